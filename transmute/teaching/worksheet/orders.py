"""The order of the updates, in step 6: the order chosen for each recursive call, and one that goes wrong."""

import ast
from collections.abc import Iterator, Sequence

from transmute.logic.dragging import Drag
from transmute.ordering.judge import Judge, drag_case
from transmute.recursion.registerize import Case
from transmute.report import Call, Counterexample, Order
from transmute.source.scopes import bindings_in
from transmute.source.syntax import conjoin, name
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
from transmute.teaching.worksheet.outcomes import gives, leaves, prints
from transmute.teaching.worksheet.subject import Subject
from transmute.teaching.worksheet.verdicts import verdict_on


def orders_of(subject: Subject) -> Iterator[Block]:
    dragging = (
        " To check an order, drag the invariant through it: after each update, write what is true by then."
    )
    yield say(
        "A call passes its arguments all at once, but a loop must make its updates one after another.{}",
        dragging if subject.study.invariant else "",
    )
    judges = [Judge(subject.plan, case) for case in subject.cases]
    judged = [(judge, judge.summary(listed=True)) for judge in judges]
    for judge, call in judged:
        yield from _case(subject, judge.case, call)
    if subject.study.invariant:
        yield verdict_on(subject, subject.study.proof.restored, "the body restores the invariant")
    wrong = [(judge, call, one) for judge, call in judged for one in call.orders if one.verdict == "wrong"]
    if wrong:
        yield from _wrong_order(*wrong[0])


def _case(subject: Subject, case: Case, call: Call) -> Iterator[Block]:
    tests = [subject.plainly(step) for step in (case.path or ())[1:] if isinstance(step, ast.expr)]
    when = line(", reached when {} is true,", conjoin(tests)) if tests and len(subject.cases) > 1 else ()
    yield say("The call {}{} {}", subject.call_of(case), when, _tally(call))
    if not case.updates:
        return
    yield from _constraints(subject, case, call)
    updates = subject.updates_of(case)
    if len(updates) > 1:
        yield say("The loop uses this order:")
    dragged = drag_case(subject.plan, case, updates, right=True)
    yield from _shown(dragged, [subject.spell(update) for update in updates])


def _tally(call: Call) -> str:
    if len(call.updates) < 2:
        return f"makes {'one update' if call.updates else 'no update'}, so there is no order to choose."
    size = f"makes {len(call.updates)} updates. Of their {counted(call.total, 'order')},"
    if call.right is None:
        return f"{size} the right ones are too many to count."
    if call.right == call.total:
        return f"makes {len(call.updates)} updates, and every order of them is right."
    return f"{size} {call.right or 'none'} {'is' if call.right < 2 else 'are'} right."


def _constraints(subject: Subject, case: Case, call: Call) -> Iterator[Block]:
    if call.dependencies:
        yield Bullets(tuple(sentence(one.reason, call.updates) for one in call.dependencies))
    if call.cycle:
        spare = sorted(bindings_in(subject.updates_of(case)).keys() - bindings_in(case.updates).keys())
        way_out = line("first saves an old value in {}", names(spare)) if spare else ("makes them together",)
        yield say("{} need each other's old values, so the loop {}.", listed(map(Code, call.cycle)), way_out)


def _shown(dragged: Drag | None, updates: Sequence[str]) -> Iterator[Block]:
    if dragged is None:
        yield source("\n".join(updates))
        return
    lines: list[str | ast.expr] = [dragged.assertions[0]]
    for update, after in zip(updates, dragged.assertions[1:], strict=True):
        lines += [*update.split("\n"), after]
    yield Display(tuple(lines))
    for word, variable in dragged.snapshots.items():
        yield say("{} is the value that {} had at the top of the body.", name(word), name(variable))


def _wrong_order(judge: Judge, call: Call, order: Order) -> Iterator[Block]:
    waiting = dict(enumerate(call.updates))
    positions = []
    for update in order.updates:
        positions.append(next(position for position, text in waiting.items() if text == update))
        del waiting[positions[-1]]
    yield say("For comparison, here is a {} order:", Strong("wrong"))
    yield from _shown(judge.dragged(tuple(positions)), order.updates)
    parts: list[Line] = [("The invariant is not restored.",)] if order.decided_by == "dragging" else []
    parts.append(sentence(order.reason, order.updates))
    if order.counterexample:
        parts.append(_failure(order.counterexample))
    yield Paragraph(line(" ".join(["{}"] * len(parts)), *parts))


def _failure(found: Counterexample) -> Line:
    if found.got != found.expected:
        got, expected = gives(found.got), gives(found.expected)
    elif found.got_printed is not None:
        got, expected = prints(found.got_printed), prints(found.expected_printed)
    else:
        got, expected = leaves(found.got_arguments), leaves(found.expected_arguments)
    return line("With this order {} {}, where the recursion {}.", Code(found.call), got, expected)
