"""The order of the updates, in step 6: for each recursive call, the order chosen and one that goes wrong."""

import ast
from collections.abc import Iterator, Sequence

from transmute.logic.dragging import Drag
from transmute.ordering.judge import Judge, drag_case
from transmute.recursion.registerize import Case
from transmute.report import Call, Counterexample, Order
from transmute.source.scopes import bindings_in
from transmute.source.syntax import conjoin, term
from transmute.teaching.worksheet import verdicts
from transmute.teaching.worksheet.model import (
    Block,
    Bullets,
    Code,
    Display,
    Line,
    Paragraph,
    Strong,
    counted,
    line,
    listed,
    names,
    say,
    sentence,
    source,
)
from transmute.teaching.worksheet.subject import Subject
from transmute.teaching.worksheet.tracing import what_it_does


def orders_of(subject: Subject) -> Iterator[Block]:
    yield say("A call passes its arguments all at once, but a loop must make its updates one after another.")
    for case in subject.cases:
        yield from _case(subject, case)
    if subject.study.invariant:
        yield verdicts.verdict_on(subject.study.proof.restored, "the loop's body restores the invariant")


def _case(subject: Subject, case: Case) -> Iterator[Block]:
    call = Judge(subject.plan, case).summary(listed=True)
    tests = [step for step in (case.path or ())[1:] if isinstance(step, ast.expr)]
    when = line(", reached when {},", conjoin(tests)) if tests and len(subject.cases) > 1 else ()
    yield say("{}{} {}", Strong(f"The call on line {case.line}"), when, _tally(call))
    if not case.updates:
        return
    yield from _constraints(subject, case, call)
    updates = subject.updates_of(case)
    texts = [subject.spell(update) for update in updates]
    if dragged := drag_case(subject.plan, case, updates, right=True):
        yield say("Drag the invariant through the updates. The line after each says what is true by then:")
        yield _interleaved(dragged.assertions, texts)
        yield from _snapshots(dragged)
    else:
        yield say("The loop does this:")
        yield source("\n".join(texts))
    if wrong := next((order for order in call.orders if order.verdict == "wrong"), None):
        yield from _wrong_order(wrong)


def _tally(call: Call) -> str:
    if len(call.updates) < 2:
        return f"makes {'one update' if call.updates else 'no update'}, so there is no order to choose."
    size = f"makes {len(call.updates)} updates. Of their {counted(call.total, 'order')},"
    if call.right is None:
        return f"{size} the right ones are too many to count."
    return f"{size} {call.right or 'none'} {'is' if call.right < 2 else 'are'} right."


def _constraints(subject: Subject, case: Case, call: Call) -> Iterator[Block]:
    if call.dependencies:
        yield Bullets(tuple(sentence(one.reason, call.updates) for one in call.dependencies))
    elif len(call.updates) > 1:
        yield say("No update reads a variable that another one changes.")
    if call.cycle:
        spare = sorted(bindings_in(subject.updates_of(case)).keys() - bindings_in(case.updates).keys())
        way_out = line("first saves an old value in {}", names(spare)) if spare else ("makes them together",)
        yield say("{} need each other's old values, so the loop {}.", listed(map(Code, call.cycle)), way_out)


def _interleaved(assertions: Sequence[ast.expr], updates: Sequence[str]) -> Display:
    lines: list[str | ast.expr] = [assertions[0]]
    for update, after in zip(updates, assertions[1:], strict=True):
        lines += [*update.split("\n"), after]
    return Display(tuple(lines))


def _snapshots(dragged: Drag) -> Iterator[Block]:
    for word, variable in dragged.snapshots.items():
        yield say("{} is the value that {} had at the top of the body.", term(word), term(variable))


def _wrong_order(order: Order) -> Iterator[Block]:
    yield say("For comparison, this order is {}:", Strong("wrong"))
    if order.assertions:
        yield _interleaved([term(text) for text in order.assertions], order.updates)
    else:
        yield source("\n".join(order.updates))
    parts: list[Line] = [("The invariant is not restored.",)] if order.decided_by == "dragging" else []
    parts.append(sentence(order.reason, order.updates))
    if order.counterexample:
        parts.append(_failure(order.counterexample))
    yield Paragraph(line(" ".join(["{}"] * len(parts)), *parts))


def _failure(found: Counterexample) -> Line:
    def outcome(shown: str) -> Line:
        return what_it_does(shown if shown.startswith(("raises ", "does not ")) else f"returns {shown}")

    if found.got != found.expected:
        got, expected = outcome(found.got), outcome(found.expected)
    elif found.got_printed is not None:
        got, expected = (
            what_it_does(f"prints {one!r}") for one in (found.got_printed, found.expected_printed)
        )
    else:
        got, expected = (
            what_it_does(f"leaves {one}") for one in (found.got_arguments, found.expected_arguments)
        )
    return line("With this order {} {}, where the recursion {}.", Code(found.call), got, expected)
