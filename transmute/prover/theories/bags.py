"""Claims about which items a sequence has, whatever their order.

    set(seen) == set(xs[:i])      len(set(seen)) == len(seen)      sorted(acc + rest) == sorted(xs)

The machine has no sets and cannot sort, so each equation is read as a whole.
"""

import ast
from typing import TYPE_CHECKING

from transmute.prover import calls, expressions
from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.state import as_sequence
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import BEYOND, Seq
from transmute.source.syntax import same

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


def equation(m: "Machine", left: ast.expr, right: ast.expr) -> Term | None:
    """None for an equation of any other form."""
    match left, right:
        case ast.Call(_, [one], []), ast.Call(_, [other], []):
            functions = calls.library_name(m, left), calls.library_name(m, right)
        case _:
            return None
    match functions, one:
        case ("set", "set"), _ if pair := _comparable(m, one, other):
            return f.both(_within(*pair), _within(*pair[::-1]))
        # Where nothing is joined, the two sortings are best compared as they stand.
        case ("sorted", "sorted"), _ if isinstance(one, ast.BinOp) or isinstance(other, ast.BinOp):
            return _rearranged(*pair) if (pair := _comparable(m, one, other)) else None
        case ("len", "len"), ast.Call(_, [inner], []) if calls.library_name(m, one) == "set":
            if same(inner, other):
                return _distinct(as_sequence(m.state.contents(expressions.evaluate(m, inner))))
    return None


def _comparable(m: "Machine", one: ast.expr, other: ast.expr) -> tuple[Seq, Seq] | None:
    first, second = expressions.items_of(m, one), expressions.items_of(m, other)
    if first.kind != second.kind:
        first, second = expressions.as_list(first), expressions.as_list(second)
    return (first, second) if first.like(second) else None


def _within(part: Seq, whole: Seq) -> Term:
    return sequences.for_all(part, lambda item: sequences.for_some(whole, lambda held: f.equal(held, item)))


def _rearranged(one: Seq, other: Seq) -> Term:
    """Every value is in both as often."""

    def count(items: Seq, wanted: Term) -> Term:
        return sequences.total(items, lambda item: f.choose(f.equal(item, wanted), ONE, ZERO))

    as_often = sequences.function(lambda value: f.equal(count(one, value), count(other, value)))
    return f.both(f.equal(sequences.length(one), sequences.length(other)), f.every(as_often, -BEYOND, BEYOND))


def _distinct(items: Seq) -> Term:
    def is_new(i: Term) -> Term:
        differs = sequences.function(
            lambda j: f.negate(f.equal(sequences.at(items, j), sequences.at(items, i)))
        )
        return f.every(differs, ZERO, i)

    return f.every(sequences.function(is_new), ZERO, sequences.length(items))
