"""`transmute explain`: a file in; the design recipe's eight steps for each recursive function, out."""

import os
import shutil
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from transmute.cli import diagnostics, streams
from transmute.cli.options import Calls, Cycles, File, Functions, InvariantText, Stack, Strict, usage_error
from transmute.model import Notation, Options

if TYPE_CHECKING:
    from transmute.teaching.worksheet.blocks import Sheet

EXAMPLE = """\
transmute explain factorial.py --call "fact(4)"
transmute explain factorial.py --blank --format latex -o worksheet.tex"""

Format = Literal["text", "markdown", "latex"]

_FORMAT_BY_SUFFIX: dict[str, Format] = {".md": "markdown", ".markdown": "markdown", ".tex": "latex"}
_NARROWEST, _WIDEST = 40, 100


def explain(
    file: File,
    calls: Calls = None,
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
    cycles: Cycles = "temp",
    stack: Stack = False,
    strict: Strict = False,
) -> None:
    """Work the design recipe's eight steps, as a worksheet.

    Each recursive function gets a trace table, an invariant, a derived loop and a termination argument.
    """
    from transmute.cli import lessons
    from transmute.teaching.given_calls import read_calls
    from transmute.teaching.worksheet.blank import blank_sheet
    from transmute.teaching.worksheet.sheet import worked_sheet

    target = None if output == "-" else output
    lessons.check_paths(file, target, "worksheet", "worksheet.md")
    if output.lower().endswith(".pdf"):
        hint = "Use -o worksheet.tex, and run pdflatex on that."
        raise usage_error("transmute does not write PDF itself", hint)
    asked = read_calls(calls or ())
    options = Options(tuple(functions or ()), invariant, cycles=cycles, strict=strict, stack=stack)
    report, found = lessons.study(file, target, options, asked, on_paper=True)
    subjects = [one for one in found if one.analysis.plan]
    sheets = [
        blank_sheet(one, asked, subjects) if blank else worked_sheet(one, asked, subjects, run=run)
        for one in subjects
    ]
    for advice in (one for sheet in sheets for one in sheet.advice):
        diagnostics.show(advice)
    form = form or _FORMAT_BY_SUFFIX.get(os.path.splitext(output)[1].lower(), "text")
    text = _written(sheets, form, notation, to_console=target is None)
    if target is None:
        streams.out(text if form == "text" else text.encode(errors="backslashreplace"))
    else:
        lessons.write(target, text, "worksheet", subjects)
    raise typer.Exit(report.exit_code)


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
