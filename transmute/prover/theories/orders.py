"""Sequences in the order of a key, and what sorting gives.

A key is a function from an item to an integer. Sorting in reverse is sorting by the key's negative, since
Python keeps ties as they stand either way.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from transmute.prover import formulas as f
from transmute.prover.formulas import ZERO, Term
from transmute.prover.theories import bags, sequences, ties
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import BEYOND, Seq, Stretch

ITSELF = sequences.function(lambda item: item)


def by(key: Term) -> Callable[[Term, Term], Term]:
    """Of two items, whether the first may come before the second."""
    return lambda one, other: f.at_most(f.apply(key, one), f.apply(key, other))


def alphabetical(code: Term) -> Term:
    """A number that is ordered as the string or the tuple is. A run has only so many, so there are such."""
    return f.make("alphabetical", code)


def alphabet_laws() -> Lemma:
    """Different values have different numbers."""
    is_found = sequences.function(lambda code: f.equal(f.make("unalphabetical", alphabetical(code)), code))
    return Lemma(f.every(is_found, -BEYOND, BEYOND))


def pairwise(sequence: Seq, test: Callable[[Term, Term], Term]) -> Term:
    """The test holds of each item and each later one."""

    def within(part: Stretch) -> Term:
        def with_the_rest(i: Term) -> Term:
            def holds(j: Term) -> Term:
                return test(*[f.apply(part.item, k) for k in ((j, i) if part.backwards else (i, j))])

            return f.every(sequences.function(holds), i + 1, part.high)

        return f.every(sequences.function(with_the_rest), part.low, part.high)

    def across(early: Stretch, late: Stretch) -> Term:
        first, second = Seq("list", (early,)), Seq("list", (late,))
        return sequences.for_all(first, lambda one: sequences.for_all(second, lambda other: test(one, other)))

    parts = sequences.solid(sequence)
    between = [across(early, late) for n, early in enumerate(parts) for late in parts[n + 1 :]]
    return f.both(*map(within, parts), *between)


def sorting(items: Seq, key: Term) -> Seq:
    """`sorted(items, key=key)`."""
    shape, terms = sequences.flatten(items)
    whole = f.make("sorting", key, *terms, data=shape)
    item = sequences.function(lambda j: f.make("ranked", f.always(whole), j))
    return replace(items, stretches=(Stretch(ZERO, sequences.length(items), item),))


def _sorted_from(whole: Term) -> tuple[Seq, Term]:
    key, *terms = whole.args
    return sequences.unflatten(whole.data, iter(terms)), key


def as_sorting(sequence: Seq) -> tuple[Seq, Term] | None:
    """The items and the key, if the sequence is the whole of what sorting them gives."""
    read = sequence.stretches[0].item.args[1] if len(sequence.stretches) == 1 else ZERO
    found = _sorted_from(read.args[0].args[1]) if read.op == "ranked" else None
    return found if found and sorting(*found) == sequence else None


def equation(left: Seq, right: Seq) -> Term | None:
    """`left == right` in terms of order and of which items there are, where one of them is a sorting."""
    sortings = as_sorting(left), as_sorting(right)
    for plain, own, found in ((left, *sortings), (right, *sortings[::-1])):
        if found and plain.kind == "list" and plain.like(found[0]):
            items, key = found
            return (
                _sort_alike(own[0], items, key) if own and own[1] is key else is_sorting_of(plain, items, key)
            )
    return None


def is_sorting_of(result: Seq, items: Seq, key: Term) -> Term:
    return f.both(_sort_alike(result, items, key), pairwise(result, by(key)))


def _sort_alike(one: Seq, other: Seq, key: Term) -> Term:
    if one.stretches == other.stretches:
        return f.TRUE
    return bags.rearranged(one, other) if key in _WITHOUT_TIES else ties.same_ties(one, other, key)


def negative(key: Term) -> Term:
    return sequences.function(lambda item: -f.apply(key, item))


# The keys under which only equal items tie.
_WITHOUT_TIES = [way for key in (ITSELF, sequences.function(alphabetical)) for way in (key, negative(key))]


def sorting_laws(whole: Term) -> Iterator[Lemma]:
    items, key = _sorted_from(whole)
    result, sound = sorting(items, key), sequences.is_well_formed(items)
    yield Lemma(f.both(pairwise(result, by(key)), bags.rearranged(result, items)), given=sound)


def overtaking(one: Seq, other: Seq, key: Term, position: Term) -> Lemma:
    """Where one list in order is strictly ahead of another, it has more of some item that is as far ahead."""
    order, ours, theirs = by(key), sequences.at(one, position), sequences.at(other, position)
    inside = f.both(*[f.at_most(ZERO, position, sequences.length(each) - 1) for each in (one, other)])
    sound = f.both(sequences.is_well_formed(one), sequences.is_well_formed(other), inside)

    def has_no_more(item: Term) -> Term:
        is_ahead = f.negate(order(theirs, item))
        return f.implies(is_ahead, f.at_most(bags.count(one, item), bags.count(other, item)))

    return Lemma(
        f.negate(f.every(sequences.function(has_no_more), -BEYOND, BEYOND)),
        given=f.both(sound, pairwise(one, order), pairwise(other, order), f.negate(order(theirs, ours))),
    )


def inversions(sequence: Seq, key: Term) -> Term:
    """How many pairs of items are out of order."""
    item = sequences.function(lambda j: sequences.at(sequence, j))
    return f.make("inversions", key, item, sequences.length(sequence))


def inversion_laws(term: Term) -> Iterator[Lemma]:
    """Swapping two items that are out of order leaves fewer such pairs."""
    yield Lemma(f.not_negative(term))
    key, item, size = term.args
    if swap := bags.last_swap(item):
        earlier = f.make("inversions", key, swap.before, size)
        for low, high in (swap.positions, swap.positions[::-1]):
            was = [f.apply(swap.before, position) for position in (low, high)]
            inside = f.at_most(ZERO, low, high - 1, size - 2)
            yield Lemma(f.less(term, earlier), given=f.both(inside, swap.is_so, f.negate(by(key)(*was))))
