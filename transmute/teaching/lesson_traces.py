"""Traces as a lesson shows them: their columns, their cells, and their endings in words.

The draft of a loop makes each call's updates all at once, so its states are those of the recursion.
"""

import ast
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

from transmute.facts.flow import read_before_assigned, walk
from transmute.facts.names import names_read
from transmute.method.order.plan import Plan
from transmute.model import Loop
from transmute.report import Counterexample
from transmute.running.evaluator import Frame, Outcome, shown
from transmute.running.evaluator.values import Record
from transmute.running.traces import Trace, trace
from transmute.source.scopes import bindings_in
from transmute.teaching.prose import LONGEST_VALUE, Prose, cut, failure, say

MOST_STATES = 200
# A table of eight rows still fits on a slide.
MOST_ROWS = 8
# The heading of the column for output. No variable can have this name.
PRINTED = "(printed)"
_MOST_LOCALS, _MOST_LINES = 2, 6
_WIDEST_LIST = 64


def follow(
    loop: Loop, call: str, steps: int, noted: Iterable[ast.stmt] = (), locals_: Collection[str] = ()
) -> Trace:
    """Each of the `locals_` stands beside the state that it is worked out from, as `mid` by its bounds."""
    setters = {one: bound for one, bound in _assignments(loop) if not bound.isdisjoint(locals_)}
    ahead: list[dict[str, object]] = []

    def look_ahead(frame: Frame) -> None:
        ahead.append(frame.attempt(loop.node.body)[1])

    look, noted = look_ahead if setters else None, [*noted, *setters]
    traced = trace(loop, call, steps, most=MOST_STATES, every_activation=True, noted=noted, look=look)
    if not setters:
        return traced
    tests = []
    for test, later in zip(traced.tests, ahead, strict=False):
        # A statement that raises has begun, and has set nothing.
        is_cut = traced.outcome.kind == "raised" and test is traced.tests[-1]
        done = (one for one in test.began if not (is_cut and one is traced.last))
        fresh = {
            key: later[key] for one in done for key in setters.get(one, ()) if key in locals_ and key in later
        }
        kept = {key: value for key, value in test.variables.items() if key not in locals_}
        tests.append(replace(test, variables=kept | fresh))
    return replace(traced, tests=tuple(tests))


def _assignments(loop: Loop) -> Iterator[tuple[ast.stmt, set[str]]]:
    for statement in walk(loop.node.body):
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            yield statement, set(bindings_in([statement]))


def locals_of(plan: Plan) -> tuple[str, ...]:
    """The variables that a round sets for its own use. In a loop of frames they are mere bookkeeping."""
    if plan.draft.route == "frames":
        return ()
    loop = plan.draft.loop
    carried = read_before_assigned([ast.Expr(loop.node.test), *loop.node.body])
    temporaries = bindings_in(one for case in plan.draft.cases for one in case.before)
    used = set(names_read(loop.node.body)) - {*carried, *plan.study.setting.changing, *temporaries}
    assigned = (key for _, bound in _assignments(loop) for key in sorted(bound & used))
    return tuple(dict.fromkeys(assigned))[:_MOST_LOCALS]


def longest_part(traced: Trace) -> Trace:
    """A call may start a helper's loop several times, and a table is of one."""
    return max(traced.apart(), key=lambda part: len(part.states), default=traced)


def state_of(plan: Plan, *runs: Trace) -> tuple[str, ...]:
    """The state variables, and whatever else changes as the loop goes round, such as a list in place."""
    setting = plan.study.setting
    states = [state for one in runs for state in one.shown]
    others = dict.fromkeys([*setting.constants, *names_read([plan.draft.loop.node])])
    throughout = (key for key in others if all(key in state for state in states))
    varying = (key for key in throughout if len({state[key] for state in states}) > 1)
    keys = dict.fromkeys([*setting.changing, *varying])
    return tuple(key for key in keys if any(key in state for state in states))


def columns_of(plan: Plan, *runs: Trace) -> tuple[str, ...]:
    """The state, then the locals, then what is printed."""
    set_here = (key for key in locals_of(plan) if any(key in state for one in runs for state in one.states))
    prints = any(len(set(one.printed)) > 1 for one in runs)
    return tuple(dict.fromkeys([*state_of(plan, *runs), *set_here, *[PRINTED] * prints]))


