"""`transmute variants`: a file in; a folder of right and wrong loops, their key, and perhaps a quiz, out."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from transmute.cli import diagnostics, streams, summary
from transmute.cli.options import File, Functions, InvariantText, Strict, usage_error
from transmute.model import CycleMode, Options
from transmute.report import Diagnostic, FileReport, TransmuteError
from transmute.teaching.prose import counted

if TYPE_CHECKING:
    from transmute.teaching.variants.exercises import Exercise

EXAMPLE = """\
transmute variants factorial.py -o exercise --count 8 --seed 2
transmute variants factorial.py -o quiz --format moodle"""

Format = Literal["python", "moodle", "prairielearn"]

_WRONG_PER_RIGHT = 1.5


def variants(
    file: File,
    output: Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="The folder to write in.")],
    kind: Annotated[Format, typer.Option("--format", help="Write a quiz too, for this site.")] = "python",
    count: Annotated[
        int | None, typer.Option("--count", min=1, metavar="N", help="Write N variants, right and wrong.")
    ] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="The same seed gives the same files.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace the files of an earlier run.")] = False,
    functions: Functions = None,
    invariant: InvariantText = None,
    cycles: Annotated[
        CycleMode, typer.Option("--cycles", help="How the plain loop makes updates that need each other.")
    ] = "temp",
    strict: Strict = False,
) -> None:
    """Write right and wrong loops for a recursive function, with a key.

    Each wrong one has a single mistake, and a call that shows it.
    """
    from transmute.teaching.variants import folder, key

    if os.path.isdir(file):
        raise usage_error(f"{file} is a folder, and variants are made from one file", "Name a file in it.")
    if output in ("", "-") or (os.path.lexists(output) and not os.path.isdir(output)):
        raise usage_error(f"-o needs a folder, and `{output}` is not one", "Try -o exercise.")
    options = Options(tuple(functions or ()), invariant, cycles=cycles, strict=strict)
    report, exercises = _study(file, options, kind, count, seed)
    if report.exit_code > 1 or not exercises:
        streams.err("Nothing was written.\n")
        raise typer.Exit(max(report.exit_code, 1))

    quiz, problems = _quiz(exercises, kind)
    files = {entry.file: entry.text for exercise in exercises for entry in exercise.entries}
    problems += _shortfall(len(files), count)
    files |= {**quiz, "key.json": key.key_json(exercises)}
    files[folder.KEY] = key.key_markdown(exercises, os.path.basename(report.path))
    problems += folder.write_folder(Path(output), files, file, force=force)
    for problem in problems:
        diagnostics.show(problem)
    streams.out(streams.printable("".join(_summary(exercises, output, quiz))))
    raise typer.Exit(max(report.exit_code, int(kind != "python" and not quiz)))


def _study(
    file: str, options: Options, kind: Format, count: int | None, seed: int
) -> tuple[FileReport, list["Exercise"]]:
    """Also shows what there is to say about the file."""
    from transmute.source.files import read
    from transmute.source.line_length import line_length
    from transmute.source.script import Script, script_of
    from transmute.teaching.variants.exercises import make_exercises
    from transmute.teaching.variants.moodle import WRONG_PER_QUESTION

    source, script, exercises = None, Script(), list["Exercise"]()
    try:
        source = read(file)
        script = (
            script_of(source.cells, runnable=True)
            if source.cells is not None
            else Script(((None, source.text),))
        )
        functions, exercises = make_exercises(
            script.text,
            replace(options, line_length=line_length(source.path) or options.line_length),
            count=count,
            seed=seed,
            wrong_per_right=WRONG_PER_QUESTION if kind == "moodle" else _WRONG_PER_RIGHT,
        )
        placed = (replace(one, diagnostics=tuple(map(script.in_cell, one.diagnostics))) for one in functions)
        report = FileReport(source.path, (*source.diagnostics, *script.problems), tuple(placed))
    except TransmuteError as error:
        report = FileReport(source.path if source else file, (script.in_cell(error.diagnostic),))
    summary.show_diagnostics(report, source, notes=False)
    summary.show_if_empty(report, options.functions)
    return report, exercises


def _quiz(exercises: Sequence["Exercise"], kind: Format) -> tuple[dict[str, str], list[Diagnostic]]:
    from transmute.teaching.variants import moodle, prairielearn

    if kind == "python":
        return {}, []
    site = moodle if kind == "moodle" else prairielearn
    files, left_out = site.quiz_files(exercises)
    need = "a right and a wrong variant" if kind == "moodle" else "blocks that can be marked fairly"
    message = f"there is no question on {', '.join(left_out)}: a question needs {need}"
    return files, [Diagnostic("no-question", 0, 0, message, "", "warning")] if left_out else []


def _shortfall(made: int, count: int | None) -> list[Diagnostic]:
    if count is None or made == count:
        return []
    message = f"only {made} of the {count} variants could be made"
    hint = "transmute has no other right loop, and no other mistake that a call shows to be wrong."
    return [Diagnostic("fewer-variants", 0, 0, message, hint, "warning")]


def _summary(exercises: Sequence["Exercise"], output: str, quiz: dict[str, str]) -> Iterator[str]:
    for exercise in exercises:
        counts = f"{len(exercise.rights)} right, {len(exercise.wrongs)} wrong"
        yield f"{exercise.report.name}: {counted(len(exercise.entries), 'variant')}, {counts}\n"
    for path in dict.fromkeys(os.path.dirname(path) or path for path in quiz):
        yield f"Quiz: {os.path.join(output, path)}\n"
    yield f"Key: {os.path.join(output, 'key.md')} and key.json. Take them out before you share the folder.\n"
