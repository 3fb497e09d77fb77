"""The evaluator agrees with Python, or gives up with the reason."""

import ast
import sys
import textwrap

import pytest
from evaluator_support import by_evaluator, by_python, compiles, random_program

from transmute.report import Counterexample
from transmute.running.comparing import first_difference
from transmute.running.evaluator import evaluate, run
from transmute.source.syntax import statements, term


def function(body: str) -> str:
    return "import math\ndef f():\n" + textwrap.indent(body, "    ")


def test_random_programs_do_what_python_does():
    kinds = []
    for source in filter(compiles, map(random_program, range(300))):
        for call in ("f(2, [3, -1, 4], 'a b')", "f(0, [], '7')"):
            outcome = by_evaluator(source, call)
            kinds.append(outcome.kind)
            if outcome.answered:
                assert (outcome.shown, outcome.printed) == by_python(source, call), (source, call)
    assert kinds.count("returned") > 170 and kinds.count("raised") > 80 and kinds.count("gave-up") < 10


AGREED = {
    "linked list": """
        class Node:
            made = 0
            def __init__(self, value, rest=None):
                self.value, self.rest = value, rest
                Node.made += 1
            def __len__(self):
                return 1 + (len(self.rest) if self.rest is not None else 0)
            @property
            def last(self):
                return self.rest.last if self.rest else self.value
            @staticmethod
            def of(xs):
                return Node(xs[0], Node.of(xs[1:])) if xs else None
        def f():
            chain = Node.of([1, 2, 3])
            return len(chain), chain.last, Node.made, chain == chain.rest, type(chain).__name__
    """,
    "inheritance and private names": """
        class A:
            def __init__(self):
                self.__x = 1
            def __twice(self):
                return 2 * self.__x
            def get(self):
                return self.__twice()
        class B(A):
            def __init__(self):
                super().__init__()
                self.__x = 5
            def get(self):
                return super().get() + self.__x
        def f():
            return B().get(), isinstance(B(), A)
    """,
    "dataclass": """
        from dataclasses import dataclass
        @dataclass
        class Tree:
            value: int
            left: "Tree" = None
        def f():
            match Tree(1, Tree(2)):
                case Tree(value, Tree(left=None) as left):
                    return value, str(left), left == Tree(2), left != 2
    """,
    "own exception": """
        class Empty(ValueError):
            def __init__(self, what):
                super().__init__(f"no {what}")
        def f():
            try:
                try:
                    raise Empty("items")
                except KeyError:
                    print("wrong")
                finally:
                    print("tidy")
            except ValueError as error:
                print(error, error.args)
                raise
    """,
    "globals, defaults and decorators": """
        from math import *
        LIMIT = isqrt(10) + 1
        count = 0
        def counted(g):
            def wrapper(*given, **named):
                global count
                count += 1
                return g(*given, **named)
            return wrapper
        @counted
        def add(x, /, seen=[], *, by=LIMIT):
            seen.append(x + by)
            return seen
        def f():
            return add(1), add(2, by=0), count, {**{"a": 1}, "b": 2}.items()
    """,
    "the later def wins": "def f(): return 1\ndef f(): return 2",
    "a builtin is hidden": "def sum(xs): return -1\ndef f(): return sum([1])",
    "a local is not yet set": "x = 1\ndef f():\n    x += 1",
    "a class body is not in view": "class A:\n    x = 1\n    def m(self): return x\ndef f(): return A().m()",
    "wrong arguments": "def g(a): pass\ndef f(): return g(1, a=2)",
    "deep recursion": "def g(n): return n and 1 + sum([g(n - 1) for _ in [0]])\ndef f(): return g(300)",
    "sets of words": function("return sorted(set('hello')), len({'a', 'b'}), 'a' in {'a', 'b'}"),
    "a list that holds itself": function("xs = [1]\nxs.append(xs)\nreturn len(xs[1][1])"),
    "the text of an error": function("try: raise TypeError('no')\nexcept TypeError as e: return f'{e}', int"),
    "huge but lazy": function("return 10**11 in range(10**12), next(iter(range(10**12))), 1 ** 10**20"),
}


