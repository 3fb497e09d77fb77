"""Put a call's result back where it is used, so that the order in which results are joined can be read off.

    left = f(t.left)
    return left + [t.key]      becomes      return f(t.left) + [t.key]

It moves calls, so it is only for a function that has no effects and raises nothing of its own.
"""

import ast

from transmute.facts.flow import Block, map_blocks, rewrite
from transmute.method.find.known import surely_evaluated
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.entries import method_call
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


def with_copying_loops_as_extend(body: Block) -> Block:
    """`for p in found: paths.append(p)` is `paths.extend(found)`."""
    mentions = [node.id for node in all_nodes(body) if isinstance(node, ast.Name)]

    def extend(statement: ast.stmt) -> Block | None:
        match statement:
            case ast.For(
                ast.Name(item),
                source,
                [ast.Expr(ast.Call(ast.Attribute(ast.Name(whole), "append"), [ast.Name(given)], []))],
                [],
            ):
                if item == given and mentions.count(item) == 2:
                    return [ast.copy_location(method_call(whole, "extend", source), statement)]
        return None

    return rewrite(body, extend)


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
