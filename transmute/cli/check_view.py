"""What `check` shows in a terminal: all that was found of one submission, or a row for each of many."""

import sys
from collections import Counter
from collections.abc import Sequence

from transmute.cli import streams, summary
from transmute.cli.inputs import Studied
from transmute.model import Notation
from transmute.report import FileReport
from transmute.teaching.checking.feedback import WORST_FIRST, details, effects_to_ignore, row_of, where
from transmute.teaching.prose import counted

_STYLES: dict[str, streams.Style] = {"passed": "green", "failed": "red", "error": "red"}
_WIDEST_PATH = 48


def show_in_full(checked: Studied, notation: Notation) -> None:
    file = checked.report
    summary.show_diagnostics(FileReport(file.path, file.diagnostics), checked.source)
    for function in file.functions:
        parts = (file.path, function.cell and f"cell {function.cell}", function.line)
        place = streams.printable(":".join(str(part) for part in parts if part))
        lines = "".join(f"    {streams.printable(line)}\n" for line in details(function, notation))
        streams.out(f"{place}: {_painted(function.status)} {function.name}\n{lines}")
        streams.err("\n" if function.diagnostics else "")
        summary.show_diagnostics(FileReport(file.path, (), (function,)), checked.source)


def show_row(file: FileReport, width: int) -> None:
    row = row_of(file)
    said = [row.function.name] if row.function else []
    if row.status == "passed":
        said = [", ".join(function.name for function in file.functions)]
    if row.reason:
        said = [", ".join(filter(None, [*said, where(row.reason)])), row.reason.message]
    text = ": ".join(filter(None, said))
    if row.function and row.function.tested and row.status != "failed":
        text += f" (tested: {row.function.tested})"
    path, text = (streams.printable(part).replace("\n", "\\n") for part in (file.path, text))
    streams.out(f"{path:<{min(width, _WIDEST_PATH)}}  {_painted(row.status, 7)}  {text}\n")


def show_totals(files: Sequence[FileReport]) -> None:
    statuses = Counter(row_of(file).status for file in files)
    skipped = statuses.pop("skipped", 0)
    counts = ", ".join(f"{statuses[status]} {status}" for status in reversed(WORST_FIRST) if statuses[status])
    streams.err(f"{counted(statuses.total(), 'submission')}{': ' * bool(counts)}{counts}.\n")
    for effect, count in effects_to_ignore(files).items():
        what = "what they do to their arguments" if effect == "arguments" else "what they print"
        streams.err(
            f"{count} of those that failed gave every result right, and differ in {what}. "
            f"If that should not count, add --ignore {effect}.\n"
        )
    if skipped:
        streams.err(f"Passed over, and listed as skipped: {skipped}.\n")


def _painted(status: str, width: int = 0) -> str:
    return streams.paint(status.ljust(width), _STYLES.get(status, "yellow"), sys.stdout)
