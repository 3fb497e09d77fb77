"""What the rest of a file does that bears on whether a function can be converted. Each is found once."""

import ast
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property

from transmute.facts.names import Names
from transmute.facts.overrides import overridden_in
from transmute.model import Definition, Function
from transmute.source.document import Document
from transmute.source.scopes import all_nodes, bindings, declarations

_ITERATING = ("iter", "next", "finditer")


class ModuleFacts:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.names = Names(document.tree)
        # Whether calling each method has no effect; filled in as `effects` finds out.
        self.pure: dict[Function, bool] = {}
        self._naming: dict[str, list[ast.AST]] = {}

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

    def attribute_set(self, attribute: str) -> ast.AST | None:
        """Where an attribute of this name is assigned or deleted, if anywhere."""
        return next(self.attributes_set(attribute), None)

    def attributes_set(self, attribute: str) -> Iterator[ast.AST]:
        for node in self._nodes_naming(attribute):
            match node:
                case ast.Attribute(_, found, ast.Store() | ast.Del()) if found == attribute:
                    yield node
                case ast.Call(ast.Name("setattr"), [_, ast.Constant(found), _]) if found == attribute:
                    yield node

    def global_set(self, identifier: str) -> ast.AST | None:
        """Where a function assigns this variable of an outer scope, or `globals()[...]` does."""
        for node in self._nodes_near("globals"):
            match node:
                case ast.Subscript(ast.Call(ast.Name("globals")), ast.Constant(key), ast.Store()):
                    if key == identifier:
                        return node
        return self.set_from_inside.get(identifier)

    @cached_property
    def makes_iterators(self) -> bool:
        return any(
            isinstance(node, ast.Yield | ast.YieldFrom)
            or (isinstance(node, ast.Call) and not _names_in(node.func).isdisjoint(_ITERATING))
            for node in self._nodes_near("yield", *_ITERATING)
        )

    @cached_property
    def has_default_dicts(self) -> bool:
        """Looking up a key can then add it."""
        return self._uses("defaultdict", "DefaultDict") or "__missing__" in self.methods

    @cached_property
    def uses_numpy(self) -> bool:
        """Comparing can then give an array."""
        return self._uses("numpy")

    def _uses(self, *words: str) -> bool:
        return any(not _names_in(node).isdisjoint(words) for node in self._nodes_near(*words))

    def _nodes_near(self, *words: str) -> Iterator[ast.AST]:
        """Those of the statements whose text holds a word. The text only narrows where to ask the tree."""
        for word in words:
            for statement in self.document.statements_mentioning(word):
                yield from all_nodes([statement])

    def _nodes_naming(self, word: str) -> list[ast.AST]:
        """Those of the statements where the word stands other than to be called, which most often is none."""
        if word not in self._naming:
            text = self.document.text
            text = text if text.isascii() else unicodedata.normalize("NFKC", text)
            is_named = re.search(rf"{re.escape(word)}(?![\w(])", text)
            mentioning = self.document.statements_mentioning(word) if is_named else []
            self._naming[word] = all_nodes(mentioning)
        return self._naming[word]


def _names_in(node: ast.AST) -> set[str]:
    """The words that the node itself gives for a variable, an attribute or a module."""
    match node:
        case ast.Name(word) | ast.Attribute(_, word) | ast.alias(word) | ast.ImportFrom(str(word)):
            return set(word.split("."))
    return set()
