"""Lessons to one HTML page, with its styles and scripts inside it."""

import ast
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from transmute.model import Notation
from transmute.source.syntax import term
from transmute.teaching.demo import markup
from transmute.teaching.demo.lesson import lesson_of, new_lines
from transmute.teaching.demo.table import AnswerTable, Pool
from transmute.teaching.lesson_traces import failure_in_lines
from transmute.teaching.subject import Subject

_STYLES = ("page", "slides")
_SCRIPTS = ("pieces", "arrange", "trace", "graph", "dragging", "question", "fit", "slides")


def render(subjects: Sequence[Subject], calls: Sequence[str], title: str, notation: Notation) -> str:
    lessons = sorted((lesson_of(one, calls) for one in subjects), key=lambda lesson: lesson.rank)
    pieces = Pool[Markup]()
    tables = [AnswerTable(one, pieces, _part).as_json() for lesson in lessons for one in lesson.questions]
    template = environment().get_template("page.html")
    return template.render(
        title=title,
        notation=notation,
        lessons=lessons,
        pieces=pieces.items,
        tables=tables,
        style=_assets(_STYLES, "css"),
        script=_assets(_SCRIPTS, "js"),
    )


@cache
def environment() -> Environment:
    found = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    found.filters |= {
        "code": markup.code,
        "code_lines": markup.code_lines,
        "code_width": markup.code_width,
        "failure": failure_in_lines,
        "written": markup.written,
        "new_lines": new_lines,
        "prose": markup.prose,
        "as_math": markup.as_math,
        "as_python": markup.as_python,
        "term": term,
        "unparse": ast.unparse,
    }
    return found


def _assets(names: Sequence[str], ending: str) -> Markup:
    folder = files(__package__) / "assets"
    return Markup("\n".join((folder / f"{name}.{ending}").read_text(encoding="utf-8") for name in names))


def _part(macro: str, *arguments: object) -> Markup:
    return Markup(getattr(environment().get_template("parts.html").module, macro)(*arguments))
