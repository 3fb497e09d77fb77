"""Find the recursive functions of a file, and the calls that make them so."""

import ast
import graphlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from transmute.model import Definition, Scope
from transmute.source.document import Document, last_line, words
from transmute.source.scopes import bindings, owner_of
from transmute.source.syntax import COMPREHENSIONS, bound_in_term, children, parameters

# What may be a call of a function or of a method of a plain name, read backwards from its bracket.
_CALLED_BACKWARDS = re.compile(r"\([\s\\)]*(\w+)(?:\s*\.\s*(\w*))?")


@dataclass(frozen=True)
class Recursion:
    """A function that can come to call itself."""

    definition: Definition
    # Its calls of itself and of its partners.
    calls: Mapping[ast.Call, Definition]
    # The other functions through which it can come back to itself.
    partners: tuple[Definition, ...] = ()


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
        lines = document.lines[node.lineno - 1 : last_line(node)]
        text = "\n".join(lines).partition("(")[2]
        around = (*definition.scopes, node)
        receivers = {
            word
            for scope in around
            for word in ([scope.name] if isinstance(scope, ast.ClassDef) else parameters(scope)[:1])
        }
        graph[definition] = {
            callee
            for called, receiver in set(_CALLED_BACKWARDS.findall(text[::-1]))
            if not receiver or receiver[::-1] in receivers or not receiver.isascii()
            for word in ([called[::-1]] if called.isascii() else words(called[::-1]))
            for scope in (None, *around)
            if bool(receiver) == isinstance(scope, ast.ClassDef)
            for callee in named.get((scope, word), ())
        }
    return graph


def _cycles(graph: Mapping[Definition, set[Definition]]) -> dict[Definition, frozenset[Definition]]:
    """For each function on a cycle, all those that share a cycle with it."""
    groups = {caller: frozenset([caller]) for caller, callees in graph.items() if caller in callees}
    others = {caller: callees - {caller} for caller, callees in graph.items()}
    try:
        graphlib.TopologicalSorter(others).prepare()
    except graphlib.CycleError:
        import networkx

        edges = [(caller, callee) for caller, callees in others.items() for callee in callees]
        network: networkx.DiGraph[Definition] = networkx.DiGraph(edges)
        for component in networkx.strongly_connected_components(network):
            if len(component) > 1:
                groups.update(dict.fromkeys(component, frozenset(component)))
    return groups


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
    inside = (*caller.scopes, caller.node)
    nodes: list[ast.AST] = []
    match called:
        case ast.Name(function) if function not in hidden:
            owner = owner_of(function, inside, module)
            nodes = bindings(owner).get(function, []) if owner else []
        case ast.Attribute(ast.Name(receiver), method) if receiver not in hidden:
            if (home := _class_named(receiver, caller, module)) is not None:
                nodes = bindings(home).get(method, [])
    return [node for node in nodes if isinstance(node, Scope)]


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
