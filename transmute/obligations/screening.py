"""Refute what can be refuted on the sample calls, since the prover is slowest where it must say no."""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from transmute.invariants.shrinking import Measure
from transmute.obligations.refutation import literal_arguments
from transmute.running.evaluator import evaluate
from transmute.running.sampling import Samples
from transmute.running.traces import Trace

_CLAIM_STEPS = 800
_MOST_STATES = 6
_MOST_RUNS = 12


class Screen:
    """One set of sample calls serves for every precondition: those that meet it are picked out."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.setting = samples, samples.setting
        self._meets: dict[tuple[str, ast.expr], bool | None] = {}
        self._breaks: dict[tuple[str, ast.expr], bool] = {}

    @cached_property
    def _arguments(self) -> dict[str, dict[str, object] | None]:
        return {call: literal_arguments(self.setting, call) for call in self.samples.calls}

    def meets(self, run: Trace, precondition: ast.expr) -> bool | None:
        """None where that cannot be told."""
        if (key := (run.call, precondition)) not in self._meets:
            given = self._arguments[run.call]
            outcome = None if given is None else evaluate(precondition, given, self.setting.loop.program.tree)
            self._meets[key] = outcome.holds if outcome and outcome.kind == "returned" else None
        return self._meets[key]

    def within(self, preconditions: Sequence[ast.expr]) -> Iterator[Trace]:
        return (run for run in self.samples.each_run() if all(self.meets(run, one) for one in preconditions))

    def unbroken(self, claims: Iterable[ast.expr], preconditions: Sequence[ast.expr] = ()) -> list[ast.expr]:
        """Less the claims that are false at the loop in a call which meets the preconditions."""
        runs = [*self.within(preconditions)]
        return [claim for claim in claims if not any(self._is_broken(claim, run) for run in runs)]

    def _is_broken(self, claim: ast.expr, run: Trace) -> bool:
        if (key := (run.call, claim)) not in self._breaks:
            ends = (*run.states[:1], *run.states[1:][-1:])
            self._breaks[key] = any(self._value(claim, run, state) is False for state in ends)
        return self._breaks[key]

    def may_drop(self, measure: Measure) -> bool:
        """Unless some round fails to make it smaller."""
        whole = ast.Tuple(list(measure), ast.Load())
        runs = [run for run in self.samples.each_run() if len(run.states) > 1]
        for run in runs[-_MOST_RUNS:]:
            for before, after in pairwise(self._value(whole, run, at) for at in run.states[:_MOST_STATES]):
                if not (isinstance(before, tuple) and isinstance(after, tuple)):
                    return True
                if all(isinstance(part, int) for part in (*before, *after)) and after >= before:
                    return False
        return True

    def _value(self, term: ast.expr, run: Trace, state: Mapping[str, object]) -> object:
        return evaluate(term, state, self.setting.loop.program.tree, run.old, steps=_CLAIM_STEPS).value
