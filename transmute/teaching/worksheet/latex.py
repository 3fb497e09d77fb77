"""Write worksheets as one LaTeX document, each on a new page. The macros are in preamble.tex."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files

from transmute.logic.terms.notation import show
from transmute.logic.terms.typeset import latex
from transmute.model import Notation
from transmute.teaching.worksheet.latex_text import code, prose
from transmute.teaching.worksheet.model import (
    Block,
    Bullets,
    Code,
    Display,
    Field,
    Line,
    Paragraph,
    Room,
    Sheet,
    Span,
    Strong,
    Subheading,
    Table,
)

# In characters: the width of a table, what stands between two columns, and a column that is left to fill in.
_TABLE_WIDTH, _COLUMN_GAP, _EMPTY_COLUMN = 78, 2, 26
_DEEPEST_INDENT = 48
# A display of up to this many lines stays on one page.
_KEPT_TOGETHER = 16
# Typeset mathematics cannot break within a literal or a subscript.
_LONGEST_LITERAL = 60


@dataclass(frozen=True)
class LatexWriter:
    notation: Notation

    def write(self, sheets: Sequence[Sheet]) -> str:
        preamble = files(__package__).joinpath("preamble.tex").read_text(encoding="ascii")
        body = (part for sheet in sheets for part in self._sheet(sheet))
        return "\n\n".join([preamble.rstrip(), r"\begin{document}", *body, "\\end{document}\n"])

    def _sheet(self, sheet: Sheet) -> Iterator[str]:
        yield rf"\sheet{{{prose(sheet.title)}}}"
        yield from map(self._block, sheet.opening)
        for heading, blocks in sheet.numbered:
            yield rf"\step{{{prose(heading)}}}"
            yield from map(self._block, blocks)

    def _block(self, block: Block) -> str:
        match block:
            case Paragraph(line):
                return self._line(line)
            case Subheading(text):
                return rf"\substep{{{prose(text)}}}"
            case Bullets(items):
                return _environment("points", [rf"\item{{}}{self._line(item)}" for item in items])
            case Field(label, value):
                answer = self._line(value) or r"\writingline"
                return rf"\field{{{prose(label)}}}{{{answer}}}"
            case Table():
                return self._table(block)
            case Display(lines):
                rows = [self._displayed(one, indent=4 * block.has_assertions) for one in lines]
                glue = "\\nopagebreak\n" if len(rows) <= _KEPT_TOGETHER else "\n"
                return _environment("display", [glue.join(rows)])
            case Room(lines):
                return "\\nopagebreak\n" + "\n".join([r"\writingline"] * lines)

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
        if self.notation == "math" and all(len(ast.unparse(one)) <= _LONGEST_LITERAL for one in literals):
            return f"${latex(span)}$"
        return code(show(span, self.notation))

    def _table(self, table: Table) -> str:
        columns = [f"L{{{share:.3f}\\linewidth}}" for share in self._shares(table)]
        header = " & ".join(rf"\textbf{{{self._line(cell)}}}" for cell in table.header)
        if table.is_to_fill_in:
            row = r"\rule[-0.6em]{0pt}{1.9em}" + " & " * (len(columns) - 1) + r"\\ \hline"
            rows = [
                rf"\hline \rule[-0.6em]{{0pt}}{{1.9em}}{header} \\ \hline\hline \endhead",
                *[row] * len(table.rows),
            ]
            return _environment("longtable", rows, f"{{|{'|'.join(columns)}|}}")
        # Braces keep a cell that opens with a bracket from being read as an argument of the `\\` before it.
        rows = [" & ".join(f"{{}}{self._line(cell)}" for cell in row) for row in table.rows]
        glue = " \\\\*\n" if len(rows) <= _KEPT_TOGETHER else " \\\\\n"
        lines = [
            rf"\toprule {header} \\ \midrule \endhead",
            r"\bottomrule \endfoot",
            glue.join(rows) + r" \\",
        ]
        return _environment("longtable", lines, f"{{{''.join(columns)}}}")

    def _shares(self, table: Table) -> list[float]:
        """Each column's part of the line: what its longest cell needs, where there is room for that."""

        def length(span: Span) -> int:
            text = show(span, self.notation) if isinstance(span, ast.expr) else getattr(span, "text", span)
            return len(str(text).encode("ascii", "backslashreplace"))

        least = _EMPTY_COLUMN if table.is_to_fill_in else 2
        columns = zip(table.header, *table.rows, strict=True)
        widths = [
            min(_TABLE_WIDTH, max(least, *(sum(map(length, cell)) + 1 for cell in one))) for one in columns
        ]
        while sum(widths) + _COLUMN_GAP * len(widths) > _TABLE_WIDTH and max(widths) > 1:
            widths[widths.index(max(widths))] -= 1
        return [0.94 * width / _TABLE_WIDTH for width in widths]


def _environment(name: str, lines: Sequence[str], argument: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{argument}", *lines, rf"\end{{{name}}}"])
