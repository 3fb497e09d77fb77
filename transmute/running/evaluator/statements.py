"""Compile statements to Python closures that take a scope.

A closure gives None to go on with the next statement, BREAK or CONTINUE, or a tuple of the value returned.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from transmute.running.evaluator import operators
from transmute.running.evaluator.attributes import get_attribute, set_attribute
from transmute.running.evaluator.classes import dataclass_methods, dataclass_options, decorate, make_class
from transmute.running.evaluator.closures import SUSPICIOUS, FunctionCode
from transmute.running.evaluator.expressions import (
    Compiled,
    charged,
    closure_maker,
    expression,
    refusal,
    target,
)
from transmute.running.evaluator.library import DATACLASS, imported
from transmute.running.evaluator.limits import Endless, GiveUp, check_error, meter, unsupported
from transmute.running.evaluator.patterns import pattern
from transmute.running.evaluator.sizes import each
from transmute.running.evaluator.snapshots import export_all, fingerprint
from transmute.running.evaluator.values import Scope
from transmute.source.scopes import name_bound_by

BREAK, CONTINUE = "break", "continue"


def block(nodes: Sequence[ast.stmt]) -> Compiled:
    # A `while` calls its own watch, before every test of the driver.
    compiled = [(None if isinstance(node, ast.While) else node, statement(node)) for node in nodes]

    def run(scope: Scope) -> Any:
        used = meter()
        for node, step in compiled:
            used.left -= 1
            if used.left < 0:
                raise used.used_up()
            if node and node in used.watches:
                used.watches[node](scope)
            if signal := step(scope):
                return signal
        return None

    return run


@lru_cache(maxsize=4096)
def statement(node: ast.stmt) -> Compiled:
    match node:
        case ast.Assign(targets, value):
            return _assignment(targets, value)
        case ast.AnnAssign(target=place, value=ast.expr() as value):
            return _assignment([place], value)
        case ast.AugAssign():
            return _augmented(node)
        case ast.Expr(value):
            return _assignment([], value)
        case ast.Return(result):
            compiled = charged(result or ast.Constant(None))
            return lambda scope: (compiled(scope),)
        case ast.If():
            test, body, orelse = charged(node.test), block(node.body), block(node.orelse)
            return lambda scope: body(scope) if test(scope) else orelse(scope)
        case ast.While():
            return _while(node)
        case ast.For():
            return _for(node)
        case ast.Break():
            return lambda _: BREAK
        case ast.Continue():
            return lambda _: CONTINUE
        case ast.Pass() | ast.Global() | ast.Nonlocal() | ast.AnnAssign():
            return lambda _: None
        case ast.Assert():
            return _assert(node)
        case ast.Raise():
            return _raise(node)
        case ast.Try():
            return _try(node)
        case ast.Match():
            return _match(node)
        case ast.Delete():
            return _delete(node)
        case ast.FunctionDef():
            return _function(node)
        case ast.ClassDef():
            return _class(node)
        case ast.Import() | ast.ImportFrom():
            return _import(node)
    return refusal("`with`" if isinstance(node, ast.With) else "`async`, `except*` or `type`")


def _assignment(places: Sequence[ast.expr], source: ast.expr) -> Compiled:
    stores, compiled = [target(place) for place in places], charged(source)

    def run(scope: Scope) -> None:
        value = compiled(scope)
        for store in stores:
            store(scope, value)

    return run


def _augmented(node: ast.AugAssign) -> Compiled:
    operate, operand, place = operators.IN_PLACE[type(node.op)], charged(node.value), node.target
    if isinstance(place, ast.Name):
        load, store = expression(place), target(place)
        return lambda scope: store(scope, operate(load(scope), operand(scope)))
    owner = expression(place.value)
    selector = expression(place.slice if isinstance(place, ast.Subscript) else ast.Constant(place.attr))

    def run(scope: Scope) -> None:
        whole, part = owner(scope), selector(scope)
        if isinstance(place, ast.Subscript):
            operators.set_item(whole, part, operate(operators.get_item(whole, part), operand(scope)))
        else:
            part = scope.private(part)
            set_attribute(whole, part, operate(get_attribute(whole, part), operand(scope)))

    return run


def _while(node: ast.While) -> Compiled:
    driver, body, orelse = charged(node.test), block(node.body), block(node.orelse)

    def run(scope: Scope) -> Any:
        watches = meter().watches
        watch, rounds, seen = watches.get(node), 0, set()
        # A loop inside the one that is watched leaves its `old` values alone.
        if watch or (watches and not any(isinstance(each, ast.While) for each in watches)):
            scope.loop_began = export_all(scope.values)
        while True:
            if watch:
                scope.rounds = rounds
                watch(scope)
            rounds += 1
            if rounds % 1024 in SUSPICIOUS and (state := _steering_state(node, scope)):
                if state in seen:
                    raise Endless
                seen.add(state)
            if not driver(scope):
                return orelse(scope)
            if (signal := body(scope)) and signal is not CONTINUE:
                return None if signal is BREAK else signal

    return run


def _steering_state(loop: ast.While, scope: Scope) -> object:
    """Without the lists that the loop only appends to. One that has another name is still seen by that."""
    nodes = [*ast.walk(loop)]
    owners = {node.value for node in nodes if isinstance(node, ast.Attribute) and node.attr == "append"}
    read = {node.id for node in nodes if isinstance(node, ast.Name) and node not in owners}
    logs = {owner.id for owner in owners if isinstance(owner, ast.Name)} - read
    values = {key: value for key, value in scope.values.items() if key not in logs or type(value) is not list}
    return fingerprint(values, scope.parent) if len(values) < len(scope.values) else fingerprint(scope)


def _for(node: ast.For) -> Compiled:
    store, items, body, orelse = target(node.target), charged(node.iter), block(node.body), block(node.orelse)

    def run(scope: Scope) -> Any:
        watch = meter().watches.get(node.target)
        for item in _watched(items(scope), watch, scope) if watch else each(items(scope)):
            store(scope, item)
            if (signal := body(scope)) and signal is not CONTINUE:
                return None if signal is BREAK else signal
        return orelse(scope)

    return run


def _watched(items: Any, watch: Callable[[Scope], None], scope: Scope) -> Iterator[Any]:
    scope.rounds = 0
    watch(scope)
    for rounds, item in enumerate(each(items), 1):
        yield item
        scope.rounds = rounds
        watch(scope)


def _assert(node: ast.Assert) -> Compiled:
    test, message = charged(node.test), expression(node.msg)

    def run(scope: Scope) -> None:
        if not test(scope):
            raise AssertionError(message(scope)) if node.msg else AssertionError()

    return run


def _raise(node: ast.Raise) -> Compiled:
    compiled, cause = expression(node.exc), expression(node.cause)

    def run(scope: Scope) -> None:
        if not node.exc:
            raise meter().handling[-1] if meter().handling else RuntimeError("No active exception to reraise")
        error = compiled(scope)
        if error is BaseException:
            raise unsupported("raising BaseException")
        raise error from cause(scope)

    return run


def _try(node: ast.Try) -> Compiled:
    body, orelse, final = block(node.body), block(node.orelse), block(node.finalbody)
    handlers = [(expression(h.type) if h.type else None, h.name, block(h.body)) for h in node.handlers]

    def handle(scope: Scope, error: Exception) -> Any:
        for kinds, name, handler in handlers:
            if kinds is None or _catches(kinds(scope), error):
                if name:
                    scope.home(name)[name] = error
                try:
                    return _while_handling(error, handler, scope)
                finally:
                    if name:
                        scope.home(name).pop(name, None)
        raise error

    def guarded(scope: Scope) -> Any:
        try:
            signal = body(scope)
        except Endless:
            raise GiveUp("it may go on until a RecursionError, which it could catch") from None
        except Exception as error:
            check_error(error)
            return handle(scope, error)
        return signal or orelse(scope)

    def run(scope: Scope) -> Any:
        try:
            signal = guarded(scope)
        except Exception as error:
            check_error(error)
            if overriding := _while_handling(error, final, scope):
                return overriding
            raise
        return final(scope) or signal

    return run


def _catches(kinds: Any, error: Exception) -> bool:
    kinds = kinds if type(kinds) is tuple else (kinds,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in kinds):
        raise TypeError("only exceptions can be caught")
    return isinstance(error, kinds)


def _while_handling(error: Exception, body: Compiled, scope: Scope) -> Any:
    meter().handling.append(error)
    try:
        return body(scope)
    finally:
        meter().handling.pop()


def _match(node: ast.Match) -> Compiled:
    subject = charged(node.subject)
    cases = [(pattern(c.pattern), c.guard and charged(c.guard), block(c.body)) for c in node.cases]

    def run(scope: Scope) -> Any:
        value = subject(scope)
        for fits, guard, body in cases:
            captured: dict[str, Any] = {}
            if fits(scope, value, captured):
                for name, part in captured.items():
                    scope.home(name)[name] = part
                if not guard or guard(scope):
                    return body(scope)
        return None

    return run


def _delete(node: ast.Delete) -> Compiled:
    def deletion(place: ast.expr) -> Compiled:
        if isinstance(place, ast.Subscript):
            container, index = expression(place.value), expression(place.slice)
            return lambda scope: operators.delete_item(container(scope), index(scope))
        if isinstance(place, ast.Name):
            return lambda scope: _unbind(scope, place.id)
        return refusal("this kind of `del`")

    deletions = [deletion(place) for place in node.targets]

    def run(scope: Scope) -> None:
        for delete in deletions:
            delete(scope)

    return run


def _unbind(scope: Scope, name: str) -> None:
    if name not in scope.own:
        raise unsupported("`del` of a variable that is not local")
    scope.load(name)
    del scope.values[name]


def _function(node: ast.FunctionDef) -> Compiled:
    def compile_body() -> Compiled:
        body = block(node.body)
        return lambda scope: (body(scope) or (None,))[0]

    make = closure_maker(FunctionCode(node, compile_body))
    decorators = [expression(decorator) for decorator in node.decorator_list]

    def run(scope: Scope) -> None:
        wrappers = [decorator(scope) for decorator in decorators]
        function = make(scope)
        for wrapper in reversed(wrappers):
            function = decorate(wrapper, function)
        scope.home(node.name)[node.name] = function

    return run


def _class(node: ast.ClassDef) -> Compiled:
    bases, body = [*map(expression, node.bases)], block(node.body)
    decorators = [expression(one.func if isinstance(one, ast.Call) else one) for one in node.decorator_list]

    def run(scope: Scope) -> None:
        if node.keywords or any(decorator(scope) is not DATACLASS for decorator in decorators):
            raise unsupported("a class with a metaclass, or with a decorator other than @dataclass")
        parents = [base(scope) for base in bases]
        fields, added = dataclass_methods(node) if decorators else (None, [])
        inside = Scope({}, scope)
        inside.class_name = node.name
        body(inside)
        block(added)(inside)
        scope.home(node.name)[node.name] = make_class(
            node.name, parents, inside, fields, frozen="frozen" in dataclass_options(node)
        )

    return run


def _import(node: ast.Import | ast.ImportFrom) -> Compiled:
    def run(scope: Scope) -> None:
        for alias in node.names:
            name = name_bound_by(alias) or ""
            scope.home(name)[name] = imported(node, alias)

    return run
