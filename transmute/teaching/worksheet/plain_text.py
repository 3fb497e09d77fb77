"""Write worksheets for a terminal, or as a plain text file."""

import ast
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from rich.cells import cell_len

from transmute.model import Notation
from transmute.teaching.prose import broken
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import Block, Code, Line, Sheet, Span, Strong, Table
from transmute.terms.notation import show

Style = Literal["bold", "cyan"]

_INDENT, _GAP = "   ", "   "
_NARROWEST_COLUMN, _EMPTY_COLUMN = 8, 24
# `textwrap` does not break a line at this space, which keeps a piece of code together.
_TIE = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class TextWriter:
    notation: Notation
    width: int = 100
    # Text as the console will spell it, which must be known before columns can be lined up.
    legible: Callable[[str], str] = str
    paint: Callable[[str, Style], str] = lambda text, _: text

    def write(self, sheets: Sequence[Sheet]) -> str:
        return "\n\n\n".join("\n\n".join(self._sheet(sheet)) for sheet in sheets) + "\n"

    @property
    def _room(self) -> int:
        return self.width - len(_INDENT)

    def _sheet(self, sheet: Sheet) -> Iterator[str]:
        indent = ""
        for block in sheet.blocks():
            text = "\n".join(self._block(block))
            if isinstance(block, blocks.Heading) and block.level == "step":
                indent = _INDENT
                yield text
            else:
                yield textwrap.indent(text, indent)

    def _block(self, block: Block) -> list[str]:
        match block:
            case blocks.Paragraph(line):
                return self._wrapped(line, self._room)
            case blocks.Heading(text, level):
                text = self.legible(text)
                rule = {"sheet": "=", "step": ""}[level] * min(cell_len(text), self.width)
                return [self.paint(text, "bold"), *filter(None, [rule])]
            case blocks.Bullets(items):
                return [row for item in items for row in self._bullet(item)]
            case blocks.Field(label, value):
                rows = self._wrapped((f"{label}: ", *value), self._room, quote="`" * (len(value) > 1))
                return rows if value else [f"{label}: ".ljust(self._room, "_")]
            case blocks.Table():
                return self._table(block)
            case blocks.Display(lines):
                return [self._displayed(one, is_dragged=block.has_assertions) for one in lines]
            case blocks.Room(lines):
                return "\n\n".join(["_" * self._room] * lines).split("\n")

    def _displayed(self, shown: str | ast.expr, *, is_dragged: bool) -> str:
        if isinstance(shown, str):
            return f"{'    ' * (1 + is_dragged)}{self.legible(shown)}".rstrip()
        rows = broken(self.legible(show(shown, self.notation)), self._room - 4).split("\n")
        return "\n".join(self.paint(f"    {row}", "cyan") for row in rows)

    def _bullet(self, line: Line) -> list[str]:
        return [
            ("  " if number else "- ") + row for number, row in enumerate(self._wrapped(line, self._room - 2))
        ]

    def _wrapped(self, line: Line, width: int, quote: str = "`") -> list[str]:
        text = "".join(self._span(span, width, quote if len(line) > 1 else "") for span in line)
        rows = textwrap.wrap(text, max(width, _NARROWEST_COLUMN), break_on_hyphens=False)
        return [row.replace(_TIE, " ") for row in rows]

    def _span(self, span: Span, width: int, quote: str) -> str:
        if isinstance(span, str | Strong):
            return self.legible(span if isinstance(span, str) else span.text)
        code = self.legible(span.on_one_line if isinstance(span, Code) else show(span, self.notation))
        code = f"{quote}{code}{quote}"
        return code.replace(" ", _TIE) if len(code) < width else code

    def _table(self, table: Table) -> list[str]:
        rows = [table.header, *table.rows]
        least = _EMPTY_COLUMN if table.is_to_fill_in else 1
        widths = [
            max(least, *(cell_len("".join(self._span(span, 0, "") for span in cell)) for cell in column))
            for column in zip(*rows, strict=True)
        ]
        while sum(widths) + len(_GAP) * (len(widths) - 1) > self._room and max(widths) > _NARROWEST_COLUMN:
            widths[widths.index(max(widths))] -= 1

        def drawn(row: Sequence[Line]) -> Iterator[str]:
            cells = [self._wrapped(cell, width, "") for cell, width in zip(row, widths, strict=True)]
            for number in range(max(1, *map(len, cells))):
                parts = ("".join(cell[number : number + 1]) for cell in cells)
                padded = (
                    part + " " * (width - cell_len(part)) for part, width in zip(parts, widths, strict=True)
                )
                yield _GAP.join(padded).rstrip()

        def ruled(mark: str) -> str:
            return _GAP.join(mark * width for width in widths)

        if table.is_to_fill_in:
            return [*drawn(table.header), ruled("-"), *["", ruled("_")] * len(table.rows)]
        return [*drawn(table.header), ruled("-"), *(line for row in table.rows for line in drawn(row))]
