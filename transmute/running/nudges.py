"""Values close to a real one. A claim that allows them too does not say what the value is."""

from typing import Any


def nudged(value: object, *, reordered: bool = True) -> list[Any]:
    """For a sequence: an item more, another item at each end, and the same items in another order."""
    others: list[Any] = []
    match value:
        case bool():
            others = [not value]
        case int() | float():
            others = [value + 1, value - 1, value + 2, value - 2]
        case str():
            others = [value + "7", value[:-1] + "7", "7" + value[1:], *[value[::-1]] * reordered]
        case list() | tuple():
            first, last = (_far(value[end]) if value else 98 for end in (0, -1))
            lists = ([*value, last], [*value[:-1], last], [first, *value[1:]], *[value[::-1]] * reordered)
            others = [type(value)(items) for items in lists]
        case dict():
            others = [value | {key: _far(item)} for key, item in list(value.items())[:2]]
        case set():
            others = [value | {98}]
    return [other for other in others if other != value]


def _far(item: object) -> Any:
    """Another item of the same kind, unlike any that a sample has."""
    if isinstance(item, int | float) and not isinstance(item, bool):
        return item + 98
    return next(iter(nudged(item)), 98)
