"""Equations between sets, read as a whole: `set(seen) == set(xs[:i])` and `len(set(xs)) == len(xs)`."""

import ast
from typing import TYPE_CHECKING

from transmute.prover import calls, expressions, operators
from transmute.prover import formulas as f
from transmute.prover.formulas import Term
from transmute.prover.kinds import is_plain
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.sequences import Seq

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


def equation(m: "Machine", left: ast.expr, right: ast.expr) -> Term | None:
    """None for an equation of any other form."""
    if (one := _source(m, left)) and (other := _source(m, right)):
        if calls.may_have_effects(m, ast.Tuple([one, other])):
            return None
        first, second = _items(m, one), _items(m, other)
        return (
            f.both(_within(m, first, second), _within(m, second, first))
            if _can_hash(m, first, second)
            else None
        )
    return _distinct(m, left, right) or _distinct(m, right, left)


def _distinct(m: "Machine", size: ast.expr, total: ast.expr) -> Term | None:
    match size:
        case ast.Call(_, [counted], []) if calls.library_name(m, size) == "len":
            if (source := _source(m, counted)) and not calls.may_have_effects(m, ast.Tuple([source, total])):
                items = _items(m, source)
                if _can_hash(m, items, items) and expressions.evaluate(m, total) is sequences.length(items):
                    return orders.pairwise(items, lambda a, b: f.negate(_are_equal(m, items, a, b)))
    return None


def _can_hash(m: "Machine", one: Seq, other: Seq) -> bool:
    """In code, a set of other items may raise."""
    return one.like(other) and (m.in_claim or (is_plain(one.element) and is_plain(other.element)))


def _source(m: "Machine", node: ast.expr) -> ast.expr | None:
    """What a set is made from."""
    match node:
        case ast.Call(_, [source], []) if calls.library_name(m, node) == "set":
            return source
        case ast.SetComp(item, clauses):
            return ast.ListComp(item, clauses)
    return None


def _items(m: "Machine", source: ast.expr) -> Seq:
    return expressions.as_list(expressions.items_of(m, source))


def _are_equal(m: "Machine", items: Seq, one: Term, other: Term) -> Term:
    return operators.is_item(m, items, one, expressions.member(items, other))


def _within(m: "Machine", part: Seq, whole: Seq) -> Term:
    def is_held(item: Term) -> Term:
        return sequences.for_some(whole, lambda held: _are_equal(m, whole, held, item))

    return sequences.for_all(part, is_held)
