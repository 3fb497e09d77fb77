"""Prove the invariants of several loops together, so that each may rely on those of the others.

Each is established and restored while all the others are assumed at their heads. That is no circle: on any
call, none of them can be the first to fail. One walk of the function meets every place where one is due.
"""

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.setting import Setting
from transmute.prover import descent
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.machine import Conjuncts, LoopNode, World
from transmute.prover.questions import LoopProver
from transmute.prover.state import Event
from transmute.source.syntax import statements

Invariants = Mapping[LoopNode, Conjuncts]

# What is studied when all the loops are taken alike.
NO_LOOP = ast.While(ast.Constant(False), [ast.Pass()], [])


@dataclass(frozen=True)
class Together:
    """Invariants that hold on every call that the setting allows."""

    setting: Setting
    invariants: Invariants
    # It studies none of the loops, and sums each up by its invariant.
    prover: LoopProver

    def prover_for(self, setting: Setting) -> LoopProver:
        """For one of the loops. Where its setting allows other calls, the invariants are proved again."""
        ours = self.setting
        allows_the_same = all(
            getattr(setting, part) == getattr(ours, part)
            for part in ("chain", "entry_types", "defaulted", "requires", "strict")
        )
        proved = self if allows_the_same else proved_together(setting, self.invariants)
        return LoopProver(setting, World(setting, proved.invariants))

    @cached_property
    def unbounded(self) -> list[LoopNode]:
        """The loops that are met and that need a measure."""
        met = dict.fromkeys(event.node for event in self.prover.events((), "loop"))
        return [loop for loop in met if isinstance(loop, ast.While | ast.For)]

    def drops(self, loop: LoopNode, measure: descent.Measure) -> bool:
        rounds = [e.state for e in self.prover.events((), "due") if e.node is loop and e.reason == "round"]
        self.prover.renew()
        return loop in self.invariants and descent.drops_in(self.prover, rounds, measure)


def proved_together(setting: Setting, proposed: Invariants) -> Together:
    """As many of the proposed claims as can be. Whoever names a loop here must also ask whether it ends."""
    # The machine enters these functions at every call. Any other it may sum up without meeting its loops.
    followed = {statement for link in setting.chain for statement in statements(link.node)}
    claims = {loop: parts for loop, parts in proposed.items() if loop in followed}
    world = World(setting, claims, NO_LOOP)
    world.solver.favours_quantifiers = True
    while True:
        world.invariants = claims
        prover = LoopProver(setting, world)
        prover.renew()
        # Bounds are cheap, and the rest would have to be proved again for each that falls.
        kept = _surviving(prover, claims, _is_bound)
        kept = _surviving(prover, claims, lambda goal: not _is_bound(goal)) if kept == claims else kept
        if kept == claims and any(claims.values()) and prover.beyond_model((), after=True):
            kept = dict.fromkeys(claims, ())
        if kept == claims:
            return Together(setting, claims, prover)
        claims = kept


def _is_bound(goal: Term) -> bool:
    return not any(term.op == "all" for term in f.subterms(goal))


def _surviving(
    prover: LoopProver, claims: Invariants, is_asked: Callable[[Term], bool]
) -> dict[LoopNode, Conjuncts]:
    kept = dict(claims)
    for event in prover.events((), "due"):
        assert isinstance(event.node, ast.While | ast.For)
        goals = {claim: _goal(prover, event, claim) for claim in kept[event.node]}
        failed = _unproved(prover, event, [goal for goal in goals.values() if is_asked(goal)])
        kept[event.node] = tuple(claim for claim, goal in goals.items() if goal not in failed)
    return kept


def _goal(prover: LoopProver, event: Event, claim: ast.expr) -> Term:
    try:
        return prover.world.machine(event.state).goal(claim)
    except UnmodelledError:
        return f.FALSE


def _unproved(prover: LoopProver, event: Event, goals: Sequence[Term]) -> Iterable[Term]:
    if all(map(_is_bound, goals)) and prover.proves(event.state, f.both(*goals)):
        return ()
    return [goal for goal in goals if not prover.proves(event.state, goal)]
