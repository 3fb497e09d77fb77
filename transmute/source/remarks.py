"""Comments that transmute writes, carried in the tree until it is printed."""

import ast

from transmute.source.syntax import Node, changed


class Remark(ast.Pass):
    """A comment that stands as a statement. With no text, it only marks a place for the author's comments."""

    text = ""
    # A claim that follows the text, with its label.
    formula = ""


def remark(text: str, line: int = 0, formula: str = "") -> Remark:
    return changed(Remark(), text=text, formula=formula, lineno=line, end_lineno=line)


def noted(statement: Node, text: str) -> Node:
    """A statement with a comment above it."""
    return changed(statement, note=text)


def note_of(statement: ast.stmt) -> str:
    return getattr(statement, "note", "")
