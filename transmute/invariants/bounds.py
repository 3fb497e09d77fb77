"""Propose bounds: `k <= n`, `lo <= hi + 1`, `len(rest) <= len(xs)`.

They are read off the loop's text, which costs nothing though many are false, or fitted to the traced states.
"""

import ast
from collections.abc import Collection, Iterator
from enum import Enum, auto

from transmute.facts.negation import ORDERINGS
from transmute.facts.setting import Setting
from transmute.invariants.algebra import (
    as_number,
    branches,
    build,
    coefficient,
    contains,
    length,
    mentions,
    poly,
    text_of,
)
from transmute.invariants.conditions import (
    bound,
    distinct,
    of_kind,
    on_course,
    present_names,
    staying,
    steering,
)
from transmute.invariants.cursors import Cursor
from transmute.invariants.observations import Observations, outward
from transmute.running.sampling import Samples
from transmute.source.syntax import conjuncts, free_names, name
from transmute.terms.nodes import links
from transmute.terms.polynomial import ZERO, Polynomial


class Reach(Enum):
    """How far to look, the cheapest first. Only the last runs anything."""

    # From the text, on the variables that the loop's course depends on.
    COURSE = auto()
    # From the text, on all.
    TEXT = auto()
    # The same, allowing too for a start that is past its bound, and for lengths.
    LENIENT = auto()
    # The tightest that the traces keep to, against every limit in view.
    TRACES = auto()


def proposed_bounds(samples: Samples, reach: Reach) -> list[ast.expr]:
    """The most natural first."""
    setting = samples.setting
    if reach is Reach.TRACES:
        observed = Observations(samples)
        return [*map(outward, fitted(observed, observed.changing, generous=True))]
    written = _from_text(setting)
    if reach is Reach.COURSE:
        aside = set(setting.changing) - set(on_course(setting))
        return [claim for claim in written if not present_names(claim) & aside or claim in setting.requires]
    return [*written, *_lenient(setting, written)] if reach is Reach.LENIENT else written


def _from_text(setting: Setting) -> list[ast.expr]:
    pairs: list[tuple[ast.expr, ast.expr]] = []
    for left, operator, right in staying(setting):
        if operator is ast.LtE:
            is_rising = free_names(left) & set(setting.changing)
            pairs.append((left, build("B + 1", B=right)) if is_rising else (build("A - 1", A=left), right))
        else:
            pairs += [(left, right), (right, left)] if operator is ast.NotEq else [(left, right)]
    numbers = of_kind(setting, setting.changing, "int")
    for key in numbers:
        if start := setting.initial.get(key):
            pairs += [(start, name(key)), (name(key), start)]
    pairs += [(ast.Constant(low), name(key)) for low in (0, 1) for key in numbers]
    own = setting.loop.program.claims_of(setting.loop.definition.node).requires
    required = [part for claim in own if claim.term for part in conjuncts(claim.term)]
    required += setting.requires if not setting.wrapper else ()
    moving = [part for part in required if free_names(part) & set(setting.changing)]
    return distinct([*(bound(setting, *pair) for pair in pairs), *moving])


def _lenient(setting: Setting, written: list[ast.expr]) -> Iterator[ast.expr]:
    for limit in written[: len(staying(setting))]:
        for key in of_kind(setting, setting.initial, "int"):
            if key in free_names(limit):
                yield build("B or V == X", B=limit, V=name(key), X=setting.initial[key])
    for key in of_kind(setting, setting.initial, "list", "str", "tuple"):
        yield build("len(V) <= len(X)", V=name(key), X=setting.initial[key])


def compared_with(observed: Observations, variable: str) -> Iterator[Polynomial]:
    for node in (part for test in observed.conditions for part in ast.walk(test)):
        for link in links(node) if isinstance(node, ast.Compare) else ():
            if isinstance(link.ops[0], (*ORDERINGS, ast.Eq, ast.NotEq)) and not contains(link, ast.Subscript):
                difference = poly(link.left) - poly(link.comparators[0])
                if (sign := coefficient(difference, variable)) in (1, -1):
                    yield poly(variable) - difference * sign


def _limits(observed: Observations, variable: str, generous: bool) -> Iterator[Polynomial]:
    """What the variable is likely to be bounded by, give or take a little."""
    update = observed.updates.get(variable, name(variable))
    is_steady = observed.stride(variable).is_constant
    # The ends of a range that is narrowed, as in bisection, keep within where they began.
    narrowing = [
        key for key in observed.changing if key != variable and contains(update, ast.FloorDiv, ast.RShift)
    ]
    if variable in observed.initial and (generous or is_steady or mentions(update, *narrowing)):
        yield poly(observed.initial[variable])
    yield from compared_with(observed, variable)
    yield ZERO
    yield from (length(pick.value) for pick in observed.picks if mentions(pick.slice, variable))
    copied = set(map(text_of, branches(update))) if isinstance(update, ast.IfExp) else set()
    yield from (poly(other) for other in observed.of_kind(int) if generous or other in copied)
    if generous:
        yield from map(poly, observed.constants(int))
        yield from map(length, observed.constants(list, str, tuple))


