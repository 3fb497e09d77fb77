"""A rewritten function as edits to the lines of its file. All other lines stay as they are."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.claims.attaching import claims_reader
from transmute.claims.passages import comments_inside
from transmute.emit.fold import Fold
from transmute.emit.formatting import formatted
from transmute.emit.forms import Rewritten
from transmute.emit.printer import INDENT, Printer
from transmute.facts.flow import Block
from transmute.method.order.plan import Plan
from transmute.model import Definition, Function
from transmute.source.comments import Comment, comments_of
from transmute.source.document import Document, first_line, indentation, last_line
from transmute.source.spelling import Speller
from transmute.source.syntax import docstring_of

_LEAST_ROOM = 24
_FIRST_LINES = re.compile(r"#!|[ \t\f]*#.*?coding[:=]")


@dataclass(frozen=True)
class Edit:
    # The lines to replace, counted from 1.
    lines: range
    new: Sequence[str]


@dataclass(frozen=True)
class Change:
    """All that converting one function does to its file."""

    definition: Definition
    edits: tuple[Edit, ...]
    # Comments that state an invariant which is now written out in full.
    replaced: tuple[str, ...]
    uses_math: bool
    # The wrapper that it was folded into.
    wrapper: Function | None = None

    def clashes_with(self, other: "Change") -> bool:
        """Two helpers folded into one wrapper would each pick names without seeing the other's."""
        overlap = any(not set(one.lines).isdisjoint(two.lines) for one in self.edits for two in other.edits)
        return overlap or (self.wrapper is not None and self.wrapper is other.wrapper)


class Editor:
    def __init__(self, definition: Definition, plan: Plan, new: Rewritten) -> None:
        self._definition, self._new = definition, new
        self._context = plan.draft.context
        self._document = self._context.facts.document
        claims = claims_reader(self._document)(definition.node)
        every = (*claims.invariants, *claims.requires, *claims.ensures, *claims.decreases)
        self._claim_lines = {line for claim in every for line in range(claim.line, claim.end_line + 1)}
        restated = plan.draft.loop.claims.invariants if new.annotator.writes_invariant else ()
        checked = [claim for claim in restated if claim.term and claim.place == "comment"]
        self._restated_lines = {line for claim in checked for line in range(claim.line, claim.end_line + 1)}
        self._replaced: list[str] = []

    def change(self) -> Change:
        fold, wrapper = self._new.fold, self._definition.parent
        if fold and isinstance(wrapper, Function):
            edits = self._folding(fold, wrapper)
        else:
            edits, wrapper = (self._new_body(),), None
        return Change(self._definition, edits, tuple(self._replaced), self._new.annotator.uses_math, wrapper)

    def _new_body(self) -> Edit:
        function, lines = self._definition.node, self._document.lines
        statements, first = self._new.statements, function.body[0]
        comments = comments_of(self._document, function)
        if header := self._document.text_before(first).rstrip():  # The body starts on the line of the `def`.
            place = range(first.lineno, last_line(function) + 1)
            unit = _unit_of(self._document)
            indent = indentation(lines[function.lineno - 1]) + unit
            return Edit(place, [header, *self._text(statements, comments, [place], indent, unit)])
        start = _start_with_comments(lines, first, across_blanks=True)
        if first is docstring_of(function) and function.body[1].lineno > last_line(first):
            statements, start = statements[1:], last_line(first) + 1
            while not lines[start - 1].strip():
                start += 1
        place = range(start, last_line(function) + 1)
        return Edit(place, self._text(statements, comments, [place], *self._indents(function)))

    def _folding(self, fold: Fold, wrapper: Function) -> tuple[Edit, ...]:
        helper, lines = self._definition.node, self._document.lines
        end = max([last_line(helper), *(comment.line for comment in comments_inside(lines, helper))])
        while not lines[end].strip():
            end += 1
        start = _start_with_comments(lines, helper)
        gone = range(start, end + 1)
        while helper is wrapper.body[0] and not lines[gone.start - 2].strip():
            gone = range(gone.start - 1, gone.stop)
        # Statements that share a line with the call's are written again with it.
        start, end = fold.holder.lineno, last_line(fold.holder)
        sharing = [one for one in wrapper.body if first_line(one) <= end and last_line(one) >= start]
        at = sharing.index(fold.holder)
        statements = [*sharing[:at], *self._new.statements, *sharing[at + 1 :]]
        place = range(first_line(sharing[0]), last_line(sharing[-1]) + 1)
        comments = comments_of(self._document, wrapper)
        return Edit(gone, []), Edit(
            place, self._text(statements, comments, [gone, place], *self._indents(wrapper))
        )

    def _indents(self, function: Function) -> tuple[str, str]:
        outer, inner = (
            indentation(self._document.lines[first_line(one) - 1]) for one in (function, function.body[0])
        )
        return inner, inner[len(outer) :] if inner.startswith(outer) else INDENT

    def _text(
        self, statements: Block, comments: list[Comment], places: list[range], indent: str, unit: str
    ) -> list[str]:
        moving = [comment for comment in comments if any(comment.line in place for place in places)]
        self._replaced += [comment.text for comment in moving if comment.line in self._restated_lines]
        kept = [comment for comment in moving if comment.line not in self._restated_lines]
        length = self._context.options.line_length

        def room(depth: int) -> int:
            return max(length - len(f"{indent}{unit * (depth - 1)}# ".expandtabs(len(INDENT))), _LEAST_ROOM)

        printer = Printer(self._document, Speller(self._document, self._context.written), room)
        text = printer.text(statements, kept, self._claim_lines)
        return formatted(text, indent, unit, length)


