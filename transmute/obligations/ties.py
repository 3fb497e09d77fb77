"""Tell what an invariant says: which variables it ties down, and which of its parts say nothing.

That a claim rules something out is shown by a state next to a real one, in which it is false. Where no such
state is found, the prover is asked.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from transmute.facts.setting import Setting
from transmute.invariants.algebra import rewrite, subscripts
from transmute.invariants.conditions import is_bound, loose_variables, of_kind, on_course, present_names
from transmute.obligations.case import LoopCase
from transmute.prover.determinacy import determines
from transmute.prover.questions import Conjuncts
from transmute.running.evaluator import evaluate
from transmute.running.nudges import nudged
from transmute.source.syntax import conjoin, free_names, name, same
from transmute.terms.nodes import called

Values = Mapping[str, object]

_MOST_STATES = 12
_CLAIM_STEPS = 2000


def allows(setting: Setting, claim: ast.expr, state: Values, old: Values) -> bool:
    return evaluate(claim, state, setting.loop.program.tree, old, steps=_CLAIM_STEPS).holds


def _changes(case: LoopCase, claim: ast.expr, key: str) -> Iterator[list[bool]]:
    """For real states that meet the claim: whether it allows each of the values near the variable's."""
    runs = (run for run in case.samples.each_run() if len(run.states) > 1)
    states = ((state, run.old) for run in runs for state in (run.states[-1], run.states[1]))
    for state, old in islice(states, 2 * _MOST_STATES):
        if (near := nudged(state.get(key))) and allows(case.setting, claim, state, old):
            yield [allows(case.setting, claim, {**state, key: other}, old) for other in near]


def left_loose(case: LoopCase, parts: Sequence[ast.expr], proved: Conjuncts | None) -> tuple[str, ...]:
    """The state variables whose meaning these parts leave open. `proved` is what may be asked about."""
    setting = case.setting
    unspoken, steering = loose_variables(setting, parts), on_course(setting)

    def is_tied(key: str) -> bool:
        about = [part for part in parts if key in present_names(part)]
        if key in steering or _only_shrinks(setting, key):
            # It marks the progress, so it has no one value. But the items that are looked at must matter.
            return not _has_items_read(setting, key) or any(key in _beyond_lengths(part) for part in about)
        if not any(key in present_names(_outside_recursion(setting, part)) for part in about):
            return _feeds_others(setting, key)
        seen = False
        for allowed in _changes(case, conjoin(about), key):
            if not any(allowed):
                return True
            seen = True
        return not seen or (proved is not None and determines(case.prover, proved, key))

    return tuple(key for key in setting.changing if key in unspoken or not is_tied(key))


def _has_items_read(setting: Setting, key: str) -> bool:
    picks = (pick for pick in subscripts(setting.loop.node) if not isinstance(pick.slice, ast.Slice))
    return any(getattr(pick.value, "id", None) == key for pick in picks)


def _only_shrinks(setting: Setting, key: str) -> bool:
    values = [path.values.get(key) for path in setting.paths]
    return bool(values) and all(
        isinstance(new, ast.Subscript) and same(new.value, name(key)) for new in values
    )


def _feeds_others(setting: Setting, key: str) -> bool:
    return any(key in free_names(new) for path in setting.paths for k, new in path.values.items() if k != key)


def _outside_recursion(setting: Setting, claim: ast.expr) -> ast.expr:
    """`go(k, acc) == go(n, 1)` does not say what `acc` means."""
    own = {link.node.name for link in setting.chain}
    return rewrite(claim, lambda part: ast.Constant(0) if called(part)[0] in own else None)


def _beyond_lengths(claim: ast.expr) -> set[str]:
    return present_names(_without_lengths(claim))


def _without_lengths(claim: ast.expr) -> ast.expr:
    return rewrite(claim, lambda part: ast.Constant(0) if called(part)[0] == "len" else None)


def empty_parts(case: LoopCase, parts: Sequence[ast.expr]) -> list[ast.expr]:
    """Those that are proved to hold in any state within the bounds, as `c * 0**n == 0` does."""
    bounds = tuple(filter(is_bound, parts))

    def is_empty(part: ast.expr) -> bool:
        moving = sorted(present_names(part) & set(case.setting.changing))
        within = ast.BoolOp(ast.Or(), [ast.UnaryOp(ast.Not(), conjoin(bounds)), part])
        if any(not all(allowed) for key in moving for allowed in _changes(case, within, key)):
            return False
        return case.prover.holds_at("head", bounds, part)

    return [part for part in parts if part not in bounds and is_empty(part)]


def only_marks_progress(setting: Setting, part: ast.expr) -> bool:
    """Whether the part is no more than a bound, a relation of lengths, or where a slice was cut."""
    match part:
        case ast.Compare(ast.Name(key), [ast.Eq()], [ast.Subscript(whole, ast.Slice())]):
            return key in setting.initial and same(setting.initial[key], whole)
        case ast.BoolOp(_, values):
            return all(only_marks_progress(setting, value) for value in values)
    counters = set(of_kind(setting, on_course(setting), "int"))
    bare = _without_lengths(part)
    is_arithmetic = not any(isinstance(node, ast.Subscript | ast.comprehension) for node in ast.walk(bare))
    is_plain = is_arithmetic and free_names(bare) - {"old", "min", "max"} <= setting.types.keys()
    return is_bound(part) or (is_plain and present_names(bare) & set(setting.changing) <= counters)
