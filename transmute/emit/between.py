"""Choose the assertions that stand between a loop's updates, and keep only those that are proved.

total = total + xs[i]
# total == sum(xs[: i + 1])         what the first update has made of the invariant
i = i + 1
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from transmute.facts.replaced import Replaced
from transmute.method.drag import needed_before
from transmute.method.drag.actions import reads
from transmute.method.order.judging import drag_case
from transmute.method.order.plan import Plan
from transmute.method.state.registerize import Case
from transmute.model import Step
from transmute.report import Verdict
from transmute.source.syntax import conjoin, conjuncts, free_names
from transmute.terms.chains import is_linear
from transmute.terms.knowledge import Knowledge, claims_in
from transmute.terms.nodes import is_equation, key


@dataclass
class Placed:
    """Assertions, each by the update that it stands above or below."""

    above: dict[ast.stmt, ast.expr] = field(default_factory=dict)
    below: dict[ast.stmt, ast.expr] = field(default_factory=dict)

    @property
    def claims(self) -> list[ast.expr]:
        return [*self.above.values(), *self.below.values()]


def in_full(plan: Plan) -> Placed:
    """The whole assertion before, between and after each case's updates, wherever it has changed."""
    placed, study = Placed(), plan.study
    for case in plan.draft.cases:
        updates, lines = plan.updates(case), _dragged(plan, case)
        said = None
        for done, parts in enumerate(lines):
            steps = [*(case.path or ()), *updates[:done]]
            if _is_tested(plan) and done == len(updates) and not case.after:
                proved = conjuncts(study.invariant or conjoin([]))
            else:
                proved = _proved(plan, [steps], parts)
            if proved and key(claim := conjoin(proved)) != said:
                said = key(claim)
                side = placed.below if done == len(updates) else placed.above
                side[updates[min(done, len(updates) - 1)]] = claim
    return placed


def _is_tested(plan: Plan) -> bool:
    """Whether the invariant is the author's and unproved, so that it is there to be put to the test."""
    return plan.study.summary is not None and plan.study.summary.verdict != Verdict.PROVED


def only_sharpens_bounds(plan: Plan) -> bool:
    """Whether there is one way round, with two updates, on which the driver merges into the bounds."""
    match plan.draft.cases:
        case [case] if len(plan.updates(case)) == 2 and plan.study.invariant:
            lines, invariant = _dragged(plan, case), conjuncts(plan.study.invariant)
            texts = {key(conjoin(parts)) for parts in (invariant, *lines)}
            return len(texts) == len(lines) + 1 > 1 and all(len(one) <= len(invariant) for one in lines)
    return False


def in_brief(plan: Plan, shared: Sequence[ast.stmt]) -> Placed:
    """Only between two updates, and only the parts of the invariant that are not as they were.

    `shared` are the updates that every case ends with, and that are written once.
    """
    placed = Placed()
    ways: list[list[Step] | None] = []
    own = {case: plan.updates(case)[: len(plan.updates(case)) - len(shared)] for case in plan.draft.cases}
    for case, updates in own.items():
        ways.append(None if case.path is None or case.after else [*case.path, *updates])
        if case.path is not None and len(updates) > 1 and (lines := _dragged(plan, case)):
            between = {done: lines[done] for done in range(1, len(updates))}
            news = _news(plan, [case.path], updates, between, lines[0])
            # Among several cases, more than a line for each would bury the code.
            placed.above |= islice(news, 1 if len(own) > 1 else None)
    if shared and None not in ways:
        needed = enumerate(map(conjuncts, needed_before(plan.study, shared)))
        between = {done: parts for done, parts in needed if done or any(own.values())}
        placed.above |= _news(plan, [way for way in ways if way], shared, between, [])
    return placed


def _news(
    plan: Plan,
    ways: Sequence[Sequence[Step]],
    updates: Sequence[ast.stmt],
    lines: Mapping[int, list[ast.expr]],
    at_top: list[ast.expr],
) -> Iterator[tuple[ast.stmt, ast.expr]]:
    """`lines` has what holds once so many of the updates are done."""
    invariant, known = plan.study.invariant or conjoin([]), Knowledge(plan.study.setting.types)
    said = {key(part) for part in (*conjuncts(invariant), *claims_in(invariant), *at_top)}

    def is_news(part: ast.expr) -> bool:
        # An equation for a variable that the invariant lacks only repeats an update.
        subject = part.left if isinstance(part, ast.Compare) and is_equation(part) else part
        is_update = isinstance(subject, ast.Name) and subject.id not in reads(invariant)
        is_bound = (
            isinstance(part, ast.Compare)
            and not is_equation(part)
            and known.is_int(part.left, *part.comparators)
        )
        return key(part) not in said and not (is_update or is_bound) and bool(reads(part))

    # How the counters keep in step is worth a line only where the invariant is of nothing else.
    is_of_counters = all(is_linear(part, known) for part in claims_in(invariant))
    for done, parts in lines.items():
        steps = [[*way, *updates[:done]] for way in ways]
        news = [part for part in parts if is_news(part) and (is_of_counters or not is_linear(part, known))]
        if proved := _proved(plan, steps, news):
            said.update(map(key, proved))
            yield updates[done], conjoin(proved)


def news_at_exit(plan: Plan, claim: ast.expr) -> list[ast.expr]:
    """The parts of a claim about the end of the loop that neither the invariant nor the driver spell out."""
    invariant, replaced = plan.study.invariant or conjoin([]), Replaced(plan.study.setting)
    said = {key(part) for part in (*conjuncts(invariant), *claims_in(invariant))}
    of_driver = free_names(plan.draft.loop.node.test)
    return [
        part
        for part in conjuncts(claim)
        if key(part) not in said and free_names(part) - of_driver
        # With the recursion on both sides, it is still the invariant and not yet the answer.
        if len(replaced.calls_in(part)) < 2
    ]


def _dragged(plan: Plan, case: Case) -> list[list[ast.expr]]:
    """The conjuncts of each assertion, less those that need a name which the code does not have."""
    updates = plan.updates(case)
    dragged = drag_case(plan, case, updates, right=True) if updates else None
    if dragged is None:
        return []
    return [
        [part for part in conjuncts(claim) if reads(part).isdisjoint(dragged.snapshots)]
        for claim in dragged.assertions
    ]


def _proved(plan: Plan, ways: Sequence[Sequence[Step]], parts: list[ast.expr]) -> list[ast.expr]:
    """Those that hold at the end of every way. As a rule all do, and then one question settles it."""

    def holds(claim: ast.expr) -> bool:
        return all(plan.study.holds_after(steps, claim) for steps in ways)

    if not parts or holds(conjoin(parts)):
        return parts
    return list(filter(holds, parts)) if parts[1:] else []
