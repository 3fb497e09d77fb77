"""Where an inferred invariant does not give the postcondition, look in the postcondition, then ask Spacer."""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.setting import Setting, old
from transmute.invariants.algebra import build
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import distinct, of_kind
from transmute.invariants.observations import borne_out
from transmute.invariants.promised import from_postconditions
from transmute.obligations.case import LoopCase
from transmute.obligations.refutation import breaches
from transmute.obligations.strengthening import Standing, standing_of, trim
from transmute.prover.horn import solved_claims
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.source.syntax import conjuncts, name
from transmute.terms.simplify import simplify_claim

_MOST_READABLE_PARTS, _LONGEST_READABLE = 3, 60


def completed(case: LoopCase, standing: Standing) -> tuple[Standing, bool]:
    """With what gives the promises, if anything does; and whether all of that is fit to be shown."""
    prover = case.prover
    if not prover.promises or not standing.is_modelled or (standing.keeps_promises and standing.is_safe):
        return standing, True
    if "promise" in breaches(case.samples, [], prover.promises, None):
        return standing, True
    bounds = borne_out(case.samples, proposed_bounds(case.samples, Reach.TEXT))
    promised = [*bounds, *borne_out(case.samples, distinct(from_postconditions(case.setting)))]
    if found := _with(standing, promised):
        return found, True
    if found := _with(standing, solved := solved_for(prover, standing.claims)):
        kept = [claim for claim in solved if claim in found.claims]
        is_short = all(len(ast.unparse(claim)) <= _LONGEST_READABLE for claim in kept)
        return found, is_short and len(kept) <= _MOST_READABLE_PARTS
    return standing, True


def solved_for(prover: LoopProver, invariant: Conjuncts) -> list[ast.expr]:
    setting = prover.setting
    solved = solved_claims(prover, invariant, [*_quantities(setting)])
    return [
        part for claim in solved for part in conjuncts(simplify_claim(claim, setting.types, settle=False))
    ]


def _with(standing: Standing, more: Sequence[ast.expr]) -> Standing | None:
    if not more:
        return None
    standing.prover.renew()
    wider = standing_of(standing.case, distinct([*standing.claims, *more]))
    if not (wider.keeps_promises and (wider.is_safe or not standing.keeps_promises)):
        return None
    return trim(wider, [claim for claim in wider.claims if claim not in standing.claims])


def _quantities(setting: Setting) -> Iterator[ast.expr]:
    keys = [*setting.changing, *setting.constants]
    moved = [key for key in setting.changing if key in setting.entry_types]
    for spelled, names in ((name, keys), (old, moved)):
        yield from map(spelled, of_kind(setting, names, "int", "bool"))
        yield from (
            build("len(X)", X=spelled(key)) for key in of_kind(setting, names, "list", "str", "tuple")
        )
