"""Find what must be added to some claims for the proof to go through, and no more than that.

    k >= 0 and accum == math.prod(range(k + 1, n + 1))      needs      k <= n

Many candidates are tried together, those that survive together are kept, and then each is dropped again
unless the proof would be the poorer for it.
"""

import ast
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

from transmute.invariants.algebra import build
from transmute.invariants.at_exit import likely_last_values
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import (
    distinct,
    is_bound,
    loose_variables,
)
from transmute.invariants.observations import borne_out
from transmute.invariants.proposing import proposals
from transmute.invariants.shrinking import Measure, likely_measures
from transmute.obligations import measures
from transmute.obligations.case import LoopCase
from transmute.prover.descent import decreases
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.ways import endless_part
from transmute.source.syntax import free_names, name
from transmute.terms.knowledge import claims_in

Supply = Callable[[], Iterable[ast.expr]]


@dataclass(frozen=True)
class Standing:
    """How far the proof gets with `claims`, which are established and restored. Each answer is lazy."""

    case: LoopCase
    claims: Conjuncts
    measures: Sequence[Measure]

    @property
    def prover(self) -> LoopProver:
        return self.case.prover

    @cached_property
    def is_modelled(self) -> bool:
        return self.prover.beyond_model(self.claims) is None

    @cached_property
    def meets_needs(self) -> bool:
        return self.prover.unmet_need(self.claims) is None

    @cached_property
    def is_safe(self) -> bool:
        return self.prover.hazard(self.claims, "inside", "after") is None

    @cached_property
    def keeps_promises(self) -> bool:
        return self.prover.keeps_promises(self.claims)

    @cached_property
    def measure(self) -> Measure | None:
        if not self.is_modelled or endless_part(self.prover, self.claims):
            return None
        # The first is nearly always right, and is not worth tracing for.
        likely = chain(self.measures[:1], filter(self.case.screen.may_drop, self.measures[1:]))
        return next((each for each in likely if decreases(self.prover, self.claims, each)), None)

    @cached_property
    def is_pinned(self) -> bool:
        """Whether the counter's last value is known, which a result in closed form needs."""
        return bool(self.prover.promises) or pins(self.case, self.claims) is not None

    def merits(self) -> Iterator[bool]:
        yield self.is_modelled
        yield self.meets_needs
        yield self.prover.is_safe_where_it_can_tell(self.claims)
        yield self.measure is not None
        yield self.is_pinned
        yield self.keeps_promises


def pins(case: LoopCase, invariant: Conjuncts) -> dict[str, ast.expr] | None:
    """The variables whose values at the exit are proved. None if one was hoped for, and none was found."""
    prover = case.prover
    hoped = likely_last_values(case.samples)
    found: dict[str, ast.expr] = {}
    for key, value in hoped:
        if key not in found and prover.holds_at("exit", invariant, build("V == X", V=name(key), X=value)):
            found[key] = value
    return found if found or not hoped else None


def standing_of(case: LoopCase, candidates: Sequence[ast.expr]) -> Standing:
    prover, setting = case.prover, case.setting
    stated = measures.stated_measure(setting)
    options = [*([stated] if stated else []), *likely_measures(setting)]
    return Standing(case, prover.surviving([*prover.carried, *candidates]), options)


def bound_supplies(case: LoopCase) -> list[Supply]:
    """Where to look for simple bounds, cheapest first."""
    return [
        partial(proposed_bounds, case.samples, reach) for reach in (Reach.COURSE, Reach.TEXT, Reach.TRACES)
    ]


def strengthen(case: LoopCase, wanted: Sequence[ast.expr], supplies: Sequence[Supply]) -> Standing:
    """As many of the wanted claims as can be proved, with whatever else from the supplies is of use."""
    # What the call is given is likely to be needed all along, and a proof that lacks it is slow to fail.
    candidates = distinct([*wanted, *(_lasting_preconditions(case) if supplies and not case.stated else ())])
    standing = standing_of(case, candidates)
    for supply in supplies:
        if all(claim in standing.claims for claim in wanted) and _is_complete(standing):
            break
        known = {ast.unparse(claim) for claim in candidates}
        if new := [claim for claim in distinct(supply()) if ast.unparse(claim) not in known]:
            candidates += new
            standing = standing_of(case, candidates)
    return trim(
        standing, [claim for claim in standing.claims if claim not in (*wanted, *case.prover.carried)]
    )


