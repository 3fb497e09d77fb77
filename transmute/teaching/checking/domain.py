"""The calls that a reference answers, which are the calls that a submission must answer too.

def fact(n): return 1 if n == 0 else n * fact(n - 1)      is taken to require      n >= 0
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations, product

from transmute.model import Type
from transmute.running.evaluator import evaluate
from transmute.source.syntax import term

Arguments = Mapping[str, object]

_MOST_PROBES = 350
_NUMBERS = (0, 1, 2, -1, 3, -2, 5, 4, -3, 7)
_LISTS: Sequence[list[int]] = ([], [1], [2, -1], [-2, -3], [0, 0, 3], [-1], [3, 3, 1, 2], [1, 2, 4, 4, 7])
_TEXTS = ("", "a", "ba", "aab", "A b", "abcba")


def probes(kinds: Mapping[str, Type]) -> list[Arguments]:
    """All small arguments, on both sides of 0 and of each other; none if a type has no such values."""
    pools = [_small(kind) for kind in kinds.values()]
    width = max(int(_MOST_PROBES ** (1 / max(len(pools), 1))), 4)
    chosen = islice(product(*(pool[:width] for pool in pools)), 3 * _MOST_PROBES)
    return [dict(zip(kinds, values, strict=True)) for values in chosen]


def _small(kind: Type) -> Sequence[object]:
    match kind:
        case Type("int"):
            return [number for number in _NUMBERS if number >= 0 or not kind.natural]
        case Type("bool"):
            return (False, True)
        case Type("str"):
            return _TEXTS
        case Type("list" | "tuple", Type("int", natural=natural)):
            lists = [items for items in _LISTS if not natural or min(items, default=0) >= 0]
            return lists if kind.kind == "list" else [tuple(items) for items in lists]
    return ()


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
