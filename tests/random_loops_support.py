"""Random programs for the prover, and Python itself to run them and check what is claimed of them."""

import ast
import contextlib
import copy
import io
import math
import random
import re
from dataclasses import dataclass, field

SIGNATURE = "n: int, m: int, xs: list[int], ys: list[int], s: str"
PARAMETERS = ("n", "m", "xs", "ys", "s")

# `I`, `B`, `L` and `S` stand for an int, a bool, a list and a string that are yet to be chosen.
FORMS = {
    "I": (
        "(I + I); (I - I); (I * I); (I // I); (I % I); (I // 2); (I // -3); (I % 3); (I % -2); (-I); "
        "abs(I); (I ** 2); (I ** (I % 3)); (2 ** min(I, 5)); (I * I % I); (I >> 1); (I << 1); (I & 3); "
        "(I | I); len(L); len(S); L[I]; L[-1]; L[0]; sum(L); math.prod(L); max(L); min(L); "
        "max(L, default=I); min(I, I); max(I, I); L.count(I); S.count(S); ord(S[I]); (I if B else I); "
        "(B + B); (I or I); (I and I); math.gcd(I, I); math.isqrt(I); math.factorial(min(I, 6)); "
        "divmod(I, I)[1]; int(S); len(str(I)); sum(x * I for x in L if x > I); sum(range(I, I)); "
        "sum(int(d) for d in str(I)); twice(I); size(L); climb(I); int(I / 2); LIMIT; L.index(I)"
    ),
    "B": (
        "(I < I); (I <= I); (I == I); (I != I); (I < I <= I); (not B); (B and B); (B or B); (B == B); "
        "(I in L); (S in S); (L == L); (S == S); (L == sorted(L)); (not L); (L == S); "
        "all(x > I for x in L); any(x % I == 0 for x in L); all(L[j] <= I for j in range(I)); "
        "S.isdigit(); (S[0] < S[-1]); (I / 2 < I); isinstance(I, bool); (B is True); (L < L); "
        "S.startswith(S); S.endswith(S)"
    ),
    "L": (
        "(L + L); L[I:]; L[:I]; L[I:I]; L[::-1]; L[I:I:-1]; L[1:]; L[:-1]; L[::2]; [I]; [I, I]; [*L, I]; "
        "(L * (I % 3)); [x + I for x in L]; [x for x in L if x % 2 == I]; list(range(I, I)); sorted(L); "
        "list(range(I, I, -2)); list(reversed(L)); (L if B else L); (L or L); [ord(c) for c in S]; "
        "[x * y for x, y in zip(L, L)]; [j - x for j, x in enumerate(L)]; same(L); "
        "[y for x in L for y in (x, I)]"
    ),
    "S": (
        "(S + S); S[I:]; S[:I]; S[I]; S[::-1]; S[1:-1]; (S * (I % 3)); str(I); S.upper(); "
        "(S if B else S); ''.join(c for c in S if c != S); ''.join(c * 2 for c in S); "
        "''.join(str(x) for x in L)"
    ),
}
LEAVES = {
    "I": ("n", "m", "a", "b", "0", "1", "2", "-1"),
    "B": ("ok", "True", "False"),
    "L": ("xs", "ys", "out", "[]"),
    "S": ("s", "t", "'a'", "''", "'1'"),
}
STATEMENTS = (
    "a = I; b = I; a += I; a, b = b, I; ok = B; t = S; t += S; out = L; out += L; out = xs; xs = out; "
    "ys = L; out.append(I); xs.append(I); xs[I] = I; out[I] += I; out.extend(L); a = xs.pop(); "
    "out.insert(I, I); ys.reverse(); a, *out = L; grow(L); out = same(xs); b = bump(); t = [out, 0.5]; "
    "a = I if B else a"
)
HELPERS = """import math
LIMIT = 3
count = 0
def twice(k): return k + k
def size(v): return 0 if not v else 1 + size(v[1:])
def climb(k): return 0 if k == 0 else climb(k - 1) + 1
def same(v): return v
def grow(v): v.append(7)
def bump():
    global count
    count += 1
    return 1
"""
COUNTERS = (
    ("i = 0", "i < n", "i += 1"),
    ("i = n", "i != 0", "i -= 1"),
    ("i = n", "i > 0", "i //= 2"),
    ("i = m", "i <= n", "i += 2"),
    ("i = 0", "i < len(xs)", "i += 1"),
    ("i = len(s) - 1", "i >= 0", "i -= 1"),
    ("i = 0", "xs", "xs = xs[1:]"),
    ("i = 0", "len(s) > 1", "s = s[:-1]"),
    ("i = n", "i != m", "i += 1"),
)
STEPS = (
    "a += I; a = a * I; a += xs[i]; a = max(a, I); a, b = b, a + b; b += 2; a += b; a -= i; "
    "out.append(I); out = [I] + out; out = out + [xs[0]]; t += s[i]; t = s[-1] + t; ok = ok and B; "
    "a = a + 1; xs[i] = I"
    "; a = b ** (i % 3 - 1)"
)
START = ["a = 0", "b = 1", "ok = True", "out = []", "t = ''"]


