"""Find where a wrong loop goes wrong, by trying small changes until one puts every sample call right.

The change itself is never shown: it only picks the lines, the recipe's step and the hint.
"""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, islice, pairwise, permutations

from transmute.facts.assignments import assignments
from transmute.facts.names import calls_to
from transmute.facts.negation import negated
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed, defaults, free_names, name, same, statements, term
from transmute.teaching.checking.recipe import Advice, Topic
from transmute.teaching.checking.subjects import Changes, altered

Guess = tuple[Advice, Changes]

_MOST_GUESSES, _LONGEST_BLOCK = 90, 8
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod)
_JUMPS = (ast.Return, ast.Break)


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
        for first, last in sorted(combinations(range(len(block)), 2), key=lambda pair: pair[1] - pair[0]):
            span = block[first : last + 1]
            what = "statements" if any(hasattr(s, "body") for s in (span[0], span[-1])) else "updates"
            advice = Advice(
                Topic.ORDER, f"These two {what} are in the wrong order. {question}", (span[0], span[-1])
            )
            for moved in dict.fromkeys([(*span[1:], span[0]), (span[-1], *span[:-1])]):
                yield advice, dict(zip(span, moved, strict=True))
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
        yield from ((advice, dict(zip(block, order, strict=True))) for order in permutations(block))


def drivers_of(loop: ast.While) -> list[ast.expr]:
    """The driver, or for `while True` the conditions on which the body leaves."""
    exits = [s.test for s in loop.body if isinstance(s, ast.If) and isinstance(s.body[-1], _JUMPS)]
    return exits if exits and isinstance(loop.test, ast.Constant) else [loop.test]


def _drivers(setting: Setting) -> Iterator[Guess]:
    loop = setting.loop.node
    for test in drivers_of(loop):
        when = "go on" if test is loop.test else "stop"
        hint = f"This must say when the loop is to {when}. Is it the right way round?"
        yield Advice(Topic.DRIVER, hint, (test,)), {test: negated(test)}
        hint = "The loop does not stop at the right moment. What should the last round be, and is it?"
        yield from ((Advice(Topic.DRIVER, hint, (test,)), changes) for changes in _other_conditions(test))


def _other_conditions(test: ast.expr) -> Iterator[Changes]:
    for node in ast.walk(test):
        match node:
            case ast.Compare(_, [operator], [right]) if isinstance(operator, _COMPARISONS):
                others = (other for other in _COMPARISONS if not isinstance(operator, other))
                yield from ({node: changed(node, ops=[other()])} for other in others)
                yield from ({right: near} for near in _off_by_one(right))
            case ast.BoolOp(operator):
                yield {node: changed(node, op=ast.Or() if isinstance(operator, ast.And) else ast.And())}


def _off_by_one(value: ast.expr) -> Iterator[ast.expr]:
    yield from (build(form, X=value) for form in ("X + 1", "X - 1"))


def _other_values(setting: Setting, value: ast.expr) -> Iterator[ast.expr]:
    """What a slip may have turned into this value."""
    match value:
        case ast.Constant(bool()) | ast.Compare():
            yield negated(value)
            return
        case ast.Constant(str()):
            yield term('""')
        case ast.List():
            yield term("[]")
        case ast.BinOp(left, _, right):
            yield from (
                left,
                right,
                changed(value, op=ast.Sub() if isinstance(value.op, ast.Add) else ast.Add()),
            )
    yield from _off_by_one(value)
    others = [term("0"), term("1"), *(name(key) for key in setting.types if key != "return")]
    others += [build("X[0]", X=name(key)) for key, kind in setting.entry_types.items() if kind.kind == "list"]
    yield from (other for other in others if not same(other, value))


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
        yield from ((advice, {value: other}) for other in _other_values(setting, value))


def _results(setting: Setting) -> Iterator[Guess]:
    for link in reversed(setting.chain):
        hint = "The rounds are right, but this is not the result. What holds the answer when the loop ends?"
        returns = [s for s in statements(link.node) if isinstance(s, ast.Return)]
        for statement in reversed(returns):
            is_early = link == setting.loop.definition and statement.lineno < setting.loop.node.lineno
            advice = Advice(
                Topic.RESULT, "Is this the result for that call?" if is_early else hint, (statement,)
            )
            others = _other_values(setting, statement.value or term("None"))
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
            yield from ((advice, changes) for changes in _other_conditions(statement.test))
        elif isinstance(statement, ast.Assign | ast.AugAssign | ast.Expr):
            hint = (
                "This update does not do what the next round relies on. Work it by hand for the failing call."
            )
            advice = Advice(Topic.UPDATES, hint, (statement,))
            yield from ((advice, changes) for changes in _other_updates(setting, statement))


def _other_updates(setting: Setting, update: ast.Assign | ast.AugAssign | ast.Expr) -> Iterator[Changes]:
    match update:
        case ast.Assign(_, ast.Constant() as value) if type(value.value) is bool:
            yield {value: negated(value)}
        case ast.Assign([ast.Name() as target], value) if target.id not in free_names(value):
            yield from (
                {update: ast.AugAssign(target, keeping, value)} for keeping in (ast.Add(), ast.Mult())
            )
    for node in ast.walk(update):
        if isinstance(node, ast.BinOp | ast.AugAssign):
            others = (other for other in _OPERATORS if not isinstance(node.op, other))
            yield from ({node: changed(node, op=other())} for other in others)
            operand = node.right if isinstance(node, ast.BinOp) else node.value
            yield from ({operand: other} for other in islice(_other_values(setting, operand), 8))
        if isinstance(node, ast.BinOp):
            yield {node: changed(node, left=node.right, right=node.left)}
        if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice):
            yield from ({node.slice: near} for near in _off_by_one(node.slice))
