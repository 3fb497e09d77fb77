"""Whether running a piece of code can change anything, or notice a change. In doubt, it can.

Operators, indexing and attributes count as free of effects, unless the file defines a special method or
a property that gives them one.
"""

import ast
import builtins
from functools import cached_property

from transmute.facts.module import ModuleFacts
from transmute.facts.types.evident import SEQUENCES, Kinds
from transmute.model import Definition
from transmute.source.scopes import (
    all_nodes,
    bindings,
    declarations,
    is_generator,
    local_names,
    own_nodes,
    owner_of,
)
from transmute.source.syntax import FUNCTIONS

_PURE = {
    *("abs", "bin", "bool", "callable", "chr", "divmod", "float", "format", "getattr", "hasattr", "hex"),
    *("int", "isinstance", "issubclass", "len", "oct", "ord", "pow", "range", "repr", "reversed", "round"),
    *("str", "type"),
}
# These are pure too, but for using up an iterator.
CONSUMERS = {"all", "any", "dict", "frozenset", "list", "max", "min", "set", "sorted", "sum", "tuple"}
_PURE_METHODS = {
    *("bit_length", "capitalize", "copy", "count", "endswith", "find", "format", "index"),
    *("isalnum", "isalpha"),
    *("isdigit", "islower", "isnumeric", "isspace", "isupper", "items", "keys", "lower", "lstrip", "replace"),
    *("rfind", "rstrip", "split", "startswith", "strip", "swapcase", "title", "upper", "values"),
}
_NOT_OPERATORS = {"__init__", "__new__", "__post_init__", "__enter__", "__exit__", "__call__", "__del__"}
_NOT_OPERATORS |= {"__setitem__", "__delitem__", "__setattr__", "__delattr__", "__setstate__", "__next__"}
_ALWAYS_ACT = (
    *(ast.Await, ast.Yield, ast.YieldFrom, ast.NamedExpr, ast.Delete, ast.Import, ast.ImportFrom),
    *(ast.With, ast.AsyncWith, ast.AsyncFor, ast.ClassDef),
)
_DEEPEST_CALL = 12


