"""`transmute check`: loops that people wrote in; a verdict, or a row, for each out."""

from typing import Annotated, Literal

import typer

from transmute.cli import streams
from transmute.cli.options import Functions, InvariantText, Json, NotationChoice, Paths, Strict, usage_error
from transmute.model import Options
from transmute.report import Diagnostic, Report

EXAMPLE = """\
transmute check my_loop.py
transmute check submissions.zip --against reference.py --format csv"""

Format = Literal["text", "csv", "gradescope"]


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

    options = Options(tuple(functions or ()), invariant, notation=notation, strict=strict)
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
