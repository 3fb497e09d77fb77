"""A notebook as one script, so that each variant can run without the notebook."""

from dataclasses import dataclass, replace

from transmute.report import Diagnostic, TransmuteError
from transmute.source.files import SourceFile
from transmute.source.magics import mask
from transmute.source.parsing import parse


@dataclass(frozen=True)
class Script:
    text: str
    # For each cell in it: how many lines come before it, and its number.
    cells: tuple[tuple[int, int], ...] = ()
    problems: tuple[Diagnostic, ...] = ()

    def in_cell(self, problem: Diagnostic) -> Diagnostic:
        """The diagnostic with its lines counted as the notebook counts them."""
        for above, number in reversed(self.cells):
            if problem.line > above:
                marks = tuple((row - above, start, end) for row, start, end in problem.marks if row > above)
                return replace(problem, cell=number, line=problem.line - above, marks=marks)
        return problem


def script_of(source: SourceFile) -> Script:
    if source.cells is None:
        return Script(source.text)
    text, cells, problems = "", [], []
    for cell in source.cells:
        if not (masked := mask(cell.text)):
            continue
        code = masked.text
        # Plain Python cannot run a magic.
        for stand_in in masked.magics:
            code = code.replace(stand_in, "..." + "\n" * stand_in.count("\n"))
        try:
            parse(code)
        except TransmuteError as error:
            problems += [replace(error.diagnostic, cell=cell.number)] * ("def " in code)
        else:
            cells.append((text.count("\n"), cell.number))
            text += code.rstrip("\n") + "\n\n"
    return Script(text, tuple(cells), tuple(problems))