class Effects:
    def __init__(
        self, facts: ModuleFacts, definition: Definition, kinds: Kinds | None, depth: int = 0
    ) -> None:
        self._facts = facts
        self._function = definition.node
        self._inside = (*definition.scopes, definition.node)
        self._kinds = kinds
        self._depth = depth

    def is_builtin(self, name: str) -> bool:
        return hasattr(builtins, name) and owner_of(name, self._inside, self._facts.document.tree) is None

    def acts(self, node: ast.AST) -> bool:
        """Whether it may have an effect, beyond assigning the function's own variables."""
        return any(self._acts_itself(part) for part in own_nodes([node]))

    def is_repeatable(self, test: ast.expr) -> bool:
        """Whether asking twice gives one answer. A caller may pass an iterator for `in` to use up."""
        searched = (
            side
            for node in own_nodes([test])
            if isinstance(node, ast.Compare)
            for operator, side in zip(node.ops, node.comparators, strict=True)
            if isinstance(operator, ast.In | ast.NotIn)
        )
        return not self.acts(test) and all(map(self._is_collection, searched))

    def is_steady(self, variable: str) -> bool:
        """Whether only this function's own statements can assign the variable while it runs."""
        if variable not in self._facts.set_from_inside:
            return True
        inner = (node for node in all_nodes(self._function.body) if isinstance(node, ast.Nonlocal))
        return variable in local_names(self._function) and not any(variable in node.names for node in inner)

    def is_inert(self, node: ast.AST) -> bool:
        """Whether it gives the same value whenever it runs: it cannot raise, act, or notice an effect.

        Arithmetic counts only on numbers, which `Kinds.is_number` may have judged from their use.
        """
        match node:
            case ast.Constant():
                return True
            case ast.Name(variable):
                return self.is_steady(variable)
            case ast.Tuple(items) | ast.List(items):
                return all(map(self.is_inert, items))
            case ast.UnaryOp(ast.USub(), operand):
                return self._is_inert_number(operand)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
                return self._is_inert_number(left) and self._is_inert_number(right)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod(), ast.Constant(int(divisor))):
                return divisor != 0 and self._is_inert_number(left)
        return False

    def _is_inert_number(self, value: ast.expr) -> bool:
        return (
            self._kinds is not None
            and self._kinds.is_number(value)
            and self.is_inert(value)
            and not self.acts(value)
        )

    def _acts_itself(self, node: ast.AST) -> bool:
        match node:
            case ast.Name(variable, ast.Store()):
                return variable in declarations(self._function)
            case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
                return True
            case ast.AugAssign(target, operator, value):
                # `+=` changes a list or a set in place. A number rules that out, except for `*=`.
                by_number = self._is_immutable(value) and self._is_number(value)
                return not (self._is_immutable(target) or (by_number and not isinstance(operator, ast.Mult)))
            case ast.Call():
                return not self._is_pure_call(node)
            case ast.Attribute(_, attribute) if attribute in self._facts.methods:
                properties = (found for found in self._facts.methods[attribute] if found.node.decorator_list)
                return not all(map(self._is_pure_function, properties))
            case ast.Subscript() if self._facts.has_default_dicts:
                return True
            case ast.Starred(source, ast.Load()) | ast.comprehension(iter=source) | ast.For(iter=source):
                return not self._is_collection(source)
            case ast.Assign([ast.Tuple() | ast.List()], source):
                return not self._is_collection(source)
            case ast.Compare(_, operators, sides) if self._makes_iterators:
                searches = zip(operators, sides, strict=True)
                if any(
                    isinstance(op, ast.In | ast.NotIn) and not self._is_collection(side)
                    for op, side in searches
                ):
                    return True
        if isinstance(node, ast.expr) and not isinstance(node, ast.Constant) and self._operators_act:
            return not self._is_immutable(node)
        return isinstance(node, _ALWAYS_ACT)

    def _is_number(self, value: ast.expr) -> bool:
        if self._kinds is None:
            return isinstance(value, ast.Constant) and isinstance(value.value, int)
        return self._kinds.is_number(value)

    def _is_immutable(self, value: ast.expr) -> bool:
        kind = self._kinds.kind(value) if self._kinds else None
        used_as_number = self._is_number(value) and not self._operators_act
        return isinstance(value, ast.Constant) or kind in ("int", "bool", "float", "str") or used_as_number

    @cached_property
    def _makes_iterators(self) -> bool:
        text = self._facts.document.text
        return "iter(" in text or "next(" in text or "yield" in text

    @cached_property
    def _operators_act(self) -> bool:
        special = (
            method
            for name, methods in self._facts.methods.items()
            if name.startswith("__") and name.endswith("__") and name not in _NOT_OPERATORS
            for method in methods
        )
        return self._depth == 0 and not all(map(self._is_pure_function, special))

    def _is_collection(self, value: ast.expr) -> bool:
        match value:
            case ast.Name(variable):
                return self._kinds is not None and variable in self._kinds.sized
            case ast.Subscript(slice=ast.Slice()) | ast.Set() | ast.Dict() | ast.GeneratorExp():
                return True
            case ast.Call(ast.Name("range" | "reversed" | "set" | "sorted" | "str" | "list")):
                return True
        return isinstance(value, ast.List | ast.Tuple | ast.ListComp | ast.Constant) or (
            self._kinds is not None and self._kinds.kind(value) in SEQUENCES
        )

    def _is_pure_call(self, call: ast.Call) -> bool:
        module = self._facts.document.tree
        match call.func:
            case ast.Name(function) if self.is_builtin(function):
                if function in CONSUMERS:
                    several = function in ("min", "max") and len(call.args) > 1
                    return not call.keywords and (several or all(map(self._is_collection, call.args[:1])))
                return function in _PURE or function.endswith("Error")
            case ast.Name(function) if owner := owner_of(function, self._inside, module):
                match bindings(owner).get(function):
                    case [ast.FunctionDef(decorator_list=[]) as callee] if self.is_steady(function):
                        scopes = (
                            ()
                            if isinstance(owner, ast.Module)
                            else self._inside[: self._inside.index(owner) + 1]
                        )
                        return self._is_pure_function(Definition(callee, scopes))
            case ast.Attribute(ast.Name("math"), function) if (
                owner_of("math", self._inside, module) is module
            ):
                return function not in ("prod", "fsum") or all(map(self._is_collection, call.args))
            case ast.Attribute(ast.Constant(str()), "join"):
                return all(map(self._is_collection, call.args))
            case ast.Attribute(_, method):
                return method in _PURE_METHODS and method not in self._facts.methods
        return False

    def _is_pure_function(self, definition: Definition) -> bool:
        function, known = definition.node, self._facts.pure
        if function not in known:
            if self._depth >= _DEEPEST_CALL:
                return False
            # While the answer is sought, only a function's calls of itself are taken to be pure.
            known[function] = False
            inner = Effects(self._facts, definition, None, self._depth + 1)
            own = function.name not in local_names(function) and not isinstance(
                definition.parent, ast.ClassDef
            )
            known[function] = not is_generator(function) and not any(
                isinstance(node, FUNCTIONS) or inner._acts_itself(node)
                for node in all_nodes(function.body)
                if not (own and isinstance(node, ast.Call) and getattr(node.func, "id", "") == function.name)
            )
        return known[function]
