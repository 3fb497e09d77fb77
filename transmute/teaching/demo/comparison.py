"""Run a loop with one order of its updates beside the recursion, and find the row where they part."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from transmute.method.order.plan import Plan
from transmute.method.state.registerize import Case
from transmute.obligations.never_stops import never_stops
from transmute.running.comparing import NEVER_STOPS
from transmute.running.evaluator import MAX_STEPS
from transmute.running.traces import TRACE_STEPS, Trace
from transmute.source.programs import with_statements
from transmute.teaching import lesson_traces
from transmute.teaching.lesson_traces import MOST_ROWS, MOST_STATES, ending
from transmute.teaching.prose import WIDEST_CELL, cut

_CALLS_OFFERED = 3
# The heading of the column for output. No variable can have this name.
_PRINTED = "(printed)"


@dataclass(frozen=True)
class PairedRow:
    """The state after `round` rounds. A side that has ended by then has no cells."""

    round: int
    recursion: tuple[str, ...]
    loop: tuple[str, ...]
    differing: tuple[int, ...]


@dataclass(frozen=True)
class SideBySide:
    summary: str
    columns: tuple[str, ...] = ()
    rows: tuple[PairedRow, ...] = ()
    # What the recursion and the loop come to.
    endings: tuple[str, ...] = ()
    # The first round after which they differ; None if they differ only in their endings, or not at all.
    parting: int | None = None
    endings_differ: bool = False
    # Which run of the loop the rows are of, where the call runs it more than once.
    remark: str = ""


class OrderComparer:
    """For one recursive call. The loop's other cases keep their updates simultaneous."""

    def __init__(self, plan: Plan, case: Case) -> None:
        self._plan, self._case = plan, case
        self._samples = lesson_traces.sample_runs(plan, case.statement)
        self._recursions: dict[str, Trace] = {}

    def calls_to_offer(self, asked: Sequence[str], wrong: Sequence[Sequence[ast.stmt]]) -> list[str]:
        """Those asked for, then samples of a handy length, best those on which the `wrong` orders fail."""

        def rank(call: str) -> tuple[object, ...]:
            missed = sum(not self.trace(updates, call).endings_differ for updates in wrong)
            return lesson_traces.dullness(self._plan, self._samples[call], missed)

        reaching = [call for call, run in self._samples.items() if run.reached and run.outcome.answered]
        offered = list(dict.fromkeys([*asked, *sorted(reaching[: 4 * _CALLS_OFFERED], key=rank)]))
        return offered[: max(_CALLS_OFFERED, len(asked))]

    def why_no_call(self) -> str:
        reasons = (run.outcome.reason for run in self._samples.values() if not run.outcome.out_of_steps)
        if reason := next(filter(None, reasons), None):
            return f"There is no trace, since transmute cannot run this function by itself: {reason}."
        return "There is no trace, since transmute found no call that gets here. Give one with `--call`."

    def trace(self, updates: Sequence[ast.stmt], call: str) -> SideBySide:
        draft, case = self._plan.draft.loop, self._case
        if call not in self._recursions:
            self._recursions[call] = lesson_traces.follow(draft, call, MAX_STEPS, case.statement)
        recursion = self._recursions[call]
        if not recursion.outcome.answered:
            return SideBySide(
                f"There is no trace of {call}: {lesson_traces.why_unanswered(recursion.outcome)}."
            )
        loop = with_statements(draft, case.replaced_by(updates))
        ordered = lesson_traces.follow(loop, call, TRACE_STEPS + 4 * recursion.outcome.steps)
        expected, got = recursion.outcome, ordered.outcome
        is_endless = got.kind == "endless" or (got.out_of_steps and never_stops(loop, call))
        endings = ending(expected, got), NEVER_STOPS if is_endless else ending(got, expected)
        endings_differ = is_endless or (got.answered and endings[0] != endings[1])
        table = self._table(recursion, ordered)
        return replace(
            table,
            summary=_summary(recursion, ordered, table.parting, endings_differ),
            endings=tuple(cut(one, 2 * WIDEST_CELL) for one in endings),
            endings_differ=endings_differ,
        )

    def _table(self, recursion: Trace, ordered: Trace) -> SideBySide:
        """Of the first run of the loop in which they part, or else of the longest."""
        tables = []
        pairs = list(zip(recursion.apart(), ordered.apart(), strict=False))
        for number, pair in enumerate(pairs, 1):
            prints = any(one.printed[0] != one.printed[-1] for one in pair)
            columns = (*lesson_traces.columns_of(self._plan, *pair), *[_PRINTED] * prints)
            rows = list(_rows(columns, *pair))
            parting = next((row.round for row in rows if row.differing), None)
            remark = f"This call runs the loop more than once. The rows are of run {number}."
            shown = _worth_showing(rows, parting, len(pair[0].states) - 1)
            tables.append(SideBySide("", columns, shown, parting=parting, remark=remark * (len(pairs) > 1)))
            if parting is not None:
                return tables[-1]
        return max(tables, key=lambda table: len(table.rows), default=SideBySide(""))


def _cells(columns: Sequence[str], run: Trace) -> Iterator[list[str]]:
    for state, (before, after) in zip(run.shown, pairwise((run.printed[0], *run.printed)), strict=True):
        printed = repr(after[len(before) :].removesuffix("\n")) if after != before else ""
        yield [printed if key == _PRINTED else state.get(key, "") for key in columns]


def _rows(columns: Sequence[str], recursion: Trace, ordered: Trace) -> Iterator[PairedRow]:
    for number, (one, other) in enumerate(zip_longest(_cells(columns, recursion), _cells(columns, ordered))):
        if other is None and ordered.outcome.kind == "gave-up":
            return  # The loop was not followed this far, which is not to say that it had ended.
        one, other = one or [], other or []
        differing = tuple(index for index, (a, b) in enumerate(zip_longest(one, other)) if a != b)
        yield PairedRow(number, tuple(map(cut, one)), tuple(map(cut, other)), differing)


def _worth_showing(rows: Sequence[PairedRow], parting: int | None, last: int) -> tuple[PairedRow, ...]:
    """The opening rows, those around the parting, and the recursion's last."""
    wanted = {*range(min(MOST_ROWS, last + 2)), last}
    if parting is not None:
        wanted |= {parting - 1, parting}
    return tuple(row for row in rows if row.round in wanted)


def _summary(recursion: Trace, ordered: Trace, parting: int | None, endings_differ: bool) -> str:
    if parting is not None:
        same_end = ordered.outcome.answered and not endings_differ
        return f"They part in round {parting}{', though this call ends the same' * same_end}."
    is_cut_short = len(recursion.states) == MOST_STATES
    if endings_differ:
        return f"They part after the first {MOST_STATES} rows." if is_cut_short else "They part at the end."
    if not ordered.outcome.answered:
        return f"They agree as far as the loop could be followed: {ordered.outcome.reason}."
    if not recursion.reached:
        return "This call never gets to these updates, so it says nothing about their order."
    if is_cut_short:
        return f"They agree in the first {MOST_STATES} rows, and at the end."
    return "They agree in every round. One call is not a proof."
