"""What is known on one path, with a quick test for the bounds that follow from it.

With `0 <= i < len(xs)` known, `xs[:i + 1]` needs no case for a negative or an overlong index. That keeps
formulas small, and settles most bounds without the solver.
"""

from dataclasses import dataclass, field

from transmute.prover.formulas import (
    FALSE,
    ONE,
    TRUE,
    Term,
    choose,
    monomials,
    negate,
    not_negative,
    parts_of,
)

_LONGEST_BOUND = 5
_MOST_STEPS = 3


@dataclass(frozen=True)
class Facts:
    known: tuple[Term, ...] = ()
    # Polynomials known to be at least 0, and others known not to be 0.
    bounds: tuple[dict[Term, int], ...] = ()
    nonzero: tuple[Term, ...] = ()
    _shown: dict[Term, bool] = field(default_factory=dict, init=False, repr=False, compare=False)

    def plus(self, formula: Term) -> "Facts":
        new = [part for part in parts_of(formula) if part not in self.known]
        if not new:
            return self
        bounds, nonzero = list(self.bounds), list(self.nonzero)
        for part in new:
            if part.op == ">=0":
                bounds.append(monomials(part.args[0]))
            elif part.op == "=0":
                bounds += [monomials(part.args[0]), monomials(-part.args[0])]
            elif part.op == "not" and part.args[0].op == "=0":
                nonzero.append(part.args[0].args[0])
        facts = Facts(
            (*self.known, *new), tuple(b for b in bounds if len(b) <= _LONGEST_BOUND), tuple(nonzero)
        )
        return facts._sharpened()

    def _sharpened(self) -> "Facts":
        """`k >= 0` and `k != 0` give `k >= 1`."""
        for term in self.nonzero:
            for signed in (term, -term):
                if self._covers(monomials(signed), _MOST_STEPS):
                    rest = tuple(other for other in self.nonzero if other is not term)
                    return Facts(self.known, self.bounds, rest).plus(not_negative(signed - 1))
        return self

    def show(self, formula: Term) -> bool:
        """Whether the formula plainly follows. False means only that it is not plain."""
        if formula not in self._shown:
            self._shown[formula] = self._plainly_follows(formula)
        return self._shown[formula]

    def _plainly_follows(self, formula: Term) -> bool:
        if formula is TRUE or formula in self.known or FALSE in self.known:
            return True
        match formula.op:
            case "and":
                return all(map(self.show, formula.args))
            case ">=0":
                return self._covers(monomials(formula.args[0]), _MOST_STEPS)
            case "=0":
                return all(self.show(not_negative(side)) for side in (formula.args[0], -formula.args[0]))
            case "not" if formula.args[0].op == "=0":
                term = formula.args[0].args[0]
                return self.show(not_negative(term - 1)) or self.show(not_negative(-term - 1))
            case "not" if formula.args[0].op == "and":
                return any(self.show(negate(part)) for part in formula.args[0].args)
        return False

    def _covers(self, goal: dict[Term, int], steps: int) -> bool:
        """Whether the polynomial is a sum of known bounds and a number that is at least 0."""
        atom = next((part for part, weight in goal.items() if weight and part is not ONE), None)
        if atom is None:
            return goal.get(ONE, 0) >= 0
        if steps == 0 or len(goal) > 2 * _LONGEST_BOUND:
            return False
        for bound in self.bounds:
            if bound.get(atom, 0) * goal[atom] > 0:
                mine, theirs = abs(goal[atom]), abs(bound[atom])
                rest = {part: weight * theirs for part, weight in goal.items()}
                for part, weight in bound.items():
                    rest[part] = rest.get(part, 0) - weight * mine
                if self._covers(rest, steps - 1):
                    return True
        return False

    def pick(self, condition: Term, yes: Term, no: Term) -> Term:
        if self.show(condition):
            return yes
        return no if self.show(negate(condition)) else choose(condition, yes, no)

    def larger(self, one: Term, other: Term) -> Term:
        return (
            other
            if self.show(not_negative(other - one))
            else self.pick(not_negative(one - other), one, other)
        )

    def smaller(self, one: Term, other: Term) -> Term:
        return (
            other
            if self.show(not_negative(one - other))
            else self.pick(not_negative(other - one), one, other)
        )
