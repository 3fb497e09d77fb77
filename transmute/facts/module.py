"""What the rest of a file does that bears on whether a function can be converted. Each is found once."""

import ast
from collections import defaultdict
from functools import cached_property

from transmute.facts import objects
from transmute.facts.catching import Catchers
from transmute.facts.names import names_in
from transmute.facts.overrides import overridden_methods
from transmute.model import Definition, Function
from transmute.source.document import Document
from transmute.source.scopes import all_nodes, bindings, declarations


class ModuleFacts:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.names = names_in(document.tree)
        # Whether calling each method has no effect; filled in as `effects` finds out.
        self.pure: dict[Function, bool] = {}

    @cached_property
    def _nodes(self) -> list[ast.AST]:
        return all_nodes([self.document.tree])

    @cached_property
    def methods(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for definition in self.document.definitions:
            if isinstance(definition.parent, ast.ClassDef):
                found.setdefault(definition.node.name, []).append(definition)
        return found

    @cached_property
    def overridden(self) -> frozenset[tuple[str, str]]:
        return overridden_methods([self.document.tree])

    @cached_property
    def catchers(self) -> Catchers:
        return Catchers(self.document.tree)

    @cached_property
    def set_from_inside(self) -> dict[str, ast.AST]:
        """The names that a function assigns after declaring them `global` or `nonlocal`."""
        functions = (definition.node for definition in self.document.definitions)
        return {
            declared: bindings(function)[declared][0]
            for function in functions
            for declared in declarations(function)
            if declared in bindings(function)
        }

    def attributes_set(self, attribute: str) -> list[ast.AST]:
        """Where an attribute of this name is assigned or deleted."""
        return self._stores.get(f".{attribute}", [])

    def globals_set(self, identifier: str) -> list[ast.AST]:
        """Where `globals()[...]` assigns this variable, or a function does that declares it."""
        return [*self._stores.get(identifier, ()), *filter(None, [self.set_from_inside.get(identifier)])]

    @cached_property
    def _stores(self) -> dict[str, list[ast.AST]]:
        found: dict[str, list[ast.AST]] = defaultdict(list)
        for node in self._nodes:
            match node:
                case ast.Attribute(_, key, ast.Store() | ast.Del()):
                    found[f".{key}"].append(node)
                case ast.Call(ast.Name("setattr"), [_, ast.Constant(str(key)), _]):
                    found[f".{key}"].append(node)
                case ast.Subscript(ast.Call(ast.Name("globals")), ast.Constant(str(key)), ast.Store()):
                    found[key].append(node)
        return found

    @property
    def makes_iterators(self) -> bool:
        return objects.makes_iterators(self.names)

    @property
    def has_default_dicts(self) -> bool:
        return objects.has_default_dicts(self.names)

    @cached_property
    def uses_numpy(self) -> bool:
        """Comparing can then give an array."""
        return objects.uses(self.names, "numpy")
