"""A ratio of short integer polynomials that is relatively close to some samples. Nothing here is proved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_poly

from nbnexact.algebra.rationals import as_fmpq, nearest_float
from nbnexact.algebra.real_roots import roots_between

ROUNDS, UNWEIGHTED_ROUNDS = 120, 10
WIDEST_RATIO = 10**100  # of two samples, as the floats see it
PRICE_OF_SHORTNESS = fmpq(21, 20)  # the factor by which rounding, or a lower degree, may raise the error

Samples = Sequence[tuple[fmpq, fmpq]]  # rising points, with values of one sign


def fitted(samples: Samples, degrees: Sequence[tuple[int, int]]) -> tuple[fmpz_poly, fmpz_poly]:
    """The best for these rising pairs of degrees, with no pole from the first point to the last."""
    low, high = samples[0][0], samples[-1][0]
    best = fmpz_poly(), fmpz_poly([1])
    least = fmpq(2)
    for above, below in degrees:
        for top, bottom in _fits(samples, above, below):
            if any(bottom(x) == 0 for x, _ in samples):
                continue
            error = max(_errors(top, bottom, samples))
            if error * PRICE_OF_SHORTNESS < least and least > fmpq(1, 10**14):
                short = _rounded(top, bottom, samples, error * PRICE_OF_SHORTNESS + fmpq(1, 10**16))
                if next(roots_between(short[1], low, high), None) is None:
                    best, least = short, error
    return best


def _errors(top: fmpq_poly, bottom: fmpq_poly, samples: Samples) -> Iterator[fmpq]:
    return (abs(top(x) / (bottom(x) * value) - 1) for x, value in samples)


def _fits(samples: Samples, above: int, below: int) -> Iterator[tuple[fmpq_poly, fmpq_poly]]:
    """Linear least squares, over the last denominator and weighted towards the worst points (Lawson)."""
    low, high = samples[0][0], samples[-1][0]
    inner = fmpq_poly([-low - high, 2]) / (high - low)
    unit = min((value for _, value in samples), key=abs)
    x = np.array([nearest_float(inner(point)) for point, _ in samples])
    values = np.array([nearest_float(min(value / unit, WIDEST_RATIO)) for _, value in samples])
    tops, bottoms = (
        np.polynomial.chebyshev.chebvander(x, above) / values[:, None],
        np.polynomial.chebyshev.chebvander(x, below),
    )
    weights, denominator = np.ones(len(x)), np.ones(len(x))
    best, least = None, np.inf
    for count in range(ROUNDS):
        rows = (np.sqrt(weights) / denominator)[:, None]
        (left, left_scale), (right, right_scale) = np.linalg.qr(rows * tops), np.linalg.qr(rows * bottoms)
        shadow = left.T @ right
        direction = np.linalg.svd(right - left @ shadow, full_matrices=False)[2][-1]
        if not (left_scale.diagonal().all() and right_scale.diagonal().all()):
            break
        top, bottom = np.linalg.solve(left_scale, shadow @ direction), np.linalg.solve(right_scale, direction)
        if not (denominator := bottoms @ bottom).all():
            break
        errors = abs(tops @ top / denominator - 1)
        if errors.max() < least and abs(np.sign(denominator).sum()) == len(x):
            best, least = (top, bottom), errors.max()
        if count >= UNWEIGHTED_ROUNDS:
            weights *= errors + 1e-17
            weights = weights / weights.max() + 1e-30
        denominator = denominator / abs(denominator).max()
    if best is not None:
        yield _in_powers(best[0])(inner) * unit, _in_powers(best[1])(inner)


def _in_powers(chebyshev: np.ndarray) -> fmpq_poly:
    terms = (as_fmpq(Fraction(c)) * fmpq_poly(fmpz_poly.chebyshev_t(k)) for k, c in enumerate(chebyshev))
    return sum(terms, fmpq_poly())


def _rounded(
    top: fmpq_poly, bottom: fmpq_poly, samples: Samples, allowed: fmpq
) -> tuple[fmpz_poly, fmpz_poly]:
    """With about the smallest integers that keep the error allowed."""
    unit = min(max(map(abs, poly.coeffs())) for poly in (top, bottom))
    scale = 1
    while True:
        above, below = (fmpz_poly([(c * scale / unit).round() for c in f.coeffs()]) for f in (top, bottom))
        if all(below(x) != 0 and abs(above(x) / (below(x) * value) - 1) <= allowed for x, value in samples):
            return above, below
        scale += 1 + scale // 50
