"""Give a name to a long part that recurs in a loop's assertions.

total + sum(1 for x in rest if x % 2 == 0) == sum(1 for x in xs if x % 2 == 0)
becomes    total + count(rest) == count(xs), where count(s) = sum(1 for x in s if x % 2 == 0)
"""

import ast
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from transmute.method.drag.actions import reads
from transmute.source.scopes import identifiers
from transmute.source.syntax import bound_in_term, changed, children, fresh, map_children, name, replace
from transmute.terms.nodes import call, called, key, number_of
from transmute.terms.notation import show

_MOST_NAMES = 3
# A part any shorter is easier to read than a name and its definition.
_SHORTEST = 24
_FOLD_NAMES = {"sum": "sum_of", "math.prod": "product_of", "all": "all_ok", "any": "any_ok"}


@dataclass(frozen=True)
class NamedPart:
    name: str
    parameters: tuple[str, ...]
    meaning: ast.expr

    @property
    def head(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})" if self.parameters else self.name


class Namer:
    def __init__(self, changing: Collection[str], taken: Collection[str]) -> None:
        self._changing, self._taken = frozenset(changing), set(taken)
        self._slots: tuple[str, ...] = ()
        self.parts: dict[str, NamedPart] = {}

    def shorten(self, claims: Sequence[ast.expr], fits: Callable[[ast.expr], bool]) -> None:
        """Name parts for as long as a claim does not fit. `fits` sees the names so far."""
        self._taken |= identifiers(claims)
        self._slots = tuple(fresh(word, self._taken) for word in ("s", "lo", "hi"))
        for _ in range(_MOST_NAMES):
            now = [self.shortened(claim) for claim in claims]
            uses = Counter(key(part) for claim in now for part in self._parts_of(claim))
            too_long = (short for claim, short in zip(claims, now, strict=True) if not fits(claim))
            # A name hides the state variables in its part, which is worth it only for one that is all over.
            recurring = [
                part
                for claim in too_long
                for part in self._parts_of(claim)
                if key(part) not in self.parts
                if uses[key(part)] > (1 if reads(part).isdisjoint(self._changing) else 2)
            ]
            if not recurring:
                break
            self._add(max(recurring, key=lambda part: uses[key(part)] * len(show(part))))

    def shortened(self, claim: ast.expr) -> ast.expr:
        def visit(node: ast.AST) -> ast.AST:
            if isinstance(node, ast.expr):
                pattern, arguments = self._pattern(node)
                if part := self.parts.get(key(pattern)):
                    return call(part.name, *map(self.shortened, arguments)) if arguments else name(part.name)
            return node if bound_in_term(node) else map_children(node, visit)

        return map_children(ast.Expr(claim), visit).value if self.parts else claim

    def _parts_of(self, node: ast.AST) -> Iterator[ast.expr]:
        if isinstance(node, ast.Call | ast.BinOp | ast.ListComp | ast.Subscript | ast.IfExp):
            pattern, _ = self._pattern(node)
            is_plain = identifiers([pattern]).isdisjoint(part.name for part in self.parts.values())
            if is_plain and len(show(pattern)) >= _SHORTEST:
                yield pattern
        if not bound_in_term(node):
            for child in children(node):
                yield from self._parts_of(child)

    def _pattern(self, node: ast.expr) -> tuple[ast.expr, list[ast.expr]]:
        """A fold with parameters in place of what it runs over, and that; any other term as it is."""
        items = _items_of(node)
        if items is None:
            return node, []
        source = items.generators[0].iter
        function, limits = called(source)
        if function == "range" and len(limits) in (1, 2):
            slots = map(name, self._slots[-len(limits) :])
            return replace(node, {source: changed(source, args=list(slots))}), limits
        clause = items.generators[0]
        return replace(node, {clause: changed(clause, iter=name(self._slots[0]))}), [source]

    def _add(self, pattern: ast.expr) -> None:
        parameters = tuple(slot for slot in self._slots if slot in reads(pattern))
        word = fresh(_word_for(pattern) if reads(pattern).isdisjoint(self._changing) else "part", self._taken)
        self._taken.add(word)
        self.parts[key(pattern)] = NamedPart(word, parameters, pattern)


def _items_of(node: ast.expr) -> ast.ListComp | ast.GeneratorExp | None:
    match node:
        case ast.ListComp():
            return node
        case ast.Call(_, [ast.GeneratorExp() | ast.ListComp() as items], []):
            return items
    return None


def _word_for(pattern: ast.expr) -> str:
    items, function = _items_of(pattern), called(pattern)[0]
    if items is None:
        return "goal"
    if function == "sum" and number_of(items.elt) == 1:
        return "count_of"
    is_filter = key(items.elt) == key(items.generators[0].target)
    return _FOLD_NAMES.get(function, "kept" if is_filter else "made_from")
