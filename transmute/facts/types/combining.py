"""How pieces of evidence about a type combine: `shared` for what is sure, `join` for a guess."""

from collections.abc import Iterable

from transmute.model import Type

_STRENGTH = ("bool", "int", "float", "sequence", "tuple", "list", "str", "other")
# Items of items of items are not followed, so that `xs = [xs]` comes to an end.
_DEEPEST = 2


def shared(types: Iterable[Type | None]) -> Type | None:
    """What is true of a value that has one of these types."""
    first, *others = [*types] or [None]
    if first is None or not all(one and one.kind == first.kind for one in others):
        return None
    agree = all(one and one.element == first.element for one in others)
    return Type(first.kind, first.plain.element if agree else None)


def join(one: Type | None, other: Type | None, depth: int = 0) -> Type | None:
    """The type that best fits two pieces of evidence."""
    if one is None or other is None:
        return one or other
    kind = max(one.kind, other.kind, key=_STRENGTH.index)
    if kind in ("sequence", "tuple", "list") and depth < _DEEPEST:
        return Type(kind, join(one.element, other.element, depth + 1))
    return Type("list" if kind == "sequence" else kind)
