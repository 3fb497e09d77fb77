"""Values of a declared type: how one is written, whether one fits, and what type one shows."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from transmute.claims.signatures import annotation_type
from transmute.model import Type

Kinds = Mapping[str, Type | None]

NO_VALUE = Type("other", shape="none")
_DEEPEST_CLASS = 3


@dataclass(frozen=True)
class Source:
    """A value that has no literal, such as a function or an object."""

    text: str

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Constructed:
    """An object, as the call of its class that makes it."""

    maker: str
    fields: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"{self.maker}({', '.join(map(written, self.fields))})"


def written(value: Any) -> str:
    """`repr`, but the same on every run."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{written(key)}: {written(item)}' for key, item in value.items())}}}"
    if isinstance(value, set | frozenset) and value:
        items = f"{{{', '.join(sorted(map(written, value)))}}}"
        return items if isinstance(value, set) else f"frozenset({items})"
    if isinstance(value, list | tuple):
        items = ", ".join(map(written, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    return repr(value)


def parts_of(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, set | frozenset):
        return sorted(value, key=written)
    return (
        [*value.fields]
        if isinstance(value, Constructed)
        else [*value]
        if isinstance(value, list | tuple)
        else []
    )


def has_literal(value: Any) -> bool:
    return not isinstance(value, Source | Constructed) and all(map(has_literal, parts_of(value)))


def part_types(kind: Type, count: int) -> list[Type | None]:
    """The types of that many `parts_of` a value."""
    if kind.shape in ("fixed", "class"):
        return [*kind.parts]
    cycle = kind.parts if kind.shape in ("dict", "set") and kind.parts else (kind.element,)
    return [cycle[place % len(cycle)] for place in range(count)]


def assembled(kind: Type, parts: Iterable[Any]) -> Any:
    """The value that has these `parts_of`."""
    items = [*parts]
    match kind.shape:
        case "dict":
            return dict(zip(items[::2], items[1::2], strict=False))
        case "set":
            return frozenset(items) if kind.name.lower() == "frozenset" else set(items)
        case "class":
            return Constructed(kind.name, tuple(items))
    return tuple(items) if kind.kind == "tuple" else items


def retyped(value: Any, kind: Type) -> Any:
    """A list as a tuple or the other way round, if the type asks for that."""
    return (
        assembled(kind, value)
        if isinstance(value, list | tuple) and kind.kind in ("list", "tuple")
        else value
    )


def alternatives(kind: Type) -> list[Type | None]:
    """The members of a union, or the containers that an abstract one stands for."""
    if kind.shape == "union":
        return [each for part in kind.parts for each in (alternatives(part) if part else [None])]
    if kind.kind != "sequence":
        return [kind]
    found: list[Type | None] = [Type("list", kind.element)]
    if kind.name != "MutableSequence":
        found += [Type("tuple", kind.element), *[Type("str")] * (kind.element == Type("str"))]
    if kind.name in ("Iterable", "Collection") and kind.element and kind.element.kind in ("int", "str"):
        found.append(Type("other", shape="set", parts=(kind.element,), name="set"))
    return found


def choices_of(kind: Type) -> list[Any]:
    """The values of a `Literal`."""
    return [*ast.literal_eval(kind.name)]


def fits(value: Any, kind: Type | None) -> bool:
    if kind is None or (kind.kind == "other" and kind.shape in (None, "callable")):
        return True
    if kind.shape == "union" or kind.kind == "sequence":
        return any(fits(value, member) for member in alternatives(kind))
    match kind.shape:
        case "none":
            return value is None
        case "literal":
            return value in choices_of(kind)
        case "class":
            return not kind.parts or isinstance(value, Source | Constructed)
    if type(value).__name__.removeprefix("frozen") != (kind.shape if kind.kind == "other" else kind.kind):
        return kind.kind == "float" and type(value) is int
    parts = parts_of(value)
    kinds = part_types(kind, len(parts))
    return len(parts) == len(kinds) and all(map(fits, parts, kinds)) and not (kind.natural and value < 0)


def type_shown(values: list[Any], *, is_item: bool = False) -> Type | None:
    """The narrowest type of all the values. Tuples that are items, or that are mixed, have a fixed length."""
    classes = list(dict.fromkeys(map(type, values)))
    if len(classes) != 1:
        apart = (type_shown([v for v in values if type(v) is one], is_item=is_item) for one in classes)
        return Type("other", shape="union", parts=tuple(apart)) if classes else None
    word, parts = classes[0].__name__, [part for value in values for part in parts_of(value)]
    match word:
        case "int" | "bool" | "float" | "str":
            return annotation_type(ast.Name(word))
        case "NoneType":
            return NO_VALUE
        case "dict":
            pair = (type_shown(parts[side::2], is_item=True) for side in (0, 1))
            return Type("other", shape="dict", parts=tuple(pair), name=word)
        case "set":
            return Type("other", shape="set", parts=(type_shown(parts, is_item=True),), name=word)
        case "tuple" if len({*map(len, values)}) == 1 and parts and (is_item or len({*map(type, parts)}) > 1):
            columns = tuple(type_shown([*column], is_item=True) for column in zip(*values, strict=True))
            return Type(
                "tuple", columns[0] if len({*columns}) == 1 else Type("other"), shape="fixed", parts=columns
            )
        case "list" | "tuple":
            return Type("list" if word == "list" else "tuple", type_shown(parts, is_item=True))
    return None


def constructor_of(owner: ast.ClassDef) -> list[tuple[str, ast.expr | None, ast.expr | None]]:
    """The parameters of `__init__`, or a dataclass's fields, each with its default and its annotation."""
    for method in owner.body:
        if isinstance(method, ast.FunctionDef) and method.name == "__init__":
            given = method.args.args[1:]
            padded = [None] * (len(given) - len(method.args.defaults)) + method.args.defaults
            return [(one.arg, default, one.annotation) for one, default in zip(given, padded, strict=False)]
    is_record = owner.decorator_list or "NamedTuple" in (
        ast.unparse(base).split(".")[-1] for base in owner.bases
    )
    fields = (node for node in owner.body if isinstance(node, ast.AnnAssign) and is_record)
    return [(ast.unparse(field.target), field.value, field.annotation) for field in fields]


def resolved(kind: Type | None, tree: ast.Module, depth: int = 0) -> Type | None:
    """With what each of the file's aliases stands for, and with each class's fields for its `parts`.

    A class that holds itself is cut off with None, so that its values are finite.
    """
    if kind is None:
        return None
    if kind.shape != "class" or kind.parts:
        parts = tuple(resolved(part, tree, depth) for part in kind.parts)
        element = resolved(kind.element, tree, depth)
        return replace(kind, element=element, parts=parts)
    for statement in reversed(tree.body):
        match statement:
            case ast.ClassDef(kind.name) | ast.Assign([ast.Name(kind.name)]) if depth > _DEEPEST_CLASS:
                return NO_VALUE
            case ast.ClassDef(kind.name):
                notes = (annotation_type(note) if note else None for _, _, note in constructor_of(statement))
                return replace(kind, parts=tuple(resolved(note, tree, depth + 1) for note in notes))
            case ast.Assign([ast.Name(kind.name)], alias) | ast.AnnAssign(
                ast.Name(kind.name), _, ast.expr() as alias
            ):
                return (
                    None if isinstance(alias, ast.Call) else resolved(annotation_type(alias), tree, depth + 1)
                )
    return kind
