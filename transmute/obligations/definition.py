"""Find an invariant by definition, for a loop that no closed form explains."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from transmute.invariants.conditions import distinct
from transmute.invariants.definitions import by_definition, laws_for
from transmute.invariants.observations import borne_out
from transmute.obligations.grounds import Grounds
from transmute.obligations.strengthening import Supply, bound_supplies, standing_of, strengthen
from transmute.obligations.ties import only_marks_progress
from transmute.source.syntax import conjoin, conjuncts, free_names

_MOST_TRIED = 4
# Two lines of a comment.
_LONGEST_READABLE = 220


def is_readable(invariant: ast.expr | None) -> bool:
    return invariant is not None and len(ast.unparse(invariant)) <= _LONGEST_READABLE


def is_much_shorter(one: ast.expr | None, other: ast.expr | None) -> bool:
    return bool(one and other and 2 * len(ast.unparse(one)) <= len(ast.unparse(other)))


def grounds_by_definition(closed: Grounds, rival: ast.expr | None = None) -> Iterator[Grounds]:
    """For each proposal that is proved, with the bounds that it needs, and is far shorter than `rival`."""
    case, prover, tried = closed.case, closed.prover, 0
    if not closed.standing or case.stated or case.setting.strict:
        return
    if not closed.is_inferred and not case.setting.loop.proposed:
        return
    bounds = [claim for claim in closed.proved if only_marks_progress(case.setting, claim)]
    # A bound such as `lo >= 0` says more than `lo >= old(lo)`.
    plain: list[Supply] = [lambda: bounds, *bound_supplies(case)[:2]]
    supplies: list[Supply] = [*(partial(_without_old, supply) for supply in plain), *plain]
    for proposal in by_definition(case.setting):
        claims = conjuncts(proposal)
        if rival and not is_much_shorter(conjoin(distinct([*bounds, *claims])), rival):
            continue
        if prover.is_exhausted:
            return
        prover.allow(laws_for(case.setting, claims))
        if not all(map(prover.is_established, claims)) or len(borne_out(case.samples, claims)) < len(claims):
            continue
        standing = strengthen(case, claims, supplies)
        if all(claim in standing.claims for claim in claims) and standing.is_modelled:
            yield replace(closed, standing=standing, is_inferred=True, findings=())
            # What was trimmed away may be needed at the exit.
            yield replace(
                closed, standing=standing_of(case, [*bounds, *claims]), is_inferred=True, findings=()
            )
        if (tried := tried + 1) == _MOST_TRIED:
            return


def _without_old(supply: Supply) -> list[ast.expr]:
    return [claim for claim in supply() if "old" not in free_names(claim)]
