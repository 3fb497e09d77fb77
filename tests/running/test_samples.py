"""Sample calls are valid, smallest first, and varied."""

import ast

import pytest

from transmute.claims.reading import read_claims
from transmute.facts.types.guessing import infer_types
from transmute.model import Program
from transmute.running.samples import sample_calls
from transmute.source.syntax import definitions


def calls_of(source: str, **options) -> tuple[str, ...]:
    tree, lines = ast.parse(source), source.split("\n")
    program = Program(tree, lambda function: read_claims(lines, function))
    entry = list(definitions(tree))[-1]
    requires = [claim.term for claim in program.claims_of(entry.node).requires]
    return sample_calls(program, entry, infer_types(program, entry), requires, **options)


def arguments_of(source: str) -> list[tuple]:
    return [eval(call, {"f": lambda *given: given}) for call in calls_of(source)]


def test_the_smallest_come_first_and_negative_numbers_late():
    calls = calls_of("def f(n: int): pass")
    assert calls[:4] == ("f(0)", "f(1)", "f(2)", "f(3)")
    assert calls.index("f(-1)") > calls.index("f(9)")


def test_natural_numbers_are_never_negative():
    assert min(map(min, arguments_of("# f: natnum natnum -> natnum\ndef f(a, b): pass"))) == 0


@pytest.mark.parametrize(
    "condition",
    ["xs == sorted(xs) and len(xs) > 2", "0 <= n < len(xs)", "n == len(xs)", "n in xs", "n > 500 and xs"],
)
def test_a_precondition_is_met_often_enough(condition):
    found = arguments_of(f"def f(xs: list[int], n: int):\n    assert {condition}")
    assert len(found) >= 15
    assert all(eval(condition, {"xs": xs, "n": n}) for xs, n in found)


def test_a_value_is_sometimes_in_the_list_and_sometimes_not():
    found = [x in xs for xs, x in arguments_of("def f(xs: list[int], x: int): pass")]
    assert found.count(True) >= 8 and found.count(False) >= 8


@pytest.mark.parametrize(("use", "kind"), [("len(xs[0])", str), ("xs[0][0]", list), ("sum(xs[0])", list)])
def test_items_that_are_only_measured_are_strings(use, kind):
    found = arguments_of(f"def f(xs): return None if xs == [] else {use}")
    assert {type(item) for (xs,) in found for item in xs} == {kind}


def test_a_function_that_divides_gets_large_numbers():
    assert (
        max(arguments_of("def f(n): return n // 10"))[0]
        > 1000
        > max(arguments_of("def f(n): return n - 1"))[0]
    )


def test_the_authors_own_calls_are_among_them():
    calls = calls_of('def f(n: int):\n    """\n    >>> f(77)\n    1\n    """\nprint(f(88), f(input()))')
    assert calls[-2:] == ("f(77)", "f(88)")


@pytest.mark.parametrize(
    ("source", "first"),
    [
        ("def f(n: int, acc=1, *, flag: bool): pass", ("f(0, flag=False)",)),
        ("def f(): pass", ("f()",)),
        ("def f(g, n: int): return g(n)", ("f(lambda x: x + 1, 0)",)),
        ("class A:\n    def f(self, s: str): pass", ("A().f('')",)),
        ("class A:\n    @staticmethod\n    def f(n: int): pass", ("A.f(0)",)),
        ("class A:\n    def __init__(self, x): pass\n    def f(self): pass", ()),
        ("def outer():\n    def f(n: int): pass", ()),
        ("def f(n: int):\n    assert n != n", ()),
    ],
)
def test_how_a_call_is_written(source, first):
    assert calls_of(source)[:1] == first


def test_the_same_calls_every_time_and_no_more_than_asked():
    source = "def f(words: list[str], n: int): pass"
    assert calls_of(source, count=25) == calls_of(source, count=25)
    assert len(set(calls_of(source, count=25))) == 25


NODE = "class Node:\n    def __init__(self, value, rest=None):\n        self.value, self.rest = value, rest\n"
TREE = "class T:\n    def __init__(self, key, left=None, right=None): pass\n"


@pytest.mark.parametrize(
    ("source", "call"),
    [
        (
            NODE + "def f(node):\n    return node.value + f(node.rest) if node else 0",
            "f(Node(1, Node(2, None)))",
        ),
        (
            NODE + "    def last(self):\n        return self.rest.last() if self.rest else self",
            "Node(1, None).last()",
        ),
        (TREE + "def f(t):\n    return f(t.left) if t.left else t.key", "f(T(2, T(1, None, None), None))"),
    ],
)
def test_linked_structures_are_built_from_the_files_class(source, call):
    assert call in calls_of(source)
