"""Steps 3 and 8: the author's tests, some more to consider, and what comes of running them."""

import ast
import doctest
from collections.abc import Iterator, Sequence

from transmute.running import child
from transmute.source.syntax import free_names
from transmute.teaching.prose import counted
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Bullets, Code, Line, Strong, Table, line, say, source
from transmute.teaching.worksheet.chosen_calls import Examples
from transmute.teaching.worksheet.outcomes import value, what_it_does
from transmute.teaching.worksheet.quoting import asserts_on, doctests_of

_MOST_FAILURES = 10
_MOST_SPARE_CALLS = 2


def tests_of(subject: Subject, examples: Examples) -> Iterator[Block]:
    document = subject.document
    written = [_as_written(example) for example in doctests_of(document, subject.functions)]
    written += [subject.spell(one) for one in asserts_on(document, subject.functions)]
    if written:
        yield say("The author's tests:")
        yield source("\n".join(written))
    elif not examples.suggested:
        yield say("Write a test for each base case and each recursive case.")
    if examples.suggested:
        yield say(
            "{} outcomes are the recursion's own, so check each by hand:",
            "These further" if written else "These",
        )
        rows = (((Code(call),), what_it_does(call, run.outcome)) for call, run in examples.suggested.items())
        yield Table((("call",), ("outcome",)), tuple(rows))


def _as_written(example: doctest.Example) -> str:
    statement = example.source.rstrip("\n").replace("\n", "\n... ")
    return f">>> {statement}\n{example.want}".rstrip("\n")


def not_run() -> Iterator[Block]:
    yield say("Run the tests of step 3 on the recursion and on the loop.")


def run_tests(subject: Subject, examples: Examples) -> Iterator[Block]:
    if subject.finished is None:
        yield say("The tests were not run, since the loop could not be written out.")
        return
    programs = [subject.program(one) for one in (subject.document, subject.finished.document)]
    yield from _doctests(subject, *(child.run_doctests(program) for program in programs))
    if asserted := _standing_alone(subject):
        yield say("Python tried the author's {} statements on both versions.", Code("assert"))
        yield from _results(*(_asserts(program, asserted) for program in programs), noun="assertion")
    is_followed = any(run.outcome.answered for run in examples.traced.values())
    spare = () if is_followed or examples.is_asked else examples.spare[:_MOST_SPARE_CALLS]
    if calls := list(dict.fromkeys([*examples.suggested, *examples.traced, *spare])):
        yield from _calls(*(child.run_calls(program, calls) for program in programs))


def _doctests(subject: Subject, recursion: child.Doctests, loop: child.Doctests) -> Iterator[Block]:
    if not recursion.attempted:
        yield say("The file has no doctests, so none were run.")
        return
    yield say("Python ran the file's doctests on both versions.")
    yield from _results(recursion, loop, noun="example")
    if not doctests_of(subject.document, subject.functions):
        yield say("None of them calls this function directly, so they may say nothing about its loop.")


def _standing_alone(subject: Subject) -> list[ast.Assert]:
    """The author's assertions that need no variable, and so mean the same when tried by themselves."""
    nodes = list(ast.walk(subject.document.tree))
    variables = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    variables |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return [
        one for one in asserts_on(subject.document, subject.functions) if not free_names(one.test) & variables
    ]


def _asserts(program: str, asserted: Sequence[ast.Assert]) -> child.Doctests:
    tests = [ast.unparse(one.test) for one in asserted]
    outcomes = child.run_calls(program, [f"not not ({test})" for test in tests])
    failures = (
        child.DoctestFailure("", one.lineno, test, "True", outcome.shown, outcome.stopped)
        for one, test, outcome in zip(asserted, tests, outcomes, strict=True)
        if outcome.shown != "True"
    )
    return child.Doctests(len(tests), tuple(failures))


def _results(recursion: child.Doctests, loop: child.Doctests, *, noun: str) -> Iterator[Block]:
    versions = {"recursion": recursion, "loop": loop}

    def tally(version: str, result: child.Doctests) -> Line:
        score = f"failed {len(result.failures)}" if result.failures else f"passed {result.attempted}"
        return line("The {} {} of {}.", version, Strong(score), counted(result.attempted, noun))

    def cell(text: str) -> Line:
        return (value(text),) if text else ("nothing",)

    yield Bullets(tuple(tally(*pair) for pair in versions.items()))
    rows = tuple(
        ((version,), cell(one.example), cell(one.expected), (one.got,) if one.stopped else cell(one.got))
        for version, result in versions.items()
        for one in result.failures[:_MOST_FAILURES]
    )
    if rows:
        yield Table((("version",), ("failed test",), ("expected",), ("got",)), rows)


def _calls(recursion: Sequence[child.RealOutcome], loop: Sequence[child.RealOutcome]) -> Iterator[Block]:
    pairs = list(zip(recursion, loop, strict=True))
    rows = tuple(
        (
            (Code(one.call),),
            *(
                what_it_does(one.call, side, in_full=one.arguments != other.arguments)
                for side in (one, other)
            ),
        )
        for one, other in pairs
    )
    yield say("Python made these calls on both versions:")
    yield Table((("call",), ("the recursion",), ("the loop",)), rows)
    differing = [one for one, other in pairs if one != other]
    if differing:
        yield say(
            "The versions {} on {} of {}.", Strong("differ"), str(len(differing)), counted(len(pairs), "call")
        )
        if any(one.shown == "raises RecursionError" for one in differing):
            yield say("Python limits the depth of a recursion, and not the number of rounds of a loop.")
    elif not any(one.stopped or one.shown.startswith("raises ") for one in recursion):
        yield say("The outcomes are the same. Tests can find a mistake, but they are not a proof.")
