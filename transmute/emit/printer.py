"""Statements to lines of text, with each of the author's comments beside the code that it spoke of."""

import ast
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from transmute.emit.wrapping import lines_of, prose_lines
from transmute.source.comments import Comment
from transmute.source.document import Document
from transmute.source.remarks import Remark, note_of
from transmute.source.spelling import Speller
from transmute.source.syntax import changed

INDENT = "    "
# A comment above a halting test that speaks of halting belongs with the base case, after the loop.
_ABOUT_HALTING = re.compile(r"\b(base|stop|halt|terminat|exit|done|empty|if\b|when\b|case\b)", re.IGNORECASE)


@dataclass
class _Row:
    text: str
    depth: int
    # The source lines that it came from.
    span: range = range(0)
    is_driver: bool = False
    starts_block: bool = False
    above: list[str] = field(default_factory=list)
    beside: str = ""
    is_set_off: bool = False


class Printer:
    def __init__(self, document: Document, spell: Speller, room: Callable[[int], int]) -> None:
        """`room` gives the length that a comment's text may have at a depth."""
        self._room = room
        self._document = document
        self._spell = spell
        self._rows: list[_Row] = []

    def text(
        self, block: Sequence[ast.stmt], comments: Sequence[Comment], claim_lines: Collection[int] = ()
    ) -> str:
        """Indented one level. Only a statement's first line is indented, so strings stay as they are."""
        self._rows = []
        self._block(block, 1)
        end = _Row("", 1)
        for comment in comments:
            if comment.line not in self._spell.copied_lines:
                self._attach(comment, end, is_claim=comment.line in claim_lines)
        written = {comment.text for comment in comments}
        lines: list[str] = []
        for row in (*self._rows, end):
            # A form that transmute wrote earlier already has its assertions.
            texts = [*row.above, *([] if row.text in written else [f"{row.text}  {row.beside}".strip()])]
            lines += [""] * (row.is_set_off and not row.starts_block)
            lines += [INDENT * row.depth + text for text in texts if text]
        return "".join(f"{line}\n" for line in lines)

    def _block(self, block: Sequence[ast.stmt], depth: int) -> None:
        start = len(self._rows)
        is_empty = all(isinstance(statement, Remark) for statement in block)
        for statement in (*block, *[ast.Pass()] * is_empty):
            self._rows += [
                _Row(f"# {line}", depth) for line in prose_lines(note_of(statement), self._room(depth))
            ]
            self._statement(statement, depth)
        self._rows[start].starts_block = True

    def _statement(self, statement: ast.stmt, depth: int, keyword: str = "") -> None:
        match statement:
            case Remark():
                self._add("", depth, _span(statement))
                self._rows += [_Row(f"# {line}", depth) for line in lines_of(statement, self._room(depth))]
            case ast.If(_, body, orelse):
                self._header(statement, depth, keyword)
                self._block(body, depth + 1)
                if len(orelse) == 1 and isinstance(orelse[0], ast.If) and not note_of(orelse[0]):
                    self._statement(orelse[0], depth, "el")
                else:
                    self._clause("else", orelse, depth)
            case ast.Match(subject, cases):
                self._add(f"match {self._spell(subject)}:", depth, _span(statement, subject))
                for case in cases:
                    guard = f" if {self._spell(case.guard)}" if case.guard else ""
                    self._add(f"case {self._spell(case.pattern)}{guard}:", depth + 1, _span(case.pattern))
                    self._block(case.body, depth + 2)
            case ast.Try() | ast.TryStar():
                self._clause("try", statement.body, depth, _span(statement)[:1])
                for handler in statement.handlers:
                    caught = "*" * isinstance(statement, ast.TryStar)
                    caught += f" {self._spell(handler.type)}" if handler.type else ""
                    caught += f" as {handler.name}" if handler.name else ""
                    self._clause(f"except{caught}", handler.body, depth, _span(handler)[:1])
                self._clause("else", statement.orelse, depth)
                self._clause("finally", statement.finalbody, depth)
            case _ if inner := getattr(statement, "body", None):
                self._header(statement, depth)
                self._block(inner, depth + 1)
                self._clause("else", getattr(statement, "orelse", []), depth)
            case _:
                self._add(self._spell(statement), depth, _span(statement))

    def _header(self, statement: ast.stmt, depth: int, keyword: str = "") -> None:
        for decorator in getattr(statement, "decorator_list", ()):
            self._add(f"@{self._spell(decorator)}", depth, _span(decorator))
        bare = changed(statement, body=[ast.Pass()], orelse=[], decorator_list=[])
        header = self._spell(bare).strip().rpartition("\n")[0]
        test = getattr(statement, "test", None)
        self._add(keyword + header, depth, _span(statement, test) if test else _span(statement)[:1])
        self._rows[-1].is_driver = isinstance(statement, ast.While)

    def _clause(self, header: str, block: Sequence[ast.stmt], depth: int, span: range = range(0)) -> None:
        if block:
            self._add(f"{header}:", depth, span)
            self._block(block, depth + 1)

    def _add(self, text: str, depth: int, span: range) -> None:
        is_first_of_line = bool(span) and not any(span[0] in row.span for row in self._rows[-8:])
        is_set_off = is_first_of_line and not text.startswith("elif ") and self._follows_blank_line(span[0])
        self._rows.append(_Row(text, depth, span, is_set_off=is_set_off))

    def _follows_blank_line(self, line: int) -> bool:
        lines = self._document.lines
        while line > 1 and lines[line - 2].lstrip().startswith("#"):
            line -= 1
        return line > 1 and not lines[line - 2].strip()

    def _attach(self, comment: Comment, end: _Row, *, is_claim: bool) -> None:
        lines, line = self._document.lines, comment.line
        while not comment.inline and line < len(lines) and lines[line - 1].strip()[:1] in ("", "#"):
            line += 1
        with_base_case = not is_claim and (comment.inline or _ABOUT_HALTING.search(comment.text))
        rows = [row for row in self._rows if row.span and not (row.is_driver and with_base_case)]
        holders = [row for row in rows if line in row.span]
        if comment.inline:
            holders = [row for row in holders if row.text] or holders
        later = [row for row in rows if row.span[0] > line]
        row = min(holders, key=lambda row: len(row.span), default=None) or min(
            later, key=lambda row: row.span[0], default=end
        )
        if comment.inline and row.text and not row.beside and not row.text.endswith("\\"):
            row.beside = comment.text
        else:
            row.above.append(comment.text)


def _span(node: ast.AST, last: ast.AST | None = None) -> range:
    start, end = getattr(node, "lineno", 0), getattr(node, "end_lineno", None)
    if not start or not end:
        return range(0)
    if last is not None:
        end = max(start, min(end, getattr(last, "end_lineno", None) or start))
    return range(start, end + 1)
