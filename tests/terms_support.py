"""Random terms over a few typed names, and their values in Python."""

import ast
import math
import random
from collections.abc import Mapping

from transmute.model import Type

INT = Type("int")
TYPES = {
    **dict.fromkeys(("i", "k", "n"), INT),
    **dict.fromkeys(("xs", "ys"), Type("list", INT)),
    "s": Type("str"),
    "f": Type("float"),
}
RAISES = object()

# In a pattern, a capital stands for a term of that sort. Repeated names make the rules' patterns likely.
_GRAMMAR = {
    "V": ["i", "i", "i", "k", "n", "0", "1", "i + 1", "i - 1", "k + 1", "n + 1", "len(xs)", "-1", "2"],
    "I": [
        *(
            "V",
            "V",
            "(I + I)",
            "(I - I)",
            "(I * I)",
            "(-I)",
            "(I // V)",
            "(I % V)",
            "(I ** 2)",
            "(2 * I)",
            "(I // 2)",
        ),
        *("xs[V]", "L[V]", "len(L)", "len(S)", "sum(L)", "sum(R)", "math.prod(R)", "math.prod(L)", "max(L)"),
        *(
            "max(I, I)",
            "min(I, I)",
            "abs(I)",
            "math.gcd(I, V)",
            "math.factorial(V)",
            "(k ** (V))",
            "(I if B else I)",
        ),
        *(
            "(sum(xs[V:V]) + xs[V])",
            "(sum(xs[:V]) - xs[V])",
            "(xs[V] + sum(xs[V:]))",
            "(sum(R) + V)",
            "(sum(R) - (V))",
        ),
        *("(math.prod(R) * (V))", "(k ** (V) * k)", "(math.factorial(V) * (V))", "max(max(xs[V:V]), xs[V])"),
        *(
            "sum(I for i in R)",
            "(sum(j * j for j in R) + (V) * (V))",
            "(sum(1 for j in xs[:V] if j > 0) + 1)",
        ),
    ],
    "R": ["range(V)", "range(V, V)", "range(V, V)", "range(V, V, 2)"],
    "L": [
        *(
            "xs",
            "xs",
            "ys",
            "[]",
            "[I]",
            "(L + L)",
            "L[V:V]",
            "L[V:]",
            "L[:V]",
            "L[::-1]",
            "sorted(L)",
            "list(R)",
        ),
        *("(xs[V:V] + [xs[V]])", "([xs[V]] + xs[V:])", "([xs[V]] + xs[:V][::-1])", "(xs[:V] + xs[V:])"),
        *(
            "[I for i in L if B]",
            "([j for j in xs[:V] if j > 0] + [xs[V]])",
            "([2 * j for j in xs[V:V]] + [2 * xs[V]])",
        ),
    ],
    "S": [
        "s",
        "s",
        "''",
        "'a'",
        "(S + S)",
        "S[V:V]",
        "S[::-1]",
        "(s[:V] + s[V])",
        "(s[V] + s[:V][::-1])",
        "(s[V] + s[V:])",
    ],
    "F": ["f", "0.1", "(F + F)", "(F - F)", "(F * I)", "(F + I)"],
    "C": [
        "V < V",
        "V <= V",
        "V >= V",
        "V > V",
        "V != V",
        "V == V",
        "V <= V <= V",
        "not V >= V",
        "0 <= i < len(xs)",
    ],
    "B": [
        *(
            "(C)",
            "(C)",
            "(I < I)",
            "(I == I)",
            "(I >= I)",
            "(L == L)",
            "(S != S)",
            "(F >= F)",
            "(not B)",
            "(not L)",
        ),
        *(
            "(B and B)",
            "(B or B)",
            "(I in L)",
            "all(B for k in R)",
            "any(B for i in L)",
            "(xs[i] > 0)",
            "True",
        ),
        "(xs[V:V] == sorted(xs[V:V]))",
    ],
}


def random_text(rng: random.Random, sort: str, depth: int = 3) -> str:
    patterns = _GRAMMAR[sort]
    pattern = rng.choice(patterns if depth > 0 or sort in "VRC" else patterns[:2])
    if pattern == "True":
        return pattern
    return "".join(random_text(rng, sign, depth - 1) if sign in _GRAMMAR else sign for sign in pattern)


def random_state(rng: random.Random) -> dict[str, object]:
    return {
        **{name: rng.randint(-2, 4) for name in ("i", "k", "n")},
        **{name: [rng.randint(-3, 5) for _ in range(rng.randint(0, 4))] for name in ("xs", "ys")},
        "s": "abcd"[: rng.randint(0, 4)],
        "f": rng.choice([0.3, 1e17, math.nan]),
    }


def values_of(term: ast.expr, states: list[Mapping[str, object]]) -> list[object]:
    code = compile(ast.unparse(term), "<term>", "eval")

    def value(state: Mapping[str, object]) -> object:
        try:
            return eval(code, {"math": math, **state})
        except (ArithmeticError, IndexError, TypeError, ValueError):
            return RAISES

    return [value(state) for state in states]
