"""Find polynomial equalities among the integer variables, exactly, from the traced states.

Each product of variables is a column of values, and an equality is a column that depends on earlier ones.
A variable that an equality can be solved for is then left out, which keeps the basis small and readable.
"""

import ast
import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations_with_replacement

from transmute.logic.inference.algebra import Monomial, Polynomial, build, text_of
from transmute.logic.inference.evidence import Evidence
from transmute.source.syntax import free_names

MAX_DEGREE = 6
# Past this degree, only counters and constants are multiplied together.
_MIXED_DEGREE = 3
_MOST_MONOMIALS = 125
_MOST_STATES = 170
# States beyond the number of columns. Without them, any column would depend on the others.
_SPARE_STATES = 3
# Elimination works modulo this prime, and small fractions are recovered from the result.
_PRIME = 2**61 - 1
_LARGEST_COEFFICIENT = 100_000


def equalities(
    evidence: Evidence, unknown: Sequence[ast.expr], known: Sequence[ast.expr], degree: int = MAX_DEGREE
) -> list[ast.expr]:
    """Equalities that tie the `unknown` terms to each other, to the `known` ones and to the constants."""
    terms = {text_of(term): term for term in (*_constants(evidence), *known, *unknown)}
    columns = {text: evidence.column(term) or [] for text, term in terms.items()}
    columns = {text: column for text, column in columns.items() if len(set(column)) > 1}
    loose = [text for text in map(text_of, unknown) if text in columns]
    found: list[ast.expr] = []
    while loose:
        relations: list[Polynomial] = []
        for coefficients in _relations(columns, loose, degree):
            relations.append(Polynomial(coefficients, dict(reversed(terms.items()))))
        solvable = [(r, text) for r in relations for text in reversed(loose) if _stands_alone(text, r)]
        if not solvable:
            return [*found, *(_equation(evidence, relation, loose) for relation in relations)]
        relation, text = min(solvable, key=lambda pair: _awkwardness(*pair, loose))
        found.append(_equation(evidence, relation, loose))
        loose.remove(text)
        del columns[text]
    return found


def _constants(evidence: Evidence) -> list[ast.expr]:
    """Those that the variables are computed from. One that only stops the loop is in no equality."""
    sources = [*evidence.updates.values(), *evidence.initial.values()]
    used = {identifier for source in sources for identifier in free_names(source)}
    everything = len(evidence.updates) < len(evidence.changing)
    numbers = [term for term in evidence.constants(int) if everything or text_of(term) in used]
    sequences = [term for term in evidence.constants(list, str, tuple) if text_of(term) in used]
    return [*numbers, *(build("len(S)", S=sequence) for sequence in sequences)]


def _stands_alone(unknown: str, relation: Polynomial) -> bool:
    return [monomial for monomial in relation.coefficients if unknown in monomial] == [(unknown,)]


def _awkwardness(relation: Polynomial, unknown: str, loose: Collection[str]) -> tuple[int, int, int]:
    others = sum(text in loose for text in relation.used)
    return others, abs(relation.coefficients[unknown,]), len(relation.coefficients)


