"""Every variable's type, with the ground that it stands on."""

import ast
from dataclasses import dataclass
from typing import Literal

from transmute.claims.signatures import annotated_types
from transmute.facts.types import is_complete
from transmute.facts.types.evident import EvidentTypes
from transmute.facts.types.guessing import solve
from transmute.model import Definition, Program, Type


@dataclass(frozen=True)
class Typed:
    type: Type
    # Whatever rests on a guessed type must list it as an assumption.
    basis: Literal["declared", "evident", "guessed"]
    # All that the annotation allows. `Sequence[int]` allows more than the `list[int]` that is guessed.
    admits: Type | None


def account_of(program: Program, definition: Definition) -> dict[str, Typed]:
    """For the function's parameters and locals, and for "return"."""
    function, evident = definition.node, EvidentTypes(program, definition)
    declared, annotated = program.claims_of(function).types, annotated_types(function)
    account = {}
    for key, guess in solve(program, (definition,)).types_of(function).items():
        if is_complete(declared.get(key)):
            account[key] = Typed(declared[key], "declared", annotated.get(key))
        elif (sure := evident.type_of(ast.Name(key))) and is_complete(sure):
            account[key] = Typed(sure, "evident", annotated.get(key))
        else:
            account[key] = Typed(guess, "guessed", annotated.get(key))
    return account
