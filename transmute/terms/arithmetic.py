"""Tidy one operation on integers, whose operands are tidy already.

    k - 1 + 1  becomes  k        sum(xs[:i]) + xs[i]  becomes  sum(xs[: i + 1])

The author's arrangement stays unless another is shorter.
"""

import ast
from itertools import permutations

from transmute.source.syntax import changed
from transmute.terms.fold_steps import Simplify, growths
from transmute.terms.knowledge import Knowledge
from transmute.terms.nodes import call, chain, is_sum, key, number, number_of, operands, shifted, size
from transmute.terms.polynomial import Polynomial, collected, expanded

_MAX_BITS = 64
_MAX_FACTORS = 12


def tidy_integer(node: ast.BinOp | ast.UnaryOp, known: Knowledge, simplify: Simplify) -> ast.expr:
    match node:
        case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as operator, right):
            return _division(left, isinstance(operator, ast.Mod), number_of(right)) or node
        case ast.BinOp(base, ast.Pow(), exponent):
            return _power(base, exponent) or node
        case ast.BinOp(_, ast.Mult()):
            return shortest(_merged_factors(node, known, simplify))
        case ast.BinOp() if is_sum(node):
            return shortest(_absorbed_terms(node, known, simplify))
        case ast.UnaryOp(ast.USub()):
            return shortest(node)
    return node


def shortest(node: ast.expr) -> ast.expr:
    """The term as it is, with like terms gathered, or multiplied out: whichever is least to read."""
    return min((node, collected(node).written(), expanded(node).written()), key=size)


def _division(top: ast.expr, remainder: bool, divisor: int | None) -> ast.expr | None:
    if not divisor:
        return None
    whole = expanded(top)
    if any(factor % divisor for monomial, factor in whole.terms.items() if monomial):
        return None
    if remainder:
        return number(whole.constant % divisor)
    quotient = (whole // divisor).written()
    return min((shortest(top), quotient), key=size) if divisor == 1 else quotient


def _power(base: ast.expr, exponent: ast.expr) -> ast.expr | None:
    """The exponent is known not to be negative."""
    value, degree = number_of(base), number_of(exponent)
    if degree == 0 or value == 1:
        return number(1)
    if degree == 1:
        return base
    if value is not None and degree is not None and value.bit_length() * degree <= _MAX_BITS:
        return number(value**degree)
    return None


def _absorbed_terms(node: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr:
    """A sum in which a Σ has taken in, or given up, an element that stood beside it."""
    total = collected(node)
    for monomial, factor in total.terms.items():
        function, arguments = known.called(monomial[0].node) if monomial else ("", [])
        if function != "sum":
            continue
        rest = total - Polynomial({monomial: factor})
        others = expanded(rest.written())
        for growth in growths(arguments[0], known, simplify):
            element = expanded(growth.element) * (factor if growth.added else -factor)
            left_over = others - element
            if element.terms and not any(part in left_over.terms for part in element.terms):
                grown = (
                    Polynomial.of(simplify(changed(monomial[0].node, args=[growth.elements]), known)) * factor
                )
                position = list(total.terms).index(monomial)
                return (grown + left_over if position == 0 else left_over + grown).written()
    return node


def _merged_factors(node: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr:
    factors = operands(node, ast.Mult)
    kept = [factor for factor in factors if number_of(factor) != 1] or [number(1)]
    for one, other in permutations(range(len(kept) if len(kept) <= _MAX_FACTORS else 0), 2):
        if merged := _merged(kept[one], kept[other], known, simplify):
            kept[one] = merged
            del kept[other]
            return simplify(chain(kept, ast.Mult), known)
    return node if len(kept) == len(factors) else chain(kept, ast.Mult)


def _merged(whole: ast.expr, factor: ast.expr, known: Knowledge, simplify: Simplify) -> ast.expr | None:
    """A Π, a factorial or a power, with one more factor taken in."""
    match known.called(whole):
        case "math.prod", [elements]:
            for growth in growths(elements, known, simplify):
                if growth.added and known.same_value(growth.element, factor):
                    return call("math.prod", growth.elements)
        case "math.factorial", [last] if known.same_value(shifted(last, 1), factor):
            return call("math.factorial", factor)
    match whole, factor:
        case ast.BinOp(base, ast.Pow(), exponent), _ if key(base) == key(factor):
            return ast.BinOp(base, ast.Pow(), shifted(exponent, 1))
        case ast.BinOp(base, ast.Pow(), one), ast.BinOp(twin, ast.Pow(), two) if key(base) == key(twin):
            return ast.BinOp(base, ast.Pow(), ast.BinOp(one, ast.Add(), two))
    return None
