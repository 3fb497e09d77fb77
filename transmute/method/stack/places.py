"""Cut a function at its calls, into the places at which a call can be taken up again.

    left = <f(t.left)>                 the start:  keep "right call"; <f(t.left)>
    result = <f(t.right)>      ->      "right call":  left = result; keep "combine"; <f(t.right)>
    return left + result               "combine":  return left + result

The head of a loop that holds a call is a place too, and so is what several branches go on to. A place saves
just the variables that are read from there on.
"""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from transmute.facts.flow import (
    Block,
    Jump,
    blocks_of,
    falls_through,
    holds,
    is_endless,
    is_exhaustive,
    is_none,
    map_blocks,
    outside_loops,
    read_before_assigned,
    rewrite,
    walk,
)
from transmute.method.context import Context
from transmute.method.stack.descents import CallDown
from transmute.source.scopes import all_nodes
from transmute.source.syntax import assign, changed, name

# What several branches go on to is written out in each of them, if it is no more statements than this.
_MOST_COPIED = 2


@dataclass(eq=False)
class Place:
    body: Block
    # For the head of a `for` loop: what the loop calls its items.
    item: str | None = None
    saved: set[str] = field(default_factory=set)


class Keep(ast.stmt):
    """Push a frame, so that this call is taken up again at `place`."""

    _fields = ()
    place: Place
    # The values of those of the frame's variables that get theirs only here.
    given: Mapping[str, ast.expr]


class Onward(Jump):
    """Take up the frame that is on top."""


@dataclass(frozen=True)
class _Enclosing:
    """What a `continue` and a `break` lead to."""

    again: Block
    out: Block


def going_to(place: Place) -> Block:
    return [changed(Keep(), place=place, given={}), Onward()]


def place_gone_to(block: Block) -> Place | None:
    match block:
        case [Keep(given=given) as keep, Onward()] if not given:
            return keep.place
    return None


