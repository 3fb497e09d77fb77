"""Choose arguments for sample calls: first the simplest of each type, then varied ones from a fixed seed."""

import ast
import builtins
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from transmute.model import Definition, Scope, Type
from transmute.running.pools import SIMPLEST
from transmute.running.typed_values import (
    Constructed,
    Kinds,
    Source,
    alternatives,
    assembled,
    choices_of,
    constructor_of,
    fits,
    part_types,
    parts_of,
)
from transmute.running.variation import in_order
from transmute.source.syntax import free_names

_INT = Type("int")
_SEQUENCES = ("list", "tuple", "str")
_NUMBERS = [*SIMPLEST.numbers]
_MORE_NUMBERS = (12, 13, -1, 15, 16, -2, 20)
_LARGE_NUMBERS = (25, 36, 49, 64, 97, 100, 121, 255, 407, 1000, 1234, 9081, 12321, 70605)
_FIELD_TEXTS = ("a", "b", "c", "ab")
_ALPHABETS = ("ab", "abcde", "aeHlo t1", "012")


def size(value: Any) -> int:
    """How hard a value is to follow by hand. Negative numbers come after all the small natural ones."""
    if isinstance(value, list | tuple | dict | set | frozenset | Constructed):
        return sum(1 + size(item) for item in parts_of(value))
    if isinstance(value, int | float):
        return int(min(abs(value), 10**9)) + len(_NUMBERS) * (value < 0)
    if isinstance(value, Source):
        return 3 * value.text.count("(")
    return 2 * len(value) if isinstance(value, str) else 0


def _has_records(value: Any) -> bool:
    return isinstance(value, dict | set) or any(
        isinstance(part, tuple | Constructed) for part in parts_of(value)
    )


def _all_parts(value: Any) -> list[Any]:
    return [each for part in parts_of(value) for each in (part, *_all_parts(part))]


@dataclass(frozen=True)
class _Linked:
    """A class such as a list's or a tree's node. `links` says which of its arguments are other nodes."""

    node: ast.ClassDef
    links: tuple[bool, ...]

    def holding(self, items: Sequence[Any]) -> Source | None:
        """With two links, the smaller items go to the first, as in a search tree."""
        if not items:
            return None
        first, *rest = items
        parts = (
            [[x for x in rest if x < first], [x for x in rest if x > first]]
            if sum(self.links) > 1
            else [rest]
        )
        given = [self.holding(parts.pop(0) if parts else ()) if link else first for link in self.links]
        return Source(f"{self.node.name}({', '.join(map(repr, given))})")


def _linked_class(tree: ast.Module, function: ast.AST) -> _Linked | None:
    """The class whose fields the function follows from one object to the next."""
    fields = [node for node in ast.walk(function) if isinstance(node, ast.Attribute)]
    if not fields:
        return None
    followed = {node.value.attr for node in fields if isinstance(node.value, ast.Attribute)}
    for node in ast.walk(function):
        passed = (
            node.args if isinstance(node, ast.Call) else [node.value] if isinstance(node, ast.Assign) else []
        )
        for value in (item for part in passed for item in getattr(part, "elts", [part])):
            if isinstance(value, ast.Attribute) and _stands_for_its_owner(value, node):
                followed.add(value.attr)
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        made = [(key, default) for key, default, _ in constructor_of(owner)]
        optional = {name for name, default in made[1:] if default and ast.unparse(default) == "None"}
        links = tuple(name in optional or (name in followed and not optional) for name, _ in made)
        if any(links) and any(field.attr in dict(made) for field in fields):
            return _Linked(owner, links)
    return None


def _stands_for_its_owner(field: ast.Attribute, use: ast.AST) -> bool:
    """`node = node.rest`, or a call that leads with `node.rest`."""
    if isinstance(use, ast.Assign):
        target, value = use.targets[0], use.value
        pairs = zip(getattr(target, "elts", [target]), getattr(value, "elts", [value]), strict=False)
        return any(new is field and ast.unparse(old) == ast.unparse(field.value) for old, new in pairs)
    return isinstance(use, ast.Call) and use.args[0] is field and not hasattr(builtins, ast.unparse(use.func))


