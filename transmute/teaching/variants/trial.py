"""Try solutions beside the user's own function, in the evaluator."""

import ast
from collections import Counter
from functools import cached_property

from transmute.emit.self_check import SelfCheckError
from transmute.model import Loop
from transmute.obligations.never_stops import never_stops
from transmute.report import Counterexample
from transmute.running.comparing import first_difference
from transmute.running.evaluator import run
from transmute.running.traces import TRACE_STEPS
from transmute.source.parsing import parse
from transmute.source.syntax import changed
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.solution import Solution
from transmute.teaching.variants.trial_calls import sources_of_calls

# A loop that cannot be proved endless on the first few calls is rarely proved so on the others.
_MOST_PROOFS = 3
_ENOUGH_CALLS = 4


class Trial:
    def __init__(self, subject: Original) -> None:
        self._subject = subject
        self._original = subject.original.tree
        self._failures: dict[str, Counterexample | None] = {}

    @cached_property
    def _outcomes(self) -> dict[str, str]:
        outcomes: dict[str, str] = {}
        for calls in sources_of_calls(self._subject):
            outcomes |= {
                call: run(self._original, call, steps=TRACE_STEPS).kind
                for call in calls
                if call not in outcomes
            }
            if Counter(outcomes.values())["returned"] >= _ENOUGH_CALLS:
                break
        return outcomes

    @cached_property
    def calls(self) -> list[str]:
        """Those that the function returns from. Failing where it fails too is no mistake to teach with."""
        return [call for call, kind in self._outcomes.items() if kind == "returned"]

    def failure(self, solution: Solution) -> Counterexample | None:
        """The smallest call on which it differs from the function, or is proved never to stop."""
        if solution.identity not in self._failures:
            loop, proofs = self._subject.as_loop(solution), iter(range(_MOST_PROOFS, 0, -1))
            self._failures[solution.identity] = first_difference(
                self._original,
                self._whole(loop),
                self.calls,
                lambda call: bool(next(proofs, 0)) and never_stops(loop, call),
            )
        return self._failures[solution.identity]

    def agrees(self, solution: Solution) -> bool:
        """This proves nothing. It keeps out an order in which another of two updates raises first."""
        raising = [call for call, kind in self._outcomes.items() if kind == "raised"]
        converted, tree = self._subject.document.tree, self._whole(self._subject.as_loop(solution))
        return not self.failure(solution) and not first_difference(converted, tree, raising)

    def checked_text(self, solution: Solution) -> str:
        """The solution's file, once it is seen to hold the very code that was tried."""
        text = self._subject.text(solution.statements, solution.elsewhere)
        written = set(map(ast.dump, parse(text).body))
        if not written.issuperset(map(ast.dump, self._subject.as_loop(solution).program.tree.body)):
            raise SelfCheckError(
                f"a variant of {self._subject.analysis.definition.name} changed as it was written"
            )
        return text

    def _whole(self, loop: Loop) -> ast.Module:
        """The whole file with this loop in it: a call may name a class that the function never does."""
        module = self._subject.document.tree
        new = dict(zip(self._subject.loop.program.tree.body, loop.program.tree.body, strict=True))
        return changed(module, body=[new.get(one, one) for one in module.body])
