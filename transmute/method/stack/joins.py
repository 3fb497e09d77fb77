"""How the results of a function's calls make its answer, so that no call need wait for one."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from transmute.facts.flow import Block, blocks_of, is_none, rewrite, walk
from transmute.method.context import Context
from transmute.method.stack.descents import Descent
from transmute.method.stack.entries import Piece, as_return
from transmute.source.scopes import local_names
from transmute.source.syntax import changed, same

# From the results of the calls to do, as a comprehension's item and clause, to the function's answer.
Meaning = Callable[[ast.expr, ast.comprehension], ast.expr]


@dataclass(frozen=True)
class Joined:
    """A body in which no call returns anything. What they gave is said by `Piece` and `Found` statements."""

    body: Block
    # What the function returns once no call is left.
    answer: ast.expr | None = None
    start: Block = field(default_factory=list)
    # What runs between the loop and that `return`.
    finish: Block = field(default_factory=list)
    add: Callable[[ast.expr], Block] = lambda _: []
    commutes: bool = False
    # Further state variables that go down with each call, and their first values.
    carried: dict[str, ast.expr] = field(default_factory=dict)
    meaning: Meaning | None = None
    # What the code takes for granted, and must say.
    guesses: tuple[str, ...] = ()

    def spelled(self, block: Block) -> Block:
        def spell(statement: ast.stmt) -> Block | None:
            if isinstance(statement, Piece):
                return [ast.copy_location(one, statement) for one in self.add(statement.value)]
            return as_return(statement)

        return rewrite(block, spell)


class NotJoined(Exception):
    """The results are not joined in this way."""


def without_results(context: Context, body: Block, constant: set[str]) -> Joined:
    """For a body whose every call returns the same: None, or a shared value."""
    body = with_tail_calls_dropped(body)
    values = [
        one.value or ast.Constant(None)
        for one in walk(body)
        if isinstance(one, ast.Return) and not is_tail(one)
    ]
    answer = values[0] if values else ast.Constant(None)
    match answer:
        case ast.Name(variable):
            is_outer = variable not in local_names(context.definition.node)
            is_shared = (is_outer or variable in constant) and context.effects.is_steady(variable)
        case _:
            is_shared = isinstance(answer, ast.Constant)
    if not is_shared or not all(same(value, answer) for value in values) or uses_results(body):
        raise NotJoined
    body = rewrite(body, lambda one: [changed(one, value=None)] if isinstance(one, ast.Return) else None)
    return Joined(body, None if is_none(answer) else answer)


def uses_results(body: Block) -> bool:
    return any(isinstance(one, Descent) and one.target for one in walk(body))


def with_tail_calls_dropped(block: Block) -> Block:
    """`r = <call>; return r` as a call whose value nobody takes, and a `return` that `is_tail`."""
    tails: dict[ast.stmt, Block] = {}
    for statements in blocks_in(block):
        for call, following in pairwise(statements):
            match following:
                case ast.Return(ast.Name(returned)) if isinstance(call, Descent) and call.target == returned:
                    tails[call] = [changed(call, targets=[])]
                    tails[following] = [changed(following, value=None, is_tail=True)]
    return rewrite(block, tails.get)


def is_tail(statement: ast.Return) -> bool:
    return getattr(statement, "is_tail", False)


def blocks_in(block: Block) -> list[Block]:
    return [block, *(inner for statement in walk(block) for inner in blocks_of(statement))]
