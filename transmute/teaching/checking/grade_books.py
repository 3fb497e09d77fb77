"""One row for each submission, as CSV."""

import csv
import io
from collections.abc import Sequence
from dataclasses import fields

from transmute.report import FileReport, Proof
from transmute.teaching.checking.feedback import Row, row_of

_OBLIGATIONS = tuple(part.name for part in fields(Proof))
_COLUMNS = (
    *("path", "status", "function", *_OBLIGATIONS, "step", "line", "code", "message", "hint"),
    *("call", "expected", "got", "tested", "assumptions"),
)
# A spreadsheet takes a cell that starts with one of these for a formula, even after blanks.
_FORMULA_SIGNS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_csv(files: Sequence[FileReport]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    writer.writerows({key: _as_text(cell) for key, cell in _cells(row_of(file)).items()} for file in files)
    return text.getvalue()


def _cells(row: Row) -> dict[str, object]:
    cells: dict[str, object] = {"path": row.file.path, "status": row.status}
    if function := row.function:
        cells |= {"function": function.name, "tested": function.tested, **vars(function.proof)}
        cells["step"] = function.mistake and function.mistake.step
        if example := function.counterexample:
            cells |= {"call": example.call, "expected": example.expected, "got": example.got}
    # Of all its functions, since the row's `passed` rests on each of them.
    cells["assumptions"] = "; ".join(
        dict.fromkeys(one for each in row.file.functions for one in each.assumptions)
    )
    if reason := row.reason:
        cells |= {
            "line": reason.line or None,
            "code": reason.code,
            "message": reason.message,
            "hint": reason.hint,
        }
    return cells


def _as_text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return (
        f"'{text}"
        if text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(("\t", "\r", "\n"))
        else text
    )
