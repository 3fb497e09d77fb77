"""Read an assignment as the value that each of its targets gets, all over the state before it.

a, (b, c) = b, (a + b, 0)      gives      a: b,  b: a + b,  c: 0
"""

import ast
from collections.abc import Iterable

from transmute.source.scopes import own_nodes
from transmute.source.syntax import changed

Pair = tuple[ast.expr, ast.expr]


def paired(target: ast.expr, value: ast.expr) -> list[Pair]:
    """A target whose parts the text does not match with values, as in `a, b = f()`, is left whole."""
    if isinstance(target, ast.Tuple | ast.List) and isinstance(value, ast.Tuple | ast.List):
        targets, values = target.elts, value.elts
        if len(targets) == len(values) and not any(isinstance(one, ast.Starred) for one in targets + values):
            return [pair for both in zip(targets, values, strict=True) for pair in paired(*both)]
    return [(target, value)]


def assignments(statement: ast.AST, *, augmented: bool = False) -> list[Pair]:
    """`a = b = []` has none, since its targets share one value.

    With `augmented`, `x += e` gives `x + e`: the right value, though a list gets it in place.
    """
    match statement:
        case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
            return paired(target, value)
        case ast.AugAssign(target, operator, value) if augmented:
            return [(target, ast.BinOp(changed(target, ctx=ast.Load()), operator, value))]
    return []


def values_assigned(block: Iterable[ast.AST]) -> dict[ast.AST, ast.expr]:
    """For each target of an assignment in the block, the expression whose value it gets."""
    statements = (node for node in own_nodes(block) if isinstance(node, ast.stmt))
    return {target: value for one in statements for target, value in assignments(one, augmented=True)}
