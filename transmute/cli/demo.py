"""`transmute demo`: a file in; a page on which a class finds the right order of the updates, out."""

import os
from pathlib import Path
from typing import Annotated

import typer

from transmute.cli import diagnostics
from transmute.cli.options import Calls, Cycles, File, Functions, InvariantText, Stack, Strict, usage_error
from transmute.model import Notation, Options
from transmute.report import Diagnostic

EXAMPLE = """\
transmute demo factorial.py -o factorial.html --open
transmute demo sorting.py -f sort -o sort.html --call "insertion_sort([3, 1, 2])\""""


def demo(
    file: File,
    output: Annotated[str, typer.Option("--output", "-o", metavar="PAGE.html", help="The page to write.")],
    calls: Calls = None,
    open_page: Annotated[bool, typer.Option("--open", help="Open the page in your browser.")] = False,
    functions: Functions = None,
    invariant: InvariantText = None,
    notation: Annotated[
        Notation, typer.Option("--notation", help="The notation that the page opens in.")
    ] = "math",
    cycles: Cycles = "temp",
    stack: Stack = False,
    strict: Strict = False,
) -> None:
    """Write a "which order is right?" page for a class.

    It is one file that works offline, on a projector or a phone.
    """
    from transmute.cli import lessons
    from transmute.teaching.demo.page import render
    from transmute.teaching.given_calls import read_calls

    lessons.check_paths(file, output, "page", "page.html")
    if output.lower().endswith((".py", ".pyw", ".ipynb")):
        raise usage_error(f"{output} is not the name of a page", "Give -o a name that ends in .html.")
    asked = read_calls(calls or ())
    options = Options(tuple(functions or ()), invariant, cycles=cycles, strict=strict, stack=stack)
    report, subjects = lessons.study(file, output, options, asked, on_paper=False)
    title = "standard input" if file == "-" else os.path.basename(file)
    lessons.write(output, render(subjects, asked, title, notation), "page", subjects)
    if open_page:
        _open(output)
    raise typer.Exit(report.exit_code)


def _open(page: str) -> None:
    import webbrowser

    address = Path(page).resolve().as_uri()
    if not webbrowser.open(address):
        hint = f"Open {address} yourself."
        diagnostics.show(Diagnostic("no-browser", 0, 0, "no browser could be started", hint, "warning"))
