"""`transmute check`: loops that people wrote in; a verdict, or a row, for each out."""

from enum import StrEnum
from typing import Annotated, Literal, get_args

import typer

from transmute.cli import streams
from transmute.cli.options import Functions, InvariantText, Json, NotationChoice, Paths, Strict, usage_error
from transmute.model import Effect, LoopKinds, Options
from transmute.report import Diagnostic, Report

EXAMPLE = """\
transmute check my_loop.py
transmute check submissions.zip --against reference.py --format csv"""

Format = Literal["text", "csv", "gradescope"]


class Ignored(StrEnum):
    """typer offers the choices of an option that may be repeated only if they are an enum's."""

    ARGUMENTS = "arguments"
    OUTPUT = "output"


def check(
    paths: Paths,
    against: Annotated[
        str | None,
        typer.Option(
            "--against", metavar="REFERENCE.py", help="Take this file's function as the specification."
        ),
    ] = None,
    run: Annotated[
        bool,
        typer.Option(
            "--run", help="Also run the code: its doctests, and beside the reference. This is no sandbox."
        ),
    ] = False,
    layout: Annotated[
        Format,
        typer.Option("--format", help="csv: a row for each file. gradescope: one student's results.json."),
    ] = "text",
    credit: Annotated[
        Literal["proved", "tested"],
        typer.Option(
            "--credit",
            help="What earns Gradescope's point. tested: also a loop that agrees with the reference on every "
            "call tried.",
        ),
    ] = "proved",
    ignore: Annotated[
        list[Ignored] | None,
        typer.Option(
            "--ignore", help="What is done to the arguments, or printed, does not count. May be repeated."
        ),
    ] = None,
    loops: Annotated[
        LoopKinds, typer.Option("--loops", help="any judges for loops too, and code without a loop.")
    ] = "while",
    functions: Functions = None,
    invariant: InvariantText = None,
    notation: NotationChoice = "python",
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Judge while loops that people wrote.

    A loop passes if it is proved right, and fails if a real call shows it wrong. All else is unknown.
    """
    if as_json and layout != "text":
        raise usage_error(
            f"--json and --format {layout} ask for two different outputs", "Leave one of them out."
        )
    from transmute.cli import check_files, check_view, inputs
    from transmute.teaching.checking import grade_books, gradescope

    ignored = frozenset(effect for effect in get_args(Effect) if effect in (ignore or ()))
    options = Options(
        tuple(functions or ()), invariant, notation=notation, strict=strict, ignore=ignored, loops=loops
    )
    files = check_files.submissions(paths, against)
    assignment = check_files.assignment(options, against, run)
    if isinstance(assignment, Diagnostic):
        if layout == "gradescope":
            streams.out(gradescope.without_reference(assignment, against or ""))
        raise typer.Exit(2)
    is_text = layout == "text" and not as_json
    is_single = inputs.is_single(paths) and not check_files.is_zip(paths[0])
    width = max((len(check_files.path_of(file)) for file in files), default=0)
    reports = []
    for checked in check_files.check_all(files, assignment):
        reports.append(checked.report)
        if is_text and is_single:
            check_view.show_in_full(checked, notation)
        elif is_text:
            check_view.show_row(checked.report, width)
    report = Report(files=tuple(reports))
    if as_json:
        streams.out_json(report)
    elif layout == "csv":
        streams.out(grade_books.as_csv(reports).encode(errors="backslashreplace"))
    elif layout == "gradescope":
        required = [one.entry.name for one in assignment.reference.required] if assignment.reference else []
        streams.out(gradescope.results(reports, required, credit, notation))
    if not as_json and not (is_text and is_single):
        check_view.show_totals(reports)
    raise typer.Exit(report.exit_code)
