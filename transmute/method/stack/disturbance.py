"""Tell what a function's calls may change, and whether some code could notice.

out.append(t.key)      changes "contents", which `t.right` does not read and `t.kids[1]` does
"""

import ast
from collections.abc import Iterable, Iterator, Set

from transmute.facts.touches import Touch
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls

# Besides these, a field stands for itself, as ".left". No expression reads what is "outside": printed
# text, and variables of other scopes, which `Effects.is_steady` answers for.
CONTENTS, ANYTHING, OUTSIDE = "contents", "anything", "outside"
_VIEWS = ("items", "keys", "values")
_WRAPPERS = ("enumerate", "list", "reversed", "sorted", "zip")


def writes_of(context: Context, finder: OwnCalls, code: Iterable[ast.AST]) -> set[str]:
    """Running through a collection is left out: `doubtful_sources` has what that takes for granted."""
    touches = _effects(context, finder, code)
    return {
        written for touch in touches if not _is_walk(context, touch) for written in _written(context, touch)
    }


def doubtful_sources(context: Context, finder: OwnCalls, code: Iterable[ast.AST]) -> list[ast.expr]:
    """What the code runs through that could be an iterator, though it hardly is."""
    walks = (touch.subject for touch in _effects(context, finder, code) if _is_walk(context, touch))
    return [source for walked in walks if walked for source in _sources(context, walked)]


def _effects(context: Context, finder: OwnCalls, code: Iterable[ast.AST]) -> list[Touch]:
    return [touch for node in code for touch in context.effects.effects_in(finder.without_calls(node))]


def _is_walk(context: Context, touch: Touch) -> bool:
    if touch.kind != "consumes" or touch.by_call or touch.subject is None:
        return False
    stored = (ast.Attribute,) if context.facts.makes_iterators else (ast.Attribute, ast.Subscript, ast.Name)
    return all(
        isinstance(source, stored) or _is_selector(context, source)
        for source in _sources(context, touch.subject)
    )


def _is_selector(context: Context, source: ast.expr) -> bool:
    """A call such as `branches(t)`, of a function of a file that makes no iterators."""
    called = getattr(getattr(source, "func", None), "id", "")
    return not context.facts.makes_iterators and bool(
        context.facts.names.function(context.definition, called)
    )


def _sources(context: Context, walked: ast.expr) -> Iterator[ast.expr]:
    match walked:
        case ast.Call(ast.Name(wrapper), given, []) if wrapper in _WRAPPERS and context.effects.is_builtin(
            wrapper
        ):
            for inner in given[: None if wrapper == "zip" else 1]:
                yield from _sources(context, inner)
        case ast.BinOp() | ast.Subscript(slice=ast.Slice()):
            return
        case ast.Call(ast.Attribute(_, view), []) if view in _VIEWS:
            return
        case ast.Name(variable) if variable in context.kinds.seem_sized:
            return
        case _:
            yield walked


def _written(context: Context, touch: Touch) -> Iterator[str]:
    methods = context.facts.methods
    match touch.kind, touch.node:
        case "rebinds", _:
            yield OUTSIDE
        case "prints", ast.Call(keywords=keywords) if all(one.arg in ("end", "sep") for one in keywords):
            yield OUTSIDE
        case "alters", ast.Attribute(_, field) if not {field, "__setattr__"} & methods.keys():
            yield f".{field}"
        case "stores" | "resizes" | "alters", ast.Call(ast.Attribute(_, method)) if method not in methods:
            yield CONTENTS
        case "stores" | "resizes", ast.Subscript() if not {"__setitem__", "__delitem__"} & methods.keys():
            yield CONTENTS
        case "augments" | "lookup", _ if not {"__iadd__", "__missing__"} & methods.keys():
            yield CONTENTS
        case _:
            yield ANYTHING


def notices(context: Context, node: ast.expr, writes: Set[str], *, is_opened: bool = False) -> bool:
    """Whether these writes could change what the expression gives.

    `is_opened` says that the value is then looked into: run through, or tested for truth.
    """
    changes = writes - {OUTSIDE}
    has_own_rules = any(
        word in context.facts.methods for word in ("__bool__", "__len__", "__iter__", "__getitem__")
    )
    is_plain = context.kinds.seems_number(node) or context.kinds.kind(node) == "str"
    if is_opened and not is_plain and not isinstance(node, ast.List | ast.Tuple | ast.Compare | ast.Call):
        is_logic = isinstance(node, ast.BoolOp | ast.UnaryOp | ast.Constant)
        if not is_logic and (changes & {CONTENTS, ANYTHING} or (changes and has_own_rules)):
            return True

    def any_notices(*parts: ast.expr | None, is_opened: bool = False) -> bool:
        return any(notices(context, part, writes, is_opened=is_opened) for part in parts if part)

    match node:
        case ast.Constant():
            return False
        case ast.Name(variable):
            return not context.effects.is_steady(variable)
        case ast.Attribute(owner, field):
            is_computed = field in context.facts.methods or "__getattr__" in context.facts.methods
            return bool(changes if is_computed else changes & {f".{field}", ANYTHING}) or any_notices(owner)
        case ast.Tuple(parts) | ast.List(parts):
            return any_notices(*parts)
        case ast.Starred(inner) | ast.UnaryOp(_, inner):
            return any_notices(inner, is_opened=True)
        case ast.BoolOp(_, parts):
            return any_notices(*parts, is_opened=True)
        case ast.IfExp(test, one, other):
            return any_notices(test, is_opened=True) or any_notices(one, other, is_opened=is_opened)
        case ast.Compare(left, [ast.Is() | ast.IsNot()], [right]):
            return any_notices(left, right)
        case ast.Compare(
            left, [ast.Eq() | ast.NotEq() | ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE()], [right]
        ) | ast.BinOp(left, ast.Add() | ast.Sub() | ast.Div() | ast.FloorDiv(), right) if any(
            _is_scalar(context, side) for side in (left, right)
        ):
            return any_notices(left, right)
        case ast.BinOp(left, _, right):
            return any_notices(left, right, is_opened=True)
        case ast.Subscript(whole, ast.Slice(lower, upper, step)):
            return any_notices(whole, is_opened=True) or any_notices(lower, upper, step)
        case ast.Subscript(whole, index):
            return any_notices(whole, is_opened=True) or any_notices(index)
        case ast.Call(ast.Name("len" | "range" | "enumerate" | "reversed" as word), given, []):
            if context.effects.is_builtin(word):
                return any_notices(*given, is_opened=word != "range")
        case ast.Call(ast.Name("isinstance"), [value, _], []) if context.effects.is_builtin("isinstance"):
            return any_notices(value)
    variables = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
    calls = (part for part in ast.walk(node) if isinstance(part, ast.Call))
    is_own = any(not context.effects.is_builtin(getattr(call.func, "id", "")) for call in calls)
    sees_variables = is_own and bool(context.facts.set_from_inside) and bool(writes)
    return bool(changes) or sees_variables or not all(map(context.effects.is_steady, variables))


def _is_scalar(context: Context, value: ast.expr) -> bool:
    """What is added to or compared with such a value is of its kind too, or is simply unequal."""
    return (
        isinstance(value, ast.Constant)
        or context.kinds.seems_number(value)
        or context.kinds.kind(value) == "str"
    )
