"""What came of one recursive function: a plan for its loop or a refusal, and the report on it."""

from dataclasses import dataclass, replace

from transmute.emit.forms import guard_of
from transmute.emit.premises import said_by_types
from transmute.method.context import Context
from transmute.method.find.lookalikes import lookalikes
from transmute.method.order.judging import OrderJudge
from transmute.method.order.plan import Plan, way_in
from transmute.model import Definition, Options
from transmute.obligations.study import Study
from transmute.report import Diagnostic, FileReport, FunctionReport
from transmute.source.document import Document
from transmute.source.syntax import conjoin
from transmute.terms.notation import old_explained, show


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
        implied = {f"{guess}." for guess in said_by_types(plan)} if plan else ()
        guesses = (one for one in self.context.assumptions if one not in implied)
        cases = sorted(plan.draft.cases, key=lambda case: case.line) if plan else []
        return FunctionReport(
            self.definition.name,
            node.lineno,
            "converted" if plan else "refused",
            diagnostics,
            assumptions=tuple(dict.fromkeys((*self.context.assumptions, *study.assumptions, *way_in(study)))),
            invariant=study.summary,
            proof=study.proof,
            way_back=study.climb.summary if study.climb else None,
            calls=tuple(OrderJudge(plan, case).summary(listed=with_orders) for case in cases if plan),
            result=show(study.result, notation) if study.result else None,
            termination=study.termination,
            counterexample=study.counterexample,
            precondition=show(conjoin(study.taken), notation) if study.taken else None,
            legend=old_explained(study.invariant) if study.invariant else "",
            provisos=tuple(dict.fromkeys((*study.assumed_otherwise, *guesses, *way_in(study)))),
        )


def _with_guard(warning: Diagnostic, plan: Plan) -> Diagnostic:
    guard = guard_of(plan)
    hint = f"So the converted function starts with `assert {show(guard)}`." if guard else warning.hint
    return replace(warning, hint=hint)


def file_report(
    path: str, document: Document, analyses: list[Analysis], options: Options, *, with_orders: bool = False
) -> FileReport:
    functions = tuple(analysis.report(with_orders=with_orders) for analysis in analyses)
    return FileReport(path, tuple(lookalikes(document, options.functions)), functions)
