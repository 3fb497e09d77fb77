"""Make a pure call once, where the function makes it twice.

return f(n // 2) * f(n // 2)      ->      half = f(n // 2)
                                          return half * half
"""

import ast

from transmute.facts.flow import Block, map_blocks
from transmute.method.context import Context
from transmute.method.find.lift import Lifted, NotLiftable, head_of, lift, saving
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.sharing import may_share_results
from transmute.source.scopes import all_nodes, name_bound_by
from transmute.source.syntax import free_names, name, replace, same
from transmute.terms.nodes import number_of


def with_repeated_calls_made_once(context: Context, calls: OwnCalls, body: Block) -> Block:
    if any(map(context.effects.acts, map(calls.without_calls, body))) or not may_share_results(
        context, calls
    ):
        return body
    kept: dict[str, str] = {}

    def merged(block: Block) -> Block:
        for index, statement in enumerate(block):
            first = next(iter(calls.calls_in(*filter(None, [head_of(statement)]))), None)
            if first is None or not _is_repeated(calls, first, block[index:]):
                continue
            text = ast.dump(first)
            variable = kept[text] = kept.get(text) or context.new_name(*_names_for(first))
            lifted, done, rest = lift(context, statement, first, variable), block[:index], block[index + 1 :]
            if not isinstance(lifted, Lifted):
                return merged(done + lifted + rest)
            again = {one: name(variable) for one in calls.calls_in(*lifted.rest, *rest) if same(one, first)}
            once = saving((*lifted.operands, (variable, first)), statement)
            return [*within(done), *once, *merged([replace(one, again) for one in lifted.rest + rest])]
        return within(block)

    def within(block: Block) -> Block:
        return [map_blocks(one, merged) if isinstance(one, ast.If | ast.Match) else one for one in block]

    try:
        return merged(body)
    except NotLiftable:
        return body


def _is_repeated(calls: OwnCalls, call: ast.Call, onward: Block) -> bool:
    nodes = all_nodes(onward)
    rebound = {
        name_bound_by(node) or getattr(node, "arg", None)
        for node in nodes
        if not isinstance(node, ast.keyword)
    }
    return (
        free_names(call).isdisjoint(rebound) and sum(same(one, call) for one in calls.calls_in(*onward)) > 1
    )


def _names_for(call: ast.Call) -> tuple[str, ...]:
    halves = any(
        isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.FloorDiv | ast.Div)
        and number_of(node.right) == 2
        for node in call.args
    )
    return (*["half"] * halves, "smaller", "inner")