def printed_by_round(run: Trace) -> list[str]:
    """For each state, what was printed on the way from the one before."""
    return [after[len(before) :] for before, after in pairwise((*run.printed[:1], *run.printed))]


def cells_of(columns: Sequence[str], run: Trace, row: int) -> tuple[str, ...]:
    state, printed = run.states[row], as_lines(printed_by_round(run)[row])
    return tuple(printed if key == PRINTED else _cell(state[key]) if key in state else "" for key in columns)


def as_lines(printed: str) -> str:
    """As a terminal would show it, less the middle if it is long."""
    lines = [cut(line) for line in printed.splitlines()]
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 2], "⋮", lines[-1]])


def _cell(value: object) -> str:
    """A long list keeps its first item and its last ones, which are the top of a stack."""
    text = _brief(value)
    if isinstance(value, list) and len(text) > _WIDEST_LIST:
        items = [_brief(one) for one in value[1:][-_WIDEST_LIST:]]
        for start, skipped in product(([_brief(value[0])], []), range(len(items))):
            if len(shorter := f"[{', '.join([*start, '…', *items[skipped:]])}]") <= _WIDEST_LIST:
                return shorter
    return cut(text, _WIDEST_LIST) if isinstance(value, list) else cut(text)


def _brief(value: object, depth: int = 3) -> str:
    """A node without the nodes that it leads to, as `Node(4, …)`."""
    if isinstance(value, Record):
        fields = list(value.fields.values())
        own = [one for one in fields if one not in (None, []) and not _holds_records(one)]
        if len(own) < len(fields):
            parts = [*map(shown, own), *["…"] * any(map(_holds_records, fields))]
            return f"{value.text.partition('(')[0]}({', '.join(parts)})"
    if depth and isinstance(value, list | tuple) and any(map(_holds_records, value)):
        items = ", ".join(_brief(one, depth - 1) for one in value)
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    return shown(value)


def _holds_records(value: object, depth: int = 2) -> bool:
    inside = value if depth and isinstance(value, list | tuple) else ()
    return isinstance(value, Record) or any(_holds_records(one, depth - 1) for one in inside)


def printing(text: str) -> Prose:
    """What follows the verb "print"."""
    lines = as_lines(text).split("\n")
    if "" in lines or not text.endswith("\n"):  # As lines, that would not show.
        return say("{}", cut(repr(text), LONGEST_VALUE))
    return say("the lines " * (len(lines) > 1) + ", ".join(["{}"] * len(lines)), *lines)


def failure_in_lines(found: Counterexample) -> Prose:
    if found.got != found.expected or found.got_printed is None:
        return failure(found)
    got, expected = printing(found.got_printed), printing(found.expected_printed or "")
    return say(
        f"{{}} prints {got.template}, but should print {expected.template}.",
        found.call,
        *got.code,
        *expected.code,
    )


def why_unanswered(outcome: Outcome) -> str:
    return "the recursion itself does not stop" if outcome.kind == "endless" else outcome.reason


def ending(outcome: Outcome, other: Outcome | None = None) -> str:
    """What a call comes to, as "returns 24", with whatever tells it from the `other` outcome."""
    other = other or outcome
    if not outcome.answered:
        return "has not stopped yet" if outcome.out_of_steps else "cannot be followed further"
    parts = []
    if outcome.printed or other.printed:
        parts.append(f"has printed\n{as_lines(outcome.printed)}" if outcome.printed else "prints nothing")
    if outcome.kind == "raised":
        return "\n".join([*parts, outcome.shown])
    is_for_effect = outcome.value is None and other.value is None
    differ_in_arguments = other.kind == "returned" and outcome.arguments != other.arguments
    if differ_in_arguments or (is_for_effect and not parts and outcome.arguments):
        parts.append(f"leaves {cut(outcome.arguments)}")
    if not (is_for_effect and parts):
        parts.append(f"returns {cut(outcome.shown)}")
    return "\n".join(parts)
