"""Run a call or evaluate a claim, and say what came of it."""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Literal

from transmute.running.evaluator.expressions import Compiled, expression
from transmute.running.evaluator.library import BUILTINS, MATH
from transmute.running.evaluator.library import call as call_value
from transmute.running.evaluator.limits import (
    MAX_STEPS,
    Endless,
    GiveUp,
    Meter,
    PastLimit,
    Stop,
    check_error,
    meter,
    unsupported,
)
from transmute.running.evaluator.snapshots import export, export_all, restoring, show
from transmute.running.evaluator.statements import block
from transmute.running.evaluator.toplevel import TopLevel
from transmute.running.evaluator.values import ATOMS, Module, Scope, is_data
from transmute.source import syntax

_NOTHING: Mapping[Any, Any] = {}


@dataclass(frozen=True)
class Outcome:
    """What came of a run. It is `endless` only when that is certain.

    `out_of_steps` says that it gave up at a limit (on steps, depth or size), and not at some construct.
    """

    kind: Literal["returned", "raised", "endless", "gave-up"]
    value: object = None
    shown: str = ""
    printed: str = ""
    arguments: str = ""
    reason: str = ""
    out_of_steps: bool = False
    steps: int = 0
    # The name of the exception's class, if it raised.
    error: str = ""

    @property
    def holds(self) -> bool:
        """Whether a claim with this outcome is true."""
        return self.kind == "returned" and bool(self.value)

    @property
    def answered(self) -> bool:
        return self.kind in ("returned", "raised")


class _WatchFailed(Stop):
    """Carries a watch's own error past the program's `except` clauses."""


def _outcome(work: Callable[[], Any], arguments: Sequence[Any] = ()) -> Outcome:
    """Do `work` in the run in progress. `arguments` are shown as it leaves them."""
    kind: Literal["returned", "raised"]
    used = meter()
    try:
        try:
            result = work()
            kind, shown, value, raised = "returned", show(result), export(result, {}), ""
        except Exception as error:
            check_error(error)
            raised = type(error).__name__
            kind, shown, value = "raised", f"raises {raised}", None
        after = ", ".join(map(show, arguments))
        return Outcome(
            kind, value, shown, "".join(used.printed), after, steps=used.allowed - used.left, error=raised
        )
    except Endless:
        return Outcome("endless", shown="does not stop", printed="".join(used.printed))
    except GiveUp as stop:
        at_limit = isinstance(stop, PastLimit)
        return Outcome("gave-up", printed="".join(used.printed), reason=str(stop), out_of_steps=at_limit)
    except RecursionError:
        return Outcome("gave-up", reason="an argument is nested too deeply to show", out_of_steps=True)


def _old_name(node: ast.AST, bound: frozenset[str] = frozenset()) -> ast.AST:
    """`old(x)` as a variable of that name, which no program can spell. A comprehension's has no old value."""
    if isinstance(node, ast.Call) and syntax.is_old(node) and len(node.args) == 1:
        inside = node.args[0]
        names = {name: syntax.name(f"old({name})") for name in syntax.free_names(inside) - bound}
        return syntax.substitute(inside, names)
    if isinstance(node, syntax.COMPREHENSIONS):
        first = node.generators[0]
        parts = (part for clause in node.generators for part in ast.walk(clause.target))
        inner = bound.union(part.id for part in parts if isinstance(part, ast.Name))
        source = _old_name(first.iter, bound)
        return syntax.map_children(
            node,
            lambda part: (
                syntax.changed(first, iter=source, ifs=[_old_name(x, inner) for x in first.ifs])
                if part is first
                else _old_name(part, inner)
            ),
        )
    return syntax.map_children(node, lambda part: _old_name(part, bound))


@lru_cache(maxsize=1024)
def _claim(term: ast.expr) -> Compiled:
    has_old = any(isinstance(part, ast.Call) and syntax.is_old(part) for part in ast.walk(term))
    return expression(syntax.map_children(ast.Expr(term), _old_name).value if has_old else term)


class _ClaimScope(Scope):
    """The outermost scope of a claim: `old(x)`, `math` and `builtins`, and then the file's own names."""

    def __init__(self, module: Scope, old: Mapping[str, Any]):
        super().__init__({}, None)
        self.module = module
        self.old = old

    def resolve(self, name: str) -> Any:
        if name.startswith("old("):
            name = name[4:-1]
            if name in self.old:
                return export(self.old[name], {})
            # In `old(len(v))`, only v has an old value.
            if is_data(value := self.resolve(name)):
                raise unsupported(f"old({name})")
            return value
        if name == "builtins":
            return Module(name, BUILTINS)
        return MATH if name == "math" else self.module.load(name)


