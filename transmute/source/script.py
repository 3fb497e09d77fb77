"""A notebook's Python cells as one text, and the way back from a line of that text to its cell."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace

from transmute.report import Diagnostic, TransmuteError
from transmute.source.magics import Masked, mask
from transmute.source.notebook import Cell
from transmute.source.parsing import parse
from transmute.source.unfinished import unfinished_note


@dataclass(frozen=True)
class Script:
    # Each cell's number, and its code with a stand-in for each magic. A plain file is one cell, None.
    cells: tuple[tuple[int | None, str], ...] = ((None, ""),)
    # Of the cells that were left out.
    problems: tuple[Diagnostic, ...] = ()

    @property
    def text(self) -> str:
        return "\n".join(code for _, code in self.cells)

    def place(self, line: int) -> tuple[int | None, int]:
        """The cell of a line of the text, and the line within it."""
        for number, code in self.cells if line else ():
            if line <= (length := code.count("\n") + 1):
                return number, line
            line -= length
        return None, 0

    def in_cell(self, problem: Diagnostic) -> Diagnostic:
        """The diagnostic with its lines counted as the notebook counts them."""
        cell, line = self.place(problem.line)
        places = ((self.place(row), first, past) for row, first, past in problem.marks)
        marks = tuple((row, first, past) for (where, row), first, past in places if where == cell)
        return replace(problem, cell=cell, line=line, marks=marks)


@dataclass(frozen=True)
class CellCode:
    cell: Cell
    masked: Masked
    tree: ast.Module


def read_code(cells: Sequence[Cell]) -> tuple[list[CellCode], list[Diagnostic]]:
    """The cells that are Python, and what is wrong with those that were meant to be."""
    code, problems = [], []
    for cell in cells:
        if masked := mask(cell.text):
            try:
                code.append(CellCode(cell, masked, parse(masked.text)))
            except TransmuteError as error:
                # With no function in it, it may be a magic such as `pip list`.
                if "def " in masked.text:
                    problems.append(
                        replace(unfinished_note(masked.text) or error.diagnostic, cell=cell.number)
                    )
    return code, problems


def script_of(cells: Sequence[Cell], *, runnable: bool = False) -> Script:
    """If it is to be `runnable` by plain Python, a magic's stand-in does nothing."""
    code, problems = read_code(cells)
    kept = ((one.cell.number, one.masked.without_magics() if runnable else one.masked.text) for one in code)
    return Script(tuple(kept), tuple(problems))
