"""Try to prove that a submission does what the reference does, by ever costlier means.

First by its invariant as it stands; then by going in step with the reference's own loop; then by all else
that can be inferred of it, the reference itself being used as a function to state things with.
"""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from transmute.facts.setting import Setting, setting_of, without_old
from transmute.facts.stated import stated_parts
from transmute.invariants import proposing
from transmute.invariants.algebra import build
from transmute.invariants.borrowed import borrowed
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import distinct
from transmute.invariants.definitions import by_definition, laws_for
from transmute.invariants.observations import borne_out
from transmute.invariants.promised import from_postconditions
from transmute.invariants.relations import relations
from transmute.model import Claim, Claims, Definition, Loop, Program
from transmute.obligations.assumptions import about_values
from transmute.obligations.case import LoopCase
from transmute.obligations.last_resorts import solved_for
from transmute.obligations.measures import ends_by
from transmute.obligations.rulings import worst
from transmute.obligations.strengthening import standing_of
from transmute.obligations.study import Study
from transmute.prover import verdicts, ways
from transmute.prover.equivalence import Other
from transmute.prover.questions import Conjuncts, LoopProver, UnmodelledError
from transmute.report import Verdict
from transmute.running.sampling import Samples
from transmute.source.syntax import conjuncts, free_names, name, statements, substitute

_MOST_BY_DEFINITION = 2


@dataclass(frozen=True)
class Agreement:
    """What was proved, for every call that the reference answers."""

    # That the submission does the same, if it ends.
    same: Verdict = Verdict.UNKNOWN
    ends: Verdict = Verdict.UNKNOWN
    # That the same follows from the invariant as it was stated, with no more than bounds added.
    by_invariant: bool = False
    # The student's own claims, without any precondition that their study took for granted.
    keeps_invariant: bool = False
    keeps_promises: bool = False
    assumptions: tuple[str, ...] = ()
    # What the proof added to the invariant in terms of the reference.
    added: Conjuncts = ()

    @property
    def is_complete(self) -> bool:
        return self.same is Verdict.PROVED and self.ends is Verdict.PROVED


def without_reference(studies: Sequence[Study]) -> Agreement:
    """What the studies settle by themselves."""
    # A precondition that a study took for granted would excuse calls that the reference answers.
    if any(study.taken for study in studies):
        return Agreement()
    ends = worst(study.proof.terminates for study in studies)
    return Agreement(ends=ends if ends is Verdict.PROVED else Verdict.UNKNOWN, keeps_invariant=True)


def with_reference(
    studies: Sequence[Study], others: list[Other], beside: Callable[[Program], Program]
) -> Agreement:
    """`others` are the forms of the reference, which stand in the program that `beside` gives."""
    known, loops = without_reference(studies), [study.setting.loop.node for study in studies]
    *_, last = (s for s in studies if not any(s.setting.loop.node in statements(loop) for loop in loops))
    if not last.prover or not (known.keeps_invariant or len(loops) == 1):
        return known
    try:
        loop = last.setting.loop
        prover = LoopProver(setting_of(loop, last.setting.strict)) if last.taken else last.prover
        return _Attempts(last, prover.within(beside(loop.program)), others, known, len(loops)).best()
    except (UnmodelledError, RecursionError):
        return known


