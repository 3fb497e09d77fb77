"""The route that builds up from the base case. It regroups nothing, so it is exact for floats.

    def alternate(xs):                          def alternate(xs):
        if not xs:                                  def alternate_accum(i, result):
            return 0                    ->              if i <= 0:
        return xs[0] - alternate(xs[1:])                    return result
                                                        i = i - 1
                                                        return alternate_accum(i, xs[i] - result)
                                                    return alternate_accum(len(xs), 0)

A recurrence, which looks back several rungs, keeps a result for each of them.
"""

import ast
from dataclasses import replace

from transmute.facts.flow import Block, walk
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Draft, Guess, declared_by, spoken_of
from transmute.method.looping import through_helper
from transmute.method.state.appending import is_list_made_here, own_lists
from transmute.method.state.guesses import are_allowed, as_integers, as_sequence, left_unchanged, make
from transmute.method.state.views import is_handed_out
from transmute.method.upward.climb import Climb
from transmute.method.upward.exactness import cannot_raise, climbs_exactly
from transmute.method.upward.foot import Foot, read_foot
from transmute.method.upward.ladder import Ladder, read_ladder
from transmute.method.upward.opening import open_with
from transmute.source.scopes import names_used
from transmute.source.syntax import free_names

# One state variable for each, and nobody reads a loop with more.
MOST_RUNGS = 12


def by_appending_upward(anatomy: Anatomy) -> Draft | None:
    return by_building_up(anatomy, only_to_append=True) if anatomy.waits else None


def by_building_up(anatomy: Anatomy, *, only_to_append: bool = False) -> Draft | None:
    if not anatomy.waits and not anatomy.obstacle:
        return None
    ladder = read_ladder(anatomy)
    if ladder is None or (anatomy.waits and anatomy.claims.decreases) or _looks_too_far(anatomy, ladder):
        return None
    foot = read_foot(anatomy, ladder)
    if foot is None or not climbs_exactly(anatomy, ladder, foot.values):
        return None
    # The plainest Fibonacci loop runs on until its oldest result is the answer.
    runs_on = (
        len(foot.values) > 1
        and ladder.move.direction == "down"
        and names_used(ladder.work).isdisjoint(ladder.moves)
        and cannot_raise(anatomy.context, ladder, foot.values)
    )
    lead = len(foot.values) - 1 if runs_on else 0
    keeps_start = foot.stride > 1 or any(
        is_handed_out(anatomy.context, one, ladder.at(ladder.top)) for one in ladder.sequences
    )
    opening = open_with(anatomy, ladder, ladder.top - lead, keeps_start=keeps_start)
    guesses = _guesses(anatomy, ladder, foot)
    if opening is None or guesses is None or not are_allowed(anatomy.context, guesses + opening.guesses):
        return None
    context = anatomy.context.apart()
    context.taken.discard(anatomy.result)
    climb = Climb(context, ladder, foot, lead, valued=anatomy.valued)
    state = climb.results or [climb.counter]
    if anatomy.waits and any(spoken_of(claim).isdisjoint(state) for claim in anatomy.claims.invariants):
        return None  # That invariant is of the way down.
    # An accumulator is as plain, and needs no guess about a number.
    if only_to_append and (
        not climb.appends or any("int" in guess.kinds for guess in guesses) or opening.guesses
    ):
        return None
    stated = make(context, guesses + opening.guesses)
    helper = climb.helper(declared_by(context.definition.node))
    body = [
        *declared_by(context.definition.node),
        *ladder.preface,
        *opening.statements,
        *foot.prelude,
        helper,
        climb.first_call(),
    ]
    draft = through_helper(
        replace(anatomy, context=context, claims=replace(anatomy.claims, decreases=())), body, helper
    )
    loop = replace(draft.loop, proposed=(climb.invariant(opening.lets_lower_by),))
    return replace(draft, route="upward", loop=loop, state_guesses=stated)


def _looks_too_far(anatomy: Anatomy, ladder: Ladder) -> bool:
    furthest = ladder.looks_back[-1]
    if is_too_far := len(ladder.looks_back) > 1 and furthest > MOST_RUNGS and anatomy.obstacle is not None:
        anatomy.context.warn(
            "looks-far-back",
            f"this call looks back {furthest} steps, and the limit for state variables is {MOST_RUNGS}",
            "To make each call only once, keep the results in a list, from the base cases up.",
            *(one for one in anatomy.calls if ladder.falls[one.func] == furthest),
        )
    return is_too_far


def _guesses(anatomy: Anatomy, ladder: Ladder, foot: Foot) -> list[Guess] | None:
    context = anatomy.context
    if any(is_handed_out(context, one, ladder.work) for one in ladder.sequences):
        return None
    numbers = [one for one in ladder.moves if one not in ladder.sequences]
    numbers += (anchor.id for anchor in ladder.anchors if isinstance(anchor, ast.Name))
    measured = {
        one for anchor in ladder.anchors if isinstance(anchor, ast.Call) for one in free_names(anchor.args[0])
    }
    code: Block = [ladder.calls.without_calls(one) for one in ladder.body]
    found = [
        as_integers(context, numbers),
        *(as_sequence(context, one, ladder.body) for one in ladder.sequences),
        left_unchanged(
            context, [*ladder.sequences, *sorted(measured)], code, own_lists(context) | _results(ladder, foot)
        ),
    ]
    return None if None in found else [guess for some in found for guess in some or ()]


def _results(ladder: Ladder, foot: Foot) -> set[str]:
    """The author's variable for the result, if that is always a list which the function made."""
    returned = [one.value for one in walk(ladder.step) if isinstance(one, ast.Return)]
    is_own = all(map(is_list_made_here, foot.values)) and all(
        one and (is_list_made_here(one) or getattr(one, "id", "") == foot.kept_in) for one in returned
    )
    return {foot.kept_in} if is_own else set()
