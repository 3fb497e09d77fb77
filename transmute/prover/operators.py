"""Python's arithmetic and comparisons, on symbols."""

import ast
from dataclasses import replace
from typing import TYPE_CHECKING

from transmute.facts.types import BOOL
from transmute.prover import data
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import FLOATS, NONE, Opaque, Value, as_integer, as_sequence
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.sequences import Seq, Stretch

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

NEGATIVE_POWER = "a power whose exponent may be negative, which gives a float"


def is_float(value: Value) -> bool:
    return isinstance(value, Opaque) and value.number


def unknown_truth(m: "Machine", what: str) -> Term:
    flag = m.made_up(BOOL, what)
    assert isinstance(flag, Term)
    return flag


def float_result(m: "Machine", node: ast.AST, operands: list[Value], *, may_raise: bool) -> Opaque:
    for operand in operands:
        if not is_float(operand):
            as_integer(operand)
    safe = unknown_truth(m, FLOATS)
    m.demand(safe if may_raise else TRUE, node)
    return Opaque(FLOATS, number=True)


def arithmetic(m: "Machine", node: ast.AST, operator: ast.operator, one: Value, other: Value) -> Value:
    left, right = m.state.contents(one), m.state.contents(other)
    if is_float(left) or is_float(right) or isinstance(operator, ast.Div):
        return float_result(
            m, node, [left, right], may_raise=not isinstance(operator, ast.Add | ast.Sub | ast.Mult)
        )
    if isinstance(operator, ast.Add) and (both := data.joined(m, left, right)):
        return both
    match left, operator, right:
        case Seq(), ast.Add(), _:
            return sequences.join(left, as_sequence(right))
        case (Seq() as items, ast.Mult(), times) | (times, ast.Mult(), Seq() as items):
            return _repeat(items, m.state.facts.larger(as_integer(times), ZERO))
    return _on_integers(m, node, operator, as_integer(left), as_integer(right))


def _on_integers(m: "Machine", node: ast.AST, operator: ast.operator, left: Term, right: Term) -> Term:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.FloorDiv() | ast.Mod():
            m.demand(f.negate(f.is_zero(right)), node)
            return (f.remainder if isinstance(operator, ast.Mod) else f.quotient)(left, right)
        case ast.Pow():
            m.limit(f.not_negative(right), NEGATIVE_POWER)
            return f.power(left, right)
        case ast.LShift() | ast.RShift():
            m.demand(f.not_negative(right), node)
            scale = f.power(f.number(2), right)
            return left * scale if isinstance(operator, ast.LShift) else f.quotient(left, scale)
        case ast.BitAnd() if (mask := f.constant(right)) and mask > 0 and mask & (mask + 1) == 0:
            return f.remainder(left, right + 1)
        case ast.BitAnd() | ast.BitOr() | ast.BitXor():
            return f.make("apply", left, right, data=type(operator).__name__)
    raise UnmodelledError("`@`")


def _repeat(items: Seq, times: Term) -> Seq:
    size = sequences.length(items)

    def place(j: Term) -> Term:
        return f.remainder(j, size) if f.constant(size) is not None else f.make("lap", j, size, times)

    item = sequences.function(lambda j: sequences.at(items, place(j)))
    return replace(items, stretches=(Stretch(ZERO, size * times, item),))


def compare(m: "Machine", operator: ast.cmpop, one: Value, other: Value) -> Term:
    left, right = m.state.contents(one), m.state.contents(other)
    match operator:
        case ast.Eq() | ast.NotEq():
            holds = equal(m, left, right)
        case ast.Is() | ast.IsNot():
            holds = _identical(m, left, right)
        case ast.In() | ast.NotIn():
            holds = _contains(as_sequence(right), left)
        case ast.Lt() | ast.GtE():
            holds = _less(m, left, right)
        case _:
            holds = _less(m, right, left)
    return (
        f.negate(holds)
        if isinstance(operator, ast.NotEq | ast.IsNot | ast.NotIn | ast.GtE | ast.LtE)
        else holds
    )


def equal(m: "Machine", left: Value, right: Value) -> Term:
    for side, other in ((left, right), (right, left)):
        if (outline := data.outline(side)) and (other is NONE or other == Seq("list")):
            return equal(m, outline, other)
    for side in (left, right):
        if isinstance(side, Opaque) and side is not NONE:
            if not side.number:
                raise UnmodelledError(side.what)
            return unknown_truth(m, FLOATS)
    if isinstance(left, Seq) and isinstance(right, Seq):
        return orders.equation(left, right) or sequences.equal(left, right)
    if isinstance(left, Term) and isinstance(right, Term):
        if left.is_formula and right.is_formula:
            return f.choose(left, right, f.negate(right))
        return f.equal(as_integer(left), as_integer(right))
    return TRUE if left is right else FALSE


def _identical(m: "Machine", left: Value, right: Value) -> Term:
    # `1 is True` is false, and the machine does not keep a bool apart from the int that it equals.
    flags = all(isinstance(side, Term) and side.is_formula for side in (left, right))
    if flags or left is NONE or right is NONE:
        return equal(m, left, right)
    raise UnmodelledError("`is` between values other than `None`, `True` and `False`")


def _less(m: "Machine", left: Value, right: Value) -> Term:
    if isinstance(left, Seq) and isinstance(right, Seq):
        if left.kind == right.kind == "str" and sequences.length(left) is sequences.length(right) is ONE:
            return f.less(sequences.at(left, ZERO), sequences.at(right, ZERO))
        raise UnmodelledError("`<` between lists, or between strings of more than one character")
    if is_float(left) or is_float(right):
        float_result(m, ast.Pass(), [left, right], may_raise=False)
        return unknown_truth(m, FLOATS)
    return f.less(as_integer(left), as_integer(right))


def as_item(items: Seq, value: Value) -> Term:
    """The value as the sequence would hold it."""
    if isinstance(value, Seq) and value.kind == "str" and (items.of_text or not items.stretches):
        return sequences.number_for(value)
    if items.of_text and items.stretches:
        raise UnmodelledError("a list that mixes strings with other values")
    return as_integer(value)


def is_item(m: "Machine", items: Seq, item: Term, value: Value) -> Term:
    """Whether one of the items equals the value."""
    return f.equal(item, as_item(items, value))


def _contains(items: Seq, value: Value) -> Term:
    if items.kind != "str":
        wanted = as_item(items, value)
    elif (text := as_sequence(value)).kind != "str":
        raise UnmodelledError("looking for a list in a string")
    elif sequences.length(text) is ONE:
        wanted = sequences.at(text, ZERO)
    else:
        return f.is_zero(f.make("apply", sequences.number_for(items), sequences.number_for(text), data="in"))
    return sequences.for_some(items, lambda item: f.equal(item, wanted))
