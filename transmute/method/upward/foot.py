"""The base cases that a climb starts from: a value for each rung that the step looks back over."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from transmute.facts.flow import Block, falls_through, read_before_assigned
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import (
    all_nodes,
    bindings,
    bindings_in,
    can_rename,
    identifiers,
    local_names,
    names_used,
)
from transmute.source.syntax import parameters, substitute


@dataclass(frozen=True)
class Foot:
    # Lowest first, over the parameters as they are at that rung.
    values: list[ast.expr]
    # What the one base case does besides, such as printing.
    prelude: Block
    # How many rungs a round climbs.
    stride: int
    # The variable that the author keeps the call's result in, if it can be the state variable.
    kept_in: str
    # In a recurrence, the variables that only name a call's result. The state variables take their place.
    named: Mapping[str, ast.expr]


def read_foot(anatomy: Anatomy, ladder: Ladder) -> Foot | None:
    context, furthest, count = anatomy.context, ladder.looks_back[-1], len(ladder.looks_back)
    stride = furthest if count == 1 else 1
    lowest = ladder.top - furthest + 1
    if (count > 1 and not anatomy.obstacle) or not _can_count(ladder, stride, lowest):
        return None
    between = {lowest, *(height for height in ladder.heights if lowest < height <= ladder.top)}
    if lowest < ladder.heights[0] != ladder.samples[0]:
        return None  # The preface turns such a call away.
    heights = range(lowest, ladder.top + 1) if count > 1 else between
    bases = [_as_value(context, ladder.at(height)) if ladder.is_base(height) else None for height in heights]
    found = [base for base in bases if base]
    if len(found) < len(bases) or (count == 1 and len({ast.dump(value) for _, value in found}) > 1):
        return None
    values = [value for _, value in found][: None if count > 1 else 1]
    prelude = [statement for statements, _ in found for statement in statements]
    if prelude and (furthest > 1 or not names_used(prelude).isdisjoint(ladder.moves)):
        return None
    # The recursion may never come to a lower base case, so that must not raise.
    if count > 1 and not all(_is_harmless(ladder, value) for value in values):
        return None
    return Foot(
        values, prelude, stride, _kept_in(context, ladder), _named(context, ladder) if count > 1 else {}
    )


def _can_count(ladder: Ladder, stride: int, lowest: int) -> bool:
    """A negative index would count from the end."""
    if any(move.direction == "back" and one != ladder.scale.variable for one, move in ladder.moves.items()):
        return False
    if stride > 1:
        return ladder.move.direction == "down" and len(ladder.moves) == 1 and not ladder.anchors
    return lowest == ladder.top or (
        len(ladder.moves) == 1 and (lowest >= 0 or ladder.move.direction != "back")
    )


def _is_harmless(ladder: Ladder, value: ast.expr) -> bool:
    def is_steady(node: ast.AST) -> bool:
        is_own_item = (
            isinstance(node, ast.Subscript)
            and ladder.scale.is_length
            and getattr(node.value, "id", "") == ladder.scale.variable
        )
        return is_own_item or not isinstance(node, ast.Subscript | ast.Div | ast.FloorDiv | ast.Mod)

    return all(map(is_steady, all_nodes([value])))


def _as_value(context: Context, base: Block) -> tuple[Block, ast.expr] | None:
    """What a base case does first, and what it then returns."""
    match base:
        case [ast.Return(value)]:
            return [], value or ast.Constant(None)
        case [ast.Assign([ast.Name(variable)], value), ast.Return(ast.Name(returned))] if (
            variable == returned
        ):
            return ([], value) if variable in local_names(context.definition.node) else None
        case [ast.If(test, body, orelse), *rest]:
            one, other = (_as_value(context, way + rest * falls_through(way)) for way in (body, orelse))
            if one and other and not one[0] and not other[0]:
                return [], ast.IfExp(test, one[1], other[1])
        case [ast.Assign([ast.Name(variable)], value), *rest] if variable in local_names(
            context.definition.node
        ):
            mentions = sum(getattr(node, "id", "") == variable for node in all_nodes(rest))
            is_plain = isinstance(value, ast.Constant) or (
                mentions == 1 and len(rest) == 1 and isinstance(rest[0], ast.Return)
            )
            if is_plain and variable not in bindings_in(rest) and not any(map(context.effects.acts, base)):
                return _as_value(
                    context, [substitute(one, {variable: value}, in_claim=False) for one in rest]
                )
        case [ast.Expr() as first, *rest] if later := _as_value(context, rest):
            return [first, *later[0]], later[1]
    return None


def _named(context: Context, ladder: Ladder) -> dict[str, ast.expr]:
    function, found = context.definition.node, {}
    for statement in ladder.step:
        match statement:
            case ast.Assign([ast.Name(variable)], value) if ladder.calls.is_call(value):
                is_own = variable in local_names(function) - read_before_assigned(ladder.body) - {
                    *parameters(function)
                }
                if is_own and len(bindings(function)[variable]) == 1 and can_rename(ladder.body, variable):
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
