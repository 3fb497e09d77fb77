"""A guessed type agrees with the file's own calls, and lets a call go round twice and return."""

import pytest
from oracle_support import convert

from transmute.claims.attaching import program_around
from transmute.facts.types import spell
from transmute.facts.types.guessing import infer_types
from transmute.running.second_guesses import with_sound_guesses
from transmute.source.document import Document

LENGTH = "def f(xs):\n    return 1 + f(xs[1:]) if xs else 0\n"


@pytest.mark.parametrize(
    ("source", "key", "expected"),
    [
        ("def f(n, s):\n    return n ** -s + f(n - 1, s) if n > 0 else 0\n", "s", "int"),
        ("def f(n, c):\n    return c * n + f(n - 1, c) if n > 0 else ''\n", "c", "str"),
        ("def f(p):\n    return [] if p is None else [p[0]] + f(p[1])\n", "p", "object"),
        ("def f(s, xs):\n    return xs != [] and (s == xs[0] or f(s, xs[1:]))\n", "xs", "list[str]"),
        (LENGTH, "xs", "list[int]"),
        (LENGTH + "f('abc')\n", "xs", "str"),
        (LENGTH + "f('abc')\nf([1])\n", "xs", "object"),
        (LENGTH + "PAIRS = [('a', 1)]\nf(PAIRS)\n", "xs", "list[object]"),
        ("def f(xs):\n    return xs[0].pay + f(xs[1:]) if xs else 0\n", "xs", "list[object]"),
        (
            "def f(xs):\n    if not xs:\n        return 0\n    a, b = xs[0]\n    return a * b + f(xs[1:])\n",
            "xs",
            "list[object]",
        ),
        ("def f(w, table):\n    return 0 if w == '' else table[w[0]] + f(w[1:], table)\n", "w", "str"),
    ],
)
def test_the_guess(source, key, expected):
    document = Document(source)
    [function] = document.definitions
    program = with_sound_guesses(program_around(document, function), function)
    assert spell(infer_types(program, function)[key]) == expected


def test_a_second_guess_is_listed_as_an_assumption():
    [function] = convert("def f(n, c):\n    return c * n + f(n - 1, c) if n > 0 else ''\n").functions
    assert "c is a string." in function.assumptions
