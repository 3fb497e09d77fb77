"""`%%transmute`: a notebook cell in; its loop, invariant and verdicts shown below it."""

import contextlib
import shlex
import sys
from argparse import ArgumentParser
from typing import Any, NoReturn, get_args

from IPython.core.error import UsageError
from IPython.core.magic import no_var_expand
from IPython.display import display

from transmute.cli import summary
from transmute.model import AssertionMode, CycleMode, Form, Notation, Options
from transmute.pipeline import convert_text
from transmute.report import FileReport
from transmute.source.magics import mask
from transmute.source.unfinished import unfinished_note
from transmute.teaching.prose import code_block

_PATH = "cell"


class _Flags(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\n{self.format_usage()}")


def _options(line: str) -> Options:
    flags = _Flags("%%transmute", add_help=False)
    flags.add_argument("-f", "--function", dest="functions", action="append", default=[])
    flags.add_argument("--invariant")
    flags.add_argument("--strict", action="store_true")
    flags.add_argument("--stack", action="store_true")
    choices = {"to": Form, "assertions": AssertionMode, "cycles": CycleMode, "notation": Notation}
    for name, kind in choices.items():
        flags.add_argument(f"--{name}", choices=get_args(kind), default=getattr(Options, name))
    try:
        given = vars(flags.parse_args(shlex.split(line)))
    except ValueError as error:
        flags.error(str(error).lower())
    return Options(**{**given, "functions": tuple(given["functions"])})


def transmute(line: str, cell: str) -> None:
    """Show the cell's recursive functions as while loops, with their proofs. The cell is not run.

    The flags are those of `transmute convert`: -f, --invariant, --strict, --stack, --to, --assertions,
    --cycles and --notation.
    """
    options = _options(line)
    text = f"\n{cell}"  # The magic's own line is the cell's first.
    masked = mask(text)
    code = masked.text if masked else text
    note = unfinished_note(code)
    report = FileReport(_PATH, (note,)) if note else convert_text(code, options, _PATH)
    if report.output and report.output != code:
        loop = ((masked and masked.unmask(report.output)) or report.output).strip("\n")
        display({"text/plain": loop, "text/markdown": code_block(loop)}, raw=True)
    # Jupyter shows standard error in red.
    with contextlib.redirect_stderr(sys.stdout):
        summary.show_conversions(report, text, in_full=True)
        if not note:
            summary.show_if_empty(report, options.functions)


def register(shell: Any) -> None:
    shell.register_magic_function(no_var_expand(transmute), "cell", "transmute")
