"""The question that one recursive call poses, with an answer for the orders that the class can give."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from transmute import report
from transmute.method.drag import Drag
from transmute.method.order.graph import Edge, Order
from transmute.method.order.judging import MOST_ENUMERATED, OrderJudge, Ruling, drag_case
from transmute.method.order.repair import repair
from transmute.method.state.registerize import Case
from transmute.source.syntax import free_names
from transmute.teaching.demo import offered
from transmute.teaching.demo.comparison import OrderComparer, SideBySide
from transmute.teaching.lesson_calls import Example
from transmute.teaching.subject import Subject
from transmute.teaching.symbols import shortened


@dataclass(frozen=True, eq=False)
class DraggedClaim:
    claim: ast.expr
    # Each name in it that the source lacks, and the variable whose value at the top of the body it has.
    snapshots: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class WorkedOrder:
    assertions: tuple[DraggedClaim, ...]
    traces: tuple[SideBySide, ...]


@dataclass(frozen=True, eq=False)
class Answer(WorkedOrder):
    # The report on some order that goes against the same edges, the same one first.
    judged: report.Order
    repair: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    summary: report.Call
    # What has been found true on the way to this call, the driver first.
    conditions: tuple[str, ...]
    edges: tuple[Edge, ...]
    answers: Mapping[Order, Answer]
    # Whether every order has an answer, or goes against the same edges as one that has.
    is_complete: bool
    # If not, the bare verdict on every order, unless they are too many to judge.
    rulings: Mapping[Order, Ruling]
    # The orders that stand side by side, and the one that arranging starts from.
    choices: tuple[Order, ...]
    arrangement: Order | None
    calls: tuple[str, ...]
    # Where no order works: the statements that the loop uses, with their temporaries.
    way_out: WorkedOrder | None

    @property
    def none_works(self) -> Ruling:
        """The verdict on the answer that no order works."""
        if self.way_out is None:
            return "wrong"
        return "right" if self.is_settled else "unknown"

    @property
    def is_settled(self) -> bool:
        """Whether every order is known to be right or known to be wrong."""
        verdicts = [*self.rulings.values(), *(one.judged.verdict for one in self.answers.values())]
        return (self.is_complete or bool(self.rulings)) and "unknown" not in verdicts

    @property
    def is_counted_by_the_graph(self) -> bool:
        return len(self.summary.updates) > MOST_ENUMERATED

    @property
    def is_at_once(self) -> bool:
        """Whether the way out is a tuple assignment, which makes several updates in one statement."""
        return len(self.summary.chosen) < len(self.summary.updates)

    @property
    def is_dragged(self) -> bool:
        return any(answer.assertions for answer in self.answers.values())


def question_of(
    subject: Subject, case: Case, asked_calls: Sequence[str], examples: Sequence[Example]
) -> Question:
    plan, size = subject.plan, len(case.updates)
    judge, comparer = OrderJudge(plan, case), OrderComparer(subject, case, examples)
    summary = judge.summary(listed=True)
    seed = f"{plan.draft.context.definition.name} {summary.updates}"
    orders, is_complete = offered.orders_to_hold(judge.graph, seed)
    every = permutations(range(size)) if size <= MOST_ENUMERATED and not is_complete else ()
    rulings = {order: judge.ruling(order) for order in every}
    right = [order for order, ruling in rulings.items() if ruling == "right"]
    orders += right[:1] if set(right).isdisjoint(orders) else []
    choices = offered.side_by_side(judge, orders, seed)
    wrong = [order for order in choices if judge.ruling(order) == "wrong"]
    calls = comparer.calls_to_offer(asked_calls, [judge.statements(order) for order in wrong])
    for order in wrong:  # Calls of a handy length may all miss the fault.
        is_shown = any(comparer.trace(judge.statements(order), call).endings_differ for call in calls)
        if not is_shown and (found := judge.judge(order).counterexample):
            calls = list(dict.fromkeys([*calls, found.call]))
    answers = _Answers(judge, comparer, calls)
    return Question(
        summary=summary,
        conditions=tuple(judge.spell(step) for step in case.path or () if isinstance(step, ast.expr)),
        edges=tuple(judge.graph.edges),
        answers={order: answers.to(order) for order in orders},
        is_complete=is_complete,
        rulings=rulings,
        choices=tuple(choices) if size <= offered.MOST_SIDE_BY_SIDE else (),
        arrangement=offered.first_arrangement(judge, orders, seed) if size > 2 else None,
        calls=tuple(calls),
        way_out=None if any(judge.ruling(order) == "right" for order in orders) else answers.way_out(),
    )


class _Answers:
    """Orders that go against the same edges do the same thing, so they share the work."""

    def __init__(self, judge: OrderJudge, comparer: OrderComparer, calls: Sequence[str]) -> None:
        self._judge, self._comparer, self._calls = judge, comparer, calls
        self._reports: dict[object, report.Order] = {}
        self._traces: dict[frozenset[Edge], tuple[SideBySide, ...]] = {}

    def to(self, order: Order) -> Answer:
        judge, violated = self._judge, self._judge.graph.violated_by(order)
        kind = frozenset(violated)
        fault = kind, *violated[:1]
        if fault not in self._reports:
            self._reports[fault] = judge.judge(order)
        if kind not in self._traces:
            self._traces[kind] = self._traced(judge.statements(order))
        judged = self._reports[fault]
        is_right = judged.verdict == "right"
        repaired = None if is_right else repair(judge.graph, order, judge.plan.study.setting.types)
        drag = judge.dragged(order)
        assertions = _assertions(drag if is_right or not drag else shortened(drag, judge.plan.study))
        return Answer(assertions, self._traces[kind], judged, tuple(map(judge.spell, repaired or ())))

    def way_out(self) -> WorkedOrder:
        plan, case = self._judge.plan, self._judge.case
        statements = plan.updates(case)
        return WorkedOrder(
            _assertions(drag_case(plan, case, statements, right=True)),
            self._traced(statements),
        )

    def _traced(self, statements: Sequence[ast.stmt]) -> tuple[SideBySide, ...]:
        return tuple(self._comparer.trace(statements, call) for call in self._calls)


def _assertions(drag: Drag | None) -> tuple[DraggedClaim, ...]:
    if drag is None:
        return ()
    return tuple(
        DraggedClaim(claim, {key: one for key, one in drag.snapshots.items() if key in free_names(claim)})
        for claim in drag.assertions
    )
