"""Text and bytes to standard output and standard error, whatever those are connected to."""

import codecs
import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, TextIO

from transmute.report import Diagnostic, Report, TransmuteError, plain
from transmute.teaching.prose import visible

if TYPE_CHECKING:
    from rich.console import Console

Style = Literal["bold", "dim", "red", "green", "yellow", "cyan"]

_STYLE_CODES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33, "cyan": 36}
_IN_ASCII = {
    "Π": "Product", "∏": "Product", "Σ": "Sum", "∑": "Sum", "∀": "for all ", "∃": "exists ", "∈": "in",
    "∉": "not in", "∧": "and", "∨": "or", "¬": "not ", "≤": "<=", "≥": ">=", "≠": "!=", "·": "*", "×": "x",
    "−": "-", "–": "-", "—": "-", "→": "->", "←": "<-", "⇒": "=>", "…": "...", "✓": "+", "✗": "x", "•": "*",
    "─": "-", "━": "-", "│": "|", "‘": "'", "’": "'", "“": '"', "”": '"',
}  # fmt: skip

_status = ""  # What stands on the terminal's last line, to be wiped before anything else is written.


def prepare() -> None:
    """Make both streams spell out what their encoding lacks, where they would otherwise fail."""
    codecs.register_error("spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    return _IN_ASCII.get(character) or ascii(character)[1:-1], error.start + 1


def as_shown(text: str, stream: TextIO | None) -> str:
    """`text` as this stream will spell it."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, getattr(stream, "errors", None) or "replace").decode(encoding)


def printable(text: str) -> str:
    """Users' text with its control characters, but for tabs and line ends, written as escapes."""
    return visible(text.replace("\f", " "))


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def has_colour(stream: TextIO | None) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    # The old console of Windows prints escape codes as they are.
    understood = os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM", "TERM_PROGRAM"))
    return bool(os.environ.get("FORCE_COLOR")) or (understood and is_terminal(stream))


def paint(text: str, style: Style, stream: TextIO | None) -> str:
    return f"\x1b[{_STYLE_CODES[style]}m{text}\x1b[0m" if has_colour(stream) else text


def out(result: str | bytes) -> None:
    """Write a result. Raises TransmuteError if the pipe is closed or the disk is full."""
    if sys.stdout is None or not result:
        return
    show_status("")
    try:
        if isinstance(result, str):
            sys.stdout.write(result)
        else:
            rest = memoryview(result)
            while rest:  # An unbuffered stream may take only a part.
                rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        cause = "the program reading it has ended" if isinstance(error, BrokenPipeError) else error.strerror
        message = f"standard output cannot be written: {str(cause).lower()}"
        raise TransmuteError(Diagnostic("cannot-write", 0, 0, message)) from None


def err(text: str) -> None:
    """Tell the user something. The work goes on if nobody is listening."""
    show_status("")
    _write_error(text)


def show_status(line: str) -> None:
    """On a terminal, replace the line that shows how the work is going."""
    global _status
    if line != _status and is_terminal(sys.stderr):
        _write_error(f"\r{line:<{len(_status)}}\r")
        _status = line


def _write_error(text: str) -> None:
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        _abandon(sys.stderr)


def _abandon(stream: TextIO) -> None:
    """Send what is still buffered nowhere, or Python fails on it again as it exits."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def out_json(report: Report) -> None:
    import json

    out(json.dumps(plain(report), indent=2) + "\n")


@contextlib.contextmanager
def console() -> Iterator["Console"]:
    """A rich console that reads no markup. What is printed on it goes to standard output at the end."""
    from rich.console import Console

    drawing = Console(
        color_system="auto" if has_colour(sys.stdout) else None, markup=False, emoji=False, highlight=False
    )
    with drawing.capture() as captured:
        yield drawing
    out(captured.get())
