"""Make a real class from a class body that was interpreted, so that lookup and inheritance are Python's own.

Its methods are still interpreted, and only the special methods listed here may be defined.
"""

import ast
from dataclasses import FrozenInstanceError
from functools import lru_cache
from typing import Any

from transmute.running.evaluator.attributes import is_special
from transmute.running.evaluator.closures import Closure
from transmute.running.evaluator.library import call
from transmute.running.evaluator.limits import unsupported
from transmute.running.evaluator.values import Instance, Scope
from transmute.source.syntax import module_of

_SPECIAL_NAMES = """init repr str eq ne lt le gt ge hash bool len iter next contains getitem setitem delitem
    call neg abs add sub mul truediv floordiv mod pow radd rsub rmul iadd isub imul"""
_ORDERS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_SPECIAL_METHODS = frozenset(f"__{name}__" for name in _SPECIAL_NAMES.split())


def _no_text(_: Any) -> str:
    raise unsupported("the text of an object without __repr__, which holds its address")


def _set_once(target: Any, field: str, value: Any) -> None:
    if field in vars(target) or field not in type(target).__match_args__:
        raise FrozenInstanceError(field)
    vars(target)[field] = value


def _no_hash(_: Any) -> int:
    raise unsupported("a frozen dataclass in a set, or as a key")


def decorate(decorator: Any, function: Any) -> Any:
    if any(decorator is builtin for builtin in (staticmethod, classmethod, property)):
        if not isinstance(function, Closure):
            raise unsupported("this stack of decorators")
        return decorator(function)
    return call(decorator, [function], {})


def make_class(
    name: str, bases: list[Any], body: Scope, fields: tuple[str, ...] | None, *, frozen: bool
) -> type:
    """`fields` are those of a dataclass."""
    members = {body.private(member): value for member, value in body.values.items()}
    for member, value in members.items():
        if is_special(member) and not (member in _SPECIAL_METHODS and isinstance(value, Closure)):
            raise unsupported(f"a class with {member}")
    bases = [base for base in bases if base is not object]
    if not all(isinstance(base, type) and issubclass(base, Instance | Exception) for base in bases):
        raise unsupported("a class that extends a built-in type")
    if not bases:
        members.setdefault("__repr__", _no_text)
    if not any(issubclass(base, Instance) for base in bases):
        bases.append(Instance)
    if fields is not None:
        members["__match_args__"] = fields
        members |= {"__setattr__": _set_once, "__hash__": _no_hash} if frozen else {}
    body.made_class = type(name, tuple(bases), members)
    return body.made_class


def dataclass_options(node: ast.ClassDef) -> set[str]:
    """Those that are set to True."""
    calls = [one for one in node.decorator_list if isinstance(one, ast.Call)]
    given = {f"{option.arg}={ast.unparse(option.value)}" for call in calls for option in call.keywords}
    known = {"frozen=True", "order=True", "eq=True", *(["slots=True"] if "frozen=True" in given else [])}
    if given - known or any(call.args for call in calls):
        raise unsupported("a dataclass with these options")
    return {option.partition("=")[0] for option in given}


def dataclass_methods(node: ast.ClassDef) -> tuple[tuple[str, ...], list[ast.stmt]]:
    """The fields of a `@dataclass`, and the methods that it adds to those written."""
    annotated = [statement for statement in node.body if isinstance(statement, ast.AnnAssign)]
    if node.bases or not all(_is_plain_field(field) for field in annotated):
        raise unsupported("a dataclass with a base, or with a default that is not a constant")
    names = tuple(ast.unparse(field.target) for field in annotated)
    signature = (name + f"={name}" * bool(field.value) for name, field in zip(names, annotated, strict=True))
    mine, theirs = ("".join(f"{owner}.{name}, " for name in names) for owner in ("self", "other"))
    shown = ", ".join(f"{name}={{self.{name}!r}}" for name in names)
    source = f"""
def __init__(self, {", ".join(signature)}):
    ({mine}) = ({"".join(f"{name}, " for name in names)})
def __repr__(self):
    return f"{{type(self).__name__}}({shown})"
def __eq__(self, other):
    return ({mine}) == ({theirs}) if type(other) is type(self) else NotImplemented
"""
    for word, sign in _ORDERS.items() if "order" in dataclass_options(node) else ():
        source += f"""def __{word}__(self, other):
    return ({mine}) {sign} ({theirs}) if type(other) is type(self) else NotImplemented
"""
    written = {statement.name for statement in node.body if isinstance(statement, ast.FunctionDef)}
    return names, [method for method in _parsed(source) if method.name not in written]


@lru_cache(maxsize=64)
def _parsed(source: str) -> list[ast.FunctionDef]:
    try:
        return [method for method in module_of(source).body if isinstance(method, ast.FunctionDef)]
    except SyntaxError:
        raise unsupported("a dataclass with these fields") from None


def _is_plain_field(field: ast.AnnAssign) -> bool:
    marked = any(word in ast.unparse(field.annotation) for word in ("ClassVar", "InitVar", "KW_ONLY"))
    return bool(field.simple) and not marked and isinstance(field.value, ast.Constant | None)
