"""From a recursive function to a draft of its loop: right as it stands, but with simultaneous updates."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NoReturn

from transmute.model import Claims, Definition, Function, Loop
from transmute.recursion.accumulate import introduce_accumulator
from transmute.recursion.closures import SharedVariable, pin_closures
from transmute.recursion.context import Context, Refusal
from transmute.recursion.control import without_returns
from transmute.recursion.find import Recursion, calls_in
from transmute.recursion.flow import Block, rewrite, walk, with_explicit_end
from transmute.recursion.isolate import isolate_rounds
from transmute.recursion.obstacles import check_calls, check_partners, check_same_scope
from transmute.recursion.pending import keep_pending
from transmute.recursion.registerize import Case, Registerizer, constant_parameters
from transmute.recursion.regrouping import plan_regrouping
from transmute.recursion.rounds import Member, one_round, stale_locals
from transmute.recursion.shape import Shaped, place, shape
from transmute.recursion.sites import SiteFinder, returns_value, sites_in
from transmute.source.claims import read_option
from transmute.source.programs import install
from transmute.source.scopes import declarations, identifiers
from transmute.source.syntax import changed, docstring_of, substitute

Route = Literal["tail", "accumulator", "pending", "mutual", "isolated"]


@dataclass(frozen=True)
class Draft:
    route: Route
    # Of the function that holds the loop: the one as written, or the helper made for its accumulator.
    context: Context
    loop: Loop
    cases: tuple[Case, ...]
    # The body of that function, with each call as its updates and a jump.
    one_round: Block
    # What the loop's body ends with only because each call began with it.
    repeated: tuple[ast.stmt, ...] = ()


def draft_loop(context: Context, recursion: Recursion, group: Mapping[Definition, Recursion]) -> Draft:
    """`group` has the function's partners. Raises Refusal."""
    own = context.definition
    direct = {call: callee for call, callee in recursion.calls.items() if callee == own}
    if recursion.partners:
        try:
            return _mutual(replace(context), [recursion, *(group[partner] for partner in recursion.partners)])
        except Refusal:
            if not direct:
                raise
        others = ", ".join(partner.node.name for partner in recursion.partners[:3])
        context.assumptions.clear()
        context.warnings.clear()
        context.warn(
            "still-recursive",
            f"{own.node.name} can also come back to itself by way of {others}, and that recursion stays",
            "Only its direct calls of itself became a loop, so deep input can still end in a RecursionError.",
            *(call for call in recursion.calls if call not in direct),
        )
    check_calls(context, Recursion(own, direct))
    return _direct(context, direct, _stated(context))


def _stated(context: Context) -> Claims:
    """The claims that are about the rounds, and so about the loop."""
    own, given = context.definition, context.options.invariant
    claims = context.program.claims_of(own.node)
    invariants = claims.invariants if given is None else (read_option(given, own.node, own.scopes),)
    return Claims(invariants=invariants, decreases=claims.decreases)


def _working_body(function: Function) -> Block:
    """The body, less its docstring and its `global` and `nonlocal` statements."""
    body = function.body[1:] if docstring_of(function) else function.body
    return (
        rewrite(body, lambda one: [] if isinstance(one, ast.Global | ast.Nonlocal) else None)
        if declarations(function)
        else body
    )


def _with_body(function: Function, body: Block, declaring: Sequence[Function] = ()) -> Function:
    """The function with a new body after its docstring and declarations."""
    match body:
        case [_, *_, ast.Return(None)]:
            body = body[:-1]
    declared = dict.fromkeys(node for one in (function, *declaring) for node in declarations(one).values())
    distinct = {ast.dump(node): node for node in reversed(declared)}
    return changed(
        function, body=[*filter(None, [docstring_of(function)]), *reversed(distinct.values()), *body]
    )


