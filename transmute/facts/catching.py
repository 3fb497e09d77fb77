"""Where a file catches a function's RecursionError. A loop would never raise it, and might hang instead."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from transmute.claims.examples import doctest_code, doctests_in
from transmute.facts.cycles import reached_from
from transmute.source.scopes import Namespace, all_nodes, local_names, own_nodes
from transmute.source.syntax import FUNCTIONS

# RecursionError derives from RuntimeError, which is what Python 2 raised.
_ERRORS = {"RecursionError", "RuntimeError"}
# As in `with suppress(RecursionError):` and `self.assertRaises(RecursionError, f, 0)`.
_CATCHERS = {"suppress", "raises", "assertRaises", "assertRaisesRegex"}


class Catchers:
    """Functions go by name, which errs towards caught."""

    def __init__(self, tree: ast.Module) -> None:
        self._nodes = all_nodes([tree])

    def of(self, name: str) -> ast.AST | None:
        return next((place for place, reached in self._places if name in reached), None)

    @cached_property
    def _places(self) -> list[tuple[ast.AST, set[str]]]:
        scopes = [node for node in self._nodes if isinstance(node, Namespace)]
        return [
            (place, self._reached_from(guarded, scope))
            for scope in scopes
            for place, guarded in _catches(scope)
        ]

    def _reached_from(self, guarded: Sequence[ast.AST], scope: Namespace) -> set[str]:
        waiting = _words(guarded)
        called = {_word(node.func) for node in all_nodes(guarded) if isinstance(node, ast.Call)}
        if isinstance(scope, FUNCTIONS) and called & local_names(scope):  # It calls what it is handed.
            calls = (node for node in self._nodes if isinstance(node, ast.Call))
            waiting |= _words(call for call in calls if _word(call.func) == scope.name)
        return reached_from(waiting, self._leads_to)

    @cached_property
    def _leads_to(self) -> dict[str, set[str]]:
        """What using each name may call: a function's body, or what a variable was given but did not call."""
        found: dict[str, set[str]] = defaultdict(set)
        for node in self._nodes:
            match node:
                case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                    found[name] |= _words(node.body)
                case ast.Assign([target], value) | ast.For(target, value):
                    made = _words([value.func]) if isinstance(value, ast.Call) else set()
                    for word in _words([target]):
                        found[word] |= _words([value]) - made
        return found


def _catches(scope: Namespace) -> Iterator[tuple[ast.AST, Sequence[ast.AST]]]:
    """Each place that names the error, and the code whose error it would get."""
    for node in own_nodes(scope.body):
        match node:
            case ast.Try(body, handlers) | ast.TryStar(body, handlers):
                named = (one.type for one in handlers if one.type and _words([one.type]) & _ERRORS)
                yield from ((error, body) for error in named)
            case ast.With(items, body):
                yield from ((one.context_expr, body) for one in items if _is_catcher(one.context_expr))
            case ast.Call(_, [_, *called]) if _is_catcher(node):
                yield node, called
    for example in doctests_in(scope):
        if (example.exc_msg or "").partition(":")[0].strip() == "RecursionError":
            yield scope.body[0], doctest_code(scope)


def _is_catcher(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and _word(node.func) in _CATCHERS and bool(_words(node.args) & _ERRORS)


def _word(node: ast.AST) -> str:
    return getattr(node, "id", "") or getattr(node, "attr", "")


def _words(roots: Iterable[ast.AST]) -> set[str]:
    return {*map(_word, all_nodes(roots))} - {""}
