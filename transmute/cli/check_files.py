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
from transmute.report import Diagnostic, FileReport, TransmuteError
from transmute.source.archives import Member, members
from transmute.source.files import STANDARD_INPUT, SourceFile, from_bytes, read
from transmute.source.script import script_of
from transmute.source.walking import Unread, is_archive, survey
from transmute.teaching.checking.notebooks import check_notebook
from transmute.teaching.checking.submission import Assignment, check_text

# Of processor time. The evaluator and the prover have budgets of their own, so this is only a backstop.
MOST_SECONDS = 120

Found = str | SourceFile | Member | Unread


class _OutOfTime(BaseException):
    """Not an Exception, or the evaluator would take it for one that the submission raised."""


def submissions(paths: Sequence[str], against: str | None) -> list[Found]:
    """All that the paths hold, less the reference if a folder holds it too."""
    if against == STANDARD_INPUT and STANDARD_INPUT in paths:
        raise usage_error("standard input cannot be both the submission and the reference")
    reference = against and os.path.realpath(against)
    seen = dict.fromkeys(
        one for path in paths for one in (survey(path) if inputs.is_folder(path) else [path])
    )
    files = set(inputs.each_once(one for one in seen if isinstance(one, str)))
    named = {os.path.realpath(path) for path in paths}
    found: list[Found] = []
    for one in seen:
        real = os.path.realpath(one if isinstance(one, str) else one.path)
        if isinstance(one, Unread):
            found += [one] if real != reference and (real not in named or os.path.isdir(real)) else []
        elif one in files and (one in paths or real != reference):
            found += members(one) if is_zip(one) else [inputs.read_if_single_use(one)]
    return found


def is_zip(path: str) -> bool:
    return is_archive(path) and os.path.isfile(path)


def path_of(item: Found) -> str:
    return item if isinstance(item, str) else item.path


def assignment(options: Options, against: str | None, run: bool) -> Assignment | Diagnostic:
    """If the reference cannot serve, the reason, which has then been shown."""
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
        return error.diagnostic
    for warning in found.reference.warnings if found.reference else ():
        diagnostics.show(warning, against, text.split("\n"))
    return found


def check_all(found: Sequence[Found], assignment: Assignment) -> Iterator[Studied]:
    return batch.run_all(partial(_check, assignment=assignment), found, _failed)


def _failed(item: Found, why: Diagnostic) -> Studied:
    return Studied(FileReport(path_of(item), (why,)))


def _check(item: Found, assignment: Assignment) -> Studied:
    if isinstance(item, Unread):
        return _failed(item, item.why)
    if isinstance(item, Member):
        item = from_bytes(item.path, item.data)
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
