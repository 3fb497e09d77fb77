"""A question's answers as a table for the page's scripts, in the shape that question.js describes.

What depends on the order that the class picks is written as inert pieces of HTML, each once, and the table
says which pieces belong to which order.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import astuple
from typing import Any, Generic, TypeVar

from markupsafe import Markup

from transmute.teaching.demo import markup
from transmute.teaching.demo.comparison import SideBySide
from transmute.teaching.demo.question import Answer, DraggedClaim, Question, WorkedOrder
from transmute.teaching.symbols import meanings

Item = TypeVar("Item", bound=Hashable)


class Pool(Generic[Item]):
    """Numbers things in the order in which they first come, so that each is stored once."""

    def __init__(self) -> None:
        self.items: dict[Item, int] = {}

    def numbers(self, items: Iterable[Item]) -> tuple[int, ...]:
        return tuple(self.items.setdefault(item, len(self.items)) for item in items)


def _key(order: Sequence[int]) -> str:
    return ",".join(map(str, order))


class AnswerTable:
    """`part` draws a macro of parts.html, given its name and its arguments."""

    def __init__(self, question: Question, pieces: Pool[Markup], part: Callable[..., Markup]) -> None:
        self._question, self._pieces, self._part = question, pieces, part
        self._traces = Pool[SideBySide]()
        self._steps = Pool[tuple[DraggedClaim | None, DraggedClaim]]()

    def as_json(self) -> dict[str, Any]:
        question, way_out = self._question, self._question.way_out
        return {
            "updates": self._lines(question.summary.updates),
            "edges": self._edges(),
            "orders": {_key(order): self._answer(one) for order, one in question.answers.items()},
            "rulings": {_key(order): ruling for order, ruling in question.rulings.items()},
            "wayOut": way_out and {"updates": self._lines(question.summary.chosen), **self._worked(way_out)},
            "traces": [{**vars(one), "rows": list(map(astuple, one.rows))} for one in self._traces.items],
            "steps": [self._step(*pair) for pair in self._steps.items],
        }

    def _edges(self) -> list[tuple[int, int, str]]:
        """One for each dependency, named after the variables that tie its two updates."""
        names: dict[tuple[int, int], dict[str, None]] = {
            (one.before, one.after): {} for one in self._question.summary.dependencies
        }
        for edge in self._question.edges:
            names[edge.before, edge.after][edge.variable or "effect"] = None
        return [(*pair, ", ".join(labels)) for pair, labels in names.items()]

    def _answer(self, answer: Answer) -> dict[str, Any]:
        traces = zip(self._question.calls, answer.traces, strict=True)
        failing = next((call for call, trace in traces if trace.endings_differ), None)
        return {
            "verdict": answer.judged.verdict,
            "report": self._pieces.numbers([self._part("ruling", answer.judged, failing)]),
            "repair": self._lines(answer.repair),
            **self._worked(answer),
        }

    def _lines(self, statements: Sequence[str]) -> tuple[int, ...]:
        return self._pieces.numbers(Markup("<code>{}</code>").format(markup.code(one)) for one in statements)

    def _worked(self, order: WorkedOrder) -> dict[str, tuple[int, ...]]:
        steps = zip((None, *order.assertions), order.assertions, strict=False)
        return {"steps": self._steps.numbers(steps), "traces": self._traces.numbers(order.traces)}

    def _step(self, previous: DraggedClaim | None, assertion: DraggedClaim) -> tuple[tuple[int, ...], ...]:
        before = previous.claim if previous else None
        return (
            self._pieces.numbers(markup.as_math(assertion.claim, before)),
            self._pieces.numbers(markup.as_python(assertion.claim, before)),
            self._pieces.numbers(self._part("legend", [one]) for one in meanings(assertion.snapshots)),
        )
