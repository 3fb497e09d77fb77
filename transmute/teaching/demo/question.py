"""The question that one recursive call poses, with an answer for every order that the class can give.

Orders that go against the same edges of the graph do the same thing, so they share a verdict and a trace.
Likewise, two orders that have made the same updates, against the same edges, share an assertion.
"""

import ast
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from transmute import report
from transmute.ordering.graph import Edge, Order
from transmute.ordering.judge import MOST_ENUMERATED, Judge, Ruling
from transmute.ordering.plan import Plan
from transmute.ordering.repair import repair
from transmute.recursion.registerize import Case
from transmute.source.syntax import free_names
from transmute.teaching.demo.comparison import Trace, Tracer

MOST_SIDE_BY_SIDE = 3


@dataclass(frozen=True, eq=False)
class Assertion:
    claim: ast.expr
    # Each name in it that the source lacks, and the variable whose value at the top of the body it has.
    snapshots: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What some orders have in common. `judged` is the report on the first of them."""

    judged: report.Order
    violated: frozenset[Edge]
    traces: tuple[Trace, ...]


@dataclass(frozen=True)
class Answer:
    behaviour: Behaviour
    assertions: tuple[Assertion, ...]
    repair: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    summary: report.Call
    # What has been found true on the way to this call, the driver first.
    conditions: tuple[str, ...]
    edges: tuple[Edge, ...]
    answers: Mapping[Order, Answer]
    # The orders that stand side by side, and the one that arranging starts from.
    choices: tuple[Order, ...]
    shuffled: Order | None
    calls: tuple[str, ...]
    why_no_call: str

    @property
    def is_complete(self) -> bool:
        return len(self.answers) == self.summary.total

    @property
    def right_order(self) -> Order | None:
        return next(
            (key for key, one in self.answers.items() if one.behaviour.judged.verdict == "right"), None
        )

    @property
    def none_works(self) -> Ruling:
        """The verdict on the answer that no order works."""
        if self.right_order is not None:
            return "wrong"
        verdicts = {answer.behaviour.judged.verdict for answer in self.answers.values()}
        return "right" if self.is_complete and verdicts == {"wrong"} else "unknown"


def question_of(plan: Plan, case: Case, asked_calls: Sequence[str]) -> Question:
    judge, tracer, size = Judge(plan, case), Tracer(plan, case), len(case.updates)
    summary = judge.summary(listed=True)
    if size <= MOST_ENUMERATED:
        orders = list(permutations(range(size)))
    else:
        orders = [_indices(listed.updates, summary.updates) for listed in summary.orders]
    # By the text, so that the projector and every phone agree on which order is A.
    seed = f"{plan.draft.context.definition.name} {summary.updates}"
    choices = _choices(judge, _shuffled(orders, f"pick {seed}"))
    can_arrange = 2 < size <= MOST_ENUMERATED
    wrong = [tracer.loop_with(judge.statements(one)) for one in choices if judge.ruling(one) == "wrong"]
    calls = tracer.calls_to_offer(asked_calls, wrong)
    answers = _Answers(judge, tracer, calls)
    return Question(
        summary=summary,
        conditions=tuple(judge.spell(step) for step in case.path or () if isinstance(step, ast.expr)),
        edges=tuple(judge.graph.edges),
        answers={order: answers.to(order) for order in (orders if size <= MOST_ENUMERATED else choices)},
        choices=() if can_arrange and size > MOST_SIDE_BY_SIDE else tuple(_shuffled(choices, seed)),
        shuffled=_shuffled(orders[1:], f"start {seed}")[0] if can_arrange else None,
        calls=tuple(calls),
        why_no_call="" if calls else tracer.why_no_call(),
    )


def _indices(order: Sequence[str], updates: Sequence[str]) -> Order:
    """Of two updates that read alike, the earlier is taken to come first."""
    found: list[int] = []
    for text in order:
        found.append(next(at for at, update in enumerate(updates) if update == text and at not in found))
    return tuple(found)


def _shuffled(orders: Sequence[Order], seed: str) -> list[Order]:
    return sorted(orders, key=lambda order: hashlib.sha256(ascii((seed, order)).encode()).digest())


def _choices(judge: Judge, orders: Sequence[Order]) -> list[Order]:
    """A right order if there is one, beside orders that go wrong in different ways."""
    right = [order for order in orders if judge.ruling(order) == "right"]
    wrong = {frozenset(judge.graph.violated_by(one)): one for one in orders if judge.ruling(one) == "wrong"}
    others = [order for order in orders if judge.ruling(order) != "right"]
    return list(dict.fromkeys([*right[:1], *wrong.values(), *others, *right]))[:MOST_SIDE_BY_SIDE]


class _Answers:
    def __init__(self, judge: Judge, tracer: Tracer, calls: Sequence[str]) -> None:
        self._judge, self._tracer, self._calls = judge, tracer, calls
        self._behaviours: dict[frozenset[Edge], Behaviour] = {}
        self._assertions: dict[object, Assertion] = {}

    def to(self, order: Order) -> Answer:
        judge, behaviour = self._judge, self._behaviour(order)
        is_right = behaviour.judged.verdict == "right"
        repaired = None if is_right else repair(judge.graph, order, judge.plan.study.setting.types)
        assertions = self._dragged(order, behaviour) if behaviour.judged.assertions else ()
        return Answer(behaviour, assertions, tuple(map(judge.spell, repaired or ())))

    def _behaviour(self, order: Order) -> Behaviour:
        violated = frozenset(self._judge.graph.violated_by(order))
        if violated not in self._behaviours:
            loop = self._tracer.loop_with(self._judge.statements(order))
            traces = tuple(self._tracer.trace(loop, call) for call in self._calls)
            self._behaviours[violated] = Behaviour(self._judge.judge(order), violated, traces)
        return self._behaviours[violated]

    def _dragged(self, order: Order, behaviour: Behaviour) -> tuple[Assertion, ...]:
        points = list(_points(order, behaviour))
        is_known = all(point in self._assertions for point in points)
        if not is_known and (drag := self._judge.dragged(order)):
            for point, claim in zip(points, drag.assertions, strict=True):
                snapshots = {key: one for key, one in drag.snapshots.items() if key in free_names(claim)}
                self._assertions.setdefault(point, Assertion(claim, snapshots))
        return tuple(self._assertions[point] for point in points)


def _points(order: Order, behaviour: Behaviour) -> Iterator[object]:
    """What settles the assertion before, between and after the updates. Right orders may be dragged backwards."""
    for count in range(len(order) + 1):
        made = frozenset(order[:count])
        against = frozenset(edge for edge in behaviour.violated if {edge.before, edge.after} <= made)
        yield made, against, behaviour.judged.verdict == "right"
