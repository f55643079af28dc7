"""Exact rationals at rational rates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb, fmpq, fmpz

from nbnexact.algebra import scalars
from nbnexact.algebra.answers import as_array, presented
from nbnexact.algebra.arrays import ExactArray, objects, packed
from nbnexact.algebra.enclosure import Enclosure, enclosure_of
from nbnexact.algebra.rationals import as_fmpq, as_fraction
from nbnexact.algebra.scalars import Scalar
from nbnexact.engines import balls, crossing
from nbnexact.engines.base import Context, Program
from nbnexact.engines.exact import classes, dixon, powers
from nbnexact.engines.exact.engine import ExactEngine
from nbnexact.steps.clock import Time
from nbnexact.steps.course import Course
from nbnexact.steps.lumping import Lumping
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.walk import Walk
from nbnexact.support import limits
from nbnexact.support.errors import LimitError

MOST_STATES = 4096  # after lumping, that all lead to each other
MOST_CLASS_STATES = 128  # that FLINT solves in one call, which cannot be interrupted
FEW_STATES, MOST_ANSWER_WORDS = 16, 256  # past both, lifting is far quicker than that call
NEGLIGIBLE = fmpq(1, 2**1500)  # the bounds of a smaller weight could have billions of digits
REMEDY = "use a float p, or nbn.small_p() for an exact series"


class _Rationals(Context):
    def table(self, walk: Walk) -> np.ndarray:
        walk = replace(walk, starts=[start.whole() for start in walk.starts])
        lumping = Lumping(walk)
        if lumping.pays or lumping.size < 0.8 * walk.size <= 8 * MOST_STATES:
            return lumping.restored(self._table(lumping.small))
        return self._table(walk)

    def _table(self, walk: Walk) -> np.ndarray:
        step = walk.step
        if isinstance(step, SparseStep):
            parts = classes.Classes(step, walk.region)
            words = 1 + scalars.common_denominator(step.palette).bit_length() / 64
            is_small = parts.largest <= min(MOST_CLASS_STATES, max(FEW_STATES, MOST_ANSWER_WORDS / words))
            if is_small or (walk.size > 2 * parts.largest <= 2 * MOST_STATES):
                self._require(walk, step, parts, words)
                return parts.table(walk, classes.in_rationals, fmpq(1))
        if walk.size > MOST_STATES:
            raise LimitError(
                f"rational arithmetic takes at most {MOST_STATES} states, not {walk.size}; {REMEDY}"
            )
        return dixon.table(walk, REMEDY)

    def _require(self, walk: Walk, step: SparseStep, parts: classes.Classes, words: float) -> None:
        (levels, rows, _), sizes = walk.shape, parts.sizes
        longest = words * levels * max(parts.largest, math.sqrt(walk.size))
        solving = 4e-9 * words * longest * float(sizes @ sizes) + 1e-9 * float((sizes**3).sum())
        limits.require(
            f"an exact rational on {walk.size} states",
            REMEDY,
            seconds=levels * (len(sizes) * classes.SECONDS_PER_CLASS + rows * (solving + 2e-6 * step.work)),
            memory=rows * step.size * (200 + 32 * longest) + 100.0 * parts.largest**2,
        )


class RationalEngine(ExactEngine[Fraction]):
    remedy = REMEDY

    def constant(self, value: Scalar) -> Fraction:
        return as_fraction(value)

    def in_field(self, value: Scalar) -> fmpq:
        return as_fmpq(value)

    def whole_part(self, value: Fraction) -> int:
        return math.floor(value)

    crossing = staticmethod(crossing.exactly)

    def numerators(self, weights: np.ndarray) -> np.ndarray:
        scale = scalars.common_denominator(weights.tolist())
        return objects(lambda weight: fmpq(scalars.scaled_whole(weight, scale)), weights)

    def solve(self, program: Program, tight: bool = False) -> Scalar:
        return presented(as_fraction, as_array(program(_Rationals())))

    def evolve(self, course: Course, steps: Sequence[int], error: float = 0.0) -> ExactArray[Fraction]:
        course = powers.lumped(course, steps[-1])
        step, scale = course.step.whole()
        rows = powers.follow_whole(
            replace(course, step=step, keep=course.keep * scale), steps, math.log2(scale)
        )
        units = packed(fmpq(1, fmpz(scale) ** taken * course.start.total) for taken in steps)
        return self.constants(rows * units[:, None])

    def flow(self, course: Course, times: Sequence[Time], window: Time = 0, error: float = 0.0) -> Scalar:
        return presented(_enclosure, balls.at_times(course.lumped(), times, window))


def _enclosure(ball: arb) -> Enclosure:
    if ball.is_zero() or not ball < NEGLIGIBLE:
        return enclosure_of(ball)
    return Enclosure(as_fraction(0), as_fraction(NEGLIGIBLE))
