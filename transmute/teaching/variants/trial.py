"""Try solutions beside the user's own function, in the evaluator."""

import ast
from functools import cached_property

from transmute.emit.faults import Fault
from transmute.logic.evaluator import first_difference, run
from transmute.logic.setting import TRACE_STEPS
from transmute.logic.termination import never_stops
from transmute.report import Counterexample
from transmute.source.parsing import parse
from transmute.teaching.variants.calls import calls_of
from transmute.teaching.variants.solution import Solution
from transmute.teaching.variants.subject import Subject

# A loop that cannot be proved endless on the first few calls is rarely proved so on the others.
_MOST_PROOFS = 3


class Trial:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._original = subject.original.program_around(subject.analysis.definition).tree
        self._failures: dict[str, Counterexample | None] = {}

    @cached_property
    def _outcomes(self) -> dict[str, str]:
        return {call: run(self._original, call, steps=TRACE_STEPS).kind for call in calls_of(self._subject)}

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
                loop.program.tree,
                self.calls,
                lambda call: bool(next(proofs, 0)) and never_stops(loop, call),
            )
        return self._failures[solution.identity]

    def agrees(self, solution: Solution) -> bool:
        """This proves nothing. It keeps out an order in which another of two updates raises first."""
        raising = [call for call, kind in self._outcomes.items() if kind == "raised"]
        tree = self._subject.as_loop(solution).program.tree
        return not self.failure(solution) and not first_difference(self._original, tree, raising)

    def checked_text(self, solution: Solution) -> str:
        """The solution's file, once it is seen to hold the very code that was tried."""
        text = self._subject.text(solution.statements, solution.elsewhere)
        written = set(map(ast.dump, parse(text).body))
        if not written.issuperset(map(ast.dump, self._subject.as_loop(solution).program.tree.body)):
            raise Fault(f"a variant of {self._subject.analysis.definition.name} changed as it was written")
        return text
