"""What inference goes by: the loop's updates as terms, and the states that the sample calls passed through.

Inside this package `old(x)` is a variable of that name, so that it is plainly a constant.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import Any

from transmute.facts.names import names_in
from transmute.facts.setting import Path, old
from transmute.facts.stated import promises_of
from transmute.invariants.algebra import build, mentions, poly, positive, rewrite, subscripts, text_of
from transmute.invariants.conditions import distinct, on_course
from transmute.running.evaluator import Outcome, values_of
from transmute.running.samples import sample_calls
from transmute.running.sampling import Samples
from transmute.running.traces import Trace, trace
from transmute.source.scopes import binders
from transmute.source.syntax import conjuncts, free_names, is_old, name, substitute
from transmute.terms.knowledge import Knowledge
from transmute.terms.nodes import is_too_large
from transmute.terms.polynomial import Polynomial
from transmute.terms.simplify import simplify_claim

State = Mapping[str, Any]

# A claim is about one small state, so one that takes longer than this is not worth waiting for.
_CLAIM_STEPS = 800
_PATIENCE = 3
# A polynomial of the highest degree needs a run this long, or many different ones, to be told from chance.
_LONG_RUN = 12
_MORE_CALLS = 60
_CLASSES = {kind.__name__: kind for kind in (bool, int, float, str, list, tuple)}
_OUTER_CALLS = 30


def inward(term: ast.expr) -> ast.expr:
    return rewrite(term, lambda part: name(text_of(part)) if is_old(part) else None)


def outward(term: ast.expr) -> ast.expr:
    olds = {used: old(used[4:-1]) for used in free_names(term) if used.startswith("old(")}
    return substitute(term, olds) if olds else term


def _from_outside(samples: Samples) -> Iterator[Trace]:
    """For an inner function that cannot be called by itself: each call that the one around it makes."""
    for call in samples.reaching_calls[:_OUTER_CALLS]:
        for run in trace(samples.setting.loop, call, every_activation=True).apart():
            yield replace(run, old=run.states[0])


class Observations:
    def __init__(self, samples: Samples):
        self.samples = samples
        self.setting = setting = samples.setting
        self.tree = setting.loop.program.tree
        self.initial = {key: inward(value) for key, value in setting.initial.items()}
        self.states: list[State] = []
        # For each state, whether its run went round at all.
        self.entered: list[bool] = []
        # Whether it comes after the first round, and what its call returned.
        self.is_later: list[bool] = []
        self.returned: list[Any] = []
        self._longest = 0
        # A call that never stops, or raises, is likely outside the precondition.
        traced = [] if is_too_large(setting.loop.node) else [run for run in samples.runs if run.states]
        if not samples.calls and promises_of(setting) and not is_too_large(setting.loop.node):
            traced = list(_from_outside(samples))
        usual = [run for run in traced if run.outcome.kind == "returned"] or traced
        self._add(usual if any(len(run.states) > 1 for run in usual) else ())
        self.changing = [key for key in setting.changing if self.kind(name(key))]

    def _add(self, runs: Iterable[Trace]) -> None:
        for run in runs:
            olds = {f"old({key})": value for key, value in run.old.items()}
            self.states += [{**state, **olds} for state in run.states]
            self.entered += [len(run.states) > 1] * len(run.states)
            self.is_later += [place > 0 for place in range(len(run.states))]
            self.returned += [run.outcome.value] * len(run.states)
            self._longest = max(self._longest, len(run.states))
        self._columns: dict[str, list[Any] | None] = {}
        self._kinds: dict[str, type | None] = {}

    def widen(self) -> None:
        """Trace some larger calls too, if the usual ones are all soon over."""
        setting = self.setting
        if self._longest < _LONG_RUN:
            program, types = setting.loop.program, setting.entry_types
            calls = sample_calls(program, setting.entry, types, setting.requires, _MORE_CALLS, large=True)
            runs = (trace(setting.loop, call) for call in calls if call not in self.samples.calls)
            self._add(run for run in runs if run.outcome.kind == "returned")

    def column(self, term: ast.expr) -> list[Any] | None:
        """The value of `term` in every state, if it has one in each."""
        text = text_of(term)
        if text not in self._columns:
            values = [*takewhile(lambda value: not isinstance(value, Outcome), self._values(term))]
            self._columns[text] = values if len(values) == len(self.states) else None
        return self._columns[text]

    def _values(self, term: ast.expr) -> Iterator[Any]:
        if isinstance(term, ast.Name) and all(term.id in state for state in self.states):
            return (state[term.id] for state in self.states)
        return values_of(term, self.states, self.tree, steps=_CLAIM_STEPS)

    def kind(self, term: ast.expr) -> type | None:
        """The type that `term` has in every state; `object` if that varies, and None if it has no value."""
        if self.cannot_see(term):
            return _CLASSES.get(Knowledge(self.setting.types).kind(outward(_sliced_from(term))), object)
        text = text_of(term)
        if text not in self._kinds:
            is_known = not isinstance(term, ast.Name) or all(term.id in state for state in self.states)
            kinds = set(map(type, self.column(term) or ())) if is_known else set()
            self._kinds[text] = None if not kinds else kinds.pop() if len(kinds) == 1 else object
        return self._kinds[text]

    def cannot_see(self, term: ast.expr) -> bool:
        """Whether the traces tell nothing of it: there may be none, and they keep no function or object."""
        return not self.states or mentions(term, *self._functions) or _reads_a_field(term)

    @cached_property
    def _functions(self) -> set[str]:
        """The parameters and inner functions that the loop calls."""
        calls = (node for node in ast.walk(self.setting.loop.node) if isinstance(node, ast.Call))
        called = {call.func.id for call in calls if isinstance(call.func, ast.Name)}
        return called & self._taken - {link.node.name for link in self.setting.chain}

    def _verdicts(self, claim: ast.expr) -> Iterator[Any]:
        """Its value in each state that is new to it, one at a time, since most claims soon fail."""
        variables, seen = sorted(free_names(claim)), set[str]()

        def unseen() -> Iterator[State]:
            for state in self.states:
                if (text := repr([state.get(key) for key in variables])) not in seen:
                    seen.add(text)
                    yield state

        return values_of(claim, unseen(), self.tree, steps=_CLAIM_STEPS)

    def holds(self, claim: ast.expr) -> bool:
        """Whether `claim` is true in every state where it is not too costly to tell, and most are not.

        What the traces cannot see is left to the prover.
        """
        if self.cannot_see(claim):
            return True
        if any(not self.kind(name(word)) for word in free_names(claim) & self._taken):
            return False
        confirmed = costly = 0
        for value in self._verdicts(claim):
            if isinstance(value, Outcome) and value.out_of_steps:
                costly += 1
                if costly > _PATIENCE:
                    break
            elif isinstance(value, Outcome) or not value:
                return False
            else:
                confirmed += 1
        return confirmed > costly

    def denies(self, claim: ast.expr) -> bool:
        """Whether `claim` is plainly false in some state."""
        return not self.cannot_see(claim) and any(value is False for value in self._verdicts(claim))

    def varies(self, term: ast.expr) -> bool:
        """Whether it takes more than two values. One that does not, such as a test, fits claims by chance."""
        seen: set[str] = set()
        for value in takewhile(lambda value: not isinstance(value, Outcome), self._verdicts(term)):
            seen.add(repr(value))
            if len(seen) > 2:
                return True
        return False

    def is_answer(self, question: ast.expr) -> bool:
        """Whether each call returned what this is in all of its states, or each the opposite."""
        values = self.column(question) or ()
        return len({value == answer for value, answer in zip(values, self.returned, strict=False)}) == 1

    def tidied(self, claim: ast.expr) -> ast.expr:
        return simplify_claim(claim, self.setting.types, settle=False)

    def is_constant(self, term: ast.expr) -> bool:
        return free_names(term).isdisjoint(self.setting.changing)

    def stride(self, variable: str) -> Polynomial:
        """How much an integer variable grows in a round; zero where that is not known."""
        return poly(self.updates.get(variable, variable)) - poly(variable)

    def of_kind(self, *kinds: type) -> list[str]:
        """The changing variables of these types."""
        return [key for key in self.changing if self.kind(name(key)) in kinds]

    def constants(self, *kinds: type) -> list[ast.Name]:
        """The constants of these types, and the `old(x)` that initial values speak of."""
        olds = [used for value in self.initial.values() for used in sorted(free_names(value)) if "(" in used]
        names = map(name, dict.fromkeys((*self.setting.constants, *olds)))
        return [constant for constant in names if self.kind(constant) in kinds]

    def unused_name(self, choices: str, terms: Sequence[ast.expr]) -> str:
        """One of these letters for a comprehension's variable, that hides nothing."""
        taken = {*self.setting.types, *next(iter(self.states), ())}
        free = (c for c in choices if c not in taken and not any(mentions(term, c) for term in terms))
        return next(free, f"{choices[0]}_")

    def builtin(self, word: str) -> ast.expr:
        """`sum`; or `builtins.sum`, where the file has taken the word for something of its own."""
        is_free = names_in(self.tree).library_name(self.setting.loop.definition, name(word)) == word
        return name(word) if is_free and word not in self._taken else build(f"builtins.{word}")

    def tests(self, *variables: str) -> bool:
        """Whether going round depends on any of these."""
        return any(mentions(test, *variables) for test in self.staying)

    def feeds_others(self, variable: str) -> bool:
        return any(mentions(value, variable) for key, value in self.updates.items() if key != variable)

    def is_promised_by(self, function: str) -> bool:
        """Whether a postcondition speaks of this function."""
        return any(mentions(promise, function) for promise in self.promises)

    @cached_property
    def _taken(self) -> set[str]:
        """The functions under study and their own names, any of which may hide a builtin such as `sum`."""
        return {word for link in self.setting.chain for word in (link.node.name, *binders(link.node))}

    @cached_property
    def promises(self) -> list[ast.expr]:
        return [promise.term for promise in promises_of(self.setting)]

    @cached_property
    def updates(self) -> dict[str, ast.expr]:
        """Each variable's next value as one term, with `if` and `else` where the paths differ."""
        paths = self.setting.paths
        known = [key for key in self.changing if paths and all(key in path.values for path in paths)]
        return {key: _decision(key, paths, 0) for key in known}

    @cached_property
    def staying(self) -> list[ast.expr]:
        """What is true whenever the loop goes round: the driver, and that no early exit is taken."""
        ways = [
            {text_of(part): part for condition in path.conditions for part in conjuncts(positive(condition))}
            for path in self.setting.paths
        ]
        shared = [part for text, part in ways[0].items() if all(text in way for way in ways)] if ways else []
        driver = conjuncts(positive(self.setting.loop.node.test))
        return [part for part in (*driver, *shared) if not isinstance(part, ast.Constant)]

    @cached_property
    def conditions(self) -> list[ast.expr]:
        """Every test that the loop makes."""
        tests = (positive(condition) for path in self.setting.paths for condition in path.conditions)
        return distinct([*self.staying, *tests])

    @property
    def on_course(self) -> list[str]:
        return [
            key
            for key in on_course(self.setting, (pick.slice for pick in self.picks))
            if key in self.changing
        ]

    @cached_property
    def picks(self) -> list[ast.Subscript]:
        roots = (*self.conditions, *self.updates.values(), self.setting.loop.node)
        return [pick for root in roots for pick in subscripts(root)]


