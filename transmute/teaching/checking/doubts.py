"""Why a submission that no call has failed does not pass against the reference either."""

from transmute.claims.attaching import claims_reader
from transmute.facts.types import spell
from transmute.facts.types.guessing import solve
from transmute.model import Program
from transmute.running.comparing import Comparison
from transmute.running.evaluator import run
from transmute.teaching.checking.assessment import Assessment
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.likeness import obstacle
from transmute.teaching.checking.recipe import Topic, told
from transmute.terms.phrases import listing


def of_no_loop(assessment: Assessment, fitting: Fitting, comparison: Comparison) -> None:
    function, agreed = fitting.written.node, comparison.agreed
    message = f"{function.name} has no while loop, so there is none to judge"
    if comparison.slight:
        message += f"; {told(comparison.slight)}"
    elif agreed:
        message += f"; it agrees with the reference on each call tried ({agreed})"
    hint = "Write it with a while loop. With --loops any, it is judged as it is."
    assessment.doubt("no-loop", Topic.DRIVER, message, hint, function)


def of_proof(assessment: Assessment, fitting: Fitting, comparison: Comparison) -> None:
    specification, unfinished = fitting.specification, comparison.unfinished
    code, topic, hint = "not-proved", Topic.RESULT, ""
    if comparison.slight:
        code, message = "nearly-equal", told(comparison.slight)
        hint = "The two are equal or nearly so, but not the same. Check the type of the result."
    elif unfinished and (unfinished[1].out_of_steps or not comparison.agreed):
        message = f"{unfinished[0]} could not be followed to its end: {unfinished[1].reason}"
        hint = "With --run, it is run and compared with the reference."
    elif not comparison.agreed:
        message = "no call was found that the reference can be followed through"
        hint = "Give the reference types or doctests. With --run, both are run and compared."
    else:
        beyond = obstacle(fitting, assessment.studies)
        why = f"the prover does not cover {beyond}" if beyond else "no proof was found"
        if main := specification.main:
            kinds, own = specification.types, fitting.passed
            odd = (
                f"{own[key]}: {spell(kinds[key])}"
                for key in own
                if spell(kinds[key]) != spell(main.types[key])
            )
            why += f" for {listing(odd)}, which the reference admits too"
        message = f"it agrees with the reference on each call tried ({comparison.agreed}), but {why}"
    assessment.doubt(code, topic, message, hint, assessment.place)


def differing_example(fitting: Fitting) -> str | None:
    """A contract may allow a result that its own doctest does not show."""
    for example in fitting.specification.examples if fitting.specification.contract else ():
        if example.rules_out(got := run(fitting.as_run, example.call)):
            return f"{example.call} gives {got.shown}, but the reference's doctest says {example.wanted}"
    return None


def other_type(fitting: Fitting) -> str | None:
    """Where the reference leaves open whether it takes a list or a string, neither is wrong."""
    specification = fitting.specification
    program = Program(fitting.own_tree, claims_reader(fitting.document))
    own = solve(program, (fitting.written,)).types_of(fitting.written.node)
    for key, parameter in fitting.passed.items():
        guess, used = specification.types[key], own[parameter]
        # Whatever is only indexed is guessed to be a list.
        is_meant = used.kind == "str" or parameter in program.claims_of(fitting.written.node).types
        if key in specification.guessed and is_meant and {guess.kind, used.kind} == {"list", "str"}:
            return f"however, {parameter} is a {spell(used)} here, and a {spell(guess)} only by a guess"
    return None
