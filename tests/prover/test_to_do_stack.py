"""The proof of a to-do stack's invariant holds of the loop that convert writes, and of no broken one."""

import ast
import textwrap
from dataclasses import replace

import pytest

from transmute.model import Definition, Options
from transmute.obligations.stacks import study_stack
from transmute.pipeline import analyse
from transmute.report import Verdict
from transmute.source.document import Document

SIZE = "def f(t):\n    return 0 if t is None else 1 + f(t.left) + f(t.right)"
KEYS = "def f(t):\n    return [] if t is None else [t.key] + f(t.left) + f(t.right)"
HAS = "def f(t, x):\n    return t is not None and (t.key == x or f(t.left, x) or f(t.right, x))"
AT_DEPTH = "def f(t, d):\n    return 1 if d == 0 else sum(f(c, d - 1) for c in t.kids)"
LARGEST = "def f(t):\n    return max([t.key] + [f(c) for c in t.kids])"
FLATTEN = """
def f(xs):
    out = []
    for x in xs:
        if isinstance(x, list):
            out += f(x)
        else:
            out.append(x)
    return out
"""
FIRST = """
def f(t, x):
    if t.key == x:
        return t.value
    for c in t.kids:
        found = f(c, x)
        if found is not None:
            return found
"""


def loop_of(source):
    [analysis] = analyse(Document(textwrap.dedent(source)), Options())
    return analysis.plan.draft.loop


def edited(loop, old, new):
    text = ast.unparse(ast.fix_missing_locations(loop.definition.node))
    assert old in text
    [function] = ast.parse(text.replace(old, new, 1)).body
    node = next(one for one in function.body if isinstance(one, ast.While))
    program = replace(loop.program, tree=ast.Module([function], []))
    return replace(loop, program=program, definition=Definition(function), node=node)


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        (SIZE, "total = 0", "total = 1"),
        (SIZE, "total + 1", "total + 2"),
        (SIZE, "node.right", "node.left"),
        (SIZE, "todo.append(node.right)", "pass"),
        (SIZE, "return total", "return total + 1"),
        (SIZE, "todo.pop()", "todo.pop(0)"),
        (KEYS, "todo.append(node.right)", "todo.append(node.left); todo.append(node.right); continue"),
        (KEYS, "items.append(node.key)", "items = [node.key] + items"),
        (HAS, "return False", "return True"),
        (HAS, "return True", "return False"),
        (HAS, "node.key == x", "node.key is x"),
        (AT_DEPTH, "d - 1", "d"),
        (AT_DEPTH, "t.kids", "t.kids[1:]"),
        (LARGEST, "return max", "return min"),
        (FLATTEN, "reversed(x)", "x"),
        (FLATTEN, "list(xs)[::-1]", "list(xs)"),
        (FIRST, "reversed(list(node.kids))", "node.kids"),
        (FIRST, "is not None", "is None"),
    ],
)
def test_a_broken_loop_is_not_proved(source, old, new):
    loop = loop_of(source)
    assert set(vars(study_stack(edited(loop, old, old), strict=False).proof).values()) == {Verdict.PROVED}
    assert study_stack(edited(loop, old, new), strict=False).proof.exit is not Verdict.PROVED


@pytest.mark.parametrize(
    ("base", "calls", "ends"),
    [
        ("xs == []", "f(xs[1:], n) + f(xs[2:], n + 1)", True),
        ("xs == [] or n <= 0", "f(xs[1:], n + 5) + f(xs, n - 1)", True),
        ("xs < 0 or n == 0", "f(xs - n, n) + f(xs, n - 1)", True),
        ("xs < 0 or n < 0", "f(xs - n, n) + f(xs, n - 1)", False),
        ("xs == []", "f(xs[1:], n) + f(xs, n - 1)", False),
        ("xs == []", "f(xs[1:], n) + f(xs[0:], n)", False),
        ("n == 0", "f(xs[1:], n - 1) + f(xs[2:], n - 2)", False),
        ("xs == [] or n <= 0", "f(xs[1:], n + 1) + f(xs + [1], n - 1)", False),
        ("xs is None", "f(xs.left, n) + f(n[xs], n)", False),
    ],
)
def test_it_ends_only_if_every_entry_is_smaller(base, calls, ends):
    loop = loop_of(f"def f(xs, n):\n    if {base}:\n        return 1\n    return {calls}")
    assert (study_stack(loop, strict=False).proof.terminates is Verdict.PROVED) == ends
