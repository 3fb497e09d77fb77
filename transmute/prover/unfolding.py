"""The file's own functions without effects, as uninterpreted functions that are unfolded where needed.

Each call gives two terms: `call`, its value, and `returns`, whether it gives one at all. The value obeys the
body only where the call returns, so a function that never stops, like `f(n) = f(n) + 1`, proves nothing.
"""

import ast
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from transmute.facts.flow import is_none
from transmute.facts.footprints import footprint_of_calling
from transmute.facts.names import Variable
from transmute.facts.touches import CHANGES
from transmute.facts.types import BOOL, FLOAT, INT, OTHER, STR
from transmute.model import Definition, Type
from transmute.prover import calls, coding, opaque, operators
from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import TRUE, ZERO, Term, UnmodelledError
from transmute.prover.induction import Laws
from transmute.prover.kinds import INEXACT, TABLE, common, fits, modelled
from transmute.prover.state import NONE, Event, Opaque, Ref, State, Value, as_integer
from transmute.prover.statements import PathEnded
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import Seq, Stretch
from transmute.source.syntax import defaults, parameters

if TYPE_CHECKING:
    from transmute.prover.machine import Machine, World

Argument = Term | Seq | Opaque
_MOST_ATTEMPTS = 6
# Of a parameter that is left at its default of None.
_UNSET = Type("other", shape="none")


@dataclass
class _Pure:
    """A function, for arguments of certain types, found to have no effects and one type of result."""

    label: str
    definition: Definition
    # Its parameters, then the outer variables that it reads.
    inputs: list[Variable]
    types: tuple[Type, ...]
    # None while only its base cases are looked at.
    result: Type | None
    # The lists and tables, by position, that it changes. Whoever passes one must have no more use for it.
    spends: tuple[int, ...] = ()
    # Whether it has been called since this was supposed of it.
    is_called: bool = False
    # Whether what it returns may hold a list that it was given, or be held by another value.
    keeps: bool = False
    # Whether its paths say all that there is to say: it has no loop, and makes up no value.
    exact: bool = False
    recursive: bool = False
    # Whether it is itself one of the functions that go round in a circle.
    circular: bool = False
    # Whether it may return a list that its caller also holds.
    shares: bool = False
    # Whether every call comes to an end, if only by raising.
    ends: bool = False
    # It is proved to return wherever these arguments, by position, are at least these numbers.
    floors: dict[int, int] | None = None


