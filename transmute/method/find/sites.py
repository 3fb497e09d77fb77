"""Make each recursive call a statement of its own, which carries the work that waits for its result.

    half = f(n // 2)                 <site: f(n // 2), then `half = result; return half * half`>
    return half * half       ->

A site with no such work is a tail call. More than one call on a path raises SeveralCalls.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NoReturn

from transmute.facts.flow import (
    LOOPS,
    Block,
    Jump,
    blocks_of,
    falls_through,
    is_none,
    map_blocks,
    outside_loops,
    walk,
)
from transmute.method.context import Context, Refusal
from transmute.method.find.lift import Lifted, NotLiftable, lift
from transmute.method.find.own_calls import OwnCalls
from transmute.model import Definition, Function
from transmute.source.scopes import all_nodes, identifiers, is_generator, local_names, own_nodes
from transmute.source.syntax import COMPREHENSIONS, changed


class SeveralCalls(Refusal):
    """Some way through the function makes more than one call, so no route for a single call fits."""


class Site(Jump):
    _fields = ("call",)
    call: ast.Call
    callee: Definition
    operands: tuple[tuple[str, ast.expr], ...]
    # What runs once the call has returned, to the function's end. Empty for a tail call.
    then: Block


@dataclass(frozen=True)
class _Future:
    """What runs when control falls off a block, and when it breaks. None: a loop goes round again."""

    onward: Block | None
    after_break: "_Future | None" = None
    guard: ast.stmt | None = None
    in_handler: ast.stmt | None = None

    def resolve(self, rest: Block) -> Block | None:
        """All that runs from `rest` on, if no loop around it goes round again."""
        for index, statement in enumerate(rest):
            if isinstance(statement, ast.Break) and self.after_break:
                return self.after_break.resolve(rest[:index])
            if any(isinstance(one, ast.Break | ast.Continue) for one in outside_loops([statement])):
                return None
            if not falls_through([statement]):
                return rest[: index + 1]
        return None if self.onward is None else rest + self.onward


def sites_in(block: Block) -> list[Site]:
    return [statement for statement in walk(block) if isinstance(statement, Site)]


def running(function: Function, call: ast.Call) -> ast.expr:
    """A call along with what it takes to run a function of this kind to its end."""
    if isinstance(function, ast.AsyncFunctionDef):
        return ast.Await(call)
    return ast.YieldFrom(call) if is_generator(function) else call


def returns_value(function: Function, calls: Mapping[ast.Call, Definition]) -> bool:
    """Whether some `return` gives more than None, or what a recursive call gave."""
    values = (node.value for node in own_nodes(function.body) if isinstance(node, ast.Return))
    unwrapped = (value.value if isinstance(value, ast.Await | ast.YieldFrom) else value for value in values)
    return any(not is_none(value) and value not in calls for value in unwrapped)


class SiteFinder:
    def __init__(
        self, context: Context, calls: Mapping[ast.Call, Definition], result: str, valued: bool
    ) -> None:
        """`result` is the name that stands for a call's value; `valued` says whether there can be one."""
        self._context, self._result, self._valued = context, result, valued
        self._function, self._own = context.definition.node, OwnCalls(context, calls)
        self._name, self._nodes = self._function.name, list(own_nodes(self._function.body))

    def find(self, body: Block) -> Block:
        return self._block(body, _Future([]))

    def used_late(self, body: Block) -> set[str]:
        """The names in the work that waits for the calls. It decides which closures must be pinned."""
        with self._context.trying_names():
            return identifiers(one for site in sites_in(self.find(body)) for one in site.then)

    def _block(self, block: Block, future: _Future) -> Block:
        done: Block = []
        for index, statement in enumerate(block):
            rest = block[index + 1 :]
            statement = self._own.as_yield_from(statement)
            nested = self._own.calls_in(*(inner for part in blocks_of(statement) for inner in part))
            if own := [call for call in self._own.calls_in(statement) if call not in nested]:
                return done + self._site(statement, own[0], rest, future)
            done.append(self._compound(statement, rest, future) if nested else statement)
            if nested and not falls_through(done):
                break
        return done

    def _compound(self, statement: ast.stmt, rest: Block, future: _Future) -> ast.stmt:
        inner = future = replace(future, onward=future.resolve(rest))
        if isinstance(statement, LOOPS):
            inner = replace(future, onward=None, after_break=future)
        elif isinstance(statement, ast.Try) and not statement.finalbody:
            inner, future = replace(future, guard=statement), replace(future, in_handler=statement)
        elif not isinstance(statement, ast.If | ast.Match):
            inner = future = replace(future, guard=statement)
        first = getattr(statement, "body", None)
        return map_blocks(statement, lambda block: self._block(block, inner if block is first else future))

    def _site(self, statement: ast.stmt, call: ast.Call, rest: Block, future: _Future) -> Block:
        if future.guard:
            self._own.refuse_guarded(call, future.guard)
        try:
            lifted = lift(self._context, statement, self._own.with_its_keyword(statement, call), self._result)
        except NotLiftable:
            self._refuse_buried(statement, call)
        if not isinstance(lifted, Lifted):
            return self._block(lifted + rest, future)
        then = future.resolve(lifted.rest + rest)
        if then is None:
            self._several("inside a loop", call)
        if len(calls := self._own.calls_in(call, *then, *(value for _, value in lifted.operands))) > 1:
            self._several("twice" if len(calls) == 2 else f"{len(calls)} times", *calls)
        site = ast.copy_location(changed(Site(), call=call), statement)
        site.callee = self._own.callee(call)
        site.operands = lifted.operands
        site.then = [] if self._is_tail(then, call) else then or [ast.Return(None)]
        if future.in_handler and (site.then or self._sees_handled_error()):
            self._own.refuse_guarded(call, future.in_handler)
        return [site]

    def _is_tail(self, then: Block, call: ast.Call) -> bool:
        then = [statement for statement in then if not isinstance(statement, ast.Pass)]
        match then:
            case [ast.Return(ast.Name(self._result))]:
                return True
            case [ast.Assign([ast.Name(kept)], ast.Name(self._result)), ast.Return(ast.Name(returned))]:
                closures = any(isinstance(node, Function | ast.Lambda) for node in self._nodes)
                return kept == returned and kept in local_names(self._function) and not closures
        if self._valued and not any(getattr(node, "id", "") == self._result for node in all_nodes(then)):
            self._context.warn(
                "missing-return",
                f"the value of this call is dropped, though {self._name} returns a value elsewhere",
                "A `return` may be missing before the call. The loop drops the value just as it does.",
                call,
            )
            return False
        return not then or (len(then) == 1 and isinstance(then[0], ast.Return) and is_none(then[0].value))

    def _sees_handled_error(self) -> bool:
        """Whether a deeper call could notice that it runs inside an `except`."""
        handled = set(all_nodes(part for part in self._nodes if isinstance(part, ast.ExceptHandler)))
        return any(
            (isinstance(node, ast.Raise) and node.exc is None and node not in handled)
            or getattr(node, "attr", "") in ("exc_info", "__context__")
            for node in all_nodes(self._function.body)
        )

    def _refuse_buried(self, statement: ast.stmt, call: ast.Call) -> NoReturn:
        holders = [node for node in ast.walk(statement) if call in ast.walk(node)]
        if isinstance(statement, ast.While) or any(isinstance(node, COMPREHENSIONS) for node in holders):
            self._several("again and again", call)
        self._own.refuse_buried(call)

    def _several(self, times: str, *calls: ast.Call) -> NoReturn:
        message = (
            f"{self._name} recurses {times} here, so a plain loop cannot stand in for it and its partners"
        )
        hint = "Merge the functions that call each other into one, and convert that."
        raise SeveralCalls(self._context.facts.document.diagnostic("tree-recursion", message, hint, *calls))
