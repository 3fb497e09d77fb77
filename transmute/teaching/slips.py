"""What a student might write in place of an order, an initial value, a test, a result or an update."""

import ast
from collections.abc import Iterator, Mapping

from transmute.facts.assignments import assignments
from transmute.facts.flow import is_endless, outside_loops, walk
from transmute.facts.setting import Setting
from transmute.model import Type
from transmute.source.scopes import bindings_in
from transmute.source.syntax import changed, free_names, name, replace, same, substitute
from transmute.terms.knowledge import Knowledge

Types = Mapping[str, Type]

_NEIGHBOURS: dict[type[ast.cmpop], type[ast.cmpop]] = {
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
}
_COMPARISONS = (*_NEIGHBOURS, ast.Eq, ast.NotEq)
_SEQUENCES = ("list", "str", "tuple")


def moves(size: int) -> Iterator[tuple[int, ...]]:
    """The orders in which one update has moved, the shortest moves first."""
    for distance in range(1, size):
        for start in range(size - distance):
            before, after = range(start), range(start + distance + 1, size)
            yield (*before, start + distance, *range(start, start + distance), *after)
            if distance > 1:
                yield (*before, *range(start + 1, start + distance + 1), start, *after)


def halting_tests(loop: ast.While) -> list[ast.While | ast.If]:
    """The holder of the driver or, in `while True`, those of the tests that do its work."""
    if not is_endless(loop):
        return [loop]
    tests = (one for one in walk(loop.body) if isinstance(one, ast.If))
    leaving = {one for one in outside_loops(loop.body) if isinstance(one, ast.Break)}
    return [one for one in tests if isinstance(one.body[-1], ast.Return) or one.body[-1] in leaving]


def of_value(value: ast.expr, types: Types) -> Iterator[ast.expr]:
    match value:
        case ast.Constant(bool(truth)):
            yield ast.Constant(not truth)
        case ast.Constant(0 | 1 as number):
            yield ast.Constant(1 - number)
            yield from [ast.Constant(number + 1)] if number else []
        case ast.Constant(""):
            yield ast.Constant(" ")
        case ast.Constant(str()):
            yield ast.Constant("")
        case ast.List([]):
            yield changed(value, elts=[ast.Constant(0)])
        case ast.List():
            yield changed(value, elts=[])
        case ast.Subscript(whole, ast.Slice()):
            yield whole
        case ast.Subscript():
            yield ast.Constant(0)
        case ast.Name() if Knowledge(types).kind(value) in _SEQUENCES:
            yield ast.Subscript(value, ast.Slice(ast.Constant(1)), ast.Load())
        case ast.Constant(None):
            return
        case _:
            yield from _one_off(value)


def of_test(test: ast.expr, loop: ast.While, types: Types) -> Iterator[ast.expr]:
    """The test, made to let the loop go round once too often or too seldom."""
    match test:
        case ast.BoolOp(_, parts):
            for part in parts:
                yield from (replace(test, {part: slip}) for slip in of_test(part, loop, types))
        case ast.UnaryOp(ast.Not(), ast.Name() as sequence) if _is_sequence(sequence, types):
            yield _length(sequence, ast.LtE())
        case ast.UnaryOp(ast.Not(), inner):
            yield from (changed(test, operand=slip) for slip in of_test(inner, loop, types))
        case ast.Compare(sequence, [ast.Eq() | ast.NotEq() as operator], [ast.List([]) | ast.Constant("")]):
            yield _length(sequence, ast.LtE() if isinstance(operator, ast.Eq) else ast.Gt())
        case ast.Name() if _is_sequence(test, types):
            yield _length(test, ast.Gt())
        case ast.Compare(_, [ast.Is() | ast.IsNot()]) | ast.Name() | ast.Attribute():
            if isinstance(test, ast.Name) and Knowledge(types).is_int(test):
                yield ast.Compare(test, [ast.Gt()], [ast.Constant(1)])
            # One node ahead: `node.next is not None`.
            for variable, value in _updates(loop):
                if isinstance(value, ast.Attribute) and variable in free_names(test):
                    yield substitute(test, {variable: value}, in_claim=False)
        case ast.Compare(_, [operator], [bound]) if _counts_rounds(test):
            if type(operator) in _NEIGHBOURS:
                yield changed(test, ops=[_NEIGHBOURS[type(operator)]()])
            if isinstance(operator, _COMPARISONS):
                yield from (changed(test, comparators=[slip]) for slip in _one_off(bound))


