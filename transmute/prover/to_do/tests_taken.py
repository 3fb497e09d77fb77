"""Settle a question for every way in which the tests in it can come out."""

import ast
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from transmute.facts.negation import OPPOSITES
from transmute.prover.questions import UnmodelledError
from transmute.source.syntax import changed
from transmute.terms.nodes import key

Answer = TypeVar("Answer")
_MOST_CASES = 2000


class _Undecided(Exception):
    def __init__(self, test: ast.expr) -> None:
        self.test = test


class Outcomes:
    """How some tests came out. Asking about another splits the case in two."""

    def __init__(self, taken: Sequence[tuple[ast.expr, bool]]) -> None:
        self.taken = taken
        self._by_key = {key(test): outcome for test, outcome in taken}
        # The loop may spell `not a < b` as `a >= b`, where the report lists that it takes them for one.
        self.knows_opposites = False

    def truth(self, value: ast.expr) -> bool:
        match value:
            case ast.Constant(constant):
                return bool(constant)
            case ast.List(items) | ast.Tuple(items) if not any(isinstance(one, ast.Starred) for one in items):
                return bool(items)
            case ast.BinOp(_, ast.Add(), ast.List([ast.Name() | ast.Attribute(), *_])):
                return True
            case ast.Compare(ast.BinOp(_, ast.Add(), ast.List()), [ast.Is()], [ast.Constant()]):
                return False
            case ast.Compare(left, [ast.IsNot() | ast.NotIn() as sign], _):
                return not self.truth(changed(value, ops=[OPPOSITES[type(sign)]()]))
            case ast.Compare(ast.Constant(one), [ast.Is()], [ast.Constant(None | True | False as other)]):
                return one is other
            case ast.Compare(ast.Constant(one), [ast.Eq() | ast.NotEq() as sign], [ast.Constant(other)]):
                return (one == other) == isinstance(sign, ast.Eq)
            case ast.Compare(
                ast.List() | ast.Tuple(), [ast.Is() | ast.Eq() | ast.NotEq() as sign], [ast.Constant()]
            ):
                return isinstance(sign, ast.NotEq)
            case ast.Compare(left, [sign], right) if self.knows_opposites and key(value) not in self._by_key:
                opposite = key(ast.Compare(left, [OPPOSITES[type(sign)]()], right))
                if opposite in self._by_key:
                    return not self._by_key[opposite]
        if key(value) not in self._by_key:
            raise _Undecided(value)
        return self._by_key[key(value)]


def in_every_case(question: Callable[[Outcomes], Answer]) -> Iterator[Answer]:
    """Raises UnmodelledError."""
    cases: list[list[tuple[ast.expr, bool]]] = [[]]
    for _ in range(_MOST_CASES):
        if not cases:
            return
        taken = cases.pop()
        try:
            yield question(Outcomes(taken))
        except _Undecided as undecided:
            cases += [[*taken, (undecided.test, outcome)] for outcome in (True, False)]
    raise UnmodelledError("a function with so many tests")
