"""Say which values some terms took in the rounds so far, or will take in the rounds to come.

Given `xs[i] > 0` and the counter i, the values so far are `x > 0 for x in xs[:i]`.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.invariants.algebra import (
    as_number,
    build,
    length,
    mentions,
    moved,
    poly,
    replaced,
    rewrite,
    subscripts,
    text_of,
)
from transmute.invariants.cursors import PLACE, Cursor, between
from transmute.invariants.observations import Observations
from transmute.source.syntax import name
from transmute.terms.polynomial import Polynomial

ALWAYS: ast.expr = ast.Constant(True)


@dataclass(frozen=True)
class Sweep:
    """`piece for variable in items if when`. The loop met the items backwards, if that is set.

    Over a `zip`, the variable is two names with a comma between them.
    """

    variable: str
    items: ast.expr
    piece: ast.expr
    when: ast.expr = ALWAYS
    backwards: bool = False


def item_name(observed: Observations, sequence: ast.expr, terms: Sequence[ast.expr]) -> str:
    return observed.unused_name("cxyz" if observed.kind(sequence) is str else "xyzwe", terms)


def passed(
    observed: Observations, cursor: Cursor, piece: ast.expr, when: ast.expr = ALWAYS, *, ordered: bool = False
) -> Sweep | None:
    """The rounds so far. None if the terms depend on more than the cursor.

    `ordered` asks for a range in the loop's own order, where it would otherwise be turned to go up.
    """
    terms = [cursor.at_place(piece), cursor.at_place(when)]
    if not all(map(observed.is_constant, terms)):
        return None
    step = cursor.step
    low, high = (cursor.start, cursor.position) if step > 0 else (cursor.position - step, cursor.start + 1)
    if abs(step) == 1 and (over_items := _over_items(observed, terms, low, high, step < 0)):
        return over_items
    variable, shift = observed.unused_name("ijkmt", terms), _common_shift(terms)
    piece, when = (moved(term, PLACE, poly(variable) - shift) for term in terms)
    if ordered and step < 0:
        low, high = cursor.start, cursor.position
    else:
        step = abs(step)
    template = "range(A, B, S)" if step != 1 else "range(B)" if as_number(low + shift) == 0 else "range(A, B)"
    items = build(template, A=low + shift, B=high + shift, S=step)
    return Sweep(variable, items, piece, when, backwards=step != cursor.step)


def _over_items(
    observed: Observations, terms: list[ast.expr], low: Polynomial, high: Polynomial, backwards: bool
) -> Sweep | None:
    """Where the place only ever picks an item of one sequence, speak of the items."""
    picks = {
        text_of(part): part for term in terms for part in subscripts(term) if mentions(part.slice, PLACE)
    }
    if len(picks) != 1:
        return None
    [pick] = picks.values()
    variable = item_name(observed, pick.value, terms)
    piece, when = (replaced(term, pick, name(variable)) for term in terms)
    if isinstance(pick.slice, ast.Slice) or any(mentions(term, PLACE) for term in (piece, when, pick.value)):
        return None
    if not mentions(shift := poly(pick.slice) - poly(PLACE), PLACE):
        if backwards and (last := as_number(high + shift)) is not None and last <= 0:
            shift += length(pick.value)  # The indexes are negative.
        return Sweep(variable, between(pick.value, low + shift, high + shift), piece, when, backwards)
    if not mentions(mirror := poly(pick.slice) + poly(PLACE), PLACE):
        if mirror.is_constant and mirror.constant <= 0:
            mirror += length(pick.value)
        return Sweep(
            variable, between(pick.value, mirror - high + 1, mirror - low + 1), piece, when, not backwards
        )
    return None


def _common_shift(terms: Sequence[ast.expr]) -> int:
    """k, if the place occurs only as `place + k`."""
    shifts: set[int] = set()

    def note(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Name | ast.BinOp) and (shift := poly(part) - poly(PLACE)).is_constant:
            shifts.add(shift.constant)
            return part
        return None

    for term in terms:
        rewrite(term, note)
    return shifts.pop() if len(shifts) == 1 else 0


def items_to_come(observed: Observations, cursor: Cursor, piece: ast.expr, when: ast.expr) -> Sweep | None:
    """The rounds to come, over what is left of a slice."""
    if abs(cursor.step) != 1 or cursor.both_ends:
        return None
    rest = name(cursor.variable)
    item = item_name(observed, rest, [piece, when])
    picks = ["S[0]"] if cursor.step > 0 else ["S[-1]", "S[len(S) - 1]"]
    sweep = Sweep(item, rest, piece, when, backwards=cursor.step < 0)
    return picked(observed, sweep, [build(pick, S=rest) for pick in picks], name(item))


def pairs_to_come(
    observed: Observations, cursors: Sequence[Cursor], piece: ast.expr, when: ast.expr
) -> Sweep | None:
    """The same over two slices that each lose their first item."""
    if len(cursors) != 2 or any(cursor.step != 1 or cursor.both_ends for cursor in cursors):
        return None
    one, other = (name(cursor.variable) for cursor in cursors)
    first = observed.unused_name("xuc", [piece, when])
    second = observed.unused_name("yvd", [piece, when, name(first)])
    items = {f"{one.id}[0]": name(first), f"{other.id}[0]": name(second)}
    piece, when = (rewrite(term, lambda part: items.get(text_of(part))) for term in (piece, when))
    sweep = Sweep(f"{first}, {second}", build("zip(A, B)", A=one, B=other), piece, when)
    return sweep if observed.is_constant(piece) and observed.is_constant(when) else None


def picked(observed: Observations, sweep: Sweep, picks: list[ast.expr], item: ast.expr) -> Sweep | None:
    texts = set(map(text_of, picks))
    terms = [
        rewrite(t, lambda part: item if text_of(part) in texts else None) for t in (sweep.piece, sweep.when)
    ]
    if not all(map(observed.is_constant, terms)):
        return None
    return Sweep(sweep.variable, sweep.items, terms[0], terms[1], sweep.backwards)
