"""Tell whether an assertion could take far longer than the loop that it speaks of.

a * x**k % m == b**e % m      builds the very power that modular arithmetic is there to avoid
"""

import ast
from typing import TypeGuard

from transmute.source.scopes import all_nodes

_SWEEPS = {"all", "any", "max", "min", "range", "sorted", "sum", "count", "factorial", "prod"}


def may_outlast(claim: ast.expr, loop: ast.While) -> bool:
    reduced = (node.left for node in all_nodes([claim]) if _is(node, ast.Mod))
    if any(map(_grows, all_nodes(reduced))):
        return True
    # A loop that halves takes few rounds, however long the list or the range that it is given.
    halves = any(isinstance(node, ast.FloorDiv | ast.RShift) for node in all_nodes(loop.body))
    return halves and any(map(_sweeps, all_nodes([claim])))


def _is(node: ast.AST, *operators: type[ast.operator]) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, operators)


def _called(node: ast.AST) -> str:
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


def _grows(node: ast.AST) -> bool:
    is_power = _is(node, ast.Pow, ast.LShift) and not isinstance(node.right, ast.Constant)
    return is_power or _called(node) in ("factorial", "prod")


def _sweeps(node: ast.AST) -> bool:
    is_choice = _called(node) in ("min", "max") and len(getattr(node, "args", ())) > 1
    return isinstance(node, ast.comprehension | ast.Slice) or (_called(node) in _SWEEPS and not is_choice)
