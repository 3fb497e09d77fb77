"""A loop under study, with the two that can speak of it: the prover, and the sample calls."""

import ast
from dataclasses import dataclass, replace

from transmute.facts.setting import Setting
from transmute.prover.judge import Judge
from transmute.running.sampling import Samples


@dataclass(frozen=True)
class Case:
    judge: Judge
    samples: Samples

    @staticmethod
    def of(judge: Judge) -> "Case":
        return Case(judge, Samples(judge.setting))

    @property
    def setting(self) -> Setting:
        return self.judge.setting

    def assuming(self, *claims: ast.expr) -> "Case":
        """The same loop, under these preconditions too."""
        if not claims:
            return self
        narrowed = replace(self.setting, requires=(*self.setting.requires, *claims))
        return Case.of(Judge(narrowed, self.judge.world))
