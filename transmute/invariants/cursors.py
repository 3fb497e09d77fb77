"""Find what marks the loop's progress: a counter with a constant step, or a slice that shrinks."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from transmute.invariants.algebra import (
    as_number,
    build,
    divided,
    length,
    mentions,
    moved,
    poly,
    positive,
    replaced,
    rewrite,
    terms_with,
    text_of,
)
from transmute.invariants.observations import Observations
from transmute.source.syntax import name, substitute
from transmute.terms.nodes import sliced
from transmute.terms.polynomial import ZERO, Polynomial

# Stands for the cursor's position in some earlier round.
PLACE = "(place)"


@dataclass(frozen=True)
class Cursor:
    """`position` began at `start`, and moves by `step` each round.

    A shrinking slice is a part of `whole`. Its position is its front's, if that moves, else its back's.
    """

    variable: str
    position: Polynomial
    start: Polynomial
    step: int
    whole: ast.expr | None = None
    both_ends: bool = False
    # The counters that move in step with this cursor, each with its start and step.
    companions: Mapping[str, tuple[Polynomial, int]] = field(default_factory=dict)

    @property
    def rounds(self) -> Polynomial:
        return divided(self.position - self.start, self.step)

    def ends(self, position: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Where a slice begins and ends in the whole."""
        assert self.whole
        if self.step < 0:
            return ZERO, position
        return position, length(self.whole) - (position if self.both_ends else 0)

    def at_place(self, term: ast.expr) -> ast.expr:
        """`term` as it was in the round in which the position was `PLACE`."""
        term = (
            rewrite(term, self._slice_at_place)
            if self.whole
            else substitute(term, {self.variable: name(PLACE)})
        )
        for other, (start, step) in self.companions.items():
            term = moved(term, other, start + divided((poly(PLACE) - self.start) * step, self.step))
        return term

    def _slice_at_place(self, part: ast.expr) -> ast.expr | None:
        assert self.whole
        match part:
            case ast.Subscript(ast.Name(self.variable), ast.Slice(lower, ast.Constant(int(upper)), None)):
                front, _ = self.ends(poly(PLACE))
                return between(self.whole, front + poly(lower or 0), front + upper)
            case ast.Subscript(ast.Name(self.variable), index):
                front, back = self.ends(poly(PLACE))
                offset = as_number(poly(index) - terms_with(poly(index), self.variable))
                if offset is not None and (poly(index) - offset).terms in ({}, length(part.value).terms):
                    return build("S[I]", S=self.whole, I=(front if offset >= 0 else back) + offset)
            case ast.Call(ast.Name("len"), [ast.Name(self.variable)]):
                front, back = self.ends(poly(PLACE))
                return (back - front).written()
            case ast.Name(self.variable):
                return between(self.whole, *self.ends(poly(PLACE)))
        return None

    def value_at(self, term: ast.expr, position: Polynomial) -> ast.expr:
        return moved(self.at_place(term), PLACE, position)

    def earlier(self) -> "Cursor":
        """The same cursor, as if it had begun one round sooner."""
        companions = {key: (start - step, step) for key, (start, step) in self.companions.items()}
        return replace(self, start=self.start - self.step, companions=companions)

    def in_step(self, companion: str) -> ast.expr:
        """The claim that ties a companion to the cursor: `odd == 2 * root + 1`, `i + j == n - 1`."""
        start, step = self.companions[companion]
        scale = abs(self.step) if step % self.step else 1
        value = start * scale + (self.position - self.start) * (step * scale // self.step)
        left, moving = poly(companion) * scale, terms_with(value, self.variable)
        if all(factor < 0 for factor in moving.terms.values()):
            sides = sorted((left, -moving), key=lambda side: text_of(side.atoms[0].node))
            left, value = sides[0] + sides[1], value - moving
        return build("A == B", A=left, B=value)

    def said_of(self, other: "Cursor", claim: ast.expr) -> ast.expr:
        """A claim about this slice, made about another."""
        assert self.whole and other.whole
        return substitute(replaced(claim, self.whole, other.whole), {self.variable: name(other.variable)})

    def what_is_left(self) -> ast.expr:
        """The claim that ties a slice to the whole: `rest == xs[i:]`."""
        assert self.whole
        return build("A == B", A=name(self.variable), B=between(self.whole, *self.ends(self.position)))


def between(whole: ast.expr, lower: Polynomial, upper: Polynomial) -> ast.expr:
    """`whole[lower:upper]`, less the ends that go without saying."""
    return sliced(whole, lower.written(), None if as_number(upper - length(whole)) == 0 else upper.written())


def counters(observed: Observations) -> list[Cursor]:
    """The first is the one to tell the others by: it counts in ones, and the loop's work depends on it."""
    found = []
    for key in observed.of_kind(int):
        if key in observed.initial and (step := as_number(observed.stride(key))):
            found.append(Cursor(key, poly(key), poly(observed.initial[key]), step))
    found.sort(
        key=lambda c: (abs(c.step) > 1, not observed.feeds_others(c.variable), not observed.tests(c.variable))
    )
    return [_accompanied(cursor, found) for cursor in found]


def _accompanied(cursor: Cursor, others: Sequence[Cursor]) -> Cursor:
    companions = {other.variable: (other.start, other.step) for other in others if other is not cursor}
    return replace(cursor, companions=companions)


def pausing_counters(observed: Observations) -> Iterator[tuple[Cursor, list[ast.expr]]]:
    """Those that take their step on one path and stay put on the others, with that path's conditions."""
    paths = observed.setting.paths
    for key in (key for key in observed.of_kind(int) if key in observed.updates and key in observed.initial):
        moves = [path for path in paths if text_of(path.values[key]) != key]
        if len(moves) == 1 < len(paths) and (step := as_number(poly(moves[0].values[key]) - poly(key))):
            yield (
                Cursor(key, poly(key), poly(observed.initial[key]), step),
                [*map(positive, moves[0].conditions)],
            )


def slices(observed: Observations, counting: Sequence[Cursor]) -> Iterator[Cursor]:
    for key in observed.of_kind(list, str, tuple):
        ends, whole = _trimmed(observed.updates.get(key), key), observed.initial.get(key)
        if not ends or not whole or (all(ends) and ends[0] != ends[1]):
            continue
        (front, back), skipped = ends, 0
        if isinstance(whole, ast.Subscript) and (first := _trimmed(whole, text_of(whole.value))):
            is_same_end = (not back and not first[1]) or (not front and not first[0])
            whole, skipped = (whole.value, sum(first)) if is_same_end else (whole, 0)
        if front:
            position = divided(length(whole) - length(name(key)), 2 if back else 1)
            cursor = Cursor(key, position, poly(skipped), front, whole, both_ends=bool(back))
        else:
            cursor = Cursor(key, length(name(key)), length(whole) - skipped, -back, whole)
        yield _told_by_counter(observed, _accompanied(cursor, counting), counting)


def _told_by_counter(observed: Observations, cursor: Cursor, counting: Sequence[Cursor]) -> Cursor:
    """A slice's position is best told by a counter, if the loop has one that does more than count items."""
    for counter in counting:
        is_used = observed.feeds_others(counter.variable) or observed.tests(counter.variable)
        if abs(counter.step) == 1 and (is_used or len(observed.staying) > 1 or cursor.both_ends):
            return replace(cursor, position=cursor.start + counter.rounds * cursor.step)
    return cursor


def _trimmed(update: ast.expr | None, variable: str) -> tuple[int, int] | None:
    """How many items `update` takes off the front and the back of `variable`."""
    match update:
        case ast.Subscript(ast.Name(source), ast.Slice(lower, upper, None)) if source == variable:
            end = poly(upper or 0)
            front = as_number(poly(lower or 0))
            back = as_number(end - length(name(variable)) if mentions(end, variable) else end)
            if front is not None and back is not None and front >= 0 >= back and front != back:
                return front, -back
    return None


def part_of_start(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """A sequence that shrinks in no steady way may still be one end of what it was."""
    whole, rest = observed.initial[variable], name(variable)
    if not isinstance(whole, ast.List | ast.Tuple | ast.Constant):
        yield build("A == B", A=rest, B=between(whole, length(whole) - length(rest), length(whole)))
        yield build("A == B", A=rest, B=between(whole, ZERO, length(rest)))


def divisor_of(observed: Observations, variable: str) -> ast.expr | None:
    """b, if the variable becomes `variable // b` each round."""
    match observed.updates.get(variable):
        case ast.BinOp(ast.Name(source), ast.FloorDiv(), base) if source == variable:
            return base if observed.is_constant(base) else None
        case ast.BinOp(ast.Name(source), ast.RShift(), ast.Constant(1)) if source == variable:
            return ast.Constant(2)
    return None
