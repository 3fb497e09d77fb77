"""Run code on symbols, along every path.

The machine follows one path at a time. Where a condition could go either way it takes one, and `explore`
starts it again to take the other. So the rest of the package reads like an ordinary interpreter.
"""

import ast
import builtins
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

from transmute.facts import objects
from transmute.facts.names import Names, Variable, names_in
from transmute.facts.purity import PURE_BUILTINS
from transmute.facts.replaced import Replaced
from transmute.facts.setting import Setting
from transmute.facts.types import OTHER
from transmute.facts.types.guessing import infer_types
from transmute.model import Definition, Program, Type
from transmute.prover import calls, expressions, opaque, unfolding
from transmute.prover import formulas as f
from transmute.prover.changes import Reach
from transmute.prover.coding import applied
from transmute.prover.formulas import TRUE, Term, UnmodelledError
from transmute.prover.solver import Solver
from transmute.prover.state import NONE, Event, Opaque, State, Value
from transmute.prover.statements import PathEnded, Widened
from transmute.source.syntax import FUNCTIONS, free_names, parameters, substitute

Result = TypeVar("Result")
Conjuncts = tuple[ast.expr, ...]
LoopNode = ast.While | ast.For

_MOST_PATHS = 64
_MOST_WIDENINGS = 8
_DEEPEST_CONSTANT = 3
_MOST_STEPS = 60_000


class World:
    """What all the paths of one study share."""

    def __init__(
        self, setting: Setting, invariants: Mapping[LoopNode, Conjuncts] = {}, studied: LoopNode | None = None
    ) -> None:
        self.setting = setting
        self.studied = studied or setting.loop.node
        # Proved of the other loops, each of which has a study of its own that says whether it ends.
        self.invariants = dict(invariants)
        self.program = setting.loop.program
        self.names = names_in(self.program.tree)
        self.replaced = Replaced(setting)
        self.functions = unfolding.PureFunctions(self)
        self.solver = Solver(self.functions.lemmas, setting.loop.node)
        # The helpers that were taken at their word.
        self.contracts: dict[Definition, None] = {}
        # The variables that some loop fills with values beyond the model, and the type that allows for it.
        self.widened: dict[Variable, Type] = {}
        # The variables whose lists some loop puts into other values.
        self.enclosed: set[Variable] = set()
        # The loops that change objects, and how far that may reach.
        self.restless: dict[LoopNode, Reach] = {}
        # What was taken on trust about values that have no theory: sentences, each with the claims that
        # needed it. None stands for the code.
        self.trusted: dict[str, set[ast.expr | None]] = {}
        # Whether anything has been read of the module that a change to an object could change.
        self.reads_module = False
        self._types = {setting.loop.definition: setting.types}

    @cached_property
    def has_floats(self) -> bool:
        return objects.is_given_floats(self.names, self.setting.entry)

    def program_of(self, function: Definition) -> Program:
        written = self.replaced.program
        return written if written and self.replaced.is_written(function) else self.program

    def types_in(self, place: Definition) -> Mapping[str, Type]:
        if place not in self._types:
            self._types[place] = infer_types(self.program_of(place), place)
        return self._types[place]

    def machine(self, state: State) -> "Machine":
        """A machine for claims about a state, which it leaves as it is."""
        return Machine(self, state.copy())

    def explore(
        self, start: State, action: Callable[["Machine"], Value | None], **options: Any
    ) -> list[Event]:
        for _ in range(_MOST_WIDENINGS):
            with suppress(Widened):
                return self._explore(start, action, options)
        return [Event("stuck", State(), reason="variables that keep changing their types")]

    def _explore(
        self, start: State, action: Callable[["Machine"], Value | None], options: Mapping[str, Any]
    ) -> list[Event]:
        events: list[Event] = []
        pending: list[tuple[bool, ...]] = [()]
        steps = 0
        for _ in range(_MOST_PATHS):
            machine = Machine(self, start.copy(), script=pending.pop(), steps=steps, **options)
            try:
                machine.record("done", value=action(machine) or NONE)
            except PathEnded:
                pass
            except UnmodelledError as problem:
                machine.record("stuck", machine.statement, reason=str(problem))
            events += machine.events
            taken, steps = machine.taken, machine.steps
            pending += [(*taken[:fork], False) for fork in range(len(machine.script), len(taken))]
            if steps > _MOST_STEPS:
                break
            if not pending:
                return events
        return [Event("stuck", State(), reason="code with as many branches as this")]


@dataclass
class Demands:
    """What an expression needs: in order not to raise, and for the machine's model of it to be right."""

    demands: list[tuple[Term, ast.AST]] = field(default_factory=list)
    limits: list[Term] = field(default_factory=list)


