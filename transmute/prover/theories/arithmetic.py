"""Laws of arithmetic, each stated for one term: a quotient, a power, a product, a gcd, a sum."""

import math
from collections.abc import Iterator
from itertools import pairwise

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.theories.lemma import Lemma


def division(top: Term, bottom: Term) -> Iterator[Lemma]:
    whole, rest = f.quotient(top, bottom), f.remainder(top, bottom)
    if (divisor := f.constant(bottom)) is not None:
        yield Lemma(f.at_most(ZERO, rest, bottom - 1))
        if divisor <= 3:
            # As equations, which `products` can multiply.
            yield Lemma(f.either(*[f.equal(rest, value) for value in range(divisor)]))
        return
    yield Lemma(f.equal(top, whole * bottom + rest), given=f.negate(f.is_zero(bottom)))
    yield Lemma(f.at_most(ZERO, rest, bottom - 1), given=f.less(ZERO, bottom))
    yield Lemma(f.at_most(bottom + 1, rest, ZERO), given=f.less(bottom, ZERO))
    yield Lemma(f.both(f.is_zero(whole), f.equal(rest, top)), given=f.at_most(ZERO, top, bottom - 1))
    yield Lemma(f.at_most(ONE, whole, top), given=f.at_most(ONE, bottom, top))
    yield Lemma(f.at_most(whole * 2, top), given=f.at_most(f.number(2), bottom, top))


def lap(term: Term) -> Iterator[Lemma]:
    """`j % size`, as a place in a sequence that is repeated so many times. The last lap needs no division."""
    j, size, times = term.args
    yield Lemma(f.equal(term, f.remainder(j, size)))
    beyond = j - size * (times - 1)
    yield Lemma(f.equal(term, beyond), given=f.at_most(ZERO, beyond, size - 1))


def division_steps(term: Term) -> Iterator[Lemma]:
    """Dividing by a product is dividing by one factor, and then by the other."""
    top, bottom = term.args
    [(rest, factor), *others] = f.monomials(bottom).items()
    if bottom.op == "**":
        base, exponent = bottom.args
        stepwise = f.quotient(f.quotient(top, f.power(base, exponent - 1)), base)
        yield Lemma(f.equal(term, stepwise), given=f.both(f.less(ZERO, base), f.less(ZERO, exponent)))
    elif not others and rest is not ONE and factor > 1:
        yield Lemma(f.equal(term, f.quotient(f.quotient(top, rest), f.number(factor))))


def product_values(term: Term) -> Iterator[Lemma]:
    factor, low, high = term.args
    yield Lemma(f.equal(term, 1), given=f.at_most(high, low))
    if factor.args[0] is factor.args[1]:
        yield Lemma(f.less(ZERO, term), given=f.less(ZERO, low))


def power_values(term: Term) -> Iterator[Lemma]:
    base, exponent = term.args
    yield Lemma(f.equal(term, 1), given=f.at_most(exponent, ZERO))
    yield Lemma(f.less(ZERO, term), given=f.less(ZERO, base))
    yield Lemma(f.less(exponent, term), given=f.less(ONE, base))


def power_steps(term: Term) -> Iterator[Lemma]:
    base, exponent = term.args
    yield Lemma(f.equal(term, base * f.power(base, exponent - 1)), given=f.less(ZERO, exponent))
    if (root := _square_root(base)) is not None:
        doubled = f.power(root, exponent * 2)
        yield Lemma(f.equal(term, doubled))
        yield Lemma(f.equal(f.power(root, exponent * 2 + 1), root * doubled), given=f.not_negative(exponent))


def weighted_steps(term: Term) -> Iterator[Lemma]:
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
                yield Lemma(f.equal(whole, base * part), given=f.at_most(ZERO, stop, top))


def _square_root(term: Term) -> Term | None:
    if len(parts := f.monomials(term)) != 1:
        return None
    [(part, weight)] = parts.items()
    root = f.monomial(f.factors(part)[::2]) * math.isqrt(abs(weight))
    return root if root * root is term else None


def gcd_values(term: Term) -> Iterator[Lemma]:
    a, b = term.args
    yield Lemma(f.not_negative(term))
    yield Lemma(f.both(f.is_zero(a), f.is_zero(b)), given=f.is_zero(term))
    for x, y in ((a, b), (b, a)):
        yield Lemma(f.equal(term, f.absolute(x)), given=f.is_zero(y))


def gcd_steps(term: Term) -> Iterator[Lemma]:
    a, b = term.args
    for pair in ((b, a), (a - b, b), (a, b - a)):
        yield Lemma(f.equal(term, f.make("gcd", *pair)))
    for x, y in ((a, b), (b, a)):
        yield Lemma(f.equal(term, f.make("gcd", y, f.remainder(x, y))), given=f.negate(f.is_zero(y)))


def root_values(term: Term) -> Iterator[Lemma]:
    [n] = term.args
    yield Lemma(f.at_most(ZERO, term, term * term, n, term * (term + 2)), given=f.not_negative(n))


def root_order(term: Term, number: Term) -> Lemma:
    """A number is within the root just when its square is within what the root is of."""
    [n] = term.args
    is_within, has_small_square = f.at_most(number, term), f.at_most(number * number, n)
    agree = f.choose(is_within, has_small_square, f.negate(has_small_square))
    return Lemma(agree, given=f.both(f.not_negative(n), f.not_negative(number)))


def closed_sum(term: Term) -> Iterator[Lemma]:
    """A multiple of the sum of a polynomial below `end`, by Newton's differences. It fixes the start at 0."""
    addend, end = term.args
    index, body = addend.args
    atoms = [f.factors(part) for part in f.monomials(body)]
    degree = max((part.count(index) for part in atoms), default=0)
    if degree > 6 or any(index in atom.free and atom is not index for part in atoms for atom in part):
        return
    scale, total, falling = math.factorial(degree + 1), ZERO, ONE
    values = [f.apply(addend, f.number(j)) for j in range(degree + 1)]
    for order in range(degree + 1):
        falling *= end - order
        total += values[0] * falling * (scale // math.factorial(order + 1))
        values = [after - before for before, after in pairwise(values)]
    yield Lemma(f.equal(term * scale, total))
