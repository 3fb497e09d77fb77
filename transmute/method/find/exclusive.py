"""Join tests that exclude each other into one choice, so that each way through it makes one call.

    if n > 0: f(n - 1)                  if n > 0: f(n - 1)
    if n < 0: f(n + 1)        ->        elif n < 0: f(n + 1)

Two comparisons exclude each other if no way of placing their operands makes both true.
"""

import ast
from collections.abc import Iterator

from transmute.facts.flow import Block, falls_through, map_blocks
from transmute.facts.negation import ORDERINGS, negate, negated
from transmute.method.context import Context
from transmute.method.find.known import surely_evaluated
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.disturbance import notices, writes_of
from transmute.method.state.scales import SIGNS
from transmute.source.scopes import bindings_in, names_used
from transmute.source.syntax import changed, conjoin, conjuncts, same
from transmute.terms.nodes import compare, links

# No class can inherit from two of these.
_UNRELATED_TYPES = {"dict", "float", "int", "list", "set", "str", "tuple"}
_COMPARISON_METHODS = {"__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__"}


def with_exclusive_tests_joined(context: Context, calls: OwnCalls, body: Block) -> Block:
    writes = writes_of(context, calls, body)

    def is_skipped(choice: ast.If, later: ast.If) -> bool:
        """Whether the later tests surely fail, once any branch of the choice has run."""
        tests = [one.test for one in _chain(later)]
        if _chain(choice)[-1].orelse or calls.calls_in(*_chain(later)[-1].orelse):
            return False
        if any(
            context.effects.acts(test) or notices(context, test, writes, is_opened=True) for test in tests
        ):
            return False
        return all(
            not bindings_in([taken.test, *taken.body]).keys() & names_used([test])
            and _excludes(context, taken.test, test)
            for taken in _chain(choice)
            for test in tests
        )

    def joined(block: Block) -> Block:
        done: Block = []
        for statement in (map_blocks(one, joined) for one in block):
            last = done[-1] if done else None
            if isinstance(last, ast.If) and isinstance(statement, ast.If) and is_skipped(last, statement):
                done[-1] = _with_last_branch(context, last, statement)
            else:
                done.append(statement)
        return done

    return joined(body)


def _chain(choice: ast.If) -> list[ast.If]:
    match choice.orelse:
        case [ast.If() as other]:
            return [choice, *_chain(other)]
    return [choice]


def _with_last_branch(context: Context, choice: ast.If, last: ast.If) -> ast.If:
    """The `else` of `last` ran after each earlier branch too, and still does."""
    body = choice.body + [changed(one) for one in _chain(last)[-1].orelse if falls_through(choice.body)]
    if others := _chain(choice)[1:]:
        return changed(choice, body=body, orelse=[_with_last_branch(context, others[0], last)])
    is_the_rest = not last.orelse and _leave_no_case(context, choice.test, last.test)
    return changed(choice, body=body, orelse=last.body if is_the_rest else [last])


def _leave_no_case(context: Context, one: ast.expr, other: ast.expr) -> bool:
    """Of two tests that exclude each other: whether one of them must hold."""
    match one, other:
        case ast.Compare(ast.BinOp(_, ast.Mod(), ast.Constant(2)) as parity, [ast.Eq()], [a]), ast.Compare(
            again, [ast.Eq()], [b]
        ):
            return (
                context.kinds.is_int(parity) and same(parity, again) and {_literal(a), _literal(b)} == {0, 1}
            )

    def may_flip(comparison: ast.Compare) -> bool:
        sides = (comparison.left, *comparison.comparators)
        return not isinstance(comparison.ops[0], ORDERINGS) or all(map(context.kinds.is_int, sides))

    return same(negate(one, may_flip), other)


def _excludes(context: Context, true: ast.expr, test: ast.expr) -> bool:
    """Whether `test` is false, and raises nothing, where `true` has just held."""
    true, test = _spelled_out(true), _spelled_out(test)
    match true, test:
        case _, ast.BoolOp(ast.Or(), parts):
            return all(_excludes(context, true, part) for part in parts)
        case ast.BoolOp(ast.Or(), parts), _:
            return all(_excludes(context, part, test) for part in parts)
    facts = conjuncts(true)
    for part in conjuncts(test):
        if any(_contradict(context, fact, part) for fact in facts):
            return True
        if not _is_like_one_of(part, facts):
            return False
    return False


