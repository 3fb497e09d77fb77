"""The types that the logic tells apart, and how pieces of evidence about a type combine."""

import re
from dataclasses import replace

from transmute.model import Type

INT, BOOL, FLOAT, STR, OTHER = Type("int"), Type("bool"), Type("float"), Type("str"), Type("other")

# Indexed or measured, and so far nothing says whether it is a list, a string or a tuple. The `natural`
# flag means nothing on a sequence, so it marks the doubt until `settled` removes it.
SEQUENCE = Type("list", natural=True)
_TEXT_NAMES = re.compile(
    r"(s|st|str|string|text|txt|word|sentence|phrase|line|message|msg)\d?", re.IGNORECASE
)
_STRENGTH = ("bool", "int", "float", "tuple", "list", "str", "other")


def is_complete(declared: Type | None) -> bool:
    if declared is None:
        return False
    return is_complete(declared.element) if declared.kind in ("list", "tuple") else True


def spell(kind: Type) -> str:
    """The type as an annotation."""
    if kind.element is None or kind.kind == "str":
        return "object" if kind.kind == "other" else kind.kind
    return f"{kind.kind}[{spell(kind.element)}{', ...' if kind.kind == 'tuple' else ''}]"


def join(one: Type | None, other: Type | None, depth: int = 0) -> Type | None:
    """The type that best fits two pieces of evidence."""
    if one is None or other is None:
        return one or other
    if is_doubtful(one) and other.kind in ("list", "tuple", "str"):
        one, other = other, one
    elif not is_doubtful(other) or one.kind not in ("list", "tuple", "str"):
        one, other = sorted((one, other), key=lambda t: -_STRENGTH.index(t.kind))
    if one.kind in ("list", "tuple") and depth < 2:
        return replace(one, element=join(one.element, other.element, depth + 1))
    return Type(one.kind)


def is_doubtful(kind: Type) -> bool:
    return kind.kind == "list" and kind.natural


def holds_its_like(kind: Type) -> bool:
    """Whether its items are used as it is itself, and theirs again. Only those of a string are."""
    return bool(kind.element and kind.element.element and kind.element.element.kind == "list")


def settled(kind: Type | None, identifier: str = "") -> Type:
    if kind is None:
        return STR if _TEXT_NAMES.fullmatch(identifier) else INT
    if is_doubtful(kind) and (
        kind.element == STR or (not kind.element and _TEXT_NAMES.fullmatch(identifier))
    ):
        return STR
    return Type(kind.kind, settled(kind.element)) if kind.kind in ("list", "tuple") else kind


def element_of(kind: Type | None) -> Type | None:
    return kind and (STR if kind.kind == "str" else kind.element)