@pytest.mark.parametrize("name", AGREED)
def test_agrees_with_python(name):
    source = textwrap.dedent(AGREED[name])
    outcome = by_evaluator(source)
    assert (outcome.shown, outcome.printed) == by_python(source, "f()"), outcome.reason


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        ("9 ** 9 ** 9", "14,000 bits"),
        ("1 << 10**10", "14,000 bits"),
        ("pow(7, 10**9)", "14,000 bits"),
        ("round(5, -10**9)", "14,000 bits"),
        ("math.factorial(10**9)", "14,000 bits"),
        ("math.comb(10**9, 10**8)", "14,000 bits"),
        ("math.prod(range(1, 50000))", "14,000 bits"),
        ("n = 2\nwhile True: n *= n", "14,000 bits"),
        ("[0] * 10**10", "100,000 items"),
        ("sum(range(10**12))", "100,000 items"),
        ("[*range(10**30)]", "100,000 items"),
        ("dict([range(10**12)])", "100,000 items"),
        ("xs = []\nxs += range(10**12)", "100,000 items"),
        ("xs = [0]\nwhile True: xs = xs + xs", "100,000 items"),
        ("xs = [0]\nwhile True: xs.extend(xs)", "100,000 items"),
        ("s = 'ab'\nwhile True: s = s.replace('a', s)", "100,000 items"),
        ("f'{1:1000000000}'", "100,000 items"),
        ("'%1000000000d' % 1", "100,000 items"),
        ("'a'.ljust(10**10)", "100,000 items"),
        ("('a' * 9999).join(['b'] * 9999)", "100,000 items"),
        ("a = b = ()\nfor _ in range(99): a, b = (a, a), (b, b)\na == b", "100,000 items"),
        ("a = ()\nfor _ in range(99): a = (a, a)\n{a}", "100,000 items"),
        ("a = []\nfor _ in range(99): a = [a, a]\nreturn a", "50,000 steps"),
        ("a = ()\nfor _ in range(9999): a = (a,)\n{a}", "500 deep"),
        ("n = 0\nwhile True: n += 1", "50,000 steps"),
        ("0.5 in range(10**12)", "50,000 steps"),
        ("all(reversed(range(1, 10**12)))", "50,000 steps"),
        ("xs = [0]\nxs.extend(x for x in xs)", "50,000 steps"),
        ("while True: print('a' * 9999, end=str(len([])))", "50,000 steps"),
        ("def g(n): return g(n + 1)\ntry: g(0)\nexcept Exception: pass", "500 deep"),
    ],
)
def test_a_limit_is_named(body, limit):
    frames = sys.getrecursionlimit()
    outcome = by_evaluator(function(body))
    assert outcome.out_of_steps and limit in outcome.reason
    assert sys.getrecursionlimit() == frames


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("open('notes.txt')", "`open`"),
        ("input()", "`input`"),
        ("eval('1')", "`eval`"),
        ("getattr(1, 'real')", "`getattr`"),
        ("import os", "module os"),
        ("from sys import modules", "modules from the module sys"),
        ("__import__('os')", "__import__"),
        ("().__class__", "__class__"),
        ("f.__globals__", "__globals__"),
        ("f.code", "attribute code"),
        ("math.__loader__", "__loader__"),
        ("(x for x in []).gi_frame", "gi_frame"),
        ("'{0.__class__}'.format(1)", "format string"),
        ("type('A', (), {})", "type"),
        ("class A:\n    def __del__(self): pass", "__del__"),
        ("class A(list): pass", "built-in type"),
        ("match 1:\n    case int(__class__=kind): pass", "__class__"),
        ("yield 1", "`yield`"),
        ("list({'a', 'b'})", "order of a set"),
        ("1000 is 999 + 1", "`is`"),
        ("class A: pass\nprint(A())", "address"),
        ("try: a, b = [1]\nexcept ValueError as error: print(error)", "text of a ValueError"),
        ("try: f(1)\nexcept TypeError as error: print(error)", "text of a TypeError"),
    ],
)
def test_gives_up_on_what_is_unsafe_or_varies(body, reason):
    outcome = by_evaluator(function(body))
    assert outcome.kind == "gave-up" and not outcome.out_of_steps and reason in outcome.reason


def test_the_top_level_is_not_run():
    source = "import missing\nprint('hello')\nn = int(input())\nxs = []\nxs.append(1)\ndef f(): return 1\nf()"
    assert (by_evaluator(source).shown, by_evaluator(source).printed) == ("1", "")
    assert by_evaluator(source, "n").kind == by_evaluator(source, "xs").kind == "gave-up"


