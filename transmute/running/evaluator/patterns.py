"""Compile a `case` pattern to a closure that says whether a value fits, and collects what it captures."""

import ast
from collections.abc import Callable, Iterable
from typing import Any

from transmute.running.evaluator.attributes import get_attribute
from transmute.running.evaluator.expressions import expression, split
from transmute.running.evaluator.limits import unsupported
from transmute.running.evaluator.operators import equal
from transmute.running.evaluator.sizes import drain
from transmute.running.evaluator.values import Record, Scope

Captured = dict[str, Any]
Pattern = Callable[[Scope, Any, Captured], bool]

# `case int(n)` matches the value itself, and not one of its attributes.
_MATCH_THEMSELVES = (bool, dict, float, frozenset, int, list, set, str, tuple)


def pattern(node: ast.pattern) -> Pattern:
    match node:
        case ast.MatchValue():
            wanted = expression(node.value)
            return lambda scope, value, _: bool(equal(value, wanted(scope)))
        case ast.MatchSingleton(constant):
            return lambda scope, value, _: value is constant
        case ast.MatchOr():
            choices = [pattern(choice) for choice in node.patterns]
            return lambda scope, value, captured: any(fits(scope, value, captured) for fits in choices)
        case ast.MatchSequence():
            return _sequence(node)
        case ast.MatchMapping():
            return _mapping(node)
        case ast.MatchClass():
            return _instance(node)
    assert isinstance(node, ast.MatchAs | ast.MatchStar)
    return _capture(node.name, node.pattern if isinstance(node, ast.MatchAs) else None)


def _all_fit(parts: list[Pattern], scope: Scope, values: Iterable[Any], captured: Captured) -> bool:
    return all(fits(scope, value, captured) for fits, value in zip(parts, values, strict=True))


def _capture(name: str | None, inside: ast.pattern | None) -> Pattern:
    inner = inside and pattern(inside)

    def fits(scope: Scope, value: Any, captured: Captured) -> bool:
        if name:
            captured[name] = value
        return not inner or inner(scope, value, captured)

    return fits


def _sequence(node: ast.MatchSequence) -> Pattern:
    parts = [pattern(part) for part in node.patterns]
    star = next((place for place, part in enumerate(node.patterns) if isinstance(part, ast.MatchStar)), None)

    def fits(scope: Scope, value: Any, captured: Captured) -> bool:
        items = split(drain(value), len(parts), star) if type(value) in (list, tuple, range) else None
        return items is not None and _all_fit(parts, scope, items, captured)

    return fits


def _mapping(node: ast.MatchMapping) -> Pattern:
    if not all(isinstance(key, ast.Constant) for key in node.keys):
        return lambda *_: _give_up("a computed key in a pattern")
    keys = [key.value for key in node.keys if isinstance(key, ast.Constant)]
    parts = [pattern(part) for part in node.patterns]

    def fits(scope: Scope, value: Any, captured: Captured) -> bool:
        if type(value) is not dict or not all(key in value for key in keys):
            return False
        if node.rest:
            captured[node.rest] = {key: value[key] for key in drain(value) if key not in keys}
        return _all_fit(parts, scope, [value[key] for key in keys], captured)

    return fits


def _instance(node: ast.MatchClass) -> Pattern:
    compiled = expression(node.cls)
    parts = [pattern(part) for part in (*node.patterns, *node.kwd_patterns)]

    def fits(scope: Scope, value: Any, captured: Captured) -> bool:
        kind = compiled(scope)
        if not isinstance(kind, type) or isinstance(value, Record):
            _give_up("this class pattern")
        if not isinstance(value, kind):
            return False
        if kind in _MATCH_THEMSELVES and len(parts) == len(node.patterns) == 1:
            return parts[0](scope, value, captured)
        names = [*getattr(kind, "__match_args__", ())[: len(node.patterns)], *node.kwd_attrs]
        if len(set(names)) != len(parts):
            _give_up("this class pattern")
        try:
            fields = [get_attribute(value, name) for name in names]
        except AttributeError:
            return False
        return _all_fit(parts, scope, fields, captured)

    return fits


def _give_up(what: str) -> bool:
    raise unsupported(what)