class PureFunctions:
    def __init__(self, world: "World") -> None:
        self.world = world
        self._known: dict[tuple[Definition, str], _Pure | UnmodelledError] = {}
        self._by_label: dict[str, _Pure] = {}
        self.laws = Laws(self)
        self._ways: dict[tuple[Term, int], list[tuple[Term, Event]] | None] = {}
        self._unfolded: dict[tuple[Term, int], list[Lemma]] = {}

    def apply(
        self, m: "Machine", node: ast.AST, callee: Definition, values: dict[str, Value]
    ) -> tuple[Value, bool]:
        """The value of a call, and whether the function's body tells all about it in one unfolding."""
        inputs: dict[Variable, Value] = {(callee.node, key): value for key, value in values.items()}
        for variable in calls.captured(self.world.names, callee):
            home = variable if variable in m.state.variables else self.world.replaced.counterpart(variable)
            if home not in m.state.variables:
                raise UnmodelledError(f"`{variable[1]}`, whose value is not known here")
            inputs[variable] = m.state.variables[home]
        return self.apply_to(m, node, callee, inputs)

    def apply_to(
        self, m: "Machine", node: ast.AST, callee: Definition, inputs: dict[Variable, Value]
    ) -> tuple[Value, bool]:
        held = list(inputs.values())
        given = [_as_argument(m.state, value) for value in held]
        unset = [(callee.node, key) for key, value in defaults(callee.node).items() if is_none(value)]
        types = (
            _UNSET if value is NONE and variable in unset else _held(m.state.type_of(value))
            for variable, value in zip(inputs, given, strict=True)
        )
        pure = self._examine(callee, list(inputs), tuple(types))
        pure.is_called = True
        if pure.result is None:
            raise PathEnded
        if m.state.era and self.world.reads_module:
            raise UnmodelledError(f"`{callee.node.name}`, which may read an object that has changed")
        if pure.shares and not m.pure and not m.in_claim and not pure.recursive:
            raise UnmodelledError(f"`{callee.node.name}`, which may return the very list that it was given")
        returns = _returns(m.state, pure, given)
        result, demands = self.laws.rewritten(returns) or (_value(pure, returns), returns)
        m.demand(demands, node)
        for place in pure.spends:
            _spend(m, held, place)
        if pure.keeps or (pure.shares and not m.pure):
            m.state.enclose(*held)
        may_share = (pure.shares or pure.keeps) and not m.in_claim
        if may_share and isinstance(result := m.state.hold(result), Ref):
            m.state.frozen |= {result.cell}
            m.state.enclose(*[result] if pure.keeps or not m.pure else ())
        return result, pure.exact and not pure.recursive

    def _examine(self, callee: Definition, inputs: list[Variable], types: tuple[Type, ...]) -> _Pure:
        key = (callee, repr(types))
        if key not in self._known:
            with self.laws.paused():
                self._known[key] = self._examined(key, callee, inputs, types)
        found = self._known[key]
        if isinstance(found, UnmodelledError):
            raise found
        return found

    def _examined(
        self, key: tuple[Definition, str], callee: Definition, inputs: list[Variable], types: tuple[Type, ...]
    ) -> _Pure | UnmodelledError:
        """Start from what its base cases return, and widen that until the whole body bears it out."""
        changed = footprint_of_calling(self.world.names, callee).variables(*CHANGES)
        own = [n for n, variable in enumerate(inputs) if variable in changed and variable[0] is callee.node]
        spends = tuple(n for n in own if types[n].kind == "list" or types[n] == TABLE)
        pure = _Pure("", callee, inputs, types, None, spends)
        for _ in range(_MOST_ATTEMPTS):
            known, trusted = dict(self._known), list(self.world.trusted)
            pure = replace(pure, label=f"{callee.node.name}#{len(self._by_label)}", is_called=False)
            self._known[key] = self._by_label[pure.label] = pure
            try:
                outcome: _Pure | UnmodelledError = self._check(pure)
            except UnmodelledError as problem:
                outcome = problem
            if outcome is pure:
                return pure
            if pure.is_called or isinstance(outcome, UnmodelledError):
                # Whatever was examined meanwhile took this function for what it is not.
                self._known = known
                for sentence in list(self.world.trusted)[len(trusted) :]:
                    del self.world.trusted[sentence]
            if isinstance(outcome, UnmodelledError):
                return outcome
            pure = outcome
        return UnmodelledError(f"`{callee.node.name}`, which returns values of more than one type")

    def _check(self, pure: _Pure) -> _Pure:
        """Run the body on any arguments, taking the calls inside it to be as they are hoped to be.

        It gives `pure` itself if they are, and else a better hope.
        """
        blank = State()
        arguments = _any_inputs(blank, pure)
        events = self._run(pure, arguments, blank.facts)
        for event in events:
            if event.kind == "stuck" or (
                event.kind == "limit" and not self._proves(event.state.facts, event.goal)
            ):
                raise UnmodelledError(event.reason)
        ends = [event for event in events if event.kind == "done"]
        kinds = [*filter(None, [pure.result]), *map(_type_returned, ends)]
        if pure.result is None or not all(fits(kind, pure.result) for kind in kinds):
            return replace(
                pure, result=_widest(kinds) or _held(self.world.types_in(pure.definition)["return"])
            )
        lists = range(sum(kind.kind == "list" or kind == TABLE for kind in pure.types))
        keeps = any(cell in end.state.enclosed for end in ends for cell in lists)
        keeps |= any(isinstance(end.value, Ref) and end.value.cell in end.state.enclosed for end in ends)
        if keeps and not pure.keeps and pure.result not in (INT, BOOL, STR, FLOAT):
            return replace(pure, keeps=True)
        if not pure.shares and any(isinstance(e.value, Ref) and e.value.cell in e.state.frozen for e in ends):
            return replace(pure, shares=True)
        pure.exact = not any(event.state.inexact for event in events)
        whole = f.either(*[f.both(*end.state.facts.known) for end in ends])
        inner = [term for term in f.subterms(whole) if term.op == "returns"]
        called = [self._by_label[term.data[0]] for term in inner]
        pure.circular = any(not each.exact or each.definition == pure.definition for each in called)
        pure.recursive = pure.circular or any(each.recursive for each in called)
        pure.ends = not any(event.kind == "loop" for event in events) and self._descends(
            pure, arguments, events
        )
        if pure.exact:
            own_calls = [term for term in inner if term.data[0] == pure.label and not term.free]
            pure.floors = self._domain(arguments, blank.facts, whole, own_calls)
        return pure

    def _proves(self, facts: Facts, goal: Term) -> bool:
        return self.world.solver.proves(facts, goal)

    def _descends(self, pure: _Pure, given: list[Argument], events: list[Event]) -> bool:
        """Whether each call that it makes of itself has less of one argument, and its other calls end."""
        made = [
            (event, call)
            for event in events
            for call in (f.subterms(event.goal) if event.kind == "hazard" else ())
            if call.op == "returns" and not self.always_ends(call)
        ]
        if any(call.free or call.data[0] != pure.label for _, call in made):
            return False

        def is_less(event: Event, call: Term, place: int) -> bool:
            is_made = f.negate(f.substitute(event.goal, {call: f.FALSE}))
            less = f.at_most(ZERO, _size(_arguments(call)[place]), _size(given[place]) - 1)
            return self._proves(event.state.facts.plus(is_made), less)

        return not made or any(all(is_less(*each, place) for each in made) for place in range(len(given)))

    def always_ends(self, returns: Term) -> bool:
        return self._by_label[returns.data[0]].ends

    def _domain(
        self, given: list[Argument], facts: Facts, whole: Term, own: list[Term]
    ) -> dict[int, int] | None:
        """Arguments for which the function returns, by induction on one of them."""
        numbers = [n for n, value in enumerate(given) if isinstance(value, Term) and not value.is_formula]
        sized = [n for n, value in enumerate(given) if not isinstance(value, Opaque)]
        options = [{}, *({n: low} for low in (0, 1) for n in numbers), dict.fromkeys(numbers, 0)]
        is_spent = self.world.solver.allowance()
        for floors in takewhile(lambda _: not is_spent(), options):
            for shrinking in sized if own else [0]:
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
        spent = [held[pure.inputs[place]] for place in pure.spends]
        start.frozen = frozenset(cell for cell in start.heap if Ref(cell) not in spent)
        start.variables = {key: value for key, value in held.items() if key[0] is not pure.definition.node}
        own = {key: held[pure.definition.node, key] for key in parameters(pure.definition.node)}
        return self.world.explore(start, lambda m: calls.enter(m, pure.definition, own), pure=True)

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
        sound = self.is_well_formed(term)
        if pure.floors is not None and not unfold:
            yield Lemma(term, given=f.both(sound, _above(pure.floors, _arguments(term))))
        is_costly = pure.circular and not self.laws.is_nearly_over(term)
        if unfold == is_costly and not (is_costly and self.laws.holds_back):
            yield from self._unfolding(term)
        yield from (Lemma(law) for law in (self.laws.at(term) if unfold else ()))

    def _unfolding(self, returns: Term) -> list[Lemma]:
        if not (pure := self._by_label[returns.data[0]]).exact:
            return []
        if (key := (returns, self.laws.in_force)) not in self._unfolded:
            self._unfolded[key] = list(self._unfold(pure, returns, self.is_well_formed(returns)))
        return self._unfolded[key]

    def _unfold(self, pure: _Pure, returns: Term, sound: Term) -> Iterator[Lemma]:
        if (ways := self._ends(returns)) is None:
            return
        yield Lemma(f.either(*[way for way, _ in ways]), given=f.both(sound, returns))
        for way, end in ways:
            same = operators.same(end.state, _value(pure, returns), _as_result(pure, end))
            yield Lemma(f.both(returns, same), given=way)

    def _ends(self, returns: Term) -> list[tuple[Term, Event]] | None:
        """Each way in which the call may return: what holds on it, and how it ends."""
        if (key := (returns, self.laws.in_force)) not in self._ways:
            facts = Facts().plus(self.is_well_formed(returns))
            events = self._run(self._by_label[returns.data[0]], _arguments(returns), facts)
            ends = [(f.both(*end.state.facts.known), end) for end in events if end.kind == "done"]
            is_vague = any(event.kind == "stuck" or event.state.inexact for event in events)
            self._ways[key] = None if is_vague else ends
        return self._ways[key]

    # What an induction needs to know of a call, which is given as its `returns` term.

    def ways_of(self, returns: Term) -> list[Term]:
        return [way for way, _ in self._ends(returns) or ()]

    def definition_of(self, returns: Term) -> Definition:
        return self._by_label[returns.data[0]].definition

    def inputs_of(self, returns: Term) -> list[tuple[Variable, Argument]]:
        return list(zip(self._by_label[returns.data[0]].inputs, _arguments(returns), strict=True))

    def value_of(self, returns: Term) -> Value:
        return _value(self._by_label[returns.data[0]], returns)

    def is_well_formed(self, returns: Term) -> Term:
        return f.both(
            *[sequences.is_well_formed(each) for each in _arguments(returns) if isinstance(each, Seq)]
        )

    def unfolding_of(self, returns: Term) -> list[Term]:
        return [lemma.formula for lemma in self._unfolding(returns)]

    def any_calls(
        self, labels: tuple[str, str], state: State, apart: Collection[str]
    ) -> tuple[Term, Term] | None:
        """Two calls of a function on any inputs, which are the same except for those `apart`."""
        first, second = (self._by_label[label] for label in labels)
        one, other = _any_inputs(state, first), _any_inputs(state, second)
        for place, (_, key) in enumerate(first.inputs):
            if key not in apart:
                if repr(first.types[place]) != repr(second.types[place]):
                    return None
                other[place] = one[place]
        return _returns(state, first, one), _returns(state, second, other)


