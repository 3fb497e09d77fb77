"""Decide whether climbing a ladder does what descending it did.

Climbing runs what followed each call in its old order. It moves what came before each call, visits every
rung, and keeps a result for each call that asked for it. None of that may show.
"""

import ast

from transmute.facts.assignments import assignments, values_assigned
from transmute.facts.flow import Block, falls_through, holds, walk
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.find.known import surely_evaluated
from transmute.method.find.lift import head_of
from transmute.method.find.sharing import may_share_results
from transmute.method.find.sites import Site
from transmute.method.upward.foot import Foot
from transmute.method.upward.ladder import Ladder
from transmute.model import Function
from transmute.source.scopes import all_nodes, bindings, bindings_in, local_names, owner_of
from transmute.source.syntax import free_names, parameters
from transmute.terms.nodes import called, number_of


def climbs_exactly(anatomy: Anatomy, ladder: Ladder, foot: Foot) -> bool:
    context, step = anatomy.context, ladder.step
    if not _surely_calls(ladder, step, {*ladder.looks_back}) or holds(step, ast.Assert):
        return False
    climbed = [*map(ladder.calls.without_calls, step), *foot.prelude, *foot.values]
    if any(map(context.effects.acts, climbed)):
        return not anatomy.obstacle and _only_acts_afterwards(anatomy, ladder)
    if anatomy.obstacle is None:
        return True
    needed = range(1, len(foot.values) + 1) if foot.may_raise else [foot.stride]
    made_them_all = all(_surely_calls(ladder, step, {fall}) for fall in needed)
    return (made_them_all or cannot_raise(context, ladder, foot)) and may_share_results(context, ladder.calls)


def _surely_calls(ladder: Ladder, block: Block, falls: set[int]) -> bool:
    """Whether every way through the block makes a call that falls by one of these, before it can leave."""

    def calls(value: ast.expr) -> bool:
        return any(
            (isinstance(part, ast.Call) and ladder.falls.get(part.func) in falls)
            or (isinstance(part, ast.IfExp) and calls(part.body) and calls(part.orelse))
            for part in surely_evaluated(value)
        )

    for index, statement in enumerate(block):
        if (head := head_of(statement)) and calls(head):
            return True
        if isinstance(statement, ast.If) and not all(map(_is_plain, (statement.body, statement.orelse))):
            ways = (statement.body, statement.orelse)
            rest = block[index + 1 :]
            return all(_surely_calls(ladder, way + rest * falls_through(way), falls) for way in ways)
        if holds([statement], ast.Return) or holds([statement], ast.Raise):
            return False
    return False


def _is_plain(block: Block) -> bool:
    return not any(isinstance(node, ast.Call | ast.Return | ast.Raise) for node in all_nodes(block))


def _only_acts_afterwards(anatomy: Anatomy, ladder: Ladder) -> bool:
    """Whether all that runs ahead of a call can neither raise nor notice an effect."""
    for statement in walk(ladder.scale.specialised(anatomy.body, ladder.above)):
        match statement:
            case Site():
                early = [value for _, value in statement.operands]
            case ast.If(value) | ast.Expr(value):
                early = [value]
            case ast.Assign() if (pairs := assignments(statement)) and all(
                isinstance(one, ast.Name) for one, _ in pairs
            ):
                early = [value for _, value in pairs]
                if not local_names(anatomy.context.definition.node).issuperset(bindings_in([statement])):
                    return False
            case ast.FunctionDef() | ast.Pass():
                early = []
            case _:
                return False
        if not all(ladder.is_inert(anatomy.context, value, ladder.top + 1) for value in early):
            return False
    return True


def cannot_raise(context: Context, ladder: Ladder, foot: Foot) -> bool:
    """Whether the step is plain arithmetic on numbers, so that making it once too often does no harm."""
    numbers: set[str] = set()

    def is_number(value: ast.expr) -> bool:
        match value:
            case ast.Name(variable) if variable in numbers:
                return True
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
                return is_number(left) and is_number(right)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod(), right):
                return is_number(left) and _is_positive(context, right)
            case ast.Compare(left, _, others):
                return all(map(is_number, (left, *others)))
            case ast.IfExp(test, one, other):
                return all(map(is_number, (test, one, other)))
            case ast.Call(_, [_, _, *_] as given) if called(value)[0] in ("min", "max"):
                return context.effects.is_builtin(called(value)[0]) and all(map(is_number, given))
        return ladder.calls.is_call(value) or (
            context.kinds.seems_number(value) and context.effects.is_inert(value)
        )

    for statement in walk(ladder.step):
        match statement:
            case ast.Assign([ast.Name(variable)], value) if is_number(value):
                numbers.add(variable)
            case ast.If(value) | ast.Return(ast.expr() as value) if is_number(value):
                pass
            case _:
                return False
    return all(map(is_number, foot.values))


def _is_positive(context: Context, literal: ast.expr) -> bool:
    """Such as `10**9 + 7`, or a name that is given that value and no other."""
    match literal:
        case ast.Name(variable) if context.effects.is_steady(variable):
            scopes = (*context.definition.scopes, context.definition.node)
            owner = owner_of(variable, scopes, context.program.tree)
            if owner is None or (isinstance(owner, Function) and variable in parameters(owner)):
                return False
            assigned = values_assigned(owner.body)
            values = [assigned.get(one) for one in bindings(owner).get(variable, ())]
            return bool(values) and all(
                one and not free_names(one) and _is_positive(context, one) for one in values
            )
        case ast.BinOp(left, ast.Add() | ast.Mult() | ast.Pow(), right):
            return _is_positive(context, left) and _is_positive(context, right)
    return (number_of(literal) or 0) > 0
