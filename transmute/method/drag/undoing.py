"""Work out a variable's old value from its new one.

k = k - 1    gives    k + 1        b = b // 2    gives nothing, since it loses the last bit
"""

import ast
from collections.abc import Mapping

from transmute.facts.assignments import assignments
from transmute.facts.types import SEQUENCES
from transmute.model import Type
from transmute.source.syntax import free_names, name
from transmute.terms.knowledge import Knowledge
from transmute.terms.nodes import call, is_too_large, key, number, operands, sliced
from transmute.terms.polynomial import collected
from transmute.terms.simplify import simplify


def undo(update: ast.stmt, types: Mapping[str, Type]) -> tuple[str, ast.expr] | None:
    """The variable that an update assigns, and its old value in terms of the new; None unless exact."""
    match assignments(update, augmented=True):
        case [(ast.Name(variable), value)] if before := old_value(variable, value, types):
            return variable, before
    return None


def old_value(variable: str, value: ast.expr, types: Mapping[str, Type]) -> ast.expr | None:
    """What `variable` was, after `variable = value`."""
    if is_too_large(value):
        return None
    known, now = Knowledge(types), name(variable)
    match value:
        case ast.UnaryOp(ast.Not(), operand) if key(operand) == variable and known.kind(now) == "bool":
            return value
        case ast.BinOp(left, ast.BitXor(), right) if known.is_int(value):
            is_toggle = [key(side) for side in (left, right) if variable in free_names(side)] == [variable]
            return value if is_toggle else None
    if known.is_int(now, value):
        before = _solved(now, value)
    elif known.kind(now) in SEQUENCES and known.kind(value) == known.kind(now):
        before = _trimmed(now, value, known)
    else:
        return None
    return before and simplify(before, types)


def _solved(now: ast.Name, value: ast.expr) -> ast.expr | None:
    """For `x = factor * x + rest`."""
    if isinstance(value, ast.BinOp) and isinstance(value.op, ast.Mult) and key(value.left) == now.id:
        value = ast.BinOp(value.right, ast.Mult(), value.left)
    whole, itself = collected(value), collected(now)
    factor = whole.terms.get(tuple(itself.atoms), 0)
    rest = whole - itself * factor
    if not factor or now.id in free_names(rest.written()):
        return None
    difference = (itself - rest if factor > 0 else rest - itself).written()
    return difference if abs(factor) == 1 else ast.BinOp(difference, ast.FloorDiv(), number(abs(factor)))


def _trimmed(now: ast.Name, value: ast.expr, known: Knowledge) -> ast.expr | None:
    """For `xs = front + xs + back`, where each of those has a length that can be counted."""
    parts = operands(value, ast.Add)
    places = [place for place, part in enumerate(parts) if key(part) == now.id]
    if len(places) != 1:
        return None
    lengths = [_length(part, known) for part in parts if key(part) != now.id]
    counted = [length for length in lengths if length is not None]
    front, back = sum(counted[: places[0]]), sum(counted[places[0] :])
    if len(counted) == len(lengths):
        return sliced(now, number(front), number(-back) if back else None)
    if len(parts) == 2 and isinstance(other := parts[1 - places[0]], ast.Name):
        if places[0]:
            return sliced(now, call("len", other), None)
        return sliced(now, None, ast.BinOp(call("len", now), ast.Sub(), call("len", other)))
    return None


def _length(node: ast.expr, known: Knowledge) -> int | None:
    match node:
        case ast.List(parts) | ast.Tuple(parts):
            return len(parts)
        case ast.Constant(str(text)):
            return len(text)
        case ast.Subscript(sequence, index) if known.kind(sequence) == "str" and known.is_int(index):
            return 1
    return None
