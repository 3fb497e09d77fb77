"""Give the assertion that holds before, between and after some updates.

    0 < k <= n and accum == math.prod(range(k + 1, n + 1))
        accum = accum * k
    0 < k <= n and accum == math.prod(range(k, n + 1))

Any order is dragged forwards. A right order ends in the invariant, so its assertions may also be found
backwards from there, which needs no name for a value that an update has lost.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from transmute.facts.types import SEQUENCES
from transmute.method.drag.actions import Action, Reader, reads
from transmute.method.drag.forwards import Fact, KnownSoFar, advance, survives
from transmute.model import Step
from transmute.report import Verdict
from transmute.source.syntax import conjoin, conjuncts, substitute
from transmute.terms.chains import is_linear
from transmute.terms.knowledge import Knowledge, claims_in
from transmute.terms.nodes import call, compare, is_equation, is_too_large, key, number
from transmute.terms.simplify import simplify, simplify_claim

if TYPE_CHECKING:
    from transmute.obligations.study import Study

# Whether a claim is proved to hold after these steps from the top of the body.
Proves = Callable[[Sequence[Step], ast.expr], bool]


@dataclass(frozen=True)
class Drag:
    # One more than there are updates.
    assertions: tuple[ast.expr, ...]
    # Each name in them that the source lacks, and the variable whose value at the top of the body it has.
    snapshots: Mapping[str, str]


def drag(study: "Study", path: Sequence[Step], updates: Sequence[ast.stmt], *, right: bool) -> Drag:
    """`path` leads from the top of the body to the updates, and starts with the driver.

    `right` says that the order does what the call does, so that the invariant holds again after it.
    """
    setting, invariant = study.setting, study.invariant or ast.Constant(True)
    reader = Reader(setting.loop, setting.types, setting.at_start, [invariant, *path, *updates])
    restores = right and study.proof.restored != Verdict.REFUTED
    return drag_invariant(invariant, reader, path, updates, restores, study.holds_after)


def needed_before(study: "Study", updates: Sequence[ast.stmt]) -> list[ast.expr]:
    """What must hold before each of a round's last updates, by whichever way it came to them."""
    setting, invariant = study.setting, study.invariant or ast.Constant(True)
    reader = Reader(setting.loop, setting.types, setting.at_start, [invariant, *updates])
    actions = [reader.action(update) for update in updates]
    needs = [_needed(part, actions, reader) for part in claims_in(invariant) if not is_too_large(part)]
    return [conjoin(filter(None, (each[done] for each in needs))) for done in range(len(updates))]


def drag_invariant(
    invariant: ast.expr,
    reader: Reader,
    path: Sequence[Step],
    updates: Sequence[ast.stmt],
    restores: bool,
    proves: Proves,
) -> Drag:
    parts = [part for part in claims_in(invariant) if not is_too_large(part)]
    steps = [*path, *updates]
    actions = [reader.action(step) for step in steps]
    states = [KnownSoFar(tuple(Fact(part, part) for part in parts))]
    for done, action in enumerate(actions):
        known = Knowledge(reader.types, states[-1].claims)
        # A helper promises nothing to a caller that breaks its `Requires:`.
        needs = [part for need in action.requires for part in claims_in(simplify(need, reader.types))]
        if action.gives and not all(map(known.decide, needs)) and not proves(steps[:done], conjoin(needs)):
            action = replace(action, gives=())
        states.append(advance(states[-1], action, reader))

    assertions: list[ast.expr] = []
    needs_of = {part: _needed(part, actions[len(path) :], reader) for part in parts if restores}
    for done in range(len(path), len(steps) + 1):
        state, now = states[done], {part: each[done - len(path)] for part, each in needs_of.items()}
        updated = state.changed - states[len(path)].changed
        claims = _on_course(now, state, updated, done < len(steps), reader) if restores else state.claims
        claims = [_spelled_out(claim, reader) for claim in claims]
        tidy = simplify_claim(conjoin(claims), reader.types, settle=False)
        assertions.append(
            _without_stale_tests(tidy, [*parts, *assertions[:1]], reader) if assertions else tidy
        )
    used = {word for assertion in assertions for word in reads(assertion)}
    return Drag(tuple(assertions), {word: of for word, of in states[-1].snapshots.items() if word in used})


def _spelled_out(claim: ast.expr, reader: Reader) -> ast.expr:
    """The test `rest` as `len(rest) > 0`, since `rest and acc == ...` reads like a list of names."""
    if isinstance(claim, ast.Name) and Knowledge(reader.types).kind(claim) in SEQUENCES:
        return compare(call("len", claim), ast.Gt(), number(0))
    return claim


