"""Word what the study found. Only this module says that something is proved."""

from collections.abc import Iterator
from typing import Literal

from transmute.report import Verdict
from transmute.teaching.prose import without_flags
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Field, Line, Strong, joined, line, sentence

_SAID_IN_OTHER_WORDS = ("bounds-added", "loose-variables", "no-invariant")
Topic = Literal["invariant", "result", "termination"]

# Any other diagnostic stands with the invariant.
_TOPICS: dict[str, Topic] = {
    **dict.fromkeys(("postcondition-refuted", "may-raise"), "result"),
    **dict.fromkeys(("never-stops", "termination-not-proved", "measure-refuted"), "termination"),
}


def verdict_on(verdict: Verdict | None, claim: str) -> Line:
    """`claim` is a clause, such as "the loop ends"."""
    if verdict is Verdict.PROVED:
        return line("{} {}.", Strong("Proved:"), claim)
    if verdict is Verdict.REFUTED:
        return line("{} it is not always true that {}.", Strong("Refuted:"), claim)
    return line("{} transmute could not show that {}.", Strong("Unknown:"), claim)


def remarks(subject: Subject, topic: Topic) -> Iterator[Block]:
    """The study's diagnostics, which give the reasons for its verdicts."""
    for one in subject.report.diagnostics:
        if one.code not in _SAID_IN_OTHER_WORDS and _TOPICS.get(one.code, "invariant") == topic:
            label = "Note" if one.severity == "note" else "Warning"
            yield Field(label, sentence(f"{one.message}. {without_flags(one.hint)}".strip()))


def assumptions(subject: Subject) -> Iterator[Block]:
    if subject.report.assumptions:
        yield Field("Assumed in all that follows", joined(map(sentence, subject.report.assumptions)))
