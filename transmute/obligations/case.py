"""A loop under study, with the two that can speak of it: the prover, and the sample calls."""

import ast
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.setting import Setting
from transmute.model import Claim
from transmute.obligations.screening import Screen
from transmute.prover.questions import LoopProver
from transmute.running.sampling import Samples
from transmute.source.syntax import conjuncts


@dataclass(frozen=True)
class LoopCase:
    prover: LoopProver
    samples: Samples

    @staticmethod
    def of(prover: LoopProver) -> "LoopCase":
        return LoopCase(prover, Samples(prover.setting))

    @property
    def setting(self) -> Setting:
        return self.prover.setting

    @cached_property
    def screen(self) -> Screen:
        return Screen(self.samples)

    @property
    def stated(self) -> dict[ast.expr, Claim]:
        """Each conjunct of the author's invariant, with the claim that it stands in."""
        claims = self.setting.loop.claims.invariants
        return {part: claim for claim in claims if claim.term for part in conjuncts(claim.term)}

    def assuming(self, *claims: ast.expr) -> "LoopCase":
        """The same loop, under these preconditions too."""
        return LoopCase.of(self.prover.assuming(*claims)) if claims else self
