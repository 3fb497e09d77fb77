"""Keep the work that waits for a call on a list: one loop down, and one loop back up.

    if n == 0:                      pending = []
        return 0                    while n != 0:
    return n - f(n - 1)     ->          pending.append(n)
                                        n = n - 1
                                    result = 0
                                    for n in reversed(pending):
                                        result = n - result
                                    return result

Everything runs in its old order, so this is exact. Only what the way back reads is saved.
"""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import chain

from transmute.facts.flow import Block, read_before_assigned, rewrite, walk, with_explicit_end
from transmute.method.context import Context
from transmute.method.find.sites import Site, sites_in
from transmute.method.loop.control import without_returns
from transmute.method.loop.set_up import once_for_all
from transmute.method.loop.shape import Shaped
from transmute.method.loop.ways_back import asked_again, forks_of, may_ask_again, tests_to
from transmute.method.state.rounds import stale_locals, unbinding
from transmute.model import Definition, Scope
from transmute.source.scopes import (
    all_nodes,
    bindings_in,
    can_rename,
    declarations,
    identifiers,
    local_names,
    names_used,
)
from transmute.source.syntax import assign, changed, fresh, name, parameters, substitute
from transmute.terms.nodes import target


@dataclass(frozen=True)
class Unwound:
    start: Block
    # Each function's body on the way down, where every site is now a tail call.
    descents: Mapping[Definition, Block]
    # The variable that the way down leaves its value in, if one is needed.
    result: str | None
    ascent: Block

    def around(self, context: Context, shaped: Shaped) -> Shaped:
        """The loop down, between the list's start and the loop back up."""
        down = without_returns(shaped.statements, self.result, context.new_name)
        loop = next(one for one in walk(down) if isinstance(one, ast.While) and one.test is shaped.loop.test)
        return replace(shaped, statements=self.start + down + self.ascent, loop=loop)


def keep_pending(
    context: Context, bodies: Mapping[Definition, Block], result: str, constant: Collection[str], valued: bool
) -> Unwound:
    """`bodies` has the context's function, and any partners that are to share its loop."""
    sites = [site for body in bodies.values() for site in sites_in(body) if site.then]
    operands = [variable for variable, _ in max((site.operands for site in sites), key=len)]
    thens = {site: _renamed(site, operands) for site in sites}
    if len(bodies) == 1 and (own_result := _authors_result(context, list(thens.values()), result)):
        thens = {site: then[1:] for site, then in thens.items()}
        result = own_result
    else:
        thens = {site: _without_alias(context, then, result) for site, then in thens.items()}
    valued = valued or any(result in identifiers(then) for then in thens.values())

    homes = {site: home for home, body in bodies.items() for site in sites_in(body)}
    on_the_way_down = {
        home: [*parameters(home.node), *sorted(bindings_in(body).keys() - declarations(home.node).keys())]
        for home, body in bodies.items()
    }
    variables = dict.fromkeys([*chain.from_iterable(on_the_way_down.values()), *operands])
    body, *partners = bodies.values()
    steady = {result, *constant, *(() if partners else bindings_in(once_for_all(context, body)))}
    reads = {site: read_before_assigned(then) - steady for site, then in thens.items()}
    for site in sites:  # What only the way back assigns must not be left over from the call below.
        home = homes[site]
        unset = reads[site] & local_names(home.node) - {*on_the_way_down[home]}
        reads[site] -= unset
        thens[site] = unbinding(sorted(unset)) + thens[site]
    labels = _labels(thens)
    differ = len(set(labels.values())) > 1
    fork = forks_of(body) if differ and not partners else None
    if fork and may_ask_again(context, fork, body, thens, result):
        for site, tests in tests_to(fork):
            reads[site] |= names_used(tests) - steady
    else:
        fork = None
    saved = [variable for variable in variables if any(variable in read for read in reads.values())]
    tag = context.new_name("call", "case") if differ and not fork else None
    store = context.new_name("pending" if saved or tag else "depth")

    def push(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, Site) or not statement.then:
            return None
        waiting = dict(zip(operands, (value for _, value in statement.operands), strict=False))
        values = [
            waiting.get(one, name(one)) if one in reads[statement] else ast.Constant(None) for one in saved
        ]
        label = [ast.Constant(labels[statement])] if tag else []
        return [_push(store, [*label, *values]), changed(statement, then=[], operands=())]

    descents = {home: rewrite(body, push) for home, body in bodies.items()}
    for site in sites:
        for variable in sorted(reads[site] & {*stale_locals(homes[site], descents[homes[site]])}):
            message = f"{variable} may have no value yet at this call, and is read after it"
            hint = f"Give {variable} a value at the top of the function, and convert again."
            context.refuse("unset-variable", message, hint, site.call)

    work = {site: with_explicit_end(then) for site, then in thens.items()}
    last = asked_again(fork, work.__getitem__) if fork else _by_label(tag or "", labels, work)
    way_back = without_returns(last, result if valued else None, context.new_name) or [ast.Pass()]
    frame = [tag, *saved] if tag else saved
    start = assign(store, ast.List([], ast.Load()) if frame else ast.Constant(0))
    ending: Block = [ast.Return(name(result))] if valued else []
    return Unwound(
        [start], descents, result if valued else None, [_ascent(context, store, frame, way_back), *ending]
    )


