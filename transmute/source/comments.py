"""The comments in a stretch of source, and the lines that they stand on."""

import ast
import io
import tokenize
from dataclasses import dataclass

from transmute.source.document import Document, first_line, last_line
from transmute.source.quiet import quietly

# ast-comments takes quadratic time, so a long stretch goes straight to `tokenize`.
_LONGEST_FOR_AST_COMMENTS = 300


@dataclass(frozen=True)
class Comment:
    text: str
    line: int
    inline: bool


def comments_of(document: Document, statement: ast.stmt) -> list[Comment]:
    """The comments from a compound statement's first line to its last."""
    first = first_line(statement)
    lines = document.lines[first - 1 : last_line(statement)]
    # A header makes an indented statement parse without touching its multi-line strings.
    header = "if True:" if lines[0].lstrip("\f")[:1] in " \t" else ""
    text = "\n".join([header, *lines, ""])
    if "#" not in text:
        return []
    found = _by_ast_comments(text) if len(lines) <= _LONGEST_FOR_AST_COMMENTS else None
    return [
        Comment(comment, first + row - 2, inline=lines[row - 2].strip() != comment)
        for row, comment in (scan_comments(text) if found is None else found)
    ]


def scan_comments(text: str) -> list[tuple[int, str]]:
    """Each comment's line and text, by `tokenize`."""
    tokens = tokenize.generate_tokens(io.StringIO(text).readline)
    return [(token.start[0], token.string.rstrip()) for token in tokens if token.type == tokenize.COMMENT]


def _by_ast_comments(text: str) -> list[tuple[int, str]] | None:
    """The same by ast-comments, or None where its tree cannot be trusted."""
    import ast_comments

    # It splits lines at form feeds and the like, as Python does not, and then loses comments.
    if len(text.splitlines()) != text.count("\n"):
        return None
    with quietly():
        try:
            enriched, plain = ast_comments.parse(text), ast.parse(text)
        except (AttributeError, LookupError, TypeError, ValueError):
            return None
    nodes = list(ast.walk(enriched))
    kinds = [type(node) for node in nodes if not isinstance(node, ast_comments.Comment)]
    if kinds != [type(node) for node in ast.walk(plain)]:
        return None
    return sorted(
        (node.lineno, node.value.rstrip()) for node in nodes if isinstance(node, ast_comments.Comment)
    )
