"""Study a `while` loop: find or complete its invariant, and judge the four obligations.

`proved` comes from the prover alone, and `refuted` from a real call alone. All else is `unknown`, with a
diagnostic that says why.
"""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from transmute.facts.setting import Setting, bare_setting, setting_of
from transmute.model import Loop, Step
from transmute.obligations.inquiry import Inquiry
from transmute.obligations.wording import Wording
from transmute.prover import steps as part_way
from transmute.prover.formulas import UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.report import Counterexample, Diagnostic, Invariant, Proof, Verdict
from transmute.running.sampling import Samples
from transmute.source.scopes import own_nodes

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
    diagnostics: tuple[Diagnostic, ...] = ()
    # The smallest real call that refutes an obligation.
    counterexample: Counterexample | None = None
    # Proved to hold whenever the driver is false.
    exit_claim: ast.expr | None = None
    # What the loop's function returns, in closed form.
    result: ast.expr | None = None
    termination: str | None = None
    # An inferred precondition, over the entry's parameters, outside which every call is proved never to stop.
    precondition: ast.expr | None = None
    # What is assumed at the head of the loop when part of the body is asked about, and who is asked.
    premises: Conjuncts = field(default=(), repr=False)
    prover: LoopProver | None = field(default=None, repr=False, compare=False)

    @property
    def setting(self) -> Setting:
        return self.samples.setting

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
        self.prover.world.solver.renew()
        try:
            return question(self.prover)
        except (UnmodelledError, RecursionError):
            return False


def study(loop: Loop, *, strict: bool = False, infer: bool = True) -> Study:
    """`strict` guesses, adds and infers nothing. Without `infer`, only a stated invariant counts."""
    setting = bare_setting(loop)
    try:
        setting = setting_of(loop, strict)
        branches = sum(
            isinstance(node, ast.If | ast.IfExp | ast.match_case) for node in own_nodes([loop.node])
        )
        if branches > MOST_BRANCHES:
            raise UnmodelledError(f"a loop with more than {MOST_BRANCHES} branches")
        inquiry = Inquiry(setting, infer=infer and not strict)
        inquiry.conduct()
    except (UnmodelledError, RecursionError) as problem:
        wording = Wording(loop)
        wording.not_covered(
            None, str(problem) if isinstance(problem, UnmodelledError) else "code as deeply nested as this"
        )
        return Study(
            Samples(setting), proof=Proof(terminates=Verdict.UNKNOWN), diagnostics=tuple(wording.said)
        )
    assumed = inquiry.assumed()
    return Study(
        samples=inquiry.case.samples,
        invariant=inquiry.invariant,
        summary=inquiry.summary,
        proof=Proof(**inquiry.verdicts),
        assumptions=assumed.sentences,
        taken=assumed.taken,
        assumed_otherwise=assumed.otherwise,
        assumed_types=assumed.types,
        diagnostics=tuple(inquiry.wording.said),
        counterexample=inquiry.counterexample,
        exit_claim=inquiry.exit_claim,
        result=inquiry.result,
        termination=inquiry.termination,
        precondition=inquiry.precondition.claim
        if inquiry.precondition and inquiry.precondition.only_hangs
        else None,
        premises=inquiry.premises,
        prover=inquiry.prover if inquiry.standing else None,
    )
