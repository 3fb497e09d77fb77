"""Python's operators, each checked against the limits before it does its work."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from transmute.running.evaluator.limits import GiveUp, unsupported
from transmute.running.evaluator.sizes import SIZED, admit, allow_bits, allow_length, drain, each, key, weigh
from transmute.running.evaluator.strings import percent
from transmute.running.evaluator.values import ATOMS, VIEWS, Instance, Record, Routine

Binary = Callable[[Any, Any], Any]
_SEQUENCES = (str, list, tuple)
_SMALL = 1 << 64


def _before_product(left: Any, right: Any) -> None:
    for items, times in ((left, right), (right, left)):
        if isinstance(items, _SEQUENCES) and isinstance(times, int):
            allow_length(len(items) * times)


def _before_power(base: Any, exponent: Any) -> None:
    if isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1:
        allow_bits((base.bit_length() - 1) * exponent)


def _before_shift(number: Any, places: Any) -> None:
    if isinstance(number, int) and isinstance(places, int) and number:
        allow_bits(places)


def _before_any(left: Any, right: Any) -> None:
    for operand in (left, right):
        if isinstance(operand, (*VIEWS, Record, type)):
            raise unsupported("an operator on a class or on a dict's keys")
        if type(operand) in (set, frozenset, dict):
            weigh(operand)


def _guarded(work: Binary, before: Binary = _before_any, *, grows_fast: bool = False) -> Binary:
    def apply(left: Any, right: Any) -> Any:
        if type(left) is int and type(right) is int and not grows_fast:
            result = work(left, right)
            return result if -_SMALL < result < _SMALL else admit(result)
        before(left, right)
        return admit(work(left, right))

    return apply


def _dividing(work: Binary) -> Binary:
    """A division costs by what it takes, since what it gives may be small."""
    return lambda left, right: work(admit(left), right)


def _remainder(work: Binary) -> Binary:
    return lambda left, right: percent(left, right) if type(left) is str else work(admit(left), right)


def _add_in_place(left: Any, right: Any) -> Any:
    if type(left) is list:
        if isinstance(right, Instance):
            raise unsupported("`+=` of an object to a list")
        extend(left, right)
        return left
    left += right
    return admit(left)


def extend(items: list[Any], more: Any, /) -> None:
    if type(more) in SIZED or type(more) is range:
        items.extend(drain(more))
    else:
        items.extend(each(more))
    allow_length(len(items) if len(items) > 1000 else 0)


def _table(prefix: str) -> dict[type[ast.operator], Binary]:
    def work(name: str) -> Binary:
        function: Binary = getattr(operator, f"__{prefix}{name}__")
        return function

    return {
        ast.Add: _guarded(work("add")),
        ast.Sub: _guarded(work("sub")),
        ast.Mult: _guarded(work("mul"), _before_product),
        ast.Div: work("truediv"),
        ast.FloorDiv: _dividing(work("floordiv")),
        ast.Mod: _remainder(work("mod")),
        ast.Pow: _guarded(work("pow"), _before_power, grows_fast=True),
        ast.LShift: _guarded(work("lshift"), _before_shift, grows_fast=True),
        ast.RShift: work("rshift"),
        ast.BitAnd: _guarded(work("and")),
        ast.BitOr: _guarded(work("or")),
        ast.BitXor: _guarded(work("xor")),
        ast.MatMult: work("matmul"),
    }


BINARY = _table("")
IN_PLACE = {**_table("i"), ast.Add: _add_in_place}
UNARY: dict[type[ast.unaryop], Callable[[Any], Any]] = {
    ast.Not: operator.not_,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}


def _comparison(work: Binary) -> Binary:
    def compare(left: Any, right: Any) -> Any:
        if type(left) is not int and type(right) is not int:
            weigh(left)
            weigh(right)
            if isinstance(left, Routine) and isinstance(right, Routine) and left is not right:
                raise unsupported("comparing functions")
        return work(left, right)

    return compare


def _identical(left: Any, right: Any) -> bool:
    kind = type(left)
    if kind is type(right) and kind in (int, float, complex, str, tuple, frozenset, Record):
        shared_by_python = kind is int and -5 <= left <= 256
        if not shared_by_python and (kind is Record or equal(left, right)):
            raise GiveUp("it uses `is` on equal values, where Python may answer either way")
    return left is right


def _contains(item: Any, container: Any) -> bool:
    kind = type(container)
    if kind in (dict, set, frozenset) or kind in (VIEWS[0], VIEWS[2]):
        return key(item) in container
    if kind in SIZED:
        weigh(container)
    elif not (kind is range and type(item) is int) and not (
        isinstance(container, Instance) and hasattr(kind, "__contains__")
    ):
        return any(other is item or equal(other, item) for other in each(container))
    return key(item) in container


equal = _comparison(operator.eq)
COMPARISONS: dict[type[ast.cmpop], Binary] = {
    ast.Eq: equal,
    ast.NotEq: _comparison(operator.ne),
    ast.Lt: _comparison(operator.lt),
    ast.LtE: _comparison(operator.le),
    ast.Gt: _comparison(operator.gt),
    ast.GtE: _comparison(operator.ge),
    ast.Is: _identical,
    ast.IsNot: lambda left, right: not _identical(left, right),
    ast.In: _contains,
    ast.NotIn: lambda item, container: not _contains(item, container),
}


def _subscriptable(container: Any) -> Any:
    if isinstance(container, type | Record):
        raise unsupported("an index on a class or on a copy of an object")
    return container


def get_item(container: Any, index: Any) -> Any:
    if type(container) in _SEQUENCES:
        return admit(container[index]) if type(index) is slice else container[index]
    return _subscriptable(container)[key(index)]


def set_item(container: Any, index: Any, value: Any) -> None:
    if type(container) is list and type(index) is slice:
        container[index] = drain(value)
        admit(container)
    else:
        _subscriptable(container)[index if type(index) in ATOMS else key(index)] = value


def delete_item(container: Any, index: Any) -> None:
    del admit(_subscriptable(container))[key(index)]
