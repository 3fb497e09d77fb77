"""What must be guessed of a parameter, for a counter or an index to stand in for it.

Each function gives the guesses, or None where the file speaks against one. A call that breaks a guess may get
a wrong answer, but never hangs.
"""

import ast
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from typing import get_args

from transmute.facts.flow import Block
from transmute.facts.purity import CONSUMERS
from transmute.facts.touches import CHANGES
from transmute.facts.types import SEQUENCES
from transmute.facts.types.passed import kinds_passed
from transmute.method.context import Context
from transmute.method.draft import Guess
from transmute.method.state.scales import Scale
from transmute.model import Function, Kind, Program, Type
from transmute.report import Remote
from transmute.source.programs import with_claims
from transmute.source.scopes import all_nodes, bindings, name_bound_by
from transmute.source.syntax import name, parameters
from transmute.terms.knowledge import is_empty
from transmute.terms.phrases import listing

_NOUNS = {"int": "int", "list": "list", "str": "string", "tuple": "tuple"}


def make(context: Context, guesses: Iterable[Guess]) -> tuple[Guess, ...]:
    """List the guesses as assumptions. Those of one type become one."""
    made: dict[object, Guess] = {}
    for guess in guesses:
        key = (guess.kinds, guess.needs_comment) if guess.variables else guess
        if guess.variables and key in made:
            guess = _of_kinds([*made[key].variables, *guess.variables], guess.kinds, guess.needs_comment)
        made[key] = guess
    for guess in made.values():
        context.assume(f"{guess.text}." if guess.needs_comment else Remote(f"{guess.text}."))
    return tuple(made.values())


def _of_kinds(variables: list[str], kinds: tuple[str, ...], needs_comment: bool = True) -> Guess:
    nouns = ["sequence"] if {*kinds} >= {*SEQUENCES} else [_NOUNS[kind] for kind in kinds]
    if variables[1:]:
        what = "are " + " or ".join(f"{noun}s" for noun in nouns)
    else:
        what = "is " + " or ".join(f"{'an' if noun == 'int' else 'a'} {noun}" for noun in nouns)
    return Guess(f"{listing(variables)} {what}", tuple(variables), kinds, needs_comment)


def with_guessed_types(program: Program, function: Function, guesses: Iterable[Guess]) -> Program:
    """The tests that showed a type are gone from the loop, and its proof must not guess another."""
    types = {
        variable: Type(kind)
        for guess in guesses
        for variable in guess.variables
        for kind in get_args(Kind)
        if (kind,) == guess.kinds and variable in parameters(function)
    }
    if not types:
        return program
    return with_claims(program, function, lambda claims: replace(claims, guesses={**types, **claims.guesses}))


def are_allowed(context: Context, guesses: list[Guess] | None) -> bool:
    return guesses is not None and not (guesses and context.options.strict)


def as_integers(context: Context, variables: Iterable[str]) -> list[Guess] | None:
    unsure = []
    for variable in dict.fromkeys(variables):
        if kinds_passed(context.program, context.definition, variable) - {"int", "bool"}:
            return None
        unsure += [] if context.kinds.is_int(name(variable)) else [variable]
    return [_of_kinds(unsure, ("int",))] if unsure else []


def as_sequence(context: Context, variable: str, body: Block, kinds: Set[str]) -> list[Guess] | None:
    """`xs == []` is false of an empty tuple, and `not xs` is true of None, but an index cannot tell.

    With no `kinds`, any sequence will do.
    """
    fitting = tuple(sorted(kinds or SEQUENCES))
    if kinds_passed(context.program, context.definition, variable).difference(fitting):
        return None
    if context.kinds.kind(name(variable)) in fitting:
        return []
    return [_of_kinds([variable], fitting, needs_comment=bool(kinds) or _is_asked_for_truth(variable, body))]


def _is_asked_for_truth(variable: str, body: Block) -> bool:
    tests: list[ast.expr] = []
    for node in all_nodes(body):
        match node:
            case ast.If(test) | ast.IfExp(test) | ast.Assert(test) | ast.UnaryOp(ast.Not(), test):
                tests.append(test)
            case ast.BoolOp(_, parts):
                tests += parts
    return any(getattr(test, "id", "") == variable for test in tests)


def tests_type(node: ast.AST, variable: str) -> bool:
    """Such as `xs is None`: the author expects more than sequences. A slice answers as the whole does."""
    match node:
        case ast.Compare(ast.Name(tested), [_], [ast.Constant(None)]):
            return tested == variable
        case ast.Call(ast.Name("isinstance" | "type"), [ast.Name(tested), *_]):
            return tested == variable
    return False


def kinds_tested(context: Context, variable: str, body: Block) -> set[str]:
    """The kinds of the empty values that the variable is compared with."""
    scale = Scale.of_length(variable)
    compared = ([node.left, *node.comparators] for node in all_nodes(body) if isinstance(node, ast.Compare))
    return {
        str(context.kinds.kind(side))
        for sides in compared
        if any(scale.dropped_in(side) is not None for side in sides)
        for side in filter(is_empty, sides)
    }


def left_unchanged(
    context: Context, sequences: Iterable[str], code: Block, own: set[str]
) -> list[Guess] | None:
    """An index sees a change that a slice's copy would not. `own` are variables that hold new lists only."""
    changeable = [one for one in sequences if context.kinds.kind(name(one)) not in ("str", "tuple")]
    harmless = {context.facts.names.variable(context.definition, one) for one in own}
    guesses = []
    for touch in (touch for one in code for touch in context.effects.effects_in(one)) if changeable else ():
        if touch.kind in CHANGES:
            if touch.variable not in harmless and not isinstance(touch.node, ast.Attribute):
                return None
        elif touch.kind in ("function", "method", "unknown", "starred", "namesake"):
            called = touch.node.func if isinstance(touch.node, ast.Call) else None
            who = getattr(called, "id", None) or getattr(called, "attr", None)
            if who is None:
                return None
            is_passed = touch.kind == "function"
            text = f"{who} does not change {listing(changeable, 'or')}"
            guesses.append(Guess(text, needs_comment=is_passed, is_of_a_function=is_passed))
    return guesses


def can_stand_in(context: Context, variable: str, body: Block) -> bool:
    """Whether each mention means the parameter's value in this very call, and can be rewritten."""
    nodes = all_nodes(body)
    if variable in bindings(context.definition.node) or any(name_bound_by(one) == variable for one in nodes):
        return False
    return not any(variable in _names_in(node) for node in _run_later(nodes))


def _run_later(nodes: list[ast.AST]) -> Iterator[ast.AST]:
    spent = {
        node.args[0]
        for node in nodes
        if isinstance(node, ast.Call) and node.args
        if getattr(node.func, "id", "") in CONSUMERS or getattr(node.func, "attr", "") == "join"
    }
    for node in nodes:
        if (
            isinstance(node, ast.Lambda | ast.FunctionDef | ast.ClassDef | ast.GeneratorExp)
            and node not in spent
        ):
            yield node


def _names_in(node: ast.AST) -> set[str]:
    return {getattr(one, "id", None) or getattr(one, "arg", "") for one in all_nodes([node])}
