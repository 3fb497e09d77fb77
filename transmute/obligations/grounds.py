"""Find the most that can be proved of a loop. All four obligations are then ruled on from that."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from transmute.invariants.definitions import laws_for
from transmute.model import Claim
from transmute.obligations import measures
from transmute.obligations.case import LoopCase
from transmute.obligations.findings import Finding, NeedUnproved, NotCovered, Unproved
from transmute.obligations.last_resorts import completed
from transmute.obligations.preconditions import Provisos, provisos_for
from transmute.obligations.refutation import Breach, Broken, breaches, has_unread_precondition
from transmute.obligations.strengthening import Standing, bound_supplies, infer, missing_parts, strengthen
from transmute.prover.questions import Conjuncts, LoopProver


@dataclass(frozen=True)
class Grounds:
    # Under the provisos.
    case: LoopCase
    provisos: Provisos
    # None where the loop is beyond the prover.
    standing: Standing | None = None
    is_inferred: bool = False
    findings: tuple[Finding, ...] = ()
    # Not if it has a part that only a solver would have thought of.
    is_readable: bool = True

    @property
    def prover(self) -> LoopProver:
        return self.case.prover

    @property
    def proved(self) -> Conjuncts:
        """The claims that are established, and restored together."""
        return self.standing.claims if self.standing else ()

    @property
    def found(self) -> list[ast.expr]:
        """Those of them that were inferred, or added to the author's."""
        return [claim for claim in self.proved if claim not in (*self.case.stated, *self.prover.carried)]

    @cached_property
    def uncovered(self) -> Mapping[ast.expr, str]:
        """The stated parts that the prover cannot read, each with what it has no model of."""
        stated = self.case.stated if self.standing else ()
        return {part: why for part in stated if (why := self.prover.why_not_covered(part))}

    @cached_property
    def premises(self) -> Conjuncts:
        """What is assumed at the head of the loop: all that is stated, whether proved or not, and found."""
        stated = self.case.stated if self.standing else ()
        return (*self.proved, *(part for part in stated if part not in (*self.proved, *self.uncovered)))

    @cached_property
    def breaches(self) -> Mapping[Broken, Breach]:
        case = self.case
        measure = measures.stated_measure(case.setting)
        return breaches(case.samples, list(case.stated), self.prover.promises, measure)

    def breach(self, broken: Broken, is_proved: bool) -> Breach | None:
        """A call that shows it. A proof spares the search, unless it takes a helper at its word."""
        return None if is_proved and not self.prover.contracts else self.breaches.get(broken)

    @cached_property
    def missing(self) -> Sequence[ast.expr]:
        """What would complete the stated invariant."""
        return missing_parts(self.case, list(self.case.stated)) if self.case.stated else []

    def unproved(
        self,
        obligation: Literal["established", "restored", "exit"],
        claim: Claim | None = None,
        missing: Sequence[ast.expr] = (),
    ) -> Unproved:
        exhausted, unread = self.prover.is_exhausted, has_unread_precondition(self.case.samples)
        return Unproved(obligation, claim, missing, exhausted, unread)

    def unmet_needs(self) -> Iterator[NeedUnproved]:
        if self.standing and (need := self.prover.unmet_need(self.premises)):
            yield NeedUnproved(need.node, need.function, need.reason)


def grounds_for(given: LoopCase, *, infers: bool) -> Grounds:
    strict = given.setting.strict
    if obstacle := _obstacle(given.prover):
        return Grounds(given, Provisos(), findings=(obstacle,))
    given.prover.allow(laws_for(given.setting, list(given.stated)))
    case, provisos = (given, Provisos()) if strict else provisos_for(given)
    is_readable = True
    if is_inferred := infers and not strict and not case.stated:
        standing, is_readable = completed(case, infer(case))
    else:
        standing = strengthen(case, list(case.stated), [] if strict else bound_supplies(case))
    if beyond := case.prover.beyond_model(standing.claims):
        return Grounds(case, provisos, findings=(NotCovered(beyond.node, beyond.reason),))
    hidden = tuple(_hidden(case.prover, standing.claims)) if is_inferred else ()
    return Grounds(case, provisos, standing, is_inferred, hidden, is_readable)


def _obstacle(prover: LoopProver) -> NotCovered | None:
    if stuck := prover.stuck():
        return NotCovered(stuck.node, stuck.reason)
    if not prover.meets("head"):
        return NotCovered(None, "a loop that is never reached")
    if prover.setting.strict and (apart := prover.lists_taken_apart(())):
        return NotCovered(None, f"changes to {' or '.join(apart)}, which may be the same list")
    if prover.setting.strict and (inner := prover.lists_kept_out(())):
        return NotCovered(None, f"changes to {' or '.join(inner)}, which another value may hold")
    return None


def _hidden(prover: LoopProver, claims: Conjuncts) -> Iterator[NotCovered]:
    """The state variables whose values the prover cannot see."""
    if hidden := prover.hidden(claims):
        yield NotCovered(None, next(iter(hidden.values())), variables=list(hidden))
