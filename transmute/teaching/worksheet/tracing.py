"""Step 1: the kind of recursion, and a table of the state variables as a call goes round."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from transmute.report import Diagnostic
from transmute.running import child
from transmute.running.traces import Trace
from transmute.source.syntax import parameters
from transmute.teaching.lesson_traces import (
    MOST_ROWS,
    MOST_STATES,
    PRINTED,
    cells_of,
    columns_of,
    longest_part,
    why_unanswered,
)
from transmute.teaching.prose import counted, cut
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Code, Line, Table, empty_table, line, say, source
from transmute.teaching.worksheet.chosen_calls import Examples
from transmute.teaching.worksheet.outcomes import what_it_does

# A longer table loses its middle.
_LONGEST_TABLE = 24
_ROWS_BY_HAND = 5

_ROUTES = {
    "tail": "The recursive call is the last thing that {} does, so its arguments can be state variables.",
    "accumulator": "In {} an operation waits for the recursive call. An accumulator can carry the work done "
    "so far, so that the call comes last:",
    "upward": "In {} work waits for the results of smaller calls. Which calls those are is known in advance, "
    "so accumulators can start at the base case and carry the results upwards:",
    "pending": "In {} work waits for the recursive call, and no accumulator can gather it. So one loop goes "
    "down and keeps what waits, and a second does it on the way back. The steps below design the first.",
    "todo": "{} calls itself several times, and no call has to wait for the results of its own calls. So "
    "a stack can hold the calls that are still to do, with the next one on top.",
    "iterators": "{} calls itself several times, and each call depends on what the earlier ones did. So a "
    "stack holds how far each unfinished call has come.",
    "frames": "{} calls itself several times, and works on when a call returns. So a stack holds a frame "
    "for each unfinished call: where it goes on, and the values that it still needs.",
    "mutual": "The recursion in {} goes by way of another function, so one loop does the work of both.",
    "isolated": "A closure in {} keeps a variable of each call, so each round of the loop stays a call of "
    "its own.",
}


def analysis_of(subject: Subject, examples: Examples, *, run: bool) -> Iterator[Block]:
    yield say(_ROUTES[subject.plan.draft.route], Code(subject.recursive.node.name))
    if subject.accumulative:
        yield source(subject.accumulative.code)
    for call, traced in examples.traced.items():
        if traced.outcome.answered:
            yield from _evaluated(subject, call, traced)
        elif run and traced.outcome.kind != "endless":
            yield from _really_run(subject, [call] if examples.is_asked else examples.spare)
        else:
            yield from _untraced(subject, call, traced)
    if not examples.traced:
        yield from _by_hand(subject, ("a small call of your choice",))


def advice_on(subject: Subject, examples: Examples) -> Iterator[Diagnostic]:
    """How to get the traces that the sheet leaves to its reader."""
    if not examples.traced:
        message = f"no call of {subject.entry.name} was found to trace, so its table is left blank"
        yield Diagnostic("untraced-call", 0, 0, message, "Give one with --call.", "note")
    for call, traced in examples.traced.items():
        if traced.outcome.kind == "gave-up":
            message = f"the table for {call} is left blank: {traced.outcome.reason}"
            yield Diagnostic("untraced-call", 0, 0, message, "Add --run to have Python fill it in.", "note")


def _by_hand(subject: Subject, call: Line) -> Iterator[Block]:
    yield say("Trace {} by hand, with a row for the start and one after each round.", call)
    yield empty_table([(Code(key),) for key in subject.state] or [(), ()], _ROWS_BY_HAND)


def _evaluated(subject: Subject, call: str, traced: Trace) -> Iterator[Block]:
    part = longest_part(traced)
    outcome = line("{} {}.", Code(call), what_it_does(call, traced.outcome))
    if not part.states:
        yield say("{} It does not get to the recursion, so it has no trace table.", outcome)
    elif columns := columns_of(subject.plan, part):
        yield say("{} Its trace has a row for the start and one after each round:", outcome)
        is_cut = len(traced.states) == MOST_STATES and part.tests[-1] is traced.tests[-1]
        yield _table(
            columns, [cells_of(columns, part, row) for row in range(len(part.states))], is_cut=is_cut
        )
        if len(part.tests) < len(traced.tests):
            yield say("This call starts the loop more than once. The table shows one of those times.")
    else:
        yield say("{} No variable changes from round to round, so it has no trace table.", outcome)


def _untraced(subject: Subject, call: str, traced: Trace) -> Iterator[Block]:
    if traced.outcome.kind == "endless":
        yield say("There is no trace table for {}: {}.", Code(call), why_unanswered(traced.outcome))
    else:
        yield from _by_hand(subject, (Code(call),))


def _really_run(subject: Subject, calls: Sequence[str]) -> Iterator[Block]:
    """Python shows the parameters at each call, which are the state variables of an accumulative function."""
    version = subject.accumulative
    function = subject.plan.draft.loop.definition if version else subject.recursive
    program = subject.program(version.document if version else subject.document)
    traces = []
    for text in calls:
        traces.append(child.trace_call(program, text, function.name, rows=MOST_STATES))
        if not any(_flaws(traces[-1])):
            break
    best = min(traces, key=_flaws)
    call = Code(best.outcome.call)
    columns = [
        key
        for key in parameters(function.node)
        if key in subject.setting.changing or len({row.get(key) for row in best.rows}) > 1
    ]
    if best.rows and columns:
        yield say("Python ran {}. The trace has a row for each call of {}:", call, Code(function.node.name))
        yield _table(
            columns,
            [[cut(row.get(key, "")) for key in columns] for row in best.rows],
            is_cut=best.cut or bool(best.outcome.stopped),
        )
    else:
        yield say("Python ran {}, but there was no parameter to follow from call to call.", call)
    yield say("{} {}.", call, what_it_does(best.outcome.call, best.outcome))
    if best.outcome.shown == "raises EOFError":
        yield say("It asks for input, and none was given.")


def _flaws(trace: child.CallLog) -> tuple[bool, bool]:
    fails = trace.outcome.stopped is not None or trace.outcome.shown.startswith("raises ")
    return fails, not 3 <= len(trace.rows) <= MOST_ROWS


def _table(columns: Sequence[str], states: Sequence[Sequence[str]], *, is_cut: bool) -> Table:
    """`is_cut` says that the call went on past the last of the states."""

    def drawn(some: Sequence[Sequence[str]]) -> Iterator[tuple[Line, ...]]:
        """What is printed takes a row for each of its lines."""
        for cells in some:
            for texts in zip_longest(*(cell.split("\n") for cell in cells)):
                yield tuple((Code(text),) if text else () for text in texts)

    def gap(text: str) -> tuple[Line, ...]:
        return ((text,), *[("…",)] * (len(columns) - 1))

    if is_cut:
        rows = [*drawn(states[:MOST_ROWS]), gap("and so on")]
    elif len(states) > _LONGEST_TABLE:
        left_out = gap(counted(len(states) - MOST_ROWS - 2, "more row"))
        rows = [*drawn(states[:MOST_ROWS]), left_out, *drawn(states[-2:])]
    else:
        rows = list(drawn(states))
    return Table(tuple((key if key == PRINTED else Code(key),) for key in columns), tuple(rows))
