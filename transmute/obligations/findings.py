"""What the study of a loop may find, as data. `wording` puts each into words."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from transmute.model import Claim
from transmute.obligations.refutation import Breach

Place = Claim | ast.AST | None


@dataclass(frozen=True)
class InWords:
    """A claim that is no formula, and so goes unchecked."""

    claim: Claim
    role: Literal["invariant", "postcondition", "measure"]


@dataclass(frozen=True)
class NotCovered:
    """The prover has no model of `construct`. What goes unproved is `lost`, or just some `variables`."""

    place: Place
    construct: str
    lost: Literal["everything", "invariant", "postcondition"] = "everything"
    variables: Sequence[str] = ()


@dataclass(frozen=True)
class BoundsAdded:
    bounds: Sequence[ast.expr]


@dataclass(frozen=True)
class Loose:
    variables: Sequence[str]


@dataclass(frozen=True)
class Refuted:
    """A real call breaks the author's invariant, postcondition or measure."""

    claim: Claim
    breach: Breach


@dataclass(frozen=True)
class TooWeak:
    """The invariant allows a state from which one round breaks it, or the loop ends without the `promise`."""

    state: Mapping[str, object]
    claims: Sequence[ast.expr]
    # What would complete the invariant, if anything was found.
    missing: Sequence[ast.expr]
    promise: Claim | None = None


@dataclass(frozen=True)
class Unproved:
    obligation: Literal["established", "restored", "exit"]
    claim: Claim | None
    missing: Sequence[ast.expr]
    is_out_of_budget: bool
    has_unread_precondition: bool


@dataclass(frozen=True)
class NoInvariant:
    """All that was found is how far the loop has got."""

    has_answer: bool
    is_out_of_budget: bool = False


@dataclass(frozen=True)
class UnexplainedStack:
    """A stack of calls that has no invariant by definition."""

    holds: Literal["unfinished calls", "calls to do"]


@dataclass(frozen=True)
class TimedOut:
    """The clock stopped the solver before its steps were used up, so another run may prove more."""


@dataclass(frozen=True)
class NoInvariantFor:
    promise: Claim


@dataclass(frozen=True)
class NeedUnproved:
    """A helper's precondition, at a call of it."""

    call: ast.AST | None
    helper: str
    need: str


@dataclass(frozen=True)
class MayRaise:
    node: ast.AST | None
    breach: Breach | None


@dataclass(frozen=True)
class NeverStops:
    call: str
    # One that would rule the call out.
    precondition: ast.expr | None = None


@dataclass(frozen=True)
class NoMeasure:
    # An inner loop, or a call, that is not known to end.
    inner: ast.AST | None


@dataclass(frozen=True)
class MeasureUnproved:
    claim: Claim


Finding = (
    InWords
    | NotCovered
    | BoundsAdded
    | Loose
    | Refuted
    | TooWeak
    | Unproved
    | NoInvariant
    | UnexplainedStack
    | TimedOut
    | NoInvariantFor
    | NeedUnproved
    | MayRaise
    | NeverStops
    | NoMeasure
    | MeasureUnproved
)
