"""Judge a function's loops by what its author states of them."""

import ast
from collections.abc import Sequence

from transmute.claims.examples import doctests_in
from transmute.facts.setting import Setting, setting_of
from transmute.facts.stated import promises_of, stated_parts
from transmute.invariants.conditions import present_names
from transmute.model import Loop, Options
from transmute.obligations import inspection
from transmute.obligations.never_stops import endless_call
from transmute.obligations.refutation import has_unread_precondition, literal_arguments
from transmute.obligations.several_loops import study_all
from transmute.obligations.study import Study
from transmute.report import FunctionReport, Verdict
from transmute.running.evaluator import run
from transmute.running.sampling import Samples
from transmute.source.document import Document
from transmute.teaching.checking import faults
from transmute.teaching.checking.as_a_whole import judge_by_own_contract
from transmute.teaching.checking.assessment import Assessment
from transmute.teaching.checking.coverage import wasted_variables
from transmute.teaching.checking.recipe import Fault, Topic
from transmute.terms.notation import show
from transmute.terms.phrases import listing, quote


def judge_alone(document: Document, loops: Sequence[Loop], options: Options) -> FunctionReport:
    """The loops are those of one function."""
    studies = study_all(loops, options.strict)
    assessment = Assessment(document, loops[0].definition, options, loops, studies)
    assessment.assumptions += [sentence for study in studies for sentence in study.assumptions]
    sampled = [studies[0].samples] if len(loops) == 1 else [Samples(setting_of(loop)) for loop in loops]
    settings = [samples.setting for samples in sampled]
    promised = _promised_names(settings)
    unspecified = [study for study in studies if not promised and not stated_parts(study.setting.loop)]
    assessment.needs_exit = any(map(promises_of, settings))
    if unspecified:
        _nothing_to_hold_it_to(assessment, unspecified[0])
    for loop, study, samples in zip(loops, studies, sampled, strict=True):
        fault = faults.of_claims(study) or _of_running(assessment, study, samples)
        if fault and fault.code in ("never-stops", "raises") and _may_be_unmeant(samples, bool(unspecified)):
            hint = "If this call is not meant to be allowed, state a precondition, as a formula."
            advice = fault.advice
            assessment.doubt(
                fault.code, advice.topic, fault.message, hint, *advice.places, of=fault.obligation or "exit"
            )
        elif fault := fault or assessment.judge_assertions(loop, study):
            return assessment.failed(fault, [samples.on(study.samples.calls)])

    is_proved = bool(promised) and assessment.needs_exit and judge_by_own_contract(assessment)
    for study in (study for study in studies if study not in unspecified):
        assessment.judge_going_round(study)
        assessment.judge_measure(study)
        _judge_surroundings(assessment, study)
        gives_result = is_proved or (bool(promised) and study.proof.exit is Verdict.PROVED)
        assessment.judge_coverage(study, gives_result=gives_result)
    if not unspecified and "result" not in promised:
        _judge_result(assessment, settings[-1], has_postcondition=bool(promised))
    return assessment.concluded()


def _may_be_unmeant(samples: Samples, unspecified: bool) -> bool:
    """Whether the loop works for some calls, and its author has not said which ones count."""
    stated = samples.setting.loop.program.claims_of(samples.setting.entry.node)
    is_said = stated.requires or any(kind.natural for kind in stated.types.values())
    if (is_said or not unspecified) and not has_unread_precondition(samples):
        return False
    return any(len(traced.states) > 2 and traced.outcome.kind == "returned" for traced in samples.runs)


def _promised_names(settings: Sequence[Setting]) -> set[str]:
    """What the postconditions say something of, among the result and the variables that change."""
    changing = {"result", *(key for setting in settings for key in setting.changing)}
    lists = {key for setting in settings for key, kind in setting.entry_types.items() if kind.kind == "list"}
    spoken = {
        key for setting in settings for promise in promises_of(setting) for key in present_names(promise.term)
    }
    return spoken & (changing | lists)


