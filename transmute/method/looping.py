"""Draft the loop of a body whose calls are all tail calls. Every route ends here."""

from collections.abc import Iterable
from dataclasses import replace

from transmute.facts.flow import Block
from transmute.method.anatomy import Anatomy, dissect
from transmute.method.draft import Draft, Guess, declared_by, with_body
from transmute.method.find.obstacles import check_same_scope
from transmute.method.find.recursion import calls_in
from transmute.method.loop.guards import stay_true
from transmute.method.loop.isolate import isolate_rounds
from transmute.method.loop.pending import Unwound, keep_pending
from transmute.method.loop.shape import shape
from transmute.method.state.fillers import split_fillers
from transmute.method.state.guesses import make, with_guessed_types
from transmute.method.state.registerize import Registerizer
from transmute.method.state.rounds import one_round
from transmute.model import Function, Loop
from transmute.source.programs import install, with_statements


def by_state_variables(anatomy: Anatomy) -> Draft | None:
    if anatomy.obstacle or anatomy.waits:
        return None
    return isolate_rounds(anatomy) if anatomy.shared else _looped(anatomy, None)


def by_pending_list(anatomy: Anatomy) -> Draft | None:
    if not anatomy.waits:
        return None
    context, own = anatomy.context, anatomy.context.definition
    unwound = keep_pending(context, {own: anatomy.body}, anatomy.result, anatomy.constant, anatomy.valued)
    return _looped(replace(anatomy, body=unwound.descents[own]), unwound)


def through_helper(anatomy: Anatomy, body: Block, helper: Function, guesses: Iterable[Guess]) -> Draft:
    """A tail-recursive helper that a route made goes the way of one that the author wrote.

    `body` is the function's new body, which holds `helper`.
    """
    context, function = anatomy.context, anatomy.context.definition.node
    program, made = install(context.program, function, with_body(function, body), helper)
    guesses = make(context, guesses)
    inside = replace(context, program=with_guessed_types(program, function, guesses), definition=made)
    tail = dissect(inside, calls_in(made, program.tree, {helper: made}), anatomy.claims)
    draft = by_state_variables(tail)
    if draft is None:
        assert tail.obstacle
        raise tail.obstacle
    return replace(draft, route="accumulator", state_guesses=guesses)


def _looped(anatomy: Anatomy, unwound: Unwound | None) -> Draft:
    context, own, registerizer = anatomy.context, anatomy.context.definition, Registerizer()
    _, block = one_round(context, registerizer, {own: anatomy.body})
    fillers, block = split_fillers(context, block)
    shaped = shape(context, block, registerizer.cases)
    shaped = unwound.around(context, shaped) if unwound else shaped
    statements, node, cases = shaped.statements, shaped.loop, shaped.cases
    function = with_body(own.node, declared_by(own.node) + registerizer.preamble + fillers + statements)
    check_same_scope(context, function)
    loop = Loop(*install(context.program, own.node, function), node, anatomy.claims)
    if guards_hold := stay_true(context, loop, shaped.repeated):
        loop = with_statements(loop, dict.fromkeys(shaped.repeated, ()))
        cases = tuple(replace(case, after=()) for case in cases)
    if unwound:
        return Draft("pending", context, loop, cases)
    return Draft("tail", context, loop, cases, registerizer.preamble + block, fillers, guards_hold)
