"""The whole journey: find the recursion, draft a loop, study it, order its updates, and write it out."""

from collections.abc import Mapping
from dataclasses import replace

from transmute.analysis import Analysis, file_report
from transmute.emit.forms import check_form
from transmute.emit.splice import splice
from transmute.method.context import Context, Refusal
from transmute.method.draft import STACK_ROUTES, Draft
from transmute.method.find.chosen import chosen_contexts
from transmute.method.find.receivers import with_calls_on_others
from transmute.method.find.recursion import Recursion, find_recursion
from transmute.method.order.plan import plan_loop
from transmute.method.routes import draft_loop
from transmute.model import Definition, Options
from transmute.obligations.stacks import study_stack
from transmute.obligations.study import Study, study
from transmute.report import FileReport, TransmuteError
from transmute.source.document import Document


def convert_text(text: str, options: Options, path: str) -> FileReport:
    try:
        document = Document(text)
        analyses = analyse(document, options)
        output = _written(document, analyses, options)
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,))
    return replace(file_report(path, document, analyses, options), output=output)


def orders_text(text: str, options: Options, path: str) -> FileReport:
    try:
        document = Document(text)
        return file_report(path, document, analyse(document, options), options, with_orders=True)
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,))


def in_another_form(document: Document, analysis: Analysis, options: Options) -> str | None:
    """One function's text for other `options.to` and `.assertions`. None if it has no such form."""
    plan = analysis.plan
    if plan is None or options.to == "accumulative":  # That form has a draft of its own.
        return convert_text(document.text, options, "").output
    draft = replace(plan.draft, context=replace(plan.draft.context, options=options))
    draft.context.taken = set(plan.draft.context.taken)
    try:
        check_form(draft)
        return splice(document, [(analysis.definition, replace(plan, draft=draft))])[0].text
    except (Refusal, TransmuteError):
        return None


def analyse(document: Document, options: Options) -> list[Analysis]:
    """The recursive functions that `options` selects, in source order. Raises TransmuteError."""
    recursive = with_calls_on_others(document, find_recursion(document))
    by_definition = {found.definition: found for found in recursive}
    return [_analysis(context, by_definition) for context in chosen_contexts(document, recursive, options)]


def _analysis(context: Context, recursive: Mapping[Definition, Recursion]) -> Analysis:
    try:
        draft = draft_loop(context, recursive)  # An accumulator if need be, state variables, and a driver.
        check_form(draft)
    except Refusal as refusal:
        return Analysis(context.definition, context, None, None, refusal.diagnostic)
    studied = _studied(draft)
    plan = None if studied.refutes_stated_invariant else plan_loop(draft, studied)  # The updates in order.
    return Analysis(context.definition, draft.context, plan, studied)


def _studied(draft: Draft) -> Study:
    strict = draft.context.options.strict
    if draft.route in STACK_ROUTES and not draft.loop.claims.invariants:
        return study_stack(draft.loop, strict=strict)
    return study(draft.loop, strict=strict, infer=draft.needs_invariant)


def _written(document: Document, analyses: list[Analysis], options: Options) -> str:
    """A function that holds another is converted in a later pass, from the text that the inner one left."""
    while True:
        document, waiting = splice(document, [(one.definition, one.plan) for one in analyses if one.plan])
        if not waiting:
            return document.text
        analyses = analyse(document, replace(options, functions=tuple(waiting)))
