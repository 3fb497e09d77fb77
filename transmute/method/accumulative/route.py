"""The route by an accumulator. Opening tests that only a first call can fail stay ahead of the loop."""

import ast
from itertools import takewhile

from transmute.facts.flow import Block, falls_through, holds
from transmute.facts.negation import negate
from transmute.method.accumulative.accumulate import introduce_accumulator
from transmute.method.accumulative.indexing import Indexing, plan_indexing
from transmute.method.accumulative.regrouping import Regrouping, plan_regrouping
from transmute.method.anatomy import Anatomy, restated
from transmute.method.draft import Draft, declared_by
from transmute.method.find.sites import sites_in
from transmute.method.loop.guards import condition_of
from transmute.method.loop.shape import guards_flattened
from transmute.method.state.aliases import without_aliases
from transmute.source.syntax import changed, parameters


def by_accumulator(anatomy: Anatomy) -> Draft | None:
    if not anatomy.waits:
        return None
    context = anatomy.context
    plain = without_aliases(context, anatomy.written, parameters(context.definition.node))
    indexed = restated(anatomy, plain)
    if (
        indexed.waits
        and (indexing := plan_indexing(indexed)).moves
        and (draft := _drafted(indexed, indexing))
    ):
        return draft
    return _drafted(anatomy, Indexing())


def _drafted(anatomy: Anatomy, indexing: Indexing) -> Draft | None:
    if draft := _after_early_exit(anatomy, indexing):
        return draft
    plan = _plan(anatomy, indexing, anatomy.body)
    if plan is None:
        return None
    draft = introduce_accumulator(anatomy, plan, indexing, [], anatomy.body)
    if not draft.guards_hold or declared_by(anatomy.context.definition.node):
        return draft
    body = guards_flattened(anatomy.body)
    guards = list(takewhile(condition_of, body))
    return introduce_accumulator(anatomy, plan, indexing, guards, body[len(guards) :])


def _plan(anatomy: Anatomy, indexing: Indexing, body: Block) -> Regrouping | None:
    """An index has only a copy to give, where the caller's own list is to be handed back."""
    plan = plan_regrouping(anatomy.context, body, anatomy.result, indexing.kinds)
    return None if plan and any(getattr(one, "id", "") in indexing.moves for one in plan.borrowed) else plan


def _after_early_exit(anatomy: Anatomy, indexing: Indexing) -> Draft | None:
    """`if n < 0: return None` stays ahead of the loop, if it is proved that only a first call can take it."""
    context, (first, *rest) = anatomy.context, anatomy.body
    if not isinstance(first, ast.If) or sites_in(first.body) or declared_by(context.definition.node):
        return None
    rest = first.orelse + rest
    if falls_through(first.body) or not holds(rest, ast.Return) or not holds(first.body, ast.Return):
        return None
    assumed = len(context.assumptions)
    plan = _plan(anatomy, indexing, rest)
    if (
        plan
        and introduce_accumulator(
            anatomy, plan, indexing, [], [ast.Assert(negate(first.test), None), *rest]
        ).guards_hold
    ):
        return introduce_accumulator(anatomy, plan, indexing, [changed(first, orelse=[])], rest)
    del context.assumptions[assumed:]
    return None
