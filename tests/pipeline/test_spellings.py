"""What is decided rests on the tree: not on words in comments and strings, nor on one spelling."""

import ast

import pytest

import transmute
from transmute.facts.module import ModuleFacts
from transmute.facts.overrides import overridden_methods
from transmute.source.document import Document

WORDS = "yield iter(x) next(x) import numpy defaultdict global globals() self.next.size()"
FUNCTIONS = """\
def has(xs, seen, k):
    return k > 0 and (xs[k] == k or has(xs, seen, k - 1))


def count(table, keys, k, found, total):
    if k == 0:
        return found, total
    return count(table, keys, k - 1, k in keys, table[k])


class Node:
    def size(self):
        return self.next.size()
"""


def outcome(source):
    [file] = transmute.orders(source).files
    functions = [(one.status, one.assumptions, one.calls) for one in file.functions]
    return functions, file.diagnostics, transmute.convert(source).output.partition("class Node")[0]


@pytest.mark.parametrize("aside", [f"        # {WORDS}\n", f"        {WORDS!r}\n", f"NOTE = {WORDS!r}\n"])
def test_words_in_a_comment_or_a_string_change_nothing(aside):
    assert outcome(FUNCTIONS + aside) == outcome(FUNCTIONS)


@pytest.mark.parametrize(
    ("fact", "code"),
    [
        ("makes_iterators", "def g():\n    yield 1"),
        ("makes_iterators", "items = iter ([1])"),
        ("has_default_dicts", "from collections import defaultdict as table"),
        ("has_default_dicts", "table = collections.defaultdict(int)"),
        ("uses_numpy", "from numpy.linalg import norm"),
        ("uses_numpy", "import numpy as np"),
    ],
)
def test_the_same_words_count_in_code(fact, code):
    assert getattr(ModuleFacts(Document(code)), fact)
    assert not getattr(ModuleFacts(Document(f"node.next = {code!r}")), fact)


def test_a_class_in_a_string_overrides_nothing():
    base, derived = (f"class {header}:\n    def f(self): ...\n" for header in ("A", "B(A)"))
    assert overridden_methods(map(ast.parse, [base, derived])) == {("A", "f")}
    assert not overridden_methods(map(ast.parse, [base, f'"""\n{derived}"""\n']))
    documented = derived.replace(":\n", ':\n    """\nif in doubt\n    """\n', 1)
    assert overridden_methods(map(ast.parse, [base, documented])) == {("A", "f")}


@pytest.mark.parametrize(
    ("imported", "called"),
    [
        ("import inspect as i", "i.stack"),
        ("from inspect import stack", "stack"),
        ("from traceback import extract_stack as frames", "frames"),
    ],
)
def test_reading_the_stack_is_refused_under_any_name(imported, called):
    source = f"{imported}\ndef depth(n):\n    return len({called}()) if n == 0 else depth(n - 1)\n"
    assert [one.code for one in transmute.convert(source).functions[0].diagnostics] == ["reads-frame"]


@pytest.mark.parametrize("test", ["out is None", "None is out", "not out != None"])
def test_a_missing_argument_is_filled_in_before_the_loop_however_it_is_tested(test):
    source = (
        f"def down(n, out=None):\n    if {test}:\n        out = []\n"
        "    if n == 0:\n        return out\n    return down(n - 1, out + [n])\n"
    )
    output = transmute.convert(source).output
    assert output.index("out = []") < output.index("while ")
