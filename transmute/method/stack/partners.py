"""Run functions that call each other, several times on some path, on one stack of frames.

A variable says whose turn it is. The frames need not, since each place is in one of the functions.
"""

import ast

from transmute.facts.flow import Block, rewrite, with_explicit_end
from transmute.method.context import Context
from transmute.method.draft import Draft, declared_by, stated_of_rounds, with_body, working_body
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.recursion import Recursion
from transmute.method.find.sites import returns_value
from transmute.method.loop.mutual import without_absorbed
from transmute.method.stack.descents import CallDown, Spreader
from transmute.method.stack.frames import Walk, cases_in, with_frames
from transmute.method.stack.joins import uses_results, with_tail_calls_dropped
from transmute.method.stack.route import MOST_CALLS
from transmute.method.state.pinning import SharedVariable, pin_closures
from transmute.method.state.registerize import Registerizer, bind, is_unchanged
from transmute.method.state.rounds import stale_locals
from transmute.model import Loop
from transmute.source.programs import install
from transmute.source.scopes import bindings, declarations, identifiers, local_names, outer_names
from transmute.source.syntax import assign, changed, name, parameters


def draft_partners_on_frames(context: Context, group: list[Recursion]) -> Draft | None:
    """`group` starts with the context's own function, and has passed the checks for sharing a loop."""
    own, functions = context.definition.node, [one.definition.node for one in group]
    if sum(len(one.calls) for one in group) > MOST_CALLS or any(
        stale_locals(one.definition, one.definition.node.body) for one in group
    ):
        return None
    # A public method that others call back through `self` is there for subclasses to override.
    if any(
        isinstance(call.func, ast.Attribute)
        and callee != one.definition
        and not call.func.attr.startswith("_")
        for one in group
        for call, callee in one.calls.items()
    ):
        return None
    context.taken.update(identifiers(functions))
    result, turn = context.new_name("result", "answer", "value"), context.new_name("turn")
    constant = _constant(context, group)
    body = _spread(context, group[-1], result, turn, constant)
    for member in reversed(group[:-1]):
        its_turn = ast.Compare(name(turn), [ast.Eq()], [ast.Constant(member.definition.node.name)])
        body = [ast.If(its_turn, _spread(context, member, result, turn, constant), body)]
    has_result = uses_results(with_tail_calls_dropped(body)) or any(
        returns_value(one.definition.node, one.calls) for one in group
    )
    callers = {
        call.func: (context.within(one.definition), callee)
        for one in group
        for call, callee in one.calls.items()
    }
    walked = Walk(
        body if has_result else with_tail_calls_dropped(body),
        tuple(dict.fromkeys(key for one in functions for key in parameters(one) if key not in constant)),
        result if has_result else None,
        name(result) if has_result else None,
        {*constant, turn, *(key for one in functions for key in declarations(one))},
        callers=callers,
    )
    registerizer = Registerizer()
    statements = with_frames(context, walked, registerizer, context.new_name("stack", "frames"))
    start = assign(turn, ast.Constant(own.name))
    function = with_body(own, [*declared_by(*functions), *registerizer.preamble, start, *statements])
    if any(local_names(function) & outer_names(one) for one in functions):
        return None  # A comprehension's variable now hides what another of the functions reads.
    node = next(one for one in statements if isinstance(one, ast.While))
    program, definition = install(without_absorbed(context, functions[1:], function), own, function)
    loop = Loop(program, definition, node, stated_of_rounds(context))
    return Draft("frames", context, loop, cases_in(statements, node, registerizer))


def _constant(context: Context, group: list[Recursion]) -> set[str]:
    """The parameters that all the functions have, and hand on as they got them."""
    constant = set(parameters(context.definition.node))
    for member in group:
        inside = context.within(member.definition)
        constant = set(filter(inside.effects.is_steady, constant - bindings(member.definition.node).keys()))
        for call, callee in member.calls.items():
            constant &= {key for key, value in bind(inside, call, callee) or () if is_unchanged(key, value)}
    return constant


def _spread(context: Context, member: Recursion, result: str, turn: str, constant: set[str]) -> Block:
    inside, body = context.within(member.definition), working_body(member.definition.node)
    finder = OwnCalls(inside, member.calls)
    try:
        body = with_explicit_end(pin_closures(inside, body, constant, identifiers(body)))
    except SharedVariable as shared:
        shared.refuse(context)

    def handing_over(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, CallDown):
            return None
        callee = ast.Constant(finder.callee(statement.value).node.name)
        return [changed(statement, also=[ast.keyword(turn, callee)])]

    return rewrite(Spreader(inside, finder, result).spread(body), handing_over)
