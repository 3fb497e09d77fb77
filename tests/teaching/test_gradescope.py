"""One student's upload, marked as Gradescope would have it: by the total of the tests in results.json."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import create, transmute

ROOT = Path(__file__).parent.parent.parent

DOUBLE = "def double(n: int) -> int:\n    assert n >= 0\n    return 0 if n == 0 else 2 + double(n - 1)\n"
REFERENCE = DOUBLE + DOUBLE.replace("double", "triple").replace("2 +", "3 +")


def loop(name, step):
    body = f"        s = s + {step}\n        n = n - 1\n"
    return f"def {name}(n):\n    s = 0\n    while n > 0:\n{body}    return s\n"


TWO, THREE = loop("double", 2), loop("triple", 3)
# Right, for a reason that is beyond the prover.
UNPROVED = loop("double", "2 + (('ab' * n).count('ba') == n)")


def marked(folder, upload, *flags):
    create(folder, {"reference.py": REFERENCE, **{f"up/{name}": text for name, text in upload.items()}})
    (folder / "up").mkdir(exist_ok=True)
    run = transmute(folder, "check", "up", "--against", "reference.py", "--format", "gradescope", *flags)
    results = json.loads(run.out)
    assert "score" not in results  # It would override the total.
    assert [test["max_score"] for test in results["tests"]] == [1, 1]
    assert all((test["status"] == "passed") == test["score"] for test in results["tests"])
    return results


def scores(results):
    return {test["name"]: test["score"] for test in results["tests"]}


@pytest.mark.parametrize(
    ("upload", "expected"),
    [
        ({"a.py": TWO, "b.py": TWO, "c.py": TWO}, {"double: passed": 1, "triple: failed": 0}),
        ({"a.py": TWO, "more/b.py": THREE}, {"double: passed": 1, "triple: passed": 1}),
        (
            {"a.py": REFERENCE, "b.py": TWO + THREE, "c.py": "def ("},
            {"double: passed": 1, "triple: passed": 1},
        ),
        (
            {"a.py": TWO.replace("double", "go") + "def double(n):\n    return go(n)\n"},
            {"double: passed": 1, "triple: failed": 0},
        ),
        ({}, {"double: failed": 0, "triple: failed": 0}),
    ],
    ids=["copies", "split", "beside the starter", "in a helper", "nothing"],
)
def test_each_required_function_is_one_test_wherever_it_stands(tmp_path, upload, expected):
    assert scores(marked(tmp_path, upload)) == expected


def test_the_student_is_told_of_the_attempt_and_of_what_was_not_read(tmp_path):
    upload = {"a.py": DOUBLE, "b.py": loop("double", 3), "c.py": THREE[:-3] + "(", "d.py.txt": THREE}
    results = marked(tmp_path, upload)
    double, triple = results["tests"]
    assert "double(1) gives 3, but should give 2" in double["output"]
    assert triple["name"] == "triple: error"
    assert "c.py\nline 6: Python cannot read this line" in triple["output"]
    assert "d.py.txt\nthis was passed over" in results["output"]


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (UNPROVED, [], ("double: unknown", 0)),
        (UNPROVED, ["--credit", "tested"], ("double: tested", 1)),
        (loop("double", "2 + (n == 3)"), ["--credit", "tested"], ("double: failed", 0)),
        (DOUBLE, ["--credit", "tested", "--run"], ("double: unknown", 0)),
        ("import zlib\n" + loop("double", "zlib.crc32(b'')"), ["--credit", "tested"], ("double: unknown", 0)),
    ],
    ids=["by default", "tested", "wrong", "no loop", "not followed"],
)
def test_credit_for_testing_needs_a_loop_that_agreed_on_every_call(tmp_path, text, flags, expected):
    assert next(iter(scores(marked(tmp_path, {"a.py": text}, *flags)).items())) == expected


@pytest.mark.skipif(
    not (shutil.which("make") and os.name == "posix"), reason="the autograder needs make and bash"
)
def test_the_autograder_runs_in_gradescopes_layout(tmp_path):
    """setup.sh installs from the package index. It starts from Python 3.10, if there is one to be had."""
    home, path = tmp_path / "autograder", [str(Path(sys.executable).parent), os.environ["PATH"]]
    if (old := shutil.which("python3.10")) and not subprocess.run(
        [old, "-m", "pip"], capture_output=True
    ).returncode:
        (tmp_path / "bin").mkdir()
        create(tmp_path, {"bin/python3": f'#!/bin/sh\nexec "{old}" "$@"\n'})
        (tmp_path / "bin/python3").chmod(0o755)
        path.insert(0, str(tmp_path / "bin"))

    def run(*command, folder=home):
        variables = os.environ | {"AUTOGRADER": str(home), "PATH": os.pathsep.join(path)}
        done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr

    def results():
        run(home / "run_autograder")
        return json.loads((home / "results/results.json").read_text(encoding="utf-8"))

    create(tmp_path, {"answers.py": REFERENCE, "autograder/submission/hw.py": TWO + loop("triple", 4)})
    run("make", "autograder", f"REFERENCE={tmp_path / 'answers.py'}", f"OUT={tmp_path}", folder=ROOT)
    shutil.unpack_archive(tmp_path / "autograder.zip", home / "source")
    Path(shutil.copy(home / "source/run_autograder", home)).chmod(0o755)
    assert "could not run" in results()["output"]

    run("bash", "source/setup.sh")
    assert scores(results()) == {"double: passed": 1, "triple: failed": 0}

    (home / "source/reference.py").unlink()
    without = results()
    assert (without["score"], without["tests"]) == (0, [])
    assert "source/reference.py, cannot be used: there is no such file" in without["output"]
