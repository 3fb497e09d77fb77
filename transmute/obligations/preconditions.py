"""Find the preconditions that an author left unsaid, where a loop stops, or is safe, only on some inputs."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from transmute.facts.paths import negated
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.requirements import (
    needed_for_powers,
    needed_to_divide,
    needed_to_index,
    needed_to_stop,
)
from transmute.obligations.case import LoopCase
from transmute.obligations.never_stops import endless_call
from transmute.obligations.strengthening import bound_supplies, standing_of, strengthen
from transmute.prover.questions import Conjuncts
from transmute.prover.ways import has_no_way_out, never_raises, never_returns_early
from transmute.running.sampling import Samples
from transmute.source.syntax import free_names

_MOST_TO_STOP, _MOST_FOR_SAFETY = 10, 20
# What proposes, the kind of event that it is to rule out, and the kind of node at which that arises.
_DANGERS = (
    (needed_to_index, "hazard", ast.Subscript),
    (needed_to_divide, "hazard", ast.BinOp),
    (needed_for_powers, "limit", ast.stmt),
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
    case, safety = (given, []) if has_claims else _for_safety(given)
    stopping = _for_stopping(case)
    if not stopping or (has_claims and not stopping.is_exact and not _keeps_claims(case)):
        return case, Provisos(safety)
    return case.assuming(stopping.claim), Provisos(safety, stopping)


def _keeps_claims(case: LoopCase) -> bool:
    standing = strengthen(case, list(case.stated), bound_supplies(case))
    return all(claim in standing.claims for claim in case.stated) and standing.keeps_promises


def _ends(case: LoopCase) -> bool:
    return standing_of(case, proposed_bounds(case.samples, Reach.COURSE)).measure is not None


def _for_stopping(case: LoopCase) -> Precondition | None:
    """The first simple precondition under which the loop is proved to end, and outside which it does not."""
    options = list(islice(needed_to_stop(case.setting), _MOST_TO_STOP))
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


def _does_some_work(samples: Samples) -> bool:
    """A precondition that just keeps the loop from starting would excuse any loop."""
    return any(len(traced.states) > 2 and traced.outcome.kind == "returned" for traced in samples.each_run())


def _for_safety(case: LoopCase) -> tuple[LoopCase, list[ast.expr]]:
    """The fewest simple preconditions under which nothing raises, and the case under them."""
    taken: list[ast.expr] = []
    for propose, kind, danger in _DANGERS:
        claims = _fewest(case, propose(case.setting), kind, danger)
        case, taken = case.assuming(*claims), [*taken, *claims]
    return case, taken


def _fewest(case: LoopCase, options: list[ast.expr], kind: str, danger: type[ast.AST]) -> list[ast.expr]:
    """All are assumed together, and then each is dropped again if the loop is safe without it."""
    prover = case.prover
    if not 0 < len(options) <= _MOST_FOR_SAFETY:
        return []
    bounds = [*prover.carried, *proposed_bounds(case.samples, Reach.TEXT)]

    def is_safe(claims: Sequence[ast.expr]) -> bool:
        narrowed = case.assuming(*claims).prover

        def is_enough(invariant: Conjuncts) -> bool:
            return narrowed.rules_out(invariant, kind, danger)

        moving = [claim for claim in claims if free_names(claim) & set(prover.setting.changing)]
        return is_enough(()) or is_enough(narrowed.surviving([*bounds, *moving]))

    if is_safe([]) or not is_safe(options):
        return []
    for option in list(options):
        if (rest := [other for other in options if other is not option]) and is_safe(rest):
            options = rest
    return options[::-1]
