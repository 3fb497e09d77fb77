"""State the invariant of a to-do stack: what is done, joined with what is left, is the answer.

total + sum(size(t) for t in todo) == size(tree)
"""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from transmute.method.context import Context
from transmute.method.draft import working_body
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.recursion import receiver_of
from transmute.method.stack.joins import Joined
from transmute.method.stack.todo import ToDo
from transmute.method.state.registerize import bind
from transmute.model import RECURSION, Loop, ToDoClaim
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed, map_children, name, parameters
from transmute.terms.nodes import backwards, call, compare, target

Arguments = Mapping[str, ast.expr]


def to_do_claim(
    context: Context, finder: OwnCalls, joined: Joined, made: ToDo, loop: Loop
) -> ToDoClaim | None:
    meaning, function = joined.meaning, context.definition.node
    if meaning is None or (made.holds_items and meaning.joining in ("max", "min")):
        return None
    own = {key: name(key) for key in parameters(function)}
    entry = dict(made.entry)
    if len(entry) == 1:
        entry = {key: context.new_name("t", "entry") for key in entry}

    def whole(calling: Callable[[Arguments], ast.expr]) -> ast.expr:
        if made.holds_items:
            return meaning.with_done(calling(own | dict.fromkeys(entry, backwards(name(made.store)))))
        clause = ast.comprehension(target([*entry.values()]), name(made.store), [], 0)
        return meaning.with_done(
            meaning.left(calling(own | {key: name(new) for key, new in entry.items()}), clause)
        )

    def plainly(values: Arguments) -> ast.expr:
        return call(RECURSION, *(values[key] for key in own))

    def with_plain_calls(node: Any) -> Any:
        node = map_children(node, with_plain_calls)
        return plainly(dict(bind(context, node, context.definition) or own)) if finder.is_call(node) else node

    def as_written(values: Arguments) -> ast.expr:
        return _written_call(context, values, made.entry)

    assigned = bindings_in(loop.definition.node.body)
    result = as_written({key: call("old", value) if key in assigned else value for key, value in own.items()})
    return ToDoClaim(
        changed(function, body=[with_plain_calls(one) for one in working_body(function)]),
        whole(plainly),
        compare(whole(as_written), ast.Eq(), result),
        result,
        {new: key for key, new in made.entry.items()},
        meaning.joining,
        joined.commutes,
        meaning.miss,
        meaning.wanted,
        meaning.objects_are_true,
        made.holds_items,
    )


def _written_call(context: Context, values: Arguments, changing: Mapping[str, str]) -> ast.expr:
    definition, signature = context.definition, context.definition.node.args
    given = [values[one.arg] for one in (*signature.posonlyargs, *signature.args)]
    given += [ast.Starred(values[signature.vararg.arg], ast.Load())] if signature.vararg else []
    keywords = [ast.keyword(one.arg, values[one.arg]) for one in signature.kwonlyargs]
    keywords += [ast.keyword(None, values[signature.kwarg.arg])] if signature.kwarg else []
    if not isinstance(definition.parent, ast.ClassDef):
        return ast.Call(name(definition.node.name), given, keywords)
    receiver = receiver_of(definition)
    owner = given.pop(0) if receiver and receiver not in changing else name(definition.parent.name)
    return ast.Call(ast.Attribute(owner, definition.node.name, ast.Load()), given, keywords)
