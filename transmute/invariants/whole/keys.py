"""What the items of a list may be compared by: themselves, a field, or a `key=` that the code has."""

import ast
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from transmute.invariants.algebra import build
from transmute.running.evaluator import values_of
from transmute.source.syntax import changed, free_names, name, substitute

ITEM = "x"
_STEPS = 200
_MOST_KEYS = 3


@dataclass(frozen=True, eq=False)
class Key:
    tree: ast.Module
    # Over `ITEM`.
    body: ast.expr
    _known: dict[Any, Any] = field(default_factory=dict)

    @property
    def is_item(self) -> bool:
        return isinstance(self.body, ast.Name)

    def of(self, item: ast.expr) -> ast.expr:
        return substitute(self.body, {ITEM: item})

    def values(self, items: Sequence[Any]) -> list[Any] | None:
        """None unless each is an integer, or each a string."""
        try:
            new = [] if self.is_item else [item for item in dict.fromkeys(items) if item not in self._known]
        except TypeError:
            return None
        found = values_of(self.body, ({ITEM: item} for item in new), self.tree, steps=_STEPS) if new else ()
        self._known.update(zip(new, found, strict=True))
        keys = list(items) if self.is_item else [self._known[item] for item in items]
        return keys if {*map(type, keys)} in (set(), {int}, {str}) else None


@dataclass(frozen=True)
class Direction:
    key: Key
    descends: bool

    def call(self, function: str, items: ast.expr) -> ast.Call:
        """`sorted(items, key=..., reverse=True)`, or the same for another function."""
        key = (
            []
            if self.key.is_item
            else [ast.keyword("key", changed(build(f"lambda {ITEM}: 0"), body=self.key.body))]
        )
        reverse = [ast.keyword("reverse", ast.Constant(True))] if self.descends else []
        return ast.Call(name(function), [items], key + reverse)

    def fits(self, keys: Sequence[Any]) -> bool:
        return all(a >= b if self.descends else a <= b for a, b in pairwise(keys))


def directions(keys: Iterable[Key]) -> list[Direction]:
    return [Direction(key, descends) for key in keys for descends in (False, True)]


def keys_in(tree: ast.Module) -> list[Key]:
    found = {ast.dump(body): body for body in (name(ITEM), *_bodies(tree))}
    return [Key(tree, body) for body in found.values()][: _MOST_KEYS + 1]


def _bodies(tree: ast.Module) -> Iterator[ast.expr]:
    nodes = list(ast.walk(tree))
    for node in nodes:
        match node:
            case ast.keyword("key", ast.Lambda(ast.arguments(args=[only]), body) as function):
                if ITEM not in free_names(function):
                    yield substitute(body, {only.arg: name(ITEM)})
            case ast.keyword("key", ast.Name() as function):
                yield build(f"F({ITEM})", F=function)
    for node in nodes:
        match node:
            case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE()], [right]):
                yield from _compared_by(left, right)


def _compared_by(left: ast.expr, right: ast.expr) -> Iterator[ast.expr]:
    match left, right:
        case ast.Call(ast.Name(one), [_], []), ast.Call(ast.Name(other), [_], []) if one == other:
            yield build(f"F({ITEM})", F=name(one))
    for side in (left, right):
        match side:
            case ast.Subscript(_, ast.Constant(int()) as place):
                yield build(f"{ITEM}[N]", N=place)
