"""Show a `for` loop to inference as the `while` loop that it is like, with its position for a variable.

    for i in range(1, n): ...      is seen as      at = 1;  while at < n: i = at; at = at + 1; ...

This only gives proposals. The prover runs the `for` loop itself, so the likeness need not be exact.
"""

import ast
from dataclasses import replace

from transmute.facts.ghosts import course_of, position_of
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.model import Claims, Definition, Loop, Program
from transmute.source import syntax
from transmute.source.syntax import assign, definitions, name, statements


def as_counted(program: Program, loop: ast.For, claims: Claims) -> Loop:
    start, counted = _counted(loop)
    tree = syntax.replace(program.tree, {loop: [start, counted]})
    written = {new.node: old.node for new, old in _twins(tree, program.tree).items()}
    holder = next(one for one in definitions(tree) if counted in statements(one.node))
    return Loop(Program(tree, lambda function: program.claims_of(written[function])), holder, counted, claims)


def as_written(seen: Setting, program: Program) -> Setting:
    """The setting of a counted loop, with the functions of the program that has the `for` loop."""
    twins = _twins(seen.loop.program.tree, program.tree)
    loop = replace(seen.loop, program=program, definition=twins[seen.loop.definition])
    return replace(seen, loop=loop, chain=tuple(twins[link] for link in seen.chain))


def _twins(one: ast.Module, other: ast.Module) -> dict[Definition, Definition]:
    return dict(zip(definitions(one), definitions(other), strict=True))


def _counted(loop: ast.For) -> tuple[ast.stmt, ast.While]:
    course = course_of(loop, getattr(getattr(loop.iter, "func", None), "id", None))
    position = name(position_of(loop))
    stop, item = course.over, build("I", I=position)
    if not course.is_range:
        items = course.over if isinstance(course.over, ast.Name) else build("list(X)", X=course.over)
        stop, item = build("len(X)", X=items), build("X[I]", X=items, I=position)
    order, sign = ("<", "+") if course.step > 0 else (">", "-")
    advance = assign(position.id, build(f"I {sign} {abs(course.step)}", I=position))
    body = [ast.copy_location(ast.Assign([loop.target], item), loop), advance, *loop.body]
    counted = ast.While(build(f"I {order} N", I=position, N=stop), body, loop.orelse)
    return assign(position.id, course.start), ast.copy_location(counted, loop)
