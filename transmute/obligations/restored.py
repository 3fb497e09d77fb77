"""The second obligation: from the invariant and the driver, each way round makes the invariant true again."""

from collections.abc import Iterator

from transmute.obligations.findings import Finding, Refuted, TooWeak
from transmute.obligations.grounds import Grounds
from transmute.obligations.rulings import Ruling, refuted
from transmute.obligations.weakness import Weakness
from transmute.prover import verdicts
from transmute.report import Verdict


def restored(grounds: Grounds) -> Ruling:
    stated = grounds.case.stated
    if not stated and not (grounds.is_inferred and grounds.found):
        return Ruling()
    is_readable = grounds.standing is not None and not grounds.uncovered
    verdict = verdicts.restored(grounds.prover, grounds.premises) if is_readable else Verdict.UNKNOWN
    if not stated:
        return Ruling(verdict)
    is_proved = verdict is Verdict.PROVED
    if (breach := grounds.breach("restored", is_proved)) and breach.claim:
        if "established" in grounds.breaches:
            return refuted(breach)
        return refuted(breach, Refuted(stated[breach.claim], breach))
    needs = tuple(grounds.unmet_needs())
    if is_proved and not needs:
        return Ruling(verdict)
    if "established" in grounds.breaches:
        return Ruling(Verdict.UNKNOWN)
    why = _why_not(grounds, is_explained=bool(needs)) if is_readable and not is_proved else ()
    return Ruling(Verdict.UNKNOWN, (*why, *needs))


def _why_not(grounds: Grounds, *, is_explained: bool) -> Iterator[Finding]:
    claims = [claim for claim in grounds.premises if claim not in grounds.prover.carried]
    if state := Weakness(grounds.case.samples, claims).not_restored():
        yield TooWeak(state, list(grounds.case.stated), grounds.missing)
    elif not is_explained:
        yield grounds.unproved("restored", missing=grounds.missing)
