"""What the rest of a file does that bears on whether a function can be converted. Each is found once."""

import ast
from functools import cached_property

from transmute.model import Definition, Function
from transmute.recursion.overrides import overridden_in
from transmute.source.document import Document
from transmute.source.scopes import bindings, declarations


class ModuleFacts:
    def __init__(self, document: Document) -> None:
        self.document = document
        # Whether calling each function has no effect; filled in as `effects` finds out.
        self.pure: dict[Function, bool] = {}

    @cached_property
    def methods(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for definition in self.document.definitions:
            if isinstance(definition.parent, ast.ClassDef):
                found.setdefault(definition.node.name, []).append(definition)
        return found

    @cached_property
    def overridden(self) -> frozenset[tuple[str, str]]:
        return overridden_in(self.document.tree)

    @cached_property
    def set_from_inside(self) -> dict[str, ast.AST]:
        """The names that a function assigns after declaring them `global` or `nonlocal`."""
        if "global" not in self.document.text and "nonlocal" not in self.document.text:
            return {}
        functions = (definition.node for definition in self.document.definitions)
        return {
            declared: bindings(function)[declared][0]
            for function in functions
            for declared in declarations(function)
            if declared in bindings(function)
        }

    @cached_property
    def attributes_set(self) -> dict[str, ast.AST]:
        found: dict[str, ast.AST] = {}
        for node in self._nodes:
            match node:
                case ast.Attribute(_, attribute, ast.Store() | ast.Del()):
                    found.setdefault(attribute, node)
                case ast.Call(ast.Name("setattr"), [_, ast.Constant(str(attribute)), _]):
                    found.setdefault(attribute, node)
        return found

    @cached_property
    def globals_set_by_name(self) -> dict[str, ast.AST]:
        if "globals()" not in self.document.text:
            return {}
        found: dict[str, ast.AST] = {}
        for node in self._nodes:
            match node:
                case ast.Subscript(ast.Call(ast.Name("globals")), ast.Constant(str(key)), ast.Store()):
                    found.setdefault(key, node)
        return found

    @cached_property
    def has_default_dicts(self) -> bool:
        """Looking up a key can then add it."""
        return "defaultdict" in self.document.text or "__missing__" in self.methods

    @cached_property
    def _nodes(self) -> list[ast.AST]:
        return [node for node in ast.walk(self.document.tree) if isinstance(node, ast.expr)]
