"""What a loop does on sample calls. Each is run when it is first asked for, and gives the same whenever."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.setting import Setting
from transmute.facts.types.guessing import solve
from transmute.model import Definition, Program, Type
from transmute.running.samples import sample_calls
from transmute.running.traces import MOST_UNFINISHED, Trace, steps_after, trace


@dataclass(frozen=True)
class Samples:
    setting: Setting
    # In place of the calls that are made up to fit the setting.
    chosen: tuple[str, ...] | None = None

    def on(self, calls: Iterable[str]) -> "Samples":
        return Samples(self.setting, tuple(calls))

    @cached_property
    def calls(self) -> tuple[str, ...]:
        setting = self.setting
        if self.chosen is not None:
            return self.chosen
        return sample_calls(setting.loop.program, setting.entry, setting.entry_types, setting.requires)

    @cached_property
    def reaching_calls(self) -> tuple[str, ...]:
        """The same; or, for an inner function that cannot be called, those of the function around it."""
        entry = self.setting.entry
        if self.calls or entry.outermost is entry.node:
            return self.calls
        outermost = Definition(entry.outermost, entry.scopes[: entry.scopes.index(entry.outermost)])
        return calls_of(self.setting.loop.program, outermost)

    @property
    def runs(self) -> tuple[Trace, ...]:
        return tuple(self.each_run())

    @cached_property
    def _traced(self) -> dict[str, Trace]:
        return {}

    def each_run(self) -> Iterator[Trace]:
        """The sample calls, traced as they are asked for, until too many have failed to finish."""
        unfinished = 0
        for call in self.calls:
            if call not in self._traced:
                self._traced[call] = trace(self.setting.loop, call, steps_after(unfinished))
            yield self._traced[call]
            unfinished += self._traced[call].outcome.kind == "gave-up"
            if unfinished >= MOST_UNFINISHED:
                return


def calls_of(
    program: Program,
    function: Definition,
    called_as: Definition | None = None,
    given: Mapping[str, Type] | None = None,
) -> tuple[str, ...]:
    """Sample calls that fit what the function states, and the types that are `given` or guessed."""
    types = {**solve(program, (function,)).types_of(function.node), **(given or {})}
    requires = [claim.term for claim in program.claims_of(function.node).requires if claim.term]
    return sample_calls(program, called_as or function, types, requires)
