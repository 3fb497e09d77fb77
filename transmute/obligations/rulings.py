"""What comes of one obligation."""

from collections.abc import Iterable
from dataclasses import dataclass

from transmute.obligations.findings import Finding
from transmute.obligations.refutation import Breach
from transmute.report import Verdict


@dataclass(frozen=True)
class Ruling:
    # None where the obligation does not arise.
    verdict: Verdict | None = None
    findings: tuple[Finding, ...] = ()
    # The real call that refutes it.
    breach: Breach | None = None


def rank(verdict: Verdict) -> int:
    """For sorting, the worst first."""
    return {Verdict.REFUTED: 0, Verdict.UNKNOWN: 1}.get(verdict, 2)


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return min(filter(None, verdicts), key=rank, default=None)


def refuted(breach: Breach, *findings: Finding) -> Ruling:
    return Ruling(Verdict.REFUTED, findings, breach)
