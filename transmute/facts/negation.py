"""Negate a condition. The result is true just when the condition is false, and evaluates the same things.

    not done or k == 0      becomes      done and not k == 0      or      done and k != 0

`not a >= b` is `a < b` only where values are totally ordered, which sets and NaN are not; and a class may
define `!=` as it likes. So a comparison keeps its sign unless the caller vouches for its operands.
"""

import ast
from collections.abc import Callable

from transmute.source.syntax import changed, conjoin

ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
OPPOSITES: dict[type[ast.cmpop], type[ast.cmpop]] = {
    ast.Eq: ast.NotEq,
    ast.Is: ast.IsNot,
    ast.In: ast.NotIn,
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
}
OPPOSITES |= {opposite: sign for sign, opposite in OPPOSITES.items()}


def negated(test: ast.expr) -> ast.expr:
    """With a `not` put on or taken off, and otherwise as written."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return test.operand
    return ast.UnaryOp(ast.Not(), test)


def negate(test: ast.expr, may_flip: Callable[[ast.Compare], bool] = lambda _: False) -> ast.expr:
    """With the `not` pushed through `and` and `or`, and into each comparison that `may_flip` allows."""
    match test:
        case ast.Compare(_, [sign]) if may_flip(test):
            return changed(test, ops=[OPPOSITES[type(sign)]()])
        case ast.BoolOp(ast.Or(), values):
            return conjoin(negate(value, may_flip) for value in values)
        case ast.BoolOp(ast.And(), values):
            return ast.BoolOp(ast.Or(), [negate(value, may_flip) for value in values])
    return negated(test)


def negate_ordered(test: ast.expr) -> ast.expr:
    """For a condition whose operands are all taken to be totally ordered."""
    return negate(test, lambda _: True)
