"""The calls that a reference answers, which are the calls that a submission must answer too.

def fact(n): return 1 if n == 0 else n * fact(n - 1)      is taken to require      n >= 0
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from transmute.model import Type
from transmute.running.evaluator import evaluate
from transmute.source.syntax import term

Arguments = Mapping[str, object]


def unsaid_preconditions(
    kinds: Mapping[str, Type], answered: Sequence[Arguments], unanswered: Sequence[Arguments]
) -> list[ast.expr]:
    """Simple conditions that every answered call meets, and that account for calls that get no answer."""
    found = []
    for claim in map(term, _conditions(kinds)) if answered else ():
        left = [given for given in unanswered if evaluate(claim, given).holds]
        if len(left) < len(unanswered) and all(evaluate(claim, given).holds for given in answered):
            found.append(claim)
            unanswered = left
    return found


def _conditions(kinds: Mapping[str, Type]) -> Iterator[str]:
    numbers = [key for key, kind in kinds.items() if kind.kind == "int"]
    sizes = [f"len({key})" for key, kind in kinds.items() if kind.kind in ("list", "tuple", "str")]
    yield from (f"{number} >= {low}" for number in numbers for low in (2, 1, 0))
    yield from (f"{size} >= {low}" for size in sizes for low in (2, 1))
    yield from (f"{number} != 0" for number in numbers)
    yield from (f"{a} {order} {b}" for order in ("<", "<=") for a, b in permutations([*numbers, *sizes], 2))
