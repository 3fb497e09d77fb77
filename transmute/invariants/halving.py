"""Say what a search has ruled out, where it probes the middle of what is left and goes on in one half.

(x in xs[lo : hi + 1]) == (x in xs)          all(y < x for y in xs[:lo])          lo * lo <= n
"""

import ast
from collections.abc import Iterator
from functools import partial

from transmute.invariants.algebra import (
    build,
    contains,
    mentions,
    poly,
    positive,
    rewrite,
    subscripts,
)
from transmute.invariants.conditions import staying
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import between
from transmute.invariants.observations import Observations
from transmute.invariants.searches import tells_where
from transmute.invariants.sweeps import Sweep, item_name
from transmute.invariants.totals import total
from transmute.source.syntax import conjoin, conjuncts, name, substitute
from transmute.terms.nodes import sliced
from transmute.terms.polynomial import Polynomial


def ruled_out(observed: Observations) -> Iterator[list[ast.expr]]:
    """For each thing to be said, the ways to say it."""
    if not tells_where(observed) and (ways := list(_still_there(observed))):
        yield ways
        return
    for variable in observed.of_kind(int):
        yield from _narrowed(observed, variable)


def _halves(term: ast.expr) -> bool:
    return contains(term, ast.FloorDiv, ast.RShift)


def _if_sorted(whole: ast.expr, claims: list[ast.expr]) -> list[ast.expr]:
    """Nobody may have said that the list is sorted, but that is when the search means something."""
    return [*claims, *(build("S != sorted(S) or C", S=whole, C=claim) for claim in claims)]


def _still_there(observed: Observations) -> Iterator[ast.expr]:
    """What is sought is in what is left, if it is anywhere."""
    tests = (part for test in observed.conditions for part in ast.walk(test) if isinstance(part, ast.Compare))
    sides = (
        pair
        for test in tests
        for pair in ((test.left, test.comparators[0]), (test.comparators[0], test.left))
    )
    for probe, sought in sides:
        if isinstance(probe, ast.Subscript) and _halves(probe.slice) and observed.is_constant(sought):
            whole = probe.value
            windows = [
                sliced(whole, low, (poly(high) + int(order is ast.LtE)).written())
                for low, order, high in staying(observed.setting)
            ]
            for left in windows[:1] if observed.is_constant(whole) else [whole]:
                claim = observed.tidied(kept(observed, build("X in S", X=sought, S=left)))
                yield from _if_sorted(substitute(whole, observed.initial), [claim])
            return


def _narrowed(observed: Observations, variable: str) -> Iterator[list[ast.expr]]:
    """For an end that jumps to a probe: what the probe showed is still true at that end."""
    others = [key for key in observed.changing if key != variable]
    for path in observed.setting.paths:
        value = poly(path.values.get(variable, name(variable)))
        if mentions(value, *others) and _halves(value.written()):
            to_edge = partial(_from_edge, value, variable)
            tests = [rewrite(part, to_edge) for test in path.conditions for part in conjuncts(positive(test))]
            own = conjoin(test for test in tests if mentions(test, variable) and not mentions(test, *others))
            for test in conjuncts(observed.tidied(own)):
                if mentions(test, variable):
                    yield list(_beyond(observed, variable, test))


def _from_edge(value: Polynomial, variable: str, part: ast.expr) -> ast.expr | None:
    """The probe, told from the end that has just been set to `value`."""
    if isinstance(part, ast.BinOp) and (offset := poly(part) - value).is_constant:
        return (poly(variable) + offset).written()
    return None


def _beyond(observed: Observations, variable: str, test: ast.expr) -> Iterator[ast.expr]:
    """In a sorted list, what is true of the item at an end is true of all that this end has passed."""
    picks = [part for part in subscripts(test) if mentions(part.slice, variable)]
    if len(picks) != 1 or variable not in observed.initial:
        yield test
        if variable in observed.initial:
            yield build("V == S or T", V=name(variable), S=observed.initial[variable], T=test)
        return
    whole, index = picks[0].value, poly(picks[0].slice)
    first = poly(substitute(index.written(), observed.initial))
    item = item_name(observed, whole, [test])
    about_item = rewrite(test, lambda part: name(item) if part is picks[0] else None)
    is_low = any(mentions(low, variable) for low, _, _ in staying(observed.setting)[:1])
    side = between(whole, first + 1, index + 1) if is_low else between(whole, index, first)
    yield from _if_sorted(whole, [total(observed, "all", Sweep(item, side, about_item))])
