"""Lemmas that let a solver for linear arithmetic reason about products, which it sees as unknowns.

    b == 2 * q + 1   and a product   a * b      give      b == 2 * q + 1  implies  a * b == 2 * a * q + a

This is far quicker and steadier than the solver's own search for non-linear proofs.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.theories.lemma import Lemma

_MOST_LEMMAS = 120
_MOST_SIGNED = 12


def ground_terms(formulas: Sequence[Term]) -> list[Term]:
    """The terms outside any `each`, those of the first formula first."""
    found: dict[Term, None] = {}
    pending = list(formulas)[::-1]
    while pending:
        if (term := pending.pop()) not in found and term.op != "each":
            found[term] = None
            pending.extend(term.args)
    return list(found)


def is_product(term: Term) -> bool:
    return term.op == "*" and term is not ONE


def product_lemmas(formulas: Sequence[Term], depth: int) -> list[Term]:
    terms = ground_terms(formulas)
    products = [term for term in terms if is_product(term)]
    if not products:
        return []
    atoms = dict.fromkeys(atom for product in products for atom in product.args)
    cases = [lemma for atom in atoms if atom.op == "if" for lemma in _cases(atom)]
    equations = [
        term for term in (*terms, *ground_terms([case.formula for case in cases])) if term.op == "=0"
    ]
    equations += _likely_equal(terms, atoms)
    multiples = islice(_multiples(products, list(dict.fromkeys(equations)), depth + 1), _MOST_LEMMAS * depth)
    signs = [lemma for product in products[:_MOST_SIGNED] for lemma in _signs(product)]
    quotients = islice(_quotients(terms, products), _MOST_SIGNED)
    return [lemma.formula for lemma in (*cases, *multiples, *signs, *quotients)]


def _quotients(terms: list[Term], products: list[Term]) -> Iterator[Lemma]:
    """`q` is `a // b` if `a - q * b` is a remainder. It is tried for each multiple of `b` that occurs."""
    for top, bottom in (term.args for term in terms if term.op == "//"):
        for product in products:
            if (times := _divide(product, bottom)) is not None:
                is_remainder = f.at_most(ZERO, top - product, bottom - 1)
                yield Lemma(f.equal(f.quotient(top, bottom), times), given=is_remainder)


def _cases(choice: Term) -> Iterator[Lemma]:
    condition, yes, no = choice.args
    yield Lemma(f.choose(condition, f.equal(choice, yes), f.equal(choice, no)))


def _likely_equal(terms: list[Term], atoms: dict[Term, None]) -> Iterator[Term]:
    """Equations between uses of one function, which hold whenever their arguments turn out equal."""
    families: dict[Any, list[Term]] = {}
    for term in terms:
        if term.op in ("**", "product", "call", "item", "gcd", "//", "total"):
            families.setdefault(f.symbol(term), []).append(term)
    for family in families.values():
        for one, other in combinations(family[:10], 2):
            gaps = [f.constant(a - b) for a, b in zip(f.operands(one), f.operands(other), strict=True)]
            if (one in atoms or other in atoms) and not any(gaps):
                yield f.equal(one, other)


def _multiples(products: list[Term], equations: list[Term], rounds: int) -> Iterator[Lemma]:
    """Each equation times whatever turns one of its highest terms into a product that occurs."""
    leads: dict[Term, list[tuple[Term, Term]]] = {}
    for equation in equations:
        parts = list(f.monomials(equation.args[0]))
        degree = max(len(f.factors(part)) for part in parts)
        for part in parts:
            if len(f.factors(part)) == degree:
                leads.setdefault(f.factors(part)[0], []).append((part, equation))
    known, done = set(products), set()
    for _ in range(rounds):
        current, products = products, []
        for product in current:
            for lead, equation in (
                pair for atom in dict.fromkeys(product.args) for pair in leads.get(atom, ())
            ):
                scale = _divide(product, lead)
                if scale is None or scale is ONE or (scale, equation) in done:
                    continue
                done.add((scale, equation))
                multiple = equation.args[0] * scale
                products += [part for part in f.monomials(multiple) if part not in known and is_product(part)]
                known.update(products)
                yield Lemma(f.is_zero(multiple), given=equation)


def _divide(product: Term, part: Term) -> Term | None:
    rest = list(product.args)
    for atom in f.factors(part):
        if atom not in rest:
            return None
        rest.remove(atom)
    return f.monomial(rest)


def _signs(product: Term) -> Iterator[Lemma]:
    if len(product.args) > 3:
        return
    for atom in dict.fromkeys(product.args):
        rest = _divide(product, atom) or ONE
        yield Lemma(f.is_zero(product), given=f.is_zero(atom))
        yield Lemma(f.equal(product, rest), given=f.equal(atom, 1))
        yield Lemma(f.at_most(rest, product), given=f.both(f.less(ZERO, atom), f.not_negative(rest)))
        yield Lemma(f.at_most(-rest, product), given=f.both(f.less(atom, ZERO), f.at_most(rest, ZERO)))
