"""Tell a notebook cell in which `# YOUR CODE HERE` still waits for the student's code."""

import ast
import re

from transmute.report import Diagnostic, TransmuteError
from transmute.source.parsing import parse

_MARK = re.compile(r"#+[ \t]*your code here.*", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"pass|\.\.\.|raise NotImplementedError\b.*|.*(=|return) \.\.\.")


def unfinished_note(cell: str) -> Diagnostic | None:
    """None if the cell has no such mark, or if the student has written the code and left the mark."""
    marks = {cell.count("\n", 0, mark.start()) + 1: mark for mark in _MARK.finditer(cell)}
    if not marks:
        return None
    if tree := _tree(cell):
        waiting = [line for line in marks if _is_beside_placeholder(line, tree)]
    else:  # Any other syntax error is the student's own, and is to be shown.
        bare = [
            line for line, mark in marks.items() if _tree(f"{cell[: mark.start()]}...{cell[mark.end() :]}")
        ]
        waiting = bare or list(marks if _tree(_MARK.sub("...", cell)) else ())
    if not waiting:
        return None
    message = "this cell was skipped, since its `# YOUR CODE HERE` is not filled in"
    return Diagnostic("unfinished", waiting[0], 0, message, severity="note")


def _tree(text: str) -> ast.Module | None:
    try:
        return parse(text)
    except TransmuteError:
        return None


def _is_beside_placeholder(line: int, tree: ast.Module) -> bool:
    """Whether the next statement is one such as `pass`, which no `return` just above it has replaced."""
    for node in ast.walk(tree):
        for block in (getattr(node, part, None) for part in ("body", "orelse")):
            for before, statement in (
                zip([None, *block], block, strict=False) if isinstance(block, list) else ()
            ):
                is_next = line <= statement.lineno <= line + 1 and not isinstance(before, ast.Return)
                if is_next and _PLACEHOLDER.fullmatch(ast.unparse(statement)):
                    return True
    return False
