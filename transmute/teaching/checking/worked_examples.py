"""The reference's own calls of a function, in doctests, tests and at the top level, each made to stand alone.

>>> xs = [3, 1]
>>> f(xs, k=2)        gives      f([3, 1], 2)
"""

import ast
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from transmute.claims.examples import doctests_in
from transmute.facts.names import arguments
from transmute.model import Definition, Scope
from transmute.running.evaluator import MAX_STEPS, Frame, Outcome, evaluate, run
from transmute.running.typed_values import Source, written
from transmute.source.syntax import (
    FUNCTIONS,
    changed,
    defaults,
    free_names,
    module_of,
    name,
    parameters,
    statements,
    substitute,
    term,
)

EXAMPLE_STEPS = 4 * MAX_STEPS
_MOST_RECORDED = 100
_RECORDING = """
def recorded_(*given, **named):
    return {0}(*given, **named)
def session_():
    try:
        pass
    except Exception:
        pass
"""
_UNREADABLE = (SyntaxError, ValueError, TypeError, RecursionError, MemoryError)


@dataclass(frozen=True)
class WorkedExample:
    call: str
    # By position. None for a method, or where some must go by name.
    arguments: tuple[Any, ...] | None = None
    # What a doctest that is just this call says that it gives.
    wanted: str = ""

    @property
    def shows_error(self) -> bool:
        return self.wanted.startswith("Traceback")

    def rules_out(self, outcome: Outcome) -> bool:
        """Whether the doctest plainly shows another result."""
        try:
            return not outcome.printed and bool(
                ast.literal_eval(self.wanted) != ast.literal_eval(outcome.shown)
            )
        except _UNREADABLE:
            return False


# Statements that run one after another, each with the output that a doctest shows for it.
Session = Sequence[tuple[ast.stmt, str]]


def worked_examples(tree: ast.Module, entry: Definition) -> list[WorkedExample]:
    found: dict[str, WorkedExample] = {}
    for session in _sessions(tree, entry):
        if any(_calls_of(entry, statement) for statement, _ in session):
            for example in (*_as_read(tree, entry, session), *_as_run(tree, entry, session)):
                found.setdefault(example.call, example)
    return [*found.values()]


def _sessions(tree: ast.Module, entry: Definition) -> Iterator[Session]:
    scopes = [one for one in statements(tree, nested=True) if isinstance(one, Scope)]
    for owner in (entry.node, tree, *scopes):
        session = []
        for example in doctests_in(owner):
            with suppress(*_UNREADABLE):
                session += [(one, example.want.strip()) for one in module_of(example.source).body]
        yield session
    guarded = (one.body if isinstance(one, ast.If) else [one] for one in tree.body)
    yield [(one, "") for block in guarded for one in block if not isinstance(one, Scope)]
    for function in (one for one in scopes if isinstance(one, FUNCTIONS) and one is not entry.node):
        if function.name.startswith("test") or function.name == "main":
            yield [(one, "") for one in function.body]


def _calls_of(entry: Definition, statement: ast.stmt) -> list[ast.Call]:
    field = "attr" if entry.scopes else "id"
    calls = (node for node in ast.walk(statement) if isinstance(node, ast.Call))
    return [call for call in calls if getattr(call.func, field, None) == entry.node.name]


def _as_read(tree: ast.Module, entry: Definition, session: Session) -> Iterator[WorkedExample]:
    """Each variable is replaced by what it was set to. This serves for objects, and runs no call."""
    known: dict[str, ast.expr] = {}
    for statement, wanted in session:
        for call in _calls_of(entry, statement):
            whole = substitute(call, known)
            is_alone = isinstance(statement, ast.Expr) and statement.value is call
            said = wanted if is_alone and (whole is call or wanted.startswith("Traceback")) else ""
            if entry.scopes:
                yield WorkedExample(ast.unparse(whole), None, said)
            elif example := _by_position(tree, entry, whole, said):
                yield example
        match statement:
            case ast.Assign([ast.Name(variable)], value):
                known[variable] = substitute(value, known)


def _as_run(tree: ast.Module, entry: Definition, session: Session) -> Iterator[WorkedExample]:
    """This also sees the calls in a loop, and arguments that were changed since they were made."""
    calls = [call for statement, _ in session for call in _calls_of(entry, statement)]
    if entry.scopes or all(free_names(call) == {entry.name} for call in calls):
        return
    recorder, runner = module_of(_RECORDING.format(entry.name)).body
    assert isinstance(recorder, ast.FunctionDef) and isinstance(runner, ast.FunctionDef)
    renamed = (substitute(statement, {entry.name: name(recorder.name)}) for statement, _ in session)
    runner = changed(runner, body=[changed(runner.body[0], body=[one]) for one in renamed])
    seen: list[Any] = []

    def record(frame: Frame) -> None:
        seen.extend([frame.variables()] if len(seen) < _MOST_RECORDED else [])

    whole = changed(tree, body=[*tree.body, recorder, runner])
    run(whole, f"{runner.name}()", watch={recorder.body[0]: record}, steps=EXAMPLE_STEPS)
    for variables in seen:
        with suppress(*_UNREADABLE):
            ast.literal_eval(written([variables["given"], variables["named"]]))
            given = [term(written(value)) for value in variables["given"]]
            named = [ast.keyword(key, term(written(value))) for key, value in variables["named"].items()]
            if example := _by_position(tree, entry, ast.Call(name(entry.name), given, named), ""):
                yield example


def _by_position(tree: ast.Module, entry: Definition, call: ast.Call, wanted: str) -> WorkedExample | None:
    """A submission may have other names for its parameters."""
    function = entry.node
    given = arguments(function, call)
    if function.args.kwonlyargs or len(given) != len(call.args) + len(call.keywords):
        return WorkedExample(ast.unparse(call), None, wanted)
    order = parameters(function)
    terms = [
        (defaults(function) | given).get(key) for key in order[: max(map(order.index, given), default=-1) + 1]
    ]
    values = []
    for one in terms:
        if one is None or (outcome := evaluate(one, {}, tree, steps=EXAMPLE_STEPS)).kind == "raised":
            return None
        try:
            values.append(ast.literal_eval(outcome.shown))
        except _UNREADABLE:
            values.append(Source(ast.unparse(one)))
    return WorkedExample(f"{entry.name}({', '.join(map(written, values))})", tuple(values), wanted)
