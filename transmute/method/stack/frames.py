"""Run a function's calls on a stack of frames: go down to a base case, then come back up to the next call.

    stack = []
    while True:
        if t is not None:
            stack.append(("right call", t, None))
            t = t.left
            continue
        result = 0
        while stack:
            place, t, left = stack.pop()
            if place == "right call":
                left = result
                stack.append(("max", None, left))
                t = t.right
                break
            result = 1 + max(left, result)
        else:
            return result

Everything runs in its old order, so this is exact. With one place, the frames need not name it.
"""

import ast
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

from transmute.facts.flow import Block, Jump, holds, is_none, outside_loops, rewrite, walk
from transmute.method.context import Context
from transmute.method.loop.control import as_loop_body, without_returns
from transmute.method.loop.shape import Shaped
from transmute.method.loop.shape import place as placed
from transmute.method.stack.descents import CallDown
from transmute.method.stack.entries import method_call, packed, unpacking
from transmute.method.stack.held_comments import with_comments_held
from transmute.method.stack.place_names import name_places
from transmute.method.stack.places import Cutter, Keep, Onward, Place, place_gone_to, reads_of
from transmute.method.state.registerize import Case, Registerizer
from transmute.method.state.rounds import unbinding
from transmute.model import Definition
from transmute.source.remarks import noted, remark
from transmute.source.scopes import bindings_in, declarations
from transmute.source.syntax import assign, changed, name, parameters


@dataclass(frozen=True)
class Walk:
    """A function's body with each call as a statement, and what the loop around it needs to know."""

    body: Block
    # The parameters that change from call to call, and what else goes down with a call.
    changing: tuple[str, ...]
    # The variable for what a call returns; None if no call returns anything.
    result: str | None
    # What the function returns once the stack is empty.
    answer: ast.expr | None
    # Variables that all the calls share.
    shared: Collection[str] = ()
    # Writes out the statements that stand for a join.
    spelled: Callable[[Block], Block] = list
    # Where several functions share the loop: for what each call names, its caller and its callee.
    callers: Mapping[ast.expr, tuple[Context, Definition]] = field(default_factory=dict)


def with_frames(context: Context, walked: Walk, registerizer: Registerizer, store: str) -> Block:
    """Ends with the loop. Raises Refusal."""
    return _Layout(context, walked, registerizer, store).statements()


def cases_in(statements: Block, loop: ast.While, registerizer: Registerizer) -> tuple[Case, ...]:
    calls, inside = {case.statement for case in registerizer.cases}, list(walk([loop]))
    cases = (
        placed(case, Shaped(statements, loop), calls)
        for case in registerizer.cases
        if case.statement in inside
    )
    # A statement that stands in two places cannot be an update of just one call.
    return tuple(
        case if all(inside.count(one) == 1 for one in case.before) else replace(case, before=(), path=None)
        for case in cases
    )


