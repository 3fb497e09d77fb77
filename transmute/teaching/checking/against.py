"""Judge a function's loops with the instructor's function for a specification.

Sample calls go first, since most wrong loops fail one at once. Only a proof lets a loop pass.
"""

import ast
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from transmute.facts.setting import setting_of
from transmute.facts.stated import stated_parts
from transmute.invariants.conditions import distinct, loose_variables
from transmute.model import Options
from transmute.obligations.agreement import Agreement
from transmute.obligations.never_stops import endless_call
from transmute.obligations.several_loops import study_all
from transmute.obligations.study import Study
from transmute.report import Counterexample, FunctionReport, Proof, Verdict
from transmute.running.comparing import Comparison
from transmute.running.samples import Sampler
from transmute.running.sampling import Samples
from transmute.source.syntax import conjoin, conjuncts
from transmute.teaching.checking import doubts, faults, likeness
from transmute.teaching.checking.as_a_whole import AsAWhole, doubts_stated
from transmute.teaching.checking.assessment import Assessment
from transmute.teaching.checking.causes import HeldTo
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.judged_loops import claiming_fors, not_judged
from transmute.teaching.checking.recipe import Advice, Fault, Topic, told
from transmute.teaching.checking.subjects import twin_of
from transmute.teaching.checking.worked_examples import EXAMPLE_STEPS
from transmute.terms.notation import show

_OWN_CLAIM = "On every call that was tried the result is right, so look at what you state of the loop."
_CLAIM_TOPICS = {"invariant-refuted": Topic.INVARIANT, "postcondition-refuted": Topic.CONTRACT}
_CALLS_MADE_TWICE, _OWN_CALLS = 12, 40


def judge_against(fitting: Fitting, options: Options) -> FunctionReport:
    trials = [_Trial(replace(fitting, specification=case), options) for case in fitting.specification.cases]
    report, tried = _refuted(trials, thoroughly=False) or _proved(trials), [one.comparison for one in trials]
    is_clean = not any(one.slight or one.unfinished for one in tried)
    agrees = report.status != "failed" and tried[0].agreed > 0 and is_clean
    return replace(report, specification=fitting.specification.entry.name, agrees=agrees)


def _refuted(trials: Sequence["_Trial"], *, thoroughly: bool) -> FunctionReport | None:
    """A wrong result is shown ahead of a side effect, whichever call has it."""
    for trial in trials:
        if example := trial.comparison.first_difference(
            trial.more_calls() if thoroughly else trial.first_calls()
        ):
            return trial.differs(example)
    for trial in trials:
        if example := trial.comparison.side_effect:
            return trial.differs(example) if thoroughly else _refuted(trials, thoroughly=True)
    return None


def _proved(trials: Sequence["_Trial"]) -> FunctionReport:
    """For each typing in turn, as far as that goes. Where it does not, more calls are tried."""
    reports = []
    for place, trial in enumerate(trials):
        if not trial.is_proved() and (refuted := _refuted(trials[place:], thoroughly=True)):
            return refuted
        reports.append(trial.concluded())
        if reports[-1].status != "passed":
            return reports[-1]
    assumptions = dict.fromkeys(sentence for report in reports for sentence in report.assumptions)
    return replace(reports[0], assumptions=tuple(assumptions))


def _with_added(study: Study, added: Sequence[ast.expr]) -> Study:
    """The study as it is shown: an inferred invariant gets what the proof says of a loose variable."""
    summary = study.summary
    if study.taken and not stated_parts(study.setting.loop):
        # It was inferred under a precondition that the reference does not have.
        return replace(study, summary=None, proof=Proof(), result=None, termination=None)
    if not (added and study.invariant and summary and summary.origin == "inferred" and summary.loose):
        return study
    whole = conjoin(distinct([*conjuncts(study.invariant), *added]))
    loose = loose_variables(study.setting, conjuncts(whole))
    return replace(study, summary=replace(summary, text=show(whole), loose=loose))