def fitted(observed: Observations, variables: Collection[str], *, generous: bool = False) -> list[ast.expr]:
    """The tightest bound on each side against each likely limit. `generous` tries every limit in view."""
    found: dict[frozenset[object], ast.expr] = {}
    for variable in (key for key in observed.of_kind(int) if key in variables and observed.states):
        stride = as_number(observed.stride(variable)) or 1
        limits: dict[frozenset[object], tuple[Polynomial, set[int]]] = {}
        for limit in _limits(observed, variable, generous):
            if not mentions(base := limit - limit.constant, variable):
                near = range(limit.constant - abs(stride), limit.constant + abs(stride) + 1)[:50]
                limits.setdefault(frozenset(base.terms.items()), (base, set()))[1].update(near)
        for base, offsets in limits.values():
            for sign in (1, -1):
                if tightest := _tightest(observed, variable, base, offsets, sign):
                    meaning = frozenset(((poly(variable) - tightest) * sign).terms.items())
                    found.setdefault(meaning, _bound(variable, tightest, sign))
    return list(found.values())


def _bound(variable: str, limit: Polynomial, sign: int) -> ast.expr:
    if sign < 0 and limit.constant == -1 and not limit.is_constant:
        return build("V < L", V=name(variable), L=limit + 1)
    return build("V >= L" if sign > 0 else "V <= L", V=name(variable), L=limit)


def _tightest(
    observed: Observations, variable: str, base: Polynomial, offsets: set[int], sign: int
) -> Polynomial | None:
    """A lower limit if `sign` is 1, and an upper one if it is -1: `base` plus one of the offsets."""
    term = base.written()
    if observed.cannot_see(term) or observed.kind(term) is not int:
        return None
    gaps = [
        state[variable] - value
        for state, value in zip(observed.states, observed.column(term) or (), strict=True)
    ]
    extreme = min if sign > 0 else max
    gap = extreme(gaps)
    # A loop that is never entered may start on the wrong side of its limit.
    usual = extreme((g for g, entered in zip(gaps, observed.entered, strict=True) if entered), default=gap)
    start = observed.initial.get(variable)
    is_long = abs(as_number(observed.stride(variable)) or 1) > 1
    starts_beyond = usual in offsets and (
        abs(gap - usual) > 1 or gap not in offsets or (is_long and gap != usual)
    )
    is_counter = observed.is_constant(observed.stride(variable).written())
    if (
        start
        and is_counter
        and starts_beyond
        and observed.is_constant(term)
        and not (poly(start) - base).is_constant
    ):
        return poly(build(f"{extreme.__name__}(L, S)", L=base + usual, S=start))
    return base + gap if gap in offsets else None


def clamped(observed: Observations, claim: ast.expr) -> ast.expr | None:
    """`k >= 0` as `k >= min(0, n)`, for a counter that may start beyond where the driver stops it."""
    match claim:
        case ast.Compare(ast.Name(key), [ast.GtE() | ast.LtE() | ast.Lt() as order], [limit]):
            step, start = as_number(observed.stride(key)), observed.initial.get(key)
            if start and step and (step < 0) == isinstance(order, ast.GtE) and observed.tests(key):
                template = "V >= min(L, S)" if step < 0 else "V <= max(L, S)"
                if (key, ast.NotEq) in ((text_of(low), sign) for low, sign, _ in staying(observed.setting)):
                    # From beyond, it would only get further away.
                    template = "S < L or V >= L" if step < 0 else "S > L or V <= L"
                edge = poly(limit) - int(isinstance(order, ast.Lt))
                # The limit may have been fitted to a call that started just beyond the true one.
                tight, wide = (
                    build(template, V=name(key), L=at, S=start)
                    for at in (edge - (-1 if step < 0 else 1), edge)
                )
                return tight if observed.states and observed.holds(tight) else wide
    return None


def met_exactly(observed: Observations) -> Iterator[ast.expr]:
    """For a driver `k != 0` that some calls start beyond, and leave by another way: `n < 0 or k >= 0`."""
    for counter, sign, limit in staying(observed.setting) if len(steering(observed.setting)) > 1 else ():
        if sign is ast.NotEq and isinstance(counter, ast.Name) and observed.is_constant(limit):
            falls = (as_number(observed.stride(counter.id)) or 0) < 0
            plain = build("V >= L" if falls else "V <= L", V=counter, L=limit)
            if (wider := clamped(observed, plain)) and observed.denies(plain):
                yield wider


def alignment(cursor: Cursor) -> Iterator[ast.expr]:
    """A counter that takes larger steps keeps its remainder."""
    if (stride := abs(cursor.step)) > 1:
        start = as_number(cursor.start)
        remainder = build("S % D", S=cursor.start, D=stride) if start is None else start % stride
        claim = build("P % D == R", P=cursor.position, D=stride, R=remainder)
        # A slice's last step may be a short one.
        yield (
            build("not S or C", S=name(cursor.variable), C=claim)
            if cursor.whole and not cursor.both_ends
            else claim
        )
