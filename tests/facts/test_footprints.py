"""The one account of effects, and its tables held to what Python does."""

import builtins
import contextlib
import copy
import itertools
import math

import pytest

from transmute.facts import purity
from transmute.facts.footprints import footprint, footprint_of_calling
from transmute.facts.names import Names
from transmute.source.document import Document

OBJECTS = [5, "b a", (2, 1), [2, 1], {1, 2}, {1: 2}]
ARGUMENTS = [(), (0,), (1,), ("a",), ([1],), ([3],), ({3: 4},), (0, 1), ("a", "b")]
TRIES = list(itertools.product(OBJECTS, ARGUMENTS))


def changes_something(run):
    for before in TRIES:
        after = copy.deepcopy(before)
        with contextlib.suppress(Exception):
            run(*after)
        if after != before:
            return True
    return False


def test_the_methods_that_change_their_object_are_the_ones_listed():
    methods = {method for one in OBJECTS for method in dir(one) if method[0] != "_"}
    changers = {m for m in methods if changes_something(lambda one, given, m=m: getattr(one, m)(*given))}
    assert changers == purity.LIST_CHANGERS | purity.OTHER_CHANGERS
    assert purity.AMBIGUOUS_METHODS <= purity.PURE_METHODS <= methods - changers


@pytest.mark.parametrize("name", sorted(purity.PURE_BUILTINS))
def test_a_pure_builtin_changes_nothing_but_a_consumers_iterator(name):
    function = getattr(math if "." in name else builtins, name.rpartition(".")[2])
    assert not changes_something(lambda one, given: function(one, *given))
    items = iter([1, 2])
    with contextlib.suppress(TypeError):
        function(items)
    assert (list(items) != [1, 2]) == (name in purity.CONSUMERS)


def of_calling_f(source):
    document = Document(source)
    [function] = [one for one in document.definitions if one.name == "f"]
    return footprint_of_calling(Names(document.tree), function)


@pytest.mark.parametrize(
    ("source", "assumed"),
    [
        ("def f(n): return n and n * f(n - 1)", set()),
        ("def f(n): return n and g(n - 1)\ndef g(n): return f(n)", set()),
        ("def f(n):\n out = []\n out.append(n)\n out += [n]\n return out", set()),
        ("def f(n):\n seen = set()\n seen.add(n)\n return seen", set()),
        ("def f(fn, x): return fn(x)", {"function"}),
        ("def f(fn, a, b): return max(a, b, key=fn)", {"function"}),
        ("def f(a, b): return max(a, b, key=len)", set()),
        ("def f(shape): return shape.area()", {"method"}),
        ("def f(queue): return queue.get()", {"method"}),
        ("def f(s): return s.upper()", {"namesake"}),
        ("def f(xs): return sum(xs) + xs[0]", {"consumes", "lookup"}),
        ("from course import *\ndef f(xs): return len(xs)", {"starred"}),
    ],
)
def test_pure_under_assumptions(source, assumed):
    found = of_calling_f(source)
    assert found.may_be_pure
    assert {touch.kind for touch in found.assumptions} - {"field"} == assumed


@pytest.mark.parametrize(
    "source",
    [
        "def f(n): print(n)",
        "def f(n): return input()",
        "def f(n): yield n",
        "def f(node): node.rest = None",
        "def f(node): node.items.append(1)",
        "def f(seen): seen |= {1}",
        "def f(xs):\n ys = xs\n ys.pop()",
        "def f(array):\n view = array[1:]\n view[0] = 1",
        "def f(xs):\n rows = [xs]\n rows[0].pop()",
        "def f(xs):\n row = []\n return [row.pop() for row in xs]",
        "def f():\n global n\n n += 1",
        "def f(xs): return sorted(xs, key=g)\ndef g(x): print(x)",
        "def f(n): return g(n)\ndef g(n, memo={}): memo[n] = 1",
        "import os\ndef f(a, b): os.replace(a, b)",
        "from random import random\ndef f(): return random()",
    ],
)
def test_not_pure(source):
    assert not of_calling_f(source).may_be_pure


def test_reads_and_changes_are_followed_through_recursive_calls():
    document = Document(
        "def f(a, b, c):\n swap(a, b, c)\n"
        "def swap(p, q, r):\n global calls\n calls = limit\n local = p.pop()\n swap(q, p, r)\n"
    )
    place = document.definitions[0]
    found = footprint(Names(document.tree), place, place.node.body)
    assert set(found.mutated) == {(place.node, "a"), (place.node, "b")}
    assert found.rebound == [(None, "calls")]
    assert (None, "limit") in found.variables("reads")


def test_a_list_that_a_helper_grows_may_still_be_replaced():
    document = Document("def f(xs, ys):\n xs = ys\n ys += [1]\n g(xs)\ndef g(p):\n p += [1]\n")
    place = document.definitions[0]
    assert footprint(Names(document.tree), place, place.node.body).replaced == [(place.node, "xs")]
