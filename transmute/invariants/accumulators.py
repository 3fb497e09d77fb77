"""Read a variable's update as one step of a fold.

acc + xs[i] if xs[i] > 0 else acc      is      `+` of the piece `xs[i]`, when `xs[i] > 0`
"""

import ast
from dataclasses import dataclass, replace
from typing import Literal

from transmute.facts.negation import negate_ordered
from transmute.invariants.algebra import build, mentions, rewrite, text_of
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import ALWAYS
from transmute.source.syntax import conjoin, name, substitute
from transmute.terms.nodes import chain, number_of, operands

Operation = Literal["sum", "product", "append", "prepend", "max", "min", "any", "all"]
_WEAKER: dict[type[ast.cmpop], tuple[type[ast.cmpop], ...]] = {
    ast.Lt: (ast.LtE, ast.NotEq),
    ast.Gt: (ast.GtE, ast.NotEq),
    ast.Eq: (ast.LtE, ast.GtE),
}


@dataclass(frozen=True)
class Accumulation:
    """Each round in which `when` is true, `piece` goes into the accumulator.

    `subject` is what accumulates: the variable, or for `xs[best]` what the variable is chosen by.
    """

    operation: Operation
    subject: ast.expr
    piece: ast.expr
    when: ast.expr = ALWAYS
    modulus: ast.expr | None = None


def fold_of(observed: Observations, variable: str) -> Accumulation | None:
    update = observed.updates.get(variable)
    fold = update and read_update(update, variable, observed.kind(name(variable)))
    if not fold or mentions(fold.piece, variable) or mentions(fold.when, variable):
        return None
    return replace(fold, piece=_single_item(observed, fold.piece))


def _single_item(observed: Observations, piece: ast.expr) -> ast.expr:
    """`rest[:1]` as `[rest[0]]`, which it is whenever the loop goes round."""

    def rule(part: ast.expr) -> ast.expr | None:
        match part:
            case ast.Subscript(whole, ast.Slice(low, high, None)):
                first = number_of(low) if low else 0
                if (first == 0 and number_of(high) == 1) or (first == -1 and not high):
                    return build("S[I]" if observed.kind(whole) is str else "[S[I]]", S=whole, I=first)
        return None

    return rewrite(piece, rule)


def read_update(update: ast.expr, variable: str, kind: type | None) -> Accumulation | None:
    subject = name(variable)
    match update:
        case ast.IfExp(test, ast.Name(kept), changed) if kept == variable:
            return _guarded(negate_ordered(test), changed, variable, kind)
        case ast.IfExp(test, changed, ast.Name(kept)) if kept == variable:
            return _guarded(test, changed, variable, kind)
        case ast.IfExp(test, body, orelse):
            return _either(test, read_update(body, variable, kind), read_update(orelse, variable, kind))
        case ast.Constant(bool(value)):
            return Accumulation("any" if value else "all", subject, update)
        case ast.BinOp(inner, ast.Mod(), modulus) if kind is int and not mentions(modulus, variable):
            fold = read_update(inner, variable, kind)
            return replace(fold, modulus=modulus) if fold and fold.operation in ("sum", "product") else None
        case ast.BinOp(_, ast.Add()) if kind in (list, str, tuple):
            return _concatenation(operands(update, ast.Add), variable)
        case ast.List([ast.Starred(ast.Name(first)), *others]) if first == variable:
            return Accumulation("append", subject, ast.List(others, ast.Load()))
        case ast.List([*others, ast.Starred(ast.Name(last))]) if last == variable:
            return Accumulation("prepend", subject, ast.List(others, ast.Load()))
        case ast.BinOp(_, ast.Mult()) if others := _besides(variable, operands(update, ast.Mult)):
            return Accumulation("product", subject, chain(others, ast.Mult))
        case ast.BinOp(_, ast.Add()) if others := _besides(variable, operands(update, ast.Add)):
            return Accumulation("sum", subject, chain(others, ast.Add))
        case ast.BinOp(ast.Name(left), ast.Sub(), right) if left == variable:
            return Accumulation("sum", subject, ast.UnaryOp(ast.USub(), right))
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            fold = read_update(left, variable, kind)
            if fold and fold.operation == "sum" and fold.when is ALWAYS and not fold.modulus:
                return replace(fold, piece=ast.BinOp(fold.piece, sign, right))
        case ast.UnaryOp(ast.USub(), ast.Name(negated)) if negated == variable:
            return Accumulation("product", subject, build("-1"))
        case ast.BoolOp(connective, values) if others := _besides(variable, values):
            piece = ast.BoolOp(connective, others) if len(others) > 1 else others[0]
            return Accumulation("all" if isinstance(connective, ast.And) else "any", subject, piece)
        case ast.Call(ast.Name("max" | "min" as extreme), [_, _] as given, []):
            if others := _besides(variable, given):
                return Accumulation("max" if extreme == "max" else "min", subject, others[0])
    return None


