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


def longest_part(traced: Trace) -> Trace:
    """A call may start a helper's loop several times, and a table is of one."""
    return max(traced.apart(), key=lambda part: len(part.states), default=traced)


def dullness(plan: Plan, traced: Trace, missed: int = 0) -> tuple[int, ...]:
    """Least for the best example. `missed` counts the cases, or the faults, that it does not show."""
    run = longest_part(traced)
    rounds = len(run.states) - 1
    variety = [len({state.get(key) for state in run.shown}) for key in columns_of(plan, run)]
    # A sorted list shows nothing of sorting, nor a palindrome of reversing.
    missed += variety.count(1) + (run.outcome.shown == run.outcome.arguments)
    unfit = run.outcome.kind != "returned", rounds < 1, rounds >= MOST_ROWS, rounds < 2
    return *unfit, missed, abs(rounds - _BEST_ROUNDS), -sum(variety)


def sample_runs(plan: Plan, noted: ast.stmt | None = None) -> dict[str, Trace]:
    """The best example first. A call that the study could not finish is slow, and is not tried again."""
    runs = (
        follow(plan.draft.loop, one.call, TRACE_STEPS, noted)
        if one.outcome.answered
        else Trace(one.call, one.outcome)
        for one in plan.study.samples.runs
    )
    return {run.call: run for run in sorted(runs, key=lambda run: dullness(plan, run))}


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
