"""Look at the state of a run without running any of the program: show it, copy it, compare it, restore it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import MethodType
from typing import Any

from transmute.running.evaluator.limits import spend, unsupported
from transmute.running.evaluator.sizes import admit, allow_length, weigh
from transmute.running.evaluator.stack import STRIDE, with_room
from transmute.running.evaluator.strings import printable
from transmute.running.evaluator.values import ATOMS, VIEWS, Instance, Record, Routine, Scope, is_data

_BRACKETS: dict[type, Sequence[str]] = {
    list: "[]",
    tuple: "()",
    set: "{}",
    frozenset: ("frozenset({", "})"),
    dict: "{}",
}


def show(value: Any, around: frozenset[int] = frozenset()) -> str:
    """`repr`, but the same on every run: sets are sorted, and objects are shown by their fields."""
    kind = type(value)
    if kind in ATOMS or kind in (range, Record):
        text: str = admit(repr(value))
        return text
    if id(value) in around:
        return "[...]" if kind is list else "{...}" if kind is dict else "..."
    if len(around) % STRIDE == STRIDE - 1:
        return str(with_room(_show_parts, value, around | {id(value)}))
    return _show_parts(value, around | {id(value)})


def _show_parts(value: Any, around: frozenset[int]) -> str:
    kind = type(value)
    spend(1 + len(around) // 8)
    if kind in VIEWS:
        return f"{kind.__name__}({show(list(value), around)})"
    if kind is dict:
        parts = [f"{show(key, around)}: {show(item, around)}" for key, item in value.items()]
    elif kind in _BRACKETS:
        parts = [show(item, around) for item in value]
    elif isinstance(value, Exception):
        return f"{kind.__name__}({', '.join(show(item, around) for item in printable(value).args)})"
    elif isinstance(value, Instance):
        fields = (f"{name}={show(item, around)}" for name, item in sorted(vars(value).items()))
        return f"{kind.__name__}({', '.join(fields)})"
    elif kind is type and not issubclass(value, Instance):
        return repr(value)
    else:
        return "<iterator>" if isinstance(value, Iterator) else "<object>" if is_data(value) else "<function>"
    if kind in (set, frozenset):
        if not parts:
            return f"{kind.__name__}()"
        parts.sort(key=lambda part: (len(part), part) if part.isdigit() else (0, part))
    allow_length(sum(map(len, parts)))
    opening, closing = _BRACKETS[kind][0], _BRACKETS[kind][1]
    return f"{opening}{', '.join(parts)}{',' * (kind is tuple and len(parts) == 1)}{closing}"


def export(value: Any, copies: dict[int, Any], depth: int = 0) -> Any:
    """A deep copy that is plain data. `copies` keeps what is shared in the original shared in the copy."""
    kind = type(value)
    if kind in ATOMS or kind in (range, Record):
        return value
    if id(value) in copies:
        return copies[id(value)]
    if (depth := depth + 1) == STRIDE:
        return with_room(export, value, copies)
    if kind is list and ATOMS.issuperset(map(type, value)):
        copies[id(value)] = admit(value[:])
    elif kind in _BRACKETS:
        # Whoever gets the copy will compare and print it with no limits of their own.
        weigh([item for item in _parts(value) if type(item) is not Record])
        spend(1)
        if kind is dict:
            copies[id(value)] = {
                export(key, copies, depth): export(item, copies, depth) for key, item in value.items()
            }
        else:
            copies[id(value)] = kind([export(item, copies, depth) for item in value])
    else:
        record = copies[id(value)] = Record(show(value))
        if isinstance(value, Instance):
            record.fields = export_all(vars(value), copies, depth)
    return copies[id(value)]


def export_all(
    variables: dict[str, Any], copies: dict[int, Any] | None = None, depth: int = 0
) -> dict[str, Any]:
    copies = {} if copies is None else copies
    return {
        name: value if type(value) in ATOMS else export(value, copies, depth)
        for name, value in variables.items()
        if type(value) in ATOMS or is_data(value)
    }


def _class_data(kind: type) -> dict[str, Any]:
    return {name: value for name, value in vars(kind).items() if name not in ("__dict__", "__weakref__")}


def _parts(value: Any) -> Iterable[Any]:
    """What the program can reach from `value` in one step."""
    if type(value) is dict:
        return [part for pair in value.items() for part in pair]
    if type(value) in _BRACKETS:
        return list(value)
    if type(value) in VIEWS:
        return list(value.mapping.items())
    if isinstance(value, Scope):
        return value.values, value.parent
    if isinstance(value, Routine):
        return value.holds()
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, staticmethod | classmethod):
        return (value.__func__,)
    if isinstance(value, property):
        return (value.fget,)
    if isinstance(value, Instance):
        return vars(value), type(value), *getattr(value, "args", ()) * isinstance(value, Exception)
    if isinstance(value, type) and issubclass(value, Instance):
        return *value.__bases__, *_class_data(value).values()
    return ()


def _reachable(roots: Iterable[Any]) -> list[tuple[Any, list[Any]]]:
    """Everything but numbers and strings that can be reached, each with its parts."""
    found: list[tuple[Any, list[Any]]] = []
    seen, pending = set(), list(roots)
    while pending:
        value = pending.pop()
        if type(value) not in ATOMS and id(value) not in seen:
            seen.add(id(value))
            found.append((value, parts := list(_parts(value))))
            spend(len(parts) // 8)
            pending += parts
    return found


def fingerprint(*roots: Any) -> object:
    """Equal for two states only if the program cannot tell them apart. None if that cannot be known."""
    found = _reachable(roots)
    spend(len(found) // 4)
    if any(isinstance(value, (Iterator, set, super, Exception, slice, *VIEWS)) for value, _ in found):
        return None
    numbers = {id(value): number for number, (value, _) in enumerate(found)}

    def label(value: Any) -> object:
        if type(value) in ATOMS or type(value) is range:
            return type(value), value if type(value) in (int, str) else repr(value)
        return (
            numbers[id(value)] if type(value) in _BRACKETS or isinstance(value, Scope | Instance) else value
        )

    return tuple(map(label, roots)), tuple((type(value), *map(label, parts)) for value, parts in found)


@contextmanager
def restoring(*roots: Any) -> Iterator[None]:
    """Afterwards, put back whatever was changed in what can be reached from `roots`."""
    found = [value for value, _ in _reachable(roots)]
    if any(isinstance(value, Iterator) and not isinstance(value, Instance) for value in found):
        raise unsupported("trying things out while an iterator is in use")
    contents = [(value, value.copy()) for value in found if type(value) in (list, dict, set)]
    classes = [
        (kind, _class_data(kind)) for kind in found if type(kind) is type and issubclass(kind, Instance)
    ]
    try:
        yield
    finally:
        for value, before in contents:
            if type(value) is list:
                value[:] = before
            elif type(value) is dict or value != before:
                value.clear()
                value.update(before)
        for kind, data in classes:
            for name, value in _class_data(kind).items():
                if name not in data:
                    delattr(kind, name)
                elif value is not data[name]:
                    setattr(kind, name, data[name])
