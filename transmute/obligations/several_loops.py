"""Study the loops of one function together, so that each may rely on the invariants of the others."""

from collections.abc import Sequence

from transmute.facts.setting import Setting, setting_of
from transmute.facts.stated import stated_parts
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import distinct
from transmute.invariants.proposing import proposals
from transmute.model import Loop
from transmute.obligations.study import Study, study
from transmute.prover.questions import Conjuncts
from transmute.prover.together import Invariants, proved_together
from transmute.running.sampling import Samples

MOST_TOGETHER = 4


def study_all(loops: Sequence[Loop], strict: bool) -> list[Study]:
    """The loops stand in one program. That one of them ends is said given that those inside it do."""
    if 1 < len(loops) <= MOST_TOGETHER and len({loop.definition for loop in loops}) == 1:
        try:
            settings = [setting_of(loop, strict) for loop in loops]
            proposed: Invariants = {setting.loop.node: _candidates(setting) for setting in settings}
            together = proved_together(max(settings, key=lambda one: len(one.chain)), proposed)
            return [study(loop, strict=strict, prover_for=together.prover_for) for loop in loops]
        except RecursionError:
            pass
    return [study(loop, strict=strict) for loop in loops]


def _candidates(setting: Setting) -> Conjuncts:
    stated = stated_parts(setting.loop)
    if setting.strict:
        return tuple(stated)
    samples = Samples(setting)
    proposed = stated or next(proposals(samples), [])
    return tuple(distinct([*proposed_bounds(samples, Reach.TEXT), *proposed]))