def _labels(thens: Mapping[Site, Block]) -> dict[Site, str]:
    """A call as the author wrote it. Calls with the same work share a label, and no others do."""
    by_work: dict[str, str] = {}
    for site, then in thens.items():
        written = ast.unparse(site.call)
        if _dump(then) not in by_work:
            by_work[_dump(then)] = (
                fresh(f"{written} #", [f"{written} #", *by_work.values()])
                if written in by_work.values()
                else written
            )
    return {site: by_work[_dump(then)] for site, then in thens.items()}


def _by_label(tag: str, labels: Mapping[Site, str], work: Mapping[Site, Block]) -> Block:
    firsts = {label: next(site for site in labels if labels[site] == label) for label in labels.values()}
    *earlier, last = firsts
    block = work[firsts[last]]
    for label in reversed(earlier):
        block = [
            ast.If(ast.Compare(name(tag), [ast.Eq()], [ast.Constant(label)]), work[firsts[label]], block)
        ]
    return block


def _without_alias(context: Context, then: Block, result: str) -> Block:
    """`m = result` and then work on m, as work on the result itself."""
    match then:
        case [ast.Assign([ast.Name(alias)], ast.Name(given)), *rest] if given == result:
            function = context.definition.node
            closures = (
                one
                for one in all_nodes(function.body)
                if isinstance(one, Scope | ast.Lambda | ast.GeneratorExp)
            )
            is_own = alias in local_names(function) - identifiers(closures) and can_rename(rest, alias)
            if rest and is_own and result not in identifiers(rest):
                return [substitute(one, {alias: name(result)}, in_claim=False) for one in rest]
    return then


def _dump(block: Block) -> str:
    return "".join(map(ast.dump, block))


def _renamed(site: Site, operands: list[str]) -> Block:
    """Sites share their operands' names, so that those which do the same thing can share the way back."""
    names = {own: name(shared) for (own, _), shared in zip(site.operands, operands, strict=False)}
    return [substitute(statement, names, in_claim=False) for statement in site.then]


def _authors_result(context: Context, thens: list[Block], result: str) -> str | None:
    """The author's own variable, where each call is `x = f(...)` and each way back ends in `return x`."""
    function, variable = context.definition.node, getattr(getattr(thens[0][-1], "value", None), "id", "")
    ends = [assign(variable, name(result)), ast.Return(name(variable))]
    is_plain = variable in bindings_in(function.body) and variable in local_names(function)
    fits = all(_dump([then[0], then[-1]]) == _dump(ends) for then in thens)
    return variable if fits and is_plain and variable not in parameters(function) else None


def _push(store: str, values: list[ast.expr]) -> ast.stmt:
    if not values:
        return assign(store, ast.BinOp(name(store), ast.Add(), ast.Constant(1)))
    frame = ast.Tuple(values, ast.Load()) if values[1:] else values[0]
    return ast.Expr(ast.Call(ast.Attribute(name(store), "append", ast.Load()), [frame], []))


def _ascent(context: Context, store: str, frame: list[str], way_back: Block) -> ast.stmt:
    match way_back:
        case [ast.Assign(_, ast.Constant())] if not frame:
            return ast.If(ast.Compare(name(store), [ast.Gt()], [ast.Constant(0)]), way_back, [])
    source = ast.Call(context.builtin("reversed" if frame else "range"), [name(store)], [])
    return ast.For(target(frame or [context.new_name("_")]), source, way_back, [], lineno=0)