def _sliced_from(term: ast.expr) -> ast.expr:
    is_slice = isinstance(term, ast.Subscript) and isinstance(term.slice, ast.Slice)
    return _sliced_from(term.value) if isinstance(term, ast.Subscript) and is_slice else term


@lru_cache(maxsize=4096)
def _reads_a_field(term: ast.expr) -> bool:
    methods = {node.func for node in ast.walk(term) if isinstance(node, ast.Call)}
    fields = (node for node in ast.walk(term) if isinstance(node, ast.Attribute) and node not in methods)
    return any(text_of(field.value) != "math" for field in fields)


def _decision(variable: str, paths: Sequence[Path], depth: int) -> ast.expr:
    if len(paths) == 1 or any(len(path.conditions) <= depth for path in paths):
        return paths[0].values[variable]
    test = paths[0].conditions[depth]
    taken = [path for path in paths if text_of(path.conditions[depth]) == text_of(test)]
    others = [path for path in paths if text_of(path.conditions[depth]) != text_of(test)]
    then = _decision(variable, taken, depth + 1)
    otherwise = _decision(variable, others, depth + 1) if others else then
    return then if text_of(then) == text_of(otherwise) else ast.IfExp(positive(test), then, otherwise)


def borne_out(samples: Samples, claims: Iterable[ast.expr]) -> list[ast.expr]:
    """Less the claims that a trace shows to be false, which spares the prover its slowest questions."""
    observed = Observations(samples)
    return [claim for claim in claims if not observed.denies(inward(claim))]
