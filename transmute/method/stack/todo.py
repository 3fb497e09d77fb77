"""Keep the calls that are still to be made on a to-do stack, the next one on top.

    if tree is None:                        todo = [tree]
        return                              while todo:
    <piece 1>                     ->            node = todo.pop()
    <f(tree.left)>                              if node is not None:
    <f(tree.right)>                                 <piece 1>
                                                    todo.append(node.right)
                                                    todo.append(node.left)

A round pushes all its calls before any is made, so what stood between them must be free to run early.
"""

import ast
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from transmute.facts.flow import (
    Block,
    Jump,
    breaks,
    holds,
    outside_loops,
    read_before_assigned,
    rewrite,
    walk,
)
from transmute.facts.negation import ORDERINGS
from transmute.facts.types import SEQUENCES
from transmute.method.context import Context
from transmute.method.find.known import Known
from transmute.method.find.list_fields import is_list_field
from transmute.method.find.own_calls import OwnCalls
from transmute.method.loop.control import as_loop_body
from transmute.method.stack.descents import Descent
from transmute.method.stack.disturbance import doubtful_sources
from transmute.method.stack.entries import Found, method_call, packed, unpacking
from transmute.method.stack.foresight import Foresight
from transmute.method.stack.held_comments import has_comment, with_comments_held
from transmute.method.stack.joins import Joined
from transmute.method.state.registerize import bind
from transmute.method.state.rounds import stale_locals
from transmute.report import Remote
from transmute.source.scopes import all_nodes, bindings_in, can_rename, identifiers, names_used
from transmute.source.syntax import assign, changed, conjuncts, name, parameters, replace, same, substitute
from transmute.terms.nodes import backwards, number_of


class MustWait(Exception):
    """Something between the calls has to wait for the earlier ones."""


@dataclass(frozen=True)
class ToDo:
    store: str
    start: ast.stmt
    loop: ast.While
    # What an entry of the stack is unpacked into, for each of the parameters that change.
    entry: dict[str, str]
    guesses: tuple[str, ...]
    is_pure: bool
    # Whether the stack holds the items that a call runs through, rather than calls.
    holds_items: bool = False


def as_to_do(context: Context, finder: OwnCalls, joined: Joined, changing: Sequence[str]) -> ToDo:
    """Raises MustWait."""
    if not changing or stale_locals(context.definition, joined.body):
        raise MustWait
    pusher = _Pusher(context, finder, joined, changing)
    try:
        return pusher.of_calls()
    except MustWait:
        return pusher.of_items()


