"""The program's own functions: which names are theirs, how arguments are bound, and the call itself."""

import ast
from collections.abc import Callable, Iterable
from functools import cached_property
from types import MethodType
from typing import Any

from transmute.running.evaluator.limits import MAX_DEPTH, Endless, PastLimit, meter, unsupported
from transmute.running.evaluator.sizes import admit
from transmute.running.evaluator.snapshots import export_all, fingerprint
from transmute.running.evaluator.stack import STRIDE, with_room
from transmute.running.evaluator.values import Routine, Scope
from transmute.source.scopes import name_bound_by, own_nodes
from transmute.source.syntax import parameters

# Comparing states is slow, so it is done only for a while, once a run has gone on suspiciously long.
SUSPICIOUS = range(64, 80)


class FunctionCode:
    """What all the closures of one `def` or `lambda` share. The body is compiled when it is first called."""

    def __init__(
        self, node: ast.FunctionDef | ast.Lambda, compile_body: Callable[[], Callable[[Scope], Any]]
    ):
        self.node = node
        self.compile_body = compile_body
        given = node.args
        self.positional = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
        self.by_keyword = [parameter.arg for parameter in (*given.args, *given.kwonlyargs)]
        self.is_plain = not (given.vararg or given.kwarg or given.kwonlyargs)

    @cached_property
    def prepared(self) -> tuple[Callable[[Scope], Any], frozenset[str], dict[str, str]]:
        """The body, the names that are local to it, and those declared to be someone else's."""
        own, declared = set(parameters(self.node)), dict[str, str]()
        for node in own_nodes(self.node.body if isinstance(self.node.body, list) else [self.node.body]):
            if isinstance(node, ast.Yield | ast.YieldFrom):
                raise unsupported("`yield`")
            if isinstance(node, ast.Global | ast.Nonlocal):
                declared |= dict.fromkeys(node.names, type(node).__name__.lower())
            elif name := name_bound_by(node):
                own.add(name)
        return self.compile_body(), frozenset(own - declared.keys()), declared

    def bind(
        self, arguments: list[Any], keywords: dict[str, Any], defaults: dict[str, Any]
    ) -> dict[str, Any]:
        values = dict(zip(self.positional, arguments, strict=False))
        if self.is_plain and not keywords and len(arguments) == len(self.positional):
            return values
        given = self.node.args
        spare = {name: value for name, value in keywords.items() if name not in self.by_keyword}
        named = {name: value for name, value in keywords.items() if name not in spare}
        too_many = len(arguments) > len(self.positional) and not given.vararg
        if too_many or (spare and not given.kwarg) or named.keys() & values.keys():
            raise TypeError("unexpected arguments")
        values = defaults | values | named
        if any(name not in values for name in (*self.positional, *self.by_keyword)):
            raise TypeError("missing arguments")
        if given.vararg:
            values[given.vararg.arg] = tuple(arguments[len(self.positional) :])
        if given.kwarg:
            values[given.kwarg.arg] = spare
        return values


class Closure(Routine):
    """A function of the program. Python can call it too, as it does for a class's special methods."""

    def __init__(self, code: FunctionCode, scope: Scope, defaults: dict[str, Any]):
        self.code = code
        self.scope = scope
        self.defaults = defaults

    def invoke(self, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        body, own, declared = self.code.prepared
        scope = Scope(self.code.bind(arguments, keywords, self.defaults), self.scope, own)
        scope.declared = declared
        if self.code.positional:
            scope.receiver = self.code.positional[0]
        used = meter()
        calls = used.calls
        used.left -= 1
        if used.left < 0:
            raise used.used_up()
        if used.watches:
            used.activations += 1
            scope.activation = used.activations
            scope.entered = export_all(scope.values)
        if len(calls) >= SUSPICIOUS.start:
            self._check_depth(scope, calls)
        calls.append(scope)
        try:
            return body(scope) if len(calls) % STRIDE else with_room(body, scope)
        finally:
            calls.pop()

    def _check_depth(self, scope: Scope, calls: list[Scope]) -> None:
        if len(calls) >= MAX_DEPTH:
            raise PastLimit(f"its calls go more than {MAX_DEPTH} deep, the evaluator's limit")
        if len(calls) in SUSPICIOUS and (state := fingerprint(self, scope)):
            if any(caller.fingerprint == state for caller in calls):
                raise Endless
            scope.fingerprint = state

    def holds(self) -> Iterable[Any]:
        return self.scope, self.defaults

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return admit(self.invoke(list(arguments), keywords))

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else MethodType(self, instance)
