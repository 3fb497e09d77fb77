"""Tell whether an assertion could take far longer than the loop that it speaks of.

a * x**k % m == b**e % m      builds the very power that modular arithmetic is there to avoid
"""

import ast

from transmute.source.scopes import all_nodes
from transmute.terms.nodes import called

_GROWING = {"math.factorial", "math.prod"}
_SWEEPS = {"all", "any", "max", "min", "range", "sorted", "sum", *_GROWING}


def may_outlast(claim: ast.expr, loop: ast.While) -> bool:
    nodes = all_nodes([claim])
    reduced = (node.left for node in nodes if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod))
    # A loop that halves takes few rounds, however long the list or the range that it is given.
    halves = any(isinstance(node, ast.FloorDiv | ast.RShift) for node in all_nodes(loop.body))
    return any(map(_grows, all_nodes(reduced))) or (halves and any(map(_sweeps, nodes)))


def _grows(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow | ast.LShift):
        return not isinstance(node.right, ast.Constant)
    return called(node)[0] in _GROWING


def _sweeps(node: ast.AST) -> bool:
    function, arguments = called(node)
    is_fold = function in _SWEEPS and not (function in ("min", "max") and arguments[1:])
    return is_fold or isinstance(node, ast.comprehension | ast.Slice) or getattr(node, "attr", "") == "count"
