"""Follow calls through all of a function's loops at once, noting the variables between the rounds of each."""

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from transmute.running.evaluator import Frame, run
from transmute.running.traces import TRACE_STEPS

Variables = Mapping[str, object]

_MOST_PER_CALL = 24


@dataclass(frozen=True)
class Moment:
    now: Variables
    # When the loop began, and what the outermost call was passed.
    start: Variables
    passed: Variables
    rounds: int


@dataclass(frozen=True)
class Followed:
    moments: Mapping[ast.stmt, Sequence[Moment]]
    results: Sequence[object]


def followed(tree: ast.Module, loops: Sequence[ast.While | ast.For], calls: Iterable[str]) -> Followed:
    moments: dict[ast.stmt, list[Moment]] = {loop: [] for loop in loops}
    passed: list[Variables] = []
    room: dict[ast.stmt, int] = {}

    def note(loop: ast.stmt, frame: Frame) -> None:
        if not passed:
            passed.append(frame.old())
        if room[loop] > 0:
            room[loop] -= 1
            now = frame.variables()
            start = moments[loop][-1].start if frame.rounds else now
            moments[loop].append(Moment(now, start, passed[0], frame.rounds))

    watch = {loop.target if isinstance(loop, ast.For) else loop: partial(note, loop) for loop in loops}
    results = []
    for call in calls:
        passed.clear()
        room.update(dict.fromkeys(loops, _MOST_PER_CALL))
        results.append(run(tree, call, watch=watch, steps=TRACE_STEPS).value)
    return Followed(moments, results)
