"""A name that is given to a function and later to something else, as lecture notes do.

def total(xs): ...          The function can run only while the name means it, unless something else
total = total([1, 2])       holds it by then: another variable, a list, or a generator that it has made.
"""

import ast
from collections.abc import Sequence

from transmute.model import Function
from transmute.source.scopes import Namespace, all_nodes, bindings_in, is_generator
from transmute.source.syntax import FUNCTIONS


def may_outlive_its_name(function: Function, home: Namespace) -> bool:
    if isinstance(function, ast.AsyncFunctionDef) or is_generator(function):
        return True
    if function not in home.body:
        return _is_handed_on(function.name, home.body)
    start, end = span_of(function, home.body)
    # The body of another function may run at any time.
    bodies = [node for node in all_nodes(home.body) if isinstance(node, (*FUNCTIONS, ast.Lambda))]
    return _is_handed_on(function.name, [*home.body[start : end + 1], *bodies])


def span_of(function: Function, body: Sequence[ast.stmt]) -> tuple[int, int]:
    """The places of its `def`, and of the statement that is sure to take its name, if there is one."""
    start = body.index(function)
    later = (place for place in range(start + 1, len(body)) if takes_name(body[place], function.name))
    return start, next(later, len(body))


def takes_name(statement: ast.stmt, name: str) -> bool:
    return isinstance(statement, (*FUNCTIONS, ast.Assign)) and name in bindings_in([statement])


def _is_handed_on(name: str, roots: Sequence[ast.AST]) -> bool:
    nodes = all_nodes(roots)
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return any(
        isinstance(node, ast.Name)
        and node.id == name
        and isinstance(node.ctx, ast.Load)
        and node not in called
        for node in nodes
    )
