"""What `demo` and `explain` share: a file and some calls in; the functions to teach out."""

import os
from collections.abc import Sequence
from dataclasses import replace

import typer

from transmute.cli import diagnostics, inputs, streams, summary
from transmute.cli.options import usage_error
from transmute.model import Options
from transmute.report import FileReport
from transmute.source.files import write_atomically
from transmute.teaching.given_calls import problems_with
from transmute.teaching.subject import Subject, gather


def check_paths(file: str, output: str | None, product: str, example: str) -> None:
    """`output` is None for standard output."""
    if inputs.is_folder(file):
        raise usage_error(f"{file} is a folder, and a {product} is made from one file", "Name a file in it.")
    if output is not None and (output == "-" or os.path.isdir(output) or not os.path.basename(output)):
        raise usage_error(f"-o needs the name of a file, and {output!r} is not one", f"Try -o {example}.")
    if output and os.path.realpath(output) == os.path.realpath(file):
        raise usage_error(f"the {product} would overwrite {file}", f"Try -o {example}.")


def study(
    file: str, output: str | None, options: Options, calls: Sequence[str], *, on_paper: bool
) -> tuple[FileReport, list[Subject]]:
    """Exits, having said why, if there is nothing to teach or a call is wrong.

    Warnings are left out if they will be `on_paper`: beside a blank sheet, they would give away answers.
    """
    subjects: list[Subject] = []

    def step(text: str, options: Options, path: str) -> FileReport:
        """Runs once for a file, and once for each cell of a notebook."""
        report, found = gather(text, options, path)
        subjects.extend(found)
        return report

    (studied,) = inputs.study_files([file], step, options)
    report, converted = studied.report, [one for one in subjects if one.analysis.plan]
    told = tuple(one for one in report.functions if not on_paper or one.status != "converted")
    summary.show_diagnostics(replace(report, functions=told), studied.source)
    summary.show_if_empty(report, options.functions)
    if report.exit_code > 1 or not converted:
        streams.err(f"{streams.printable(output)} was not written.\n" if output else "")
        raise typer.Exit(report.exit_code)
    problems = [one for one in problems_with(calls, converted) if not on_paper or one.severity == "error"]
    for problem in problems:
        diagnostics.show(problem)
    if any(problem.severity == "error" for problem in problems):
        raise typer.Exit(2)
    return report, [replace(one, cells=studied.source.cells if studied.source else None) for one in subjects]


def write(output: str, text: str, product: str, subjects: Sequence[Subject]) -> None:
    write_atomically(output, text.encode(errors="backslashreplace"))
    names = ", ".join(one.report.name for one in subjects if one.analysis.plan)
    streams.err(streams.printable(f"Wrote {output}, a {product} on {names}.\n"))
