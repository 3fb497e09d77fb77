"""The values that the machine computes with, and its state on one path."""

import ast
from dataclasses import dataclass, field, replace
from typing import Literal

from transmute.facts.names import Variable
from transmute.facts.types import BOOL, INT, OTHER, STR
from transmute.model import Definition, Function, Type
from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import ONE, ZERO, Term, UnmodelledError
from transmute.prover.kinds import TABLE, modelled
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq


@dataclass(frozen=True)
class Ref:
    """A list or a table that a variable holds. Two variables with the same `Ref` are aliases."""

    cell: int


@dataclass(frozen=True, eq=False)
class Opaque:
    """A value that has no theory. Operations on it are uninterpreted functions of its code."""

    # A noun for it, or for what the machine lacks.
    what: str
    # None for a value that may be passed along but not looked at.
    term: Term | None = None
    kind: Type = OTHER

    @property
    def number(self) -> bool:
        return self.kind.kind == "float"

    @property
    def items(self) -> Seq | None:
        """What it holds, if it is a list or a tuple."""
        kind, code = self.kind.kind, self.term
        if code is None or (kind != "list" and kind != "tuple"):
            return None
        whole = (
            sequences.unflatten(code.data, iter(code.args)) if code.op == "text" else sequences.spelling(code)
        )
        stretches = whole.stretches
        if self.kind.shape == "fixed" and code.op != "text":
            stretches = (replace(stretches[0], high=f.number(len(self.kind.parts))),)
        return sequences.of_type(kind, stretches, self.kind.element or OTHER)


NONE = Opaque("`None` as a value to compute with", f.make("apply", data="None"))
FLOATS = "floats, whose rounding breaks the laws of arithmetic"

Value = Term | Seq | Ref | Opaque
Phase = Literal["before", "inside", "after"]


