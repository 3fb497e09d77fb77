"""Draft one loop for functions that call each other, at most once on each path."""

from dataclasses import replace

from transmute.facts.flow import Block
from transmute.method.anatomy import marked_body
from transmute.method.context import Context
from transmute.method.draft import Draft, declared_by, stated_of_rounds, with_body, working_body
from transmute.method.find.obstacles import check_calls, check_partners
from transmute.method.find.recursion import Recursion
from transmute.method.find.sites import SiteFinder, returns_value, sites_in
from transmute.method.loop.pending import keep_pending
from transmute.method.loop.shape import shape
from transmute.method.state.pinning import SharedVariable
from transmute.method.state.registerize import Registerizer
from transmute.method.state.rounds import one_round
from transmute.model import Function, Loop, Program
from transmute.source.programs import install
from transmute.source.scopes import identifiers
from transmute.source.syntax import changed


def draft_mutual(context: Context, group: list[Recursion]) -> Draft:
    """`group` starts with the context's own function. Raises Refusal."""
    check_partners(context, group)
    own, functions = context.definition.node, [one.definition.node for one in group]
    context.taken.update(identifiers(functions))
    result = context.new_name("result", "answer", "value")
    valued = any(returns_value(one.definition.node, one.calls) for one in group)
    for one in group:
        check_calls(context.within(one.definition), one)
    bodies = {
        one.definition: _marked(context.within(one.definition), one, group, result, valued) for one in group
    }
    unwound = None
    if any(site.then for body in bodies.values() for site in sites_in(body)):
        unwound = keep_pending(context, bodies, result, (), valued)
    registerizer = Registerizer()
    start, block = one_round(context, registerizer, unwound.descents if unwound else bodies)
    shaped = shape(context, block, registerizer.cases)
    shaped = unwound.around(context, shaped) if unwound else shaped
    function = with_body(own, declared_by(*functions) + registerizer.preamble + start + shaped.statements)
    program, definition = install(without_absorbed(context, functions[1:], function), own, function)
    loop = Loop(program, definition, shaped.loop, stated_of_rounds(context))
    return Draft("pending" if unwound else "mutual", context, loop, shaped.cases)


def without_absorbed(context: Context, partners: list[Function], converted: Function) -> Program:
    """A partner that the loop no longer calls would pass for its wrapper."""
    absorbed = {one for one in partners if one.name not in identifiers(converted.body)}
    tree = context.program.tree
    return replace(
        context.program, tree=changed(tree, body=[one for one in tree.body if one not in absorbed])
    )


def _marked(
    context: Context, recursion: Recursion, group: list[Recursion], result: str, valued: bool
) -> Block:
    try:
        finder = SiteFinder(context, recursion.calls, result, valued)
        return marked_body(context, finder, (), working_body(context.definition.node))
    except SharedVariable as shared:
        names = " and ".join(one.definition.node.name for one in group[:2])
        context.refuse(
            "mutual-recursion",
            f"{names} call each other, and this closure sees {shared.variable} change after it is made",
            f"Pass {shared.variable} to it as an argument, and convert again.",
            shared.closure,
        )
