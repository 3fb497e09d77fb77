"""A function's recursive calls, as the passes meet them; and why one cannot be taken out."""

import ast
from collections.abc import Mapping
from typing import Any, NoReturn

from transmute.method.context import Context
from transmute.model import Definition
from transmute.source.scopes import all_nodes, is_generator, own_nodes
from transmute.source.syntax import map_children


class OwnCalls:
    def __init__(self, context: Context, calls: Mapping[ast.Call, Definition]) -> None:
        self._context, self._function = context, context.definition.node
        # Passes copy the nodes above a change, but the name that is called stays the same node.
        self._callees = {call.func: callee for call, callee in calls.items()}

    def is_call(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Call) and node.func in self._callees

    def callee(self, call: ast.Call) -> Definition:
        return self._callees[call.func]

    def calls_in(self, *nodes: ast.AST) -> list[ast.Call]:
        found = (node for node in all_nodes(nodes) if isinstance(node, ast.Call) and self.is_call(node))
        return sorted(found, key=lambda call: (call.lineno, call.col_offset))

    def without_calls(self, node: Any) -> Any:
        """The code with each call as a list of its arguments, to ask what else it does."""
        node = map_children(node, self.without_calls)
        if isinstance(node, ast.Call) and self.is_call(node):
            return ast.List([*node.args, *(keyword.value for keyword in node.keywords)], ast.Load())
        return node

    def with_its_keyword(self, statement: ast.stmt, call: ast.Call) -> ast.expr:
        """The call along with the `await` or `yield from` that runs it."""
        is_async, yields = isinstance(self._function, ast.AsyncFunctionDef), is_generator(self._function)
        if not (is_async or yields):
            return call
        kind, keyword = (ast.Await, "await") if is_async else (ast.YieldFrom, "yield from")
        runs = [node for node in ast.walk(statement) if isinstance(node, kind) and node.value is call]
        if not runs or (is_async and yields):
            self._refuse_not_run(call, keyword, is_async and yields)
        return runs[0]

    def _refuse_not_run(self, call: ast.Call, keyword: str, is_async_generator: bool) -> NoReturn:
        if is_async_generator:
            hint = "Gather the items in a list and return it with `return await`, and convert that."
        else:
            hint = f"If the call is meant to carry on the work, write `{keyword}` before it."
        message = f"this call only sets up another run of {self._function.name}, which other code then drives"
        self._context.refuse("call-not-run", message, hint, call)

    def as_yield_from(self, statement: ast.stmt) -> ast.stmt:
        """`for x in f(): yield x` is `yield from f()` if nothing can be sent or thrown to any purpose."""
        match statement:
            case ast.For(ast.Name(item), source, [ast.Expr(ast.Yield(ast.Name(given)))], []) if item == given:
                nodes = list(own_nodes(self._function.body))
                unused = {node.value for node in nodes if isinstance(node, ast.Expr)}
                listens = any(
                    isinstance(node, ast.Try | ast.With)
                    or (isinstance(node, ast.Yield) and node not in unused)
                    for node in nodes
                )
                mentions = sum(getattr(node, "id", "") == item for node in all_nodes(self._function.body))
                relays = sum(
                    _relays(node, item) and self.is_call(node.iter)
                    for node in nodes
                    if isinstance(node, ast.For)
                )
                if self.is_call(source) and not listens and mentions == 2 * relays:
                    return ast.copy_location(ast.Expr(ast.YieldFrom(source)), statement)
        return statement

    def refuse_guarded(self, call: ast.Call, guard: ast.stmt) -> NoReturn:
        keyword = "with" if isinstance(guard, ast.With | ast.AsyncWith) else "try"
        self._context.refuse(
            "call-under-with" if keyword == "with" else "call-under-try",
            f"this call stands under the `{keyword}` of line {guard.lineno}, which stays open until the call "
            "returns, so each call adds one more",
            f"Move the call out of the `{keyword}` block, or put one `{keyword}` around the first call, "
            "and convert again.",
            call,
        )

    def refuse_buried(self, call: ast.Call) -> NoReturn:
        self._context.refuse(
            "buried-call",
            "this call stands inside an expression that decides for itself whether and when to make it",
            "Make the call a statement of its own, as in `rest = ...`, use the name here, and convert again.",
            call,
        )


def _relays(loop: ast.For, item: str) -> bool:
    match loop:
        case ast.For(ast.Name(taken), _, [ast.Expr(ast.Yield(ast.Name(given)))], []):
            return taken == given == item
    return False
