"""Find the precondition that an author left unsaid, where a loop stops only on some inputs.

while k != 0: k = k - 1,  starting at k = n      gives      n >= 0
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from transmute.facts.names import names_read
from transmute.facts.paths import negated
from transmute.facts.setting import Setting
from transmute.invariants.conditions import (
    bound,
    bounds_on_course,
    build,
    distinct,
    of_kind,
    staying,
    steering,
)
from transmute.obligations.case import Case
from transmute.obligations.never_stops import endless_call, has_no_way_out, never_raises
from transmute.obligations.strengthening import standing_of
from transmute.prover.questions import LoopProver
from transmute.running.sampling import Samples
from transmute.source.syntax import conjoin, free_names, is_old, map_children, name, parameters, substitute
from transmute.terms.simplify import simplify_claim

_MOST_CANDIDATES = 10


@dataclass(frozen=True)
class Precondition:
    claim: ast.expr
    # Proved: no call that breaks it ever returns. So assuming it excuses no wrong answer.
    is_exact: bool
    # Proved as well: none raises, so an `assert` of it takes nothing away.
    only_hangs: bool
    # A call that breaks it, and is proved never to stop.
    endless: str | None


def may_be_needed(setting: Setting) -> bool:
    return next(_candidates(setting), None) is not None


def for_stopping(case: Case) -> Precondition | None:
    """The first simple precondition under which the loop is proved to end, and outside which it does not."""
    setting = case.setting
    for on_state, claim in islice(_candidates(setting), _MOST_CANDIDATES):
        narrowed = case.assuming(claim)
        if not standing_of(narrowed, bounds_on_course(setting)).measure or not _does_some_work(
            narrowed.samples
        ):
            continue
        other = case.assuming(negated(claim))
        outside = other.prover
        trap = outside.surviving([negated(on_state)])
        is_exact = has_no_way_out(outside, trap) and not _returns_early(outside)
        endless = endless_call(other.samples)
        if is_exact or endless:
            hangs = (
                is_exact and not outside.world.contracts and never_raises(outside, trap, "before", "inside")
            )
            return Precondition(claim, is_exact, hangs, endless)
    return None


def _does_some_work(samples: Samples) -> bool:
    """A precondition that just keeps the loop from starting would excuse any loop."""
    return any(len(traced.states) > 2 and traced.outcome.kind == "returned" for traced in samples.each_run())


def _returns_early(prover: LoopProver) -> bool:
    early = [event for event in prover.events((), "return") if event.state.phase == "before"]
    return not all(prover.holds_in(event.state, ast.Constant(False)) for event in early)


def _candidates(setting: Setting) -> Iterator[tuple[ast.expr, ast.expr]]:
    """Each as a claim on the state, and as the same claim on the entry's parameters."""
    edges = [
        bound(setting, *pair)
        for low, operator, high in staying(setting)
        if operator is ast.NotEq
        for pair in ((high, low), (low, high))
    ]
    counters = [name(key) for key in of_kind(setting, steering(setting), "int")]
    used = names_read(
        value for path in setting.paths for key, value in path.values.items() if key in steering(setting)
    )
    strides = [name(key) for key in of_kind(setting, used, "int") if key not in setting.changing]
    floors = [build(f"X >= {low}", X=each) for each in (*strides, *counters) for low in (1, 2)]
    groups: list[Sequence[ast.expr]] = [[edge] for edge in edges]
    groups += [[floor] for floor in floors[: 2 * len(strides)]]
    groups += [[build(f"X >= {low}", X=each) for each in counters] for low in (0, 1)]
    groups += [[edge, floor] for edge in edges[:1] for floor in floors[: 2 * len(strides)]]
    for on_state in distinct(conjoin(group) for group in groups if group):
        if claim := at_entry(setting, substitute(on_state, setting.at_start)):
            yield on_state, claim


def at_entry(setting: Setting, claim: ast.expr) -> ast.expr | None:
    """The claim over the entry's parameters, unless the author has had a say on one of the numbers in it."""

    def unwrap(node: ast.AST) -> ast.AST:
        return node.args[0] if isinstance(node, ast.Call) and is_old(node) else map_children(node, unwrap)

    plain = unwrap(claim)
    assert isinstance(plain, ast.expr)
    plain = simplify_claim(plain, setting.entry_types, settle=False)
    used, given = free_names(plain) - {"len"}, set(parameters(setting.entry.node)) - setting.defaulted.keys()
    spoken = {key for key in given if setting.entry_types[key].natural}
    declared = setting.loop.program.claims_of(setting.entry.node).requires
    spoken |= {
        key
        for each in declared
        if each.term and not _is_type_test(each.term)
        for key in free_names(each.term)
    }
    return plain if used and used <= given and not used <= spoken else None


def _is_type_test(claim: ast.expr) -> bool:
    return bool(free_names(claim) & {"isinstance", "type"}) and not isinstance(claim, ast.BoolOp)
