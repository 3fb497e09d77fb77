"""Read the work that waits for a call as one associative operation, if it is one.

return [xs[0]] + f(xs[1:])      is concatenation, with [xs[0]] on the left of the result
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from transmute.model import Type
from transmute.recursion.context import Context
from transmute.recursion.flow import Block, falls_through, walk
from transmute.source.scopes import bindings, identifiers, local_names, names_used
from transmute.source.syntax import name, substitute

Operation = Literal["+", "*", "min", "max"]

# Each test can double the cases of the helper. Past this many, the work is better left on a list.
_MOST_TESTS = 5
_WHOLE_RESULTS = {"int", "len", "round", "ord", "str", "floor", "ceil", "factorial", "gcd", "isqrt", "comb"}
_FLOAT_IN_DOCTEST = re.compile(r">>>.*\d\.\d")


@dataclass(frozen=True)
class Combination:
    """`left + result + right`, for some operation. With no operands it is the result as it stands."""

    operation: Operation | None
    left: tuple[ast.expr, ...] = ()
    right: tuple[ast.expr, ...] = ()


@dataclass(frozen=True)
class Choice:
    """A test after the call that does not depend on the call's result."""

    written: ast.If
    taken: "Choice | Combination"
    other: "Choice | Combination"


Delayed = Choice | Combination


def read_delayed(context: Context, then: Block, result: str) -> Delayed | None:
    def read(block: Block, carriers: dict[str, ast.expr]) -> Delayed | None:
        """`carriers` gives the variables that hold something made from the result."""
        own = local_names(context.definition.node)
        match block:
            case [ast.Return(ast.expr() as value), *_]:
                return _combination(context, substitute(value, carriers, in_claim=False), result)
            case [ast.Assign([ast.Name(variable)], value), *rest] if variable in own:
                value = substitute(value, carriers, in_claim=False)
                # Each carrier replaces the last, so that nothing is evaluated twice or not at all.
                spent = carriers.keys() - {variable}
                if _combination(context, value, result) and not spent & identifiers(rest):
                    return read(rest, {variable: value})
            case [ast.AugAssign(ast.Name(variable), operator, value), *rest] if context.kinds.is_number(
                name(variable)
            ):
                plain = ast.Assign([name(variable)], ast.BinOp(name(variable), operator, value))
                return read([plain, *rest], carriers)
            case [ast.If(test, body, orelse) as written, *rest] if not identifiers([test]) & {
                result,
                *carriers,
            }:
                taken, other = (
                    read(way + rest if falls_through(way) else way, carriers) for way in (body, orelse)
                )
                return Choice(written, taken, other) if taken and other else None
        return None

    tests = sum(isinstance(statement, ast.If) for statement in walk(then))
    return read(then, {}) if tests <= _MOST_TESTS else None


def _combination(context: Context, value: ast.expr, result: str) -> Combination | None:
    if sum(getattr(node, "id", "") == result for node in ast.walk(value)) != 1:
        return None
    operation, operands = _split(context, value)
    if operation is None:
        return Combination(None) if isinstance(value, ast.Name) else None
    index = next(index for index, operand in enumerate(operands) if result in identifiers([operand]))
    inner = _combination(context, operands[index], result)
    if inner is None or inner.operation not in (None, operation):
        return None
    return Combination(operation, (*operands[:index], *inner.left), (*inner.right, *operands[index + 1 :]))


def _split(context: Context, value: ast.expr) -> tuple[Operation | None, list[ast.expr]]:
    match value:
        case ast.BinOp(left, ast.Add() | ast.Mult() as operator, right):
            return "+" if isinstance(operator, ast.Add) else "*", [left, right]
        case ast.Call(ast.Name("min" | "max" as chooser), [_, _, *_] as operands, []):
            if context.effects.is_builtin(chooser) and not any(
                isinstance(one, ast.Starred) for one in operands
            ):
                return "min" if chooser == "min" else "max", operands
    return None, []


def combinations(delayed: Delayed) -> Iterator[Combination]:
    if isinstance(delayed, Choice):
        yield from combinations(delayed.taken)
        yield from combinations(delayed.other)
    else:
        yield delayed


def read_after_call(delayed: Delayed) -> list[ast.expr]:
    """What the original evaluates only once the call has returned, apart from saved operands."""
    if isinstance(delayed, Choice):
        return [delayed.written.test, *read_after_call(delayed.taken), *read_after_call(delayed.other)]
    return [*delayed.left, *delayed.right]


def floats_are_evident(context: Context) -> bool:
    """Whether the function, what it uses or how the file calls it shows that floats are in play."""
    function, module = context.definition.node, context.program.tree
    used = [node for key in names_used(function.body) for node in bindings(module).get(key, ())]
    sources: list[ast.AST] = [function, *(node for node in used if isinstance(node, ast.FunctionDef))]
    for node in ast.walk(module):
        match node:
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value) if (
                target in used
            ):
                sources.append(value)
            case ast.Call(ast.Name(called), arguments) if called == function.name:
                sources += arguments
            case ast.ImportFrom("math" | "statistics", aliases):
                if any(alias in used and alias.name not in _WHOLE_RESULTS for alias in aliases):
                    return True
    declared = (
        found
        for scope in (*context.definition.scopes, function)
        if isinstance(scope, ast.FunctionDef)
        for found in context.program.claims_of(scope).types.values()
    )
    return (
        any(map(_holds_floats, declared))
        or any(map(_makes_floats, sources))
        or bool(_FLOAT_IN_DOCTEST.search(ast.get_docstring(function) or ""))
    )


def _holds_floats(declared: Type | None) -> bool:
    return declared is not None and (declared.kind == "float" or _holds_floats(declared.element))


def _makes_floats(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name(called) | ast.Attribute(ast.Name("math"), called), [_]) if (
            called in _WHOLE_RESULTS
        ):
            return False
        case ast.Compare():
            return False
        case ast.Constant(float() | complex()) | ast.Div() | ast.Name("float" | "complex" | "Decimal"):
            return True
        case ast.Attribute(ast.Name("math"), member):
            return member not in _WHOLE_RESULTS
        case ast.BinOp(_, ast.Pow(), ast.UnaryOp(ast.USub())):
            return True
    return any(map(_makes_floats, ast.iter_child_nodes(node)))
