"""Turn recursion into while loops, and show why the loops are right."""

import warnings
from collections.abc import Iterable

from transmute.model import AssertionMode, CycleMode, Effect, Form, LoopKinds, Notation, Options
from transmute.report import (
    Call,
    Counterexample,
    Dependency,
    Diagnostic,
    FileReport,
    FunctionReport,
    Invariant,
    Order,
    Proof,
    Report,
    Verdict,
)

__all__ = [
    "Call",
    "Counterexample",
    "Dependency",
    "Diagnostic",
    "FileReport",
    "FunctionReport",
    "Invariant",
    "Order",
    "Proof",
    "Report",
    "Verdict",
    "check",
    "convert",
    "orders",
]


def convert(
    source: str,
    *,
    functions: Iterable[str] | str = (),
    invariant: str | None = None,
    to: Form = "while",
    assertions: AssertionMode = "default",
    cycles: CycleMode = "temp",
    notation: Notation = "python",
    strict: bool = False,
    stack: bool = False,
    line_length: int = 88,
    path: str = "<source>",
) -> Report:
    """Convert the recursive functions in the text of a module. The new text is the report's `output`.

    What is wrong with the text is reported as diagnostics. An unknown choice raises ValueError.
    """
    from transmute.pipeline import convert_text

    options = Options(
        _names(functions), invariant, to, assertions, cycles, notation, strict, None, line_length, stack=stack
    )
    return Report(files=(convert_text(_plain(source), options, path),))


def orders(
    source: str,
    *,
    functions: Iterable[str] | str = (),
    invariant: str | None = None,
    limit: int | None = None,
    notation: Notation = "python",
    strict: bool = False,
    path: str = "<source>",
) -> Report:
    """Judge the orders of each recursive call's updates, listing at most `limit` for each."""
    from transmute.pipeline import orders_text

    options = Options(_names(functions), invariant, notation=notation, strict=strict, limit=limit)
    return Report(files=(orders_text(_plain(source), options, path),))


def check(
    source: str,
    *,
    against: str | None = None,
    functions: Iterable[str] | str = (),
    invariant: str | None = None,
    notation: Notation = "python",
    strict: bool = False,
    run: bool = False,
    ignore: Iterable[Effect] | Effect = (),
    loops: LoopKinds = "while",
    path: str = "<source>",
) -> Report:
    """Judge the loops in the text of a module. `against` is the text of the reference.

    If the reference cannot serve, the report's one file is "<reference>", and says why. If it is
    weak, as where its types had to be guessed, there is a `UserWarning`.
    `run` also runs the code, and is no sandbox.
    """
    from transmute.report import TransmuteError
    from transmute.teaching.checking.submission import Assignment, check_text

    ignored = frozenset([ignore] if isinstance(ignore, str) else ignore)
    options = Options(
        _names(functions), invariant, notation=notation, strict=strict, ignore=ignored, loops=loops
    )
    assignment = Assignment(options, against and _plain(against), run)
    try:
        assignment.prepare()
    except TransmuteError as error:
        return Report(files=(FileReport("<reference>", (error.diagnostic,)),))
    for doubt in assignment.reference.warnings if assignment.reference else ():
        warnings.warn(f"{doubt.message}. {doubt.hint}".strip(), stacklevel=2)
    return Report(files=(check_text(_plain(source), assignment, path),))


def load_ipython_extension(shell: object) -> None:
    """What `%load_ext transmute` calls. It adds the cell magic `%%transmute`."""
    from transmute.cli.magic import register

    register(shell)


def _names(functions: Iterable[str] | str) -> tuple[str, ...]:
    return (functions,) if isinstance(functions, str) else tuple(functions)


def _plain(source: str) -> str:
    return source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
