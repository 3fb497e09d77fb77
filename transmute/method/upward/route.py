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
from dataclasses import dataclass, replace

from transmute.facts.flow import walk
from transmute.method.anatomy import Anatomy
from transmute.method.context import Context
from transmute.method.draft import Draft, Guess, declared_by, spoken_of
from transmute.method.looping import through_helper
from transmute.method.state.appending import is_made_here, own_lists
from transmute.method.state.guesses import (
    are_allowed,
    as_integers,
    as_sequence,
    kinds_tested,
    left_unchanged,
    tests_type,
)
from transmute.method.state.views import is_handed_out
from transmute.method.upward.climb import Climb
from transmute.method.upward.exactness import cannot_raise, climbs_exactly
from transmute.method.upward.foot import Foot, read_foot
from transmute.method.upward.ladder import Ladder
from transmute.method.upward.opening import Opening, open_with
from transmute.method.upward.stepping import read_ladder
from transmute.model import Claim
from transmute.source.programs import with_claims
from transmute.source.scopes import all_nodes, names_used
from transmute.source.syntax import free_names

# One state variable for each, and nobody reads a loop with more.
MOST_RUNGS = 12


@dataclass(frozen=True)
class _Ascent:
    ladder: Ladder
    foot: Foot
    opening: Opening
    guesses: list[Guess]
    # The context has the names that the climb took.
    context: Context
    climb: Climb


def by_building_up(anatomy: Anatomy) -> Draft | None:
    ascent = _planned(anatomy) if anatomy.waits or anatomy.obstacle else None
    return _drafted(anatomy, ascent) if ascent else None


def by_appending_upward(anatomy: Anatomy) -> Draft | None:
    """Not where it needs a guess about a number, since an accumulator is as plain and needs none."""
    makes_lists = any(isinstance(node, ast.List) for node in all_nodes(anatomy.written))
    ascent = _planned(anatomy) if anatomy.waits and makes_lists else None
    if ascent is None or not ascent.climb.appends or ascent.opening.guesses:
        return None
    return None if any("int" in guess.kinds for guess in ascent.guesses) else _drafted(anatomy, ascent)


def _planned(anatomy: Anatomy) -> _Ascent | None:
    ladder = read_ladder(anatomy)
    if ladder is None or _looks_too_far(anatomy, ladder):
        return None
    foot = read_foot(anatomy, ladder)
    if foot is None or not climbs_exactly(anatomy, ladder, foot):
        return None
    # The plainest Fibonacci loop runs on until its oldest result is the answer.
    is_plain = ladder.move.direction == "down" and names_used(ladder.work).isdisjoint(ladder.moves)
    lead = len(foot.values) - 1 if is_plain and cannot_raise(anatomy.context, ladder, foot) else 0
    opening = open_with(anatomy, ladder, ladder.top - lead, keeps_start=_keeps_start(anatomy, ladder, foot))
    guesses = _guesses(anatomy, ladder, foot)
    if opening is None or guesses is None or not are_allowed(anatomy.context, guesses + opening.guesses):
        return None
    context = anatomy.context.apart()
    climb = Climb(context, ladder, foot, lead, valued=anatomy.valued)
    if ladder.move.direction == "back" and any(guess.is_of_a_function for guess in guesses):
        climb.measure_once()
    state, claims = climb.results or [climb.counter], anatomy.claims
    if anatomy.waits and (
        claims.decreases or any(spoken_of(one).isdisjoint(state) for one in claims.invariants)
    ):
        return None  # What the author states is of the way down.
    return _Ascent(ladder, foot, opening, guesses + opening.guesses, context, climb)


def _drafted(anatomy: Anatomy, ascent: _Ascent) -> Draft:
    context, climb, declared = ascent.context, ascent.climb, declared_by(anatomy.context.definition.node)
    helper = climb.helper(declared)
    opening = [
        *declared,
        *ascent.ladder.preface,
        *ascent.opening.statements,
        *ascent.foot.prelude,
        *climb.set_up,
    ]
    if allowed := ascent.opening.requires:
        context = _requiring(context, Claim(ast.unparse(allowed), allowed, "code"))
    anatomy = replace(anatomy, context=context, claims=replace(anatomy.claims, decreases=()))
    draft = through_helper(anatomy, [*opening, helper, climb.first_call()], helper, ascent.guesses)
    loop = replace(draft.loop, proposed=(climb.invariant(ascent.opening.lets_lower_by),))
    return replace(draft, route="upward", loop=loop)


def _requiring(context: Context, guard: Claim) -> Context:
    """Our guard is a precondition, as one that the author wrote would be."""
    program = with_claims(
        context.program, context.definition.node, lambda own: replace(own, requires=(*own.requires, guard))
    )
    return replace(context, program=program)


def _keeps_start(anatomy: Anatomy, ladder: Ladder, foot: Foot) -> bool:
    """Whether a call that is itself the highest base case must not go by way of the loop."""
    gives_own_list = any(
        is_handed_out(anatomy.context, one, ladder.at(ladder.top)) for one in ladder.sequences
    )
    return foot.stride > 1 or foot.may_raise or gives_own_list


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
    if any(tests_type(node, one) for node in all_nodes(anatomy.written) for one in ladder.sequences):
        return None
    numbers = [one for one in ladder.moves if one not in ladder.sequences]
    numbers += (anchor.id for anchor in ladder.anchors if isinstance(anchor, ast.Name))
    measured = {
        one for anchor in ladder.anchors if isinstance(anchor, ast.Call) for one in free_names(anchor.args[0])
    }
    code = [ladder.calls.without_calls(one) for one in ladder.body]
    own = own_lists(context) | _results(ladder, foot)
    found = [
        as_integers(context, numbers),
        *(
            as_sequence(context, one, ladder.body, kinds_tested(context, one, ladder.body))
            for one in ladder.sequences
        ),
        left_unchanged(context, [*ladder.sequences, *sorted(measured)], code, own),
    ]
    return None if None in found else [guess for some in found for guess in some or ()]


def _results(ladder: Ladder, foot: Foot) -> set[str]:
    """The author's variable for the result, if that is always a collection which the function made."""
    returned = [one.value for one in walk(ladder.step) if isinstance(one, ast.Return)]
    is_own = all(map(is_made_here, foot.values)) and all(
        one and (is_made_here(one) or getattr(one, "id", "") == foot.kept_in) for one in returned
    )
    return {foot.kept_in} if is_own else set()
