"""Keep a place for the comments of a `return` that the loop does without."""

import ast
from collections.abc import Collection

from transmute.facts.flow import Block, is_none, rewrite
from transmute.method.context import Context
from transmute.source.comments import scan_comments
from transmute.source.remarks import remark
from transmute.source.syntax import changed


def has_comment(context: Context, *statements: ast.stmt) -> bool:
    """Whether one stands beside the first line of any of them, or just above it."""
    lines = context.facts.document.lines
    return any(
        scan_comments(lines[line - 1] + "\n") or lines[line - 2].lstrip().startswith("#")
        for line in (getattr(statement, "lineno", 0) for statement in statements)
        if line
    )


def with_comments_held(context: Context, block: Block, kept: Collection[ast.stmt] = ()) -> Block:
    """`kept` has those that leave a statement of their own."""

    def held(statement: ast.stmt) -> Block | None:
        match statement:
            case ast.If(_, [ast.Return(value) as alone]) if is_none(value) and alone not in kept:
                if has_comment(context, statement, alone):
                    marked = [remark("", getattr(alone, "lineno", 0)), alone]
                    return [changed(statement, body=marked, orelse=rewrite(statement.orelse, held))]
        return None

    return rewrite(block, held)
