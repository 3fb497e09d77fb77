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
from transmute.source.scopes import own_nodes
from transmute.source.syntax import name
from transmute.terms.nodes import call
from transmute.terms.polynomial import Polynomial

ALWAYS: ast.expr = ast.Constant(True)


@dataclass(frozen=True)
class Sweep:
    """`piece for variable in items if when`. The loop met the items backwards, if that is set.

    Over a `zip`, or over pairs, the variable is several names with commas between them.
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
        text_of(part): part
        for term in terms
        for part in subscripts(term)
        if mentions(part.slice, PLACE) and not subscripts(part.slice)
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


def to_come(
    observed: Observations, cursors: Sequence[Cursor], piece: ast.expr, when: ast.expr = ALWAYS
) -> Sweep | None:
    """The rounds to come, over what is left of the slices. Each item that a round looks at is one column.

    `xs[0] * ys[0]` takes the values `x * y for x, y in zip(xs, ys)`. For `xs[1]` the column is `xs[1:]`.
    """
    steps = {
        cursor.variable: cursor.step for cursor in cursors if abs(cursor.step) == 1 and not cursor.both_ends
    }
    columns: dict[tuple[str, int], list[ast.expr]] = {}
    for pick in (pick for term in (piece, when) for pick in subscripts(term)):
        if (rest := text_of(pick.value)) in steps and not isinstance(pick.slice, ast.Slice):
            index = poly(pick.slice) - (length(pick.value) if mentions(pick.slice, rest) else 0)
            if (place := as_number(index)) is not None:
                columns.setdefault((rest, place if steps[rest] > 0 else -1 - place), []).append(pick)
    in_order = sorted(columns, key=lambda column: ([*steps].index(column[0]), column[1]))
    columns = {column: columns[column] for column in in_order} or {(rest, 0): [] for rest in list(steps)[:1]}
    if not columns or any(
        place < 0 or (steps[rest] < 0 and (place or len(columns) > 1)) for rest, place in columns
    ):
        return None
    sources = [build("S[K:]" if place else "S", S=name(rest), K=place) for rest, place in columns]
    words: list[str] = []
    for source, picks in zip(sources, columns.values(), strict=True):
        taken = [piece, when, *map(name, words)]
        words.append(
            observed.unused_name("xyzuvw", taken) if len(sources) > 1 else item_name(observed, source, taken)
        )
        for spelling in picks:
            piece, when = (replaced(term, spelling, name(words[-1])) for term in (piece, when))
    items = sources[0] if len(sources) == 1 else call("zip", *sources)
    sweep = Sweep(", ".join(words), items, piece, when, backwards=steps[min(columns)[0]] < 0)
    return sweep if observed.is_constant(piece) and observed.is_constant(when) else None


def unpacked(observed: Observations, sweep: Sweep) -> Sweep:
    """`x[1] for x in cart` as `price for name, price in cart`, where the loop itself takes an item apart."""
    statements = (node for node in own_nodes(observed.setting.loop.node.body) if isinstance(node, ast.Assign))
    targets = (node.targets[0] for node in statements if isinstance(node.value, ast.Subscript))
    parts = next((target.elts for target in targets if isinstance(target, ast.Tuple)), [])
    words = {f"{sweep.variable}[{place}]": name(text_of(part)) for place, part in enumerate(parts)}
    names, terms = [word.id for word in words.values()], [sweep.piece, sweep.when]
    if not all(map(str.isidentifier, names)) or any(mentions(term, *names) for term in terms):
        return sweep
    piece, when = (rewrite(term, lambda part: words.get(text_of(part))) for term in terms)
    both = ast.Tuple([piece, when], ast.Load())
    if mentions(both, sweep.variable) or not mentions(both, *names):
        return sweep
    return Sweep(", ".join(names), sweep.items, piece, when, sweep.backwards)
