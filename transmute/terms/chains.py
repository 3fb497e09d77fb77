"""Merge the bounds among a claim's conjuncts, and chain them.

    k >= 0, k <= n, k != 0    becomes    0 < k <= n

A bound is linear in integer names and lengths. It cannot raise, so it may move to the front of the claim.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

from transmute.facts.types import SEQUENCES
from transmute.terms.knowledge import Knowledge, without_naturals
from transmute.terms.nodes import compare, key, number_of, size
from transmute.terms.polynomial import Atom, Polynomial, expanded

_MAX_BOUNDS = 24
_FLIPPED = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}


@dataclass(frozen=True)
class _Bound:
    """`slack >= 0`. It comes from the comparison `source`, and says just the same if `exact`."""

    slack: Polynomial
    source: ast.Compare
    exact: bool = True

    @property
    def shape(self) -> Polynomial:
        return self.slack - self.slack.constant


@dataclass(frozen=True)
class Merged:
    # Equalities that bounds pin down, such as `k == 0`, with what they are about on the left.
    pinned: list[ast.Compare]
    chains: list[ast.Compare]
    others: list[ast.expr]


def is_linear(claim: ast.expr, known: Knowledge) -> bool:
    """Whether this compares sums of integer names and lengths."""

    def linear(node: ast.expr) -> bool:
        match node:
            case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                return linear(left) and linear(right)
            case ast.BinOp(factor, ast.Mult(), rest) if number_of(factor) is not None:
                return linear(rest)
            case ast.UnaryOp(ast.USub(), rest) | ast.Call(ast.Name("old"), [rest]):
                return linear(rest)
            case ast.Call(
                ast.Name("len"), [ast.Name() | ast.Call(ast.Name("old"), [ast.Name()]) as sequence]
            ):
                return known.kind(sequence) in SEQUENCES
        return isinstance(node, ast.Name | ast.Constant)

    match claim:
        case ast.Compare(left, [_], [right]) if known.is_int(left, right) and linear(left) and linear(right):
            found = known.relation(claim)
            return found is not None and not found[1].is_constant
    return False


def merge_bounds(claims: Sequence[ast.expr], known: Knowledge) -> Merged:
    """Takes single comparisons and other conjuncts. What `known` entails of the bounds is left out."""
    comparisons = [claim for claim in claims if isinstance(claim, ast.Compare) and is_linear(claim, known)]
    bounds = [_Bound(known.inequalities_of(c)[0], c) for c in comparisons if type(c.ops[0]) in _FLIPPED]
    if len(bounds) > _MAX_BOUNDS:
        return Merged([], [], list(claims))
    used: set[ast.expr] = {bound.source for bound in bounds}
    # A declared natural is still worth saying of a state variable, so it does not make a bound redundant.
    plain = Knowledge(without_naturals(known.types), known.facts)
    for claim in comparisons:
        if claim not in used and (more := _sharpened(claim, bounds, plain, claim is claims[-1])) is not None:
            bounds += more
            used.add(claim)
    bounds = _strongest(bounds)
    pinned = []
    for bound in list(bounds):
        twin = next((other for other in bounds if other.slack == -bound.slack), None)
        if twin and bound in bounds:
            pinned.append(_equality(bound, twin, bounds))
            bounds = [other for other in bounds if other not in (bound, twin)]
    for bound in reversed(bounds):
        rest = [other for other in bounds if other is not bound]
        facts = [compare(other.slack.written(), ast.GtE(), ast.Constant(0)) for other in rest]
        if (known if pinned else plain).assuming(*pinned, *facts).entails(bound.slack):
            bounds = rest
    chains = _chained([_written(bound, bounds) for bound in bounds])
    return Merged(pinned, chains, [claim for claim in claims if claim not in used])


def _sharpened(
    claim: ast.Compare, bounds: Sequence[_Bound], known: Knowledge, is_last: bool
) -> list[_Bound] | None:
    """The bounds that an `==` or a `!=` amounts to beside the others; None if it is to stay as it is.

    A last conjunct such as `k == 0` is how a loop ended, so it counts even where `k` has no bound.
    """
    gap = expanded(claim.left) - expanded(claim.comparators[0])
    if isinstance(claim.ops[0], ast.Eq):
        related = any(bound.shape in (gap - gap.constant, -gap + gap.constant) for bound in bounds)
        is_value = isinstance(claim.left, ast.Name) and number_of(claim.comparators[0]) is not None
        both = [_Bound(gap, claim, exact=False), _Bound(-gap, claim, exact=False)]
        return both if related or (is_value and is_last) else None
    known = known.assuming(*(compare(bound.slack.written(), ast.GtE(), ast.Constant(0)) for bound in bounds))
    for side in (gap, -gap):
        if known.entails(side):
            return [] if known.entails(side - 1) else [_Bound(side - 1, claim, exact=False)]
    return None


def _strongest(bounds: Sequence[_Bound]) -> list[_Bound]:
    """One bound of each shape, standing where the first of that shape stood."""
    alike = ([other for other in bounds if other.shape == bound.shape] for bound in bounds)
    firsts = (group for bound, group in zip(bounds, alike, strict=True) if group[0] is bound)
    return [min(group, key=lambda bound: bound.slack.constant) for group in firsts]


def _subject(bound: _Bound, bounds: Sequence[_Bound]) -> Atom:
    """What a bound is about: by preference a name that is bounded by a constant too, or bounded often."""
    fenced = [other.slack.atoms[0] for other in bounds if len(other.slack.atoms) == 1]
    sides = (bound.source.left, bound.source.comparators[0])

    def rank(atom: Atom) -> tuple[bool, bool, int, bool]:
        is_name, is_alone = isinstance(atom.node, ast.Name), atom.key in map(key, sides)
        return is_name, atom in fenced, _mentions(atom, bounds), is_alone

    return max(
        (atom for side in sides for atom in expanded(side).atoms if atom in bound.slack.atoms), key=rank
    )


def _mentions(atom: Atom, bounds: Sequence[_Bound]) -> int:
    return sum(atom in bound.slack.atoms for bound in bounds)


def _sides(slack: Polynomial, subject: Atom) -> tuple[Polynomial, Polynomial, bool]:
    """The side with the subject, the side with the constant, and whether the first is the greater."""
    greater = slack.terms[subject,] > 0
    gap = slack if greater else -slack
    near = Polynomial({monomial: factor for monomial, factor in gap.terms.items() if monomial and factor > 0})
    return near, near - gap, greater


def _equality(bound: _Bound, twin: _Bound, bounds: Sequence[_Bound]) -> ast.Compare:
    stated = next((one for one in (bound, twin) if isinstance(one.source.ops[0], ast.Eq)), None)
    near, far, _ = _sides(bound.slack, _subject(stated, ()) if stated else _subject(bound, bounds))
    return compare(near.written(), ast.Eq(), far.written())


def _written(bound: _Bound, bounds: Sequence[_Bound]) -> ast.Compare:
    """As the author wrote it, unless there is a plainer way: `k + 1 > 0` is `k >= 0`."""
    subject = _subject(bound, bounds)
    near, far, greater = _sides(bound.slack, subject)
    strictly = far + (-1 if greater else 1)
    sign: ast.cmpop = ast.GtE() if greater else ast.LtE()
    if abs(strictly.constant) < abs(far.constant):
        far, sign = strictly, ast.Gt() if greater else ast.Lt()
    plain = compare(near.written(), sign, far.written())
    sides = [expanded(side) for side in (bound.source.left, *bound.source.comparators)]
    offset = next(side.constant for side in sides if subject in side.atoms)
    # `i + 1 < n` reads well, but cannot be chained with another bound on `i`.
    is_awkward = offset < 0 or (offset > 0 and _mentions(subject, bounds) > 1)
    return bound.source if bound.exact and not is_awkward and size(bound.source) <= size(plain) else plain


def _turned(bound: ast.Compare) -> ast.Compare:
    return compare(bound.comparators[0], _FLIPPED[type(bound.ops[0])](), bound.left)


def _ascending(bound: ast.Compare) -> ast.Compare:
    return bound if isinstance(bound.ops[0], ast.Lt | ast.LtE) else _turned(bound)


def _chained(bounds: list[ast.Compare]) -> list[ast.Compare]:
    """Join bounds that meet in a term that is no constant."""
    for first, second in permutations(bounds, 2):
        low, high = _ascending(first), _ascending(second)
        if key(low.comparators[-1]) == key(high.left) and number_of(high.left) is None:
            joined = ast.Compare(low.left, [*low.ops, *high.ops], [*low.comparators, *high.comparators])
            earlier, later = sorted((first, second), key=bounds.index)
            return _chained([joined if bound is earlier else bound for bound in bounds if bound is not later])
    # `k > 0` for a lone `0 < k`.
    return [_turned(one) if len(one.ops) == 1 and number_of(one.left) is not None else one for one in bounds]


def with_clamps_chained(claims: list[ast.expr], known: Knowledge) -> list[ast.expr]:
    """`k <= n and k >= min(1, n)` as `min(1, n) <= k <= n`. Such a `min` cannot raise either."""
    for plain, written in pairwise(claims):
        clamp = written
        match written:
            case ast.Compare(ast.Call(), [ast.LtE()], [ast.Name()]):
                clamp = _turned(written)
        match plain, clamp:
            case ast.Compare(_, [one]), ast.Compare(ast.Name(), [other], [ast.Call() as limit]):
                function, ends = known.called(limit)
                is_clamp = function in ("min", "max") and len(ends) == 2
                is_clamp = is_clamp and all(is_linear(compare(clamp.left, other, end), known) for end in ends)
                are_bounds = {type(one), type(other)} <= _FLIPPED.keys() and is_linear(plain, known)
                if is_clamp and are_bounds and len(chains := _chained([plain, clamp])) == 1:
                    return [chains[0] if one is plain else one for one in claims if one is not written]
    return claims
