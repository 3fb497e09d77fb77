"""Pair each way in which the loop's function may end with each way in which the other may.

Either each side is summed up by its own invariant, or the two loops go in step: a relation between their
state variables is established and restored, and neither leaves its loop before the other does.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from transmute.facts.setting import Setting
from transmute.prover import calls, operators
from transmute.prover import formulas as f
from transmute.prover.equivalence.other import Follower, Other
from transmute.prover.equivalence.same_order import ways_to_be_equal
from transmute.prover.equivalence.uniqueness import order_lemmas
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import Event, Opaque, Ref, State, Value
from transmute.prover.theories.sequences import Seq
from transmute.source.scopes import identifiers
from transmute.source.syntax import statements

# Guesses at how the variables of two loops go together.
Relations = Callable[[Setting, Setting], Sequence[ast.expr] | None]


def agrees(prover: LoopProver, invariant: Conjuncts, other: Other, in_step: Relations | None = None) -> bool:
    """Whether the same comes of both, if the loops end. `invariant` must be established and restored.

    Going `in_step` also proves that the loop ends whenever the other's does.
    """
    prover.renew()
    try:
        pairing = _Pairing(prover, invariant, other)
        return pairing.is_modelled() and (pairing.in_step(in_step) if in_step else pairing.by_invariants())
    except (UnmodelledError, RecursionError):
        return False


class _Pairing:
    def __init__(self, prover: LoopProver, invariant: Conjuncts, other: Other) -> None:
        self.prover, self.invariant, self.other = prover, invariant, other
        self.follower = Follower(prover, other)
        self._counts_output = "output" not in other.ignored
        entries = (prover.setting.entry, other.entry)
        self.functions = [found.node for one in entries for found in calls.reachable(prover.world.names, one)]
        self.statements = [statement for function in self.functions for statement in statements(function)]
        studied = (prover.world.studied, self.follower.world.studied)
        loops = (found for found in self.statements if isinstance(found, ast.While | ast.For))
        self.has_more_loops = any(loop not in studied for loop in loops)

    def is_modelled(self) -> bool:
        """The machine keeps no track of global variables, nor of what the rounds of other loops print."""
        if any(isinstance(statement, ast.Global) for statement in self.statements):
            return False
        if self.has_more_loops and self._counts_output and "print" in identifiers(self.functions):
            return False
        blurred = self.prover.events(self.invariant, "blur")
        return not blurred and not self.prover.beyond_model(self.invariant, after=True)

    def by_invariants(self) -> bool:
        rounds = self.prover.events(self.invariant, "round")
        return all(map(self._is_silent, rounds)) and self._ends_alike(None)

    def in_step(self, propose: Relations) -> bool:
        theirs = self.other.loop
        if theirs is None or self.has_more_loops:
            return False
        proposed = propose(self.prover.setting, theirs.seen)
        relation = self._established(proposed) if proposed else None
        relation = self._restored(relation) if relation else None
        return bool(relation) and self._ends_alike(relation)

    def _established(self, relation: Sequence[ast.expr]) -> Conjuncts | None:
        for ours in self.prover.events(self.invariant, "arrival"):
            for theirs in _of_kind(self.follower.follow(ours.state), "arrival"):
                is_first_time = ours.state.phase == theirs.state.phase == "before"
                if not is_first_time or not self._proves(theirs, self._same_printed(ours, theirs)):
                    return None
                relation = [part for part in relation if self.follower.holds(part, ours.state, theirs.state)]
        return tuple(relation)

    def _restored(self, relation: Conjuncts) -> Conjuncts | None:
        """The most that each round restores, if with that the other goes round whenever ours does."""
        while relation:
            pairs = [
                (ours, theirs)
                for ours in self.prover.events(self.invariant, "round")
                for theirs in _of_kind(self.follower.follow(ours.state, relation), "round", "done", "raise")
                if not self._proves(theirs, f.FALSE)
            ]
            if any(theirs.kind != "round" for _, theirs in pairs):
                return None
            kept = tuple(
                part
                for part in relation
                if all(self.follower.holds(part, ours.state, theirs.state) for ours, theirs in pairs)
            )
            if kept == relation:
                prints_alike = all(self._proves(pair[1], self._same_printed(*pair)) for pair in pairs)
                return relation if prints_alike else None
            relation = kept
        return None

    def _ends_alike(self, relation: Conjuncts | None) -> bool:
        if self.other.promises:
            return all(map(self._meets_contract, self._endings()))
        for ours in self._endings():
            tie = relation if relation and ours.state.head else ()
            for theirs in _of_kind(self.follower.follow(ours.state, tie), "round", "done", "raise"):
                if theirs.kind == "round" and not tie:
                    if not self._is_silent(theirs):
                        return False
                elif not self._proves(theirs, self._same_ending(ours, theirs)):
                    return False
        return True

    def _meets_contract(self, ours: Event) -> bool:
        if ours.kind != "return":
            return False
        if self._counts_output and ours.state.printed:
            return self._proves(ours, f.FALSE)
        return self.follower.keeps_promises(ours)

    def _endings(self) -> Iterator[Event]:
        """Where our function returns, raises, or is not proved safe on its own."""
        prover = self.prover
        yield from prover.returns(self.invariant, prover.setting.entry)
        for event in prover.events(self.invariant, "raise", "hazard"):
            goal = event.goal if event.kind == "hazard" else f.FALSE
            if not self._proves(event, goal):
                yield event

    def _same_ending(self, ours: Event, theirs: Event) -> Term:
        match ours.kind, theirs.kind:
            case "hazard", _:
                return ours.goal
            case "raise", "raise" if (kind := self._raised(ours)) and kind == self._raised(theirs):
                return f.both(self._same_printed(ours, theirs), self._same_arguments(ours, theirs))
            case "return", "done":
                value = self._equal(ours.state, ours.value, theirs.state, theirs.value)
                if not self._proves(theirs, value):
                    results = ours.state.contents(ours.value), theirs.state.contents(theirs.value)
                    value = f.implies(order_lemmas(*results, ours.state.earlier["entry"].values()), value)
                return f.both(value, self._same_printed(ours, theirs), self._same_arguments(ours, theirs))
        return f.FALSE

    def _raised(self, event: Event) -> str | None:
        """The name of the builtin exception, where making it cannot raise another."""
        match event.node:
            case ast.Raise(ast.Name() as kind) | ast.Raise(
                ast.Call(ast.Name() as kind, [] | [ast.Constant()], [])
            ):
                return self.prover.world.names.library_name(event.state.active[-1], kind)
        return None

    def _same_arguments(self, ours: Event, theirs: Event) -> Term:
        own = ours.state.passed[self.prover.setting.entry.node]
        others = theirs.state.passed[self.other.entry.node]
        return f.both(
            *(
                self._equal(ours.state, own[parameter], theirs.state, others[key])
                for key, parameter in self.other.passed.items()
                if isinstance(own[parameter], Ref) and "arguments" not in self.other.ignored
            )
        )

    def _same_printed(self, ours: Event, theirs: Event) -> Term:
        if not self._counts_output:
            return f.TRUE
        one, other = ours.state.printed, theirs.state.printed
        if len(one) != len(other):
            return f.FALSE
        return f.both(*(self._equal(ours.state, a, theirs.state, b) for a, b in zip(one, other, strict=True)))

    def _equal(self, ours: State, one: Value, theirs: State, other: Value) -> Term:
        left, right = ours.contents(one), theirs.contents(other)
        if any(isinstance(side, Opaque) and side.term is None for side in (left, right)):
            return f.FALSE
        if isinstance(left, Term) and isinstance(right, Term) and (left.is_formula or right.is_formula):
            are_truths = left.is_formula and right.is_formula
            return f.both(f.implies(left, right), f.implies(right, left)) if are_truths else f.FALSE
        if isinstance(left, Seq) and isinstance(right, Seq) and self.other.orders:
            m = self.follower.world.machine(replace(theirs, active=(self.other.entry,)))
            ways = ways_to_be_equal(m, left, right, self.other.orders)
            if any(all(self.prover.proves(theirs, goal) for goal in goals) for goals in ways):
                return f.TRUE
        return operators.same(theirs, left, right)

    def _is_silent(self, round_: Event) -> bool:
        if not self._counts_output:
            return True
        head = round_.state.head
        return bool(head and len(head.printed) == len(round_.state.printed)) or self._proves(round_, f.FALSE)

    def _proves(self, event: Event, goal: Term) -> bool:
        return self.prover.proves(event.state, goal)


def _of_kind(events: Sequence[Event], *kinds: str) -> list[Event]:
    return [event for event in events if event.kind in kinds]
