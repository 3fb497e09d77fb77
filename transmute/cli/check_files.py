"""The paths given to `check` to a report for each submission, on all cores, each within a limit on time."""

import contextlib
import os
import signal
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from transmute.cli import batch, diagnostics, inputs
from transmute.cli.inputs import Studied
from transmute.cli.options import usage_error
from transmute.model import Options
from transmute.report import Diagnostic, TransmuteError
from transmute.source.files import STANDARD_INPUT, SourceFile, read
from transmute.source.script import script_of
from transmute.teaching.checking.notebooks import check_notebook
from transmute.teaching.checking.submission import Assignment, check_text

# Of processor time. The evaluator and the prover have budgets of their own, so this is only a backstop.
MOST_SECONDS = 120


class _OutOfTime(BaseException):
    """Not an Exception, or the evaluator would take it for one that the submission raised."""


def submissions(paths: Sequence[str], against: str | None) -> list[str]:
    """The files, less the reference if a folder holds it too."""
    if against == STANDARD_INPUT and STANDARD_INPUT in paths:
        raise usage_error("standard input cannot be both the submission and the reference")
    reference = against and os.path.realpath(against)
    return [file for file in inputs.find_files(paths) if file in paths or os.path.realpath(file) != reference]


def assignment(options: Options, against: str | None, run: bool) -> Assignment | None:
    """None, after saying why, if the reference cannot serve."""
    if against is None:
        return Assignment(options, None, run)
    text = ""
    try:
        source = read(against)
        text = source.text if source.cells is None else script_of(source.cells).text
        found = Assignment(options, text, run)
        found.prepare()
    except TransmuteError as error:
        diagnostics.show(error.diagnostic, against, text.split("\n"))
        return None
    return found


def check_all(files: Sequence[str], assignment: Assignment) -> Iterator[Studied]:
    items = list(map(inputs.read_if_single_use, files))
    return batch.run_all(partial(_check, assignment=assignment), items, inputs.failed)


def _check(item: str | SourceFile, assignment: Assignment) -> Studied:
    source = read(item) if isinstance(item, str) else item
    with _time_limit():
        if source.cells is None:
            report = check_text(source.text, assignment, source.path)
        else:
            report = check_notebook(script_of(source.cells), assignment, source.path)
    return Studied(replace(report, diagnostics=(*report.diagnostics, *source.diagnostics)), source)


@contextlib.contextmanager
def _time_limit() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise _OutOfTime

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(
        signal.ITIMER_VIRTUAL, MOST_SECONDS, 1
    )  # Again and again, since a finalizer can swallow it.
    try:
        yield
    except _OutOfTime:
        message = f"checking this file took more than {MOST_SECONDS} seconds, which is the limit"
        raise TransmuteError(
            Diagnostic("too-large", 0, 0, message, "Name the function to check, with -f.")
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
