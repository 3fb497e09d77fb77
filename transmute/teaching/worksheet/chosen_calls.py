"""Choose the calls that a worksheet uses: one to trace, and a few that would make tests."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from transmute.facts.flow import walk
from transmute.running.evaluator import Outcome
from transmute.running.traces import TRACE_STEPS, Trace
from transmute.teaching.given_calls import runs_of
from transmute.teaching.lesson_traces import dullness, follow, sample_runs
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.quoting import calls_in_tests

_MOST_SUGGESTED = _MOST_BRANCHES = 6
# Of the sample calls, smallest first, about this one is large enough to show a pattern.
_TELLING_SAMPLE = 4


@dataclass(frozen=True)
class Examples:
    # With what the evaluator made of each.
    traced: Mapping[str, Trace]
    suggested: Mapping[str, Trace]
    # Whether the user asked for the traced calls. If not, `spare` has others for Python to try.
    is_asked: bool
    spare: tuple[str, ...]


def examples_for(subject: Subject, asked: Sequence[str], neighbours: Sequence[Subject]) -> Examples:
    loop, tested = subject.plan.draft.loop, calls_in_tests(subject.document, subject.functions)
    # A helper that only its neighbours call has no sample calls, and borrows theirs.
    around = (one for one in neighbours if one.recursive.outermost is subject.recursive.outermost)
    samples = subject.samples.calls or tuple(call for one in around for call in one.samples.calls)
    runs = {call: follow(loop, call, TRACE_STEPS) for call in tested} | sample_runs(subject.plan)
    if not subject.samples.calls:
        runs |= {call: follow(loop, call, TRACE_STEPS) for call in samples}
    runs, wanted = _within_reach(subject, runs), _within_reach(subject, runs_of(subject.plan, asked))
    smallest_first = {call: runs[call] for call in (*tested, *samples) if call in runs}
    returning = [
        call for call, run in smallest_first.items() if run.outcome.kind == "returned" and run.states
    ]
    reaching = [
        [call for call in returning if follow(loop, call, TRACE_STEPS, branch).reached]
        for branch in _branches(subject)
    ]
    spread = [*samples[_TELLING_SAMPLE:][:1], *samples[:: max(len(samples) // 4, 1)]]
    spare = tuple(dict.fromkeys([*tested[:2], *spread]))

    traced = wanted or _to_trace(subject, runs, reaching[: len(subject.cases)], spare)
    by_rounds = {len(runs[call].states) - 1: call for call in reversed(returning) if call in samples}
    chosen = [by_rounds[rounds] for rounds in (0, 1) if rounds in by_rounds]
    chosen += [call for call, run in traced.items() if run.outcome.answered]
    for calls in reaching:
        chosen += calls[:1] if set(calls).isdisjoint([*tested, *chosen]) else []
    suggested = [call for call in dict.fromkeys(chosen) if call not in tested][:_MOST_SUGGESTED]
    return Examples(traced, {call: (runs | wanted)[call] for call in suggested}, bool(wanted), spare)


def _within_reach(subject: Subject, runs: Mapping[str, Trace]) -> dict[str, Trace]:
    """The evaluator sees one cell of a notebook, so a name that it lacks may well be there."""
    unseen = Outcome("gave-up", reason="it needs a name from outside its own cell")
    return {
        call: Trace(call, unseen) if subject.cells and run.outcome.shown == "raises NameError" else run
        for call, run in runs.items()
    }


def _branches(subject: Subject) -> list[ast.stmt]:
    """The recursive cases, and then the ways out of the middle of a round."""
    leaving = (
        one for one in walk(subject.plan.draft.loop.node.body) if isinstance(one, ast.Return | ast.Break)
    )
    return [*(case.statement for case in subject.cases), *leaving][:_MOST_BRANCHES]


def _to_trace(
    subject: Subject, runs: Mapping[str, Trace], reaching: Sequence[Sequence[str]], spare: Sequence[str]
) -> dict[str, Trace]:
    """`reaching` has the calls that get to each recursive case."""
    best = min(
        (call for call, run in runs.items() if run.outcome.answered and run.states),
        key=lambda call: dullness(subject.plan, runs[call], sum(call not in calls for calls in reaching)),
        default=None,
    )
    stuck = [call for call in (*spare, *runs) if call in runs and runs[call].outcome.kind == "gave-up"]
    stuck.sort(key=lambda call: runs[call].outcome.out_of_steps)
    # Where only the base case can be followed, to show that would hide that the rest cannot.
    if stuck and (best is None or len(runs[best].states) < 2):
        best = stuck[0]
    return {best: runs[best]} if best else {}
