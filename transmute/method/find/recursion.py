"""Find the recursive functions of a file, and the calls that make them so."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product

from transmute.facts.cycles import tangles
from transmute.model import Definition, Scope
from transmute.source.document import Document, last_line, words
from transmute.source.scopes import bindings, owner_of
from transmute.source.syntax import COMPREHENSIONS, bound_in_term, children, parameters

# What may be the name in a call, read backwards from its bracket.
_CALLED_BACKWARDS = re.compile(r"\([\s\\)]*(\w+)")


@dataclass(frozen=True)
class Recursion:
    """A function that can come to call itself."""

    definition: Definition
    # Its calls of itself and of its partners.
    calls: Mapping[ast.Call, Definition]
    # The other functions through which it can come back to itself.
    partners: tuple[Definition, ...] = ()
    # For a method, its calls of itself on other objects, which are not among `calls`.
    on_others: tuple[ast.Call, ...] = ()


def find_recursion(document: Document) -> list[Recursion]:
    """In source order. The text rules out most functions, so few trees are walked."""
    suspects = _cycles(_suspected_calls(document))
    by_node: dict[Scope, Definition] = {definition.node: definition for definition in document.definitions}
    calls = {suspect: calls_in(suspect, document.tree, by_node) for suspect in suspects}
    groups = _cycles({caller: set(made.values()) for caller, made in calls.items()})
    return [
        Recursion(
            definition,
            {call: callee for call, callee in calls[definition].items() if callee in group},
            tuple(sorted(group - {definition}, key=lambda partner: partner.node.lineno)),
        )
        for definition in document.definitions
        if (group := groups.get(definition))
    ]


def _suspected_calls(document: Document) -> dict[Definition, set[Definition]]:
    named: dict[tuple[Scope | None, str], list[Definition]] = {}
    for definition in document.definitions:
        named.setdefault((definition.parent, definition.node.name), []).append(definition)
    graph: dict[Definition, set[Definition]] = {}
    for definition in document.definitions:
        node = definition.node
        text = "\n".join(document.lines[node.lineno - 1 : last_line(node)]).partition("(")[2]
        called = words(" ".join(_CALLED_BACKWARDS.findall(text[::-1]))[::-1])
        places = product((None, *definition.scopes, node), called)
        graph[definition] = {callee for place in places for callee in named.get(place, ())}
    return graph


def _cycles(graph: Mapping[Definition, set[Definition]]) -> dict[Definition, frozenset[Definition]]:
    """For each function on a cycle, all those that share a cycle with it."""
    groups = {caller: frozenset([caller]) for caller, callees in graph.items() if caller in callees}
    return groups | {one: group for group in map(frozenset, tangles(graph)) for one in group}


def calls_in(
    caller: Definition, module: ast.Module, known: Mapping[Scope, Definition]
) -> dict[ast.Call, Definition]:
    """The calls that a function makes of the `known` ones, its lambdas and comprehensions included."""
    found: dict[ast.Call, Definition] = {}
    for call, hidden in _calls(caller.node.body):
        candidates = [known[node] for node in _targets(call.func, caller, module, hidden) if node in known]
        if candidates:
            found[call] = caller if caller in candidates else candidates[-1]
    return found


def _calls(body: list[ast.stmt]) -> Iterator[tuple[ast.Call, frozenset[str]]]:
    """Each call outside inner `def`s, with the names that lambdas and comprehensions hide there."""
    waiting: list[tuple[ast.AST, frozenset[str]]] = [(node, frozenset()) for node in body[::-1]]
    while waiting:
        node, hidden = waiting.pop()
        if isinstance(node, ast.Call):
            yield node, hidden
        elif isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
            hidden |= bound_in_term(node)
        inner = isinstance(node, Scope)
        waiting += [
            (one, hidden) for one in children(node)[::-1] if not (inner and isinstance(one, ast.stmt))
        ]


def _targets(called: ast.expr, caller: Definition, module: ast.Module, hidden: frozenset[str]) -> list[Scope]:
    match called:
        case ast.Name(word) if word not in hidden:
            home = owner_of(word, (*caller.scopes, caller.node), module)
        case ast.Attribute(ast.Name(receiver), word) if receiver not in hidden:
            home = _class_named(receiver, caller, module)
        case _:
            return []
    return [node for node in bindings(home).get(word, ()) if isinstance(node, Scope)] if home else []


def _class_named(receiver: str, caller: Definition, module: ast.Module) -> ast.ClassDef | None:
    """The class around `caller` that this name stands for, as `self`, as `cls` or by its own name."""
    inside = (*caller.scopes, caller.node)
    owner = owner_of(receiver, inside, module)
    for depth, (home, method) in enumerate(pairwise(inside)):
        if not isinstance(home, ast.ClassDef) or isinstance(method, ast.ClassDef):
            continue
        if owner is method and receiver == receiver_of(Definition(method, inside[: depth + 1])):
            return home
        if owner is not None and home in bindings(owner).get(receiver, ()):
            return home
    return None


def has_decorator(definition: Definition, name: str) -> bool:
    return any(decorator_name(decorator) == name for decorator in definition.node.decorator_list)


def decorator_name(decorator: ast.expr) -> str:
    return decorator.attr if isinstance(decorator, ast.Attribute) else getattr(decorator, "id", "")


def receiver_of(definition: Definition) -> str | None:
    """A method's `self` or `cls`."""
    if not isinstance(definition.parent, ast.ClassDef) or has_decorator(definition, "staticmethod"):
        return None
    return next(iter(parameters(definition.node)), None)
