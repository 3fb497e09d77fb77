"""Gather what was found of a function's loops into its report.

`failed` needs a fault, which a real call shows. `passed` needs every obligation proved, and no doubt left.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace

from transmute.facts.stated import stated_parts
from transmute.model import Definition, Loop, Options
from transmute.obligations import inspection
from transmute.obligations.study import Study, rank, worst
from transmute.report import Diagnostic, FunctionReport, Invariant, Proof, Severity, Status, Verdict
from transmute.running.sampling import Samples
from transmute.source.document import Document
from transmute.teaching.checking import faults, written_assertions
from transmute.teaching.checking.causes import HeldTo
from transmute.teaching.checking.coverage import Coverage
from transmute.teaching.checking.observing import goes_round
from transmute.teaching.checking.recipe import Advice, Fault, Obligation, Place, Topic, advised
from transmute.terms.notation import show
from transmute.terms.phrases import listing

# What the study says of these is said here in other words, or not at all.
_RESTATED = (*faults.REFUTATIONS, "loose-variables", "never-stops", "may-raise")
_WEAK = "What else is true each time the driver is tested, that the next round or the result relies on?"
_SEVERITIES = ("error", "warning", "note")


@dataclass
class Assessment:
    document: Document
    definition: Definition
    options: Options
    loops: Sequence[Loop]
    studies: Sequence[Study] = ()
    said: list[Diagnostic] = field(default_factory=list)
    # Verdicts that stand in place of the studies'.
    verdicts: dict[str, Verdict | None] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    is_doubted: bool = False
    # With no postcondition and no reference, a loop is held to its invariant alone.
    needs_exit: bool = True
    # An invariant that was inferred without a study.
    found: Invariant | None = None

    @property
    def place(self) -> ast.AST:
        """Where to point when no one line is at fault."""
        return self.loops[0].node.test if self.loops else self.definition.node

    def doubt(
        self, code: str, topic: Topic, message: str, hint: str, *places: Place, of: Obligation | None = None
    ) -> None:
        """Say why the loop cannot pass. `of` is the obligation that this leaves open."""
        self.is_doubted = True
        self.said.append(advised(self.document, code, message, Advice(topic, hint, places), "warning"))
        if of:
            self.verdicts[of] = Verdict.UNKNOWN

    def note(self, code: str, message: str, hint: str, loop: Loop) -> None:
        self.said.append(self.document.diagnostic(code, message, hint, loop.node.test, severity="note"))

    def take_as_kept(self, verdict: Verdict) -> None:
        """For invariants that were judged together with those of the other loops."""
        self.verdicts.update(established=verdict, restored=verdict)
        self.studies = [
            replace(study, summary=replace(study.summary, verdict=verdict))
            if study.summary and study.summary.origin == "stated"
            else study
            for study in self.studies
        ]

    def judge_coverage(self, study: Study, *, gives_result: bool) -> None:
        """`gives_result` says that the invariant was proved to give a result that is specified."""
        loop = study.setting.loop
        if not stated_parts(loop):
            return
        coverage = Coverage(study.samples)
        places: list[Place] = [*(claim for claim in loop.claims.invariants if claim.term), loop.node]
        if loose := coverage.left_out() or ([] if gives_result else coverage.hardly_tied()):
            message = f"the invariant does not tie down {listing(loose)}, which the loop changes"
            hint = "Say what each state variable stands for, in terms of the parameters and the others."
            self.doubt("loose-variables", Topic.INVARIANT, message, hint, *places)
        elif not gives_result and coverage.says_only_bounds():
            message = "the invariant says where the loop has got to, but not what it has found on the way"
            self.doubt(
                "invariant-too-weak", Topic.INVARIANT, message, "What do the rounds so far tell you?", *places
            )

    def judge_assertions(self, loop: Loop, study: Study, calls: Sequence[str] | None = None) -> Fault | None:
        unproved = [
            one
            for one in written_assertions.written_in(self.document, loop)
            if not written_assertions.is_proved(study, one)
        ]
        wider = inspection.with_all_bounds(study) if unproved else study
        if not (unproved := [one for one in unproved if not written_assertions.is_proved(wider, one)]):
            return None
        fault = written_assertions.first_broken(
            study.setting, unproved, study.samples.calls if calls is None else calls
        )
        for one in [] if fault else unproved[:3]:
            message = "this assertion could not be proved, though no call that was tried breaks it"
            hint = "It must follow from the invariant, the driver and the statements above it."
            self.doubt("assertion-not-proved", Topic.ASSERTIONS, message, hint, one.claim)
        return fault

    def judge_measure(self, study: Study) -> None:
        """The study says why."""
        self.is_doubted |= inspection.doubts_stated_measure(study)

    def judge_going_round(self, study: Study) -> None:
        """Of a loop that never goes round, anything is restored."""
        setting = study.setting
        if any(len(traced.states) > 1 or goes_round(setting, traced.call) for traced in study.samples.runs):
            return
        outcomes = [traced.outcome for traced in study.samples.runs]
        is_idle = all(one.answered for one in outcomes) and any(one.kind == "returned" for one in outcomes)
        if is_idle or inspection.never_goes_round(study):
            hint = "Check the driver against the initial values and the precondition."
            message = "no call was found that makes the loop go round"
            self.doubt("never-goes-round", Topic.DRIVER, message, hint, setting.loop.node.test)

    def failed(
        self, fault: Fault, sampled: Sequence[Samples], held_to: HeldTo | None = None
    ) -> FunctionReport:
        """`held_to` is given if the fault is a difference from a reference."""
        notation = self.options.notation
        said, mistake = faults.explained(self.document, fault, sampled, self.studies, held_to, notation)
        if fault.obligation:
            self.verdicts[fault.obligation] = Verdict.REFUTED
        report = self._report("failed", [said])
        invariant = report.invariant if report.invariant and report.invariant.origin == "stated" else None
        proof = report.proof if invariant else replace(report.proof, established=None, restored=None)
        return replace(
            report, invariant=invariant, proof=proof, counterexample=fault.example, mistake=mistake
        )

    def concluded(self) -> FunctionReport:
        """The report of a function against which no fault was found."""
        verdicts = vars(self._proof())
        needed = ("exit" if self.needs_exit else "restored", "terminates")
        judged = {key: verdict for key, verdict in verdicts.items() if key != "exit" or self.needs_exit}
        is_proved = {*map(verdicts.get, needed), worst(judged.values())} == {Verdict.PROVED}
        status: Status = "passed" if is_proved and not self.is_doubted else "unknown"
        self.said += self._from_studies(status)
        inferred = [s.setting.loop for s in self.studies if s.summary and s.summary.origin == "inferred"]
        for loop in self.loops[:1] if self.found else inferred:
            message = "no invariant is stated as a formula, so one was inferred"
            hint = "Step 4 of the recipe asks for one: write `# Invariant: ...` above the loop."
            self.note("invariant-inferred", message, hint, loop)
        said = sorted(dict.fromkeys(self.said), key=lambda one: _SEVERITIES.index(one.severity))
        if status == "unknown" and not any(one.severity == "warning" for one in said):
            left = listing([key for key in verdicts if verdicts[key] is not Verdict.PROVED] or ["exit"])
            message = f"no call that was tried fails, but this was not proved: {left}"
            said.insert(
                0, self.document.diagnostic("not-proved", message, "", self.place, severity="warning")
            )
        return self._report(status, said)

    def _from_studies(self, status: Status) -> Iterator[Diagnostic]:
        for one in (one for study in self.studies for one in study.diagnostics if one.code not in _RESTATED):
            is_about_proof = one.code.endswith("not-proved") or one.code == "invariant-too-weak"
            is_settled = (
                one.code == "termination-not-proved" and self.verdicts.get("terminates") is Verdict.PROVED
            )
            if is_settled or (is_about_proof and status == "passed"):
                continue
            if one.code == "invariant-too-weak":  # The study's own hint is the missing part.
                one = replace(one, message=Topic.INVARIANT.says(one.message), hint=_WEAK)
            severity: Severity = "warning" if is_about_proof else one.severity
            yield replace(one, severity=severity)

    def _proof(self) -> Proof:
        verdicts = {
            part.name: worst(getattr(study.proof, part.name) for study in self.studies)
            for part in fields(Proof)
        }
        return Proof(**(verdicts | self.verdicts))

    def _invariant(self) -> Invariant | None:
        """With several loops, that of the first whose invariant fared worst."""
        summaries = [study.summary for study in self.studies if study.summary]
        summary = min(summaries, key=lambda one: rank(one.verdict), default=self.found)
        verdict = worst(
            [summary.verdict if summary else None, *map(self.verdicts.get, ("established", "restored"))]
        )
        return replace(summary, verdict=verdict) if summary and verdict else None

    def _report(self, status: Status, said: Sequence[Diagnostic]) -> FunctionReport:
        only = self.studies[0] if len(self.studies) == 1 else None
        return FunctionReport(
            self.definition.name,
            self.definition.node.lineno,
            status,
            tuple(said),
            tuple(dict.fromkeys(self.assumptions)),
            self._invariant(),
            self._proof(),
            result=show(only.result, self.options.notation) if only and only.result else None,
            termination=only.termination if only else None,
        )
