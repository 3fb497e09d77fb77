"""Judge a function's loops with the instructor's function for a specification."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transmute.logic import inference
from transmute.logic.agreement import Other, agrees, agrees_in_step
from transmute.logic.obligations.conditions import build, distinct, likely_bounds
from transmute.logic.obligations.judge import Conjuncts, Judge
from transmute.logic.obligations.strengthening import standing_of
from transmute.logic.prover.formulas import UnmodelledError
from transmute.logic.setting import Setting, setting_of
from transmute.logic.study import Study
from transmute.logic.types import solve, spell
from transmute.model import Claim, Options, Program
from transmute.report import Counterexample, FunctionReport, Verdict
from transmute.source.syntax import conjuncts, name, statements
from transmute.teaching.checking import faults
from transmute.teaching.checking.differences import Comparison, told
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.joint import study_all
from transmute.teaching.checking.recipe import Advice, Fault, Topic
from transmute.teaching.checking.verdicts import Findings, is_stated, worst

_OWN_CLAIM = "On every call that was tried the result is right, so it is what you state that is wrong."
_CLAIM_TOPICS = {"invariant-refuted": Topic.INVARIANT, "postcondition-refuted": Topic.CONTRACT}


def judge_against(fitting: Fitting, options: Options) -> FunctionReport:
    return _Trial(fitting, options).conduct()


class _Trial:
    def __init__(self, fitting: Fitting, options: Options) -> None:
        self.fitting, self.specification, self.strict = fitting, fitting.specification, options.strict
        named = fitting.holders[0] if len(fitting.holders) == 1 else fitting.written
        self.findings = Findings(fitting.document, named, options, fitting.loops)
        self.settings = [setting_of(loop, options.strict) for loop in fitting.loops]
        self.comparison = Comparison(self.specification, fitting.own_tree, self.settings)

    def conduct(self) -> FunctionReport:
        fitting, findings, specification = self.fitting, self.findings, self.specification
        twice = [f"[{call}, {call}]" for call in specification.calls[:12] if fitting.keeps_state]
        example = self.comparison.first_difference([*specification.calls, *twice])
        if fitting.loops and (example is None or any(map(is_stated, fitting.loops))):
            findings.studies = study_all(fitting.loops, self.strict)
        if example:
            return self._differs(example)
        if not fitting.loops:
            return self._without_loop()
        if fault := self._of_own_claims():
            return findings.failed(fault, self.settings)

        findings.assumptions += fitting.assumptions()
        gives_result = self._prove()
        if (
            findings.verdicts["exit"] is not Verdict.PROVED
            or findings.verdicts["terminates"] is not Verdict.PROVED
        ):
            own = specification.allowed(self.settings[0].calls)
            if example := self.comparison.first_difference([*own, *specification.more_calls]):
                return self._differs(example)
        self._explain_doubts()
        for study in findings.studies:
            findings.judge_going_round(study)
            findings.judge_coverage(study, gives_result=gives_result)
        return findings.concluded()

    def _differs(self, example: Counterexample) -> FunctionReport:
        findings, loops = self.findings, self.fitting.loops
        if example.got in ("raises TypeError", "raises AttributeError") and (mismatch := self._other_type()):
            hint = "Declare the types of the parameters in the reference, so that the right calls are tried."
            message = f"{told(example)}; but {mismatch}"
            findings.doubt("types-differ", Topic.SIGNATURE, message, hint, self.fitting.written.node)
            findings.verdicts["exit"] = Verdict.UNKNOWN
            return findings.concluded()
        fault = faults.of_difference(example, loops[0].node.test if loops else self.fitting.written.node)
        if example.call.startswith("["):
            hint = (
                "The second call meets what the first left behind, in a default value or a global variable."
            )
            fault = replace(
                fault, advice=Advice(Topic.VARIABLES, hint, (self.fitting.written.node,)), obligation=None
            )
        findings.verdicts["exit"] = Verdict.UNKNOWN if fault.obligation == "terminates" else Verdict.REFUTED
        for own in filter(None, map(faults.of_claims, findings.studies)):
            if own.code == "invariant-refuted" and own.example and own.example.call == example.call:
                fault = replace(
                    fault, message=f"{own.message}; {fault.message.replace(example.call, 'it', 1)}"
                )
        return findings.failed(fault, self.settings, self.specification)

    def _other_type(self) -> str | None:
        """Where the reference leaves open whether it takes a list or a string, so do we."""
        fitting = self.fitting
        own = solve(Program(fitting.own_tree, fitting.document.claims_of), (fitting.written,)).types_of(
            fitting.written.node
        )
        for key, parameter in fitting.passed.items():
            kinds = self.specification.types[key], own[parameter]
            if key in self.specification.guessed and {kind.kind for kind in kinds} == {"list", "str"}:
                return f"that {parameter} is a {spell(kinds[0])} is only a guess, and here it is a {spell(kinds[1])}"
        return None

    def _without_loop(self) -> FunctionReport:
        function = self.fitting.written.node
        message = f"{function.name} has no while loop, so there is none to judge"
        self.findings.doubt(
            "no-loop", Topic.DRIVER, message, "Write the function with a while loop.", function
        )
        return self.findings.concluded()

    def _of_own_claims(self) -> Fault | None:
        findings = self.findings
        calls = [call for call in self.specification.calls if self.specification.answer(call)]
        for loop, study in zip(self.fitting.loops, findings.studies, strict=True):
            if fault := faults.of_claims(study):
                if fault.example and not self.specification.answer(fault.example.call):
                    hint = "The reference gives no answer to this call either. State a precondition in the reference."
                    findings.doubt("not-proved", Topic.INVARIANT, fault.message, hint, *fault.advice.places)
                    continue
                topic = _CLAIM_TOPICS.get(fault.code)
                advice = replace(fault.advice, topic=topic, hint=_OWN_CLAIM) if topic else fault.advice
                return replace(fault, advice=advice, obligation=None)
            if fault := findings.judge_assertions(loop, study, calls):
                return fault
        return None

    def _prove(self) -> bool:
        """Settle the verdicts. Tells whether the exit was proved from the invariant as it stands."""
        findings = self.findings
        studies, verdicts = findings.studies, findings.verdicts
        # The studies' own refutations may be of calls that the reference does not answer either.
        ends = all(study.proof.terminates is Verdict.PROVED and not study.taken for study in studies)
        verdicts.update(exit=Verdict.UNKNOWN, terminates=Verdict.PROVED if ends else Verdict.UNKNOWN)
        study, counterpart = studies[-1 if self._is_last_outermost() else 0], self.fitting.counterpart
        if self._obstacle() or counterpart is None or study.judge is None:
            return False
        try:
            judge = study.judge
            if study.taken:  # What it assumed for itself would excuse a call that the reference answers.
                judge = Judge(setting_of(study.setting.loop, self.strict))
            others = counterpart.forms(judge.setting.loop.program, self.fitting.passed)
            return self._prove_with(study, judge, others)
        except (UnmodelledError, RecursionError):
            return False

    def _is_last_outermost(self) -> bool:
        loops = self.fitting.loops
        return not any(loops[-1].node in statements(loop.node) for loop in loops)

    def _obstacle(self) -> str | None:
        fitting, studies = self.fitting, self.findings.studies
        if why := fitting.why_unprovable():
            return why
        if len(fitting.holders) > 1 or any(len(studies) > 1 and study.taken for study in studies):
            return "loops in several functions" if len(fitting.holders) > 1 else "these loops together"
        for setting in (study.setting for study in studies):
            if setting.entry.name != fitting.written.name:
                return "a loop in a helper that is reached in this way"
            if setting.defaulted.keys() & set(fitting.passed.values()):
                return "a parameter that has a default and is also a state variable"
        return None

    def _prove_with(self, study: Study, judge: Judge, others: Sequence[Other]) -> bool:
        findings, loop = self.findings, study.setting.loop
        verdicts = findings.verdicts
        stated = [part for claim in loop.claims.invariants if claim.term for part in conjuncts(claim.term)]
        for attempt, claims in enumerate(self._invariants(study, judge, others)):
            if attempt == 0 and not all(part in claims for part in stated):
                verdicts["restored"] = worst([study.proof.restored, Verdict.UNKNOWN if study.taken else None])
            is_proved = any(agrees(judge, claims, other) for other in others)
            gives_result = is_proved and attempt < 2
            has_one_loop = len(findings.studies) == 1
            events = judge.events(claims, "loop")
            ends = verdicts["terminates"] is Verdict.PROVED or (
                is_proved and has_one_loop and standing_of(judge, claims).measure is not None
            )
            if (
                not (is_proved and ends)
                and attempt == 1
                and any(agrees_in_step(judge, claims, other) for other in others)
            ):
                is_proved = ends = True
                findings.assumptions += (
                    []
                    if verdicts["terminates"] is Verdict.PROVED
                    else ["The reference comes to a result on the call."]
                )
            known = {loop.node.lineno for loop in findings.loops}
            if any(
                getattr(event.node, "lineno", 0) not in known or not isinstance(event.node, ast.While)
                for event in events
            ):
                ends = False
            if is_proved:
                promises_kept = all(judge.keeps(promise, claims) for promise in judge.promises)
                verdicts["exit"] = (
                    Verdict.PROVED
                    if promises_kept or (study.proof.exit is Verdict.PROVED and not study.taken)
                    else Verdict.UNKNOWN
                )
                verdicts["terminates"] = Verdict.PROVED if ends else Verdict.UNKNOWN
                apart = judge.lists_taken_apart(claims)
                findings.assumptions += [f"{' and '.join(apart)} are different lists."] if apart else []
                if ends or attempt:
                    self.agreement_is_proved = True
                    return gives_result
        return False

    agreement_is_proved = False

    def _invariants(self, study: Study, judge: Judge, others: Sequence[Other]) -> Iterator[Conjuncts]:
        """Proved invariants, each saying more than the last: as it stands, with all its bounds, and with more."""
        setting = judge.setting
        stated = [
            part for claim in setting.loop.claims.invariants if claim.term for part in conjuncts(claim.term)
        ]
        known = [
            *judge.carried,
            *stated,
            *(claim for claim in study.premises if claim not in stated and claim not in judge.carried),
        ]

        def proved(*more: ast.expr) -> Conjuncts:
            judge.world.solver.renew()
            texts = set(map(ast.unparse, known))
            known.extend(claim for claim in distinct(more) if ast.unparse(claim) not in texts)
            return judge.surviving(known)

        yield proved()
        if self.strict:
            yield proved()
            return
        yield proved(*likely_bounds(setting))
        more = [
            *inference.simple_bounds(setting),
            *(part for found in inference.proposals(setting) for part in found),
        ]
        yield proved(*more)
        for other in (other for other in others if other.setting is None):
            yield proved(*next(inference.proposals(_promising(setting, other)), []))

    def _explain_doubts(self) -> None:
        findings, comparison = self.findings, self.comparison
        driver = self.fitting.loops[0].node.test
        if comparison.slight:
            hint = "The two are equal or nearly so, but not the same. Check the type of the result."
            findings.doubt("nearly-equal", Topic.RESULT, told(comparison.slight), hint, driver)
            findings.verdicts["exit"] = Verdict.UNKNOWN
        elif self.agreement_is_proved and comparison.agreed:
            return
        elif comparison.unfinished and not comparison.agreed:
            call, outcome = comparison.unfinished
            message = f"{call} could not be followed to its end: {outcome.reason}"
            findings.doubt(
                "not-proved",
                Topic.RESULT,
                message,
                "With --run, it is run and compared with the reference.",
                driver,
            )
        elif not comparison.agreed:
            message = "no call was found that the reference can be followed through"
            hint = "Give the reference types or doctests, and compare by running with --run."
            findings.doubt("not-proved", Topic.RESULT, message, hint, driver)
        elif (
            comparison.unfinished
            and comparison.unfinished[1].out_of_steps
            and self.findings.verdicts["terminates"] is not Verdict.PROVED
        ):
            message = f"{comparison.unfinished[0]} had not stopped long after the reference had, though it is not proved endless"
            findings.doubt(
                "not-proved", Topic.TERMINATION, message, "What gets smaller each time round?", driver
            )
        else:
            why = f": the prover does not cover {obstacle}" if (obstacle := self._obstacle()) else ""
            message = f"it agrees with the reference on {comparison.agreed} calls, but that is no proof, and none was found{why}"
            findings.doubt("not-proved", Topic.RESULT, message, "", driver)
        findings.verdicts["exit"] = Verdict.UNKNOWN


def _promising(setting: Setting, other: Other) -> Setting:
    """The setting with the reference as a postcondition, which makes inference try it first."""
    call = ast.Call(name(other.entry.name), [name(own) for own in other.passed.values()], [])
    promise = Claim("", build("result == C", C=call), "option")
    loop = setting.loop
    return replace(setting, loop=replace(loop, claims=replace(loop.claims, ensures=(promise,))))
