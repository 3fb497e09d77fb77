"""Tell the author of a function that has no base case."""

import ast
from collections.abc import Collection, Iterator

from transmute.facts.flow import Block
from transmute.method.context import Context
from transmute.source.scopes import is_generator, own_nodes
from transmute.source.syntax import COMPREHENSIONS, children

_EXITS = ("exit", "quit", "_exit")


def check_base_case(context: Context, calls: Collection[ast.Call], *, is_tail: bool) -> None:
    """A loop that goes on for ever may be meant. Work that waits for such a call would never be done."""
    function = context.definition.node
    if (is_tail and is_generator(function)) or not _is_sure_to_call(function.body, calls):
        return
    message = f"{function.name} has no base case: every call of it makes another"
    hint = "Start it with a test for the simplest input, and return that answer without a call."
    if not is_tail:
        context.refuse("no-base-case", f"{message}, so none ever returns", hint)
    context.warn("no-base-case", f"{message}, so its loop is `while True`", hint, function)


def _is_sure_to_call(block: Block, calls: Collection[ast.Call]) -> bool | None:
    """True if every path makes a call, False if one may leave first, and None if one goes on without."""
    for statement in block:
        if isinstance(statement, ast.If):
            ways = {_is_sure_to_call(way, calls) for way in (statement.body, statement.orelse)}
            if ways == {True} or any(one in calls for one in _always_run(statement.test)):
                return True
            if False in ways:
                return False
        elif not hasattr(statement, "body") and any(one in calls for one in _always_run(statement)):
            return True
        elif any(map(_leaves, own_nodes([statement]))):
            return False
    return None


def _always_run(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
        is_lazy = isinstance(node, ast.IfExp | ast.BoolOp | ast.Assert | ast.Compare | ast.Match)
        for child in children(node)[:1] if is_lazy else children(node):
            yield from _always_run(child)


def _leaves(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name(word) | ast.Attribute(_, word)):
            return word in _EXITS
    return isinstance(node, ast.Return | ast.Raise | ast.Assert)
