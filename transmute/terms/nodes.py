"""Small ways to build, compare and measure terms."""

import ast
from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from itertools import islice

from transmute.source.syntax import name

MAX_NODES = 800
MAX_DEPTH = 80


@lru_cache(maxsize=8192)
def key(node: ast.AST) -> str:
    """A text that two terms share just when they are written alike. Nodes never change, so it is kept."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Constant):
        return f"#{node.value:x}" if type(node.value) is int else f"#({node.value!r})"
    parts = []
    for field, value in ast.iter_fields(node):
        if field != "ctx" and value not in (None, []):
            items = value if isinstance(value, list) else [value]
            parts.append(f"{field}=" + " ".join(key(i) if isinstance(i, ast.AST) else repr(i) for i in items))
    return f"{type(node).__name__}({','.join(parts)})"


@lru_cache(maxsize=8192)
def size(node: ast.AST) -> int:
    """How much there is to read. Brackets around a sum that is added or subtracted count a little."""
    weight = 2 * isinstance(node, ast.expr) + sum(map(size, ast.iter_child_nodes(node)))
    return weight + int(isinstance(node, ast.BinOp) and is_sum(node) and is_sum(node.right))


def is_too_large(node: ast.AST) -> bool:
    """Whether a term is past what anyone would read, and what recursion over it can bear."""
    level, count = [node], 0
    for _ in range(MAX_DEPTH):
        children = (child for part in level for child in ast.iter_child_nodes(part) if child._fields)
        level = list(islice(children, MAX_NODES + 1))
        count += len(level)
        if not level or count > MAX_NODES:
            break
    return bool(level)


def is_sum(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def is_equation(node: ast.AST) -> bool:
    return isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq)


def number(value: int) -> ast.expr:
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))


def number_of(node: ast.AST | None) -> int | None:
    """The value of an integer literal, with its sign."""
    match node:
        case ast.Constant(value) if type(value) is int:
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(value)) if type(value) is int:
            return -value
    return None


def shifted(node: ast.expr, amount: int) -> ast.expr:
    """`node + amount` for an integer, merged with a constant that ends it: `i - 1` by 1 gives `i`."""
    if (value := number_of(node)) is not None:
        return number(value + amount)
    if isinstance(node, ast.BinOp) and is_sum(node) and (value := number_of(node.right)) is not None:
        amount += value if isinstance(node.op, ast.Add) else -value
        node = node.left
    return ast.BinOp(node, ast.Add() if amount > 0 else ast.Sub(), number(abs(amount))) if amount else node


def call(function: str, *arguments: ast.expr) -> ast.Call:
    module, _, word = function.rpartition(".")
    return ast.Call(ast.Attribute(name(module), word, ast.Load()) if module else name(word), [*arguments], [])


def called(node: ast.AST) -> tuple[str, list[ast.expr]]:
    """The function and the arguments of a plain call such as `len(xs)` or `math.gcd(a, b)`; else `""`."""
    if isinstance(node, ast.Call) and not node.keywords:
        if any(isinstance(argument, ast.Starred) for argument in node.args):
            return "", []
        match node.func:
            case ast.Name(word):
                return word, node.args
            case ast.Attribute(ast.Name("math"), word):
                return f"math.{word}", node.args
            case ast.Attribute(ast.Name("builtins"), word):
                return word, node.args
    return "", []


def compare(left: ast.expr, sign: ast.cmpop, right: ast.expr) -> ast.Compare:
    return ast.Compare(left, [sign], [right])


def links(node: ast.Compare) -> list[ast.Compare]:
    """`0 <= k < n` as `0 <= k` and `k < n`."""
    if len(node.ops) == 1:
        return [node]
    return list(map(compare, [node.left, *node.comparators], node.ops, node.comparators))


def operands(node: ast.expr, operator: type[ast.operator]) -> list[ast.expr]:
    """What a chain of one operator joins, however it is bracketed."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, operator):
        return [*operands(node.left, operator), *operands(node.right, operator)]
    return [node]


def chain(parts: Iterable[ast.expr], operator: type[ast.operator]) -> ast.expr:
    return reduce(lambda left, right: ast.BinOp(left, operator(), right), parts)


def sliced(sequence: ast.expr, low: ast.expr | None, high: ast.expr | None) -> ast.expr:
    low = None if number_of(low) == 0 else low
    return ast.Subscript(sequence, ast.Slice(low, high, None), ast.Load()) if low or high else sequence


def item(sequence: ast.expr, index: ast.expr) -> ast.expr:
    return ast.Subscript(sequence, index, ast.Load())


def backwards(sequence: ast.expr) -> ast.expr:
    return ast.Subscript(sequence, ast.Slice(None, None, number(-1)), ast.Load())


def reversal_of(node: ast.expr) -> ast.expr | None:
    """`xs`, if this is `xs[::-1]`."""
    match node:
        case ast.Subscript(sequence, ast.Slice(None, None, step)) if number_of(step) == -1:
            return sequence
    return None


def target(variables: Sequence[str]) -> ast.expr:
    """What stands to the left of `=` or of `in`, to assign these."""
    names: list[ast.expr] = [ast.Name(variable, ast.Store()) for variable in variables]
    return ast.Tuple(names, ast.Store()) if names[1:] else names[0]
