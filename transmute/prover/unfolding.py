"""The file's own functions without effects, as uninterpreted functions that are unfolded where needed.

Each call gives two terms: `call`, its value, and `returns`, whether it gives one at all. The value obeys the
body only where the call returns, so a function that never stops, like `f(n) = f(n) + 1`, proves nothing.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from transmute.facts.names import Variable
from transmute.facts.types import INT, STR
from transmute.model import Definition, Type
from transmute.prover import calls, operators
from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import Event, Opaque, Ref, State, Value, as_integer, fits
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import Seq, Stretch
from transmute.source.syntax import parameters

if TYPE_CHECKING:
    from transmute.prover.machine import Machine, World

Argument = Term | Seq


@dataclass
class _Pure:
    """A function, for arguments of certain types, found to have no effects and one type of result."""

    label: str
    definition: Definition
    # Its parameters, then the outer variables that it reads.
    inputs: list[Variable]
    result: Type
    # Whether its paths say all that there is to say: it has no loop, and makes up no value.
    exact: bool = False
    recursive: bool = False
    # Whether it may return a list that its caller also holds.
    shares: bool = False
    # It is proved to return wherever these arguments, by position, are at least these numbers.
    floors: dict[int, int] | None = None


class PureFunctions:
    def __init__(self, world: "World") -> None:
        self._world = world
        self._known: dict[tuple[Definition, tuple[Type, ...]], _Pure | UnmodelledError] = {}
        self._by_label: dict[str, _Pure] = {}
        self._unfolded: dict[Term, list[Lemma]] = {}

    def apply(
        self, m: "Machine", node: ast.Call, callee: Definition, values: dict[str, Value]
    ) -> tuple[Value, bool]:
        """The value of a call, and whether the function's body tells all about it in one unfolding."""
        outer = calls.captured(self._world.names, callee)
        if missing := [variable for variable in outer if variable not in m.state.variables]:
            raise UnmodelledError(f"`{missing[0][1]}`, whose value is not known here")
        given: list[Argument] = []
        for value in (*values.values(), *(m.state.variables[variable] for variable in outer)):
            if isinstance(contents := m.state.contents(value), Opaque):
                raise UnmodelledError(contents.what)
            given.append(contents)
        inputs = [*((callee.node, key) for key in values), *outer]
        pure = self._examine(callee, inputs, tuple(_filled(m.state.type_of(value)) for value in given))
        if pure.shares and not m.pure and not m.in_claim:
            raise UnmodelledError(f"`{callee.node.name}`, which may return the very list that it was given")
        shapes, terms = _flatten(given)
        returns = f.make("returns", *terms, data=(pure.label, shapes))
        m.demand(returns, node)
        result = _value(pure, returns)
        if m.pure and isinstance(result := m.state.hold(result), Ref):
            m.state.frozen |= {result.cell}
        return result, pure.exact and not pure.recursive

    def _examine(self, callee: Definition, inputs: list[Variable], types: tuple[Type, ...]) -> _Pure:
        key = (callee, types)
        if key not in self._known:
            result = _filled(self._world.types_in(callee)["return"])
            pure = _Pure(f"{callee.node.name}#{len(self._by_label)}", callee, inputs, result)
            before = dict(self._known)
            self._known[key] = self._by_label[pure.label] = pure
            try:
                self._check(pure, types)
            except UnmodelledError as problem:
                # Whatever was examined meanwhile took this function for pure.
                self._known = before | {key: problem}
        found = self._known[key]
        if isinstance(found, UnmodelledError):
            raise found
        return found

    def _check(self, pure: _Pure, types: tuple[Type, ...]) -> None:
        """Run the body on any arguments, taking the calls inside it to be as they are hoped to be."""
        blank, name = State(), pure.definition.node.name
        given = [blank.unknown(kind, key) for (_, key), kind in zip(pure.inputs, types, strict=True)]
        arguments = [value for value in given if not isinstance(value, Opaque)]
        if len(arguments) < len(given) or isinstance(blank.copy().unknown(pure.result, ""), Opaque):
            raise UnmodelledError(f"what `{name}` returns")
        events = self._run(pure, arguments, blank.facts)
        for event in events:
            if event.kind == "stuck" or (
                event.kind == "limit" and not self._proves(event.state.facts, event.goal)
            ):
                raise UnmodelledError(event.reason)
        ends = [event for event in events if event.kind == "done"]
        if not all(fits(end.state.type_of(end.value), pure.result) for end in ends):
            raise UnmodelledError(f"`{name}`, which returns values of more than one type")
        pure.shares = any(isinstance(end.value, Ref) and end.value.cell in end.state.frozen for end in ends)
        pure.exact = not any(event.state.inexact for event in events)
        whole = f.either(*[f.both(*end.state.facts.known) for end in ends])
        inner = [term for term in f.subterms(whole) if term.op == "returns"]
        pure.recursive = any(
            not self._by_label[term.data[0]].exact
            or term.data[0] == pure.label
            or self._by_label[term.data[0]].recursive
            for term in inner
        )
        if pure.exact:
            own = [term for term in inner if term.data[0] == pure.label and not term.free]
            pure.floors = self._domain(arguments, blank.facts, whole, own)

    def _proves(self, facts: Facts, goal: Term) -> bool:
        return self._world.solver.proves(facts, goal)

    def _domain(
        self, given: list[Argument], facts: Facts, whole: Term, own: list[Term]
    ) -> dict[int, int] | None:
        """Arguments for which the function returns, by induction on one of them."""
        numbers = [n for n, value in enumerate(given) if isinstance(value, Term) and not value.is_formula]
        options = [{}, *({n: low} for low in (0, 1) for n in numbers), dict.fromkeys(numbers, 0)]
        for floors in options:
            for shrinking in range(len(given) if own else 1):
                known = facts.plus(_above(floors, given))
                for inner in own:
                    smaller = _arguments(inner)
                    less = f.at_most(ZERO, _size(smaller[shrinking]), _size(given[shrinking]) - 1)
                    known = known.plus(f.implies(f.both(_above(floors, smaller), less), inner))
                if self._proves(known, whole):
                    return floors
        return None

    def _run(self, pure: _Pure, given: list[Argument], facts: Facts) -> list[Event]:
        # Symbols that the body makes up must not be those of the arguments.
        start = State(facts=facts, symbols=len(given) + 1)
        held = {variable: start.hold(value) for variable, value in zip(pure.inputs, given, strict=True)}
        start.frozen = frozenset(start.heap)
        start.variables = {key: value for key, value in held.items() if key[0] is not pure.definition.node}
        own = {key: held[pure.definition.node, key] for key in parameters(pure.definition.node)}
        return self._world.explore(start, lambda m: calls.enter(m, pure.definition, own), pure=True)

    def lemmas(self, term: Term, unfold: bool) -> Iterator[Lemma]:
        pure = self._by_label[term.data[0]]
        if term.op == "call":
            if term.data[2] == "size":
                yield Lemma(f.not_negative(term))
            if term.data[2] != "item":
                # This brings in the `returns` of the same call, to be unfolded in its turn.
                returns = f.make("returns", *term.args, data=term.data[:2])
                yield Lemma(f.either(returns, f.negate(returns)))
            return
        given = _arguments(term)
        sound = f.both(*[sequences.is_well_formed(value) for value in given if isinstance(value, Seq)])
        if pure.floors is not None and not unfold:
            yield Lemma(term, given=f.both(sound, _above(pure.floors, given)))
        if pure.exact and unfold == pure.recursive:
            if term not in self._unfolded:
                self._unfolded[term] = list(self._unfold(pure, term, sound))
            yield from self._unfolded[term]

    def _unfold(self, pure: _Pure, returns: Term, sound: Term) -> Iterator[Lemma]:
        events = self._run(pure, _arguments(returns), Facts().plus(sound))
        if any(event.kind == "stuck" or event.state.inexact for event in events):
            return
        ways = [(f.both(*end.state.facts.known), end) for end in events if end.kind == "done"]
        yield Lemma(f.either(*[way for way, _ in ways]), given=f.both(sound, returns))
        for way, end in ways:
            same = operators.equal(
                self._world.machine(end.state), _value(pure, returns), end.state.contents(end.value)
            )
            yield Lemma(f.both(returns, same), given=way)