def of_result(value: ast.expr, loop: ast.While, setting: Setting) -> Iterator[ast.expr]:
    known = Knowledge(setting.types)
    match value:
        case ast.Constant(bool(truth)):
            yield ast.Constant(not truth)
        case ast.Constant(None):
            return
        case ast.Tuple([first, second, *rest]):
            yield changed(value, elts=[second, first, *rest])
        case ast.Name(variable):
            others = [other for other in setting.changing if other != variable]
            yield from (name(other) for other in others if known.kind(name(other)) == known.kind(value))
            # The last update, made once more.
            yield from (
                new for target, new in _updates(loop) if target == variable and _is_ready(new, loop, setting)
            )
        case ast.BinOp(left, _, right):
            yield from (part for part in (left, right) if not free_names(part).isdisjoint(setting.changing))
        case ast.Compare() | ast.BoolOp():
            yield from (ast.Constant(True), ast.Constant(False))
    if known.kind(value) == "bool":
        yield from [ast.UnaryOp(ast.Not(), value)] if isinstance(value, ast.Name) else []
    elif _is_sequence(value, setting.types):
        if isinstance(value, ast.Name):
            yield ast.Subscript(value, ast.Slice(None, _number(-1)), ast.Load())
    else:
        yield from _one_off(value)


def of_update(update: ast.stmt, loop: ast.While) -> Iterator[ast.stmt]:
    """With the new value where the old one was saved, without the old value, or going the wrong way."""
    saved = {old: value for old, value in _updates(loop) if isinstance(value, ast.Name)}
    match update:
        case ast.Assign([ast.Name(variable)], value):
            for old in sorted(free_names(value) & saved.keys() - {variable}):
                if old.startswith(("old_", "prev_")):
                    yield changed(update, value=substitute(value, {old: saved[old]}, in_claim=False))
            match value:
                case ast.BinOp(_, ast.Add() | ast.Sub() as operator, ast.Constant(int())):
                    yield changed(update, value=changed(value, op=_reversed(operator)))
                case ast.BinOp(ast.Name(own), _, rest) | ast.BinOp(rest, _, ast.Name(own)) if own == variable:
                    yield from [changed(update, value=rest)] if free_names(rest) else []
        case ast.AugAssign(_, ast.Add() | ast.Sub() as operator, ast.Constant(int())):
            yield changed(update, op=_reversed(operator))
        case ast.AugAssign(target, _, value) if free_names(value):
            yield ast.Assign([target], value, lineno=0)


def _reversed(operator: ast.operator) -> ast.operator:
    return ast.Sub() if isinstance(operator, ast.Add) else ast.Add()


def _updates(loop: ast.While) -> list[tuple[str, ast.expr]]:
    pairs = (pair for statement in walk(loop.body) for pair in assignments(statement))
    return [(target.id, value) for target, value in pairs if isinstance(target, ast.Name)]


def _is_ready(value: ast.expr, loop: ast.While, setting: Setting) -> bool:
    """Whether it needs no temporary of the body's, and is more than another variable."""
    temporaries = bindings_in(loop.body).keys() - {*setting.changing}
    return isinstance(value, ast.BinOp) and temporaries.isdisjoint(free_names(value))


def _is_sequence(value: ast.expr, types: Types) -> bool:
    return Knowledge(types).kind(value) in _SEQUENCES


def _length(sequence: ast.expr, operator: ast.cmpop) -> ast.expr:
    return ast.Compare(ast.Call(name("len"), [sequence], []), [operator], [ast.Constant(1)])


def _counts_rounds(test: ast.Compare) -> bool:
    """`i < n` does; `xs[i] == x` and `n % d == 0` look at the data."""
    return not same(test.left, test.comparators[0]) and not any(
        isinstance(node, ast.Subscript | ast.Mod) for node in ast.walk(test)
    )


def _one_off(value: ast.expr) -> Iterator[ast.expr]:
    """One more and one less, written as a person would: `len(v) - 1` gives `len(v)`."""
    match value:
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
            yield _number(1 - number)
        case ast.BinOp(rest, ast.Add() | ast.Sub(), ast.Constant(1)):
            yield rest
        case ast.BinOp(_, ast.Add() | ast.Sub(), ast.Constant(int(number))):
            yield from (changed(value, right=_number(number + step)) for step in (-1, 1))
        case (
            ast.Constant(int() | float())
            | ast.Name()
            | ast.Attribute()
            | ast.Call()
            | ast.BinOp()
            | ast.Subscript()
        ):
            yield from _either_side(value)


def _either_side(value: ast.expr) -> list[ast.expr]:
    if isinstance(value, ast.Constant) and isinstance(value.value, int | float):
        return [_number(value.value + 1), _number(value.value - 1)]
    return [ast.BinOp(value, operator, ast.Constant(1)) for operator in (ast.Sub(), ast.Add())]


def _number(value: float) -> ast.expr:
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))
