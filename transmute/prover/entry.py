"""Call the entry: on any arguments that its types and precondition allow, or on those that are given."""

from collections.abc import Mapping

from transmute.facts.names import Variable
from transmute.facts.setting import Setting
from transmute.facts.types import OTHER
from transmute.model import Type
from transmute.prover import calls, expressions
from transmute.prover.formulas import FALSE, UnmodelledError
from transmute.prover.machine import Machine, World
from transmute.prover.state import NONE, Opaque, Ref, Value
from transmute.source.syntax import FUNCTIONS, conjuncts, parameters

Given = Mapping[str, object] | None


def call_entry(m: Machine, setting: Setting, outer: Mapping[Variable, Type], given: Given) -> Value:
    entry, state = setting.entry, m.state
    state.active = (entry,)
    values = {key: state.hold(_argument(m, setting, given, key)) for key in parameters(entry.node)}
    state.variables = {(entry.node, key): value for key, value in values.items()}
    defaults = (values[key] for key in setting.defaulted if given is None)
    state.lasting = frozenset(value.cell for value in defaults if isinstance(value, Ref))
    for variable, kind in outer.items():
        state.variables[variable] = state.hold(_outer_value(m, variable, kind))
    state.given = frozenset(state.heap)
    state.earlier["entry"] = m.in_view()
    for claim in setting.requires if given is None else ():
        for part in conjuncts(claim):
            state.assume(m.premise(part))
    if state.facts.show(FALSE):
        raise UnmodelledError("a precondition or a default that does not fit the types of the parameters")
    state.active = ()
    return calls.enter(m, entry, values)


def _argument(m: Machine, setting: Setting, given: Given, key: str) -> Value:
    signature = setting.entry.node.args
    if given is not None:
        return expressions.literal(given[key]) if key in given else Opaque(f"`{key}`")
    if key in setting.defaulted:
        return expressions.evaluate(m, setting.defaulted[key])
    if key in (rest.arg for rest in (signature.vararg, signature.kwarg) if rest):
        return Opaque(f"`*{key}`")
    if setting.strict and key in setting.guessed:
        return Opaque(f"`{key}`, whose type is not declared in full (--strict guesses none)")
    kind = setting.entry_types.get(key, Type("other"))
    if kind.shape == "none":
        return NONE
    return m.state.unknown(cautious(kind) if key in setting.guessed else kind, key)


def cautious(guess: Type) -> Type:
    """Use does not tell a list of pairs from a list of lists, so nothing is guessed of what items hold."""
    return Type(guess.kind, OTHER) if guess.element and guess.element.kind in ("list", "tuple") else guess


def outer_variables(world: World) -> dict[Variable, Type]:
    """The variables that an entry inside another function shares with it. They may hold anything."""
    entry = world.setting.entry
    if world.setting.strict or not any(isinstance(scope, FUNCTIONS) for scope in entry.scopes):
        return {}
    types, shared = world.types_in(entry), calls.captured(world.names, entry)
    return {v: types[v[1]] for v in shared if v[1] in types and world.names.variable(entry, v[1]) == v}


def _outer_value(m: Machine, variable: Variable, kind: Type) -> Value:
    value = m.state.unknown(Type(kind.kind, kind.element), variable[1])
    if kind.kind == "list" and len(m.world.names.binders(variable)) > 1:
        return Opaque(f"`{variable[1]}`, a list that is shared and also replaced")
    return value