def _returns(state: State, pure: _Pure, given: list[Argument]) -> Term:
    shapes, terms = _flatten(state, given)
    return f.make("returns", *terms, data=(pure.label, shapes))


def _held(kind: Type) -> Type:
    """The type as the machine holds it. A list with no type for its items is empty."""
    return kind if kind == TABLE or _is_empty(kind) else modelled(kind)


def _is_empty(kind: Type) -> bool:
    return kind.kind in ("list", "tuple") and kind.element is None and kind.shape != "fixed"


def _any_inputs(state: State, pure: _Pure) -> list[Argument]:
    return [_any_value(state, kind, key) for (_, key), kind in zip(pure.inputs, pure.types, strict=True)]


def _any_value(state: State, kind: Type, label: str) -> Argument:
    if _is_empty(kind):
        return Seq("list" if kind.kind == "list" else "tuple")
    return NONE if kind.shape == "none" else state.unknown(kind, label)


def _type_returned(end: Event) -> Type:
    kind = end.state.type_of(end.value)
    return OTHER if kind == TABLE and end.state.is_shared(end.value) else kind


def _widest(kinds: list[Type]) -> Type | None:
    if all(fits(kind, FLOAT) for kind in kinds) and FLOAT in kinds:
        return FLOAT
    if INT in kinds and STR in kinds:
        return INEXACT
    return _held(found) if (found := reduce(common, kinds, None)) else None


