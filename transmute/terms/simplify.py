"""Rewrite a term as a teacher would write it, without a solver.

    math.prod(range(k - 1 + 1, n + 1))    becomes    math.prod(range(k, n + 1))

Wherever the facts hold and the term has a value in Python, the result has an equal one. The result may have
a value where the term raises. A name whose type is "other" is taken to hide the builtin of that name.
"""

import ast
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, filterfalse
from typing import Any

from transmute.facts.negation import negate
from transmute.facts.types import SEQUENCES
from transmute.model import Type
from transmute.source.syntax import (
    COMPREHENSIONS,
    changed,
    conjoin,
    free_names,
    is_old,
    map_children,
    name,
    substitute,
)
from transmute.terms.arithmetic import tidy_integer
from transmute.terms.chains import is_linear, merge_bounds, with_clamps_chained
from transmute.terms.fold_steps import has_no_elements
from transmute.terms.knowledge import Knowledge, claims_in, is_empty, without_naturals
from transmute.terms.nodes import compare, is_equation, is_too_large, key, links, number_of, size
from transmute.terms.polynomial import Polynomial, collected
from transmute.terms.slicing import empty, tidy_call, tidy_concatenation, tidy_subscript

# `x >= c` is `x > c - 1`, and so on.
_NEIGHBOURS: dict[type[ast.cmpop], tuple[type[ast.cmpop], int]] = {
    ast.GtE: (ast.Gt, -1),
    ast.Gt: (ast.GtE, 1),
    ast.LtE: (ast.Lt, 1),
    ast.Lt: (ast.LtE, -1),
}


def simplify(term: ast.expr, types: Mapping[str, Type], facts: Sequence[ast.expr] = ()) -> ast.expr:
    return term if is_too_large(term) else _tidy(term, Knowledge(types, filterfalse(is_too_large, facts)))


def simplify_claim(
    claim: ast.expr,
    types: Mapping[str, Type],
    facts: Sequence[ast.expr] = (),
    *,
    settle: bool = True,
    again: bool = True,
) -> ast.expr:
    """A claim that is true just when this one is, with its bounds merged, chained and put first.

    With `settle`, a variable that the bounds pin down, as in `k == 0`, is replaced by its value in the rest.
    """
    if is_too_large(claim):
        return claim
    known = Knowledge(types, filterfalse(is_too_large, facts))
    typed = Knowledge(without_naturals(types))
    listed = tuple(typed.types.items())
    parts = [found for part in claims_in(claim) for found in _tidy_parts(part, listed)]
    merged = merge_bounds(parts, known)
    pinned, chains, others = merged.pinned, merged.chains, merged.others
    values = {fact.left.id: fact.comparators[0] for fact in pinned if isinstance(fact.left, ast.Name)}
    if settle and values:
        rest = [_tidy(substitute(part, values), typed) for bound in chains for part in links(bound)]
        merged = merge_bounds(rest, known)
        chains = [*merged.pinned, *merged.chains]
        others = [*merged.others, *(substitute(part, values) for part in others)]
    kept: dict[str, ast.expr] = {key(part): part for part in (*pinned, *chains)}
    if settle and others and (emptied := _emptied(others[-1], known)):
        others = [others[-1], *(substitute(part, emptied) for part in others[:-1])]
    for part in others:
        if part in parts and _is_polynomial_equation(part) and not facts:
            kept.setdefault(key(part), part)
            continue
        # An equation such as `high == len(v) - 1` would only trade the author's words for others.
        here = known.assuming(*(fact for fact in kept.values() if fact in pinned or not is_equation(fact)))
        for piece in claims_in(_tidy_condition(part, here)):
            if isinstance(piece, ast.Compare) or not here.decide(piece):  # A known truth test is dropped.
                kept.setdefault(key(piece), piece)
    if any(isinstance(part, ast.Constant) and not part.value for part in kept.values()):
        return ast.Constant(False)
    left = _without_slack([part for part in kept.values() if not isinstance(part, ast.Constant)], typed)
    whole = conjoin(with_clamps_chained(left, typed))
    before = {key(part) for part in (*pinned, *chains, *others)}
    if again and any(text not in before and is_linear(part, typed) for text, part in kept.items()):
        # What was no bound has become one, as `n >= min(0, m)` does beside `m > 0`.
        return simplify_claim(whole, types, facts, settle=settle, again=False)
    return whole


