"""`transmute convert`: files in; loops, a diff or a report out."""

from collections.abc import Sequence
from typing import Annotated

import typer

from transmute.cli import streams, summary
from transmute.cli.options import (
    Cycles,
    Functions,
    InvariantText,
    Json,
    NotationChoice,
    Paths,
    Stack,
    Strict,
    usage_error,
)
from transmute.model import AssertionMode, Form, Options
from transmute.report import Report, TransmuteError
from transmute.teaching.prose import counted

EXAMPLE = """\
transmute convert factorial.py
transmute convert homework/ --diff
transmute convert factorial.py -f fact --notation math -o loop.py"""


def convert(
    paths: Paths,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="Write this file or, for a folder, mirror it here."
        ),
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Change the files themselves.")] = False,
    diff: Annotated[
        bool, typer.Option("--diff", help="Print the changes as a patch; write nothing.")
    ] = False,
    functions: Functions = None,
    to: Annotated[Form, typer.Option("--to", help="The form to stop at.")] = "while",
    assertions: Annotated[
        AssertionMode,
        typer.Option(
            "--assertions",
            help="default: proved ones outside the loop are asserts, and the rest are comments. "
            "all: every one is an assert. comments: every one is a comment. none: add neither.",
        ),
    ] = "default",
    cycles: Cycles = "temp",
    invariant: InvariantText = None,
    notation: NotationChoice = "python",
    strict: Strict = False,
    stack: Stack = False,
    as_json: Json = False,
) -> None:
    """Turn recursive functions into while loops.

    One file goes to standard output. Files change only under --in-place or -o.
    """
    options = Options(
        tuple(functions or ()), invariant, to, assertions, cycles, notation, strict, stack=stack
    )
    _check_destination(paths, output, in_place, diff, as_json)
    report = _convert_all(paths, options, None if output == "-" else output, in_place, diff, as_json)
    if as_json:
        streams.out_json(report)
    raise typer.Exit(report.exit_code)


def _check_destination(
    paths: Sequence[str], output: str | None, in_place: bool, diff: bool, as_json: bool
) -> None:
    from transmute.cli.inputs import is_single

    flags = {"-o": output is not None, "--in-place": in_place, "--diff": diff}
    if len(given := [flag for flag in flags if flags[flag]]) > 1:
        raise usage_error(f"{' and '.join(given)} each say where the result goes", "Choose one of them.")
    if output == "":
        raise usage_error("-o was given an empty name", "Give it the file or folder to write.")
    if in_place and "-" in paths:
        raise usage_error(
            "standard input cannot be changed in place", "Leave out --in-place, or use -o FILE."
        )
    if (not given or output == "-") and not as_json and not is_single(paths):
        hint = "Add --diff to see the changes, -o FOLDER to write copies, or --in-place to change the files."
        raise usage_error("only one file can go to standard output, and this is a folder or several", hint)


def _convert_all(
    paths: Sequence[str], options: Options, output: str | None, in_place: bool, diff: bool, quiet: bool
) -> Report:
    from transmute.cli import destinations, inputs
    from transmute.pipeline import convert_text

    jobs = destinations.plan(paths, output, in_place)
    single = inputs.is_single(paths)
    reports = []
    written = 0
    for job, studied in zip(
        jobs, inputs.study_files([job.path for job in jobs], convert_text, options), strict=True
    ):
        source, text = studied.source, destinations.new_text(studied)
        try:
            written += destinations.write(job, source, text)
        except TransmuteError as error:
            studied, text = inputs.with_diagnostics(studied, error.diagnostic), None
        reports.append(studied.report)
        if quiet:
            continue
        if source and text is not None and job.target is None:
            (destinations.print_diff if diff else destinations.print_file)(source, text)
        if text is None:
            summary.show_diagnostics(studied.report, source, notes=single)
            continue
        summary.show_conversions(studied.report, source, in_full=single)
        if single:
            summary.show_if_empty(studied.report, options.functions)
    if not quiet and not single:
        where = "changed" if in_place else f"written to {output}"
        summary.show_totals(reports, "" if diff else f"{counted(written, 'file')} {where}.")
    return Report(files=tuple(reports))
