"""Replay a failing call statement by statement: what ran, and the values that a statement met."""

import ast
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from transmute.model import Function
from transmute.running.evaluator import Frame, Outcome, run, shown
from transmute.running.traces import TRACE_STEPS
from transmute.source.syntax import children, replace, statements, term
from transmute.teaching.checking.small_edits import own_terms
from transmute.teaching.checking.subjects import Changes
from transmute.teaching.prose import cut
from transmute.terms.phrases import listing

_MOST_SNAPSHOTS, _MOST_SHOWN, _WIDEST_VALUE = 150, 5, 40


@dataclass(frozen=True)
class Pause:
    """Just before a statement runs, or before a `while` tests its driver."""

    statement: ast.stmt
    activation: int
    printed: str


class Replay:
    def __init__(self, tree: ast.Module, call: str) -> None:
        self.tree, self.call = tree, call
        self.moments: list[Pause] = []
        # The classes of the values that each variable held.
        self.holdings: dict[str, set[type]] = defaultdict(set)
        self.outcome = self._run(call, self._note)

    def _run(self, call: str, look: Callable[[ast.stmt, Frame], None]) -> Outcome:
        functions = (one for one in statements(self.tree, nested=True) if isinstance(one, Function))
        watched = {one: partial(look, one) for function in functions for one in statements(function)}
        return run(self.tree, call, watch=watched, steps=4 * TRACE_STEPS)

    def _note(self, statement: ast.stmt, frame: Frame) -> None:
        self.moments.append(Pause(statement, frame.activation, frame.printed()))
        for key, value in frame.variables().items() if len(self.moments) <= _MOST_SNAPSHOTS else ():
            self.holdings[key].add(type(value))

    @cached_property
    def ran(self) -> set[ast.stmt]:
        return {moment.statement for moment in self.moments}

    def _at(self, index: int, look: Callable[[Frame], str]) -> str:
        seen: list[str] = []
        self._run(self.call, lambda _, frame: seen.append(look(frame) if len(seen) == index else ""))
        return seen[index] if index < len(seen) else ""

    def last_values(self, statement: ast.stmt) -> str:
        """Those of the variables that the statement reads, as `i = 3 and xs = [1]`."""
        runs = [at for at, moment in enumerate(self.moments) if moment.statement is statement]
        is_worth_it = runs and self.outcome.answered
        return self._at(runs[-1], partial(_values_in, own_terms(statement))) if is_worth_it else ""

    def values_where_it_matters(self, statement: ast.stmt, changes: Changes) -> str:
        """The same, when the changes would first make one of its expressions come out otherwise."""
        terms, found = own_terms(statement), list[str]()
        pairs = [(old, new) for old in terms if (new := replace(old, changes)) is not old]

        def look(reached: ast.stmt, frame: Frame) -> None:
            if reached is statement and not any(found) and len(found) < _MOST_SNAPSHOTS:
                outcomes = ((frame.attempt([ast.Return(one)]) for one in pair) for pair in pairs)
                differs = any((a.shown, x) != (b.shown, y) for (a, x), (b, y) in outcomes)
                found.append(_values_in(terms, frame) if differs else "")

        self._run(self.call, look)
        return found[-1] if found else ""

    @cached_property
    def ending(self) -> ast.stmt | None:
        """The last statement of the outermost call."""
        own = [one.statement for one in self.moments if one.activation == self.moments[0].activation]
        return own[-1] if own else None

    @cached_property
    def crash(self) -> tuple[ast.stmt, str] | None:
        """The statement that raised, and a clause that says which part of it did, and on what."""
        latest = {moment.activation: index for index, moment in enumerate(self.moments)}
        # The last statement to begin may be that of a helper which has since returned.
        indices = sorted(latest.values(), reverse=True)[:3] if self.outcome.kind == "raised" else []
        for index in indices:
            statement = self.moments[index].statement
            if clause := self._at(index, partial(self._raising, statement)):
                return statement, clause
        return (self.moments[-1].statement, "the statement raises") if indices else None

    def _raising(self, statement: ast.stmt, frame: Frame) -> str:
        def innermost(node: ast.AST) -> ast.expr | None:
            is_term = isinstance(node, ast.expr) and not isinstance(getattr(node, "ctx", None), ast.Store)
            if not (isinstance(node, ast.expr) and is_term and frame.evaluate(node).kind == "raised"):
                return None
            opaque = isinstance(node, ast.Lambda | ast.ListComp | ast.GeneratorExp | ast.IfExp)
            return next(filter(None, map(innermost, [] if opaque else children(node))), node)

        terms = own_terms(statement)
        part = next(filter(None, map(innermost, terms)), None)
        if part is None and isinstance(statement, ast.Return):
            return ""
        if isinstance(part, ast.Name):
            return f"`{part.id}` has no value"
        met = _values_in([part] if part else terms, frame)
        what = f"`{cut(ast.unparse(part))}`" if part else "the statement"
        return f"{what} raises {self.outcome.error}{f', with {met}' * bool(met)}"

    def first_misprint(self, expected: str) -> ast.stmt | None:
        outputs = [*(moment.printed for moment in self.moments[1:]), self.outcome.printed]
        pairs = zip(self.moments, outputs, strict=False)
        return next((moment.statement for moment, text in pairs if not expected.startswith(text)), None)

    def first_change_to_arguments(self) -> ast.stmt | None:
        """A caller keeps them in view, whatever the function does with its parameters."""
        call, states = term(self.call), list[list[object]]()
        if not isinstance(call, ast.Call) or call.keywords:
            return None
        keys = [f"argument_{place}" for place in range(len(call.args))]
        kept = f"(lambda {', '.join(keys)}: {ast.unparse(call.func)}({', '.join(keys)}))"
        self._run(
            f"{kept}({', '.join(map(ast.unparse, call.args))})",
            lambda _, frame: states.append([*map(frame.variables().get, keys)]),
        )
        changed = (
            moment for moment, state in zip(self.moments, states[1:], strict=False) if state != states[0]
        )
        return next(changed, self.moments[-1]).statement if self.moments else None


def _values_in(terms: list[ast.expr], frame: Frame) -> str:
    variables = frame.variables()
    names = (node for root in terms for node in ast.walk(root) if isinstance(node, ast.Name))
    keys = dict.fromkeys(one.id for one in sorted(names, key=lambda one: getattr(one, "col_offset", 0)))
    said = [f"{key} = {cut(shown(variables[key]), _WIDEST_VALUE)}" for key in keys if key in variables]
    return listing(said[:_MOST_SHOWN]) if said else ""
