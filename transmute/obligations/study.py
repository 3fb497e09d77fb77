"""Study a `while` loop: find or complete its invariant, and judge the four obligations.

`proved` comes from the prover alone, and `refuted` from a real call alone. All else is `unknown`, with a
diagnostic that says why.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from transmute.facts.setting import Setting, bare_setting, setting_of
from transmute.model import Loop, Step
from transmute.obligations.assumptions import Assumed, assumed_by
from transmute.obligations.case import LoopCase
from transmute.obligations.definition import grounds_by_definition, is_much_shorter, is_readable
from transmute.obligations.established import established
from transmute.obligations.exit import AtExit, at_exit, unexplained
from transmute.obligations.findings import Finding, InWords, NotCovered, TimedOut
from transmute.obligations.grounds import Grounds, grounds_for
from transmute.obligations.restored import restored
from transmute.obligations.rulings import Ruling, rank, worst
from transmute.obligations.shown import says_nothing, shown_invariant
from transmute.obligations.terminates import terminates
from transmute.obligations.way_back import Climb, climb_after
from transmute.obligations.wording import counterexample, termination_argument, worded
from transmute.prover import steps as part_way
from transmute.prover.questions import Conjuncts, LoopProver, UnmodelledError
from transmute.prover.solver import has_timed_out
from transmute.report import Counterexample, Diagnostic, Invariant, Proof, Verdict
from transmute.running.sampling import Samples
from transmute.source.scopes import own_nodes

__all__ = ["Study", "rank", "study", "worst"]

# The prover follows each way through the body on its own.
MOST_BRANCHES = 14


@dataclass(frozen=True)
class Study:
    samples: Samples
    # In full, with what was added.
    invariant: ast.expr | None = None
    summary: Invariant | None = None
    proof: Proof = field(default_factory=Proof)
    # What the proof rests on that the source neither declares nor enforces.
    assumptions: tuple[str, ...] = ()
    # The preconditions among them, as terms over the entry's parameters, and the sentences about the rest.
    taken: tuple[ast.expr, ...] = ()
    assumed_otherwise: tuple[str, ...] = ()
    assumed_types: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    # The smallest real call that refutes an obligation.
    counterexample: Counterexample | None = None
    # Proved to hold whenever the driver is false.
    exit_claim: ast.expr | None = None
    # What the loop's function returns, in closed form.
    result: ast.expr | None = None
    termination: str | None = None
    # For a loop that keeps a list of pending work, whose own invariant would say nothing.
    climb: Climb | None = None
    # An inferred precondition, over the entry's parameters, outside which every call is proved never to stop.
    precondition: ast.expr | None = None
    # What is assumed at the head of the loop when part of the body is asked about, and who is asked.
    premises: Conjuncts = field(default=(), repr=False)
    prover: LoopProver | None = field(default=None, repr=False, compare=False)

    @property
    def setting(self) -> Setting:
        return self.samples.setting

    @property
    def said(self) -> ast.expr | None:
        """The invariant, of whichever loop has one."""
        return self.invariant or (self.climb.claim if self.climb else None)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        late = [TimedOut()] if has_timed_out(self.setting.loop.node) else []
        return tuple(worded(self.setting, finding) for finding in (*late, *self.findings))

    @property
    def refutes_stated_invariant(self) -> bool:
        return bool(
            self.summary and self.summary.origin == "stated" and self.summary.verdict == Verdict.REFUTED
        )

    def holds_after(self, steps: Sequence[Step], claim: ast.expr) -> bool:
        """Whether the claim is proved to hold after these steps from the loop's head, given the invariant."""
        return self._ask(lambda prover: part_way.holds_after(prover, self.premises, steps, claim))

    def same_effect(self, path: Sequence[Step], one: Sequence[ast.stmt], other: Sequence[ast.stmt]) -> bool:
        """Whether the two are proved to leave the same state, with the same effects, at the end of `path`."""
        return self._ask(lambda prover: part_way.same_effect(prover, self.premises, path, one, other))

    def _ask(self, question: Callable[[LoopProver], bool]) -> bool:
        if self.prover is None:
            return False
        self.prover.renew()
        try:
            return question(self.prover)
        except (UnmodelledError, RecursionError):
            return False


