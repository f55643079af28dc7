"""Exact Laurent series at p = 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

import numpy as np
from flint import fmpq, fmpq_poly

from nbnexact.algebra import modular, scalars, series_matrices
from nbnexact.algebra.answers import as_array, presented
from nbnexact.algebra.arrays import ExactArray, objects, packed
from nbnexact.algebra.elimination import Absorbing
from nbnexact.algebra.quotient import Quotient
from nbnexact.algebra.rational_function import RationalFunction, rational_function
from nbnexact.algebra.rationals import as_fmpq
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series, TooFewTerms, body_of
from nbnexact.engines.base import Arithmetic, Context, Program, joined, per_unit
from nbnexact.engines.exact import expansion, powers
from nbnexact.engines.exact.classes import SECONDS_PER_CLASS, Classes
from nbnexact.engines.exact.engine import ExactEngine
from nbnexact.engines.exact.spot_check import spot_values
from nbnexact.steps import map_expansion
from nbnexact.steps.clock import Time
from nbnexact.steps.course import Course
from nbnexact.steps.lumping import Lumping
from nbnexact.steps.models.base import Reach
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.walk import Excursions, Walk
from nbnexact.support import limits
from nbnexact.support.errors import LimitError
from nbnexact.support.progress import Progress

MOST_ZERO_TEST_STATES = 2048
SECONDS_PER_PRODUCT = 1e-5  # of two short series, with the sum that follows
MORE_TERMS = 8  # for an order, where those that were asked for all agree
REMEDY = "ask for fewer terms, hold some nodes with fix(), or use a float p"
NEARBY_REMEDY = (
    "ask for probability(), activity(), passage_time(), or a sojourn's moments, sf, exits or Perron root, "
    "which need only nearby states, hold some nodes with fix(), or estimate with nbn.sampled()"
)


def exactly(value: Scalar) -> Series:
    """A polynomial or a rational as a series with no unknown term."""
    return Series(fmpq_poly(value if (number := as_fmpq(value)) is None else number), 0, math.inf)


class _SeriesContext(Context):
    def __init__(self, terms: int, count: int) -> None:
        self._terms, self.powers = terms, count
        self.largest = self.degree = 0  # of the regions and the steps

    def table(self, walk: Walk) -> np.ndarray:
        self.largest, self.degree = max(self.largest, walk.size), max(self.degree, walk.step.degree)
        table = self._by_elimination(walk)
        if table is None:
            excursions = expansion.excursions_of(walk)
            table = per_unit(joined(self._expanded(excursions), len(excursions.cuts)), walk.starts)
        if not walk.step.is_complete or walk.size < 2 or walk.partitions:
            for row, start in enumerate(walk.starts):
                table[: 1 if walk.counted else None, row, ~walk.possible(start)] = exactly(0)
        return table

    def _by_elimination(self, walk: Walk) -> np.ndarray | None:
        """Nothing cancels there, so an entry needs only its leading terms, however high their powers."""
        step, (levels, rows, _) = walk.step, walk.shape
        expanding = expansion.seconds(Excursions(walk, step.anchors(walk.region)), self.powers)
        if isinstance(step, SparseStep):
            expanding *= 1 + step.degree  # a way out may take as many flips
        elif step.anchors_hold and (
            expanding < max(1, step.summing_seconds(walk.size)) or map_expansion.applies(walk)
        ):
            return None
        lumping = Lumping(walk)
        if not isinstance(step, SparseStep) and not lumping.pays:
            return None
        small = lumping.small if lumping.pays else walk
        assert isinstance(small.step, SparseStep)
        parts = Classes(small.step, small.region)
        products = float(parts.sizes**2 @ (parts.sizes / 2 + levels * rows)) + levels * rows * small.step.work
        seconds = (
            products * SECONDS_PER_PRODUCT * (1 + self.powers / 8) + len(parts.sizes) * SECONDS_PER_CLASS
        )
        if seconds > max(expanding, 0.05) and (step.anchors_hold or walk.size <= expansion.MOST_DENSE_STATES):
            return None
        limits.require(f"a series on {small.size} states", REMEDY, seconds=seconds)
        short = small.converted(lambda value: exactly(value).series(self.powers))
        table = parts.table(
            short, lambda moves, leak: Absorbing(moves, leak, series_matrices.product).visits, exactly(1)
        )
        return lumping.restored(table) if lumping.pays else table

    def _expanded(self, excursions: Excursions) -> np.ndarray:
        walk, (levels, rows, columns) = excursions.walk, excursions.shape
        if len(excursions.cuts) > 1:
            # Some attractor usually takes two flips to reach. One more power now saves a second run.
            self.powers = max(self.powers, self._terms + 2)
        seconds = expansion.seconds(excursions, self.powers) * (1 + self.powers / 200)
        memory = 33.0 * (2 * levels - 1) * walk.step.work
        compiled = map_expansion.applies(walk) and map_expansion.PATIENCE.runs_out(seconds)
        if compiled:
            seconds = map_expansion.seconds(walk) * rows * self.powers * (1 + self.powers / 4) / 2
            memory = map_expansion.memory_needed(walk, self.powers)
        limits.require(
            f"a series on {walk.step.size:,} states with {len(excursions.cuts)} attractors to join",
            REMEDY,
            seconds=seconds + 2e-5 * rows**2 * (rows / 3 + columns),
            memory=memory + levels * rows * columns * (300.0 + 100 * self.powers + self.powers**2),
        )
        if compiled:
            coefficients = self._by_residues(excursions)
        else:
            with Progress("series terms", rows * self.powers) as progress:
                coefficients = expansion.Expansion(excursions, None).coefficients(
                    self.powers, progress.advance
                )
        entries = coefficients.reshape(-1, self.powers).tolist()
        return packed(Series(fmpq_poly(entry), 0, self.powers) for entry in entries).reshape(excursions.shape)

    def _by_residues(self, excursions: Excursions) -> np.ndarray:
        """In the symbol over `scale`, the coefficients are whole."""
        scale = map_expansion.denominator(excursions.walk.step)
        whole = excursions.walk.converted(lambda value: fmpq_poly(value)(fmpq_poly([0, scale])))
        excursions = Excursions(whole, excursions.cuts)
        bits = map_expansion.coefficient_bits(excursions, self.powers)
        wanted = math.ceil(bits / (modular.FLOAT_PRIME_BITS - 0.01))
        primes = list(islice(modular.primes(modular.FLOAT_PRIME_BITS), wanted))
        running = map_expansion.Batch(map_expansion.MapExpansion(excursions, self.powers), primes)
        with Progress("series terms", len(primes) * excursions.shape[1] * self.powers) as progress:
            residues = running.result(progress.advance).astype(np.int64).reshape(len(primes), -1)
        coefficients = packed(modular.combine(residues, primes)).reshape(-1, self.powers)
        return coefficients if scale == 1 else coefficients * fmpq(1, scale) ** packed(range(self.powers))


class SeriesEngine(ExactEngine[Series]):
    most_nodes = 24
    remedy = REMEDY

    @property
    def reach(self) -> Reach:
        return super().reach._replace(large_remedy=NEARBY_REMEDY)

    def constant(self, value: Scalar) -> Series:
        formula = value if isinstance(value, Series | RationalFunction) else exactly(value)
        return formula.series(self.arithmetic.terms)

    def in_field(self, value: Scalar) -> Scalar:
        return value if isinstance(value, Series | Quotient) else rational_function(value, self.symbols)

    def numerators(self, weights: np.ndarray) -> np.ndarray:
        # No leading terms cancel in a sum of probabilities, so the unknown terms stay as far behind.
        least = min(weight.exponent for weight in weights)
        return packed(body_of(w).left_shift(w.exponent - least) if w != 0 else 0 for w in weights)

    def sharper(self) -> Arithmetic:
        return self.arithmetic._replace(terms=self.arithmetic.terms + MORE_TERMS)

    def solve(self, program: Program, tight: bool = False) -> Scalar:
        terms = self.arithmetic.terms
        count, zeros = terms + 1, None
        while True:
            context = _SeriesContext(terms, count)
            try:
                with np.errstate(invalid="ignore"):  # the order of an exact 0 is infinite
                    values = as_array(program(context))
            except TooFewTerms:
                count += max(2, count // 2)
                continue
            count = context.powers
            if zeros is not None:
                values = np.where(zeros, 0, values)
            known = [value.order - value.exponent for value in values.flat if _is_truncated(value)]
            if min(known, default=terms) >= terms:
                return presented(self.constant, values)
            if min(known) == 0 and zeros is None and count > terms + min(context.degree, 24):
                zeros = self._zeros(program, context)
            count += terms - min(known) if min(known) else max(2, count // 2)

    def _zeros(self, program: Program, context: _SeriesContext) -> np.ndarray | None:
        """No number of terms shows that an output is identically 0; its value at a random point does."""
        if context.largest <= MOST_ZERO_TEST_STATES:
            return objects(lambda value: value == 0, spot_values(program)[1]).astype(bool)
        if context.powers > self.arithmetic.terms + 3 * context.degree:
            raise LimitError(
                f"the first {context.powers} terms vanish, and the series may be 0; a float p will tell"
            )
        return None

    def _lengthened(
        self, rows_to: Callable[[int], np.ndarray], possible: np.ndarray, degree: float
    ) -> ExactArray[Series]:
        """From polynomials of at most this degree that are right below a given power."""
        count = self.arithmetic.terms + 2
        while True:
            order = math.inf if count > degree else count
            rows = objects(partial(_known_below, order), rows_to(count))
            try:
                return self.constants(np.where(possible, rows, 0))
            except TooFewTerms:
                count *= 2

    def evolve(self, course: Course, steps: Sequence[int], error: float = 0.0) -> ExactArray[Series]:
        small, last = powers.lumped(course, steps[-1]), steps[-1]

        def rows_to(count: int) -> np.ndarray:
            words = count * (1 + count * math.log2(2 + course.step.degree * last) / 64)
            rows = powers.follow(
                small, steps, words, lambda v: v.truncate(count) if scalars.is_polynomial(v) else v
            )
            return rows * fmpq(1, small.start.total)

        return self._lengthened(rows_to, small.possible(steps), last * course.step.degree)

    def flow(
        self, course: Course, times: Sequence[Time], window: Time = 0, error: float = 0.0
    ) -> ExactArray[Series]:
        """Taylor's series of the exponential, whose k-th term is of order p^k at least."""
        step, ever = course.step, course.ever_possible()
        still = step.noiseless()
        if (
            not isinstance(still, SparseStep)
            or any(isinstance(value, Series) for value in step.numbers)
            or (still.graph.sources != still.graph.targets).any()
        ):
            self.refuse(
                "a time course at fixed rates, whose coefficients are irrational,", "use nbn.p, or numbers"
            )

        def weight(time: Time, k: int) -> fmpq:
            mean = (
                ((time + window) ** (k + 1) - time ** (k + 1)) / fmpq(window * (k + 1))
                if window
                else fmpq(time) ** k
            )
            return mean / math.factorial(k) / course.start.total

        def rows_to(count: int) -> np.ndarray:
            term, total = course.start.dense(step.size), 0
            for k in range(count):
                total = total + np.multiply.outer(
                    packed(weight(time, k) for time in times), course.read(term)
                )
                term = objects(
                    lambda v: fmpq_poly(v).truncate(count), course.advance(term, step.times) - term
                )
            return np.asarray(total)

        possible = np.array([ever if time or window else course.possible([0])[0] for time in times])
        return self._lengthened(rows_to, possible, math.inf)

    def flow_formula(self, course: Course, time: object) -> Scalar:
        self.refuse("a closed form in t", "use nbn.p or a Fraction for p, or give numbers for t")


def _known_below(order: float, value: Scalar) -> Series:
    return value if isinstance(value, Series) else Series(fmpq_poly(value), 0, order)


def _is_truncated(value: Scalar) -> bool:
    return isinstance(value, Series) and value.order != math.inf
