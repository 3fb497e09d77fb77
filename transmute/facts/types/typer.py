"""The type of an expression, from the types of its names.

    with xs: list[int],    xs[1:] + [len(xs)]    is a list[int]

A subclass says what the names stand for. None means that the type cannot be told.
"""

import ast
from abc import ABC, abstractmethod
from collections.abc import Sequence

from transmute.facts.types import BOOL, INT, OTHER, SEQUENCES, STR, element_of
from transmute.facts.types.combining import shared
from transmute.facts.types.results import FUNCTIONS, LIKELY, LITERALS, METHODS, operation
from transmute.model import Kind, Type


class Typer(ABC):
    # Whether a rule is used though its conditions are not known to hold.
    guesses = False

    @abstractmethod
    def _variable(self, identifier: str) -> Type | None: ...

    @abstractmethod
    def called(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        """The builtin or function of `math` that the node calls, and its arguments; else `""`."""

    def kind(self, node: ast.expr) -> str | None:
        found = self.type_of(node)
        return found.kind if found else None

    def type_of(self, node: ast.expr) -> Type | None:
        match node:
            case ast.Constant(value):
                return LITERALS.get(type(value))
            case ast.Name(identifier):
                return self._variable(identifier)
            case ast.JoinedStr():
                return STR
            case ast.List(items) | ast.Tuple(items):
                return self._holding("list" if isinstance(node, ast.List) else "tuple", self._either(items))
            case ast.ListComp():
                return self._holding("list", self.element_type(node))
            case ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(_, operand):
                return self._operation(INT, ast.Sub(), self.type_of(operand))
            case ast.Compare(left, _, others):
                # A class may have its comparisons give anything.
                plain = self.guesses or all(self.kind(one) not in (None, "other") for one in (left, *others))
                return BOOL if plain else None
            case ast.BoolOp(_, values):
                return self._either(values)
            case ast.IfExp(_, one, other):
                return self._either([one, other])
            case ast.BinOp(base, ast.Pow(), exponent) if self.is_natural(exponent):
                return self._operation(self.type_of(base), ast.Mult(), INT)
            case ast.BinOp(ast.List([]) | ast.Tuple([]) as empty, ast.Add(), rest) | ast.BinOp(
                rest, ast.Add(), ast.List([]) | ast.Tuple([]) as empty
            ):
                whole, added = self.type_of(rest), self.type_of(empty)
                return self._operation(whole, ast.Add(), added and Type(added.kind, whole and whole.element))
            case ast.BinOp(left, operator, right):
                return self._operation(self.type_of(left), operator, self.type_of(right))
            case ast.Subscript(base, index):
                whole = self.type_of(base)
                if whole and (self.guesses or whole.kind in SEQUENCES):
                    return shared([whole]) if isinstance(index, ast.Slice) else element_of(whole)
            case ast.Call():
                return self._result(node)
            case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp() | ast.Lambda() if self.guesses:
                return OTHER
        return None

    def element_type(self, node: ast.expr) -> Type | None:
        """The type of what going through the value gives."""
        # Only a subclass knows what a comprehension's own names stand for.
        return None if isinstance(node, ast.ListComp) else element_of(self.type_of(node))

    def is_natural(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Constant) and isinstance(node.value, int) and node.value >= 0

    def _result(self, call: ast.Call) -> Type | None:
        function, arguments = self.called(call)
        match function, arguments:
            case "list" | "sorted" | "tuple", _:
                element = self.element_type(arguments[0]) if arguments else None
                return self._holding("tuple" if function == "tuple" else "list", element)
            case "sum" | "math.prod" | "min" | "max", [items]:
                found = self.element_type(items)
                found = INT if found == BOOL and function in ("sum", "math.prod") else found
            case "abs" | "min" | "max", _:
                found = self._either(arguments)
            case _ if self.guesses:
                return LIKELY.get(function)
            case "", _ if isinstance(method := call.func, ast.Attribute) and method.attr in METHODS:
                return METHODS[method.attr] if self.kind(method.value) in SEQUENCES else None
            case _:
                return FUNCTIONS.get(function)
        if self.guesses:
            return found
        has_default = any(keyword.arg != "key" for keyword in call.keywords)
        return INT if found and found.kind == "int" and not has_default else None

    def _either(self, nodes: Sequence[ast.expr]) -> Type | None:
        return shared(map(self.type_of, nodes))

    def _operation(self, left: Type | None, operator: ast.operator, right: Type | None) -> Type | None:
        found = operation(left, operator, right)
        return found and self._holding(found.kind, found.element)

    def _holding(self, kind: Kind, element: Type | None) -> Type:
        """The type of a list or a tuple that the expression makes."""
        return Type(kind, element)
