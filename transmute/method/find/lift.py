"""Take a call out of the statement that it stands in, keeping the order of evaluation.

    return xs[0] + f(xs[1:])      becomes      item = xs[0];  <the call>;  return item + result

A call that runs only on a condition first gets an `if` of its own.
"""

import ast
from collections.abc import Sequence, Set
from dataclasses import dataclass

from transmute.facts.flow import Block, falls_through
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.model import Function
from transmute.report import Remote
from transmute.source.scopes import all_nodes, is_generator, names_used, own_nodes
from transmute.source.syntax import COMPREHENSIONS, assign, changed, name, replace

_COMPARISON_METHODS = {"__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__"}
Operands = tuple[tuple[str, ast.expr], ...]
_HOLDERS = (ast.Return, ast.Expr, ast.Assign, ast.AnnAssign, ast.AugAssign, ast.If, ast.For, ast.Match)


@dataclass(frozen=True)
class Lifted:
    # What ran before the call and may not wait until after it, by the names that now stand for it.
    operands: Operands
    # The statement, with the call's result in the call's place.
    rest: Block


class NotLiftable(Exception):
    """The call runs later, more than once, or on a condition that an `if` cannot stand in for."""


def head_of(statement: ast.stmt) -> ast.expr | None:
    """The expression that a statement evaluates first, and once."""
    heads = (getattr(statement, field, None) for field in ("value", "test", "iter", "subject"))
    return next(filter(None, heads), None) if isinstance(statement, _HOLDERS) else None


def lift(context: Context, statement: ast.stmt, call: ast.expr, result: str) -> Lifted | Block:
    """The statement around its call; or, if the call is conditional, statements to lift it from instead."""
    node = head_of(statement)
    if node is None or call not in ast.walk(node):
        raise NotLiftable
    if isinstance(statement, ast.AugAssign) and not _can_wait(context, statement.target, _named_in([node])):
        return _read_target_first(context, statement)
    earlier: list[ast.expr] = []
    while node is not call:
        parts = _in_evaluation_order(context, node)
        index = next((index for index, part in enumerate(parts) if call in ast.walk(part)), None)
        if index is None:
            raise NotLiftable
        if index and isinstance(node, ast.IfExp | ast.BoolOp):
            if _named_in(earlier):
                return _name_first(context, statement, earlier)
            operands, stand_ins = _save(context, earlier, _named_in([node]))
            return saving(operands, statement) + _split(context, replace(statement, stand_ins), node)
        earlier += parts[:index]
        node = parts[index]
    is_returned = isinstance(statement, ast.Return) and statement.value is call
    if _named_in([*earlier, call]) and not is_returned:
        made = call.value if isinstance(call, ast.Await | ast.YieldFrom) else call
        return _name_first(context, statement, [*earlier, *_in_evaluation_order(context, made)[1:]])
    operands, stand_ins = _save(context, earlier)
    rest = replace(statement, {**stand_ins, call: name(result)})
    return Lifted(operands, [] if isinstance(statement, ast.Expr) and statement.value is call else [rest])


def _in_evaluation_order(context: Context, node: ast.expr) -> Sequence[ast.expr]:
    """As far as the first `**`, whose items could not be kept for later as they were."""
    match node:
        case ast.Lambda():
            return []
        case ast.NamedExpr(_, value):
            return [value]
        case ast.IfExp(test, body, orelse):
            return [test, body, orelse]
        case ast.Compare(left, _, others):
            return [left, others[0]]
        case ast.Call(function, arguments, keywords):
            # A method can be looked up later, unless the file may set an attribute of that name meanwhile.
            if isinstance(function, ast.Attribute) and not context.facts.attributes_set(function.attr):
                function = function.value
            last = next((at for at, keyword in enumerate(keywords) if not keyword.arg), len(keywords))
            return [function, *arguments, *(keyword.value for keyword in keywords[: last + 1])]
        case ast.Dict(keys, values):
            last = keys.index(None) if None in keys else len(keys)
            return [part for pair in zip(keys[: last + 1], values, strict=False) for part in pair if part]
    if isinstance(node, COMPREHENSIONS):
        return [node.generators[0].iter]
    return [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]


def _named_in(parts: Sequence[ast.expr]) -> set[str]:
    """The variables that a `:=` assigns."""
    return {node.target.id for node in all_nodes(parts) if isinstance(node, ast.NamedExpr)}


def _can_wait(context: Context, part: ast.expr, rebound: Set[str]) -> bool:
    return context.effects.is_inert(part) and not names_used([part]) & rebound


def _name_first(context: Context, statement: ast.stmt, parts: list[ast.expr]) -> Block:
    """Run the parts as far as their last `:=`, so that what waits for the call has the new value."""
    naming = [index for index, part in enumerate(parts) if _named_in([part])]
    if not naming:
        raise NotLiftable
    *before, last = parts[: naming[-1] + 1]
    is_bare = isinstance(last, ast.NamedExpr)
    operands, stand_ins = _save(context, before if is_bare else [*before, last], _named_in(parts))
    if isinstance(last, ast.NamedExpr):
        operands += ((last.target.id, last.value),)
        stand_ins[last] = name(last.target.id)
    return [*saving(operands, statement), replace(statement, stand_ins)]


