"""`transmute demo`: a file in; a page on which a class finds the right order of the updates, out."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from transmute.cli import diagnostics, streams, summary
from transmute.cli.options import Functions, InvariantText, Strict, usage_error
from transmute.model import Notation, Options
from transmute.report import Diagnostic, FileReport

if TYPE_CHECKING:
    from transmute.cli.inputs import Studied
    from transmute.teaching.demo.lesson import Lesson

EXAMPLE = """\
transmute demo factorial.py -o factorial.html --open
transmute demo sorting.py -f sort -o sort.html --call "insertion_sort([3, 1, 2])\""""


def demo(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A Python file or a notebook; - reads standard input.")
    ],
    output: Annotated[str, typer.Option("--output", "-o", metavar="PAGE.html", help="The page to write.")],
    calls: Annotated[
        list[str] | None,
        typer.Option("--call", metavar="CALL", help='A call to trace, as "fact(4)". May be repeated.'),
    ] = None,
    open_page: Annotated[bool, typer.Option("--open", help="Open the page in your browser.")] = False,
    functions: Functions = None,
    invariant: InvariantText = None,
    notation: Annotated[
        Notation, typer.Option("--notation", help="The notation that the page opens in.")
    ] = "math",
    strict: Strict = False,
) -> None:
    """Write a "which order is right?" page for a class.

    It is one file that works offline, on a projector or a phone.
    """
    from transmute.source.files import STANDARD_INPUT, write_atomically
    from transmute.teaching.demo.page import render
    from transmute.teaching.given_calls import problems_with, read_call

    _check_paths(file, output)
    asked = list(dict.fromkeys(map(read_call, calls or ())))
    options = Options(tuple(functions or ()), invariant, strict=strict)
    studied, lessons = _study(file, options, asked)
    report = studied.report
    summary.show_diagnostics(report, studied.source)
    summary.show_if_empty(report, options.functions)
    if report.exit_code > 1 or not any(lesson.plan for lesson in lessons):
        streams.err(f"{streams.printable(output)} was not written.\n")
        raise typer.Exit(report.exit_code)

    problems = list(problems_with(asked, [lesson.plan for lesson in lessons if lesson.plan]))
    for problem in problems:
        diagnostics.show(problem)
    if code := FileReport(file, tuple(problems)).exit_code:
        raise typer.Exit(code)

    title = "standard input" if file == STANDARD_INPUT else os.path.basename(file)
    write_atomically(output, render(lessons, title, notation).encode(errors="backslashreplace"))
    names = ", ".join(lesson.report.name for lesson in lessons if lesson.plan)
    streams.err(streams.printable(f"Wrote {output}, a page on {names}.\n"))
    if open_page:
        _open(output)
    raise typer.Exit(report.exit_code)


def _check_paths(file: str, output: str) -> None:
    if os.path.isdir(file):
        raise usage_error(f"{file} is a folder, and a page is made from one file", "Name a file in it.")
    if output == "-" or os.path.isdir(output) or output.endswith(("/", os.sep)):
        raise usage_error(f"-o needs the name of a file, and {output} is not one", "Try -o page.html.")
    if os.path.realpath(output) == os.path.realpath(file):
        raise usage_error(f"the page would overwrite {file}", "Give -o another name, such as page.html.")
    if output.lower().endswith((".py", ".pyw", ".ipynb")):
        raise usage_error(f"{output} is not the name of a page", "Give -o a name that ends in .html.")


def _study(file: str, options: Options, calls: list[str]) -> tuple["Studied", list["Lesson"]]:
    from transmute.cli.inputs import study_files
    from transmute.teaching.demo.lesson import gather

    lessons: list[Lesson] = []

    def step(text: str, options: Options, path: str) -> FileReport:
        """Runs once for a file, and once for each cell of a notebook."""
        report, found = gather(text, options, path, calls)
        lessons.extend(found)
        return report

    (studied,) = study_files([file], step, options)
    return studied, lessons


def _open(page: str) -> None:
    import webbrowser

    address = Path(page).resolve().as_uri()
    if not webbrowser.open(address):
        hint = f"Open {address} yourself."
        diagnostics.show(Diagnostic("no-browser", 0, 0, "no browser could be started", hint, "warning"))
