"""The builtins and modules that a program may use, and the one door through which anything is called.

A name stands for the real builtin, so that `type(x) is list` is true. Calling it runs its guard.
"""

import ast
import builtins
import functools
import math
import string
import sys
from collections.abc import Callable, Iterator
from types import MethodType
from typing import Any

from transmute.running.evaluator.limits import MAX_BITS, spend, unsupported
from transmute.running.evaluator.operators import BINARY
from transmute.running.evaluator.sizes import admit, allow_bits, allow_length, drain, each, key, weigh
from transmute.running.evaluator.strings import captured_print, formatted, printable
from transmute.running.evaluator.values import MISSING, Instance, Module, Native, Record, Routine

Guard = Callable[..., Any]
# Iterators can be stacked on one another, and Python frees such a stack recursively.
ITERATOR_STEPS = 10


def call(function: Any, arguments: list[Any], keywords: dict[str, Any]) -> Any:
    if isinstance(function, Routine):
        return function.invoke(arguments, keywords)
    if type(function) is MethodType:
        return call(function.__func__, [function.__self__, *arguments], keywords)
    if isinstance(function, Instance):
        return function(*arguments, **keywords)  # type: ignore[operator]
    if isinstance(function, type) and issubclass(function, Instance | Exception):
        made = function(*arguments, **keywords)
        if not isinstance(made, Instance):
            vars(made)["made_by_program"] = True
        return made
    if not callable(function) and not isinstance(function, Record):
        raise TypeError("not callable")
    if function not in _GUARDS:
        raise unsupported(f"calling {getattr(function, '__name__', 'this value')}")
    for argument in arguments:
        if type(argument) is int:
            admit(argument)
        elif type(argument) is Record:
            raise unsupported("a copy of an object as an argument")
    return admit(_GUARDS[function](*arguments, **keywords))


def _callback(function: Any) -> Guard:
    return lambda *arguments: call(function, list(arguments), {})


def sort_key(function: Any) -> Guard:
    """A `key=` that also pays for comparing what it gives."""

    def weighed(item: Any) -> Any:
        value = item if function is None else call(function, [item], {})
        weigh(value)
        return value

    return weighed


def _ranking(function: Guard) -> Guard:
    def guard(*arguments: Any, key: Any = None, **keywords: Any) -> Any:
        if len(arguments) == 1:
            # Only a key, or a partial order, lets the order of a set show through.
            plain = type(arguments[0]) is set and key is None and set(map(type, arguments[0])) == {str}
            lazy = key is not None and function is not sorted
            arguments = (each(arguments[0]) if lazy else drain(arguments[0], any_order=plain),)
        if key is None:
            weigh(arguments)
            return function(*arguments, **keywords)
        return function(*arguments, key=sort_key(key), **keywords)

    return guard


def _total(function: Guard, operator: type[ast.operator], unit: int) -> Guard:
    def guard(items: Any, /, start: Any = unit) -> Any:
        values = drain(items)
        if type(start) in (int, float) and set(map(type, values)) <= {int, bool, float}:
            if function is math.prod:
                allow_bits(sum(value.bit_length() - 1 for value in values if type(value) is int and value))
            return function(values, start=start)
        if isinstance(start, str) and function is sum:
            raise TypeError("sum() can't sum strings")
        return functools.reduce(BINARY[operator], each(values), start)

    return guard


def _lazy(function: Guard, *, calls: bool = False, iterables: int | None = None) -> Guard:
    """For `map`, `zip` and their like: an optional function, then iterables."""

    def guard(*arguments: Any, **keywords: Any) -> Any:
        spend(ITERATOR_STEPS)
        head = [None if given is None else _callback(given) for given in arguments[:calls]]
        rest = arguments[calls:]
        tail = rest[iterables:] if iterables else ()
        return function(*head, *map(each, rest[:iterables]), *tail, **keywords)

    return guard


def members(items: Any) -> Any:
    """`items`, made safe to put in a set. A set or dict stays one, since that decides the new set's order."""
    return key(items if type(items) in (set, frozenset, dict) else drain(items))


def pairs(source: Any) -> Any:
    """`source`, made safe to put in a dict."""
    if type(source) is dict:
        return admit(source)
    if isinstance(source, Instance):
        raise unsupported("making a dict from an object")
    found = [drain(pair) for pair in each(source)]
    weigh([pair[:1] for pair in found])
    return found


