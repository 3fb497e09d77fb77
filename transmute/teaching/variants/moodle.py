"""Exercises as Moodle XML: multiple-choice questions, each with one right loop among wrong ones."""

import math
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from transmute.teaching.prose import Prose, failure, say
from transmute.teaching.variants.escaping import as_html
from transmute.teaching.variants.exercises import Entry, Exercise

WRONG_PER_QUESTION = 3


def quiz_files(exercises: Sequence[Exercise]) -> tuple[dict[str, str], list[str]]:
    """The text for each path, and the functions that have no question."""
    quiz = Element("quiz")
    left_out = [exercise.report.name for exercise in exercises if not (exercise.rights and exercise.wrongs)]
    for exercise in exercises:
        for number, answers in enumerate(_dealt(exercise), 1):
            quiz.append(_question(exercise, number, answers))
    indent(quiz)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(quiz, encoding="unicode")}\n'
    return {"quiz.xml": text} if len(quiz) else {}, left_out


def _dealt(exercise: Exercise) -> Iterator[list[Entry]]:
    """No wrong loop is used twice, since a student who met it again would learn that it is wrong."""
    rights, wrongs = exercise.rights, exercise.wrongs
    questions = min(max(len(rights), math.ceil(len(wrongs) / WRONG_PER_QUESTION)), len(wrongs))
    chance = exercise.chooser.random("answers")
    for index in range(questions if rights else 0):
        answers = [rights[index % len(rights)], *wrongs[index::questions]]
        chance.shuffle(answers)
        yield answers


def _question(exercise: Exercise, number: int, answers: Sequence[Entry]) -> Element:
    subject = exercise.subject
    question = Element("question", type="multichoice")
    SubElement(SubElement(question, "name"), "text").text = f"{exercise.stem} as a loop, {number}"
    asked = say("Which loop does the same as {}?", subject.entry.outermost.name)
    _html(question, "questiontext", _listing(subject.recursive_text) + _paragraph(asked))
    invariant = exercise.report.invariant
    if invariant and invariant.verdict == "proved":
        _html(question, "generalfeedback", _paragraph(say("Each round must restore {}.", invariant.shown)))
    settings = {"defaultgrade": "1", "single": "true", "shuffleanswers": "true", "answernumbering": "abc"}
    for setting, value in settings.items():
        SubElement(question, setting).text = value
    for entry in answers:
        found = entry.variant.counterexample
        answer = _html(question, "answer", _listing(subject.excerpt(entry.text)))
        answer.set("fraction", "0" if found else "100")
        said = say("Wrong." if found else "Right.") + entry.variant.explanation
        _html(answer, "feedback", _paragraph(said + failure(found) if found else said))
    return question


def _html(parent: Element, tag: str, markup: str) -> Element:
    element = SubElement(parent, tag, format="html")
    SubElement(element, "text").text = markup
    return element


def _listing(code: str) -> str:
    return f"<pre>{_code(code)}</pre>"


def _paragraph(prose: Prose) -> str:
    return f"<p>{prose.written(_code)}</p>"


def _code(code: str) -> str:
    """Outside a `nolink` span, Moodle's filters would draw the `(n)` of `fact(n)` as a thumb."""
    return f'<span class="nolink"><code>{as_html(code)}</code></span>'
