"""Which items a sequence has and how often, whatever their order.

A tally counts a value among the items up to some end, from some fixed start. So a count
splits over slices by arithmetic alone, and `remove`, `del` and `pop` need no law of their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import BEYOND, Seq


@dataclass(frozen=True)
class Store:
    """`xs[position] = item`, where `before` gave the items until then."""

    position: Term
    item: Term
    before: Term


def last_store(items: Term) -> Store | None:
    index, body = items.args
    if body.op != "if" or body.args[0].op != "=0":
        return None
    test, stored, other = body.args
    position = index - test.args[0] * f.monomials(test.args[0]).get(index, 0)
    if index in position.free:
        return None
    return Store(position, f.apply(f.each(index, stored), position), f.each(index, other))


@dataclass(frozen=True)
class Swap:
    """Two stores, and the formula that says that they swap the items."""

    positions: tuple[Term, Term]
    before: Term
    is_so: Term


def last_swap(items: Term) -> Swap | None:
    if not (last := last_store(items)) or not (first := last_store(last.before)):
        return None
    taken = (
        f.equal(one.item, f.apply(first.before, other.position))
        for one, other in ((first, last), (last, first))
    )
    return Swap((first.position, last.position), first.before, f.both(*taken))


def count(sequence: Seq, value: Term) -> Term:
    return sum((_count(part.item, part.low, part.high, value) for part in sequences.solid(sequence)), ZERO)


def _count(items: Term, low: Term, high: Term, value: Term) -> Term:
    if f.is_steady(items):
        return f.choose(f.equal(items.args[1], value), high - low, ZERO)
    if store := last_store(items):
        gained = _once(store.item, value) - _once(f.apply(store.before, store.position), value)
        is_inside = f.at_most(low, store.position, high - 1)
        return _count(store.before, low, high, value) + f.choose(is_inside, gained, ZERO)
    return tally(items, value, high) - tally(items, value, low)


def tally(items: Term, value: Term, end: Term) -> Term:
    """The end is part of the function's name, so that z3 has only the value to match."""
    return f.make("tally", items, f.always(end), value)


def _once(item: Term, value: Term) -> Term:
    return f.choose(f.equal(item, value), ONE, ZERO)


def rearranged(one: Seq, other: Seq) -> Term:
    """Every value is in both as often."""
    as_often = sequences.function(lambda value: f.equal(count(one, value), count(other, value)))
    return f.both(f.equal(sequences.length(one), sequences.length(other)), f.every(as_often, -BEYOND, BEYOND))


def tally_laws(items: Term, end: Term, earlier_ends: Sequence[Term], *, counts_each: bool) -> Iterator[Lemma]:
    """How the tallies up to one end stand to the others. That each item counts is costly to use."""
    for other in earlier_ends:
        for low, high in ((other, end), (end, other)):
            if high is not ZERO and f.less(high, low) is not f.TRUE:
                yield from _between(items, low, high, counts_each)


def _between(items: Term, low: Term, high: Term, counts_each: bool) -> Iterator[Lemma]:
    def held(value: Term) -> Term:
        return tally(items, value, high) - tally(items, value, low)

    def is_found(value: Term) -> Term:
        is_absent = f.every(
            sequences.function(lambda j: f.negate(f.equal(f.apply(items, j), value))), low, high
        )
        return f.both(f.not_negative(held(value)), f.implies(is_absent, f.is_zero(held(value))))

    yield Lemma(f.every(sequences.function(is_found), -BEYOND, BEYOND), given=f.at_most(low, high))
    if counts_each:
        yield Lemma(f.every(sequences.function(lambda j: f.less(ZERO, held(f.apply(items, j)))), low, high))
    if (is_next := f.equal(low + 1, high)) is not f.FALSE:
        only = sequences.function(lambda value: f.equal(held(value), _once(f.apply(items, low), value)))
        yield Lemma(f.every(only, -BEYOND, BEYOND), given=is_next)
