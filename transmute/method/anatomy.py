"""A recursive function taken apart, once, for the routes to choose by."""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from transmute.facts.flow import Block, with_explicit_end
from transmute.method.context import Context, Refusal
from transmute.method.draft import working_body
from transmute.method.find.sites import SiteFinder, returns_value, sites_in
from transmute.method.state.pinning import SharedVariable, pin_closures
from transmute.method.state.registerize import constant_parameters
from transmute.model import Claims, Definition


@dataclass(frozen=True)
class Anatomy:
    context: Context
    calls: Mapping[ast.Call, Definition]
    # What is stated of the rounds.
    claims: Claims
    # The parameters that no call changes.
    constant: Collection[str]
    # The name that stands for a call's value, and whether there can be one.
    result: str
    valued: bool
    # With each call as a site. Empty if there is an obstacle to that, such as two calls on one path.
    body: Block
    obstacle: Refusal | None = None
    # A variable that a closure shares with its round.
    shared: str | None = None

    @property
    def waits(self) -> bool:
        """Whether there is at most one call on each path, and work waits for some."""
        return any(site.then for site in sites_in(self.body))


def dissect(context: Context, calls: Mapping[ast.Call, Definition], claims: Claims) -> Anatomy:
    function = context.definition.node
    valued, result = returns_value(function, calls), context.new_name("result", "answer", "value")
    bare = Anatomy(context, calls, claims, constant_parameters(context, calls), result, valued, [])
    try:
        return _with_sites(bare, SiteFinder(context, calls, result, valued))
    except Refusal as obstacle:
        return replace(bare, obstacle=obstacle)


def marked_body(context: Context, finder: SiteFinder, constant: Collection[str]) -> Block:
    """The body with its closures pinned and its sites found. Raises Refusal or SharedVariable."""
    body = working_body(context.definition.node)
    return with_explicit_end(finder.find(pin_closures(context, body, constant, finder.used_late(body))))


def _with_sites(bare: Anatomy, finder: SiteFinder) -> Anatomy:
    context = bare.context
    try:
        return replace(bare, body=marked_body(context, finder, bare.constant))
    except SharedVariable as shared:
        body = with_explicit_end(finder.find(working_body(context.definition.node)))
        unpinned = replace(bare, body=body, shared=shared.variable)
        if unpinned.waits:
            shared.refuse(context)
        context.taken.discard(bare.result)
        return unpinned
