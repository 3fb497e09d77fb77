"""Prove that a function does what the reference does, or what it promises, by all its loops at once.

The loops may be nested or successive, `for` or `while`, and in helpers. Nobody need have stated anything.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from transmute.facts.ghosts import AT_START, is_readable
from transmute.facts.names import calls_to, names_in
from transmute.facts.setting import Setting, entry_setting
from transmute.invariants.algebra import contains, rewrite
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
from transmute.source.syntax import conjoin, statements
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
    program: Program,
    entry: Definition,
    others: Sequence[Other] | None,
    samples: Sequence[str],
    stated: Invariants,
) -> WholeProof:
    """`others` are the forms of the reference, which stand in the program. `samples` are calls to watch.

    With None for them, the function is held to its own postconditions.
    """
    try:
        setting = _setting(program, entry)
        proposed = _proposed(setting, samples)
        together = proved_together(setting, _with_stated(proposed.claims, stated, entry))
        same = verdicts.all_keep_promises(together) if others is None else _agrees(together, proposed, others)
        if same is not Verdict.PROVED:
            return WholeProof(rearranges=proposed.rearranges and len(proposed.claims) > 1)
        prover, kept = together.prover, together.invariants
        agreement = Agreement(
            same=same,
            ends=verdicts.all_end(together, proposed.measures),
            keeps_invariant=all(part in kept.get(loop, ()) for loop in stated for part in stated[loop]),
            keeps_promises=all(prover.keeps(promise, ()) for promise in prover.promises),
            assumptions=about_values(prover, ()),
        )
    except (UnmodelledError, RecursionError):
        return WholeProof()
    return WholeProof(agreement, _shown(kept, same))


def _with_stated(proposed: Invariants, stated: Invariants, entry: Definition) -> Invariants:
    """In a helper, `old` is the helper's own argument, and here it would be read as the entry's."""
    own = loops_of([entry])
    usable = {loop: parts for loop, parts in stated.items() if loop in own or not calls_to("old", parts)}
    return {loop: (*found, *usable.get(loop, ())) for loop, found in proposed.items()}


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


def _agrees(together: Together, proposed: Proposed, others: Sequence[Other]) -> Verdict:
    for other in others:
        if together.setting.defaulted.keys().isdisjoint(other.passed.values()):
            hinted = replace(other, orders=tuple(proposed.orders))
            if (same := verdicts.agrees(together.prover, (), hinted)) is Verdict.PROVED:
                return same
    return Verdict.UNKNOWN


def _shown(invariants: Invariants, verdict: Verdict) -> Invariant | None:
    """Of a loop inside another, the claims make no sense by themselves."""
    inner = {statement for loop in invariants for statement in statements(loop)}
    whiles = (
        claims for loop, claims in invariants.items() if isinstance(loop, ast.While) and loop not in inner
    )
    claims = [claim for claim in next(whiles, ()) if not is_bound(claim)]
    telling = [claim for claim in claims if not _is_about_lengths(claim)]
    if not telling or not all(map(is_readable, telling)):
        return None
    return Invariant(show(rewrite(conjoin(telling), without_import)), "inferred", (), verdict)


def _is_about_lengths(claim: ast.expr) -> bool:
    called = [part.func for part in ast.walk(claim) if isinstance(part, ast.Call)]
    is_plain = all(getattr(one, "id", getattr(one, "attr", "")) in ("len", "old", AT_START) for one in called)
    return is_plain and not contains(claim, ast.Subscript)
