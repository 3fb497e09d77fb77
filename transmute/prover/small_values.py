"""Look for small values that make some formulas true, by working the formulas out.

Most questions that the search for an invariant asks have the answer "no". An example shows that at once,
where the solver would try ever harder before it gave up. No proof rests on this.
"""

import math
import random
from collections.abc import Sequence
from typing import Any

from transmute.prover import formulas as f
from transmute.prover.formulas import Term

_TRIES = 40
_VALUES = (-2, -1, 0, 0, 1, 1, 1, 2, 2, 3, 3, 4, 5, 7)
_LONGEST_RANGE = 40
_OPERATIONS: dict[str, Any] = {
    ">=0": lambda a: a >= 0,
    "=0": lambda a: a == 0,
    "not": lambda a: not a,
    "*": lambda *parts: math.prod(parts),
    "//": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else 0,
    "**": lambda a, b: math.prod(a for _ in _range(0, b)),
    "gcd": math.gcd,
}
_OTHERS = frozenset({"+", "and", "if", "variable", "flag", "index", "each", "all", "product", "total"})


def has_example(formulas: Sequence[Term]) -> bool:
    terms = f.subterms(*formulas)
    if not all(term.op in _OPERATIONS or term.op in _OTHERS or _is_item(term) for term in terms):
        return False
    rng, simplest_first = random.Random(0), sorted(formulas, key=lambda formula: formula.height)
    for _ in range(_TRIES):
        example = _Example(rng)
        try:
            if all(map(example.value, simplest_first)):
                return True
        except OverflowError:
            continue
    return False


def _is_item(term: Term) -> bool:
    return term.op == "item" and len(term.args) == 1


def _range(low: int, high: int) -> range:
    if high - low > _LONGEST_RANGE:
        raise OverflowError
    return range(low, high)


class _Example:
    """Values for the variables and the items of lists, each chosen when it is first asked for."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.known: dict[Any, int] = {}
        self.indexes: dict[Term, int] = {}

    def value(self, term: Term) -> int:
        if term.free:
            return self._work_out(term)
        if term not in self.known:
            self.known[term] = self._work_out(term)
        return self.known[term]

    def _at(self, function: Term, place: int) -> int:
        index, body = function.args
        outer, self.indexes = self.indexes, {**self.indexes, index: place}
        found = self.value(body)
        self.indexes = outer
        return found

    def _work_out(self, term: Term) -> int:
        args, value = term.args, self.value
        match term.op:
            case "+":
                return sum([value(part) * weight for part, weight in zip(args, term.data, strict=True)])
            case "and":
                return all(map(value, args))
            case "if":
                return value(args[1] if value(args[0]) else args[2])
            case "variable":
                return self.rng.choice(_VALUES)
            case "flag":
                return self.rng.random() < 0.5
            case "index":
                return self.indexes[term]
            case "item":
                return self.known.setdefault((term.data, value(args[0])), self.rng.choice(_VALUES))
            case "total":
                end = value(args[1])
                return sum(self._at(args[0], j) for j in _range(*sorted((0, end)))) * (-1 if end < 0 else 1)
            case "all" | "product":
                parts = (self._at(args[0], j) for j in _range(value(args[1]), value(args[2])))
                return all(parts) if term.op == "all" else math.prod(parts)
        found: int = _OPERATIONS[term.op](*map(value, args))
        if abs(found) > 1 << 200:
            raise OverflowError
        return found
