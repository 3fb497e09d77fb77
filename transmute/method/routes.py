"""Choose the way from a recursive function to the draft of its loop, and take it.

tail calls only                 the parameters become state variables
an associative operation waits  an accumulator first, and then the same
other work waits                a list of pending work, and a second loop
a closure shares a variable     each round stays a call of its own
"""

import ast
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import takewhile

from transmute.facts.flow import Block, falls_through, holds, with_explicit_end
from transmute.facts.negation import negate
from transmute.method.accumulative.accumulate import introduce_accumulator
from transmute.method.accumulative.regrouping import Regrouping, plan_regrouping
from transmute.method.context import Context, Refusal
from transmute.method.draft import Draft, declared_by, stated_of_rounds, with_body, working_body
from transmute.method.find.obstacles import check_calls, check_same_scope
from transmute.method.find.recursion import Recursion, calls_in
from transmute.method.find.sites import SiteFinder, returns_value, sites_in
from transmute.method.loop.guards import condition_of, stay_true
from transmute.method.loop.isolate import isolate_rounds
from transmute.method.loop.mutual import draft_mutual
from transmute.method.loop.pending import Unwound, keep_pending
from transmute.method.loop.shape import guards_flattened, shape
from transmute.method.state.fillers import split_fillers
from transmute.method.state.pinning import SharedVariable, pin_closures
from transmute.method.state.registerize import Registerizer, constant_parameters
from transmute.method.state.rounds import Member, one_round, stale_locals
from transmute.model import Claims, Definition, Loop
from transmute.source.programs import install, with_statements
from transmute.source.syntax import changed, substitute

Calls = Mapping[ast.Call, Definition]


def draft_loop(context: Context, recursive: Mapping[Definition, Recursion]) -> Draft:
    """`recursive` has the context's function and its partners. Raises Refusal."""
    draft = _by_any_route(context, recursive)
    return replace(draft, loop=replace(draft.loop, written=context.program))


def _by_any_route(context: Context, recursive: Mapping[Definition, Recursion]) -> Draft:
    own, recursion = context.definition, recursive[context.definition]
    direct = {call: callee for call, callee in recursion.calls.items() if callee == own}
    if recursion.partners:
        try:
            apart = replace(context, assumptions=[], warnings=[])
            return draft_mutual(apart, [recursion, *(recursive[one] for one in recursion.partners)])
        except Refusal:
            if not direct:
                raise
    check_calls(context, Recursion(own, direct))
    draft = _draft(context, direct, stated_of_rounds(context))
    if indirect := [call for call in recursion.calls if call not in direct]:
        partner = recursion.calls[indirect[0]].node.name
        context.warn(
            "still-recursive",
            f"{own.node.name} also recurses by way of {partner}, and that stays",
            "Only its direct calls of itself became a loop, so deep input can still end in a RecursionError.",
            *indirect,
        )
    return draft


def _draft(context: Context, calls: Calls, claims: Claims, *, numbers_are_ints: bool = False) -> Draft:
    function = context.definition.node
    body, constant = working_body(function), constant_parameters(context, calls)
    valued, result = returns_value(function, calls), context.new_name("result", "answer", "value")
    finder = SiteFinder(context, calls, result, valued)

    try:
        pinned = pin_closures(context, body, constant, finder.used_late(body))
    except SharedVariable as shared:
        marked = with_explicit_end(finder.find(body))
        if any(site.then for site in sites_in(marked)):
            message = (
                f"this closure sees {shared.variable} change after it is made, and each call has its own"
            )
            hint = f"Pass {shared.variable} to it as an argument, and convert again."
            context.refuse("shared-variable", message, hint, shared.closure)
        context.taken.discard(result)
        return _isolated(context, marked, shared.variable, claims)
    marked = with_explicit_end(finder.find(pinned))

    if not any(site.then for site in sites_in(marked)):
        return _looped(context, marked, None, claims, numbers_are_ints)
    if draft := _after_early_exit(context, marked, result, constant, claims):
        return draft
    if regrouping := plan_regrouping(context, marked, result):
        return _accumulated(context, marked, regrouping, constant, claims)
    unwound = keep_pending(context, {context.definition: marked}, result, constant, valued)
    return _looped(context, unwound.descents[context.definition], unwound, claims, numbers_are_ints)


