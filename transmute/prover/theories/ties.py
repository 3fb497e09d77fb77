"""The order in which the items that have one key stand. A stable sort keeps it, and it is all that one keeps.

`tied(keys, items, c, n)` is the item at which the tally of the key `c` goes from `n` to `n + 1`.
"""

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
    """The same items, with each that was assigned as a stretch of its own."""
    if not (store := bags.last_store(part.item)):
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
        here = f.make("tied", keys, part.item, wanted, last - n if part.backwards else first + n)
    size = _count(part, key, wanted)
    return f.choose(f.less(n, size), here, _nth(others, key, wanted, n - size)) if others else here


def numbering(keys: Term, items: Term, position: Term) -> Lemma:
    own = f.apply(keys, position)
    return Lemma(
        f.equal(f.make("tied", keys, items, own, bags.tally(keys, own, position)), f.apply(items, position))
    )
