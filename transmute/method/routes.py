"""Choose the way from a recursive function to the draft of its loop: the first route that fits."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from transmute.method.accumulative.route import by_accumulator
from transmute.method.anatomy import Anatomy, dissect, restated
from transmute.method.context import Context, Refusal
from transmute.method.draft import Draft, stated_of_rounds
from transmute.method.find.base_case import check_base_case
from transmute.method.find.exclusive import with_exclusive_tests_joined
from transmute.method.find.obstacles import check_calls
from transmute.method.find.own_calls import OwnCalls
from transmute.method.find.receivers import through_the_class
from transmute.method.find.recursion import Recursion
from transmute.method.find.repeated import with_repeated_calls_made_once
from transmute.method.find.sites import SeveralCalls
from transmute.method.loop.mutual import draft_mutual
from transmute.method.looping import by_pending_list, by_state_variables
from transmute.method.stack.partners import draft_partners_on_frames
from transmute.method.stack.route import by_stack_of_frames, by_to_do_stack
from transmute.method.upward.route import by_appending_upward, by_building_up
from transmute.model import Claims, Definition


def by_one_call_on_each_path(anatomy: Anatomy) -> Draft | None:
    if not anatomy.obstacle:
        return None
    context, calls = anatomy.context.apart(), OwnCalls(anatomy.context, anatomy.calls)
    body = with_repeated_calls_made_once(
        context, calls, with_exclusive_tests_joined(context, calls, anatomy.written)
    )
    simpler = restated(replace(anatomy, context=context), body)
    return None if simpler.obstacle else _by_first_route(simpler)


# A route gives None for a function that it is not for, and then leaves no name taken and nothing assumed.
ROUTES: tuple[Callable[[Anatomy], Draft | None], ...] = (
    by_state_variables,  # Tail calls only.
    by_appending_upward,  # A list grows at its far end, which an accumulator would have to copy.
    by_accumulator,  # An associative operation waits.
    by_building_up,  # Anything waits, for one call or several, and the step can be run backwards.
    by_one_call_on_each_path,  # Several calls that are the same, or under tests that exclude each other.
    by_to_do_stack,  # Several calls, whose results are joined associatively or not used.
    by_pending_list,  # One call, and anything else waits.
    by_stack_of_frames,  # All else, under --stack.
)


def _by_first_route(anatomy: Anatomy) -> Draft | None:
    return next(filter(None, (route(anatomy) for route in ROUTES)), None)


def draft_loop(context: Context, recursive: Mapping[Definition, Recursion]) -> Draft:
    """`recursive` has the context's function and its partners. Raises Refusal."""
    recursion, claims = recursive[context.definition], stated_of_rounds(context)
    if recursion.on_others:
        context, recursion = through_the_class(context, recursion)
    draft = _by_any_route(context, recursion, recursive, claims)
    return replace(draft, loop=replace(draft.loop, written=context.program))


def _with_partners(context: Context, group: list[Recursion]) -> Draft:
    try:
        return draft_mutual(replace(context, assumptions=[], warnings=[]), group)
    except SeveralCalls as several:
        draft = draft_partners_on_frames(replace(context, assumptions=[], warnings=[]), group)
        if draft is None:
            raise
        if not context.options.stack:
            hint = (
                "A loop has to keep each unfinished call, on a stack of frames. Add --stack to get that loop."
            )
            raise Refusal(replace(several.diagnostic, hint=hint)) from None
        return draft


def _by_any_route(
    context: Context, recursion: Recursion, recursive: Mapping[Definition, Recursion], claims: Claims
) -> Draft:
    own = context.definition
    direct = {call: callee for call, callee in recursion.calls.items() if callee == own}
    if recursion.partners:
        try:
            return _with_partners(context, [recursion, *(recursive[one] for one in recursion.partners)])
        except Refusal:
            if not direct:
                raise
    check_calls(context, Recursion(own, direct))
    anatomy = dissect(context, direct, claims)
    check_base_case(context, direct, is_tail=not (anatomy.waits or anatomy.obstacle))
    draft = _by_first_route(anatomy)
    if draft is None:
        assert anatomy.obstacle
        raise anatomy.obstacle
    if indirect := [call for call in recursion.calls if call not in direct]:
        partner = recursion.calls[indirect[0]].node.name
        draft.context.warn(
            "still-recursive",
            f"{own.node.name} also recurses by way of {partner}, and that stays",
            "Only its direct calls of itself became a loop, so deep input can still end in a RecursionError.",
            *indirect,
        )
    return draft
