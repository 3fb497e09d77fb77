"""Read the types that a function declares, in annotations or in a signature line.

    Nat (listof Int) -> Int    becomes    n: a natural int, xs: a list of int, return: an int

A type that says too little, such as `Any` or `number`, is left undeclared. So is `Sequence[int]`, which
only `annotated_types` keeps.
"""

import ast
import re
from collections.abc import Iterable
from dataclasses import replace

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
_ANNOTATION_TYPES: dict[str, Type | None] = {
    **{
        word: _SIGNATURE_TYPES[word.lower()]
        for word in ["int", "bool", "float", "str", "list", "List", "tuple", "Tuple"]
    },
    **{
        word: replace(kind, name=word)
        for kind, words in (
            (Type("sequence"), "Sequence MutableSequence Iterable Collection"),
            (Type("other", shape="dict"), "dict Dict Mapping MutableMapping"),
            (Type("other", shape="set"), "set Set frozenset FrozenSet AbstractSet"),
            (Type("other", shape="callable"), "Callable"),
        )
        for word in words.split()
    },
    **dict.fromkeys(("Any", "object", "Number")),
}
_SIGNATURE = re.compile(
    r"(?:(?:signature|contract|type)\s*:\s*)?(?:(?P<name>[\w-]+)\s*(?P<colon>::?)\s*)?"
    r"(?P<takes>[^:]*)(?:->|→)(?P<gives>[^:>]*)",
    re.IGNORECASE,
)
_FLOAT_WORDS = re.compile(r"\b(floats?|floating|reals|real[ -](numbers?|valued?s?))\b|ℝ", re.IGNORECASE)
_NUMBER_WORDS = re.compile(
    r"(?<!natural )(?<!whole )\b(nums?|numbers?|numeric|real|doubles?)\b", re.IGNORECASE
)
# A line that gives types: `Num -> Num`, `:type x: number`, or `x (number): ...`.
_OF_TYPES = re.compile(r".*(->|→).*|[:@]r?type\b.*|\w+ *\(.*\) *(?=:)")


def speaks_of_floats(line: str) -> bool:
    """In prose "number" is as likely a count, but in place of a type it means an int or a float."""
    types = _OF_TYPES.match(line.strip()[:_MAX_LENGTH])
    return bool(_FLOAT_WORDS.search(line) or (types and _NUMBER_WORDS.search(types[0])))


def declared_types(function: Function, remarks: Iterable[str]) -> dict[str, Type]:
    """Annotations come first; a signature line among the `remarks` may narrow an `int` to a natural."""
    types = {key: kind for key, note in annotated_types(function).items() if (kind := _definite(note))}
    for remark in remarks:
        for variable, kind in _signature(remark, function).items():
            if variable not in types or (types[variable].kind == kind.kind and not types[variable].element):
                types[variable] = kind
    return types


def _definite(kind: Type | None) -> Type | None:
    return replace(kind, element=_definite(kind.element)) if kind and kind.kind != "sequence" else None


def annotated_types(function: Function) -> dict[str, Type]:
    given = function.args
    notes = [
        (statement.target.id, statement.annotation)
        for statement in statements(function)
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name)
    ]
    every = (*given.posonlyargs, *given.args, *given.kwonlyargs)
    notes += [(parameter.arg, parameter.annotation) for parameter in every if parameter.annotation]
    notes += [("return", function.returns)] if function.returns else []
    types = {variable: kind for variable, note in notes if (kind := annotation_type(note))}
    if given.vararg and given.vararg.annotation:
        types[given.vararg.arg] = Type("tuple", annotation_type(given.vararg.annotation))
    return types


def annotation_type(node: ast.expr) -> Type | None:
    match node:
        case ast.Constant(str(text)):
            try:
                return annotation_type(term(text.strip())) if len(text) < _MAX_LENGTH else None
            except (SyntaxError, ValueError):
                return None
        case ast.Constant(None):
            return Type("other", shape="none")
        case ast.Name(word) | ast.Attribute(attr=word):
            is_variable = len(word) == 1 and word.isupper()
            return (
                None if is_variable else _ANNOTATION_TYPES.get(word, Type("other", shape="class", name=word))
            )
        case ast.BinOp(left, ast.BitOr(), right):
            return _union([left, right])
        case ast.Subscript(base, inside):
            outer = annotation_type(base)
            return outer and _generic(outer, inside.elts if isinstance(inside, ast.Tuple) else [inside])
    return Type("other")


def _generic(outer: Type, inside: list[ast.expr]) -> Type:
    """The type of `outer[inside]`."""
    if outer.name in ("Union", "Optional"):
        return _union([*inside, ast.Constant(None)] if outer.name == "Optional" else inside)
    if outer.name == "Annotated" and inside and (meant := annotation_type(inside[0])):
        return meant
    if outer.name == "Literal" and inside and all(isinstance(part, ast.Constant) for part in inside):
        values = [ast.literal_eval(part) for part in inside]
        [word, *others] = {type(value).__name__ for value in values}
        plain = None if others else _ANNOTATION_TYPES.get(word)
        return replace(plain or Type("other"), shape="literal", name=repr(values))
    if outer.shape == "callable":
        inside = [*inside[0].elts, *inside[1:]] if inside and isinstance(inside[0], ast.List) else []
    parts = tuple(annotation_type(part) for part in inside if getattr(part, "value", None) is not Ellipsis)
    if outer.kind not in ("list", "tuple", "sequence"):
        return replace(outer, parts=parts) if outer.shape in ("dict", "set", "callable") else outer
    element = parts[0] if len({*map(_definite, parts)}) == 1 else Type("other")
    if outer.kind == "tuple" and len(parts) == len(inside):
        return Type("tuple", element and element.plain, shape="fixed", parts=parts)
    return replace(outer, element=element)


def _union(members: list[ast.expr]) -> Type:
    nested = (one.parts if one and one.shape == "union" else (one,) for one in map(annotation_type, members))
    return Type("other", shape="union", parts=tuple(part for parts in nested for part in parts))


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
