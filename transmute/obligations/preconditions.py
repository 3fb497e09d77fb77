"""Find the preconditions that an author left unsaid, where a loop stops, or is safe, only on some inputs."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

from transmute.facts.paths import negated
from transmute.facts.setting import Setting
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.requirements import (
    needed_for_powers,
    needed_to_divide,
    needed_to_halve,
    needed_to_index,
    needed_to_slice,
    needed_to_stop,
)
from transmute.obligations.case import LoopCase
from transmute.obligations.never_stops import endless_call
from transmute.obligations.screening import Screen
from transmute.obligations.strengthening import bound_supplies, standing_of, strengthen
from transmute.prover.questions import Conjuncts
from transmute.prover.ways import has_no_way_out, never_raises, never_returns_early
from transmute.running.sampling import Samples
from transmute.source.syntax import free_names

_MOST_TO_STOP, _MOST_FOR_SAFETY = 10, 20


class _Danger(NamedTuple):
    propose: Callable[[Setting], list[ast.expr]]
    # The kind of event that is to be ruled out, the kind of node at which it arises, and how a call shows it.
    event: str
    place: type[ast.AST]
    error: str | None = None


_DANGERS = (
    _Danger(needed_to_index, "hazard", ast.Subscript, "IndexError"),
    _Danger(needed_to_divide, "hazard", ast.BinOp, "ZeroDivisionError"),
    _Danger(needed_for_powers, "limit", ast.stmt),
)


@dataclass(frozen=True)
class Precondition:
    claim: ast.expr
    # Proved: no call that breaks it ever returns. So assuming it excuses no wrong answer.
    is_exact: bool
    # Proved as well: none raises, so an `assert` of it takes nothing away.
    only_hangs: bool
    # A call that breaks it, and is proved never to stop.
    endless: str | None


@dataclass(frozen=True)
class Provisos:
    """The preconditions that are assumed, though the author did not state them."""

    safety: Sequence[ast.expr] = ()
    stopping: Precondition | None = None

    @property
    def claims(self) -> list[ast.expr]:
        return [*self.safety, *([self.stopping.claim] if self.stopping else [])]


def provisos_for(given: LoopCase) -> tuple[LoopCase, Provisos]:
    """What the loop needs, unless that would excuse a false claim; and the case under that."""
    has_claims = bool(given.stated or given.prover.promises)
    case, safety = _for_slices(given) if has_claims else _for_safety(given)
    stopping = _for_stopping(case)
    if not stopping or (has_claims and not stopping.is_exact and not _keeps_claims(case)):
        return case, Provisos(safety)
    return case.assuming(stopping.claim), Provisos(safety, stopping)


def _keeps_claims(case: LoopCase) -> bool:
    standing = strengthen(case, list(case.stated), bound_supplies(case))
    return all(claim in standing.claims for claim in case.stated) and standing.keeps_promises


def _ends(case: LoopCase) -> bool:
    return (
        standing_of(case, case.screen.unbroken(proposed_bounds(case.samples, Reach.COURSE))).measure
        is not None
    )


def _for_stopping(case: LoopCase) -> Precondition | None:
    """The first simple precondition under which the loop is proved to end, and outside which it does not."""
    proposed = islice(needed_to_stop(case.setting), _MOST_TO_STOP)
    options = [(on_state, claim) for on_state, claim in proposed if _may_be_needed(case.screen, claim)]
    for on_state, claim in options if options and not _ends(case) else ():
        narrowed = case.assuming(claim)
        if not _ends(narrowed) or not _does_some_work(narrowed.samples):
            continue
        other = case.assuming(negated(claim))
        outside = other.prover
        trap = outside.surviving([negated(on_state)])
        is_exact = has_no_way_out(outside, trap) and never_returns_early(outside)
        endless = endless_call(other.samples)
        if is_exact or endless:
            hangs = is_exact and not outside.contracts and never_raises(outside, trap, "before", "inside")
            return Precondition(claim, is_exact, hangs, endless)
    return None


def _may_be_needed(screen: Screen, claim: ast.expr) -> bool:
    """Not if the calls that break it all stop, and some of them return; nor if one that meets it hangs."""
    runs = screen.samples.runs
    if any(run.outcome.kind == "endless" and screen.meets(run, claim) for run in runs):
        return False
    outside = [run.outcome for run in runs if screen.meets(run, claim) is False]
    return not all(one.answered for one in outside) or not any(one.kind == "returned" for one in outside)


def _does_some_work(samples: Samples) -> bool:
    """A precondition that just keeps the loop from starting would excuse any loop."""
    return any(len(traced.states) > 2 and traced.outcome.kind == "returned" for traced in samples.each_run())


def _for_slices(case: LoopCase) -> tuple[LoopCase, list[ast.expr]]:
    """An inner function is called only from the one around it, so no user's call is excused by these."""
    is_inner = case.setting.entry.outermost is not case.setting.entry.node
    options = needed_to_slice(case.setting) if is_inner and case.prover.promises else []
    taken = [claim for claim in options if not case.prover.is_established(claim)]
    return case.assuming(*taken) if taken else case, taken


def _for_safety(case: LoopCase) -> tuple[LoopCase, list[ast.expr]]:
    """The fewest simple preconditions under which nothing raises, and the case under them."""
    taken: list[ast.expr] = []
    for danger in _DANGERS:
        claims = _fewest(case, danger)
        if claims and danger.place is ast.Subscript:
            claims += needed_to_halve(case.setting)
        case, taken = case.assuming(*claims), [*taken, *claims]
    return case, taken


def _fewest(case: LoopCase, danger: _Danger) -> list[ast.expr]:
    """All are assumed together, and then each is dropped again if the loop is safe without it.

    The sample calls are asked first. Only if the prover does not bear them out is it asked at each step.
    """
    prover, screen, options = case.prover, case.screen, danger.propose(case.setting)
    if not 0 < len(options) <= _MOST_FOR_SAFETY:
        return []
    bounds = proposed_bounds(case.samples, Reach.TEXT)
    is_telling = not any(isinstance(node, ast.Raise) for node in ast.walk(case.setting.entry.node))

    def seems_safe(claims: Sequence[ast.expr]) -> bool:
        return not is_telling or all(run.outcome.error != danger.error for run in screen.within(claims))

    @cache
    def is_safe(claims: tuple[ast.expr, ...]) -> bool:
        if not seems_safe(claims):
            return False
        narrowed = case.assuming(*claims).prover

        def is_enough(invariant: Conjuncts) -> bool:
            return narrowed.rules_out(invariant, danger.event, danger.place)

        moving = [claim for claim in claims if free_names(claim) & set(prover.setting.changing)]
        likely = [*prover.carried, *screen.unbroken([*bounds, *moving], claims)]
        return is_enough(()) or is_enough(narrowed.surviving(likely))

    def pared(is_enough: Callable[[tuple[ast.expr, ...]], bool]) -> tuple[ast.expr, ...]:
        kept = tuple(options)
        for option in options:
            if (rest := tuple(other for other in kept if other is not option)) and is_enough(rest):
                kept = rest
        return kept

    if is_safe(()) or not seems_safe(options):
        return []
    if not is_safe(fewest := pared(seems_safe)):
        fewest = pared(is_safe) if is_safe(tuple(options)) else ()
    return list(fewest[::-1])
