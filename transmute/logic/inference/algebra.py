"""Build terms, and do school algebra on them: `(i + 1) - 1` is `i`.

Whatever is not a sum, a product or a small power, such as `len(xs)`, counts as one more unknown.
"""

import ast
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

from transmute.source.syntax import map_children, substitute, term

# The unknowns of a product, as sorted text, each as often as it is a factor.
Monomial = tuple[str, ...]

_HIGHEST_POWER = 8
_MOST_TERMS = 40
_parsed = lru_cache(maxsize=1024)(term)
text_of = lru_cache(maxsize=4096)(ast.unparse)


def number(value: int) -> ast.expr:
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))


def build(template: str, **parts: "ast.expr | Polynomial | int") -> ast.expr:
    """`build("sum(S)", S=xs)`. By custom the places to fill are capitals."""
    return substitute(_parsed(template), {place: as_term(part) for place, part in parts.items()})


def as_term(part: "ast.expr | Polynomial | int") -> ast.expr:
    return number(part) if isinstance(part, int) else part.term() if isinstance(part, Polynomial) else part


def rewrite(node: ast.expr, rule: Callable[[ast.expr], ast.expr | None]) -> ast.expr:
    """`node` with each outermost part that `rule` has a replacement for replaced."""
    replacement = rule(node) if isinstance(node, ast.expr) else None
    return replacement or map_children(node, lambda child: rewrite(child, rule))


def operands(node: ast.expr, operator: type[ast.operator]) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, operator):
        return [*operands(node.left, operator), *operands(node.right, operator)]
    return [node]


def combine(parts: Iterable[ast.expr], operator: type[ast.operator]) -> ast.expr:
    return reduce(lambda left, right: ast.BinOp(left, operator(), right), parts)


_OPPOSITES: dict[type[ast.cmpop], type[ast.cmpop]] = {
    ast.Eq: ast.NotEq,
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
    ast.In: ast.NotIn,
    ast.Is: ast.IsNot,
}
_OPPOSITES |= {opposite: operator for operator, opposite in _OPPOSITES.items()}


def opposite(condition: ast.expr) -> ast.expr:
    match condition:
        case ast.UnaryOp(ast.Not(), operand):
            return positive(operand)
        case ast.Compare(left, [operator], right):
            return ast.Compare(left, [_OPPOSITES[type(operator)]()], right)
        case ast.BoolOp(connective, values):
            return ast.BoolOp(
                ast.And() if isinstance(connective, ast.Or) else ast.Or(), [*map(opposite, values)]
            )
    return ast.UnaryOp(ast.Not(), condition)


def positive(condition: ast.expr) -> ast.expr:
    """`not a < b` as `a >= b`."""
    match condition:
        case ast.UnaryOp(ast.Not(), operand):
            return opposite(operand)
        case ast.BoolOp(connective, values):
            return ast.BoolOp(connective, [*map(positive, values)])
    return condition


