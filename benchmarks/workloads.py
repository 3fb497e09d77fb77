"""The inputs that the benchmark converts."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

FIXTURES = Path(__file__).parent.parent / "fixtures"

RECURSIVE_SUM = """\
def total(n, acc):
    if n == 0:
        return acc
    return total(n - 1, acc + n)
"""
HAND_WRITTEN_SUM = """\
def total(n, acc):
    while n != 0:
        acc = acc + n
        n = n - 1
    return acc
"""
RECURSIVE_SIZE = """\
def measure(tree):
    if tree is None:
        return 0
    return 1 + measure(tree.left) + measure(tree.right)
"""
HAND_WRITTEN_SIZE = """\
def measure(tree):
    size = 0
    stack = [tree]
    while stack:
        node = stack.pop()
        if node is None:
            continue
        size += 1
        stack.append(node.right)
        stack.append(node.left)
    return size
"""
RECURSIVE_HEIGHT = """\
def measure(tree):
    if tree is None:
        return 0
    return 1 + max(measure(tree.left), measure(tree.right))
"""


@dataclass
class Fork:
    left: "Fork | None"
    right: "Fork | None"


def full_tree(height: int) -> Fork | None:
    return Fork(full_tree(height - 1), full_tree(height - 1)) if height else None


OVER_A_LIST = {
    "sum": "def go(xs):\n    return xs[0] + go(xs[1:]) if xs else 0\n",
    "map": "def go(xs):\n    return [abs(xs[0])] + go(xs[1:]) if xs else []\n",
    "filter": """\
def go(xs):
    if xs == []:
        return []
    if xs[0] % 2 == 0:
        return [xs[0]] + go(xs[1:])
    return go(xs[1:])
""",
}


def factorial() -> str:
    """Without its invariant, which must then be inferred."""
    lines = (FIXTURES / "factorial.py").read_text(encoding="utf-8").splitlines(keepends=True)
    return "".join(line for line in lines if "Invariant:" not in line)


def twelve_updates() -> str:
    """A counter, and eleven sums that each read one or two of the others."""
    names = ["n", *(f"s{index}" for index in range(1, 12))]
    reads = [{names[index // 2], names[index // 3]} for index in range(1, 12)]
    updates = [" + ".join([name, *sorted(read)]) for name, read in zip(names[1:], reads, strict=True)]
    return (
        f"def sums({', '.join(names)}):\n"
        f"    if n == 0:\n"
        f"        return {' + '.join(names[1:])}\n"
        f"    return sums(n - 1, {', '.join(updates)})\n"
    )


def six_updates() -> str:
    """A fifth power by differences. It has an invariant to drag, of five polynomials."""
    return (
        "def fifth(n: int) -> int:\n    assert n >= 0\n\n"
        "    def go(i, a, b, c, d, e):\n        if i == n:\n            return a\n"
        "        return go(i + 1, a + b, b + c, c + d, d + e, e + 120)\n\n"
        "    return go(0, 0, 1, 30, 150, 240)\n"
    )


def commented_file(lines: int) -> str:
    """Functions of ten lines with four comments each. One in fifty is recursive."""
    return "".join(
        f"# Function {index}.\n"
        f"def f{index}(n, acc):\n"
        f"    # The base case.\n"
        f"    if n <= 0:\n"
        f"        return acc  # Done.\n"
        f"    step = n + {index}\n"
        f"    # Go on.\n"
        f"    return {'max' if index % 50 else f'f{index}'}(n - 1, acc + step)\n\n\n"
        for index in range(lines // 10)
    )


def invariant_cases() -> dict[str, str]:
    """The functions whose invariants are to be inferred and proved, by name."""
    return {
        f"{kind}/{name}": case["source"]
        for kind in ("invariants", "exercises")
        for name, case in tomllib.loads((FIXTURES / "cases" / f"{kind}.toml").read_text("utf-8")).items()
    }
