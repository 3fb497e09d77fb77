"""Prove a law of a recursive function by induction, and give it at the calls that a proof speaks of.

    go(k, a) == a + go(k, 0)      holds for go(k, a)      if it does for the calls that go(k, a) makes

A law holds only where one of its sides returns. So it says nothing of a function that never does.
A call is given as its `returns` term, whose label stands for the function at the types of the arguments.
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
from transmute.prover.formulas import FALSE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import State, Value, as_integer
from transmute.source.syntax import same

if TYPE_CHECKING:
    from transmute.prover.machine import Machine
    from transmute.prover.unfolding import PureFunctions

# A call with so few rounds to go is worked out in full.
_FEW_ROUNDS = 3
_MOST_CASES = 8

# The labels of the call that an induction follows, and of the one that the law is proved of.
_Case = tuple[str, str]


@dataclass(frozen=True)
class _Instance:
    """A law at one call."""

    given: Term
    # The right side, and that it has a value.
    value: Value
    demands: Term
    claim: Term
    rounds: Term | None


@dataclass
class Laws:
    functions: "PureFunctions"
    # Whether a proof has been handed all the unfoldings that it is to have.
    holds_back: bool = False
    _laws: dict[Definition, list[Law]] = field(default_factory=dict)
    _verdicts: dict[tuple[Law, _Case], bool] = field(default_factory=dict)
    _instances: dict[tuple[Law, Term], _Instance | None] = field(default_factory=dict)
    _is_paused: bool = False

    @contextmanager
    def paused(self, *, holds_back: bool = False) -> Iterator[None]:
        """No law is for use in the proof of one, nor in examining a function."""
        before = self._is_paused, self.holds_back
        self._is_paused, self.holds_back = True, holds_back
        try:
            yield
        finally:
            self._is_paused, self.holds_back = before

    def add(self, laws: Iterable[Law]) -> bool:
        """Whether any is new."""
        before = self.in_force
        for law in laws:
            known = self._laws.setdefault(law.function, [])
            known += [] if any(same(law.value, other.value) for other in known) else [law]
        return self.in_force > before

    @property
    def in_force(self) -> int:
        """How many are."""
        return 0 if self._is_paused else sum(map(len, self._laws.values()))

    def _of(self, call: Term) -> list[Law]:
        return [] if self._is_paused or call.free else self._laws.get(self.functions.definition_of(call), [])

    def rewritten(self, call: Term) -> tuple[Value, Term] | None:
        """The value of a call with what it carries taken out, and the call that is left.

        The one returns just when the other does.
        """
        for law in self._of(call):
            if (
                not (law.rounds or law.given)
                and (instance := self._instance(law, call))
                and instance.demands is not call
            ):
                guides = (call, instance.demands)
                is_alike = instance.demands.op == "returns" and self._as_deep(law, *guides) is TRUE
                if is_alike and all(self._is_proved(law, (guide.data[0], call.data[0])) for guide in guides):
                    return instance.value, instance.demands
        return None

    def at(self, call: Term) -> Iterator[Term]:
        """What the laws that count rounds say of a call."""
        for law in self._of(call):
            instance = self._instance(law, call) if law.rounds else None
            if instance and self._is_proved(law, (call.data[0], call.data[0])):
                yield f.implies(f.both(instance.given, instance.demands), instance.claim)

    def is_nearly_over(self, call: Term) -> bool:
        """Whether the call plainly has only a few rounds to go."""
        laws = (law for law in self._laws.get(self.functions.definition_of(call), ()) if law.rounds)
        counts = (_number(self._machine(call), law.rounds) for law in laws)
        return any(f.constant(count) in range(_FEW_ROUNDS + 1) for count in counts if count)

    def _machine(self, call: Term) -> "Machine":
        """For claims about the inputs of a call."""
        state = State(active=(self.functions.definition_of(call),))
        state.assume(self.functions.is_well_formed(call))
        state.variables = dict(self.functions.inputs_of(call))
        return self.functions.world.machine(state)

    def _instance(self, law: Law, call: Term) -> _Instance | None:
        if (law, call) not in self._instances:
            try:
                with self.paused(holds_back=self.holds_back):
                    self._instances[law, call] = self._stated(law, call)
            except UnmodelledError:
                self._instances[law, call] = None
        return self._instances[law, call]

    def _stated(self, law: Law, call: Term) -> _Instance | None:
        m = self._machine(call)
        rounds, given = _number(m, law.rounds), m.goal(law.given) if law.given else TRUE
        if given is FALSE or (law.rounds and not rounds):
            return None
        m.state.assume(given)
        value, demands, limits = m.read(law.value)
        equation = operators.same(m.state, m.state.contents(self.functions.value_of(call)), value)
        given = f.both(self.functions.is_well_formed(call), given)
        return _Instance(
            given, value, f.both(demands, limits), f.both(call, demands, limits, equation), rounds
        )

    def _as_deep(self, law: Law, one: Term, other: Term) -> Term:
        """That the calls differ only in what they carry."""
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

    def _is_proved(self, law: Law, case: _Case) -> bool:
        """For this case, and for all those that its induction rests on."""
        if (law, case) not in self._verdicts:
            cases = [case]
            for each in cases:
                is_hopeless = len(cases) > _MOST_CASES or self._verdicts.get((law, each)) is False
                with self.paused(holds_back=not law.rounds):
                    rests_on = None if is_hopeless else self._step(law, each)
                if rests_on is None:
                    self._verdicts[law, case] = self._verdicts[law, each] = False
                    return False
                cases += [new for new in rests_on if new not in cases and not self._verdicts.get((law, new))]
            self._verdicts |= {(law, each): True for each in cases}
        return self._verdicts[law, case]

    def _step(self, law: Law, case: _Case) -> list[_Case] | None:
        """Prove the law for any arguments, given it for smaller calls. This gives the cases of those."""
        functions, blank = self.functions, State()
        pair = functions.any_calls(case, blank, law.carried)
        if pair is None or (goal := self._instance(law, pair[1])) is None:
            return None
        guide, own = pair[0], _calls_in(goal.claim)
        made = (each for call in own for way in functions.ways_of(call) for each in _calls_in(way))
        known = {
            each: self._instance(law, each) for each in made if functions.definition_of(each) == law.function
        }
        smaller = {each: instance for each, instance in known.items() if instance}
        if goal.rounds:
            supposed = [goal.given, goal.demands]
            hypotheses = dict(_by_rounds(goal.rounds, smaller))
        else:
            supposed = [
                goal.given,
                guide,
                *(fact for call in (guide, *own) for fact in functions.unfolding_of(call)),
            ]
            hypotheses = dict(self._by_depth(law, guide, smaller))
        facts = blank.facts.plus(f.both(*supposed, *hypotheses))
        is_proved = all(functions.world.solver.proves(facts, part) for part in f.parts_of(goal.claim))
        return list(dict.fromkeys(hypotheses.values())) if is_proved else None

    def _by_depth(
        self, law: Law, guide: Term, smaller: dict[Term, _Instance]
    ) -> Iterator[tuple[Term, _Case]]:
        """The law holds of a call that is as deep as one that the guide is sure to make."""
        for way in self.functions.ways_of(guide):
            for step in (part for part in f.parts_of(way) if part.op == "returns"):
                for call, known in smaller.items():
                    if (as_deep := self._as_deep(law, call, step)) is not FALSE:
                        yield (
                            f.implies(f.both(way, as_deep, known.given), known.claim),
                            (step.data[0], call.data[0]),
                        )


def _by_rounds(rounds: Term, smaller: dict[Term, _Instance]) -> Iterator[tuple[Term, _Case]]:
    for call, known in smaller.items():
        is_less = f.at_most(ZERO, known.rounds, rounds - 1) if known.rounds else FALSE
        yield (
            f.implies(f.both(is_less, known.given, known.demands), known.claim),
            (call.data[0], call.data[0]),
        )


def _number(m: "Machine", term: ast.expr | None) -> Term | None:
    try:
        value, demands, limits = m.read(term) if term else (None, TRUE, TRUE)
        return as_integer(value) if value and f.both(demands, limits) is TRUE else None
    except UnmodelledError:
        return None


def _calls_in(formula: Term) -> list[Term]:
    return [term for term in f.subterms(formula) if term.op == "returns" and not term.free]
