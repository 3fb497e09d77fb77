"""Read the calls given with --call, and say what is wrong with those that cannot be traced."""

import ast
from collections.abc import Iterator, Sequence

from transmute.report import Diagnostic, TransmuteError
from transmute.running.evaluator import MAX_STEPS
from transmute.running.traces import Trace
from transmute.source.parsing import parse
from transmute.source.syntax import term
from transmute.teaching.lesson_calls import Example, examples_of
from transmute.teaching.lesson_traces import follow, why_unanswered
from transmute.teaching.subject import Subject

_HINTS = {
    "raises TypeError": "Check the number and the types of its arguments.",
    "raises NameError": "Write the arguments as values, and call a function at the top level of the file.",
    "raises AssertionError": "Give arguments that meet the function's precondition.",
}


def read_calls(texts: Sequence[str]) -> list[str]:
    """Each call once, in standard spelling. Raises TransmuteError if a text is not one."""
    return list(dict.fromkeys(map(_read_call, texts)))


def _read_call(text: str) -> str:
    try:
        statements = parse(text.strip()).body
    except TransmuteError:
        statements = []
    match statements:
        case [ast.Expr(ast.Call(ast.Name() | ast.Attribute()) as call)]:
            return ast.unparse(call)
    hint = 'Write one call as Python does, in quotes: --call "fact(4)".'
    raise TransmuteError(Diagnostic("bad-call", 0, 0, f"--call cannot read {text!r} as a call", hint))


def runs_of(subject: Subject, calls: Sequence[str]) -> dict[str, Trace]:
    """What comes of each of the calls that is meant for this function or its wrapper."""
    runs = {call: follow(subject.loop, call, MAX_STEPS) for call in calls}
    ways_in = {definition.node.name for definition in subject.setting.chain}
    return {call: run for call, run in runs.items() if run.states or _callee(call) in ways_in}


def problems_with(calls: Sequence[str], subjects: Sequence[Subject]) -> Iterator[Diagnostic]:
    """An error for a call that gets to no recursion; a warning for one that cannot be followed to its end."""
    for call in calls:
        runs = [run for one in subjects for run in runs_of(one, [call]).values()]
        if not runs:
            message = f"{call} does not call any of the recursive functions that would be shown"
            yield Diagnostic("bad-call", 0, 0, message, _suggestion(subjects))
        elif not (outcome := runs[0].outcome).answered:
            message = f"there is no trace of {call}: {why_unanswered(outcome)}"
            hint = "Try a smaller call." if outcome.out_of_steps else ""
            yield Diagnostic("untraced-call", 0, 0, message, hint, "warning")
        elif outcome.kind == "raised" and not any(run.states for run in runs):
            message = f"{call} {outcome.shown} before it gets to the recursion, so there is nothing to trace"
            hint = f"{_HINTS.get(outcome.shown, '')} {_suggestion(subjects)}".strip()
            yield Diagnostic("bad-call", 0, 0, message, hint)


def _callee(call: str) -> str | None:
    match term(call):
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return name
    return None


def _suggestion(subjects: Sequence[Subject]) -> str:
    examples = (one for subject in subjects for one in sorted(examples_of(subject), key=Example.dullness))
    if call := next((one.call for one in examples if one.run.outcome.kind == "returned"), None):
        return f"One call that works is {call}."
    return f"Call {' or '.join(dict.fromkeys(one.setting.entry.name for one in subjects))}."
