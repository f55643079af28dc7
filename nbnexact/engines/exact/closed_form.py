"""Rational functions of the symbols: proved where the lumped walk is small, and else found from series."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from flint import fmpq, fmpq_poly

from nbnexact.algebra.answers import as_array, presented
from nbnexact.algebra.arrays import ExactArray, objects, packed
from nbnexact.algebra.multivariate import multi_rational_function
from nbnexact.algebra.polynomials import rational_ring
from nbnexact.algebra.quotient import Quotient, parts_of
from nbnexact.algebra.rational_function import rational_function
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.unreduced import Unreduced
from nbnexact.engines.base import Arithmetic, Program
from nbnexact.engines.exact import master_equation, powers, recurrences
from nbnexact.engines.exact.engine import ExactEngine
from nbnexact.engines.exact.proved import Proved, QuickerBySeries
from nbnexact.steps.clock import Time
from nbnexact.steps.course import Course


def _shared(values: np.ndarray) -> np.ndarray:
    """Symmetry makes many ratios equal. As one object, they are put in lowest terms once."""
    known: dict[tuple[fmpq, fmpq], Unreduced] = {}

    def first_like(value: Scalar) -> Scalar:
        if not isinstance(value, Unreduced):
            return value
        other = known.setdefault((value.top(3), value.bottom(3)), value)
        return other if other.top == value.top and other.bottom == value.bottom else value

    return objects(first_like, values) if values.size > 1 else values


class ClosedFormEngine(ExactEngine[Quotient]):
    def __init__(self, arithmetic: Arithmetic) -> None:
        super().__init__(arithmetic)
        self._several = len(self.symbols) > 1
        several = "keep one symbol, and give the other probabilities as Fractions or as multiples of it"
        self.remedy = several if self._several else recurrences.REMEDY

    def constant(self, value: Scalar) -> Quotient:
        if isinstance(value, Unreduced):
            return self.constant(value.top) / self.constant(value.bottom)
        if isinstance(value, Quotient):
            return value
        return (multi_rational_function if self._several else rational_function)(value, self.symbols)

    in_field = constant

    def numerators(self, weights: np.ndarray) -> np.ndarray:
        parts = list(map(parts_of, weights))
        common = reduce(lambda a, b: a * (b / a.gcd(b)), (bottom for _, bottom in parts))
        tops = (top * (common / bottom) for top, bottom in parts)
        ring = rational_ring(len(self.symbols))
        return packed(ring.from_dict(top.to_dict()) if self._several else fmpq_poly(top) for top in tops)

    def solve(self, program: Program, tight: bool = False) -> Scalar:
        try:
            values = as_array(program(Proved(len(self.symbols), self.remedy)))
        except QuickerBySeries:
            values = recurrences.solve(program, self.arithmetic)
        return presented(self.constant, values if self._several else _shared(values))

    def evolve(self, course: Course, steps: Sequence[int], error: float = 0.0) -> ExactArray[Quotient]:
        course, count = powers.lumped(course, steps[-1]), len(self.symbols)
        degree = float(min(steps[-1], 10**20) * course.step.degree)
        terms = math.exp(min(count * math.log1p(degree / count), 300))
        follow = powers.follow if self._several else powers.follow_polynomials
        return self.constants(follow(course, steps, terms * (4 + degree / 32)) * fmpq(1, course.start.total))

    def flow(self, course: Course, times: Sequence[Time], window: Time = 0, error: float = 0.0) -> Scalar:
        if window:
            self.refuse("an average over a window", "give floats as the rates")
        rows = master_equation.closed_form_at(course.lumped(), self.constants, times)
        return ExactArray(packed(rows).reshape(len(times), -1))

    def master_equation(
        self, course: Course, times: Sequence[Time], index: Scalar, error: float = 0.0
    ) -> Scalar:
        rows, columns = index
        return master_equation.closed_form_at(
            course, self.constants, np.atleast_1d(packed(times)[rows]).tolist()
        )[:, columns]
