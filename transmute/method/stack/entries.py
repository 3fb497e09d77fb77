"""The statements that stand between the passes of this package, and ways to spell a stack."""

import ast
from collections.abc import Sequence

from transmute.source.syntax import name


class Contribution(ast.Expr):
    """A value to be joined on to the answer."""


class Found(ast.Raise):
    """The answer, which ends every call at once. To the passes between, it is an exception on its way out."""

    exc: ast.expr


def found(value: ast.expr, place: ast.AST) -> Found:
    return ast.copy_location(Found(value, None), place)


def as_return(statement: ast.stmt) -> list[ast.stmt] | None:
    if not isinstance(statement, Found):
        return None
    returning = ast.Return(statement.exc)
    vars(returning).update({key: value for key, value in vars(statement).items() if key not in Found._fields})
    return [returning]


def method_call(owner: str, method: str, *arguments: ast.expr) -> ast.Expr:
    return ast.Expr(ast.Call(ast.Attribute(name(owner), method, ast.Load()), list(arguments), []))


def packed(values: Sequence[ast.expr]) -> ast.expr:
    """One entry of a stack."""
    return values[0] if len(values) == 1 else ast.Tuple(list(values), ast.Load())


def unpacking(variables: Sequence[str]) -> ast.expr:
    targets: list[ast.expr] = [ast.Name(variable, ast.Store()) for variable in variables]
    return targets[0] if len(targets) == 1 else ast.Tuple(targets, ast.Store())