@dataclass
class Machine:
    world: World
    state: State
    # What to assume at the head of the loop under study.
    invariant: Sequence[ast.expr] = ()
    # Whether the code runs as it is written, from the entry. If not, other loops' invariants may not hold.
    follows_source: bool = False
    # Whether this is the body of a function that must have no effects.
    pure: bool = False
    # How many symbols to leave unused when the loop under study is reached.
    skipped_symbols: int = 0
    script: tuple[bool, ...] = ()
    steps: int = 0
    taken: list[bool] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    statement: ast.stmt | None = None
    # The variables of comprehensions, and a claim's `result`.
    local: dict[str, Value] = field(default_factory=dict)
    in_claim: bool = False
    binders: int = 0
    # Which of those variables are a comprehension's. `old` does not apply to them.
    bound: frozenset[str] = frozenset()
    # Set while evaluating something that Python may skip or repeat. There can be no fork and no effect then.
    provisos: Demands | None = None
    # The comparison, if any, that is the whole of a claim to be proved. Its `==` means the very same value.
    equation: ast.expr | None = None
    # Whether the claim calls the recursion that the loop replaced.
    by_definition: bool = False
    # How far the changes to objects on this path may have reached; 0 if there were none.
    reach: Reach | Literal[0] = 0

    @property
    def place(self) -> Definition:
        return self.state.active[-1]

    def tick(self) -> None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise UnmodelledError("code as long as this")

    def record(self, kind: Any, node: ast.AST | None = None, **details: Any) -> None:
        # What comes before the end of the script was recorded on an earlier path.
        if len(self.taken) >= len(self.script):
            self.events.append(Event(kind, self.state.copy(), node, **details))

    def branch(self, condition: Term) -> bool:
        facts = self.state.facts
        if (plain := facts.show(condition)) or facts.show(f.negate(condition)):
            way = plain
        else:
            way = self.script[len(self.taken)] if len(self.taken) < len(self.script) else True
            self.taken.append(way)
        self.state.assume(condition if way else f.negate(condition))
        return way

    def demand(self, condition: Term, node: ast.AST) -> None:
        """Python raises at `node` unless the condition holds."""
        if self.state.facts.show(condition):
            return
        if self.provisos:
            self.provisos.demands.append((condition, node))
        else:
            self.record("hazard", node, goal=condition)
            self.state.assume(condition)

    def limit(self, condition: Term, reason: str) -> None:
        """Unless the condition holds, Python does something that the machine has no model of."""
        if self.state.facts.show(condition):
            return
        if self.provisos:
            self.provisos.limits.append(condition)
        else:
            self.record("limit", self.statement, goal=condition, reason=reason)
            self.state.assume(condition)

    def trust(self, sentence: str) -> None:
        if self.world.setting.strict:
            raise UnmodelledError(f"what --strict does not assume: {sentence.rstrip('.')}")
        self.world.trusted.setdefault(sentence, set()).add(self.equation)

    def allow_effect(self, what: str) -> None:
        if self.provisos:
            raise UnmodelledError(f"{what} inside a claim, a comprehension or a longer condition")

    def aside(self, condition: Term, compute: Callable[[], Result]) -> tuple[Result, Term, Term]:
        """Compute with the condition assumed: the result, and what it demands and is limited by."""
        result, inner = self._apart(condition, compute)
        return result, f.both(*[demand for demand, _ in inner.demands]), f.both(*inner.limits)

    def _apart(self, condition: Term, compute: Callable[[], Result]) -> tuple[Result, Demands]:
        facts, outer, inner = self.state.facts, self.provisos, Demands()
        self.state.assume(condition)
        self.provisos = inner
        try:
            return compute(), inner
        finally:
            self.state.facts, self.provisos = facts, outer

    def only_if(self, condition: Term, node: ast.AST, compute: Callable[[], Result]) -> Result:
        """Compute something that Python evaluates only where the condition holds."""
        result, inner = self._apart(condition, compute)
        if inner.limits:
            self.limit(f.implies(condition, f.both(*inner.limits)), f"`{ast.unparse(node)}`")
        for demand, place in inner.demands:
            self.demand(f.implies(condition, demand), place)
        return result

    def made_up(self, kind: Type, what: str) -> Value:
        """A value of which only the type is known."""
        if self.in_claim or self.binders:
            raise UnmodelledError(what)
        self.state.inexact = True
        return self.state.unknown(kind, "?")

    def read(self, claim: ast.expr, local: dict[str, Value] | None = None) -> tuple[Value, Term, Term]:
        """The value of a term in a claim, and what it demands and is limited by."""
        before = self.in_claim, self.local
        self.in_claim, self.local = True, local or {}
        try:
            return self.aside(TRUE, lambda: self.state.contents(expressions.evaluate(self, claim)))
        finally:
            self.in_claim, self.local = before

    def goal(self, claim: ast.expr, local: dict[str, Value] | None = None) -> Term:
        """A formula that is true only if the claim holds."""
        replaced, outer = self.world.replaced, (self.equation, self.by_definition)
        self.equation, self.by_definition = claim, bool(replaced.calls_in(claim))
        try:
            truth, demands, limits = self._truth(claim, local)
        finally:
            self.equation, self.by_definition = outer
        whole = f.both(limits, demands, truth)
        if replaced.is_about_the_answer(claim):
            whole = f.implies(self.has_answer(claim), whole)
            self.world.solver.about_calls.add(whole)
        return whole

    def has_answer(self, claim: ast.expr) -> Term:
        """That the first call of the recursion which the claim equates something with would return."""
        replaced, chain, state = self.world.replaced, self.world.setting.chain, self.state
        link = replaced.answering(claim)
        moment = "entry" if link == chain[0] else "function" if link == chain[-1] else ""
        given = state.earlier.get(moment) if moment else state.passed.get(link.node) if link else None
        if not link or not given or not given.keys() >= {*parameters(link.node)}:
            return TRUE
        m, written = self.world.machine(state), replaced.as_written(link)
        m.in_claim = True
        try:
            values = calls.in_order(m, written, (state.contents(given[key]) for key in parameters(link.node)))
            return m.aside(TRUE, partial(self.world.functions.apply, m, link.node, written, values))[1]
        except UnmodelledError:
            return TRUE

    def premise(self, claim: ast.expr, local: dict[str, Value] | None = None) -> Term:
        """A formula that is true if the claim holds. Of a claim that is not covered, it says nothing."""
        try:
            truth, demands, limits = self._truth(claim, local)
        except UnmodelledError:
            return TRUE
        return f.implies(limits, f.both(demands, truth))

    def _truth(self, claim: ast.expr, local: dict[str, Value] | None) -> tuple[Term, Term, Term]:
        truth, demands, limits = self.read(ast.UnaryOp(ast.Not(), claim), local)
        assert isinstance(truth, Term)
        return f.negate(truth), demands, limits

    def variable(self, identifier: str) -> Variable:
        """What a name stands for here. A claim also sees the variables of the callers."""
        variable = self.world.names.variable(self.place, identifier)
        if variable[0] is None and self.in_claim:
            for caller in reversed(self.state.active):
                if (caller.node, identifier) in self.state.variables:
                    return caller.node, identifier
        return variable

    def in_view(self) -> dict[str, Value]:
        """The present contents of every variable that a claim could name here."""
        around = [scope for scope in self.place.scopes if isinstance(scope, FUNCTIONS)]
        owners = [*(caller.node for caller in self.state.active), *around, self.place.node]
        variables = self.state.variables.items()
        return {
            key: self.state.contents(value)
            for owner in owners
            for (home, key), value in variables
            if home is owner
        }

    def holds_value(self, identifier: str) -> bool:
        return identifier in self.local or self.variable(identifier) in self.state.variables

    def is_library(self, identifier: str) -> bool:
        """Whether the name is sure to stand for a builtin, for `math` or for something of it."""
        nodes = (ast.Name(identifier), ast.Attribute(ast.Name(identifier), "pi"))
        return not self.holds_value(identifier) and any(
            self.world.names.library_name(self.place, node) for node in nodes
        )

    def lookup(self, identifier: str) -> Value:
        if identifier in self.local:
            return self.local[identifier]
        variable = self.variable(identifier)
        if variable in self.state.variables:
            return self.state.variables[variable]
        value = self.world.names.constant(identifier) if variable[0] is None else None
        if value and (written_out := _written_out(self.world.names, value)):
            return expressions.evaluate(self, written_out)
        if function := self.world.names.function(self.place, identifier):
            return opaque.function_value(self, function)
        if identifier in PURE_BUILTINS and self.is_library(identifier):
            return Opaque(f"`{identifier}`", applied(("builtin", identifier)))
        if variable[0] is None and self._is_module_data(identifier) and not self.state.era:
            self.world.reads_module = True
            kind = Type("other", shape="dict") if isinstance(value, ast.Dict) else OTHER
            return Opaque(f"`{identifier}`", applied(("module", identifier)), kind)
        raise UnmodelledError(f"`{identifier}`, whose value is not known here")

    def _is_module_data(self, identifier: str) -> bool:
        """A variable of the module that no function rebinds, or something that `import *` has brought."""
        names = self.world.names
        if identifier in names.shared or hasattr(builtins, identifier):
            return False
        given = names.binders((None, identifier))
        return all(isinstance(each, ast.Name) for each in given) if given else bool(names.starred - {"math"})


def _written_out(names: Names, value: ast.expr) -> ast.expr | None:
    """A module's constant, with those that it is made of filled in."""
    for _ in range(_DEEPEST_CONSTANT):
        parts = {word: found for word in free_names(value) if (found := names.constant(word))}
        value = substitute(value, parts, in_claim=False)
    return value if all(isinstance(part, _CONSTANT_PARTS) for part in ast.walk(value)) else None


# What a module's constant may be made of: nothing that could change, or that needs a name looked up.
_CONSTANT_PARTS = (ast.Constant, ast.Tuple, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)
