"""Find exact linear dependences among columns of integers, one column at a time.

The work is done modulo a large prime, and small whole numbers are recovered from the result.
"""

import math

_PRIME = 2**61 - 1
_LARGEST_COEFFICIENT = 100_000


class Basis:
    """Independent columns in echelon form. Each is followed by how it is made of the columns given."""

    def __init__(self) -> None:
        self._reduced: list[tuple[int, list[int]]] = []

    def __len__(self) -> int:
        return len(self._reduced)

    def add(self, column: list[int]) -> list[int] | None:
        """Take in an independent column, and give None.

        For any other, give whole multiples of the columns taken in, and lastly of this one, that add up to
        zero. The list is empty if there are no small ones.
        """
        height = len(column)
        column = [*(value % _PRIME for value in column), *[0] * len(self), 1]
        for pivot, other in self._reduced:
            if factor := column[pivot] % _PRIME:
                column[: len(other)] = [a - factor * b for a, b in zip(column, other, strict=False)]
        column = [value % _PRIME for value in column]
        pivot = next(place for place, value in enumerate(column) if value)
        if pivot >= height:
            return _whole_numbers(column[height:])
        inverse = pow(column[pivot], -1, _PRIME)
        self._reduced.append((pivot, [value * inverse % _PRIME for value in column]))
        return None


def _whole_numbers(residues: list[int]) -> list[int]:
    fractions = [_fraction(residue) for residue in residues]
    if any(abs(denominator) > _LARGEST_COEFFICIENT for _, denominator in fractions):
        return []
    scale = math.lcm(*(denominator for _, denominator in fractions))
    return [numerator * scale // denominator for numerator, denominator in fractions]


def _fraction(residue: int) -> tuple[int, int]:
    """Euclid's algorithm, stopped early, finds a fraction with this residue and a small numerator."""
    before, numerator, earlier, denominator = _PRIME, residue, 0, 1
    while numerator > _LARGEST_COEFFICIENT:
        quotient = before // numerator
        before, numerator = numerator, before - quotient * numerator
        earlier, denominator = denominator, earlier - quotient * denominator
    return numerator, denominator
