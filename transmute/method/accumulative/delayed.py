"""Read the work that waits for a call as one associative operation, if it is one.

return [xs[0]] + f(xs[1:])      is concatenation, with [xs[0]] on the left of the result
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from transmute.facts.flow import Block, falls_through, walk
from transmute.method.context import Context
from transmute.source.scopes import identifiers, local_names
from transmute.source.syntax import assign, name, substitute

Operation = Literal["+", "*", "min", "max"]

# Each test can double the cases of the helper. Past this many, the work is better left on a list.
_MOST_TESTS = 5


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
            case [ast.AugAssign(ast.Name(variable), operator, value), *rest]:
                if context.kinds.seems_number(name(variable)):
                    return read(
                        [assign(variable, ast.BinOp(name(variable), operator, value)), *rest], carriers
                    )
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
