"""Which items a loop's lists hold: the same as before in another order, or a copy of part of another list.

sorted(out + todo) == sorted(old(xs))      sorted(xs[:j] + [held] + xs[j + 1:]) == sorted(old(xs))
"""

import ast
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from transmute.invariants.algebra import build
from transmute.invariants.whole.scene import Scene, Seen, holds, joined
from transmute.invariants.whole.slices import cuts_of

# Lists to lay end to end, and the list that has the same items.
Conserved = tuple[Sequence[Seen], Seen]


def claims(scene: Scene, kept: Sequence[Conserved]) -> Iterator[ast.expr]:
    for items in scene.of_kind(list, tuple):
        yield from _copies(scene, items) if scene.moves(items) else ()
    for parts, before in kept:
        yield build("sorted(A) == sorted(B)", A=joined(parts).node, B=before.node)


def _copies(scene: Scene, items: Seen) -> Iterator[ast.expr]:
    first = scene.at_start(items)
    if items.values == first.values:
        yield build("A == B", A=items.node, B=first.node)
        return
    for source in (first, *(other for other in scene.of_kind(list, tuple) if not scene.moves(other))):
        for template, part in (
            ("A == S[:len(A)]", lambda a, s: a == s[: len(a)]),
            ("A == S[len(S) - len(A):]", lambda a, s: a == s[len(s) - len(a) :]),
            ("A == S[::-1][:len(A)]", lambda a, s: a == s[::-1][: len(a)]),
        ):
            if holds(part, items, source):
                yield build(template, A=items.node, S=source.node)
                return


def conserved(scene: Scene) -> Iterator[Conserved]:
    lists = [one for one in scene.of_kind(list) if any(one.values) and _can_count(one)]
    moving = [one for one in lists if scene.moves(one)]
    moving.sort(key=lambda one: any(scene.at_start(one).values))
    settled: set[Seen] = set()
    for size in (1, 2, 3):
        for group in combinations(moving, size):
            if settled.isdisjoint(group) and (found := _same_items(scene, group, _before(scene, group))):
                settled.update(group)
                yield found
    for items in (one for one in moving if one not in settled):
        options = (*_with_rest(scene, items, lists), *_with_one_held(scene, items))
        yield from filter(None, (_same_items(scene, whole, before) for whole, before in options))


def _can_count(items: Seen) -> bool:
    try:
        hash(tuple(item for value in items.values for item in value))
    except TypeError:
        return False
    return True


def _same_items(scene: Scene, parts: Sequence[Seen], before: Seen) -> Conserved | None:
    now = joined(parts)
    if now.values == before.values and isinstance(now.node, ast.Name):
        return None
    for source in (*(one for one in scene.arguments if one.is_of(list) and _can_count(one)), before):
        if holds(lambda a, b: len(a) == len(b) and Counter(a) == Counter(b), now, source):
            return parts, source
    return None


def _before(scene: Scene, parts: Sequence[Seen]) -> Seen:
    starts = [scene.at_start(part) for part in parts]
    return joined([start for start in starts if any(start.values)] or starts)


def _with_rest(scene: Scene, items: Seen, lists: Sequence[Seen]) -> Iterator[Conserved]:
    """For a list that is filled from another, which stays as it is."""
    for source in (one for one in lists if not scene.moves(one)):
        for cut in filter(scene.moves, cuts_of(scene, source)):
            values = [xs[n:] for xs, n in zip(source.values, cut.values, strict=True)]
            rest = Seen(build("S[I:]", S=source.node, I=cut.node), values)
            yield [items, rest], _before(scene, [items, rest])


def _with_one_held(scene: Scene, items: Seen) -> Iterator[Conserved]:
    """For a list whose items move up to make room for one that a variable holds meanwhile."""
    for held in scene.of_kind(int, str, tuple):
        for gap in filter(scene.moves, cuts_of(scene, items)):
            rows = zip(items.values, held.values, gap.values, strict=True)
            values = [[*xs[:n], item, *xs[n + 1 :]] for xs, item, n in rows]
            whole = build("S[:I] + [X] + S[J:]", S=items.node, X=held.node, I=gap.node, J=gap.plus(1).node)
            if _can_count(filled := Seen(whole, values)):
                yield [filled], scene.at_start(items)
