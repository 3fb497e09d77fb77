"""Draft one loop for functions that end by calling each other."""

import ast
from dataclasses import replace
from typing import NoReturn

from transmute.model import Definition, Loop
from transmute.recursion.closures import SharedVariable, pin_closures
from transmute.recursion.context import Context
from transmute.recursion.draft import Draft, declared_by, stated_of_rounds, with_body, working_body
from transmute.recursion.find import Recursion
from transmute.recursion.flow import with_explicit_end
from transmute.recursion.obstacles import check_calls, check_partners
from transmute.recursion.registerize import Registerizer
from transmute.recursion.rounds import Member, one_round, stale_locals
from transmute.recursion.shape import shape
from transmute.recursion.sites import SiteFinder, returns_value, sites_in
from transmute.source.programs import install
from transmute.source.scopes import identifiers
from transmute.source.syntax import changed


def draft_mutual(context: Context, group: list[Recursion]) -> Draft:
    """`group` starts with the context's own function. Raises Refusal."""
    check_partners(context, group)
    own, functions = context.definition.node, [one.definition.node for one in group]
    context.taken.update(identifiers(functions))
    members = {recursion.definition: _member(context, recursion, group) for recursion in group}
    start, block = one_round(context, members)
    registerizers = [member.registerizer for member in members.values()]
    shaped = shape(context, block, [case for registerizer in registerizers for case in registerizer.cases])
    preamble = [one for registerizer in registerizers for one in registerizer.preamble]
    function = with_body(own, declared_by(*functions) + preamble + start + shaped.statements)

    # A partner that the loop no longer calls would pass for its wrapper.
    absorbed = {one for one in functions[1:] if one.name not in identifiers(function.body)}
    tree = changed(
        context.program.tree, body=[one for one in context.program.tree.body if one not in absorbed]
    )
    program, definition = install(replace(context.program, tree=tree), own, function)
    return Draft(
        "mutual", context, Loop(program, definition, shaped.loop, stated_of_rounds(context)), shaped.cases
    )


def _member(context: Context, recursion: Recursion, group: list[Recursion]) -> Member:
    definition = recursion.definition
    inside = replace(context, definition=definition)
    inside.taken = context.taken
    check_calls(inside, recursion)
    try:
        body = pin_closures(inside, working_body(definition.node), ())
    except SharedVariable as shared:
        _refuse(context, group, definition, "keeps a closure that shares its variables", shared.closure)
    valued = any(returns_value(one.definition.node, one.calls) for one in group)
    body = with_explicit_end(
        SiteFinder(inside, recursion.calls, context.new_name("result"), valued).find(body)
    )
    for site in sites_in(body):
        if site.then:
            _refuse(context, group, definition, "still has work to do after this call", site.call)
    return Member(Registerizer(inside), body, stale_locals(definition, body))


def _refuse(
    context: Context, group: list[Recursion], culprit: Definition, why: str, node: ast.AST
) -> NoReturn:
    names = " and ".join(one.definition.node.name for one in group[:2])
    context.refuse(
        "mutual-recursion",
        f"{names} come back to each other, and {culprit.node.name} {why}",
        "Functions that call each other become a loop when each such call is the last thing that its "
        "function does. Carry the waiting work in an extra parameter, or merge the functions into one.",
        node,
    )
