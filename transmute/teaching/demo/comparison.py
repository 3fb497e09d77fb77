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
            differences = list(self._differences(columns, *pair))
            parting = next((row for row, differing in enumerate(differences) if differing), None)
            remark = f"This call runs the loop more than once. The rows are of run {number}."
            shown = tuple(
                PairedRow(
                    row,
                    _side(columns, pair[0], recursion, row),
                    _side((*columns, *extra), pair[1], ordered, row),
                    differing,
                )
                for row, differing in enumerate(differences)
                if _is_worth_showing(row, parting, len(pair[0].states) - 1)
            )
            tables.append(
                SideBySide("", columns, shown, parting=parting, remark=remark * (len(pairs) > 1), extra=extra)
            )
            if parting is not None:
                return tables[-1]
        return max(tables, key=lambda table: len(table.rows), default=SideBySide(""))

    def _differences(
        self, columns: Sequence[str], recursion: Trace, ordered: Trace
    ) -> Iterator[tuple[int, ...]]:
        """For each row, the places of the columns in which the two differ."""
        values = (
            [{**state, PRINTED: text} for state, text in zip(run.shown, printed_by_round(run), strict=True)]
            for run in (recursion, ordered)
        )
        for one, other in zip_longest(*values):
            if other is None and ordered.outcome.kind == "gave-up":
                return  # The loop was not followed this far, which is not to say that it had ended.
            yield tuple(
                index
                for index, key in enumerate(columns)
                if not (one and other) or (key not in self._locals and one.get(key) != other.get(key))
            )


def _differ(expected: Outcome, got: Outcome) -> bool:
    leave_other_arguments = expected.kind == "returned" and expected.arguments != got.arguments
    return (expected.shown, expected.printed) != (got.shown, got.printed) or leave_other_arguments


def _side(columns: Sequence[str], part: Trace, whole: Trace, row: int) -> tuple[str, ...] | str:
    """The cells of one run of the loop or, in the row after its last, why it has no more."""
    if row < len(part.tests):
        return cells_of(columns, part, row)
    raises = whole.outcome.kind == "raised" and part.tests[-1] is whole.tests[-1]
    return "" if row > len(part.tests) else whole.outcome.shown if raises else "has ended"


def _is_worth_showing(row: int, parting: int | None, last: int) -> bool:
    """The opening rows, those around the parting, and the recursion's last."""
    return row < min(MOST_ROWS, last + 2) or row == last or parting in (row, row + 1)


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
