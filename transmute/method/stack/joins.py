"""How the results of a function's calls make its answer, so that no call need wait for one."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import Literal

from transmute.facts.flow import Block, blocks_of, falls_through, is_none, rewrite, walk
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.descents import CallDown
from transmute.method.stack.entries import Contribution, as_return
from transmute.source.scopes import bindings_in, local_names
from transmute.source.syntax import assign, changed, name, parameters, same


@dataclass(frozen=True)
class Meaning:
    """How the answer comes of what is done and of the calls still to do."""

    joining: Literal["sum", "product", "sequence", "max", "min", "search"]
    # The result of those calls together, given one of them and the clause that runs through the stack.
    left: Callable[[ast.expr, ast.comprehension], ast.expr]
    with_done: Callable[[ast.expr], ast.expr] = lambda left: left
    miss: ast.expr | None = None
    wanted: ast.expr | None = None
    objects_are_true: bool = False


@dataclass(frozen=True)
class Joined:
    """A body in which no call returns anything. `Contribution` and `Found` statements say what they gave."""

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
    # The type of the answer, where those guesses settle it.
    guessed_type: str | None = None

    def spelled(self, block: Block) -> Block:
        def spell(statement: ast.stmt) -> Block | None:
            if isinstance(statement, Contribution):
                return [ast.copy_location(one, statement) for one in self.add(statement.value)]
            return as_return(statement)

        return rewrite(block, spell)


class NotJoined(Exception):
    """The results are not joined in this way."""


def without_results(context: Context, body: Block, constant: set[str]) -> Joined:
    """For a body whose every call returns the same: None, or a shared value."""
    body = with_tail_calls_dropped(body)
    returns, kept = [one for one in walk(body) if isinstance(one, ast.Return)], None
    values = [one.value or ast.Constant(None) for one in returns if not is_tail(one)]
    answer = values[0] if values else ast.Constant(None)
    match answer:
        case ast.Name(variable):
            is_outer = variable not in local_names(context.definition.node)
            is_shared = (is_outer or variable in constant) and context.effects.is_steady(variable)
            # With no tail call, only the first call's value is ever seen.
            is_given = variable in parameters(context.definition.node) and variable not in bindings_in(body)
            if (
                is_given
                and not is_shared
                and context.effects.is_steady(variable)
                and not any(map(is_tail, returns))
            ):
                is_shared, kept = True, context.new_name(f"first_{variable}")
        case _:
            is_shared = isinstance(answer, ast.Constant)
    if not is_shared or not all(same(value, answer) for value in values) or uses_results(body):
        raise NotJoined
    body = rewrite(body, lambda one: [changed(one, value=None)] if isinstance(one, ast.Return) else None)
    if kept:
        return Joined(body, name(kept), [assign(kept, answer)])
    return Joined(body, None if is_none(answer) else answer)


def first_call_guards(context: Context, finder: OwnCalls, body: Block, values: list[ast.expr]) -> Block:
    """The opening base cases, as far as those that return `values`, to stand ahead of the loop.

    A first call hands back such a value itself, where the loop would join it on. Raises NotJoined.
    """

    def is_base_case(statement: ast.stmt) -> bool:
        match statement:
            case ast.If(test, [ast.Return(value)]):
                return context.effects.is_repeatable(test) and not finder.calls_in(
                    test, *filter(None, [value])
                )
        return False

    guards = list(takewhile(is_base_case, in_sequence_of_guards(body)))
    returned = [getattr(guard, "body", [])[0].value for guard in guards]
    if not set(values) <= set(returned):
        raise NotJoined
    return guards[: max((returned.index(one) + 1 for one in values), default=0)]


def in_sequence_of_guards(block: Block) -> Block:
    """An `elif` after a branch that leaves, as a statement of its own."""
    match block:
        case [ast.If(_, body, orelse) as first, *rest] if not falls_through(body):
            return [changed(first, orelse=[]), *in_sequence_of_guards(orelse + rest)]
    return block


def top_first(context: Context, clause: ast.comprehension) -> ast.comprehension:
    return changed(clause, iter=ast.Call(in_claim(context, "reversed"), [clause.iter], []))


def in_claim(context: Context, builtin: str) -> ast.expr:
    """Python's own function, even where the file has one of that name."""
    is_plain = context.effects.is_builtin(builtin)
    return name(builtin) if is_plain else ast.Attribute(name("builtins"), builtin, ast.Load())


def uses_results(body: Block) -> bool:
    return any(isinstance(one, CallDown) and one.target for one in walk(body))


def with_tail_calls_dropped(block: Block) -> Block:
    """`r = <call>; return r` as a call whose value nobody takes, and a `return` that `is_tail`."""
    tails: dict[ast.stmt, Block] = {}
    for statements in blocks_in(block):
        for call, following in pairwise(statements):
            match following:
                case ast.Return(ast.Name(returned)) if isinstance(call, CallDown) and call.target == returned:
                    tails[call] = [changed(call, targets=[])]
                    tails[following] = [changed(following, value=None, is_tail=True)]
    return rewrite(block, tails.get)


def is_tail(statement: ast.Return) -> bool:
    return getattr(statement, "is_tail", False)


def blocks_in(block: Block) -> list[Block]:
    return [block, *(inner for statement in walk(block) for inner in blocks_of(statement))]
