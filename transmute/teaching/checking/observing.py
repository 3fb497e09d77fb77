"""Follow a failing call through a loop, for its trace table and for the round in which it goes wrong."""

import ast
from dataclasses import dataclass
from itertools import pairwise

from transmute.facts.negation import negated
from transmute.facts.setting import Setting
from transmute.facts.stated import stated_parts
from transmute.method.drag import drag
from transmute.model import Notation, Step
from transmute.obligations.refutation import is_broken
from transmute.obligations.study import Study
from transmute.report import Dragged
from transmute.running.evaluator import Frame
from transmute.running.sampling import Samples
from transmute.running.traces import TRACE_STEPS, Trace, trace
from transmute.source.syntax import free_names, statements
from transmute.teaching.lesson_traces import MOST_ROWS
from transmute.teaching.prose import cut
from transmute.terms.notation import show

_MOST_ROUNDS, _MOST_STEPS_SHOWN, _WIDEST_CELL = 60, 14, 30
_NOT_UPDATES = (ast.Assert, ast.Pass, ast.Continue)


@dataclass(frozen=True)
class Observation:
    samples: Samples
    traced: Trace
    # At which test of the driver the stated invariant was first false.
    broken_at: int | None

    @property
    def setting(self) -> Setting:
        return self.samples.setting

    def table(self) -> tuple[tuple[str, ...], ...]:
        """The state variables at each test of the driver, up to where the invariant breaks."""
        states = self.traced.shown[: None if self.broken_at is None else self.broken_at + 1]
        tested = [key for key in self.setting.types if key in free_names(self.setting.loop.node.test)]
        shown = dict.fromkeys((*self.setting.changing, *(() if self.traced.outcome.answered else tested)))
        columns = tuple(key for key in shown if any(key in state for state in states))
        rows = [tuple(cut(state.get(key, ""), _WIDEST_CELL) for key in columns) for state in states]
        if len(rows) > MOST_ROWS:
            gap = ("...",) * len(columns)
            ends = self.traced.outcome.answered and len(rows) < _MOST_ROUNDS
            rows = [*rows[:3], gap, *rows[-3:]] if ends or self.broken_at else [*rows[:4], gap]
        return (columns, *rows) if columns else ()

    def steps_of(self, round_: int) -> list[Step]:
        """The driver, then the conditions that were found true and the updates that ran, in that round."""
        loop = self.setting.loop.node
        inside = set(statements(loop))
        inner = {s for other in inside if not isinstance(other, ast.If) for s in statements(other)}
        began = [statement for statement in self.traced.tests[round_].began if statement in inside - inner]
        steps: list[Step] = [loop.test]
        for statement, following in pairwise([*began, None]):
            if isinstance(statement, ast.If):
                steps.append(statement.test if following is statement.body[0] else negated(statement.test))
            elif statement and not isinstance(statement, _NOT_UPDATES) and statement not in steps:
                steps.append(statement)
        return steps


def observe(samples: Samples, call: str) -> Observation:
    setting, loop = samples.setting, samples.setting.loop
    invariant, broken = stated_parts(loop), []

    def look(frame: Frame) -> None:
        outcomes = [frame.evaluate(claim) for claim in invariant]
        broken.append(any(map(is_broken, outcomes)))
        is_costly = sum(one.steps for one in outcomes) > TRACE_STEPS or any(o.out_of_steps for o in outcomes)
        if broken[-1] or is_costly:
            invariant.clear()

    noted = [*statements(setting.entry.outermost, nested=True), *statements(loop.definition.node)]
    traced = trace(loop, call, most=_MOST_ROUNDS, every_activation=True, noted=noted, look=look)
    return Observation(samples, traced, broken.index(True) if any(broken) else None)


def goes_round(setting: Setting, call: str) -> bool:
    """Whether the driver is tested twice in any one call of the loop's function."""
    traced = trace(setting.loop, call, most=TRACE_STEPS, every_activation=True)
    return any(len(part.tests) > 1 for part in traced.apart())


def dragged(study: Study, steps: list[Step], notation: Notation) -> Dragged | None:
    """The student's invariant, dragged forwards through one round as it was written."""
    if study.invariant is None or not 1 < len(steps) <= _MOST_STEPS_SHOWN:
        return None
    drags = [drag(study, steps[:done], [], right=False) for done in range(1, len(steps) + 1)]
    texts = [show(found.assertions[0], notation) for found in drags]
    for snapshot, variable in drags[-1].snapshots.items():
        texts[-1] += f"  ({snapshot} is {variable} at the top of the round)"
    return Dragged(tuple(map(_as_written, steps[1:])), tuple(texts))


def _as_written(step: Step) -> str:
    return f"if {show(step)}:" if isinstance(step, ast.expr) else ast.unparse(step).partition("\n")[0]
