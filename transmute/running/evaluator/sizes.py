"""Keep values within the limits, and charge for the work that Python does on them in one go."""

from collections.abc import Iterable, Iterator
from typing import Any

from transmute.running.evaluator.limits import (
    ITEMS_PER_STEP,
    MAX_BITS,
    MAX_LENGTH,
    MAX_NESTING,
    GiveUp,
    PastLimit,
    spend,
    unsupported,
)
from transmute.running.evaluator.values import ATOMS, MISSING, VIEWS, Instance, Record

SIZED = frozenset({str, list, tuple, dict, set, frozenset})
_CONTAINERS = (SIZED - {str}) | set(VIEWS)
_BITS_PER_ITEM = 16
# The evaluator words these errors itself, or they name its own classes. So it does any that
# it raises with MISSING for a message.
_OWN_WORDING = (TypeError, NameError, AttributeError)


def allow_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise PastLimit(f"a value would hold more than {MAX_LENGTH:,} items, the evaluator's limit")
    if length >= ITEMS_PER_STEP:
        spend(length // ITEMS_PER_STEP)


def allow_bits(bits: int) -> None:
    if bits > MAX_BITS:
        raise PastLimit(f"a number would have more than {MAX_BITS:,} bits, the evaluator's limit")
    allow_length(bits // _BITS_PER_ITEM)


def admit(value: Any) -> Any:
    """`value`, just made, once its size is paid for."""
    if type(value) is int:
        if value.bit_length() > 64:
            allow_bits(value.bit_length())
    elif type(value) in SIZED:
        allow_length(len(value))
    return value


def weigh(value: Any, *, as_text: bool = False) -> int:
    """Pay for comparing, hashing or printing `value`. A part counts as often as it is shared."""
    total, level = 0, [value]
    for _ in range(MAX_NESTING):
        below: list[Any] = []
        for item in level:
            kind = type(item)
            if kind is int:
                total += item.bit_length() // _BITS_PER_ITEM
            elif kind is str:
                total += len(item)
            elif kind in _CONTAINERS:
                if as_text:
                    check_order(item)
                below += item.items() if kind is dict else item
                total += len(item)
                if total > MAX_LENGTH:
                    allow_length(total)
            elif kind not in ATOMS:
                below += _inside(item, as_text)
        spend(len(below) // 8)
        if not below:
            allow_length(total)
            return total
        level = below
    raise PastLimit(f"a value nests more than {MAX_NESTING} deep, the evaluator's limit")


def _inside(value: Any, as_text: bool) -> Iterable[Any]:
    if isinstance(value, Record):
        raise unsupported("comparing or printing a copy of an object")
    if isinstance(value, slice):
        return value.start, value.stop, value.step
    if not as_text or isinstance(value, range):
        return ()
    if isinstance(value, BaseException):
        is_the_programs = isinstance(value, Instance) or hasattr(value, "made_by_program")
        if (isinstance(value, _OWN_WORDING) and not is_the_programs) or any(a is MISSING for a in value.args):
            raise unsupported(f"the text of a {type(value).__name__}")
        return value.args
    if isinstance(value, Instance):
        return ()
    raise unsupported("the text of a function, a class or an iterator")


def _hashes_alike_every_time(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_hashes_alike_every_time, value))
    return type(value) in (int, bool, float) and value == value


def check_order(value: Any) -> None:
    if type(value) in (set, frozenset) and len(value) > 1:
        spend(weigh(value) // 8)
        if not all(map(_hashes_alike_every_time, value)):
            raise GiveUp("it depends on the order of a set, which changes from one run to the next")


def each(iterable: Any) -> Iterator[Any]:
    """The items, at a step each."""
    check_order(iterable)
    return _counted(iter(iterable))


def _counted(items: Iterator[Any]) -> Iterator[Any]:
    for item in items:
        spend(1)
        yield item


def drain(iterable: Any, *, any_order: bool = False) -> list[Any]:
    """The items as a new list."""
    if type(iterable) is range:
        allow_length(len(iterable[: MAX_LENGTH + 1]))
        allow_length(len(iterable) * (max(abs(iterable.start), abs(iterable.stop)).bit_length() // 64))
    elif type(iterable) in SIZED:
        allow_length(len(iterable))
        if not any_order:
            check_order(iterable)
    else:
        iterable = each(iterable)
    return list(iterable)


def key(value: Any) -> Any:
    """`value`, once it is safe to hash."""
    if type(value) not in ATOMS:
        weigh(value)
    return value
