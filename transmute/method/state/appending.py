"""Grow a list of our own in place, so that no round copies it.

accum + [x]    becomes    accum.append(x)        accum + xs[:2]    becomes    accum.extend(xs[:2])
"""

import ast

from transmute.facts.assignments import values_assigned
from transmute.method.context import Context
from transmute.source.scopes import bindings, local_names
from transmute.source.syntax import name, parameters


def appended(accumulator: str, piece: ast.expr, place: ast.stmt) -> ast.stmt:
    """`piece` must be a list: `extend` would take a string, where `+` raises."""
    match piece:
        case ast.List([only]) if not isinstance(only, ast.Starred):
            method, given = "append", only
        case _:
            method, given = "extend", piece
    growing = ast.Call(ast.Attribute(name(accumulator), method, ast.Load()), [given], [])
    return ast.copy_location(ast.Expr(growing), place)


def own_lists(context: Context) -> set[str]:
    """The local variables that only ever hold a list which this call has made."""
    function = context.definition.node
    values = values_assigned(function.body)
    return {
        variable
        for variable in local_names(function) - {*parameters(function)}
        if all(is_list_made_here(values.get(one), variable) for one in bindings(function)[variable])
    }


def is_list_made_here(value: ast.expr | None, grown: str = "") -> bool:
    match value:
        case ast.BinOp(left, ast.Add() | ast.Mult(), right):
            return is_list_made_here(left) or is_list_made_here(right) or getattr(left, "id", None) == grown
    return isinstance(value, ast.List | ast.ListComp)


def is_made_here(value: ast.expr) -> bool:
    """A new list, set or dict."""
    match value:
        case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp() | ast.Call(ast.Name("set" | "dict"), []):
            return True
    return is_list_made_here(value)
