"""A draft of a loop: right as it stands, but with each call's updates still simultaneous."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from transmute.claims.reading import read_option
from transmute.facts.flow import Block, rewrite
from transmute.method.context import Context
from transmute.method.state.registerize import Case
from transmute.model import Claim, Claims, Function, Loop
from transmute.source.document import words
from transmute.source.scopes import declarations
from transmute.source.syntax import changed, docstring_of, free_names, parameters

Route = Literal[
    "tail", "accumulator", "upward", "pending", "mutual", "isolated", "todo", "iterators", "frames"
]
STACK_ROUTES: tuple[Route, ...] = ("todo", "iterators", "frames")


@dataclass(frozen=True)
class Guess:
    """What must be true for a counter or an index to stand in for a parameter."""

    text: str
    # Where it is of a type: that each of these variables has one of these kinds.
    variables: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    # False where only an unusual class could break it.
    needs_comment: bool = True
    # That a function which the caller passes leaves a sequence alone.
    is_of_a_function: bool = False


@dataclass(frozen=True)
class Draft:
    route: Route
    # Of the function that holds the loop: the one as written, or the helper made for its accumulator.
    context: Context
    loop: Loop
    cases: tuple[Case, ...]
    # The body of that function, with each call as its updates and a jump. Empty if it has no state form.
    one_round: Sequence[ast.stmt] = ()
    # What fills in missing arguments, once, ahead of the first round.
    fillers: Sequence[ast.stmt] = ()
    # Whether the guards that open that function were proved to need checking only once.
    guards_hold: bool = False
    # What the code must state, since it is right only if it is true: "the values added are not floats".
    guesses: tuple[str, ...] = ()
    # The type that the answer is guessed to have, where the loop is right only if it has.
    guessed_type: str | None = None
    # What its counter or its index rests on.
    state_guesses: tuple[Guess, ...] = ()

    @property
    def has_made_helper(self) -> bool:
        """Whether the loop is that of a tail-recursive helper which the route wrote."""
        return self.route in ("accumulator", "upward")

    @property
    def needs_invariant(self) -> bool:
        """What a list of pending work, or a round that is a call, keeps true is not worth saying."""
        return self.route not in ("pending", "isolated") or bool(self.loop.claims.invariants)


def stated_of_rounds(context: Context) -> Claims:
    """The claims that are about the rounds, and so about the loop."""
    own, given = context.definition, context.options.invariant
    claims = context.program.claims_of(own.node)
    invariants = claims.invariants
    if given is not None:
        invariants = (read_option(given, own.node, own.scopes, context.facts.document.lines),)
    elif not invariants and isinstance(own.parent, Function):
        # One that stands in the wrapper is the helper's, if it speaks of the helper's variables.
        variables = {*parameters(own.node), *declarations(own.node)} - {*parameters(own.parent)}
        stated = context.program.claims_of(own.parent).invariants
        invariants = tuple(one for one in stated if words(one.text) & variables and one.place != "code")
    return Claims(invariants=invariants, decreases=claims.decreases)


def spoken_of(claim: Claim) -> set[str]:
    """The variables that it speaks of; for prose, every word."""
    return free_names(claim.term) if claim.term else {*words(claim.text)}


def working_body(function: Function) -> Block:
    """The body, less its docstring and its `global` and `nonlocal` statements."""
    body = function.body[1:] if docstring_of(function) else function.body
    if not declarations(function):
        return body
    return rewrite(body, lambda one: [] if isinstance(one, ast.Global | ast.Nonlocal) else None)


def declared_by(*functions: Function) -> Block:
    """Their `global` and `nonlocal` statements, each once."""
    found: dict[str, ast.stmt] = {}
    for function in functions:
        for node in declarations(function).values():
            found.setdefault(ast.dump(node), node)
    return list(found.values())


def with_body(function: Function, body: Block) -> Function:
    """The function with a new body after its docstring."""
    match body:
        case [_, *_, ast.Return(None)]:
            body = body[:-1]
    return changed(function, body=[*filter(None, [docstring_of(function)]), *body])
