"""What inference goes by: the loop's updates as terms, and the states that the sample calls passed through.

Inside this package `old(x)` is a variable of that name, so that it is plainly a constant.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from transmute.logic.evaluator import Outcome, values_of
from transmute.logic.inference.algebra import positive, rewrite, text_of
from transmute.logic.setting import Path, Setting, old
from transmute.source.syntax import conjuncts, free_names, is_old, name, substitute

State = Mapping[str, Any]

# A claim is about one small state, so one that takes longer than this is not worth waiting for.
_CLAIM_STEPS = 1500
_PATIENCE = 6


def inward(term: ast.expr) -> ast.expr:
    return rewrite(term, lambda part: name(text_of(part)) if is_old(part) else None)


def outward(term: ast.expr) -> ast.expr:
    olds = {used: old(used[4:-1]) for used in free_names(term) if used.startswith("old(")}
    return substitute(term, olds) if olds else term


class Evidence:
    def __init__(self, setting: Setting):
        self.setting = setting
        self.tree = setting.loop.program.tree
        # A call that never stops, or raises, is likely outside the precondition.
        traced = [run for run in setting.runs if run.states]
        traced = [run for run in traced if run.outcome.kind == "returned"] or traced
        self.runs: list[list[State]] = []
        for run in traced:
            olds = {f"old({key})": value for key, value in run.old.items()}
            self.runs.append([{**state, **olds} for state in run.states])
        # The larger calls come first here, since they refute a wrong guess soonest.
        self.states = [state for run in reversed(self.runs) for state in run]
        self.changing = [key for key in setting.changing if self.kind(name(key))]
        self.initial = {key: inward(value) for key, value in setting.initial.items()}
        self._columns: dict[str, list[Any] | None] = {}

    def column(self, term: ast.expr) -> list[Any] | None:
        """The value of `term` in every state, if it has one in each."""
        text = text_of(term)
        if text not in self._columns:
            self._columns[text] = values = []
            for value in self._values(term, self.states):
                if isinstance(value, Outcome):
                    self._columns[text] = None
                    break
                values.append(value)
        return self._columns[text]

    def _values(self, term: ast.expr, states: Sequence[State]) -> Iterator[Any]:
        if isinstance(term, ast.Name) and all(term.id in state for state in states):
            return (state[term.id] for state in states)
        return values_of(term, states, self.tree, steps=_CLAIM_STEPS)

    def kind(self, term: ast.expr) -> type | None:
        """The type that `term` has in every state; `object` if that varies, and None if it has no value."""
        if isinstance(term, ast.Name):
            kinds = {type(state[term.id]) if term.id in state else None for state in self.states}
        else:
            kinds = set(map(type, self.column(term) or ()))
        return None if None in kinds or not kinds else kinds.pop() if len(kinds) == 1 else object

    def holds(self, claim: ast.expr) -> bool:
        """Whether `claim` is true in every state where it is not too costly to tell, and there are some."""
        used = sorted(free_names(claim))
        if any(link.node.name in used and not self.kind(name(link.node.name)) for link in self.setting.chain):
            return False
        confirmed = costly = 0
        for value in self._values(claim, self._probes):
            if isinstance(value, Outcome) and value.out_of_steps:
                costly += 1
                if costly > _PATIENCE:
                    break
            elif isinstance(value, Outcome) or not value:
                return False
            else:
                confirmed += 1
        return confirmed > costly

    @cached_property
    def _probes(self) -> list[State]:
        """Every state: a few from middling calls first, and then the cheapest first."""
        return [run[-1] for run in self.runs[len(self.runs) // 2 :][:3]] + self.states[::-1]

    def is_constant(self, term: ast.expr) -> bool:
        return not free_names(term) & set(self.setting.changing)

    def of_kind(self, *kinds: type) -> list[str]:
        """The changing variables of these types."""
        return [key for key in self.changing if self.kind(name(key)) in kinds]

    def constants(self, *kinds: type) -> list[ast.expr]:
        """The constants of these types, and the `old(x)` that initial values speak of."""
        olds = [used for value in self.initial.values() for used in sorted(free_names(value)) if "(" in used]
        return [
            name(key)
            for key in dict.fromkeys((*self.setting.constants, *olds))
            if self.kind(name(key)) in kinds
        ]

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
        return list({text_of(test): test for test in (*self.staying, *tests)}.values())


def _decision(variable: str, paths: Sequence[Path], depth: int) -> ast.expr:
    if len(paths) == 1 or any(len(path.conditions) <= depth for path in paths):
        return paths[0].values[variable]
    test = paths[0].conditions[depth]
    taken = [path for path in paths if text_of(path.conditions[depth]) == text_of(test)]
    others = [path for path in paths if text_of(path.conditions[depth]) != text_of(test)]
    then = _decision(variable, taken, depth + 1)
    otherwise = _decision(variable, others, depth + 1) if others else then
    return then if text_of(then) == text_of(otherwise) else ast.IfExp(positive(test), then, otherwise)