def _start_with_comments(lines: Sequence[str], statement: ast.stmt, *, across_blanks: bool = False) -> int:
    line = first_line(statement)
    while line > 1 and (
        lines[line - 2].lstrip().startswith("#") or (across_blanks and not lines[line - 2].strip())
    ):
        # The last line of a multi-line string can look like a comment.
        if lines[line - 2].rstrip().endswith(('"""', "'''")):
            break
        line -= 1
    return line


def _unit_of(document: Document) -> str:
    """The indentation that the file uses for one level."""
    bodies = (getattr(statement, "body", None) for statement in document.tree.body)
    indents = (document.text_before(body[0]) for body in bodies if body)
    return next((indentation(indent) for indent in indents if indent and not indent.strip()), INDENT)


def import_of_math(document: Document, before: int) -> list[Edit]:
    """The edit that imports `math`, unless the file does so ahead of this line."""
    body = document.tree.body
    earlier = (one for one in body if isinstance(one, ast.Import) and one.lineno < before)
    if any(alias.name == "math" and not alias.asname for one in earlier for alias in one.names):
        return []
    fixed = body[: ast.get_docstring(document.tree) is not None]
    fixed += [one for one in body if getattr(one, "module", "") == "__future__"]
    first = next(one for one in body[len(fixed) :] if not fixed or one.lineno > last_line(fixed[-1]))
    is_import = isinstance(first, ast.Import | ast.ImportFrom)
    line = first.lineno if is_import else _start_with_comments(document.lines, first)
    for row in range(min(2, first.lineno - 1)):
        line = max(line, row + 2) if _FIRST_LINES.match(document.lines[row]) else line
    return [Edit(range(line, line), ["import math", *([] if is_import else ["", ""])])]


def apply(lines: Sequence[str], edits: Sequence[Edit]) -> str:
    pieces: list[str] = []
    done = 0
    for edit in sorted(edits, key=lambda edit: (edit.lines.start, edit.lines.stop)):
        pieces += [*lines[done : edit.lines.start - 1], *edit.new]
        done = edit.lines.stop - 1
    return "\n".join([*pieces, *lines[done:]])
