"""Tell whether a file shows that a field always holds a list or a tuple."""

import ast

from transmute.facts.assignments import paired
from transmute.method.context import Context
from transmute.model import Function
from transmute.source.scopes import all_nodes, bindings, own_nodes


def is_list_field(context: Context, field: str) -> bool:
    """It must be declared one, or else every value that the file gives it must evidently be one."""
    statements = all_nodes(one for one in context.facts.document.tree.body if isinstance(one, ast.ClassDef))
    annotations = [
        one.annotation
        for one in statements
        if isinstance(one, ast.AnnAssign)
        and field in (getattr(one.target, "id", ""), getattr(one.target, "attr", ""))
    ]
    if annotations:
        return all(
            getattr(getattr(one, "value", one), "id", "").lower() in ("list", "tuple") for one in annotations
        )
    shown = {
        target
        for definition in context.facts.document.definitions
        for node in own_nodes(definition.node.body)
        for target, value in _stores(node)
        if getattr(target, "attr", "") == field and value and _is_list(context, value, definition.node)
    }
    return bool(shown) and shown.issuperset(context.facts.attributes_set(field))


def _stores(node: ast.AST) -> list[tuple[ast.expr, ast.expr | None]]:
    match node:
        case ast.Assign(targets, value):
            return [pair for target in targets for pair in paired(target, value)]
        case ast.AnnAssign(target, _, value):
            return [(target, value)]
    return []


def _is_list(context: Context, value: ast.expr, function: Function) -> bool:
    match value:
        case ast.List() | ast.Tuple() | ast.ListComp() | ast.Subscript(slice=ast.Slice()):
            return True
        case ast.Call(ast.Name("list" | "tuple" | "sorted" as word)):
            return context.effects.is_builtin(word)
        case ast.Call(ast.Attribute(original, "copy"), []):
            return _is_list(context, original, function)
        case ast.IfExp(_, one, other) | ast.BoolOp(ast.Or(), [one, other]):
            return _is_list(context, one, function) and _is_list(context, other, function)
        case ast.Name(variable) if variable not in bindings(function):
            declared = context.program.claims_of(function).types.get(variable)
            members = (
                [one for one in declared.parts if one and one.shape != "none"]
                if declared and declared.shape == "union"
                else [declared]
            )
            is_rest = variable == getattr(function.args.vararg, "arg", None)
            return is_rest or (
                bool(members) and all(one and one.kind in ("list", "tuple") for one in members)
            )
    return False
