"""The slices of a loop's lists that its indexes mark off: `xs[:i]`, `xs[j + 1:i + 1]`."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.invariants.whole.scene import Scene, Seen, holds, unrepeated
from transmute.terms.nodes import sliced

_MOST_CUTS = 10


@dataclass(frozen=True, eq=False)
class Slice:
    whole: Seen
    low: Seen | None
    high: Seen | None
    # The indexes that it takes in, at each moment.
    spans: Sequence[range]

    @property
    def node(self) -> ast.expr:
        ends = [end.node if end else None for end in (self.low, self.high)]
        return sliced(self.whole.node, *ends) if any(ends) else self.whole.node

    def is_within(self, other: "Slice") -> bool:
        pairs = zip(self.spans, other.spans, strict=True)
        return self.whole is other.whole and all(
            not a or (b.start <= a.start and a.stop <= b.stop) for a, b in pairs
        )


def cuts_of(scene: Scene, items: Seen) -> list[Seen]:
    """The numbers that stay within the list, and are not always one of its ends."""
    counters = [one for one in scene.of_kind(int) if scene.moves(one)]
    marks = unrepeated([*counters, *scene.limits])
    marks += [first for first in map(scene.at_start, counters) if not isinstance(first.node, ast.Constant)]
    cuts = (cut for mark in marks for cut in (mark, mark.plus(1)))
    inside = (cut for cut in cuts if holds(lambda n, xs: 0 <= n <= len(xs) + 1 or not xs, cut, items))
    ends = [scene.number(0), scene.length(items)]
    return [cut for cut in unrepeated([*ends, *inside]) if cut not in ends][:_MOST_CUTS]


def slices_of(scene: Scene, items: Seen) -> list[Slice]:
    """The whole first, then those from or to an end."""
    cuts = cuts_of(scene, items)
    bounds = [(None, None), *((None, cut) for cut in cuts), *((cut, None) for cut in cuts)]
    found: dict[tuple[range, ...], Slice] = {}
    blank = [None] * len(items.values)
    for low, high in (*bounds, *((low, high) for low in cuts for high in cuts if low is not high)):
        if low and high and not holds(lambda start, stop: start <= stop + 1, low, high):
            continue
        rows = zip(items.values, low.values if low else blank, high.values if high else blank, strict=True)
        if any(spans := tuple(range(len(xs))[start:stop] for xs, start, stop in rows)):
            found.setdefault(spans, Slice(items, low, high, spans))
    return list(found.values())


def widest(slices: Sequence[Slice]) -> list[Slice]:
    return [one for one in slices if not any(one is not other and one.is_within(other) for other in slices)]