def _spelled_out(test: ast.expr) -> ast.expr:
    """`0 < n < 9` with `and`, and `key in ("a", "b")` with `or`."""
    match test:
        case ast.Compare(left, [ast.In()], [ast.Tuple(options) | ast.List(options)]) if options:
            return ast.BoolOp(ast.Or(), [compare(left, ast.Eq(), option) for option in options])
        case ast.Compare(_, [_, _, *_]):
            return conjoin(links(test))
        case ast.BoolOp(ast.And(), parts):
            return conjoin(map(_spelled_out, parts))
    return test


def _is_like_one_of(test: ast.expr, facts: list[ast.expr]) -> bool:
    """Whether it has just run, or orders a value that was just ordered against such a literal."""

    def shape(node: ast.expr) -> object:
        if not isinstance(node, ast.Compare) or not isinstance(node.ops[0], ORDERINGS):
            return ast.dump(node)
        sides = (node.left, *node.comparators)
        return {ast.dump(one) if _literal(one) is None else isinstance(_literal(one), str) for one in sides}

    return any(shape(test) == shape(one) for fact in facts for one in surely_evaluated(fact))


def _contradict(context: Context, one: ast.expr, other: ast.expr) -> bool:
    if same(negated(one), other):
        return True
    match one, other:
        case ast.Call(ast.Name("isinstance"), [a, ast.Name(kind)]), ast.Call(
            ast.Name("isinstance"), [b, ast.Name(unlike)]
        ):
            are_builtin = all(map(context.effects.is_builtin, ("isinstance", kind, unlike)))
            return same(a, b) and are_builtin and len({kind, unlike} & _UNRELATED_TYPES) == 2
        case ast.Compare(a, [first], [b]), ast.Compare(c, [second], [d]):
            signs = {type(first), type(second)}
            if signs in ({ast.Is, ast.IsNot}, {ast.In, ast.NotIn}):
                return same(a, c) and same(b, d)
            # `a == b` works for values that `a < b` raises for.
            may_raise = isinstance(first, ast.Eq | ast.NotEq) and not isinstance(second, ast.Eq | ast.NotEq)
            may_raise &= not any(
                _literal(side) is not None or context.kinds.seems_number(side) for side in (a, b)
            )
            if (
                signs <= SIGNS.keys()
                and not may_raise
                and not _COMPARISON_METHODS & context.facts.methods.keys()
            ):
                holds, also = SIGNS[type(first)], SIGNS[type(second)]
                trials = list(_placings([a, b, c, d], is_ordered=bool(signs - {ast.Eq, ast.NotEq})))
                return bool(trials) and not any(holds(w, x) and also(y, z) for w, x, y, z in trials)
    return False


def _placings(operands: list[ast.expr], *, is_ordered: bool) -> Iterator[list[object]]:
    """Values for the operands, one set for each way in which they can lie. None if that cannot be told."""
    literals = [value for one in operands if (value := _literal(one)) is not None]
    unknown = list(dict.fromkeys(ast.dump(one) for one in operands if _literal(one) is None))
    pairs = [{ast.dump(one) for one in pair} for pair in (operands[:2], operands[2:])]
    if len(unknown) == 2 and not literals and pairs[0] == pairs[1]:
        for value in (0, 1, 2, float("nan")):
            yield [value if ast.dump(one) == unknown[0] else 1 for one in operands]
    elif len(unknown) == 1 and len(literals) == 2 and all(unknown[0] in pair for pair in pairs):
        if is_ordered and len({isinstance(one, str) for one in literals}) > 1:
            return
        # Only the order of the literals matters, so each stands for its rank.
        distinct = sorted(set(literals), key=lambda one: (isinstance(one, str), one))
        for value in (*range(-1, 2 * len(distinct)), float("nan")):
            yield [
                value if (given := _literal(one)) is None else 2 * distinct.index(given) for one in operands
            ]


def _literal(node: ast.expr) -> str | float | None:
    match node:
        case ast.Constant(str() | int() | float() as value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)):
            return -value
    return None
