"""Follow a call through a loop with the evaluator, noting the variables at each test of the driver.

The draft of a loop makes each call's updates all at once, so its states are those of the recursion.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress

from transmute.method.order.plan import Plan
from transmute.model import Loop
from transmute.running.evaluator import Frame, Outcome, run
from transmute.running.evaluator.snapshots import show
from transmute.running.traces import TRACE_STEPS

MOST_STATES = 200
# A call that makes about four rounds shows a pattern, and a table of eight rows still fits on a slide.
_BEST_ROUNDS, MOST_ROWS = 4, 8

State = Mapping[str, str]


@dataclass(frozen=True)
class Run:
    outcome: Outcome
    # The variables at each test of the driver, as they are shown. At most MOST_STATES.
    states: tuple[State, ...]
    # How often the counted statement was reached.
    visits: int
    # For each state: all that had been printed by then, and the call of the loop's function that it is in.
    printed: tuple[str, ...] = ()
    activations: tuple[int, ...] = ()

    def apart(self) -> Iterator["Run"]:
        """The same with the states of one run of the loop at a time: a call may run a helper's loop often."""
        for activation in dict.fromkeys(self.activations):
            own = [one == activation for one in self.activations]
            states, printed = tuple(compress(self.states, own)), tuple(compress(self.printed, own))
            yield Run(self.outcome, states, self.visits, printed, (activation,) * len(states))

    @property
    def unhandiness(self) -> tuple[bool, bool, int]:
        """Least for the run that makes the best example."""
        rounds = len(self.states) - 1
        return self.outcome.kind != "returned", rounds >= MOST_ROWS, abs(rounds - _BEST_ROUNDS)


def follow(loop: Loop, call: str, steps: int, counted: ast.stmt | None = None) -> Run:
    states: list[State] = []
    visits: list[int] = []
    printed: list[str] = []
    activations: list[int] = []

    def at_driver(frame: Frame) -> None:
        if len(states) < MOST_STATES:
            states.append({variable: show(value) for variable, value in frame.variables().items()})
            printed.append(frame.printed())
            activations.append(frame.activation)

    watch = {counted: lambda frame: visits.append(frame.activation)} if counted else {}
    outcome = run(loop.program.tree, call, watch={**watch, loop.node: at_driver}, steps=steps)
    return Run(outcome, tuple(states), len(visits), tuple(printed), tuple(activations))


def sample_runs(plan: Plan, counted: ast.stmt | None = None) -> dict[str, Run]:
    """Every sample call, answered or not, with the best example first."""
    runs = {call: follow(plan.draft.loop, call, TRACE_STEPS, counted) for call in plan.study.samples.calls}
    return dict(sorted(runs.items(), key=lambda item: item[1].unhandiness))


def columns_of(plan: Plan, *runs: Run) -> tuple[str, ...]:
    """The state variables, and whatever else changes as the loop goes round, such as a list in place."""
    setting = plan.study.setting
    states = [state for one in runs for state in one.states]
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
