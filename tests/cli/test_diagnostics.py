"""How a diagnostic looks."""

import pytest

from transmute.cli.diagnostics import render
from transmute.report import Diagnostic


@pytest.fixture(autouse=True)
def no_colour(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")


def test_the_line_is_shown_with_carets_and_a_hint():
    marks = ((2, 12, 22), (2, 25, 35))
    problem = Diagnostic("tree-recursion", 2, 12, "fib calls itself twice", "Carry the values.", marks=marks)
    assert render(problem, "fib.py", ["def fib(n):", "    return fib(n - 1) + fib(n - 2)"]) == (
        "fib.py:2:12: fib calls itself twice [tree-recursion]\n\n"
        "    2 |     return fib(n - 1) + fib(n - 2)\n"
        "      |            ^^^^^^^^^^   ^^^^^^^^^^\n\n"
        "Carry the values.\n\n"
    )


def test_warnings_and_cells_are_named():
    problem = Diagnostic("x", 3, 0, "careful", severity="warning", cell=2)
    assert render(problem, "a.ipynb", []) == "a.ipynb:cell 2:3: warning: careful [x]\n"


def test_carets_allow_for_tabs_and_wide_characters():
    text = render(Diagnostic("x", 1, 6, "m"), "a.py", ["\t数 = y"])
    assert "|     数 = y\n      |          ^\n" in text


def test_a_long_line_is_cut_around_the_mark():
    text = render(Diagnostic("x", 1, 5001, "m"), "a.py", ["a" * 5000 + "B" + "a" * 5000])
    line, carets = text.split("\n")[2:4]
    assert len(line) < 200
    assert line.index("B") == carets.index("^")


def test_the_users_text_cannot_steer_the_terminal():
    text = render(Diagnostic("x", 1, 1, "[red]\x1b[2J", "\x07"), "\x1b.py", ["# \x1b[31m"])
    assert "\x1b" not in text and "\x07" not in text
    assert r"[red]\x1b[2J" in text