def _power(base: Any, exp: Any, mod: Any = None) -> Any:
    if mod is None:
        return BINARY[ast.Pow](base, exp)
    if isinstance(exp, int) and isinstance(mod, int):
        spend(exp.bit_length() * (mod.bit_length() // 256) ** 2 // 4)
    return pow(base, exp, mod)


def _round(number: Any, ndigits: Any = None) -> Any:
    if isinstance(number, int) and isinstance(ndigits, int):
        allow_bits(-4 * ndigits)
    return round(number, ndigits)


def _type(*arguments: Any) -> type:
    if len(arguments) != 1 or callable(arguments[0]) or isinstance(arguments[0], Routine | Module | Iterator):
        raise unsupported("this use of type")
    return type(arguments[0])


def _iter(iterable: Any, /, *sentinel: Any) -> Any:
    if sentinel:
        raise unsupported("iter with two arguments")
    return iterable if isinstance(iterable, Iterator) else _lazy(iter)(iterable)


def _as_text(function: Guard) -> Guard:
    return lambda *arguments, **keywords: function(*printable(arguments), **printable(keywords))


def _counting(function: Guard) -> Guard:
    """For `factorial`, `perm` and `comb`, which multiply about as many factors as their last argument."""

    def guard(*arguments: Any) -> Any:
        numbers = [number for number in arguments if isinstance(number, int)]
        if numbers and 0 <= numbers[-1] <= numbers[0]:
            factors = min(numbers[-1], numbers[0] - numbers[-1]) if function is math.comb else numbers[-1]
            allow_bits(min(factors, MAX_BITS) * (numbers[0].bit_length() - 2))
        return function(*arguments)

    return guard


def _lcm(*numbers: Any) -> int:
    allow_bits(sum(number.bit_length() for number in numbers if isinstance(number, int)))
    return math.lcm(*numbers)


def _reading(function: Guard) -> Guard:
    def guard(*arguments: Any, **keywords: Any) -> Any:
        allow_length(sum(len(argument) for argument in arguments if isinstance(argument, str)))
        return function(*arguments, **keywords)

    return guard


def _reduce(function: Any, items: Any, initial: Any = MISSING, /) -> Any:
    start = () if initial is MISSING else (initial,)
    return functools.reduce(_callback(function), each(items), *start)


def _ignore_recursion_limit(limit: Any, /) -> None:
    """The evaluator keeps to its own limit on depth."""


_PLAIN_MATH = """acos asin atan atan2 cbrt ceil copysign cos cosh degrees exp fabs floor fmod gcd hypot
    isclose isfinite isinf isnan isqrt log log10 log2 modf pow radians sin sinh sqrt tan tanh trunc"""
_ALPHABETS = "ascii_letters ascii_lowercase ascii_uppercase digits hexdigits punctuation whitespace"
_PLAIN: list[Any] = [abs, bin, bool, chr, divmod, hex, len, next, oct, ord, range, reversed, slice]
_MATH: dict[Any, Guard] = {
    **{getattr(math, name): getattr(math, name) for name in _PLAIN_MATH.split()},
    **{function: _counting(function) for function in (math.factorial, math.comb, math.perm)},
    math.lcm: _lcm,
    math.prod: _total(math.prod, ast.Mult, 1),
    math.fsum: lambda items, /: math.fsum(drain(items)),
}
_BUILTINS: dict[Any, Guard] = {
    **{function: function for function in _PLAIN},
    all: lambda items, /: all(each(items)),
    any: lambda items, /: any(each(items)),
    callable: lambda value, /: isinstance(value, Routine) or callable(value),
    dict: lambda source=(), /, **more: dict(pairs(source), **more),
    enumerate: lambda iterable, start=0: _lazy(enumerate, iterables=1)(iterable, start),
    filter: _lazy(filter, calls=True),
    float: _reading(float),
    format: formatted,
    frozenset: lambda items=(), /: frozenset(members(items)),
    int: _reading(int),
    isinstance: lambda value, kinds, /: isinstance(value, key(kinds)),
    iter: _iter,
    list: lambda items=(), /: drain(items),
    map: _lazy(map, calls=True),
    max: _ranking(max),
    min: _ranking(min),
    object: object,
    pow: _power,
    print: captured_print,
    repr: _as_text(repr),
    round: _round,
    set: lambda items=(), /: set(members(items)),
    sorted: _ranking(sorted),
    str: _as_text(str),
    sum: _total(sum, ast.Add, 0),
    tuple: lambda items=(), /: tuple(drain(items)),
    type: _type,
    zip: _lazy(zip),
}
_GUARDS = _MATH | _BUILTINS

BUILTINS: dict[str, Any] = {
    **{function.__name__: function for function in (*_BUILTINS, staticmethod, classmethod, property)},
    **{name: kind for name, kind in vars(builtins).items() if name.endswith("Error")},
    "Exception": Exception,
    "BaseException": BaseException,
    "StopIteration": StopIteration,
    "NotImplemented": NotImplemented,
}
DATACLASS = Module("dataclasses.dataclass", {})
MATH = Module(
    "math",
    {function.__name__: function for function in _MATH}
    | {name: getattr(math, name) for name in ("e", "inf", "nan", "pi", "tau")},
)
MODULES = {
    module.name: module
    for module in (
        MATH,
        Module("dataclasses", {"dataclass": DATACLASS}),
        Module("functools", {"reduce": Native(_reduce)}),
        Module("string", {name: getattr(string, name) for name in _ALPHABETS.split()}),
        Module("sys", {"maxsize": sys.maxsize, "setrecursionlimit": Native(_ignore_recursion_limit)}),
    )
}


def imported(statement: ast.Import | ast.ImportFrom, alias: ast.alias) -> Any:
    """What one name of an import stands for."""
    if isinstance(statement, ast.Import):
        if alias.name in MODULES:
            return MODULES[alias.name]
        raise unsupported(f"the module {alias.name}")
    module = None if statement.level else MODULES.get(statement.module or "")
    if module and alias.name in module.members:
        return module.members[alias.name]
    raise unsupported(f"{alias.name} from the module {statement.module}")
