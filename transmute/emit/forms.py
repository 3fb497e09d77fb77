"""A plan as statements, in the form that was asked for: accumulative, state or while."""

import ast
from dataclasses import dataclass

from transmute.emit.assertions import Annotator
from transmute.emit.branches import with_shared_ending
from transmute.emit.fold import Fold, find_fold, folded
from transmute.emit.tidying import tidied
from transmute.facts.flow import Block, Jump, is_endless, rewrite, walk
from transmute.facts.types import OTHER, spell
from transmute.method.draft import STACK_ROUTES, Draft
from transmute.method.find.sites import running
from transmute.method.order.plan import Plan, way_in
from transmute.method.stack.tail_form import as_tail_recursion, can_recurse
from transmute.method.state.registerize import define
from transmute.model import Scope
from transmute.source.remarks import remark
from transmute.source.scopes import bindings_in, declarations, identifiers
from transmute.source.syntax import (
    changed,
    conjoin,
    conjuncts,
    docstring_of,
    free_names,
    name,
    parameters,
    replace,
    substitute,
)


@dataclass(frozen=True)
class Rewritten:
    """The function's new body; or, for a helper that is folded away, what replaces its call."""

    statements: Block
    fold: Fold | None
    annotator: Annotator


def rewritten(plan: Plan) -> Rewritten | None:
    """None if the function is in that form already."""
    draft = plan.draft
    form = draft.context.options.to
    if form != "while" and draft.route in STACK_ROUTES:
        annotator = Annotator(plan, None)
        return Rewritten(_of_stack(plan, annotator), None, annotator)
    if form == "accumulative":
        return _accumulative(plan) if draft.has_made_helper else None
    if form == "state" and not _state_variables(plan):
        return None
    fold = find_fold(draft, plan.study.said)
    annotator = Annotator(plan, fold)
    statements = (_loop if form == "while" else _state)(plan, fold, annotator)
    opening = annotator.opening() if fold else []
    if not draft.has_made_helper:
        return Rewritten(opening + statements, fold, annotator)
    helper, wrapper = draft.loop.definition.node, draft.loop.definition.scopes[-1]
    changes = {helper: [], fold.holder: statements} if fold else {helper: changed(helper, body=statements)}
    # What is assumed goes above any first values that the route put ahead of its helper.
    start = wrapper.body.index(helper)
    while start and isinstance(wrapper.body[start - 1], ast.Assign):
        start -= 1
    body = replace(wrapper, changes).body
    return Rewritten([*body[:start], *opening, *body[start:]], None, annotator)


def guard_of(plan: Plan) -> ast.expr | None:
    """The precondition that the converted function will assert, if any."""
    with plan.draft.context.trying_names():
        return (
            Annotator(plan, find_fold(plan.draft, plan.study.said)).guard if plan.study.precondition else None
        )


def check_form(draft: Draft) -> None:
    """Refuse a function that does not pass through the earlier form that was asked for."""
    context, route = draft.context, draft.route
    form, function = context.options.to, context.definition.node
    hint = "Leave out --to: it still becomes a loop."
    if form != "while" and route in ("pending", "frames"):
        message = f"the work that waits for each call of {function.name} cannot be gathered in an accumulator"
        context.refuse("no-such-form", f"{message}, so it has no {form} form", hint)
    if form != "while" and route in STACK_ROUTES and not can_recurse(draft.loop):
        context.refuse("no-such-form", f"{function.name} cannot hand its stack to a helper", hint)
    if form == "state" and (route in ("mutual", "isolated") or "super" in identifiers([function])):
        context.refuse(
            "no-such-form", f"{function.name} cannot hand its work to a helper without parameters", hint
        )


def _accumulative(plan: Plan) -> Rewritten:
    helper, wrapper = plan.draft.context.definition.node, plan.draft.context.definition.scopes[-1]
    annotator = Annotator(plan, None)
    invariant = plan.study.invariant if annotator.writes_invariant else None
    body = replace(wrapper, {helper: [annotator.comments.claim(invariant), helper]} if invariant else {})
    return Rewritten(_after_docstring(body, annotator.premises()), None, annotator)


def _of_stack(plan: Plan, annotator: Annotator) -> Block:
    context, loop = plan.draft.context, plan.draft.loop
    node = changed(loop.node, body=_with_updates(plan, loop.node.body))
    before, helper, first_call = as_tail_recursion(
        context, loop, node, has_parameters=context.options.to != "state"
    )
    invariant = plan.study.invariant if annotator.writes_invariant else None
    function = loop.definition.node
    stated = [annotator.comments.claim(invariant)] if invariant else []
    return _after_docstring(
        changed(function, body=[*before, *stated, helper, first_call]), annotator.premises()
    )