class _Pusher:
    def __init__(self, context: Context, finder: OwnCalls, joined: Joined, changing: Sequence[str]) -> None:
        self._context, self._finder, self._joined, self._changing = context, finder, joined, changing
        self._foresight = Foresight(context, finder, joined.body, commutes=joined.commutes)
        self._store = context.new_name("todo", "to_do")
        self._surely_lists: list[ast.expr] = []

    def of_calls(self) -> ToDo:
        joined = self._joined
        body = joined.spelled(self._pushing(self._as_round(joined.body), Known(), is_late=False))
        entry = {key: key for key in self._changing} | self._new_names(body)
        renamed = {old: name(new) for old, new in entry.items() if old != new}
        body = [substitute(one, renamed, in_claim=False) for one in body]
        first = packed([*map(name, self._changing), *joined.carried.values()])
        return self._made(ast.List([first], ast.Load()), entry, body, self._guesses(joined.body, renamed))

    def of_items(self) -> ToDo:
        """For a function that only runs through its argument. Each item is then dealt with in its turn."""
        context = self._context
        match self._joined.body, self._changing:
            case [ast.For(ast.Name(item), ast.Name(source), body, []) as loop, ast.Return()], [parameter]:
                is_plain = (
                    source == parameter and parameter not in names_used(body) and not self._joined.carried
                )
                is_carried = read_before_assigned(body, frozenset([item])) & bindings_in(body).keys()
                if (
                    not is_plain
                    or is_carried
                    or breaks(body)
                    or holds(body, ast.Return)
                    or not self._may_list(loop)
                ):
                    raise MustWait
            case _:
                raise MustWait

        def item_by_item(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Descent):
                return [Jump()] if statement in going_on else None
            given = dict(bind(context, statement.value, context.definition) or ())
            if parameter not in given:
                raise MustWait
            each = changed(statement, value=replace(statement.value, {given[parameter]: name(part)}))
            return [ast.copy_location(ast.For(unpacking([part]), given[parameter], [each], []), statement)]

        going_on = [one for one in outside_loops(body) if isinstance(one, ast.Continue)]
        part = context.new_name("part")
        body = as_loop_body(rewrite(body, item_by_item), context.new_name)
        self._joined = dataclasses.replace(self._joined, body=body)
        pushing = self._joined.spelled(self._pushing(body, Known(), is_late=False))
        first = backwards(ast.Call(context.builtin("list"), [name(source)], []))
        made = self._made(first, {parameter: item}, pushing, self._guesses([changed(loop, body=body)], {}))
        return dataclasses.replace(made, holds_items=True)

    def _made(self, first: ast.expr, entry: dict[str, str], body: Block, guesses: tuple[str, ...]) -> ToDo:
        store, joined = self._store, self._joined
        popping = ast.Assign(
            [unpacking([*entry.values(), *joined.carried])], method_call(store, "pop").value, lineno=0
        )
        loop = ast.While(name(store), [popping, *body], [], lineno=0)
        return ToDo(store, assign(store, first), loop, entry, guesses, not self._foresight.writes)

    def _as_round(self, body: Block) -> Block:
        """The base cases end in `continue`, if negating one would cost its comment or its plainness."""
        guards = list(takewhile(lambda one: not holds([one], Descent), body))
        loops = [one for one in walk(guards) if isinstance(one, ast.For | ast.While)]
        is_awkward = any(
            isinstance(one, ast.If)
            and isinstance(one.body[0], ast.Return)
            and (has_comment(self._context, one.body[0]) or _is_awkward(self._context, one.test))
            for one in walk(guards)
        )
        going_on = {*walk(guards)} - {*walk(loops)} if is_awkward else set()

        def leave(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            return [ast.copy_location(ast.Continue(), statement) if statement in going_on else Jump()]

        return as_loop_body(
            rewrite(with_comments_held(self._context, body, going_on), leave), self._context.new_name
        )

    def _guesses(self, body: Block, renamed: dict[str, ast.Name]) -> tuple[str, ...]:
        """The code says so only where an iterator is at all likely, and could tell that it is read early."""
        said = []
        for source in doubtful_sources(self._context, self._finder, body):
            if not any(same(source, one) for one in self._surely_lists):
                guess = f"{ast.unparse(substitute(source, renamed))} is a collection, not an iterator"
                is_said = isinstance(source, ast.Name) and self._foresight.must_not_raise
                if not self._context.assume(f"{guess}." if is_said else Remote(f"{guess}.")):
                    raise MustWait
                said += [guess] * is_said
        return tuple(dict.fromkeys(said))

    def _new_names(self, body: Block) -> dict[str, str]:
        """A parameter that stands for the whole structure keeps that meaning."""
        function = self._context.definition.node
        first = self._changing[0]
        is_receiver = first == "self" and first == parameters(function)[0]
        if (
            not (is_receiver or len(self._changing) == 1)
            or not can_rename(body, first)
            or "super" in identifiers(body)
        ):
            return {}
        methods = {one.func for one in all_nodes(body) if isinstance(one, ast.Call)}
        fields = (one for one in all_nodes(body) if isinstance(one, ast.Attribute) and one not in methods)
        has_fields = is_receiver or any(same(one.value, name(first)) for one in fields)
        is_number = self._context.kinds.seems_number(name(first))
        choices = ("k", "m") if is_number else ("node", "current") if has_fields else ("current", "item")
        return {first: self._context.new_name(*choices)}

    def _pushing(self, block: Block, known: Known, *, is_late: bool) -> Block:
        """The block with its calls pushed, last first. `is_late` says that it is cleared to run early."""
        start = next((index for index, one in enumerate(block) if holds([one], Descent)), len(block))
        for statement in block[:start]:
            known = known.after(statement)
        late = block[start:]
        if late[1:] and not is_late:
            first, *others = late
            if not self._foresight.allows([first], known, is_first=True):
                raise MustWait
            if not self._foresight.allows(others, known.after(first)):
                raise MustWait
        groups = [one for one in late if holds([one], Descent)]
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
            case Descent():
                return [
                    ast.copy_location(method_call(self._store, "append", self._entry(statement)), statement)
                ]
            case ast.If(test, body, orelse):
                one, other = (
                    self._pushing(way, known.given(test, way is body), is_late=is_late)
                    for way in (body, orelse)
                )
                return [changed(statement, body=one, orelse=other)]
            case ast.Match(_, cases):
                known = known.after(statement)
                return [
                    changed(
                        statement,
                        cases=[
                            changed(one, body=self._pushing(one.body, known, is_late=False)) for one in cases
                        ],
                    )
                ]
            case ast.For(orelse=[]):
                return self._loop(statement, known)
        raise MustWait

    def _entry(self, call: Descent) -> ast.expr:
        given = bind(self._context, call.value, self._context.definition)
        if given is None or not self._foresight.allows([call], Known(), is_first=True):
            raise MustWait
        values = dict(given) | {key: name(key) for key in self._joined.carried}
        values |= {one.arg or "": one.value for one in call.also}
        return packed([values[key] for key in (*self._changing, *self._joined.carried)])

    def _loop(self, loop: ast.For, known: Known) -> Block:
        context, foresight, source = self._context, self._foresight, loop.iter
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
            case [Descent() as only]:
                if _holds_only_ints(source):  # Then `r + dr` fails for every item, or for none.
                    steps = (
                        node
                        for node in ast.walk(only)
                        if isinstance(node, ast.BinOp) and _is_step(node, assigned)
                    )
                    only = replace(only, {step.right: ast.Constant(1) for step in steps})
                inside, judged = inside.after(only).forgetting(assigned), [only]
        if not self._may_list(loop) or not foresight.allows(judged, inside):
            raise MustWait
        pushes = self._pushing(body, inside, is_late=True)
        if self._is_sequence(source, known):
            self._surely_lists.append(source)
        elif not self._is_in_any_order():
            source = ast.Call(context.builtin("list"), [source], [])
        if not self._is_in_any_order():
            source = ast.Call(context.builtin("reversed"), [source], [])
        match body:
            case [Descent() as only] if ast.unparse(self._entry(only)) == ast.unparse(loop.target):
                if isinstance(loop.target, ast.Name):
                    return [ast.copy_location(method_call(self._store, "extend", source), loop)]
        return [changed(loop, iter=source, body=pushes)]

    def _may_list(self, loop: ast.For) -> bool:
        """Whether all the items may be taken at once."""
        foresight, called = self._foresight, ast.unparse(getattr(loop.iter, "func", name("_")))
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
        return self._joined.commutes and not self._foresight.must_not_raise and not any(risky)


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


def _is_awkward(context: Context, test: ast.expr) -> bool:
    """Whether the test has a comparison whose opposite needs a `not`, or is several tests at once."""
    return len(conjuncts(test)) > 1 or any(
        isinstance(node, ast.Compare)
        and isinstance(node.ops[0], ORDERINGS)
        and not all(map(context.kinds.is_int, (node.left, *node.comparators)))
        for node in ast.walk(test)
    )
