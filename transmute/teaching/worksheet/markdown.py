"""Write worksheets as CommonMark with GitHub's tables. Nothing that the user wrote is read as markup."""

import ast
import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.model import Notation
from transmute.teaching.prose import code_block, code_span
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import Block, Line, Sheet, Span, Strong
from transmute.terms.notation import show

_HEADINGS = {"sheet": "#", "step": "##"}
_MARKUP = re.compile(r"[\\`*_\[\]#~$|]")
# By themselves, the underscores would be a break between sections.
_LINE_TO_WRITE_ON = "&nbsp;" + "_" * 70
# Gives an empty column some width, and an empty row some height.
_WIDE_SPACE, _SPACE = "&emsp;" * 6, "&nbsp;"


@dataclass(frozen=True)
class MarkdownWriter:
    notation: Notation

    def write(self, sheets: Sequence[Sheet]) -> str:
        return "\n\n".join(self._block(block) for sheet in sheets for block in sheet.blocks()) + "\n"

    def _block(self, block: Block) -> str:
        match block:
            case blocks.Paragraph(line):
                return self._line(line)
            case blocks.Heading(text, level):
                return f"{_HEADINGS[level]} {_escaped(text)}"
            case blocks.Bullets(items):
                return "\n".join(f"- {self._line(item)}" for item in items)
            case blocks.Field(label, value):
                return f"**{_escaped(label)}:** {self._line(value) or _LINE_TO_WRITE_ON}"
            case blocks.Table(header, rows):
                wide, empty = (_WIDE_SPACE, _SPACE) if block.is_to_fill_in else ("", "")
                cells = [
                    [self._line(cell, in_table=True) + wide for cell in header],
                    ["---"] * len(header),
                    *([self._line(cell, in_table=True) or empty for cell in row] for row in rows),
                ]
                return "\n".join(f"| {' | '.join(row)} |" for row in cells)
            case blocks.Display(lines):
                indent = "    " * block.has_assertions
                text = "\n".join(
                    indent + one if isinstance(one, str) else show(one, self.notation) for one in lines
                )
                return code_block(text, "text" if block.has_assertions else "python")
            case blocks.Room(lines):
                return "\n\n".join([_LINE_TO_WRITE_ON] * lines)

    def _line(self, line: Line, *, in_table: bool = False) -> str:
        return "".join(self._span(span, in_table) for span in line)

    def _span(self, span: Span, in_table: bool) -> str:
        if isinstance(span, str):
            return _escaped(span)
        if isinstance(span, Strong):
            return f"**{_escaped(span.text)}**"
        code = show(span, self.notation) if isinstance(span, ast.expr) else span.on_one_line
        # A table is cut at its bars before code is recognised.
        return code_span(code.replace("|", r"\|") if in_table else code)


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", html.escape(text, quote=False)).replace("\n", " ")
