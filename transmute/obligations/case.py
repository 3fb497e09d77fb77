"""A loop under study, with the two that can speak of it: the prover, and the sample calls."""

import ast
from dataclasses import dataclass, replace

from transmute.facts.setting import Setting
from transmute.prover.questions import LoopProver
from transmute.running.sampling import Samples


@dataclass(frozen=True)
class Case:
    prover: LoopProver
    samples: Samples

    @staticmethod
    def of(prover: LoopProver) -> "Case":
        return Case(prover, Samples(prover.setting))

    @property
    def setting(self) -> Setting:
        return self.prover.setting

    def assuming(self, *claims: ast.expr) -> "Case":
        """The same loop, under these preconditions too."""
        if not claims:
            return self
        narrowed = replace(self.setting, requires=(*self.setting.requires, *claims))
        return Case.of(LoopProver(narrowed, self.prover.world))
