"""Write the loop of a to-do stack as the tail recursion that it stands for.

while todo:                         def size_accum(total, todo):
    ...                   ->            if not todo:
return total                                return total
                                        ...
                                        return size_accum(total, todo)
"""

import ast

from transmute.facts.flow import (
    Block,
    falls_through,
    is_endless,
    outside_loops,
    read_before_assigned,
    rewrite,
)
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.draft import declared_by
from transmute.method.find.sites import running
from transmute.method.state.registerize import define
from transmute.model import Function, Loop
from transmute.source.scopes import bindings_in, declarations, identifiers
from transmute.source.syntax import name, parameters, substitute


def can_recurse(loop: Loop) -> bool:
    """Each variable that a round hands on must have a value when the first one starts."""
    function = loop.definition.node
    given = {*parameters(function), *bindings_in(_around(loop)[0])}
    return "super" not in identifiers([function]) and _handed_on(loop) <= given


def as_tail_recursion(
    context: Context, loop: Loop, node: ast.While, *, has_parameters: bool
) -> tuple[Block, Function, ast.stmt]:
    """What stands ahead of the helper, the helper, and its first call. `node` is the finished loop."""
    function, (before, after) = loop.definition.node, _around(loop)
    helper = context.new_name(f"{function.name.strip('_')}_{'accum' if has_parameters else 'state'}")
    handed_on = _handed_on(loop)
    grown = (
        {key for key in bindings_in(before) if key not in parameters(function)} if has_parameters else set()
    )
    variables = [
        key
        for key in dict.fromkeys([*parameters(function), *bindings_in(before)])
        if key in handed_on | grown
    ]
    passed = variables if has_parameters else []

    def again() -> ast.stmt:
        return ast.Return(running(function, ast.Call(name(helper), [*map(name, passed)], [])))

    going_on = [one for one in outside_loops(node.body) if isinstance(one, ast.Continue)]
    body = rewrite(node.body, lambda one: [again()] if one in going_on else None)
    halting: Block = [] if is_endless(node) else [ast.If(negate(node.test), after or [ast.Return(None)], [])]
    shared: Block = [ast.Nonlocal(variables)] if variables and not has_parameters else []
    body = [*declared_by(function), *shared, *halting, *body, *([again()] if falls_through(body) else [])]
    first: dict[str, ast.expr] = {}
    while (
        before
        and isinstance(last := before[-1], ast.Assign)
        and ast.unparse(last.targets[0]) in grown & {*passed}
    ):
        first[ast.unparse(last.targets[0])], before = last.value, before[:-1]
    return before, define(helper, passed, body, like=function), substitute(again(), first, in_claim=False)


def _around(loop: Loop) -> tuple[Block, Block]:
    body = loop.definition.node.body
    place = body.index(loop.node)
    return body[:place], body[place + 1 :]


def _handed_on(loop: Loop) -> set[str]:
    after = _around(loop)[1]
    assigned = bindings_in([loop.node, *after]).keys() - declarations(loop.definition.node).keys()
    return assigned & read_before_assigned([loop.node, *after])