@lru_cache(maxsize=1024)
def _tidy_parts(claim: ast.expr, types: tuple[tuple[str, Type], ...]) -> list[ast.expr]:
    """Kept, since most conjuncts come again unchanged as an invariant is dragged."""
    return claims_in(_tidy_condition(claim, Knowledge(dict(types))))


@lru_cache(maxsize=1024)
def _is_polynomial_equation(claim: ast.expr) -> bool:
    """No bound can make such a claim any tidier."""

    def is_polynomial(node: ast.expr) -> bool:
        match node:
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
                return is_polynomial(left) and is_polynomial(right)
            case ast.BinOp(inner, ast.Pow(), ast.Constant()) | ast.UnaryOp(ast.USub(), inner):
                return is_polynomial(inner)
        return isinstance(node, ast.Name | ast.Constant) or is_old(node)

    sides = [claim.left, *claim.comparators] if isinstance(claim, ast.Compare) else []
    return is_equation(claim) and all(map(is_polynomial, sides))


def _without_slack(parts: list[ast.expr], known: Knowledge) -> list[ast.expr]:
    """`xs[i] != x and xs[i] <= x` as `xs[i] < x`."""
    strict = {ast.Lt: ast.Lt, ast.LtE: ast.Lt, ast.Gt: ast.Gt, ast.GtE: ast.Gt}
    for first, second in combinations(parts, 2):
        match first, second:
            case ast.Compare(a, [ast.NotEq()], [b]), ast.Compare(c, [sign], [d]) if type(sign) in strict:
                if {key(a), key(b)} == {key(c), key(d)} and known.is_int(a, b):
                    sharp = compare(c, strict[type(sign)](), d)
                    return [sharp if part is first else part for part in parts if part is not second]
    return parts


def _emptied(claim: ast.expr, known: Knowledge) -> dict[str, ast.expr]:
    """The sequence that a claim such as `not rest` says is empty, and its value."""
    if any(isinstance(part, ast.Subscript | ast.BinOp) for part in ast.walk(claim)):
        return {}  # It might raise, so it cannot move to the front.
    sequences = [word for word in sorted(free_names(claim)) if known.kind(name(word)) in SEQUENCES]
    alone = Knowledge(known.types, [claim])
    return {word: empty(known.kind(name(word))) for word in sequences if has_no_elements(name(word), alone)}


def _tidy(node: Any, known: Knowledge) -> Any:
    """Tidy the parts, then the whole."""
    match node:
        case ast.Name() | ast.Constant() | ast.JoinedStr() | ast.Lambda():
            return node
        case ast.Call() if is_old(node):
            return node
        case ast.BoolOp():
            return _connective(node, known)
        case ast.UnaryOp(ast.Not(), operand):
            return _negation(_tidy_condition(operand, known), known)
        case ast.IfExp(test, body, orelse):
            test = _tidy_condition(test, known)
            if (verdict := known.decide(test)) is not None:
                return _tidy(body if verdict else orelse, known)
            return ast.IfExp(test, _tidy(body, known), _tidy(orelse, known))
    if isinstance(node, COMPREHENSIONS):
        return _comprehension(node, known)
    node = map_children(node, lambda child: _tidy(child, known) if child._fields else child)
    match node:
        case ast.BinOp() | ast.UnaryOp() if known.is_int(node):
            return tidy_integer(node, known, _tidy)
        case ast.BinOp(_, ast.Add()) if known.kind(node) in SEQUENCES:
            return tidy_concatenation(node, known, _tidy)
        case ast.BinOp(left, ast.Mult(), right) if _is_one_times_number(left, right, known):
            return left if number_of(right) == 1 else right
        case ast.Subscript():
            return tidy_subscript(node, known, _tidy)
        case ast.Call():
            return tidy_call(node, known, _tidy)
        case ast.Compare(_, [_], [_]):
            return _comparison(node, known)
    return node


def _is_one_times_number(left: ast.expr, right: ast.expr, known: Knowledge) -> bool:
    """`1 * x**n`, where the power is a float if `n` is negative."""

    def is_number(node: ast.expr) -> bool:
        is_power = (
            isinstance(node, ast.BinOp)
            and isinstance(node.op, ast.Pow)
            and known.is_int(node.left, node.right)
        )
        return is_power or known.kind(node) == "float"

    return (number_of(right) == 1 and is_number(left)) or (number_of(left) == 1 and is_number(right))


def _tidy_condition(node: ast.expr, known: Knowledge) -> ast.expr:
    """Like `_tidy`, where only the truth of the value matters."""
    match node:
        case ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), inner)):
            return _tidy_condition(inner, known)
    return _without_double_negation(_tidy(node, known))


