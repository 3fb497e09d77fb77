"""List what a proof rests on that the source neither declares nor enforces, in the fewest words."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from transmute.logic.obligations.conditions import build
from transmute.logic.obligations.judge import Conjuncts, Judge
from transmute.logic.obligations.wording import listing
from transmute.logic.setting import Setting
from transmute.logic.terms.notation import show
from transmute.model import Type
from transmute.source.syntax import conjoin, name, same


@dataclass(frozen=True)
class Assumed:
    # Preconditions, over the entry's parameters.
    taken: tuple[ast.expr, ...] = ()
    # What no term says: types, contracts, aliasing.
    otherwise: tuple[str, ...] = ()
    sentences: tuple[str, ...] = ()


def assumed_by(judge: Judge, invariant: Conjuncts, preconditions: Sequence[ast.expr]) -> Assumed:
    setting, apart = judge.setting, judge.lists_taken_apart(invariant)
    starts = [
        build("V is X" if same(value, ast.Constant(None)) else "V == X", V=name(key), X=value)
        for key, value in setting.defaulted.items()
    ]
    taken = (*preconditions, *starts)
    otherwise = (
        *(() if setting.strict else _guessed_types(setting)),
        *(f"{helper.node.name} does what its Ensures: says." for helper in judge.world.contracts),
        *([f"{listing(apart)} are different lists."] if apart else []),
    )
    called = [f"{setting.entry.node.name} is called with {show(conjoin(taken))}."] if taken else []
    return Assumed(taken, otherwise, (*otherwise, *called))


def _guessed_types(setting: Setting) -> Iterator[str]:
    groups: dict[Type, list[str]] = {}
    for key in setting.guessed:
        if (kind := setting.entry_types[key]).kind != "other":
            groups.setdefault(kind, []).append(key)
    for kind, keys in groups.items():
        if len(keys) > 1:
            yield f"{listing(keys)} are {_noun(kind, 's')}."
        else:
            yield f"{keys[0]} is {'an' if kind.kind == 'int' else 'a'} {_noun(kind, '')}."


def _noun(kind: Type, ending: str) -> str:
    word = {"str": "string", "other": "object"}.get(kind.kind, kind.kind) + ending
    return f"{word} of {_noun(kind.element, 's')}" if kind.element and kind.kind != "str" else word
