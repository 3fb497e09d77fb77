"""Word what the study found. Only this module says that something is proved."""

from collections.abc import Iterator
from typing import Literal

from transmute.report import Verdict
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Bullets, Paragraph, Strong, say, sentence

_SAID_IN_OTHER_WORDS = ("bounds-added", "loose-variables")
Topic = Literal["invariant", "result", "termination"]

# Any other diagnostic stands with the invariant.
_TOPICS: dict[str, Topic] = {
    **dict.fromkeys(("postcondition-refuted", "may-raise"), "result"),
    **dict.fromkeys(("never-stops", "termination-not-proved", "measure-refuted"), "termination"),
}


def verdict_on(subject: Subject, verdict: Verdict | None, claim: str) -> Paragraph:
    """`claim` is a clause, such as "the loop ends"."""
    if verdict is Verdict.PROVED:
        proviso = ", given the assumptions in step 4" * bool(subject.report.assumptions)
        return say("{} {}{}.", Strong("Proved:"), claim, proviso)
    if verdict is Verdict.REFUTED:
        return say("{} it is not always true that {}.", Strong("Refuted:"), claim)
    return say("{} transmute could not show that {}.", Strong("Unknown:"), claim)


def remarks(subject: Subject, topic: Topic) -> Iterator[Block]:
    """The study's diagnostics, which give the reasons for its verdicts."""
    for one in subject.report.diagnostics:
        if one.code not in _SAID_IN_OTHER_WORDS and _TOPICS.get(one.code, "invariant") == topic:
            label = Strong("Note:" if one.severity == "note" else "Warning:")
            yield say("{} {}", label, sentence(f"{one.message}. {one.hint}".strip()))


def assumptions(subject: Subject) -> Iterator[Block]:
    if subject.report.assumptions:
        yield say("The assumptions:")
        yield Bullets(tuple(map(sentence, subject.report.assumptions)))
