"""Each loop of a function has its own invariant. What is proved of them is checked against real runs."""

import ast
import dataclasses
import itertools
import textwrap

import pytest
from study_support import loop_in

from transmute.facts.ghosts import position_of
from transmute.facts.setting import setting_of
from transmute.prover.together import proved_together
from transmute.source.syntax import statements, term

# For each loop, in source order: the claims that must be proved, and those that must not.
# `AT0` is the position of the first loop. A `while False` gives a function of `for` loops a setting.
CASES = {
    "in sequence": (
        """
        def f(n: int, xs: list[int]):
            assert n >= 0
            i = 0
            while i < n:
                i = i + 1
            left = i
            done = 0
            while left > 0:
                left = left - 1
                done = done + 2
        """,
        (["i <= n", "i >= 0"], ["i < n", "i == 0"]),
        (["done + 2 * left == 2 * n", "left >= 0"], ["left > 0", "done + left == n"]),
    ),
    "nested": (
        """
        def f(n: int, xs: list[int]):
            assert n >= 0
            i = total = 0
            while i < n:
                j = 0
                while j < 3:
                    j = j + 1
                    total = total + 1
                i = i + 1
        """,
        (["total == 3 * i", "i <= n"], ["total == 2 * i", "total <= 3"]),
        (["total == 3 * i + j", "j <= 3", "total == old(total) + j"], ["j < 3", "total == j"]),
    ),
    "false claims that would hold each other up": (
        """
        def f(n: int, xs: list[int]):
            i = total = 0
            while i < n:
                j = 0
                while j < 2:
                    j = j + 1
                    total = total + i
                i = i + 1
        """,
        (["i >= 0"], ["total == 0", "i == 0"]),
        (["j >= 0"], ["total == 0", "False"]),
    ),
    "a false claim of the first does not reach the second": (
        """
        def f(n: int, xs: list[int]):
            i = 0
            while i < n:
                i = i + 1
            k = 0
            while k < 2:
                k = k + 1
        """,
        ([], ["i == 0"]),
        (["k <= 2"], ["i == 0", "n <= 0"]),
    ),
    "a break leaves the invariant behind": (
        """
        def f(n: int, xs: list[int]):
            i = even = 0
            while i < n:
                i = i + 1
                if i == 2:
                    break
                even = even + 2
            k = 0
            while k < 1:
                k = k + 1
        """,
        (["even == 2 * i"], []),
        (["even <= 2 * i"], ["even == 2 * i"]),
    ),
    "old is the start of each loop's own": (
        """
        def f(n: int, xs: list[int]):
            k = 0
            while k < 2:
                k = k + 1
            while k < 5:
                k = k + 1
        """,
        (["old(k) == 0", "k <= 2"], ["old(k) == 2"]),
        (["old(k) == 2"], ["old(k) == 0"]),
    ),
    "for over a list, then while": (
        """
        def f(n: int, xs: list[int]):
            total = 0
            for x in xs:
                total = total + x
            while False:
                pass
        """,
        (["total == sum(xs[:AT0])", "0 <= AT0 <= len(xs)"], ["total == sum(xs)", "AT0 < len(xs)"]),
        (["total == sum(xs)"], ["total == 0"]),
    ),
    "nested for": (
        """
        def f(n: int, xs: list[int]):
            assert n >= 0
            count = 0
            for i in range(n):
                for j in range(2, 5):
                    count = count + 1
            while False:
                pass
        """,
        (["count == 3 * AT0"], ["count == 0"]),
        (["count == 3 * AT0 + AT1 - 2", "i == AT0"], ["count == 3 * AT0 + AT1"]),
        (["count == 3 * n"], ["count == 5 * n"]),
    ),
    "the body moves neither the limit nor the position": (
        """
        def f(n: int, xs: list[int]):
            assert n >= 0
            stop, count = n, 0
            for i in range(stop):
                stop, i, count = 0, i + 5, count + 1
                if count == 2:
                    continue
            while False:
                pass
        """,
        (["count == AT0"], ["count <= 1", "AT0 <= stop"]),
        (["count == n"], ["count <= 1"]),
    ),
    "steps down, and an empty range": (
        """
        def f(n: int, xs: list[int]):
            count = 0
            for i in range(n, 0, -2):
                count = count + 1
            while False:
                pass
        """,
        (["AT0 == n - 2 * count"], ["AT0 >= 0", "AT0 >= -1"]),
        (["2 * count >= n"], ["2 * count == n", "2 * count <= n + 1"]),
    ),
    "a tail that may be empty": (
        """
        def f(n: int, xs: list[int]):
            count = 0
            for x in xs[1:]:
                count = count + 1
            while False:
                pass
        """,
        (["count == AT0 - 1"], ["AT0 <= len(xs)"]),
        (["count == len(xs[1:])"], ["count == len(xs) - 1"]),
    ),
    "a list that grows under another name as it is walked": (
        """
        def f(n: int, xs: list[int]):
            size, count, same = len(xs), 0, xs
            for x in xs:
                count = count + 1
                if count == 1:
                    same.append(0)
            while False:
                pass
        """,
        (["count == AT0"], ["count <= size"]),
        ([], ["count == size"]),
    ),
    "what lies behind code that is not modelled": (
        """
        def f(n: int, xs: list[int]):
            k = 0
            if n > 1:
                try:
                    k = 7
                finally:
                    pass
            while k < 2:
                k = k + 1
        """,
        ([], ["k <= 2"]),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_true_invariants_are_proved_together_and_false_ones_are_not(case):
    source, *wanted = CASES[case]
    setting = setting_of(loop_in(source))
    loops = [one for one in statements(setting.entry.node) if isinstance(one, ast.While | ast.For)]

    def read(text):
        for number, loop in enumerate(loops):
            text = text.replace(f"AT{number}", position_of(loop))
        return term(text)

    proposed = {
        loop: {read(text): text for text in (*false, *true)}
        for loop, (true, false) in zip(loops, wanted, strict=True)
    }
    proved = proved_together(setting, {loop: tuple(claims) for loop, claims in proposed.items()}).invariants
    assert [[proposed[loop][claim] for claim in proved[loop]] for loop in loops] == [
        true for true, _ in wanted
    ]


@pytest.mark.parametrize("case", CASES)
def test_python_agrees_on_which_claims_of_the_while_loops_are_false(case):
    source, *wanted = CASES[case]
    tree = ast.parse(textwrap.dedent(source))
    loops = [one for one in statements(tree.body[0]) if isinstance(one, ast.While | ast.For)]
    watched = {
        number: [text for text in (*true, *false) if "old(" not in text]
        for number, (true, false) in enumerate(wanted)
        if isinstance(loops[number], ast.While)
    }
    broken = set()

    def at_head(number, values):
        broken.update((number, text) for text in watched[number] if not eval(text, dict(values)))

    for number in watched:
        loops[number].test = term(f"at_head({number}, locals()) or {ast.unparse(loops[number].test)}")
    namespace = {"at_head": at_head}
    exec(ast.unparse(tree), namespace)
    for n, xs in itertools.product(range(0 if "assert" in source else -3, 5), ([], [4], [1, 2, 3])):
        namespace["f"](n, list(xs))
    assert broken == {
        (number, text) for number in watched for text in watched[number] if text in wanted[number][1]
    }


def test_invariants_are_proved_again_for_a_setting_that_allows_other_calls():
    source = """
        def f(n: int, k=0):
            i = 0
            while i < n:
                i, k = i + 1, k + 1
            while i > 0:
                i = i - 1
        """
    second = loop_in(source)
    first = next(one for one in statements(second.definition.node) if isinstance(one, ast.While))
    # To the first loop, k is a state variable that starts at its default. To the second it may be anything.
    narrow = setting_of(dataclasses.replace(second, node=first))
    together = proved_together(narrow, {first: (term("k == i"),)})
    assert len(together.invariants[first]) == 1
    assert not together.prover_for(setting_of(second)).is_established(term("k == i"))
