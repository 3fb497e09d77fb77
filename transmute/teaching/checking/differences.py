"""Find the smallest call on which a submission does not do what the reference does."""

import ast
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from transmute.obligations.never_stops import endless_call
from transmute.report import Counterexample
from transmute.running.evaluator import Outcome, run
from transmute.running.sampling import Samples
from transmute.running.traces import TRACE_STEPS
from transmute.teaching.checking.reference import Specification
from transmute.teaching.prose import failure

NEVER_STOPS = "does not stop"
# A submission gets this many more steps for each one that the reference took.
_STEPS_PER_STEP = 8
_PATIENCE = 4


class Seen(Protocol):
    """What came of a call, in the evaluator or in a process of its own."""

    @property
    def shown(self) -> str: ...
    @property
    def printed(self) -> str: ...
    @property
    def arguments(self) -> str: ...


def difference(call: str, expected: Seen, got: Seen) -> Counterexample | None:
    has_raised = got.shown.startswith("raises ") and got.shown != expected.shown
    arguments = (expected.arguments, got.arguments)
    printed = (expected.printed, got.printed)
    pairs = [(None, None) if has_raised or a == b else (a, b) for a, b in (arguments, printed)]
    if expected.shown == got.shown and pairs == [(None, None)] * 2:
        return None
    return Counterexample(call, expected.shown, got.shown, *pairs[0], *pairs[1])


def is_slight(example: Counterexample) -> bool:
    """Whether it is only 1 for 1.0 or True, or the rounding of floats: no proof, and no refutation either."""
    if example.got_arguments is not None or example.got_printed is not None:
        return False
    try:
        return _is_close(ast.literal_eval(example.expected), ast.literal_eval(example.got))
    except (ValueError, SyntaxError, OverflowError, RecursionError, MemoryError):
        return False


def _is_close(one: object, other: object) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple) and type(one) is type(other):
        return len(one) == len(other) and all(map(_is_close, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float) and float in (type(one), type(other)):
        return math.isclose(one, other, abs_tol=1e-12)
    return one == other


def told(example: Counterexample) -> str:
    """The difference as the start of a diagnostic."""
    return failure(example).written(str).removesuffix(".")


@dataclass
class Comparison:
    """`sampled` are the submission's loops, by which a call may be proved never to stop."""

    specification: Specification
    tree: ast.Module
    sampled: list[Samples] = field(default_factory=list)
    agreed: int = 0
    slight: Counterexample | None = None
    # The first call that the evaluator could not follow to its end, and why.
    unfinished: tuple[str, Outcome] | None = None

    def first_difference(self, calls: Iterable[str]) -> Counterexample | None:
        patience = _PATIENCE
        for call in calls:
            if (expected := self.specification.answer(call)) is None:
                continue
            got = run(self.tree, call, steps=TRACE_STEPS + _STEPS_PER_STEP * expected.steps)
            if got.kind == "endless" or (got.out_of_steps and self._never_stops(call)):
                return Counterexample(call, expected.shown, NEVER_STOPS)
            if not got.answered:
                self.unfinished = self.unfinished or (call, got)
                if not (patience := patience - 1):
                    break
            elif (found := difference(call, expected, got)) is None:
                self.agreed += 1
            elif is_slight(found):
                self.slight = self.slight or found
            else:
                return found
        return None

    def _never_stops(self, call: str) -> bool:
        return any(endless_call(samples.on([call])) for samples in self.sampled)
