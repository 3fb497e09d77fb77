"""Take each recursive function of a file as far as a plan for its loop, or a refusal, and report on it."""

import builtins
from collections.abc import Mapping
from dataclasses import dataclass, replace

from transmute.emit.forms import check_form, guard_of
from transmute.logic.study import Study
from transmute.logic.terms.notation import show
from transmute.model import Definition, Options
from transmute.ordering.judge import Judge
from transmute.ordering.plan import Plan, plan_loop, way_in
from transmute.recursion.context import Context, Refusal
from transmute.recursion.find import Recursion, find_recursion
from transmute.recursion.module_facts import ModuleFacts
from transmute.recursion.obstacles import LARGEST_GROUP
from transmute.recursion.routes import draft_loop
from transmute.report import Diagnostic, FunctionReport, TransmuteError, Verdict
from transmute.source.claims import read_option
from transmute.source.document import Document
from transmute.source.parsing import check_depth
from transmute.source.scopes import identifiers
from transmute.source.selection import is_selected, unknown_functions
from transmute.source.syntax import free_names


@dataclass(frozen=True)
class Analysis:
    definition: Definition
    context: Context
    # None if the function is refused.
    plan: Plan | None
    study: Study | None
    refusal: Diagnostic | None = None

    def report(self, *, with_orders: bool = False) -> FunctionReport:
        study, plan, node = self.study, self.plan, self.definition.node
        notation = self.context.options.notation
        found = [*filter(None, [self.refusal]), *self.context.warnings, *(study.diagnostics if study else ())]
        if plan:  # What a call refutes is the author's claim. The loop still does what the function does.
            found = [replace(one, severity="warning") if one.severity == "error" else one for one in found]
            found = [_with_guard(one, plan) if one.code == "never-stops" else one for one in found]
        at_def = self.context.facts.document.diagnostic("", "", "", node)
        diagnostics = tuple(
            one if one.line else replace(one, line=at_def.line, column=at_def.column, marks=at_def.marks)
            for one in found
        )
        if study is None:
            return FunctionReport(self.definition.name, node.lineno, "refused", diagnostics)
        cases = sorted(plan.draft.cases, key=lambda case: case.line) if plan else []
        return FunctionReport(
            self.definition.name,
            node.lineno,
            "converted" if plan else "refused",
            diagnostics,
            assumptions=(*self.context.assumptions, *study.assumptions, *way_in(study)),
            invariant=study.summary,
            proof=study.proof,
            calls=tuple(Judge(plan, case).summary(listed=with_orders) for case in cases if plan),
            result=show(study.result, notation) if study.result else None,
            termination=study.termination,
            counterexample=study.counterexample,
        )


def _with_guard(warning: Diagnostic, plan: Plan) -> Diagnostic:
    guard = guard_of(plan)
    hint = f"So the converted function starts with `assert {show(guard)}`." if guard else warning.hint
    return replace(warning, hint=hint)


def analyse(document: Document, options: Options) -> list[Analysis]:
    """The recursive functions that `options` selects, in source order. Raises TransmuteError."""
    for unknown in unknown_functions(options.functions, [one.name for one in document.definitions], files=1):
        raise TransmuteError(unknown)
    recursive = {found.definition: found for found in find_recursion(document)}
    chosen = [found for found in recursive.values() if is_selected(found.definition, options.functions)]
    facts, fitting = ModuleFacts(document), _fitting(chosen, options, document.lines)
    return [
        _analysis(facts, found, recursive, options if found in fitting else replace(options, invariant=None))
        for found in chosen
    ]


def _fitting(chosen: list[Recursion], options: Options, lines: list[str]) -> list[Recursion]:
    """The functions that `--invariant` is meant for: those that have all its variables, if any has."""
    if options.invariant is None:
        return chosen
    fitting = []
    for found in chosen:
        definition = found.definition
        claim = read_option(options.invariant, definition.node, definition.scopes, lines)
        wanted = free_names(claim.term) - {"math", "old", *dir(builtins)} if claim.term else set()
        fitting.append((len(wanted & identifiers([definition.outermost])), found))
    most = max((count for count, _ in fitting), default=0)
    return [found for count, found in fitting if count == most]


def _analysis(
    facts: ModuleFacts, found: Recursion, recursive: Mapping[Definition, Recursion], options: Options
) -> Analysis:
    definition = found.definition
    written = tuple(dict.fromkeys(one.outermost for one in (definition, *found.partners[:LARGEST_GROUP])))
    for function in written:
        check_depth(function)
    context = Context(facts, facts.document.program_around(definition), definition, options, written)
    try:
        plan = plan_loop(draft_loop(context, found, recursive))
        check_form(plan)
    except Refusal as refusal:
        return Analysis(definition, context, None, None, refusal.diagnostic)
    summary = plan.study.summary
    is_refuted = summary is not None and summary.origin == "stated" and summary.verdict == Verdict.REFUTED
    return Analysis(definition, plan.draft.context, None if is_refuted else plan, plan.study)
