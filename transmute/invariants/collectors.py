"""Find the variables that only collect the answer, and by what operation."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from transmute.facts.flow import is_none
from transmute.facts.setting import Path
from transmute.invariants.algebra import branches, build, mentions
from transmute.model import Function
from transmute.source.syntax import defaults, name, same, term

Operation = Literal["+", "*", "and", "or", "max", "min"]

_OPERATIONS: dict[type[ast.AST], Operation] = {
    **dict.fromkeys((ast.Add, ast.Sub), "+"),
    ast.Mult: "*",
    ast.And: "and",
    ast.Or: "or",
}
_NEUTRALS = {"*": "1", "and": "True", "or": "False", "int": "0", "list": "[]", "str": "''", "tuple": "()"}


@dataclass(frozen=True)
class Collector:
    variable: str
    # None if no one operation takes in all the pieces, as in `10 * total + digit`.
    operation: Operation | None
    # Whether it holds the start of the answer, and not the end.
    is_first: bool = True
    # Its type, as far as it is known.
    kind: str = "int"

    @property
    def neutral(self) -> ast.expr | None:
        text = _NEUTRALS.get(self.kind if self.operation == "+" else self.operation or "")
        return term(text) if text else None

    def start_in(self, function: Function) -> ast.expr | None:
        """What the function is given for it when nothing has been collected."""
        default = defaults(function).get(self.variable)
        return default if default and is_none(default) else self.neutral

    def joined(self, rest: ast.expr, held: ast.expr | None = None) -> ast.expr:
        """What it holds, with what is still to come."""
        template = f"{self.operation}(A, B)" if self.operation in ("max", "min") else f"A {self.operation} B"
        parts = (held or name(self.variable), rest)
        first, second = parts if self.is_first else parts[::-1]
        return build(template, A=first, B=second)


def collectors(
    changing: Sequence[str], paths: Sequence[Path], exits: Sequence[Path], kinds: Mapping[str, str]
) -> list[Collector]:
    """Those that some exit returns, and that neither a test nor another variable depends on."""
    tests = [test for path in (*paths, *exits) for test in path.conditions]

    def only_collects(key: str) -> bool:
        others = [value for path in paths for other, value in path.values.items() if other != key]
        is_returned = any(path.result and mentions(path.result, key) for path in exits)
        return is_returned and not any(mentions(each, key) for each in (*tests, *others))

    return [_collector(key, paths, kinds.get(key, "int")) for key in changing if only_collects(key)]


def _collector(key: str, paths: Sequence[Path], kind: str) -> Collector:
    values = [path.values.get(key) for path in paths]
    updates = [each for value in values for each in (branches(value) if value else [ast.Constant(None)])]
    ways = {_way(key, update) for update in updates if not same(update, name(key))}
    if any(isinstance(part, ast.List) for update in updates for part in _operands(update, "+")):
        kind = "list"
    if kind not in ("list", "str", "tuple"):
        ways = {way and (way[0], True) for way in ways}
    if len(ways) == 1 and (way := ways.pop()):
        return Collector(key, *way, kind)
    return Collector(key, None)


def _way(key: str, update: ast.expr) -> tuple[Operation, bool] | None:
    operation = _operation_of(update)
    parts = list(_operands(update, operation))
    own = [place for place, part in enumerate(parts) if mentions(part, key)]
    return (
        (operation, own[0] == 0) if operation and len(own) == 1 and same(parts[own[0]], name(key)) else None
    )


def _operation_of(node: ast.expr) -> Operation | None:
    match node:
        case ast.BinOp(_, operator) | ast.BoolOp(operator):
            return _OPERATIONS.get(type(operator))
        case ast.Call(ast.Name("max" | "min" as chooser), [_, _, *_], []):
            return "max" if chooser == "max" else "min"
    return None


def _operands(node: ast.expr, operation: Operation | None) -> Iterator[ast.expr]:
    if operation is None or _operation_of(node) != operation:
        yield node
        return
    match node:
        case ast.BinOp(left, ast.Sub(), right):
            parts = [left, ast.UnaryOp(ast.USub(), right)]
        case ast.BinOp(left, _, right):
            parts = [left, right]
        case ast.BoolOp(_, parts) | ast.Call(_, parts):
            pass
    for part in parts:
        yield from _operands(part, operation)
