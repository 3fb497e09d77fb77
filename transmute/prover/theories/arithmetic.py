"""Laws of arithmetic, each stated for one term: a quotient, a power, a product, a gcd, a sum."""

import math
from collections.abc import Iterator
from itertools import pairwise

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term


def division(top: Term, bottom: Term) -> Iterator[Term]:
    whole, rest = f.quotient(top, bottom), f.remainder(top, bottom)
    if (divisor := f.constant(bottom)) is not None:
        yield f.at_most(ZERO, rest, bottom - 1)
        if divisor <= 3:
            # As equations, which `products` can multiply.
            yield f.either(*[f.equal(rest, value) for value in range(divisor)])
        return
    yield f.either(f.is_zero(bottom), f.equal(top, whole * bottom + rest))
    yield f.implies(f.less(ZERO, bottom), f.at_most(ZERO, rest, bottom - 1))
    yield f.implies(f.less(bottom, ZERO), f.at_most(bottom + 1, rest, ZERO))
    yield f.implies(f.at_most(ZERO, top, bottom - 1), f.both(f.is_zero(whole), f.equal(rest, top)))
    yield f.implies(f.at_most(ONE, bottom, top), f.at_most(ONE, whole, top))
    yield f.implies(f.at_most(f.number(2), bottom, top), f.at_most(whole * 2, top))


def lap(term: Term) -> Iterator[Term]:
    """`j % size`, as a place in a sequence that is repeated so many times. The last lap needs no division."""
    j, size, times = term.args
    yield f.equal(term, f.remainder(j, size))
    beyond = j - size * (times - 1)
    yield f.implies(f.at_most(ZERO, beyond, size - 1), f.equal(term, beyond))


def division_steps(term: Term) -> Iterator[Term]:
    """Dividing by a product is dividing by one factor, and then by the other."""
    top, bottom = term.args
    [(rest, factor), *others] = f.monomials(bottom).items()
    if bottom.op == "**":
        base, exponent = bottom.args
        stepwise = f.quotient(f.quotient(top, f.power(base, exponent - 1)), base)
        yield f.implies(f.both(f.less(ZERO, base), f.less(ZERO, exponent)), f.equal(term, stepwise))
    elif not others and rest is not ONE and factor > 1:
        yield f.equal(term, f.quotient(f.quotient(top, rest), f.number(factor)))


def product_values(term: Term) -> Iterator[Term]:
    factor, low, high = term.args
    yield f.implies(f.at_most(high, low), f.equal(term, 1))
    if factor.args[0] is factor.args[1]:
        yield f.implies(f.less(ZERO, low), f.less(ZERO, term))


def power_values(term: Term) -> Iterator[Term]:
    base, exponent = term.args
    yield f.implies(f.at_most(exponent, ZERO), f.equal(term, 1))
    yield f.implies(f.less(ZERO, base), f.less(ZERO, term))
    yield f.implies(f.less(ONE, base), f.less(exponent, term))


def power_steps(term: Term) -> Iterator[Term]:
    base, exponent = term.args
    yield f.implies(f.less(ZERO, exponent), f.equal(term, base * f.power(base, exponent - 1)))
    if (root := _square_root(base)) is not None:
        doubled = f.power(root, exponent * 2)
        yield f.equal(term, doubled)
        yield f.implies(f.not_negative(exponent), f.equal(f.power(root, exponent * 2 + 1), root * doubled))


def weighted_steps(term: Term) -> Iterator[Term]:
    """A factor x comes out of the sum of `c(j) * x ** (n - j)`, as long as every exponent is positive."""
    addend, end = term.args
    index, body = addend.args
    for weight in (part for part in f.subterms(body) if part.op == "**" and part.free == {index}):
        base, exponent = weight.args
        rest, top = f.substitute(body, {weight: ONE}), exponent + index
        # Only weights that are counted from the end of the sum change as it grows.
        if not base.free and f.constant(top - end) is not None and rest * weight is body:
            lower = f.each(index, rest * f.power(base, exponent - 1))
            for stop in (end, end - 1):
                whole, part = (f.running_total(x, stop) - f.running_total(x, ZERO) for x in (addend, lower))
                yield f.implies(f.at_most(ZERO, stop, top), f.equal(whole, base * part))


def _square_root(term: Term) -> Term | None:
    if len(parts := f.monomials(term)) != 1:
        return None
    [(part, weight)] = parts.items()
    root = f.monomial(f.factors(part)[::2]) * math.isqrt(abs(weight))
    return root if root * root is term else None


def gcd_values(term: Term) -> Iterator[Term]:
    a, b = term.args
    yield f.not_negative(term)
    yield f.implies(f.is_zero(term), f.both(f.is_zero(a), f.is_zero(b)))
    for x, y in ((a, b), (b, a)):
        yield f.implies(f.is_zero(y), f.equal(term, f.absolute(x)))


def closed_sum(addend: Term, end: Term) -> tuple[int, Term] | None:
    """A multiple of the sum of a polynomial below `end`, by Newton's differences. It fixes the start at 0."""
    index, body = addend.args
    atoms = [f.factors(part) for part in f.monomials(body)]
    degree = max((part.count(index) for part in atoms), default=0)
    if degree > 6 or any(index in atom.free and atom is not index for part in atoms for atom in part):
        return None
    scale, total, falling = math.factorial(degree + 1), ZERO, ONE
    values = [f.apply(addend, f.number(j)) for j in range(degree + 1)]
    for order in range(degree + 1):
        falling *= end - order
        total += values[0] * falling * (scale // math.factorial(order + 1))
        values = [after - before for before, after in pairwise(values)]
    return scale, total