class Frame:
    """A view of a run, paused at a watched statement."""

    def __init__(self, scope: Scope):
        self._scope = scope
        self._calls: list[Scope] = meter().calls[:]
        self.activation, self.rounds = scope.activation, scope.rounds

    def _visible(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        *lexical, module = self._scope.chain()
        for scope in (*self._calls[:-1], *reversed(lexical)):
            if scope.class_name is None:
                found |= scope.values
        for name, where in self._scope.declared.items():
            if where == "global" and (name in module.values or name in getattr(module, "setters", ())):
                found[name] = module.load(name)
        return found

    def _old(self) -> dict[str, Any]:
        found = dict(self._scope.loop_began)
        # The function's own parameters hide those of its callers.
        for scope in (*self._calls, *self._calls[:1], *self._calls[-1:]):
            found |= scope.entered
        return found

    def variables(self) -> dict[str, object]:
        """Copies of the data in view: locals, then enclosing functions', then callers' unless hidden."""
        return export_all(self._visible())

    def printed(self) -> str:
        """All that the run has printed so far."""
        return "".join(meter().printed)

    def old(self) -> dict[str, object]:
        """What `old(x)` is here, for each `x` that has such a value."""
        return export_all(self._old())

    def evaluate(
        self, term: ast.expr, extra: Mapping[str, object] = _NOTHING, old: Mapping[str, object] = _NOTHING
    ) -> Outcome:
        """The value of a claim here, with no lasting effect. `extra` and `old` add to what is in view."""
        visible, module = self._visible(), self._scope.chain()[-1]

        def work() -> Any:
            scope = Scope(visible | export_all(dict(extra)), _ClaimScope(module, self._old() | dict(old)))
            with restoring(scope, module):
                return export(_claim(term)(scope), {})

        with Meter(MAX_STEPS, {}):
            return _outcome(work)

    def attempt(self, statements: Sequence[ast.stmt]) -> tuple[Outcome, dict[str, object]]:
        """What these statements would do here, and the variables afterwards. The run is not affected."""
        after: dict[str, object] = {}

        def work() -> Any:
            with restoring(self._scope, *self._calls):
                try:
                    signal = block(statements)(self._scope)
                    return export(signal[0], {}) if isinstance(signal, tuple) else None
                finally:
                    if meter().left > 0:
                        after.update(self.variables())

        with Meter(MAX_STEPS, {}):
            return _outcome(work), after


def _notify(watch: Callable[[Frame], None], scope: Scope) -> None:
    try:
        watch(Frame(scope))
    except RecursionError:
        raise
    except Exception as error:
        raise _WatchFailed from error


@lru_cache(maxsize=1024)
def _parsed_call(text: str) -> tuple[Compiled, list[Compiled] | None, dict[str, Compiled]]:
    """The function, arguments and keywords of a call. Any other expression has None for arguments."""
    try:
        node = syntax.term(text.strip())
    except (SyntaxError, ValueError):
        raise GiveUp(f"{text} is not a Python expression") from None
    if not isinstance(node, ast.Call) or any(isinstance(given, ast.Starred) for given in node.args):
        return expression(node), None, {}
    keywords = {keyword.arg: expression(keyword.value) for keyword in node.keywords if keyword.arg}
    if len(keywords) < len(node.keywords):
        return expression(node), None, {}
    return expression(node.func), [expression(given) for given in node.args], keywords


def run(
    tree: ast.Module,
    call: str,
    *,
    watch: Mapping[Any, Callable[[Frame], None]] = _NOTHING,
    steps: int = MAX_STEPS,
) -> Outcome:
    """What `call` does, given the definitions in `tree`.

    A watch is called just before its statement runs; for a `while`, before every test of the driver.
    One on the target of a `for` is called before the first round and after each.
    """
    passed: list[Any] = []

    def work() -> Any:
        scope = TopLevel(tree)
        compiled, positional, named = _parsed_call(call)
        function = compiled(scope)
        if positional is None:
            return function
        arguments = [argument(scope) for argument in positional]
        keywords = {name: argument(scope) for name, argument in named.items()}
        passed.extend([*arguments, *keywords.values()])
        return call_value(function, arguments, keywords)

    with Meter(steps, {node: partial(_notify, notify) for node, notify in watch.items()}):
        try:
            return _outcome(work, passed)
        except _WatchFailed as failure:
            raise failure.__cause__ or failure from None


def evaluate(
    term: ast.expr,
    variables: Mapping[str, object],
    tree: ast.Module | None = None,
    old: Mapping[str, object] = _NOTHING,
    *,
    steps: int = MAX_STEPS,
) -> Outcome:
    """The value of a claim, given its variables and the file whose functions it may call."""

    def work() -> Any:
        copies: dict[int, Any] = {}
        values = {name: v if type(v) in ATOMS else export(v, copies) for name, v in variables.items()}
        return _claim(term)(Scope(values, _ClaimScope(TopLevel(tree), old)))

    with Meter(steps, {}):
        return _outcome(work)


def shown(value: object) -> str:
    """A value that a run has handed out, as an `Outcome` would show it."""
    with Meter(MAX_STEPS, {}):
        try:
            return show(value)
        except (GiveUp, RecursionError):
            return "..."


def values_of(
    term: ast.expr, states: Iterable[Mapping[str, object]], tree: ast.Module, *, steps: int
) -> Iterator[object]:
    """The value of `term` in each state, or the `Outcome` where it has none. Quicker than `evaluate`."""
    compiled, names = expression(term), syntax.free_names(term)
    outside = _ClaimScope(TopLevel(tree), {})

    def value_in(state: Mapping[str, object]) -> object:
        meter().left = steps
        try:
            variables = export_all({name: state[name] for name in names if name in state})
            return export(compiled(Scope(variables, outside)), {})
        except Stop as stop:
            return Outcome("gave-up", reason=str(stop), out_of_steps=isinstance(stop, PastLimit))
        except Exception as error:
            return Outcome("raised", shown=f"raises {type(error).__name__}")

    # Batches grow, since most terms are rejected on the first few states.
    pending, size = iter(states), 4
    while batch := list(islice(pending, size)):
        with Meter(steps, {}):
            values = [value_in(state) for state in batch]
        yield from values
        size *= 3
