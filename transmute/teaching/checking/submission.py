"""One submission in, its report out: pick the functions to judge, and judge each."""

import ast
import builtins
from collections.abc import Iterator
from dataclasses import dataclass, replace

from transmute.claims.attaching import program_around
from transmute.claims.reading import read_option
from transmute.model import Claims, Definition, Options
from transmute.report import (
    Counterexample,
    Diagnostic,
    FileReport,
    FunctionReport,
    Mistake,
    Proof,
    TransmuteError,
    Verdict,
)
from transmute.source.document import Document
from transmute.source.parsing import check_depth
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.selection import is_selected, unknown_functions
from transmute.source.syntax import free_names, same, statements
from transmute.teaching.checking import real_runs
from transmute.teaching.checking.against import judge_against
from transmute.teaching.checking.alone import judge_alone
from transmute.teaching.checking.counterparts import counterpart_of
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.judged_loops import (
    Chosen,
    Restated,
    Written,
    chosen_loops,
    claiming_fors,
    loops_in,
    not_judged,
    rewritten,
)
from transmute.teaching.checking.recipe import Topic
from transmute.teaching.checking.reference import Reference, read_reference
from transmute.teaching.checking.specification import Specification
from transmute.teaching.checking.subjects import claims_on, without_invariant_asserts

MOST_LOOPS = 100

Judged = tuple[FunctionReport, Specification | None]


@dataclass(frozen=True)
class Assignment:
    """What every submission is judged by. `against` is the text of the reference."""

    options: Options
    against: str | None = None
    run: bool = False

    @property
    def reference(self) -> Reference | None:
        if self.against is None:
            return None
        return read_reference(self.against, self.options)

    def prepare(self) -> None:
        """Study the reference once, ahead of the submissions. Raises TransmuteError if it cannot serve."""
        for specification in self.reference.required if self.reference else ():
            counterpart_of(specification).beside(specification.program)
            # Here, and not once in each of the processes that share the submissions.
            if [case.more_calls for case in specification.cases] and self.run:
                real_runs.answers(specification)


def check_text(text: str, assignment: Assignment, path: str = "<source>") -> FileReport:
    try:
        document, reference = Document(text), assignment.reference
        restated = _with_option(document, assignment.options)
        if reference:
            judged = list(_against(document, reference, assignment.options, restated))
        else:
            judged = [(report, None) for report in _alone(document, assignment.options, restated)]
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,))
    reports = real_runs.tested(text, judged) if assignment.run else [report for report, _ in judged]
    if not reports:
        return FileReport(path, (_nothing_to_judge(document, assignment.options),))
    return FileReport(path, (), tuple(sorted(reports, key=lambda report: report.line)))


def _alone(document: Document, options: Options, restated: Restated) -> Iterator[FunctionReport]:
    selected = [one for one in document.definitions if is_selected(one, options.functions)]
    chosen = {one: chosen_loops(document, [one], options.loops).get(one, ()) for one in selected}
    _check_size({one: loops for one, loops in chosen.items() if loops})
    for definition, written in chosen.items():
        passed_over = [loop for loop in claiming_fors(document, definition) if loop not in written]
        report = FunctionReport(definition.name, definition.node.lineno, "unknown")
        if written:
            program = program_around(document, definition)
            tree = without_invariant_asserts(program.tree, (restated(definition, one) for one in written))
            own = {definition: written}
            loops = loops_in(rewritten(replace(program, tree=tree), own), own, restated)
            report = judge_alone(document, loops, options)
        if passed_over and report.status != "failed":
            said = (not_judged(document, loop, options.loops) for loop in passed_over)
            yield replace(report, status="unknown", diagnostics=(*said, *report.diagnostics))
        elif written:
            yield report


