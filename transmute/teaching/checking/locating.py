"""Find where a wrong loop goes wrong, by trying small changes until one puts every sample call right.

The change itself is never shown: it only picks the lines, the recipe's step and the hint.
"""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, pairwise, permutations

from transmute.facts.assignments import assignments
from transmute.facts.names import calls_to
from transmute.facts.negation import negated
from transmute.facts.setting import Setting
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed, defaults, free_names, statements, term
from transmute.teaching import slips
from transmute.teaching.checking.recipe import Advice, Topic
from transmute.teaching.checking.subjects import Changes, altered

Guess = tuple[Advice, Changes]

_MOST_GUESSES, _LONGEST_BLOCK = 90, 8


def locate(
    setting: Setting, is_right: Callable[[Setting], bool], first: Topic | None = None
) -> Advice | None:
    """`first` is the topic that the failure already points to."""
    kinds = {
        Topic.ORDER: _orders,
        Topic.DRIVER: _drivers,
        Topic.INITIAL_VALUES: _initial_values,
        Topic.RESULT: _results,
        Topic.UPDATES: _updates,
    }
    found: list[Advice] = []
    if is_right(setting):
        return None
    for topic in sorted(kinds, key=lambda topic: topic is not first):
        if found and topic is Topic.RESULT:
            break
        guesses = islice(kinds[topic](setting), _MOST_GUESSES)
        found += islice((advice for advice, changes in guesses if is_right(altered(setting, changes))), 1)
    if len(found) < 2:
        return found[0] if found else None
    # The counter usually moves last. If it does, the order is not the likeliest of the slips.
    if found[0].topic is Topic.ORDER and _moves_counter(setting, found[0].places[-1]):
        found.append(found.pop(0))
    rivals = [f"the {one.topic.value[1]} (line {getattr(one.places[0], 'lineno', 0)})" for one in found[1:]]
    return replace(
        found[0], hint=f"{found[0].hint} Or else look at {' or '.join(rivals)}: these must fit together."
    )


def _moves_counter(setting: Setting, place: object) -> bool:
    tested = free_names(setting.loop.node.test)
    return isinstance(place, ast.stmt) and not tested.isdisjoint(bindings_in([place]))


def _blocks(loop: ast.While) -> Iterator[list[ast.stmt]]:
    """The lists of statements in the loop, less their assertions."""
    branches = (block for s in statements(loop) if isinstance(s, ast.If) for block in (s.body, s.orelse))
    for block in (loop.body, *branches):
        if 1 < len(kept := [s for s in block if not isinstance(s, ast.Assert)]) <= _LONGEST_BLOCK:
            yield kept


def _orders(setting: Setting) -> Iterator[Guess]:
    question = "Which value does each one need: the one from the top of the round, or the new one?"
    blocks = list(_blocks(setting.loop.node))
    for block in blocks:
        for order in slips.moves(len(block)):
            moved = {block[place]: block[index] for place, index in enumerate(order) if place != index}
            span = list(moved)
            what = "statements" if any(hasattr(s, "body") for s in (span[0], span[-1])) else "updates"
            advice = Advice(
                Topic.ORDER, f"These two {what} are in the wrong order. {question}", (span[0], span[-1])
            )
            yield advice, {**moved}
    for one, other in (pair for block in blocks for pair in pairwise(block)):
        if isinstance(one, ast.Assign) and isinstance(other, ast.Assign):
            targets = ast.Tuple([one.targets[0], other.targets[0]], ast.Store())
            together = ast.Assign([targets], ast.Tuple([one.value, other.value], ast.Load()))
            hint = (
                "Each of these two updates needs the old value of what the other changes, so no order works."
            )
            yield Advice(Topic.ORDER, hint, (one, other)), {one: together, other: []}
    for block in (block for block in blocks if 2 < len(block) < 5):
        advice = Advice(Topic.ORDER, f"These updates are in the wrong order. {question}", tuple(block))
        yield from ((advice, dict(zip(block, other, strict=True))) for other in permutations(block))


