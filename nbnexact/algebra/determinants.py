"""Determinants of matrices of polynomials, which FLINT does not offer."""

from __future__ import annotations

import math

from flint import fmpz, fmpz_mat, fmpz_poly

from nbnexact.algebra.polynomials import Polynomial, from_digits
from nbnexact.support.progress import Progress


def determinant(rows: list[list[Polynomial]]) -> Polynomial:
    """By Bareiss's elimination, over any FLINT polynomial ring. No leading minor may be 0."""
    previous = 1
    with Progress("determinant", len(rows)) as progress:
        while len(rows) > 1:
            (pivot, *top), *rest = rows
            rows = [
                [(pivot * entry - first * above) / previous for entry, above in zip(row, top, strict=True)]
                for first, *row in rest
            ]
            previous = pivot
            progress.advance()
    return rows[0][0]


def coefficient_bits(rows: list[list[fmpz_poly]]) -> int:
    """Enough for any coefficient of the characteristic polynomial, and its sign."""
    norms = (1 + sum(abs(c) for entry in row for c in entry.coeffs()) for row in rows)
    return math.prod(norms).bit_length() + 2


def characteristic(rows: list[list[fmpz_poly]]) -> dict[tuple[int, int], fmpz]:
    """det(x I - A(p)) by the powers of x and p. At a huge integer p, the coefficients are the digits."""
    width = coefficient_bits(rows) // 8 + 1
    poly = fmpz_mat([[entry(fmpz(1) << 8 * width) for entry in row] for row in rows]).charpoly()
    digits = (enumerate(from_digits(value, width).coeffs()) for value in poly.coeffs())
    return {(power, place): digit for power, own in enumerate(digits) for place, digit in own if digit}
