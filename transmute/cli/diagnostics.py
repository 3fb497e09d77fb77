"""A diagnostic to text on standard error: what happened, the line with carets under it, and what to try."""

import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from transmute.cli import streams
from transmute.report import Diagnostic, Severity

_STYLES: dict[Severity, streams.Style] = {"error": "red", "warning": "yellow", "note": "cyan"}
_MOST_LINES = 6
_WIDEST_LINE = 160


def show(problem: Diagnostic, path: str = "transmute", lines: Sequence[str] = ()) -> None:
    """`lines` are those of the file, or of the cell, that the diagnostic points into."""
    streams.err(render(problem, path, lines))


def render(problem: Diagnostic, path: str, lines: Sequence[str]) -> str:
    style = _STYLES[problem.severity]
    label = "" if problem.severity == "error" else _paint(f"{problem.severity}: ", style)
    where = place(path, problem.cell, problem.line, problem.column)
    heading = f"{where}: {label}{streams.printable(problem.message)} {_paint(f'[{problem.code}]', style)}"
    excerpt = "\n".join(_excerpt(problem, lines, style))
    hint = _wrap(streams.printable(problem.hint))
    if not excerpt:
        return heading + (f"\n{textwrap.indent(hint, '    ')}\n\n" if hint else "\n")
    return "".join(f"{part}\n\n" for part in (heading, excerpt, hint) if part)


def place(path: str, cell: int | None, line: int, column: int = 0) -> str:
    parts = (streams.printable(path), cell and f"cell {cell}", line, line and column)
    return _paint(":".join(str(part) for part in parts if part), "bold")


def fault(error: BaseException) -> Diagnostic:
    """The diagnostic for an exception that transmute should never have raised."""
    if isinstance(error, MemoryError):
        return Diagnostic("too-large", 0, 0, "transmute ran out of memory", "Try one function, with -f.")
    if isinstance(error, RecursionError):
        message = "something in this file is nested too deeply for this command"
        return Diagnostic(
            "too-deep", 0, 0, message, "Break it into smaller steps, and give each part a name."
        )
    import traceback

    frames = traceback.extract_tb(error.__traceback__)
    where = "".join(f" at {os.path.basename(frame.filename)}:{frame.lineno}" for frame in frames[-1:])
    message = f"transmute itself went wrong{where} ({type(error).__name__}: {str(error)[:200]})"
    hint = "This is not your mistake, and the file was not changed. Please report it, with the file."
    return Diagnostic("internal-fault", 0, 0, message, hint)


def _paint(text: str, style: streams.Style) -> str:
    return streams.paint(text, style, sys.stderr)


def _wrap(text: str) -> str:
    """Wrapped only on a terminal, so that a search of a log finds whole sentences."""
    if not streams.is_terminal(sys.stderr):
        return text
    width = max(min(shutil.get_terminal_size().columns, 100) - 4, 40)
    return "\n".join(
        textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    )


def _excerpt(problem: Diagnostic, lines: Sequence[str], style: streams.Style) -> Iterator[str]:
    marks = problem.marks or ((problem.line, problem.column, problem.column + 1),)
    numbers = sorted({line for line, _, _ in marks if 0 < line <= len(lines)})[:_MOST_LINES]
    for number in numbers:
        spans = [(first - 1, past - 1) for line, first, past in marks if line == number and first > 0]
        text, carets = _underline(lines[number - 1], spans)
        gutter = max(len(str(numbers[-1])) + 2, 5)
        yield f"{_paint(f'{number:>{gutter}} |', 'dim')} {text}".rstrip()
        if carets:
            yield f"{_paint(' ' * gutter + ' |', 'dim')} {_paint(carets, style)}"


def _underline(line: str, spans: list[tuple[int, int]]) -> tuple[str, str]:
    """The line as it will be shown, cut if it is long, and carets that stand under the spans."""
    start = 0
    if spans and len(line) > _WIDEST_LINE:
        start = max(min(spans)[0] - _WIDEST_LINE // 4, 0)
    stop = start + _WIDEST_LINE
    text, carets = ("...", "   ") if start else ("", "")
    # The space at the end gives a caret somewhere to stand when something is missing there.
    for index, character in enumerate((line + " ")[start:stop], start):
        shown = streams.as_shown(streams.printable(character), sys.stderr).replace("\t", "    ")
        marked = any(first <= index < past for first, past in spans)
        text += shown
        carets += ("^" if marked else " ") * sum(map(_width, shown))
    return text.rstrip() + "..." * (len(line) > stop), carets.rstrip()


def _width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
