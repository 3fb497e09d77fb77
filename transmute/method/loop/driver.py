"""Negate a halting condition, to give the driver.

k == 0    becomes    k != 0          have >= want    becomes    not have >= want
"""

import ast
from collections.abc import Sequence

from transmute.facts.assignments import values_assigned
from transmute.facts.flow import Block, holds
from transmute.facts.negation import ORDERINGS, negate
from transmute.facts.types.floats import floats_are_evident
from transmute.method.context import Context
from transmute.report import Remote
from transmute.source.scopes import all_nodes, bindings_in, names_used, own_nodes
from transmute.source.syntax import conjoin, name


def driver(context: Context, halting: Sequence[ast.expr], body: Block) -> ast.expr:
    """The condition under which none of the halting conditions holds."""
    return conjoin(opposites(context, halting, body))


def opposites(context: Context, halting: Sequence[ast.expr], body: Block) -> list[ast.expr]:
    def may_flip(comparison: ast.Compare) -> bool:
        if isinstance(comparison.ops[0], ORDERINGS):
            return _is_totally_ordered(context, comparison, halting, body)
        # `!=` is the opposite of a class's own `==` only if the class inherits no other.
        methods = context.facts.methods
        inherits = any(getattr(one.parent, "bases", ()) for one in methods.get("__eq__", ()))
        differ = "__ne__" in methods or inherits
        return isinstance(comparison.ops[0], ast.Is | ast.IsNot | ast.In | ast.NotIn) or not differ

    return [negate(test, may_flip) for test in halting]


def opposite(context: Context, test: ast.expr) -> ast.expr:
    """For a test other than the driver, which a NaN may well reach and get past."""
    return driver(context, [test], [ast.Return(None)])


def _is_totally_ordered(
    context: Context, comparison: ast.Compare, halting: Sequence[ast.expr], body: Block
) -> bool:
    kinds, sides = context.kinds, (comparison.left, *comparison.comparators)
    if all(map(kinds.is_int, sides)) or all(kinds.kind(side) == "str" for side in sides):
        return True
    if "__lt__" in context.facts.methods:
        return False
    unsure = [side for side in sides if not kinds.is_int(side)]
    if not all(_is_arithmetic(context, side) for side in unsure):
        return False
    doubtful = {variable for variable in names_used(unsure) - {"abs"} if not kinds.is_int(name(variable))}
    operands = (node for node in all_nodes(sides) if isinstance(node, ast.expr))
    # The assumption is made only where a NaN could hardly be given, or lead the original to a result.
    is_whole = bool(doubtful & _indices(body)) or (
        bool(names_used(sides) & _counters(body))
        and not floats_are_evident(context.program, context.definition)
    )
    has_floats = any(kinds.kind(side) == "float" for side in sides)
    never_halts = any(map(kinds.seems_number, operands)) and _nan_never_halts(doubtful, halting, body)
    unlikely = never_halts or (is_whole and not has_floats)
    return unlikely and context.assume(Remote(f"No number in `{ast.unparse(comparison)}` is a NaN."))


def _is_arithmetic(context: Context, value: ast.expr) -> bool:
    match value:
        case ast.BinOp(left, _, right):
            return _is_arithmetic(context, left) and _is_arithmetic(context, right)
        case ast.Call(ast.Name("abs"), [inner], []):
            return context.effects.is_builtin("abs") and _is_arithmetic(context, inner)
    return isinstance(value, ast.Name | ast.Constant)


def _counters(body: Block) -> set[str]:
    """The variables that go up or down by a whole number."""
    found = set()
    for target, value in values_assigned(body).items():
        match target, value:
            case ast.Name(variable), ast.BinOp(ast.Name(source), ast.Add() | ast.Sub(), ast.Constant(int())):
                found |= {variable} & {source}
    return found


def _indices(body: Block) -> set[str]:
    """The variables that go into an index, at once or by way of another variable."""
    found = names_used(node.slice for node in own_nodes(body) if isinstance(node, ast.Subscript))
    for node in own_nodes(body):
        match node:
            case ast.Assign([ast.Name(variable)], ast.BinOp() as value) if variable in found:
                found |= names_used([value])
    return found


def _nan_never_halts(variables: set[str], halting: Sequence[ast.expr], body: Block) -> bool:
    """Whether a NaN in any of these stays there, and makes every halting condition false."""
    tests = [part for test in halting for part in (test.values if isinstance(test, ast.BoolOp) else [test])]
    all_false = all(
        isinstance(test, ast.Compare)
        and isinstance(test.ops[0], (ast.Eq, *ORDERINGS))
        and variables <= names_used([test])
        for test in tests
    )
    keeping = {
        target
        for target, value in values_assigned(body).items()
        if isinstance(value, ast.BinOp) and names_used([target]) <= names_used([value])
    }
    stays = all(keeping.issuperset(nodes) for key, nodes in bindings_in(body).items() if key in variables)
    return all_false and stays and not holds(body, ast.Return)
