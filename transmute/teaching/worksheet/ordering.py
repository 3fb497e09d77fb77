"""The order of the updates, in step 6: the order chosen for each recursive call, and one that goes wrong."""

import ast
from collections.abc import Iterator, Sequence

from transmute.method.draft import STACK_ROUTES
from transmute.method.drag import Drag
from transmute.method.order.judging import OrderJudge, drag_case
from transmute.method.state.registerize import Case
from transmute.report import Call, Order
from transmute.source.scopes import bindings_in
from transmute.source.syntax import conjoin
from transmute.teaching.lesson_traces import failure_in_lines
from transmute.teaching.prose import tally
from transmute.teaching.subject import Subject
from transmute.teaching.symbols import meanings, shortened
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import (
    Block,
    Code,
    Display,
    Field,
    Line,
    Paragraph,
    Strong,
    joined,
    line,
    listed,
    names,
    say,
    sentence,
    source,
    worded,
)
from transmute.teaching.worksheet.proof_words import verdict_on


def orders_of(subject: Subject) -> Iterator[Block]:
    proof = subject.study.proof
    restored = (
        verdict_on(proof.restored, "the body restores the invariant") if subject.study.invariant else ()
    )
    if all(len(case.updates) < 2 for case in subject.cases):
        is_stack = subject.plan.draft.route in STACK_ROUTES
        how = (
            "each round deals with one call, and puts what must wait on the stack"
            if is_stack
            else "no call makes two updates"
        )
        yield Field(blocks.ORDER, joined([(f"{how}.",), restored]))
        return
    dragging = " Dragging the invariant tests an order." * bool(subject.study.invariant)
    yield Field(blocks.ORDER, joined([line("a loop makes them one by one.{}", dragging), restored]))
    has_shown_wrong = False
    for case in subject.cases:
        judge = OrderJudge(subject.plan, case)
        call = judge.summary(listed=True)
        yield from _case(subject, case, call)
        wrong = next((one for one in call.orders if one.verdict == "wrong"), None)
        if wrong and not has_shown_wrong:
            yield from _wrong_order(subject, judge, call, wrong)
            has_shown_wrong = True


def _case(subject: Subject, case: Case, call: Call) -> Iterator[Block]:
    tests = [subject.plainly(step) for step in (case.path or ())[1:] if isinstance(step, ast.expr)]
    when = line(", reached when {},", conjoin(tests)) if tests and len(subject.cases) > 1 else ()
    text = subject.call_of(case)
    who = line("The call {}", Code(text)) if text and subject.plan.draft.route != "upward" else ("A round",)
    updates = subject.plan.updates(case)
    if len(case.updates) < 2:
        only = listed(Code(subject.spell(one)) for one in updates) or ("no update",)
        yield say("{}{} makes {}{}.", who, when, "only " * bool(updates), only)
        return
    yield say(
        "{}{} {} {}", who, when, tally(call), joined([_constraints(subject, case, call), ("The loop has:",)])
    )
    dragged = drag_case(subject.plan, case, updates, right=True)
    yield from _shown(dragged, [subject.spell(update) for update in updates])


def _constraints(subject: Subject, case: Case, call: Call) -> Line:
    if not call.cycle:
        return joined(sentence(one.reason, call.updates) for one in call.dependencies)
    spare = sorted(bindings_in(subject.plan.updates(case)).keys() - bindings_in(case.updates).keys())
    way_out = line("first works out a new value in {}", names(spare)) if spare else ("makes them at once",)
    return line("{} need each other's old values, so the loop {}.", listed(map(Code, call.cycle)), way_out)


def _shown(dragged: Drag | None, updates: Sequence[str]) -> Iterator[Block]:
    if dragged is None:
        yield source("\n".join(updates))
        return
    lines: list[str | ast.expr] = [dragged.assertions[0]]
    for update, after in zip(updates, dragged.assertions[1:], strict=True):
        lines += [*update.split("\n"), after]
    yield Display(tuple(lines))
    if dragged.snapshots:
        yield Paragraph(joined(map(worded, meanings(dragged.snapshots))))


def _wrong_order(subject: Subject, judge: OrderJudge, call: Call, order: Order) -> Iterator[Block]:
    waiting = dict(enumerate(call.updates))
    positions = []
    for update in order.updates:
        positions.append(next(position for position, text in waiting.items() if text == update))
        del waiting[positions[-1]]
    fails = worded(failure_in_lines(order.counterexample)) if order.counterexample else ()
    yield say(
        "Here is a {} order. {}", Strong("wrong"), joined([sentence(order.reason, order.updates), fails])
    )
    dragged = judge.dragged(tuple(positions))
    yield from _shown(dragged and shortened(dragged, subject.study), order.updates)