def _of_running(assessment: Assessment, study: Study, samples: Samples) -> Fault | None:
    """A call that never stops or that raises, where the proof leaves room for one."""
    driver = samples.setting.loop.node.test
    if study.proof.terminates is not Verdict.PROVED and (call := endless_call(samples)):
        return faults.of_endless(call, driver)
    if study.taken and (call := _excused_call(assessment, study)):
        return faults.of_endless(call, driver)
    if fault := faults.of_raising(samples):
        return fault
    is_all_else_proved = study.proof.exit is Verdict.PROVED or not assessment.needs_exit
    if is_all_else_proved and (place := inspection.unsafe_place(study)):
        is_claim = isinstance(place, ast.Assert)
        what = (
            "this assertion could not be proved" if is_claim else f"{quote(place)} could not be proved safe"
        )
        message = f"{what}, though no call that was tried fails"
        hint = "The precondition, the invariant and the driver together must rule out an error here."
        assessment.doubt("may-raise", Topic.INVARIANT, message, hint, place, of="exit")
    return None


def _judge_surroundings(assessment: Assessment, study: Study) -> None:
    """What the proof of the loop takes for granted of the code around it."""
    for loop in inspection.restless_loops(study):
        message = "this `for` loop may change the list that it walks, so it is not proved to end"
        assessment.doubt(
            "not-proved", Topic.DRIVER, message, "Walk a copy of the list.", loop.iter, of="terminates"
        )
    stated = study.setting.loop.program.claims_of(study.setting.entry.node).requires
    for node in inspection.unsafe_before(study) if study is assessment.studies[0] else ():
        if all(claim.line != getattr(node, "lineno", None) for claim in stated):
            assessment.assumptions.append(f"{quote(node)} raises no error.")


def _excused_call(assessment: Assessment, study: Study) -> str | None:
    """A call that never stops, and that the study ruled out. Only negative numbers go without saying."""
    unassumed = Samples(setting_of(study.setting.loop))

    def is_natural(call: str) -> bool:
        given = literal_arguments(unassumed.setting, call) or {}
        return not any(isinstance(value, int) and value < 0 for value in given.values())

    if call := endless_call(unassumed.on(filter(is_natural, unassumed.calls))):
        return call
    needed = listing(f"`{show(claim)}`" for claim in study.taken)
    hint = "State it: with `assert`, with a `# Requires:` comment, or with natnum in the signature."
    assessment.note(
        "precondition-assumed", f"the proof needs the precondition {needed}", hint, study.setting.loop
    )
    return None


def _nothing_to_hold_it_to(assessment: Assessment, study: Study) -> None:
    notation, loop = assessment.options.notation, study.setting.loop
    computes = ""
    if study.result:
        computes = f"the loop computes {show(study.result, notation)}, but "
    elif study.exit_claim:
        computes = f"the loop ends with {show(study.exit_claim, notation)}, but "
    message = f"{computes}nothing was given to hold it to: no invariant, postcondition or reference"
    hint = (
        "A wrong loop has true invariants too. Write `# Invariant: ...` above the loop or "
        "`# Ensures: result == ...` above the function, or check with --against."
    )
    assessment.doubt("no-specification", Topic.INVARIANT, message, hint, loop.node.test)


def _judge_result(assessment: Assessment, setting: Setting, *, has_postcondition: bool) -> None:
    """Nothing says what the result should be, but it may plainly not be what the loop worked out."""
    function = setting.loop.definition.node
    if wasted := wasted_variables(setting):
        message = f"the loop works out {listing(wasted)}, but the result makes no use of that"
        hint = "What holds the answer when the loop ends?"
        assessment.doubt("result-unused", Topic.RESULT, message, hint, function.body[-1], of="exit")
    elif doubt := _against_examples(setting):
        hint = "Correct the function or the example. With --run, the examples are run as tests."
        assessment.doubt("example-differs", Topic.TESTS, doubt, hint, setting.entry.node, of="exit")
    elif not has_postcondition:
        message = "no postcondition is stated, so the loop was held to its invariant alone"
        hint = "To have the result checked too, write `# Ensures: result == ...` above the function."
        assessment.note("no-postcondition", message, hint, setting.loop)


def _against_examples(setting: Setting) -> str | None:
    """The first example in the docstring whose literal result is not what the evaluator gets."""
    for example in doctests_in(setting.entry.node):
        call = example.source.strip()
        if literal_arguments(setting, call) is not None and not example.options:
            outcome, wanted = run(setting.loop.program.tree, call), example.want.strip()
            if outcome.kind == "returned" and wanted and not outcome.printed and outcome.shown != wanted:
                return f"{call} returns {outcome.shown}, but the docstring says {wanted}"
    return None
