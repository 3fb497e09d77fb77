"""Prove that a function does what the reference does, with invariants found for all its loops at once.

The loops may be nested or successive, `for` or `while`, and in helpers. Nobody need have stated anything.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from transmute.facts.ghosts import is_readable
from transmute.facts.names import names_in
from transmute.facts.setting import Setting, entry_setting
from transmute.invariants.algebra import rewrite
from transmute.invariants.conditions import is_bound
from transmute.invariants.whole.plan import Proposed, loops_of, proposed_for
from transmute.model import Definition, Program
from transmute.obligations.agreement import Agreement
from transmute.obligations.assumptions import about_values
from transmute.obligations.shown import without_import
from transmute.prover import calls, verdicts
from transmute.prover.equivalence import Other, OtherLoop
from transmute.prover.questions import UnmodelledError
from transmute.prover.together import NO_LOOP, Invariants, Together, proved_together
from transmute.report import Invariant, Verdict
from transmute.source.syntax import conjoin
from transmute.terms.notation import show

MOST_LOOPS = 8
_LONG_CALLS = 14


@dataclass(frozen=True)
class WholeProof:
    agreement: Agreement = field(default_factory=Agreement)
    # What a person can read of the first `while` loop's.
    invariant: Invariant | None = None
    # Whether some of the loops were seen to move the items of a list about.
    rearranges: bool = False


def reference_loops(program: Program, entry: Definition, samples: Sequence[str]) -> OtherLoop | None:
    """All the reference's loops, each summed up by what can be proved of it."""
    try:
        setting = _setting(program, entry)
        together = proved_together(setting, _proposed(setting, samples).claims)
    except (UnmodelledError, RecursionError):
        return None
    return OtherLoop(setting, NO_LOOP, (), setting, together)


def prove_whole(
    program: Program, entry: Definition, others: Sequence[Other], samples: Sequence[str], stated: Invariants
) -> WholeProof:
    """`others` are the forms of the reference, which stand in the program. `samples` are calls to watch."""
    try:
        setting = _setting(program, entry)
        if not (others := [one for one in others if not setting.defaulted.keys() & one.passed.values()]):
            return WholeProof()
        proposed = _proposed(setting, samples)
        claims = {loop: (*found, *stated.get(loop, ())) for loop, found in proposed.claims.items()}
        proof = _proof(proved_together(setting, claims), proposed, others, stated)
        return replace(proof, rearranges=proposed.rearranges and len(claims) > 1)
    except (UnmodelledError, RecursionError):
        return WholeProof()


def _setting(program: Program, entry: Definition) -> Setting:
    """Every function that leads to a loop is followed into."""
    names = names_in(program.tree)
    helpers = calls.reachable(names, entry)[1:]
    chain = (entry, *(one for one in helpers if loops_of(calls.reachable(names, one))))
    if len(loops_of(chain)) > MOST_LOOPS:
        raise UnmodelledError("so many loops")
    return entry_setting(program, chain, NO_LOOP)


def _proposed(setting: Setting, samples: Sequence[str]) -> Proposed:
    # The longest calls show the most, and the shortest show the edges.
    ranked = sorted(samples, key=len)
    chosen = dict.fromkeys([*ranked[:3], *ranked[:: len(ranked) // 4 + 1], *ranked[::-1][:_LONG_CALLS]])
    return proposed_for(setting.loop.program.tree, setting.chain, list(chosen))


def _proof(together: Together, proposed: Proposed, others: Sequence[Other], stated: Invariants) -> WholeProof:
    prover = together.prover
    for other in others:
        if (
            same := verdicts.agrees(prover, (), replace(other, orders=tuple(proposed.orders)))
        ) is Verdict.PROVED:
            agreement = Agreement(
                same=same,
                ends=verdicts.all_end(together, proposed.measures),
                keeps_invariant=all(
                    {*stated[loop]} <= {*together.invariants.get(loop, ())} for loop in stated
                ),
                keeps_promises=all(prover.keeps(promise, ()) for promise in prover.promises),
                assumptions=about_values(prover, ()),
            )
            return WholeProof(agreement, _shown(together.invariants, same))
    return WholeProof()


def _shown(invariants: Invariants, verdict: Verdict) -> Invariant | None:
    claims = next((claims for loop, claims in invariants.items() if isinstance(loop, ast.While)), ())
    parts = [claim for claim in claims if is_readable(claim) and not is_bound(claim)]
    return (
        Invariant(show(rewrite(conjoin(parts), without_import)), "inferred", (), verdict) if parts else None
    )