class ArgumentChooser:
    """Takes hints from the function's own text: what it compares with, what it calls, whether it divides."""

    def __init__(self, tree: ast.Module, entry: Definition, requires: Sequence[ast.expr], large: bool):
        self.large = large
        self.numbers: list[int] = []
        self.letters = ""
        self.words: list[str] = []
        self.arities: dict[str, int] = {}
        self.linked = _linked_class(tree, entry.node)
        self.chance = random.Random(0)
        self.constants = {
            target.id: statement.value
            for statement in tree.body
            if isinstance(statement, ast.Assign)
            for target in statement.targets
            if isinstance(target, ast.Name)
        }
        for node in (part for root in (entry.node, *requires) for part in ast.walk(root)):
            self._note(node)

    def _note(self, node: ast.AST) -> None:
        match node:
            case ast.Compare():
                named = (self.constants[key] for key in sorted(free_names(node)) if key in self.constants)
                parts = (part for root in (node, *named) for part in ast.walk(root))
                for value in (part.value for part in parts if isinstance(part, ast.Constant)):
                    if type(value) is int and 2 < value < 10**6 and value not in self.numbers:
                        self.numbers += [value - 1, value, value + 1]
                    elif isinstance(value, str):
                        self.letters += "".join(letter for letter in value[:3] if letter not in self.letters)
                        self.words += [value] if value not in self.words else []
            case ast.Call(ast.Name(called), given):
                self.arities[called] = len(given)
                self.large |= called == "divmod"
            # Dividing gets through a large number in few rounds, and needs one to show its ways.
            case ast.BinOp(
                ast.Name(), ast.FloorDiv() | ast.RShift() | ast.Div(), ast.Constant() | ast.Name()
            ):
                self.large = True
            case ast.AugAssign(op=ast.FloorDiv() | ast.RShift() | ast.Div()):
                self.large = True

    def is_linked(self, owner: Scope | None) -> bool:
        return self.linked is not None and self.linked.node is owner

    def _is_chain(self, kind: Type | None) -> bool:
        """Whether a parameter of this type may be meant for the linked class."""
        if self.linked is None or kind is None:
            return self.linked is not None
        names = {member.name for member in alternatives(kind) if member}
        return kind.kind == "other" and (kind.shape is None or self.linked.node.name in names)

    def _simplest(self, kind: Type | None, name: str = "") -> list[Any]:
        """Values of a type, in the order that a person would try them."""
        if name in self.arities:
            letters = [f"x{place}" if place else "x" for place in range(self.arities[name])]
            bodies = (f"{' - '.join(letters) or 0} + 1", f"{' * '.join(letters) or 0} % 2")
            return [Source(f"lambda {', '.join(letters)}: {body}") for body in bodies]
        if self.linked and name and self._is_chain(kind):
            chains = (self.linked.holding(shape) for shape in SIMPLEST.shapes)
            return [chain for chain in chains if fits(chain, kind)]
        return SIMPLEST.of_type(kind)

    def smallest(self, kinds: Kinds) -> Iterator[dict[str, Any]]:
        """Every choice of the simplest values, in order of the sum of their ranks."""

        def ranked(pools: list[list[Any]], total: int) -> Iterator[tuple[Any, ...]]:
            if not pools:
                yield from [()] * (total == 0)
            for rank, value in enumerate(pools[0][: total + 1] if pools else ()):
                yield from ((value, *rest) for rest in ranked(pools[1:], total - rank))

        pools = [self._simplest(kind, name) for name, kind in kinds.items()]
        for total in _NUMBERS:
            yield from (dict(zip(kinds, values, strict=True)) for values in ranked(pools, total))

    def varied(self, kinds: Kinds) -> Iterator[dict[str, Any]]:
        if [self._simplest(kind, name) for name, kind in kinds.items()] == [_NUMBERS]:
            natural = any(kind and kind.natural for kind in kinds.values())
            numbers = (*self.numbers, *_MORE_NUMBERS, *_LARGE_NUMBERS * self.large)
            yield from (dict.fromkeys(kinds, number) for number in numbers if number >= 0 or not natural)
            return
        # Sequences are chosen first, so that the other parameters can be their indices and their items.
        sequences_first = sorted(kinds, key=lambda name: (kinds[name] or _INT).kind not in _SEQUENCES)
        while kinds:
            values: dict[str, Any] = {}
            for name in sequences_first:
                values[name] = self._related(kinds[name], name, list(values.values()))
            yield {name: values[name] for name in kinds}

    def _related(self, kind: Type | None, name: str, others: list[Any]) -> Any:
        """A value that often has to do with one chosen already: an item of it, an index, or as long."""
        chance = self.chance
        if name in self.arities:
            return chance.choice(self._simplest(kind, name))
        if self.linked and self._is_chain(kind):
            return self.linked.holding(self.draw(Type("list")))
        kind = kind or _INT
        inside = [part for other in others if _has_records(other) for part in _all_parts(other)]
        if (alike := [part for part in inside if fits(part, kind)]) and chance.random() < 0.5:
            return chance.choice(alike)
        if kind.shape:
            return self.draw(kind)
        other = next((other for other in others if isinstance(other, list | tuple | str) and other), None)
        if not other or chance.random() < 0.2:
            return self.draw(kind)
        item = chance.choice(other)
        if kind.kind in ("int", "other"):
            indices = [0, 0, len(other) - 1, len(other), chance.randrange(len(other))]
            is_apt = kind.kind == "other" or (type(item) is int and (item >= 0 or not kind.natural))
            return chance.choice(indices + [item] * 4 * is_apt)
        if kind.kind == "str" and isinstance(item, str) and chance.random() < 0.6:
            return item
        return self.draw(kind, len(other))

    def draw(self, kind: Type, length: int | None = None) -> Any:
        chance = self.chance
        match kind:
            case Type(shape="none"):
                return None
            case Type(shape="literal"):
                return chance.choice(choices_of(kind))
            case Type(shape="union") | Type("sequence"):
                return self.draw(chance.choice(alternatives(kind)) or _INT, length)
            case Type(shape="fixed") | Type(shape="class", parts=[_, *_]):
                return assembled(kind, (self._field(part) for part in kind.parts))
            case Type(shape="dict" | "set"):
                count = (chance.randint(1, 5) if length is None else length) * (1 + (kind.shape == "dict"))
                return assembled(kind, map(self._field, part_types(kind, count)))
            case Type("str") if any(len(word) > 1 for word in self.words) and chance.random() < 0.3:
                return chance.choice(self.words)
        if kind.kind in _SEQUENCES:
            items = self._items(kind, chance.randint(2, 6) if length is None else length)
            return "".join(items) if kind.kind == "str" else items if kind.kind == "list" else tuple(items)
        if kind.kind == "bool":
            return chance.random() < 0.5
        if kind.kind == "float":
            return chance.randint(-4, 24) / 4
        roll = chance.random()
        if roll < 0.07 and not kind.natural:
            return -chance.randint(1, 4)
        if roll < 0.2 and self.numbers:
            return chance.choice(self.numbers)
        return chance.randint(1, 9) if roll < 0.7 else chance.randint(2, 60 if self.large else 24)

    def _field(self, kind: Type | None) -> Any:
        """Texts are few, so that records often have one in common."""
        if kind and kind.kind == "str" and not kind.shape:
            return self.chance.choice((*self.words, *self.words, *_FIELD_TEXTS))
        return self.draw(kind or _INT, self.chance.randint(0, 3))

    def _items(self, kind: Type, length: int) -> list[Any]:
        """Often sorted, and sometimes the same from both ends, since chance alone seldom makes them so."""
        chance, element = self.chance, kind.element or _INT
        items: list[Any]
        if kind.kind == "str":
            items = chance.choices(chance.choice(_ALPHABETS) + self.letters * 2, k=length)
        elif element.kind == "int" and not element.shape:
            lowest = 0 if element.natural else chance.choice((-5, -3, 1, 1))
            items = chance.choices([*range(lowest, 10), *self.numbers[:6]], k=length)
        else:
            items = [self.draw(element, chance.randint(0, 3)) for _ in range(length)]
        shape = chance.random()
        if shape < 0.3:
            items = in_order(items)
        elif shape < 0.4:
            items[(length + 1) // 2 :] = items[: length // 2][::-1]
        return items