def one_of(rng: random.Random, choices: str) -> str:
    return rng.choice(choices.split(";")).strip()


def filled(rng: random.Random, template: str, depth: int, leaves=LEAVES) -> str:
    def choose(place: re.Match[str]) -> str:
        if depth <= 0 or rng.random() < 0.35:
            leaf = rng.choice(leaves[place[0]])
            return f"({leaf})" if leaf == "-1" else leaf
        return filled(rng, one_of(rng, FORMS[place[0]]), depth - 1, leaves)

    return re.sub(r"\b[IBLS]\b", choose, template)


def arguments(rng: random.Random) -> dict[str, object]:
    def items() -> list[int]:
        return [rng.randint(-3, 4) for _ in range(rng.randint(0, 4))]

    text = "".join(rng.choices("ab1", k=rng.randint(0, 3)))
    return {
        "n": rng.choice([*range(-4, 7), 12, 25]),
        "m": rng.randint(-3, 4),
        "xs": items(),
        "ys": items(),
        "s": text,
    }


def function(lines: list[str]) -> str:
    return HELPERS + f"def f({SIGNATURE}):\n" + "".join(f"    {line}\n" for line in lines)


def straight_code(rng: random.Random) -> list[str]:
    return [filled(rng, one_of(rng, STATEMENTS), 2) for _ in range(rng.randint(1, 3))]


def loop(rng: random.Random) -> list[str]:
    start, driver, progress = rng.choice(COUNTERS)
    leaves = LEAVES | {"I": ("i", "i", "n", "m", "a", "1", "2")}
    body = [progress]
    for _ in range(rng.randint(1, 2)):
        step = filled(
            rng, one_of(rng, STEPS if rng.random() < 0.8 else STATEMENTS), rng.randint(0, 1), leaves
        )
        if rng.random() < 0.3:
            step = f"if {filled(rng, 'B', 1, leaves)}: {rng.choice([step, step, 'break', 'return a'])}"
        body.insert(rng.randint(0, len(body)), step)
    before = [filled(rng, one_of(rng, STATEMENTS), 0)] * (rng.random() < 0.3)
    result = rng.choice(
        [word for word in ("a", "out", "t", "ok") if re.search(rf"\b{word}\b", str(body))] or ["i"]
    )
    return [*START, *before, start, f"while {driver}:", *(f"    {line}" for line in body), f"return {result}"]


class GaveUp(BaseException):
    """The loop went round too often, or its values grew too large."""


@dataclass
class Trial:
    """One call, run by Python: the variables at each test of the driver, and how it ended."""

    given: dict[str, object]
    namespace: dict[str, object]
    states: list[dict[str, object]] = field(default_factory=list)
    left_by_driver: bool = False
    ending: str = "returned"
    result: object = None

    def value(self, term: ast.expr, state: dict[str, object]) -> object:
        """The term's value, or the exception that it raises."""
        text = re.sub(r"\bold\((\w+)\)", r"old_\1", ast.unparse(term))
        earlier = {
            f"old_{key}": value
            for key, value in ({**self.states[0], **self.given} if self.states else self.given).items()
        }
        try:
            return eval(text, {"math": math, **self.namespace, **earlier, **copy.deepcopy(state)})
        except Exception as error:
            return error

    def holds(self, claim: ast.expr, state: dict[str, object]) -> bool:
        value = self.value(claim, state)
        return not isinstance(value, Exception) and bool(value)


def run_by_python(source: str, given: dict[str, object], most_rounds: int = 60) -> Trial:
    trial = Trial(given, {})

    def at_head(variables: dict[str, object]) -> bool:
        sizes = (
            v.bit_length() if isinstance(v, int) else len(v)
            for v in variables.values()
            if isinstance(v, int | list | str)
        )
        if max(sizes) > 300 or any(isinstance(v, int) and abs(v) > 10**4 for v in variables.values()):
            trial.ending = "too large"
            raise GaveUp
        trial.states.append(copy.deepcopy(variables))
        if len(trial.states) > most_rounds:
            trial.ending = "goes on"
            raise GaveUp
        return True

    def at_exit() -> bool:
        trial.left_by_driver = True
        return False

    watched = re.sub(r"while (.*):", r"while at_head(locals()) and (\1) or at_exit():", source)
    trial.namespace.update(at_head=at_head, at_exit=at_exit)
    exec(watched, trial.namespace)
    with contextlib.suppress(GaveUp), contextlib.redirect_stdout(io.StringIO()):
        try:
            trial.result = trial.namespace["f"](**copy.deepcopy(given))
        except Exception as error:
            trial.ending = f"raises {type(error).__name__}"
    return trial
