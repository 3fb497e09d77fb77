"""Move what stands ahead of a round's halting test out of its way, so that it is written only once.

def last(v): ...                def last(v): ...        the same in every round, so it runs once
best = None             ->      while xs:
if not xs: return []                best = None         the test does not read it, so it comes after
"""

import ast
from collections.abc import Collection, Iterator
from itertools import takewhile

from transmute.facts.flow import Block, Jump, falls_through, holds, read_before_assigned
from transmute.method.context import Context
from transmute.method.loop.guards import condition_of
from transmute.method.state.registerize import is_literal
from transmute.model import Scope
from transmute.source.scopes import all_nodes, bindings_in, declarations, identifiers, own_nodes
from transmute.source.syntax import changed, children, defaults, docstring_of, parameters, substitute

_OPENING = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.Expr, ast.Import, ast.ImportFrom, ast.FunctionDef)


def once_for_all(context: Context, one_round: Block) -> Block:
    """The statements that come to the same in each round, and so need run only once."""
    opening = list(takewhile(lambda one: isinstance(one, _OPENING) or condition_of(one), one_round))
    found: Block = []
    for index, statement in enumerate(opening):
        earlier = [one for one in opening[:index] if one not in found]
        # An import, or an annotation, may raise or act, and so keeps its place among the others.
        # A string that came first of all would be the docstring.
        is_docstring = isinstance(statement, ast.Expr) and not (
            found or docstring_of(context.definition.node)
        )
        may_move = not earlier or not (is_docstring or _may_be_noticed(statement))
        if (
            may_move
            and _is_steady(context, statement, earlier, one_round)
            and _is_alike_each_time(context, statement)
        ):
            found.append(statement)
    # Defining a function has no effect, so one from further down may join them.
    unset = read_before_assigned(one_round)
    later = (one for one in _in_branches(one_round[len(opening) :]) if isinstance(one, ast.FunctionDef))
    return found + [
        one
        for one in later
        if one.name not in unset and not _may_be_noticed(one)
        if _is_steady(context, one, [], one_round) and _is_alike_each_time(context, one)
    ]


def _in_branches(block: Block) -> Iterator[ast.stmt]:
    for statement in block:
        yield statement
        if isinstance(statement, ast.If):
            yield from _in_branches(statement.body + statement.orelse)


def _may_be_noticed(statement: ast.stmt) -> bool:
    annotated = (getattr(node, "annotation", None) for node in ast.walk(statement))
    is_import = isinstance(statement, ast.Import | ast.ImportFrom)
    return is_import or bool(getattr(statement, "returns", None)) or any(annotated)


def _is_steady(context: Context, statement: ast.stmt, earlier: Block, one_round: Block) -> bool:
    """Whether nothing else gives a value to what the statement binds, or looks for one sooner."""
    function = context.definition.node
    bound = bindings_in([statement]).keys()
    others = {*parameters(function), *declarations(function), *identifiers(earlier)}
    # The round may hold a partner's code too, and lack the work that waits.
    is_sole = all(
        len(bindings_in(code).get(one, ())) == 1 for one in bound for code in (function.body, one_round)
    )
    return is_sole and others.isdisjoint(bound) and all(map(context.effects.is_steady, bound))


def _is_alike_each_time(context: Context, statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Constant()) | ast.Import() | ast.ImportFrom():
            return True
        case ast.Assign([ast.Name()], value):
            return _is_constant(value)
        case ast.FunctionDef(word, decorator_list=[]):
            is_plain = all(map(_is_constant, defaults(statement).values()))
            return is_plain and _is_only_called(context, word)
    return False


def _is_constant(value: ast.expr) -> bool:
    """`1 / 0` is as literal as `-1`, but raises."""
    return is_literal(value) and not any(isinstance(node, ast.BinOp) for node in ast.walk(value))


def _is_only_called(context: Context, function: str) -> bool:
    """Then nobody can tell that each round had a function of its own."""
    nodes = all_nodes(context.definition.node.body)
    used: set[ast.AST] = set()
    for node in nodes:
        if isinstance(node, ast.Call):
            used.add(node.func)
            taker = getattr(node.func, "id", "")
            if context.effects.is_builtin(taker):
                used.update(keyword.value for keyword in node.keywords if keyword.arg == "key")
                used.update(node.args[:1] if taker in ("map", "filter") else ())
    return all(node in used for node in nodes if isinstance(node, ast.Name) and node.id == function)


def after_the_test(context: Context, one_round: Block, calls: Collection[ast.stmt]) -> Block:
    """Each first value that the halting test does not need is given only on the way that goes round."""
    count = len(list(takewhile(lambda one: isinstance(one, _OPENING) or condition_of(one), one_round)))
    opening, rest = one_round[:count], one_round[count:]
    closures = identifiers(
        node for node in own_nodes(context.definition.node.body + one_round) if _is_closure(node)
    )
    for statement in reversed(opening[:]):
        match statement:
            case ast.Assign([ast.Name(variable)], value) if statement not in calls and (
                _is_fresh(value)
                or (statement is opening[-1] and _is_length_tested(context, variable, value, rest))
            ):
                place = opening.index(statement)
                is_seen = variable in {*closures, *identifiers(opening[place + 1 :])}
                is_own = variable not in declarations(context.definition.node)
                if (
                    is_own
                    and not is_seen
                    and (moved := _past_exit(context, statement, variable, value, rest))
                ):
                    rest = moved
                    del opening[place]
    return opening + rest


def _is_closure(node: ast.AST) -> bool:
    return isinstance(node, Scope | ast.Lambda | ast.GeneratorExp)


def _is_fresh(value: ast.expr) -> bool:
    return _is_constant(value) or (isinstance(value, ast.List | ast.Dict) and not children(value))


def _is_length_tested(context: Context, variable: str, value: ast.expr, rest: Block) -> bool:
    """`n = len(xs)` just ahead of a test that starts with n, and that can as well start with `len(xs)`."""
    match value, rest:
        case ast.Call(ast.Name("len"), [ast.Name(measured)], []), [ast.If(test), *_]:
            while isinstance(test, ast.BoolOp | ast.Compare):
                test = test.values[0] if isinstance(test, ast.BoolOp) else test.left
            is_first = getattr(test, "id", "") == variable != measured
            return is_first and context.effects.is_builtin("len") and not context.effects.acts(value)
    return False


def _past_exit(
    context: Context, statement: ast.stmt, variable: str, value: ast.expr, block: Block
) -> Block | None:
    """The block with the statement behind the base cases that open it; None if it opens with none."""
    match block:
        case [ast.If(test, body, orelse) as choice, *rest]:
            ways = [way + rest if falls_through(way) else way for way in (body, orelse)]
        case _:
            return None
    leaves = [not holds(way, Jump) for way in ways]
    if leaves.count(True) != 1:
        return None
    base, onward = ways if leaves[0] else ways[::-1]
    if not _is_fresh(value):
        if context.effects.acts(test):
            return None
        test = substitute(test, {variable: value}, in_claim=False)
    match base:
        case [ast.Return(ast.Name(given)) as only] if given == variable:
            base = [changed(only, value=value)]
    if variable in identifiers([test, *base]):
        return None
    is_needed = _is_fresh(value) or variable in identifiers(onward)
    onward = _past_exit(context, statement, variable, value, onward) or [statement] * is_needed + onward
    taken, other = (base, onward) if leaves[0] else (onward, base)
    return [changed(choice, test=test, body=taken, orelse=other)]
