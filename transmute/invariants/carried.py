"""Describe a list in which one item is carried along by swaps with its neighbour, as in an insertion.

v[:j] == old(v)[:j] and v[j + 1:i + 1] == old(v)[j:i] and v[i + 1:] == old(v)[i + 1:]
v[j] == old(v)[i] and all(y > v[j] for y in v[j + 1:i + 1])
"""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.assignments import assignments
from transmute.invariants.algebra import build, coefficient, mentions, poly, positive, rewrite, text_of
from transmute.invariants.cursors import Cursor
from transmute.invariants.observations import Observations
from transmute.source.syntax import conjoin, conjuncts, name, statements, substitute
from transmute.terms.nodes import sliced
from transmute.terms.polynomial import Polynomial


def carried_item(observed: Observations, variable: str, counters: Sequence[Cursor]) -> list[ast.expr]:
    """Candidate claims, each true or false by itself."""
    stores = (target for s in statements(observed.setting.loop.node) for target, _ in assignments(s))
    places = [poly(t.slice) for t in stores if isinstance(t, ast.Subscript) and text_of(t.value) == variable]
    for cursor in counters if len(places) == 2 and variable in observed.initial else ():
        step = coefficient(places[0], cursor.variable) * cursor.step
        for here, there in (places, places[::-1]):
            if abs(step) == 1 and there == here + step:
                return list(_claims(observed, variable, here, step))
    return []


def _claims(observed: Observations, variable: str, here: Polynomial, step: int) -> Iterator[ast.expr]:
    now, before = name(variable), observed.initial[variable]
    first = poly(substitute(here.written(), observed.initial))
    item = build("S[I]", S=now, I=here)
    low, high = (first, here) if step > 0 else (here + 1, first + 1)
    moved = build("A == B", A=_part(now, low, high), B=_part(before, low + step, high + step))
    untouched = (None, low if step > 0 else here), (high + 1 if step > 0 else high, None)
    rest = [build("A == B", A=_part(now, *ends), B=_part(before, *ends)) for ends in untouched]
    yield conjoin([rest[0], moved, rest[1]])
    yield build("A == S[I]", A=item, S=before, I=first)
    word = observed.unused_name("xyz", [])

    def passed(part: ast.expr) -> ast.expr | None:
        is_next = isinstance(part, ast.Subscript) and text_of(part.value) == variable
        return name(word) if is_next and poly(getattr(part, "slice", part)) == here + step else None

    for test in (part for whole in observed.staying for part in conjuncts(positive(whole))):
        if mentions(met := rewrite(positive(test), passed), word):
            clause = ast.comprehension(name(word), _part(now, low, high), [], 0)
            yield ast.Call(observed.builtin("all"), [ast.GeneratorExp(met, [clause])], [])


def _part(items: ast.expr, low: Polynomial | None, high: Polynomial | None) -> ast.expr:
    return sliced(items, *[None if end is None else end.written() for end in (low, high)])
