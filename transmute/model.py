"""What the passes hand on.

Terms and statements are `ast` nodes. No pass changes a node: it builds new ones around the parts that it
keeps, so a kept part still points to the text that the author wrote.
"""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

Function = ast.FunctionDef | ast.AsyncFunctionDef
Scope = Function | ast.ClassDef

# On the way through a loop's body: a condition that was found true, or a statement that ran.
Step = ast.expr | ast.stmt

Notation = Literal["python", "math"]
Form = Literal["accumulative", "state", "while"]
AssertionMode = Literal["default", "all", "comments", "none"]
CycleMode = Literal["temp", "tuple"]
# What a call does besides giving a result.
Effect = Literal["arguments", "output"]
LoopKinds = Literal["while", "any"]
# A "sequence" is a list, a string or a tuple, and nothing says which. No variable is left with that kind.
Kind = Literal["int", "bool", "float", "str", "list", "tuple", "sequence", "other"]
Shape = Literal["fixed", "union", "none", "dict", "set", "callable", "class", "literal"]


@dataclass(frozen=True)
class Options:
    """What the user asked for."""

    functions: tuple[str, ...] = ()
    invariant: str | None = None
    to: Form = "while"
    assertions: AssertionMode = "default"
    cycles: CycleMode = "temp"
    notation: Notation = "python"
    strict: bool = False
    limit: int | None = None
    line_length: int = 88
    # With no limit, list only as many orders as a person would read.
    for_screen: bool = False
    # (class, method) for each method that a subclass in another of the files given overrides.
    overridden: frozenset[tuple[str, str]] = frozenset()
    # Whether to convert what needs a stack of frames.
    stack: bool = False
    # For `check`: the effects that do not count, and the code that is judged.
    ignore: frozenset[Effect] = frozenset()
    loops: LoopKinds = "while"

    def __post_init__(self) -> None:
        if not self.ignore <= set(get_args(Effect)):
            raise ValueError(f"ignore must be among {', '.join(get_args(Effect))}")
        choices = {"to": Form, "assertions": AssertionMode, "cycles": CycleMode, "notation": Notation}
        for option, kind in (*choices.items(), ("loops", LoopKinds)):
            if getattr(self, option) not in get_args(kind):
                raise ValueError(f"{option} must be one of {', '.join(get_args(kind))}")
        if self.limit is not None and self.limit < 1:
            raise ValueError("limit must be at least 1")


@dataclass(frozen=True)
class Type:
    """A type. Two are equal where the logic does not tell them apart, so `==` ignores the last three fields.

    `parts` are a fixed tuple's items, a union's members, a dict's key and value, a set's item, or a
    callable's parameters and then its result; None stands for any type. `name` is the annotation's own word,
    or the list of a `Literal`'s values.
    """

    kind: Kind
    element: "Type | None" = None
    # An int that is not negative.
    natural: bool = False
    shape: Shape | None = field(default=None, compare=False)
    parts: "tuple[Type | None, ...]" = field(default=(), compare=False)
    name: str = field(default="", compare=False)

    @property
    def plain(self) -> "Type":
        """What is true of all the types that equal this one."""
        return Type(self.kind, self.element and self.element.plain, self.natural)


@dataclass(frozen=True)
class Claim:
    """One thing that the author states. `term` is None for prose, which is not checked."""

    text: str
    term: ast.expr | None
    place: Literal["comment", "docstring", "code", "option"]
    line: int = 0
    end_line: int = 0
    column: int = 0
    # Why it has no term, where it looks like a formula.
    unread: str = ""


@dataclass(frozen=True)
class Claims:
    """Everything stated about one function or loop. The returned value's type stands under `return`."""

    invariants: tuple[Claim, ...] = ()
    requires: tuple[Claim, ...] = ()
    ensures: tuple[Claim, ...] = ()
    decreases: tuple[Claim, ...] = ()
    types: Mapping[str, Type] = field(default_factory=dict)
    # Sample arguments that are known to be meant, for a function that is held to a reference.
    examples: tuple[tuple[object, ...], ...] = ()
    # Whether its heading says "float", or has a signature line with a number that need not be whole.
    speaks_of_floats: bool = False
    # Not stated: guesses of parameters' types that take the place of what their use suggests.
    guesses: Mapping[str, Type] = field(default_factory=dict)


@dataclass(frozen=True)
class Definition:
    """A function, and the functions and classes around it, outermost first."""

    node: Function
    scopes: tuple[Scope, ...] = ()

    @property
    def name(self) -> str:
        return ".".join(scope.name for scope in (*self.scopes, self.node))

    @property
    def parent(self) -> Scope | None:
        return self.scopes[-1] if self.scopes else None

    @property
    def outermost(self) -> Function:
        """The outermost function that it is or stands in."""
        return next((scope for scope in self.scopes if isinstance(scope, Function)), self.node)


@dataclass(frozen=True)
class Program:
    """A module's tree, which a pass may have rewritten, and what its author states of each function."""

    tree: ast.Module
    claims_of: Callable[[Function], Claims]


# In a `ToDoClaim`, what every recursive call calls, with a value for each parameter in turn.
RECURSION = "<recursion>"


@dataclass(frozen=True)
class ToDoClaim:
    """That what a loop has done, joined with the calls on its to-do stack, is what the recursion returns."""

    recursion: Function
    # What is done, joined with what is left.
    whole: ast.expr
    # The invariant and its right side, as people read them.
    invariant: ast.expr
    result: ast.expr
    # For each variable that takes a parameter's place in the loop, that parameter.
    renamed: Mapping[str, str]
    joining: Literal["sum", "product", "sequence", "max", "min", "search"]
    commutes: bool = False
    # For a search: the answer if nothing is found, and a test of `_` for a find. None for yes or no.
    miss: ast.expr | None = None
    wanted: ast.expr | None = None
    # Whether it is assumed that an object that is not None counts as true.
    objects_are_true: bool = False
    # Whether the stack holds the items of one call's argument, rather than calls.
    holds_items: bool = False


@dataclass(frozen=True)
class Loop:
    """A `while` loop in its function, which stands in `program.tree`.

    `claims` holds what is stated of the loop itself; the function's contract is in `program.claims_of`.
    """

    program: Program
    definition: Definition
    node: ast.While
    claims: Claims
    # The program with the recursion that the loop replaced. In a claim, a function's name means that one.
    written: Program | None = None
    # Invariants by definition that the route suggests, best first, as `0 <= i and result == f(xs[i:])`.
    # Each is a whole invariant, in which `old(x)` is x at entry. None is trusted.
    proposed: tuple[ast.expr, ...] = ()
    to_do: ToDoClaim | None = None
    # For a loop that someone else wrote: the name in `program` of the reference for each top-level function.
    references: Mapping[str, str] = field(default_factory=dict)