def _without_double_negation(condition: ast.expr) -> ast.expr:
    match condition:
        case ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), inner)):
            return _without_double_negation(inner)
        case ast.BoolOp():
            return map_children(condition, _without_double_negation)
    return condition


def _comprehension(node: Any, known: Knowledge) -> Any:
    first, *later = node.generators
    node = changed(node, generators=[changed(first, iter=_tidy(first.iter, known)), *later])
    if isinstance(node, ast.ListComp) and has_no_elements(node, known):
        return empty("list")
    if later or isinstance(node, ast.DictComp):
        return node
    inner = known.inside(node)
    clause = changed(node.generators[0], ifs=[_tidy_condition(test, inner) for test in first.ifs])
    return changed(node, elt=_tidy(node.elt, inner), generators=[clause])


def _connective(node: ast.BoolOp, known: Knowledge) -> ast.expr:
    is_or = isinstance(node.op, ast.Or)
    parts = [_tidy(part, known) for part in node.values]
    kept: list[ast.expr] = []
    for part in parts:
        is_last = part is parts[-1] and not (kept and known.kind(kept[-1]) == known.kind(part) == "bool")
        if not isinstance(part, ast.Constant) or bool(part.value) == is_or or is_last:
            kept += part.values if isinstance(part, ast.BoolOp) and type(part.op) is type(node.op) else [part]
        if isinstance(part, ast.Constant) and bool(part.value) == is_or:
            break
    return kept[0] if len(kept) == 1 else ast.BoolOp(node.op, kept)


def _negation(operand: ast.expr, known: Knowledge) -> ast.expr:
    match operand:
        case ast.Constant(value):
            return ast.Constant(not value)
        case ast.List([]) | ast.Tuple([]):
            return ast.Constant(True)
        case ast.UnaryOp(ast.Not(), inner) if known.kind(inner) == "bool":
            return inner
        case ast.Compare(left, [sign], [right]):
            kinds = {known.kind(left), known.kind(right)}
            has_literal = isinstance(left, ast.Constant) or isinstance(right, ast.Constant | ast.List)
            is_equation = isinstance(sign, ast.Eq | ast.NotEq) and ("other" not in kinds or has_literal)
            is_opposite = isinstance(sign, ast.In | ast.NotIn | ast.Is | ast.IsNot)
            return negate(operand, lambda _: is_opposite or is_equation or kinds in ({"int"}, {"str"}))
        case ast.BoolOp(operator, parts):
            negated = [_negation(part, known) for part in parts]
            if sum(isinstance(part, ast.UnaryOp) for part in negated) < 2:
                return ast.BoolOp(ast.And() if isinstance(operator, ast.Or) else ast.Or(), negated)
    return ast.UnaryOp(ast.Not(), operand)


def _comparison(node: ast.Compare, known: Knowledge) -> ast.expr:
    left, sign, right = node.left, node.ops[0], node.comparators[0]
    if isinstance(sign, ast.In | ast.NotIn) and is_empty(right) and not isinstance(right, ast.Constant):
        return ast.Constant(isinstance(sign, ast.NotIn)) if known.type_of(left) else node
    if isinstance(sign, ast.Eq | ast.NotEq) and key(left) == key(right) and _equals_itself(left, known):
        return ast.Constant(isinstance(sign, ast.Eq))
    relation = known.relation(node) if known.is_int(left, right) else None
    if relation is None:
        return node
    if relation[1].is_constant:
        return ast.Constant(known.decide(node))
    # What both sides have cancels, and two constants become one.
    near, far = collected(left), collected(right)
    shared = Polynomial({m: f for m, f in near.terms.items() if m and far.terms.get(m) == f})
    shared += near.constant if far.constant or far.is_constant else 0
    if not shared.terms or near.is_constant:
        return node
    near, far = near - shared, far - shared
    other_sign, step = _NEIGHBOURS.get(type(sign), (type(sign), 0))
    if abs(far.constant + step) < abs(far.constant):
        sign, far = other_sign(), far + step
    return min(node, compare(near.written(), sign, far.written()), key=size)


def _equals_itself(node: ast.expr, known: Knowledge) -> bool:
    """NaN does not."""
    found = known.type_of(node)
    while found and found.kind in ("list", "tuple"):
        found = found.element
    return is_empty(node) or (found is not None and found.kind in ("int", "bool", "str"))
