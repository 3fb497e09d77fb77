"""Whether arguments meet a precondition, and how to bring them to meet it.

A false condition is given a distance: how far a comparison is off, how many items break an `all`. Changes
that leave the arguments no further away are kept, until the distance is 0.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from transmute.facts.negation import negated
from transmute.running.evaluator import evaluate
from transmute.running.typed_values import Source, has_literal, written
from transmute.running.variation import Varier
from transmute.source.syntax import changed, conjuncts, name, term

Values = Mapping[str, Any]

_MOST_CHANGES = 240


@dataclass(frozen=True)
class Admission:
    tree: ast.Module
    requires: Sequence[ast.expr]
    # The values of the parameters that the calls leave out.
    preset: Values

    def allows(self, values: Values, *, surely: bool = False) -> bool:
        """Unless `surely`, a condition that cannot be evaluated is taken to be met."""
        known = self._known(values) if self.requires else {}
        if surely:
            return all(evaluate(claim, known, self.tree, known).holds for claim in self.requires)
        return all(self._holds(claim, known) for claim in self.requires)

    def met_from(self, values: Values, varier: Varier) -> Values | None:
        """Arguments near these that meet it. At first nothing is dropped, as `[]` meets almost any."""
        distance, gaps = self._measured(values)
        for change in range(_MOST_CHANGES):
            if distance == 0:
                return values if self.allows(values) else None
            other = varier.varied(values, gaps, shrinks=change > _MOST_CHANGES // 4)
            if other != values and (measured := self._measured(other))[0] <= distance:
                values, (distance, gaps) = other, measured
        return None

    def _known(self, values: Values) -> Values:
        return {
            **self.preset,
            **{
                key: value if has_literal(value) else evaluate(term(written(value)), {}, self.tree).value
                for key, value in values.items()
                if not isinstance(value, Source)
            },
        }

    def _holds(self, claim: ast.expr, known: Values) -> bool:
        """A precondition on something that is not at hand here is left for the call itself to meet."""
        outcome = evaluate(claim, known, self.tree, known)
        return outcome.holds or outcome.kind == "gave-up" or outcome.error == "NameError"

    @cached_property
    def _gauges(self) -> list[tuple[ast.expr, list[ast.expr]]]:
        return [(part, _gauges_of(part)) for claim in self.requires for part in conjuncts(claim)]

    def _measured(self, values: Values) -> tuple[float, list[float]]:
        """Each false part counts for more than 1 and at most 2, by the nearest way to make it true."""
        known, distance, gaps = self._known(values), 0.0, list[float]()
        for part, gauges in self._gauges:
            if not self._holds(part, known):
                own = [gap for one in gauges if (gap := _gap(evaluate(one, known, self.tree, known).value))]
                distance += 2 - 1 / (1 + min(own)) if own else 2
                gaps += own
        return distance, gaps


def _gauges_of(claim: ast.expr) -> list[ast.expr]:
    """Terms whose values say how far the claim is from true: pairs that should meet, or counts."""
    match claim:
        case ast.BoolOp(_, parts):
            return [gauge for part in parts for gauge in _gauges_of(part)]
        case ast.UnaryOp(ast.Not(), ast.Compare() | ast.BoolOp() as inner):
            opposite = negated(inner)
            return _gauges_of(inner if isinstance(opposite, ast.UnaryOp) else opposite)
        case ast.Compare(first, operators, rest):
            return [
                ast.IfExp(ast.Compare(a, [operator], [b]), ast.Constant(0), ast.List([a, b], ast.Load()))
                for operator, (a, b) in zip(operators, pairwise([first, *rest]), strict=True)
                if not isinstance(operator, ast.In | ast.NotIn | ast.Is | ast.IsNot)
            ]
        case ast.Call(ast.Name("all"), [ast.GeneratorExp(each) | ast.ListComp(each) as every]):
            broken = [ast.UnaryOp(ast.Not(), part) for part in conjuncts(each)]
            counts = ast.Call(name("sum"), [ast.List([*broken], ast.Load())], [])
            return [ast.Call(name("sum"), [changed(every, elt=counts)], [])]
        case ast.Call(ast.Attribute(text, test), []) if test.startswith("is"):
            return [term(f"sum(not letter.{test}() for letter in {ast.unparse(text)})")]
    return []


def _gap(reading: object) -> float:
    match reading:
        case int():
            return reading
        case [int() | float() as one, int() | float() as other]:
            return min(abs(one - other), 10**9) or 0.5
        case [list() | tuple() | str() as one, list() | tuple() | str() as other]:
            return abs(len(one) - len(other)) + sum(a != b for a, b in zip(one, other, strict=False))
        case [set() as one, set() as other]:
            return len(one ^ other)
    return 0
