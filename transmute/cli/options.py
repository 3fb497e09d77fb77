"""The arguments and flags that several commands share, as types to annotate their parameters with."""

from typing import Annotated

import typer

from transmute.cli import streams
from transmute.model import CycleMode, Notation
from transmute.report import Diagnostic, TransmuteError

Paths = Annotated[
    list[str],
    typer.Argument(metavar="PATH...", help="Python files, notebooks or folders; - reads standard input."),
]
File = Annotated[
    str, typer.Argument(metavar="FILE", help="A Python file or a notebook; - reads standard input.")
]
Calls = Annotated[
    list[str] | None,
    typer.Option("--call", metavar="CALL", help='A call to trace, as "fact(4)". May be repeated.'),
]
Functions = Annotated[
    list[str] | None,
    typer.Option(
        "--function", "-f", metavar="NAME", help="Only this function, as `go` or `fact.go`. May be repeated."
    ),
]
InvariantText = Annotated[
    str | None,
    typer.Option("--invariant", metavar="EXPR", help="The invariant, in Python or as a textbook writes it."),
]
NotationChoice = Annotated[Notation, typer.Option("--notation", help="How to write the assertions.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Take what the source states; guess nothing and add nothing.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the report as JSON instead of the usual output.")]


def usage_error(message: str, hint: str = "") -> TransmuteError:
    """An error to raise for wrong usage; it ends the program with exit code 2."""
    return TransmuteError(Diagnostic("usage", 0, 0, message, hint))


def epilog(example: str) -> str:
    """The end of a help page. A paragraph that opens with \\b is not wrapped."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in example.splitlines())


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        streams.out(f"transmute {version('transmute-loops')}\n")
        raise typer.Exit


def global_options(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Declares the flags that stand before the command."""


Cycles = Annotated[
    CycleMode,
    typer.Option("--cycles", help="Where no order of the updates works: a temporary, or a, b = b, a."),
]
Stack = Annotated[bool, typer.Option("--stack", help="Also convert what needs a stack of frames.")]
