"""One row for each submission: as CSV, or as the tests of Gradescope's results.json."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import fields

from transmute.model import Notation
from transmute.report import FileReport, Proof
from transmute.teaching.checking.feedback import Row, in_full, row_of

_OBLIGATIONS = tuple(part.name for part in fields(Proof))
_COLUMNS = (
    *("path", "status", "function", *_OBLIGATIONS, "step", "line", "code", "message", "hint"),
    *("call", "expected", "got", "tested"),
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


def as_gradescope(files: Sequence[FileReport], notation: Notation) -> str:
    """Gradescope knows only `passed` and `failed`, so the name and the tags tell the rest."""
    tests = [
        {
            "name": f"{row.file.path}: {row.status}",
            "name_format": "text",
            "score": int(row.status == "passed"),
            "max_score": 1,
            "status": "passed" if row.status == "passed" else "failed",
            "output": in_full(row.file, notation),
            "output_format": "text",
            "tags": [row.status],
        }
        for row in map(row_of, files)
    ]
    results = (
        {"tests": tests} if tests else {"score": 0, "output": "No Python file was submitted.", "tests": []}
    )
    return json.dumps(results, indent=2) + "\n"
