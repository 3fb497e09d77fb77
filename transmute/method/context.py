"""What the passes over one function share: its surroundings, the names taken, and what they assume."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn

from transmute.facts.effects import Effects
from transmute.facts.module import ModuleFacts
from transmute.facts.types.evident import EvidentTypes
from transmute.model import Definition, Options, Program
from transmute.report import Diagnostic, TransmuteError
from transmute.source.scopes import identifiers
from transmute.source.syntax import fresh


class Refusal(TransmuteError):
    """This function cannot be converted exactly, and is left as it was."""


@dataclass
class Context:
    facts: ModuleFacts
    program: Program
    definition: Definition
    options: Options
    # The author's own nodes that the loop may be made of: the function, those around it, its partners.
    written: tuple[ast.AST, ...]
    assumptions: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    @cached_property
    def kinds(self) -> EvidentTypes:
        return EvidentTypes(self.program, self.definition)

    @cached_property
    def effects(self) -> Effects:
        return Effects(self.facts, self.definition, self.kinds)

    @cached_property
    def taken(self) -> set[str]:
        return identifiers([self.definition.outermost])

    def within(self, definition: Definition) -> "Context":
        """For a function that is to share this one's loop, and so its names."""
        inside = self if definition == self.definition else replace(self, definition=definition)
        inside.taken = self.taken
        return inside

    def apart(self) -> "Context":
        """A copy for trying a route in, so that a failed try leaves no name taken and nothing assumed."""
        return replace(self, assumptions=[*self.assumptions], warnings=[*self.warnings])

    def new_name(self, *choices: str) -> str:
        """The first choice that is free, or else the first with a number. It is then taken."""
        chosen = next((one for one in choices if one not in self.taken), fresh(choices[0], self.taken))
        self.taken.add(chosen)
        return chosen

    @contextmanager
    def trying_names(self) -> Iterator[None]:
        """The names taken inside are free again afterwards."""
        taken = set(self.taken)
        try:
            yield
        finally:
            self.taken.intersection_update(taken)

    def assume(self, assumption: str) -> bool:
        """List an assumption, unless `--strict` forbids it."""
        if not self.options.strict and assumption not in self.assumptions:
            self.assumptions.append(assumption)
        return not self.options.strict

    def builtin(self, name: str) -> ast.expr:
        """A builtin for new code to call, even where the author's code hides it."""
        if self.effects.is_builtin(name):
            return ast.Name(name, ast.Load())
        module = ast.Call(ast.Name("__import__", ast.Load()), [ast.Constant("builtins")], [])
        return ast.Attribute(module, name, ast.Load())

    def refuse(self, code: str, message: str, hint: str, *nodes: ast.AST) -> NoReturn:
        raise Refusal(self.facts.document.diagnostic(code, message, hint, *nodes or [self.definition.node]))

    def warn(self, code: str, message: str, hint: str, *nodes: ast.AST) -> None:
        warning = self.facts.document.diagnostic(code, message, hint, *nodes, severity="warning")
        if warning not in self.warnings:
            self.warnings.append(warning)
