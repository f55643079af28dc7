"""Prove that one set of states outweighs another on whole intervals of p, without a closed form.

For any function h, the stationary mean of f equals that of f + Πh − h. So it is positive if the latter is
positive at every state. Floats guess U(p) ≈ p h(p) as a polynomial; nothing rests on that guess. The proof
is that p f + ΠU − U has Bernstein coefficients above the bound on their rounding errors.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from nbnexact.algebra.bounded import ROUNDOFF
from nbnexact.steps.bernstein import MapAtAnyP, Span
from nbnexact.support.progress import Progress

MOST_NODES = 20
DEGREE = 4
FIRST_CELL = 2.0**-7
HALVINGS, HALVINGS_AT_ZERO = 6, 10
SMALLEST_LEAD = 1e-9
POOLED_LEAD = 0.02  # a smaller lead over several rivals together is proved faster one by one


def _potential(family: MapAtAnyP, f: np.ndarray, p: float) -> tuple[np.ndarray, float]:
    """Roughly: h with (I − Π)h = f − mean, and that stationary mean."""
    from scipy.sparse.linalg import LinearOperator, gmres

    space, step = family.space, family.at(p)
    quiet, anchor = (1 - p) ** space.n, space.roots[space.basin_sizes.argmax()]

    def system(values: np.ndarray) -> np.ndarray:
        h = family.until_a_flip(values, quiet)
        return h - step.times_column(h) + (1 - quiet) * h[anchor]

    operator = LinearOperator((space.size, space.size), system, dtype=float)
    h = family.until_a_flip(gmres(operator, f, rtol=1e-10, restart=50, maxiter=4)[0], quiet)
    return h - h[anchor], (1 - quiet) * h[anchor]


def _guess(family: MapAtAnyP, f: np.ndarray, span: Span) -> tuple[np.ndarray, list[float]]:
    """The Bernstein coefficients of U, and the stationary means that were met."""
    (low, high), space = span, family.space
    count = DEGREE + (low > 0)
    shares = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    grid = low + (high - low) * shares
    potentials, means = zip(*(_potential(family, f, p) for p in grid), strict=True)
    values = np.array(potentials) * grid[:, None]
    if not low:
        at_zero = np.linalg.solve(np.vander(shares), values[:, space.roots])[-1][space.labels]
        shares, values = np.append(0, shares), np.vstack([at_zero, values])
    basis = [
        [math.comb(DEGREE, k) * t**k * (1 - t) ** (DEGREE - k) for k in range(DEGREE + 1)] for t in shares
    ]
    coefficients = np.linalg.inv(basis) @ values
    if not low:
        coefficients[0] = values[0]
    return coefficients, list(means)


def is_proof(family: MapAtAnyP, f: np.ndarray, span: Span, guess: np.ndarray) -> bool:
    """Whether `guess` proves that f, with |f| ≤ 1, has a positive mean at every p in the span but 0 and 1."""
    (low, high), space, drift = span, family.space, family.drift(span, guess)
    margins = drift + np.linspace(low, high, len(drift))[:, None] * f
    if not low:  # the first coefficient is then U∘F − U, which vanishes if U is constant on each basin
        if not np.array_equal(guess[0, space.roots[space.labels]], guess[0]):
            return False
        margins = margins[1:]
    # A stage rounds each path at most 7 times, and the terms add up to at most 4 max|U| + 1.
    rounding = 16 * (space.n + len(guess)) * ROUNDOFF * (4 * np.abs(guess).max() + 1)
    return bool(margins.min() > rounding)


def leading_spans(
    family: MapAtAnyP,
    labels: np.ndarray,
    leader: int,
    rivals: Sequence[int],
    span: Span,
) -> list[Span]:
    """Closed spans, rising and apart, on which the states labelled `leader` outweigh those of each rival."""

    def proved(span: Span, rivals: Sequence[int], halvings: int) -> Iterator[Span]:
        f = (labels == leader) - np.isin(labels, rivals).astype(float)
        with np.errstate(all="ignore"):
            guess, means = _guess(family, f, span)
            holds = min(means) > 0 and is_proof(family, f, span, guess)
        progress.advance()
        low, high = span
        if holds:
            yield span
        elif len(rivals) > 1 and min(means) < POOLED_LEAD:
            strongest = max(1, len(rivals) // 4)
            for part in proved(span, rivals[:strongest], halvings):
                yield from proved(part, rivals[strongest:], halvings)
        elif max(means) > SMALLEST_LEAD and halvings < (HALVINGS if low else HALVINGS_AT_ZERO):
            middle = (low + high) / 2
            yield from proved((low, middle), rivals, halvings + 1)
            yield from proved((middle, high), rivals, halvings + 1 if low else 0)

    cuts = [cut for power in range(7) if span[0] < (cut := FIRST_CELL * 2**power) < span[1]]
    found: list[Span] = []
    with Progress("intervals tried") as progress:
        for cell in pairwise([span[0], *cuts, span[1]]):
            for low, high in proved(cell, rivals, 0):
                found.append((found.pop()[0] if found and found[-1][1] == low else low, high))
    return found
