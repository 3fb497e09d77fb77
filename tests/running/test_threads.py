import ast
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import transmute
from transmute.prover import formulas
from transmute.running.evaluator import run
from transmute.source.syntax import term

SOURCES = [
    "def fact(n):\n    assert n >= 0\n    return 1 if n == 0 else n * fact(n - 1)\n",
    "def total(xs, acc=0):\n    if not xs:\n        return acc\n    return total(xs[1:], acc + xs[0])\n",
    "def gcd(a, b):\n    if b == 0:\n        return a\n    return gcd(b, a % b)\n",
    "def down(n):\n    if n > 0:\n        print(n, '\\d')\n        down(n - 1)\n",
]
DEEP = ast.parse(
    "def depth(n):\n    print(n)\n    return n and 1 + depth(n - 1)\n"
    "def nest(n):\n    a = []\n    for _ in range(n):\n        a = [a]\n    return a\n"
)


@pytest.fixture
def at_once(monkeypatch):
    """`map`, with a thread for each item, switching often, and with the process's settings watched."""
    monkeypatch.setattr(sys, "setrecursionlimit", lambda _: pytest.fail("the recursion limit was changed"))
    interval, filters = sys.getswitchinterval(), warnings.filters[:]

    def mapped(work, items):
        with ThreadPoolExecutor(len(items)) as pool:
            results = list(pool.map(work, items))
        assert warnings.filters == filters
        return results

    sys.setswitchinterval(1e-5)
    yield mapped
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("command", [transmute.convert, transmute.orders])
def test_threads_get_the_serial_reports(command, at_once):
    together = at_once(command, SOURCES)
    assert together == [command(source) for source in SOURCES]
    assert all(report.files[0].functions for report in together)


def test_deep_runs_keep_apart(at_once):
    depths = [450, 300, 2, 499]
    outcomes = at_once(lambda n: run(DEEP, f"depth({n})"), depths)
    assert [one.value for one in outcomes] == depths
    assert [one.printed.split() for one in outcomes] == [[*map(str, range(n, -1, -1))] for n in depths]


def test_a_term_is_made_once(at_once):
    first, *others = at_once(lambda _: [formulas.make("variable", data=f"t{n}") for n in range(3000)], "abcd")
    assert all(terms == first for terms in others)


def test_a_deep_value_is_handed_out_from_a_deep_caller():
    def from_depth(frames):
        return from_depth(frames - 1) if frames else run(DEEP, "nest(450)")

    assert from_depth(600).shown == "[" * 451 + "]" * 451


def test_without_threads_a_deep_call_gives_up(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert run(DEEP, "depth(100)").value == 100
    assert run(DEEP, "depth(450)").out_of_steps


def test_the_parser_is_quiet_about_the_users_code():
    with warnings.catch_warnings(action="error"):
        assert term("'\\d'").value == "\\d"
