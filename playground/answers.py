"""A request from the page, to the HTML that answers it and the messages to mark in the code.

    {"job": "convert", "recursion": "def f(n): ..."}    gives    {"html": "...", "marks": {...}}

This runs in Pyodide. It makes no verdict of its own, and the templates escape all of the student's text.
"""

import json
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from jinja2 import ChoiceLoader, FileSystemLoader, Template

import transmute
from transmute.cli.diagnostics import fault
from transmute.model import Notation, Options
from transmute.pipeline import analyse
from transmute.report import Diagnostic, FileReport
from transmute.source.document import Document
from transmute.teaching.demo import page
from transmute.teaching.prose import without_flags
from transmute.teaching.subject import gather
from transmute.teaching.versions import Listing, forms_of


@dataclass(frozen=True)
class Request:
    job: str
    recursion: str
    loop: str = ""
    notation: Notation = "python"
    assertions: bool = False
    stack: bool = False


@dataclass(frozen=True)
class Answer:
    html: str
    # For a screen reader, and for the line of status.
    summary: str = ""
    # For each editor, the messages about its text.
    marks: dict[str, list[Diagnostic]] = field(default_factory=dict)
    # The converted text, or the whole demo page.
    output: str | None = None


def respond(request: str) -> str:
    asked = Request(**json.loads(request))
    try:
        answer = _JOBS[asked.job](asked)
    except Exception as error:
        answer = _stopped([fault(error)], "recursion")
    return json.dumps(answer, default=vars)


def _convert(request: Request) -> Answer:
    (file,) = transmute.convert(
        request.recursion, assertions="default" if request.assertions else "none", stack=request.stack
    ).files
    if file.output is None:
        return _stopped(_messages(file), "recursion")
    is_converted = any(function.status == "converted" for function in file.functions)
    listing = Listing("", "", tuple(enumerate(file.output.strip("\n").expandtabs(4).split("\n"), 1)))
    html = _part("conversion", _for_the_page(file), listing if is_converted else None)
    return Answer(html, _summary(file), {"recursion": _messages(file)}, file.output)


def _forms(request: Request) -> Answer:
    document = Document(request.recursion)
    converted = (one for one in analyse(document, Options(stack=request.stack)) if one.plan)
    return Answer(_part("forms", [(one.definition.name, list(forms_of(document, one))) for one in converted]))


def _orders(request: Request) -> Answer:
    file, subjects = gather(request.recursion, Options(stack=request.stack), "")
    if not any(one.analysis.plan for one in subjects):
        return replace(_convert(request), output=None)
    lesson = page.render(subjects, (), ", ".join(one.report.name for one in subjects), request.notation)
    return Answer("", marks={"recursion": _messages(file)}, output=lesson)


def _check(request: Request) -> Answer:
    with warnings.catch_warnings(action="ignore"):  # They are for an instructor.
        (file,) = transmute.check(request.loop, against=request.recursion, path="loop").files
    if file.path != "loop":
        return _stopped(_messages(file), "recursion", "Mend the recursion first")
    if not file.functions:
        return _stopped(_messages(file), "loop")
    return Answer(_part("verdicts", _for_the_page(file)), _summary(file), {"loop": _messages(file)})


_JOBS: dict[str, Callable[[Request], Answer]] = {
    "convert": _convert,
    "forms": _forms,
    "orders": _orders,
    "check": _check,
}


def _stopped(problems: list[Diagnostic], editor: str, heading: str = "transmute cannot go on") -> Answer:
    return Answer(_part("stopped", heading, problems, editor), f"{heading}.", {editor: problems})


def _summary(file: FileReport) -> str:
    return " ".join(f"{one.name}: {one.status}." for one in file.functions) or "No recursive function."


def _messages(file: FileReport) -> list[Diagnostic]:
    file = _for_the_page(file)
    return [*file.diagnostics, *(one for function in file.functions for one in function.diagnostics)]


def _for_the_page(file: FileReport) -> FileReport:
    functions = (replace(one, diagnostics=tuple(_without_flags(one.diagnostics))) for one in file.functions)
    return replace(file, diagnostics=tuple(_without_flags(file.diagnostics)), functions=tuple(functions))


def _without_flags(problems: tuple[Diagnostic, ...]) -> Iterator[Diagnostic]:
    for problem in problems:
        yield replace(
            problem, hint=without_flags(problem.hint.replace("--stack", "“With a stack of frames”"))
        )


@cache
def _template() -> Template:
    demo = page.environment()
    loaders = [FileSystemLoader(Path(__file__).parent), *filter(None, [demo.loader])]
    return demo.overlay(loader=ChoiceLoader(loaders)).get_template("answer.html")


def _part(macro: str, *arguments: object) -> str:
    return str(getattr(_template().module, macro)(*arguments))
