"""Read the types that a function declares, in annotations or in a signature line.

    Nat (listof Int) -> Int    becomes    n: a natural int, xs: a list of int, return: an int

A type that says too little, such as `Any` or `number`, is left undeclared.
"""

import ast
import re
from collections.abc import Iterable

from transmute.claims.tokens import Group, Item, UnreadableError, grouped
from transmute.model import Function, Type
from transmute.source.syntax import parameters, statements, term

_MAX_LENGTH = 200
_WORDS = {
    Type("int", natural=True): "nat natnum natural naturals nats natnums ℕ",
    Type("int"): "int integer ints integers ℤ",
    Type("bool"): "bool boolean bools booleans",
    Type("float"): "float real double floats reals ℝ",
    Type("str"): "str string strings",
    Type("list"): "list lists listof vector vectorof array arrayof",
    Type("tuple"): "tuple tuples tupleof",
}
_SIGNATURE_TYPES = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_ANNOTATION_TYPES = {
    **{word: _SIGNATURE_TYPES[word] for word in ("int", "bool", "float", "str", "list", "tuple")},
    "List": Type("list"),
    "Tuple": Type("tuple"),
}
_VAGUE = ("Any", "object", "Sequence", "MutableSequence", "Iterable", "Collection", "Number")
_SIGNATURE = re.compile(
    r"(?:(?:signature|contract|type)\s*:\s*)?(?:(?P<name>[\w-]+)\s*(?P<colon>::?)\s*)?"
    r"(?P<takes>[^:]*)(?:->|→)(?P<gives>[^:>]*)",
    re.IGNORECASE,
)


def declared_types(function: Function, remarks: Iterable[str]) -> dict[str, Type]:
    """Annotations come first; a signature line among the `remarks` may narrow an `int` to a natural."""
    types = _annotated(function)
    for remark in remarks:
        for variable, kind in _signature(remark, function).items():
            if variable not in types or (types[variable].kind == kind.kind and not types[variable].element):
                types[variable] = kind
    return types


def _annotated(function: Function) -> dict[str, Type]:
    given = function.args
    notes = [
        (statement.target.id, statement.annotation)
        for statement in statements(function)
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name)
    ]
    every = (*given.posonlyargs, *given.args, *given.kwonlyargs)
    notes += [(parameter.arg, parameter.annotation) for parameter in every if parameter.annotation]
    notes += [("return", function.returns)] if function.returns else []
    types = {variable: kind for variable, note in notes if (kind := _annotation(note))}
    if given.vararg and given.vararg.annotation:
        types[given.vararg.arg] = Type("tuple", _annotation(given.vararg.annotation))
    return types


def _annotation(node: ast.expr) -> Type | None:
    match node:
        case ast.Constant(str(text)):
            try:
                return _annotation(term(text.strip())) if len(text) < _MAX_LENGTH else None
            except (SyntaxError, ValueError):
                return None
        case ast.Name(word) | ast.Attribute(attr=word):
            is_variable = len(word) == 1 and word.isupper()
            return None if word in _VAGUE or is_variable else _ANNOTATION_TYPES.get(word, Type("other"))
        case ast.Subscript(base, inside):
            outer = _annotation(base)
            if not outer or outer.kind not in ("list", "tuple"):
                return outer
            parts = inside.elts if isinstance(inside, ast.Tuple) else [inside]
            elements = {_annotation(part) for part in parts if getattr(part, "value", None) is not Ellipsis}
            return Type(outer.kind, elements.pop() if len(elements) == 1 else Type("other"))
    return Type("other")


def _signature(text: str, function: Function) -> dict[str, Type]:
    match = _SIGNATURE.fullmatch(text.strip().rstrip(".")) if len(text) < _MAX_LENGTH else None
    if not match or (match["name"] or function.name).replace("-", "_") != function.name:
        return {}
    try:
        takes = grouped(re.sub("->|→", ",", match["takes"]))
        gives = _listed(grouped(match["gives"]))
    except UnreadableError:
        return {}
    takes = takes[1:] if takes[:1] == [function.name] and len(takes) == 2 else takes
    names = [name for name in parameters(function) if name not in ("self", "cls")]
    kinds = _listed(takes)
    if len(kinds) != len(names) and len(takes) == 1 and isinstance(takes[0], Group):
        kinds = _listed(takes[0].items)
    if len(kinds) != len(names):
        return {}
    pairs = [*zip(names, kinds, strict=True), ("return", gives[0] if len(gives) == 1 else None)]
    return {variable: kind for variable, kind in pairs if kind}


def _listed(items: list[Item]) -> list[Type | None]:
    """The types in `Nat (listof Int)` or `int, list of int`; None for each that is not understood."""
    rest = [item.lower() if isinstance(item, str) else item for item in items]
    kinds: list[Type | None] = []
    while rest:
        if rest[0] in (",", "*") or (rest[0] == "x" and kinds and len(rest) > 1):
            rest.pop(0)
        else:
            kinds.append(_take_type(rest))
    return kinds


def _take_type(rest: list[Item]) -> Type | None:
    """Remove the first type from `rest`, and give it."""
    first = rest.pop(0)
    if isinstance(first, Group):
        inner = _listed(first.items)
        only = inner[0] if len(inner) == 1 else None
        return Type("list", only) if first.opener == "[" else only
    kind = _SIGNATURE_TYPES.get(first)
    if first == "natural" and rest[:1] in (["number"], ["numbers"]):
        rest.pop(0)
    if not kind or kind.kind not in ("list", "tuple"):
        return kind
    match rest:
        case ["of", _, *_]:
            rest.pop(0)
            return Type(kind.kind, _take_type(rest))
        case ["-", "of", "-", _, *_]:
            del rest[:3]
            return Type(kind.kind, _take_type(rest))
        case [Group("[", inside), *_]:
            rest.pop(0)
            elements = set(_listed([item for item in inside if item != ".."]))
            return Type(kind.kind, elements.pop() if len(elements) == 1 else None)
        case [_, *_] if first.endswith("of"):
            return Type(kind.kind, _take_type(rest))
    return kind
