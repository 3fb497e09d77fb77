"""Lessons to one HTML page.

The slides are written out by the template. What depends on the order that the class picks is written as
inert pieces of HTML, each once, and a table in JSON says which pieces belong to which order.
"""

import ast
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, Generic, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from transmute.model import Notation
from transmute.source.syntax import term
from transmute.teaching.demo import markup
from transmute.teaching.demo.lesson import Lesson
from transmute.teaching.demo.question import Assertion, Behaviour, Question

_SCRIPTS = ("pieces.js", "arrange.js", "trace.js", "graph.js", "question.js", "slides.js")

Item = TypeVar("Item", bound=Hashable)


class _Pool(Generic[Item]):
    """Numbers things in the order in which they first come, so that each is stored once."""

    def __init__(self) -> None:
        self.items: dict[Item, int] = {}

    def number(self, item: Item) -> int:
        return self.items.setdefault(item, len(self.items))

    def numbers(self, items: Iterable[Item]) -> tuple[int, ...]:
        return tuple(map(self.number, items))


def render(lessons: Sequence[Lesson], title: str, notation: Notation) -> str:
    """Functions with an order to choose come first, and refused ones last."""
    lessons = sorted(lessons, key=lambda lesson: (not lesson.has_choice, lesson.plan is None))
    pieces = _Pool[Markup]()
    tables = [_Table(question, pieces).as_json() for lesson in lessons for question in lesson.questions]
    template = _environment().get_template("page.html")
    return template.render(
        title=title,
        notation=notation,
        lessons=lessons,
        pieces=pieces.items,
        tables=tables,
        style=_asset("page.css") + _asset("slides.css"),
        script=Markup("\n").join(map(_asset, _SCRIPTS)),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "code": markup.code,
        "code_lines": markup.code_lines,
        "prose": markup.prose,
        "as_math": markup.as_math,
        "as_python": markup.as_python,
        "term": term,
        "unparse": ast.unparse,
    }
    return environment


def _asset(name: str) -> Markup:
    return Markup((files(__package__) / "assets" / name).read_text(encoding="utf-8"))


class _Table:
    """One question's answers, in the shape that question.js describes."""

    def __init__(self, question: Question, pieces: _Pool[Markup]) -> None:
        self._question, self._pieces = question, pieces
        self._behaviours = _Pool[Behaviour]()
        self._steps = _Pool[tuple[Assertion | None, Assertion]]()

    def as_json(self) -> dict[str, Any]:
        question = self._question
        orders = {
            ",".join(map(str, order)): (
                self._behaviours.number(answer.behaviour),
                self._steps.numbers(zip((None, *answer.assertions), answer.assertions, strict=False)),
                self._lines(answer.repair),
            )
            for order, answer in question.answers.items()
        }
        return {
            "updates": self._lines(question.summary.updates),
            "edges": [(*pair, label) for pair, label in self._edges.items()],
            "orders": orders,
            "behaviours": list(map(self._behaviour, self._behaviours.items)),
            "steps": [self._step(*pair) for pair in self._steps.items],
            "example": question.right_order or next(iter(question.answers)),
        }

    @cached_property
    def _edges(self) -> dict[tuple[int, int], str]:
        """One edge for each pair of updates, named after the variables that tie them."""
        names: dict[tuple[int, int], dict[str, None]] = {
            (one.before, one.after): {} for one in self._question.summary.dependencies
        }
        for edge in self._question.edges:
            names[edge.before, edge.after][edge.variable or "effect"] = None
        return {pair: ", ".join(labels) for pair, labels in names.items()}

    def _lines(self, statements: Sequence[str]) -> tuple[int, ...]:
        return self._pieces.numbers(Markup("<code>{}</code>").format(markup.code(one)) for one in statements)

    def _behaviour(self, behaviour: Behaviour) -> dict[str, Any]:
        violated = {(edge.before, edge.after) for edge in behaviour.violated}
        judged = behaviour.judged
        return {
            "verdict": judged.verdict,
            "report": self._pieces.numbers(
                [_part("ruling", judged), _part("failure", judged.counterexample)]
            ),
            "violated": [index for index, pair in enumerate(self._edges) if pair in violated],
            "traces": [
                {**asdict(trace), "rows": [tuple(vars(row).values()) for row in trace.rows]}
                for trace in behaviour.traces
            ],
        }

    def _step(self, previous: Assertion | None, assertion: Assertion) -> tuple[tuple[int, ...], ...]:
        before = previous.claim if previous else None
        known = previous.snapshots if previous else {}
        new_names = [pair for pair in assertion.snapshots.items() if pair[0] not in known]
        return (
            self._pieces.numbers(markup.as_math(assertion.claim, before)),
            self._pieces.numbers(markup.as_python(assertion.claim, before)),
            self._pieces.numbers(_part("snapshot", *pair) for pair in new_names),
        )


def _part(macro: str, *arguments: object) -> Markup:
    return Markup(getattr(_environment().get_template("parts.html").module, macro)(*arguments))
