"""Run a loop with one order of its updates beside the recursion, and find the row where they part."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from transmute.logic.evaluator import MAX_STEPS
from transmute.logic.setting import TRACE_STEPS
from transmute.logic.termination import never_stops
from transmute.model import Loop
from transmute.ordering.plan import Plan
from transmute.recursion.registerize import Case
from transmute.source.programs import with_statements
from transmute.teaching.traces import (
    MOST_ROWS,
    MOST_STATES,
    WIDEST_CELL,
    Run,
    columns_of,
    cut,
    ending,
    follow,
    sample_runs,
    why_unanswered,
)

_CALLS_OFFERED = 3


@dataclass(frozen=True)
class Row:
    """The state after `round` rounds. A side that has ended by then has no cells."""

    round: int
    recursion: tuple[str, ...]
    loop: tuple[str, ...]
    differing: tuple[int, ...]


@dataclass(frozen=True)
class Trace:
    summary: str
    columns: tuple[str, ...] = ()
    rows: tuple[Row, ...] = ()
    # What the recursion and the loop come to.
    endings: tuple[str, ...] = ()
    # The first round after which they differ; None if they differ only in their endings, or not at all.
    parting: int | None = None
    endings_differ: bool = False


class Tracer:
    """For one recursive call. The loop's other cases keep their updates simultaneous."""

    def __init__(self, plan: Plan, case: Case) -> None:
        self._plan, self._case = plan, case
        self._recursions: dict[str, Run] = {}

    def loop_with(self, updates: Sequence[ast.stmt]) -> Loop:
        replacements = {**dict.fromkeys(self._case.before, ()), self._case.statement: updates}
        return with_statements(self._plan.draft.loop, replacements)

    def calls_to_offer(self, asked: Sequence[str], wrong: Sequence[Loop]) -> list[str]:
        """Those asked for, then sample calls of a handy length, best those on which the `wrong` loops fail."""
        runs = sample_runs(self._plan, self._case.statement)
        reaching = [call for call, one in runs.items() if one.visits and one.outcome.answered]

        def faults_missed(call: str) -> int:
            return sum(not self.trace(loop, call).endings_differ for loop in wrong)

        handy = reaching[: 4 * _CALLS_OFFERED]
        handy.sort(key=lambda call: (*runs[call].unhandiness[:2], faults_missed(call)))
        offered = list(dict.fromkeys([*asked, *handy]))
        return offered[: max(_CALLS_OFFERED, len(asked))]

    def why_no_call(self) -> str:
        runs = sample_runs(self._plan).values()
        reason = next((one.outcome.reason for one in runs if one.outcome.reason), None)
        if reason:
            return f"There is no trace, since transmute cannot run this function by itself: {reason}."
        return (
            "There is no trace, since none of the calls that transmute tried gets here. Give one with --call."
        )

    def trace(self, loop: Loop, call: str) -> Trace:
        if call not in self._recursions:
            self._recursions[call] = follow(self._plan.draft.loop, call, MAX_STEPS, self._case.statement)
        recursion = self._recursions[call]
        if not recursion.outcome.answered:
            return Trace(f"There is no trace of {call}: {why_unanswered(recursion.outcome)}.")
        ordered = follow(loop, call, TRACE_STEPS + 4 * recursion.outcome.steps)
        columns = columns_of(self._plan, recursion, ordered)
        rows = list(_rows(columns, recursion, ordered))
        parting = next((row.round for row in rows if row.differing), None)
        is_endless = ordered.outcome.kind == "endless" or (
            ordered.outcome.out_of_steps and never_stops(loop, call)
        )
        expected, got = recursion.outcome, ordered.outcome
        endings = ending(expected, got), "does not stop" if is_endless else ending(got, expected)
        endings_differ = is_endless or (got.answered and endings[0] != endings[1])
        return Trace(
            _summary(recursion, ordered, parting, endings_differ),
            columns,
            _worth_showing(rows, parting, len(recursion.states) - 1),
            tuple(cut(one, 2 * WIDEST_CELL) for one in endings),
            parting,
            endings_differ,
        )


def _rows(columns: Sequence[str], recursion: Run, ordered: Run) -> Iterator[Row]:
    for number, states in enumerate(zip_longest(recursion.states, ordered.states)):
        if states[1] is None and ordered.outcome.kind == "gave-up":
            return  # The loop was not followed this far, which is not to say that it had ended.
        one, other = ([] if state is None else [state.get(key, "") for key in columns] for state in states)
        differing = tuple(index for index, (a, b) in enumerate(zip_longest(one, other)) if a != b)
        yield Row(number, tuple(map(cut, one)), tuple(map(cut, other)), differing)


def _worth_showing(rows: Sequence[Row], parting: int | None, last: int) -> tuple[Row, ...]:
    """The opening rows, those around the parting, and the recursion's last."""
    wanted = {*range(min(MOST_ROWS, last + 2)), last}
    if parting is not None:
        wanted |= {parting - 1, parting}
    return tuple(row for row in rows if row.round in wanted)


def _summary(recursion: Run, ordered: Run, parting: int | None, endings_differ: bool) -> str:
    if parting is not None:
        same_end = ordered.outcome.answered and not endings_differ
        return f"They part in round {parting}{', though this call ends the same' * same_end}."
    if endings_differ:
        return "They part at the end."
    if not ordered.outcome.answered:
        return f"They agree as far as the loop could be followed: {ordered.outcome.reason}."
    if not recursion.visits:
        return "This call never gets to these updates, so it says nothing about their order."
    if len(recursion.states) == MOST_STATES:
        return f"They agree in the first {MOST_STATES} rows, and at the end."
    return "They agree in every round of this call. One call is not a proof."
