"""The values that the machine computes with, and its state on one path."""

import ast
from dataclasses import dataclass, field, replace
from typing import Literal

from transmute.facts.names import Variable
from transmute.facts.types import BOOL, FLOAT, INT, OTHER, STR, spell
from transmute.model import Definition, Function, Type
from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import ONE, ZERO, Term, UnmodelledError
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq


@dataclass(frozen=True)
class Ref:
    """A list that a variable holds. Two variables with the same `Ref` are aliases."""

    cell: int


@dataclass(frozen=True, eq=False)
class Opaque:
    """A value that may be passed along but not looked at. A `number` may also go through arithmetic."""

    what: str
    number: bool = False
    # Made of Python's own types throughout, so that nothing done with it can run the author's code.
    plain: bool = False
    # For a list, its length.
    size: Term | None = None


# The type of every plain value.
DATA = Type("other", OTHER)
NONE = Opaque("`None` as a value to compute with", plain=True)
FLOATS = "floats, whose rounding breaks the laws of arithmetic"

MIXED = "a list whose items are not all integers or all strings"

Value = Term | Seq | Ref | Opaque
Phase = Literal["before", "inside", "after"]


@dataclass
class State:
    variables: dict[Variable, Value] = field(default_factory=dict)
    heap: dict[int, Seq | Opaque] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    # Lists that may have an alias which the machine cannot see, and so must not be changed.
    frozen: frozenset[int] = frozenset()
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
        return self.heap[value.cell] if isinstance(value, Ref) else value

    def hold(self, value: Value) -> Value:
        """The value as a variable holds it: a new list gets a cell."""
        if isinstance(value, Seq | Opaque) and self.type_of(value).kind == "list":
            self.heap[cell := len(self.heap)] = value
            return Ref(cell)
        return value

    def change(self, target: Ref, contents: Term | Seq | Opaque) -> None:
        assert not isinstance(contents, Term)
        if target.cell in self.lasting:
            raise UnmodelledError(
                "changing a list that is a default, which the next call gets as it was left"
            )
        if target.cell in self.frozen:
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
            case "float":
                return Opaque(FLOATS, number=True)
            case "str" | "list" | "tuple" if (element := kind.element or INT).kind in ("int", "bool", "str"):
                self.assume(f.not_negative(symbol))
                of_text = kind.kind != "str" and element.kind == "str"
                items = sequences.unknown(kind.kind, f"{label}#{self.symbols}", symbol, of_text)
                self.assume(sequences.for_all(items, f.not_negative) if element.natural else f.TRUE)
                return items
            case "list" if kind.element:
                self.assume(f.not_negative(symbol))
                what = FLOATS if kind.element == FLOAT else MIXED
                return Opaque(what, plain=is_plain_type(kind), size=symbol)
        if kind == DATA:
            return Opaque("values other than integers, strings and lists of them", plain=True)
        what = "which is not a number, a string or a list" if kind.kind == "other" else f"a {spell(kind)}"
        return Opaque(f"`{label}`, {what}", plain=is_plain_type(kind))

    def is_plain(self, value: Value) -> bool:
        return is_plain_type(self.type_of(value))

    def type_of(self, value: Value) -> Type:
        """The type of a value. An empty list has no element type."""
        match self.contents(value):
            case Term() as term:
                return BOOL if term.is_formula else INT
            case Seq("str"):
                return STR
            case Seq(sort, stretches, of_text):
                return Type(sort, (STR if of_text else INT) if stretches else None)
            case Opaque(_, True):
                return FLOAT
            case Opaque(_, _, plain, size):
                kind = DATA if plain else OTHER
        return kind if size is None else Type("list", kind)


def is_plain_type(kind: Type) -> bool:
    return kind == DATA or (kind.kind != "other" and (kind.element is None or is_plain_type(kind.element)))


def fits(found: Type, wanted: Type) -> bool:
    """Whether a value of the type found is among the values that `State.unknown(wanted)` stands for."""
    numbers = ("bool", "int", "float")
    if wanted.kind in numbers:
        return found.kind in numbers[: numbers.index(wanted.kind) + 1]
    if wanted.kind == "other":
        return wanted != DATA or is_plain_type(found)
    if found.kind == wanted.kind and found.element and wanted.element in (DATA, OTHER):
        return fits(found.element, wanted.element or OTHER)
    return found.kind == wanted.kind and found.element in (None, wanted.element)


def as_integer(value: Value) -> Term:
    if isinstance(value, Term):
        return f.choose(value, ONE, ZERO) if value.is_formula else value
    raise UnmodelledError(value.what if isinstance(value, Opaque) else "a list or a string used as a number")


def as_sequence(value: Value) -> Seq:
    if isinstance(value, Seq):
        return value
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
    raise    a `raise` statement ran                  blur    only plain data is known to come of `node`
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
    ]
    state: State
    node: ast.AST | None = None
    goal: Term = f.TRUE
    value: Value = NONE
    reason: str = ""
