"""Write out the names that a function gives to its next arguments, so that the moves can be seen.

first, rest = xs[0], xs[1:]          ->      first = xs[0]
return first - f(rest)                       return first - f(xs[1:])
"""

import ast
from collections.abc import Collection

from transmute.facts.assignments import assignments
from transmute.facts.flow import Block, read_before_assigned, rewrite, walk
from transmute.method.context import Context
from transmute.method.state.moves import move_of
from transmute.method.state.registerize import simultaneously
from transmute.source.scopes import all_nodes, bindings, can_rename, local_names
from transmute.source.syntax import children, name, parameters, same, substitute
from transmute.terms.nodes import call


def without_aliases(context: Context, body: Block, changing: Collection[str]) -> Block:
    """Such a name holds `xs[1:]`, `n - 1` or `len(xs)` of a parameter that the body leaves alone.

    The caller must make sure that nothing changes the sequence in place.
    """
    function = context.definition.node
    steady = [one for one in changing if one not in bindings(function)]
    free = local_names(function) - {*parameters(function)} - read_before_assigned(body)
    aliases = {
        target.id: value
        for statement in walk(body)
        for target, value in assignments(statement)
        if isinstance(target, ast.Name) and target.id in free and len(bindings(function)[target.id]) == 1
        if can_rename(body, target.id)
        and any(_is_alias(context, target.id, value, one, body) for one in steady)
    }

    def without_them(statement: ast.stmt) -> Block | None:
        pairs = assignments(statement)
        kept = [
            ast.Assign([target], value) for target, value in pairs if getattr(target, "id", "") not in aliases
        ]
        if len(kept) == len(pairs):
            return None
        return [ast.copy_location(simultaneously(kept), statement)] if kept else []

    return (
        [substitute(one, aliases, in_claim=False) for one in rewrite(body, without_them)] if aliases else body
    )


def _is_alias(context: Context, variable: str, value: ast.expr, parameter: str, body: Block) -> bool:
    move = move_of(parameter, value)
    if move and not move.slices:
        return True
    if not move and not same(value, call("len", name(parameter))):
        return False
    # Two copies are not one object, so the slice may only be tested or handed on.
    own = context.definition.node.name
    handed_on: set[ast.AST] = {
        argument
        for node in all_nodes(body)
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in (own, "len")
        for argument in node.args
    }
    handed_on |= {node.test for node in all_nodes(body) if isinstance(node, ast.If | ast.IfExp)}
    handed_on |= {
        part
        for node in all_nodes(body)
        if isinstance(node, ast.Compare | ast.UnaryOp)
        for part in children(node)
    }
    reads = (one for one in all_nodes(body) if isinstance(one, ast.Name) and isinstance(one.ctx, ast.Load))
    return not move or all(one in handed_on for one in reads if one.id == variable)