@dataclass
class State:
    variables: dict[Variable, Value] = field(default_factory=dict)
    heap: dict[int, Seq | Opaque] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    # Lists that may have an alias which the machine cannot see, and so must not be changed.
    frozen: frozenset[int] = frozenset()
    # Lists that a value with a code may hold, which would change with them.
    enclosed: frozenset[int] = frozenset()
    # Lists that the entry was given.
    given: frozenset[int] = frozenset()
    # Not 0 once an object has been changed. Then it is another number after each change.
    era: int = 0
    # Lists that are defaults, and so outlive the call.
    lasting: frozenset[int] = frozenset()
    # Lists that have been changed, even if only for a while.
    touched: frozenset[int] = frozenset()
    # The local names that a `def` or an `import` has bound so far.
    defined: frozenset[Variable] = frozenset()
    # The functions that are running, outermost first, and what each was passed.
    active: tuple[Definition, ...] = ()
    passed: dict[Function, dict[str, Value]] = field(default_factory=dict)
    # The values in view when the "entry", the loop's "function" and the "loop" began.
    earlier: dict[str, dict[str, Value]] = field(default_factory=dict)
    phase: Phase = "before"
    # The state at the top of this round of the loop under study.
    head: "State | None" = None
    printed: tuple[Value, ...] = ()
    # Whether a value was made up that the arguments do not determine.
    inexact: bool = False
    symbols: int = 0

    def copy(self) -> "State":
        return replace(
            self,
            variables=dict(self.variables),
            heap=dict(self.heap),
            passed=dict(self.passed),
            earlier=dict(self.earlier),
        )

    def assume(self, formula: Term) -> None:
        self.facts = self.facts.plus(formula)

    def contents(self, value: Value) -> Term | Seq | Opaque:
        held = self.heap[value.cell] if isinstance(value, Ref) else value
        return (held.items or held) if isinstance(held, Opaque) and held.kind.shape != "fixed" else held

    def hold(self, value: Value) -> Value:
        """The value as a variable holds it: a list gets a cell, and one that was in another stays so."""
        if isinstance(value, Seq | Opaque) and (
            (kind := self.type_of(value)).kind == "list" or kind == TABLE
        ):
            self.heap[cell := len(self.heap)] = value
            if isinstance(value, Opaque) and kind != TABLE:
                self.enclosed |= {cell}
            return Ref(cell)
        return value

    def is_shared(self, value: Value) -> bool:
        return isinstance(value, Ref) and value.cell in self.frozen | self.enclosed

    def enclose(self, *values: Value) -> None:
        self.enclosed |= {value.cell for value in values if isinstance(value, Ref)}

    def change(self, target: Ref, contents: Term | Seq | Opaque) -> None:
        assert not isinstance(contents, Term)
        if target.cell in self.lasting:
            raise UnmodelledError(
                "changing a list that is a default, which the next call gets as it was left"
            )
        if target.cell in self.frozen or target.cell in self.enclosed:
            raise UnmodelledError("changing a list that may also go by another name")
        self.heap[target.cell] = contents
        self.touched |= {target.cell}

    def unknown(self, kind: Type, label: str) -> Term | Seq | Opaque:
        """Any value of the type."""
        self.symbols += 1
        symbol = f.make("variable", data=(self.symbols, label))
        match kind.kind:
            case "bool":
                return f.make("flag", data=symbol.data)
            case "int":
                self.assume(f.not_negative(symbol) if kind.natural else f.TRUE)
                return symbol
            case "str" | "list" | "tuple" if kind.shape != "fixed" or kind.element in (INT, STR):
                self.assume(f.not_negative(symbol))
                element = modelled(kind.element or INT)
                items = sequences.unknown(kind.kind, f"{label}#{self.symbols}", symbol)
                is_natural = kind.element is not None and kind.element.natural
                self.assume(sequences.for_all(items, f.not_negative) if is_natural else f.TRUE)
                return sequences.of_type(kind.kind, items.stretches, element)
        return Opaque(f"`{label}`", symbol, kind if kind == TABLE else modelled(kind))

    def type_of(self, value: Value) -> Type:
        """The type of a value. An empty list has no element type."""
        match self.contents(value):
            case Term() as term:
                return BOOL if term.is_formula else INT
            case Seq("str"):
                return STR
            case Seq() as items:
                return Type(items.kind, items.element if items.stretches else None)
            case opaque:
                return opaque.kind


def as_integer(value: Value) -> Term:
    if isinstance(value, Term):
        return f.choose(value, ONE, ZERO) if value.is_formula else value
    raise UnmodelledError(value.what if isinstance(value, Opaque) else "a list or a string used as a number")


def as_sequence(value: Value) -> Seq:
    if isinstance(value, Seq):
        return value
    if isinstance(value, Opaque) and value.items:
        return value.items
    raise UnmodelledError(value.what if isinstance(value, Opaque) else "a number used as a list")


@dataclass(frozen=True)
class Event:
    """Something that happened on a path, with the state at that moment.

    arrival  the loop under study is reached          head    its invariant has just been assumed
    round    its body came to the end                 exit    its driver was false
    left     it is over, by whatever way              return  a function on the way to it returned `value`
    hazard   `node` raises unless `goal` holds        needs   a helper's `Requires:` is `goal`
    limit    the model is right only if `goal` holds  stuck   the machine cannot go on
    loop     another `while` loop began               done    the whole action gave `value`
    raise    a `raise` statement ran                  blur    `node` changed an object, in an unknown way
    due      another loop's invariant must hold here, at its arrival or after a round, as `reason` says
    """

    kind: Literal[
        "arrival",
        "head",
        "round",
        "exit",
        "left",
        "return",
        "hazard",
        "needs",
        "limit",
        "stuck",
        "loop",
        "raise",
        "blur",
        "done",
        "due",
    ]
    state: State
    node: ast.AST | None = None
    goal: Term = f.TRUE
    value: Value = NONE
    reason: str = ""
