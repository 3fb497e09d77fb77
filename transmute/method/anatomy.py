"""A recursive function taken apart, once, for the routes to choose by."""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from transmute.facts.flow import Block, with_explicit_end
from transmute.method.context import Context, Refusal
from transmute.method.draft import declared_by, with_body, working_body
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.sites import SiteFinder, returns_value, sites_in
from transmute.method.state.pinning import SharedVariable, pin_closures
from transmute.method.state.registerize import constant_parameters
from transmute.model import Claims, Definition
from transmute.source.programs import install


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
    # The body with its calls where they stand.
    written: Block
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
    bare = Anatomy(
        context,
        calls,
        claims,
        constant_parameters(context, calls),
        result,
        valued,
        working_body(function),
        [],
    )
    try:
        return _with_sites(bare, SiteFinder(context, calls, result, valued))
    except Refusal as obstacle:
        return replace(bare, obstacle=obstacle)


def restated(anatomy: Anatomy, body: Block) -> Anatomy:
    """With a body that does the same, and a context of its own, so that a route may try it and give up."""
    context, function = anatomy.context.apart(), anatomy.context.definition.node
    if body != anatomy.written:
        program, made = install(context.program, function, with_body(function, declared_by(function) + body))
        context = replace(context, program=program, definition=made)
    calls = OwnCalls(context, anatomy.calls).calls_in(*body)
    return dissect(context, dict.fromkeys(calls, context.definition), anatomy.claims)


def marked_body(context: Context, finder: SiteFinder, constant: Collection[str], body: Block) -> Block:
    """The body with its closures pinned and its sites found. Raises Refusal or SharedVariable."""
    return with_explicit_end(finder.find(pin_closures(context, body, constant, finder.used_late(body))))


def _with_sites(bare: Anatomy, finder: SiteFinder) -> Anatomy:
    context = bare.context
    try:
        return replace(bare, body=marked_body(context, finder, bare.constant, bare.written))
    except SharedVariable as shared:
        body = with_explicit_end(finder.find(bare.written))
        unpinned = replace(bare, body=body, shared=shared.variable)
        if unpinned.waits:
            shared.refuse(context)
        context.taken.discard(bare.result)
        return unpinned
