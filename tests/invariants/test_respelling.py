"""A function that is spelled another way gets the same verdicts, and an invariant of the same form."""

import ast
import os
import random
from functools import cache

import pytest

import transmute
from transmute.report import Proof, Verdict

SPELLINGS = int(os.environ.get("TRANSMUTE_SPELLINGS", 2))
NAMES = ["x", "y", "i", "j", "k", "c", "L", "seq", "value"]
FUNCTIONS = """
def factorial(n):
    if n == 0:
        return 1
    return n * factorial(n - 1)

def summation(term, a, b):
    if a > b:
        return 0
    return term(a) + summation(term, a + 1, b)

def dot(xs: list[int], ys: list[int]):
    if len(xs) == 0 or len(ys) == 0:
        return 0
    return xs[0] * ys[0] + dot(xs[1:], ys[1:])

def larger(xs, limit):
    if len(xs) == 0:
        return []
    if xs[0] > limit:
        return [xs[0]] + larger(xs[1:], limit)
    return larger(xs[1:], limit)

def count(xs, x):
    if len(xs) == 0:
        return 0
    if xs[0] == x:
        return 1 + count(xs[1:], x)
    return count(xs[1:], x)

def rising(xs):
    if len(xs) < 2:
        return True
    if xs[0] > xs[1]:
        return False
    return rising(xs[1:])

def member(xs, x):
    if len(xs) == 0:
        return False
    if xs[0] == x:
        return True
    return member(xs[1:], x)

def position(xs, x, i=0):
    if i >= len(xs):
        return -1
    if xs[i] == x:
        return i
    return position(xs, x, i + 1)

def sevens(n):
    if n == 0:
        return 0
    if n % 8 == 7:
        return 1 + sevens(n // 8)
    return sevens(n // 8)

def gcd(a, b):
    if b == 0:
        return a
    return gcd(b, a % b)

def width(n):
    if n < 10:
        return 1
    return 1 + width(n // 10)

def even(n):
    if n == 0:
        return True
    if n == 1:
        return False
    return even(n - 2)

def find(xs, x, lo, hi):
    assert xs == sorted(xs)
    if lo > hi:
        return False
    mid = (lo + hi) // 2
    if xs[mid] == x:
        return True
    if xs[mid] < x:
        return find(xs, x, mid + 1, hi)
    return find(xs, x, lo, mid - 1)
"""
SOURCES = {function.name: ast.unparse(function) for function in ast.parse(FUNCTIONS).body}
FLIPPED = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE, ast.Eq: ast.Eq}


class Respeller(ast.NodeTransformer):
    """Flips comparisons, swaps operands, renames, and writes an `else` for an early `return`."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.names = {}

    def wants(self):
        return self.chance.random() < 0.6

    def visit_FunctionDef(self, node):
        given = [parameter.arg for parameter in node.args.args]
        self.names = dict(
            zip(
                given,
                self.chance.sample(NAMES, len(given)),
                strict=True,
            )
        )
        for parameter in node.args.args:
            parameter.arg = self.names[parameter.arg]
        node.body = self.nested([self.visit(statement) for statement in node.body])
        return node

    def nested(self, body):
        first, *rest = body
        if rest and isinstance(first, ast.If) and self.wants():
            return [ast.If(first.test, first.body, self.nested(rest))]
        return [first, *(self.nested(rest) if rest else [])]

    def visit_Name(self, node):
        return ast.Name(self.names.get(node.id, node.id), node.ctx)

    def visit_Compare(self, node):
        self.generic_visit(node)
        flipped = ast.Compare(node.comparators[0], [FLIPPED[type(node.ops[0])]()], [node.left])
        return flipped if self.wants() else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        commutes = isinstance(node.op, ast.Add | ast.Mult) and not isinstance(node.left, ast.List)
        return ast.BinOp(node.right, node.op, node.left) if commutes and self.wants() else node


@cache
def verdicts(source):
    [function] = transmute.convert(source).files[0].functions
    invariant = function.invariant
    return function.proof, invariant and (invariant.form, invariant.loose), function.result is not None


@pytest.mark.parametrize("seed", range(SPELLINGS))
@pytest.mark.parametrize("name", SOURCES)
def test_another_spelling_gets_the_same_verdicts(name, seed):
    respelled = ast.unparse(Respeller(f"{name}{seed}").visit(ast.parse(SOURCES[name])))
    assert verdicts(SOURCES[name])[:2] == (Proof(*[Verdict.PROVED] * 4), ("closed", ()))
    assert verdicts(respelled) == verdicts(SOURCES[name]), respelled
