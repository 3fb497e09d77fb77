"""Propose quantities that the loop keeps as they were: `acc * b ** e`, `math.gcd(a, b)`, `r % d`."""

import ast
from collections.abc import Iterator, Sequence
from itertools import combinations

from transmute.invariants.algebra import as_number, branches, build, mentions, poly, text_of
from transmute.invariants.conditions import staying
from transmute.invariants.cursors import Cursor, divisor_of
from transmute.invariants.observations import Observations
from transmute.invariants.totals import joined
from transmute.source.syntax import conjoin, name, substitute
from transmute.terms.nodes import number_of, operands


def kept(observed: Observations, quantity: ast.expr, modulus: ast.expr | None = None) -> ast.expr:
    """The claim that `quantity` is what it was at the start."""
    match substitute(quantity, observed.initial):
        case ast.BinOp(left, ast.Mult() | ast.Add() as operator, right):
            at_first = joined("product" if isinstance(operator, ast.Mult) else "sum", left, right)
        case at_first:
            pass
    if modulus:
        return build("A % M == B % M", A=quantity, B=at_first, M=modulus)
    return build("A == B", A=quantity, B=at_first)


def powers(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For a variable that is multiplied by b: `acc * b ** e` may be kept, for some exponent e."""
    for branch in branches(observed.updates[variable]):
        value, modulus = branch, None
        if isinstance(branch, ast.BinOp) and isinstance(branch.op, ast.Mod):
            value, modulus = branch.left, branch.right
        factors = [factor for factor in operands(value, ast.Mult) if text_of(factor) != variable]
        if len(factors) == 1 and factors[0] is not value:
            for exponent in observed.of_kind(int):
                if exponent != variable and not mentions(factors[0], exponent):
                    quantity = build("A * B ** E", A=name(variable), B=factors[0], E=name(exponent))
                    yield kept(observed, quantity, modulus)


def common_divisors(observed: Observations, variables: Sequence[str]) -> Iterator[ast.expr]:
    """For two numbers that are computed from each other, their greatest common divisor may be kept."""
    for one, other in combinations([key for key in variables if key in observed.updates], 2):
        if mentions(observed.updates[one], other) and mentions(observed.updates[other], one):
            divisor = build("math.gcd(A, B)", A=name(one), B=name(other))
            # One that is 1 in every call says nothing of what the loop is for.
            if len(set(observed.column(divisor) or ())) > 1:
                yield kept(observed, divisor)


def totals(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For a list that shrinks as its items are combined or thrown out, its sum or an extreme may be kept."""
    if observed.tests(variable) and variable in observed.updates:
        for function in ("sum", "max", "min"):
            yield kept(observed, build("F(S)", F=observed.builtin(function), S=name(variable)))


def remainders(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For a variable that moves by a constant b, its remainder by b is kept."""
    stride = observed.stride(variable)
    if not stride.is_constant and len(stride.terms) == 1 and observed.is_constant(stride.written()):
        divisor = stride if min(stride.terms.values()) > 0 else -stride
        claim = kept(observed, name(variable), divisor.written())
        if poly(observed.initial[variable]).terms in ({}, divisor.terms):
            claim = build("V % B == 0", V=name(variable), B=divisor)
        yield claim
        yield build("B == 0 or C", B=divisor, C=claim)


def quotients(observed: Observations, variable: str, counters: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a variable that is divided by b each round: `n == old(n) // b ** count`."""
    if base := divisor_of(observed, variable):
        start = observed.initial[variable]
        for cursor in counters[:1]:
            parts = {"A": name(variable), "S": start, "B": base, "E": cursor.rounds.written()}
            yield build("A * B ** E == S", **parts)
            quotient = build("A == S // B ** E", **parts)
            # Nothing else tells how many rounds it took to get to 0.
            yield from (conjoin([quotient, test]) for test in _last_division(observed, variable, parts))
            yield quotient
            yield build("A * B ** E <= S and S < (A + 1) * B ** E", **parts)
        for other in observed.of_kind(int):
            if number_of(observed.initial.get(other, start)) == 1:
                yield build("A == S // P", A=name(variable), S=start, P=name(other))


def _last_division(observed: Observations, variable: str, parts: dict[str, ast.expr]) -> Iterator[ast.expr]:
    """That the number was large enough to go round, before it was last divided."""
    for low, order, high in staying(observed.setting):
        if order is ast.NotEq:
            low, high = high, low
        if text_of(high) == variable and observed.is_constant(low):
            least = poly(low) + int(order is not ast.LtE)
            if least == poly(parts["B"]):
                yield build("A >= min(1, S)", **parts)
            elif as_number(least) == 1:
                yield build("E == 0 or S >= B ** F", F=poly(parts["E"]) - 1, **parts)
