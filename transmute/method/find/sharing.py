"""Tell whether one result may serve for two equal calls: nothing may show that it is one object.

f(n - 1) + f(n - 1)  may share a number or a flat list;  [f(n - 1), f(n - 1)]  would hold one list twice
"""

import ast
from collections.abc import Callable

from transmute.facts.assignments import values_assigned
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls
from transmute.method.state.registerize import bind
from transmute.source.scopes import all_nodes, bindings, own_nodes
from transmute.terms.nodes import called

_SCALARS = ("int", "bool", "float", "str")


def may_share_results(context: Context, calls: OwnCalls) -> bool:
    """For a function without effects. Each answer assumes of the calls what it shows of the function."""
    function, kinds = context.definition.node, context.kinds
    compared = (node for node in all_nodes(function.body) if isinstance(node, ast.Compare))
    if any(
        isinstance(node.ops[0], ast.Is | ast.IsNot) and not isinstance(node.comparators[0], ast.Constant)
        for node in compared
    ):
        return False
    declared = context.program.claims_of(function).types.get("return")
    if declared and declared.kind in _SCALARS:
        return True
    assigned, following = values_assigned(function.body), set[tuple[str, object]]()
    passed = [dict(bind(context, one, calls.callee(one)) or ()) for one in calls.calls_in(*function.body)]
    if not all(passed):
        return False

    def holds(variable: str, test: Callable[[ast.expr], bool]) -> bool:
        """Of every value that the function gives the variable, by assigning or by passing it."""
        if (variable, test) in following:
            return True
        following.add((variable, test))
        answer = all(one in assigned and test(assigned[one]) for one in bindings(function).get(variable, ()))
        answer = answer and all(
            test(one[variable]) or is_scalar(one[variable]) for one in passed if variable in one
        )
        following.remove((variable, test))
        return answer

    def is_scalar(value: ast.expr) -> bool:
        match value:
            case ast.Name(variable) if variable in bindings(function):
                return holds(variable, is_scalar)
            case ast.BinOp(left, ast.Add(), right):
                return is_scalar(left) or is_scalar(right)
            case ast.BinOp(left, ast.Mult(), right):
                return all(is_scalar(one) or is_older(one) for one in (left, right))
            case ast.BinOp(_, ast.Sub() | ast.Div() | ast.FloorDiv() | ast.Mod() | ast.Pow()) | ast.UnaryOp():
                return True
        return by_parts(value, is_scalar) or calls.is_call(value) or kinds.kind(value) in _SCALARS

    def is_older(value: ast.expr) -> bool:
        """It was there before the call, and so the recursion shares it too."""
        match value:
            case ast.Name(variable):
                return holds(variable, is_older)
            case ast.Subscript(whole, place) if not isinstance(place, ast.Slice):
                return is_flat(whole)
            case ast.Attribute(owner):
                return is_older(owner)
        return isinstance(value, ast.Constant)

    def is_item(value: ast.expr) -> bool:
        match value:
            case ast.Name(variable):
                return holds(variable, is_item)
            case ast.BinOp(left, _, right):
                return is_item(left) and is_item(right)
            case ast.Tuple(items):
                return all(map(is_item, items))
        return is_older(value) or kinds.kind(value) in _SCALARS

    def is_flat(value: ast.expr) -> bool:
        """Nothing in it is both new and changeable."""
        match value:
            case ast.Name(variable):
                return holds(variable, is_flat)
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return all(map(is_item, items))
            case ast.BinOp(left, _, right):
                return is_flat(left) and is_flat(right)
            case ast.Subscript(inner) | ast.UnaryOp(_, inner):
                return is_flat(inner)
        return by_parts(value, is_flat) or calls.is_call(value) or is_item(value)

    def by_parts(value: ast.expr, test: Callable[[ast.expr], bool]) -> bool:
        match value:
            case ast.IfExp(_, one, other):
                return test(one) and test(other)
            case ast.BoolOp(_, parts):
                return all(map(test, parts))
        word, given = called(value)
        is_known = word in ("abs", "min", "max", "pow", "round") and context.effects.is_builtin(word)
        return isinstance(value, ast.Compare) or (is_known and all(map(test, given)))

    returned = [
        node.value for node in own_nodes(function.body) if isinstance(node, ast.Return) and node.value
    ]
    return all(is_scalar(one) or is_older(one) for one in returned) or all(map(is_flat, returned))
