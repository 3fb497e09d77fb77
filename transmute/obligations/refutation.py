"""Look for a real call that breaks a claim. Only the evaluator speaks here, never the solver."""

import ast
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from transmute.facts.footprints import footprint
from transmute.facts.names import arguments, names_in
from transmute.facts.setting import Setting
from transmute.facts.stated import Promise
from transmute.facts.touches import CHANGES
from transmute.invariants.shrinking import Measure
from transmute.running.evaluator import Frame, Outcome, evaluate, run
from transmute.running.sampling import Samples
from transmute.running.traces import MOST_UNFINISHED, steps_after
from transmute.source.scopes import bindings_in, local_names
from transmute.source.syntax import changed, defaults, free_names, parameters, statements, term

Broken = Literal["established", "restored", "promise", "measure", "raises", "endless"]

_MOST_GIVINGS_UP = 3
_MOST_ROUNDS = 60
# Once the invariant is seen to break, only so many calls are tried in all, for the other faults.
_ENOUGH_CALLS = 12
# These come of a wrong guess at a type, or of a name that is not in view, sooner than of a false claim.
_MISREADINGS = ("TypeError", "NameError", "UnboundLocalError", "AttributeError")


@dataclass(frozen=True)
class Breach:
    """`claim` fails in `call`, after so many times round, in this state."""

    broken: Broken
    call: str
    claim: ast.expr | None = None
    state: Mapping[str, object] = field(default_factory=dict)
    rounds: int = 0
    # What the claim gave in place of a true value; for a measure, how it changed.
    got: str = "False"
    raises: bool = False


def is_broken(outcome: Outcome) -> bool:
    return outcome.answered and not outcome.holds and outcome.error not in _MISREADINGS


@dataclass
class _Watcher:
    """Checks the claims as one call runs, and keeps the first breach of each kind."""

    setting: Setting
    call: str
    invariant: Sequence[ast.expr]
    promises: Sequence[Promise]
    measure: Measure | None
    found: dict[Broken, Breach] = field(default_factory=dict)
    activation: int | None = None
    rounds: int = 0
    heights: list[Any] | None = None
    shared: Mapping[str, object] = field(default_factory=dict)

    def note(self, broken: Broken, claim: ast.expr | None, state: Mapping[str, object], got: Outcome) -> None:
        breach = Breach(broken, self.call, claim, state, self.rounds, got.shown, got.kind == "raised")
        self.found.setdefault(broken, breach)

    def at_head(self, frame: Frame) -> None:
        if frame.rounds == 0 or frame.activation != self.activation:
            self.heights, self.shared = None, _shared_at_entry(self.setting, frame)
        self.rounds, self.activation = frame.rounds, frame.activation
        if self.rounds > _MOST_ROUNDS or {"established", "restored"} & self.found.keys():
            return
        for claim in self.invariant:
            if is_broken(outcome := frame.evaluate(claim, old=self.shared)):
                self.note("restored" if self.rounds else "established", claim, frame.variables(), outcome)
            elif outcome.out_of_steps:
                # It may call a function that never returns, and would take as long in each round.
                self.invariant = [other for other in self.invariant if other is not claim]
        if self.measure:
            self._check_measure(frame, self.measure)
        loop, function = self.setting.loop.node, self.setting.loop.definition
        if self.promises and is_broken(frame.evaluate(loop.test)) and not loop.orelse:
            self._check(frame, [p for p in self.promises if p.owner is None], {})
            if function.node.body[-1] is loop:
                self._at_end(frame, None)

    def _check_measure(self, frame: Frame, measure: Measure) -> None:
        before = self.heights
        after: list[Any] = [frame.evaluate(part).value for part in measure]
        self.heights = after if all(isinstance(height, int) for height in after) else None
        if before and self.heights:
            a, b = next(((a, b) for a, b in zip(before, self.heights, strict=True) if a != b), (0, 0))
            if not (a > b and a >= 0):
                change = " to ".join(", ".join(map(str, heights)) for heights in (before, after))
                breach = Breach("measure", self.call, None, frame.variables(), self.rounds, f"from {change}")
                self.found.setdefault("measure", breach)

    def at_return(self, value: ast.expr | None) -> Callable[[Frame], None]:
        def watch(frame: Frame) -> None:
            outcome = frame.evaluate(value or ast.Constant(None))
            if outcome.kind == "returned":
                self._at_end(frame, outcome.value)

        return watch

    def _at_end(self, frame: Frame, result: object) -> None:
        """Check a helper's postcondition, unless it speaks of a parameter whose first value is gone."""
        function = self.setting.loop.definition
        rebound = bindings_in(function.node.body)
        gone = set(parameters(function.node)) & {*self.setting.changing, *rebound}
        mine = [p for p in self.promises if p.owner == function != self.setting.entry]
        self._check(frame, [p for p in mine if not gone & free_names(p.term)], {"result": result})

    def _check(self, frame: Frame, promises: Sequence[Promise], extra: Mapping[str, object]) -> None:
        for promise in promises:
            if is_broken(outcome := frame.evaluate(promise.term, extra, self.shared)):
                self.note("promise", promise.term, {**frame.variables(), **extra}, outcome)

    def after(self, outcome: Outcome) -> None:
        """Check the entry's postconditions on what the call gave."""
        if outcome.kind == "raised" and self.activation is not None and outcome.error not in _MISREADINGS:
            self.note("raises", None, {}, outcome)
        mine = [promise for promise in self.promises if promise.owner == self.setting.entry]
        before = literal_arguments(self.setting, self.call) if mine and outcome.kind == "returned" else None
        if before is None:
            return
        try:
            left = ast.literal_eval(term(f"[{outcome.arguments}]"))
        except (ValueError, SyntaxError):
            return
        values = before | dict(zip(before, left, strict=False)) | {"result": outcome.value}
        for promise in mine:
            if is_broken(verdict := evaluate(promise.term, values, self.setting.loop.program.tree, before)):
                self.note("promise", promise.term, values, verdict)


