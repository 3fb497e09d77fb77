"""Enumerate the orders of a call's updates, drag the invariant through each, and judge it."""

import ast
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, permutations, zip_longest
from typing import Literal

from transmute import report
from transmute.method.drag import Drag, drag
from transmute.method.loop.shape import only_prints
from transmute.method.order.graph import Edge, Graph, Order
from transmute.method.order.plan import Plan
from transmute.method.order.repair import repair
from transmute.method.order.trials import Evidence, failing_call, try_orders
from transmute.method.state.registerize import Case
from transmute.source.scopes import bindings_in
from transmute.source.spelling import Speller
from transmute.terms.notation import show

# Every order of this many updates is judged. Past that, the graph counts them and a few are listed.
MOST_ENUMERATED = 6
_LISTED_OF_MANY = 4
# All the orders of four updates. More than that is of no use on a screen, unless it is asked for.
_LISTED_ON_SCREEN = 24

Ruling = Literal["right", "wrong", "unknown"]


class OrderJudge:
    """For one call. Orders that go against the same edges do the same thing, so they share the work."""

    def __init__(self, plan: Plan, case: Case) -> None:
        self.plan, self.case = plan, case
        self._context = plan.draft.context
        self.graph = Graph(self._context, case.updates, len(case.before))
        self.spell = Speller(self._context.facts.document, self._context.written, literals_only=True)
        self._evidence: dict[object, Evidence] = {}
        self._tried_with_invariant: set[object] = set()
        self._rulings: dict[object, Ruling] = {frozenset(): "right"}
        self._failures: dict[object, report.Counterexample | None] = {}
        self._drags: dict[Order, Drag | None] = {}

    def summary(self, *, listed: bool) -> report.Call:
        size, options = len(self.case.updates), self._context.options
        limit = options.limit or (_LISTED_ON_SCREEN if options.for_screen else None)
        if size <= MOST_ENUMERATED:
            orders = list(permutations(range(size)))
            self._gather(orders, with_invariant=listed and limit is None)
            right: int | None = sum(self.ruling(order) == "right" for order in orders)
        else:
            orders = self._some_orders(options.limit or _LISTED_OF_MANY) if listed else []
            self._gather(orders, with_invariant=True)
            right = self.graph.count()
        shown = self._cut(orders, limit) if listed else []
        self._gather(shown, with_invariant=True)
        return report.Call(
            line=self.case.line,
            total=math.factorial(size),
            right=right,
            orders=tuple(map(self.judge, shown)),
            updates=self._texts(self.case.updates),
            dependencies=tuple(
                {(e.before, e.after): self._dependency(e) for e in self.graph.edges[::-1]}.values()
            )[::-1],
            cycle=self._texts([self.case.updates[index] for index in self.graph.cycle]),
            chosen=self._texts(self.plan.updates(self.case)),
        )

    def statements(self, order: Order) -> list[ast.stmt]:
        return [self.case.updates[index] for index in order]

    def ruling(self, order: Order) -> Ruling:
        key = self._key(order)
        if key not in self._rulings:
            self._gather([order], with_invariant=False)
            reference, path = [*self.case.before, self.case.statement], self.case.path
            if self._evidence[key].differs:
                self._rulings[key] = "wrong"
            elif path is not None and self.plan.study.same_effect(path, reference, self.statements(order)):
                self._rulings[key] = "right"
            else:
                self._rulings[key] = "unknown"
        return self._rulings[key]

    def dragged(self, order: Order) -> Drag | None:
        if order not in self._drags:
            is_right = self.ruling(order) == "right"
            self._drags[order] = drag_case(self.plan, self.case, self.statements(order), right=is_right)
        return self._drags[order]

    def judge(self, order: Order) -> report.Order:
        self._gather([order], with_invariant=True)
        ruling, key, violated = self.ruling(order), self._key(order), self.graph.violated_by(order)
        dragged, restores = self.dragged(order), self._restores(order)
        assertions = (
            tuple(show(one, self._context.options.notation) for one in dragged.assertions) if dragged else ()
        )
        by_dragging = restores if ruling == "right" else ruling == "wrong" and self._evidence[key].breaks
        judged = report.Order(
            self._texts(self.statements(order)),
            ruling,
            assertions,
            "dragging" if by_dragging else "graph",
            restores,
            legend=tuple(
                f"{word} is the value that {variable} had at the top of the round."
                for word, variable in (dragged.snapshots.items() if dragged else ())
            ),
        )
        if ruling == "right":
            return replace(judged, reason=self._why_right(order, restores))
        if ruling == "wrong" and key not in self._failures:
            self._failures[key] = failing_call(self.plan, self.case, self.statements(order))
        edge = violated[0]
        repaired = repair(self.graph, order, self.plan.study.setting.types)
        return replace(
            judged,
            reason=self._why_not_right(edge, ruling, restores),
            step=order.index(edge.spoiled) + 1,
            violates=self._dependency(edge),
            counterexample=self._failures.get(key),
            repair=self._texts(repaired) if repaired else None,
        )

    def _key(self, order: Order) -> frozenset[Edge]:
        return frozenset(self.graph.violated_by(order))

    def _gather(self, orders: Sequence[Order], *, with_invariant: bool) -> None:
        classes: dict[object, Order] = {self._key(order): order for order in orders}
        known = self._tried_with_invariant if with_invariant else self._evidence
        new = {key: self.statements(one) for key, one in classes.items() if key and key not in known}
        self._tried_with_invariant.update(new if with_invariant else ())
        self._evidence |= try_orders(self.plan, self.case, new, with_invariant=with_invariant)

    def _restores(self, order: Order) -> bool | None:
        study, path = self.plan.study, self.case.path
        if study.invariant is None or path is None:
            return None
        if self.ruling(order) == "right" and study.proof.restored == report.Verdict.PROVED:
            return True
        if self._evidence.get(self._key(order), Evidence()).breaks:
            return False
        return study.holds_after([*path, *self.statements(order), *self.case.after], study.invariant)

    def _some_orders(self, count: int) -> list[Order]:
        """A few orders that follow the graph, and a few that go against it by one move."""
        import networkx

        network = self.graph.network
        right: list[Order] = []
        if not self.graph.cycle:
            first = tuple(networkx.lexicographical_topological_sort(network))
            others = map(tuple, islice(networkx.all_topological_sorts(network), count))
            right = list(dict.fromkeys([first, *others]))[:count]
        start = right[0] if right else tuple(range(len(self.case.updates)))

        def moves() -> Iterator[Order]:
            for edge in self.graph.edges:
                moved = [index for index in start if index != edge.after]
                moved.insert(moved.index(edge.before), edge.after)
                yield tuple(moved)

        return self._cut([*right, *list(dict.fromkeys(moves()))[:count]], count, judged=False)

    def _cut(self, orders: list[Order], limit: int | None, *, judged: bool = True) -> list[Order]:
        """Right ones first. A list that is cut short keeps some of each kind."""
        is_right = {one: self.ruling(one) == "right" if judged else not self._key(one) for one in orders}
        kinds = ([one for one in orders if is_right[one]], [one for one in orders if not is_right[one]])
        in_turn = (one for one in chain.from_iterable(zip_longest(*kinds)) if one is not None)
        kept = set(islice(in_turn, limit))
        return [one for one in chain(*kinds) if one in kept]

    def _texts(self, statements: Sequence[ast.stmt]) -> tuple[str, ...]:
        return tuple(map(self.spell, statements))

    @cached_property
    def _quoted(self) -> list[str]:
        return [f"`{text}`" for text in self._texts(self.case.updates)]

    def _dependency(self, edge: Edge) -> report.Dependency:
        before, after = self._quoted[edge.before], self._quoted[edge.after]
        reasons = {
            "old-value": f"{before} needs the old value of {edge.variable}",
            "new-value": f"{after} needs the new value of {edge.variable}",
            "overwrites": f"{after} has the last word on {edge.variable}",
            "effect": f"{before} ran before {after}, and one of them has an effect",
        }
        return report.Dependency(edge.before, edge.after, reasons[edge.kind])

    def _why_right(self, order: Order, restores: bool | None) -> str:
        if self._key(order):
            how = "It reads a value at another moment than the call does, yet provably comes to the same."
        else:
            how = "Each update reads the values that the call reads."
        if restores:
            return f"The invariant is restored. {how}"
        why = "Dragging cannot tell" if self.plan.study.invariant else "There is no invariant to drag"
        return f"{why}, so the dependency graph decides. {how}"

    def _why_not_right(self, edge: Edge, ruling: Ruling, restores: bool | None) -> str:
        before, after = self._quoted[edge.before], self._quoted[edge.after]
        reader = (
            ", ".join(f"`{target}`" for target in bindings_in([self.case.updates[edge.before]])) or before
        )
        fault = {
            "old-value": f"{reader} reads `{edge.variable}` after `{edge.variable}` changed.",
            "new-value": f"{after} reads `{edge.variable}` before {before} has set it.",
            "overwrites": f"{before} overwrites what {after} gave `{edge.variable}`.",
            "effect": f"{before} now runs after {after}, and one of them has an effect.",
        }[edge.kind]
        if ruling == "unknown":
            return f"{fault} No call shows that this matters, and no proof that it does not."
        if restores:
            return (
                f"{fault} The invariant is restored all the same, so it is too weak to tell the orders apart."
            )
        if self.plan.study.invariant is None:
            return f"{fault} There is no invariant to drag, so the dependency graph decides."
        return fault


def drag_case(plan: Plan, case: Case, updates: Sequence[ast.stmt], *, right: bool) -> Drag | None:
    if plan.study.invariant is None or case.path is None:
        return None
    # If the body goes on after the updates, the invariant need not hold again until it has ended.
    return drag(plan.study, case.path, updates, right=right and all(map(only_prints, case.after)))
