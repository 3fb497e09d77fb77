"""Take the base cases off the front of a round, and write them after the loop.

if xs == []: return False               while xs != [] and xs[0] != v: ...
if xs[0] == v: return True      ->      return xs != []
"""

import ast
from dataclasses import dataclass, replace

from transmute.facts.flow import Block, Jump, falls_through, holds, is_none
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.lift import is_true_or_false
from transmute.source.syntax import changed


@dataclass(frozen=True)
class Exit:
    halting: ast.expr
    base: Block
    written: ast.If
    # The opposite of `halting`, as the driver has it.
    going_on: ast.expr


def peel(context: Context, block: Block) -> tuple[list[Exit], Block]:
    """The base cases that a round opens with, and the rest of it."""
    exits: list[Exit] = []
    while block and isinstance(first := block[0], ast.If):
        # With several base cases, the tests run again after the loop to tell which one ended it.
        if exits and not all(map(context.effects.is_repeatable, (exits[0].halting, first.test))):
            break
        taken, other = (way + block[1:] if falls_through(way) else way for way in (first.body, first.orelse))
        if not holds(taken, Jump):
            exits.append(Exit(first.test, taken, first, negate(first.test)))
            block = other
        elif not holds(other, Jump):
            exits.append(Exit(negate(first.test), other, first, first.test))
            block = taken
        else:
            break
    return exits, block


def after_the_loop(context: Context, exits: list[Exit]) -> Block:
    *earlier, last = exits
    while earlier and list(map(ast.dump, earlier[-1].base)) == list(map(ast.dump, last.base)):
        earlier.pop()
    if earlier and (value := _as_one_value(context, earlier[-1], last)):
        while earlier[:-1] and _is_test(value) and (wider := _joined_to(context, earlier[-2], value)):
            value = wider
            earlier.pop()
        last = replace(last, base=[changed(earlier.pop().base[0], value=value)])
    tests = (changed(one.written, test=one.halting, body=one.base, orelse=[]) for one in earlier)
    return [*tests, *last.base]


def _as_one_value(context: Context, first: Exit, second: Exit) -> ast.expr | None:
    """`if c: return True` and then `return False` is `return c`, or `return bool(c)`.

    And `if x is None: return None` and then `return x` is `return x`.
    """
    match first.halting, first.base, second.base:
        case ast.Compare(ast.Name(tested), [ast.Is()], [ast.Constant(None)]), [ast.Return(given)], [
            ast.Return(ast.Name(kept) as found)
        ]:
            is_same = tested == kept and is_none(given)
            return (
                found
                if is_same and not (_is_remarked(context, first) or _is_remarked(context, second))
                else None
            )
    match first.base, second.base:
        case [ast.Return(ast.Constant(bool(one)) as constant)], [ast.Return(ast.Constant(bool(other)))] if (
            one != other
        ):
            halting = first.halting
            # A constant with no place in the source was made for an `or`, whose operand was found to be so.
            if one and not hasattr(constant, "lineno"):
                return halting
            if _is_remarked(context, first) or _is_remarked(context, second):
                return None
            value = halting if one else first.going_on
            if _is_test(value) and is_true_or_false(context, value):
                return value
            return ast.Call(context.builtin("bool"), [value], [])
    return None


def _joined_to(context: Context, way_out: Exit, value: ast.expr) -> ast.expr | None:
    """`if c: return False` and then `return value` is `return not c and value`. True takes `or`."""
    match way_out.base:
        case [ast.Return(ast.Constant(bool(answer)))] if not _is_remarked(context, way_out):
            test = way_out.halting if answer else way_out.going_on
            is_mixed = any(
                isinstance(one, ast.BoolOp) and isinstance(one.op, ast.Or) != answer for one in (test, value)
            )
            if not is_mixed and _is_test(test) and is_true_or_false(context, test):
                parts = [part for one in (test, value) for part in getattr(one, "values", [one])]
                return ast.BoolOp(ast.Or() if answer else ast.And(), parts)
    return None


def _is_remarked(context: Context, way_out: Exit) -> bool:
    """A comment beside one answer would be untrue of several."""
    row = getattr(way_out.base[0], "lineno", 0)
    return bool(row) and "#" in context.facts.document.lines[row - 1]


def _is_test(value: ast.expr) -> bool:
    """Not a variable or a call, whose annotation may say `bool` of any value."""
    if isinstance(value, ast.BoolOp):
        return all(map(_is_test, value.values))
    return isinstance(value, ast.Compare | ast.UnaryOp)
