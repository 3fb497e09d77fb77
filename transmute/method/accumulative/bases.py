"""Base cases that an accumulator treats apart: they add nothing, are one more step, or return an argument.

if len(xs) <= 1:            A first call returns this very list, where `accum + xs` would be a copy.
    return xs               So the test is also made ahead of the loop.
"""

import ast
from collections.abc import Collection, Mapping

from transmute.facts.flow import Block, flattened
from transmute.method.accumulative.delayed import Combination, Delayed, combinations
from transmute.method.context import Context
from transmute.method.find.known import known_at, surely_evaluated
from transmute.method.find.sites import Site, sites_in
from transmute.method.state.moves import is_item_of, move_of
from transmute.method.state.registerize import bind
from transmute.method.state.scales import Scale
from transmute.source.scopes import bindings
from transmute.source.syntax import changed, same


def is_known_empty(context: Context, body: Block, base: ast.expr) -> bool:
    if not isinstance(base, ast.Name) or base.id in bindings(context.definition.node):
        return False
    scale = Scale.of_length(base.id)
    lengths = [length for length in scale.samples(body) if length]
    truths = known_at(body, base).truths
    return any(all(scale.decides(truth, length) is False for length in lengths) for truth in truths)


def is_known_text(body: Block, base: ast.expr) -> bool:
    return isinstance(base, ast.Name) and known_at(body, base).holds(
        f"{base.id} == ''", f"not {base.id} != ''"
    )


def early_exits(
    context: Context,
    body: Block,
    delayed: Mapping[Site, Delayed],
    bases: Collection[ast.expr],
    *,
    may_skip: bool,
) -> Block:
    """The opening tests, as far as the last of these bases. Empty if a deeper call may hand one back too.

    `may_skip` allows calls that join nothing on, if they pass a copy of what the base case returns.
    """
    for site in sites_in(body):
        if site not in delayed or not all(leaf.operation for leaf in combinations(delayed[site])):
            given = dict(bind(context, site.call, site.callee) or ())
            names = (getattr(base, "id", "") for base in bases)
            if not may_skip or not all(one in given and move_of(one, given[one]) for one in names):
                return []
    exits: Block = []
    waiting = set(bases)
    for statement in flattened(body):
        match statement:
            case ast.If(test, [ast.Return() | ast.Raise() as leaving], []) if (
                waiting and context.effects.is_repeatable(test)
            ):
                exits.append(changed(statement, body=[changed(leaving)]))
                waiting.discard(getattr(leaving, "value", test))
            case _:
                break
    return [] if waiting else exits


def base_as_last_step(waiting: Mapping[Site, Delayed], body: Block, sequence: str) -> Site | None:
    """The one call, where the base case gives of the last item just what a step would join on.

    The first item then starts the accumulator, and taking it raises for an empty sequence, as the step did.
    """
    match flattened(body):
        case [ast.If(test, [ast.Return(ast.expr() as base)], []), Site() as site]:
            scale, delayed = Scale.of_length(sequence), waiting[site]
            is_at_one = all(scale.decides(test, one) is (one == 1) for one in scale.samples(body) if one)
            if not is_at_one or not isinstance(delayed, Combination) or len(site.operands) != 1:
                return None
            [(variable, piece)], joined = site.operands, [*delayed.left, *delayed.right]
            is_piece = same(base, piece) and [getattr(one, "id", "") for one in joined] == [variable]
            moves = [move_of(sequence, one) for one in site.call.args]
            takes_item = any(is_item_of(one, sequence) for one in surely_evaluated(piece))
            return site if is_piece and takes_item and any(one and one.by == 1 for one in moves) else None
    return None
