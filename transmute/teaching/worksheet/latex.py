"""Write worksheets as one LaTeX document, each on a new page. The macros are in preamble.tex."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from transmute.model import Notation
from transmute.teaching.worksheet import blocks
from transmute.teaching.worksheet.blocks import Block, Code, Line, Sheet, Span, Strong, Table
from transmute.teaching.worksheet.latex_text import code, prose
from transmute.terms.notation import show
from transmute.terms.typeset import latex

# In characters: the width of a table, what stands between two columns, and a column that is left to fill in.
_TABLE_WIDTH, _COLUMN_GAP, _EMPTY_COLUMN = 90, 2, 26
_DEEPEST_INDENT = 48
_SHARE_OF_LINE = 0.94
# What has up to this many lines stays on one page.
_KEPT_TOGETHER = 24
# Typeset mathematics cannot break a line within a literal, and has no accented letters.
_LONGEST_LITERAL = 60


@dataclass(frozen=True)
class LatexWriter:
    notation: Notation

    def write(self, sheets: Sequence[Sheet]) -> str:
        preamble = files(__package__).joinpath("preamble.tex").read_text(encoding="ascii")
        body = (self._block(block) for sheet in sheets for block in sheet.blocks())
        return "\n\n".join([preamble.rstrip(), r"\begin{document}", *body, "\\end{document}\n"])

    def _block(self, block: Block) -> str:
        match block:
            case blocks.Paragraph(line):
                return self._line(line)
            case blocks.Heading(text, level):
                return rf"\{level}heading{{{prose(text)}}}"
            case blocks.Bullets(items):
                return _environment("points", [rf"\item{{}}{self._line(item)}" for item in items])
            case blocks.Field(label, value):
                answer = self._line(value) or r"\writingline"
                return rf"\field{{{prose(label)}}}{{{answer}}}"
            case blocks.Table():
                return self._table(block)
            case blocks.Display(lines):
                rows = [self._displayed(one, indent=4 * block.has_assertions) for one in lines]
                height = sum(1 + len(self._plain(one)) // _TABLE_WIDTH for one in lines)
                return _together(_environment("display", rows), height)
            case blocks.Room(lines):
                return _together("\n".join([r"\writingline"] * lines), 2 * lines)

    def _displayed(self, shown: str | ast.expr, indent: int) -> str:
        if isinstance(shown, ast.expr):
            return rf"\assertion{{{self._span(shown)}}}"
        text = shown.lstrip(" ")
        return rf"\codeline{{{min(indent + len(shown) - len(text), _DEEPEST_INDENT)}}}{{{code(text)}}}"

    def _line(self, line: Line) -> str:
        return "".join(map(self._span, line))

    def _span(self, span: Span) -> str:
        match span:
            case str():
                return prose(span)
            case Strong(text):
                return rf"\textbf{{{prose(text)}}}"
            case Code():
                return code(span.on_one_line)
        literals = (node for node in ast.walk(span) if isinstance(node, ast.Constant))
        fits = show(span).isascii() and all(len(ast.unparse(one)) <= _LONGEST_LITERAL for one in literals)
        if self.notation == "math" and fits:
            return f"${latex(span)}$"
        return code(show(span, self.notation))

    def _table(self, table: Table) -> str:
        widths = self._widths(table)
        columns = [f"L{{{_SHARE_OF_LINE * width / _TABLE_WIDTH:.3f}\\linewidth}}" for width in widths]
        header = " & ".join(rf"\textbf{{{self._line(cell)}}}" for cell in table.header)
        if table.is_to_fill_in:
            rows = [header, *[" & " * (len(columns) - 1)] * len(table.rows)]
            lines = [r"\hline", *(rf"\tall{{}}{row} \\ \hline" for row in rows)]
            layout, height = f"{{|{'|'.join(columns)}|}}", len(rows) * 3 // 2
        else:
            # Braces keep a cell that opens with a bracket from being read as an argument of the `\\` before.
            rows = [" & ".join(f"{{}}{self._line(cell)}" for cell in row) + r" \\" for row in table.rows]
            lines = [rf"\toprule {header} \\ \midrule", *rows, r"\bottomrule"]
            layout = f"{{{''.join(columns)}}}"
            cells = (zip(row, widths, strict=True) for row in table.rows)
            height = sum(max(1 + self._length(cell) // width for cell, width in row) for row in cells)
        if height > _KEPT_TOGETHER:
            return _environment("longtable", lines, layout)
        return _together(rf"\hspace*{{1.5em}}{_environment('tabular', lines, layout)}", height)

    def _widths(self, table: Table) -> list[int]:
        """In characters: what each column's longest cell needs, where there is room for that."""
        least = _EMPTY_COLUMN if table.is_to_fill_in else 2
        columns = zip(table.header, *table.rows, strict=True)
        widths = [min(_TABLE_WIDTH, max(least, *(self._length(cell) + 1 for cell in one))) for one in columns]
        while sum(widths) + _COLUMN_GAP * len(widths) > _TABLE_WIDTH and max(widths) > 1:
            widths[widths.index(max(widths))] -= 1
        return widths

    def _length(self, cell: Line) -> int:
        return sum(len(self._plain(span)) for span in cell)

    def _plain(self, span: Span) -> bytes:
        """About as long as the span will be in print."""
        text = span.text if isinstance(span, Code | Strong) else span
        return (text if isinstance(text, str) else show(text)).encode("ascii", "backslashreplace")


def _together(text: str, height: int) -> str:
    """On one page, and with the line that leads up to it, unless it is too tall."""
    return _environment("together", [text]) if height <= _KEPT_TOGETHER else text


def _environment(name: str, lines: Sequence[str], argument: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{argument}", *lines, rf"\end{{{name}}}"])
