"""A reference that is a contract alone: `Requires:`, `Ensures:` and a body of `...`.

A parameter in an `Ensures:` is the argument as it was passed, which is to be left as it is. Where the
contract says `old(xs)`, or speaks of `xs` and not of the result, `xs` is the argument as the call leaves it.
"""

import ast
import builtins
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.setting import old, without_old
from transmute.model import Claim, Definition, Effect, Function, Program
from transmute.report import Counterexample, Diagnostic, TransmuteError
from transmute.running.comparing import Behaviour, UndecidedError, difference
from transmute.running.evaluator import Outcome, evaluate
from transmute.source import syntax
from transmute.source.scopes import bindings_in
from transmute.source.syntax import (
    changed,
    conjuncts,
    defaults,
    docstring_of,
    free_names,
    is_old,
    name,
    parameters,
    substitute,
    term,
)

ANY_RESULT = "a result"


def is_unwritten(function: Function) -> bool:
    """Whether it has only `...`, `pass` or `raise NotImplementedError` after its docstring and guards."""

    def is_blank(statement: ast.stmt) -> bool:
        match statement:
            case ast.Pass() | ast.Expr(ast.Constant()):
                return True
            case ast.Raise(ast.Name("NotImplementedError") | ast.Call(ast.Name("NotImplementedError"))):
                return True
        return False

    guards, last = function.body[:-1], function.body[-1]
    return is_blank(last) and all(
        one is docstring_of(function)
        or isinstance(one, ast.Assert)
        or (isinstance(one, ast.If) and isinstance(one.body[0], ast.Raise) and not one.orelse)
        for one in guards
    )


@dataclass(frozen=True)
class Contract:
    program: Program
    entry: Definition
    given: Sequence[str]
    ignored: Collection[Effect]

    @cached_property
    def _parts(self) -> list[ast.expr]:
        stated = self.program.claims_of(self.entry.node).ensures
        return [part for claim in stated if claim.term for part in conjuncts(claim.term)]

    @cached_property
    def changed(self) -> set[str]:
        """The parameters whose arguments a call is meant to change."""
        spoken = (node for part in self._parts for node in ast.walk(part) if is_old(node))
        silent = (part for part in self._parts if "result" not in free_names(part))
        return {key for node in (*spoken, *silent) for key in free_names(node) if key in self.given}

    @cached_property
    def promises(self) -> list[ast.expr]:
        """The postconditions, in which `old` marks each argument that is meant as it was passed."""
        optional = defaults(self.entry.node)
        values = {key: value for key, value in optional.items() if key not in self.given}
        values |= {key: old(key) for key in self.given if key not in self.changed}
        return [substitute(part, values) for part in self._parts]

    @property
    def untouched(self) -> list[str]:
        return [key for key in self.given if key not in self.changed and "arguments" not in self.ignored]

    @property
    def frame(self) -> list[ast.expr]:
        """That those arguments are left as they were."""
        return [ast.Compare(name(key), [ast.Eq()], [old(key)]) for key in self.untouched]

    def as_code(self) -> tuple[Program, Definition]:
        """With its claims for a body, so that types can be guessed from how they use the parameters."""
        function, stated = self.entry.node, self.program.claims_of(self.entry.node).requires
        claims = [*(claim.term for claim in stated if claim.term), *self._parts]
        body = [ast.Assert(without_old(claim, {*self.given})) for claim in claims]
        written = changed(function, body=[*function.body[:-1], *body])
        tree = syntax.replace(self.program.tree, {function: written})
        return replace(self.program, tree=tree), replace(self.entry, node=written)

    def verify(self, unwritten: Collection[str]) -> None:
        """Raises TransmuteError unless all of it can be checked. `unwritten` are the other contracts."""
        function = self.entry.node
        known = {"result", "old", "math", "builtins", *dir(builtins), *parameters(function)}
        known |= bindings_in(self.program.tree.body).keys() - set(unwritten)
        stated = self.program.claims_of(function).ensures
        if not stated:
            _refuse(f"{function.name} has neither a body nor an `Ensures:`", function.lineno)
        for claim in stated:
            if claim.term is None:
                _refuse(f"this `Ensures:` cannot be checked: {claim.unread or 'it is in words'}", claim)
            elif unknown := sorted(free_names(claim.term) - known):
                _refuse(f"this `Ensures:` uses {unknown[0]}, which the reference does not compute", claim)

    def answer(self, call: str, idle: Outcome) -> Outcome:
        """What the call should do, given what the empty body does. A sole right result is shown."""
        before, idle = self._arguments(_passed_in(call)) or {}, replace(idle, kind="returned", error="")
        for promise in self.promises:
            match promise:
                case ast.Compare(ast.Name("result"), [ast.Eq()], [value]):
                    # With no variables, only what is marked `old` has a value.
                    only = evaluate(value, {}, self.program.tree, before)
                    if only.kind == "returned":
                        return replace(idle, shown=only.shown)
                    if only.out_of_steps:
                        return only
        return replace(idle, shown=ANY_RESULT)

    def difference(self, call: str, expected: Behaviour, got: Behaviour) -> Counterexample | None:
        if got.shown.startswith("raises ") or expected.shown.startswith("raises "):
            return None if got.shown == expected.shown else Counterexample(call, expected.shown, got.shown)
        before = self._arguments(_passed_in(call))
        after = self._arguments(self._read(f"[{got.arguments}]"))
        result = self._values(self._read(f"[{got.shown}]"))
        if before is None or after is None or result is None:
            raise UndecidedError(f"the contract cannot be applied to {got.shown}")
        for part, promise in zip(self._parts, self.promises, strict=True):
            outcome = evaluate(promise, {**after, "result": result[0]}, self.program.tree, before)
            if not outcome.answered:
                raise UndecidedError(outcome.reason)
            if not outcome.holds:
                wanted = f"`{ast.unparse(part)}`"
                if "result" not in free_names(part):
                    return Counterexample(call, got.shown, got.shown, f"{wanted} asks", got.arguments)
                is_open = expected.shown in (ANY_RESULT, got.shown)
                return Counterexample(
                    call, f"a result with {wanted}" if is_open else expected.shown, got.shown
                )
        is_kept = all(before[key] == after[key] for key in self.untouched)
        kept = got.arguments if is_kept else expected.arguments
        return difference(call, Outcome("returned", shown=got.shown, arguments=kept), got, self.ignored)

    def _arguments(self, terms: Sequence[ast.expr] | None) -> Mapping[str, object] | None:
        """By parameter. Those that the call leaves out have their defaults."""
        optional = defaults(self.entry.node)
        rest = [optional[key] for key in self.given[len(terms or ()) :] if key in optional]
        values = None if terms is None else self._values([*terms, *rest])
        if values is None or len(values) < len(self.given):
            return None
        return dict(zip(self.given, values, strict=False))

    def _values(self, terms: Sequence[ast.expr] | None) -> list[object] | None:
        found = terms is not None and evaluate(ast.List([*terms], ast.Load()), {}, self.program.tree).value
        return found if isinstance(found, list) else None

    @staticmethod
    def _read(shown: str) -> list[ast.expr] | None:
        try:
            return getattr(term(shown), "elts", None)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return None


def _passed_in(call: str) -> list[ast.expr] | None:
    return getattr(term(call), "args", None)


def _refuse(message: str, place: Claim | int) -> None:
    line, column = (place.line, place.column) if isinstance(place, Claim) else (place, 1)
    hint = "Write the function's body, or say what it gives as a formula: `Ensures: result == sum(xs)`."
    raise TransmuteError(Diagnostic("bad-reference", line, column, message, hint))
