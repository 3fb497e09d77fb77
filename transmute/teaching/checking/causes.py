"""Why a call fails: the best account that can be given, from the plainest to the least certain."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.setting import Setting
from transmute.facts.stated import promises_of, stated_parts
from transmute.model import Definition, Function
from transmute.obligations.refutation import breaches
from transmute.report import Counterexample
from transmute.running.comparing import UndecidedError
from transmute.running.evaluator import Outcome, run
from transmute.running.sampling import Samples
from transmute.source import syntax
from transmute.source.scopes import bindings_in
from transmute.source.syntax import definitions, free_names, statements
from transmute.teaching import slips
from transmute.teaching.checking.locating import Locator, Standard
from transmute.teaching.checking.observing import Observation
from transmute.teaching.checking.recipe import Advice, Topic
from transmute.teaching.checking.replay import Replay
from transmute.teaching.checking.small_edits import own_terms
from transmute.teaching.checking.specification import Specification
from transmute.teaching.checking.subjects import Changes, altered

UNSET = ("raises NameError", "raises UnboundLocalError")
_CLAIM_CALLS, _SMALL_CALLS, _FEW_STEPS = 12, 8, 500


@dataclass(frozen=True)
class HeldTo:
    """A reference, and the module and function that were tried against it."""

    specification: Specification
    tree: ast.Module
    entry: Definition


def cause_of(
    example: Counterexample, otherwise: Advice, seen: Sequence[Observation], held_to: HeldTo | None
) -> Advice:
    """`seen` has the call as each loop saw it, the likeliest first."""
    tree, entry = (
        (held_to.tree, held_to.entry)
        if held_to
        else (seen[0].setting.loop.program.tree, seen[0].setting.entry)
    )
    replay = Replay(tree, example.call)
    if held_to and example.got == example.expected:
        return replace(otherwise, places=_with_effect(example, replay) or otherwise.places)
    locator = Locator(replay, _standard(example.call, seen, held_to))
    found = (
        _plain_to_see(example, replay, entry.node, seen)
        or locator.repaired()
        or _without_result(example, replay, entry.node)
        or next(filter(None, map(_without_progress, seen)), None)
        or _where_it_raises(locator)
        or locator.improved()
        or (_never_updated(seen[0].setting) if seen else None)
    )
    return found or (_where_it_ends(locator) if otherwise.topic is Topic.RESULT else None) or otherwise


def _with_effect(example: Counterexample, replay: Replay) -> tuple[ast.stmt, ...]:
    """The statement that has the unwanted effect. None has, if the effect is one that is missing."""
    if example.expected_printed is not None:
        found = replay.first_misprint(example.expected_printed)
    else:
        given = example.call.partition("(")[2].removesuffix(")")
        found = replay.first_change_to_arguments() if example.got_arguments != given else None
    return (found,) if found else ()


def _plain_to_see(
    example: Counterexample, replay: Replay, entry: Function, seen: Sequence[Observation]
) -> Advice | None:
    if example.got == "raises TypeError" and not replay.moments:
        hint = "The function cannot be called like this. Compare its parameters with the assignment's."
        return Advice(Topic.SIGNATURE, hint, (entry,))
    if not (example.got.startswith("raises") and replay.crash):
        return None
    last, clause = replay.crash
    if example.got in UNSET:
        hint = f"Here {clause}. Check its spelling, and that it is given an initial value."
        return Advice(Topic.VARIABLES, hint, (_head_of(last),))
    claims = (claim for one in seen for claim in one.setting.loop.claims.invariants)
    is_claim = any(claim.line == getattr(last, "lineno", 0) for claim in claims)
    has_looped = any(isinstance(one, ast.While | ast.For) for one in replay.ran)
    if isinstance(last, ast.Assert | ast.Raise) and not has_looped and not is_claim:
        return Advice(Topic.CONTRACT, "This turns away a call that the function must answer.", (last,))
    return None


def _without_result(example: Counterexample, replay: Replay, entry: Function) -> Advice | None:
    if example.got != "None" or isinstance(replay.ending, ast.Return):
        return None
    hint = "The function comes to its end without returning a result."
    return Advice(Topic.RESULT, hint, (entry.body[-1],))


def _head_of(statement: ast.stmt) -> ast.AST:
    terms = own_terms(statement)
    return terms[-1] if terms and hasattr(statement, "body") else statement


def _without_progress(seen: Observation) -> Advice | None:
    setting = seen.setting
    if seen.traced.outcome.answered or len(seen.traced.tests) < 2:
        return None
    driver = next((holder.test for holder in slips.halting_tests(setting.loop.node)), setting.loop.node.test)
    tested = [key for key in setting.types if key in free_names(driver)]
    ran = [s for s in seen.traced.tests[-2].began if not hasattr(s, "body")]
    changes = footprint(names_in(setting.loop.program.tree), setting.loop.definition, ran)
    if not tested or {key for _, key in (*changes.rebound, *changes.mutated)}.intersection(tested):
        return None
    hint = "A round can go by without changing anything that this tests, so the end comes no nearer."
    return Advice(Topic.PROGRESS, hint, (driver,))


def _where_it_raises(locator: Locator) -> Advice | None:
    if not (crash := locator.replay.crash):
        return None
    statement, clause = crash
    if isinstance(statement, ast.Assert):
        return Advice(
            Topic.ASSERTIONS, f"Here {clause}. Does it follow from what comes before it?", (statement,)
        )
    return Advice(locator.topic_of(statement), f"Here {clause}.", (_head_of(statement),))


def _never_updated(setting: Setting) -> Advice | None:
    """A variable that starts as a literal, and is used as if the loop kept it up to date."""
    function, loop = setting.loop.definition.node, setting.loop.node
    changes = footprint(names_in(setting.loop.program.tree), setting.loop.definition, function.body)
    filled = {key for _, key in (*changes.mutated, *changes.grown)}
    for key, binders in bindings_in(function.body).items():
        is_seed = isinstance(setting.at_start.get(key), ast.Constant | ast.List) and not key.isupper()
        if is_seed and len(binders) == 1 and key not in (*filled, *free_names(loop.test)):
            hint = f"Nothing in the loop changes {key}. Is it a state variable?"
            return Advice(Topic.UPDATES, hint, (loop, binders[0]))
    return None


def _where_it_ends(locator: Locator) -> Advice | None:
    """With no one line to blame: the update that last changed the result, or else the `return`."""
    replay = locator.replay
    if not isinstance(ending := replay.ending, ast.Return):
        return None
    holder = next(one for one in definitions(replay.tree) if ending in statements(one.node))
    own = {*statements(holder.node)}
    place: ast.stmt = ending
    for statement in (
        one.statement for one in reversed(replay.moments) if isinstance(ending.value, ast.Name)
    ):
        if statement in own and not hasattr(statement, "body"):
            changes = footprint(names_in(replay.tree), holder, [statement])
            if free_names(ending) & {key for _, key in (*changes.rebound, *changes.mutated, *changes.grown)}:
                place = statement if locator.topic_of(statement) is Topic.UPDATES else ending
                break
    hint = "This is the last change to the result."
    if place is ending:
        went_round = any(locator.topic_of(one) is Topic.UPDATES for one in replay.ran & own)
        hint = f"This call ends here{', with no round made' * (not went_round)}. Is that its result?"
    return Advice(
        Topic.RESULT if place is ending else Topic.UPDATES,
        " ".join([hint, *locator.evidence(place)]),
        (place,),
    )


def _standard(call: str, seen: Sequence[Observation], held_to: HeldTo | None) -> Standard:
    if held_to is None:
        keeps = _keeps_claims(seen[0].setting, [call, *seen[0].samples.calls])
        return Standard(lambda changes: float(keeps(changes) and not keeps({})))
    marks = _Marks(held_to, call)
    stating = next((one.setting for one in seen if stated_parts(one.setting.loop)), None)
    return Standard(marks.share_mended, _keeps_claims(stating, [*marks.answers]) if stating else None)


@dataclass(frozen=True)
class _Marks:
    """Results alone count here: an effect that is wrong too must not hide the cause of a wrong result."""

    held_to: HeldTo
    call: str

    @cached_property
    def answers(self) -> dict[str, Outcome]:
        specification = self.held_to.specification
        return {
            one: found for one in (self.call, *specification.calls) if (found := specification.answer(one))
        }

    @cached_property
    def _wrong(self) -> set[str]:
        return {self.call, *(call for call in self.answers if not self._is_right(self.held_to.tree, call))}

    def _is_right(self, tree: ast.Module, call: str) -> bool:
        expected = self.answers[call]
        got = run(tree, call, steps=_FEW_STEPS + 8 * expected.steps)
        if got.out_of_steps:  # A closed form answers a large call at once, where a right loop takes long.
            return [*self.answers].index(call) >= _SMALL_CALLS
        try:
            found = self.held_to.specification.difference(call, expected, got) if got.answered else None
        except UndecidedError:
            return False
        return got.answered and (found is None or found.got == found.expected)

    def share_mended(self, changes: Changes) -> float:
        tree, left = syntax.replace(self.held_to.tree, changes), 0
        for call in self.answers:
            if not self._is_right(tree, call):
                left += 1
                if call == self.call or call not in self._wrong or 2 * left > len(self._wrong):
                    return 0
        return 1 - left / len(self._wrong) if left else 1


def _keeps_claims(wrong: Setting, calls: Sequence[str]) -> Callable[[Changes], bool]:
    invariant = stated_parts(wrong.loop)

    def is_right(changes: Changes) -> bool:
        setting, goes_round = altered(wrong, changes), False
        for call in calls[:_CLAIM_CALLS]:
            samples = Samples(setting, (call,))
            [traced] = samples.runs
            if traced.outcome.kind != "returned" or breaches(samples, invariant, promises_of(setting), None):
                return False
            goes_round |= len(traced.states) > 2
        return goes_round

    return is_right
