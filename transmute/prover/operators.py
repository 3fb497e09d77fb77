"""Python's arithmetic and comparisons, on symbols."""

import ast
from dataclasses import replace
from typing import TYPE_CHECKING

from transmute.facts.types import BOOL, FLOAT, INT, OTHER, STR
from transmute.model import Type
from transmute.prover import coding, expressions, opaque
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.kinds import is_plain, may_be_float
from transmute.prover.state import NONE, Opaque, State, Value, as_integer, as_sequence
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.sequences import Seq, Stretch
from transmute.report import Remote

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

_NO_NAN = Remote("No value is a NaN.")
NEGATIVE_POWER = "a power whose exponent may be negative, which gives a float"


def is_float(value: Value) -> bool:
    return isinstance(value, Opaque) and value.number


def unknown_truth(m: "Machine", what: str) -> Term:
    flag = m.made_up(BOOL, what)
    assert isinstance(flag, Term)
    return flag


def arithmetic(m: "Machine", node: ast.AST, operator: ast.operator, one: Value, other: Value) -> Value:
    left, right = m.state.contents(one), m.state.contents(other)
    if not isinstance(operator, ast.Div):
        left, right = _as_suggested(m, operator, left, right), _as_suggested(m, operator, right, left)
    are_numbers = all(isinstance(side, Term) or is_float(side) for side in (left, right))
    if are_numbers and (is_float(left) or is_float(right) or isinstance(operator, ast.Div)):
        is_safe = isinstance(operator, ast.Add | ast.Sub | ast.Mult)
        kind = OTHER if isinstance(operator, ast.Pow) and is_float(right) else FLOAT
        return opaque.result(m, node, type(operator).__name__, [left, right], kind, may_raise=not is_safe)
    match left, operator, right:
        case Seq() | Opaque(), ast.Add(), _:
            return sequences.join(as_sequence(left), as_sequence(right))
        case (Seq() as items, ast.Mult(), times) | (times, ast.Mult(), Seq() as items):
            return _repeat(items, m.state.facts.larger(as_integer(times), ZERO))
    return _on_integers(m, node, operator, as_integer(left), as_integer(right))


def _as_suggested(
    m: "Machine", operator: ast.operator, value: Term | Seq | Opaque, beside: Term | Seq | Opaque
) -> Term | Seq | Opaque:
    """What is added to an integer is taken for one, and what is joined to a list for a list."""
    if isinstance(beside, Term):
        return opaque.taken_for(m, value, INT)
    if isinstance(beside, Seq) and isinstance(operator, ast.Add):
        return opaque.taken_for(m, value, Type(beside.kind, None if beside.kind == "str" else OTHER))
    return value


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


def compare(m: "Machine", node: ast.AST, operator: ast.cmpop, one: Value, other: Value) -> Term:
    left, right = m.state.contents(one), m.state.contents(other)
    match operator:
        case ast.Eq() | ast.NotEq():
            holds = equal(m, left, right)
        case ast.Is() | ast.IsNot():
            holds = _identical(m, left, right)
        case ast.In() | ast.NotIn():
            holds = _contains(m, node, right, left)
        case _:
            if not (pair := _ordered(left, right)):
                return opaque.compared(m, node, operator, one, other)
            holds = f.less(*pair) if isinstance(operator, ast.Lt | ast.GtE) else f.less(*pair[::-1])
    return (
        f.negate(holds)
        if isinstance(operator, ast.NotEq | ast.IsNot | ast.NotIn | ast.GtE | ast.LtE)
        else holds
    )


def equal(m: "Machine", left: Value, right: Value) -> Term:
    """Python's `==`."""
    parts = [coding.fields(side) for side in (left, right)]
    if parts[0] and parts[1] and all(isinstance(part, Term | Seq) for part in (*parts[0], *parts[1])):
        pairs = zip(parts[0], parts[1], strict=False)
        return f.both(*(equal(m, *pair) for pair in pairs)) if len(parts[0]) == len(parts[1]) else FALSE
    if left is NONE or right is NONE:
        kinds = {m.state.type_of(side).kind for side in (left, right)}
        if left is right or kinds != {"other"}:
            return TRUE if left is right else FALSE
    if _has_no_theory(left, right) or _has_no_theory(right, left):
        _rule_out_nan(m, *(side for side in (left, right) if not is_float(side)))
        return opaque.compared(m, ast.Pass(), ast.Eq(), left, right)
    return same(m.state, left, right)


def _rule_out_nan(m: "Machine", *containers: Value) -> None:
    """Two NaNs may have one code, but in a list each equals only itself."""
    if any(may_be_float(m.state.type_of(each)) for each in containers):
        m.trust(_NO_NAN)


def _has_no_theory(side: Value, other: Value) -> bool:
    if isinstance(side, Seq) and isinstance(other, Seq):
        return bool(side.coded and side.stretches and other.stretches) and not (
            is_plain(side.coded) and side.like(other)
        )
    return isinstance(side, Opaque)


