"""Find the first call on which two versions of a file behave differently."""

import ast
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Protocol

from transmute.model import Effect
from transmute.report import Counterexample
from transmute.running.evaluator import Outcome, run
from transmute.running.traces import MOST_UNFINISHED, TRACE_STEPS
from transmute.source.syntax import term

NEVER_STOPS = "does not stop"
# A candidate gets this many more steps for each one that the reference took.
_STEPS_PER_STEP = 20


class UndecidedError(Exception):
    """It cannot be told whether an outcome is right. The text says why."""


class Behaviour(Protocol):
    """What came of a call, in the evaluator or in a process of its own."""

    @property
    def shown(self) -> str: ...
    @property
    def printed(self) -> str: ...
    @property
    def arguments(self) -> str: ...


def difference(
    call: str, expected: Behaviour, got: Behaviour, ignored: Collection[Effect] = ()
) -> Counterexample | None:
    """How the value, exception, printing or arguments differ. What a crash left undone is no news."""
    has_raised = got.shown.startswith("raises ") and got.shown != expected.shown
    arguments = (None, None) if "arguments" in ignored else (expected.arguments, got.arguments)
    printed = (None, None) if "output" in ignored else (expected.printed, got.printed)
    pairs = [(None, None) if has_raised or a == b else (a, b) for a, b in (arguments, printed)]
    if expected.shown == got.shown and pairs == [(None, None)] * 2:
        return None
    return Counterexample(call, expected.shown, got.shown, *pairs[0], *pairs[1])


def is_slight(example: Counterexample) -> bool:
    """Whether it is only 1 for 1.0 or True, or the rounding of floats: no proof, and no refutation either."""
    if example.got_arguments is not None or example.got_printed is not None:
        return False
    try:
        return _is_close(*(ast.literal_eval(term(text)) for text in (example.expected, example.got)))
    except (ValueError, SyntaxError, OverflowError, RecursionError, MemoryError):
        return False


def is_reordered(expected: str, got: str) -> bool:
    """Whether the two are the same but for the order of a dict's keys, which `==` does not see."""

    def in_order(text: str) -> str:
        value = term(text)
        for node in reversed([*ast.walk(value)]):
            if isinstance(node, ast.Dict) and node.keys:
                pairs = sorted(
                    zip(node.keys, node.values, strict=True), key=lambda pair: ast.dump(pair[0] or node)
                )
                node.keys, node.values = [key for key, _ in pairs], [item for _, item in pairs]
        return ast.dump(value)

    try:
        return "{" in got and got != expected and in_order(expected) == in_order(got)
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        return False


def _is_close(one: object, other: object) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple) and type(one) is type(other):
        return len(one) == len(other) and all(map(_is_close, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float) and float in (type(one), type(other)):
        return math.isclose(one, other, abs_tol=1e-12)
    return one == other


@dataclass
class Comparison:
    """A candidate beside a reference, whose `answer` to a call is None where it is no guide."""

    answer: Callable[[str], Outcome | None]
    candidate: ast.Module
    # A candidate that reaches a limit counts as not stopping only if this says so of the call.
    endless: Callable[[str], bool] | None = None
    # If so, a slight difference, or one in effects alone, is put by and the search goes on.
    is_marking: bool = False
    differs: Callable[[str, Behaviour, Behaviour], Counterexample | None] = difference
    # Calls that are always tried, each with as many steps as this gives.
    obligatory: Mapping[str, int] = field(default_factory=dict)
    agreed: int = 0
    slight: Counterexample | None = None
    side_effect: Counterexample | None = None
    # The first call that the evaluator could not follow to its end, and why.
    unfinished: tuple[str, Outcome] | None = None

    def first_difference(self, calls: Iterable[str]) -> Counterexample | None:
        patience = MOST_UNFINISHED
        for call in calls:
            if (patience <= 0 and call not in self.obligatory) or (expected := self.answer(call)) is None:
                continue
            got = expected
            if expected.answered:
                steps = TRACE_STEPS + _STEPS_PER_STEP * expected.steps
                got = run(self.candidate, call, steps=max(steps, self.obligatory.get(call, 0)))
                if found := self._judged(call, expected, got):
                    return found
            patience -= got.out_of_steps
        return None

    def _judged(self, call: str, expected: Outcome, got: Outcome) -> Counterexample | None:
        if got.kind == "endless" or (got.out_of_steps and self.endless and self.endless(call)):
            return Counterexample(call, expected.shown, NEVER_STOPS)
        try:
            found = self.differs(call, expected, got) if got.answered else None
        except UndecidedError as why:
            found, got = None, Outcome("gave-up", reason=str(why))
        if not got.answered:
            self.unfinished = self.unfinished or (call, got)
        elif found is None:
            self.agreed += 1
        elif self.is_marking and is_slight(found):
            self.slight = self.slight or found
        elif self.is_marking and found.got == found.expected:
            self.side_effect = self.side_effect or found
        else:
            return found
        return None


_answer = lru_cache(maxsize=512)(run)


def first_difference(
    reference: ast.Module,
    candidate: ast.Module,
    calls: Iterable[str],
    endless: Callable[[str], bool] | None = None,
) -> Counterexample | None:
    """The first call that `reference` answers, and on which `candidate` differs in any way."""
    return Comparison(partial(_answer, reference), candidate, endless).first_difference(calls)
