"""Work out what is true when a loop ends, and what it returns, in closed form.

    0 <= k <= n and accum == math.prod(range(k + 1, n + 1)),  and not k != 0
    gives      k == 0 and accum == math.prod(range(1, n + 1))

The algebra here only proposes. Whatever it hands back has been proved.
"""

import ast
from functools import partial

from transmute import invariants
from transmute.invariants.algebra import build
from transmute.invariants.conditions import present_names
from transmute.obligations.case import Case
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.source.syntax import name

_RESULT = "<result>"
_MOST_RESULTS = 6


def pins(case: Case, invariant: Conjuncts) -> dict[str, ast.expr] | None:
    """The variables whose values at the exit are proved. None if one was hoped for, and none was found."""
    prover = case.prover
    exits, hoped = prover.events(invariant, "exit"), invariants.likely_last_values(case.samples)
    found: dict[str, ast.expr] = {}
    for key, value in hoped:
        if key not in found and prover.holds(build("V == X", V=name(key), X=value), exits):
            found[key] = value
    return found if found or not hoped else None


def exit_claim(case: Case, invariant: Conjuncts, shown: ast.expr) -> ast.expr | None:
    """The invariant and the negated driver, tidied. None for a loop that never leaves by its driver."""
    prover = case.prover
    exits = prover.events(invariant, "exit")
    if not exits:
        return None
    holds = partial(prover.holds, events=exits)
    options = invariants.exit_claims(case.setting, shown, pins(case, invariant) or {}, holds)
    return next(filter(holds, options), None)


def result_of(
    prover: LoopProver, invariant: Conjuncts, at_exit: ast.expr | None, shown: ast.expr
) -> ast.expr | None:
    """What the loop's function returns whenever it gets to the loop, over values that do not change."""
    setting = prover.setting
    returns = [e for e in prover.returns(invariant, setting.loop.definition) if e.state.phase == "after"]
    if not returns or prover.beyond_model(invariant, after=True):
        return None
    tried: set[str] = set()
    for option in invariants.likely_results(setting, at_exit, shown):
        if present_names(option) & set(setting.changing) or (text := ast.unparse(option)) in tried:
            continue
        claim = build("R == X", R=name(_RESULT), X=option)
        if all(prover.holds_in(event.state, claim, {_RESULT: event.value}) for event in returns):
            return option
        tried.add(text)
        if len(tried) >= _MOST_RESULTS:
            break
    return None
