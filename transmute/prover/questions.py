"""Say which of a loop's obligations follow from a given invariant.

The machine runs the entry from its first line, so the initial values, what the wrapper established and what
it does with the result all come from the code itself. Here are the questions to ask of that run.
"""

import ast
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from transmute.facts.names import Variable, calls_to
from transmute.facts.setting import Setting, statements_after
from transmute.facts.stated import Promise, promises_of
from transmute.model import Definition, Type
from transmute.prover import calls, expressions
from transmute.prover.formulas import FALSE, Term, UnmodelledError, subterms
from transmute.prover.machine import Conjuncts, Machine, World
from transmute.prover.state import Event, Opaque, Ref, State, Value
from transmute.source.syntax import FUNCTIONS, conjuncts, name, parameters, statements

__all__ = ["Conjuncts", "LoopProver"]


class LoopProver:
    """With `given`, the entry is called on those very arguments, whatever its precondition."""

    def __init__(
        self, setting: Setting, world: World | None = None, given: Mapping[str, object] | None = None
    ):
        self.setting = setting
        self.world = world or World(setting)
        self.given = given
        self.promises = promises_of(setting)
        self._walks: dict[Conjuncts, list[Event]] = {}
        self._established: dict[ast.expr, bool] = {}

    def walk(self, invariant: Conjuncts) -> list[Event]:
        if invariant not in self._walks:
            self._walks[invariant] = self.world.explore(
                State(), self._call_entry, invariant=invariant, follows_source=True
            )
        return self._walks[invariant]

    def events(self, invariant: Conjuncts, *kinds: str) -> list[Event]:
        return [event for event in self.walk(invariant) if event.kind in kinds]

    def _call_entry(self, m: Machine) -> Value:
        entry, state = self.setting.entry, m.state
        state.active = (entry,)
        values = {key: state.hold(self._argument(m, key)) for key in parameters(entry.node)}
        state.variables = {(entry.node, key): value for key, value in values.items()}
        defaults = (values[key] for key in self.setting.defaulted if self.given is None)
        state.lasting = frozenset(value.cell for value in defaults if isinstance(value, Ref))
        for variable in self.outer:
            state.variables[variable] = state.hold(self._outer_value(m, variable))
        state.earlier["entry"] = m.in_view()
        for claim in self.setting.requires if self.given is None else ():
            for part in conjuncts(claim):
                state.assume(m.premise(part))
        if state.facts.show(FALSE):
            raise UnmodelledError("a precondition or a default that does not fit the types of the parameters")
        state.active = ()
        return calls.enter(m, entry, values)

    def _argument(self, m: Machine, key: str) -> Value:
        setting, signature = self.setting, self.setting.entry.node.args
        if self.given is not None:
            return expressions.literal(self.given[key]) if key in self.given else Opaque(f"`{key}`")
        if key in setting.defaulted:
            return expressions.evaluate(m, setting.defaulted[key])
        if key in (rest.arg for rest in (signature.vararg, signature.kwarg) if rest):
            return Opaque(f"`*{key}`")
        if setting.strict and key in setting.guessed:
            return Opaque(f"`{key}`, whose type is not declared in full (--strict guesses none)")
        return m.state.unknown(setting.entry_types.get(key, Type("other")), key)

    @cached_property
    def outer(self) -> list[Variable]:
        """The variables that an entry inside another function shares with it. They may hold anything."""
        entry = self.setting.entry
        if self.setting.strict or not any(isinstance(scope, FUNCTIONS) for scope in entry.scopes):
            return []
        types = self.world.types_in(entry)
        shared = calls.captured(self.world.names, entry)
        return [v for v in shared if v[1] in types and self.world.names.variable(entry, v[1]) == v]

    def _outer_value(self, m: Machine, variable: Variable) -> Value:
        kind = self.world.types_in(self.setting.entry)[variable[1]]
        value = m.state.unknown(Type(kind.kind, kind.element), variable[1])
        if kind.kind == "list" and len(self.world.names.binders(variable)) > 1:
            return Opaque(f"`{variable[1]}`, a list that is shared and also replaced")
        return value

    def proves(self, state: State, goal: Term) -> bool:
        return self.world.solver.proves(state.facts, goal)

    def holds(self, claim: ast.expr, events: Iterable[Event]) -> bool:
        return all(self.holds_in(event.state, claim) for event in events)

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
            self._established[claim] = not self.why_not_covered(claim) and self.holds(claim, arrivals)
        return self._established[claim]

    def is_restored(self, claim: ast.expr, invariant: Conjuncts) -> bool:
        return self.holds(claim, self.events(invariant, "round"))

    def surviving(self, candidates: Sequence[ast.expr]) -> Conjuncts:
        """The candidates that are established, and restored as long as all of them are assumed together."""
        return self.restored_together(tuple(filter(self.is_established, candidates)))

    def restored_together(self, claims: Conjuncts) -> Conjuncts:
        while (kept := tuple(claim for claim in claims if self.is_restored(claim, claims))) != claims:
            claims = kept
        return claims

    @cached_property
    def carried(self) -> Conjuncts:
        """That each list which the loop changes keeps its length, so that `high == len(v) - 1` stays true."""

        def size(term: ast.expr) -> ast.expr:
            return ast.Call(name("len"), [term], [])

        lists = [
            key for key in self.setting.changing if self.setting.types.get(key, Type("int")).kind == "list"
        ]
        return tuple(
            ast.Compare(size(name(key)), [ast.Eq()], [size(ast.Call(name(calls.AT_START), [name(key)], []))])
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

    def stuck(self, invariant: Conjuncts = (), *, after: bool = False) -> Event | None:
        """Where the machine met what it has no model of. What follows the loop counts if `after`."""
        return next((event for event in self.events(invariant, "stuck") if self._counts(event, after)), None)

    def beyond_model(self, invariant: Conjuncts, *, after: bool = False) -> Event | None:
        """The same, and also where the invariant does not keep the code within the model."""
        limits = (event for event in self.events(invariant, "limit") if self._counts(event, after))
        return self.stuck(invariant, after=after) or self.first_unproved(limits)

    def _counts(self, event: Event, after: bool) -> bool:
        return after or event.state.phase != "after" or not self._is_reached_once

    def first_unproved(self, events: Iterable[Event]) -> Event | None:
        return next((event for event in events if not self.proves(event.state, event.goal)), None)

    def unmet_need(self, invariant: Conjuncts) -> Event | None:
        return self.first_unproved(self.events(invariant, "needs"))

    def hazard(self, invariant: Conjuncts, *phases: str) -> Event | None:
        """The first place where the code may raise, other than by a `raise` of its own."""
        return self.first_unproved(e for e in self.events(invariant, "hazard") if e.state.phase in phases)

    def endless_part(self, invariant: Conjuncts) -> Event | None:
        """An inner loop, or a call, that is not known to come to an end."""
        inside = [
            event for event in self.events(invariant, "loop", "hazard") if event.state.phase == "inside"
        ]
        doubts = (event for event in inside if any(term.op == "returns" for term in subterms(event.goal)))
        return next((event for event in inside if event.kind == "loop"), None) or self.first_unproved(doubts)

    def returns(self, invariant: Conjuncts, function: Definition) -> list[Event]:
        return [event for event in self.events(invariant, "return") if event.state.active[-1] == function]

    def keeps(self, promise: Promise, invariant: Conjuncts) -> bool:
        if promise.owner is None:
            return self.holds(promise.term, self.events(invariant, "left"))
        return all(
            self.holds_in(event.state, promise.term, promised_values(event))
            for event in self.returns(invariant, promise.owner)
        )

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


def promised_values(event: Event) -> dict[str, Value]:
    """In a postcondition a parameter is what was passed, even if the function has since rebound it."""
    return {**event.state.passed[event.state.active[-1].node], "result": event.value}
