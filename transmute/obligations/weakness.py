"""Find a state that shows an invariant too weak: it is allowed, and the loop goes wrong from it.

Such a state is sought near those of real calls, so that everything but the state variables is as the wrapper
would have left it, and it is checked by evaluation. No real call need reach it.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice, product
from typing import Any

from transmute.facts.paths import negated
from transmute.facts.setting import Path
from transmute.facts.stated import Promise
from transmute.invariants.conditions import present_names
from transmute.obligations.refutation import is_broken
from transmute.running.evaluator import Outcome, evaluate
from transmute.running.sampling import Samples
from transmute.source.syntax import free_names, parameters, same

Values = Mapping[str, Any]

_MOST_STATES = 2500
_MOST_RUNS = 14


class Weakness:
    def __init__(self, samples: Samples, invariant: Sequence[ast.expr]) -> None:
        self.samples, self.setting = samples, samples.setting
        self.invariant = invariant
        self.old: Values = {}

    def not_restored(self) -> Values | None:
        """A state from which one round breaks the invariant."""
        for state in self._allowed():
            path = self._holds(self.setting.loop.node.test, state) and self._taken(self.setting.paths, state)
            after = path and self._after(path, state)
            if after and any(is_broken(self._value(claim, after)) for claim in self.invariant):
                return state
        return None

    def misses(self, promise: Promise) -> Values | None:
        """A state in which the loop ends without keeping the promise."""
        own = promise.owner in (None, self.setting.loop.definition)
        if not own and "result" in free_names(promise.term) and not self._passes_result_on():
            return None
        for state in self._allowed():
            stays = self._holds(self.setting.loop.node.test, state)
            exits = [path for path in self.setting.exits if stays or self._leaves_by_driver(path)]
            if (path := self._taken(exits, state)) and (after := self._after(path, state)):
                result = self._value(path.result or ast.Constant(None), state)
                rebound = parameters(promise.owner.node) if promise.owner else ()
                passed = {
                    key: self.old[key]
                    for key in rebound
                    if key in self.old
                    and key in self.setting.changing
                    and not isinstance(state.get(key), list)
                }
                values = {**after, **passed, "result": result.value}
                if result.kind == "returned" and is_broken(self._value(promise.term, values)):
                    return state
        return None

    def _passes_result_on(self) -> bool:
        return all(
            isinstance(last := caller.node.body[-1], ast.Return)
            and getattr(getattr(last.value, "func", None), "id", None) == callee.node.name
            for caller, callee in zip(self.setting.chain, self.setting.chain[1:], strict=False)
        )

    def _leaves_by_driver(self, path: Path) -> bool:
        return bool(path.conditions) and same(path.conditions[0], negated(self.setting.loop.node.test))

    def _value(self, term: ast.expr, state: Values) -> Outcome:
        return evaluate(term, state, self.setting.loop.program.tree, self.old)

    def _holds(self, claim: ast.expr, state: Values) -> bool:
        return self._value(claim, state).holds

    def _taken(self, paths: Sequence[Path], state: Values) -> Path | None:
        return next(
            (path for path in paths if all(self._holds(test, state) for test in path.conditions)), None
        )

    def _after(self, path: Path, state: Values) -> Values | None:
        outcomes = {key: self._value(value, state) for key, value in path.values.items()}
        if len(outcomes) < len(self.setting.changing) or any(o.kind != "returned" for o in outcomes.values()):
            return None
        return {**state, **{key: outcome.value for key, outcome in outcomes.items()}}

    def _allowed(self) -> Iterator[Values]:
        for state in islice(self._nearby(), _MOST_STATES):
            if all(self._holds(claim, state) for claim in self.invariant):
                yield state

    def _nearby(self) -> Iterator[Values]:
        """Real states with one variable changed, then two. Those that the invariant defines follow suit."""
        defined = dict(filter(None, map(self._definition, self.invariant)))
        free = [key for key in self.setting.changing if key not in defined]
        runs = [run for run in self.samples.runs if run.states][:_MOST_RUNS]
        for keys in (*combinations(free, 1), *combinations(free, 2)):
            for run in runs:
                self.old = run.old
                for real in (run.states[0], run.states[-1])[: len(run.states)]:
                    for values in product(*(_near(real.get(key)) for key in keys)):
                        state = {**real, **dict(zip(keys, values, strict=True))}
                        for key, term in defined.items():
                            state[key] = self._value(term, state).value
                        yield state

    def _definition(self, claim: ast.expr) -> tuple[str, ast.expr] | None:
        match claim:
            case ast.Compare(ast.Name(key), [ast.Eq()], [value]):
                if key in self.setting.changing and key not in present_names(value):
                    return key, value
        return None


def _near(value: object) -> list[Any]:
    match value:
        case bool():
            return [not value]
        case int():
            return list(dict.fromkeys([value + 1, value - 1, value + 2, value - 2, 0, -2]))
        case list():
            return [value[::-1], value[1:], [*value, *(value[:1] or [0])]]
        case str():
            return [value[::-1], value[1:], value + "a"]
    return []