def _against(
    document: Document, reference: Reference, options: Options, restated: Restated
) -> Iterator[Judged]:
    latest = {one.name: one for one in document.definitions}
    fittings = {
        one: Fitting(document, latest[one.entry.name], one, restated, options.loops)
        for one in reference.functions
        if one.entry.name in latest
    }
    required = [fittings[one] for one in reference.required if one in fittings]
    # A helper that the reference has too is judged by itself only if no required function leads to its loop.
    covered = {holder for fitting in required for holder in fitting.holders}
    chosen = [
        *required,
        *(one for one in fittings.values() if one not in required and set(one.holders) - covered),
    ]
    _check_size({holder: loops for fitting in chosen for holder, loops in fitting.chosen.items()})
    for fitting in chosen:
        check_depth(fitting.written.node)
        is_given = not fitting.holders and same(fitting.written.node, fitting.specification.entry.node)
        if not (is_given and any(other.holders for other in chosen)):
            yield judge_against(fitting, options), fitting.specification
    for one in (one for one in reference.required if one not in fittings):
        yield replace(_missing(document, one), specification=one.entry.name), None


def _check_size(holders: Chosen) -> None:
    if (count := sum(map(len, holders.values()))) > MOST_LOOPS:
        message = f"this file has {count} while loops, and {MOST_LOOPS} is the limit for one submission"
        raise TransmuteError(Diagnostic("too-large", 0, 0, message, "Name the functions to check, with -f."))
    for holder in holders:
        check_depth(holder.outermost)


def _missing(document: Document, specification: Specification) -> FunctionReport:
    wanted = specification.entry.name
    own = [one.name for one in document.definitions if not one.scopes]
    hint = f"Check its name. The functions here are: {', '.join(own[:10])}."
    hint = hint if own else "No function is defined at all."
    if wanted in bindings_in(document.tree.body):
        message = f"{wanted} is not defined with `def` in this file, so it has no loop to judge"
        said = Diagnostic("no-loop", 0, 0, Topic.SIGNATURE.says(message), hint, "warning")
        return FunctionReport(wanted, 0, "unknown", (said,))
    message = Topic.SIGNATURE.says(f"there is no function called {wanted}")
    report = FunctionReport(wanted, 0, "failed", (Diagnostic("missing-function", 0, 0, message, hint),))
    answers = () if hasattr(builtins, wanted) else ((c, specification.answer(c)) for c in specification.calls)
    example = next(
        (Counterexample(call, one.shown, "raises NameError") for call, one in answers if one), None
    )
    mistake = Mistake(*Topic.SIGNATURE.value, 0)
    return replace(report, proof=Proof(exit=Verdict.REFUTED), counterexample=example, mistake=mistake)


def _nothing_to_judge(document: Document, options: Options) -> Diagnostic:
    for unknown in unknown_functions(options.functions, [one.name for one in document.definitions], files=1):
        return unknown
    if loose := [s for s in statements(document.tree) if isinstance(s, ast.While) and not options.functions]:
        message = "this loop is not in a function, so there is no call to judge it by"
        hint = "Put it in a function, with its inputs for parameters."
        return document.diagnostic("no-loop", message, hint, loose[0].test, severity="note")
    where = f"in {', '.join(options.functions)}" if options.functions else "here"
    kind = "while loop" if options.loops == "while" else "loop"
    return Diagnostic(
        "no-loop", 0, 0, f"there is no {kind} {where}, so there is nothing to check", severity="note"
    )


def _with_option(document: Document, options: Options) -> Restated:
    """`--invariant` is meant for the loops that mention the most of its variables."""

    def fit(definition: Definition, node: Written) -> tuple[int, int]:
        claim = read_option(options.invariant or "", definition.node, definition.scopes, document.lines)
        wanted = free_names(claim.term) - {"math", "old", *dir(builtins)} if claim.term else set()
        return len(wanted & identifiers([definition.outermost])), len(wanted & identifiers([node]))

    given = options.invariant
    selected = (
        one for one in document.definitions if given is not None and is_selected(one, options.functions)
    )
    loops = (pair for one in selected for pair in chosen_loops(document, [one], options.loops).items())
    best = max((fit(one, node) for one, nodes in loops for node in nodes), default=(0, 0))

    def restated(definition: Definition, node: Written) -> Claims:
        claims = claims_on(document, definition, node)
        if given is None or fit(definition, node) < best:
            return claims
        return replace(
            claims, invariants=(read_option(given, definition.node, definition.scopes, document.lines),)
        )

    return restated
