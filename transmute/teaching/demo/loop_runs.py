"""The loop traced by itself, for a function that has no order to choose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from transmute.running.evaluator import MAX_STEPS
from transmute.teaching.demo.comparison import on_offer
from transmute.teaching.lesson_calls import Example
from transmute.teaching.lesson_traces import (
    MOST_ROWS,
    cells_of,
    columns_of,
    ending,
    follow,
    locals_of,
    longest_part,
)
from transmute.teaching.subject import Subject


@dataclass(frozen=True)
class LoopRun:
    call: str
    columns: tuple[str, ...]
    # The cells after each number of rounds. A long run loses its middle.
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    ending: str


def loop_runs(subject: Subject, asked: Sequence[str], examples: Sequence[Example]) -> Iterator[LoopRun]:
    working = (one for one in examples if one.rounds and one.run.outcome.kind == "returned")
    for call in on_offer(asked, sorted(working, key=Example.dullness)):
        run = longest_part(follow(subject.loop, call, MAX_STEPS, (), locals_of(subject.plan)))
        columns = columns_of(subject.plan, run)
        every = range(len(run.states))
        kept = every if len(every) <= MOST_ROWS + 5 else [*every[:MOST_ROWS], every[-1]]
        rows = ((row, cells_of(columns, run, row)) for row in kept)
        if columns:
            yield LoopRun(call, columns, tuple(rows), ending(run.outcome))
