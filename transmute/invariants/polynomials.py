"""Find polynomial equalities among the integer variables, exactly, from the traced states.

Each product of variables is a column of values, and an equality is a column that depends on earlier ones.
A variable that an equality can be solved for is then left out, which keeps the basis small and readable.
"""

import ast
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, compress

from transmute.invariants.algebra import (
    build,
    contains,
    degree,
    length,
    mentions,
    poly,
    terms_where,
    terms_with,
)
from transmute.invariants.elimination import Basis
from transmute.invariants.observations import Observations
from transmute.terms.polynomial import Atom, Monomial, Polynomial

MAX_DEGREE = 6
# Past this degree, only counters and constants are multiplied together.
_MIXED_DEGREE = 3
_MOST_FACTORS = 9
_MOST_MONOMIALS = 125
_MOST_STATES = 180
# States beyond the number of columns. Without them, any column would depend on the others.
_SPARE_STATES = 3
# An equality with more terms is a coincidence, or of no use to a reader.
_MOST_TERMS = 9

Columns = Mapping[Atom, Sequence[int]]


def equalities(
    observed: Observations, unknown: Sequence[ast.expr], known: Sequence[ast.expr], highest: int = MAX_DEGREE
) -> list[ast.expr]:
    """Equalities that tie the `unknown` terms to each other, to the `known` ones and to the constants."""
    atoms = [atom for term in (*_constants(observed), *known, *unknown) for atom in poly(term).atoms]
    whole = (atom for atom in atoms if observed.kind(atom.node) is int)
    columns = {atom: column for atom in whole if len(set(column := observed.column(atom.node) or [])) > 1}
    loose = [atom for term in unknown for atom in poly(term).atoms if atom in columns]
    # Where a list's items steer the loop, a product could only hold by chance.
    if len(columns) > _MOST_FACTORS or any(contains(test, ast.Subscript) for test in observed.conditions):
        highest = 1
    found: list[Polynomial] = []
    claims: list[ast.expr] = []
    while loose:
        # Once every variable is in some equality, only those that are as simple are worth the search.
        covered = all(any(atom in relation.atoms for relation in found) for atom in loose)
        relations = list(
            _relations(observed, columns, loose, max(map(degree, found)) if covered else highest)
        )
        solvable = [
            (relation, atom) for relation in relations for atom in loose if _stands_alone(atom, relation)
        ]
        if not solvable:
            return [*claims, *(_equation(observed, relation, loose) for relation in relations)]
        relation, atom = min(solvable, key=lambda pair: _awkwardness(pair[0], pair[1], loose))
        found.append(relation)
        claims.append(_equation(observed, relation, loose))
        loose.remove(atom)
        del columns[atom]
    return claims


def _constants(observed: Observations) -> list[ast.expr]:
    """Those that the variables are computed from. One that only stops the loop is in no equality."""
    sources = [*observed.updates.values(), *observed.initial.values()]

    def is_source(constant: ast.Name) -> bool:
        return not observed.updates or any(mentions(source, constant.id) for source in sources)

    sequences = filter(is_source, observed.constants(list, str, tuple))
    return [*filter(is_source, observed.constants(int)), *(length(whole).written() for whole in sequences)]


def _stands_alone(atom: Atom, relation: Polynomial) -> bool:
    return [monomial for monomial in relation.terms if atom in monomial] == [(atom,)]


def _awkwardness(relation: Polynomial, atom: Atom, loose: Collection[Atom]) -> tuple[int, int, int]:
    return sum(other in loose for other in relation.atoms), abs(relation.terms[atom,]), len(relation.terms)


def _relations(
    observed: Observations, columns: Columns, loose: Sequence[Atom], highest: int
) -> Iterator[Polynomial]:
    """The equalities of the lowest degree that has any. None is a multiple of an earlier one."""
    every = list(zip(*columns.values(), strict=True))
    # Much is true before the first round that is not true afterwards, so those states do not count.
    affordable = min(_MOST_MONOMIALS, len(set(compress(every, observed.is_later))) - _SPARE_STATES)
    rows = list(dict.fromkeys(every))
    if len(rows) > _MOST_STATES:
        rows = [rows[place * len(rows) // _MOST_STATES] for place in range(_MOST_STATES)]
    sample = dict(zip(columns, zip(*rows, strict=True), strict=True))
    basis, found = Basis(), False
    independent: list[Monomial] = []
    dependent: list[Monomial] = []
    for size in range(highest + 1):
        pool = [atom for atom in columns if size <= _MIXED_DEGREE or atom not in loose]
        for factors in combinations_with_replacement(pool, size):
            if len(basis) >= affordable:
                return
            monomial = tuple(sorted(factors))
            if any(
                all(monomial.count(atom) >= earlier.count(atom) for atom in earlier) for earlier in dependent
            ):
                continue
            multiples = basis.add(_products(monomial, sample, len(rows)))
            if multiples is None:
                independent.append(monomial)
                continue
            dependent.append(monomial)
            relation = Polynomial(dict(zip([*independent, monomial], multiples, strict=False))) + 0
            if _is_telling(relation, loose) and _is_true(relation, columns):
                found = True
                yield relation
        if found:
            return


def _products(monomial: Monomial, columns: Columns, height: int) -> list[int]:
    return [math.prod(row) for row in zip([1] * height, *(columns[atom] for atom in monomial), strict=True)]


def _is_telling(relation: Polynomial, loose: Collection[Atom]) -> bool:
    """Whether it is short, has no common factor, and fixes some loose variable once the others are given."""
    monomials = relation.terms
    if not 0 < len(monomials) <= _MOST_TERMS or any(
        all(atom in m for m in monomials) for atom in relation.atoms
    ):
        return False
    return any(max(monomial.count(atom) for monomial in monomials) == 1 for atom in loose)


def _is_true(relation: Polynomial, columns: Columns) -> bool:
    height = len(next(iter(columns.values())))
    terms = (
        [factor * value for value in _products(m, columns, height)] for m, factor in relation.terms.items()
    )
    return not any(map(sum, zip(*terms, strict=True)))


def _equation(observed: Observations, relation: Polynomial, loose: Collection[Atom]) -> ast.expr:
    """Solved for a variable where that is natural; else as a quantity that keeps its value."""
    mine = [atom for atom in relation.atoms if atom in loose]
    alone = [atom for atom in mine if _stands_alone(atom, relation)]
    moving = terms_with(relation, *observed.changing)
    if len(mine) == 1 or (alone and moving == relation):
        left = terms_where(relation, lambda monomial: (alone or mine)[0] in monomial)
        leading = left
    else:
        left, leading = moving, moving - relation if (moving - relation).terms else moving
    right = left - relation
    if leading.terms[max(leading.terms, key=len)] < 0:
        left, right = -left, -right
    return build("A == B", A=_accumulator_first(left), B=_as_power(right))


def _accumulator_first(side: Polynomial) -> ast.expr:
    """`acc + a * b`: what is done, and then what is left to do."""
    single = terms_where(side, lambda monomial: len(monomial) == 1)
    if len(single.terms) == len((side - single).terms) == 1 and min(side.terms.values()) > 0:
        return build("A + B", A=single, B=side - single)
    return side.written()


def _as_power(side: Polynomial) -> ast.expr:
    """`r ** 2 + 2 * r + 1` as `(r + 1) ** 2`."""
    if len(side.atoms) == 1 and (power := degree(side)) > 1:
        [atom] = side.atoms
        base = poly(atom.node) + side.terms.get((atom,) * (power - 1), 0) // power
        if poly(factored := build("B ** E", B=base, E=power)) == side:
            return factored
    return side.written()