def claimed_equal(m: "Machine", one: Value, other: Value) -> Term:
    """`==` as the whole of a claim. The very same value is an equal one, unless it is a NaN."""
    left, right = m.state.contents(one), m.state.contents(other)
    if not (_has_no_theory(left, right) or _has_no_theory(right, left)):
        return equal(m, left, right)
    codes = [coding.code_of(m.state, side) for side in (left, right)]
    # Lists compare their items by identity first.
    are_old_items = isinstance(left, Seq) and all(term.op != "apply" for term in f.subterms(*codes))
    if not are_old_items and not m.by_definition:
        m.trust(_NO_NAN)
    return same(m.state, left, right)


def same(state: State, left: Value, right: Value) -> Term:
    """That the two are the very same value, but for being a bool or an int."""
    if isinstance(left, Opaque) or isinstance(right, Opaque):
        sides = [side.items if isinstance(side, Opaque) else side for side in (left, right)]
        if isinstance(sides[0], Seq) and isinstance(sides[1], Seq) and not _are_items(left, right):
            return sequences.equal(sides[0], sides[1])
        return f.equal(coding.code_of(state, left), coding.code_of(state, right))
    if isinstance(left, Seq) and isinstance(right, Seq):
        return orders.equation(left, right) or sequences.equal(left, right)
    if isinstance(left, Term) and isinstance(right, Term):
        if left.is_formula and right.is_formula:
            return f.choose(left, right, f.negate(right))
        return f.equal(as_integer(left), as_integer(right))
    return FALSE


def _are_items(left: Value, right: Value) -> bool:
    """Whether they are plain tuples of one type that are known by their codes alone."""
    sides = [
        side for side in (left, right) if isinstance(side, Opaque) and side.term and side.term.op != "text"
    ]
    return len(sides) == 2 and is_plain(sides[0].kind) and repr(sides[0].kind) == repr(sides[1].kind)


def _identical(m: "Machine", left: Value, right: Value) -> Term:
    # `1 is True` is false, and the machine does not keep a bool apart from the int that it equals.
    if all(isinstance(side, Term) and side.is_formula for side in (left, right)):
        return equal(m, left, right)
    if left is NONE or right is NONE:
        may_be_none = all(m.state.type_of(side) == OTHER for side in (left, right))
        return same(m.state, left, right) if may_be_none else FALSE
    # Two objects may have one code.
    return unknown_truth(m, "`is` between values other than `None`, `True` and `False`")


def _ordered(left: Value, right: Value) -> tuple[Term, Term] | None:
    """Integers that are in the same order as the two."""
    if isinstance(left, Term) and isinstance(right, Term):
        return as_integer(left), as_integer(right)
    letters = [side for side in (left, right) if isinstance(side, Seq) and side.kind == "str"]
    if len(letters) == 2 and all(sequences.length(side) is ONE for side in letters):
        return sequences.at(letters[0], ZERO), sequences.at(letters[1], ZERO)
    if len(letters) == 2:
        one, other = (orders.alphabetical(sequences.number_for(side)) for side in letters)
        return one, other
    return None


def as_item(items: Seq, value: Value) -> Term:
    """The value as the sequence would hold it. Equal items are then equal terms."""
    if isinstance(value, Seq) and value.kind == "str" and (items.of_text or not items.stretches):
        return sequences.number_for(value)
    if (items.of_text or items.coded) and items.stretches:
        raise UnmodelledError("a list whose items are not all integers or all strings")
    return as_integer(value)


def is_item(m: "Machine", items: Seq, item: Term, value: Value) -> Term:
    """Whether one of the items is or equals the value, as `in`, `index` and `remove` ask."""
    sought = as_sequence(expressions.display(m.state.copy(), "list", [value]))
    if not (items.coded or sought.coded) and items.like(sought):
        return f.equal(item, as_item(items, value))
    if is_plain(sought.element) and items.like(sought):
        return f.equal(item, sequences.at(sought, ZERO))
    opaque.looked_at(m, items)
    _rule_out_nan(m, items, value)
    return coding.holds("is or equals", item, opaque.looked_at(m, value))


def _contains(m: "Machine", node: ast.AST, whole: Value, value: Value) -> Term:
    if not isinstance(whole, Seq) or (whole.kind == "str" and m.state.type_of(value) != STR):
        return opaque.compared(m, node, ast.In(), value, whole)
    if whole.kind != "str":
        return sequences.for_some(whole, lambda item: is_item(m, whole, item, value))
    if sequences.length(text := as_sequence(value)) is ONE:
        wanted = sequences.at(text, ZERO)
    else:
        return f.is_zero(f.make("apply", sequences.number_for(whole), sequences.number_for(text), data="in"))
    return sequences.for_some(whole, lambda item: f.equal(item, wanted))
