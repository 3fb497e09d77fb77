"""A checked function's report as lines of text, for the terminal and for a grade book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from transmute.model import Effect, Notation
from transmute.report import Counterexample, Diagnostic, FileReport, FunctionReport, Invariant, Mistake
from transmute.source.syntax import term
from transmute.teaching.prose import cut
from transmute.terms.notation import show

_VERBS = ("raises ", "does not stop")

RowStatus = Literal["error", "failed", "unknown", "no-loop", "passed", "skipped"]
WORST_FIRST: tuple[RowStatus, ...] = ("error", "failed", "unknown", "no-loop", "passed")


@dataclass(frozen=True)
class Row:
    """One submission, by the function that fared worst and the first thing said of it."""

    file: FileReport
    status: RowStatus
    function: FunctionReport | None
    reason: Diagnostic | None


def row_of(file: FileReport) -> Row:
    if errors := [one for one in file.diagnostics if one.severity == "error"]:
        return Row(file, "error", None, errors[0])
    if unread := [one for one in file.diagnostics if one.code == "passed-over"]:
        return Row(file, "skipped", None, unread[0])
    for status in WORST_FIRST:
        for function in (function for function in file.functions if function.status == status):
            reasons = (one for one in function.diagnostics if status != "passed")
            return Row(file, status, function, next(reasons, None))
    return Row(file, "no-loop", None, next((one for one in file.diagnostics if one.code == "no-loop"), None))


def effects_to_ignore(files: Sequence[FileReport]) -> dict[Effect, int]:
    """If most of the failures are for effects alone, how many submissions have each."""
    failed = [[one for one in file.functions if one.status == "failed"] for file in files]
    examples = [[one.counterexample for one in functions] for functions in failed if functions]
    only = [found for found in examples if all(one and one.got == one.expected for one in found)]
    counts: dict[Effect, int] = {
        "arguments": sum(any(one and one.got_arguments is not None for one in found) for found in only),
        "output": sum(any(one and one.got_printed is not None for one in found) for found in only),
    }
    return {effect: count for effect, count in counts.items() if count and 2 * len(only) >= len(examples)}


def details(function: FunctionReport, notation: Notation = "python") -> Iterator[str]:
    """What was found, a line at a time, each with its label."""
    for label, lines in _parts(function, notation):
        for index, line in enumerate(lines):
            yield f"{'' if index else label:<11}{line}".rstrip()


def _parts(function: FunctionReport, notation: Notation) -> Iterator[tuple[str, list[str]]]:
    if function.invariant:
        yield "invariant", [_invariant(function.invariant, notation)]
    verdicts = [f"{name}: {verdict.value}" for name, verdict in vars(function.proof).items() if verdict]
    yield "proof", [", ".join(verdicts)] if verdicts else []
    if function.status != "failed":
        yield "returns", [function.result] if function.result else []
        yield "ends", [function.termination] if function.termination else []
        yield "assuming", list(function.assumptions)
    yield "tested", [f"{function.tested} (tested, not proved)"] if function.tested else []
    if mistake := function.mistake:
        yield (
            "mistake",
            [f"step {mistake.step} ({mistake.topic}){f', line {mistake.line}' * bool(mistake.line)}"],
        )
        yield "dragged", list(_dragged(mistake))
        yield "at exit", [mistake.at_exit] if mistake.at_exit else []
    if example := function.counterexample:
        yield "fails on", [_call(example, function).replace("\n", "\\n")]
    if mistake:
        yield "trace", list(_table(mistake.trace))


def _call(example: Counterexample, function: FunctionReport) -> str:
    """With both results, unless it is a claim, an argument or the printing that differs."""
    if example.expected == example.got or any(one.code.endswith("-refuted") for one in function.diagnostics):
        return example.call
    got = "but it" if example.got.startswith(_VERBS) else "got"
    return f"{example.call}: expected {cut(example.expected)}, {got} {cut(example.got)}"


def _invariant(invariant: Invariant, notation: Notation) -> str:
    text = invariant.shown if notation == "python" else show(term(invariant.shown), notation)
    added = f", with {' and '.join(invariant.added)} added" if invariant.added else ""
    return f"{text}  ({invariant.origin}{added}; {invariant.verdict.value})"


def _dragged(mistake: Mistake) -> Iterator[str]:
    if drag := mistake.dragged:
        yield drag.assertions[0]
        for step, assertion in zip(drag.steps, drag.assertions[1:], strict=True):
            yield from (f"    {step}", assertion)


def _table(rows: tuple[tuple[str, ...], ...]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))


def in_full(file: FileReport, notation: Notation = "python") -> str:
    """All that is said of a submission, for a student who sees nothing else."""
    lines = [line for problem in file.diagnostics for line in _said(problem)]
    for function in file.functions:
        lines += [
            f"{function.name}: {function.status}",
            *(f"    {line}" for line in details(function, notation)),
        ]
        lines += [line for problem in function.diagnostics for line in ("", *_said(problem))]
        lines.append("")
    return "\n".join(lines).strip()


def where(problem: Diagnostic) -> str:
    return ", ".join(
        f"{unit} {number}" for unit, number in (("cell", problem.cell), ("line", problem.line)) if number
    )


def _said(problem: Diagnostic) -> Iterator[str]:
    yield ": ".join(filter(None, [where(problem), problem.message]))
    yield from [problem.hint] if problem.hint else []
