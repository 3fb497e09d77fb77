"""Show two lists equal by their being in one order, and by which items they have."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import suppress

from transmute.prover import formulas as f
from transmute.prover import lists
from transmute.prover.formulas import ZERO, Term, UnmodelledError
from transmute.prover.machine import Machine
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.sequences import Seq

# No fact speaks of it, so what is proved of this position is proved of each.
_ANYWHERE = f.make("variable", data=(0, "<position>"))


def ways_to_be_equal(m: Machine, one: Seq, other: Seq, sortings: Sequence[ast.Call]) -> Iterator[list[Term]]:
    """Goals that together give `one == other`, for each call of `sorted` whose order both may be in."""
    if not (one.kind == other.kind == "list" and one.stretches and other.stretches and one.like(other)):
        return
    keys = []
    for call in sortings:
        with suppress(UnmodelledError):
            keys.append(lists.key_in(m, call, one))
    yield from (_item_by_item(one, other, key) for key in keys)
    for key in keys if not orders.as_sorting(other) else ():
        yield [orders.is_sorting_of(each, other, key) for each in (one, other)]


def _item_by_item(one: Seq, other: Seq, key: Term) -> list[Term]:
    """Neither is ahead of the other anywhere, and there the key settles the item. Small steps are surest."""
    size, order = sequences.length(one), orders.by(key)
    in_order = [orders.pairwise(each, order) for each in (one, other)]
    shown = {part: f.TRUE for whole in in_order for part in f.parts_of(whole) if part.op == "all"}
    inside, item = (
        f.at_most(ZERO, _ANYWHERE, size - 1),
        {each: sequences.at(each, _ANYWHERE) for each in (one, other)},
    )
    goals = [f.equal(size, sequences.length(other)), *in_order]
    for a, b in ((one, other), (other, one)):
        lemma = f.substitute(orders.overtaking(a, b, key, _ANYWHERE).formula, shown)
        goals.append(f.implies(f.both(inside, lemma), order(item[b], item[a])))
    is_tie = f.both(inside, order(item[one], item[other]), order(item[other], item[one]))
    return [*goals, f.implies(is_tie, f.equal(item[one], item[other]))]