@dataclass(frozen=True)
class Polynomial:
    coefficients: Mapping[Monomial, int]
    unknowns: Mapping[str, ast.expr]

    @staticmethod
    def of(node: "ast.expr | Polynomial | int") -> "Polynomial":
        match node:
            case Polynomial():
                return node
            case int(value) | ast.Constant(int(value)) if not isinstance(value, bool):
                return Polynomial({(): value} if value else {}, {})
            case ast.UnaryOp(ast.USub(), operand):
                return Polynomial.of(operand) * -1
            case ast.BinOp(left, ast.Add(), right):
                return Polynomial.of(left) + right
            case ast.BinOp(left, ast.Sub(), right):
                return Polynomial.of(left) - right
            case ast.BinOp(left, ast.Mult(), right):
                if product := Polynomial._product([Polynomial.of(left), Polynomial.of(right)]):
                    return product
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))) if 0 < power <= _HIGHEST_POWER:
                if product := Polynomial._product([Polynomial.of(base)] * power):
                    return product
        unknown = as_term(node)
        return Polynomial({(text_of(unknown),): 1}, {text_of(unknown): unknown})

    @staticmethod
    def _product(factors: list["Polynomial"]) -> "Polynomial | None":
        """None where multiplying out would make it unreadably large."""
        product = factors[0]
        for factor in factors[1:]:
            size = len(product.coefficients) * len(factor.coefficients)
            if size > _MOST_TERMS or product.degree + factor.degree > _HIGHEST_POWER:
                return None
            product *= factor
        return product

    def _collect(self, other: "Polynomial", terms: Iterable[tuple[Monomial, int]]) -> "Polynomial":
        total: dict[Monomial, int] = {}
        for monomial, coefficient in terms:
            total[monomial] = total.get(monomial, 0) + coefficient
        return Polynomial(
            {key: value for key, value in total.items() if value}, {**self.unknowns, **other.unknowns}
        )

    def __add__(self, addend: "ast.expr | Polynomial | int") -> "Polynomial":
        other = Polynomial.of(addend)
        return self._collect(other, [*self.coefficients.items(), *other.coefficients.items()])

    def __sub__(self, subtrahend: "ast.expr | Polynomial | int") -> "Polynomial":
        return self + Polynomial.of(subtrahend) * -1

    def __mul__(self, factor: "ast.expr | Polynomial | int") -> "Polynomial":
        other = Polynomial.of(factor)
        mine, theirs = self.coefficients.items(), other.coefficients.items()
        return self._collect(other, ((tuple(sorted(m + n)), a * b) for m, a in mine for n, b in theirs))

    @property
    def degree(self) -> int:
        return max(map(len, self.coefficients), default=0)

    @property
    def offset(self) -> int:
        return self.coefficients.get((), 0)

    @property
    def constant(self) -> int | None:
        return None if self.degree else self.offset

    @property
    def used(self) -> list[str]:
        """The unknowns that have not cancelled out."""
        return [unknown for unknown in self.unknowns if any(unknown in key for key in self.coefficients)]

    def where(self, keep: Callable[[Monomial], bool]) -> "Polynomial":
        return Polynomial(
            {key: value for key, value in self.coefficients.items() if keep(key)}, self.unknowns
        )

    def divided(self, divisor: int) -> "Polynomial":
        """Floor division, carried out where it is exact."""
        if all(value % divisor == 0 for value in self.coefficients.values()):
            return Polynomial(
                {key: value // divisor for key, value in self.coefficients.items()}, self.unknowns
            )
        return Polynomial.of(build("A // B", A=self * (1 if divisor > 0 else -1), B=abs(divisor)))

    def term(self) -> ast.expr:
        """Highest powers first, but starting with a positive term if there is one."""
        terms = sorted(self.coefficients.items(), key=lambda item: (-len(item[0]), item[1] < 0))
        if not terms:
            return number(0)
        first = next((item for item in terms if item[1] > 0), terms[0])
        result = self._monomial(*first)
        for monomial, coefficient in terms:
            if monomial != first[0]:
                sign = ast.Add() if coefficient > 0 else ast.Sub()
                result = ast.BinOp(result, sign, self._monomial(monomial, abs(coefficient)))
        return result

    def _monomial(self, monomial: Monomial, coefficient: int) -> ast.expr:
        factors = [
            unknown if power == 1 else ast.BinOp(unknown, ast.Pow(), number(power))
            for text, unknown in self.unknowns.items()
            if (power := monomial.count(text))
        ]
        if factors and coefficient == -1:
            return combine([ast.UnaryOp(ast.USub(), factors[0]), *factors[1:]], ast.Mult)
        return combine(factors if factors and coefficient == 1 else [number(coefficient), *factors], ast.Mult)


def shifted(node: ast.expr, variable: str, value: "Polynomial") -> ast.expr:
    """`node` with `value` for an integer variable, and the sums around it collected. Products stay as written."""
    replacement = {variable: value.term()}

    def rule(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Name | ast.BinOp | ast.UnaryOp):
            linear = Polynomial.of(part)
            others = (unknown for text, unknown in linear.unknowns.items() if text != variable)
            if linear.degree == 1 and (variable,) in linear.coefficients:
                if not any(mentions(unknown, variable) for unknown in others):
                    return Polynomial.of(substitute(part, replacement)).term()
        return None

    return rewrite(node, rule)


def mentions(node: ast.AST, *names: str) -> bool:
    return any(isinstance(part, ast.Name) and part.id in names for part in ast.walk(node))