def _as_argument(state: State, value: Value) -> Argument:
    contents = state.contents(value)
    if isinstance(contents, Opaque):
        coding.code_of(state, contents)
    return contents


def _spend(m: "Machine", held: list[Value], place: int) -> None:
    """To the caller, the list is gone. A claim may give away only one that it has just made."""
    spent = held[place]
    is_kept = m.in_claim and spent in m.state.variables.values()
    if not isinstance(spent, Ref) or held.count(spent) > 1 or is_kept or not (m.pure or m.in_claim):
        raise UnmodelledError("a function that changes what it is given")
    m.state.change(spent, Opaque("a list that a call has changed"))


def _flatten(state: State, given: list[Argument]) -> tuple[tuple[Any, ...], list[Term]]:
    flat: list[tuple[Any, list[Term]]] = [
        sequences.flatten(value)
        if isinstance(value, Seq)
        else (value.kind if isinstance(value, Opaque) else value.is_formula, [coding.code_of(state, value)])
        for value in given
    ]
    return tuple(shape for shape, _ in flat), [term for _, terms in flat for term in terms]


def _arguments(returns: Term) -> list[Argument]:
    terms = iter(returns.args)

    def argument(shape: Any) -> Argument:
        if isinstance(shape, tuple):
            return sequences.unflatten(shape, terms)
        if isinstance(shape, Type):
            return coding.value_of(next(terms), shape, "an argument")
        return f.equal(next(terms), 1) if shape else next(terms)

    return [argument(shape) for shape in returns.data[1]]


def _value(pure: _Pure, returns: Term) -> Value:
    def part(which: str, *more: Term) -> Term:
        return f.make("call", *returns.args, *more, data=(*returns.data, which))

    assert pure.result
    match pure.result.kind:
        case "list" | "tuple" as kind if _is_empty(pure.result):
            return Seq(kind)
        case "str" | "list" | "tuple" as kind if pure.result.shape != "fixed":
            stretch = Stretch(ZERO, part("size"), sequences.function(lambda j: part("item", j)))
            return sequences.of_type(kind, (stretch,), pure.result.element or INT)
        case "bool":
            return f.equal(part("value"), 1)
    return coding.value_of(part("value"), pure.result, f"what `{pure.definition.node.name}` returns")


def _as_result(pure: _Pure, end: Event) -> Value:
    """Where the type of the result is open, a list is known only by its code."""
    if pure.result and pure.result.kind == "other":
        return Opaque("", coding.code_of(end.state, end.value))
    return end.state.contents(end.value)


def _size(value: Argument) -> Term:
    if isinstance(value, Opaque) and value.term:
        return opaque.length_of(value.term)
    return sequences.length(value) if isinstance(value, Seq) else as_integer(value)


def _above(floors: dict[int, int], given: list[Argument]) -> Term:
    return f.both(TRUE, *[f.not_negative(_size(given[n]) - low) for n, low in floors.items()])
