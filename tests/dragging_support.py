"""Drag an invariant through a loop's body, given as text, without the prover."""

import ast
import textwrap
from collections.abc import Mapping, Sequence

from transmute.claims.reading import read_claims
from transmute.method.drag.actions import Reader
from transmute.method.drag.dragging import Drag, drag_invariant
from transmute.model import Loop, Program, Type
from transmute.source.syntax import definitions, term

INT = Type("int")
INTS = Type("list", INT)
LISTS = ("xs", "ys", "rest", "out", "v")


def types_by_name(text: str) -> dict[str, Type]:
    """Some names are lists of integers, and any other variable is an integer."""
    tree = ast.parse(text)
    functions = {node.func.id for node in ast.walk(tree) if isinstance(getattr(node, "func", None), ast.Name)}
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - functions - {"math"}
    return {name: INTS if name in LISTS else INT for name in sorted(names)}


def dragged(
    invariant: str,
    conditions: Sequence[str],
    updates: Sequence[str],
    *,
    right: bool,
    helpers: str = "",
    start: Mapping[str, str] = {},
    proved: bool = False,
) -> Drag:
    """`proved` is the answer that the prover gives to every question."""
    body = textwrap.indent("\n".join(updates), " " * 8)
    text = f"{helpers}\ndef loop():\n    while True:\n{body}\n"
    tree = ast.parse(text)
    definition = list(definitions(tree))[-1]
    program = Program(tree, lambda function: read_claims(text.split("\n"), function))
    loop = Loop(program, definition, definition.node.body[0], program.claims_of(definition.node))
    path = [term(condition) for condition in conditions]
    types = types_by_name("\n".join([invariant, *conditions, *updates]))
    initial = {name: term(value) for name, value in start.items()}
    reader = Reader(loop, types, initial, [term(invariant), *path])
    return drag_invariant(term(invariant), reader, path, loop.node.body, right, lambda steps, claim: proved)
