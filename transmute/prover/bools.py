"""Tell whether what the machine holds as an integer may be a bool, which `str` spells otherwise."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from transmute.facts.assignments import assignments
from transmute.facts.names import arguments, calls_to
from transmute.facts.replaced import Replaced
from transmute.facts.setting import Setting
from transmute.facts.types import INT
from transmute.model import Definition
from transmute.source.scopes import all_nodes, bindings, local_names, name_bound_by
from transmute.source.syntax import defaults, is_old, parameters

_GIVE_BOOLS = frozenset(
    {"bool", "all", "any", "isinstance", *(word for word in dir(str) if word[:2] == "is")}
)


def may_be_bool(node: ast.expr, setting: Setting, place: Definition) -> bool:
    if _is_arithmetic(node) or not (_has_bool_values(node) or _has_bool_values(setting.loop.program.tree)):
        return False
    if (replaced := Replaced(setting)).is_written(place):
        setting = replace(setting, chain=tuple(map(replaced.as_written, setting.chain)))
    return place not in setting.chain or not _is_only_counted(node, setting, set())


def _is_arithmetic(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and not isinstance(node.op, ast.BitAnd | ast.BitOr | ast.BitXor)


def _is_only_counted(node: ast.expr | None, setting: Setting, seen: set[str]) -> bool:
    """Whether every value that it is ever given is an integer argument, a number or comes of arithmetic."""
    match node:
        case ast.Constant(value):
            return type(value) is int
        case ast.Call(_, [inner]) if is_old(node):
            return _is_only_counted(inner, setting, seen)
        case ast.Name(word) if word in seen:
            return True
        case ast.Name(word) if word in setting.types:
            seen.add(word)
            return all(_is_only_counted(value, setting, seen) for value in _values_given(word, setting))
    return node is not None and _is_arithmetic(node)


def _values_given(word: str, setting: Setting) -> Iterator[ast.expr | None]:
    """What any variable of this name is set to on the way to the loop and in it. None is anything else."""
    nodes = all_nodes(dict.fromkeys(link.outermost for link in setting.chain))
    given: dict[ast.AST, ast.expr] = {
        target: value for node in nodes for target, value in assignments(node, augmented=True)
    }
    yield from (given.get(node) for node in nodes if name_bound_by(node) == word)
    owners = [link.node for link in setting.chain if word in parameters(link.node)]
    if (
        sum(isinstance(node, ast.arg) and node.arg == word for node in nodes) != len(owners)
        or any(isinstance(node, ast.Global) for node in nodes)
        or setting.entry_types.get(word, INT).kind != "int"
        or setting.entry.scopes
        or (word in bindings(setting.loop.program.tree) and word not in local_names(setting.entry.node))
    ):
        yield None
    for owner in owners:
        calls = calls_to(owner.name, [link.outermost for link in setting.chain])
        for passed in (defaults(owner), *(arguments(owner, call) for call in calls)):
            yield from (value for key, value in passed.items() if key == word)


@lru_cache(maxsize=64)
def _has_bool_values(root: ast.AST) -> bool:
    """Whether a bool is declared, or made anywhere but in a test."""
    tests: set[ast.AST | None] = set()
    for node in ast.walk(root):
        tests.update([getattr(node, "test", None), *getattr(node, "ifs", ())])
        if node in tests:
            tests.update(getattr(node, "values", None) or [getattr(node, "operand", None)])
            tests.add(getattr(node, "func", None))
            continue
        match node:
            case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Constant(bool()):
                return True
            case ast.Name(word) | ast.Attribute(_, word) if word in _GIVE_BOOLS:
                return True
    return False
