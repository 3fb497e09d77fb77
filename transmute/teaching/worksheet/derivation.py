"""Steps 6 and 7: the loop's initial values, driver, order, progress and result, and why it ends."""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.flow import blocks_of
from transmute.facts.footprints import footprint
from transmute.facts.names import names_in, names_read
from transmute.facts.setting import old, statements_after
from transmute.report import Verdict
from transmute.source.syntax import conjoin, free_names, parameters, same, substitute
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import (
    Block,
    Bullets,
    Code,
    Display,
    Heading,
    Line,
    line,
    listed,
    say,
    sentence,
    source,
)
from transmute.teaching.worksheet.ordering import orders_of
from transmute.teaching.worksheet.proof_words import remarks, verdict_on
from transmute.teaching.worksheet.state_variables import meaning_of_old


def derivation_of(subject: Subject) -> Iterator[Block]:
    parts = {
        blocks.INITIAL_VALUES: _initial_values,
        blocks.DRIVER: _driver,
        blocks.ORDER: orders_of,
        blocks.PROGRESS: _progress,
        blocks.RESULT: _result,
    }
    for title, part in parts.items():
        yield Heading(title)
        yield from part(subject)
    if subject.finished:
        yield Heading(blocks.WHOLE)
        yield source(subject.finished.listing.text)


def termination_of(subject: Subject) -> Iterator[Block]:
    study = subject.study
    if study.termination:
        yield say("{} So the loop cannot go round for ever.", sentence(study.termination))
    yield verdict_on(subject, study.proof.terminates, "the loop ends")
    yield from remarks(subject, "termination")


def _initial_values(subject: Subject) -> Iterator[Block]:
    setting, invariant = subject.setting, subject.study.invariant

    def start(key: str) -> Line:
        is_passed = key in parameters(setting.entry.node)
        if key not in setting.initial or (same(setting.initial[key], old(key)) and not is_passed):
            return line("{} starts with the value that it has when the loop is reached.", Code(key))
        if same(setting.initial[key], old(key)):
            return line("{} starts with the value that it has at the call.", Code(key))
        is_default = key in setting.defaulted and same(setting.defaulted[key], setting.initial[key])
        return line("{} starts as {}{}.", Code(key), setting.initial[key], ", its default" * is_default)

    if not setting.changing:
        yield say("There is no state variable to give a value to.")
        return
    spoken = free_names(invariant) if invariant else set()
    fixed = {
        key: setting.at_start[key] for key in setting.constants if key in spoken & setting.at_start.keys()
    }
    stays = (line("{} is {}, and stays so.", Code(key), value) for key, value in fixed.items())
    yield Bullets((*map(start, setting.changing), *stays))
    if invariant is None:
        return
    if spoken & set(setting.changing) <= setting.initial.keys():
        at_start = substitute(invariant, {**setting.initial, **fixed})
        yield say("With these values put in, the invariant reads:")
        yield Display((at_start,))
        yield from meaning_of_old(at_start) if "old" not in spoken else ()
    yield verdict_on(subject, subject.study.proof.established, "the initial values establish the invariant")


def _driver(subject: Subject) -> Iterator[Block]:
    loop = subject.plan.draft.loop.node
    if isinstance(loop.test, ast.Constant):
        yield say("No one test at the top of a round says whether the recursion goes on, so the driver is:")
    else:
        yield say(
            "The recursion halts when {}. The driver is the negation of that:", subject.negation(loop.test)
        )
    yield source(f"while {subject.spell(loop.test)}:")
    if ways_out := list(_ways_out(subject, loop.body, ())):
        yield say("The loop can end in the middle of a round:")
        yield Bullets(tuple(ways_out))


def _ways_out(subject: Subject, block: Sequence[ast.stmt], tests: tuple[ast.expr, ...]) -> Iterator[Line]:
    """Each statement that leaves the loop, with the tests of the `if` statements around it."""
    for statement in block:
        match statement:
            case ast.Return() | ast.Break() | ast.Raise():
                leaving = Code(subject.spell(statement))
                yield line("{} when {} is true", leaving, conjoin(tests)) if tests else (leaving,)
            case ast.If(test, body, orelse):
                yield from _ways_out(subject, body, (*tests, test))
                yield from _ways_out(subject, orelse, (*tests, subject.negation(test)))
            case ast.Match() | ast.Try() | ast.With():
                for inner in blocks_of(statement):
                    yield from _ways_out(subject, inner, ())


def _progress(subject: Subject) -> Iterator[Block]:
    loop = subject.plan.draft.loop
    tested = set(names_read([loop.node.test])) & set(subject.setting.changing)
    changes = {
        subject.spell(update): footprint(names_in(loop.program.tree), loop.definition, [update])
        for case in subject.cases
        for update in subject.plan.updates(case)
    }
    assigning = [text for text, change in changes.items() if any(key in tested for _, key in change.rebound)]
    in_place = [text for text, change in changes.items() if any(key in tested for _, key in change.mutated)]
    if isinstance(loop.node.test, ast.Constant):
        yield say("The driver is never false, so each round must bring the loop closer to a way out.")
        return
    aim = "Each round must bring the driver closer to being false."
    if moving := assigning or in_place:
        yield say("{} What it tests is changed by {}.", aim, listed(map(Code, moving)))
    else:
        yield say("{} No update assigns what it tests, so that is left to the rest of the body.", aim)


def _result(subject: Subject) -> Iterator[Block]:
    study, loop = subject.study, subject.plan.draft.loop
    if study.exit_claim:
        yield say("Once the driver is false, the invariant gives:")
        yield Display((study.exit_claim,))
    if after := [*loop.node.orelse, *(statements_after(loop.definition.node.body, loop.node) or ())]:
        waiting = " and the work that waited" * (subject.plan.draft.route == "pending")
        yield say("The loop is followed by the base case{}:", waiting)
        yield source("\n".join(map(subject.spell, after)))
    elif not isinstance(loop.node.test, ast.Constant):
        yield say("Nothing is left to do after the loop.")
    else:
        yield say("The result comes from the way out that is taken.")
    if study.result:
        yield say("So the result is {}.", study.result)
    contracts = (loop.program.claims_of(link.node) for link in subject.setting.chain)
    if promised := [claim.term for claims in contracts for claim in claims.ensures if claim.term]:
        yield say("The author's postcondition is {}.", conjoin(promised))
        yield verdict_on(subject, study.proof.exit, "the postcondition holds at the exit")
    elif study.result:
        yield verdict_on(subject, study.proof.exit, "this is the result of each call that returns")
    elif study.proof.exit is Verdict.PROVED and study.exit_claim:
        yield verdict_on(subject, study.proof.exit, "the assertion above holds once the driver is false")
    elif study.proof.exit is Verdict.UNKNOWN:
        yield verdict_on(subject, study.proof.exit, "the invariant gives the result")
    yield from remarks(subject, "result")
