"""Follow a call through a loop with the evaluator, noting the variables at each test of the driver."""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from transmute.model import Loop
from transmute.running.evaluator import Frame, Outcome, run, shown

# Enough for the small inputs that are sampled, and soon spent on a call that never stops.
TRACE_STEPS = 3000
MOST_UNFINISHED = 8


def steps_after(unfinished: int) -> int:
    """Once some calls have failed to finish, the next is given less time."""
    return TRACE_STEPS if unfinished < 2 else TRACE_STEPS // 4


@dataclass(frozen=True)
class DriverTest:
    variables: Mapping[str, object]
    # All that had been printed by then, and the call of the loop's function that it is in.
    printed: str
    activation: int
    # The noted statements that began between this test and the next, each once.
    began: list[ast.stmt] = field(default_factory=list)


@dataclass(frozen=True)
class Trace:
    call: str
    outcome: Outcome
    tests: tuple[DriverTest, ...] = ()
    # Each `old(x)`, at the first test.
    old: Mapping[str, object] = field(default_factory=dict)
    # The noted statements that began at all, and the last of them (or the loop, for its driver).
    reached: frozenset[ast.stmt] = frozenset()
    last: ast.stmt | None = None

    @cached_property
    def states(self) -> tuple[Mapping[str, object], ...]:
        return tuple(test.variables for test in self.tests)

    @cached_property
    def shown(self) -> tuple[Mapping[str, str], ...]:
        return tuple({key: shown(value) for key, value in state.items()} for state in self.states)

    @property
    def printed(self) -> tuple[str, ...]:
        return tuple(test.printed for test in self.tests)

    def apart(self) -> Iterator["Trace"]:
        """The same for one call of the loop's function at a time: a helper may be called often."""
        for activation in dict.fromkeys(test.activation for test in self.tests):
            yield replace(self, tests=tuple(test for test in self.tests if test.activation == activation))


def trace(
    loop: Loop,
    call: str,
    steps: int = TRACE_STEPS,
    *,
    most: int = 40,
    every_activation: bool = False,
    noted: Iterable[ast.stmt] = (),
    look: Callable[[Frame], None] | None = None,
) -> Trace:
    """The first `most` tests of the driver, in the first call of the loop's function or in every one.

    `look` is shown each test that is kept, while the run is paused there.
    """
    tests: list[DriverTest] = []
    old: dict[str, object] = {}
    reached: set[ast.stmt] = set()
    last: ast.stmt | None = None

    def at_driver(frame: Frame) -> None:
        nonlocal last
        last = loop.node
        if not tests:
            old.update(frame.old())
        if len(tests) < most and (every_activation or not tests or frame.activation == tests[0].activation):
            tests.append(DriverTest(frame.variables(), frame.printed(), frame.activation))
            if look:
                look(frame)

    def before(statement: ast.stmt, _: Frame) -> None:
        nonlocal last
        reached.add(last := statement)
        if tests and statement not in tests[-1].began:
            tests[-1].began.append(statement)

    watch = {statement: partial(before, statement) for statement in noted}
    outcome = run(loop.program.tree, call, watch={**watch, loop.node: at_driver}, steps=steps)
    return Trace(call, outcome, tuple(tests), old, frozenset(reached), last)
