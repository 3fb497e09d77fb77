"""Random programs in the Python that students write, and what Python itself makes of a call."""

import ast
import contextlib
import io
import random
import warnings

from transmute.running.evaluator import Outcome, run

# In a template, I is an integer, L a list, S a string, B a condition and A any of these.
_EXPRESSIONS = {
    "I": """I + I; I - I; I * I; I // I; I % I; -I; abs(I); I ** 2; I >> 1; I & I; len(L); len(S); L[I]; L[0]
        sum(L); max(L); min(I, I); L.count(I); L.index(I); S.find(S); I if B else I; int(B); I or I
        (m := I); L.pop(); math.gcd(I, I); math.prod(L); divmod(I, I)[1]; round(I / 3)
        (lambda p, q=I: p - q)(I); helper(I); ord(S[0]); helper(*L); helper(I, step=I); table.get(I, I)
        table[I]; len(set(L) | {I}); max(L, key=abs, default=I); sum(v * I for v in L if B)
        next(iter(L), I); box.grow(I); box.size; late; int(S)""",
    "L": """[]; [I, I]; L + L; L[I:]; L[:I]; L[::-1]; L[I:I:2]; L * 2; sorted(L); list(range(I % 5)); [*L, I]
        [v + I for v in L]; [v for w in [L, L] for v in w if v > I]; list(map(helper, L)); list(table)
        [p * q for p, q in zip(L, L)]; [p for p, _ in enumerate(L, I)]; list(reversed(L))
        list({v % 3 for v in L}); sorted(L, key=lambda v: -v, reverse=B); list(filter(None, L))
        [f() for f in [lambda: v for v in L]]""",
    "S": """S + S; S[I:]; S[::-1]; S.upper(); str(A); repr(A); f'{n:>3}{s!r}{xs}'; '%s %3d' % (A, I)
        S.strip(); '{} {:.1f}'.format(A, I); S.join(map(str, L)); S.replace(S, S); ''.join(sorted(S))
        S * 2; str(box)""",
    "B": """I < I; I == I; I <= I < I; A == A; A != A; not A; B and B; B or B; I in L; S in S; L < L
        A is None; all(v > I for v in L); any(L); isinstance(A, (int, str)); I in table; type(A) is list
        S.isalpha()""",
}
_LEAVES = {"I": "n; m; 0; 1; 2; -3", "L": "xs; ys; [1, 2]", "S": "s; 'ab'; ''", "B": "True; n > 1; xs"}
_SIMPLE = """n = I; m += I; n, m = I, I; xs = L; ys += L; ys = xs; s = S; xs.append(I); xs[I] = I; xs[I] -= I
    late = I; xs[0], xs[-1] = xs[-1], xs[0]; m, *ys = L; n, m = L; xs[I:I] = L; del xs[I]; xs.sort()
    ys.insert(I, I); table[I] = I; print(A, A, sep=S); assert B; bump(); box.size *= I; ys.extend(L)
    xs.remove(I); del m"""
_COMPOUND = (
    ("if B:", "elif B:", "else:"),
    ("if B:",),
    ("for m in L[:3]:", "else:"),
    ("while (fuel := fuel - 1) > 0 and B:",),
    ("try:", "except (IndexError, ZeroDivisionError):", "else:", "finally:"),
    ("try:", "except Exception as error:"),
)
_CASES = (
    "case []:",
    "case [m, *ys] if B:",
    "case 0 | 1:",
    "case str(s):",
    "case (n, _):",
    "case int() as m:",
)
_PROLOGUE = """
import math

class Box:
    def __init__(self, size=1):
        self.size = size
    def grow(self, by):
        self.size += by
        return self.size
    def __repr__(self):
        return f"Box({self.size})"

def helper(a, b=2, *more, step=1):
    return a * b + len(more) - step

def f(n, xs, s):
    m, ys, fuel, table, box = 1, [4, 5], 6, {0: 1}, Box()
    def bump():
        nonlocal n
        n += 1
"""


def _choose(options: str, chance: random.Random) -> str:
    return chance.choice([option.strip() for option in options.replace("\n", ";").split(";")])


def _fill(template: str, chance: random.Random, depth: int) -> str:
    pieces = []
    for place, letter in enumerate(template):
        alone = not template[place + 1 : place + 2].isalnum() and not template[place - 1 : place].isalnum()
        if letter in "ILSBA" and alone:
            # Now and then the type is wrong, so that errors are compared too.
            kind = chance.choice("ILSB") if letter == "A" or chance.random() < 0.02 else letter
            options = _EXPRESSIONS[kind] if chance.random() < depth / 3 else _LEAVES[kind]
            letter = f"({_fill(_choose(options, chance), chance, depth - 1)})"
        pieces.append(letter)
    return "".join(pieces)


def _block(chance: random.Random, depth: int, in_loop: bool) -> list[str]:
    lines = []
    for _ in range(chance.randint(1, 2 + depth // 2)):
        roll = chance.random() * depth
        if roll > 1.7:
            lines.append(_fill("match A:", chance, 1))
            for case in chance.sample(_CASES, 3):
                lines += [
                    "  " + _fill(case, chance, 1),
                    *("  " + line for line in _block(chance, 0, in_loop)),
                ]
        elif roll > 0.7:
            for header in chance.choice(_COMPOUND):
                lines += [
                    _fill(header, chance, 2),
                    *_block(chance, depth - 1, in_loop or header[:3] in "for whi"),
                ]
        elif chance.random() < 0.1:
            jumps = ["return A", "raise ValueError(S)", *["break", "continue"] * in_loop]
            lines.append(_fill(chance.choice(jumps), chance, 1))
        else:
            lines.append(_fill(_choose(_SIMPLE, chance), chance, 2))
    return ["    " + line for line in lines]


def random_program(seed: int) -> str:
    """A file whose `f(n, xs, s)` takes a number, a list and a string. It may not be valid Python."""
    body = _block(random.Random(seed), 2, False)
    return _PROLOGUE + "\n".join([*body, "    return n, m, xs, ys, s, table, box.size", "    late = 0\n"])


def compiles(source: str) -> bool:
    with warnings.catch_warnings(action="ignore"):
        try:
            return bool(compile(source, "<test>", "exec"))
        except SyntaxError:
            return False


def by_python(source: str, call: str) -> tuple[str, str]:
    """What the call shows and what it prints."""
    names: dict[str, object] = {"__name__": "__main__"}
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        exec(source, names)
    with contextlib.redirect_stdout(printed := io.StringIO()):
        try:
            shown = repr(eval(call, names))
        except Exception as error:
            shown = f"raises {type(error).__name__}"
    return shown, printed.getvalue()


def by_evaluator(source: str, call: str = "f()") -> Outcome:
    return run(ast.parse(source), call)
