"""Build claims from templates, and do the little algebra that keeps them tidy: `(i + 1) - 1` is `i`."""

import ast
from collections.abc import Callable
from functools import lru_cache

from transmute.facts.negation import negate_ordered
from transmute.source.syntax import map_children, name, substitute, term
from transmute.terms.nodes import number
from transmute.terms.polynomial import ZERO, Monomial, Polynomial, expanded

_parsed = lru_cache(maxsize=256)(term)
text_of = lru_cache(maxsize=4096)(ast.unparse)


def build(template: str, **parts: ast.expr | Polynomial | int) -> ast.expr:
    """`build("sum(S)", S=xs)`. By custom the places to fill are capitals."""
    return substitute(_parsed(template), {place: _as_term(part) for place, part in parts.items()})


def _as_term(part: ast.expr | Polynomial | int) -> ast.expr:
    return number(part) if isinstance(part, int) else part.written() if isinstance(part, Polynomial) else part


def rewrite(node: ast.expr, rule: Callable[[ast.expr], ast.expr | None]) -> ast.expr:
    """`node` with each outermost part that `rule` has a replacement for replaced."""
    replacement = rule(node) if isinstance(node, ast.expr) else None
    return replacement or map_children(node, lambda child: rewrite(child, rule))


def replaced(node: ast.expr, part: ast.expr, replacement: ast.expr) -> ast.expr:
    return rewrite(node, lambda found: replacement if text_of(found) == text_of(part) else None)


def mentions(node: ast.AST | Polynomial, *names: str) -> bool:
    if isinstance(node, Polynomial):
        return any(mentions(atom.node, *names) for atom in node.atoms)
    return not _names_in(node).isdisjoint(names)


@lru_cache(maxsize=4096)
def _names_in(node: ast.AST) -> frozenset[str]:
    return frozenset(part.id for part in ast.walk(node) if isinstance(part, ast.Name))


def contains(node: ast.AST, *kinds: type[ast.AST]) -> bool:
    return any(isinstance(part, kinds) for part in ast.walk(node))


def subscripts(node: ast.AST) -> list[ast.Subscript]:
    return [part for part in ast.walk(node) if isinstance(part, ast.Subscript)]


def is_polynomial(node: ast.expr) -> bool:
    return all(isinstance(atom.node, ast.Name) for atom in expanded(node).atoms)


def branches(node: ast.expr) -> list[ast.expr]:
    """The values that a chain of `if` and `else` chooses among."""
    return [*branches(node.body), *branches(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def positive(condition: ast.expr) -> ast.expr:
    """`not a < b` as `a >= b`."""
    return negate_ordered(negate_ordered(condition))


def poly(part: ast.expr | str | int) -> Polynomial:
    """A term, a variable or a number, as a polynomial."""
    return ZERO + part if isinstance(part, int) else expanded(name(part) if isinstance(part, str) else part)


def length(sequence: ast.expr) -> Polynomial:
    return poly(build("len(S)", S=sequence))


def as_number(polynomial: Polynomial) -> int | None:
    return polynomial.constant if polynomial.is_constant else None


def degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial.terms), default=0)


def coefficient(polynomial: Polynomial, variable: str) -> int:
    [monomial] = poly(variable).terms
    return polynomial.terms.get(monomial, 0)


def terms_where(polynomial: Polynomial, keep: Callable[[Monomial], bool]) -> Polynomial:
    return Polynomial({monomial: factor for monomial, factor in polynomial.terms.items() if keep(monomial)})


def terms_with(polynomial: Polynomial, *names: str) -> Polynomial:
    return terms_where(polynomial, lambda monomial: any(mentions(atom.node, *names) for atom in monomial))


def divided(polynomial: Polynomial, divisor: int) -> Polynomial:
    """Floor division, carried out where it is exact."""
    if all(factor % divisor == 0 for factor in polynomial.terms.values()):
        return Polynomial({monomial: factor // divisor for monomial, factor in polynomial.terms.items()})
    return poly(build("A // B", A=polynomial if divisor > 0 else -polynomial, B=abs(divisor)))


def moved(node: ast.expr, variable: str, value: Polynomial) -> ast.expr:
    """`node` with `value` for an integer variable, and sums collected. Products stay as written."""

    def rule(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Name | ast.BinOp | ast.UnaryOp) and mentions(part, variable):
            factor = coefficient(whole := poly(part), variable)
            rest = whole - poly(variable) * factor
            if factor and degree(rest) < 2 and not mentions(rest, variable):
                return (value * factor + rest).written()
        return None

    return rewrite(node, rule)