def _shared_at_entry(setting: Setting, frame: Frame) -> Mapping[str, object]:
    """In an inner function that is studied by itself, `old` of an outer variable is as it found it."""
    if setting.entry.outermost is setting.entry.node:
        return {}
    own = local_names(setting.loop.definition.node)
    return {key: value for key, value in frame.variables().items() if key not in own}


def literal_arguments(setting: Setting, call: str) -> dict[str, object] | None:
    """The entry's parameters in a call such as `fact(3)`: those that it gives, then the defaults."""
    function = setting.entry.node
    try:
        node = term(call)
        if not isinstance(node, ast.Call) or ast.unparse(node.func).rpartition(".")[2] != function.name:
            return None
        if isinstance(node.func, ast.Attribute) and not function.decorator_list:
            node = changed(node, args=[ast.Constant(None), *node.args])
        given = arguments(function, node)
        given |= {key: value for key, value in defaults(function).items() if key not in given}
        if isinstance(node.func, ast.Attribute) and not function.decorator_list:
            del given[parameters(function)[0]]
        return {key: ast.literal_eval(value) for key, value in given.items()}
    except (ValueError, SyntaxError, TypeError, IndexError):
        return None


def has_unread_precondition(samples: Samples) -> bool:
    """Whether a sample call may be outside what is stated, since that is prose or cannot be evaluated."""
    setting = samples.setting
    program = setting.loop.program
    claims = [claim.term for claim in program.claims_of(setting.entry.node).requires]
    given = next(filter(None, (literal_arguments(setting, call) for call in samples.calls)), None)
    outcomes = (evaluate(claim, given, program.tree, given) for claim in claims if claim and given)
    return None in claims or any(not (outcome.holds or is_broken(outcome)) for outcome in outcomes)


def breaches(
    samples: Samples, invariant: Sequence[ast.expr], promises: Sequence[Promise], measure: Measure | None
) -> dict[Broken, Breach]:
    """The smallest sample call for each kind of fault. One that breaks the invariant counts only so."""
    setting = samples.setting
    found: dict[Broken, Breach] = {}
    function, names = setting.loop.definition, names_in(setting.loop.program.tree)
    # A postcondition is read just before the `return`, which must therefore change nothing.
    returns = [
        s
        for s in statements(function.node)
        if isinstance(s, ast.Return) and not footprint(names, function, [s]).variables("rebinds", *CHANGES)
    ]
    too_slow = Counter[ast.expr]()
    unfinished, is_doubtful = 0, has_unread_precondition(samples)
    for tried, call in enumerate(samples.calls, 1):
        watcher = _Watcher(setting, call, invariant, promises, measure)
        watch: dict[ast.stmt, Callable[[Frame], None]] = {setting.loop.node: watcher.at_head}
        watch |= {
            statement: watcher.at_return(statement.value)
            for statement in returns
            if setting.wrapper and promises
        }
        watcher.after(
            outcome := run(setting.loop.program.tree, call, watch=watch, steps=steps_after(unfinished))
        )
        if is_doubtful and watcher.rounds > 1 and outcome.kind == "returned" and not watcher.found:
            # The claims hold of some calls, and those may be the ones that the precondition allows.
            return {}
        first = {
            broken: breach
            for broken, breach in watcher.found.items()
            if broken in ("established", "restored")
        }
        found = (first or watcher.found) | found
        unfinished += outcome.kind == "gave-up"
        too_slow.update(claim for claim in invariant if claim not in watcher.invariant)
        invariant = [claim for claim in invariant if too_slow[claim] < _MOST_GIVINGS_UP]
        is_broken_enough = (
            not is_doubtful and tried >= _ENOUGH_CALLS and found.keys() & {"established", "restored"}
        )
        if unfinished >= MOST_UNFINISHED or is_broken_enough:
            break
    return found