def study(
    loop: Loop,
    *,
    strict: bool = False,
    infer: bool = True,
    prover_for: Callable[[Setting], LoopProver] = LoopProver,
) -> Study:
    """`strict` guesses, adds and infers nothing. Without `infer`, only a stated invariant counts."""
    setting = bare_setting(loop)
    try:
        setting = setting_of(loop, strict)
        branches = sum(
            isinstance(node, ast.If | ast.IfExp | ast.match_case) for node in own_nodes([loop.node])
        )
        if branches > MOST_BRANCHES:
            raise UnmodelledError(f"a loop with more than {MOST_BRANCHES} branches")
        return _best(grounds_for(LoopCase.of(prover_for(setting)), infers=infer))
    except (UnmodelledError, RecursionError) as problem:
        construct = str(problem) if isinstance(problem, UnmodelledError) else "code as deeply nested as this"
        return Study(
            Samples(setting), proof=Proof(terminates=Verdict.UNKNOWN), findings=(NotCovered(None, construct),)
        )


def _best(grounds: Grounds) -> Study:
    """A closed form, if one explains the answer and can be read; else the first by definition that does."""
    closed = _ruled_on(grounds)
    is_long = any(is_much_shorter(one, closed.invariant) for one in grounds.case.setting.loop.proposed)
    if closed.proof.exit is Verdict.REFUTED or (
        closed.proof.exit is Verdict.PROVED and is_readable(closed.invariant) and not is_long
    ):
        return closed
    if not closed.summary and closed.proof.exit is None and (climb := climb_after(grounds)):
        return _ruled_on(grounds, climb)
    rival = closed.invariant if closed.proof.exit is Verdict.PROVED and not is_long else None
    studies = (_ruled_on(other) for other in grounds_by_definition(grounds, rival))
    return next((each for each in studies if _is_better(each, closed)), closed)


def _is_better(defined: Study, closed: Study) -> bool:
    if rank(defined.proof.terminates or Verdict.UNKNOWN) < rank(closed.proof.terminates or Verdict.UNKNOWN):
        return False
    if closed.proof.exit is Verdict.PROVED and not is_much_shorter(defined.invariant, closed.invariant):
        return False
    return defined.proof.exit is Verdict.PROVED


def _ruled_on(grounds: Grounds, climb: Climb | None = None) -> Study:
    at_start, after_round = established(grounds), restored(grounds)
    verdict = worst([at_start.verdict, after_round.verdict])
    shown = shown_invariant(grounds, verdict) if verdict else None
    leaving = at_exit(grounds, shown)
    if shown and (not grounds.is_readable or says_nothing(grounds, shown, leaving.ruling.verdict)):
        shown, at_start, after_round = None, Ruling(), Ruling()
        leaving = unexplained(grounds, leaving)
    if climb:
        at_start = after_round = Ruling(climb.summary.verdict)
        leaving = AtExit(at_start, result=climb.result)
    ending, descent = terminates(grounds)

    rulings = (at_start, after_round, leaving.ruling, ending)
    prover, stopping = grounds.prover, grounds.provisos.stopping
    proves_any = any(ruling.verdict is Verdict.PROVED for ruling in rulings)
    assumed = (
        assumed_by(prover, grounds.proved, grounds.provisos.claims, descent) if proves_any else Assumed()
    )
    findings = (
        *_in_words(prover.setting),
        *grounds.findings,
        *at_start.findings,
        *after_round.findings,
        *(shown.findings if shown else ()),
        *leaving.ruling.findings,
        *ending.findings,
    )
    return Study(
        samples=grounds.case.samples,
        invariant=shown.term if shown else None,
        summary=shown.summary if shown else None,
        proof=Proof(*(ruling.verdict for ruling in rulings)),
        assumptions=assumed.sentences,
        taken=assumed.taken,
        assumed_otherwise=assumed.otherwise,
        assumed_types=assumed.types,
        findings=findings,
        counterexample=next((counterexample(ruling.breach) for ruling in rulings if ruling.breach), None),
        exit_claim=leaving.claim,
        result=leaving.result,
        climb=climb,
        termination=termination_argument(descent) if descent else None,
        precondition=stopping.claim if stopping and stopping.only_hangs else None,
        premises=grounds.premises,
        prover=prover if grounds.standing else None,
    )


def _in_words(setting: Setting) -> Iterator[InWords]:
    own, program = setting.loop.claims, setting.loop.program
    ensures = (
        *own.ensures,
        *(claim for link in setting.chain for claim in program.claims_of(link.node).ensures),
    )
    yield from (InWords(claim, "invariant") for claim in own.invariants if claim.term is None)
    yield from (InWords(claim, "postcondition") for claim in dict.fromkeys(ensures) if claim.term is None)
    yield from (InWords(claim, "measure") for claim in own.decreases if claim.term is None)