class _Trial:
    def __init__(self, fitting: Fitting, options: Options) -> None:
        self.fitting, self.specification, self.strict = fitting, fitting.specification, options.strict
        named = fitting.holders[0] if len(fitting.holders) == 1 else fitting.written
        self.assessment = Assessment(fitting.document, named, options, fitting.loops)
        self.whole = AsAWhole(fitting, options.strict)
        self.comparison = Comparison(
            self.specification.answer,
            fitting.as_run,
            lambda call: any(endless_call(samples.on([call])) for samples in self.sampled),
            is_marking=True,
            differs=self.specification.difference,
            obligatory={example.call: EXAMPLE_STEPS for example in self.specification.examples},
        )
        self.agreement = Agreement()
        # A call that breaks what the submission states of itself.
        self.fault: Fault | None = None

    @cached_property
    def sampled(self) -> list[Samples]:
        return [Samples(setting_of(loop, self.strict)) for loop in self.fitting.loops]

    def first_calls(self) -> list[str]:
        calls, may_differ = (
            self.specification.calls,
            self.fitting.keeps_state and not self.specification.contract,
        )
        return [*calls, *(f"[{call}, {call}]" for call in calls[:_CALLS_MADE_TWICE] if may_differ)]

    def more_calls(self) -> list[str]:
        """First those that the submission's own numbers and words suggest."""
        fitting, specification = self.fitting, self.specification
        entry = twin_of(fitting.program.tree, fitting.written)
        claims = fitting.program.claims_of(entry.node)
        requires = [claim.term for claim in claims.requires if claim.term]
        own = Sampler(fitting.program, entry, claims.types, requires).calls(_OWN_CALLS)
        tried = set(specification.calls)
        return [
            call for call in (*specification.allowed(own), *specification.more_calls) if call not in tried
        ]

    def is_proved(self) -> bool:
        fitting = self.fitting
        # With None for an argument, say, no call may get as far as the loop.
        is_idle = any(kind.shape == "none" for kind in self.specification.types.values())
        if is_idle if fitting.loops else fitting.kinds == "any":
            self.agreement = likeness.without_studies(fitting)
            if not fitting.loops and not self.agreement.is_complete:
                self._take_whole()
        if self.whole.goes_first and not self.agreement.is_complete:
            self._take_whole()
        if fitting.loops and not self.agreement.is_complete and not self.whole.is_only_hope:
            self.assessment.studies = study_all(fitting.loops, self.strict)
            self.fault = self._of_own_claims()
            self.agreement = (
                Agreement() if self.fault else likeness.by_studies(fitting, self.assessment.studies)
            )
            if not self.fault and (not self.agreement.is_complete or doubts_stated(self.assessment.studies)):
                self._take_whole()
        return self.agreement.is_complete

    def _take_whole(self) -> None:
        """What the student states is still judged by the studies, but for being established and restored."""
        assessment, proof = self.assessment, self.whole.proof
        if proof.agreement.is_complete:
            self.agreement = proof.agreement
            if not self.whole.states_anything:
                assessment.studies, assessment.found = (), proof.invariant
            if proof.agreement.keeps_invariant:
                assessment.take_as_kept(proof.agreement.same)

    def concluded(self) -> FunctionReport:
        fitting, assessment = self.fitting, self.assessment
        if self.fault:
            assessment.verdicts["exit"] = Verdict.UNKNOWN
            return assessment.failed(self.fault, self.sampled)
        if not fitting.loops and fitting.kinds == "while":
            doubts.of_no_loop(assessment, fitting, self.comparison)
            return assessment.concluded()
        self._record(self.agreement)
        assessment.said += [
            not_judged(fitting.document, loop, fitting.kinds)
            for holder, judged in fitting.chosen.items()
            for loop in claiming_fors(fitting.document, holder)
            if loop not in judged
        ]
        return assessment.concluded()

    def differs(self, example: Counterexample) -> FunctionReport:
        if any(map(stated_parts, self.fitting.loops)) and not self.assessment.studies:
            self.assessment.studies = study_all(self.fitting.loops, self.strict)
        assessment, function = self.assessment, self.fitting.written.node
        assessment.verdicts["exit"] = Verdict.UNKNOWN
        if example.got in ("raises TypeError", "raises AttributeError") and (
            mismatch := doubts.other_type(self.fitting)
        ):
            hint = "Declare the types of the parameters in the reference, so that the right calls are tried."
            assessment.doubt("types-differ", Topic.SIGNATURE, f"{told(example)}; {mismatch}", hint, function)
            return assessment.concluded()
        fault = faults.of_difference(example, assessment.place)
        if example.call.startswith("["):
            hint = "The second call meets what the first left behind, in a default or a global variable."
            fault = replace(fault, advice=Advice(Topic.VARIABLES, hint, (function,)), is_located=True)
        tree = self.fitting.as_run
        held_to = HeldTo(self.specification, tree, twin_of(tree, self.fitting.written))
        return assessment.failed(fault, self.sampled, held_to)

    def _of_own_claims(self) -> Fault | None:
        assessment, answer = self.assessment, self.specification.answer
        for loop, study in zip(self.fitting.loops, assessment.studies, strict=True):
            fault = faults.of_claims(study)
            if fault and fault.example and not answer(fault.example.call):
                hint = "The reference gives no answer to this call. Rule it out with a precondition there."
                assessment.doubt("not-proved", Topic.INVARIANT, fault.message, hint, *fault.advice.places)
            elif fault:
                topic = _CLAIM_TOPICS.get(fault.code)
                advice = replace(fault.advice, topic=topic, hint=_OWN_CLAIM) if topic else fault.advice
                return replace(fault, advice=advice, is_located=True)
            elif fault := assessment.judge_assertions(
                loop, study, [*filter(answer, self.specification.calls)]
            ):
                return fault
        return None

    def _record(self, agreement: Agreement) -> None:
        assessment, comparison = self.assessment, self.comparison
        assessment.assumptions += [*self.fitting.assumptions(), *agreement.assumptions]
        # With no call to show for it, a proof may rest on a precondition that nothing meets.
        agrees = agreement.same is Verdict.PROVED and bool(comparison.agreed) and not comparison.slight
        assessment.verdicts.update(
            exit=agreement.same if agrees else Verdict.UNKNOWN, terminates=agreement.ends
        )
        if said := doubts.differing_example(self.fitting):
            hint = "It meets the contract, so the contract says less than the example. Mark it by hand."
            assessment.doubt("example-differs", Topic.TESTS, said, hint, self.fitting.written.node)
        if not agrees:
            doubts.of_proof(assessment, self.fitting, comparison)
        elif not agreement.keeps_promises:
            message = "it does what the reference does, but its own postcondition could not be proved"
            assessment.doubt("not-proved", Topic.CONTRACT, message, "", self.fitting.written.node)
        assessment.studies = [_with_added(study, agreement.added) for study in assessment.studies]
        for study in assessment.studies:
            if study.taken and stated_parts(study.setting.loop) and not agreement.keeps_invariant:
                assessment.verdicts["established"] = Verdict.UNKNOWN
            if not self.specification.main:
                assessment.judge_going_round(study)
            assessment.judge_measure(study)
            assessment.judge_coverage(study, gives_result=agreement.by_invariant)
