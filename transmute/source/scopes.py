"""Which names a scope binds, and which scope a name refers to, by Python's rules."""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from transmute.model import Function, Scope
from transmute.source.syntax import FUNCTIONS, free_names, parameters, statements

Namespace = Scope | ast.Module


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that run when `roots` run: the bodies of inner functions and classes are left out."""
    waiting = list(roots)[::-1]
    while waiting:
        node = waiting.pop()
        yield node
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, Scope):
            children = [child for child in children if not isinstance(child, ast.stmt)]
        elif isinstance(node, ast.Lambda):
            children = [node.args]
        waiting.extend(children[::-1])


def all_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for root in roots for node in ast.walk(root))


def name_bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(identifier, ast.Store() | ast.Del()):
            return identifier
        case ast.alias(module, alias):
            return alias or module.partition(".")[0]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return node.name
        case ast.ExceptHandler() | ast.MatchAs() | ast.MatchStar():
            return node.name
        case ast.MatchMapping():
            return node.rest
    return None


def bindings_in(roots: Iterable[ast.AST]) -> dict[str, list[ast.AST]]:
    """For each name that `roots` bind or delete in their own scope, the nodes that do it."""
    found: dict[str, list[ast.AST]] = {}
    private: set[ast.AST] = set()
    for node in own_nodes(roots):
        if isinstance(node, ast.comprehension):
            private.update(ast.walk(node.target))
        elif (bound := name_bound_by(node)) and node not in private:
            found.setdefault(bound, []).append(node)
    return found


@lru_cache(maxsize=256)
def bindings(scope: Namespace) -> Mapping[str, list[ast.AST]]:
    return bindings_in(scope.body)


@lru_cache(maxsize=256)
def declarations(scope: Namespace) -> Mapping[str, ast.Global | ast.Nonlocal]:
    declaring = (node for node in statements(scope) if isinstance(node, ast.Global | ast.Nonlocal))
    return {declared: node for node in declaring for declared in node.names}


@lru_cache(maxsize=256)
def local_names(function: Function) -> frozenset[str]:
    return frozenset({*parameters(function), *bindings(function)} - declarations(function).keys())


def owner_of(identifier: str, scopes: Sequence[Scope], module: ast.Module) -> Namespace | None:
    """The scope in which code inside `scopes` finds the name; None for a builtin or an unknown one."""
    for scope in reversed(scopes):
        if isinstance(scope, FUNCTIONS):
            if isinstance(declarations(scope).get(identifier), ast.Global):
                return module
            if identifier in local_names(scope):
                return scope
    return module if identifier in bindings(module) else None


def identifiers(roots: Iterable[ast.AST]) -> set[str]:
    """Every variable name that occurs, at any depth: what a new name must stay clear of."""
    found: set[str] = set()
    for node in all_nodes(roots):
        if isinstance(node, ast.Name):
            found.add(node.id)
        elif isinstance(node, ast.arg):
            found.add(node.arg)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            found.update(node.names)
        elif bound := name_bound_by(node):
            found.add(bound)
    return found


def outer_names(scope: Scope) -> set[str]:
    """The names that a function or class takes from the scopes around it."""
    from_inner = (outer_names(inner) for inner in statements(scope) if isinstance(inner, Scope))
    used = names_used(scope.body).union(*from_inner, declarations(scope))
    return used - local_names(scope) if isinstance(scope, FUNCTIONS) else used


def names_used(roots: Iterable[ast.AST]) -> set[str]:
    """The variables of this scope, or of those around it, that `roots` mention outside inner `def`s."""
    found: set[str] = set()
    for root in roots:
        if isinstance(root, ast.expr):
            found |= free_names(root)
        else:
            children = ast.iter_child_nodes(root)
            inner = isinstance(root, Scope)
            found |= names_used(child for child in children if not (inner and isinstance(child, ast.stmt)))
    return found


def can_rename(roots: Sequence[ast.AST], identifier: str) -> bool:
    """Whether replacing `ast.Name` nodes is all that it takes to rename this variable."""
    return not any(
        (name_bound_by(node) == identifier and not isinstance(node, ast.Name))
        or (isinstance(node, Scope) and identifier in identifiers([node]))
        for node in own_nodes(roots)
    )


def is_generator(function: Function) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own_nodes(function.body))
