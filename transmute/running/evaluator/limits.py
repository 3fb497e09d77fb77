"""The evaluator's limits, and the state of the run in progress that is held to them."""

import ast
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

MAX_STEPS = 50_000
MAX_DEPTH = 500  # calls in progress
MAX_LENGTH = 100_000  # items in one value, those of the values inside it included
MAX_NESTING = 500  # lists inside lists
MAX_BITS = 14_000  # just under the 4,300 digits that Python agrees to print
ITEMS_PER_STEP = 32  # copying or comparing this many items costs as much as a statement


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


class Meter:
    """What a run has used and printed, and who is watching it."""

    def __init__(self, steps: int, watches: Mapping[ast.AST, Callable[[Any], None]]) -> None:
        self.allowed = self.left = steps
        self.watches = watches
        self.activations = 0
        self.calls: list[Any] = []  # the scope of each call in progress, outermost first
        self.handling: list[BaseException] = []
        self.printed: list[str] = []

    def __enter__(self) -> "Meter":
        """Start the run. Afterwards the one that it interrupted goes on."""
        self._token = _in_progress.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _in_progress.reset(self._token)

    def used_up(self) -> PastLimit:
        return PastLimit(f"it takes more than {self.allowed:,} steps, the evaluator's limit")


# Python itself calls back into the program, as when it sorts, so the meter cannot be handed down.
_in_progress: ContextVar[Meter] = ContextVar("meter")
meter = _in_progress.get


def spend(steps: int) -> None:
    used = meter()
    used.left -= steps
    if used.left < 0:
        raise used.used_up()


def check_error(error: Exception) -> None:
    """Give up on an error that comes of interpreting the program, and that Python might not have raised."""
    if isinstance(error, RecursionError | MemoryError):
        raise PastLimit("it nests deeper than the evaluator can follow")
    if isinstance(error, RuntimeError) and isinstance(error.__cause__, StopIteration):
        raise unsupported("StopIteration inside a comprehension")
