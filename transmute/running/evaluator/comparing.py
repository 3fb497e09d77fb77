"""Find the first call on which two versions of a file behave differently."""

import ast
from collections.abc import Callable, Iterable
from functools import lru_cache

from transmute.report import Counterexample
from transmute.running.evaluator.runs import Outcome, run

# A candidate gets this many steps, and this many more for each one that the reference took.
_BASE_STEPS, _STEPS_PER_STEP = 3_000, 20
# After this many calls that end at a limit, the rest are likely to do the same.
_PATIENCE = 8


@lru_cache(maxsize=512)
def _expected(reference: ast.Module, call: str) -> Outcome:
    return run(reference, call)


def first_difference(
    reference: ast.Module,
    candidate: ast.Module,
    calls: Iterable[str],
    endless: Callable[[str], bool] | None = None,
) -> Counterexample | None:
    """The first call that `reference` answers, where the value, exception, printing or arguments differ.

    A candidate that reaches a limit counts as not stopping only if `endless(call)` says so.
    """
    patience = _PATIENCE
    for call in calls:
        got = expected = _expected(reference, call)
        if expected.answered:
            got = run(candidate, call, steps=_BASE_STEPS + _STEPS_PER_STEP * expected.steps)
            if got.kind == "endless" or (got.out_of_steps and endless and endless(call)):
                return Counterexample(call, expected.shown, "does not stop")
            if got.answered and (difference := _difference(call, expected, got)):
                return difference
        patience -= got.out_of_steps
        if not patience:
            break
    return None


def _difference(call: str, expected: Outcome, got: Outcome) -> Counterexample | None:
    arguments = (expected.arguments, got.arguments) if expected.arguments != got.arguments else (None, None)
    printed = (expected.printed, got.printed) if expected.printed != got.printed else (None, None)
    if expected.shown == got.shown and arguments == printed == (None, None):
        return None
    return Counterexample(call, expected.shown, got.shown, *arguments, *printed)
