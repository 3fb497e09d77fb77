"""Integer terms as sums of products, and whether some linear inequalities have no solution.

    2 * (i + 1) - len(xs)    becomes    {(i,): 2, (): 2, (len(xs),): -1}

An atom is whatever is not a sum, a product or a small power. The caller makes sure that atoms are integers.
"""

import ast
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby

from transmute.terms.nodes import chain, key, number, number_of

_MAX_DEGREE = 8
_MAX_TERMS = 60
_MAX_INEQUALITIES = 150


@dataclass(frozen=True, order=True)
class Atom:
    key: str
    node: ast.expr = field(compare=False)


Monomial = tuple[Atom, ...]


@dataclass(frozen=True)
class Polynomial:
    """Coefficients, none of them 0, in the order in which their terms were written."""

    terms: Mapping[Monomial, int]

    @staticmethod
    def of(node: ast.expr) -> "Polynomial":
        return Polynomial({(Atom(key(node), node),): 1})

    @property
    def constant(self) -> int:
        return self.terms.get((), 0)

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    @property
    def atoms(self) -> list[Atom]:
        return list(dict.fromkeys(atom for monomial in self.terms for atom in monomial))

    def __add__(self, other: "Polynomial | int") -> "Polynomial":
        terms = dict(self.terms)
        for monomial, factor in ({(): other} if isinstance(other, int) else other.terms).items():
            terms[monomial] = terms.get(monomial, 0) + factor
        return Polynomial({monomial: factor for monomial, factor in terms.items() if factor})

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: "Polynomial | int") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial | int") -> "Polynomial":
        if isinstance(other, int):
            return Polynomial({monomial: f * other for monomial, f in self.terms.items() if other})
        terms: dict[Monomial, int] = {}
        for left, one in self.terms.items():
            for right, two in other.terms.items():
                monomial = tuple(sorted(left + right))
                terms[monomial] = terms.get(monomial, 0) + one * two
        return Polynomial(terms) + 0

    def __floordiv__(self, divisor: int) -> "Polynomial":
        """Each coefficient, rounded down."""
        return Polynomial({monomial: factor // divisor for monomial, factor in self.terms.items()}) + 0

    def written(self) -> ast.expr:
        """As a term: higher degrees first, the constant last, and no leading minus if it can be helped."""
        terms = sorted(self.terms.items(), key=lambda term: -len(term[0])) or [((), 0)]
        first = next((term for term in terms if term[1] > 0), terms[0])
        total = _product(*first)
        for monomial, factor in (term for term in terms if term is not first):
            total = ast.BinOp(total, ast.Add() if factor > 0 else ast.Sub(), _product(monomial, abs(factor)))
        return total


ZERO = Polynomial({})


def _product(monomial: Monomial, factor: int) -> ast.expr:
    parts: list[ast.expr] = []
    for atom, repeats in groupby(monomial):
        degree = len(list(repeats))
        parts.append(atom.node if degree == 1 else ast.BinOp(atom.node, ast.Pow(), number(degree)))
    if abs(factor) != 1 or not parts:
        # `2 * a * b`, not `2 * (a * b)`.
        while parts and isinstance(first := parts[0], ast.BinOp) and isinstance(first.op, ast.Mult):
            parts[:1] = [first.left, first.right]
        return chain([number(factor), *parts], ast.Mult)
    return chain(parts, ast.Mult) if factor == 1 else ast.UnaryOp(ast.USub(), chain(parts, ast.Mult))


@lru_cache(maxsize=4096)
def expanded(node: ast.expr) -> Polynomial:
    """With every bracket multiplied out, as far as that stays small."""
    match node:
        case ast.BinOp(left, ast.Mult(), right):
            factors = [expanded(left), expanded(right)]
        case ast.BinOp(left, ast.Pow(), ast.Constant(int(degree))) if 0 < degree <= _MAX_DEGREE:
            factors = [expanded(left)] * degree
        case _:
            return _as_sum(node, expanded)
    product = ZERO + 1
    for factor in factors:
        product *= factor
        if len(product.terms) > _MAX_TERMS or any(
            len(m) > 20 or abs(f) > 2**200 for m, f in product.terms.items()
        ):
            return Polynomial.of(node)
    return product


def collected(node: ast.expr) -> Polynomial:
    """With like terms gathered, but products and powers left as they were written."""
    match node:
        case ast.BinOp(left, ast.Mult(), right) if (factor := number_of(left)) is not None:
            inner = collected(right)
            return (inner if len(inner.terms) < 2 else Polynomial.of(right)) * factor
    return _as_sum(node, collected)


def _as_sum(node: ast.expr, read: Callable[[ast.expr], Polynomial]) -> Polynomial:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            return read(left) + read(right) * (1 if isinstance(sign, ast.Add) else -1)
        case ast.UnaryOp(ast.USub(), operand):
            return -read(operand)
    return Polynomial.of(node) if (value := number_of(node)) is None else ZERO + value


def contradictory(inequalities: Iterable[Polynomial]) -> bool:
    """Whether no integers make each of these at least 0. False where that is not easily seen.

    Eliminates one monomial at a time, by adding each lower bound on it to each upper bound.
    """
    rows = [_tightened(row) for row in inequalities]
    while rows and len(rows) <= _MAX_INEQUALITIES:
        if any(row.is_constant and row.constant < 0 for row in rows):
            return True
        rows = [row for row in rows if not row.is_constant]
        signs = Counter((part, factor > 0) for row in rows for part, factor in row.terms.items() if part)
        pairs = {monomial: signs[monomial, True] * signs[monomial, False] for monomial, _ in signs}
        if one_sided := {monomial for monomial, count in pairs.items() if not count}:
            rows = [row for row in rows if one_sided.isdisjoint(row.terms)]
        elif pairs:
            rows = _without(min(pairs, key=pairs.__getitem__), rows)
    return False


def _without(monomial: Monomial, rows: list[Polynomial]) -> list[Polynomial]:
    below = [row for row in rows if row.terms.get(monomial, 0) > 0]
    above = [row for row in rows if row.terms.get(monomial, 0) < 0]
    sums = (low * -high.terms[monomial] + high * low.terms[monomial] for low in below for high in above)
    return [*(row for row in rows if monomial not in row.terms), *map(_tightened, sums)]


def _tightened(row: Polynomial) -> Polynomial:
    """`2x - 1 >= 0` means `x - 1 >= 0` for integers."""
    divisor = math.gcd(*(factor for monomial, factor in row.terms.items() if monomial))
    return row // max(divisor, 1)
