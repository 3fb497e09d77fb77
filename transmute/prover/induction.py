"""Prove a law of a recursive function by induction, and give it at the calls that a proof speaks of.

    go(k, a) == a + go(k, 0)      holds for go(k, a)      if it does for the calls that go(k, a) makes

A law says that the call returns, and what it equals, wherever the calls on its right side return. So it says
nothing of a function that never does.
"""

import ast
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from transmute.facts.replaced import Law
from transmute.model import Definition
from transmute.prover import formulas as f
from transmute.prover import operators
from transmute.prover.facts import Facts
from transmute.prover.formulas import FALSE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import State, Value, as_integer
from transmute.source.syntax import same

if TYPE_CHECKING:
    from transmute.prover.machine import Machine
    from transmute.prover.unfolding import PureFunctions

# A call with so few rounds to go is worked out in full.
_FEW_ROUNDS = 3
_MOST_TYPINGS = 4


@dataclass(frozen=True)
class _Instance:
    """A law at one call: `claim` holds if what is `given` does."""

    given: Term
    claim: Term
    rounds: Term | None

    @property
    def formula(self) -> Term:
        return f.implies(self.given, self.claim)


@dataclass
class Laws:
    functions: "PureFunctions"
    _laws: dict[Definition, list[Law]] = field(default_factory=dict)
    # By the label of the function at some types. False while the proof is under way.
    _verdicts: dict[tuple[Law, str], bool] = field(default_factory=dict)
    _instances: dict[tuple[Law, Term], _Instance | None] = field(default_factory=dict)

    # Whether a law is being proved, or a function examined. Laws are not for those proofs.
    _is_paused: bool = False

    @contextmanager
    def paused(self) -> Iterator[None]:
        before, self._is_paused = self._is_paused, True
        try:
            yield
        finally:
            self._is_paused = before

    def add(self, laws: Iterable[Law]) -> bool:
        """Whether any is new."""
        before = sum(map(len, self._laws.values()))
        for law in laws:
            known = self._laws.setdefault(law.function, [])
            known += [] if any(same(law.value, other.value) for other in known) else [law]
        return sum(map(len, self._laws.values())) > before

    def at(self, returns: Term, *, lengthening: bool) -> Iterator[Term]:
        """What the proved laws say of a call. One that counts rounds brings in more calls of its own kind."""
        for law in self._laws.get(self.functions.definition_of(returns), ()):
            if (law.rounds is not None) == lengthening and not returns.free and not self._is_paused:
                instance = self._instance(law, returns)
                if instance and instance.given is not FALSE and self._is_proved(law, returns):
                    yield instance.formula

    def is_nearly_over(self, returns: Term) -> bool:
        """Whether the call plainly has only a few rounds to go."""
        laws = (law for law in self._laws.get(self.functions.definition_of(returns), ()) if law.rounds)
        counts = (self._read(self._machine(returns), law.rounds) for law in laws)
        return any(f.constant(count) in range(_FEW_ROUNDS + 1) for count in counts if count)

    def _machine(self, returns: Term) -> "Machine":
        """For claims about the inputs of a call."""
        state = State(active=(self.functions.definition_of(returns),))
        state.assume(self.functions.is_well_formed(returns))
        state.variables = dict(self.functions.inputs_of(returns))
        return self.functions.world.machine(state)

    def _read(self, m: "Machine", number: ast.expr | None) -> Term | None:
        try:
            value, demands, limits = m.read(number) if number else (None, TRUE, TRUE)
            return as_integer(value) if value and f.both(demands, limits) is TRUE else None
        except UnmodelledError:
            return None

    def _instance(self, law: Law, returns: Term) -> _Instance | None:
        if (law, returns) not in self._instances:
            try:
                self._instances[law, returns] = self._stated(law, returns)
            except UnmodelledError:
                self._instances[law, returns] = None
        return self._instances[law, returns]

    def _stated(self, law: Law, returns: Term) -> _Instance | None:
        m, sound = self._machine(returns), self.functions.is_well_formed(returns)
        rounds, given = self._read(m, law.rounds), m.goal(law.given) if law.given else TRUE
        if given is FALSE or (law.rounds and not rounds):
            return None
        m.state.assume(given)
        value, demands, limits = m.read(law.value)
        own: Value = m.state.contents(self.functions.value_of(returns))
        claim = f.both(returns, demands, limits, operators.same(m.state, own, value))
        if law.rounds:
            return _Instance(f.both(sound, given, demands, limits), claim, rounds)
        # Any call that differs only in what it carries is as deep.
        others = [other for other in _calls_in(demands) if self._is_as_deep(law, returns, other) is TRUE]
        return _Instance(f.both(sound, given, f.either(returns, *others)), claim, None)

    def _is_as_deep(self, law: Law, one: Term, other: Term) -> Term:
        if self.functions.definition_of(other) != law.function:
            return FALSE
        pairs = zip(self.functions.inputs_of(one), self.functions.inputs_of(other), strict=True)
        state = State()
        return f.both(
            *(
                operators.same(state, mine, theirs) if state.type_of(mine) == state.type_of(theirs) else FALSE
                for (variable, mine), (_, theirs) in pairs
                if variable[1] not in law.carried
            )
        )

    def _is_proved(self, law: Law, returns: Term) -> bool:
        """For the call's types, and for all those that its induction leads to."""
        label = returns.data[0]
        if (law, label) not in self._verdicts:
            labels, is_proved = [label], True
            for each in labels:
                self._verdicts[law, each] = False
                with self.paused():
                    leads_to = self._step(law, each) if len(labels) <= _MOST_TYPINGS else None
                if leads_to is None:
                    is_proved = False
                    break
                labels += [
                    new for new in leads_to if new not in labels and not self._verdicts.get((law, new))
                ]
            self._verdicts |= {(law, each): True for each in labels if is_proved}
        return self._verdicts[law, label]

    def _step(self, law: Law, label: str) -> list[str] | None:
        """Prove the law for any arguments, given it for smaller calls. This gives the labels of those."""
        functions, blank = self.functions, State()
        call, guide = functions.any_calls(label, blank, law.carried)
        if (goal := self._instance(law, call)) is None:
            return None
        ways = functions.ways_of(guide)
        inner = [
            made
            for term in _calls_in(goal.formula)
            for way in functions.ways_of(term)
            for made in _calls_in(way)
        ]
        inner = [made for made in dict.fromkeys(inner) if functions.definition_of(made) == law.function]
        facts: Facts = blank.facts.plus(goal.given if law.rounds else guide)
        for made in inner:
            if (known := self._instance(law, made)) is None:
                continue
            if goal.rounds and known.rounds:
                facts = facts.plus(f.implies(f.at_most(ZERO, known.rounds, goal.rounds - 1), known.formula))
            else:
                is_made = (
                    f.both(way, self._is_as_deep(law, made, step))
                    for way in ways
                    for step in _sure_calls(way)
                )
                facts = facts.plus(
                    f.implies(f.both(f.either(*is_made), functions.is_well_formed(made)), known.claim)
                )
        is_proved = all(functions.world.solver.proves(facts, part) for part in f.parts_of(goal.claim))
        return list(dict.fromkeys(made.data[0] for made in inner)) if is_proved else None


def _calls_in(formula: Term) -> list[Term]:
    return [term for term in f.subterms(formula) if term.op == "returns" and not term.free]


def _sure_calls(way: Term) -> list[Term]:
    """Those that are made whenever the function takes this way."""
    return [part for part in f.parts_of(way) if part.op == "returns"]
