"""Find what marks the loop's progress, and say which items it has passed.

A cursor is a counter with a constant step, a slice that shrinks, or a number that loses a digit each round.
Given `xs[i] > 0` and the counter i, the items passed are `x > 0 for x in xs[:i]`.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from transmute.logic.inference.algebra import Polynomial, build, mentions, rewrite, shifted, text_of
from transmute.logic.inference.evidence import Evidence
from transmute.source.syntax import name, substitute

# Stands for the cursor's position in some earlier round.
_PLACE = "(place)"


@dataclass(frozen=True)
class Sweep:
    """`terms` speak of `variable`, which runs through `items`: backwards if the loop met them that way."""

    variable: str
    terms: tuple[ast.expr, ...]
    items: ast.expr
    backwards: bool


@dataclass(frozen=True)
class Cursor:
    """`position` began at `start`, and moves by `step` each round.

    A shrinking slice is `whole` less `front` items from its front and `back` from its back each round.
    """

    variable: str
    position: Polynomial
    start: Polynomial
    step: int
    whole: ast.expr | None = None
    front: int = 0
    back: int = 0
    # The counters that move in step with this cursor, each with its start and step.
    companions: Mapping[str, tuple[Polynomial, int]] = field(default_factory=dict)

    @property
    def rounds(self) -> Polynomial:
        return (self.position - self.start).divided(self.step)

    def at_place(self, term: ast.expr) -> ast.expr:
        """`term` as it was in the round in which the position was `_PLACE`."""
        place = Polynomial.of(name(_PLACE))
        if self.whole:
            term = rewrite(term, lambda part: self._slice_at(part, place))
        else:
            term = substitute(term, {self.variable: name(_PLACE)})
        for other, (start, step) in self.companions.items():
            term = shifted(term, other, start + ((place - self.start) * step).divided(self.step))
        return term

    def _slice_at(self, part: ast.expr, place: Polynomial) -> ast.expr | None:
        assert self.whole
        length = Polynomial.of(build("len(S)", S=self.whole))
        match part:
            case ast.Subscript(ast.Name(self.variable), index):
                if (offset := Polynomial.of(index).constant) is None:
                    return None
                if offset >= 0:
                    return build("S[I]", S=self.whole, I=place * bool(self.front) + offset)
                end = (length - place * bool(self.back)) if self.front else place
                return build("S[I]", S=self.whole, I=end + offset)
            case ast.Call(ast.Name("len"), [ast.Name(self.variable)]):
                return (length - place * (1 + bool(self.back)) if self.front else place).term()
        return None

    def earlier(self) -> "Cursor":
        """The same cursor, as if it had begun one round sooner."""
        companions = {key: (start - step, step) for key, (start, step) in self.companions.items()}
        return replace(self, start=self.start - self.step, companions=companions)

    def value_at(self, term: ast.expr, position: Polynomial) -> ast.expr:
        return shifted(self.at_place(term), _PLACE, position)


def counters(evidence: Evidence) -> list[Cursor]:
    """Those that steer the loop come first, unless another counts in ones."""
    found = []
    for key in evidence.of_kind(int):
        if key in evidence.updates and key in evidence.initial:
            position = Polynomial.of(name(key))
            if step := (Polynomial.of(evidence.updates[key]) - position).constant:
                found.append(Cursor(key, position, Polynomial.of(evidence.initial[key]), step))
    found.sort(
        key=lambda c: (abs(c.step) > 1, not any(mentions(test, c.variable) for test in evidence.staying))
    )
    return [_accompanied(cursor, found) for cursor in found]


def _accompanied(cursor: Cursor, others: Sequence[Cursor]) -> Cursor:
    companions = {other.variable: (other.start, other.step) for other in others if other is not cursor}
    return replace(cursor, companions=companions)


def slices(evidence: Evidence, counting: Sequence[Cursor]) -> Iterator[Cursor]:
    for key in evidence.of_kind(list, str, tuple):
        ends, whole = _trimmed(evidence.updates.get(key), key), evidence.initial.get(key)
        if not ends or not whole or (ends[0] and ends[1] and ends[0] != ends[1]):
            continue
        (front, back), skipped = ends, 0
        if isinstance(whole, ast.Subscript) and (first := _trimmed(whole, text_of(whole.value))):
            if (front and not back and not first[1]) or (back and not front and not first[0]):
                whole, skipped = whole.value, sum(first)
        left, length = (Polynomial.of(build("len(S)", S=part)) for part in (name(key), whole))
        if front:
            position = (length - left).divided(2 if back else 1)
            cursor = Cursor(key, position, Polynomial.of(skipped), front, whole, front, back)
        else:
            cursor = Cursor(key, left, length - skipped, -back, whole, front, back)
        yield _accompanied(cursor, counting)


def _trimmed(update: ast.expr | None, variable: str) -> tuple[int, int] | None:
    """How many items `update` takes off the front and the back of `variable`."""
    match update:
        case ast.Subscript(ast.Name(source), ast.Slice(lower, upper, None)) if source == variable:
            front = Polynomial.of(lower or 0).constant
            end = Polynomial.of(upper or 0)
            back = end.constant if end.degree == 0 else (end - build("len(S)", S=name(variable))).constant
            if front is not None and back is not None and front >= 0 >= back and front != back:
                return front, -back
    return None


def divisor_of(evidence: Evidence, variable: str) -> ast.expr | None:
    """b, if the variable becomes `variable // b` each round."""
    match evidence.updates.get(variable):
        case ast.BinOp(ast.Name(source), ast.FloorDiv(), base) if source == variable:
            return base if evidence.is_constant(base) else None
        case ast.BinOp(ast.Name(source), ast.RShift(), ast.Constant(1)) if source == variable:
            return ast.Constant(2)
    return None


def unused_name(evidence: Evidence, terms: Sequence[ast.expr], choices: str) -> str:
    taken = {*evidence.setting.types, *evidence.states[0]}
    free = (
        letter for letter in choices if letter not in taken and not any(mentions(t, letter) for t in terms)
    )
    return next(free, f"{choices[0]}_")


def sliced(whole: ast.expr, lower: Polynomial, upper: Polynomial) -> ast.expr:
    """`whole[lower:upper]`, less the ends that go without saying."""
    to_end = (upper - build("len(S)", S=whole)).constant == 0
    if lower.constant == 0 and to_end:
        return whole
    part = ast.Slice(None if lower.constant == 0 else lower.term(), None if to_end else upper.term())
    return ast.Subscript(whole, part, ast.Load())


def passed(
    evidence: Evidence, cursor: Cursor, terms: Sequence[ast.expr], *, ordered: bool = False
) -> Sweep | None:
    """The values that `terms` had in the rounds so far. None if they depend on more than the cursor.

    `ordered` asks for a range in the loop's own order, where it would otherwise be turned to go up.
    """
    terms = [cursor.at_place(term) for term in terms]
    if not all(map(evidence.is_constant, terms)):
        return None
    step = cursor.step
    low, high = (cursor.start, cursor.position) if step > 0 else (cursor.position - step, cursor.start + 1)
    if abs(step) == 1 and (over_items := _over_items(evidence, terms, low, high, step < 0)):
        return over_items
    variable = unused_name(evidence, terms, "ijkmt")
    index, shift = Polynomial.of(name(variable)), _common_shift(terms)
    terms = [shifted(term, _PLACE, index - shift) for term in terms]
    if ordered and step < 0:
        low, high = cursor.start, cursor.position
    else:
        step = abs(step)
    template = "range(A, B, S)" if step != 1 else "range(B)" if (low + shift).constant == 0 else "range(A, B)"
    items = build(template, A=low + shift, B=high + shift, S=step)
    return Sweep(variable, tuple(terms), items, backwards=step != cursor.step)


def _over_items(
    evidence: Evidence, terms: list[ast.expr], low: Polynomial, high: Polynomial, backwards: bool
) -> Sweep | None:
    """Where the place only ever picks an item of one sequence, speak of the items."""
    picks = {
        text_of(part): part
        for term in terms
        for part in ast.walk(term)
        if isinstance(part, ast.Subscript)
        and mentions(part.slice, _PLACE)
        and not mentions(part.value, _PLACE)
    }
    if len(picks) != 1:
        return None
    [(text, pick)] = picks.items()
    variable = unused_name(evidence, terms, "cxyz" if evidence.kind(pick.value) is str else "xyzwe")
    terms = [rewrite(term, lambda part: name(variable) if text_of(part) == text else None) for term in terms]
    if isinstance(pick.slice, ast.Slice) or any(mentions(term, _PLACE) for term in terms):
        return None
    index = Polynomial.of(pick.slice)
    if not mentions((shift := index - name(_PLACE)).term(), _PLACE):
        return Sweep(variable, tuple(terms), sliced(pick.value, low + shift, high + shift), backwards)
    if not mentions((mirror := index + name(_PLACE)).term(), _PLACE):
        if mirror.constant is not None and mirror.constant <= 0:
            mirror += build("len(S)", S=pick.value)
        items = sliced(pick.value, mirror - high + 1, mirror - low + 1)
        return Sweep(variable, tuple(terms), items, not backwards)
    return None


def _common_shift(terms: Sequence[ast.expr]) -> int:
    """k, if the place occurs only as `place + k`."""
    shifts: set[int] = set()

    def note(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Name | ast.BinOp):
            if (shift := (Polynomial.of(part) - name(_PLACE)).constant) is not None:
                shifts.add(shift)
                return part
        return None

    for term in terms:
        rewrite(term, note)
    return shifts.pop() if len(shifts) == 1 else 0


def remaining(
    evidence: Evidence, variable: str, cursor: Cursor | None, terms: Sequence[ast.expr]
) -> Sweep | None:
    """The values that `terms` will have in the rounds to come, over a slice or over a number's digits."""
    rest = name(variable)
    if cursor:
        if cursor.front + cursor.back != 1:
            return None
        item = name(unused_name(evidence, terms, "cxyz" if evidence.kind(rest) is str else "xyzwe"))
        picks = ["S[0]"] if cursor.front else ["S[-1]", "S[len(S) - 1]"]
        items, value, backwards = rest, item, bool(cursor.back)
    else:
        base = Polynomial.of(divisor_of(evidence, variable) or 0).constant
        if base not in (2, 10):
            return None
        item = name(unused_name(evidence, terms, "dcxy"))
        picks = [f"S % {base}", *["S & 1"] * (base == 2)]
        items = build("str(N)" if base == 10 else "bin(N)[2:]", N=rest)
        value, backwards = build("int(D)", D=item), True  # type: ignore[assignment]
    texts = {text_of(build(pick, S=rest)) for pick in picks}
    terms = [rewrite(term, lambda part: value if text_of(part) in texts else None) for term in terms]
    return Sweep(item.id, tuple(terms), items, backwards) if all(map(evidence.is_constant, terms)) else None
