"""Reading and setting attributes. Only those listed here, or defined by the program, can be reached."""

from collections.abc import Callable
from types import MethodType
from typing import Any

from transmute.running.evaluator import strings
from transmute.running.evaluator.library import members, pairs, sort_key
from transmute.running.evaluator.limits import unsupported
from transmute.running.evaluator.operators import extend
from transmute.running.evaluator.sizes import admit, allow_length, check_order, drain, key, weigh
from transmute.running.evaluator.values import ATOMS, Instance, Module, Native, Record, Routine

Method = Callable[..., Any]


def _plain(method: Method) -> Method:
    """For a method whose work is at most a pass over its receiver, and that compares nothing in it."""
    return lambda receiver, /, *given, **named: admit(method(admit(receiver), *given, **named))


def _searching(method: Method) -> Method:
    def guard(receiver: Any, /, *given: Any, **named: Any) -> Any:
        weigh((receiver, given))
        return admit(method(receiver, *given, **named))

    return guard


def _keyed(method: Method) -> Method:
    return lambda receiver, /, *given: method(receiver, *map(key, given[:1]), *given[1:])


def _with_sets(method: Method) -> Method:
    return lambda receiver, /, *others: admit(method(key(receiver), *map(members, others)))


def _padding(method: Method) -> Method:
    def guard(receiver: str, /, *given: Any) -> Any:
        allow_length(sum(width for width in given if isinstance(width, int)))
        return method(receiver, *given)

    return guard


def _replace(receiver: str, old: Any, new: Any, /, *count: Any, **named: Any) -> str:
    if isinstance(old, str) and isinstance(new, str):
        allow_length(len(receiver) + receiver.count(old) * len(new))
    return receiver.replace(old, new, *count, **named)


def _sort(receiver: list[Any], /, *, key: Any = None, reverse: Any = False) -> None:
    admit(receiver).sort(key=sort_key(key), reverse=reverse)


def _pop_member(receiver: set[Any], /) -> Any:
    check_order(receiver)
    return receiver.pop()


def _guard(kind: type, guard: Callable[[Method], Method], names: str) -> dict[str, Method]:
    return {name: guard(getattr(kind, name)) for name in names.split()}


_STRING_METHODS = """capitalize casefold count endswith find index isalnum isalpha isascii isdecimal isdigit
    isidentifier islower isnumeric isspace istitle isupper lower lstrip partition removeprefix removesuffix
    rfind rindex rpartition rsplit rstrip split splitlines startswith strip swapcase title upper"""
_SET_METHODS = "difference intersection isdisjoint issubset issuperset symmetric_difference union"
_METHODS: dict[type, dict[str, Method]] = {
    int: _guard(int, _plain, "bit_count bit_length"),
    float: _guard(float, _plain, "is_integer"),
    str: {
        **_guard(str, _searching, _STRING_METHODS),
        **_guard(str, _padding, "center ljust rjust zfill"),
        "format": strings.format_method,
        "join": strings.join,
        "replace": _replace,
    },
    list: {
        **_guard(list, _plain, "clear copy insert reverse"),
        **_guard(list, _searching, "count index remove"),
        "append": list.append,
        "extend": extend,
        "pop": list.pop,
        "sort": _sort,
    },
    tuple: _guard(tuple, _searching, "count index"),
    dict: {
        **_guard(dict, _plain, "clear copy items keys popitem values"),
        **_guard(dict, _keyed, "get pop setdefault"),
        "update": lambda receiver, source=(), /, **more: receiver.update(pairs(source), **more),
    },
    set: {
        **_guard(set, _plain, "clear copy"),
        **_guard(set, _keyed, "add discard remove"),
        **_guard(set, _with_sets, f"{_SET_METHODS} difference_update intersection_update update"),
        "pop": _pop_member,
    },
    frozenset: _guard(frozenset, _with_sets, _SET_METHODS),
}


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _is_own(value: Any) -> bool:
    """Whether this is one of the program's classes, or an object of one."""
    return issubclass(value if isinstance(value, type) else type(value), Instance)


def _special_attribute(value: Any, name: str) -> Any:
    if name == "__name__" and isinstance(value, type):
        return value.__name__
    if _is_own(value) or isinstance(value, super):
        found = getattr(value, name, None)
        if isinstance(found.__func__ if isinstance(found, MethodType) else found, Routine):
            return found
        if name == "__init__" and isinstance(value, super) and found:
            return Native(found)
    raise unsupported(f"the attribute {name}")


def _call_unbound(kind: type, name: str, /, *given: Any, **named: Any) -> Any:
    if not given or not isinstance(given[0], kind):
        raise TypeError(f"{name} needs a {kind.__name__}")
    return _METHODS[kind][name](*given, **named)


def get_attribute(value: Any, name: str) -> Any:
    kind = type(value)
    if method := _METHODS.get(kind, {}).get(name):
        return Native(method, value)
    if is_special(name):
        return _special_attribute(value, name)
    if kind is Module and name in value.members:
        return value.members[name]
    if kind is Record and name in value.fields:
        return value.fields[name]
    if _is_own(value) or kind is super:
        return getattr(value, name)
    if kind is type and name in _METHODS.get(value, {}):
        return Native(_call_unbound, value, name)
    if isinstance(value, Exception) and name == "args":
        return strings.printable(value).args
    if (kind in _METHODS or kind in ATOMS) and not hasattr(kind, name):
        raise AttributeError(name)
    raise unsupported(f"{value.name}.{name}" if kind is Module else f"the attribute {name} here")


def set_attribute(target: Any, name: str, value: Any) -> None:
    if is_special(name) or not (_is_own(target) or type(target) in _METHODS or type(target) in ATOMS):
        raise unsupported(f"setting the attribute {name} here")
    setattr(target, name, drain(value) if isinstance(target, Exception) and name == "args" else value)
