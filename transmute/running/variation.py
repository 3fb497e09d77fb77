"""Change arguments a little and within their types: to make more of an example, or to meet a precondition."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from transmute.model import Type
from transmute.running.typed_values import (
    Kinds,
    Source,
    alternatives,
    assembled,
    fits,
    part_types,
    parts_of,
    written,
)

_LONGEST = 200


class Varier:
    """`draw` makes a new value of a type."""

    def __init__(self, kinds: Kinds, chance: random.Random, draw: Callable[[Type], Any]) -> None:
        self.kinds, self.chance, self.draw = kinds, chance, draw

    def varied(
        self, values: Mapping[str, Any], gaps: Sequence[float] = (), *, shrinks: bool = True
    ) -> dict[str, Any]:
        """With one argument changed. `gaps` are amounts by which some number or length is off."""
        self.known = [leaf for value in values.values() for leaf in _leaves(value)]
        self.gaps, self.shrinks = [*gaps] or [1], shrinks
        key = self.chance.choice([*values])
        new = self._changed(values[key], self.kinds[key])
        return {**values, key: new if fits(new, self.kinds[key]) else values[key]}

    def _changed(self, value: Any, kind: Type | None) -> Any:
        if isinstance(value, Source):
            return value
        members = [one for one in alternatives(kind or Type("int")) if one and fits(value, one)]
        if not members or value is None or members[0].shape == "literal":
            return self.draw(kind) if kind else value
        kind = members[0]
        if isinstance(value, bool):
            return not value
        if isinstance(value, int | float | str):
            peers = [other for other in self.known if type(other) is type(value) and other != value]
            # The form of a longer text is what an example has to teach.
            roll = self.chance.random() * (4 if isinstance(value, str) and len(value) > 4 else 1)
            if roll < 0.2 and peers:
                return self.chance.choice(peers)
            if roll < 0.45:
                return self.draw(kind)
            return self._text(value) if isinstance(value, str) else self._number(value)
        return assembled(kind, self._parts(parts_of(value), kind))

    def _number(self, value: float) -> float:
        step = self.chance.choice((1, self.chance.choice(self.gaps), self.chance.choice(self.gaps)))
        return value + type(value)(step) * self.chance.choice((1, -1))

    def _text(self, value: str) -> str:
        letters = self.draw(Type("str")) + value + "1A"
        if self.chance.random() < 0.1:
            return self.chance.choice((value.lower(), value.upper()))
        return "".join(self._rearranged([*value], lambda _: self.chance.choice(letters)))

    def _parts(self, parts: list[Any], kind: Type) -> list[Any]:
        kinds = part_types(kind, max(len(parts), 2))
        if kind.shape in ("fixed", "class") or (parts and self.chance.random() < 0.5):
            place = self.chance.randrange(len(parts)) if parts else None
            return [self._changed(part, kinds[at]) if at == place else part for at, part in enumerate(parts)]
        if kind.shape == "dict":
            pairs = [*zip(parts[::2], parts[1::2], strict=True)]
            pairs = self._rearranged(pairs, lambda _: tuple(self.draw(k or Type("int")) for k in kinds[:2]))
            return [part for pair in pairs for part in pair]

        def another(items: list[Any]) -> Any:
            if items and self.chance.random() < 0.6:
                like = self.chance.choice(items)
                return like if self.chance.random() < 0.4 else self._changed(like, kinds[0])
            return self.draw(kinds[0] or Type("int"))

        return self._rearranged(parts, another)

    def _rearranged(self, items: list[Any], another: Callable[[list[Any]], Any]) -> list[Any]:
        chance, place = self.chance, self.chance.randint(0, len(items))
        match chance.choice(("add", "add", "put", "sort", "mix", *("drop", "drop") * self.shrinks)):
            case "add":
                count = min(int(chance.choice((1, chance.choice(self.gaps)))), _LONGEST - len(items))
                return [*items[:place], *(another(items) for _ in range(count)), *items[place:]]
            case "put":
                return [*items[:place], another(items), *items[place + 1 :]]
            case "sort":
                return in_order(items)[:: chance.choice((1, 1, -1))]
            case "mix":
                return chance.sample(items, len(items))
        return [*items[: max(place - 1, 0)], *items[max(place, 1) :]]


def in_order(items: list[Any]) -> list[Any]:
    try:
        return sorted(items)
    except TypeError:
        return sorted(items, key=written)


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, int | float | str):
        return [value]
    return [leaf for part in parts_of(value) for leaf in _leaves(part)]
