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


def ways_to_be_equal(m: Machine, one: Seq, other: Seq, sortings: Sequence[ast.Call]) -> Iterator[Term]:
    """Goals that each give `one == other`. Each of the calls of `sorted` is an order that both may be in."""
    if not (one.kind == other.kind == "list" and one.stretches and other.stretches and one.like(other)):
        return
    keys = []
    for call in sortings:
        with suppress(UnmodelledError):
            keys.append(lists.key_in(m, call, one))
    size = sequences.length(one)
    for key in keys:
        lemmas = [orders.overtaking(a, b, key, _ANYWHERE).formula for a, b in ((one, other), (other, one))]
        premises = f.both(f.at_most(ZERO, _ANYWHERE, size - 1), *lemmas)
        same_item = f.equal(sequences.at(one, _ANYWHERE), sequences.at(other, _ANYWHERE))
        yield f.both(f.equal(size, sequences.length(other)), f.implies(premises, same_item))
    for key in keys if not orders.as_sorting(other) else ():
        yield f.both(*[orders.is_sorting_of(each, other, key) for each in (one, other)])
