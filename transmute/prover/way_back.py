"""Prove that the way back up a list of pending work holds `result == f(...)`, for the call it has got to.

The way back undoes the rounds of the way down, the last first. So it is enough to look at one round: if the
result is that of the call after the round, then what the round pushed makes it that of the call before.
"""

import ast
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from transmute.facts.ascents import Ascent
from transmute.facts.footprints import footprint
from transmute.prover import expressions, operators, statements
from transmute.prover import formulas as f
from transmute.prover.formulas import ZERO, Term, UnmodelledError
from transmute.prover.machine import Machine
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import Value, as_integer, as_sequence
from transmute.prover.statements import Broke, Continued, PathEnded, Returned
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq

# A call's value, and that it has one.
_Answer = tuple[Value, Term]


@dataclass(frozen=True)
class WayBack:
    """`invariant` is that of the way down, and `call` is the recursion on the variables as they stand."""

    prover: LoopProver
    invariant: Conjuncts
    ascent: Ascent
    call: ast.expr

    def is_established(self) -> bool:
        return self._holds(self._at_the_bottom)

    def is_restored(self) -> bool:
        return self._holds(self._down_and_up)

    def keeps(self, variable: str) -> bool:
        """Whether each round of the way back leaves in the variable what it held on the way down."""

        def action(m: Machine) -> _Answer:
            before = m.state.contents(m.lookup(variable))
            self._down_and_up(m)
            if expressions.truth(m, ast.Name(self.ascent.store)) is f.FALSE:
                raise PathEnded
            return before, f.TRUE

        return variable in self.ascent.kept and self._holds(action, variable)

    def _holds(self, action: Callable[[Machine], _Answer], variable: str | None = None) -> bool:
        """Whether the variable, or else the result, comes out as the action says."""

        def goal(m: Machine) -> Value:
            store = m.variable(self.ascent.store)
            m.state.variables[store] = ZERO if self.ascent.is_count else m.state.hold(Seq("list"))
            era, printed = m.state.era, m.state.printed
            try:
                value, is_defined = action(m)
            except (Broke, Continued, Returned):
                raise UnmodelledError("a jump on the way back") from None
            if (m.state.era, m.state.printed) != (era, printed):
                raise UnmodelledError("effects")
            result = m.state.contents(m.lookup(variable or self.ascent.result))
            return f.both(is_defined, operators.same(m.state, result, value))

        prover = self.prover
        heads = prover.events(self.invariant, "head")
        events = [event for head in heads for event in prover.world.explore(head.state, goal)]
        if any(event.kind == "stuck" for event in events):
            return False
        if prover.first_unproved(event for event in events if event.kind == "limit"):
            return False
        ends = [event for event in events if event.kind == "done"]
        return bool(ends) and all(isinstance(e.value, Term) and prover.proves(e.state, e.value) for e in ends)

    def _answer(self, m: Machine) -> _Answer:
        value, demands, limits = m.read(self.call)
        return value, f.both(demands, limits)

    def _goes_round(self, m: Machine) -> bool:
        loop = self.prover.setting.loop.node
        if not m.branch(expressions.truth(m, loop.test)):
            statements.run_block(m, loop.orelse)
            return False
        try:
            with suppress(Continued):
                statements.run_block(m, loop.body)
        except Broke:
            return False
        return True

    def _at_the_bottom(self, m: Machine) -> _Answer:
        answer = self._answer(m)
        if self._goes_round(m):
            raise PathEnded
        statements.run_block(m, self.ascent.between)
        self._climb(m)
        return answer

    def _down_and_up(self, m: Machine) -> _Answer:
        answer = self._answer(m)
        if not self._goes_round(m):
            raise PathEnded
        inner, is_defined = self._answer(m)
        m.state.assume(is_defined)
        statements.assign(m, ast.Name(self.ascent.result), inner)
        self._climb(m)
        return answer

    def _climb(self, m: Machine) -> None:
        """Do the work that this round pushed. By then, the other rounds have overwritten its variables."""
        ascent, store = self.ascent, m.state.contents(m.lookup(self.ascent.store))
        count = f.constant(as_integer(store) if ascent.is_count else sequences.length(as_sequence(store)))
        if count not in (0, 1):
            raise UnmodelledError("several pushes in one round")
        code = [self.prover.setting.loop.node, *ascent.between, ascent.node]
        for variable in footprint(m.world.names, m.place, code).rebound:
            if variable[1] != ascent.result:
                m.state.variables.pop(variable, None)
        if count:
            if isinstance(store, Seq):
                statements.assign(m, ascent.node.target, expressions.member(store, sequences.at(store, ZERO)))
            with suppress(Continued):
                statements.run_block(m, ascent.node.body)
