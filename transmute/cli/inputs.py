"""The paths on the command line to a report for each file, by way of a step such as `convert_text`."""

import ast
import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from transmute.cli import batch
from transmute.cli.function_flag import Step, run_on_selected
from transmute.facts.overrides import overridden_in_files
from transmute.model import Options
from transmute.report import Diagnostic, FileReport, Severity, TransmuteError
from transmute.source.encoding import escape
from transmute.source.files import STANDARD_INPUT, SourceFile, read
from transmute.source.line_length import line_length
from transmute.source.parsing import parse
from transmute.source.script import script_of
from transmute.source.selection import unknown_functions
from transmute.source.walking import walk

Overridden = Mapping[str, frozenset[tuple[str, str]]]


@dataclass(frozen=True)
class Studied:
    """`source` is None if the file could not be read. `defined` names its functions, if -f was given."""

    report: FileReport
    source: SourceFile | None = None
    defined: tuple[str, ...] = ()


def is_single(paths: Sequence[str]) -> bool:
    return len(paths) == 1 and not is_folder(paths[0])


def is_folder(path: str) -> bool:
    return path != STANDARD_INPUT and os.path.isdir(path)


def files_under(path: str, leave_out: str | None = None) -> list[str]:
    return list(walk(path, leave_out)) if is_folder(path) else [path]


def find_files(paths: Sequence[str]) -> list[str]:
    """Each file once, however many of the paths or links lead to it."""
    return each_once(file for path in paths for file in files_under(path))


def each_once(files: Iterable[str]) -> list[str]:
    found: dict[str, str] = {}
    for file in files:
        key = os.path.realpath(file)
        if key not in found or os.path.islink(found[key]):
            found[key] = file
    return list(found.values())


def study_files(files: Sequence[str], step: Step, options: Options) -> Iterator[Studied]:
    """A result for each file, in order. The last one also tells of any -f name that no file defines."""
    items: list[str | SourceFile] = list(files)
    overridden: Overridden = {}
    if len(files) > 1:
        items = [read_if_single_use(path) for path in files]
        overridden = overridden_in_files(dict(_with_classes_or_imports(items)))
    defined: list[str] = []
    work = partial(_study, step=step, options=options, overridden=overridden)
    for number, studied in enumerate(batch.run_all(work, items, _failed), 1):
        defined += studied.defined
        unreadable_and_alone = number == 1 and studied.report.exit_code > 1
        if number == len(files) and not unreadable_and_alone:
            studied = with_diagnostics(studied, *unknown_functions(options.functions, defined, number))
        yield studied


def with_diagnostics(studied: Studied, *problems: Diagnostic) -> Studied:
    report = replace(studied.report, diagnostics=(*studied.report.diagnostics, *problems))
    return replace(studied, report=report)


def read_if_single_use(path: str) -> str | SourceFile:
    """Standard input and pipes can be read only once, and only by this process."""
    if path == STANDARD_INPUT or not os.path.isfile(path):
        with contextlib.suppress(TransmuteError):
            return read(path)
    return path


def _with_classes_or_imports(items: Sequence[str | SourceFile]) -> Iterator[tuple[str, ast.Module]]:
    for item in items:
        with contextlib.suppress(TransmuteError):
            source = read(item) if isinstance(item, str) else item
            if "class" in source.text or "import" in source.text:  # Only to save parsing the others.
                yield (
                    source.path,
                    parse(source.text if source.cells is None else script_of(source.cells).text),
                )


def _failed(item: str | SourceFile, why: Diagnostic) -> Studied:
    return Studied(FileReport(item if isinstance(item, str) else item.path, (why,)))


def _study(item: str | SourceFile, step: Step, options: Options, overridden: Overridden) -> Studied:
    source = read(item) if isinstance(item, str) else item
    options = replace(options, overridden=overridden.get(source.path, frozenset()))
    options = replace(options, line_length=line_length(source.path) or options.line_length)
    studied = _run(source, step, options)
    if lacking := source.lacks(studied.report.output or ""):
        studied = _within_encoding(source, lacking, _run(source, step, replace(options, notation="python")))
    return with_diagnostics(studied, *source.diagnostics)


def _run(source: SourceFile, step: Step, options: Options) -> Studied:
    if source.cells is not None:
        from transmute.cli.cells import run_on_cells

        report, defined = run_on_cells(source, step, options)
    else:
        report, defined = run_on_selected(source.text, step, options, source.path)
    return Studied(report, source, defined)


def _within_encoding(source: SourceFile, lacking: set[str], plainer: Studied) -> Studied:
    """`plainer` is the second attempt, in Python notation, at a file that cannot hold `lacking`."""
    cannot = f"this file's encoding, {source.encoding.codec}, cannot safely hold {' '.join(sorted(lacking))}"
    hint = "Save the file as UTF-8 to keep those characters."
    output = plainer.report.output or ""
    if not (left := source.lacks(output)):
        message = f"{cannot}, so the assertions are in Python notation"
        return with_diagnostics(plainer, Diagnostic("narrow-encoding", 0, 0, message, hint, "warning"))
    escaped = escape(output, left)
    plainer = replace(plainer, report=replace(plainer.report, output=escaped))
    message = f"{cannot}, so {'it was left as it was' if escaped is None else 'escapes stand for them'}"
    severity: Severity = "error" if escaped is None else "warning"
    return with_diagnostics(plainer, Diagnostic("narrow-encoding", 0, 0, message, hint, severity))
