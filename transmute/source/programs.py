"""A program, or a loop in one, with a part replaced."""

import ast
import dataclasses
from collections.abc import Callable, Mapping, Sequence

from transmute.model import Claims, Definition, Function, Loop, Program
from transmute.source.syntax import changed, definitions, replace, statements


def install(
    program: Program, old: Function, new: Function, wanted: Function | None = None
) -> tuple[Program, Definition]:
    """The program with `new` in place of `old`, and where `new` (or `wanted`, inside it) then stands."""
    tree = program.tree
    outermost = next(one for one in tree.body if one is old or old in statements(one, nested=True))
    rebuilt = replace(outermost, {old: new})
    found = next(one for one in definitions(changed(tree, body=[rebuilt])) if one.node is (wanted or new))
    body = [rebuilt if one is outermost else one for one in tree.body]
    return dataclasses.replace(program, tree=changed(tree, body=body)), found


def with_claims(program: Program, function: Function, change: Callable[[Claims], Claims]) -> Program:
    """The program with other claims for a function, however a pass has since rewritten that."""

    def claims_of(one: Function) -> Claims:
        is_it = (one.name, one.lineno) == (function.name, function.lineno)
        return change(program.claims_of(one)) if is_it else program.claims_of(one)

    return dataclasses.replace(program, claims_of=claims_of)


def with_statements(loop: Loop, replacements: Mapping[ast.stmt, Sequence[ast.stmt]]) -> Loop:
    """The loop with some statements of its body replaced."""
    node = replace(loop.node, {old: list(new) for old, new in replacements.items()})
    function = replace(loop.definition.node, {loop.node: node})
    program, definition = install(loop.program, loop.definition.node, function)
    return dataclasses.replace(loop, program=program, definition=definition, node=node)
