"""`transmute explain`: a file in; the design recipe's eight steps for each recursive function, out."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from transmute.cli import diagnostics, streams, summary
from transmute.cli.options import Functions, InvariantText, Strict, usage_error
from transmute.model import Notation, Options
from transmute.report import FileReport

if TYPE_CHECKING:
    from transmute.cli.inputs import Studied
    from transmute.teaching.worksheet.blocks import Sheet
    from transmute.teaching.worksheet.subject import Subject

EXAMPLE = """\
transmute explain factorial.py --call "fact(4)"
transmute explain factorial.py --blank --format latex -o worksheet.tex"""

Format = Literal["text", "markdown", "latex"]

_FORMAT_BY_SUFFIX: dict[str, Format] = {".md": "markdown", ".markdown": "markdown", ".tex": "latex"}
_NARROWEST, _WIDEST = 40, 100


def explain(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A Python file or a notebook; - reads standard input.")
    ],
    calls: Annotated[
        list[str] | None,
        typer.Option("--call", metavar="CALL", help='A call to trace, as "fact(4)". May be repeated.'),
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default text, or what the name after -o ends in.")
    ] = None,
    blank: Annotated[bool, typer.Option("--blank", help="The students' copy, without the answers.")] = False,
    run: Annotated[
        bool, typer.Option("--run", help="Run the file: its doctests, and a call that needs Python to trace.")
    ] = False,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", show_default=False, help="Write to this file.")
    ] = "-",
    functions: Functions = None,
    invariant: InvariantText = None,
    notation: Annotated[
        Notation | None,
        typer.Option(
            "--notation", help="How to write the assertions. By default math in LaTeX, else python."
        ),
    ] = None,
    strict: Strict = False,
) -> None:
    """Work the design recipe's eight steps, as a worksheet.

    Each recursive function gets a trace table, an invariant, a derived loop and a termination argument.
    """
    from transmute.source.files import write_atomically
    from transmute.teaching.given_calls import read_call
    from transmute.teaching.worksheet.blank import blank_sheet
    from transmute.teaching.worksheet.sheet import worked_sheet

    _check_paths(file, output)
    asked = list(dict.fromkeys(map(read_call, calls or ())))
    options = Options(tuple(functions or ()), invariant, strict=strict)
    studied, subjects = _study(file, options)
    report = studied.report
    summary.show_diagnostics(_not_on_the_sheet(report), studied.source)
    summary.show_if_empty(report, options.functions)
    if report.exit_code > 1 or not subjects:
        streams.err(f"{streams.printable(output)} was not written.\n" * (output != "-"))
        raise typer.Exit(report.exit_code)
    _check_calls(asked, subjects)

    sheets = [
        blank_sheet(one, asked, subjects) if blank else worked_sheet(one, asked, subjects, run=run)
        for one in subjects
    ]
    form = form or _FORMAT_BY_SUFFIX.get(os.path.splitext(output)[1].lower(), "text")
    text = _written(sheets, form, notation, to_console=output == "-")
    if output == "-":
        streams.out(text if form == "text" else text.encode(errors="backslashreplace"))
    else:
        write_atomically(output, text.encode(errors="backslashreplace"))
        names = ", ".join(subject.report.name for subject in subjects)
        streams.err(streams.printable(f"Wrote {output}, a worksheet on {names}.\n"))
    raise typer.Exit(report.exit_code)


def _check_paths(file: str, output: str) -> None:
    if file != "-" and os.path.isdir(file):
        raise usage_error(f"{file} is a folder, and a worksheet is made from one file", "Name a file in it.")
    if output == "-":
        return
    if os.path.isdir(output) or not os.path.basename(output):
        raise usage_error(f"-o needs the name of a file, and {output!r} is not one", "Try -o worksheet.md.")
    if os.path.realpath(output) == os.path.realpath(file):
        raise usage_error(
            f"the worksheet would overwrite {file}", "Give -o another name, such as worksheet.md."
        )
    if output.lower().endswith(".pdf"):
        raise usage_error(
            "transmute does not write PDF itself", "Use -o worksheet.tex, and run pdflatex on that."
        )


def _study(file: str, options: Options) -> tuple["Studied", list["Subject"]]:
    from transmute.cli.inputs import study_files
    from transmute.teaching.worksheet.other_cells import in_notebook
    from transmute.teaching.worksheet.sheet import gather

    subjects: list[Subject] = []

    def step(text: str, options: Options, path: str) -> FileReport:
        """Runs once for a file, and once for each cell of a notebook."""
        report, found = gather(text, options, path)
        subjects.extend(found)
        return report

    (studied,) = study_files([file], step, options)
    if studied.source and (cells := studied.source.cells):
        return studied, [in_notebook(subject, cells) for subject in subjects]
    return studied, subjects


def _not_on_the_sheet(report: FileReport) -> FileReport:
    """A function's diagnostics are on its worked sheet, and would give away answers beside a blank one."""
    return replace(report, functions=tuple(one for one in report.functions if one.status != "converted"))


def _check_calls(asked: Sequence[str], subjects: Sequence["Subject"]) -> None:
    """A call that merely cannot be traced is dealt with in step 1."""
    from transmute.teaching.given_calls import problems_with

    errors = [one for one in problems_with(asked, [one.plan for one in subjects]) if one.severity == "error"]
    for error in errors:
        diagnostics.show(error)
    if errors:
        raise typer.Exit(2)


def _written(sheets: Sequence["Sheet"], form: Format, notation: Notation | None, *, to_console: bool) -> str:
    if form == "latex":
        from transmute.teaching.worksheet.latex import LatexWriter

        return LatexWriter(notation or "math").write(sheets)
    if form == "markdown":
        from transmute.teaching.worksheet.markdown import MarkdownWriter

        return streams.printable(MarkdownWriter(notation or "python").write(sheets))
    from transmute.teaching.worksheet.plain_text import TextWriter

    if not to_console:
        return TextWriter(notation or "python", _WIDEST, streams.printable).write(sheets)
    return TextWriter(
        notation or "python",
        max(_NARROWEST, min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)),
        lambda text: streams.as_shown(streams.printable(text), sys.stdout),
        lambda text, style: streams.paint(text, style, sys.stdout),
    ).write(sheets)
