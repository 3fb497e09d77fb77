"""Carry facts forwards over an action.

    accum == P  over  accum = accum * k    gives    accum == k * P
    k > 0       over  k = k - 1            gives    k + 1 > 0
    b > 0       over  b = b // 2           gives    prev_b > 0 and b == prev_b // 2

Every fact that comes out is true if those that went in were. One that cannot be carried is dropped.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from transmute.method.drag.actions import Action, Reader, reads
from transmute.method.drag.undoing import old_value
from transmute.source.syntax import fresh, is_old, name, substitute
from transmute.terms.chains import is_linear
from transmute.terms.knowledge import Knowledge, claims_in
from transmute.terms.nodes import called, compare, is_too_large, key, number, number_of, shifted
from transmute.terms.polynomial import expanded
from transmute.terms.simplify import simplify


@dataclass(frozen=True)
class Fact:
    """`claim` is what has become of `source`, which is the very same node if nothing has touched it."""

    claim: ast.expr
    source: ast.expr


@dataclass(frozen=True)
class KnownSoFar:
    facts: tuple[Fact, ...]
    # The variables that may have changed since the top of the body.
    changed: frozenset[str] = frozenset()
    snapshots: Mapping[str, str] = field(default_factory=dict)

    @property
    def claims(self) -> list[ast.expr]:
        return [fact.claim for fact in self.facts]


def advance(state: KnownSoFar, action: Action, reader: Reader) -> KnownSoFar:
    known = Knowledge(reader.types, state.claims)
    facts = tuple(fact for fact in state.facts if survives(fact.claim, action, reader, known))
    after = replace(state, facts=facts, changed=state.changed | action.lost)
    if action.values:
        after = _assigned(after, action, reader)
    given = [part for claim in action.gives for part in claims_in(simplify(claim, reader.types))]
    return replace(after, facts=(*after.facts, *(Fact(claim, claim) for claim in given)))


def survives(claim: ast.expr, action: Action, reader: Reader, known: Knowledge) -> bool:
    """Whether the claim is safe from the changes that substitution does not account for."""
    if reader.hidden_reads(claim) & {*action.lost, *action.values}:
        return False
    return all(_is_out_of_reach(claim, word, action, known) for word in reads(claim) & action.lost)


def _is_out_of_reach(node: ast.AST, word: str, action: Action, known: Knowledge) -> bool:
    """Whether `node` looks only at the length of the list `word`, or at items that are left alone."""
    indices = action.indices.get(word)
    match node:
        case ast.Name(found):
            return found != word
        case ast.Call(ast.Name("len"), [ast.Name(found)]) if found in action.same_length:
            return True
        case ast.Subscript(ast.Name(found), ast.Slice(low, high, None)) if found == word and indices:
            below = high and all(known.at_most(number(0), high, index) for index in indices)
            above = low and all(known.at_most(number(0), index, shifted(low, -1)) for index in indices)
            return bool(below or above) and word not in reads(node.slice)
        case ast.GeneratorExp(body, [clause]) | ast.ListComp(body, [clause]):
            outside = _is_out_of_reach(clause.iter, word, action, known)
            return outside and not any(word in reads(part) for part in (body, *clause.ifs))
    return is_old(node) or all(
        _is_out_of_reach(part, word, action, known) for part in ast.iter_child_nodes(node)
    )


def _assigned(state: KnownSoFar, action: Action, reader: Reader) -> KnownSoFar:
    values, types = action.values, reader.types
    definitions = {variable: found for variable in values if (found := _definition(variable, state, values))}
    snapshots = dict(state.snapshots)
    before: dict[str, ast.expr] = {}
    undone = set()
    for variable, value in values.items():
        others = reads(value) & (set(values) - {variable} | action.lost)
        is_int = Knowledge(types).is_int(name(variable))
        inverse = old_value(variable, value, types) if is_int and not others else None
        if variable in definitions and not (inverse and reads(inverse) == {variable}):
            before[variable] = definitions[variable][1]
        elif inverse:
            before[variable] = inverse
            undone.add(variable)
        elif variable not in state.changed and any(variable in reads(claim) for claim in state.claims):
            snapshot = fresh(f"prev_{variable}", reader.words)
            snapshots[snapshot], before[variable] = variable, name(snapshot)
            if variable in types:
                types[snapshot] = types[variable]

    def carried(claim: ast.expr) -> ast.expr | None:
        if not (used := reads(claim) & set(values)):
            return claim
        moved = substitute(claim, before) if used <= set(before) else None
        if not moved or is_too_large(moved):
            return None
        return simplify(_with_variable_alone(claim, moved, Knowledge(types)), types)

    def equation(variable: str) -> ast.expr | None:
        value = values[variable]
        if reads(value) & action.lost or reader.hidden_reads(value) & {*values, *action.lost}:
            return None
        if variable in definitions:
            value = _with_definition(value, variable, definitions[variable][1], state, reader)
        now = carried(value)
        return now and compare(name(variable), ast.Eq(), now)

    defined = {fact: variable for variable, (fact, _) in definitions.items()}
    facts = [
        (equation(defined[fact]) if fact in defined else carried(fact.claim), fact.source)
        for fact in state.facts
    ]
    new = (equation(variable) for variable in values if variable not in {*defined.values(), *undone})
    facts += [(claim, claim) for claim in new if claim]
    kept = tuple(Fact(claim, source) for claim, source in facts if claim)
    return KnownSoFar(kept, state.changed | set(values), snapshots)


def _with_variable_alone(claim: ast.expr, moved: ast.expr, known: Knowledge) -> ast.expr:
    """A bound on a variable stays one: `h >= low` becomes `h >= low - 1`, not `h + 1 >= low`."""
    match claim, moved:
        case ast.Compare(ast.Name() as variable), ast.Compare(left, [sign], [limit]) if is_linear(
            moved, known
        ):
            step = expanded(left) - expanded(variable)
            if step.is_constant and number_of(limit) is None:
                return compare(variable, sign, shifted(limit, -step.constant))
    return moved


def _definition(
    variable: str, state: KnownSoFar, assigned: Mapping[str, ast.expr]
) -> tuple[Fact, ast.expr] | None:
    """A fact that gives the variable's value in terms of others that keep theirs, and that value."""
    for fact in state.facts:
        match fact.claim:
            case ast.Compare(left, [ast.Eq()], [right]):
                is_turned = key(right) == variable and isinstance(left, ast.Name)
                value = right if key(left) == variable else left if is_turned else None
                if value and reads(value).isdisjoint(assigned):
                    return fact, value
    return None


def _with_definition(
    value: ast.expr, variable: str, definition: ast.expr, state: KnownSoFar, reader: Reader
) -> ast.expr:
    whole = substitute(value, {variable: definition})
    match whole:
        # `k * Π i`, since a factor after the Π would seem to be part of it.
        case ast.BinOp(left, ast.Mult(), right) if called(left)[0] in ("math.prod", "sum"):
            if Knowledge(reader.types, state.claims).is_int(left, right):
                whole = ast.BinOp(right, ast.Mult(), left)
    return simplify(whole, reader.types, state.claims)
