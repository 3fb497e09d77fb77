"""Run a loop with one order of its updates beside the recursion, and find the row where they part."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from transmute.method.state.registerize import Case
from transmute.obligations.never_stops import never_stops
from transmute.running.comparing import NEVER_STOPS
from transmute.running.evaluator import MAX_STEPS, Outcome
from transmute.running.traces import TRACE_STEPS, Trace
from transmute.source.programs import with_statements
from transmute.teaching import lesson_traces
from transmute.teaching.lesson_calls import Example
from transmute.teaching.lesson_traces import (
    MOST_ROWS,
    MOST_STATES,
    PRINTED,
    cells_of,
    ending,
    follow,
    printed_by_round,
)
from transmute.teaching.subject import Subject

_CALLS_OFFERED = 3
# In characters, of the calls together: about two lines of buttons.
_ROOM_FOR_CALLS = 100


@dataclass(frozen=True)
class PairedRow:
    """The state after `round` rounds. A side that is over by then has words for that, in place of cells."""

    round: int
    recursion: tuple[str, ...] | str
    loop: tuple[str, ...] | str
    # Among the loop's cells.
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
    # The columns that only the loop has.
    extra: tuple[str, ...] = ()


def on_offer(asked: Sequence[str], best: Sequence[Example]) -> list[str]:
    calls = list(dict.fromkeys([*asked, *(one.call for one in best)]))[: max(_CALLS_OFFERED, len(asked))]
    while len(calls) > max(len(asked), 1) and sum(map(len, calls)) > _ROOM_FOR_CALLS:
        calls.pop()
    return calls


class OrderComparer:
    """For one recursive call. The loop's other cases keep their updates simultaneous."""

    def __init__(self, subject: Subject, case: Case, examples: Sequence[Example]) -> None:
        self._subject, self._case, self._examples = subject, case, examples
        self._locals = lesson_traces.locals_of(subject.plan)
        self._recursions: dict[str, Trace] = {}

    def calls_to_offer(self, asked: Sequence[str], wrong: Sequence[Sequence[ast.stmt]]) -> list[str]:
        """Those asked for, then the best examples, best those on which the `wrong` orders fail."""

        def rank(example: Example) -> tuple[int, ...]:
            return example.dullness(sum(not self.trace(one, example.call).endings_differ for one in wrong))

        answered = (one for one in self._examples if one.run.outcome.answered)
        reaching = (one for one in answered if self._case.statement in one.run.reached)
        best = sorted(sorted(reaching, key=Example.dullness)[: 3 * _CALLS_OFFERED], key=rank)
        return on_offer(asked, best)

    def trace(self, updates: Sequence[ast.stmt], call: str) -> SideBySide:
        draft, case = self._subject.loop, self._case
        if call not in self._recursions:
            self._recursions[call] = follow(draft, call, MAX_STEPS, [case.statement], self._locals)
        recursion = self._recursions[call]
        if not recursion.outcome.answered:
            return SideBySide(
                f"There is no trace of {call}: {lesson_traces.why_unanswered(recursion.outcome)}."
            )
        loop = with_statements(draft, {**dict.fromkeys(case.before, ()), case.statement: updates})
        ordered = follow(loop, call, TRACE_STEPS + 4 * recursion.outcome.steps, (), self._locals)
        expected, got = recursion.outcome, ordered.outcome
        is_endless = got.kind == "endless" or (got.out_of_steps and never_stops(loop, call))
        endings_differ = is_endless or (got.answered and _differ(expected, got))
        table = self._table(recursion, ordered)
        return replace(
            table,
            summary=_summary(recursion, ordered, case, table.parting, endings_differ),
            endings=(ending(expected, got), NEVER_STOPS if is_endless else ending(got, expected)),
            endings_differ=endings_differ,
        )

    def _table(self, recursion: Trace, ordered: Trace) -> SideBySide:
        """Of the first run of the loop in which they part, or else of the longest."""
        plan, tables = self._subject.plan, []
        pairs = list(zip(recursion.apart(), ordered.apart(), strict=False))
        for number, pair in enumerate(pairs, 1):
            every = lesson_traces.columns_of(plan, *pair)
            # The recursion keeps no list of the work that waits.
            extra = tuple(
                key for key in every if key == self._subject.store and plan.draft.route == "pending"
            )
            columns = tuple(key for key in every if key not in extra)
            stops = [_stop(part, whole) for part, whole in zip(pair, (recursion, ordered), strict=True)]
            rows = list(self._rows(columns, extra, pair, stops))
            parting = next((row.round for row in rows if row.differing), None)
            remark = f"This call runs the loop more than once. The rows are of run {number}."
            shown = _worth_showing(rows, parting, len(pair[0].states) - 1)
            tables.append(
                SideBySide("", columns, shown, parting=parting, remark=remark * (len(pairs) > 1), extra=extra)
            )
            if parting is not None:
                return tables[-1]
        return max(tables, key=lambda table: len(table.rows), default=SideBySide(""))

    def _rows(
        self, columns: Sequence[str], extra: Sequence[str], pair: tuple[Trace, Trace], stops: Sequence[str]
    ) -> Iterator[PairedRow]:
        recursion, ordered = pair
        cells = cells_of(columns, recursion), cells_of((*columns, *extra), ordered)
        values = [
            [{**state, PRINTED: text} for state, text in zip(run.shown, printed_by_round(run), strict=True)]
            for run in pair
        ]
        for number, (one, other) in enumerate(zip_longest(*values)):
            if other is None and ordered.outcome.kind == "gave-up":
                return  # The loop was not followed this far, which is not to say that it had ended.
            differing = tuple(
                index
                for index, key in enumerate(columns)
                if not (one and other) or (key not in self._locals and one.get(key) != other.get(key))
            )
            sides = (
                side[number] if number < len(side) else stop * (number == len(side))
                for side, stop in zip(cells, stops, strict=True)
            )
            yield PairedRow(number, next(sides), next(sides), differing)


def _differ(expected: Outcome, got: Outcome) -> bool:
    leave_other_arguments = expected.kind == "returned" and expected.arguments != got.arguments
    return (expected.shown, expected.printed) != (got.shown, got.printed) or leave_other_arguments


def _stop(part: Trace, whole: Trace) -> str:
    """Why a run of the loop has no further row."""
    raises = whole.outcome.kind == "raised" and part.tests[-1] is whole.tests[-1]
    return whole.outcome.shown if raises else "has ended"


def _worth_showing(rows: Sequence[PairedRow], parting: int | None, last: int) -> tuple[PairedRow, ...]:
    """The opening rows, those around the parting, and the recursion's last."""
    wanted = {*range(min(MOST_ROWS, last + 2)), last}
    if parting is not None:
        wanted |= {parting - 1, parting}
    return tuple(row for row in rows if row.round in wanted)


def _summary(recursion: Trace, ordered: Trace, case: Case, parting: int | None, endings_differ: bool) -> str:
    if parting is not None:
        same_end = ordered.outcome.answered and not endings_differ
        return f"They part in round {parting}{', though this call ends the same' * same_end}."
    is_cut_short = len(recursion.states) == MOST_STATES
    if endings_differ:
        return f"They part after the first {MOST_STATES} rows." if is_cut_short else "They part at the end."
    if not ordered.outcome.answered:
        return f"They agree as far as the loop could be followed: {ordered.outcome.reason}."
    if case.statement not in recursion.reached:
        return "This call never gets to these updates, so it says nothing about their order."
    if is_cut_short:
        return f"They agree in the first {MOST_STATES} rows, and at the end."
    return "They agree in every round. One call is not a proof."
