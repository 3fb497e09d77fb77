"""A notebook is one submission: its cells are judged as one text, and each line is then given its cell."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from transmute.report import Diagnostic, FileReport, FunctionReport, TransmuteError
from transmute.source.magics import mask
from transmute.source.notebook import Cell
from transmute.source.parsing import parse
from transmute.teaching.checking.submission import Assignment, check_text


class Joined:
    """The cells that are Python, one after another."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.problems: list[Diagnostic] = []
        self._numbers: list[int] = []
        self._starts: list[int] = []
        lines: list[str] = []
        for cell in cells:
            text = masked.text if (masked := mask(cell.text)) else ""
            try:
                parse(text)
            except TransmuteError as error:
                # With no function in it, it may be a magic such as `pip list`.
                self.problems += [replace(error.diagnostic, cell=cell.number)] if "def " in text else []
                continue
            self._numbers.append(cell.number)
            self._starts.append(len(lines) + 1)
            lines += text.split("\n")
        self.text = "\n".join(lines) + "\n"

    def checked(self, assignment: Assignment, path: str) -> FileReport:
        report = check_text(self.text, assignment, path)
        problems = (*self.problems, *map(self._diagnostic, report.diagnostics))
        return FileReport(path, problems, tuple(map(self._function, report.functions)))

    def _place(self, line: int) -> tuple[int | None, int]:
        index = bisect_right(self._starts, line) - 1
        return (self._numbers[index], line - self._starts[index] + 1) if index >= 0 else (None, 0)

    def _diagnostic(self, problem: Diagnostic) -> Diagnostic:
        cell, line = self._place(problem.line)
        places = ((self._place(at), columns) for at, *columns in problem.marks)
        marks = tuple((at, first, past) for (where, at), (first, past) in places if where == cell)
        return replace(problem, cell=cell, line=line, marks=marks)

    def _function(self, function: FunctionReport) -> FunctionReport:
        cell, line = self._place(function.line)
        mistake = function.mistake and replace(function.mistake, line=self._place(function.mistake.line)[1])
        said = tuple(map(self._diagnostic, function.diagnostics))
        return replace(function, cell=cell, line=line, diagnostics=said, mistake=mistake)
