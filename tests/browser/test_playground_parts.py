"""What the playground answers and how its build fails, without a browser."""

import json
import os
import subprocess
import sys

import pytest
from cli_support import GCD

from playground.answers import respond
from playground.tools import HERE, ROOT

LOOP = "def gcd(a, b):\n    while b != 0:\n        a, b = b, a % b\n    return a\n"


def answer(job, recursion, **more):
    return json.loads(respond(json.dumps({"job": job, "recursion": recursion, **more})))


@pytest.mark.parametrize("example", sorted((HERE / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_each_example_is_proved_with_nothing_to_warn_of(example):
    found = answer("convert", example.read_text(encoding="utf-8"))
    assert found["html"].count("✓ proved") == 4
    assert [one["message"] for one in found["marks"]["recursion"] if one["severity"] != "note"] == []


@pytest.mark.parametrize("job", ["convert", "orders"])
@pytest.mark.parametrize(
    ("recursion", "said"),
    [
        ("", "No recursive function"),
        ("@cache\ndef f(n):\n    return f(n - 1) if n else locals()\n", "No loop for f"),
        ("def f(:", "Python cannot read this line"),
    ],
)
def test_code_without_a_loop_is_told_why(job, recursion, said):
    found = answer(job, recursion)
    assert said in found["html"]
    assert "listing" not in found["html"]


def test_a_fault_is_marked_in_the_editor_that_holds_it():
    assert list(answer("check", "def gcd(:", loop=LOOP)["marks"]) == ["recursion"]
    assert list(answer("check", GCD, loop="def gcd(:")["marks"]) == ["loop"]


def test_no_hint_sends_the_student_to_a_command_line():
    found = answer("check", GCD, loop="import zlib\n" + LOOP.replace("return a", "return zlib.crc32(a)"))
    assert "could not be followed" in found["html"]
    assert "--run" not in json.dumps(found)


@pytest.mark.parametrize("job", ["convert", "forms", "check"])
def test_the_students_text_stays_text(job):
    marked_up = "def f(n: int):\n    # <b>\n    return '<b>' if n <= 0 else f(n - 1) + '<b>'\n"
    loop = "def f(n):\n    s = '<b>'\n    while n > 0:\n        n, s = n - 1, '<b><b><b>'\n    return s\n"
    html = answer(job, marked_up, loop=loop)["html"]
    assert "&lt;b&gt;" in html and "<b>" not in html


def building(folder, *flags, **variables):
    command = [sys.executable, *flags, "-m", "playground.build", folder]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    return done.stderr


def test_the_build_says_which_tool_is_missing(tmp_path):
    without_npm = building(tmp_path / "site", PATH="")
    assert "needs npm" in without_npm and "needs pip" not in without_npm
    assert "needs pip" in building(tmp_path / "site", "-S", "-E")
    assert list(tmp_path.iterdir()) == []


def test_the_build_does_not_replace_a_folder_of_other_things(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert "left alone" in building(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
