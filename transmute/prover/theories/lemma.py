"""The one door by which anything that is not a fact of the user's code reaches the solver.

    Lemma(f.less(ZERO, power), given=f.less(ZERO, base))

`tests/prover/test_theories.py` finds every line that makes one. It fails unless Python has borne that line
out, on values for which what is `given` holds.
"""

from transmute.prover import formulas as f
from transmute.prover.formulas import TRUE, Term


class Lemma:
    """A formula that is true outright, whatever its variables stand for."""

    __slots__ = ("formula",)

    def __init__(self, claim: Term, *, given: Term = TRUE) -> None:
        self.formula = claim if given is TRUE else f.implies(given, claim)
