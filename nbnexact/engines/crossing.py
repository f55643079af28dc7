"""The chance that a stationary binomial count passes a level in one step.

Each of `count` replicas is inside with chance `share`; in a step it leaves with chance `leaving`, or enters
with chance `entering`. Passages up are as likely as passages down, so only the latter are summed.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from flint import fmpz_poly

from nbnexact.algebra.rationals import ExactFraction
from nbnexact.support import limits
from nbnexact.support.progress import Progress

JOB = "the crossing probability of {} replicas"
LARGE_N = "for so many, arccos(autocorrelation(1)) / pi is close to it"


def _reach(mean: float) -> int:
    """A binomial count is farther from its mean than this with a chance below 1e-19 (Bernstein)."""
    return math.ceil(9.5 * math.sqrt(mean) + 30)


def in_floats(count: int, level: int, share: float, leaving: float, entering: float) -> float:
    from scipy.stats import binom

    leaving, entering = min(leaving, 1.0), min(entering, 1.0)
    most = min(count, level + _reach(level + 1))
    spread = _reach(most * leaving)
    most = min(most, level + math.ceil(most * leaving) + spread)
    limits.require(JOB.format(count), LARGE_N, seconds=2e-6 * (most - level) * 2 * spread)
    terms = []
    with Progress("crossings", most - level) as progress:
        for inside in range(level + 1, most + 1):
            usual = round(inside * leaving)
            left = np.arange(max(inside - level, usual - spread), min(inside, usual + spread) + 1)
            few_enter = binom.cdf(left - (inside - level), count - inside, entering)
            terms.append(binom.pmf(inside, count, share) * (binom.pmf(left, inside, leaving) @ few_enter))
            progress.advance()
    return 2 * math.fsum(terms)


def exactly(count: int, level: int, share: Fraction, leaving: Fraction, entering: Fraction) -> Fraction:
    flow = share * leaving
    scale = math.lcm(share.denominator, flow.denominator)
    # For one replica that begins inside or outside, z marks that it ends inside.
    begins_inside = fmpz_poly([int(flow * scale), int((share - flow) * scale)])
    begins_outside = fmpz_poly([int((1 - share) * (1 - entering) * scale), int(flow * scale)])
    words = count * scale.bit_length() / 64
    limits.require(
        JOB.format(count) + " in rational arithmetic",
        "use a float p",
        seconds=3e-9 * count**2 * words * (1 + scale.bit_length() / 64),
        memory=40.0 * (level + 1) * words,
    )
    # Horner's rule for the sum over i > level of C(N, i) begins_inside^i begins_outside^(N - i).
    total, power = fmpz_poly(), begins_inside.pow_trunc(level, level + 1)
    with Progress("crossings", count - level) as progress:
        for inside in range(level + 1, count + 1):
            power = power.mul_low(begins_inside, level + 1)
            total = total.mul_low(begins_outside, level + 1) + math.comb(count, inside) * power
            progress.advance()
    return ExactFraction(2 * int(total(1)), scale**count)