def _looped(
    context: Context, body: Block, unwound: Unwound | None, claims: Claims, numbers_are_ints: bool
) -> Draft:
    own, registerizer = context.definition, Registerizer(context)
    _, block = one_round(context, {own: Member(registerizer, body, stale_locals(own, body))})
    fillers, block = split_fillers(context, block)
    shaped = shape(context, block, registerizer.cases)
    shaped = unwound.around(context, shaped) if unwound else shaped
    statements, node, cases = shaped.statements, shaped.loop, shaped.cases
    function = with_body(own.node, declared_by(own.node) + registerizer.preamble + fillers + statements)
    check_same_scope(context, function)
    loop = Loop(*install(context.program, own.node, function), node, claims)
    if guards_hold := stay_true(context, loop, shaped.repeated, numbers_are_ints=numbers_are_ints):
        loop = with_statements(loop, dict.fromkeys(shaped.repeated, ()))
        cases = tuple(replace(case, after=()) for case in cases)
    if unwound:
        return Draft("pending", context, loop, cases)
    return Draft("tail", context, loop, cases, registerizer.preamble + block, fillers, guards_hold)


def _accumulated(
    context: Context, body: Block, regrouping: Regrouping, constant: Collection[str], claims: Claims
) -> Draft:
    draft = _through_helper(context, [], body, regrouping, constant, claims)
    if not draft.guards_hold or declared_by(context.definition.node):
        return draft
    body = guards_flattened(body)
    guards = list(takewhile(condition_of, body))
    return _through_helper(context, guards, body[len(guards) :], regrouping, constant, claims)


def _after_early_exit(
    context: Context, body: Block, result: str, constant: Collection[str], claims: Claims
) -> Draft | None:
    """`if n < 0: return None` stays ahead of the loop, if it is proved that only a first call can take it."""
    first, *rest = body
    if not isinstance(first, ast.If) or sites_in(first.body) or declared_by(context.definition.node):
        return None
    rest = first.orelse + rest
    if falls_through(first.body) or not holds(rest, ast.Return) or not holds(first.body, ast.Return):
        return None
    assumed = len(context.assumptions)
    if regrouping := plan_regrouping(context, rest, result):
        guarded: Block = [ast.Assert(negate(first.test), None), *rest]
        if _through_helper(context, [], guarded, regrouping, constant, claims).guards_hold:
            return _through_helper(context, [changed(first, orelse=[])], rest, regrouping, constant, claims)
    del context.assumptions[assumed:]
    return None


def _through_helper(
    context: Context,
    in_wrapper: Block,
    in_helper: Block,
    regrouping: Regrouping,
    constant: Collection[str],
    claims: Claims,
) -> Draft:
    """A helper made for an accumulator goes the way of one that the author wrote."""
    function = context.definition.node
    with context.trying_names():
        made = introduce_accumulator(context, declared_by(function) + in_helper, regrouping, constant)
    program, helper = install(
        context.program, function, with_body(function, in_wrapper + made.body), made.helper
    )
    measures = (
        replace(one, term=one.term and substitute(one.term, made.renamed)) for one in claims.decreases
    )
    draft = _draft(
        replace(context, program=program, definition=helper),
        calls_in(helper, program.tree, {made.helper: helper}),
        replace(claims, decreases=tuple(measures)),
        numbers_are_ints=regrouping.assumption is not None and regrouping.commutes,
    )
    return replace(draft, route="accumulator")


def _isolated(context: Context, body: Block, shared: str, claims: Claims) -> Draft:
    own, registerizer = context.definition.node, Registerizer(context)
    shaped = isolate_rounds(context, registerizer, declared_by(own) + body, shared)
    function = with_body(own, registerizer.preamble + shaped.statements)
    loop = Loop(*install(context.program, own, function), shaped.loop, claims)
    return Draft("isolated", context, loop, tuple(registerizer.cases))
