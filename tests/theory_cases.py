"""Python for the prover to read. A lemma or a rule that none of these reaches needs a line here.

A line holds expressions, after any statements that end in `; `.
"""

PARAMETERS = "a: int, b: int, c: int, xs: list[int], ys: list[int], s: str, t: str, ws: list[str]"

FUNCTIONS = """
import math

def triangle(n: int) -> int:
    return 0 if n == 0 else n + triangle(n - 1)

def endless(n: int) -> int:
    return endless(n) + 1 if n > 2 else 6 // n

def stepped(n, a, b):
    return a if n <= 0 else stepped(n - 1, b, a + b)
def doubled(ns: list[int]) -> list[int]:
    return [2 * ns[0]] + doubled(ns[1:]) if ns else []
"""

ARITHMETIC = """
a // b, a % b
a // 3, a % 3, a // -7, a % -2, (6 * a + 5) // 3, a % 10, 7 // 2
a // (2 * b), a // 2 ** b, a >> b, a << b
a // c ** b
(a % b * c + a * b) % b, (a % b) ** c % b
(a + 7 * c) ** b % 7, (a * b) % b
a ** b
(4 * a * a) ** b, (a + 1) ** b, (2 * a) ** b, 1 ** b, a ** 3
a * b, a * a * b, abs(a) * b, a * a * b * b
a * b == 6 and b == 2 * c + 1, a * c
a // b, c * b, a * c
a ** b * c, a ** c
math.gcd(a, b)
math.isqrt(a)
math.isqrt(a), b * b
2 * a >= 5, 2 * a == 5, 4 * a == 2 * b + 6, -3 * a > 6 * b + 1, 1 < 2, 1 == 2
(a < b) == (b < 0), a if not a == b else -b, min(a, b), max(a, b, 0), a if 1 > 2 else b
a & 7, a & b, a | b, a ^ b, divmod(a, b)[1]
math.factorial(a)
assert 0 <= a <= b; math.factorial(a), math.factorial(b), math.prod(range(a + 1, b + 1))
math.prod(range(a, b)), math.prod(range(a, c)), math.prod(range(c, b))
math.prod(c for j in range(a, b)), math.prod(j + 2 for j in range(a, a + 3))
sum(range(a, b)), sum(j * j * j - c * j for j in range(a, b)), sum(c for j in range(a))
sum(range(a, b, 3)), sum(range(a, b, -2))
all(a % j for j in range(2, b)), any(j * j == a for j in range(b)), all(a > 0 for j in range(b))
triangle(a)
endless(a)
"""

NUMERALS = """
str(a), str(a // 10), str(a)[b] == str(a // 10)[b]
str(a).lstrip("0"), str(a)[-1]
bin(a)[2:], len(bin(a)[2:])
oct(a)[2:], sum(int(d) for d in oct(a)[2:])
int(str(a)[::-1])
str(a % 10), str(a % 2) + s, str(a % 11)
sum(int(d) for d in str(a))
math.prod(int(d) for d in str(a))
sum(ord(str(a)[j]) * j for j in range(len(str(a))))
int(s[a]), int(s)
"""

SEQUENCES = """
xs[a], (xs + [c] + ys)[a], xs[::-1][a]
xs[a:b], xs[a:], xs[:b], xs[:]
xs[a:b:-1], xs[a::-1], xs[:b:-1], xs[::-1][a:b]
(xs + [c] + ys)[a:b]
xs[a] = c; xs, sum(xs)
xs.insert(a, c); xs
c = xs.pop(a); xs, c
xs * a, [1, c] * a, (xs * a)[b]
xs == ys, xs == xs, xs + [a] == [a] + xs, xs == (1,), xs == ws, xs[:0] == ws
xs if a > 0 else ys, "x" if a > 0 else "y"
[x for x in xs if x > a], [x for x in xs if x > a][b], len([x for x in xs[1:] if x > a])
[x for x in [a, b, c] if x > 0][::-1][0]
[y for x in xs for y in (x, -x)]
sum(xs), sum(xs[a:b]), sum([a, b]), xs.count(c), xs[:a].count(c)
sum(x * y for x, y in zip(xs[1:], ys)), [j * x for j, x in enumerate(xs)]
assert 0 <= a <= len(xs); sum(xs[j] * b ** (a - j - 1) for j in range(a))
math.prod(xs), math.prod(xs[a:])
max(xs), min(xs + [a]), max([x for x in xs if x < a], default=b)
xs.index(a), a in xs, xs[b] in ys
all(x > a for x in xs), any(x > a for x in xs[1:]), xs[b]
xs == sorted(xs), xs + ys == sorted(xs + ys), sorted(xs)
s + t, s[a:b], s == t, s[0] in t, s in t, s.startswith(t), s.endswith(t), s.count("1")
s.upper(), s.isdigit(), s.upper() == t.upper(), list(s), [s[0]][0]
s + t in ws, ws[a], ws[a] == ws[b], [ws[a]], [s, t + "a"]
sum(len(w) for w in ws), sum(len(w) for w in ws[:a])
"".join(ws), "".join(ws)[a], "".join([s, t]), "".join(d for d in s)
doubled(xs), doubled(xs[1:])[a]
stepped(a % 7, b, c)
"""

BAGS = """
set(xs) == set(ys), set(xs + [a]) == set(xs), set(s) == set(ws)
sorted(xs + [a]) == sorted(ys + [b])
sorted(xs[a:] + xs[:b]) == sorted(xs)
len(set(xs)) == len(xs), len(set(xs + [a])) == len(xs + [a])
len(xs) == len({x % 3 for x in xs}), sorted(ws) == sorted(ws[::-1]), sorted(s) == sorted(t)
xs.remove(a); xs, sorted(xs) == sorted(ys)
del xs[a]; xs
del xs[a:b]; xs
xs[a:b] = ys; xs
xs.clear(); xs
xs[a], xs[b] = xs[b], xs[a]; sorted(xs[:c]) == sorted(ys)
xs[a], xs[b] = xs[b], xs[a]; inversions(xs)
xs.sort(key=abs, reverse=True); xs
sorted(xs), sorted(ys)
sorted(xs, key=abs), sorted(ws), sorted(ws, key=len, reverse=True), sorted(ys, key=lambda y: abs(y))
sorted(xs)[a], sorted(xs)[:a] == ys, xs == sorted(ys), xs == sorted(ys, key=abs)
xs[::-1] == sorted(xs[::-1], reverse=True), ws == sorted(ws), [a] + sorted(xs) == sorted(ys)
sorted(xs[1:] + [a], key=abs) == sorted(ys[::-1], key=abs), sorted([], key=abs) == sorted(xs, key=abs)
xs[a], xs[b] = xs[b], xs[a]; sorted(xs[::-1], key=abs) == sorted(ys, key=abs)
xs[a] = c; sorted(xs[b:], key=abs) == sorted(ys, key=abs), sorted(xs[::-1], key=abs) == sorted(xs, key=abs)
s < t, ws[a] >= s, all(x <= y for x in xs for y in ys)
max(xs, key=abs), min(ws, key=len), min(xs + ys, key=lambda x: x % 3)
"""

CASES = [line for group in (ARITHMETIC, NUMERALS, SEQUENCES, BAGS) for line in group.strip().split("\n")]
