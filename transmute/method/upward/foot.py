"""The base cases that a climb starts from: a value for each rung that the step looks back over."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field

from transmute.facts.flow import Block, falls_through, read_before_assigned
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import (
    bindings,
    bindings_in,
    can_rename,
    identifiers,
    local_names,
    names_used,
)
from transmute.source.syntax import parameters, same, substitute


@dataclass(frozen=True)
class Foot:
    # Lowest first, over the parameters as they are at that rung.
    values: list[ast.expr]
    # What the one base case does besides, such as printing.
    prelude: Block = field(default_factory=list)
    # How many rungs a round climbs.
    stride: int = 1
    # The variable that the author keeps the call's result in, if it can be the state variable.
    kept_in: str = ""
    # In a recurrence, the variables that only name a call's result. The state variables take their place.
    named: Mapping[str, ast.expr] = field(default_factory=dict)
    # Whether one of a recurrence's values might raise, so that it must be worked out only where it was.
    may_raise: bool = False


def read_foot(anatomy: Anatomy, ladder: Ladder) -> Foot | None:
    context, furthest, is_recurrence = anatomy.context, ladder.looks_back[-1], len(ladder.looks_back) > 1
    stride, lowest = 1 if is_recurrence else furthest, ladder.top - furthest + 1
    is_turned_away = lowest < ladder.heights[0] != ladder.samples[0]
    if (is_recurrence and not anatomy.obstacle) or is_turned_away or not _can_count(ladder, stride, lowest):
        return None
    between = (height for height in ladder.heights if lowest < height <= ladder.top)
    heights = [*range(lowest, ladder.top + 1)] if is_recurrence else [lowest, *between]
    bases = [base for one in heights if ladder.is_base(one) and (base := _as_value(context, ladder.at(one)))]
    values, prelude = [value for _, value in bases], [one for statements, _ in bases for one in statements]
    if len(bases) < len(heights) or (prelude and (furthest > 1 or names_used(prelude) & ladder.moves.keys())):
        return None
    if not is_recurrence:
        is_alike = all(same(value, values[0]) for value in values)
        return Foot(values[:1], prelude, stride, kept_in=_kept_in(context, ladder)) if is_alike else None
    is_safe = all(ladder.is_inert(context, *pair) for pair in zip(values, heights, strict=True))
    return Foot(values, named=_named(context, ladder), may_raise=not is_safe)


def _can_count(ladder: Ladder, stride: int, lowest: int) -> bool:
    """A negative index would count from the end."""
    if any(move.direction == "back" and one != ladder.scale.variable for one, move in ladder.moves.items()):
        return False
    if stride > 1:
        return ladder.move.direction == "down" and len(ladder.moves) == 1 and not ladder.anchors
    return lowest == ladder.top or (
        len(ladder.moves) == 1 and (lowest >= 0 or ladder.move.direction != "back")
    )


def _as_value(context: Context, base: Block) -> tuple[Block, ast.expr] | None:
    """What a base case does first, and what it then returns."""
    own = local_names(context.definition.node)
    match base:
        case [ast.Return(value)]:
            return [], value or ast.Constant(None)
        case [ast.Assign([ast.Name(kept)], value), ast.Return(ast.Name(given))] if kept == given in own:
            return [], value
        case [ast.Assign([ast.Name(kept)], ast.Constant() as value), *rest] if kept in own - {
            *bindings_in(rest)
        }:
            return _as_value(context, [substitute(one, {kept: value}, in_claim=False) for one in rest])
        case [ast.Assign([ast.Name(kept)], ast.Constant() | ast.List([])), *rest] if (
            kept in own - read_before_assigned(rest)
        ):
            return _as_value(context, rest)
        case [ast.If(test, body, orelse), *rest]:
            one, other = (_as_value(context, way + rest * falls_through(way)) for way in (body, orelse))
            if one and other and not one[0] and not other[0]:
                return [], ast.IfExp(test, one[1], other[1])
        case [ast.Expr() as first, *rest] if later := _as_value(context, rest):
            return [first, *later[0]], later[1]
    return None


def _named(context: Context, ladder: Ladder) -> dict[str, ast.expr]:
    function, found = context.definition.node, {}
    own = local_names(function) - {*parameters(function)}
    for statement in ladder.step:
        match statement:
            case ast.Assign([ast.Name(variable)], value) if variable in own and ladder.calls.is_call(value):
                if len(bindings(function)[variable]) == 1 and can_rename(ladder.body, variable):
                    found[variable] = value
    return found


def _kept_in(context: Context, ladder: Ladder) -> str:
    calls = ladder.calls.calls_in(*ladder.step)
    for index, statement in enumerate(ladder.step):
        match statement:
            case ast.Assign([ast.Name(variable)], value) if [value] == calls:
                is_new = variable not in identifiers([*ladder.preface, *ladder.step[:index]])
                return variable if is_new and variable in local_names(context.definition.node) else ""
    return ""