class _Layout:
    def __init__(self, context: Context, walked: Walk, registerizer: Registerizer, store: str) -> None:
        self._context, self._walk, self._registerizer, self._store = context, walked, registerizer, store
        function = context.definition.node
        self._cut = cut = Cutter(
            context, with_comments_held(context, walked.body), walked.result or "", walked.result is not None
        )
        assigned = bindings_in([*cut.start, *(one for place in cut.places for one in place.body)])
        given = frozenset({*parameters(function), *walked.changing})
        own = [*walked.changing, *(key for key in assigned if key not in given), *cut.iterators]
        own = [
            key
            for key in dict.fromkeys(own)
            if key not in (walked.result, *walked.shared, *declarations(function))
        ]
        cut.find_saved(own)
        self._frame = [key for key in own if any(key in place.saved for place in cut.places)]
        self._stale = sorted(reads_of(cut.start, given) & {*own})
        for variable in (key for key in self._stale if key in self._frame):
            message = f"{variable} may have no value yet at a recursive call, and is read after it"
            hint = f"Give {variable} a value at the top of the function, and convert again."
            context.refuse("unset-variable", message, hint, *assigned[variable][:1])
        self._names = name_places(cut.places, walked.result or "")
        self._tag = context.new_name("place", "step") if cut.places[1:] or not self._frame else None

    def statements(self) -> Block:
        start = self._spelled(
            self._cut.start, ast.Continue, lambda: [ast.Return(name(self._walk.result or ""))]
        )
        start = rewrite(start, self._without_value) if self._walk.result is None else start
        down = without_returns(start, self._walk.result, self._context.new_name)
        making = assign(self._store, ast.List([], ast.Load()))
        block: Block = [noted(making, self._contents())]
        if sentinel := self._cut.sentinel:
            block.append(assign(sentinel, ast.Call(self._context.builtin("object"), [], [])))
        return [*block, ast.While(ast.Constant(True), self._walk.spelled(self._round(down)), [], lineno=0)]

    def _contents(self) -> str:
        if not self._tag and self._cut.places[0].item and not self._frame[1:]:
            return "For each call that is not finished, an iterator over the items that it has left."
        return f"For each call that is not finished: {', '.join([*filter(None, [self._tag]), *self._frame])}."

    @staticmethod
    def _without_value(statement: ast.stmt) -> Block | None:
        is_made = isinstance(statement, ast.Return) and getattr(statement.value, "id", None) == ""
        return [ast.Return(None)] if is_made else None

    def _round(self, down: Block) -> Block:
        ending = ast.Return(self._walk.answer)
        up = self._peeking() or [self._popping(), *self._dispatch()]
        if holds(up, Jump) or any(isinstance(one, ast.Continue) for one in outside_loops(up)):
            return [*down, ast.While(name(self._store), as_loop_body(up, self._context.new_name), [ending])]
        # Each frame that is taken up makes a call, so the way back up is a single step.
        is_empty = ast.If(ast.UnaryOp(ast.Not(), name(self._store)), [ending], [])
        block = [*down, is_empty, *up]
        leaving = [one for one in outside_loops(block) if isinstance(one, ast.Break | ast.Continue)]
        return as_loop_body(
            rewrite(block, lambda one: [Jump()] if one in leaving else None), self._context.new_name
        )

    def _popping(self) -> ast.stmt:
        variables = [*filter(None, [self._tag]), *self._frame]
        return ast.Assign([unpacking(variables)], method_call(self._store, "pop").value, lineno=0)

    def _is_at(self, place: Place) -> ast.expr:
        return ast.Compare(name(self._tag or ""), [ast.Eq()], [ast.Constant(self._names[place])])

    def _dispatch(self) -> Block:
        *earlier, last = self._cut.places or [Place([Onward()])]
        for main in self._cut.places if earlier else ():
            others = [place for place in self._cut.places if place is not main]
            if all(preludes := [self._as_prelude(place, main) for place in others]):
                return [*self._chain(list(zip(others, preludes, strict=True)), []), *self._resumed(main.body)]
        named = [remark(f'The place is "{self._names[last]}".')] if earlier else []
        return self._chain(
            [(one, self._resumed(one.body)) for one in earlier], [*named, *self._resumed(last.body)]
        )

    def _chain(self, ways: list[tuple[Place, Block]], otherwise: Block) -> Block:
        for place, body in reversed(ways):
            otherwise = [ast.If(self._is_at(place), body, otherwise)]
        return otherwise

    def _as_prelude(self, place: Place, main: Place) -> Block:
        """A place that makes no call and ends by going to `main` can run on into it."""
        steps = place.body[:-2]
        if place_gone_to(place.body[-2:]) is not main or holds(steps, Keep) or holds(steps, CallDown):
            return []
        if any(isinstance(one, ast.Return) for one in {*walk(steps)} - {*outside_loops(steps)}):
            return []
        return rewrite(self._resumed(steps), lambda one: [ast.Continue()] if isinstance(one, Jump) else None)

    def _peeking(self) -> Block | None:
        """A loop's frame stays on the stack until its items run out, if nothing in the frame changes."""
        if self._tag or not (place := self._cut.places[0]).item:
            return None
        taking, choice = place.body
        assert (
            isinstance(taking, ast.Assign)
            and isinstance(taking.value, ast.Call)
            and isinstance(choice, ast.If)
        )
        if holds(choice.orelse, ast.Return) or holds(choice.body, Keep) or not _always_keeps(choice.orelse):
            return None
        if bindings_in(place.body).keys() & place.saved:
            return None
        top = ast.Subscript(name(self._store), ast.Constant(-1), ast.Load())
        looking: Block = [ast.Assign([unpacking(self._frame)], top, lineno=0), taking]
        if len(self._frame) == 1:
            looking = [changed(taking, value=changed(taking.value, args=[top, *taking.value.args[1:]]))]
        going_on = rewrite(choice.orelse, lambda one: [] if isinstance(one, Keep) else None)
        choice = changed(choice, body=[method_call(self._store, "pop"), *choice.body], orelse=going_on)
        return [*looking, *self._resumed([choice])]

    def _resumed(self, block: Block) -> Block:
        """On the way up a call is a `break`, and a jump takes up the next frame."""

        def deliver(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            result, value = self._walk.result, statement.value or ast.Constant(None)
            if getattr(value, "id", "") == result or (result is None and is_none(value)):
                return [Jump()]
            return [
                ast.copy_location(assign(result, value) if result else ast.Expr(value), statement),
                Jump(),
            ]

        return rewrite(self._spelled(block, ast.Break, lambda: [Jump()]), deliver)

    def _spelled(self, block: Block, calling: type[ast.stmt], onward: Callable[[], Block]) -> Block:
        def spell(statement: ast.stmt) -> Block | None:
            match statement:
                case Keep():
                    return [ast.copy_location(self._push(statement), statement)]
                case Onward():
                    return onward()
                case Jump():
                    return [calling()]
                case CallDown():
                    also = [(one.arg or "", one.value) for one in statement.also]
                    own = self._context, self._context.definition
                    caller, callee = self._walk.callers.get(statement.value.func, own)
                    updates = self._registerizer.updates(caller, statement.value, callee, also)
                    return [*updates, *unbinding(self._stale)]
            return None

        return rewrite(block, spell)

    def _push(self, keep: Keep) -> ast.stmt:
        place = keep.place
        values = [
            keep.given.get(key, name(key)) if key in place.saved else ast.Constant(None)
            for key in self._frame
        ]
        label: list[ast.expr] = [ast.Constant(self._names[place])] if self._tag else []
        return method_call(self._store, "append", packed(label + values))


def _always_keeps(block: Block) -> bool:
    """Whether every way through the block pushes a frame before it makes a call."""
    for statement in block:
        if isinstance(statement, Keep):
            return True
        if holds([statement], CallDown):
            return isinstance(statement, ast.If) and all(
                map(_always_keeps, (statement.body, statement.orelse))
            )
    return True
