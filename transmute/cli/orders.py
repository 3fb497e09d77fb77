"""`transmute orders`: files in; every order of each call's updates, dragged and judged, out."""

import sys
from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any

import typer

from transmute.cli import diagnostics, streams, summary
from transmute.cli.options import Functions, InvariantText, Json, NotationChoice, Paths, Strict
from transmute.model import Notation, Options
from transmute.report import Diagnostic, FileReport, Report

EXAMPLE = """\
transmute orders factorial.py
transmute orders sorting.py -f sort --notation math --limit 4"""


def orders(
    paths: Paths,
    functions: Functions = None,
    limit: Annotated[
        int | None, typer.Option("--limit", min=1, metavar="N", help="List at most N orders for each call.")
    ] = None,
    invariant: InvariantText = None,
    notation: NotationChoice = "python",
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Judge every order in which a loop could make its updates.

    The invariant is dragged through each order. A wrong one gets a call that fails, and a repair.
    """
    from transmute.cli import inputs
    from transmute.pipeline import orders_text

    notation = notation if as_json else _legible(notation)
    options = Options(
        tuple(functions or ()),
        invariant,
        notation=notation,
        strict=strict,
        limit=limit,
        for_screen=not as_json,
    )
    single = inputs.is_single(paths)
    reports = []
    for studied in inputs.study_files(inputs.find_files(paths), orders_text, options):
        reports.append(studied.report)
        if not as_json:
            _print(studied.report, notation)
            summary.show_diagnostics(studied.report, studied.source, notes=single)
    report = Report(files=tuple(reports))
    if as_json:
        streams.out_json(report)
    elif single:
        summary.show_if_empty(reports[0], options.functions)
    else:
        summary.show_totals(reports)
    raise typer.Exit(report.exit_code)


def _legible(notation: Notation) -> Notation:
    """Symbols that are spelled out as they are written would push the columns out of line."""
    if notation == "math" and streams.as_shown("ΠΣ≤∧", sys.stdout) != "ΠΣ≤∧":
        message = "this console cannot show mathematical symbols, so the assertions are in Python notation"
        hint = "Set the environment variable PYTHONIOENCODING to utf-8 to get the symbols."
        diagnostics.show(Diagnostic("narrow-console", 0, 0, message, hint, "note"))
        return "python"
    return notation


def _print(file: FileReport, notation: Notation) -> None:
    if file.functions:
        from transmute.cli.orders_view import print_orders

        with streams.console() as console:
            print_orders(console, _printable(replace(file, output=None)), notation)


def _printable(value: Any) -> Any:
    """A report, or a part of one, with no control character left in its text."""
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{part.name: _printable(getattr(value, part.name)) for part in fields(value)})
    if isinstance(value, tuple):
        return tuple(map(_printable, value))
    return streams.printable(value) if type(value) is str else value
