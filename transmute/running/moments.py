"""Follow calls through all of a function's loops at once, noting the variables between the rounds of each."""

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from transmute.facts.names import arguments
from transmute.model import Function
from transmute.running.evaluator import Frame, evaluate, run
from transmute.running.traces import TRACE_STEPS
from transmute.source.syntax import term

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


def followed(
    tree: ast.Module, entry: Function, loops: Sequence[ast.While | ast.For], calls: Iterable[str]
) -> Followed:
    moments: dict[ast.stmt, list[Moment]] = {loop: [] for loop in loops}

    def note(loop: ast.stmt, passed: Variables, first: int, frame: Frame) -> None:
        if len(seen := moments[loop]) < first + _MOST_PER_CALL:
            now = frame.variables()
            seen.append(Moment(now, seen[-1].start if frame.rounds else now, passed, frame.rounds))

    results = []
    for call in calls:
        given = arguments(entry, made) if isinstance(made := term(call), ast.Call) else {}
        passed = {key: evaluate(value, {}, tree).value for key, value in given.items()}
        watch = {
            loop.target if isinstance(loop, ast.For) else loop: partial(
                note, loop, passed, len(moments[loop])
            )
            for loop in loops
        }
        results.append(run(tree, call, watch=watch, steps=TRACE_STEPS).value)
    return Followed(moments, results)
