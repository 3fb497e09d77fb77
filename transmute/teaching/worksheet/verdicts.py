"""Word what the study found. Only this module says that something is proved."""

from collections.abc import Iterator

from transmute.report import Diagnostic, Verdict
from transmute.teaching.worksheet.model import Block, Bullets, Paragraph, Strong, say, sentence
from transmute.teaching.worksheet.subject import Subject

_SAID_IN_OTHER_WORDS = ("bounds-added", "loose-variables")
_ABOUT_TERMINATION = ("never-stops", "termination-not-proved", "measure-refuted")


def verdict_on(verdict: Verdict | None, claim: str) -> Paragraph:
    """`claim` is a clause, such as "the loop ends"."""
    if verdict is Verdict.PROVED:
        return say("{} {}.", Strong("Proved:"), claim)
    if verdict is Verdict.REFUTED:
        return say("{} a real call shows it to be false that {}.", Strong("Refuted:"), claim)
    return say("{} transmute could not show that {}.", Strong("Unknown:"), claim)


def remarks(subject: Subject, *, on_termination: bool) -> Iterator[Block]:
    """The study's diagnostics, which give the reasons for its verdicts."""
    found = [
        one
        for one in subject.report.diagnostics
        if one.code not in _SAID_IN_OTHER_WORDS and (one.code in _ABOUT_TERMINATION) == on_termination
    ]
    yield from (Paragraph(sentence(_worded(one))) for one in found)


def assumptions(subject: Subject) -> Iterator[Block]:
    if subject.report.assumptions:
        yield say("This worksheet assumes:")
        yield Bullets(tuple(map(sentence, subject.report.assumptions)))


def _worded(diagnostic: Diagnostic) -> str:
    return f"Note: {diagnostic.message}. {diagnostic.hint}".strip()
