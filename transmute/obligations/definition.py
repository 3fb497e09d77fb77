"""Find an invariant by definition, for a loop that no closed form explains."""

from collections.abc import Iterator

from transmute.invariants.conditions import is_bound
from transmute.invariants.observations import borne_out
from transmute.invariants.definitions import by_definition, laws_for
from transmute.obligations.case import LoopCase
from transmute.obligations.strengthening import Standing, bound_supplies, strengthen
from transmute.source.syntax import conjuncts

_MOST_TRIED = 4


def standings_by_definition(case: LoopCase, known: Standing) -> Iterator[Standing]:
    """Each proposal that is proved, with the bounds that it needs. Those that are `known` come cheapest."""
    prover, tried = case.prover, 0
    bounds = [claim for claim in known.claims if is_bound(claim)]
    for proposal in by_definition(case.setting):
        claims = conjuncts(proposal)
        prover.renew()
        prover.allow(laws_for(case.setting, claims))
        if not all(map(prover.is_established, claims)) or len(borne_out(case.samples, claims)) < len(claims):
            continue
        standing = strengthen(case, claims, [lambda: bounds, *bound_supplies(case)[:2]])
        if all(claim in standing.claims for claim in claims):
            yield standing
        if (tried := tried + 1) == _MOST_TRIED:
            return