def _besides(variable: str, parts: list[ast.expr]) -> list[ast.expr]:
    """The other parts, if just one is the variable."""
    others = [part for part in parts if text_of(part) != variable]
    return others if len(others) == len(parts) - 1 else []


def _concatenation(parts: list[ast.expr], variable: str) -> Accumulation | None:
    if text_of(parts[0]) == variable:
        return Accumulation("append", parts[0], chain(parts[1:], ast.Add))
    if text_of(parts[-1]) == variable:
        return Accumulation("prepend", parts[-1], chain(parts[:-1], ast.Add))
    return None


def _both(first: ast.expr, second: ast.expr) -> ast.expr:
    return first if second is ALWAYS else conjoin([first, second])


def _guarded(test: ast.expr, update: ast.expr, variable: str, kind: type | None) -> Accumulation | None:
    tests = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And) else [test]
    others = [part for part in tests if not mentions(part, variable)]
    for part in tests:
        if len(others) == len(tests) - 1 and (fold := _extreme(part, update, variable)):
            return replace(fold, when=conjoin(others)) if others else fold
    fold = read_update(update, variable, kind)
    return fold and replace(
        fold, when=fold.when if plainly_implies(fold.when, test) else _both(test, fold.when)
    )


def plainly_implies(condition: ast.expr, other: ast.expr) -> bool:
    """Just the case that an `elif` makes: `x < 0` says that `x <= 0` too."""
    match condition, other:
        case ast.Compare(left, [strict], [right]), ast.Compare(same_left, [weak], [same_right]):
            alike = (text_of(left), text_of(right)) == (text_of(same_left), text_of(same_right))
            return alike and type(weak) in _WEAKER.get(type(strict), ())
    return False


def _extreme(test: ast.expr, update: ast.expr, variable: str) -> Accumulation | None:
    """The variable is replaced when the newcomer, measured in the same way, beats it."""
    match test:
        case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE() as order], [right]):
            for held, newcomer in ((left, right), (right, left)):
                if mentions(held, variable) and text_of(substitute(held, {variable: update})) == text_of(
                    newcomer
                ):
                    grows = isinstance(order, ast.Lt | ast.LtE) == (held is left)
                    return Accumulation("max" if grows else "min", held, newcomer)
    return None


def _either(test: ast.expr, one: Accumulation | None, other: Accumulation | None) -> Accumulation | None:
    if not one or not other or one.operation != other.operation or bool(one.modulus) != bool(other.modulus):
        return None
    piece: ast.expr
    match one.piece, other.piece:
        case first, second if text_of(first) == text_of(second):
            piece = first
        case ast.List([first]), ast.List([second]):
            piece = ast.List([ast.IfExp(test, first, second)], ast.Load())
        case first, second:
            piece = ast.IfExp(test, first, second)
    if one.when is ALWAYS and other.when is ALWAYS:
        return replace(one, piece=piece)
    if one.when is ALWAYS:
        return replace(one, piece=piece, when=build("A or B", A=test, B=other.when))
    when = build("A or B", A=_both(test, one.when), B=_both(negate_ordered(test), other.when))
    return replace(one, piece=piece, when=when)
