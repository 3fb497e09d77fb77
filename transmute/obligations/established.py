"""The first obligation: the initial values make the invariant true."""

from transmute.obligations.findings import NotCovered, Refuted
from transmute.obligations.grounds import Grounds
from transmute.obligations.rulings import Ruling, refuted
from transmute.prover import verdicts
from transmute.report import Verdict


def established(grounds: Grounds) -> Ruling:
    stated = grounds.case.stated
    if not stated and not (grounds.is_inferred and grounds.found):
        return Ruling()
    is_readable = grounds.standing is not None and not grounds.uncovered
    verdict = verdicts.established(grounds.prover, grounds.premises) if is_readable else Verdict.UNKNOWN
    if not stated:
        return Ruling(verdict)
    is_proved = verdict is Verdict.PROVED
    if (breach := grounds.breach("established", is_proved)) and breach.claim:
        return refuted(breach, Refuted(stated[breach.claim], breach))
    # There is no need to say why an invariant is not proved once a call refutes it.
    if is_proved or not grounds.standing or "restored" in grounds.breaches:
        return Ruling(verdict)
    for part, construct in grounds.uncovered.items():
        return Ruling(Verdict.UNKNOWN, (NotCovered(stated[part], construct, "invariant"),))
    return Ruling(Verdict.UNKNOWN, (grounds.unproved("established"),))
