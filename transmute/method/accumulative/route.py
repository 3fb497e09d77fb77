"""The route by an accumulator. Opening tests that only a first call can fail stay ahead of the loop."""

import ast
from itertools import takewhile

from transmute.facts.flow import falls_through, holds
from transmute.facts.negation import negate
from transmute.method.accumulative.accumulate import introduce_accumulator
from transmute.method.accumulative.regrouping import plan_regrouping
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Draft, declared_by
from transmute.method.find.sites import sites_in
from transmute.method.loop.guards import condition_of
from transmute.method.loop.shape import guards_flattened
from transmute.source.syntax import changed


def by_accumulator(anatomy: Anatomy) -> Draft | None:
    if not anatomy.waits:
        return None
    if draft := _after_early_exit(anatomy):
        return draft
    plan = plan_regrouping(anatomy.context, anatomy.body, anatomy.result)
    if plan is None:
        return None
    draft = introduce_accumulator(anatomy, plan, [], anatomy.body)
    if not draft.guards_hold or declared_by(anatomy.context.definition.node):
        return draft
    body = guards_flattened(anatomy.body)
    guards = list(takewhile(condition_of, body))
    return introduce_accumulator(anatomy, plan, guards, body[len(guards) :])


def _after_early_exit(anatomy: Anatomy) -> Draft | None:
    """`if n < 0: return None` stays ahead of the loop, if it is proved that only a first call can take it."""
    context, (first, *rest) = anatomy.context, anatomy.body
    if not isinstance(first, ast.If) or sites_in(first.body) or declared_by(context.definition.node):
        return None
    rest = first.orelse + rest
    if falls_through(first.body) or not holds(rest, ast.Return) or not holds(first.body, ast.Return):
        return None
    assumed = len(context.assumptions)
    plan = plan_regrouping(context, rest, anatomy.result)
    if (
        plan
        and introduce_accumulator(
            anatomy, plan, [], [ast.Assert(negate(first.test), None), *rest]
        ).guards_hold
    ):
        return introduce_accumulator(anatomy, plan, [changed(first, orelse=[])], rest)
    del context.assumptions[assumed:]
    return None
