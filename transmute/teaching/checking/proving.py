"""Try to prove that a submission does what the reference does, by ever costlier means.

First by its invariant as it stands; then by going in step with the reference's own loop; then by all else
that can be inferred of it, the reference itself being used as a function to state things with.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from transmute.facts.setting import Setting, setting_of
from transmute.facts.stated import stated_parts
from transmute.invariants import proposing
from transmute.invariants.algebra import build
from transmute.invariants.conditions import distinct, generous_bounds
from transmute.invariants.relations import relations
from transmute.model import Claim
from transmute.obligations.case import LoopCase
from transmute.obligations.strengthening import standing_of
from transmute.obligations.study import Study
from transmute.prover.equivalence import Other, agrees, agrees_in_step
from transmute.prover.formulas import UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.report import Verdict
from transmute.running.sampling import Samples
from transmute.source.syntax import free_names, name, statements
from transmute.teaching.checking.fitting import Fitting


@dataclass(frozen=True)
class Agreement:
    """What was proved, for every call that the reference answers."""

    # That the submission does the same, if it ends.
    is_proved: bool = False
    ends: bool = False
    # That the same follows from the invariant as it was stated, with no more than bounds added.
    by_invariant: bool = False
    # The student's own claims, without any precondition that their study took for granted.
    keeps_invariant: bool = False
    keeps_promises: bool = False
    assumptions: tuple[str, ...] = ()
    # What the proof added to the invariant in terms of the reference.
    added: Conjuncts = ()


def obstacle(fitting: Fitting, studies: Sequence[Study]) -> str | None:
    """What the prover does not cover, whatever the invariant."""
    if why := fitting.why_unprovable():
        return why
    if len(fitting.holders) > 1:
        return "loops in several functions"
    for setting in (study.setting for study in studies):
        if setting.entry.name != fitting.written.name:
            return "a loop in a helper that is reached in this way"
        if setting.defaulted.keys() & set(fitting.passed.values()):
            return "a parameter that has a default and is also a state variable"
    return None


def prove(fitting: Fitting, studies: Sequence[Study]) -> Agreement:
    # A precondition that a study took for granted would excuse calls that the reference answers.
    as_given = not any(study.taken for study in studies)
    known = Agreement(
        ends=as_given and all(study.proof.terminates is Verdict.PROVED for study in studies),
        keeps_invariant=as_given,
    )
    loops = fitting.loops
    outermost = [one for one in loops if not any(one.node in statements(loop.node) for loop in loops)]
    study = studies[loops.index(outermost[-1])]
    if (
        obstacle(fitting, studies)
        or not (fitting.counterpart and study.prover)
        or not (as_given or len(loops) == 1)
    ):
        return known
    try:
        prover = (
            study.prover if as_given else LoopProver(setting_of(study.setting.loop, study.setting.strict))
        )
        prover = prover.within(fitting.counterpart.beside(study.setting.loop.program))
        others = fitting.counterpart.forms(fitting.passed)
        return _Attempts(study, prover, others, known, len(loops)).best()
    except (UnmodelledError, RecursionError):
        return known


class _Attempts:
    def __init__(
        self, study: Study, prover: LoopProver, others: list[Other], known: Agreement, loops: int
    ) -> None:
        self.study, self.prover, self.others, self.known, self.loops = study, prover, others, known, loops
        self.stated = stated_parts(study.setting.loop)
        self.candidates = [*prover.carried, *self.stated]

    def best(self) -> Agreement:
        prover, setting = self.prover, self.prover.setting
        found = self.known
        plain = self._proved(self.study.premises)
        # Where the study could not say what comes out, the invariant seldom can, and asking is costly.
        is_promising = bool(self.study.result or self.stated)
        if is_promising and (found := self._by_invariant(plain, as_stated=True)).is_proved and found.ends:
            return found
        bounded = plain if setting.strict else self._proved(generous_bounds(setting))
        if any(agrees_in_step(prover, bounded, other, relations) for other in self.others):
            relies = () if self.known.ends else ("The reference comes to a result on the call.",)
            found = self._agreement(bounded, ends=True)
            return replace(found, assumptions=(*found.assumptions, *relies))
        tried = [plain] if is_promising else []
        for claims in (bounded,) if setting.strict else self._stronger(bounded):
            if claims not in tried:
                tried.append(claims)
                if (attempt := self._by_invariant(claims, as_stated=claims is bounded)).is_proved:
                    return attempt
        return found

    def _proved(self, more: Sequence[ast.expr]) -> Conjuncts:
        """As many as are established and restored, of these claims and all the earlier ones."""
        self.prover.world.solver.renew()
        texts = set(map(ast.unparse, self.candidates))
        self.candidates += [claim for claim in distinct(more) if ast.unparse(claim) not in texts]
        return self.prover.surviving(self.candidates)

    def _stronger(self, bounded: Conjuncts) -> Iterator[Conjuncts]:
        setting = self.prover.setting
        yield bounded
        for other in (other for other in self.others if other.as_term):
            yield self._proved(next(proposing.proposals(Samples(_promising(setting, other))), []))
        alone = self.study.samples
        proposed = (part for found in proposing.proposals(alone) for part in found)
        yield self._proved([*proposing.simple_bounds(alone), *proposed])

    def _by_invariant(self, claims: Conjuncts, *, as_stated: bool) -> Agreement:
        if not any(agrees(self.prover, claims, other) for other in self.others):
            return self.known
        ends = self.known.ends or (
            self.loops == 1 and standing_of(LoopCase.of(self.prover), claims).measure is not None
        )
        # Any loop that the machine met and that has no study of its own may go on for ever.
        place = self.prover.setting.loop.definition
        met = self.prover.events(claims, "loop")
        ends &= all(isinstance(event.node, ast.While) and event.state.active[-1] == place for event in met)
        return replace(self._agreement(claims, ends=ends), by_invariant=as_stated)

    def _agreement(self, claims: Conjuncts, *, ends: bool) -> Agreement:
        prover = self.prover
        apart = prover.lists_taken_apart(claims)
        terms = {other.entry.name for other in self.others}
        return Agreement(
            is_proved=True,
            ends=ends,
            added=tuple(claim for claim in claims if free_names(claim) & terms),
            keeps_invariant=all(part in claims for part in self.stated),
            keeps_promises=all(prover.keeps(promise, claims) for promise in prover.promises),
            assumptions=(f"{' and '.join(apart)} are different lists.",) if apart else (),
        )


def _promising(setting: Setting, other: Other) -> Setting:
    """The setting with the reference for a postcondition, which makes inference try it first."""
    call = ast.Call(name(other.entry.name), [name(own) for own in other.passed.values()], [])
    promise = Claim("", build("result == C", C=call), "option")
    loop = setting.loop
    return replace(setting, loop=replace(loop, claims=replace(loop.claims, ensures=(promise,))))
