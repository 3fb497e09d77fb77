"""The one place where anything is declared proved.

Each function puts the whole question to the prover, and takes nobody's word for an invariant. The prover
remembers its answers, so whoever searched with the same questions pays little for a verdict.
"""

import ast
from collections.abc import Mapping, Sequence

from transmute.prover import descent, determinacy, equivalence, ways
from transmute.prover.machine import LoopNode
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.to_do.one_round import RoundProver
from transmute.prover.to_do.smaller_entries import sizes_that_drop
from transmute.prover.together import Together
from transmute.prover.way_back import WayBack
from transmute.report import Proof, Verdict


def _verdict(is_proved: bool) -> Verdict:
    return Verdict.PROVED if is_proved else Verdict.UNKNOWN


def _is_restored(prover: LoopProver, claims: Conjuncts) -> bool:
    return not prover.beyond_model(claims) and prover.are_restored(claims)


def _is_invariant(prover: LoopProver, claims: Conjuncts) -> bool:
    return all(map(prover.is_established, claims)) and _is_restored(prover, claims)


def established(prover: LoopProver, claims: Conjuncts) -> Verdict:
    return _verdict(not prover.stuck() and all(map(prover.is_established, claims)))


def restored(prover: LoopProver, claims: Conjuncts) -> Verdict:
    return _verdict(_is_restored(prover, claims))


def settles_answer(prover: LoopProver, invariant: Conjuncts, lasting: Sequence[str]) -> Verdict:
    return _verdict(
        _is_invariant(prover, invariant) and determinacy.leaves_one_answer(prover, invariant, lasting)
    )


def describes_answer(
    prover: LoopProver, invariant: Conjuncts, descriptions: Sequence[ast.expr], meant: Conjuncts
) -> Verdict:
    """Each description holds, and an answer that has none, being a constant, excludes all others.

    `meant` is what the invariant itself takes for granted, as `xs != sorted(xs) or ...` does.
    """
    return _verdict(
        _is_invariant(prover, invariant)
        and all(prover.holds_at("head", invariant, each) for each in descriptions)
        and determinacy.leaves_one_answer(prover, (*meant, *invariant), among_constants=True)
    )


def gives_result(prover: LoopProver, invariant: Conjuncts, result: ast.expr) -> Verdict:
    return _verdict(_is_invariant(prover, invariant) and prover.gives(invariant, result))


def keeps_promises(prover: LoopProver, invariant: Conjuncts) -> Verdict:
    """Each postcondition holds, and from the loop on nothing raises by accident."""
    return _verdict(
        _is_invariant(prover, invariant)
        and prover.keeps_promises(invariant)
        and not prover.unmet_need(invariant)
        and not prover.hazard(invariant, "inside", "after")
    )


def of_way_back(way: WayBack, first_call: ast.expr) -> Verdict:
    """Its invariant is established and restored, and ends as `result == first_call`."""
    starts_there = way.prover.is_established(ast.Compare(way.call, [ast.Eq()], [first_call]))
    return _verdict(
        starts_there
        and _is_invariant(way.prover, way.invariant)
        and way.is_established()
        and way.is_restored()
    )


def terminates(prover: LoopProver, invariant: Conjuncts, measure: descent.Measure) -> Verdict:
    """The loop ends, if those in it that have studies of their own do."""
    return _verdict(
        _is_invariant(prover, invariant)
        and not prover.unmet_need(invariant)
        and not ways.endless_part(prover, invariant)
        and descent.decreases(prover, invariant, measure)
    )


def all_keep_promises(together: Together) -> Verdict:
    """Each postcondition of the function holds, and nothing in it raises."""
    prover = together.prover
    return _verdict(
        prover.keeps_promises(())
        and not prover.beyond_model((), after=True)
        and not prover.contracts
        and ways.never_raises(prover, (), "before")
    )


def all_end(together: Together, measures: Mapping[LoopNode, Sequence[descent.Measure]]) -> Verdict:
    """Each loop that a call meets ends, by one of the measures that are given for it."""
    return _verdict(
        not together.prover.stuck(after=True)
        and all(
            any(together.drops(loop, one) for one in measures.get(loop, ())) for loop in together.unbounded
        )
    )


def agrees(
    prover: LoopProver,
    invariant: Conjuncts,
    other: equivalence.Other,
    in_step: equivalence.Relations | None = None,
) -> Verdict:
    """The same comes of both functions, if the loops end. `in_step`, ours ends if the other does."""
    return _verdict(
        equivalence.agrees(prover, invariant, other, in_step) and _is_invariant(prover, invariant)
    )


def of_to_do_stack(prover: RoundProver) -> Proof:
    is_invariant = prover.is_established and prover.is_restored
    return Proof(
        _verdict(prover.is_established),
        _verdict(prover.is_restored),
        _verdict(is_invariant and prover.gives_result),
        _verdict(sizes_that_drop(prover) is not None),
    )
