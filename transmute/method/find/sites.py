"""Make each recursive call a statement of its own, which carries the work that waits for its result.

    half = f(n // 2)                 <site: f(n // 2), then `half = result; return half * half`>
    return half * half       ->

A site with no such work is a tail call. More than one call on a path is refused here.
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
from transmute.method.context import Context
from transmute.method.find.lift import Lifted, NotLiftable, lift
from transmute.model import Definition, Function
from transmute.source.scopes import all_nodes, identifiers, is_generator, local_names, own_nodes
from transmute.source.syntax import COMPREHENSIONS, changed

_SEVERAL_CALLS_HINT = (
    "A loop does one thing next. Carry the values that you still need as extra parameters, "
    "so that a single call ends the function, and convert that."
)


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
        self._context, self._calls, self._result, self._valued = context, calls, result, valued
        self._function = context.definition.node
        self._name, self._nodes = self._function.name, list(own_nodes(self._function.body))

    def find(self, body: Block) -> Block:
        return self._block(body, _Future([]))

    def used_late(self, body: Block) -> set[str]:
        """The names in the work that waits for the calls. It decides which closures must be pinned."""
        with self._context.trying_names():
            return identifiers(one for site in sites_in(self.find(body)) for one in site.then)

    def _calls_in(self, *nodes: ast.AST) -> list[ast.Call]:
        # Passes copy the nodes above a change, but the name that is called stays the same node.
        called = {call.func for call in self._calls}
        found = (node for node in all_nodes(nodes) if isinstance(node, ast.Call) and node.func in called)
        return sorted(found, key=lambda call: (call.lineno, call.col_offset))

    def _block(self, block: Block, future: _Future) -> Block:
        done: Block = []
        for index, statement in enumerate(block):
            rest = block[index + 1 :]
            statement = self._as_yield_from(statement)
            nested = self._calls_in(*(inner for part in blocks_of(statement) for inner in part))
            if own := [call for call in self._calls_in(statement) if call not in nested]:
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
            self._refuse_guarded(call, future.guard)
        try:
            lifted = lift(self._context, statement, self._with_its_keyword(statement, call), self._result)
        except NotLiftable:
            self._refuse_buried(statement, call)
        if not isinstance(lifted, Lifted):
            return self._block(lifted + rest, future)
        then = future.resolve(lifted.rest + rest)
        if then is None:
            message = f"{self._name} calls itself inside a loop, so it may do so many times over"
            self._context.refuse("tree-recursion", message, _SEVERAL_CALLS_HINT, call)
        if len(calls := self._calls_in(call, *then, *(value for _, value in lifted.operands))) > 1:
            times = "twice" if len(calls) == 2 else f"{len(calls)} times"
            message = f"{self._name} calls itself {times} here, so one loop cannot stand in for it"
            self._context.refuse("tree-recursion", message, _SEVERAL_CALLS_HINT, *calls)
        site = ast.copy_location(changed(Site(), call=call), statement)
        site.callee = next(callee for known, callee in self._calls.items() if known.func is call.func)
        site.operands = lifted.operands
        site.then = [] if self._is_tail(then, call) else then or [ast.Return(None)]
        if future.in_handler and (site.then or self._sees_handled_error()):
            self._refuse_guarded(call, future.in_handler)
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

    def _with_its_keyword(self, statement: ast.stmt, call: ast.Call) -> ast.expr:
        """The call along with the `await` or `yield from` that runs it."""
        is_async, yields = isinstance(self._function, ast.AsyncFunctionDef), is_generator(self._function)
        if not (is_async or yields):
            return call
        kind, keyword = (ast.Await, "await") if is_async else (ast.YieldFrom, "yield from")
        runs = [node for node in ast.walk(statement) if isinstance(node, kind) and node.value is call]
        if not runs or (is_async and yields):
            hint = f"If the call is meant to carry on the work, write `{keyword}` before it."
            if is_async and yields:
                hint = "Gather the items in a list and return it with `return await`, and convert that."
            message = f"this call only sets up another run of {self._name}, which other code then drives"
            self._context.refuse("call-not-run", message, hint, call)
        return runs[0]

    def _as_yield_from(self, statement: ast.stmt) -> ast.stmt:
        """`for x in f(): yield x` is `yield from f()` if nothing can be sent or thrown to any purpose."""
        match statement:
            case ast.For(ast.Name(item), source, [ast.Expr(ast.Yield(ast.Name(given)))], []) if item == given:
                unused = {node.value for node in self._nodes if isinstance(node, ast.Expr)}
                listens = any(
                    isinstance(node, ast.Try | ast.With)
                    or (isinstance(node, ast.Yield) and node not in unused)
                    for node in self._nodes
                )
                mentions = sum(getattr(node, "id", "") == item for node in all_nodes(self._function.body))
                if source in self._calls and not listens and mentions == 2:
                    return ast.copy_location(ast.Expr(ast.YieldFrom(source)), statement)
        return statement

    def _sees_handled_error(self) -> bool:
        """Whether a deeper call could notice that it runs inside an `except`."""
        handlers = (part for part in self._nodes if isinstance(part, ast.ExceptHandler))
        handled = set(all_nodes(handlers))
        return any(
            (isinstance(node, ast.Raise) and node.exc is None and node not in handled)
            or getattr(node, "attr", "") in ("exc_info", "__context__")
            for node in all_nodes(self._function.body)
        )

    def _refuse_guarded(self, call: ast.Call, guard: ast.stmt) -> NoReturn:
        keyword = "with" if isinstance(guard, ast.With | ast.AsyncWith) else "try"
        self._context.refuse(
            "call-under-with" if keyword == "with" else "call-under-try",
            f"this call stands under the `{keyword}` of line {guard.lineno}, which stays open until the call "
            "returns, so each call adds one more",
            f"Move the call out of the `{keyword}` block, or put one `{keyword}` around the first call, "
            "and convert again.",
            call,
        )

    def _refuse_buried(self, statement: ast.stmt, call: ast.Call) -> NoReturn:
        holders = [node for node in ast.walk(statement) if call in ast.walk(node)]
        if isinstance(statement, ast.While) or any(isinstance(node, COMPREHENSIONS) for node in holders):
            message = f"{self._name} calls itself again and again here, so one loop cannot stand in for it"
            self._context.refuse("tree-recursion", message, _SEVERAL_CALLS_HINT, call)
        self._context.refuse(
            "buried-call",
            "this call stands inside an expression that decides for itself whether and when to make it",
            "Make the call a statement of its own, as in `rest = ...`, use the name here, and convert again.",
            call,
        )
