"""The kinds of value that a file shows a variable to hold: what may speak against a guess about it.

f(2.5)  shows "float"        f(None)  shows "other"        f(read())  shows nothing
"""

import ast
from collections.abc import Iterator

from transmute.facts.assignments import values_assigned
from transmute.facts.types.floats import makes_floats
from transmute.facts.types.reliable import Scopes, calls_in_file
from transmute.facts.types.results import LIKELY, LITERALS
from transmute.model import Definition, Program
from transmute.source.scopes import bindings, own_nodes, owner_of
from transmute.source.syntax import FUNCTIONS, defaults, name, parameters

_DISPLAYS = {ast.List: "list", ast.ListComp: "list", ast.Tuple: "tuple", ast.JoinedStr: "str"}


def kinds_passed(program: Program, definition: Definition, variable: str) -> set[str]:
    """By a declaration, a default, an assignment, or a call in the code or in a doctest."""
    return set(_Tracer(program).kinds(name(variable), (*definition.scopes, definition.node)))


class _Tracer:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._followed: set[tuple[ast.AST, str]] = set()

    def kinds(self, value: ast.expr, scopes: Scopes) -> Iterator[str]:
        match value:
            case ast.Constant(constant):
                yield found.kind if (found := LITERALS.get(type(constant))) else "other"
            case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp() | ast.GeneratorExp():
                yield "other"
            case ast.Name(variable):
                yield from self._held(variable, scopes)
            case ast.UnaryOp(ast.USub(), inner) | ast.Subscript(inner, ast.Slice()):
                yield from self.kinds(inner, scopes)
            case ast.IfExp(_, one, other) | ast.BinOp(one, ast.Add() | ast.Sub(), other):
                yield from (*self.kinds(one, scopes), *self.kinds(other, scopes))
            case ast.Call(ast.Name("list" | "tuple" as kind)):
                yield kind
            case ast.Call(ast.Name(word)) if found := LIKELY.get(word):
                yield found.kind
            case _ if type(value) in _DISPLAYS:
                yield _DISPLAYS[type(value)]
            case _ if makes_floats(value):
                yield "float"
            case ast.BinOp(one, _, other):
                yield from {*self.kinds(one, scopes), *self.kinds(other, scopes)} & {"float"}

    def _held(self, variable: str, scopes: Scopes) -> Iterator[str]:
        owner = owner_of(variable, scopes, self._program.tree)
        if owner is None or (owner, variable) in self._followed:
            return
        self._followed.add((owner, variable))
        scopes = () if isinstance(owner, ast.Module) else scopes[: scopes.index(owner) + 1]
        assigned = values_assigned(owner.body)
        values = [assigned[one] for one in bindings(owner).get(variable, ()) if one in assigned]
        for node in own_nodes(owner.body):
            match node:
                case ast.For(ast.Name(taken), ast.List(items) | ast.Tuple(items)) if taken == variable:
                    values += items
        for value in values:
            yield from self.kinds(value, scopes)
        if isinstance(owner, FUNCTIONS) and variable in parameters(owner):
            if declared := self._program.claims_of(owner).types.get(variable):
                members = declared.parts if declared.shape == "union" else (declared,)
                yield from (one.kind for one in members if one and (one.kind != "other" or one.shape))
            if default := defaults(owner).get(variable):
                yield from self.kinds(default, scopes[:-1])
            for given, around in calls_in_file(self._program.tree).passed_to(Definition(owner, scopes[:-1])):
                if given and variable in given:
                    yield from self.kinds(given[variable], around)
