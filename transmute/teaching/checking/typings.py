"""The ways in which a reference may be called, each with one plain type for every parameter.

def f(xs: Sequence[int], k: int | None)      has four: a list or a tuple, with an int or None

A proof is about one typing, so a submission needs a proof for each.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product, takewhile
from typing import Any

from transmute.claims.signatures import annotated_types
from transmute.facts.names import arguments, calls_to
from transmute.facts.types import INT, is_complete
from transmute.facts.types.account import account_of
from transmute.model import Definition, Program, Type
from transmute.running.typed_values import alternatives, fits, has_literal, resolved, type_shown
from transmute.source.scopes import bindings_in
from transmute.source.syntax import defaults, parameters

MOST_TYPINGS = 16


@dataclass(frozen=True)
class Typing:
    types: Mapping[str, Type]
    # The parameters whose types the reference does not declare in full.
    guessed: tuple[str, ...] = ()


def given_parameters(entry: Definition, most_shown: int) -> list[str]:
    """Those that a caller gives: not an accumulator, or an index, that has a default.

    `most_shown` is the most arguments that an example passes.
    """
    function, optional = entry.node, defaults(entry.node)
    assigned, annotated = bindings_in(function.body), annotated_types(function)
    own_calls = [arguments(function, call) for call in calls_to(function.name, function.body)]

    def is_given(key: str) -> bool:
        if key not in optional:
            return True
        default = optional[key]
        is_passed_on = all(getattr(given.get(key), "id", None) == key for given in own_calls)
        is_offered = parameters(function).index(key) < most_shown
        if isinstance(default, ast.Constant):
            is_offered |= key in annotated if default.value is None else key not in assigned
        return is_offered and is_passed_on and not entry.scopes

    return [*takewhile(is_given, parameters(function))]


def typings_of(
    program: Program, entry: Definition, given: Sequence[str], examples: Sequence[Mapping[str, Any]]
) -> list[Typing]:
    """The main one first. There is one more than the most if there are too many."""
    account, choices, guessed = account_of(program, entry), {}, []
    for key in given:
        typed = account[key]
        is_stated = typed.basis != "guessed" and not (typed.admits and not _is_full(typed.admits))
        stated = resolved(typed.type if is_stated or not typed.admits else typed.admits, program.tree)
        values = [one[key] for one in examples if key in one and has_literal(one[key])]
        shown = type_shown(values[:1]) if values else None
        members: Sequence[Type | None] = alternatives(stated) if stated else [None]
        if not is_stated and not (typed.admits and all(map(_is_full, members))):
            guessed.append(key)
            members = members if typed.admits or not shown or shown.shape == "none" else [shown]
        filled = (_filled(one, _filled(type_shown(values), typed.type)) for one in members)
        choices[key] = sorted(filled, key=lambda kind: kind.shape == "none")
    found = [
        dict(zip(given, kinds, strict=True)) for kinds in islice(product(*choices.values()), MOST_TYPINGS + 1)
    ]
    for example in examples:
        if not any(all(fits(example[key], one[key]) for key in example) for one in found):
            main = found[0]
            odd = (key for key in example if not fits(example[key], main[key]))
            found.append(main | {key: _filled(type_shown([example[key]]), main[key]) for key in odd})
    return [Typing(types, tuple(guessed)) for types in found]


def _is_full(kind: Type | None) -> bool:
    """Whether it says what every part is, with no container left open."""
    if kind is None or kind.kind == "sequence" or (kind.shape in ("dict", "set") and not kind.parts):
        return False
    parts = (
        kind.parts if kind.shape in ("fixed", "union", "dict", "set") else [kind.element] * bool(kind.element)
    )
    return is_complete(kind) and all(map(_is_full, parts))


def _filled(kind: Type | None, guess: Type | None) -> Type:
    """With the guess for whatever it leaves open. A sequence within another is a union of its kinds."""
    if kind is None:
        return guess or INT
    if kind.kind == "sequence":
        members = tuple(_filled(one, guess) for one in alternatives(kind))
        return Type("other", shape="union", parts=members)
    if guess and guess.shape == "union":
        guess = next((one for one in guess.parts if one and (one.element or one.parts)), None)
    if kind.kind in ("list", "tuple") and kind.shape != "fixed":
        return replace(kind, element=_filled(kind.element, guess and guess.element))
    if kind.shape in ("dict", "set") and not any(kind.parts) and guess and guess.shape == kind.shape:
        return replace(kind, parts=guess.parts)
    return kind