def _relations(
    columns: dict[str, list[int]], loose: list[str], highest: int
) -> Iterator[dict[Monomial, int]]:
    """The equalities of the lowest degree that has any. None is a multiple of an earlier one."""
    rows = list(dict.fromkeys(zip(*columns.values(), strict=True)))
    rows = rows[:: max(1, len(rows) // _MOST_STATES)] if len(rows) > 2 * _MOST_STATES else rows
    values = dict(zip(columns, zip(*rows, strict=True), strict=True))
    basis, leading = _Basis(), []  # type: tuple[_Basis, list[Monomial]]
    for degree in range(highest + 1):
        pool = [text for text in columns if degree <= _MIXED_DEGREE or text not in loose]
        found = False
        for monomial in combinations_with_replacement(pool, degree):
            if any(all(monomial.count(u) >= lead.count(u) for u in lead) for lead in leading):
                continue
            if len(basis.monomials) >= min(_MOST_MONOMIALS, len(rows) - _SPARE_STATES):
                break
            column = [
                math.prod(row) % _PRIME
                for row in zip([1] * len(rows), *map(values.get, monomial), strict=True)
            ]
            if (dependence := basis.add(tuple(sorted(monomial)), column)) is not None:
                leading.append(monomial)
                relation = _whole_numbers(dependence)
                if relation and _is_telling(relation, loose) and _is_true(relation, columns):
                    found = True
                    yield relation
        if found:
            return


def _is_telling(relation: dict[Monomial, int], loose: Collection[str]) -> bool:
    """Whether it fixes some loose variable, given the others."""
    return any(max(monomial.count(text) for monomial in relation) == 1 for text in loose) and not any(
        all(text in monomial for monomial in relation) for text in next(iter(relation))
    )


def _is_true(relation: dict[Monomial, int], columns: dict[str, list[int]]) -> bool:
    count = len(next(iter(columns.values())))
    return not any(
        sum(
            value * math.prod(columns[text][row] for text in monomial) for monomial, value in relation.items()
        )
        for row in range(count)
    )


class _Basis:
    """Independent columns in echelon form. Each ends with how it is made of the monomials' own columns."""

    def __init__(self) -> None:
        self.monomials: list[Monomial] = []
        self.reduced: list[tuple[int, list[int]]] = []

    def add(self, monomial: Monomial, column: list[int]) -> dict[Monomial, int] | None:
        """Take in an independent column; for any other, give the combination that makes zero."""
        height = len(column)
        column = [*column, *[0] * len(self.monomials), 1]
        for pivot, other in self.reduced:
            if factor := column[pivot] % _PRIME:
                column[: len(other)] = [a - factor * b for a, b in zip(column, other, strict=False)]
        column = [value % _PRIME for value in column]
        pivot = next(place for place, value in enumerate(column) if value)
        if pivot >= height:
            return {key: v for key, v in zip([*self.monomials, monomial], column[height:], strict=True) if v}
        inverse = pow(column[pivot], -1, _PRIME)
        self.monomials.append(monomial)
        self.reduced.append((pivot, [value * inverse % _PRIME for value in column]))
        return None


def _whole_numbers(residues: dict[Monomial, int]) -> dict[Monomial, int] | None:
    """The same combination in small whole numbers, if it has such a form."""
    fractions = {}
    for monomial, residue in residues.items():
        # Euclid's algorithm, stopped early, finds the small fraction that has this residue.
        before, numerator, earlier, denominator = _PRIME, residue, 0, 1
        while numerator > _LARGEST_COEFFICIENT:
            quotient = before // numerator
            before, numerator = numerator, before - quotient * numerator
            earlier, denominator = denominator, earlier - quotient * denominator
        if abs(denominator) > _LARGEST_COEFFICIENT:
            return None
        fractions[monomial] = numerator, denominator
    scale = math.lcm(*(denominator for _, denominator in fractions.values()))
    return {monomial: top * scale // bottom for monomial, (top, bottom) in fractions.items()}


def _equation(evidence: Evidence, relation: Polynomial, loose: Collection[str]) -> ast.expr:
    """Solved for a variable where it is the only loose one; else as a quantity that keeps its value."""
    mine = [text for text in relation.used if text in loose]
    alone = [text for text in mine if _stands_alone(text, relation)]
    fixed = relation.where(lambda m: all(evidence.is_constant(relation.unknowns[text]) for text in m))
    if len(mine) == 1:
        left = relation.where(lambda monomial: mine[0] in monomial)
    elif alone and not fixed.coefficients:
        left = relation.where(lambda monomial: alone[0] in monomial)
    else:
        left = relation - fixed
    right = left - relation
    leader = (right if len(mine) > 1 and right.coefficients else left).coefficients
    if leader[max(leader, key=len)] < 0:
        left, right = left * -1, right * -1
    return build("A == B", A=_accumulator_first(left, alone), B=_as_power(right))


def _accumulator_first(side: Polynomial, alone: Sequence[str]) -> ast.expr:
    first = side.where(lambda monomial: len(alone) == 1 and monomial == (alone[0],))
    rest = side - first
    if len(first.coefficients) == len(rest.coefficients) == 1 and min(side.coefficients.values()) > 0:
        return build("A + B", A=first, B=rest)
    return side.term()


def _as_power(side: Polynomial) -> ast.expr:
    """`r ** 2 + 2 * r + 1` as `(r + 1) ** 2`."""
    if len(side.used) == 1 and side.degree > 1:
        [text] = side.used
        base = (
            Polynomial.of(side.unknowns[text])
            + side.coefficients.get((text,) * (side.degree - 1), 0) // side.degree
        )
        power = build("B ** E", B=base, E=side.degree)
        if (side - power).constant == 0:
            return power
    return side.term()