def _filled(kind: Type) -> Type:
    """The type as the machine holds it."""
    if kind.kind in ("list", "tuple") and (kind.element or INT).kind in ("int", "bool", "str"):
        return Type(kind.kind, STR if kind.element == STR else INT)
    return Type(kind.kind, kind.element)


def _flatten(given: list[Argument]) -> tuple[tuple[Any, ...], list[Term]]:
    flat = [
        sequences.flatten(value) if isinstance(value, Seq) else (value.is_formula, [as_integer(value)])
        for value in given
    ]
    return tuple(shape for shape, _ in flat), [term for _, terms in flat for term in terms]


def _arguments(returns: Term) -> list[Argument]:
    terms = iter(returns.args)
    return [
        sequences.unflatten(shape, terms)
        if isinstance(shape, tuple)
        else f.equal(next(terms), 1)
        if shape
        else next(terms)
        for shape in returns.data[1]
    ]


def _value(pure: _Pure, returns: Term) -> Value:
    def part(which: str, *more: Term) -> Term:
        return f.make("call", *returns.args, *more, data=(*returns.data, which))

    match pure.result.kind:
        case "str" | "list" | "tuple" as kind:
            stretch = Stretch(ZERO, part("size"), sequences.function(lambda j: part("item", j)))
            return Seq(kind, (stretch,), pure.result.element == STR)
        case "bool":
            return f.equal(part("value"), 1)
    return part("value")


def _size(value: Argument) -> Term:
    return sequences.length(value) if isinstance(value, Seq) else as_integer(value)


def _above(floors: dict[int, int], given: list[Argument]) -> Term:
    return f.both(TRUE, *[f.not_negative(_size(given[n]) - low) for n, low in floors.items()])
