"""FLINT's integer polynomials in one symbol or in several, behind one set of functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from nbnexact.algebra.precision import current_precision, working_precision
from nbnexact.algebra.sizes import product_bits, require_bits

Polynomial: TypeAlias = "fmpz_poly | fmpz_mpoly"
Terms = dict[tuple[int, ...], int]  # the nonzero coefficients by the powers of the symbols, highest first


def integer_ring(count: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("x", count), "lex")


def rational_ring(count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", count), "lex")


def terms_of(poly: Polynomial) -> Terms:
    if isinstance(poly, fmpz_poly):
        return {(power,): int(c) for power, c in reversed(list(enumerate(poly.coeffs()))) if c}
    return {tuple(map(int, powers)): int(c) for powers, c in poly.terms()}


def polynomial(terms: Terms, count: int) -> Polynomial:
    """The inverse of `terms_of`: an `fmpz_poly` for one symbol, and an `fmpz_mpoly` for more."""
    if count > 1:
        return integer_ring(count).from_dict(terms)
    degree = max((power for (power,) in terms), default=-1)
    return fmpz_poly([terms.get((power,), 0) for power in range(degree + 1)])


def degrees_of(poly: Polynomial) -> list[int]:
    """In each symbol; 0 for the zero polynomial."""
    return [max(int(d), 0) for d in ([poly.degree()] if isinstance(poly, fmpz_poly) else poly.degrees())]


def derivative(poly: Polynomial, place: int) -> Polynomial:
    return poly.derivative() if isinstance(poly, fmpz_poly) else poly.derivative(place)


def raised(poly: Polynomial, power: int) -> Polynomial:
    if isinstance(poly, fmpz_poly) and poly.degree() == 1 and poly[0] == 0:  # FLINT would form every binomial
        return fmpz_poly([poly[1] ** power]).left_shift(power)
    return poly**power


def value_bits(poly: Polynomial, point: Sequence[fmpq]) -> int:
    """About the size of the exact value, beyond that of the coefficients."""
    return sum(degree * x.height_bits() for degree, x in zip(degrees_of(poly), point, strict=False))


def exact_value(poly: Polynomial, point: Sequence[fmpq]) -> fmpq:
    require_bits("an exact value at so long a number", "take a shorter one", value_bits(poly, point), 100)
    if isinstance(poly, fmpz_poly):
        return poly(*point)
    return rational_ring(len(point)).from_dict(poly.to_dict())(*point)


def ball_value(poly: Polynomial, balls: Sequence[arb]) -> arb:
    """At the working precision."""
    if isinstance(poly, fmpz_poly):
        return _around(poly, *balls)
    total = arb(0)
    for powers, c in poly.terms():
        term = arb(c)
        for x, power in zip(balls, powers, strict=True):
            term *= ball_power(x, int(power))
        total += term
    return total


def _around(poly: fmpz_poly, x: arb) -> arb:
    """By Taylor's theorem at the middle of the ball, since the terms in x itself can cancel heavily."""
    middle, offset = x.mid().fmpq(), x - x.mid()
    total, power, count = arb(0), arb(1), 0
    while not poly.is_zero():
        total += value_at(poly, middle, current_precision() if count == 0 else 30) * power
        count += 1
        poly, power = poly.derivative() / count, power * offset
        with working_precision(64):
            rest = arb_poly(poly)(x) * power
        if rest.abs_upper() <= total.rad() / 16:
            return total + rest
    return total


def ball_power(x: arb, power: int) -> arb:
    """FLINT's own power is not finite on a ball that holds 0."""
    if power < 0:
        return 1 / ball_power(x, -power)
    result = arb(1)
    for bit in f"{power:b}":
        result = result * result * (x if bit == "1" else 1)
    return result


def value_at(poly: fmpz_poly, point: fmpq, bits: int = 8) -> arb:
    """poly(point) to `bits` bits, so with a certain sign; exactly 0 at a root."""
    precision, exact_bits = bits + 64, poly.height_bits() + value_bits(poly, [point])
    while precision < exact_bits:
        with working_precision(precision):
            value = arb_poly(poly)(arb(point))
        if value.rel_accuracy_bits() >= bits:
            return value
        precision *= 4
    with working_precision(bits + 8):
        return arb(poly(point))


def composed(polys: Sequence[Polynomial], ratios: Sequence[tuple[Polynomial, Polynomial]]) -> list[Terms]:
    """With a ratio of polynomials in place of each symbol, all times the same product of denominators."""
    degrees = [max(column) for column in zip(*map(degrees_of, polys), strict=True)]
    target = integer_ring(len(degrees_of(ratios[0][0])))
    tops, bottoms = (
        [target.from_dict(terms_of(part)) for part in side] for side in zip(*ratios, strict=True)
    )
    size = sum(product_bits(list(zip(side, degrees, strict=True))) for side in (tops, bottoms))
    require_bits("this substitution", "take simpler values", size, 1 + sum(degrees) / 100)
    results = []
    for poly in polys:
        both = {
            (*powers, *(degree - power for degree, power in zip(degrees, powers, strict=True))): c
            for powers, c in terms_of(poly).items()
        }
        results.append(
            terms_of(integer_ring(2 * len(degrees)).from_dict(both).compose(*tops, *bottoms, ctx=target))
        )
    return results


def from_digits(value: fmpz | int, width: int) -> fmpz_poly:
    """The polynomial that has this value at 256^width, if its coefficients are below half of that."""
    count, half = value.bit_length() // (8 * width) + 2, 1 << 8 * width - 1
    offset = int.from_bytes(half.to_bytes(width, "little") * count, "little")  # makes every digit positive
    digits = (int(value) + offset).to_bytes(width * count, "little")
    return fmpz_poly(
        [int.from_bytes(digits[at : at + width], "little") - half for at in range(0, len(digits), width)]
    )
