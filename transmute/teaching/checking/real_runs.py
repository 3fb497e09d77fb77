"""`--run`: run a submission's doctests, and compare it with the reference, in a process with limits.

A difference found so is a refutation. Agreement is reported as tested, and changes no verdict.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from transmute.report import Counterexample, Diagnostic, FunctionReport, Mistake, Severity, Verdict
from transmute.running import child
from transmute.running.comparing import UndecidedError, is_slight
from transmute.source.document import words
from transmute.source.syntax import module_of
from transmute.teaching.checking.recipe import Topic, told
from transmute.teaching.checking.specification import Specification
from transmute.teaching.prose import counted, cut

_LIMITS = child.Limits(seconds=1.0, total_seconds=10.0)
_MORE_CALLS = 40


@lru_cache(maxsize=16)
def answers(specification: Specification) -> Mapping[str, child.RealOutcome]:
    """What the reference really does, on those of its sample calls that it answers."""
    more = [call for case in specification.cases for call in case.more_calls]
    calls = [
        *(call for case in specification.cases for call in case.calls),
        *more[:: max(len(more) // _MORE_CALLS, 1)],
    ]
    outcomes = child.run_calls(specification.document.text, calls, _LIMITS)
    return {
        one.call: one
        for one in outcomes
        if not one.stopped
        and (
            not one.shown.startswith("raises ")
            or specification.is_deliberate(one.shown)
            or specification.answer(one.call)
        )
    }


def tested(text: str, judged: Sequence[tuple[FunctionReport, Specification | None]]) -> list[FunctionReport]:
    """The reports, with what running shows. One that has failed already has nothing to gain."""
    open_ones = [specification for report, specification in judged if report.status != "failed"]
    if not open_ones:
        return [report for report, _ in judged]
    calls = [call for specification in open_ones if specification for call in answers(specification)]
    outcomes = {one.call: one for one in child.run_calls(text + _lent(text, open_ones), calls, _LIMITS)}
    doctests = child.run_doctests(text, _LIMITS)
    names = [{report.name.partition(".")[0], *([spec.entry.name] if spec else [])} for report, spec in judged]
    found = []
    for (report, specification), own in zip(judged, names, strict=True):
        # An example that is about none of the functions judged counts for all of them.
        owners = [(one, words(f"{one.name} {one.example}")) for one in doctests.failures]
        failures = [one for one, used in owners if used & own or not any(used & other for other in names)]
        if report.status != "failed":
            report = _with_doctests(report, failures, doctests.attempted - len(doctests.failures))
        if report.status != "failed" and specification:
            report = _with_calls(report, specification, outcomes)
        found.append(
            report
            if report.tested or report.status == "failed"
            else replace(report, tested="no example or call gave anything to compare")
        )
    return found


def _lent(text: str, specifications: Sequence[Specification | None]) -> str:
    """The reference's classes that the calls need, to go after the submission's own text."""
    tree = module_of(text)
    lent = (one for found in specifications if found for one in found.classes_beside(tree))
    return "".join(f"\n{ast.unparse(one)}\n" for one in dict.fromkeys(lent))


def _with_doctests(
    report: FunctionReport, failures: Sequence[child.DoctestFailure], passed: int
) -> FunctionReport:
    if not failures:
        return (
            _noting(report, f"{counted(passed, 'doctest example')} of the file passed") if passed else report
        )
    first = next((one for one in failures if not one.stopped), failures[0])
    hint = "Correct the function, or the example if that is what is wrong."
    if first.stopped:
        return _doubted(report, f"the example {first.example} {first.got}", first.line)
    expected, got = first.expected or "nothing", first.got or "nothing"
    gives = got if got.startswith("raises ") else f"gives {got}"
    message = f"the example {first.example} {cut(gives, 80)}, but the docstring says {cut(expected, 80)}"
    example = Counterexample(first.example, first.expected, first.got)
    return _failed(report, "doctest-failed", message.replace("\n", "\\n"), hint, first.line, example)


def _with_calls(
    report: FunctionReport,
    specification: Specification,
    outcomes: Mapping[str, child.RealOutcome],
) -> FunctionReport:
    agreed, stopped, expected = 0, None, answers(specification)
    for call, answer in expected.items():
        if outcomes[call].stopped:
            stopped = stopped or outcomes[call]
            continue
        try:
            example = specification.difference(call, answer, outcomes[call])
        except UndecidedError:
            continue
        if example is None:
            agreed += 1
        elif not is_slight(example):
            hint = "Make a trace table for this call, and find the first value that is not what you meant."
            failed = _failed(report, "differs-from-reference", told(example), hint, report.line, example)
            return replace(failed, proof=replace(report.proof, exit=Verdict.REFUTED))
    if agreed:
        report = _noting(report, f"agrees with the reference on {agreed} of {len(expected)} calls")
        report = replace(report, agrees=agreed == len(expected))
    # A loop that is proved right may still be too slow for a large call.
    return (
        _doubted(report, f"{stopped.call} {stopped.shown}", report.line)
        if stopped and report.status != "passed"
        else report
    )


def _noting(report: FunctionReport, what: str) -> FunctionReport:
    return replace(report, tested=f"{report.tested}; {what}" if report.tested else what)


def _said(code: str, message: str, hint: str, line: int, severity: Severity) -> Diagnostic:
    return Diagnostic(code, line, 0, Topic.TESTS.says(message), hint, severity)


def _doubted(report: FunctionReport, message: str, line: int) -> FunctionReport:
    said = _said(
        "run-stopped", message, "It was stopped at a limit, which does not prove it wrong.", line, "warning"
    )
    stopped = _noting(report, "stopped at a limit")
    return replace(stopped, status="unknown", diagnostics=(said, *report.diagnostics))


def _failed(
    report: FunctionReport, code: str, message: str, hint: str, line: int, example: Counterexample
) -> FunctionReport:
    said = (_said(code, message, hint, line, "error"),)
    return replace(
        report,
        status="failed",
        diagnostics=said,
        counterexample=example,
        mistake=Mistake(*Topic.TESTS.value, line),
    )
