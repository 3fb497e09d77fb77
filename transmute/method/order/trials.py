"""Try orders that go against the graph on the states that real calls reach, beside the call's own updates."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from transmute.method.order.plan import Plan
from transmute.method.state.registerize import Case
from transmute.obligations.never_stops import never_stops
from transmute.report import Counterexample
from transmute.running.comparing import first_difference
from transmute.running.evaluator import Frame, run
from transmute.running.traces import TRACE_STEPS
from transmute.source.programs import with_statements
from transmute.source.scopes import bindings_in

_MOST_STATES, _MOST_STATES_A_CALL = 60, 6


@dataclass
class Evidence:
    # A real call reached a state from which the order does not do what the recursive call does.
    differs: bool = False
    # ... and from which it leaves the invariant false.
    breaks: bool = False


class _Enough(Exception):
    """Ends a run once there is nothing left to learn from it."""


def try_orders(
    plan: Plan, case: Case, orders: Mapping[object, Sequence[ast.stmt]], *, with_invariant: bool
) -> dict[object, Evidence]:
    found = {key: Evidence() for key in orders}
    invariant = plan.study.invariant if with_invariant else None
    # A local that only passes a value from one update to another is not part of the state.
    scratch = bindings_in(case.before).keys() - {*plan.study.setting.changing}
    waiting, states, states_in_call = dict(orders), 0, 0

    def attempt(frame: Frame, updates: Sequence[ast.stmt]) -> tuple[object, dict[str, object]] | None:
        outcome, after = frame.attempt([*updates, *case.after])
        state = {key: repr(value) for key, value in after.items() if key not in scratch}
        is_whole = outcome.kind == "returned"
        return ((outcome.shown, outcome.printed, is_whole and state), after) if outcome.answered else None

    def compare(frame: Frame) -> None:
        nonlocal states, states_in_call
        states, states_in_call = states + 1, states_in_call + 1
        expected = attempt(frame, [*case.before, case.statement])
        for key, order in list(waiting.items()) if expected else ():
            if expected and (got := attempt(frame, order)) and got[0] != expected[0]:
                found[key].differs = True
                if invariant and frame.evaluate(invariant, expected[1]).holds:
                    afterwards = frame.evaluate(invariant, got[1])
                    found[key].breaks = afterwards.answered and not afterwards.holds
                if found[key].breaks or not invariant:
                    del waiting[key]
        if not waiting or states_in_call >= _MOST_STATES_A_CALL:
            raise _Enough

    watch = {(*case.before, case.statement)[0]: compare}
    for call in plan.study.samples.reaching_calls if orders else ():
        states_in_call = 0
        with suppress(_Enough):
            run(plan.draft.loop.program.tree, call, watch=watch, steps=TRACE_STEPS)
        if not waiting or states >= _MOST_STATES:
            break
    return found


def failing_call(plan: Plan, case: Case, order: Sequence[ast.stmt]) -> Counterexample | None:
    """The smallest sample call on which the loop, with this order, parts from the function."""
    loop = with_statements(plan.draft.loop, case.replaced_by(order))
    right = plan.draft.loop.program.tree
    return first_difference(
        right, loop.program.tree, plan.study.samples.reaching_calls, lambda call: never_stops(loop, call)
    )
