"""Floats, right to a relative error of 1e-10 or refused."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq

from nbnexact.algebra import answers
from nbnexact.algebra.algebraic_number import AlgebraicNumber
from nbnexact.algebra.arrays import objects
from nbnexact.algebra.bounded import PROMISE, ROUNDOFF, SMALLEST, bounded, error_bound, out_of_range
from nbnexact.algebra.rationals import as_fmpq, nearest_float
from nbnexact.algebra.scalars import Scalar
from nbnexact.engines import balance, balls, crossing
from nbnexact.engines.base import Arithmetic, Engine, Program
from nbnexact.engines.exact.rational import RationalEngine
from nbnexact.engines.floats import context, courses, direct
from nbnexact.engines.floats.solver import LEAST_BYTES, Unsettled
from nbnexact.logic.dynamics import LARGE_REMEDY, MOST_LISTED_NODES
from nbnexact.steps.clock import Time
from nbnexact.steps.course import Course
from nbnexact.steps.groups import Groups
from nbnexact.steps.models.base import Reach
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Start
from nbnexact.support import limits
from nbnexact.support.errors import AccuracyError, LimitError

MOST_MATRIX_STATES = 1 << 14
EXACT_SECONDS = 10.0  # that rationals may take where doubles fall short
TIGHTENING = 1e3
WIDEST_ENCLOSURE = 1e-4


def _in_range(values: np.ndarray, possible: np.ndarray | Callable[[], np.ndarray], bound: float) -> Scalar:
    small = np.abs(values) < SMALLEST
    if not np.isfinite(values).all() or (
        small.any() and (small & (possible() if callable(possible) else possible)).any()
    ):
        raise out_of_range()
    return bounded(values, bound)


def _from_balls(rows: np.ndarray) -> Scalar:
    if any(not ball.is_zero() and ball < SMALLEST for ball in rows.flat):
        raise out_of_range()
    inexact = (ball for ball in rows.flat if not ball.is_exact())
    errors = (float(ball.rad() / ball.lower()) if ball > 0 else math.inf for ball in inexact)
    return bounded(objects(float, rows).astype(float), max(errors, default=0.0) + 2 * ROUNDOFF)


class FloatEngine(Engine[float, np.ndarray]):
    remedy = LARGE_REMEDY
    operation_seconds, slack = 3e-9, 4 * ROUNDOFF

    @property
    def reach(self) -> Reach:
        return Reach("float arithmetic", MOST_LISTED_NODES, LEAST_BYTES)

    def prepared(self, start: Start) -> Start:
        return start.in_float_range()

    def number(self, given: object) -> fmpq | None:
        is_float = isinstance(given, numbers.Real) and as_fmpq(given) is None and math.isfinite(given)
        return as_fmpq(Fraction(float(given))) if is_float else super().number(given)  # type: ignore[arg-type]

    def constant(self, value: Scalar) -> float:
        return self.constants(answers.as_array(value))  # type: ignore[return-value]

    def constants(self, values: np.ndarray, error: float = 0.0) -> np.ndarray:
        try:
            floats = objects(nearest_float, values).astype(float)
        except OverflowError:
            raise out_of_range() from None
        return _in_range(floats, lambda: values != 0, error + ROUNDOFF)

    def gather(self, found: Sequence[float] | Sequence[np.ndarray]) -> np.ndarray:
        return bounded(np.array(found, float), max(map(error_bound, found), default=0.0))

    def algebraic(self, root: AlgebraicNumber) -> float:
        return bounded(float(root), 2 * ROUNDOFF)

    def whole_part(self, value: float) -> int:
        return math.floor(value + abs(value) * PROMISE)

    crossing = staticmethod(crossing.in_floats)

    def field_values(self, answer: np.ndarray) -> tuple[np.ndarray, float]:
        return objects(lambda value: fmpq(*value.as_integer_ratio()), np.asarray(answer)), error_bound(answer)

    def solve(self, program: Program, tight: bool = False) -> Scalar:
        try:
            return self._solve(program, tight)
        except AccuracyError:
            with suppress(LimitError, ZeroDivisionError), limits.at_most(EXACT_SECONDS):
                return self.constants(answers.as_array(RationalEngine(Arithmetic("rational")).solve(program)))
            raise

    def _solve(self, program: Program, tight: bool) -> Scalar:
        for cutting in context.CUTTINGS:
            if tight:
                with suppress(Unsettled):
                    return bounded(*self._run(program, cutting, TIGHTENING))
            with suppress(Unsettled):
                values, bound = self._run(program, cutting, 1.0)
                if PROMISE < bound < math.inf:
                    values, bound = self._run(program, cutting, 30 * bound / PROMISE)
                return bounded(values, bound)
        raise AccuracyError(
            f"the float solve did not converge to a relative error of {PROMISE:g}; "
            "give p as a Fraction, or use nbn.small_p()"
        )

    def _run(self, program: Program, cutting: context.Cutting, tightening: float) -> tuple[np.ndarray, float]:
        run = context.FloatContext(cutting, tightening)
        with np.errstate(all="ignore"):
            wide = np.asarray(program(run))
            values = wide.astype(float)
        if not np.isfinite(values).all() or (np.abs(values[wide != 0]) < SMALLEST).any():
            raise out_of_range()
        return values, 2 * run.error * run.amplification  # a program may divide two sums of arrivals

    def solve_signed(self, formula: answers.Formula, *programs: Program) -> Scalar:
        found = answers.signed(formula, *map(self.solve, programs))
        if any(entry.width > 2 * WIDEST_ENCLOSURE for entry in answers.as_array(found).flat):
            raise AccuracyError(
                "floats cannot resolve the sensitivities at this p; use nbn.small_p() or a Fraction"
            )
        return found

    def evolve(self, course: Course, steps: Sequence[int], error: float = 0.0) -> np.ndarray:
        last = float(min(steps[-1], 10**30))
        squaring = balls.squaring_seconds(course, steps) + 1e-3
        if squaring < courses.stepping_seconds(course, last) or (
            last * error > PROMISE / 4 and squaring < limits.time_limit()
        ):
            return _from_balls(balls.after_steps(course, steps, error))
        rows, bound = courses.after_steps(course, steps, error)
        return _in_range(rows, lambda: course.possible(steps), bound)

    def flow(self, course: Course, times: Sequence[Time], window: Time = 0, error: float = 0.0) -> np.ndarray:
        jumps, exponential = (
            courses.jumps(course, times, window),
            balls.exponential_seconds(course, times, window),
        )
        if (
            jumps > courses.MOST_JUMPS
            or jumps * error > PROMISE / 4
            or exponential < courses.stepping_seconds(course, jumps)
        ):
            return _from_balls(balls.at_times(course, times, window, error))
        possible = balls.possible_at(course, times, window)
        rows, bound = courses.at_times(course, times, window, possible, error)
        return _in_range(rows, possible, bound)

    def spread(
        self,
        steps: Sequence[Step],
        states: np.ndarray,
        weights: np.ndarray,
        groups: Groups,
        times: Sequence[int] = (1,),
    ) -> np.ndarray:
        plain = np.asarray(weights)
        start = Start(states[plain > 0], plain[plain > 0], math.fsum(plain))
        found = [courses.after_steps(Course(step, start, [groups]), times, 0.0) for step in steps]
        flows = np.hstack([rows[:, :-1] for rows, _ in found])

        def possible() -> np.ndarray:
            return np.hstack([Course(step, start, [groups]).possible(times)[:, :-1] for step in steps])

        _in_range(flows, possible, 0.0)
        bound = 2 * (error_bound(weights) + max(bound for _, bound in found)) + 4 * ROUNDOFF
        return bounded(flows / np.array([*map(math.fsum, flows)])[:, None], bound)

    def balance(
        self, count: int, sources: np.ndarray, targets: np.ndarray, rates: np.ndarray, error: float = 0.0
    ) -> np.ndarray:
        distinct = {id(rate): rate for rate in rates}.values() if count > balance.MOST_FLOAT_STATES else None
        if count == 1 or (distinct and all((rate / rates[0]).height_bits() < 40 for rate in distinct)):
            return self.constants(balance.rational_law(count, sources, targets, rates), 2 * count * error)
        law, bound = balance.float_law(count, sources, targets, np.asarray(self.constants(rates)))
        return bounded(law, bound + 2 * count * error)

    def matrix(self, step: Step) -> np.ndarray:
        if step.size > MOST_MATRIX_STATES:
            raise LimitError(
                f"a transition matrix takes at most 14 nodes, or {MOST_MATRIX_STATES} states, "
                f"not {step.size}; "
                "evolve(state, 1) gives one row, and no other method needs the matrix"
            )
        limits.require("the transition matrix", "evolve(state, 1) gives one row", memory=24.0 * step.size**2)
        states = np.arange(step.size)
        try:
            with np.errstate(under="raise"):
                entries = step.converted(direct.rounding_to(np.float64)).block(states, states, float)
        except FloatingPointError:
            raise out_of_range() from None
        if step.clock.is_continuous:
            np.fill_diagonal(entries, 0)
            entries *= nearest_float(step.clock.rate)
            np.fill_diagonal(entries, -entries.sum(axis=1))
        return _in_range(entries, entries != 0, direct.entry_error(step))
