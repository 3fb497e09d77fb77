"""What comes of one obligation."""

from collections.abc import Iterable
from dataclasses import dataclass

from transmute.obligations.findings import Finding
from transmute.obligations.refutation import Breach
from transmute.report import Verdict

WORST_FIRST = (Verdict.REFUTED, Verdict.UNKNOWN, Verdict.PROVED)


@dataclass(frozen=True)
class Ruling:
    # None where the obligation does not arise.
    verdict: Verdict | None = None
    findings: tuple[Finding, ...] = ()
    # The real call that refutes it.
    breach: Breach | None = None


def verdict_of(is_proved: bool) -> Verdict:
    return Verdict.PROVED if is_proved else Verdict.UNKNOWN


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return min(filter(None, verdicts), key=WORST_FIRST.index, default=None)


def refuted(breach: Breach, *findings: Finding) -> Ruling:
    return Ruling(Verdict.REFUTED, findings, breach)
