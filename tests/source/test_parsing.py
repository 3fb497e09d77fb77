"""What is said of text that Python cannot read, and where things are."""

import ast
import sys
import warnings

import pytest

from transmute.report import TransmuteError
from transmute.source.parsing import check_depth, locate, parse


def problem(text):
    with pytest.raises(TransmuteError) as caught:
        check_depth(parse(text))
    return caught.value.diagnostic


@pytest.mark.parametrize(
    "text",
    [
        'print "hello"',
        "if x: print x, y",
        "exec code",
        "raise ValueError, 'no'",
        "x = a <> b",
        "x = `y`",
        "x = 10L",
        "x = 0777",
        "x = ur'a'",
        "def f(a, (b, c)): pass",
    ],
)
def test_python_2_is_named(text):
    assert problem(text).code == "python-2"


@pytest.mark.parametrize(
    "text", ["x = (1", "if x\n  pass", "x = '10L <>' +", "x = 1 +  # print x", "  x", "def f[: pass"]
)
def test_other_mistakes_are_syntax_errors(text):
    found = problem(text)
    assert (found.code, found.line) == ("syntax-error", 1)


@pytest.mark.parametrize(
    ("text", "version"),
    [
        ("def f[T](x: T): pass", (3, 12)),
        ("type Pair = tuple[int, int]", (3, 12)),
        ('x = f"{d["a"]}"', (3, 12)),
        ("class A[T = int]: pass", (3, 13)),
        ('x = t"{y}"', (3, 14)),
    ],
)
def test_newer_syntax_names_the_version_that_it_needs(text, version):
    if sys.version_info >= version:
        assert parse(text).body
    else:
        assert "needs Python {}.{}".format(*version) in problem(text).message


@pytest.mark.parametrize(
    "expression",
    ["(" * 500 + "1" + ")" * 500, "+".join("1" * 2000), "+".join("1" * 20_000), "-" * 9000 + "1"],
    ids=["brackets", "sum", "longer sum", "signs"],
)
def test_deep_nesting_names_a_limit(expression):
    found = problem(f"x = {expression}")
    assert found.code == "too-deep"
    assert "limit" in found.message


def test_the_users_warnings_do_not_leak():
    with warnings.catch_warnings(action="error"):
        assert parse(r'x = "\d"').body


def test_columns_count_characters():
    lines = ["é = π + f(", "  1)"]
    total = parse("\n".join(lines)).body[0].value
    assert locate(lines, total.left) == (1, 5, 6)
    assert locate(lines, total.right) == (1, 9, 11)
    assert locate(lines, ast.Name("made")) == (0, 0, 0)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("print this page and bring it\nto the lab.\n", "text"),
        ("Homework 01\n", "text"),
        ("public class Main {\n  static int f(int n) {}\n}\n", "another language"),
        ("#lang racket\n(define (fact n)\n  (if (= n 0) 1 (* n (fact (- n 1)))))\n", "Racket"),
    ],
)
def test_what_is_not_python_is_not_taken_for_faulty_python(text, said):
    assert problem(text).code == "not-python"
    assert said in problem(text).message
