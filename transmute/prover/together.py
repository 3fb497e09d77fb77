"""Prove the invariants of several loops together, so that each may rely on those of the others.

Each is established and restored while all the others are assumed at their heads. That is no circle: on any
call, none of them can be the first to fail.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from transmute.facts.setting import Setting
from transmute.prover.formulas import UnmodelledError
from transmute.prover.machine import Conjuncts, LoopNode, World
from transmute.prover.questions import LoopProver
from transmute.source.syntax import statements

Invariants = Mapping[LoopNode, Conjuncts]


@dataclass(frozen=True)
class Together:
    """Invariants that hold on every call that the setting allows."""

    setting: Setting
    invariants: Invariants

    def prover_for(self, setting: Setting) -> LoopProver:
        """For one of the loops. Where its setting allows other calls, the invariants are proved again."""
        ours = self.setting
        allows_the_same = all(
            getattr(setting, part) == getattr(ours, part)
            for part in ("chain", "entry_types", "defaulted", "requires", "strict")
        )
        proved = self if allows_the_same else proved_together(setting, self.invariants)
        return LoopProver(setting, World(setting, proved.invariants))


def proved_together(setting: Setting, proposed: Invariants) -> Together:
    """As many of the proposed claims as can be. Whoever names a loop here must also ask whether it ends."""
    # The machine enters these functions at every call. Any other it may sum up without meeting its loops.
    followed = {statement for link in setting.chain for statement in statements(link.node)}
    claims = {loop: parts for loop, parts in proposed.items() if loop in followed}
    while True:
        before = dict(claims)
        for loop, parts in claims.items():
            claims[loop] = parts and _surviving(LoopProver(setting, World(setting, claims, loop)), parts)
        if claims == before:
            return Together(setting, claims)


def _surviving(prover: LoopProver, claims: Conjuncts) -> Conjuncts:
    try:
        kept = prover.surviving(claims)
        return () if prover.beyond_model(kept) else kept
    except (UnmodelledError, RecursionError):
        return ()
