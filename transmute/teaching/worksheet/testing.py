"""Steps 3 and 8: the author's tests, some more to consider, and what comes of running them."""

import ast
import doctest
from collections.abc import Iterator, Sequence

from transmute.logic import child
from transmute.logic.setting import TRACE_STEPS
from transmute.teaching.traces import cut, ending, follow
from transmute.teaching.worksheet.model import (
    Block,
    Bullets,
    Code,
    Line,
    Strong,
    Table,
    counted,
    line,
    say,
    source,
)
from transmute.teaching.worksheet.quoting import asserts_on, calls_in_tests, doctests_of
from transmute.teaching.worksheet.subject import Subject
from transmute.teaching.worksheet.tracing import Examples, ending_when_run, what_it_does

_MOST_SUGGESTED = 6
_MOST_FAILURES = 10
_LONGEST_VALUE = 120


def suggested_calls(subject: Subject, examples: Examples) -> list[str]:
    """Calls that never go round, go round once and go round often, and one for each recursive case."""
    own = subject.setting.calls
    pool = {call: examples.others[call] for call in own or examples.others}
    returning = [call for call, run in pool.items() if run.outcome.kind == "returned" and run.states]
    rounds = {len(pool[call].states) - 1: call for call in reversed(returning)}
    chosen = [rounds[number] for number in (0, 1) if number in rounds]
    chosen += [call for call, run in examples.traced.items() if run.outcome.answered]
    for case in subject.cases[:_MOST_SUGGESTED]:
        runs = (
            (call, follow(subject.plan.draft.loop, call, TRACE_STEPS, case.statement))
            for call in (*chosen, *returning)
        )
        chosen += [next((call for call, run in runs if run.visits), "")]
    tested = ("", *calls_in_tests(subject.document, subject.functions))
    return [call for call in dict.fromkeys(chosen) if call not in tested][:_MOST_SUGGESTED]


def tests_of(subject: Subject, examples: Examples, suggested: Sequence[str]) -> Iterator[Block]:
    document = subject.document
    written = [_as_written(example) for example in doctests_of(document, subject.functions)]
    written += [subject.spell(one) for one in asserts_on(document, subject.functions)]
    if written:
        yield say("The author's tests:")
        yield source("\n".join(written))
    else:
        yield say(
            "The author wrote no tests. A test for each base case and each recursive case is the least."
        )
    if suggested:
        runs = {**examples.others, **examples.asked}
        yield say(
            "These calls would make {}tests. The outcomes are the recursion's own, so check each by hand.",
            "further " * bool(written),
        )
        rows = tuple(((Code(call),), what_it_does(ending(runs[call].outcome))) for call in suggested)
        yield Table((("call",), ("outcome",)), rows)


def _as_written(example: doctest.Example) -> str:
    statement = example.source.rstrip("\n").replace("\n", "\n... ")
    return f">>> {statement}\n{example.want}".rstrip("\n")


def not_run(subject: Subject) -> Iterator[Block]:
    yield say(
        "The tests were not run, since transmute runs your file only when you ask it to. Add {} to run the "
        "file's doctests on both the recursion and the loop.",
        Code("--run"),
    )
    if not doctests_of(subject.document, subject.functions):
        yield say("No doctest calls {} yet. Write the tests of step 3 as doctests first.", _name(subject))


def test_run(subject: Subject, examples: Examples, suggested: Sequence[str]) -> Iterator[Block]:
    if subject.finished is None:
        yield say("The tests were not run, since the loop could not be written out.")
        return
    programs = [subject.in_context(one.text) for one in (subject.document, subject.finished.document)]
    yield from _doctests(subject, *(child.run_doctests(program) for program in programs))
    asserted = [ast.unparse(one.test) for one in asserts_on(subject.document, subject.functions)]
    calls = list(dict.fromkeys([*asserted, *(suggested or subject.setting.calls[:3]), *examples.asked]))
    if calls:
        yield from _calls(*(child.run_calls(program, calls) for program in programs))


def _doctests(subject: Subject, recursion: child.Doctests, loop: child.Doctests) -> Iterator[Block]:
    if not recursion.attempted:
        yield say("The file has no doctests, so none were run.")
        return
    versions = {"recursion": recursion, "loop": loop}
    yield say("Python ran the file's doctests on both versions.")
    yield Bullets(tuple(_tally(version, result) for version, result in versions.items()))
    if not doctests_of(subject.document, subject.functions):
        yield say("None of them calls {} directly, so they may say nothing about its loop.", _name(subject))
    failures = [
        (version, one) for version, result in versions.items() for one in result.failures[:_MOST_FAILURES]
    ]
    rows = tuple(
        (
            (version,),
            _value(one.example),
            _value(one.expected),
            (one.got,) if one.stopped else _value(one.got),
        )
        for version, one in failures
    )
    if rows:
        yield Table((("version",), ("failed test",), ("expected",), ("got",)), rows)


def _tally(version: str, result: child.Doctests) -> Line:
    failed, examples = len(result.failures), counted(result.attempted, "example")
    if failed:
        return line("The {}: {} of {}.", version, Strong(f"failed {failed}"), examples)
    return line("The {}: {} of {}.", version, Strong(f"passed {result.attempted}"), examples)


def _value(text: str) -> Line:
    return (Code(cut(text, _LONGEST_VALUE)),) if text else ("nothing",)


def _calls(recursion: Sequence[child.Outcome], loop: Sequence[child.Outcome]) -> Iterator[Block]:
    pairs = list(zip(recursion, loop, strict=True))
    rows = tuple(
        ((Code(one.call),), what_it_does(ending_when_run(one)), what_it_does(ending_when_run(other)))
        for one, other in pairs
    )
    yield say("Python ran each of these on both versions:")
    yield Table((("call",), ("the recursion",), ("the loop",)), rows)
    if differing := sum(one != other for one, other in pairs):
        yield say(
            "The versions {} on {} of {}.", Strong("differ"), str(differing), counted(len(pairs), "call")
        )
    elif not any(one.stopped or one.shown.startswith("raises ") for one in recursion):
        yield say("The versions agree on these calls. Tests can find a mistake, but they are not a proof.")


def _name(subject: Subject) -> Code:
    return Code(subject.functions[0].node.name if len(subject.functions) == 1 else subject.entry.node.name)
