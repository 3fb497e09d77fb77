"""Where `convert` puts each file's new bytes: standard output, a diff, another file, or the file itself."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from transmute.cli import streams
from transmute.cli.inputs import Studied, files_under, find_files, is_folder, is_single
from transmute.cli.options import usage_error
from transmute.report import Diagnostic, TransmuteError
from transmute.source.files import STANDARD_INPUT, SourceFile, unreadable, write_atomically


@dataclass(frozen=True)
class Job:
    """A file to convert, and the file to write, if any. In a mirror, it is written whatever happens."""

    path: str
    target: str | None = None
    mirrored: bool = False


def plan(paths: Sequence[str], output: str | None, in_place: bool) -> list[Job]:
    if output is None:
        return [Job(path, path if in_place else None) for path in find_files(paths)]
    into_folder = os.path.isdir(output) or output.endswith(("/", os.sep))
    if is_single(paths) and not into_folder:
        return [Job(paths[0], output)]
    if STANDARD_INPUT in paths:
        raise usage_error(f"standard input has no name to be given in {output}", "Give -o a file's name.")
    if os.path.exists(output) and not os.path.isdir(output):
        raise usage_error(f"{output} is a file, and several files need a folder", "Give -o a folder's name.")
    jobs: dict[str, Job] = {}
    for path in paths:
        # One folder is mirrored as OUT itself; of several paths, each keeps its name inside OUT.
        root = path if len(paths) == 1 and is_folder(path) else os.path.dirname(os.path.abspath(path))
        for file in files_under(path, leave_out=output):
            target = os.path.join(output, os.path.relpath(file, root))
            rival = jobs.setdefault(target, Job(file, target, mirrored=not is_single(paths))).path
            if os.path.realpath(rival) != os.path.realpath(file):
                hint = "Give the folder that holds them both, or convert them one at a time."
                raise usage_error(f"{rival} and {file} would both be written to {target}", hint)
    return list(jobs.values())


def new_text(studied: Studied) -> str | None:
    """The converted text; None where an error means that there is nothing to hand over."""
    report = studied.report
    if studied.source is None or report.exit_code == 3:
        return None
    return None if report.exit_code == 2 and report.output == studied.source.text else report.output


def write(job: Job, source: SourceFile | None, text: str | None) -> bool:
    """Whether the job's target was written. Raises TransmuteError if it could not be."""
    if job.target is None:
        return False
    if source and text is not None:
        data = source.encode(text)
    elif job.mirrored and os.path.isfile(job.path) and os.access(job.path, os.R_OK):
        data = _bytes_of(job.path)
    else:
        return False
    is_itself = os.path.realpath(job.target) == os.path.realpath(job.path)
    if is_itself and (source is None or text is None or data == source.data):
        return False
    if is_itself and source and _bytes_of(job.path) != source.data:
        message = "this file changed while transmute was working on it, so it was not written"
        raise TransmuteError(Diagnostic("cannot-write", 0, 0, message, "Run the command again."))
    write_atomically(job.target, data)
    return True


def _bytes_of(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise TransmuteError(unreadable(error)) from None


def print_file(source: SourceFile, text: str) -> None:
    """A pipe or a file gets the file's own bytes, and a terminal gets text that it can show."""
    if streams.is_terminal(sys.stdout):
        streams.out(streams.printable(text.removesuffix("\n") + "\n"))
    else:
        streams.out(source.encode(text))


def print_diff(source: SourceFile, text: str) -> None:
    if text == source.text:
        return
    from transmute.source.diffing import unified_diff

    name = os.fsencode(source.path.replace(os.sep, "/"))
    on_terminal = streams.is_terminal(sys.stdout)
    if not on_terminal and not source.encoding.wide:
        streams.out(unified_diff(source.data, source.encode(text), name))
        return
    diff = unified_diff(source.text.encode(), text.encode(), name)
    if on_terminal:
        streams.out("".join(map(_coloured, diff.decode(errors="replace").removesuffix("\n").split("\n"))))
    else:
        streams.out(diff)
        streams.err(f"{source.path}: patch cannot apply a diff to {source.encoding.codec}; use --in-place\n")


def _coloured(line: str) -> str:
    styles: dict[str, streams.Style] = {"+": "green", "-": "red", "@": "cyan"}
    shown = streams.printable(line)
    return (streams.paint(shown, styles[line[0]], sys.stdout) if line[:1] in styles else shown) + "\n"