def _without_stale_tests(claim: ast.expr, stated: Sequence[ast.expr], reader: Reader) -> ast.expr:
    """Leave out what has become of a test that sharpened no bound, such as `i != len(xs) + 1`."""
    known, familiar = Knowledge(reader.types), {key(part) for each in stated for part in claims_in(each)}
    parts = conjuncts(claim)
    kept = [p for p in parts if key(p) in familiar or not (is_linear(p, known) and known.nonzero_of(p))]
    return conjoin(kept) if 0 < len(kept) < len(parts) else claim


def _on_course(
    needs: Mapping[ast.expr, ast.expr | None],
    state: KnownSoFar,
    updated: frozenset[str],
    ahead: bool,
    reader: Reader,
) -> list[ast.expr]:
    """What holds on the way to the invariant. `needs` has what each of its conjuncts asks for here."""
    parts = list(needs)
    known = Knowledge(reader.types, state.claims)
    facts = [fact for fact in state.facts if reads(fact.claim).isdisjoint(state.snapshots)]
    forwards = {fact.source: fact.claim for fact in facts}
    # A test that the path made, such as `(root + 1) ** 2 <= n`, may be just what a later update needs.
    found = {key(fact.claim) for fact in facts if fact.source not in parts}
    # While a value waits in a temporary, conjuncts that change one by one would lose track of it.
    waiting = updated - {word for part in parts for word in reads(part)}
    are_several = sum(not is_linear(part, known) for part in parts) > 1
    is_waiting = are_several and any(needed and reads(needed) & waiting for needed in needs.values())
    claims, is_complete = [], True
    for part, needed in needs.items():
        carried = forwards.get(part)
        if carried is part and (
            not needed or is_linear(part, known) or not (is_waiting or key(needed) in found)
        ):
            needed = part
        if carried and ahead and (not needed or _reads_better(carried, needed, part)):
            claims.append(carried)
        elif needed:
            claims.append(needed)
        is_complete &= needed is not None

    def is_worth_saying(fact: Fact) -> bool:
        if _is_limit(fact.claim, known) and reads(fact.claim) == reads(fact.source):
            return True
        if is_waiting and is_complete and reads(fact.claim) & waiting:
            return False
        is_untouched = fact.claim is fact.source and not _defines_any(fact.claim, state, parts)
        return fact.source not in parts and ahead and (is_untouched or not is_complete)

    extras = [fact.claim for fact in facts if is_worth_saying(fact)]
    # The conditions of the path come first, as they do in the code; what the updates have found comes last.
    conditions = [claim for claim in extras if reads(claim).isdisjoint(state.changed)]
    bounds = [claim for claim in claims if _is_limit(claim, known)]
    return [*bounds, *conditions, *claims, *extras]


def _reads_better(carried: ast.expr, needed: ast.expr, part: ast.expr) -> bool:
    """Whether only `carried` still says what a variable is: `acc == x ** (i - 1)`, not `acc * x == x**i`."""
    defines = [
        is_equation(claim) and isinstance(getattr(claim, "left", None), ast.Name)
        for claim in (carried, needed)
    ]
    return defines == [True, False] and reads(carried) <= reads(part)


def _is_limit(claim: ast.expr, known: Knowledge) -> bool:
    """Whether this is a bound, or a test such as `k != 0` that may sharpen one."""
    return not is_equation(claim) and is_linear(claim, known)


def _defines_any(claim: ast.expr, state: KnownSoFar, parts: list[ast.expr]) -> bool:
    """Whether a claim only repeats an update of a variable of the invariant, as `a == b` does `a = b`."""
    match claim:
        case ast.Compare(ast.Name(variable), [ast.Eq()]):
            return variable in state.changed and any(variable in reads(part) for part in parts)
    return False


def _needed(claim: ast.expr, actions: Sequence[Action], reader: Reader) -> list[ast.expr | None]:
    """What must be true before each action, for the claim to be true after the last; None if none can say."""
    found: list[ast.expr | None] = [claim]
    for action in reversed(actions):
        if not survives(claim, action, reader, Knowledge(reader.types)):
            break
        if reads(claim) & set(action.values):
            claim = simplify(substitute(claim, action.values), reader.types)
        if is_too_large(claim):
            break
        found.append(claim)
    return [None] * (len(actions) + 1 - len(found)) + found[::-1]
