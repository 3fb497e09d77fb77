"""Write an update once, where every case of a loop's body ends with it.

if xs[i] > 0:                   if xs[i] > 0:
    acc = acc + xs[i]               acc = acc + xs[i]
    i = i + 1           ->      i = i + 1
else:
    i = i + 1
"""

import ast
from collections.abc import Iterator

from transmute.facts.flow import Block, falls_through
from transmute.method.order.plan import Plan
from transmute.source.remarks import Remark
from transmute.source.syntax import changed, same


def with_shared_ending(body: Block, plan: Plan) -> tuple[Block, Block]:
    """The new body, and the updates that it now ends with."""
    choice = body[-1]
    updates = {update for sequence in plan.sequences.values() for update in sequence}
    shared: Block = []
    while isinstance(choice, ast.If):
        endings = [_last_statement(way) for way in _ways([choice])]
        if len(endings) < 2 or not all(one in updates and same(one, endings[0]) for one in endings):
            break
        shared.insert(0, endings[0])
        [choice] = _without_ending([choice])
    return [*body[:-1], choice, *shared] if shared else body, shared


def _last_statement(block: Block) -> ast.stmt:
    return next((one for one in reversed(block) if not isinstance(one, Remark)), ast.Pass())


def _ways(block: Block) -> Iterator[Block]:
    """The blocks at whose end control leaves this one."""
    if block and isinstance(last := block[-1], ast.If):
        yield from (*_ways(last.body), *_ways(last.orelse))
    elif falls_through(block):
        yield block


def _without_ending(block: Block) -> Block:
    if isinstance(last := block[-1], ast.If):
        return [
            *block[:-1],
            changed(last, body=_without_ending(last.body), orelse=_without_ending(last.orelse)),
        ]
    return block[: block.index(_last_statement(block))] or [Remark()] if falls_through(block) else block
