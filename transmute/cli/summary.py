"""Reports to what is said on standard error: diagnostics, a few lines for a function, a folder's totals."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from transmute.cli import diagnostics, outcome, streams
from transmute.report import Diagnostic, FileReport
from transmute.teaching.prose import counted

if TYPE_CHECKING:
    from transmute.source.files import SourceFile


def show_diagnostics(file: FileReport, source: "SourceFile | str | None", *, notes: bool = True) -> None:
    """Those of the file, then those of each function."""
    problems = [*file.diagnostics, *(found for function in file.functions for found in function.diagnostics)]
    lines: dict[int | None, list[str]] = {}
    for problem in problems:
        if notes or problem.severity != "note":
            if problem.cell not in lines:
                lines[problem.cell] = _text_of(source, problem).split("\n") if source else []
            diagnostics.show(problem, file.path, lines[problem.cell])


def _text_of(source: "SourceFile | str", problem: Diagnostic) -> str:
    if isinstance(source, str):
        return source
    return next((cell.text for cell in source.cells or () if cell.number == problem.cell), source.text)


def show_conversions(file: FileReport, source: "SourceFile | str | None", *, in_full: bool) -> None:
    """Each function's messages together. Unless `in_full`, only what needs a look."""
    show_diagnostics(FileReport(file.path, file.diagnostics), source, notes=in_full)
    for function in file.functions:
        rest = function.diagnostics
        if function.status == "converted":
            rest = outcome.needing_room(function)
            if in_full or any(one.severity != "note" for one in function.diagnostics):
                head, *details = outcome.lines(function)
                where = diagnostics.place(file.path, function.cell, function.line)
                streams.err("\n    ".join([f"{where}: {head}", *(details if in_full else ())]) + "\n")
        show_diagnostics(FileReport(file.path, rest), source, notes=in_full)


def show_if_empty(file: FileReport, wanted: Sequence[str]) -> None:
    if not file.functions and not file.exit_code:
        nothing = f"no recursion in {', '.join(wanted)}" if wanted else "no recursive function here"
        streams.err(f"{diagnostics.place(file.path, None, 0)}: {nothing}, so there is nothing to do\n")


def show_totals(files: Sequence[FileReport], fate: str = "") -> None:
    """The closing lines for several files. `fate` says what became of them."""
    functions = [function for file in files for function in file.functions]
    statuses = Counter(function.status for function in functions)
    counts = ", ".join(f"{number} {status}" for status, number in sorted(statuses.items()))
    sentences = [f"{counted(len(files), 'file')}, {counted(len(functions), 'recursive function')}"]
    sentences[0] += f": {counts}." if counts else "."
    if converted := [function for function in functions if function.status == "converted"]:
        proved = sum(outcome.is_proved(function) for function in converted)
        sentences.append(f"Invariant and all four obligations proved for {proved} of {len(converted)}.")
        if assuming := sum(bool(function.assumptions) for function in converted):
            sentences.append(f"Assumptions were made for {assuming}; --json lists them.")
    if failed := sum(file.exit_code > 1 for file in files):
        sentences.append(f"{counted(failed, 'file')} had errors.")
    streams.err("".join(f"{sentence}\n" for sentence in (*sentences, fate) if sentence))