def saving(operands: Operands, statement: ast.stmt) -> Block:
    return [ast.copy_location(assign(*operand), statement) for operand in operands]


def _save(
    context: Context, earlier: list[ast.expr], rebound: Set[str] = frozenset()
) -> tuple[Operands, dict[ast.AST, ast.expr]]:
    operands: list[tuple[str, ast.expr]] = []
    stand_ins: dict[ast.AST, ast.expr] = {}
    for part in earlier:
        if _can_wait(context, part, rebound):
            continue
        if isinstance(part, ast.Slice):
            raise NotLiftable
        variable = context.new_name("item", "operand")
        value, stand_ins[part] = part, name(variable)
        if isinstance(part, ast.Starred):
            value, stand_ins[part] = ast.List([part], ast.Load()), changed(part, value=name(variable))
        elif isinstance(part, ast.FormattedValue):
            value, stand_ins[part] = ast.JoinedStr([part]), ast.FormattedValue(name(variable), -1, None)
        operands.append((variable, value))
    return tuple(operands), stand_ins


def _read_target_first(context: Context, statement: ast.AugAssign) -> Block:
    """`total += f()` reads `total` before the call, which may change it."""
    parts = [part for part in ast.iter_child_nodes(statement.target) if isinstance(part, ast.expr)]
    operands, stand_ins = _save(context, parts, _named_in([statement.value]))
    target = replace(statement.target, stand_ins)
    old = context.new_name("item", "operand")
    reading = saving((*operands, (old, changed(target, ctx=ast.Load()))), statement)
    storing = ast.copy_location(ast.Assign([target], name(old)), statement)
    return [*reading, changed(statement, target=ast.Name(old, ast.Store())), storing]


def _split(context: Context, statement: ast.stmt, node: ast.IfExp | ast.BoolOp) -> Block:
    """The statement twice, once for each way that the condition in `node` goes."""
    is_test = isinstance(statement, ast.If) and statement.test is node

    def using(value: ast.expr) -> Block:
        if is_test and isinstance(statement, ast.If) and isinstance(value, ast.Constant):
            return statement.body if value.value else statement.orelse
        copy = replace(statement, {node: value})
        return [ast.copy_location(copy, value) if isinstance(copy, ast.Return) else copy]

    if isinstance(node, ast.IfExp):
        test, taken, other = node.test, using(node.body), using(node.orelse)
    else:
        first, *others = node.values
        stops_on = isinstance(node.op, ast.Or)
        value: ast.expr = ast.Constant(stops_on)
        test = first
        if not (is_test or is_true_or_false(context, first)):
            value = first if isinstance(first, ast.Name) else name(context.new_name("value", "outcome"))
            if value is not first:
                test = ast.NamedExpr(changed(value, ctx=ast.Store()), first)
        test = test if stops_on else ast.UnaryOp(ast.Not(), test)
        taken, other = using(value), using(changed(node, values=others) if others[1:] else others[0])
    if not taken:
        test, taken, other = negate(test), other, []
    choice = ast.copy_location(ast.If(test, taken, other), statement)
    return [choice] if falls_through(taken) else [changed(choice, orelse=[]), *other]


def is_true_or_false(context: Context, value: ast.expr, inside: frozenset[Function] = frozenset()) -> bool:
    """`inside` has the functions whose answers are being looked into, and are so far taken to be."""

    def answers_so(function: Function) -> bool:
        if function in inside:
            return True
        returned = [node.value for node in own_nodes(function.body) if isinstance(node, ast.Return)]
        is_plain = not (function.decorator_list or falls_through(function.body) or is_generator(function))
        return is_plain and all(
            one and is_true_or_false(context, one, inside | {function}) for one in returned
        )

    match value:
        case ast.Name() | ast.Subscript() if inside:
            return False
        case ast.BoolOp(_, values):
            return all(is_true_or_false(context, part, inside) for part in values)
        case ast.Call(ast.Name(word)) if callee := context.facts.names.function(context.definition, word):
            if isinstance(callee.node, ast.FunctionDef) and answers_so(callee.node):
                return True
        case ast.Compare(_, operators) if context.kinds.kind(value) != "bool":
            if all(isinstance(operator, ast.Is | ast.IsNot | ast.In | ast.NotIn) for operator in operators):
                return True
            methods = (
                one.node for word in _COMPARISON_METHODS for one in context.facts.methods.get(word, ())
            )
            redefined = context.facts.uses_numpy or not all(map(answers_so, methods))
            return not redefined and context.assume(Remote("Comparisons give True or False."))
    return context.kinds.kind(value) == "bool"
