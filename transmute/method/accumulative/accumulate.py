"""Introduce an accumulator, where the delayed operation is associative.

    def fact(n):                            def fact(n):
        if n == 0:                              def fact_accum(k, product):
            return 1                ->              if k == 0:
        return n * fact(n - 1)                          return product
                                                    return fact_accum(k - 1, product * k)
                                                return fact_accum(n, 1)

Where the operation has no known neutral value, the wrapper makes the first step itself.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace

from transmute.facts.flow import Block, rewrite
from transmute.method.accumulative.bases import base_as_last_step
from transmute.method.accumulative.delayed import Choice, Combination, Delayed, Operation
from transmute.method.accumulative.indexing import Indexing, first_index, index_after, keeps_slices
from transmute.method.accumulative.regrouping import Regrouping
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.draft import Draft, declared_by
from transmute.method.find.recursion import receiver_of
from transmute.method.find.sites import Site, sites_in
from transmute.method.looping import through_helper
from transmute.method.state.appending import appended
from transmute.method.state.registerize import Arguments, bind, define
from transmute.method.state.views import View
from transmute.source.scopes import can_rename, identifiers
from transmute.source.syntax import assign, defaults, name, parameters, same, substitute
from transmute.terms.nodes import call, chain


def introduce_accumulator(
    anatomy: Anatomy, plan: Regrouping, indexing: Indexing, opening: Block, body: Block
) -> Draft:
    """`opening` stays in the function, and `body` goes into its helper."""
    context, claims = anatomy.context, anatomy.claims
    function = context.definition.node
    body = declared_by(function) + body
    changing = [parameter for parameter in parameters(function) if parameter not in anatomy.constant]
    appends = plan.can_append and context.options.to != "accumulative" and not keeps_slices(anatomy)
    with context.trying_names():
        views = indexing.views(context, body)
        writer = _Writer(context, plan, changing, views, appends=appends)
        others = [parameter for parameter in changing if parameter not in views]
        renamed = {old: name(new) for old, new in _state_names(context, body, others).items()}
    is_one_walk = len(views) == len(changing) == 1 and not plan.early_exits
    last_step = base_as_last_step(plan.delayed, body, *changing) if is_one_walk else None
    inner = writer.to_the_end(last_step) if last_step else rewrite(body, writer.in_helper)
    for view in views.values():
        inner = view.rewritten(inner, view.lengths)
    inner = [substitute(one, renamed, in_claim=False) for one in inner]
    signature = [
        renamed[one].id if one in renamed else one
        for one in writer.state({one: name(one) for one in changing})
    ]
    helper = define(writer.helper, signature + writer.accumulators, inner)
    if last_step:
        start = rewrite([last_step], writer.in_wrapper)
    elif plan.start is None:
        start = rewrite(body, writer.in_wrapper)
    else:
        first = writer.state({one: name(one) for one in changing}, is_first=True).values()
        start = [ast.Return(call(writer.helper, *first, *[plan.start] * len(writer.accumulators)))]
    sizes = [
        assign(ast.unparse(view.size), call("len", name(one))) for one, view in views.items() if view.size
    ]
    now = {**renamed, **{one: view.rest for one, view in views.items()}}
    measures = (replace(one, term=one.term and substitute(one.term, now)) for one in claims.decreases)
    anatomy = replace(anatomy, claims=replace(claims, decreases=tuple(measures)))
    draft = through_helper(
        anatomy, [*opening, *plan.early_exits, *sizes, helper, *start], helper, indexing.guesses
    )
    return replace(draft, guesses=tuple(filter(None, [plan.assumption])))


def _state_names(context: Context, body: Block, changing: list[str]) -> dict[str, str]:
    """New names for what counts or is used up, so that the invariant can speak of the first value."""
    calls = (dict(bind(context, site.call, site.callee) or ()) for site in sites_in(body))
    moving: dict[str, list[str]] = {"k": [], "j": [], "rest": [], "node": []}
    for parameter, value in (pair for given in calls for pair in given.items()):
        match value:
            case ast.BinOp(ast.Name(source), ast.Sub() | ast.FloorDiv()) if source == parameter:
                moving["k"].append(parameter)
            case ast.BinOp(ast.Name(source), ast.Add(), ast.Constant(int())) if source == parameter:
                moving["j"] += [parameter] if parameter not in defaults(context.definition.node) else []
            case ast.Subscript(ast.Name(source), ast.Slice()) if source == parameter:
                moving["rest"].append(parameter)
            case ast.Attribute() if parameter == receiver_of(context.definition):
                moving["node"] += [parameter] if "super" not in identifiers(body) else []
    choices = {
        "k": ("k", "i", "m"),
        "j": ("j", "k", "m"),
        "rest": ("rest", "remaining"),
        "node": ("node", "current"),
    }
    return {
        found[0]: context.new_name(*choices[kind])
        for kind, found in moving.items()
        if len(set(found)) == 1 and found[0] in changing and can_rename(body, found[0])
    }


class _Writer:
    def __init__(
        self,
        context: Context,
        plan: Regrouping,
        changing: list[str],
        views: Mapping[str, View],
        *,
        appends: bool,
    ) -> None:
        self._context = context
        self._plan = plan
        self._changing = changing
        self._views = views
        self._appends = appends
        self.helper = context.new_name(f"{context.definition.node.name.lstrip('_')}_accum")
        if plan.on_left and plan.on_right:
            self.accumulators = [context.new_name("before", "prefix"), context.new_name("after", "suffix")]
        else:
            self.accumulators = [context.new_name(*plan.names, "accum")]
        self._before = [name(self.accumulators[0])] if plan.on_left else []
        self._after = [name(self.accumulators[-1])] if plan.on_right else []

    def state(self, given: Mapping[str, ast.expr], *, is_first: bool = False) -> dict[str, ast.expr]:
        """The helper's parameters before its accumulators, and what a call with these arguments passes."""
        state = {}
        for parameter in self._changing:
            if view := self._views.get(parameter):
                state[ast.unparse(view.index)] = (first_index if is_first else index_after)(
                    view, given[parameter]
                )
            else:
                state[parameter] = given[parameter]
        return state

    def in_helper(self, statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Return) and statement.value:
            return [ast.copy_location(ast.Return(self._base(statement.value)), statement)]
        return self._site(statement, self._before, self._after) if isinstance(statement, Site) else None

    def to_the_end(self, site: Site) -> Block:
        """A helper that makes this step for every item."""
        [sequence] = self._views
        done = ast.Return(name(self.accumulators[0]))
        return [
            ast.If(ast.UnaryOp(ast.Not(), name(sequence)), [done], []),
            *self._site(site, self._before, self._after),
        ]

    def in_wrapper(self, statement: ast.stmt) -> Block | None:
        return self._site(statement, [], []) if isinstance(statement, Site) else None

    def _base(self, value: ast.expr) -> ast.expr:
        neutral, operation = self._plan.neutral, self._plan.operation
        is_neutral = value in self._plan.empty or (neutral is not None and same(value, neutral))
        whole = _combine(operation, [*self._before, *([] if is_neutral else [value]), *self._after])
        if value not in self._plan.borrowed:
            return whole
        # With nothing to join on, the original hands back this very list, not a copy.
        held: list[ast.expr] = [*self._before, *self._after]
        return ast.IfExp(ast.BoolOp(ast.Or(), held) if held[1:] else held[0], whole, value)

    def _site(self, site: Site, before: Sequence[ast.expr], after: Sequence[ast.expr]) -> Block:
        given: Arguments = bind(self._context, site.call, site.callee) or []
        delayed = self._plan.delayed.get(site, Combination(None))
        effects = self._context.effects
        sides = [[value for key, value in side if key not in self._views] for side in (given, site.operands)]
        acts = any(map(effects.acts, sides[0] + sides[1])) and not any(
            all(map(effects.is_inert, side)) for side in sides
        )
        # Operands ran ahead of the arguments, and on every branch.
        appends = self._appends and bool(before)
        keep_apart = (acts and not (appends and not after)) or isinstance(delayed, Choice)
        saved: Block = [ast.copy_location(assign(*pair), site) for pair in site.operands if keep_apart]
        inline = {} if keep_apart else dict(site.operands)

        def calls(delayed: Delayed) -> Block:
            if isinstance(delayed, Choice):
                choice = ast.If(delayed.written.test, calls(delayed.taken), [])
                return [ast.copy_location(choice, delayed.written), *calls(delayed.other)]
            left, right = (
                [substitute(one, inline, in_claim=False) for one in side]
                for side in (delayed.left, delayed.right)
            )
            if (before or after) and self._plan.start and self._plan.operation == "+":
                neutral = self._plan.neutral  # `total + 0` is `total`.
                left, right = (
                    [one for one in side if not (neutral and same(one, neutral))] for side in (left, right)
                )
            if self._plan.commutes:
                left, right = left + right, []
            growing = [appended(self.accumulators[0], piece, site) for piece in left if appends]
            left = [] if appends else left
            held = [
                _combine(self._plan.operation, side) for side in ([*before, *left], [*right, *after]) if side
            ]
            arguments = [*self.state(dict(given), is_first=not before and not after).values()]
            made = ast.copy_location(ast.Call(name(self.helper), arguments + held, []), site.call)
            return [*growing, ast.copy_location(ast.Return(made), site)]

        return saved + calls(delayed)


def _combine(operation: Operation, operands: Sequence[ast.expr]) -> ast.expr:
    if operation in ("min", "max") and operands[1:]:
        return call(operation, *operands)
    if operation != "+":
        return chain(operands, ast.Mult)
    return chain((part for operand in operands for part in _summands(operand)), ast.Add)


def _summands(value: ast.expr) -> list[ast.expr]:
    """`a + b` as its parts, since `total + (a + b)` is written without the brackets."""
    if isinstance(value, ast.BinOp) and isinstance(value.op, ast.Add):
        return [*_summands(value.left), value.right]
    return [value]
