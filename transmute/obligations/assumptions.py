"""List what a proof rests on that the source neither declares nor enforces, in the fewest words."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from transmute.facts.types import OTHER
from transmute.model import Type
from transmute.prover.descent import Descent
from transmute.prover.entry import cautious
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.report import Remote
from transmute.source.syntax import conjoin, conjuncts, parameters
from transmute.terms.notation import show
from transmute.terms.phrases import listing
from transmute.terms.simplify import simplify_claim


@dataclass(frozen=True)
class Assumed:
    # Preconditions, over the entry's parameters.
    taken: tuple[ast.expr, ...] = ()
    # What no term says: types, contracts, aliasing.
    otherwise: tuple[str, ...] = ()
    # Those among them that guess a type.
    types: tuple[str, ...] = ()
    sentences: tuple[str, ...] = ()


def assumed_by(
    prover: LoopProver,
    invariant: Conjuncts,
    preconditions: Sequence[ast.expr],
    descent: Descent | None = None,
) -> Assumed:
    setting = prover.setting
    name = setting.entry.node.name
    kinds = {key: cautious(setting.entry_types[key]) for key in setting.guessed}
    kinds |= {key: kind for (_, key), kind in prover.outer.items()}
    defaulted = [key for key in parameters(setting.entry.node) if key in setting.defaulted]
    types = () if setting.strict else tuple(_types(kinds))
    otherwise = (
        *types,
        *([f"{name} is called without {listing(defaulted, 'or')}."] if defaulted else []),
        *(f"{helper.node.name} returns, and keeps its Ensures." for helper in prover.contracts),
        *about_values(prover, invariant),
        *(
            [f"The call of {name} ends."]
            if not descent and any(map(prover.calls_recursion, invariant))
            else []
        ),
    )
    whole = simplify_claim(conjoin(preconditions), setting.entry_types, settle=False)
    taken = tuple(conjuncts(whole)) if preconditions else ()
    called = [f"{name} is called with {show(whole)}."] if taken else []
    return Assumed(taken, otherwise, types, (*otherwise, *called))


def about_values(prover: LoopProver, invariant: Conjuncts) -> tuple[str, ...]:
    """What is taken of aliasing, and of the values that have no theory."""
    apart = prover.lists_taken_apart(invariant)
    return (
        *([f"{listing(apart)} are different lists."] if apart else []),
        *(Remote(f"{key} is no part of another value.") for key in prover.lists_kept_out(invariant)),
        *prover.trusted(invariant),
    )


def _types(kinds: Mapping[str, Type]) -> Iterator[str]:
    groups: dict[Type, list[str]] = {}
    for key, kind in kinds.items():
        if kind.kind != "other":
            groups.setdefault(kind, []).append(key)
    for kind, keys in groups.items():
        if len(keys) > 1:
            yield f"{listing(keys)} are {_noun(kind, 's')}."
        else:
            yield f"{keys[0]} is {'an' if kind.kind == 'int' else 'a'} {_noun(kind, '')}."


def _noun(kind: Type, ending: str) -> str:
    word = {"str": "string", "other": "object"}.get(kind.kind, kind.kind) + ending
    return (
        f"{word} of {_noun(kind.element, 's')}"
        if kind.element and kind.element != OTHER and kind.kind != "str"
        else word
    )
