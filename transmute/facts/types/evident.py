"""The types that the source declares or makes evident, and None wherever it leaves room for doubt.

Only the two answers that say "seem" go by use, and neither gives a type.
"""

import ast
from collections.abc import Iterator
from copy import copy
from functools import cached_property

from transmute.facts.assignments import values_assigned
from transmute.facts.names import arguments
from transmute.facts.types import NUMBERS, SEQUENCES
from transmute.facts.types.combining import shared
from transmute.facts.types.typer import Typer
from transmute.model import Definition, Kind, Program, Type
from transmute.source.scopes import all_nodes, bindings, local_names, own_nodes, owner_of
from transmute.source.syntax import FUNCTIONS, defaults, parameters

_WHOLE_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.RShift, ast.BitAnd)


class EvidentTypes(Typer):
    def __init__(self, program: Program, definition: Definition) -> None:
        self._program = program
        self._inside = (*definition.scopes, definition.node)
        self._body = definition.node.body
        self._known: dict[str, Type] = {}
        for depth, scope in enumerate(self._inside):
            if isinstance(scope, FUNCTIONS):
                self._enter(Definition(scope, self._inside[:depth]))

    def _variable(self, identifier: str) -> Type | None:
        return self._known.get(identifier)

    def called(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        match node:
            case ast.Call(ast.Name(word), given) if not owner_of(word, self._inside, self._program.tree):
                return word, given
        return "", []

    def _holding(self, kind: Kind, element: Type | None) -> Type:
        return Type(kind)  # Anything may be put into it later.

    def is_int(self, value: ast.expr) -> bool:
        return self.kind(value) in ("int", "bool")

    def seems_number(self, value: ast.expr) -> bool:
        """Evidently a number, or else used as one: `n - 1` works for little else."""
        return self._seems_number(value, self._numbers)

    @cached_property
    def _numbers(self) -> frozenset[str]:
        sums = [
            (node.left, node.right)
            for node in own_nodes(self._body)
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.FloorDiv)
        ]
        numbers: frozenset[str] = frozenset()
        while True:
            found = {
                side.id
                for pair in sums
                for side, other in (pair, pair[::-1])
                if isinstance(side, ast.Name) and self._seems_number(other, numbers)
            }
            if found <= numbers:
                return numbers
            numbers |= found

    def _seems_number(self, value: ast.expr, numbers: frozenset[str]) -> bool:
        match value:
            case ast.Name(variable) if variable in numbers:
                return True
            case ast.BinOp(left, operator, right) if isinstance(operator, _WHOLE_OPERATORS):
                return self._seems_number(left, numbers) and self._seems_number(right, numbers)
            case ast.UnaryOp(ast.USub(), operand):
                return self._seems_number(operand, numbers)
        return self.kind(value) in NUMBERS

    @cached_property
    def seem_sized(self) -> frozenset[str]:
        """The names that are indexed or measured, and so are not iterators that a look uses up."""
        found = {variable for variable, known in self._known.items() if known.kind in SEQUENCES}
        for node in own_nodes(self._body):
            match node:
                case ast.Subscript(ast.Name(variable)) | ast.Call(ast.Name("len"), [ast.Name(variable)]):
                    found.add(variable)
        return frozenset(found)

    def _enter(self, definition: Definition) -> None:
        """Learn a function's variables: those whose every value, the first included, has one type."""
        function = definition.node
        declared = self._program.claims_of(function).types
        values, around = _values_given(definition), copy(self)
        known = self._known = {key: value for key, value in around._known.items() if key not in values}
        known.update({key: value for key, value in declared.items() if key in values})

        def types_given(variable: str) -> Iterator[Type | None]:
            for value, outside in values[variable]:
                yield (around if outside else self).type_of(value) if value else None

        # Start from any one value's type, then give up whatever another value does not bear out.
        for _ in values:
            for variable in values:
                if variable not in known and (start := next(filter(None, types_given(variable)), None)):
                    known[variable] = Type(start.kind, start.plain.element)
        while doubtful := {
            variable: agreed
            for variable in values.keys() & known.keys() - declared.keys()
            if (agreed := shared([known[variable], *types_given(variable)])) != known[variable]
        }:
            self._known = known = {key: kind for key in known if (kind := doubtful.get(key, known[key]))}


def _values_given(definition: Definition) -> dict[str, list[tuple[ast.expr | None, bool]]]:
    """Each value that a variable may get (None: anything), and whether it is written outside the function."""
    function = definition.node
    assigned = values_assigned(function.body)
    values: dict[str, list[tuple[ast.expr | None, bool]]] = {key: [] for key in sorted(local_names(function))}
    for variable, given in values.items():
        given += [(assigned.get(node), False) for node in bindings(function).get(variable, ())]
    for node in all_nodes(function.body):
        if isinstance(node, ast.Nonlocal):
            values.update({variable: [(None, False)] for variable in node.names if variable in values})
    for parameter, argument, outside in _arguments_given(definition):
        values[parameter].append((argument, outside))
    return values


def _arguments_given(definition: Definition) -> Iterator[tuple[str, ast.expr | None, bool]]:
    """What each call passes, where all the calls are in sight: only so for a helper inside a function."""
    function, wrapper = definition.node, definition.parent
    names = parameters(function)
    if isinstance(wrapper, FUNCTIONS) and not (function.args.vararg or function.args.kwarg):
        uses = {node for node in ast.walk(wrapper) if isinstance(node, ast.Name) and node.id == function.name}
        calls = [
            (node, scope is wrapper)
            for scope in (wrapper, function)
            for node in own_nodes(scope.body)
            if isinstance(node, ast.Call) and node.func in uses
            if all(keyword.arg for keyword in node.keywords)
            and not any(isinstance(argument, ast.Starred) for argument in node.args)
        ]
        if len(calls) == len(uses):
            for call, outside in calls:
                passed = arguments(function, call)
                for name in names:
                    yield name, passed.get(name, defaults(function).get(name)), outside or name not in passed
            return
    yield from ((name, None, False) for name in names)
