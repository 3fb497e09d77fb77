"""The fourth obligation: some quantity drops each time round, and cannot do so for ever."""

from collections.abc import Iterator

from transmute.invariants.shrinking import Measure
from transmute.obligations import measures
from transmute.obligations.findings import Finding, MeasureUnproved, NeverStops, NoMeasure, Refuted
from transmute.obligations.grounds import Grounds
from transmute.obligations.never_stops import endless_call
from transmute.obligations.refutation import Breach
from transmute.obligations.rulings import Ruling
from transmute.prover.descent import Descent, descent_of
from transmute.prover.ways import endless_part
from transmute.report import Verdict


def terminates(grounds: Grounds) -> tuple[Ruling, Descent | None]:
    prover, standing, stopping = grounds.prover, grounds.standing, grounds.provisos.stopping
    measure = standing.measure if standing and standing.meets_needs else None
    findings: list[Finding] = []
    descent = breach = None
    verdict = Verdict.UNKNOWN
    if stopping and stopping.endless:
        findings.append(NeverStops(stopping.endless, stopping.claim))
    if measure:
        verdict = measures.ends_by(prover, grounds.proved, measure)
        is_stated = measure == measures.stated_measure(prover.setting)
        shown = measure if is_stated else measures.plainest(prover, grounds.proved, measure)
        descent = descent_of(prover, grounds.proved, shown)
    elif (standing or grounds.case.stated or prover.promises) and (
        call := endless_call(grounds.case.samples)
    ):
        breach = Breach("endless", call, got="does not stop")
        findings.append(NeverStops(call))
    elif standing:
        inner = endless_part(prover, standing.claims)
        findings.append(NoMeasure(inner.node if inner else None))
    findings += _against_stated(grounds, measure)
    return Ruling(Verdict.REFUTED if breach else verdict, tuple(findings), breach), descent


def _against_stated(grounds: Grounds, measure: Measure | None) -> Iterator[Finding]:
    """What is wrong with the author's measure, if it is not the one that was proved."""
    setting = grounds.case.setting
    if (stated := measures.stated_measure(setting)) and measure != stated:
        claim = next(claim for claim in setting.loop.claims.decreases if claim.term)
        if breach := grounds.breaches.get("measure"):
            yield Refuted(claim, breach)
        elif grounds.standing:
            yield MeasureUnproved(claim)
