"""Which names a scope binds, and which scope a name refers to, by Python's rules."""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain

from transmute.model import Function, Scope
from transmute.source.syntax import FUNCTIONS, children, free_names, parameters, statements

Namespace = Scope | ast.Module

_BINDING = (ast.Store, ast.Del)


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that run when `roots` run: no inner function's body, no comprehension's variable."""
    return chain.from_iterable(map(_own_nodes, roots))


@lru_cache(maxsize=2**12)
def _own_nodes(root: ast.AST) -> list[ast.AST]:
    found, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        found.append(node)
        if node.__class__ is ast.Name:
            continue
        below = children(node)
        if isinstance(node, Scope):
            below = [child for child in below if not isinstance(child, ast.stmt)]
        elif isinstance(node, ast.Lambda):
            below = [node.args]
        elif isinstance(node, ast.comprehension):
            below = [node.iter, *node.ifs]
        waiting += reversed(below)
    return found


def all_nodes(roots: Iterable[ast.AST]) -> list[ast.AST]:
    """Each root and all under it, level by level."""
    found = list(roots)
    for node in found:
        if node.__class__ is not ast.Name:
            found += children(node)
    return found


def name_bound_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.expr):
        return node.id if isinstance(node, ast.Name) and isinstance(node.ctx, _BINDING) else None
    match node:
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
    for node in own_nodes(roots):
        if bound := name_bound_by(node):
            found.setdefault(bound, []).append(node)
    return found


@lru_cache(maxsize=256)
def bindings(scope: Namespace) -> Mapping[str, list[ast.AST]]:
    return bindings_in(scope.body)


@lru_cache(maxsize=256)
def binders(function: Function) -> Mapping[str, list[ast.AST]]:
    """The same with the parameters, first, which the signature binds."""
    signature: dict[str, list[ast.AST]] = {key: [function.args] for key in parameters(function)}
    return signature | {key: signature.get(key, []) + nodes for key, nodes in bindings(function).items()}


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
            inner = isinstance(root, Scope)
            found |= names_used(one for one in children(root) if not (inner and isinstance(one, ast.stmt)))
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