def _direct(context: Context, calls: Mapping[ast.Call, Definition], claims: Claims) -> Draft:
    own = context.definition
    body = _working_body(own.node)
    constant = constant_parameters(context, calls)
    valued = returns_value(own.node, calls)
    result = context.new_name("result", "answer", "value")
    registerizer = Registerizer(context)

    def marked(block: Block) -> Block:
        return with_explicit_end(SiteFinder(context, calls, result, valued).find(block))

    # Sites are found twice: whether they are all tail calls decides which closures must be pinned.
    taken = set(context.taken)
    unpinned = marked(body)
    waiting = [statement for site in sites_in(unpinned) for statement in site.then]
    is_tail = not waiting
    try:
        pinned = pin_closures(context, body, constant, identifiers(waiting))
    except SharedVariable as shared:
        if not is_tail:
            context.refuse(
                "shared-variable",
                f"this closure sees {shared.variable} change after it is made, and each call has its own",
                f"Pass {shared.variable} to it as an argument, and convert again.",
                shared.closure,
            )
        context.taken.discard(result)
        inner = [*dict.fromkeys(declarations(own.node).values()), *unpinned]
        shaped = isolate_rounds(context, registerizer, inner, shared.variable)
        function = _with_body(own.node, registerizer.preamble + shaped.statements)
        return Draft(
            "isolated", context, _loop(context, function, shaped.loop, claims), tuple(registerizer.cases), []
        )
    context.taken.intersection_update(taken)
    sited = marked(pinned)
    if not is_tail and (plan := plan_regrouping(context, sited, result)):
        made = introduce_accumulator(
            context, [*dict.fromkeys(declarations(own.node).values()), *sited], plan, constant
        )
        return _accumulated(
            context, _with_wrapper_body(own.node, made.body), made.helper, made.renamed, claims
        )

    unwound = None if is_tail else keep_pending(context, sited, result, constant, valued)
    descent = unwound.descent if unwound else sited
    _, block = one_round(context, {own: Member(registerizer, descent, stale_locals(own, descent))})
    shaped = shape(context, block)
    cases = tuple(place(case, shaped) for case in registerizer.cases)
    statements, loop = shaped.statements, shaped.loop
    if unwound:
        statements = [
            *unwound.start,
            *without_returns(statements, unwound.result, context.new_name),
            *unwound.ascent,
        ]
        loop = next(one for one in walk(statements) if isinstance(one, ast.While) and one.test is loop.test)
    function = _with_body(own.node, registerizer.preamble + statements)
    check_same_scope(context, function)
    route: Route = "pending" if unwound else "tail"
    return Draft(
        route,
        context,
        _loop(context, function, loop, claims),
        cases,
        registerizer.preamble + block,
        shaped.repeated,
    )


def _with_wrapper_body(function: Function, body: Block) -> Function:
    return changed(function, body=[*filter(None, [docstring_of(function)]), *body])


def _accumulated(
    context: Context, wrapper: Function, helper: Function, renamed: Mapping[str, ast.expr], claims: Claims
) -> Draft:
    """A helper made for an accumulator goes the way of one that the author wrote."""
    program, inner = install(context.program, context.definition.node, wrapper, helper)
    measures = (replace(one, term=one.term and substitute(one.term, renamed)) for one in claims.decreases)
    calls = calls_in(inner, program.tree, {helper: inner})
    inside = replace(context, program=program, definition=inner)
    return replace(_direct(inside, calls, replace(claims, decreases=tuple(measures))), route="accumulator")


def _mutual(context: Context, group: list[Recursion]) -> Draft:
    check_partners(context, group)
    context.taken.update(identifiers(one.definition.node for one in group))
    valued = any(returns_value(one.definition.node, one.calls) for one in group)
    result = context.new_name("result")
    members: dict[Definition, Member] = {}
    for recursion in group:
        definition = recursion.definition
        inside = replace(context, definition=definition)
        inside.taken = context.taken
        check_calls(inside, recursion)
        try:
            body = pin_closures(inside, _working_body(definition.node), ())
            body = with_explicit_end(SiteFinder(inside, recursion.calls, result, valued).find(body))
        except SharedVariable as shared:
            _refuse_mutual(
                context, group, "keeps a closure that shares its variables", definition, shared.closure
            )
        for site in sites_in(body):
            if site.then:
                _refuse_mutual(context, group, "still has work to do after this call", definition, site.call)
        members[definition] = Member(Registerizer(inside), body, stale_locals(definition, body))
    start, block = one_round(context, members)
    shaped: Shaped = shape(context, block)
    preamble = [one for member in members.values() for one in member.registerizer.preamble]
    function = _with_body(
        context.definition.node, preamble + start + shaped.statements, [one.node for one in members]
    )
    cases = tuple(place(case, shaped) for member in members.values() for case in member.registerizer.cases)
    # A partner that the loop no longer calls would pass for its wrapper.
    absorbed = {one.node for one in members if one.node.name not in identifiers(function.body)}
    kept = [one for one in context.program.tree.body if one is context.definition.node or one not in absorbed]
    alone = replace(context.program, tree=changed(context.program.tree, body=kept))
    loop = Loop(*install(alone, context.definition.node, function), shaped.loop, _stated(context))
    return Draft("mutual", context, loop, cases, [], shaped.repeated)


def _refuse_mutual(
    context: Context, group: list[Recursion], why: str, culprit: Definition, node: ast.AST
) -> NoReturn:
    names = " and ".join(one.definition.node.name for one in group[:2])
    context.refuse(
        "mutual-recursion",
        f"{names} come back to each other, and {culprit.node.name} {why}",
        "Functions that call each other become a loop when each such call is the last thing that its function "
        "does. Carry the waiting work in an extra parameter, or merge the functions into one.",
        node,
    )


def _loop(context: Context, function: Function, node: ast.While, claims: Claims) -> Loop:
    return Loop(*install(context.program, context.definition.node, function), node, claims)