def test_a_long_sum_is_evaluated():
    total = term("1")
    for _ in range(1999):
        total = ast.BinOp(total, ast.Add(), term("1"))
    assert evaluate(total, {}).value == 2000


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("xs = [1]\nwhile xs != 0: xs = xs[1:]", "endless"),
        ("a, b = 0, 1\nwhile True: a, b = b, a", "endless"),
        ("def g(n): return g(n // 2)\ng(9)", "endless"),
        ("xs = iter(range(200))\nwhile next(xs, None) is not None: pass", "returned"),
        ("xs = [0] * 200\ndef g(): return xs and [xs.pop(), g()][0]\ng()", "returned"),
        ("class A: n = 0\nwhile A.n < 200: A.n += 1", "returned"),
    ],
)
def test_endless_only_when_the_state_repeats(body, kind):
    assert by_evaluator(function(body)).kind == kind


WATCHED = ast.parse("""
def go(i, seen):
    while i > 0:
        seen.append(i)
        i -= 1
    return seen

def f(i, n=7):
    return go(i + 1, [])
""")
LOOP = next(node for node in statements(WATCHED, nested=True) if isinstance(node, ast.While))


def test_a_watch_sees_every_test_of_the_driver():
    seen = []
    run(WATCHED, "f(1)", watch={LOOP: lambda frame: seen.append(frame.variables())})
    assert seen == [{"i": i, "n": 7, "seen": xs} for i, xs in ((2, []), (1, [2]), (0, [2, 1]))]


def test_what_a_watch_tries_has_no_lasting_effect():
    claims, attempts = [], []

    def look(frame):
        claims.append(frame.evaluate(term("old(i), old(len(seen)), seen.pop() + more"), {"more": 10}).shown)
        attempts.append(frame.attempt(ast.parse("i = 9; seen.clear(); print(i)").body))

    outcome = run(WATCHED, "f(0)", watch={LOOP: look})
    assert (outcome.shown, outcome.printed) == ("[1]", "")
    assert claims == ["raises IndexError", "(1, 0, 11)"]
    assert [(done.printed, after["i"], after["seen"]) for done, after in attempts] == [("9\n", 9, [])] * 2


def test_a_watchs_own_error_is_not_the_programs():
    with pytest.raises(ZeroDivisionError):
        run(WATCHED, "f(0)", watch={LOOP: lambda frame: 1 // 0})


def test_a_claim_knows_math_and_old_and_leaves_its_variables_alone():
    variables = {"xs": [1, 2], "math": 3}
    assert evaluate(term("xs.pop() + math + old(xs)[0]"), variables, old={"xs": [10]}).value == 15
    assert evaluate(term("math.gcd(len(xs), 4) == 2"), {"xs": variables["xs"]}).holds


@pytest.mark.parametrize(
    ("body", "found"),
    [
        ("return len(xs)", None),
        ("return 0", Counterexample("f([1])", "1", "0")),
        ("return float(len(xs))", Counterexample("f([])", "0", "0.0")),
        ("return xs[0]", Counterexample("f([])", "0", "raises IndexError")),
        ("print(xs.append(1)); return xs[1]", Counterexample("f([])", "0", "raises IndexError")),
        ("return len(xs) and xs.pop()", Counterexample("f([1])", "1", "1", "[1]", "[]")),
        ("print(end='!'); return 0", Counterexample("f([])", "0", "0", None, None, "", "!")),
        ("while True: pass", Counterexample("f([])", "0", "does not stop")),
        ("while True: xs.append(1)", Counterexample("f([])", "0", "does not stop")),
        ("while True: xs.append(len(xs))", None),
    ],
)
def test_first_difference(body, found):
    reference, candidate = (ast.parse(f"def f(xs):\n    {text}") for text in ("return len(xs)", body))
    assert first_difference(reference, candidate, ["f([])", "f([1])"]) == found


def test_running_out_of_steps_is_a_difference_only_with_a_proof():
    reference, candidate = ast.parse("def f(n): return n"), ast.parse("def f(n):\n    while n: n += 1")
    found = first_difference(reference, candidate, ["f(1)"], endless=lambda call: True)
    assert found == Counterexample("f(1)", "1", "does not stop")
