"""Put a call's result back where it is used, so that the order in which results are joined can be read off.

    left = f(t.left)
    return left + [t.key]      becomes      return f(t.left) + [t.key]

It moves calls, so it is only for a function that has no effects and raises nothing of its own.
"""

import ast

from transmute.facts.flow import Block, map_blocks
from transmute.method.find.known import surely_evaluated
from transmute.method.find.own_calls import OwnCalls
from transmute.source.scopes import all_nodes, bindings_in, names_used
from transmute.source.syntax import replace


def with_results_inlined(finder: OwnCalls, body: Block) -> Block:
    mentions = [node.id for node in all_nodes(body) if isinstance(node, ast.Name)]

    def inlined(block: Block) -> Block:
        done: Block = []
        for statement in reversed(block):
            match statement:
                case ast.Assign([ast.Name(variable)], value) if (
                    finder.calls_in(value) and mentions.count(variable) == 2
                ):
                    if (moved := _moved(variable, value, done)) is not None:
                        done = moved
                        continue
            done = [map_blocks(statement, inlined), *done]
        return done

    return inlined(body)


def _moved(variable: str, value: ast.expr, later: Block) -> Block | None:
    for index, statement in enumerate(later):
        if isinstance(statement, ast.Assign | ast.Return) and statement.value:
            for use in surely_evaluated(statement.value):
                if getattr(use, "id", "") == variable:
                    return [*later[:index], replace(statement, {use: value}), *later[index + 1 :]]
        leaves = any(
            isinstance(node, ast.Return | ast.Break | ast.Continue) for node in all_nodes([statement])
        )
        if leaves or bindings_in([statement]).keys() & names_used([value]):
            return None
    return None
