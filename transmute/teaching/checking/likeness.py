"""Ask for a proof that a submission does what the reference does, unless something rules one out."""

from collections.abc import Sequence
from dataclasses import replace

from transmute.obligations.agreement import Agreement, with_reference, without_loop, without_reference
from transmute.obligations.several_loops import study_all
from transmute.obligations.study import Study
from transmute.teaching.checking.converted import as_converted
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.subjects import gathered, placed, twin_of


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


def by_studies(fitting: Fitting, studies: Sequence[Study]) -> Agreement:
    counterpart = fitting.counterpart
    if obstacle(fitting, studies) or not counterpart:
        return without_reference(studies)
    return with_reference(studies, counterpart.forms(fitting.passed), counterpart.beside)


def without_studies(fitting: Fitting) -> Agreement:
    """A recursion is judged by the loop that it comes to, of which nothing is shown."""
    specification, strict = fitting.specification, fitting.specification.strict
    if obstacle(fitting, ()) or not (counterpart := fitting.counterpart):
        return Agreement()
    program, forms = fitting.as_written, counterpart.forms(fitting.passed)
    entry = twin_of(program.tree, fitting.written)
    calls = filter(specification.answer, specification.calls)
    if not (loop := as_converted(fitting.document, program, entry, calls, strict)):
        return without_loop(counterpart.beside(program), entry, forms, strict)
    tree = gathered(loop.program.tree, twin_of(loop.program.tree, fitting.written), loop.definition)
    studies = study_all([placed(loop, replace(loop.program, tree=tree))], strict)
    if obstacle(fitting, studies):
        return Agreement()
    return with_reference(studies, forms, counterpart.beside)
