"""Say what a search has ruled out, where it probes the middle of what is left and goes on in one half.

all(y < x for y in xs[:lo])          (x in xs) == (x in old(xs))          lo * lo <= n
"""

import ast
from collections.abc import Iterator
from functools import partial
from itertools import permutations

from transmute.facts.setting import Setting
from transmute.invariants.accumulators import plainly_implies
from transmute.invariants.algebra import (
    build,
    contains,
    mentions,
    poly,
    positive,
    rewrite,
    subscripts,
)
from transmute.invariants.conditions import distinct, staying
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import between
from transmute.invariants.observations import Observations
from transmute.invariants.searches import tells_where
from transmute.invariants.sweeps import Sweep, item_name
from transmute.invariants.totals import total
from transmute.source.syntax import conjoin, conjuncts, name, substitute
from transmute.terms.nodes import links, sliced
from transmute.terms.polynomial import Polynomial


def ruled_out(observed: Observations) -> Iterator[list[ast.expr]]:
    """For each thing to be said, the ways to say it."""
    whole, about_items = None, []
    for variable in observed.of_kind(int):
        for test in _shown_at_end(observed, variable):
            picks = [part for part in subscripts(test) if mentions(part.slice, variable)]
            if variable not in observed.initial:
                yield [test]
            elif len(picks) == 1:
                whole = picks[0].value
                about_items.append(_beyond(observed, variable, test, picks[0]))
            else:
                yield [test, build("V == S or T", V=name(variable), S=observed.initial[variable], T=test)]
    if whole:
        said = conjoin(distinct(about_items))
        # Nobody may have said that the list is sorted, but that is when the search means something.
        excused = build("S != sorted(S) or C", S=whole, C=said)
        yield [said, *[excused] * tells_where(observed)]
    elif question := still_there(observed.setting):
        yield [kept(observed, question)]


def _halves(term: ast.expr) -> bool:
    return contains(term, ast.FloorDiv, ast.RShift)


def still_there(setting: Setting) -> ast.expr | None:
    """That what is sought is in the part that is left: a list that is halved, or one between two ends."""
    tests = (node for path in setting.paths for test in path.conditions for node in ast.walk(test))
    for test in (link for node in tests if isinstance(node, ast.Compare) for link in links(node)):
        for probe, sought in permutations((test.left, *test.comparators)):
            if isinstance(probe, ast.Subscript) and _halves(probe.slice):
                left = probe.value
                for low, order, high in [] if mentions(left, *setting.changing) else staying(setting)[:1]:
                    left = sliced(left, low, (poly(high) + int(order is ast.LtE)).written())
                return build("X in S", X=sought, S=left)
    return None


def _shown_at_end(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For an end that jumps to a probe: what the probe showed, which is still true at that end."""
    others = [key for key in observed.changing if key != variable]
    for path in observed.setting.paths:
        value = poly(path.values.get(variable, name(variable)))
        if mentions(value, *others) and _halves(value.written()):
            to_edge = partial(_from_edge, value, variable)
            tests = [rewrite(part, to_edge) for test in path.conditions for part in conjuncts(positive(test))]
            own = conjoin(test for test in tests if mentions(test, variable) and not mentions(test, *others))
            tests = [test for test in conjuncts(observed.tidied(own)) if mentions(test, variable)]
            yield from (test for test in tests if not any(plainly_implies(other, test) for other in tests))


def _from_edge(value: Polynomial, variable: str, part: ast.expr) -> ast.expr | None:
    """The probe, told from the end that has just been set to `value`."""
    if isinstance(part, ast.BinOp) and (offset := poly(part) - value).is_constant:
        return (poly(variable) + offset).written()
    return None


def _beyond(observed: Observations, variable: str, test: ast.expr, pick: ast.Subscript) -> ast.expr:
    """In a sorted list, what is true of the item at an end is true of all that this end has passed."""
    whole, index = pick.value, poly(pick.slice)
    first = poly(substitute(index.written(), observed.initial))
    item = item_name(observed, whole, [test])
    about_item = rewrite(test, lambda part: name(item) if part is pick else None)
    is_low = any(mentions(low, variable) for low, _, _ in staying(observed.setting)[:1])
    side = between(whole, first + 1, index + 1) if is_low else between(whole, index, first)
    return total(observed, "all", Sweep(item, side, about_item))