def _with_updates(plan: Plan, block: Block) -> Block:
    """The comments that stood above a call go above the first of its own updates."""
    changes: dict[ast.stmt, Block] = {
        case.statement: [remark("", line=case.line), *plan.sequences[case]] for case in plan.draft.cases
    }
    return rewrite(block, changes.get)


def _after_docstring(function: Scope, new: Block) -> Block:
    body = function.body
    start = sum(one is docstring_of(function) or isinstance(one, ast.Global | ast.Nonlocal) for one in body)
    return [*body[:start], *new, *body[start:]]


def _loop(plan: Plan, fold: Fold | None, annotator: Annotator) -> Block:
    loop, function = plan.draft.loop.node, plan.draft.loop.definition.node
    body = _with_updates(plan, loop.body)
    shared: Block = []
    if not annotator.tests_each_step and plan.draft.route not in STACK_ROUTES:
        body, shared = with_shared_ending(body, plan)
    annotator.dragged(shared)
    before = annotator.before_loop()
    final = changed(loop, body=annotator.annotated(body))
    after = annotator.after_loop()
    if final.orelse:
        final, after = changed(final, orelse=after + final.orelse), []
    elif is_endless(final):  # Nothing after `while True` runs, so this is said ahead of it.
        before, after = after + before, []
    function = replace(function, {loop: [*before, final, *after], **annotator.way_back()})
    function = changed(function, body=tidied(plan.draft.context, function.body))
    if any(isinstance(one, ast.Return) and one.value for one in walk(function.body)):
        function = changed(function, body=rewrite(function.body, _with_explicit_none))
    return folded(fold, function.body) if fold else _after_docstring(function, annotator.opening())


def _with_explicit_none(statement: ast.stmt) -> Block | None:
    """Where the author fell off the end of a function that returns values elsewhere."""
    is_added = isinstance(statement, ast.Return) and not statement.value and not hasattr(statement, "lineno")
    return [ast.Return(ast.Constant(None))] if is_added else None


def _state_variables(plan: Plan) -> list[str]:
    assigned = bindings_in(plan.draft.one_round)
    return [one for one in parameters(plan.draft.context.definition.node) if one in assigned]


def _state(plan: Plan, fold: Fold | None, annotator: Annotator) -> Block:
    context = plan.draft.context
    function = context.definition.node
    helper = function.name if fold else context.new_name(f"{function.name.lstrip('_')}_state")
    renamed = fold.renamed if fold else {}
    variables = _state_variables(plan)

    def call() -> ast.expr:
        return running(function, ast.Call(name(helper), [], []))

    body = rewrite(
        list(plan.draft.one_round), lambda one: [ast.Return(call())] if isinstance(one, Jump) else None
    )
    described = [_declaration(plan, annotator, variable) for variable in variables]
    annotator.dragged()
    invariant = plan.study.invariant if annotator.writes_invariant else None
    # Read on its own, this form has no wrapper, and a claim that rests on one would be refuted.
    label = "So called, it keeps " if way_in(plan.study) else "Invariant: "
    stated = [annotator.comments.claim(invariant, label)] if invariant else []
    body = [
        substitute(one, renamed, in_claim=False) for one in annotator.annotated(_with_updates(plan, body))
    ]
    if isinstance(body[-1], ast.Return) and body[-1].value is None:
        body.pop()
    shared = ast.Nonlocal(list(map(annotator.comments.name_of, variables)))
    docstring = list(filter(None, [docstring_of(function)]))
    declared = [*dict.fromkeys(declarations(function).values()), shared]
    inner = define(helper, (), [*(docstring if fold else []), *declared, *body], like=function)
    fillers = [substitute(one, renamed, in_claim=False) for one in plan.draft.fillers]
    if not fold:
        return [*docstring, *annotator.opening(), *fillers, *described, *stated, inner, ast.Return(call())]

    def build(first: ast.Call, rest: Block, result: str, _: bool) -> Block:
        going_on = [substitute(one, {result: call()}, in_claim=False) for one in rest] or [ast.Expr(call())]
        place = remark("", function.lineno)
        return [place, *described, *fold.initial_values(first), *fillers, *stated, inner, *going_on]

    return fold.around_call(build)


def _declaration(plan: Plan, annotator: Annotator, variable: str) -> ast.stmt:
    """A state variable's type, and the part of the invariant that speaks of it."""
    study = plan.study
    kind = spell(study.setting.types.get(variable, OTHER))
    label = f"State variable {annotator.comments.name_of(variable)}: {kind}"
    parts = conjuncts(study.invariant) if study.invariant and annotator.writes_invariant else []
    alone = [part for part in parts if free_names(part) & {*study.setting.changing} == {variable}]
    about = alone or [part for part in parts if variable in free_names(part)]
    about = about if len(about) < len(parts) else []  # The whole invariant follows anyway.
    return annotator.comments.claim(conjoin(about), f"{label}, with ") if about else remark(label)
