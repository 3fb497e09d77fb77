"""Which parts of a loop's lists are in order, and which items stand above or below which.

out == sorted(out)      all(x <= y for x in out for y in todo)      all(low <= x for x in todo[:j])
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, permutations
from typing import Any

from transmute.facts.ghosts import INVERSIONS
from transmute.invariants.algebra import build
from transmute.invariants.whole.contents import Conserved
from transmute.invariants.whole.keys import Direction, Key, directions
from transmute.invariants.whole.scene import Scene, Seen, holds, joined
from transmute.invariants.whole.slices import Slice, slices_of, widest
from transmute.source.syntax import free_names, fresh, name


@dataclass(frozen=True)
class Ordering:
    """What was seen of a loop under one key."""

    scene: Scene
    key: Key
    conserved: Sequence[Conserved]

    @cached_property
    def _keys(self) -> dict[Seen, list[list[Any]]]:
        """For each list whose items have the key, their keys at each moment."""
        found = {}
        for items in self.scene.of_kind(list, tuple):
            rows = [self.key.values(row) for row in items.values]
            if None not in rows and len({type(row[0]) for row in rows if row}) == 1:
                found[items] = [row or [] for row in rows]
        return found

    @cached_property
    def _slices(self) -> dict[Slice, list[list[Any]]]:
        return {
            part: [row[span.start : span.stop] for row, span in zip(rows, part.spans, strict=True)]
            for items, rows in self._keys.items()
            for part in slices_of(self.scene, items)
        }

    def _moves(self, *parts: Slice | Seen) -> bool:
        terms = (
            t for one in parts for t in ((one.whole, one.low, one.high) if isinstance(one, Slice) else (one,))
        )
        return any(term and self.scene.moves(term) for term in terms)

    def claims(self) -> Iterator[ast.expr]:
        in_order: list[Slice] = []
        for direction in directions([self.key]):
            yield from self._in_order(direction, in_order)
        yield from self._across(in_order)
        for single, keys in self._singles():
            yield from self._bounds(single, keys)
            yield from self._sources(single, keys)
        yield from (claim for claim, _ in self._progress())
        yield from self._stability() if self._has_ties else ()

    @cached_property
    def _has_ties(self) -> bool:
        """Whether different items were seen with the same key."""
        lists = () if self.key.is_item else self._keys.items()
        return any(
            len({*keys}) < len({*row})
            for items, rows in lists
            for keys, row in zip(rows, items.values, strict=True)
        )

    def _stability(self) -> Iterator[ast.expr]:
        """That the items with one key keep their order, and that a variable holds the first of them."""
        ascending = Direction(self.key, descends=False)

        def in_order(items: Sequence[Any]) -> list[Any]:
            keys = self.key.values(items) or range(len(items))
            return [items[n] for n in sorted(range(len(items)), key=keys.__getitem__)]

        for now, before in self.conserved:
            for whole in map(joined, permutations(now)):
                if holds(lambda a, b: in_order(a) == in_order(b), whole, before):
                    yield build(
                        "A == B",
                        A=ascending.call("sorted", whole.node),
                        B=ascending.call("sorted", before.node),
                    )
                    break
        for single, keys in self._singles():
            for items, rows in self._keys.items() if single is not keys and self._moves(single) else ():
                firsts = zip(single.values, keys.values, items.values, rows, strict=True)
                if all(key in row and pool[row.index(key)] == own for own, key, pool, row in firsts):
                    yield build(
                        "A == S[K.index(B)]", A=single.node, S=items.node, K=self._keys_of(items), B=keys.node
                    )

    def _in_order(self, direction: Direction, found: list[Slice]) -> Iterator[ast.expr]:
        long = {part: rows for part, rows in self._slices.items() if any(len({*row}) > 1 for row in rows)}
        always = widest([part for part, rows in long.items() if all(map(direction.fits, rows))])
        found += always

        def claim(part: Slice) -> ast.expr:
            return ast.Compare(part.node, [ast.Eq()], [direction.call("sorted", part.node)])

        yield from (claim(part) for part in always if self._moves(part))
        for excuse in self.scene.excuses if self.conserved else ():
            times = [n for n, is_excused in enumerate(excuse.values) if not is_excused]
            at_times = [
                part
                for part, rows in long.items()
                if all(direction.fits(rows[n]) for n in times) and any(len(rows[n]) > 1 for n in times)
            ]
            for part in widest(at_times):
                if part not in always:
                    yield ast.BoolOp(ast.Or(), [excuse.node, claim(part)])

    def _across(self, in_order: Sequence[Slice]) -> Iterator[ast.expr]:
        tops = {part: [max(row) if row else None for row in rows] for part, rows in self._slices.items()}
        floors = {part: [min(row) if row else None for row in rows] for part, rows in self._slices.items()}
        kinds = {part: next(type(top) for top in row if top is not None) for part, row in tops.items()}
        pairs = [
            (low, high)
            for low in tops
            for high in floors
            if kinds[low] is kinds[high] and _is_below(tops[low], floors[high])
        ]
        for low, high in pairs:
            is_implied = any(low.is_within(part) and high.is_within(part) for part in in_order) or any(
                (a, b) != (low, high) and low.is_within(a) and high.is_within(b) for a, b in pairs
            )
            if self._moves(low, high) and not is_implied:
                x, y = _words(low.node, high.node)
                test = build("A <= B", A=self.key.of(name(x)), B=self.key.of(name(y)))
                yield _for_all(test, {x: low.node, y: high.node})
        # The index of the first smallest item has only larger ones before it.
        for low, high in pairs if self._has_ties else ():
            ends = zip(tops[low], floors[high], strict=True)
            is_pick = any(
                a.low is None and b.low is a.high and max(map(len, b.spans)) == 1
                for a, b in ((low, high), (high, low))
            )
            if (
                is_pick
                and low.whole is high.whole
                and all(top is None or top != floor for top, floor in ends)
            ):
                x, y = _words(low.node, high.node)
                test = build("A < B", A=self.key.of(name(x)), B=self.key.of(name(y)))
                yield _for_all(test, {x: low.node, y: high.node})

    def _singles(self) -> Iterator[tuple[Seen, Seen]]:
        """Each variable that holds an item or a key, and its key."""
        kinds = {type(key) for rows in self._keys.values() for row in rows for key in row[:1]}
        for single in self.scene.variables.values():
            keys = None if single.is_of(list) else self.key.values(single.values)
            if keys and type(keys[0]) in kinds:
                yield single, Seen(self.key.of(single.node), keys)
            elif not self.key.is_item and any(single.is_of(kind) for kind in kinds):
                yield single, single

    def _bounds(self, single: Seen, keys: Seen) -> Iterator[ast.expr]:
        if single is self.scene.position or single in self.scene.limits:
            return
        word, _ = _words(keys.node)
        for weak, strict, is_above in (("<=", "<", False), (">=", ">", True)):
            fitting = {}
            for part, rows in self._slices.items():
                pairs = [
                    (own, max(row) if is_above else min(row))
                    for own, row in zip(keys.values, rows, strict=True)
                    if row
                ]
                if type(pairs[0][0]) is type(pairs[0][1]) and all(
                    a >= b if is_above else a <= b for a, b in pairs
                ):
                    fitting[part] = all(a != b for a, b in pairs)
            strictly = widest([part for part in fitting if fitting[part]]) if not self._moves(single) else []
            for sign, parts in ((weak, widest(list(fitting))), (strict, strictly)):
                test = build(f"A {sign} B", A=keys.node, B=self.key.of(name(word)))
                yield from (_for_all(test, {word: part.node}) for part in parts if self._moves(single, part))

    def _sources(self, single: Seen, keys: Seen) -> Iterator[ast.expr]:
        """Where the value of a changing variable was taken from."""
        scene = self.scene
        if not scene.moves(single) or single is scene.position or single in scene.limits:
            return
        first = scene.at_start(single)
        is_new = [now == then for now, then in zip(single.values, first.values, strict=True)]
        unchanged = Seen(build("A == B", A=single.node, B=first.node), is_new)
        is_key = single is keys
        for items, rows in self._keys.items():
            pools = rows if is_key else items.values
            is_held = [own in pool for own, pool in zip(single.values, pools, strict=True)]
            source = self._keys_of(items) if is_key else items.node
            yield from scene.unless(build("A in S", A=single.node, S=source), is_held, unchanged)
            for index in scene.of_kind(int):
                picked = zip(single.values, pools, index.values, strict=True)
                if scene.moves(index) and all(
                    0 <= n < len(pool) and pool[n] == own for own, pool, n in picked
                ):
                    item = build("S[I]", S=items.node, I=index.node)
                    yield build("A == B", A=single.node, B=self.key.of(item) if is_key else item)
        for other, own in self._singles() if is_key else ():
            if other is not own and own.values == single.values:
                yield build("A == B", A=single.node, B=own.node)

    def _keys_of(self, items: Seen) -> ast.expr:
        generator = _generator(self.key.body, {"x": items.node})
        return ast.ListComp(generator.elt, generator.generators)

    def _progress(self) -> Iterator[tuple[ast.expr, ast.expr]]:
        """Where a flag tells of swaps: that they leave fewer pairs out of order, and the count of those."""
        scene = self.scene
        for items, rows in self._keys.items() if scene.nest_has_flag else ():
            for direction in directions([self.key]) if scene.moves(items) else ():
                counts = [sum(not direction.fits(pair) for pair in combinations(row, 2)) for row in rows]
                now = Seen(direction.call(INVERSIONS, items.node), counts)
                first = scene.at_start(now)
                changes = [a - b for a, b in zip(now.values, first.values, strict=True)]
                if max(changes) == 0 > min(changes):
                    yield build("A <= B", A=now.node, B=first.node), now.node
                    fewer = build("A < B", A=now.node, B=first.node)
                    for claim in scene.unless(fewer, [change < 0 for change in changes]):
                        yield claim, now.node

    def measures(self) -> Iterator[tuple[ast.expr, ...]]:
        for count in dict.fromkeys(count for _, count in self._progress()):
            yield (count,)
            yield from ((count, excuse.node) for excuse in self.scene.excuses)


def _is_below(tops: Sequence[Any], floors: Sequence[Any]) -> bool:
    """At every moment, and not only for want of items or of differences between them."""
    is_shown = False
    for top, floor in zip(tops, floors, strict=True):
        if top is not None and floor is not None:
            if top > floor:
                return False
            is_shown = is_shown or top < floor
    return is_shown


def _generator(item: ast.expr, sources: dict[str, ast.expr]) -> ast.GeneratorExp:
    return ast.GeneratorExp(
        item,
        [ast.comprehension(ast.Name(word, ast.Store()), source, [], 0) for word, source in sources.items()],
    )


def _for_all(test: ast.expr, sources: dict[str, ast.expr]) -> ast.expr:
    return ast.Call(name("all"), [_generator(test, sources)], [])


def _words(*terms: ast.expr) -> tuple[str, str]:
    taken = {word for term in terms for word in free_names(term)}
    return fresh("x", taken), fresh("y", taken)