def drivers_of(loop: ast.While) -> list[ast.expr]:
    """The driver, or for `while True` the conditions on which the body leaves."""
    return [holder.test for holder in slips.halting_tests(loop)] or [loop.test]


def _drivers(setting: Setting) -> Iterator[Guess]:
    loop = setting.loop.node
    for test in drivers_of(loop):
        when = "go on" if test is loop.test else "stop"
        hint = f"This must say when the loop is to {when}. Is it the right way round?"
        yield Advice(Topic.DRIVER, hint, (test,)), {test: negated(test)}
        hint = "The loop does not stop at the right moment. What should the last round be, and is it?"
        yield from (
            (Advice(Topic.DRIVER, hint, (test,)), {test: near}) for near in slips.near_test(test, setting)
        )


def _starts(setting: Setting) -> Iterator[tuple[str, ast.expr]]:
    """Each variable that is set on the way to the loop, with the expression that sets it."""
    loop = setting.loop
    for link in reversed(setting.chain):
        yield from ((key, value) for key, value in defaults(link.node).items() if key in setting.changing)
        for statement in statements(link.node):
            if statement is loop.node:
                break
            yield from ((ast.unparse(target), value) for target, value in assignments(statement))
    for caller, callee in pairwise(setting.chain):
        for call in calls_to(callee.node.name, caller.node.body):
            yield from zip((argument.arg for argument in callee.node.args.args), call.args, strict=False)


def _initial_values(setting: Setting) -> Iterator[Guess]:
    for variable, value in _starts(setting):
        hint = f"Look at the initial value of {variable}. What must it be before any round has been made?"
        advice = Advice(Topic.INITIAL_VALUES, hint, (value,))
        yield from ((advice, {value: other}) for other in slips.near_value(value, setting))


def _results(setting: Setting) -> Iterator[Guess]:
    for link in reversed(setting.chain):
        hint = "The rounds are right, but this is not the result. What holds the answer when the loop ends?"
        returns = [s for s in statements(link.node) if isinstance(s, ast.Return)]
        for statement in reversed(returns):
            is_early = link == setting.loop.definition and statement.lineno < setting.loop.node.lineno
            advice = Advice(
                Topic.RESULT, "Is this the result for that call?" if is_early else hint, (statement,)
            )
            others = slips.near_value(statement.value or term("None"), setting)
            yield from ((advice, {statement: changed(statement, value=other)}) for other in others)

    for statement in (s for s in setting.loop.node.body if isinstance(s, ast.Return)):
        hint = "This ends the function in the first round. When is the result ready?"
        loop = setting.loop.node
        shorter = changed(loop, body=[s for s in loop.body if s is not statement] or [ast.Pass()])
        yield Advice(Topic.RESULT, hint, (statement,)), {loop: [shorter, statement]}


def _updates(setting: Setting) -> Iterator[Guess]:
    inside = list(statements(setting.loop.node))
    around = [
        s for s in statements(setting.loop.definition.node) if isinstance(s, ast.If) and s not in inside
    ]
    for statement in (*inside, *around):
        if isinstance(statement, ast.If):
            hint = "This condition does not pick out the right cases. Try it on the failing call."
            advice = Advice(Topic.UPDATES if statement in inside else Topic.RESULT, hint, (statement.test,))
            yield advice, {statement.test: negated(statement.test)}
            yield from ((advice, {statement.test: near}) for near in slips.near_test(statement.test, setting))
        elif isinstance(statement, ast.Assign | ast.AugAssign | ast.Expr):
            hint = (
                "This update does not do what the next round relies on. Work it by hand for the failing call."
            )
            advice = Advice(Topic.UPDATES, hint, (statement,))
            yield from ((advice, {statement: near}) for near in slips.near_update(statement, setting))
