"""Reports to what is said on standard error: diagnostics, a few lines for a function, a folder's totals."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from transmute.cli import diagnostics, streams
from transmute.report import Diagnostic, FileReport, FunctionReport, Verdict
from transmute.teaching.prose import counted

if TYPE_CHECKING:
    from transmute.source.files import SourceFile

_STYLES: dict[Verdict, streams.Style] = {
    Verdict.PROVED: "green",
    Verdict.REFUTED: "red",
    Verdict.UNKNOWN: "yellow",
}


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


def show_conversions(file: FileReport) -> None:
    """For each converted function: its invariant, its four obligations, and what they rest on."""
    for function in file.functions:
        if function.status == "converted":
            where = diagnostics.place(file.path, function.cell, function.line)
            details = "".join(f"    {label:<11}{text}\n" for label, text in _details(function))
            streams.err(f"{where}: converted {function.name}\n{details}")


def show_if_empty(file: FileReport, wanted: Sequence[str]) -> None:
    if not file.functions and not file.exit_code:
        nothing = f"no recursion in {', '.join(wanted)}" if wanted else "no recursive function here"
        streams.err(f"{diagnostics.place(file.path, None, 0)}: {nothing}, so there is nothing to do\n")


def _details(function: FunctionReport) -> Iterator[tuple[str, str]]:
    if invariant := function.invariant:
        added = f", with {' and '.join(invariant.added)} added" if invariant.added else ""
        origin = streams.printable(invariant.origin + added)
        yield "invariant", f"{streams.printable(invariant.shown)}  ({origin}; {_verdict(invariant.verdict)})"
        if invariant.loose:
            yield "", f"It does not tie down {', '.join(invariant.loose)}."
    else:
        yield "invariant", "none"
    verdicts = vars(function.proof)
    if any(verdicts.values()):
        yield "proof", ", ".join(f"{name}: {_verdict(verdict)}" for name, verdict in verdicts.items())
    for index, assumption in enumerate(function.assumptions):
        yield "" if index else "assuming", streams.printable(assumption)


def _verdict(verdict: Verdict | None) -> str:
    return streams.paint(verdict.value, _STYLES[verdict], sys.stderr) if verdict else "does not apply"


def show_totals(files: Sequence[FileReport], outcome: str = "") -> None:
    """The closing lines for several files. `outcome` says what became of them."""
    functions = [function for file in files for function in file.functions]
    statuses = Counter(function.status for function in functions)
    counts = ", ".join(f"{number} {status}" for status, number in sorted(statuses.items()))
    sentences = [f"{counted(len(files), 'file')}, {counted(len(functions), 'recursive function')}"]
    sentences[0] += f": {counts}." if counts else "."
    if converted := [function for function in functions if function.status == "converted"]:
        proved = sum(_is_proved(function) for function in converted)
        sentences.append(f"Invariant and all four obligations proved for {proved} of {len(converted)}.")
        if assuming := sum(bool(function.assumptions) for function in converted):
            sentences.append(f"Assumptions were made for {assuming}; --json lists them.")
    if failed := sum(file.exit_code > 1 for file in files):
        sentences.append(f"{counted(failed, 'file')} had errors.")
    streams.err("".join(f"{sentence}\n" for sentence in (*sentences, outcome) if sentence))


def _is_proved(function: FunctionReport) -> bool:
    verdicts = (function.invariant and function.invariant.verdict, *vars(function.proof).values())
    return all(verdict == Verdict.PROVED for verdict in verdicts)
