"""The evaluator's limits, and the state of the run in progress that is held to them."""

import ast
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

MAX_STEPS = 50_000
MAX_DEPTH = 500  # calls in progress
MAX_LENGTH = 100_000  # items in one value, those of the values inside it included
MAX_NESTING = 500  # lists inside lists
MAX_BITS = 14_000  # just under the 4,300 digits that Python agrees to print
ITEMS_PER_STEP = 32  # copying or comparing this many items costs as much as a statement

# Each call that is interpreted takes several of Python's own frames.
_PYTHON_FRAMES = 20 * MAX_DEPTH


class Stop(BaseException):
    """Ends a run. It is no `Exception`, so the interpreted program cannot catch it."""


class GiveUp(Stop):
    """The evaluator cannot tell what Python would do."""


class PastLimit(GiveUp):
    """Going on would take too much time or memory."""


class Endless(Stop):
    """The program is back in a state that it was in before."""


def unsupported(what: str) -> GiveUp:
    return GiveUp(f"the evaluator does not handle {what}")


class Machine:
    """What the run in progress has used and printed, and who is watching it."""

    def __init__(self) -> None:
        self.allowed = self.left = self.activations = 0
        self.calls: list[Any] = []  # the scope of each call in progress, outermost first
        self.handling: list[BaseException] = []
        self.printed: list[str] = []
        self.watches: Mapping[ast.stmt, Callable[[Any], None]] = {}

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise PastLimit(f"it takes more than {self.allowed:,} steps, the evaluator's limit")

    @contextmanager
    def fresh(self, steps: int, watches: Mapping[ast.stmt, Callable[[Any], None]]) -> Iterator[None]:
        """Start a run, and afterwards go back to the one that it interrupted."""
        before, frames = vars(self).copy(), sys.getrecursionlimit()
        if not self.allowed:
            sys.setrecursionlimit(frames + _PYTHON_FRAMES)
        self.allowed = self.left = steps
        self.activations = 0
        self.calls, self.handling, self.printed, self.watches = [], [], [], watches
        try:
            yield
        finally:
            vars(self).update(before)
            sys.setrecursionlimit(frames)


machine = Machine()


def check_error(error: Exception) -> None:
    """Give up on an error that comes of interpreting the program, and that Python might not have raised."""
    if isinstance(error, RecursionError | MemoryError):
        raise PastLimit(f"it nests more than {MAX_DEPTH} deep, the evaluator's limit")
    if isinstance(error, RuntimeError) and isinstance(error.__cause__, StopIteration):
        raise unsupported("StopIteration inside a comprehension")
