"""The small values of each type that calls are made from, before any are drawn at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from transmute.model import Type
from transmute.running.typed_values import alternatives, assembled, choices_of, part_types

_MOST_PROBES, _MOST_RANKS = 350, 12
_ROW_RANKS = ((0, 0, 0), (1, 2, 1), (2, 1, 3), (1, 1, 2), (2, 2, 1), (3, 0, 2), (1, 3, 0), (4, 5, 4))


@dataclass(frozen=True)
class ValuePool:
    numbers: Sequence[int]
    texts: Sequence[str]
    # Lists of numbers. For items of another type, each number is a rank among that type's values.
    shapes: Sequence[Sequence[int]]

    def of_type(self, kind: Type | None) -> list[Any]:
        """What is of no known type is taken for a number."""
        match kind:
            case Type(shape="none"):
                return [None]
            case Type(shape="literal"):
                return choices_of(kind)
            case Type(shape="union") | Type("sequence"):
                pools = [self.of_type(member) for member in alternatives(kind)]
                return [pool[rank] for rank in range(_MOST_RANKS) for pool in pools if rank < len(pool)]
            case Type(shape="fixed") | Type(shape="class", parts=[_, *_]):
                return [assembled(kind, parts) for parts in self._rows(kind.parts)]
            case Type(shape="dict"):
                keys, items = map(self.of_type, part_types(kind, 2))
                return [
                    {keys[(at + 1) % len(keys)]: items[rank % len(items)] for at, rank in enumerate(shape)}
                    for shape in self.shapes
                ]
            case Type(shape="set"):
                items = self.of_type(*part_types(kind, 1))
                return [
                    assembled(kind, (items[rank % len(items)] for rank in shape)) for shape in self.shapes
                ]
            case Type("bool"):
                return [False, True]
            case Type("float"):
                return [0.0, 1.0, 2.0, 0.5]
            case Type("str"):
                return [*self.texts]
            case Type("list" | "tuple", element):
                items, make = self.of_type(element), list if kind.kind == "list" else tuple
                if all(type(item) is int for item in items) and not (element and element.shape):
                    return [make(shape) for shape in self.shapes if set(shape) <= set(items)]
                return [make(items[rank % len(items)] for rank in shape) for shape in self.shapes]
        return [number for number in self.numbers if number >= 0 or not (kind and kind.natural)]

    def _rows(self, kinds: Sequence[Type | None]) -> list[list[Any]]:
        """Neighbours share some of their fields, and the fields do not all rise together."""
        pools = [self.of_type(kind) for kind in kinds]
        return [
            [pool[ranks[place % len(ranks)] % len(pool)] for place, pool in enumerate(pools)]
            for ranks in _ROW_RANKS
        ]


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
        case Type(shape="fixed" | "union" | "dict" | "set", parts=[_, *_]):
            return all(part and _has_edges(part) for part in kind.parts)
        case Type("int" | "bool" | "str") | Type(shape="none") | Type("list" | "tuple", Type("int")):
            return True
        case Type("list" | "tuple", Type(shape="fixed") as row):
            return _has_edges(row)
    return False
