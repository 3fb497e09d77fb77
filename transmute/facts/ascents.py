"""Recognise a loop that keeps the work which waits on a list, and the loop that then goes back up it."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.facts.names import names_in
from transmute.facts.setting import statements_after
from transmute.model import Loop
from transmute.source.scopes import all_nodes, own_nodes
from transmute.source.syntax import free_names, same, term


@dataclass(frozen=True)
class Ascent:
    """The `for` loop meets just what the `while` loop pushed, the last first, and its result is returned."""

    node: ast.For
    # The list; or a count of the rounds, where nothing needs keeping.
    store: str
    is_count: bool
    result: str
    # What runs between the two loops.
    between: Sequence[ast.stmt]

    @property
    def kept(self) -> set[str]:
        return set() if self.is_count else free_names(self.node.target)


def ascent_after(loop: Loop) -> Ascent | None:
    body = loop.definition.node.body
    match statements_after(body, loop.node) if loop.node in body else None:
        case [
            *between,
            ast.For(_, ast.Call(function, [ast.Name(store) as read], []), _, []) as node,
            ast.Return(ast.Name(result)),
        ]:
            called = names_in(loop.program.tree).library_name(loop.definition, function)
            is_count = called == "range"
            if called in ("range", "reversed") and _is_only_pushed(loop, store, read, is_count=is_count):
                return Ascent(node, store, is_count, result, between)
    return None


def _is_only_pushed(loop: Loop, store: str, read: ast.Name, *, is_count: bool) -> bool:
    """It starts empty, and apart from this one `read` nothing is done but the loop's adding to it."""
    body, known = loop.definition.node.body, {read}
    start = term("0" if is_count else "[]")
    for statement in body[: body.index(loop.node)]:
        match statement:
            case ast.Assign([ast.Name(word) as target], value) if word == store and same(value, start):
                known.add(target)
    if len(known) != 2:
        return False
    for node in own_nodes(loop.node.body):
        match node:
            case ast.Expr(ast.Call(ast.Attribute(ast.Name() as owner, "append"), [_], [])) if not is_count:
                known.add(owner)
            case ast.Assign(
                [ast.Name() as target], ast.BinOp(ast.Name() as before, ast.Add(), ast.Constant(1))
            ):
                known |= {target, before} if is_count and target.id == before.id else set()
    return all(node in known for node in all_nodes(body) if isinstance(node, ast.Name) and node.id == store)
