"""Turn source text into the loop to study."""

import ast
import textwrap
from functools import cache

from transmute.claims.reading import read_claims, read_loop_claims
from transmute.model import Loop, Program
from transmute.obligations.study import Study, study
from transmute.report import Proof, Verdict
from transmute.source.syntax import definitions, statements

ALL_PROVED = Proof(*[Verdict.PROVED] * 4)


def loop_in(source: str, which: int = -1) -> Loop:
    """The last `while` loop in the source, or another by its position."""
    text = textwrap.dedent(source)
    tree, lines = ast.parse(text), text.split("\n")
    scopes = {found.node: found.scopes for found in definitions(tree)}
    program = Program(tree, cache(lambda function: read_claims(lines, function, scopes[function])))
    loops = [
        (found, node)
        for found in definitions(tree)
        for node in statements(found.node)
        if isinstance(node, ast.While)
    ]
    found, node = sorted(loops, key=lambda pair: pair[1].lineno)[which]
    return Loop(program, found, node, read_loop_claims(lines, found.node, node, found.scopes))


def studied(source: str, which: int = -1, **options: bool) -> Study:
    return study(loop_in(source, which), **options)


def codes(found: Study) -> list[str]:
    return [diagnostic.code for diagnostic in found.diagnostics]


def said(found: Study, code: str) -> str:
    """The message and the hint of the one diagnostic with this code."""
    [diagnostic] = [each for each in found.diagnostics if each.code == code]
    return f"{diagnostic.message} {diagnostic.hint}"
