"""The calls that the author wrote: in doctests, in asserts, and at the top level of the file."""

import ast
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

from transmute.model import Function, Scope
from transmute.source.syntax import module_of, statements

if TYPE_CHECKING:
    import doctest


@dataclass(frozen=True)
class WrittenCall:
    node: ast.Call
    place: Literal["doctest", "assert", "top level"]
    # The statement that makes the call, or the owner of the docstring that does.
    holder: ast.AST

    @property
    def callee(self) -> str | None:
        """`f`, for `f(3)` and for `Stack().f(3)`."""
        return getattr(self.node.func, "id", None) or getattr(self.node.func, "attr", None)


def doctests_in(owner: Scope | ast.Module) -> "list[doctest.Example]":
    """The examples that `doctest` would run: none, where it cannot read the docstring."""
    if ">>>" in (text := _docstring(owner)):
        import doctest

        with suppress(ValueError):
            return doctest.DocTestParser().get_examples(text)
    return []


def written_calls(tree: ast.Module, functions: Sequence[Function]) -> list[WrittenCall]:
    """Calls by the functions' names: those of their own doctests, then the rest in the order of the file."""
    names = {function.name for function in functions}
    own = [call for function in functions for call in _documented(function)]
    others = [*_documented(tree), *(call for statement in tree.body for call in _calls_under(statement))]
    # An assert inside one of the functions is a claim about its variables, and no example.
    inside = {part for function in functions for part in (function, *statements(function, nested=True))}
    others = [call for call in others if call.holder not in inside]
    return [call for call in (*own, *others) if call.callee in names]


@lru_cache(maxsize=4096)
def _calls_under(outermost: ast.stmt) -> tuple[WrittenCall, ...]:
    found: list[WrittenCall] = []
    for statement in (outermost, *statements(outermost, nested=True)):
        if isinstance(statement, Scope):
            found += _documented(statement)
        elif isinstance(statement, ast.Assert):
            found += (WrittenCall(call, "assert", statement) for call in _calls_in(statement.test))
    if not isinstance(outermost, Scope):
        tested = {call.node for call in found}
        found += (
            WrittenCall(one, "top level", outermost) for one in _calls_in(outermost) if one not in tested
        )
    return tuple(found)


@lru_cache(maxsize=256)
def doctest_code(owner: Scope | ast.Module) -> list[ast.stmt]:
    """The statements of a docstring's examples, less any that do not parse."""
    # `>>>f(3)` is no doctest, but it shows what was meant all the same.
    sources = [example.source for example in doctests_in(owner)] or re.findall(">>>(.+)", _docstring(owner))
    found: list[ast.stmt] = []
    for source in sources:
        with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
            found += module_of(source.strip()).body
    return found


def _documented(owner: Scope | ast.Module) -> list[WrittenCall]:
    return [WrittenCall(call, "doctest", owner) for one in doctest_code(owner) for call in _calls_in(one)]


def _docstring(owner: Scope | ast.Module) -> str:
    return ast.get_docstring(owner) or ""


def _calls_in(node: ast.AST) -> Iterator[ast.Call]:
    return (part for part in ast.walk(node) if isinstance(part, ast.Call))
