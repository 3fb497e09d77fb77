"""Say which of a loop's obligations follow from a given invariant.

The machine runs the entry from its first line, so the initial values, what the wrapper established and what
it does with the result all come from the code itself. Here are the questions to ask of that run.
Events and states stay in this package: others get answers, and obstacles.
"""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from transmute.facts.ghosts import AT_START
from transmute.facts.names import Variable, calls_to
from transmute.facts.replaced import Law
from transmute.facts.setting import Setting, statements_after
from transmute.facts.stated import Promise, promises_of
from transmute.model import Definition, Program, Type
from transmute.prover.entry import call_entry, outer_variables
from transmute.prover.formulas import Term, UnmodelledError, negate
from transmute.prover.kinds import may_hold_list
from transmute.prover.machine import Conjuncts, Machine, World
from transmute.prover.state import Event, Opaque, Ref, State, Value
from transmute.source.syntax import conjuncts, name, statements

__all__ = ["Conjuncts", "LoopProver", "Obstacle", "UnmodelledError"]

# In a claim, what a function returned. No source can spell this name.
_RESULT = "<result>"
# More symbols than any walk makes.
_APART = 1_000_000


@dataclass(frozen=True)
class Obstacle:
    """What stands in the way of a proof: where, why, and in which function."""

    node: ast.AST | None
    reason: str = ""
    function: str = ""

    @staticmethod
    def at(event: Event) -> "Obstacle":
        return Obstacle(
            event.node, event.reason, event.state.active[-1].node.name if event.state.active else ""
        )


