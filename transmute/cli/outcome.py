"""What came of one converted function, in as few lines as will hold it.

converted total: proved, and ends for n >= 0
invariant  0 <= k <= n and total == sum(range(k + 1, n + 1))
assuming   n is an int.
"""

import sys
from collections.abc import Iterator

from transmute.cli import streams
from transmute.report import Diagnostic, FunctionReport, Invariant, Remote, Verdict

_STYLES: dict[Verdict, streams.Style] = {
    Verdict.PROVED: "green",
    Verdict.REFUTED: "red",
    Verdict.UNKNOWN: "yellow",
}
# Notes that the other lines already give, or that only matter to someone who is writing the proof.
_UNSAID = ("bounds-added", "may-raise", "no-invariant")
_UNSAID_WITHOUT_INVARIANT = ("not-proved", "termination-not-proved")


def is_proved(function: FunctionReport) -> bool:
    invariant = function.invariant or function.way_back
    verdicts = (invariant and invariant.verdict, *vars(function.proof).values())
    return all(verdict == Verdict.PROVED for verdict in verdicts)


def needing_room(function: FunctionReport) -> tuple[Diagnostic, ...]:
    """The warnings that `lines` does not give, and that are shown with their code and a hint."""
    said = ("may-raise", "never-stops") if _ends_for(function) else ("may-raise",)
    return tuple(one for one in function.diagnostics if one.severity != "note" and one.code not in said)


def lines(function: FunctionReport) -> list[str]:
    invariant = function.invariant or function.way_back
    raising = (one for one in function.diagnostics if one.code == "may-raise" and one.severity != "note")
    clauses = [*_verdicts(function), *(streams.printable(one.message) for one in raising)]
    assumed = streams.printable(" ".join(one for one in function.provisos if not isinstance(one, Remote)))
    rows, where = [], ", on the way back up" if function.way_back else ""
    if invariant:
        rows += [("invariant", _described(invariant, function.legend) + where), ("assuming", assumed)]
    elif assumed:
        clauses.append(f"assuming: {assumed}")
    unsaid = _UNSAID if invariant else _UNSAID + _UNSAID_WITHOUT_INVARIANT
    rows += [
        ("note", streams.printable(f"line {one.line}: {one.message} [{one.code}]"))
        for one in function.diagnostics
        if one.severity == "note" and one.code not in unsaid
    ]
    head = f"converted {function.name}: {'; '.join(clauses)}"
    return [head, *(f"{label:<11}{text}" for label, text in rows if text)]


def _verdicts(function: FunctionReport) -> Iterator[str]:
    ends_for, verdicts = _ends_for(function), vars(function.proof)
    given = streams.printable(f", given {function.precondition}") if function.precondition else ""
    if function.invariant and is_proved(function):
        yield _painted(function.invariant.verdict) + (f", and {ends_for}" if ends_for else given)
        return
    if not (function.invariant or function.way_back):
        yield streams.printable(_why_no_invariant(function))
        verdicts = {name: verdict for name, verdict in verdicts.items() if verdict != Verdict.UNKNOWN}
    ends = verdicts.get("terminates") == Verdict.PROVED
    verdicts = {name: verdict for name, verdict in verdicts.items() if not (ends and name == "terminates")}
    for verdict in Verdict:
        if names := [name for name in verdicts if verdicts[name] == verdict]:
            yield f"{', '.join(names)}: {_painted(verdict)}" + given * (
                verdict == Verdict.PROVED and not ends
            )
    if ends:
        yield ends_for or f"ends{given}"


def _ends_for(function: FunctionReport) -> str:
    """Where the precondition is what rules out a call that never stops."""
    may_hang = any(one.code == "never-stops" for one in function.diagnostics)
    is_conditional = may_hang and function.precondition and function.proof.terminates == Verdict.PROVED
    return streams.printable(f"ends for {function.precondition}") if is_conditional else ""


def _why_no_invariant(function: FunctionReport) -> str:
    notes = {one.code: one.message for one in reversed(function.diagnostics) if one.severity == "note"}
    if "no-invariant" in notes:
        return notes["no-invariant"]
    if "not-proved" in notes:
        return f"no invariant, and {notes['not-proved']}"
    return "no invariant: none was found that says what the loop computes"


def _described(invariant: Invariant, legend: str) -> str:
    added = f", with {' and '.join(invariant.added)} added" if invariant.added else ""
    origin = f"  (stated{added})" if invariant.origin == "stated" else ""
    return streams.printable(invariant.shown + (legend and f", where {legend}") + origin)


def _painted(verdict: Verdict) -> str:
    return streams.paint(verdict.value, _STYLES[verdict], sys.stderr)
