"""Choose the calls that a worksheet uses: one to trace, and a few that would make tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from transmute.facts.flow import walk
from transmute.running.evaluator import MAX_STEPS
from transmute.running.traces import Trace
from transmute.teaching.given_calls import runs_of
from transmute.teaching.lesson_calls import Example, examples_of, within_reach
from transmute.teaching.lesson_traces import follow, locals_of
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.quoting import calls_in_tests

_MOST_SUGGESTED, _MOST_SPARE = 5, 6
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
    found, wanted = examples_of(subject, neighbours), list(runs_of(subject, asked))
    tested = calls_in_tests(subject.document, subject.functions)
    if tested:  # As the lesson spells them, with the values of a doctest's variables put in.
        tested += [one.call for one in found if one.origin == "author"]
    samples = [one.call for one in found if one.origin == "sample"]
    spread = [*samples[_TELLING_SAMPLE:][:1], *samples[:: max(len(samples) // 4, 1)]]
    spare = tuple(dict.fromkeys([*tested[:2], *spread]))[:_MOST_SPARE]
    traced = {call: _traced(subject, call) for call in wanted or _to_trace(found, spare)}

    returning = [one for one in found if one.run.outcome.kind == "returned"]
    # Smallest first, and a sample only if no other will do.
    returning.sort(key=lambda one: (one.origin == "sample", one.rounds, len(one.call), one.call))
    chosen = {one.call: one.run for one in returning[:1]}
    chosen |= {call: run for call, run in traced.items() if run.outcome.answered}
    for branch in walk(subject.loop.node.body):
        reaching = {one.call: one.run for one in returning if branch in one.run.reached}
        if reaching.keys().isdisjoint([*tested, *chosen]):
            chosen |= dict([*reaching.items()][:1])
    calls = [call for call in chosen if call not in tested][:_MOST_SUGGESTED]
    return Examples(traced, {call: chosen[call] for call in calls}, bool(wanted), spare)


def _traced(subject: Subject, call: str) -> Trace:
    return within_reach(subject, follow(subject.loop, call, MAX_STEPS, (), locals_of(subject.plan)))


def _to_trace(found: Sequence[Example], spare: Sequence[str]) -> list[str]:
    best = min(
        (one for one in found if one.run.outcome.answered and one.run.states),
        key=Example.dullness,
        default=None,
    )
    stuck = [one for one in found if one.run.outcome.kind == "gave-up"]
    stuck.sort(key=lambda one: (one.run.outcome.out_of_steps, one.call not in spare[:1]))
    # Where only the base case can be followed, to show that would hide that the rest cannot.
    if stuck and (best is None or len(best.run.states) < 2):
        best = stuck[0]
    return [best.call] if best else []
