"""Tell whether what ran after a recursive call may run ahead of it, as it does with a to-do stack.

It must have no effect, and notice none of the deeper calls'. Where those have effects, raise, or can find the
answer first, it must not be able to raise either: the recursion might never have come to it.
"""

import ast
from typing import Any

from transmute.facts.flow import Block, walk
from transmute.facts.negation import ORDERINGS
from transmute.method.context import Context
from transmute.method.find.known import Known
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.descents import CallDown
from transmute.method.stack.disturbance import CONTENTS, notices, writes_of
from transmute.method.stack.entries import Contribution
from transmute.report import Remote
from transmute.source.scopes import all_nodes, bindings, bindings_in, owner_of
from transmute.source.syntax import changed, map_children, same, statements


class Foresight:
    def __init__(self, context: Context, finder: OwnCalls, body: Block, *, commutes: bool) -> None:
        """`commutes` says that the pieces of the answer may be joined on in any order."""
        self._context, self._finder, self._commutes = context, finder, commutes
        self.writes = writes_of(context, finder, body)
        self.must_not_raise = bool(self.writes) or any(
            isinstance(one, ast.Raise | ast.Assert) for one in walk(body)
        )
        self._assigned = bindings_in(body)
        self._passed = [one.value.args for one in walk(body) if isinstance(one, CallDown)]

    def allows(self, block: Block, known: Known, *, is_first: bool = False) -> bool:
        """The first call's own statements run ahead of every deeper call anyway, so they may raise."""
        for statement in block:
            if not self._allows(statement, known, is_first):
                return False
            known = known.after(statement)
        return True

    def stays(self, source: ast.expr) -> bool:
        """Whether a loop over this finds the same items before the deeper calls as between them."""
        walking = ast.Starred(source, ast.Load())
        is_copy = isinstance(source, ast.List | ast.Tuple | ast.ListComp | ast.BinOp) or (
            isinstance(source, ast.Subscript) and isinstance(source.slice, ast.Slice)
        )
        if writes_of(self._context, self._finder, [walking]):
            return False
        return is_copy or not notices(self._context, source, self.writes, is_opened=True)

    def _allows(self, statement: ast.stmt, known: Known, is_first: bool) -> bool:
        def is_early(value: ast.expr, *, is_opened: bool = False) -> bool:
            if writes_of(self._context, self._finder, [value]) or any(
                isinstance(node, ast.NamedExpr) for node in ast.walk(value)
            ):
                return False
            if is_first:
                return True
            if notices(self._context, value, self.writes, is_opened=is_opened):
                return False
            return not self.must_not_raise or self._cannot_raise(value, known)

        match statement:
            case CallDown():
                given = statement.value.keywords
                return all(map(is_early, (*statement.value.args, *(keyword.value for keyword in given))))
            case Contribution(value):
                return self._commutes and is_early(value)
            case ast.Pass() | ast.Expr(ast.Constant()):
                return True
            case ast.Assign([ast.Name(variable)], value):
                return self._context.effects.is_steady(variable) and is_early(value)
            case ast.Assign([ast.Tuple()]) | ast.AugAssign(ast.Name()):
                return not self.must_not_raise
            case ast.If(test, body, orelse):
                ways = ((body, known.given(test, True)), (orelse, known.given(test, False)))
                is_sure = is_early(self._without_nodes(test), is_opened=True)
                return is_sure and all(self.allows(*way, is_first=is_first) for way in ways)
            case ast.For(_, source, _, []):
                # Its body is judged when the loop is turned round.
                return is_early(source, is_opened=True) and (is_first or not self.must_not_raise)
        return False

    def _without_nodes(self, test: ast.expr) -> ast.expr:
        """`if t.left:` asks only whether there is one, if `t.left` is walked and so is no list."""
        has_own_truth = {"__bool__", "__len__"} & self._context.facts.methods.keys()
        function = self._context.definition.node
        match test:
            case ast.Attribute(ast.Name(owner)) if CONTENTS in self.writes and not has_own_truth:
                slots = [one.arg for one in (*function.args.posonlyargs, *function.args.args)]
                pairs = (pair for given in self._passed for pair in zip(slots, given, strict=False))
                if any(slot == owner and same(value, test) for slot, value in pairs):
                    return ast.Compare(test, [ast.IsNot()], [ast.Constant(None)])
        return test

    def _cannot_raise(self, value: ast.expr | None, known: Known) -> bool:
        context, kinds = self._context, self._context.kinds

        def all_safe(*parts: ast.expr | None) -> bool:
            return all(self._cannot_raise(part, known) for part in parts)

        if value is None or any(same(value, one) for one in known.evaluated):
            return True
        is_like_one = any(same(_blurred(value), _blurred(one)) for one in known.evaluated)
        match value:
            case ast.Constant():
                return True
            case ast.Name(variable):
                inside = (*context.definition.scopes, context.definition.node)
                is_new = variable in self._assigned or variable not in context.facts.document.text
                return (
                    is_new
                    or bool(owner_of(variable, inside, context.facts.document.tree))
                    or context.effects.is_builtin(variable)
                )
            case ast.Tuple(parts) | ast.List(parts) | ast.BoolOp(_, parts):
                return all_safe(*parts)
            case ast.UnaryOp(operator, operand):
                return all_safe(operand) and (isinstance(operator, ast.Not) or kinds.seems_number(operand))
            case ast.IfExp(test, one, other):
                return all_safe(test, one, other)
            case ast.Attribute(owner, field):
                return any(self._goes_with(field, other) for other in known.has_field_of(owner))
            case ast.Compare(left, [ast.Is() | ast.IsNot() | ast.Eq() | ast.NotEq()], [right]):
                return all_safe(left, right)
            case ast.Compare(left, [ast.In() | ast.NotIn()], [ast.Name(items) as right]):
                is_list = kinds.kind(right) in ("list", "tuple") or known.holds(
                    f"isinstance({items}, (list, tuple))"
                )
                return is_list and all_safe(left)
            case ast.Compare(left, [sign], [right]) if isinstance(sign, ORDERINGS):
                return all_safe(left, right) and (
                    is_like_one or (kinds.seems_number(left) and kinds.seems_number(right))
                )
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
                return all_safe(left, right) and (is_like_one or kinds.seems_number(value))
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() | ast.Div(), ast.Constant(int(divisor))):
                return divisor != 0 and all_safe(left) and (is_like_one or kinds.seems_number(left))
            case ast.Subscript(whole, ast.Slice(lower, upper, None)):
                bounds = [bound for bound in (lower, upper) if bound]
                slices = [
                    one for one in known.evaluated if isinstance(getattr(one, "slice", None), ast.Slice)
                ]
                used = all_nodes(
                    one.slice for one in slices if isinstance(one, ast.Subscript) and same(one.value, whole)
                )
                is_whole = all(
                    kinds.is_int(bound) or any(same(bound, one) for one in used) for bound in bounds
                )
                return bool(used) and is_whole and all_safe(*bounds)
            case ast.Call(ast.Name("len"), [ast.Name(variable)], []):
                return variable in kinds.seem_sized and context.effects.is_builtin("len")
            case ast.Call(ast.Name("isinstance"), [ast.Name(), ast.Name() as kind], []):
                return context.effects.is_builtin("isinstance") and all_safe(kind)
        return False

    def _goes_with(self, field: str, other: str) -> bool:
        """Whether an object that has the `other` field has this one, which nothing in the file may deny."""
        if field in self._context.facts.methods:
            return False
        for home in statements(self._context.facts.document.tree, nested=True):
            if isinstance(home, ast.ClassDef):
                stores = (one for one in ast.walk(home) if isinstance(getattr(one, "ctx", None), ast.Store))
                fields = {*bindings(home), *(one.attr for one in stores if isinstance(one, ast.Attribute))}
                if other in fields and field not in fields:
                    return False
        return self._context.assume(Remote(f"Whatever has a field {other} has a field {field} too."))


def _blurred(node: Any) -> Any:
    """Two operations that are alike in this form both raise, or neither does, if their operands do not."""
    match node:
        case ast.BinOp():
            return map_children(node, _blurred_operand)
        case ast.Compare(left, [sign], [right]) if isinstance(sign, ORDERINGS):
            sides = sorted(map(_blurred_operand, (left, right)), key=ast.dump)
            return changed(node, left=sides[0], ops=[ast.Lt()], comparators=sides[1:])
    return node


def _blurred_operand(node: Any) -> Any:
    match node:
        case ast.Constant(value):
            return ast.Constant(type(value).__name__)
        case ast.List() | ast.Tuple():
            return changed(node, elts=[])
    return node
