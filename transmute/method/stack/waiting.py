"""Find the work that waits for a call and so needs a stack of frames, and say why."""

import ast
from typing import NoReturn

from transmute.facts.flow import Block, blocks_of, falls_through, holds, walk
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.descents import CallDown, descents_in
from transmute.method.stack.disturbance import writes_of
from transmute.method.stack.entries import Contribution, Found
from transmute.source.scopes import all_nodes, names_used


def work_after_call(
    context: Context, finder: OwnCalls, block: Block, *, is_after: bool = False
) -> ast.stmt | None:
    """The first statement with an effect that follows a call. A loop's next turn does not count."""
    for statement in block:
        inner = [one for one in blocks_of(statement) if one]
        is_plain = not inner and not isinstance(statement, CallDown | Contribution | Found | ast.Return)
        if is_after and is_plain and writes_of(context, finder, [statement]):
            return statement
        for way in inner:
            if waiting := work_after_call(context, finder, way, is_after=is_after):
                return waiting
        is_after |= isinstance(statement, CallDown) or any(
            holds(way, CallDown) and (falls_through(way) or isinstance(statement, ast.For | ast.While))
            for way in inner
        )
    return None


def refuse_without_stack(context: Context, finder: OwnCalls, body: Block) -> NoReturn:
    function = context.definition.node
    calls = finder.calls_in(*function.body)
    repeated = any(holds([one], CallDown) for one in walk(body) if isinstance(one, ast.For | ast.While))
    times = "in a loop" if repeated else "twice" if len(calls) == 2 else "several times"
    reason, kept = _need_for_frames(context, finder, body)
    context.refuse(
        "tree-recursion",
        f"{function.name} calls itself {times}, and {reason}",
        f"A loop has to keep {kept}, on a stack of frames. Add --stack to get that loop.",
        *calls,
    )


def _need_for_frames(context: Context, finder: OwnCalls, body: Block) -> tuple[str, str]:
    """Why a to-do stack will not do, and what the frames are for."""
    function = context.definition.node
    if any(finder.calls_in(*call.args, *call.keywords) for call in finder.calls_in(*function.body)):
        return "one call's result is the argument of another", "the outer calls that wait"
    results = {one.target for one in descents_in(body)}
    waiting = work_after_call(context, finder, body)
    if waiting and not results & names_used([waiting]):
        line = _line_of(waiting, function)
        return f"line {line} has work to do after a call returns", "where each call left off"
    return "each call works on the results of its own calls", "the results that wait for the others"


def _line_of(statement: ast.stmt, function: ast.stmt) -> int:
    return next(
        (line for node in all_nodes([statement]) if (line := getattr(node, "lineno", 0))), function.lineno
    )
