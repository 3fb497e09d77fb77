"""Repair a wrong order without reordering it, by undoing what ran too early.

k = k - 1;  accum = accum * k    becomes    k = k - 1;  accum = accum * (k + 1)
"""

import ast
from collections.abc import Mapping

from transmute.method.drag import undo
from transmute.method.order.graph import Graph, Order
from transmute.model import Type
from transmute.source.syntax import Node, bound_in_term, free_names, map_children, substitute
from transmute.terms.simplify import simplify


def repair(graph: Graph, order: Order, types: Mapping[str, Type]) -> list[ast.stmt] | None:
    """None where the order loses a value that cannot be got back."""
    violated = graph.violated_by(order)
    if any(edge.kind != "old-value" for edge in violated) or any(
        edge.kind == "overwrites" for edge in graph.edges
    ):
        return None
    # Each overwritten variable's old value, in terms of the present ones.
    old: dict[str, ast.expr] = {}
    repaired: list[ast.stmt] = []
    for index in order:
        update, access = graph.updates[index], graph.accesses[index]
        needed = {edge.variable for edge in violated if edge.before == index}
        if needed:
            if not needed <= old.keys() or access.reads_unseen:
                return None
            update = substitute(update, {variable: old[variable] for variable in needed}, in_claim=False)
            update = _simplified(update, types)
        repaired.append(update)
        undone = dict(filter(None, [None if access.acts else undo(update, types)]))
        lost = access.writes - undone.keys()
        kept = {key: value for key, value in old.items() if not free_names(value) & lost}
        if access.acts:  # It may have changed a list in place.
            kept = {key: value for key, value in kept.items() if _is_on_integers(value, types)}
        old = {key: substitute(value, undone) for key, value in kept.items()} | undone
    return repaired


def _simplified(node: Node, types: Mapping[str, Type]) -> Node:
    """Only the arithmetic on integers: simplifying keeps a value but not its identity, which a list needs."""

    def visit(part: ast.AST) -> ast.AST:
        if isinstance(part, ast.BinOp) and _is_on_integers(part, types):
            return simplify(part, types)
        return part if bound_in_term(part) else map_children(part, visit)

    return map_children(node, visit)


def _is_on_integers(value: ast.expr, types: Mapping[str, Type]) -> bool:
    return all(types.get(variable, Type("other")).kind == "int" for variable in free_names(value))