class LoopProver:
    """With `given`, the entry is called on those very arguments, whatever its precondition."""

    def __init__(
        self, setting: Setting, world: World | None = None, given: Mapping[str, object] | None = None
    ):
        self.setting = setting
        self.world = world or World(setting)
        self.given = given
        self.promises = promises_of(setting)
        self._walks: dict[tuple[Conjuncts, bool], list[Event]] = {}
        self._established: dict[ast.expr, bool] = {}
        # Sets of claims that are known to be restored together.
        self._restored: set[Conjuncts] = set()

    def assuming(self, *claims: ast.expr) -> "LoopProver":
        """For the same loop, under these preconditions too."""
        return LoopProver(replace(self.setting, requires=(*self.setting.requires, *claims)), self.world)

    def within(self, program: Program) -> "LoopProver":
        """For the same loop, in a program that has more functions beside."""
        setting = replace(self.setting, loop=replace(self.setting.loop, program=program))
        prover = LoopProver(setting, World(setting, self.world.invariants))
        for sentence in self.trusted(()):
            prover.trust(sentence)
        return prover

    def allow(self, laws: Iterable[Law]) -> None:
        """Each is used from now on, if it is proved."""
        if self.world.functions.laws.add(laws):
            self.world.solver.forget_failures()

    def calls_recursion(self, claim: ast.expr) -> bool:
        """Whether the claim is one by definition."""
        return bool(self.world.replaced.calls_in(claim))

    def renew(self) -> None:
        """Start a new budget, for a new question."""
        self.world.solver.renew()

    def allowance(self) -> Callable[[], bool]:
        """Tells whether the questions from now on have been hard ones."""
        return self.world.solver.allowance()

    @property
    def is_exhausted(self) -> bool:
        return self.world.solver.exhausted

    @property
    def is_strained(self) -> bool:
        return self.world.solver.is_strained

    @property
    def contracts(self) -> list[Definition]:
        """The helpers that were taken at their word."""
        return list(self.world.contracts)

    def trust(self, sentence: str) -> None:
        self.world.trusted.setdefault(sentence, set()).add(None)

    def trusted(self, invariant: Conjuncts) -> list[str]:
        """What was taken on trust, unless only for candidates that did not become part of the invariant."""
        dropped = self._established.keys() - {*invariant}
        return [sentence for sentence, claims in self.world.trusted.items() if claims - dropped]

    @cached_property
    def outer(self) -> dict[Variable, Type]:
        return outer_variables(self.world)

    def walk(self, invariant: Conjuncts, again: bool = False) -> list[Event]:
        """`again` has the same arguments, and other symbols for the state at the head."""

        def call(m: Machine) -> Value:
            return call_entry(m, self.setting, self.outer, self.given)

        if (invariant, again) not in self._walks:
            self._walks[invariant, again] = self.world.explore(
                State(), call, invariant=invariant, follows_source=True, skipped_symbols=_APART * again
            )
        return self._walks[invariant, again]

    def meets(self, moment: Literal["head", "exit", "raise", "loop"], invariant: Conjuncts = ()) -> bool:
        """Whether any path of the machine gets there."""
        return bool(self.events(invariant, moment))

    def events(self, invariant: Conjuncts, *kinds: str) -> list[Event]:
        return [event for event in self.walk(invariant) if event.kind in kinds]

    def proves(self, state: State, goal: Term) -> bool:
        return self.world.solver.proves(state.facts, goal)

    def holds(self, claim: ast.expr, events: Iterable[Event]) -> bool:
        return all(self.holds_in(event.state, claim) for event in events)

    def holds_at(self, moment: Literal["head", "exit"], invariant: Conjuncts, claim: ast.expr) -> bool:
        return self.holds(claim, self.events(invariant, moment))

    def holds_in(self, state: State, claim: ast.expr, local: dict[str, Value] | None = None) -> bool:
        try:
            return all(
                self.proves(state, self.world.machine(state).goal(part, local)) for part in conjuncts(claim)
            )
        except UnmodelledError:
            return False

    def why_not_covered(self, claim: ast.expr) -> str | None:
        """What the prover has no model of in this part of an invariant."""
        try:
            for event in self.events((), "head", "round"):
                self.world.machine(event.state).goal(claim)
        except UnmodelledError as problem:
            return str(problem)
        return None

    def is_established(self, claim: ast.expr) -> bool:
        if claim not in self._established:
            arrivals = self.events((), "arrival")
            holds = not self.why_not_covered(claim) and self.holds(claim, arrivals)
            is_empty = holds and self.world.replaced.is_about_the_answer(claim) and self._has_no_answer(claim)
            self._established[claim] = holds and not is_empty
        return self._established[claim]

    def _has_no_answer(self, claim: ast.expr) -> bool:
        """Whether the recursion is proved never to return, so that anything at all holds of its answer."""
        states = [event.state for event in self.events((), "arrival")]
        return all(
            self.proves(state, negate(self.world.machine(state).has_answer(claim))) for state in states
        )

    def is_restored(self, claim: ast.expr, invariant: Conjuncts) -> bool:
        return self.holds(claim, self.events(invariant, "round"))

    def surviving(self, candidates: Sequence[ast.expr]) -> Conjuncts:
        """The candidates that are established, and restored as long as all of them are assumed together."""
        return self.restored_together(tuple(filter(self.is_established, candidates)))

    def restored_together(self, claims: Conjuncts) -> Conjuncts:
        while (kept := tuple(claim for claim in claims if self.is_restored(claim, claims))) != claims:
            claims = kept
        self._restored.add(claims)
        return claims

    def are_restored(self, claims: Conjuncts) -> bool:
        return claims in self._restored or all(self.is_restored(claim, claims) for claim in reversed(claims))

    def can_spare(self, claim: ast.expr, invariant: Conjuncts) -> bool:
        """Whether the rest plainly gives this part of the invariant, and so is restored if the whole is."""
        rest = tuple(other for other in invariant if other is not claim)
        heads = [event.state for event in self.events(rest, "head")]
        follows = all(state.facts.show(self.world.machine(state).goal(claim)) for state in heads)
        if follows and invariant in self._restored:
            self._restored.add(rest)
        return follows

    def hidden(self, invariant: Conjuncts) -> dict[str, str]:
        """The state variables whose values the machine cannot see, each with the reason."""
        heads = self.events(invariant, "head")
        values = self.world.machine(heads[0].state).in_view() if heads else {}
        return {
            key: v.what
            for key in self.setting.changing
            if isinstance(v := values.get(key), Opaque) and not v.term
        }

    @cached_property
    def carried(self) -> Conjuncts:
        """That each list which the loop changes keeps its length, so that `high == len(v) - 1` stays true."""

        def size(term: ast.expr) -> ast.expr:
            return ast.Call(name("len"), [term], [])

        lists = [
            key for key in self.setting.changing if self.setting.types.get(key, Type("int")).kind == "list"
        ]
        return tuple(
            ast.Compare(size(name(key)), [ast.Eq()], [size(ast.Call(name(AT_START), [name(key)], []))])
            for key in lists
            if all(key not in path.values for path in self.setting.paths)
        )

    @cached_property
    def _is_reached_once(self) -> bool:
        """Whether nothing that comes after the loop can lead back to it."""
        chain = self.setting.chain
        for caller, callee in zip(chain, (*chain[1:], None), strict=True):
            targets: list[ast.stmt] = [self.world.studied]
            if callee:
                simple = (s for s in statements(caller.node) if not hasattr(s, "body"))
                targets = [s for s in simple for _ in calls_to(callee.node.name, [s])]
            if len(targets) != 1 or statements_after(caller.node.body, targets[0]) is None:
                return False
        return True

    def stuck(self, invariant: Conjuncts = (), *, after: bool = False) -> Obstacle | None:
        """Where the machine met what it has no model of. What follows the loop counts if `after`."""
        return next((Obstacle.at(e) for e in self.events(invariant, "stuck") if self._counts(e, after)), None)

    def beyond_model(self, invariant: Conjuncts, *, after: bool = False) -> Obstacle | None:
        """The same, and also where the invariant does not keep the code within the model."""
        limits = (event for event in self.events(invariant, "limit") if self._counts(event, after))
        return self.stuck(invariant, after=after) or self.first_unproved(limits)

    def _counts(self, event: Event, after: bool) -> bool:
        return after or event.state.phase != "after" or not self._is_reached_once

    def unproved(self, events: Iterable[Event]) -> Iterator[Obstacle]:
        return (Obstacle.at(event) for event in events if not self.proves(event.state, event.goal))

    def first_unproved(self, events: Iterable[Event]) -> Obstacle | None:
        return next(self.unproved(events), None)

    def unmet_need(self, invariant: Conjuncts) -> Obstacle | None:
        return self.first_unproved(self.events(invariant, "needs"))

    def hazards(self, invariant: Conjuncts, *phases: str) -> Iterator[Obstacle]:
        """The places where the code may raise, other than by a `raise` of its own."""
        return self.unproved(e for e in self.events(invariant, "hazard") if e.state.phase in phases)

    def hazard(self, invariant: Conjuncts, *phases: str) -> Obstacle | None:
        return next(self.hazards(invariant, *phases), None)

    def is_safe_where_it_can_tell(self, invariant: Conjuncts) -> bool:
        """No bound could show that an object has a field, nor that any other opaque operation succeeds."""
        hazards = (e for e in self.events(invariant, "hazard") if e.state.phase != "before")
        return not self.first_unproved(e for e in hazards if e.goal.op != "holds")

    def rules_out(self, invariant: Conjuncts, kind: str, place: type[ast.AST]) -> bool:
        """Whether each hazard, or each limit, that arises at this kind of node is proved to be met."""
        return not self.first_unproved(e for e in self.events(invariant, kind) if isinstance(e.node, place))

    def gives(self, invariant: Conjuncts, result: ast.expr | None = None) -> bool:
        """Whether the function returns this after the loop. With none, whether that can be asked."""
        returns = [
            e for e in self.returns(invariant, self.setting.loop.definition) if e.state.phase == "after"
        ]
        if not returns or self.beyond_model(invariant, after=True):
            return False
        claims = [ast.Compare(name(_RESULT), [ast.Eq()], [result])] if result else []
        return all(self.holds_in(e.state, claim, {_RESULT: e.value}) for claim in claims for e in returns)

    def answers_yes_or_no(self, invariant: Conjuncts) -> bool:
        values = [event.value for event in self.returns(invariant, self.setting.loop.definition)]
        return bool(values) and all(isinstance(value, Term) and value.is_formula for value in values)

    def returns(self, invariant: Conjuncts, function: Definition) -> list[Event]:
        return [event for event in self.events(invariant, "return") if event.state.active[-1] == function]

    def keeps(self, promise: Promise, invariant: Conjuncts) -> bool:
        if promise.owner is None:
            return self.holds(promise.term, self.events(invariant, "left"))
        return all(
            self.holds_in(event.state, promise.term, promised_values(event))
            for event in self.returns(invariant, promise.owner)
        )

    def keeps_promises(self, invariant: Conjuncts) -> bool:
        if self.promises and self.beyond_model(invariant, after=True):
            return False
        return all(self.keeps(promise, invariant) for promise in self.promises)

    def why_not_readable(self, promise: Promise, invariant: Conjuncts) -> str | None:
        """What the prover has no model of in a postcondition."""
        try:
            for event in (
                self.returns(invariant, promise.owner) if promise.owner else self.events(invariant, "left")
            ):
                self.world.machine(event.state).goal(
                    promise.term, promised_values(event) if promise.owner else None
                )
        except UnmodelledError as problem:
            return str(problem)
        return None

    def lists_taken_apart(self, invariant: Conjuncts) -> list[str]:
        """The entry's lists, if there are several and one is changed: the machine took them to differ."""
        entry = self.setting.entry.node
        for state in (event.state for event in self.walk(invariant) if entry in event.state.passed):
            given = state.passed[entry] | {variable[1]: state.variables[variable] for variable in self.outer}
            lists = {key: value for key, value in given.items() if isinstance(value, Ref)}
            free = [key for key in lists if key not in self.setting.defaulted]
            if len(free) > 1 and any(lists[key].cell in state.touched for key in free):
                return free
        return []

    def lists_kept_out(self, invariant: Conjuncts) -> list[str]:
        """The entry's lists that are changed, if there are objects: the machine took none to hold them."""
        entry = self.setting.entry.node
        found: dict[str, None] = {}
        for state in (event.state for event in self.walk(invariant) if entry in event.state.passed):
            kinds = [state.type_of(value) for value in state.earlier["entry"].values()]
            if self.world.reads_module or any(map(may_hold_list, kinds)):
                given = state.passed[entry].items()
                found |= {key: None for key, v in given if isinstance(v, Ref) and v.cell in state.touched}
        return list(found)


def promised_values(event: Event) -> dict[str, Value]:
    """In a postcondition a parameter is what was passed, even if the function has since rebound it."""
    return {**event.state.passed[event.state.active[-1].node], "result": event.value}