def _lasting_preconditions(case: LoopCase) -> list[ast.expr]:
    setting = case.setting
    parts = [part for claim in setting.requires for part in claims_in(claim) if is_bound(part)]
    moving = [part for part in parts if free_names(part) & set(setting.changing)]
    return case.screen.unbroken(part for part in moving if not free_names(part) & setting.out_of_scope)


def _is_complete(standing: Standing) -> bool:
    stated = measures.stated_measure(standing.prover.setting)
    return all(standing.merits()) and (stated is None or standing.measure == stated)


def trim(standing: Standing, optional: Sequence[ast.expr]) -> Standing:
    """Drop each optional claim, the last first, that the proof and the other claims can do without.

    One bound too many does no harm, so the hard questions stop when their allowance is spent.
    """
    prover = standing.prover
    if not optional:
        return standing
    merits = list(standing.merits())
    measure = [standing.measure] if standing.measure else []
    needed = [claim for claim in standing.claims if claim not in optional]
    is_spent = prover.allowance()
    for claim in reversed(optional):
        rest = tuple(other for other in standing.claims if other is not claim)
        loose = [loose_variables(prover.setting, claims) for claims in (rest, standing.claims)]
        if claim not in standing.claims or (not is_bound(claim) and loose[0] != loose[1]):
            continue
        if is_bound(claim) and prover.can_spare(claim, standing.claims):
            standing = Standing(standing.case, rest, measure)
        elif not is_spent() and all(prover.is_restored(other, rest) for other in needed):
            # Optional claims that only hold each other up go together.
            left = prover.restored_together(rest)
            gone = [other for other in rest if other not in left]
            trial = Standing(standing.case, left, measure)
            if all(other not in needed and is_bound(other) for other in gone) and _is_as_good(trial, merits):
                standing = trial
    return standing


def _is_as_good(trial: Standing, merits: list[bool]) -> bool:
    return all(has or not had for had, has in zip(merits, trial.merits(), strict=True))


def infer(case: LoopCase) -> Standing:
    """The inferred invariant: proposals are added until nothing is loose and the promises follow."""
    prover = case.prover
    rounds = proposals(case.samples, prover.is_established)
    wanted = next(rounds, [])

    def plausible(supply: Supply) -> list[ast.expr]:
        return [] if prover.is_strained else borne_out(case.samples, supply())

    standing = strengthen(case, wanted, [partial(plausible, supply) for supply in bound_supplies(case)])
    # Where the route has an invariant of its own to fall back on, a second search is not worth its time.
    is_last_hope = not case.setting.loop.proposed or bool(prover.promises)
    while is_last_hope and _falls_short(standing, wanted) and (more := next(rounds, None)) is not None:
        spare = [claim for claim in standing.claims if claim not in (*wanted, *prover.carried)]
        bounds = borne_out(case.samples, proposed_bounds(case.samples, Reach.TEXT))
        # What was hard to fail on once is not asked again.
        kept = [claim for claim in wanted if claim in standing.claims or not prover.is_strained]
        wider = standing_of(case, distinct([*kept, *spare, *bounds, *more]))
        settled = [claim for claim in standing.claims if claim not in spare]
        standing = trim(wider, [claim for claim in wider.claims if claim not in settled])
    return standing


def missing_parts(case: LoopCase, stated: Sequence[ast.expr]) -> list[ast.expr]:
    """What would complete a stated invariant, as a suggestion. Nothing, if nothing that is found would."""
    supplies = [
        *bound_supplies(case),
        lambda: [part for found in proposals(case.samples) for part in found],
    ]
    standing = strengthen(case, stated, supplies)
    if not (all(claim in standing.claims for claim in stated) and standing.keeps_promises):
        return []
    return [claim for claim in standing.claims if claim not in (*stated, *case.prover.carried)]


def _falls_short(standing: Standing, wanted: Sequence[ast.expr]) -> bool:
    lost = any(claim not in standing.claims for claim in wanted)
    return (
        lost or bool(loose_variables(standing.prover.setting, standing.claims)) or not standing.keeps_promises
    )
