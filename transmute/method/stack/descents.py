"""Make each of several recursive calls a statement of its own, in the order in which they run.

return 1 + max(f(t.left), f(t.right))      becomes      left = <f(t.left)>
                                                        result = <f(t.right)>
                                                        return 1 + max(left, result)
"""

import ast
from collections.abc import Iterable

from transmute.facts.flow import Block, blocks_of, falls_through, map_blocks, outside_loops, walk
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.lift import Lifted, NotLiftable, head_of, lift
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.unrolling import Unroller
from transmute.source.scopes import all_nodes
from transmute.source.syntax import assign, changed, children

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


class CallDown(ast.Assign):
    """A recursive call, and the variable that takes its value, if any does."""

    _fields = ("targets", "value", "also")
    value: ast.Call
    # The values of further state variables, which go down with the call.
    also: list[ast.keyword]

    @property
    def target(self) -> str | None:
        return getattr(self.targets[0], "id", None) if self.targets else None


def descent(call: ast.Call, target: str | None, place: ast.AST) -> CallDown:
    targets: list[ast.expr] = [ast.Name(target, ast.Store())] if target else []
    return ast.copy_location(changed(CallDown(targets, call), also=[]), place)


def descents_in(block: Iterable[ast.stmt]) -> list[CallDown]:
    return [statement for statement in walk(list(block)) if isinstance(statement, CallDown)]


def field_passed(call: ast.Call) -> str | None:
    """`left`, for `f(tree.left)`: what a person would call this call's result."""
    fields = [argument.attr.strip("_") for argument in call.args if isinstance(argument, ast.Attribute)]
    return fields[0] if len(fields) == 1 and fields[0].isidentifier() else None


class Spreader:
    def __init__(self, context: Context, finder: OwnCalls, result: str) -> None:
        """`result` holds what the latest call returned, and so only until the next."""
        self._context, self._finder, self._result = context, finder, result
        self._unroller = Unroller(context, finder)

    def spread(self, block: Block) -> Block:
        """Raises Refusal."""
        done: Block = []
        for statement in block:
            done += self._statement(self._finder.as_yield_from(statement))
            if not falls_through(done[-1:]):
                break
        return done

    def _statement(self, statement: ast.stmt) -> Block:
        calls = self._finder.calls_in(statement)
        if not calls:
            return [statement]
        nested = self._finder.calls_in(*(inner for block in blocks_of(statement) for inner in block))
        if own := [call for call in calls if call not in nested]:
            try:
                return self._taken_out(statement, own)
            except NotLiftable:
                self._finder.refuse_buried(own[0])
        if not isinstance(statement, ast.If | ast.Match | ast.For | ast.While):
            self._finder.refuse_guarded(calls[0], statement)
        return [map_blocks(statement, self.spread)]

    def _taken_out(self, statement: ast.stmt, own: list[ast.Call]) -> Block:
        if isinstance(statement, ast.While):
            return self.spread([_with_test_inside(statement)])
        if unrolled := self._unroller.returned(statement):
            return self.spread(unrolled)
        head = head_of(statement)
        if head is None or not self._finder.calls_in(head):
            raise NotLiftable
        first = self._first(head)
        if not self._finder.is_call(first):
            return self._gathered(statement, first)
        assert isinstance(first, ast.Call)
        is_last = all(first in all_nodes([other]) for other in own)
        choices = (*filter(None, [field_passed(first)]), *_ORDINALS)
        with self._context.trying_names():
            target = self._result if is_last else self._context.new_name(*choices)
        lifted = lift(self._context, statement, self._finder.with_its_keyword(statement, first), target)
        if not isinstance(lifted, Lifted):
            return self.spread(lifted)
        self._context.taken.add(target)
        saved = self.spread(_saving(lifted, statement))
        match lifted.rest:
            case []:
                return [*saved, descent(first, None, statement)]
            case [ast.Assign([ast.Name(kept)], ast.Name(given))] if given == target:
                return [*saved, descent(first, kept, statement)]
        return [*saved, descent(first, target, statement), *self.spread(lifted.rest)]

    def _first(self, node: ast.AST) -> ast.expr:
        """A call that waits for no other, or the comprehension that makes it."""
        source = self._unroller.source_of(node)
        inside = [source] if source else children(node)
        if holder := next(filter(self._finder.calls_in, inside), None):
            return self._first(holder)
        assert isinstance(node, ast.expr)
        return node

    def _gathered(self, statement: ast.stmt, comprehension: ast.expr) -> Block:
        match statement:
            case ast.Expr(ast.ListComp() as unused) if unused is comprehension:
                return self.spread(self._unroller.loops(unused, lambda item: [ast.Expr(item)]))
        with self._context.trying_names():
            target = self._context.new_name(*self._unroller.names_for(comprehension))
        lifted = lift(self._context, statement, comprehension, target)
        if not isinstance(lifted, Lifted):
            return self.spread(lifted)
        self._context.taken.add(target)
        gathering = self._unroller.gathering(comprehension, target, lifted.rest)
        return self.spread([*_saving(lifted, statement), *gathering])


def _saving(lifted: Lifted, statement: ast.stmt) -> Block:
    return [ast.copy_location(assign(*operand), statement) for operand in lifted.operands]


def _with_test_inside(loop: ast.While) -> ast.While:
    """A driver that makes a call becomes the first statement of the body."""
    if any(isinstance(one, ast.Break | ast.Continue) for one in outside_loops(loop.orelse)):
        raise NotLiftable
    leaving = ast.copy_location(ast.If(negate(loop.test), [*loop.orelse, ast.Break()], []), loop)
    return changed(loop, test=ast.Constant(True), body=[leaving, *loop.body], orelse=[])