class Cutter:
    def __init__(self, context: Context, body: Block, result: str, valued: bool) -> None:
        """`body` has its calls as statements. Every path through `start` and the places ends in a call, a
        `return` or an `Onward`.
        """
        self._context, self._body, self._result, self._valued = context, body, result, valued
        # The name of what `next` gives at the end of a loop's items, if None could be one of them.
        self.sentinel: str | None = None
        self.iterators: list[str] = []
        self._resumptions: dict[tuple[object, ...], Place] = {}
        self.start = self._block(body, [ast.Return(None)], None)
        self.places: list[Place] = []
        waiting = [self.start]
        for block in waiting:
            for keep in walk(block):
                if isinstance(keep, Keep) and keep.place not in self.places:
                    self.places.append(keep.place)
                    waiting.append(keep.place.body)

    def find_saved(self, variables: Collection[str]) -> None:
        is_growing = True
        while is_growing:
            is_growing = False
            for place in reversed(self.places):
                read = reads_of(place.body) & set(variables)
                is_growing |= read != place.saved
                place.saved = read

    def _block(self, block: Block, after: Block, loop: _Enclosing | None) -> Block:
        for index, statement in enumerate(block):
            if holds([statement], CallDown):
                rest = self._block(block[index + 1 :], after, loop)
                return self._plain(block[:index], loop) + self._around(statement, rest, loop)
        return self._plain(block, loop) + (after if falls_through(block) else [])

    def _plain(self, block: Block, loop: _Enclosing | None) -> Block:
        leaving = [one for one in outside_loops(block) if isinstance(one, ast.Break | ast.Continue)]
        if loop is None or not leaving:
            return block
        for guard in outside_loops(block):
            if getattr(guard, "finalbody", None) and set(leaving) & set(walk([guard])):
                message = "this `finally` runs on the way out of a loop that makes recursive calls"
                hint = "Move the `break` or `continue` out of the `try`, and convert again."
                self._context.refuse("call-under-try", message, hint, guard.finalbody[0])  # type: ignore[attr-defined]
        ways: dict[ast.stmt, Block] = {
            one: loop.out if isinstance(one, ast.Break) else loop.again for one in leaving
        }
        return rewrite(block, ways.get)

    def _around(self, statement: ast.stmt, after: Block, loop: _Enclosing | None) -> Block:
        match statement:
            case CallDown():
                return [*self._kept(statement.target, after), changed(statement, targets=[]), Jump()]
            case ast.For() | ast.While():
                return self._loop(statement, after, loop)
        ways = [block for block in blocks_of(statement) if block]
        is_open = not is_exhaustive(statement) if isinstance(statement, ast.Match) else len(ways) == 1
        if sum(map(falls_through, ways)) + is_open > 1:
            after = _shared(after)
        cut = map_blocks(statement, lambda block: self._block(block, after, loop))
        if isinstance(cut, ast.If):
            return _with_frame_first(changed(cut, orelse=after) if is_open else cut)
        return [cut, *after] if is_open else [cut]

    def _kept(self, target: str | None, after: Block) -> Block:
        """What a call leaves on the stack: nothing, if it is a tail call."""
        match after:
            case [ast.Return(ast.Name(returned))] if returned == target:
                return []
            case [ast.Return(value)] if is_none(value) and not self._valued:
                return []
        if target in (None, self._result) and place_gone_to(after):
            return after[:1]
        taking = [assign(target, name(self._result))] if target and target != self._result else []
        return going_to(self._resumptions.setdefault((target, *after), Place([*taking, *after])))[:1]

    def _loop(self, statement: ast.For | ast.While, after: Block, outer: _Enclosing | None) -> Block:
        inside = list(outside_loops(statement.body))
        if any(isinstance(one, ast.Break) for one in inside):
            # What follows the loop must not come to stand inside a `try` or a `with`.
            is_guarded = any(isinstance(one, ast.Try | ast.TryStar | ast.With) for one in inside)
            after = _shared(after, may_copy=not is_guarded)
        head = Place([])
        body = self._block(statement.body, going_to(head), _Enclosing(going_to(head), after))
        ending = self._block(statement.orelse, after, outer)
        if isinstance(statement, ast.While):
            choice = ast.copy_location(ast.If(statement.test, body, ending), statement)
            head.body = body if is_endless(statement) else [choice]
            return going_to(head)
        remaining = self._context.new_name("remaining", "others")
        self.iterators.append(remaining)
        item, unpacking = self._item_of(statement)
        end = self._end_of(statement.iter)
        taking = assign(item, ast.Call(self._context.builtin("next"), [name(remaining), end], []))
        head.item = item
        head.body = [taking, ast.If(ast.Compare(name(item), [ast.Is()], [end]), ending, unpacking + body)]
        items = ast.Call(self._context.builtin("iter"), [statement.iter], [])
        if any(isinstance(node, ast.NamedExpr) for node in ast.walk(items)):
            return [_at_header(assign(remaining, items), statement), *going_to(head)]
        return [_at_header(changed(Keep(), place=head, given={remaining: items}), statement), Onward()]

    def _item_of(self, loop: ast.For) -> tuple[str, Block]:
        """The loop's own variable takes the mark of the end only if nothing can read it then."""
        if isinstance(loop.target, ast.Name):
            variable = loop.target.id
            within = {
                node
                for one in walk(self._body)
                if isinstance(one, ast.For) and getattr(one.target, "id", "") == variable
                if one is loop or loop not in walk([one])
                for node in all_nodes([one.target, *one.body])
            }
            mentions = (node for node in all_nodes(self._body) if getattr(node, "id", "") == variable)
            is_own = variable not in self._context.facts.set_from_inside
            if is_own and within.issuperset(mentions):
                return variable, []
        item = self._context.new_name("item", "entry")
        return item, [ast.Assign([loop.target], name(item), lineno=0)]

    def _end_of(self, source: ast.expr) -> ast.expr:
        match source:
            case ast.Call(ast.Name("range" | "enumerate" | "zip" as word)):
                if self._context.effects.is_builtin(word):
                    return ast.Constant(None)
        self.sentinel = self.sentinel or self._context.new_name("done", "finished")
        return name(self.sentinel)


def reads_of(block: Block, assigned: frozenset[str] = frozenset()) -> set[str]:
    """What a block reads before it assigns it, the frames that it pushes included."""

    def as_reads(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, Keep):
            return None
        values = [name(variable) for variable in statement.place.saved - statement.given.keys()]
        return [ast.Expr(ast.Tuple([*values, *statement.given.values()], ast.Load()))]

    return read_before_assigned(rewrite(block, as_reads), assigned)


def _at_header(statement: ast.stmt, loop: ast.For) -> ast.stmt:
    placed = ast.copy_location(statement, loop)
    placed.end_lineno = getattr(loop.iter, "end_lineno", None)
    return placed


def _shared(block: Block, *, may_copy: bool = True) -> Block:
    is_short = len(block) <= _MOST_COPIED and not any(any(blocks_of(one)) for one in block)
    if place_gone_to(block) or (
        may_copy and is_short and not holds(block, CallDown) and not holds(block, Keep)
    ):
        return block
    return going_to(Place(block))


def _with_frame_first(choice: ast.If) -> Block:
    """A frame that both branches begin by pushing is pushed ahead of the test."""
    match choice.body[0], choice.orelse[0]:
        case Keep() as one, Keep() as other if one.place is other.place and not (one.given or other.given):
            if not any(isinstance(node, ast.NamedExpr) for node in ast.walk(choice.test)):
                return [one, changed(choice, body=choice.body[1:], orelse=choice.orelse[1:])]
    return [choice]
