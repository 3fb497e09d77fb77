"""Step 1: the kind of recursion, and a table of the state variables as a call goes round."""

from collections.abc import Iterator, Mapping, Sequence

from transmute.running import child
from transmute.running.traces import Trace
from transmute.source.syntax import parameters
from transmute.teaching.lesson_traces import MOST_ROWS, MOST_STATES, columns_of, longest_part, why_unanswered
from transmute.teaching.prose import counted, cut
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Code, Line, Table, say, sentence, source
from transmute.teaching.worksheet.chosen_calls import Examples
from transmute.teaching.worksheet.outcomes import what_it_does

# A longer table loses its middle.
_LONGEST_TABLE = 24
_PRINTED = "printed so far"

_ROUTES = {
    "tail": "The recursive call is the last thing that {} does, so what changes from call to call can be "
    "kept in state variables.",
    "accumulator": "In {} an operation is delayed until the recursive call has returned. An accumulator can "
    "carry the work done so far, so that the call comes last:",
    "pending": "In {} work is delayed until the recursive call has returned, and it cannot be gathered in an "
    "accumulator. So one loop goes down and keeps what is waiting, and a second loop does that work on the "
    "way back. The steps below design the first.",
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
        yield source(subject.accumulative.listing.text)
    for call, traced in examples.traced.items():
        if traced.outcome.answered:
            yield from _evaluated(subject, call, traced)
        elif run and traced.outcome.kind != "endless":
            yield from _really_run(subject, [call] if examples.is_asked else examples.spare)
        else:
            yield from _untraced(call, traced)
    if not examples.traced:
        yield say(
            "There is no trace table, since transmute found no call that gets to the recursion and ends. "
            "Give one with {}; if transmute cannot follow it by itself, add {}.",
            Code("--call"),
            Code("--run"),
        )


def _evaluated(subject: Subject, call: str, traced: Trace) -> Iterator[Block]:
    part = longest_part(traced)
    if not part.states:
        yield say("{} does not get to the recursion, so it has no trace table.", Code(call))
    elif columns := columns_of(subject.plan, part):
        yield say("The trace of {} has a row for the start and one after each round:", Code(call))
        is_cut = len(traced.states) == MOST_STATES and part.tests[-1] is traced.tests[-1]
        states = part.shown
        if len(set(part.printed)) > 1:
            columns += (_PRINTED,)
            states = tuple(
                {**one, _PRINTED: repr(text)} for one, text in zip(states, part.printed, strict=True)
            )
        yield _table(columns, states, is_cut=is_cut)
        if len(part.tests) < len(traced.tests):
            yield say("This call starts the loop more than once. The table shows one of those times.")
    else:
        yield say("No variable changes from round to round, so {} has no trace table.", Code(call))
    yield say("{} {}.", Code(call), what_it_does(call, traced.outcome))


def _untraced(call: str, traced: Trace) -> Iterator[Block]:
    if traced.outcome.kind == "endless":
        yield say("There is no trace table for {}: {}.", Code(call), why_unanswered(traced.outcome))
        return
    yield say("transmute cannot trace {} by itself: {}", Code(call), sentence(traced.outcome.reason))
    yield say(
        "It runs your file only when you ask it to. Add {} to get the trace from Python.", Code("--run")
    )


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
        yield _table(columns, best.rows, is_cut=best.cut or bool(best.outcome.stopped))
    else:
        yield say("Python ran {}, but there was no parameter to follow from call to call.", call)
    yield say("{} {}.", call, what_it_does(best.outcome.call, best.outcome))
    if best.outcome.shown == "raises EOFError":
        yield say("It asks for input, and there is none to be had under {}.", Code("--run"))


def _flaws(trace: child.CallLog) -> tuple[bool, bool]:
    fails = trace.outcome.stopped is not None or trace.outcome.shown.startswith("raises ")
    return fails, not 3 <= len(trace.rows) <= MOST_ROWS


def _table(columns: Sequence[str], states: Sequence[Mapping[str, str]], *, is_cut: bool) -> Table:
    """`is_cut` says that the call went on past the last of the states."""
    rows: list[tuple[Line, ...]]
    rows = [tuple((Code(cut(state[key])),) if key in state else () for key in columns) for state in states]

    def gap(text: str) -> tuple[Line, ...]:
        return ((text,), *[("…",)] * (len(columns) - 1))

    if is_cut:
        rows = [*rows[:MOST_ROWS], gap("and so on")]
    elif len(rows) > _LONGEST_TABLE:
        rows = [*rows[:MOST_ROWS], gap(counted(len(rows) - MOST_ROWS - 2, "more row")), *rows[-2:]]
    return Table(tuple((key if key == _PRINTED else Code(key),) for key in columns), tuple(rows))
