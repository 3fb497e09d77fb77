"""Turn values into text as Python does, with the size known beforehand."""

import re
import string
from typing import Any

from transmute.running.evaluator.limits import meter, unsupported
from transmute.running.evaluator.sizes import admit, allow_length, drain, weigh

# More digits than any allowed width has; the rest need not be read.
_WIDTH = re.compile(r"\d{1,9}")
_PERCENT_FIELD = re.compile(r"%[^a-zA-Z%]*[a-zA-Z%]")


def _allow_widths(specification: str) -> None:
    allow_length(sum(map(int, _WIDTH.findall(specification))))


def printable(value: Any) -> Any:
    weigh(value, as_text=True)
    return value


def formatted(value: Any, specification: Any = "", /) -> str:
    _allow_widths(specification)
    return format(printable(value), specification)


def percent(template: str, values: Any) -> Any:
    fields = " ".join(_PERCENT_FIELD.findall(template))
    if "*" in fields or "(" in fields:
        raise unsupported("`*` or a name in a % format")
    _allow_widths(fields)
    return admit(template % printable(values))


def format_method(template: str, /, *values: Any, **named: Any) -> str:
    weight = weigh((values, named), as_text=True)
    fields = [field for field in string.Formatter().parse(template) if field[1] is not None]
    # Such a field could walk from a value to the interpreter's own objects.
    if any(set(name or "") & set(".[") or "{" in (spec or "") for _, name, spec, _ in fields):
        raise unsupported("an attribute, an index or a nested field in a format string")
    _allow_widths(" ".join(spec or "" for _, _, spec, _ in fields))
    allow_length(weight * len(fields))
    return template.format(*values, **named)


def join(separator: str, items: Any, /) -> str:
    parts = drain(items)
    allow_length(sum(len(part) + len(separator) for part in parts if isinstance(part, str)))
    return separator.join(parts)


def captured_print(
    *values: Any, sep: Any = None, end: Any = None, file: Any = None, flush: Any = False
) -> None:
    if file is not None:
        raise unsupported("printing to a file")
    if not all(part is None or isinstance(part, str) for part in (sep, end)):
        raise TypeError("sep and end must be None or a string")
    for position, value in enumerate(values):
        if position:
            meter().printed.append(admit(" " if sep is None else sep))
        meter().printed.append(admit(str(printable(value))))
    meter().printed.append(admit("\n" if end is None else end))
