"""Choose the loop for a function that makes several calls.

its results are joined, or not used, and all its calls can be pushed at once      a to-do stack
the same, but the test or the arguments for a call wait for the earlier ones      a stack of iterators
anything else, under --stack                                                      a stack of frames
"""

import ast
from contextlib import suppress
from dataclasses import replace

from transmute.facts.flow import Block, Jump, with_explicit_end
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.draft import Draft, Route, declared_by, with_body, working_body
from transmute.method.find.obstacles import check_same_scope
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.sites import SeveralCalls
from transmute.method.stack.descents import Spreader
from transmute.method.stack.disturbance import writes_of
from transmute.method.stack.frames import Walk, cases_in, with_frames
from transmute.method.stack.invariant import to_do_claim
from transmute.method.stack.joins import (
    Joined,
    NotJoined,
    uses_results,
    with_tail_calls_dropped,
    without_results,
)
from transmute.method.stack.pushing import MustWait
from transmute.method.stack.searching import as_search
from transmute.method.stack.todo import as_to_do
from transmute.method.stack.totalling import as_total
from transmute.method.stack.waiting import refuse_without_stack, work_after_call
from transmute.method.state.fillers import split_fillers
from transmute.method.state.pinning import SharedVariable, pin_closures
from transmute.method.state.registerize import Registerizer, bind, is_unchanged, simultaneously
from transmute.model import Loop
from transmute.source.programs import install
from transmute.source.scopes import bindings_in, identifiers, is_generator
from transmute.source.syntax import assign, parameters

MOST_CALLS = 40


def by_to_do_stack(anatomy: Anatomy) -> Draft | None:
    if not isinstance(anatomy.obstacle, SeveralCalls):
        return None
    if len(anatomy.calls) > MOST_CALLS:
        function = anatomy.context.definition.node.name
        message = (
            f"{function} calls itself in {len(anatomy.calls)} places, and transmute's limit is {MOST_CALLS}"
        )
        anatomy.context.refuse(
            "tree-recursion", message, "Make the calls in a `for` loop, and convert again."
        )
    with suppress(NotJoined):
        with suppress(MustWait):
            return _Attempt(anatomy).to_do()
        return _Attempt(anatomy).iterators()
    with suppress(NotJoined):
        return _Attempt(anatomy).unused_results()
    return None


def by_stack_of_frames(anatomy: Anatomy) -> Draft | None:
    """Raises Refusal, which names the flag only if it would help."""
    if not isinstance(anatomy.obstacle, SeveralCalls):
        return None
    attempt = _Attempt(anatomy)
    body = attempt.spread()
    draft = attempt.frames(body)
    if not anatomy.context.options.stack:
        refuse_without_stack(anatomy.context, attempt.finder, body)
    return draft


class _Attempt:
    """One way to a loop, tried with names and assumptions of its own."""

    def __init__(self, anatomy: Anatomy) -> None:
        context, calls = anatomy.context.apart(), anatomy.calls
        self.context, self._claims, self._valued = context, anatomy.claims, anatomy.valued
        function = context.definition.node
        self._result = context.new_name("result", "answer", "value")
        self.finder = OwnCalls(context, calls)
        given = [bind(context, call, callee) for call, callee in calls.items()]
        self._fillers, body = _without_fillers(context, working_body(function), given)
        self._constant = {
            key
            for key in parameters(function)
            if key not in bindings_in(body) and context.effects.is_steady(key)
            if all(one and is_unchanged(key, dict(one)[key]) for one in given)
        }
        self._changing = [key for key in parameters(function) if key not in self._constant]
        try:
            self._body = with_explicit_end(pin_closures(context, body, self._constant, identifiers(body)))
        except SharedVariable as shared:
            shared.refuse(context)

    def spread(self) -> Block:
        return Spreader(self.context, self.finder, self._result).spread(self._body)

    def joined(self) -> Joined:
        """Raises NotJoined."""
        context, function = self.context, self.context.definition.node
        if self._valued and not (is_generator(function) or isinstance(function, ast.AsyncFunctionDef)):
            try:
                with_pieces = as_total(context, self.finder, self._body)
            except NotJoined:
                pass
            else:
                return with_pieces
        body = self.spread()
        try:
            return without_results(context, body, self._constant)
        except NotJoined:
            return as_search(context, self.finder, body, is_pure=not writes_of(context, self.finder, body))

    def to_do(self) -> Draft:
        joined = self.joined()
        made = as_to_do(self.context, self.finder, joined, self._changing)
        ending = [*joined.finish, ast.Return(joined.answer)]
        draft = self._draft("todo", [*joined.start, made.start, made.loop, *ending], Registerizer())
        claim = to_do_claim(self.context, self.finder, joined, made, draft.loop) if made.is_pure else None
        guesses, loop = (*joined.guesses, *made.guesses), replace(draft.loop, to_do=claim)
        return replace(draft, loop=loop, guesses=guesses, guessed_type=joined.guessed_type)

    def iterators(self) -> Draft:
        joined = self.joined()
        if joined.finish or work_after_call(self.context, self.finder, joined.body):
            raise NotJoined
        registerizer, store = Registerizer(), self.context.new_name("todo", "stack")
        shared = {*self._constant, *bindings_in(joined.start)}
        walked = Walk(
            joined.body, (*self._changing, *joined.carried), None, joined.answer, shared, joined.spelled
        )
        starts = [assign(*pair) for pair in joined.carried.items()]
        statements = with_frames(self.context, walked, registerizer, store)
        draft = self._draft("iterators", [*joined.start, *starts, *statements], registerizer)
        return replace(draft, guesses=joined.guesses, guessed_type=joined.guessed_type)

    def unused_results(self) -> Draft:
        """Only the first call's value counts, as where a function fills a grid and then returns it."""
        body = self.spread()
        if uses_results(with_tail_calls_dropped(body)) or work_after_call(self.context, self.finder, body):
            raise NotJoined
        return replace(self.frames(body), route="iterators")

    def frames(self, body: Block) -> Draft:
        registerizer, store = Registerizer(), self.context.new_name("stack", "frames")
        has_result = self._valued or uses_results(with_tail_calls_dropped(body))
        result = self._result if has_result else None
        if not has_result:
            body = with_tail_calls_dropped(body)
        walked = Walk(
            body,
            tuple(self._changing),
            result,
            ast.Name(result, ast.Load()) if result else None,
            self._constant,
        )
        return self._draft("frames", with_frames(self.context, walked, registerizer, store), registerizer)

    def _draft(self, route: Route, statements: Block, registerizer: Registerizer) -> Draft:
        context, written = self.context, self.context.definition.node
        node = next(one for one in statements if isinstance(one, ast.While))
        function = with_body(
            written, [*declared_by(written), *registerizer.preamble, *self._fillers, *statements]
        )
        check_same_scope(context, function)
        loop = Loop(*install(context.program, written, function), node, self._claims)
        return Draft(route, context, loop, cases_in(statements, node, registerizer))


def _without_fillers(
    context: Context, body: Block, given: list[list[tuple[str, ast.expr]] | None]
) -> tuple[Block, Block]:
    if None in given:
        return [], body
    rounds = ([simultaneously([assign(*pair) for pair in pairs or ()]), Jump()] for pairs in given)
    fillers, _ = split_fillers(context, [*body, *(step for steps in rounds for step in steps)])
    return fillers, body[len(fillers) :]
