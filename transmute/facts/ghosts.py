"""Names for claims to speak of, which no statement can see. One is the position of a `for` loop:

for i in range(a, b)      the next number, from a
for x in xs               the index of the next item, from 0; and from 1 for `xs[1:]`
"""

import ast
import re
from dataclasses import dataclass

# How far one can go into a value, which is a number only if the value is finite.
DEPTH = "<depth>"
# `<start>(x)` is x when the loop began.
AT_START = "<start>"
# Called like `sorted`. How many pairs of items are out of order.
INVERSIONS = "<inversions>"
_POSITION = re.compile(r"position_\d+_\d+")


@dataclass(frozen=True)
class Course:
    """The position goes from `start` by `step`: up to the end of `over`, or to `over` itself in a range."""

    start: ast.expr
    over: ast.expr
    is_range: bool = False
    step: int = 1


def position_of(loop: ast.For) -> str:
    return f"position_{getattr(loop, 'lineno', 0)}_{getattr(loop, 'col_offset', 0)}"


def is_readable(claim: ast.expr) -> bool:
    """Whether the claim does without the names that this file makes up."""
    words = (part.id for part in ast.walk(claim) if isinstance(part, ast.Name))
    return all(word.isidentifier() and not _POSITION.fullmatch(word) for word in words)


def ghost(variable: str) -> str:
    """What a relation between two loops calls a variable of the first."""
    return f"<{variable}>"


def argument_ghost(parameter: str) -> str:
    return ghost(f"old({parameter})")


def course_of(loop: ast.For, called: str | None) -> Course:
    """`called` is the builtin, if any, that gives the loop its items."""
    match called, loop.iter:
        case "range", ast.Call(_, [stop], []):
            return Course(ast.Constant(0), stop, True)
        case "range", ast.Call(_, [start, stop], []):
            return Course(start, stop, True)
        case "range", ast.Call(_, [start, stop, stride], []) if step := _whole_number(stride):
            return Course(start, stop, True, step)
        case _, ast.Subscript(ast.Name() as whole, ast.Slice(ast.Constant() as skip, None, None)):
            if _whole_number(skip) > 0:
                return Course(skip, whole)
    return Course(ast.Constant(0), loop.iter)


def _whole_number(node: ast.expr) -> int:
    """0 for anything else."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -_whole_number(node.operand)
    return node.value if isinstance(node, ast.Constant) and type(node.value) is int else 0
