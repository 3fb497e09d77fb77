"""Steps 6 and 7: the loop's initial values, driver, order, progress and result, and why it ends."""

import ast
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from transmute.facts.flow import blocks_of
from transmute.facts.footprints import footprint
from transmute.facts.names import names_in, names_read
from transmute.facts.setting import old, statements_after
from transmute.method.draft import STACK_ROUTES
from transmute.source.syntax import conjoin, conjuncts, free_names, is_old, map_children, same, substitute
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import (
    Block,
    Code,
    Field,
    Line,
    Paragraph,
    joined,
    line,
    listed,
    names,
    sentence,
    source,
)
from transmute.teaching.worksheet.ordering import orders_of
from transmute.teaching.worksheet.proof_words import remarks, verdict_on


def derivation_of(subject: Subject) -> Iterator[Block]:
    yield from _initial_values(subject)
    yield from _driver(subject)
    yield from orders_of(subject)
    yield Field(blocks.PROGRESS, _progress(subject))
    yield from _result(subject)
    if subject.finished:
        yield source(subject.finished.code)


def termination_of(subject: Subject) -> Iterator[Block]:
    study = subject.study
    measure = line("It ends because {}", sentence(study.termination)) if study.termination else ()
    yield Paragraph(joined([measure, verdict_on(study.proof.terminates, "the loop ends")]))
    yield from remarks(subject, "termination")


def _initial_values(subject: Subject) -> Iterator[Block]:
    setting, invariant = subject.setting, subject.study.invariant
    initial = setting.initial or subject.set_up
    own = {key: initial[key] for key in subject.state if key in initial and not same(initial[key], old(key))}
    starts = [line("{} starts as {}", Code(key), _as_given(value)) for key, value in own.items()]
    if kept := [key for key in subject.state if key not in own]:
        starts.append(line("{} {} as given", names(kept), "starts" if len(kept) == 1 else "start"))
    said = [line("{}.", listed(starts)) if starts else ("there is no state variable.",)]
    if invariant and free_names(invariant) & set(setting.changing) <= setting.initial.keys():
        fixed = {key: setting.at_start[key] for key in setting.constants if key in setting.at_start}
        claims = conjuncts(_as_given(substitute(invariant, {**setting.initial, **fixed})))
        if telling := [one for claim in claims for one in _without_the_obvious(claim)]:
            said.append(line("The invariant then says {}.", conjoin(telling)))
    if invariant:
        said.append(verdict_on(subject.study.proof.established, "the initial values establish the invariant"))
    yield Field(blocks.INITIAL_VALUES, joined(said))


def _as_given(node: Any) -> Any:
    """At the start, `old(n)` is just `n`."""
    return node.args[0] if isinstance(node, ast.Call) and is_old(node) else map_children(node, _as_given)


def _without_the_obvious(claim: ast.expr) -> Iterator[ast.expr]:
    """`0 <= n` for `0 <= n <= n`."""
    if not isinstance(claim, ast.Compare):
        yield claim
        return
    for sign, (left, right) in zip(claim.ops, pairwise([claim.left, *claim.comparators]), strict=True):
        if not (same(left, right) and isinstance(sign, ast.Eq | ast.LtE | ast.GtE)):
            yield ast.Compare(left, [sign], [right])


def _driver(subject: Subject) -> Iterator[Block]:
    loop, route = subject.plan.draft.loop.node, subject.plan.draft.route
    if isinstance(loop.test, ast.Constant):
        why: Line = ("no one test says whether the recursion goes on",)
    elif route in STACK_ROUTES:
        why = ("there is work to do until the stack is empty",)
    elif route == "upward":
        why = line("the answer is complete when {}", subject.negation(loop.test))
    else:
        why = line("the recursion halts when {}", subject.negation(loop.test))
    said = [line("{}, so {}.", why, Code(f"while {subject.spell(loop.test)}"))]
    if ways_out := list(_ways_out(subject, loop.body, ())):
        said.append(line("A round can also end the loop: {}.", joined(ways_out, "; ")))
    yield Field(blocks.DRIVER, joined(said))


def _ways_out(subject: Subject, block: Sequence[ast.stmt], tests: tuple[ast.expr, ...]) -> Iterator[Line]:
    """Each statement that leaves the loop, with the tests of the `if` statements around it."""
    for statement in block:
        match statement:
            case ast.Return() | ast.Break() | ast.Raise():
                leaving = Code(subject.spell(statement))
                yield line("{} when {}", leaving, conjoin(tests)) if tests else (leaving,)
            case ast.If(test, body, orelse):
                yield from _ways_out(subject, body, (*tests, test))
                yield from _ways_out(subject, orelse, (*tests, subject.negation(test)))
            case ast.Match() | ast.Try() | ast.With():
                for inner in blocks_of(statement):
                    yield from _ways_out(subject, inner, ())


def _progress(subject: Subject) -> Line:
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
        return ("the driver is never false, so each round must come closer to a way out.",)
    if subject.plan.draft.route in STACK_ROUTES:
        return ("each round works on the call at the top of the stack, and may add the calls that it makes.",)
    if moving := assigning or in_place:
        return line("what the driver tests is changed by {}.", listed(map(Code, moving)))
    return ("no update assigns what the driver tests, so that is left to the rest of the body.",)


def _result(subject: Subject) -> Iterator[Block]:
    study, loop = subject.study, subject.plan.draft.loop
    said = [line("once the driver is false, {}.", study.exit_claim)] if study.exit_claim else []
    after = [*loop.node.orelse, *(statements_after(loop.definition.node.body, loop.node) or ())]
    if study.climb:
        said.append(line("{} way back up starts from the base case.", "The" if said else "the"))
        said.append(verdict_on(study.proof.established, "the initial values establish its invariant"))
        said.append(verdict_on(study.proof.restored, "the body restores it"))
    if study.result:
        said.append(line("{} result is {}.", "So the" if said else "the", study.result))
    elif subject.plan.draft.route == "pending":
        said.append(line("{} base case follows, and then the work that waited.", "The" if said else "the"))
    elif len(after) == 1 and isinstance(after[0], ast.Return):
        said.append(
            line("{} loop is followed by {}.", "The" if said else "the", Code(subject.spell(after[0])))
        )
    elif isinstance(loop.node.test, ast.Constant) and not said and not after:
        said.append(("it comes from the way out that is taken.",))
    elif not said:
        said.append(
            ("the base case follows the loop." if after else "nothing is left to do after the loop.",)
        )
    contracts = (loop.program.claims_of(link.node) for link in subject.setting.chain)
    if any(claim.term for claims in contracts for claim in claims.ensures):
        said.append(verdict_on(study.proof.exit, "the postcondition holds at the exit"))
    elif study.proof.exit and (study.invariant or study.result):
        said.append(verdict_on(study.proof.exit, "the invariant gives the result"))
    yield Field(blocks.RESULT, joined(said))
    yield from remarks(subject, "result")
