"""The mistakes that students make, one at a time. Whether one really makes a loop wrong is for the trial."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, get_args

from transmute.facts.assignments import assignments
from transmute.facts.flow import falls_through, walk
from transmute.facts.names import arguments, calls_to
from transmute.facts.negation import negate_ordered
from transmute.method.state.registerize import simultaneously
from transmute.report import Counterexample
from transmute.source.syntax import changed, defaults, replace, term
from transmute.teaching import slips
from transmute.teaching.prose import Prose, say
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.solution import Edit, Solution, in_place_of, is_update, one_by_one

Kind = Literal[
    "wrong-order",
    "wrong-initial-value",
    "driver-off-by-one",
    "driver-not-negated",
    "missing-update",
    "wrong-result",
]
KINDS: tuple[Kind, ...] = get_args(Kind)

_MOST_MOVES = 60
# An editor underlines the first two. The others come of a slip that does not fit the value's type.
_NONSENSE = {f"raises {error}" for error in ("NameError", "UnboundLocalError", "TypeError", "AttributeError")}


@dataclass(frozen=True, eq=False)
class WrongSolution:
    solution: Solution
    what: Prose
    # Empty where the mistake is not in the statements at hand.
    edit: Edit
    # Updates that need each other's old values, made one after the other.
    breaks_cycle: bool = False


def is_believable(kind: Kind, found: Counterexample) -> bool:
    """Whether a student could make this mistake and not notice at once."""
    if kind == "wrong-result":
        is_alike = _sort_of(found.got) == _sort_of(found.expected) or "None" in (found.got, found.expected)
        return found.got not in _NONSENSE and is_alike
    # Going one step too far along a chain of nodes meets None.
    return found.got not in _NONSENSE or (
        kind != "wrong-initial-value" and found.got == "raises AttributeError"
    )


def _sort_of(shown: str) -> type | None:
    try:
        value = ast.literal_eval(term(shown))
    except (ValueError, SyntaxError, TypeError):
        return None if shown.startswith("raises ") else object
    return float if type(value) is int else type(value)


class WrongSolutions:
    """Those that can be made in one right solution. Of each kind, the most common come first."""

    def __init__(self, subject: Original, solution: Solution) -> None:
        self._subject, self._right, self._quote = subject, solution, subject.quote

    def of_kind(self, kind: Kind) -> Iterator[WrongSolution]:
        return {
            "wrong-order": self._wrong_orders,
            "wrong-initial-value": self._wrong_initial_values,
            "driver-off-by-one": self._off_by_one,
            "driver-not-negated": self._not_negated,
            "missing-update": self._missing_updates,
            "wrong-result": self._wrong_results,
        }[kind]()

    def _made(self, edit: Edit, what: Prose) -> WrongSolution:
        return WrongSolution(self._right.edited(edit), what, edit)

    def _wrong_orders(self) -> Iterator[WrongSolution]:
        for run in self._right.runs():
            graph = self._subject.graph(run)
            for order in islice(slips.moves(len(run)), _MOST_MOVES):
                violated = graph.violated_by(order)
                if len({(edge.before, edge.after) for edge in violated}) == 1:
                    edge = violated[0]
                    early, late = self._quote(run[edge.after]), self._quote(run[edge.before])
                    what = {
                        "old-value": say(
                            "{} runs before {}, which needs the old value of {}.", early, late, edge.variable
                        ),
                        "new-value": say(
                            "{} runs before {} has given {} its new value.", early, late, edge.variable
                        ),
                    }.get(edge.kind, say("{} runs before {}, and must run after it.", early, late))
                    yield self._made(in_place_of(run, [run[index] for index in order]), what)
            for update in (update for update in run if len(assignments(update)) > 1):
                singles = one_by_one(update)
                # With two clashes, it would be two mistakes.
                edges = [edge for edge in self._subject.graph(singles).edges if edge.kind != "old-value"]
                if len({(edge.before, edge.after) for edge in edges}) == 1:
                    early, late = (self._quote(singles[index]) for index in (edges[0].before, edges[0].after))
                    what = say("{} runs before {}, which needs the value that it overwrites.", early, late)
                    yield WrongSolution(self._right.edited({update: singles}), what, {update: singles}, True)

    def _wrong_initial_values(self) -> Iterator[WrongSolution]:
        subject, right = self._subject, self._right
        given = [
            (statement, ast.unparse(target), value)
            for statement in right.setup
            for target, value in assignments(statement)
        ]
        passed = dict(defaults(subject.host.node))
        if wrapper := subject.setting.wrapper:
            for call in calls_to(subject.host.node.name, wrapper.node.body):
                passed |= arguments(subject.host.node, call)
        for statement, variable, value in (*given, *((None, *pair) for pair in passed.items())):
            for slip in (
                slips.of_value(value, subject.setting.types) if variable in subject.setting.changing else ()
            ):
                what = say("{} starts at {} instead of {}.", variable, self._quote(slip), self._quote(value))
                if statement:
                    yield self._made({statement: replace(statement, {value: slip})}, what)
                else:
                    yield WrongSolution(
                        Solution(right.setup, right.loop, right.after, {value: slip}), what, {}
                    )

    def _with_test(self, holder: ast.While | ast.If, test: ast.expr, how: str) -> WrongSolution:
        role = "driver" if holder is self._right.loop else "halting test"
        what = say(f"The {role} {{}} {how}: it should be {{}}.", self._quote(test), self._quote(holder.test))
        return self._made({holder: changed(holder, test=test)}, what)

    def _off_by_one(self) -> Iterator[WrongSolution]:
        for holder in slips.halting_tests(self._right.loop):
            for slip in slips.of_test(holder.test, self._right.loop, self._subject.setting.types):
                yield self._with_test(holder, slip, "is off by one")

    def _not_negated(self) -> Iterator[WrongSolution]:
        for holder in slips.halting_tests(self._right.loop):
            how = (
                "is the halting condition, not negated" if holder is self._right.loop else "is back to front"
            )
            yield self._with_test(holder, negate_ordered(holder.test), how)

    def _missing_updates(self) -> Iterator[WrongSolution]:
        endings = [one.body for one in slips.halting_tests(self._right.loop) if isinstance(one, ast.If)]
        # A `pass` in place of the only statement of a block would point at the mistake.
        for block in (block for block in self._right.blocks() if block not in endings):
            for update in (one for one in block if is_update(one) and not isinstance(one, ast.If)):
                singles = one_by_one(update)
                for single in singles if len(singles) > 1 else ():
                    rest = simultaneously([other for other in singles if other is not single])
                    yield self._made({update: rest}, say("The update {} is missing.", self._quote(single)))
                if len(singles) < 2 and (len(block) > 1 or self._is_else(block)):
                    yield self._made({update: []}, say("The update {} is missing.", self._quote(update)))

    def _is_else(self, block: list[ast.stmt]) -> bool:
        return any(isinstance(one, ast.If) and one.orelse is block for one in walk(self._right.loop.body))

    def _wrong_results(self) -> Iterator[WrongSolution]:
        right = self._right
        for statement in walk([right.loop, *right.after]):
            if isinstance(statement, ast.Return) and (value := statement.value):
                for slip in slips.of_result(value, right.loop, self._subject.setting):
                    what = say("It returns {} instead of {}.", self._quote(slip), self._quote(value))
                    yield self._made({statement: changed(statement, value=slip)}, what)
        match right.after:
            case [ast.Return(ast.expr()) | ast.Expr() as last] if falls_through(right.loop.body):
                loop = changed(right.loop, body=[*right.loop.body, last])
                what = say("{} is indented into the loop, and belongs after it.", self._quote(last))
                yield WrongSolution(Solution(right.setup, loop, []), what, {})
        for ending in (
            right.after,
            *(one.body for one in slips.halting_tests(self._right.loop) if isinstance(one, ast.If)),
        ):
            match ending:
                case [ast.Expr() as work] | [ast.Expr() as work, ast.Return()]:
                    yield self._made({work: []}, say("The base case's {} is missing.", self._quote(work)))
