"""Loops for the tests of inference, made from the cases without the recursion layer."""

import ast
import tomllib
from pathlib import Path

from transmute.claims.reading import read_claims, read_loop_claims
from transmute.model import Loop, Program
from transmute.source.syntax import definitions, parameters, statements

CASES = Path(__file__).parent.parent / "fixtures" / "cases"


def cases(file: str) -> dict[str, dict]:
    return tomllib.loads((CASES / file).read_text(encoding="utf-8"))


def loop_in(source: str) -> Loop:
    """The first `while` loop, once any helper called `go` has been made into one."""
    tree = ast.parse(source)
    for definition in list(definitions(tree)):
        if definition.node.name == "go":
            _make_loop(definition.node)
    lines = source.split("\n")
    program = Program(tree, lambda function: read_claims(lines, function))
    definition, node = next(
        (definition, node)
        for definition in definitions(tree)
        for node in statements(definition.node)
        if isinstance(node, ast.While)
    )
    return Loop(program, definition, node, read_loop_claims(lines, definition.node, node))


def _make_loop(function: ast.FunctionDef) -> None:
    halting, *rest = function.body
    driver = ast.UnaryOp(ast.Not(), halting.test)
    loop = ast.While(driver, _with_updates(rest, parameters(function)), [])
    function.body = [ast.copy_location(loop, halting), *halting.body]
    ast.fix_missing_locations(function)


def _with_updates(body: list[ast.stmt], names: list[str]) -> list[ast.stmt]:
    first, *rest = body
    match first:
        case ast.If(test, then, []):
            return [ast.If(test, _with_updates(then, names), _with_updates(rest, names) if rest else [])]
        case ast.Return(ast.Call(ast.Name("go"), given)):
            pairs = [(n, value) for n, value in zip(names, given, strict=True) if ast.unparse(value) != n]
            targets, values = ", ".join(n for n, _ in pairs), ", ".join(ast.unparse(v) for _, v in pairs)
            return ast.parse(f"{targets} = {values}").body
    return [first, *(_with_updates(rest, names) if rest else [])]
