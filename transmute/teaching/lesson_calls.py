"""Find the calls that a lesson might trace, and rank them by what they teach.

The author's own come first. Then come those that go round three to six times, take each branch, and end
in an answer that could not have been guessed.
"""

import ast
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Literal

from transmute.claims.examples import WrittenCall, doctests_in, written_calls
from transmute.facts.flow import blocks_of, is_none, walk
from transmute.method.draft import STACK_ROUTES
from transmute.model import Scope
from transmute.running.evaluator import Outcome, shown
from transmute.running.sampling import calls_of
from transmute.running.traces import TRACE_STEPS, Trace
from transmute.source.syntax import changed, free_names, map_children, module_of, substitute, term
from transmute.teaching.lesson_traces import MOST_ROWS, follow, longest_part, state_of
from transmute.teaching.prose import LONGEST_VALUE
from transmute.teaching.subject import Subject
from transmute.teaching.textbook_calls import textbook_calls

Origin = Literal["author", "textbook", "sample"]

_GOOD_ROUNDS, _AUTHORS_ROUNDS = range(3, 7), range(2, 13)
_MOST_WRITTEN, _MOST_MADE_UP = 12, 120
_STEPS_FOR_EACH_ORIGIN = 6 * TRACE_STEPS
_GUESSABLE = frozenset({"0", "1", "-1", "False", "''", "[]", "()"})


@dataclass(frozen=True)
class Example:
    run: Trace
    origin: Origin
    # The rounds that begin, in the longest run of the loop.
    rounds: int
    # The branches that it does not take, and its other faults as an example.
    missed: int

    @property
    def call(self) -> str:
        return self.run.call

    def dullness(self, orders_missed: int = 0) -> tuple[int, ...]:
        """Least for the best. `orders_missed` counts the wrong orders that give the right answer on it."""
        return (
            self.run.outcome.kind != "returned",
            self.rounds < 1,
            not (self.origin == "author" and self.rounds in _AUTHORS_ROUNDS),
            self.rounds >= MOST_ROWS,
            self.rounds < 2,
            self.missed + orders_missed,
            self.rounds not in _GOOD_ROUNDS,
        )


def _branches_of(subject: Subject) -> list[ast.stmt]:
    """The statements that a trace has to note, for it to tell which way each round went."""
    body = subject.plan.draft.loop.node.body
    forks = [one for one in walk(body) if isinstance(one, ast.If | ast.Match)]
    arms = [block[0] for fork in forks for block in blocks_of(fork) if block]
    return [body[0], *forks, *arms, *(case.statement for case in subject.cases)]


def examples_of(subject: Subject, neighbours: Sequence[Subject] = ()) -> list[Example]:
    """The author's, then the textbook's, then the samples, which are smallest first."""
    noted = _branches_of(subject)

    @cache
    def run(call: str) -> Trace:
        return within_reach(subject, follow(subject.loop, call, TRACE_STEPS, noted))

    def tried(calls: Iterable[str], origin: Origin) -> Iterator[Example]:
        steps = 0
        for call in calls:
            yield _example(subject, run(call), origin)
            steps += run(call).outcome.steps or TRACE_STEPS // (1 if run(call).outcome.out_of_steps else 10)
            if steps > _STEPS_FOR_EACH_ORIGIN:
                return

    written = tried(islice(_written(subject), _MOST_WRITTEN), "author")
    found = [one for one in written if one.run.outcome.error != "NameError"]
    calls = _samples(subject, neighbours)
    short = [ast.unparse(_without_last_nones(term(call), is_argument=False)) for call in calls]
    may_shorten = all(
        run(one).outcome.shown == run(other).outcome.shown
        for one, other in zip(calls[-2:], short[-2:], strict=True)
    )
    samples = list(tried(short if may_shorten else calls, "sample"))
    working = [one for one in (*samples, *found) if one.run.outcome.kind == "returned" and one.rounds]
    best = max(working, key=lambda one: min(one.rounds, 2), default=None)
    patterns = [best.call] if best else []
    if samples and not (best and best.rounds > 1):
        patterns.append(_on_a_list(samples[0].call))
    for pattern in patterns:
        made_up = tried(islice(textbook_calls(subject, pattern, run), _MOST_MADE_UP), "textbook")
        found += (one for one in made_up if one.run.outcome.kind == "returned")
    first: dict[str, Example] = {}
    return [one for one in (*found, *samples) if first.setdefault(one.call, one) is one]


