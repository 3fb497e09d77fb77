"""Whether a pass may move, repeat or regroup some code: its footprint, with each assumption judged.

What is run through must evidently be a collection. Operators, indexing and attributes count as free of
effects, unless the file defines a special method or a property that gives them one.
"""

import ast
import builtins
from functools import cached_property

from transmute.facts.footprints import footprint, footprint_of_calling
from transmute.facts.module import ModuleFacts
from transmute.facts.objects import NOT_OPERATORS
from transmute.facts.touches import Touch, touches_in
from transmute.facts.types import SEQUENCES
from transmute.facts.types.evident import EvidentTypes
from transmute.model import Definition
from transmute.source.scopes import all_nodes, declarations, local_names, name_bound_by, own_nodes, owner_of

_FORMATTERS = {"__str__", "__repr__", "__format__"}
# These neither format their arguments nor search them.
_SILENT_BUILTINS = {"abs", "all", "any", "enumerate", "int", "isinstance", "len", "list", "max", "min"}
_SILENT_BUILTINS |= {"range", "reversed", "sum", "tuple", "type", "zip"}


class Effects:
    def __init__(self, facts: ModuleFacts, definition: Definition, kinds: EvidentTypes) -> None:
        self._facts = facts
        self._definition = definition
        self._function = definition.node
        self._inside = (*definition.scopes, definition.node)
        self._kinds = kinds

    def is_builtin(self, name: str) -> bool:
        return hasattr(builtins, name) and owner_of(name, self._inside, self._facts.document.tree) is None

    def acts(self, node: ast.AST) -> bool:
        """Whether it may have an effect, beyond assigning the function's own variables."""
        touches = footprint(self._facts.names, self._definition, [node]).touches
        return any(map(self._is_effect, touches)) or any(map(self._acts_unseen, own_nodes([node])))

    def effects_in(self, node: ast.AST) -> list[Touch]:
        """What `acts` goes by, less a `:=` or a `del` of one of the function's own variables."""
        touches = footprint(self._facts.names, self._definition, [node]).touches
        parts = (part for part in own_nodes([node]) if not isinstance(part, ast.NamedExpr | ast.Delete))
        unseen = (Touch("unknown", part, self._definition) for part in parts if self._acts_unseen(part))
        return [*filter(self._is_effect, touches), *unseen]

    def is_repeatable(self, test: ast.expr) -> bool:
        """Whether asking twice gives one answer. A caller may pass an iterator for `in` to use up."""
        touches = touches_in(self._facts.names, self._definition, [test])
        searched = (touch for touch in touches if touch.kind == "searches")
        return not self.acts(test) and all(map(self._is_collection, searched))

    def is_steady(self, variable: str) -> bool:
        """Whether only this function's own statements can assign the variable while it runs."""
        if variable not in self._facts.set_from_inside:
            return True
        inner = (node for node in all_nodes(self._function.body) if isinstance(node, ast.Nonlocal))
        return variable in local_names(self._function) and not any(variable in node.names for node in inner)

    def is_inert(self, node: ast.AST) -> bool:
        """Whether it gives the same value whenever it runs: it cannot raise, act, or notice an effect.

        Arithmetic counts only on numbers, which `EvidentTypes.seems_number` may have judged from their use.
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
        return self._kinds.seems_number(value) and self.is_inert(value) and not self.acts(value)

    def _is_effect(self, touch: Touch) -> bool:
        """The kinds of this function's variables say nothing of a function that it calls."""
        match touch.kind, touch.node:
            case "rebinds", node:
                return touch.by_call or name_bound_by(node) in declarations(self._function)
            case "augments", ast.AugAssign(target, operator, value) if not touch.by_call:
                by_number = self._is_immutable(value) and self._kinds.seems_number(value)
                return not (self._is_immutable(target) or (by_number and not isinstance(operator, ast.Mult)))
            case "consumes", _:
                return not self._is_collection(touch)
            case "searches", _:
                return self._facts.makes_iterators and not self._is_collection(touch)
            case "lookup", _:
                return self._facts.has_default_dicts
            case "namesake", ast.Call(ast.Attribute(owner, method)) | ast.Attribute(owner, method):
                # A thread has a `join` too.
                is_doubtful = method == "join" or method in self._facts.methods
                return is_doubtful and not isinstance(owner, ast.Constant)
            case "method", ast.Call(ast.Attribute(ast.Name("self"), method)) if isinstance(
                touch.place.parent, ast.ClassDef
            ):
                methods = self._facts.methods.get(method, [])
                is_own = any(one.scopes[-1].name == touch.place.parent.name for one in methods)
                is_plain = not self._facts.attributes_set(method) and not any(
                    one.node.decorator_list for one in methods
                )
                return not (is_own and is_plain and all(map(self._is_pure, methods)))
            case "field", ast.Attribute(_, attribute):
                methods = self._facts.methods.get(attribute, [])
                return not all(self._is_pure(one) for one in methods if one.node.decorator_list)
        return touch.kind not in ("reads", "calls", "starred")

    def _acts_unseen(self, node: ast.AST) -> bool:
        """Besides operators, `:=` and `del`: they assign where no pass looks for an assignment."""
        if self._runs_acting_method(node):
            return True
        match node:
            case ast.Call() | ast.Starred() | ast.Constant() | ast.Name(ctx=ast.Store()):
                return False
            case ast.NamedExpr() | ast.Delete():
                return True
        return isinstance(node, ast.expr) and self._operators_act and not self._is_immutable(node)

    def _runs_acting_method(self, node: ast.AST) -> bool:
        """For the special methods that only formatting, `in` or a call can come to run."""
        match node:
            case ast.FormattedValue(value) | ast.BinOp(_, ast.Mod(), value):
                return bool(self._acting_methods & _FORMATTERS) and not self._is_immutable(value)
            case ast.Compare(_, signs) if any(isinstance(sign, ast.In | ast.NotIn) for sign in signs):
                return "__contains__" in self._acting_methods
            case ast.Call(ast.Name(word)) if word in _SILENT_BUILTINS and self.is_builtin(word):
                return False
            case ast.Call(ast.Attribute(_, "append" | "extend" as word)) if word not in self._facts.methods:
                return False
            case ast.Call(_, given, keywords) if self._acting_methods:
                return not all(map(self._is_immutable, (*given, *(one.value for one in keywords))))
        return False

    def _is_immutable(self, value: ast.expr) -> bool:
        used_as_number = self._kinds.seems_number(value) and not self._operators_act
        is_scalar = self._kinds.kind(value) in ("int", "bool", "float", "str")
        return isinstance(value, ast.Constant) or is_scalar or used_as_number

    @property
    def _operators_act(self) -> bool:
        return bool(self._acting_methods - _FORMATTERS - {"__contains__"})

    @cached_property
    def _acting_methods(self) -> set[str]:
        return {
            name
            for name, methods in self._facts.methods.items()
            if name.startswith("__") and name.endswith("__") and name not in NOT_OPERATORS
            if not all(map(self._is_pure, methods))
        }

    def _is_collection(self, touch: Touch) -> bool:
        match touch.subject:
            case ast.Name(variable):
                return not touch.by_call and variable in self._kinds.seem_sized
            case ast.Subscript(slice=ast.Slice()) | ast.Set() | ast.Dict() | ast.GeneratorExp():
                return True
            case ast.Call(ast.Name("range" | "reversed" | "set" | "sorted" | "str" | "list")):
                return True
            case ast.List() | ast.Tuple() | ast.ListComp() | ast.Constant():
                return True
            case ast.expr() as value if not touch.by_call:
                return self._kinds.kind(value) in SEQUENCES
        return False

    def _is_pure(self, method: Definition) -> bool:
        known = self._facts.pure
        if method.node not in known:
            known[method.node] = False  # A property may use itself.
            touches = footprint_of_calling(self._facts.names, method).touches
            known[method.node] = not any(map(self._is_effect, touches))
        return known[method.node]
