"""Run the other function on the same symbols as the loop's, going on from what one of its paths has found."""

import ast
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.ghosts import argument_ghost, ghost
from transmute.facts.setting import Setting
from transmute.model import Definition, Effect
from transmute.prover import calls, expressions
from transmute.prover.formulas import UnmodelledError
from transmute.prover.machine import LoopNode, Machine, World
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import Event, State, Value
from transmute.prover.together import Together
from transmute.source.syntax import defaults, name, parameters


@dataclass(frozen=True)
class OtherLoop:
    """A loop with an invariant that is proved wherever its entry may be called."""

    setting: Setting
    node: LoopNode
    invariant: Conjuncts
    # The loop as inference sees it, for whoever proposes a relation. No proof reads this.
    seen: Setting
    # For all the function's loops at once, where `node` is none of them.
    together: Together | None = None


def summed_up(
    setting: Setting, node: LoopNode, proposed: Sequence[ast.expr], seen: Setting
) -> OtherLoop | None:
    """The loop with as many of the proposed claims as are proved. None if it is beyond the model."""
    prover = LoopProver(setting, World(setting, studied=node))
    try:
        invariant = prover.surviving([*prover.carried, *proposed])
        is_covered = not prover.beyond_model(invariant) and prover.events(invariant, "head")
    except UnmodelledError:
        return None
    return OtherLoop(setting, node, invariant, seen) if is_covered else None


@dataclass(frozen=True)
class Other:
    """The function to agree with. It stands in the same module as the loop's."""

    entry: Definition
    # For each of its parameters, the one of the loop's entry that has the same value. The rest have defaults.
    passed: Mapping[str, str]
    loop: OtherLoop | None = None
    # Whether a call of it is left as a term, to be unfolded by its definition, as a recursive one must be.
    as_term: bool = False
    # What need not be the same.
    ignored: Collection[Effect] = ()
    # For a function that is a contract alone: what must hold of `result` and of its parameters.
    promises: Conjuncts = ()
    # Calls of `sorted` that give the orders in which its lists may be. These are only hints.
    orders: tuple[ast.Call, ...] = ()


@dataclass
class Follower:
    prover: LoopProver
    other: Other

    @cached_property
    def world(self) -> World:
        ours, theirs = self.prover.world, self.other.loop
        if theirs is None:
            return ours
        setting = replace(theirs.setting, loop=replace(theirs.setting.loop, program=ours.program))
        world = World(setting, theirs.together.invariants if theirs.together else {}, theirs.node)
        # With these in common, a call of a function is the same term on both sides.
        world.functions, world.solver, world.contracts = ours.functions, ours.solver, ours.contracts
        world.trusted = ours.trusted
        return world

    def ghosts(self, state: State) -> dict[str, Value]:
        """The values in a state of the loop, under the names that a relation has for them."""
        in_view = self.prover.world.machine(state).in_view()
        arguments = {argument_ghost(key): value for key, value in state.earlier["entry"].items()}
        return arguments | {ghost(key): value for key, value in in_view.items()}

    def follow(self, ours: State, relation: Conjuncts = ()) -> list[Event]:
        """What the other may do, given our facts. `relation` ties the head of its loop to that of ours."""
        entry, given = self.other.entry, ours.earlier["entry"]
        ghosts = self.ghosts(ours.head) if relation and ours.head else {}

        def call(m: Machine) -> Value:
            state, optional = m.state, defaults(entry.node)
            state.active = (entry,)
            values = {
                key: state.hold(
                    given[self.other.passed[key]]
                    if key in self.other.passed
                    else expressions.evaluate(m, optional[key])
                )
                for key in parameters(entry.node)
            }
            state.variables = {(entry.node, key): value for key, value in (values | ghosts).items()}
            state.earlier["entry"] = m.in_view()
            if self.other.as_term:
                m.in_claim = True  # Nothing is done with the result, so it may be one of the arguments.
                result, _ = m.world.functions.apply(m, ast.Call(name(entry.name), [], []), entry, values)
            else:
                state.active = ()
                result = calls.enter(m, entry, values)
            state.passed[entry.node] = values
            return result

        start = State(facts=ours.facts, symbols=ours.symbols)
        invariant = self.other.loop.invariant if self.other.loop else ()
        is_proved = bool(self.other.loop and self.other.loop.together)
        events = self.world.explore(start, call, invariant=(*invariant, *relation), follows_source=is_proved)
        if stuck := next((event for event in events if event.kind in ("stuck", "blur")), None):
            raise UnmodelledError(stuck.reason)
        if limit := self.prover.first_unproved(event for event in events if event.kind == "limit"):
            raise UnmodelledError(limit.reason)
        return events

    def keeps_promises(self, ours: Event) -> bool:
        """Whether our return meets the other's contract, which is read in the other's own scope."""
        state, passed = ours.state.copy(), self.other.passed
        now, before = state.passed[self.prover.setting.entry.node], state.earlier["entry"]
        state.active = (self.other.entry,)
        state.earlier = {"entry": {key: before[own] for key, own in passed.items()}}
        values = {key: now[own] for key, own in passed.items()} | {"result": ours.value}
        return all(self.prover.holds_in(state, promise, values) for promise in self.other.promises)

    def holds(self, claim: ast.expr, ours: State, theirs: State) -> bool:
        """Whether a part of a relation is proved of the two states."""
        try:
            return self.prover.proves(theirs, self.world.machine(theirs).goal(claim, self.ghosts(ours)))
        except UnmodelledError:
            return False
