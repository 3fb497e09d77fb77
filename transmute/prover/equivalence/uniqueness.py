"""Lemmas that show two numbers equal where bounds on a product leave room for only one.

A quotient is such a number, and so is a square root. Each lemma is true outright.
"""

from collections.abc import Iterable, Iterator

from transmute.prover import formulas as f
from transmute.prover.formulas import Term
from transmute.prover.state import Value
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import Seq

_LONGEST_TUPLE = 3


def order_lemmas(one: Value, other: Value, arguments: Iterable[Value]) -> Term:
    """What would follow, of squares and of multiples of the arguments, if either result were the smaller."""
    factors = [value for value in arguments if isinstance(value, Term) and not value.is_formula]
    lemmas = []
    for a, b in _numbers(one, other):
        for low, high in ((a + 1, b), (b + 1, a)):
            lemmas.append(Lemma(f.at_most(low * low, high * high), given=f.at_most(f.ZERO, low, high)))
            lemmas += [
                Lemma(f.at_most(low * by, high * by), given=f.both(f.at_most(low, high), f.not_negative(by)))
                for by in factors
            ]
    return f.both(*[lemma.formula for lemma in lemmas])


def _numbers(one: Value, other: Value) -> Iterator[tuple[Term, Term]]:
    if isinstance(one, Term) and isinstance(other, Term) and not (one.is_formula or other.is_formula):
        yield one, other
    elif isinstance(one, Seq) and isinstance(other, Seq) and one.kind == other.kind == "tuple":
        size = f.constant(sequences.length(one))
        if size and size <= _LONGEST_TUPLE and size == f.constant(sequences.length(other)):
            yield from (
                (sequences.at(one, f.number(n)), sequences.at(other, f.number(n))) for n in range(size)
            )
