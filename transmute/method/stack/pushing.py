"""Put pushes in place of a block's calls, the last call first.

A round pushes all its calls before any is made, so what stood between them must be free to run early.
"""

import ast
from collections.abc import Sequence

from transmute.facts.flow import (
    Block,
    Jump,
    holds,
    outside_loops,
    read_before_assigned,
    rewrite,
    walk,
)
from transmute.facts.types import SEQUENCES
from transmute.method.context import Context
from transmute.method.find.known import Known
from transmute.method.find.list_fields import is_list_field
from transmute.method.find.own_calls import OwnCalls
from transmute.method.loop.control import as_loop_body
from transmute.method.stack.descents import CallDown
from transmute.method.stack.entries import Found, method_call, packed
from transmute.method.stack.foresight import Foresight
from transmute.method.stack.joins import Joined
from transmute.method.state.registerize import bind
from transmute.source.scopes import all_nodes, bindings_in, names_used
from transmute.source.syntax import changed, name, replace
from transmute.terms.nodes import number_of


class MustWait(Exception):
    """Something between the calls has to wait for the earlier ones."""


class Pusher:
    def __init__(
        self, context: Context, finder: OwnCalls, joined: Joined, changing: Sequence[str], store: str
    ) -> None:
        self._context, self._finder, self._joined, self._changing = context, finder, joined, changing
        self._store = store
        self.foresight = Foresight(context, finder, joined.body, commutes=joined.commutes)
        # What the loops so far run through that is evidently no iterator.
        self.surely_lists: list[ast.expr] = []

    def pushing(self, block: Block, known: Known, *, is_late: bool) -> Block:
        """The block with its calls pushed, last first. `is_late` says that it is cleared to run early."""
        start = next((index for index, one in enumerate(block) if holds([one], CallDown)), len(block))
        for statement in block[:start]:
            known = known.after(statement)
        late = block[start:]
        if late[1:] and not is_late:
            first, *others = late
            if not self.foresight.allows([first], known, is_first=True):
                raise MustWait
            if not self.foresight.allows(others, known.after(first)):
                raise MustWait
        groups = [one for one in late if holds([one], CallDown)]
        plain = [one for one in late if one not in groups]
        self._check_independent(late, [*plain, *reversed(groups)])
        pushes: Block = []
        for statement in late:
            if statement in groups:
                pushes = self._group(statement, known, is_late=is_late or statement is not late[0]) + pushes
            known = known.after(statement)
        return [*block[:start], *plain, *pushes]

    @staticmethod
    def _check_independent(before: Block, after: Block) -> None:
        """Statements that change places must not assign what the other uses."""
        for index, one in enumerate(before):
            for other in before[index + 1 :]:
                if after.index(other) < after.index(one):
                    for writer, reader in ((one, other), (other, one)):
                        if bindings_in([writer]).keys() & read_before_assigned([reader]):
                            raise MustWait
        assigned = [set(bindings_in([one])) for one in before]
        for index, one in enumerate(before):
            shared = (key for key in read_before_assigned([one]) if sum(key in some for some in assigned) > 1)
            if any(shared) and index:
                raise MustWait

    def _group(self, statement: ast.stmt, known: Known, *, is_late: bool) -> Block:
        match statement:
            case CallDown():
                return [
                    ast.copy_location(method_call(self._store, "append", self._entry(statement)), statement)
                ]
            case ast.If(test, body, orelse):
                one, other = (
                    self.pushing(way, known.given(test, way is body), is_late=is_late)
                    for way in (body, orelse)
                )
                return [changed(statement, body=one, orelse=other)]
            case ast.Match(_, cases):
                known = known.after(statement)
                return [
                    changed(
                        statement,
                        cases=[
                            changed(one, body=self.pushing(one.body, known, is_late=False)) for one in cases
                        ],
                    )
                ]
            case ast.For(orelse=[]):
                return self._loop(statement, known)
        raise MustWait

    def _entry(self, call: CallDown) -> ast.expr:
        given = bind(self._context, call.value, self._context.definition)
        if given is None or not self.foresight.allows([call], Known(), is_first=True):
            raise MustWait
        values = dict(given) | {key: name(key) for key in self._joined.carried}
        values |= {one.arg or "": one.value for one in call.also}
        return packed([values[key] for key in (*self._changing, *self._joined.carried)])

    def _loop(self, loop: ast.For, known: Known) -> Block:
        context, foresight, source = self._context, self.foresight, loop.iter
        going_on = [one for one in outside_loops(loop.body) if isinstance(one, ast.Continue)]
        if any(not hasattr(one, "lineno") for one in going_on):  # It stands for a `return`.
            raise MustWait
        body = as_loop_body(
            rewrite(loop.body, lambda one: [Jump()] if one in going_on else None), context.new_name
        )
        assigned = {*bindings_in([loop])}
        outside = [node for node in all_nodes(self._joined.body) if getattr(node, "id", "") in assigned]
        loops = [one for one in walk(self._joined.body) if isinstance(one, ast.For)]
        is_carried = read_before_assigned(body, frozenset(bindings_in([loop.target]))) & assigned
        if is_carried or not set(outside) <= set(
            all_nodes(part for one in loops for part in (one.target, *one.body))
        ):
            raise MustWait
        # The first item's call has evaluated whatever does not depend on the item.
        inside, judged = known.after(loop), body
        match body:
            case [CallDown() as only]:
                if _holds_only_ints(source):  # Then `r + dr` fails for every item, or for none.
                    steps = (
                        node
                        for node in ast.walk(only)
                        if isinstance(node, ast.BinOp) and _is_step(node, assigned)
                    )
                    only = replace(only, {step.right: ast.Constant(1) for step in steps})
                inside, judged = inside.after(only).forgetting(assigned), [only]
        if not self.may_list(loop) or not foresight.allows(judged, inside):
            raise MustWait
        pushes = self.pushing(body, inside, is_late=True)
        if self._is_sequence(source, known):
            self.surely_lists.append(source)
        elif not self._is_in_any_order():
            source = ast.Call(context.builtin("list"), [source], [])
        if not self._is_in_any_order():
            source = ast.Call(context.builtin("reversed"), [source], [])
        match body:
            case [CallDown() as only] if ast.unparse(self._entry(only)) == ast.unparse(loop.target):
                if isinstance(loop.target, ast.Name):
                    return [ast.copy_location(method_call(self._store, "extend", source), loop)]
        return [changed(loop, iter=source, body=pushes)]

    def may_list(self, loop: ast.For) -> bool:
        """Whether all the items may be taken at once."""
        foresight, called = self.foresight, ast.unparse(getattr(loop.iter, "func", name("_")))
        if called == "range" and holds(self._joined.body, Found):
            return False  # A search may be over long before a range is.
        are_pairs = called.rpartition(".")[2] in ("enumerate", "items", "zip") or (
            isinstance(loop.iter, ast.List | ast.Tuple)
            and all(
                len(getattr(one, "elts", ())) == len(getattr(loop.target, "elts", ()))
                for one in loop.iter.elts
            )
        )
        is_flat = all(isinstance(one, ast.Name) for one in getattr(loop.target, "elts", [loop.target]))
        may_raise = not isinstance(loop.target, ast.Name) and not (are_pairs and is_flat)
        return not (may_raise and foresight.must_not_raise) and foresight.stays(loop.iter)

    def _is_sequence(self, source: ast.expr, known: Known) -> bool:
        tests = (
            "isinstance(X, K)",
            "type(X) == K",
            "type(X) is K",
            "not type(X) != K",
            "not type(X) is not K",
        )
        kinds = ("list", "tuple", "(list, tuple)", "(tuple, list)")
        text = ast.unparse(source)
        match source:
            case ast.Subscript(slice=ast.Slice()):
                return True
            case ast.Attribute(_, field) if is_list_field(self._context, field):
                return True
            case ast.Call(ast.Name("range" | "sorted" as word)):
                return self._context.effects.is_builtin(word)
        spellings = (test.replace("K", kind).replace("X", text) for test in tests for kind in kinds)
        return self._context.kinds.kind(source) in SEQUENCES or known.holds(*spellings)

    def _is_in_any_order(self) -> bool:
        """Whether nothing could tell in which order the calls are made, not even by which of them raises."""
        risky = (
            node
            for node in all_nodes(self._joined.body)
            if isinstance(node, ast.Subscript | ast.Div | ast.FloorDiv | ast.Mod | ast.Pow)
            or (
                isinstance(node, ast.Call)
                and not self._finder.is_call(node)
                and getattr(node.func, "attr", "") not in ("items", "values")
                and names_used([node.func]) - {"isinstance", "len", "type"}
            )
        )
        return self._joined.commutes and not self.foresight.must_not_raise and not any(risky)


def _holds_only_ints(source: ast.expr) -> bool:
    return isinstance(source, ast.List | ast.Tuple) and all(
        number_of(item) is not None or (isinstance(item, ast.Tuple) and _holds_only_ints(item))
        for item in source.elts
    )


def _is_step(value: ast.expr, offsets: set[str]) -> bool:
    match value:
        case ast.BinOp(ast.Name(base), ast.Add() | ast.Sub(), ast.Name(offset)):
            return base not in offsets and offset in offsets
    return False
