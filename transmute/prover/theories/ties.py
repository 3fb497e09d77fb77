"""The order in which the items that have one key stand. A stable sort keeps it, and it is all that one keeps.

`tied(key, items, c, n)` is the item at which the tally of the key `c` goes from `n` to `n + 1`.
"""

from collections.abc import Iterator
from dataclasses import replace

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.theories import bags, sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import BEYOND, Seq, Stretch


def same_ties(one: Seq, other: Seq, key: Term) -> Term:
    """For each key, the items that have it are the same in both, and in the same order."""
    ours, theirs = (
        [piece for part in sequences.solid(each) for piece in _unstored(part)] for each in (one, other)
    )

    def agree_on(wanted: Term) -> Term:
        sizes = [sum((_count(part, key, wanted) for part in parts), ZERO) for parts in (ours, theirs)]
        same = sequences.function(lambda n: f.equal(_nth(ours, key, wanted, n), _nth(theirs, key, wanted, n)))
        return f.both(f.equal(*sizes), f.every(same, ZERO, sizes[1]))

    same_length = f.equal(sequences.length(one), sequences.length(other))
    return f.both(same_length, f.every(sequences.function(agree_on), -BEYOND, BEYOND))


def _unstored(part: Stretch) -> list[Stretch]:
    """The same items, with each that was assigned as a stretch of its own. A swap has a law instead."""
    if bags.last_swap(part.item) or not (store := bags.last_store(part.item)):
        return [part]

    def clamped(end: Term) -> Term:
        return f.choose(f.less(end, part.low), part.low, f.choose(f.less(part.high, end), part.high, end))

    start, stop = clamped(store.position), clamped(store.position + 1)
    before, after = replace(part, item=store.before, high=start), replace(part, item=store.before, low=stop)
    early, late = (after, before) if part.backwards else (before, after)
    return [*_unstored(early), Stretch(start, stop, f.always(store.item)), *_unstored(late)]


def _keys(items: Term, key: Term) -> Term:
    return sequences.function(lambda j: f.apply(key, f.apply(items, j)))


def _count(part: Stretch, key: Term, wanted: Term) -> Term:
    if f.is_steady(part.item):
        return f.choose(f.equal(f.apply(key, part.item.args[1]), wanted), part.size, ZERO)
    keys = _keys(part.item, key)
    return bags.tally(keys, wanted, part.high) - bags.tally(keys, wanted, part.low)


def _nth(parts: list[Stretch], key: Term, wanted: Term, n: Term) -> Term:
    if not parts:
        return ZERO
    part, *others = parts
    if f.is_steady(part.item):
        here = part.item.args[1]
    else:
        keys = _keys(part.item, key)
        first, last = bags.tally(keys, wanted, part.low), bags.tally(keys, wanted, part.high) - ONE
        here = f.make("tied", key, part.item, wanted, last - n if part.backwards else first + n)
    size = _count(part, key, wanted)
    return f.choose(f.less(n, size), here, _nth(others, key, wanted, n - size)) if others else here


def keys_of(tied: Term) -> Term:
    return _keys(tied.args[1], tied.args[0])


def laws(tied: Term, end: Term) -> Iterator[Lemma]:
    """For a tally of the keys up to this end."""
    key, items, keys = *tied.args[:2], keys_of(tied)

    def is_numbered(wanted: Term) -> Term:
        found = f.make("tied", key, items, wanted, bags.tally(keys, wanted, end))
        return f.implies(f.equal(f.apply(keys, end), wanted), f.equal(found, f.apply(items, end)))

    yield Lemma(f.every(sequences.function(is_numbered), -BEYOND, BEYOND))
    if swap := bags.last_swap(items):
        yield _swap_law(key, items, swap, end)


def _swap_law(key: Term, items: Term, swap: bags.Swap, end: Term) -> Lemma:
    """Swapping neighbours with different keys changes nothing, up to any end that is not between them."""
    (one, other), now, before = swap.positions, _keys(items, key), _keys(swap.before, key)

    def is_unchanged(wanted: Term) -> Term:
        tallies = [bags.tally(keys, wanted, end) for keys in (now, before)]
        same = sequences.function(
            lambda n: f.equal(*[f.make("tied", key, each, wanted, n) for each in (items, swap.before)])
        )
        return f.both(f.equal(*tallies), f.every(same, bags.tally(before, wanted, ZERO), tallies[1]))

    are_neighbours = f.either(f.equal(one + 1, other), f.equal(other + 1, one))
    differ = f.negate(f.equal(f.apply(before, one), f.apply(before, other)))
    is_apart = f.negate(f.equal(end * 2, one + other + 1))
    given = f.both(swap.is_so, are_neighbours, differ, is_apart, f.not_negative(one), f.not_negative(other))
    return Lemma(f.every(sequences.function(is_unchanged), -BEYOND, BEYOND), given=given)
