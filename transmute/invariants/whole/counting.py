"""How a loop's numbers and the lengths of its lists stand to each other.

len(out) + len(todo) == len(old(xs))      j <= i      i <= len(xs) or i == 1
"""

import ast
import operator
from collections.abc import Iterator
from itertools import combinations

from transmute.facts.assignments import assignments
from transmute.invariants.algebra import build, mentions, poly
from transmute.invariants.whole.scene import Scene, Seen, holds, unrepeated
from transmute.source.syntax import statements


def quantities(scene: Scene) -> list[Seen]:
    """Not a variable that only takes one item after another."""
    pairs = (pair for s in statements(scene.loop) for pair in assignments(s, augmented=True))
    stepped = {
        target.id for target, value in pairs if isinstance(target, ast.Name) and mentions(value, target.id)
    }
    counts = [
        one
        for one in scene.of_kind(int)
        if not scene.moves(one)
        or one is scene.position
        or one in scene.limits
        or mentions(one.node, *stepped)
    ]
    return [*counts, *filter(_varies, map(scene.length, scene.of_kind(list, tuple, str)))]


def _varies(term: Seen) -> bool:
    return len({*term.values}) > 1


def claims(scene: Scene) -> Iterator[ast.expr]:
    every = quantities(scene)
    moving = []
    for one in filter(scene.moves, every):
        first = scene.at_start(one)
        if one.values == first.values:
            yield build("A == B", A=one.node, B=first.node)
        else:
            moving.append((one, first))
    for (one, first), (other, second) in combinations(moving, 2):
        a, b, c, d = (poly(term.node) for term in (one, other, first, second))
        if holds(lambda a, b, c, d: a + b == c + d, one, other, first, second):
            yield build("A == B", A=a + b, B=c + d)
        elif holds(lambda a, b, c, d: a - b == c - d, one, other, first, second):
            yield build("A == B", A=a, B=b + c - d)
    limits = unrepeated([scene.number(0), *scene.limits, *every])
    for one, first in moving:
        for limit in (first, *limits):
            if len({*map(operator.sub, limit.values, one.values)}) > 1:
                yield from _bound(scene, one, limit, one, first)
                if not scene.moves(limit) or limit is first:
                    yield from _bound(scene, limit, one, one, first)


def _bound(scene: Scene, low: Seen, high: Seen, moving: Seen, first: Seen) -> Iterator[ast.expr]:
    """The tightest. A loop that starts beyond its limit stays where it started."""
    if not any(low.values) and (high is scene.position or getattr(high.node, "func", None)):
        return  # The prover knows that of a position and of a length.
    gaps = list(map(operator.sub, low.values, high.values))
    later = [gap for gap, now, then in zip(gaps, moving.values, first.values, strict=True) if now != then]
    if abs(widest := max(gaps)) <= 1 and gaps.count(widest) > 1:
        yield build("A <= B", A=low.node, B=high.plus(widest).node)
    limit = high if low is moving else low
    if (
        later
        and -1 <= (gap := max(later)) < min(widest, 2)
        and (limit in scene.limits or not any(limit.values))
    ):
        yield build("A <= B or C == D", A=low.node, B=high.plus(gap).node, C=moving.node, D=first.node)


def measures(scene: Scene) -> Iterator[tuple[ast.expr, ...]]:
    """What dropped in each round that was seen. A search may end by setting a flag instead."""
    every = quantities(scene)
    moving = [one for one in every if scene.moves(one)]
    others = unrepeated([*scene.limits, *every])
    rounds = [n for n, moment in enumerate(scene.moments) if moment.rounds]
    options = [one.plus(1) for one in moving]
    options += [_combined("A - B + 1", high, low, -1) for low in moving for high in others if high is not low]
    options += [_combined("A - B + 1", high, low, -1) for high in moving for low in others if high is not low]
    options += [_combined("A + B + 1", one, other, 1) for one, other in combinations(moving, 2)]
    for flag in (None, *scene.excuses):
        for one in options:
            pairs = list(zip(one.values, flag.values if flag else one.values, strict=True))
            if all(pairs[n] < pairs[n - 1] and pairs[n - 1][0] >= 0 for n in rounds):
                yield (one.node, flag.node) if flag else (one.node,)


def _combined(template: str, one: Seen, other: Seen, sign: int) -> Seen:
    values = [a + sign * b + 1 for a, b in zip(one.values, other.values, strict=True)]
    return Seen(build(template, A=one.node, B=other.node), values)
