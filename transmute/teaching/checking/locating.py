"""Find the line at which wrong code goes wrong, by trying small edits until one puts the sample calls right.

The edit itself is never shown: it only picks the line and the hint. The step is that line's.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.model import Definition, Function
from transmute.source.scopes import bindings_in, local_names
from transmute.source.syntax import defaults, definitions, free_names, statements
from transmute.teaching import slips
from transmute.teaching.checking.recipe import Advice, Topic
from transmute.teaching.checking.replay import Replay
from transmute.teaching.checking.small_edits import Mending, Slip, edits_of
from transmute.teaching.checking.subjects import Changes

_MOST_EDITS, _RIVALRY = 700, 2
_LOOPS = (ast.While, ast.For)
_WHICH_VALUE = "Which value does each one need: the one from the top of the round, or the new one?"


@dataclass(frozen=True)
class Standard:
    """What edited code is held to."""

    # The share of the failing calls that it mends: 0 if it leaves the one shown, or spoils another.
    mends: Callable[[Changes], float]
    # Whether it keeps a stated invariant, which tells what was meant.
    is_as_meant: Callable[[Changes], bool] | None = None


class Locator:
    def __init__(self, replay: Replay, standard: Standard) -> None:
        self.replay, self.standard = replay, standard
        self._shares: list[tuple[float, Mending]] = []

    @cached_property
    def _functions(self) -> list[Definition]:
        return [one for one in definitions(self.replay.tree) if self.replay.ran.intersection(one.node.body)]

    def _edits(self) -> list[Mending]:
        found: list[Mending] = []
        for one in self._functions:
            own = local_names(one.node) | local_names(one.outermost)
            holdings = {key: kinds for key, kinds in self.replay.holdings.items() if key in own}
            found += edits_of(one.node, self.replay.ran, holdings)
        return sorted(found, key=lambda edit: edit.cost)[:_MOST_EDITS]

    def repaired(self) -> Advice | None:
        """Where one edit puts everything right. Others that would do nearly as plainly are named too."""
        found: list[Mending] = []
        meant: list[Mending] = []
        is_as_meant = self.standard.is_as_meant
        for edit in self._edits():
            if meant and edit.cost > meant[0].cost + _RIVALRY:
                break
            if any(edit.statement is other.statement and edit.slip is other.slip for other in meant):
                continue
            self._shares.append((share := self.standard.mends(edit.changes), edit))
            if share == 1:
                found.append(edit)
                meant += [edit] if is_as_meant is None or is_as_meant(edit.changes) else []
        if not found:
            return None
        best, *others = (self._advice(edit) for edit in meant or found)
        lines = {one.topic: getattr(one.places[0], "lineno", 0) for one in reversed(others)}
        own = {getattr(place, "lineno", 0) for place in best.places}
        rivals = [
            f"the {t.value[1]} (line {line})"
            for t, line in lines.items()
            if t is not best.topic and line not in own
        ]
        also = f" Or else look at {' or '.join(rivals[:2])}: these must fit together." if rivals else ""
        return replace(best, hint=best.hint + also)

    def improved(self) -> Advice | None:
        """Where an edit that `repaired` tried puts most of it right, as with one slip of two."""
        share, edit = max(self._shares, key=lambda pair: pair[0], default=(0, None))
        if edit is None or share < 0.5:
            return None
        advice = self._advice(edit)
        return replace(advice, hint=f"{advice.hint} It is not the only slip.")

    def topic_of(self, statement: ast.stmt) -> Topic:
        """The part of the recipe that the statement belongs to, by where it stands."""
        if isinstance(statement, Function):
            return Topic.INITIAL_VALUES
        function = next(one.node for one in self._functions if statement in statements(one.node))
        body = [*statements(function)]
        loops = [one for one in body if isinstance(one, _LOOPS)]
        whiles = (loop for loop in loops if isinstance(loop, ast.While))
        halting: list[ast.stmt] = [test for loop in whiles for test in slips.halting_tests(loop)]
        if statement in loops or statement in halting:
            return Topic.DRIVER
        if isinstance(statement, ast.Return):
            return Topic.INITIAL_VALUES if self._starts_a_loop(statement, function) else Topic.RESULT
        if any(statement in statements(loop) and statement not in loop.orelse for loop in loops):
            return Topic.UPDATES
        later = [loop for loop in loops if body.index(loop) > body.index(statement)]
        is_set_up = (
            bool(later) and not hasattr(statement, "body") and (later == loops or bindings_in([statement]))
        )
        return Topic.INITIAL_VALUES if is_set_up or self._starts_a_loop(statement, function) else Topic.RESULT

    def _starts_a_loop(self, statement: ast.stmt, function: Function) -> bool:
        """Whether it only hands values to a helper that has a loop."""
        looping = {
            one.node.name
            for one in self._functions
            if one.node is not function and any(isinstance(s, _LOOPS) for s in statements(one.node))
        }
        value = getattr(statement, "value", None)
        return isinstance(value, ast.Call) and bool(free_names(value.func) & looping)

    def _advice(self, edit: Mending) -> Advice:
        topic = self.topic_of(edit.statement)
        if edit.slip in (Slip.ORDER, Slip.CYCLE) and topic is not Topic.INITIAL_VALUES:
            return Advice(Topic.ORDER, _of_order(edit), edit.places)
        return Advice(
            topic, " ".join([_hint(edit, topic), *self.evidence(edit.statement, edit.changes)]), edit.places
        )

    def evidence(self, statement: ast.stmt, repair: Changes | None = None) -> Iterator[str]:
        """The values that the statement met, or those on which the call raised."""
        if crash := self.replay.crash:
            where = "Here" if crash[0] is statement else f"On line {getattr(crash[0], 'lineno', 0)},"
            yield f"{where} {crash[1]}."
        elif repair and (met := self.replay.values_where_it_matters(statement, repair)):
            yield f"It first goes wrong with {met}."
        elif met := self.replay.last_values(statement):
            is_repeated = sum(moment.statement is statement for moment in self.replay.moments) > 1
            yield f"{'When it last runs, it' if is_repeated else 'It'} has {met}."


def _of_order(edit: Mending) -> str:
    if edit.slip is Slip.CYCLE:
        return "Each of these two updates needs the old value of what the other changes, so no order works."
    what = "statements" if any(hasattr(one, "body") for one in edit.places) else "updates"
    return f"These {'two ' * (len(edit.places) == 2)}{what} are in the wrong order. {_WHICH_VALUE}"


def _hint(edit: Mending, topic: Topic) -> str:
    statement = edit.statement
    match edit.slip, topic:
        case Slip.INDENTATION, _:
            return "Look at how this is indented. When should it run, and how often?"
        case Slip.SURPLUS, _:
            return "What is this for? It spoils what the rest works out."
        case Slip.VARIABLE, _:
            used = sorted({key for node in edit.changes for key in free_names(node)})
            return f"Is {used[0]} the variable that is meant here?"
        case Slip.REVERSED_TEST, Topic.DRIVER:
            when = "go on" if isinstance(statement, ast.While) else "stop"
            return f"This must say when the loop is to {when}. Is it the right way round?"
        case _, Topic.DRIVER:
            if isinstance(statement, ast.For):
                return (
                    "The loop does not make the right rounds. Which should be the first, and which the last?"
                )
            return "The loop does not stop at the right moment. What should the last round be, and is it?"
        case _ if isinstance(statement, ast.If):
            return "This condition does not pick out the right cases."
        case _, Topic.INITIAL_VALUES:
            variables = _assigned_by(statement, edit.places)
            what = (
                f"the initial value of {variables[0]}. What must it"
                if len(variables) == 1
                else "the initial values. What must they"
            )
            return f"Look at {what} be before any round has been made?"
        case _, Topic.RESULT:
            return "The rest is right, but this does not give the result. What holds the answer here?"
    return "This update does not do what the next round relies on."


def _assigned_by(statement: ast.stmt, places: Sequence[ast.AST]) -> list[str]:
    if isinstance(statement, Function):
        return [key for key, value in defaults(statement).items() if value in places]
    return [*bindings_in([statement])]
