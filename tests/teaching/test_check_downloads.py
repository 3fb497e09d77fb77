"""`check` on a class as a platform hands it over, and `transmute.check` for graders written in Python."""

import csv
import io
import json
import shutil

import pytest
from cli_support import FACTORIAL, contents, create, transmute
from oracle_support import FIXTURES

import transmute as package

RIGHT, WRONG = (
    (FIXTURES / "loops" / f"{name}.py").read_text(encoding="utf-8") for name in ("right_order", "wrong_order")
)


@pytest.fixture
def folder(tmp_path):
    saved = RIGHT.replace("\n", "\r\n").encode("utf-16")
    create(tmp_path, {"reference.py": FACTORIAL, "inner/hw.py": saved, "class/a/hw.py": WRONG})
    create(tmp_path, {"class/c/hw.py.txt": RIGHT, "class/d/.DS_Store": "", "class/e.zip": "cut short"})
    shutil.make_archive(tmp_path / "class/b", "zip", tmp_path / "inner")
    shutil.make_archive(tmp_path / "class", "zip", tmp_path / "class")
    return tmp_path


@pytest.mark.parametrize("path", ["class", "class.zip"])
def test_nobody_vanishes_and_nothing_is_unpacked(folder, path):
    before = contents(folder)
    run = transmute(folder, "check", path, "--against", "reference.py", "--format", "csv")
    assert [(row["path"], row["status"]) for row in csv.DictReader(io.StringIO(run.out))] == [
        (f"{path}/a/hw.py", "failed"),
        (f"{path}/b.zip/hw.py", "passed"),
        (f"{path}/c/hw.py.txt", "skipped"),
        (f"{path}/d", "skipped"),
        (f"{path}/e.zip", "error"),
    ]
    assert run.err == "3 submissions: 1 passed, 1 failed, 1 error.\nPassed over, and listed as skipped: 2.\n"
    assert contents(folder) == before


def test_a_file_that_was_passed_over_is_checked_once_it_is_named(folder):
    run = transmute(folder, "check", "class/c", "--against", "reference.py")
    assert (run.code, run.out.split()[:2]) == (0, ["class/c/hw.py.txt", "skipped"])
    assert "does not end in .py" in run.out
    run = transmute(folder, "check", "class/c", "class/c/hw.py.txt", "--against", "reference.py")
    assert run.out.split() == ["class/c/hw.py.txt", "passed", "fact"]


def test_the_last_column_has_what_a_verdict_rests_on(tmp_path):
    loop = "def down(n):\n    # Ensures: result == 0\n    while n != 0:\n        n = n - 1\n    return n\n"
    create(tmp_path, {"down.py": loop})
    heading, row = csv.reader(io.StringIO(transmute(tmp_path, "check", "down.py", "--format", "csv").out))
    [function] = package.check(loop).functions
    assert heading[-2:] == ["tested", "assumptions"]
    assert function.assumptions
    assert row[-1] == "; ".join(function.assumptions)


def test_the_python_function_gives_the_commands_report(folder):
    run = transmute(folder, "check", "class/a/hw.py", "--against", "reference.py", "--json")
    report = package.check("\ufeff" + WRONG.replace("\n", "\r\n"), against=FACTORIAL, path="class/a/hw.py")
    assert report.to_dict() == json.loads(run.out)
    assert (report.exit_code, report.functions[0].counterexample.call) == (1, "fact(1)")
    assert package.check(RIGHT, against=FACTORIAL).exit_code == 0


def test_the_python_function_takes_the_commands_flags():
    counting = "def fact(n):\n    p = 1\n    for i in range(1, n + 1):\n        p = p * i\n    return p\n"
    talking = RIGHT.replace("    return", "    print('done')\n    return")
    for text, flags in [(counting, {"loops": "any"}), (talking, {"ignore": "output"})]:
        assert [package.check(text, against=FACTORIAL, **one).exit_code for one in ({}, flags)] == [1, 0]


def test_the_python_function_warns_of_a_weak_reference():
    with pytest.warns(UserWarning, match="guess"):
        package.check(RIGHT, against="def fact(n):\n    return 1 if n <= 0 else n * fact(n - 1)\n")


@pytest.mark.parametrize(("reference", "code"), [("", "bad-reference"), ("def f(:", "syntax-error")])
def test_a_fault_in_the_reference_is_not_laid_on_the_submission(reference, code):
    report = package.check(RIGHT, against=reference)
    [file] = report.files
    assert (report.exit_code, file.path, file.diagnostics[0].code) == (2, "<reference>", code)
