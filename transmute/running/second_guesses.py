"""Hold guessed types to the file's own calls, and to a run.

    def stars(n, ch): ... ch * n + stars(n - 1, ch)      `ch` looks like an int, but then every call raises

A guess stands if the calls that the author wrote fit it, and some call goes round twice and returns.
Otherwise another type is tried, and in the end the parameter, or its items, may be any value.
"""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice

from transmute.claims.examples import written_calls
from transmute.facts.names import arguments, names_in
from transmute.facts.types import INT, OTHER, SEQUENCES, STR, is_complete
from transmute.facts.types.evident import EvidentTypes
from transmute.facts.types.guessing import solve
from transmute.model import Claims, Definition, Function, Program, Type
from transmute.running.evaluator import Frame, run
from transmute.running.sampling import calls_of
from transmute.running.traces import TRACE_STEPS
from transmute.running.typed_values import fits
from transmute.source.syntax import defaults, docstring_of, name, parameters

_OTHER_TRIES = (STR, INT, Type("list", INT), Type("list", STR), Type("list", Type("list", INT)))
_MOST_CALLS, _MOST_TRIES = 20, 12


def with_sound_guesses(program: Program, recursive: Definition) -> Program:
    """The program, with better guesses for the function through which `recursive` is reached."""
    function = recursive.outermost
    declared = program.claims_of(function).types
    open_keys = [key for key in parameters(function) if not is_complete(declared.get(key))]
    if not open_keys or function not in program.tree.body:
        return program
    guessed = solve(program, (Definition(function),)).types_of(function)
    written = [pair for pair in _written_values(program, function) if pair[0] in open_keys]
    against = {
        key: _loosened(guessed[key], [value for given, value in written if given == key])
        for key, value in written
        if key not in declared and not fits(value, guessed[key])
    }
    agreed = _guessing(program, function, against)
    if _can_work(agreed, recursive) is not False:
        return agreed
    doubtful = [key for key in open_keys if key not in defaults(function) and guessed[key] != OTHER]
    tries = (
        _guessing(program, function, {**against, key: kind})
        for kind in _OTHER_TRIES
        for key in doubtful
        if kind != guessed[key] and key not in declared
        if all(fits(value, kind) for given, value in written if given == key)
    )
    better = next((one for one in islice(tries, _MOST_TRIES) if _can_work(one, recursive)), None)
    kinds = EvidentTypes(program, recursive)
    loose = {
        key: _loosened(guessed[key], []) if key in kinds.seem_sized else OTHER
        for key in doubtful
        if key not in declared and not kinds.seems_number(name(key))
    }
    return better or _guessing(program, function, loose | against)


def _loosened(kind: Type, values: list[object]) -> Type:
    """The same container, with any items, if the values are all of it."""
    looser = replace(kind, element=OTHER) if kind.element else kind
    return looser if kind.kind in SEQUENCES and all(fits(value, looser) for value in values) else OTHER


def _guessing(program: Program, function: Function, guesses: Mapping[str, Type]) -> Program:
    @cache
    def claims_of(asked: Function) -> Claims:
        claims = program.claims_of(asked)
        is_it = (asked.name, getattr(asked, "lineno", 0)) == (function.name, function.lineno)
        return replace(claims, guesses=guesses) if is_it else claims

    return replace(program, claims_of=claims_of) if guesses else program


def _written_values(program: Program, function: Function) -> Iterator[tuple[str, object]]:
    names = names_in(program.tree)
    for call in written_calls(program.tree, [function]):
        for key, value in (
            arguments(function, call.node).items() if isinstance(call.node.func, ast.Name) else ()
        ):
            is_constant = isinstance(value, ast.Name) and call.place == "top level"
            with suppress(ValueError, TypeError, RecursionError):
                yield key, ast.literal_eval((is_constant and names.constant(ast.unparse(value))) or value)


def _can_work(program: Program, recursive: Definition) -> bool | None:
    """True if a call goes round twice and returns; False if calls raise for their types; else None."""
    function = recursive.node
    first = function.body[-1] if len(function.body) == 1 else function.body[bool(docstring_of(function))]
    activations: set[int] = set()

    def note(frame: Frame) -> None:
        activations.add(frame.activation)

    calls, is_ill_typed = calls_of(program, Definition(recursive.outermost)), False
    # They come smallest first, and the smallest are base cases.
    for call in (*calls[len(calls) // 2 :], *calls[: len(calls) // 2][::-1])[:_MOST_CALLS]:
        activations.clear()
        outcome = run(program.tree, call, watch={first: note}, steps=TRACE_STEPS)
        if outcome.kind == "returned" and len(activations) > 2:
            return True
        is_ill_typed |= outcome.shown in ("raises TypeError", "raises AttributeError")
    return False if is_ill_typed else None
