"""Types as the machine knows them: what it keeps of one, and which fit which."""

from collections.abc import Sequence
from functools import reduce

from transmute.facts.types import BOOL, INT, OTHER
from transmute.model import Type

# A dict or a set that the code itself has made. Like a list, it has a cell.
TABLE = Type("other", OTHER)
# Any value, which there is reason not to take for an integer.
INEXACT = Type("other", shape="union", name="inexact")


def common(one: Type | None, other: Type | None) -> Type | None:
    """A type that has the values of both. None is the type of the items of an empty list."""
    if one is None or other is None or repr(one) == repr(other):
        return one or other
    if {one.kind, other.kind} <= {"bool", "int"}:
        return INT
    if one.kind == other.kind and one.kind in ("list", "tuple"):
        return Type(one.kind, common(one.element, other.element))
    return INEXACT if may_be_float(one) or may_be_float(other) else OTHER


def may_be_float(kind: Type) -> bool:
    """Whether something says that it is a float, or holds one."""
    return (
        kind.kind == "float" or kind.name == INEXACT.name or bool(kind.element and may_be_float(kind.element))
    )


def modelled(kind: Type | None) -> Type:
    """As much of a type as the machine knows of a value that has it."""
    if kind is None or kind.kind in ("other", "sequence"):
        if kind and kind.shape in ("dict", "set"):
            return Type("other", shape=kind.shape)
        members = [kind, *filter(None, kind.parts)] if kind else []
        return INEXACT if any(map(may_be_float, members)) else OTHER
    if kind.shape == "fixed":
        return fixed_tuple([modelled(part) for part in kind.parts])
    if kind.kind in ("list", "tuple"):
        element = modelled(kind.element)
        return Type(kind.kind, INT if element == BOOL else element)
    return Type(kind.kind)


def may_hold_list(kind: Type) -> bool:
    inner = [part for part in (kind.parts or (kind.element,)) if part]
    return kind.kind == "other" or any(part.kind == "list" or may_hold_list(part) for part in inner)


def is_plain(kind: Type | None) -> bool:
    """Whether two values of the type are equal just when their codes are, and are otherwise ordered."""
    if kind and kind.shape == "fixed":
        return all(map(is_plain, kind.parts))
    return bool(kind and kind.kind in ("int", "str"))


def fixed_tuple(parts: Sequence[Type]) -> Type:
    element = reduce(common, parts, None)
    return Type("tuple", element, shape="fixed", parts=tuple(INT if part == BOOL else part for part in parts))


def fits(found: Type, wanted: Type) -> bool:
    """Whether a value of the type found is among the values that `State.unknown(wanted)` stands for."""
    numbers = ("bool", "int", "float")
    if wanted.kind in numbers:
        return found.kind in numbers[: numbers.index(wanted.kind) + 1]
    if wanted.kind == "other":
        return found == TABLE if wanted == TABLE else wanted.shape in (None, "union", found.shape)
    if wanted.shape == "fixed":
        pairs = zip(found.parts, wanted.parts, strict=False)
        return len(found.parts) == len(wanted.parts) and all(fits(a or OTHER, b or OTHER) for a, b in pairs)
    if found.kind != wanted.kind or found.element is None:
        return found.kind == wanted.kind
    return wanted.element is not None and fits(found.element, wanted.element)
