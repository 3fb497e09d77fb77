"""A notebook's JSON to its code cells, and new code back into the JSON, with every other byte kept."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from transmute.report import Diagnostic, TransmuteError
from transmute.source import line_ends

_BETWEEN_VALUES = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


@dataclass(frozen=True)
class Cell:
    """A code cell. `number` counts cells of every kind from 1; `span` is where its source is in the JSON."""

    number: int
    text: str
    span: tuple[int, int]


def read_cells(text: str) -> tuple[Cell, ...]:
    """The code cells; none if the notebook is in another language."""
    try:
        notebook = json.loads(text)
        if not _is_python(notebook.get("metadata", {})):
            return ()
        if "worksheets" in notebook:
            raise _bad("this notebook is in a format older than version 4")
        return tuple(_code_cells(text))
    except json.JSONDecodeError as error:
        raise _bad(f"this notebook is not valid JSON: {error.msg}", error.lineno, error.colno) from None
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise _bad("this file is JSON, but its cells are not laid out as a notebook's are") from None


def with_cells(text: str, new_code: Mapping[Cell, str]) -> str:
    """The notebook's JSON with these cells' code replaced."""
    # Jupyter writes non-ASCII characters as they are, and some other tools escape them.
    escape = text.isascii() and re.search(r"\\u(?!00[0-7])", text) is not None
    for cell in sorted(new_code, key=lambda cell: cell.span, reverse=True):
        start, stop = cell.span
        text = text[:start] + _respell(text[start:stop], new_code[cell], escape) + text[stop:]
    return text


def _bad(message: str, line: int = 0, column: int = 0) -> TransmuteError:
    hint = "Open it in Jupyter and save it again."
    return TransmuteError(Diagnostic("bad-notebook", line, column, message, hint))


def _is_python(metadata: dict[str, Any]) -> bool:
    language = metadata.get("language_info", {}).get("name") or metadata.get("kernelspec", {}).get("language")
    return "python" in (language or "python").lower()


def _code_cells(text: str) -> Iterator[Cell]:
    cells_start, _ = _members(text, text.index("{"))["cells"]
    if text[cells_start] != "[":
        raise ValueError
    for number, (cell, start, _) in enumerate(_items(text, cells_start), 1):
        if cell["cell_type"] == "code":
            yield Cell(number, line_ends.normalize("".join(cell["source"])), _members(text, start)["source"])


def _items(text: str, opening: int) -> Iterator[tuple[Any, int, int]]:
    """Each value in the array, or each key and value in the object, that opens here, with its span."""
    stop = opening + 1
    while (gap := _BETWEEN_VALUES.match(text, stop)) and text[gap.end()] not in "]}":
        value, stop = _DECODER.raw_decode(text, gap.end())
        yield value, gap.end(), stop


def _members(text: str, opening: int) -> dict[str, tuple[int, int]]:
    items = list(_items(text, opening))
    return {key[0]: value[1:] for key, value in zip(items[::2], items[1::2], strict=True)}


def _respell(old: str, code: str, escape: bool) -> str:
    """`code` as JSON, laid out like `old`, which is one string or a list of lines."""
    code = line_ends.restore("".join(json.loads(old)), code)
    if old.startswith('"'):
        return json.dumps(code, ensure_ascii=escape)
    items = list(_items(old, 0))
    spelled = {line: old[start:stop] for line, start, stop in items}
    opening, closing = old[: items[0][1]], old[items[-1][2] :]
    separator = old[items[0][2] : items[1][1]] if len(items) > 1 else "," + opening[1:]
    lines = [
        spelled.get(line) or json.dumps(line, ensure_ascii=escape) for line in line_ends.split_lines(code)
    ]
    return opening + separator.join(lines) + closing
