"""`transmute check` as an instructor runs it: on one file, and on a folder of submissions."""

import csv
import importlib.util
import io
import json

import pytest
from cli_support import FACTORIAL, create, transmute
from oracle_support import FIXTURES

RIGHT, WRONG, ENDLESS = (
    (FIXTURES / "loops" / f"{name}.py").read_text(encoding="utf-8")
    for name in ("right_order", "wrong_order", "no_progress")
)
FOLDER = {
    "=cmd.py": RIGHT.replace("return accum", "return -accum"),
    "broken.py": "def fact(n:\n",
    "endless.py": ENDLESS,
    "huge.py": "def fact(n):\n" + "    while n > 0:\n        n -= 1\n" * 500,
    "missing.py": "print('hello')\n",
    "recursive.py": FACTORIAL,
    "reference.py": FACTORIAL,
    "saved.py": RIGHT.replace("\n", "\r\n").replace("    ", "\t").encode("utf-16"),
    "wrong.py": WRONG,
}
STATUSES = ["failed", "error", "failed", "error", "failed", "unknown", "passed", "failed"]


@pytest.fixture
def folder(tmp_path):
    create(tmp_path, FOLDER)
    return tmp_path


def test_one_file_gets_its_verdict_in_full(folder):
    assert transmute(folder, "check", "saved.py").code == 0
    run = transmute(folder, "check", "wrong.py", "--notation", "math", PYTHONIOENCODING="ascii")
    assert run.code == 1
    assert "wrong.py:2: failed fact" in run.out
    assert "accum = k * Product(i=k+2..n) i" in run.out
    assert "wrong.py:7:9: step 6 (order of updates)" in run.err


def test_the_instructor_is_told_once_of_guessed_types_and_of_the_flag_for_effects(tmp_path):
    untyped = FACTORIAL.replace("n: int", "n")
    noisy = RIGHT.replace("return accum", "print(accum)\n    return accum")
    create(tmp_path, {"a.py": noisy, "b.py": noisy, "c.py": WRONG, "reference.py": untyped})
    run = transmute(tmp_path, "check", ".", "--against", "reference.py")
    assert run.err.count("[weak-reference]") == 1
    assert "2 of those that failed" in run.err and "add --ignore output" in run.err
    run = transmute(tmp_path, "check", ".", "--against", "reference.py", "--ignore", "output")
    assert "2 passed, 1 failed" in run.err and "--ignore" not in run.err


def test_the_json_report_has_the_designs_shape(folder):
    run = transmute(folder, "check", "-", "--against", "reference.py", "--json", stdin=WRONG.encode())
    [function] = json.loads(run.out)["files"][0]["functions"]
    assert (function["name"], function["line"], function["status"]) == ("fact", 2, "failed")
    assert function["counterexample"] == {"call": "fact(1)", "expected": "1", "got": "0"}
    assert (function["invariant"]["verdict"], function["proof"]["restored"]) == ("refuted", "refuted")


def test_a_folder_gives_a_row_for_each_submission_whatever_is_in_it(folder):
    run = transmute(folder, "check", ".", "--against", "reference.py")
    rows = [row.split()[:2] for row in run.out.splitlines()]
    names = [name for name in FOLDER if name != "reference.py"]
    assert rows == [list(pair) for pair in zip(names, STATUSES, strict=True)]
    assert (run.code, run.err) == (2, "8 submissions: 1 passed, 1 unknown, 4 failed, 2 error.\n")


def test_no_cell_of_the_csv_is_a_formula(folder):
    run = transmute(folder, "check", ".", "--against", "reference.py", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert [row["status"] for row in rows] == STATUSES
    assert (rows[0]["path"], rows[0]["got"]) == ("'=cmd.py", "'-1")
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row.values())


def test_gradescope_gets_a_test_for_each_submission(folder):
    run = transmute(folder, "check", "saved.py", "wrong.py", "recursive.py", "--format", "gradescope")
    tests = json.loads(run.out)["tests"]
    assert [(test["score"], test["max_score"], test["status"]) for test in tests] == [
        (1, 1, "passed"),
        (0, 1, "failed"),
        (0, 1, "failed"),
    ]
    assert "These two updates are in the wrong order" in tests[1]["output"]
    assert "no while loop" in tests[2]["output"]


def test_a_notebook_is_one_submission(folder):
    texts = ["%pip list", "ONE = 1", WRONG.replace("accum = 1", "accum = ONE")]
    cells = [{"cell_type": "code", "source": text, "metadata": {}, "outputs": []} for text in texts]
    create(folder, {"work.ipynb": json.dumps({"cells": cells, "metadata": {}, "nbformat": 4})})
    run = transmute(folder, "check", "work.ipynb", "--against", "reference.py")
    assert "work.ipynb:cell 3:7:9: step 6 (order of updates)" in run.err


def test_the_submission_is_run_only_when_that_is_asked_for(folder):
    trace = folder / "ran"
    create(folder, {"writes.py": f"{RIGHT}\nopen({str(trace)!r}, 'w').close()\n"})
    transmute(folder, "check", "writes.py", "--against", "reference.py")
    assert not trace.exists()
    run = transmute(folder, "check", "writes.py", "--against", "reference.py", "--run")
    assert trace.exists()
    assert "(tested, not proved)" in run.out


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["recursive.py"], 0, "no while loop"),
        (["saved.py", "-f", "other"], 2, "no function called other"),
        (["saved.py", "--against", "absent.py"], 2, "absent.py"),
        (["saved.py", "--against", "broken.py"], 2, "broken.py:1"),
        (["saved.py", "--against", "missing.py"], 2, "the reference has no function"),
        (["saved.py", "--invariant", "k >"], 2, "bad-invariant"),
        (["saved.py", "--json", "--format", "csv"], 2, "two different outputs"),
    ],
)
def test_bad_input_is_named(folder, arguments, code, said):
    run = transmute(folder, "check", *arguments)
    assert (run.code, run.out) == (code, "")
    assert said in run.err


@pytest.mark.parametrize(
    ("writer", "given"), [("submissions", [30]), ("list_submissions", ["heaviest_first", 8])]
)
def test_the_benchmarks_submissions_get_the_verdicts_that_their_names_say(tmp_path, writer, given):
    found = importlib.util.spec_from_file_location(writer, FIXTURES.parent / f"benchmarks/{writer}.py")
    module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    reference = module.write_submissions(tmp_path / "class", *given)
    flags = ["--against", str(reference), "--ignore", "arguments", "--format", "csv"]
    run = transmute(tmp_path, "check", "class", *flags)
    rows = list(csv.DictReader(io.StringIO(run.out)))
    wanted = [
        {"right.py": "passed", "syntax.py": "error"}.get(row["path"].split("_")[-1], "failed") for row in rows
    ]
    assert len(rows) == given[-1]
    assert [row["status"] for row in rows] == wanted
