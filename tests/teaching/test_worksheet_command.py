"""`transmute explain`, as its user runs it."""

import json
import re

import pytest
from cli_support import FACTORIAL, GCD, HEIGHT, LAST, contents, create, transmute

DOUBLE = '''
def double(n, total=0):
    """
    >>> double(3)
    6
    """
    if n == 0:
        return total
    return double(n - 1, total + STEP)
'''


def test_eight_steps_for_the_call_that_was_asked_for(tmp_path):
    create(tmp_path, {"f.py": FACTORIAL.replace("\n", "\r\n").encode("utf-16")})
    run = transmute(
        tmp_path, "explain", "f.py", "--call", "fact(3)", "--notation", "math", PYTHONIOENCODING="ascii"
    )
    assert (run.code, run.err) == (0, "")
    assert re.findall(r"(?m)^(\d)\. ", run.out) == list("12345678")
    assert re.search(r"3 +1\n +2 +3\n +1 +6\n +0 +6\n", run.out)
    assert "accum = Product(i=k+1..n) i" in run.out


def test_the_file_is_run_only_when_asked(tmp_path):
    witness = tmp_path / "ran"
    create(tmp_path, {"d.py": f"STEP = 2\nopen({str(witness)!r}, 'w').close()\n{DOUBLE}"})
    assert "passed" not in transmute(tmp_path, "explain", "d.py").out
    assert transmute(tmp_path, "explain", "d.py", "--blank", "--run").code == 0
    assert not witness.exists()
    assert "The loop passed 1 of 1 example." in transmute(tmp_path, "explain", "d.py", "--run").out
    assert witness.exists()


def test_a_notebook_is_run_with_its_other_cells(tmp_path):
    cells = [
        {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None, "source": text}
        for text in ("%time STEP = 1\nSTEP = 2", "pip list", DOUBLE)
    ]
    create(
        tmp_path,
        {"n.ipynb": json.dumps({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4})},
    )
    run = transmute(tmp_path, "explain", "n.ipynb", "--run")
    assert "The recursion passed 1 of 1 example." in run.out
    assert "The loop passed 1 of 1 example." in run.out
    assert re.search(r"\n +3 +0\n +2 +2\n +1 +4\n +0 +6\n", run.out)
    assert "NameError" not in transmute(tmp_path, "explain", "n.ipynb").out


def test_a_refused_function_leaves_the_others_their_sheets(tmp_path):
    create(tmp_path, {"all.py": HEIGHT + LAST + GCD})
    run = transmute(tmp_path, "explain", "all.py")
    assert run.code == 1
    assert "[tree-recursion]" in run.err
    assert re.findall("while loop for (.*)", run.out) == ["last", "gcd"]
    run = transmute(tmp_path, "explain", "all.py", "-f", "height", "-o", "height.md")
    assert (run.code, run.out) == (1, "")
    assert not (tmp_path / "height.md").exists()


def test_the_blank_copy_says_nothing_on_standard_error_either(tmp_path):
    run = transmute(tmp_path, "explain", "-", "--blank", stdin=FACTORIAL.encode())
    assert (run.code, run.err) == (0, "")
    assert "prod" not in run.out


@pytest.mark.parametrize(
    ("flags", "opening"),
    [
        (["-o", "out.tex"], "% Compile with pdflatex"),
        (["--format", "markdown", "-o", "out.tex"], "# Designing"),
        (["-o", "out.txt"], "Designing"),
    ],
)
def test_the_format_follows_the_flag_or_else_the_name(tmp_path, flags, opening):
    create(tmp_path, {"l.py": LAST.replace("return node\n", "return node  # \x1b[2J\n")})
    run = transmute(tmp_path, "explain", "l.py", *flags, FORCE_COLOR="1")
    written = (tmp_path / flags[-1]).read_text(encoding="utf-8")
    assert (run.code, run.out) == (0, "")
    assert written.startswith(opening)
    assert "\x1b" not in written


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["g.py", "--call", "gcd(4"], 2, "[bad-call]"),
        (["g.py", "--call", "gcd(4)"], 2, "raises TypeError"),
        (["g.py", "--call", "other(4)"], 2, "[bad-call]"),
        (["g.py", "-f", "other"], 2, "other"),
        (["g.py", "--invariant", "a =="], 2, "[bad-invariant]"),
        (["g.py", "--invariant", "a > b"], 1, "[invariant-refuted]"),
        (["g.py", "-o", "g.py"], 2, "would overwrite"),
        (["g.py", "-o", "."], 2, "needs the name of a file"),
        (["g.py", "-o", "g.pdf"], 2, "pdflatex"),
        (["."], 2, "is a folder"),
        (["missing.py"], 2, "missing.py"),
        (["plain.py"], 0, "no recursive function"),
    ],
)
def test_no_worksheet(tmp_path, arguments, code, said):
    create(tmp_path, {"g.py": GCD, "plain.py": "x = 1\n"})
    before = contents(tmp_path)
    run = transmute(tmp_path, "explain", *arguments)
    assert (run.code, run.out, contents(tmp_path)) == (code, "", before)
    assert said in run.err
