"""Get past values that the prover has no model of, such as floats, dicts and lists of lists.

    acc = acc + [1 / k]      leaves      acc: some plain data

Work on plain data always ends, and changes nothing else. So the machine can forget what it gave, note that it
may have raised, and go on to prove things of the other variables. Of a list it still knows the length.
"""

import ast
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from transmute.facts.purity import PURE_BUILTINS, PURE_METHODS
from transmute.prover import calls, expressions, operators
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.state import MIXED, Opaque, Value
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq
from transmute.source.syntax import free_names

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

# `getattr` can give a method, which is no plain data.
_BUILTINS = PURE_BUILTINS - {"getattr"}
_NEVER = (ast.Lambda, ast.NamedExpr, ast.Await, ast.Yield, ast.YieldFrom)


def value(m: "Machine", node: ast.expr, compute: Callable[[], Value] | None = None) -> Value:
    """The value of a statement's expression: as much as is known of it."""
    try:
        return compute() if compute else expressions.evaluate(m, node)
    except UnmodelledError as problem:
        if m.pure or not _is_harmless(m, node):
            raise
        m.record("blur", node, reason=str(problem))
        m.demand(operators.unknown_truth(m, str(problem)), node)
        return Opaque(str(problem), plain=True)


def truth(m: "Machine", node: ast.expr) -> Term:
    """The same for a statement's test, so that one part beyond the model does not hide the others."""
    try:
        return expressions.truth(m, node)
    except UnmodelledError:
        if m.pure or not _is_harmless(m, node):
            raise
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            return f.negate(truth(m, operand))
        case ast.BoolOp(operator, parts):
            goes_on = isinstance(operator, ast.And)
            settled = any(m.branch(truth(m, part)) != goes_on for part in parts)
            return f.TRUE if settled != goes_on else f.FALSE
    found = value(m, node, lambda: expressions.truth(m, node))
    return found if isinstance(found, Term) else operators.unknown_truth(m, "")


def _is_harmless(m: "Machine", node: ast.expr) -> bool:
    """Whether the expression only reads plain data, with builtins and methods that only compute."""
    functions: set[ast.expr] = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Call):
            functions.add(part.func)
            called = calls.library_name(m, part) or ""
            is_method = getattr(part.func, "attr", None) in PURE_METHODS
            if not (is_method or called in _BUILTINS or called.startswith("math.")):
                return False
        elif isinstance(part, _NEVER) or (isinstance(part, ast.Attribute) and part not in functions):
            return False
    return all(_names_plain_data(m, identifier) for identifier in free_names(node))


def _names_plain_data(m: "Machine", identifier: str) -> bool:
    try:
        return m.state.is_plain(m.lookup(identifier))
    except UnmodelledError:
        called = m.world.names.library_name(m.place, ast.Name(identifier)) or ""
        return called in _BUILTINS or called.partition(".")[0] == "math"


def size_of(contents: Value) -> Term | None:
    """The length of a list, whatever its items are."""
    if isinstance(contents, Seq):
        return sequences.length(contents) if contents.kind == "list" else None
    return contents.size if isinstance(contents, Opaque) else None


def outline(contents: Value) -> Seq | None:
    """For a list of such items, a list of zeros as long, which can be indexed and sliced in its place."""
    if isinstance(contents, Opaque) and contents.size is not None:
        return Seq("list", (sequences.Stretch(f.ZERO, contents.size, f.always(f.ZERO)),))
    return None


def joined(m: "Machine", left: Value, right: Value) -> Opaque | None:
    """`left + right`, if they are lists of plain data and the items of one are beyond the model."""
    sizes = size_of(left), size_of(right)
    hidden = next((side for side in (left, right) if isinstance(side, Opaque)), None)
    if sizes[0] is None or sizes[1] is None or not (m.state.is_plain(left) and m.state.is_plain(right)):
        return None
    if hidden:
        return replace(hidden, size=sizes[0] + sizes[1])
    is_mixed = isinstance(left, Seq) and isinstance(right, Seq) and not left.like(right)
    return Opaque(MIXED, plain=True, size=sizes[0] + sizes[1]) if is_mixed else None