class _Attempts:
    def __init__(
        self, study: Study, prover: LoopProver, others: list[Other], known: Agreement, loops: int
    ) -> None:
        self.study, self.prover, self.others, self.known, self.loops = study, prover, others, known, loops
        self.stated = stated_parts(study.setting.loop)
        self.candidates = [*prover.carried, *self.stated]
        prover.allow(laws_for(prover.setting, self.stated))

    def best(self) -> Agreement:
        prover, setting = self.prover, self.prover.setting
        found = self.known
        plain = self._proved(self.study.premises)
        # Where the study could not say what comes out, the invariant seldom can, and asking is costly.
        is_promising = bool(self.study.result or self.stated)
        if is_promising and (found := self._by_invariant(plain, as_stated=True)).is_complete:
            return found
        bounded = plain if setting.strict else self._proved(proposed_bounds(Samples(setting), Reach.LENIENT))
        for other in self.others:
            if (same := verdicts.agrees(prover, bounded, other, relations)) is Verdict.PROVED:
                ends_anyway = self.known.ends is Verdict.PROVED
                relies = () if ends_anyway else ("The reference comes to a result on the call.",)
                found = self._agreement(bounded, same, ends=same)
                return replace(found, assumptions=(*found.assumptions, *relies))
        tried = [plain] if is_promising else []
        for claims in (bounded,) if setting.strict else self._stronger(bounded):
            if claims not in tried:
                tried.append(claims)
                if (
                    attempt := self._by_invariant(claims, as_stated=claims is bounded)
                ).same is Verdict.PROVED:
                    return attempt
        return found

    def _proved(self, more: Sequence[ast.expr]) -> Conjuncts:
        """As many as are established and restored, of these claims and all the earlier ones."""
        self.prover.renew()
        texts = set(map(ast.unparse, self.candidates))
        self.candidates += [claim for claim in distinct(more) if ast.unparse(claim) not in texts]
        return self.prover.surviving(self.candidates)

    def _stronger(self, bounded: Conjuncts) -> Iterator[Conjuncts]:
        setting = self.prover.setting
        yield bounded
        for proposal in map(conjuncts, by_definition(setting)[:_MOST_BY_DEFINITION]):
            self.prover.allow(laws_for(setting, proposal))
            if all(map(self.prover.is_established, proposal)):
                yield self.prover.surviving([*bounded, *proposal])
        for other in (other for other in self.others if other.as_term or other.promises):
            yield self._proved(next(proposing.proposals(Samples(_promising(setting, other))), []))
        alone = self.study.samples
        for other in (other for other in self.others if other.promises):
            promised = [*from_postconditions(_promising(setting, other))]
            yield self._proved(borne_out(alone, promised))
        for other in self.others:
            if theirs := other.loop:
                yield self._proved(
                    borne_out(alone, borrowed(setting, theirs.seen, theirs.invariant, other.passed))
                )
        proposed = (part for found in proposing.proposals(alone) for part in found)
        yield (most := self._proved([*proposed_bounds(alone, Reach.TRACES), *proposed]))
        for other in (other for other in self.others if other.promises):
            yield self._proved(solved_for(LoopProver(_promising(setting, other)), most))

    def _by_invariant(self, claims: Conjuncts, *, as_stated: bool) -> Agreement:
        for other in self.others:
            if (same := verdicts.agrees(self.prover, claims, other)) is Verdict.PROVED:
                return replace(self._agreement(claims, same, self._ends(claims)), by_invariant=as_stated)
        return self.known

    def _ends(self, claims: Conjuncts) -> Verdict:
        if ways.meets_unstudied_loop(self.prover, claims):
            return Verdict.UNKNOWN
        if self.known.ends is Verdict.PROVED or self.loops > 1:
            return self.known.ends
        standing = standing_of(LoopCase.of(self.prover), claims)
        measure = standing.measure
        return ends_by(self.prover, standing.claims, measure) if measure else Verdict.UNKNOWN

    def _agreement(self, claims: Conjuncts, same: Verdict, ends: Verdict) -> Agreement:
        prover = self.prover
        terms = {other.entry.name for other in self.others}
        return Agreement(
            same=same,
            ends=ends,
            added=tuple(claim for claim in claims if free_names(claim) & terms),
            keeps_invariant=all(part in claims for part in self.stated),
            keeps_promises=all(prover.keeps(promise, claims) for promise in prover.promises),
            assumptions=about_values(prover, claims),
        )


def _promising(setting: Setting, other: Other) -> Setting:
    """The setting with the reference for a postcondition, which makes inference try it first."""
    own = {key: name(ours) for key, ours in other.passed.items()}
    call = ast.Call(name(other.entry.name), [*own.values()], [])
    promised = [_in_our_terms(promise, own, setting) for promise in other.promises]
    ensures = tuple(Claim("", term, "option") for term in promised or [build("result == C", C=call)])
    loop = setting.loop
    return replace(setting, loop=replace(loop, claims=replace(loop.claims, ensures=ensures)))


def _in_our_terms(promise: ast.expr, own: Mapping[str, ast.expr], setting: Setting) -> ast.expr:
    return without_old(substitute(promise, own, in_claim=False), set(setting.constants))


def without_loop(program: Program, entry: Definition, others: list[Other], strict: bool) -> Agreement:
    """For a function with no loop to study. The reference stands in `program`."""
    unreached = ast.While(ast.Constant(False), [ast.Pass()], [])
    try:
        prover = LoopProver(setting_of(Loop(program, entry, unreached, Claims()), strict))
        for other in [] if prover.meets("loop") else others:
            if (same := verdicts.agrees(prover, (), other)) is Verdict.PROVED:
                keeps = all(prover.keeps(promise, ()) for promise in prover.promises)
                return Agreement(same, same, keeps_promises=keeps, assumptions=about_values(prover, ()))
    except (UnmodelledError, RecursionError):
        pass
    return Agreement()
