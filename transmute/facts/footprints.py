"""What some code may read and change, and what must be assumed for it to be pure.

    out.append(fn(node.item))      resizes `out`; is otherwise pure if `fn` is, and `item` is a plain field

This is the one account of effects. It follows calls into the file's own functions, and knows nothing of
types or of aliases. Operators count as pure; raising, and never returning, are not effects.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from transmute.facts.assignments import values_assigned
from transmute.facts.names import Names, Variable, arguments
from transmute.facts.touches import CHANGES, Kind, Touch, root_of, touches_in
from transmute.model import Definition, Function
from transmute.source.scopes import binders, own_nodes
from transmute.source.syntax import bound_in_term, parameters

_MOST_HELPERS = 40


@dataclass(frozen=True)
class Footprint:
    """The code's own touches in source order, each call followed by what its caller can see of it."""

    touches: tuple[Touch, ...]

    def of(self, *kinds: Kind) -> list[Touch]:
        return [touch for touch in self.touches if touch.kind in kinds]

    def variables(self, *kinds: Kind) -> list[Variable]:
        return [touch.variable for touch in self.of(*kinds) if touch.variable]

    @property
    def rebound(self) -> list[Variable]:
        """`x += ...` counts here and in `grown`."""
        return self.variables("rebinds")

    @property
    def replaced(self) -> list[Variable]:
        """Those that are rebound other than by growing, and so may come to hold another list."""
        growing = {touch.subject for touch in self.of("augments")}
        return [
            touch.variable for touch in self.of("rebinds") if touch.variable and touch.node not in growing
        ]

    @property
    def mutated(self) -> list[Variable]:
        """The lists that are evidently changed in place, or that hold one which is."""
        return self.variables("stores", "resizes")

    @property
    def grown(self) -> list[Variable]:
        return self.variables("augments")

    @property
    def may_be_pure(self) -> bool:
        """Whether it is pure, given its `assumptions`."""
        return not self.of("rebinds", *CHANGES, "prints", "unknown")

    @property
    def assumptions(self) -> list[Touch]:
        return self.of("function", "method", "starred", "namesake", "consumes", "searches", "field", "lookup")

    @property
    def is_opaque(self) -> bool:
        """Whether it may change anything at all, even if its data are of Python's own types."""
        return bool(self.of("unknown", "alters", "function", "method", "starred"))

    @property
    def is_pure(self) -> bool:
        """On data of Python's own types, iterators and default dicts apart."""
        return self.may_be_pure and not self.is_opaque


def footprint(names: Names, place: Definition, code: Iterable[ast.AST]) -> Footprint:
    """Of statements or expressions that run in the function `place`."""
    return _Calls(names).followed(list(touches_in(names, place, code)))


def footprint_of_calling(names: Names, function: Definition) -> Footprint:
    """What a caller can see. A change to an argument stands under the parameter's variable."""
    whole = _Calls(names).followed(_own_touches(names, function))
    return Footprint(tuple(_outliving(whole.touches, function.node)))


class _Calls:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._inside: dict[Function, dict[Touch, None]] = {}

    def followed(self, touches: Iterable[Touch]) -> Footprint:
        """A recursive call is first seen with what is known so far, so go round until nothing is new."""
        known = 0
        while True:
            found = self._expanded(touches, set())
            known, before = sum(map(len, self._inside.values())), known
            if known == before:
                return Footprint(tuple(found))

    def _expanded(self, touches: Iterable[Touch], entered: set[Function]) -> dict[Touch, None]:
        found: dict[Touch, None] = {}
        for touch in touches:
            found[touch] = None
            if not (callee := touch.callee):
                continue
            if callee.node not in entered:
                if len(entered) >= _MOST_HELPERS:
                    found[replace(touch, kind="unknown")] = None
                    continue
                entered.add(callee.node)
                inside = self._inside.setdefault(callee.node, {})
                whole = self._expanded(_own_touches(self._names, callee), entered)
                inside.update(dict.fromkeys(_outliving(whole, callee.node)))
            given = arguments(callee.node, touch.node) if isinstance(touch.node, ast.Call) else {}
            for inner in self._inside[callee.node]:
                if inner.variable and inner.variable[0] is callee.node:
                    variable = root_of(self._names, touch.place, given.get(inner.variable[1]))
                    inner = replace(inner, variable=variable)
                found[inner] = None
        return found


def _outliving(touches: Iterable[Touch], function: Function) -> Iterator[Touch]:
    for touch in touches:
        touch = touch if touch.by_call else replace(touch, by_call=True)
        owner, word = touch.variable or (None, "")
        if owner is not function:
            yield touch
        elif touch.kind in CHANGES:
            if word in parameters(function):
                yield touch
            if word not in parameters(function) or len(binders(function)[word]) > 1:
                yield replace(touch, variable=None)


@lru_cache(maxsize=256)
def _own_touches(names: Names, function: Definition) -> list[Touch]:
    """Less the changes to what the function has made itself."""
    nodes = list(own_nodes(function.node.body))
    values = values_assigned(function.node.body)
    growing = {node.target for node in nodes if isinstance(node, ast.AugAssign)}
    doubtful = names.shared.union(*map(bound_in_term, nodes))

    def is_private(touch: Touch) -> bool:
        word = getattr(touch.subject, "id", "")
        if touch.kind not in CHANGES or touch.variable != (function.node, word) or word in doubtful:
            return False
        given = [values.get(node) for node in binders(function.node)[word] if node not in growing]
        # A slice of an array shares its items, but has no `append`.
        may_share = touch.kind != "resizes" or not isinstance(touch.node, ast.Call)
        return all(
            _is_made(value) and not (may_share and isinstance(value, ast.Subscript)) for value in given
        )

    return [touch for touch in touches_in(names, function, function.node.body) if not is_private(touch)]


def _is_made(value: ast.expr | None) -> bool:
    match value:
        case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp() | ast.Call(ast.Name("dict" | "set")):
            return True
    return value is not None and is_fresh(value)


def is_fresh(value: ast.expr) -> bool:
    """Whether the value is sure to be no list that already exists."""
    match value:
        case ast.Subscript(_, ast.Slice()) | ast.Call(ast.Name("list" | "sorted")):
            return True
    return isinstance(value, ast.Constant | ast.List | ast.ListComp | ast.BinOp)
