"""Name each place at which a call is taken up again, for what happens there."""

import ast
from collections.abc import Sequence

from transmute.method.stack.descents import CallDown, field_passed
from transmute.method.stack.entries import Found
from transmute.method.stack.places import Keep, Place
from transmute.source.scopes import all_nodes

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_VERBS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply"}


def name_places(places: Sequence[Place], result: str) -> dict[Place, str]:
    ordinals = iter(_ORDINALS)
    names: dict[Place, str] = {}
    for place in places:
        wanted = f"next {place.item}" if place.item else _purpose(place, result)
        wanted = wanted or f"{next(ordinals, 'next')} call"
        numbered = (f"{wanted} {number}" for number in range(2, len(places) + 1))
        names[place] = next(one for one in (wanted, *numbered) if one not in names.values())
    return names


def _purpose(place: Place, result: str) -> str | None:
    """None for a place that goes straight to a call which has nothing to be named for."""
    steps = [
        one for one in place.body if not isinstance(one, Keep | ast.Pass) and not _only_takes(one, result)
    ]
    calls = [one for one in steps if isinstance(one, CallDown)]
    if calls and all(isinstance(one, ast.Assign) and _sets_names(one) for one in steps[:-1]):
        field = field_passed(calls[0].value)
        return field and f"{field} call"
    match steps[0] if steps else None:
        case ast.Expr(ast.Call(called)):
            return _word_for(called)
        case ast.Expr(ast.Yield() | ast.YieldFrom()):
            return "yield"
        case ast.Return(ast.Call(called, given)):
            inner = [one.func for one in given if isinstance(one, ast.Call) and given == [one]]
            return _word_for([called, *inner][-1])
        case ast.Return(ast.BinOp(_, operator) as value):
            inner = [node.func for node in all_nodes([value]) if isinstance(node, ast.Call)]
            return _word_for(inner[0]) if inner else _VERBS.get(type(operator), "combine")
        case ast.Return() | Found():
            return "finish"
        case ast.AugAssign(target) | ast.AnnAssign(target) | ast.Assign([target, *_]):
            return f"set {_word_for(target)}"
        case ast.If(test) | ast.Match(test):
            return f"test {_word_for(test)}"
    return "go on"


def _only_takes(statement: ast.stmt, result: str) -> bool:
    match statement:
        case ast.Assign([ast.Name()], ast.Name(given)):
            return given == result
    return False


def _sets_names(statement: ast.Assign) -> bool:
    return all(isinstance(target, ast.Name) for target in statement.targets)


def _word_for(node: ast.AST) -> str:
    """The field or the variable that an expression is first of all about."""
    match node:
        case ast.Name(word) | ast.Attribute(attr=word):
            return word
        case ast.Call(ast.Name(), [first, *_]):
            return _word_for(first)
    inner = (part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr))
    return next(filter(None, map(_word_for, inner)), "")
