"""Choose the calls that a worksheet uses: one to trace, and a few that would make tests."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from transmute.facts.flow import walk
from transmute.running.evaluator import Outcome
from transmute.running.traces import TRACE_STEPS, Trace
from transmute.teaching.given_calls import runs_of
from transmute.teaching.lesson_traces import columns_of, follow, unhandiness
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
    runs = {call: follow(loop, call, TRACE_STEPS) for call in tested} | _sampled(subject, samples)
    runs, wanted = _within_reach(subject, runs), _within_reach(subject, runs_of(subject.plan, asked))
    returning = [call for call, run in runs.items() if run.outcome.kind == "returned" and run.states]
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


def longest_part(traced: Trace) -> Trace:
    """A call may start a helper's loop several times, and a table is of one."""
    return max(traced.apart(), key=lambda part: len(part.states), default=traced)


def _sampled(subject: Subject, samples: Sequence[str]) -> dict[str, Trace]:
    """A call that the study could not finish is not tried again: those are the slow ones."""
    loop = subject.plan.draft.loop
    if not subject.samples.calls:
        return {call: follow(loop, call, TRACE_STEPS) for call in samples}
    return {
        one.call: follow(loop, one.call, TRACE_STEPS)
        if one.outcome.answered
        else Trace(one.call, one.outcome)
        for one in subject.samples.runs
    }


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

    def dullness(call: str) -> tuple[int, ...]:
        run = longest_part(runs[call])
        fails, is_long, off_best = unhandiness(run)
        variety = [len({state.get(key) for state in run.shown}) for key in columns_of(subject.plan, run)]
        # A sorted list shows nothing of sorting, nor a palindrome of reversing.
        shows_nothing = variety.count(1) + (run.outcome.shown == run.outcome.arguments)
        missed = sum(call not in calls for calls in reaching)
        return (
            fails,
            len(run.states) < 2,
            is_long,
            len(run.states) < 3,
            shows_nothing + missed,
            off_best,
            -sum(variety),
        )

    best = min(
        (call for call, run in runs.items() if run.outcome.answered and run.states),
        key=dullness,
        default=None,
    )
    stuck = [call for call in (*spare, *runs) if call in runs and runs[call].outcome.kind == "gave-up"]
    stuck.sort(key=lambda call: runs[call].outcome.out_of_steps)
    # Where only the base case can be followed, to show that would hide that the rest cannot.
    if stuck and (best is None or len(runs[best].states) < 2):
        best = stuck[0]
    return {best: runs[best]} if best else {}
