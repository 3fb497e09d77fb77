"""The small values of each type that calls are made from, before any are drawn at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from transmute.model import Type

_MOST_PROBES = 350


@dataclass(frozen=True)
class ValuePool:
    numbers: Sequence[int]
    texts: Sequence[str]
    # Lists of numbers. For items of another type, each number is a rank among that type's values.
    shapes: Sequence[Sequence[int]]

    def of_type(self, kind: Type | None) -> list[Any]:
        """What is of no known type is taken for a number."""
        match kind:
            case Type("bool"):
                return [False, True]
            case Type("float"):
                return [0.0, 1.0, 2.0, 0.5]
            case Type("str"):
                return [*self.texts]
            case Type("list" | "tuple", element):
                items, make = self.of_type(element), list if kind.kind == "list" else tuple
                if type(items[0]) is int:
                    return [make(shape) for shape in self.shapes if set(shape) <= set(items)]
                return [make(items[rank % len(items)] for rank in shape) for shape in self.shapes]
        return [number for number in self.numbers if number >= 0 or not (kind and kind.natural)]


# In the order that a person would try them.
SIMPLEST = ValuePool(
    range(12),
    ("", "a", "ab", "aa", "aba", "abc", "abba", "Hello", "a b", "banana", "racecar", "To be 2"),
    ([], [1], [2], [1, 2], [2, 1], [0], [1, 1], [1, 2, 3], [3, 1, 2], [2, 0, 2]),
)
# On both sides of 0, and of each other.
_EDGES = ValuePool(
    (0, 1, 2, -1, 3, -2, 5, 4, -3, 7),
    ("", "a", "ba", "aab", "A b", "abcba"),
    ([], [1], [2, -1], [-2, -3], [0, 0, 3], [-1], [3, 3, 1, 2], [1, 2, 4, 4, 7]),
)


def probes(kinds: Mapping[str, Type]) -> list[Mapping[str, object]]:
    """Every choice of a few edge values for each parameter; none if a type has no such values."""
    pools = [_EDGES.of_type(kind) if _has_edges(kind) else [] for kind in kinds.values()]
    width = max(int(_MOST_PROBES ** (1 / max(len(pools), 1))), 4)
    chosen = islice(product(*(pool[:width] for pool in pools)), 3 * _MOST_PROBES)
    return [dict(zip(kinds, values, strict=True)) for values in chosen]


def _has_edges(kind: Type) -> bool:
    match kind:
        case Type("int" | "bool" | "str") | Type("list" | "tuple", Type("int")):
            return True
    return False
