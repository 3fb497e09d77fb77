"""Traces as a lesson shows them: which make good examples, their columns, and their endings in words.

The draft of a loop makes each call's updates all at once, so its states are those of the recursion.
"""

import ast

from transmute.method.order.plan import Plan
from transmute.model import Loop
from transmute.running.evaluator import Outcome
from transmute.running.traces import TRACE_STEPS, Trace, trace

MOST_STATES = 200
# A call that makes about four rounds shows a pattern, and a table of eight rows still fits on a slide.
_BEST_ROUNDS, MOST_ROWS = 4, 8


def follow(loop: Loop, call: str, steps: int, noted: ast.stmt | None = None) -> Trace:
    return trace(loop, call, steps, most=MOST_STATES, every_activation=True, noted=[noted] if noted else ())


def unhandiness(traced: Trace) -> tuple[bool, bool, int]:
    """Least for the trace that makes the best example."""
    rounds = len(traced.states) - 1
    return traced.outcome.kind != "returned", rounds >= MOST_ROWS, abs(rounds - _BEST_ROUNDS)


def sample_runs(plan: Plan, noted: ast.stmt | None = None) -> dict[str, Trace]:
    """Every sample call, answered or not, with the best example first."""
    runs = {call: follow(plan.draft.loop, call, TRACE_STEPS, noted) for call in plan.study.samples.calls}
    return dict(sorted(runs.items(), key=lambda item: unhandiness(item[1])))


def columns_of(plan: Plan, *runs: Trace) -> tuple[str, ...]:
    """The state variables, and whatever else changes as the loop goes round, such as a list in place."""
    setting = plan.study.setting
    states = [state for one in runs for state in one.shown]
    varying = [key for key in setting.constants if len({state.get(key) for state in states}) > 1]
    return tuple(key for key in (*setting.changing, *varying) if any(key in state for state in states))


def why_unanswered(outcome: Outcome) -> str:
    return "the recursion itself does not stop" if outcome.kind == "endless" else outcome.reason


def ending(outcome: Outcome, other: Outcome | None = None) -> str:
    """What a call comes to, as "returns 24", with whatever tells it from the `other` outcome."""
    other = other or outcome
    if not outcome.answered:
        return "has not stopped yet" if outcome.out_of_steps else "cannot be followed further"
    parts = [f"prints {outcome.printed!r}"] if outcome.printed or other.printed else []
    if outcome.kind == "raised":
        return ", ".join([*parts, outcome.shown])
    is_for_effect = outcome.value is None and other.value is None
    differ_in_arguments = other.kind == "returned" and outcome.arguments != other.arguments
    if differ_in_arguments or (is_for_effect and not parts and outcome.arguments):
        parts.append(f"leaves {outcome.arguments}")
    if not (is_for_effect and parts):
        parts.append(f"returns {outcome.shown}")
    return ", ".join(parts)
