"""Steps 6 and 7: the loop's initial values, driver, order, progress and result, and why it ends."""

import ast
from collections.abc import Iterator, Sequence

from transmute.logic.scopes import names_in, names_read
from transmute.logic.setting import old, statements_after
from transmute.recursion.flow import blocks_of
from transmute.recursion.negation import negate
from transmute.source.syntax import conjoin, free_names, same, substitute
from transmute.teaching.worksheet import model, verdicts
from transmute.teaching.worksheet.model import (
    Block,
    Bullets,
    Code,
    Display,
    Line,
    Subheading,
    line,
    listed,
    names,
    say,
    sentence,
    source,
)
from transmute.teaching.worksheet.orders import orders_of
from transmute.teaching.worksheet.subject import Subject


def derivation_of(subject: Subject) -> Iterator[Block]:
    parts = {
        model.INITIAL_VALUES: _initial_values,
        model.DRIVER: _driver,
        model.ORDER: orders_of,
        model.PROGRESS: _progress,
        model.RESULT: _result,
    }
    for title, part in parts.items():
        yield Subheading(title)
        yield from part(subject)
    if subject.finished:
        yield Subheading(model.WHOLE)
        yield source(subject.finished.listing.text)


def termination_of(subject: Subject) -> Iterator[Block]:
    study = subject.study
    if study.termination:
        yield say("{} That cannot go on for ever.", sentence(study.termination))
    yield verdicts.verdict_on(study.proof.terminates, f"the loop ends{_proviso(subject)}")
    yield from verdicts.remarks(subject, on_termination=True)


def _proviso(subject: Subject) -> str:
    return (
        ", under the assumptions of step 4" if subject.study.assumptions and subject.study.termination else ""
    )


def _initial_values(subject: Subject) -> Iterator[Block]:
    setting, invariant = subject.setting, subject.study.invariant

    def start(key: str) -> Line:
        if key not in setting.initial:
            return line("{} starts with the value that it has when the loop is reached.", Code(key))
        if same(setting.initial[key], old(key)):
            return line("{} starts with the value that it has at the call.", Code(key))
        is_default = key in setting.defaulted and same(setting.defaulted[key], setting.initial[key])
        return line("{} starts as {}{}.", Code(key), setting.initial[key], ", its default" * is_default)

    if not setting.changing:
        yield say("There is no state variable to give a value to.")
        return
    yield Bullets(tuple(map(start, setting.changing)))
    if invariant:
        if free_names(invariant) & set(setting.changing) <= setting.initial.keys():
            yield say("With these values put in, the invariant reads:")
            yield Display((substitute(invariant, setting.initial),))
        yield verdicts.verdict_on(
            subject.study.proof.established, "the initial values establish the invariant"
        )


def _driver(subject: Subject) -> Iterator[Block]:
    loop = subject.plan.draft.loop.node
    if isinstance(loop.test, ast.Constant):
        yield say("No one test at the top of a round says whether the recursion goes on, so the driver is:")
    else:
        yield say(
            "The recursion halts when {}. The driver is the negation of that:", _negation(subject, loop.test)
        )
    yield source(f"while {subject.spell(loop.test)}:")
    if ways_out := list(_ways_out(subject, loop.body, ())):
        yield say("The loop can end in the middle of a round:")
        yield Bullets(tuple(ways_out))


def _negation(subject: Subject, test: ast.expr) -> ast.expr:
    def may_flip(comparison: ast.Compare) -> bool:
        """`not a < b` is `a >= b` only where values are totally ordered."""
        if not isinstance(comparison.ops[0], ast.Lt | ast.LtE | ast.Gt | ast.GtE):
            return True
        kinds = (subject.setting.types.get(key) for key in free_names(comparison) - {"len", "abs"})
        return all(kind and (kind.element or kind).kind in ("int", "str", "list") for kind in kinds)

    return negate(test, may_flip)


def _ways_out(subject: Subject, block: Sequence[ast.stmt], tests: tuple[ast.expr, ...]) -> Iterator[Line]:
    """Each statement that leaves the loop, with the tests of the `if` statements around it."""
    for statement in block:
        match statement:
            case ast.Return() | ast.Break() | ast.Raise():
                leaving = Code(subject.spell(statement))
                yield line("{}, on finding {}", leaving, conjoin(tests)) if tests else (leaving,)
            case ast.If(test, body, orelse):
                yield from _ways_out(subject, body, (*tests, test))
                yield from _ways_out(subject, orelse, (*tests, _negation(subject, test)))
            case ast.Match() | ast.Try() | ast.With():
                for inner in blocks_of(statement):
                    yield from _ways_out(subject, inner, ())


def _progress(subject: Subject) -> Iterator[Block]:
    loop = subject.plan.draft.loop
    tested = [key for key in subject.setting.changing if key in names_read([loop.node.test])]
    if not tested:
        yield say("The driver tests no state variable. Progress is whatever brings the loop to a way out.")
        return
    yield say(
        "The driver tests {}, so a round must bring that closer to making the driver false.", names(tested)
    )

    def moves(update: ast.stmt) -> bool:
        changes = names_in(loop.program.tree).changes(loop.definition, [update])
        return any(key in tested for _, key in (*changes.rebound, *changes.mutated))

    items = []
    for case in subject.cases:
        moving = [Code(subject.spell(update)) for update in subject.updates_of(case) if moves(update)]
        how = line("by {}", listed(moving)) if moving else ("by none of its own updates",)
        items.append(line("The call on line {} changes it {}.", str(case.line), how))
    yield Bullets(tuple(items))


def _result(subject: Subject) -> Iterator[Block]:
    study, loop = subject.study, subject.plan.draft.loop
    if study.exit_claim:
        yield say("Once the driver is false, the invariant gives:")
        yield Display((study.exit_claim,))
    after = [*loop.node.orelse, *(statements_after(loop.definition.node.body, loop.node) or ())]
    if after:
        yield say(
            "After the loop comes what the recursion did last:"
            if subject.plan.draft.route == "pending"
            else "After the loop comes the base case:"
        )
        yield source("\n".join(map(subject.spell, after)))
    else:
        yield say("Nothing is left to do after the loop.")
    if study.result:
        yield say("So the result is {}.", study.result)
    promised = [
        claim.term
        for link in subject.setting.chain
        for claim in loop.program.claims_of(link.node).ensures
        if claim.term
    ]
    if promised:
        yield say("The author's postcondition is {}.", conjoin(promised))
        yield verdicts.verdict_on(study.proof.exit, "the postcondition holds at the exit")
    elif study.proof.exit and study.result:
        yield verdicts.verdict_on(study.proof.exit, "this is the result of each call that returns")
    elif study.invariant:
        yield say("transmute draws no formula for a result from this.")
