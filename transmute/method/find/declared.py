"""Read what an annotation or a docstring says that a field or a variable holds, as far as one class goes.

children: list[Tree | None]      holds      a list of the class's own objects, and a list of None
"""

import ast
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from transmute.source.syntax import term

Container = Literal["list", "dict"]
_LISTS = {
    "collection",
    "deque",
    "frozenset",
    "iterable",
    "list",
    "mutablesequence",
    "sequence",
    "set",
    "tuple",
}
_DICTS = {"defaultdict", "dict", "mapping", "mutablemapping", "ordereddict"}
# The ways in which docstrings and comments give a type, with N for the name and the type as the one group.
_DOCUMENTED = (
    r"[@:](?:var)?type\s+N\s*:(.+)",
    r"[@:](?:param|ivar|var)\s+(\S.*?)\s+N\s*:",
    r"^[\s#*-]*(?:self\.)?N\s*\((.+?)\)\s*[:-]",
    r"^[\s#*-]*(?:self\.)?N\s*:(.+?)(?:\s--?\s.*)?$",
)


@dataclass(frozen=True)
class Holding:
    """One sort of value. "given" is whatever code outside the file passes to one of the class's methods."""

    what: Literal["own", "none", "other", "given", "unknown"]
    # What it is kept in, outermost first.
    within: tuple[Container, ...] = ()


Holdings = frozenset[Holding]
NOTHING: Holdings = frozenset()


def just(what: Literal["own", "none", "other", "given", "unknown"]) -> Holdings:
    return frozenset([Holding(what)])


def union(groups: Iterable[Holdings]) -> Holdings:
    return NOTHING.union(*groups)


def kept_in(container: Container, held: Holdings) -> Holdings:
    # A list that is filled with itself would otherwise nest without end.
    return frozenset(Holding(one.what, (container, *one.within)[:4]) for one in held)


def taken_from(held: Holdings, *containers: Container) -> Holdings:
    """The items of these containers. Those of anything else are unknown."""
    return frozenset(
        Holding(one.what, one.within[1:])
        if one.within and one.within[0] in containers
        else Holding("given" if one == Holding("given") else "unknown")
        for one in held
        if one != Holding("none")
    )


def annotated(annotation: ast.expr | None, own: Collection[str]) -> Holdings:
    """`own` has the names of the class. A type that says nothing, such as `Any` or `list`, holds nothing."""
    match annotation:
        case ast.Constant(None):
            return just("none")
        case ast.Constant(str(text)):
            return annotated(_parsed(text), own)
        case ast.Name(word) | ast.Attribute(attr=word):
            if word in (*own, "Self") and not (isinstance(annotation, ast.Attribute) and word != "Self"):
                return just("own")
            return NOTHING if word.lower() in {"any", "object", *_LISTS, *_DICTS} else just("other")
        case ast.BinOp(left, ast.BitOr(), right):
            return _either([left, right], own)
        case ast.Subscript(ast.Name(word) | ast.Attribute(attr=word) as head, inside):
            parts = inside.elts if isinstance(inside, ast.Tuple) else [inside]
            parts = [one for one in parts if getattr(one, "value", None) is not Ellipsis]
            if word in ("Optional", "Union"):
                return _either([*parts, *[ast.Constant(None)] * (word == "Optional")], own)
            if word.lower() in _LISTS:
                return kept_in("list", _either(parts, own))
            if word.lower() in _DICTS:
                return kept_in("dict", _either(parts[1:], own))
            return annotated(head, own)
    return NOTHING


def _either(members: list[ast.expr], own: Collection[str]) -> Holdings:
    """Beside the class's own name, `Any` says that it need not be one."""
    each = [annotated(member, own) for member in members]
    is_mixed = not all(each) and any(one.what == "own" for one in union(each))
    return union(each) | (just("other") if is_mixed else NOTHING)


def documented(text: str, field: str, own: Collection[str]) -> Holdings:
    """Only a type that names the class counts: prose such as `left: the left child` says nothing."""
    patterns = (pattern.replace("N", re.escape(field)) for pattern in _DOCUMENTED)
    types = (found for pattern in patterns for found in re.findall(pattern, text, re.MULTILINE))
    each = (annotated(_parsed(found), own) for found in types)
    return union(held for held in each if any(one.what == "own" for one in held))


def _parsed(text: str) -> ast.expr | None:
    text = (
        re.sub(r",\s*optional$", " | None", text.strip().rstrip(".")).replace("`", "").replace(" or ", " | ")
    )
    text = re.sub(r"(\w+) of (\w+)", r"\1[\2]", text)
    try:
        return term(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
