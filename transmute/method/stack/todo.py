"""Keep the calls that are still to be made on a to-do stack, the next one on top.

if tree is None:                        todo = [tree]
    return                              while todo:
<piece 1>                     ->            node = todo.pop()
<f(tree.left)>                              if node is not None:
<f(tree.right)>                                 <piece 1>
                                                todo.append(node.right)
                                                todo.append(node.left)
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
from transmute.method.context import Context
from transmute.method.find.known import Known
from transmute.method.find.own_calls import OwnCalls
from transmute.method.loop.control import as_loop_body
from transmute.method.stack.descents import CallDown
from transmute.method.stack.disturbance import doubtful_sources
from transmute.method.stack.entries import method_call, packed, unpacking
from transmute.method.stack.held_comments import has_comment, with_comments_held
from transmute.method.stack.joins import Joined, in_sequence_of_guards
from transmute.method.stack.pushing import MustWait, Pusher
from transmute.method.state.registerize import bind
from transmute.method.state.rounds import stale_locals
from transmute.report import Remote
from transmute.source.scopes import all_nodes, bindings_in, can_rename, identifiers, names_used
from transmute.source.syntax import assign, changed, conjuncts, name, parameters, replace, same, substitute
from transmute.terms.nodes import backwards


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
    stacker = _Stacker(context, finder, joined, changing)
    try:
        return stacker.of_calls()
    except MustWait:
        return stacker.of_items()


class _Stacker:
    def __init__(self, context: Context, finder: OwnCalls, joined: Joined, changing: Sequence[str]) -> None:
        self._context, self._finder, self._joined, self._changing = context, finder, joined, changing
        self._store = context.new_name("todo", "to_do")
        self._pusher = Pusher(context, finder, joined, changing, self._store)

    def of_calls(self) -> ToDo:
        joined = self._joined
        body = joined.spelled(self._pusher.pushing(self._as_round(joined.body), Known(), is_late=False))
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
                    or not self._pusher.may_list(loop)
                ):
                    raise MustWait
            case _:
                raise MustWait

        def item_by_item(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, CallDown):
                return [Jump()] if statement in going_on else None
            given = dict(bind(context, statement.value, context.definition) or ())
            if parameter not in given:
                raise MustWait
            each = changed(statement, value=replace(statement.value, {given[parameter]: name(part)}))
            return [ast.copy_location(ast.For(unpacking([part]), given[parameter], [each], []), statement)]

        going_on = [one for one in outside_loops(body) if isinstance(one, ast.Continue)]
        part = context.new_name("part")
        body = as_loop_body(rewrite(body, item_by_item), context.new_name)
        by_item = dataclasses.replace(self._joined, body=body)
        self._pusher = Pusher(context, self._finder, by_item, self._changing, self._store)
        pushing = self._joined.spelled(self._pusher.pushing(body, Known(), is_late=False))
        first = backwards(ast.Call(context.builtin("list"), [name(source)], []))
        if context.kinds.kind(name(source)) in ("list", "tuple"):
            first = ast.Call(
                context.builtin("list"), [ast.Call(context.builtin("reversed"), [name(source)], [])], []
            )
        made = self._made(first, {parameter: item}, pushing, self._guesses([changed(loop, body=body)], {}))
        return dataclasses.replace(made, holds_items=True)

    def _made(self, first: ast.expr, entry: dict[str, str], body: Block, guesses: tuple[str, ...]) -> ToDo:
        store, joined = self._store, self._joined
        popping = ast.Assign(
            [unpacking([*entry.values(), *joined.carried])], method_call(store, "pop").value, lineno=0
        )
        loop = ast.While(name(store), [popping, *body], [], lineno=0)
        return ToDo(store, assign(store, first), loop, entry, guesses, not self._pusher.foresight.writes)

    def _as_round(self, body: Block) -> Block:
        """The base cases end in `continue`, if negating one would cost its comment or its plainness."""
        flat = in_sequence_of_guards(body)
        guards = list(takewhile(lambda one: not holds([one], CallDown), flat))
        loops = [one for one in walk(guards) if isinstance(one, ast.For | ast.While)]
        is_awkward = any(
            isinstance(one, ast.If)
            and isinstance(one.body[0], ast.Return)
            and (has_comment(self._context, one, one.body[0]) or _is_awkward(self._context, one.test))
            for one in walk(guards)
        )
        body, going_on = (flat, {*walk(guards)} - {*walk(loops)}) if is_awkward else (body, set())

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
            if not any(same(source, one) for one in self._pusher.surely_lists):
                guess = f"{ast.unparse(substitute(source, renamed))} is a collection, not an iterator"
                is_said = isinstance(source, ast.Name) and self._pusher.foresight.must_not_raise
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


def _is_awkward(context: Context, test: ast.expr) -> bool:
    """Whether the test has a comparison whose opposite needs a `not`, or is several tests at once."""
    return len(conjuncts(test)) > 1 or any(
        isinstance(node, ast.Compare)
        and isinstance(node.ops[0], ORDERINGS)
        and not all(map(context.kinds.is_int, (node.left, *node.comparators)))
        for node in ast.walk(test)
    )