def within_reach(subject: Subject, run: Trace) -> Trace:
    """The evaluator sees one cell of a notebook, so a name that it lacks may well be there."""
    if subject.cells and run.outcome.error == "NameError":
        return Trace(run.call, Outcome("gave-up", reason="it needs a name from outside its own cell"))
    return run


def _samples(subject: Subject, neighbours: Sequence[Subject]) -> Sequence[str]:
    has_classes = any(isinstance(one, ast.ClassDef) for one in subject.document.tree.body)
    # The recursion shows best what its argument is made of.
    if has_classes and (calls := calls_of(subject.whole(subject.analysis.context.program), subject.entry)):
        return calls
    # A helper that only its neighbours call has no sample calls, and borrows theirs.
    around = (one for one in neighbours if one.recursive.outermost is subject.recursive.outermost)
    return subject.samples.calls or [call for one in around for call in one.samples.calls]


def _without_last_nones(node: Any, *, is_argument: bool = True) -> Any:
    """`Node(1)` for `Node(1, None, None)`."""
    node = map_children(node, _without_last_nones)
    while is_argument and isinstance(node, ast.Call) and node.args[1:] and is_none(node.args[-1]):
        node = changed(node, args=node.args[:-1])
    return node


def _on_a_list(call: str) -> str:
    """Where a type is unknown and no sample gets far, a list is the likeliest thing to have been meant."""
    node = term(call)
    return ast.unparse(changed(node, args=[term("[1]"), *getattr(node, "args", [])[1:]]))


def _written(subject: Subject) -> Iterator[str]:
    for call in written_calls(subject.document.tree, [one.node for one in subject.functions]):
        yield ast.unparse(substitute(call.node, _set_by_doctests(call)))


def _set_by_doctests(call: WrittenCall) -> dict[str, ast.expr]:
    """The values that earlier lines of its docstring give to names, as in `>>> xs = [1, 2]`."""
    values: dict[str, ast.expr] = {}
    for example in doctests_in(call.holder) if isinstance(call.holder, Scope | ast.Module) else ():
        try:
            line = module_of(example.source.strip())
        except (SyntaxError, ValueError, RecursionError):
            continue
        if any(ast.dump(one) == ast.dump(call.node) for one in ast.walk(line) if isinstance(one, ast.Call)):
            break
        match line.body:
            case [ast.Assign([ast.Name(key)], value)]:
                values[key] = substitute(value, values)
                if len(ast.unparse(values[key])) > LONGEST_VALUE:
                    del values[key]
            case _:  # It may change what it mentions.
                values = {key: value for key, value in values.items() if key not in free_names(line)}
    return values


def _example(subject: Subject, traced: Trace, origin: Origin) -> Example:
    run, body = longest_part(traced), subject.plan.draft.loop.node.body
    rounds = sum(body[0] in test.began for test in run.tests)
    if run.outcome.kind != "returned" or not rounds:
        return Example(traced, origin, rounds, 0)
    missed = sum(case.statement not in traced.reached for case in subject.cases)
    for fork in (one for one in walk(body) if isinstance(one, ast.If)):
        taken = {fork.body[0] in test.began for test in run.tests if fork in test.began}
        staying = {way for way, arm in ((True, fork.body), (False, fork.orelse)) if not _leaves(arm)}
        missed += len(staying - taken)
    missed += sum(len({state.get(key) for state in run.shown}) == 1 for key in state_of(subject.plan, run))
    if subject.plan.draft.route in STACK_ROUTES:
        missed += not any(map(_has_several, (one for state in run.states[1:] for one in state.values())))
    return Example(traced, origin, rounds, missed + _is_guessable(run))


def _leaves(arm: Sequence[ast.stmt]) -> bool:
    return bool(arm) and isinstance(arm[-1], ast.Return | ast.Break | ast.Raise)


def _has_several(value: object) -> bool:
    """A stack shows its use only once one call waits for another."""
    return isinstance(value, list) and sum(one is not None for one in value) > 1


def _is_guessable(run: Trace) -> bool:
    """A sorted list shows nothing of sorting, a palindrome of reversing, equal arguments of their roles."""
    given = [ast.unparse(one) for one in getattr(term(run.call), "args", ())]
    return shown(run.outcome.value) in (*_GUESSABLE, *given) or len(set(given)) < len(given)
