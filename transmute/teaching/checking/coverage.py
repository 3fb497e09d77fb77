"""Tell whether a true invariant says enough: `True` and `k >= 0` are restored by right and wrong loops alike.

An invariant ties a variable down if, in the states of real calls, it rules out the values near the real one.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

from transmute.facts.flow import read_before_assigned
from transmute.facts.setting import Setting
from transmute.facts.stated import stated_parts
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import is_bound, loose_variables, present_names, steering
from transmute.invariants.proposing import proposals
from transmute.running.evaluator import evaluate
from transmute.running.nudges import nudged
from transmute.running.sampling import Samples
from transmute.source.scopes import local_names
from transmute.source.syntax import conjoin, free_names, parameters, statements

Values = Mapping[str, object]

_MOST_STATES = 16


class Coverage:
    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.setting = setting = samples.setting
        self.stated = stated_parts(setting.loop)
        self.variables = [key for key in setting.changing if _is_carried(setting, key)]

    def left_out(self) -> list[str]:
        """The state variables that the invariant does not mention, or only puts a bound on."""
        return [key for key in loose_variables(self.setting, self.stated) if key in self.variables]

    def hardly_tied(self) -> list[str]:
        """Those of which it rules out nothing, or little where an invariant could rule out all."""
        counters = steering(self.setting)
        found = [
            key
            for key in self.variables
            if self._states and not self._ties(self.stated, key)
            if self._ties(self._inferred, key)
            or (key not in counters and not any(self._ruled_out(self.stated, key)))
        ]

        return [key for key in found if key not in counters] or found

    def says_only_bounds(self) -> bool:
        """Whether it says no more than where the counters are, though the rounds so far have shown more."""
        if not set(self.variables) <= set(steering(self.setting)):
            return False
        bounds = [
            bound
            for bound in proposed_bounds(self.samples, Reach.TEXT)
            if all(self._holds([bound], *at) for at in self._states)
        ]
        within = [
            (other, old)
            for state, old in self._states
            for key in self.variables
            for other in _near(state, key)
            if self._holds(bounds, other, old)
        ]
        if not all(self._holds(self.stated, *at) for at in within):
            return False
        return not all(
            self._holds([part for part in self._inferred if not is_bound(part)], *at) for at in within
        )

    @cached_property
    def _inferred(self) -> list[ast.expr]:
        return next(proposals(self.samples), [])

    @cached_property
    def _states(self) -> list[tuple[Values, Values]]:
        """States after at least one round, each with the values on entry."""
        found = [(s, run.old) for run in self.samples.runs if run.outcome.answered for s in run.states[1:5]]
        return found[:: max(len(found) // _MOST_STATES, 1)]

    def _holds(self, claims: Sequence[ast.expr], state: Values, old: Values) -> bool:
        return all(
            evaluate(claim, state, self.setting.loop.program.tree, old, steps=2000).holds for claim in claims
        )

    def _ruled_out(self, claims: Sequence[ast.expr], key: str) -> Iterator[float]:
        """For each state, the share of the values near the variable's that the claims do not allow."""
        about = [claim for claim in claims if key in present_names(claim)]
        for state, old in self._states:
            near = list(_near(state, key))
            yield sum(not self._holds(about, other, old) for other in near) / len(near) if near else 1

    def _ties(self, claims: Sequence[ast.expr], key: str) -> bool:
        """In a third of the states at least: next to a factor of 0, say, any value will do."""
        tight = (share for share in self._ruled_out(claims, key) if share == 1)
        return any(islice(tight, max(len(self._states) // 3 - 1, 0), None))


def _near(state: Values, key: str) -> Iterator[Values]:
    return ({**state, key: other} for other in nudged(state.get(key)))


def _is_carried(setting: Setting, key: str) -> bool:
    """Not a temporary, which each round sets before it reads it and which nothing else reads."""
    loop = setting.loop
    inside = set(ast.walk(loop.node))
    outside = (node for node in ast.walk(loop.definition.outermost) if node not in inside)
    reads = (node for node in outside if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load))
    return key in read_before_assigned([loop.node]) or any(node.id == key for node in reads)


def wasted_variables(setting: Setting) -> list[str]:
    """The accumulators, if none of them has a part in the result, in an effect or in a condition."""
    function = setting.loop.definition.node
    given = parameters(function)
    numbers = {key for key in given if key in setting.types and setting.types[key].kind != "list"}
    private = local_names(function) - set(given) | numbers
    useful: set[str] = set()
    feeds: list[tuple[set[str], set[str]]] = []
    for statement in statements(function):
        match statement:
            case ast.Assign([ast.Name() | ast.Tuple() as to], value) | ast.AugAssign(
                ast.Name() as to, _, value
            ) if free_names(to) <= private:
                feeds.append((free_names(to), free_names(value)))
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(target), "append"), items)) if target in private:
                feeds.append(({target}, free_names(conjoin(items))))
            case ast.If(test) | ast.While(test):
                useful |= free_names(test)
            case _ if not isinstance(statement, ast.Assert):
                useful |= free_names(statement)
    for _ in feeds:
        useful |= {source for targets, sources in feeds if targets & useful for source in sources}
    accumulators = [
        key for key in setting.changing if key not in steering(setting) and _is_carried(setting, key)
    ]
    return [] if useful.intersection(accumulators) else accumulators
