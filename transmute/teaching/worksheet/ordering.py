"""The order of the updates, in step 6: the order chosen for each recursive call, and one that goes wrong."""

import ast
from collections.abc import Iterator, Sequence

from transmute.method.drag import Drag
from transmute.method.order.judging import OrderJudge, drag_case
from transmute.method.state.registerize import Case
from transmute.report import Call, Order
from transmute.source.scopes import bindings_in
from transmute.source.syntax import conjoin, name
from transmute.teaching.prose import failure, tally
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import (
    Block,
    Bullets,
    Code,
    Display,
    Line,
    Paragraph,
    Strong,
    line,
    listed,
    names,
    say,
    sentence,
    source,
)
from transmute.teaching.worksheet.proof_words import verdict_on


def orders_of(subject: Subject) -> Iterator[Block]:
    dragging = (
        " To check an order, drag the invariant through it: after each update, write what is true by then."
    )
    yield say(
        "A call passes its arguments all at once, but a loop must make its updates one after another.{}",
        dragging if subject.study.invariant else "",
    )
    judges = [OrderJudge(subject.plan, case) for case in subject.cases]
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
    written = line("{} ", Code(text)) if (text := subject.call_of(case)) else ()
    yield say("The call {}on line {}{} {}", written, str(case.line), when, tally(call))
    if not case.updates:
        return
    yield from _constraints(subject, case, call)
    updates = subject.plan.updates(case)
    if len(updates) > 1:
        yield say("The loop uses this order:")
    dragged = drag_case(subject.plan, case, updates, right=True)
    yield from _shown(dragged, [subject.spell(update) for update in updates])


def _constraints(subject: Subject, case: Case, call: Call) -> Iterator[Block]:
    if call.dependencies:
        yield Bullets(tuple(sentence(one.reason, call.updates) for one in call.dependencies))
    if call.cycle:
        spare = sorted(bindings_in(subject.plan.updates(case)).keys() - bindings_in(case.updates).keys())
        way_out = (
            line("first works out a new value in {}", names(spare)) if spare else ("makes them together",)
        )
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


def _wrong_order(judge: OrderJudge, call: Call, order: Order) -> Iterator[Block]:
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
        said = failure(order.counterexample)
        parts.append(line(said.template, *map(Code, said.code)))
    yield Paragraph(line(" ".join(["{}"] * len(parts)), *parts))
