"""List the ways through some statements, each as conditions and new values over the values at the start.

    if k > 0: acc += k; k -= 1      gives      (k > 0; acc -> acc + k, k -> k - 1) and (not k > 0; nothing)

These are hints for finding invariants and measures. Aliasing is ignored, so no proof rests on them.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from transmute.facts.assignments import Pair, assignments, paired
from transmute.facts.footprints import footprint
from transmute.facts.matching import as_branches
from transmute.facts.names import Names
from transmute.facts.negation import negated as negated
from transmute.model import Definition
from transmute.source import syntax
from transmute.source.scopes import name_bound_by, own_nodes
from transmute.source.syntax import free_names, name, same, statements, substitute, term

Ending = Literal["next", "continue", "break", "return", "arrived"]

_MOST_WAYS = 24
_LARGEST_VALUE = 150
# By the argument of `pop`: what it gives, and what it leaves.
_POPS = {"": ("S[-1]", "S[:-1]"), "0": ("S[0]", "S[1:]")}


class TooTangledError(Exception):
    """The statements branch too often, or on something that has no expression."""


@dataclass(frozen=True)
class Way:
    """`values` has each variable that was assigned; None where no expression gives its value."""

    conditions: tuple[ast.expr, ...] = ()
    values: Mapping[str, ast.expr | None] = field(default_factory=dict)
    ending: Ending = "next"
    result: ast.expr | None = None

    def express(self, node: ast.expr) -> ast.expr | None:
        """A term that is evaluated at the end of this way, over the values at its start."""
        used = {key: self.values[key] for key in free_names(node) if key in self.values}
        known = {key: value for key, value in used.items() if value}
        if len(known) < len(used):
            return None
        whole = substitute(node, known) if known else node
        return None if next(islice(ast.walk(whole), _LARGEST_VALUE * 2, None), None) else whole

    def decides(self, test: ast.expr) -> bool | None:
        """The outcome of a test that this way has made already, or that is of `None` for None."""
        expressed = self.express(test)
        for condition in self.conditions:
            if expressed and (same(expressed, condition) or same(expressed, negated(condition))):
                return same(expressed, condition)
        return _none_test(expressed)

    def given(self, condition: ast.expr) -> "Way":
        if (expressed := self.express(condition)) is None:
            raise TooTangledError
        return replace(self, conditions=(*self.conditions, expressed))


@dataclass(frozen=True)
class WayFinder:
    """Follows the statements of one function. A way that reaches `goal` ends there, as "arrived"."""

    names: Names
    place: Definition
    goal: ast.AST | None = None

    def ways(self, body: Sequence[ast.stmt], start: Way) -> list[Way]:
        ways = [start]
        for statement in body:
            ways = [
                after
                for way in ways
                for after in (self._step(statement, way) if way.ending == "next" else (way,))
            ]
            if len(ways) > _MOST_WAYS:
                raise TooTangledError
        return ways

    def _step(self, statement: ast.stmt, way: Way) -> Iterator[Way]:
        match statement:
            case ast.If(test, body, orelse):
                if (holds := way.decides(test)) is not None:
                    yield from self.ways(body if holds else orelse, way)
                else:
                    yield from self.ways(body, way.given(test))
                    yield from self.ways(orelse, way.given(negated(test)))
            case ast.Match() if branches := as_branches(statement):
                yield from self.ways(branches.body, way)
            case _ if self.goal and any(node is self.goal for node in own_nodes([statement])):
                if statement is self.goal or not hasattr(statement, "body"):
                    yield replace(way, ending="arrived")
                else:
                    yield from self.ways(getattr(statement, "body", ()), self._forget(statement, way))
            case ast.Return(value):
                yield replace(way, ending="return", result=way.express(value or ast.Constant(None)))
            case ast.Break() | ast.Continue():
                yield replace(way, ending="break" if isinstance(statement, ast.Break) else "continue")
            case ast.Raise():
                return
            case _:
                yield from self._assign(statement, _assignments(statement), way)

    def _assign(self, statement: ast.stmt, pairs: list[tuple[str, ast.expr]], way: Way) -> Iterator[Way]:
        for position, (target, value) in enumerate(pairs):
            if isinstance(value, ast.IfExp) and way.express(value.test):
                arms = [(value.test, value.body), (negated(value.test), value.orelse)]
                if (holds := _none_test(way.express(value.test))) is not None:
                    arms = arms[:1] if holds else arms[1:]
                for test, arm in arms:
                    chosen = [*pairs[:position], (target, arm), *pairs[position + 1 :]]
                    yield from self._assign(statement, chosen, way.given(test))
                return
        values = {target: way.express(value) for target, value in pairs}
        yield replace(way, values={**self._forget(statement, way).values, **values})

    def _forget(self, statement: ast.stmt, way: Way) -> Way:
        if any(isinstance(inner, ast.Return) for inner in statements(statement)) and not self.goal:
            raise TooTangledError
        changes = footprint(self.names, self.place, [statement])
        lost = dict.fromkeys(identifier for _, identifier in (*changes.rebound, *changes.mutated))
        if isinstance(statement, ast.FunctionDef | ast.Import | ast.ImportFrom):
            return way
        return replace(way, values={**way.values, **lost})


class RoughWayFinder(WayFinder):
    """Where no expression gives a value, it has `<some>(a, b)` for one that depends on `a` and `b`."""

    def _forget(self, statement: ast.stmt, way: Way) -> Way:
        lost = super()._forget(statement, Way()).values
        read = {
            node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and not name_bound_by(node)
        }
        some = way.express(ast.Call(name("<some>"), [*map(name, sorted(read))], []))
        return replace(way, values={**way.values, **dict.fromkeys(lost, some)})


def _none_test(test: ast.expr | None) -> bool | None:
    """The outcome of testing a variable for None, where it is known to be None."""
    match test:
        case ast.Compare(ast.Constant(None), [sign], [ast.Constant(None)]):
            return isinstance(sign, ast.Is | ast.Eq)
        case ast.Constant(None) | ast.UnaryOp(ast.Not(), ast.Constant(None)):
            return isinstance(test, ast.UnaryOp)
    return None


def _assignments(statement: ast.stmt) -> list[tuple[str, ast.expr]]:
    if popped := _without_pop(statement):
        return [*_assignments(popped[0]), popped[1]]
    match statement:
        case ast.Assign(targets, value):
            return _by_name(pair for target in targets for pair in paired(target, value))
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(target), method), given, [])):
            match method, given:
                case "append", [item]:
                    return [(target, ast.BinOp(name(target), ast.Add(), ast.List([item], ast.Load())))]
                case "extend", [items]:
                    return [(target, ast.BinOp(name(target), ast.Add(), items))]
                case "insert", [ast.Constant(0), item]:
                    return [(target, ast.BinOp(ast.List([item], ast.Load()), ast.Add(), name(target)))]
    return _by_name(assignments(statement, augmented=True))


def _without_pop(statement: ast.stmt) -> tuple[ast.stmt, tuple[str, ast.expr]] | None:
    """`s += xs.pop()` is `s += xs[-1]` and `xs = xs[:-1]` at once, if it has no other use for `xs`."""
    nodes = [*ast.walk(statement)] if isinstance(statement, ast.Assign | ast.AugAssign | ast.Expr) else []
    for node in nodes:
        match node:
            case ast.Call(ast.Attribute(ast.Name(source), "pop"), given, []):
                picks = _POPS.get("".join(map(ast.unparse, given)))
                if picks and sum(getattr(other, "id", None) == source for other in nodes) == 1:
                    item, rest = (substitute(term(pick), {"S": name(source)}) for pick in picks)
                    return syntax.replace(statement, {node: item}), (source, rest)
    return None


def _by_name(pairs: Iterable[Pair]) -> list[tuple[str, ast.expr]]:
    found: list[Pair] = []
    for pair in pairs:
        match pair:
            case ast.Tuple([first, ast.Starred(rest)]), ast.Name() as whole:
                found += [(first, substitute(term("S[0]"), {"S": whole}))]
                found += [(rest, substitute(term("S[1:]"), {"S": whole}))]
            case ast.Tuple([quotient, rest]), ast.Call(ast.Name("divmod"), [left, right]):
                found += [(quotient, ast.BinOp(left, ast.FloorDiv(), right))]
                found += [(rest, ast.BinOp(left, ast.Mod(), right))]
            case ast.Tuple(targets), ast.Subscript() | ast.Name() as row if all(
                hasattr(t, "id") for t in targets
            ):
                found += [
                    (t, ast.Subscript(row, ast.Constant(at), ast.Load())) for at, t in enumerate(targets)
                ]
            case _:
                found.append(pair)
    return [(target.id, value) for target, value in found if isinstance(target, ast.Name)]
