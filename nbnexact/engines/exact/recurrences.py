"""Large rational functions of one symbol: series modulo primes, Berlekamp–Massey, and a separate check."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly, nmod_poly

from nbnexact.algebra import modular, scalars
from nbnexact.algebra.answers import as_array
from nbnexact.algebra.arrays import packed
from nbnexact.algebra.elimination import Absorbing
from nbnexact.algebra.quotient import parts_of
from nbnexact.algebra.rational_function import RationalFunction
from nbnexact.algebra.rationals import as_fmpq
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series, TooFewTerms
from nbnexact.engines.base import Arithmetic, Context, Program, joined, per_unit
from nbnexact.engines.exact import expansion
from nbnexact.engines.exact.reconstruction import SPARE_TERMS, Image, Reconstruction, image_of, polynomial
from nbnexact.engines.exact.spot_check import spot_values
from nbnexact.steps import map_expansion
from nbnexact.steps.lumping import Lumping
from nbnexact.steps.walk import Excursions, Walk
from nbnexact.support import compiler, limits
from nbnexact.support.errors import AccuracyError, LimitError
from nbnexact.support.progress import Progress

MOST_STATES = 2048  # after lumping
MOST_RESTARTED_STATES = 1 << 16  # times the cuts
INTERPRETED_PRIME_BITS = 400  # Python's integers cost little more at this length than at one word
FAILED_CHECKS, UNLUCKY_PRIMES = 3, 20
REMEDY = "use a Fraction or a float for p, or nbn.small_p() for an exact series"


class _Cost:
    """Of a walk that lumps to `size` states, if the degree reaches its bound, as it nearly does."""

    def __init__(self, excursions: Excursions, size: int, restarted: bool) -> None:
        walk, (levels, rows, columns) = excursions.walk, excursions.shape
        self.degree = degree = levels * (size + 1) * max(walk.step.degree, 1)
        numbers = [fmpq_poly(value) for value in walk.step.numbers]
        heights = [max(x.denom(), *map(abs, x.numer().coeffs()), 1) for x in numbers]
        bits = degree * sum(math.log2(1 + int(height)) for height in heights) / len(heights)
        products = levels * rows**2 * (rows / 3 + columns)
        checking = 3e-7 * size**2 + 1e-9 * size**3
        long_primes = 1 + bits / INTERPRETED_PRIME_BITS
        per_long_prime = expansion.seconds(excursions, 2 * degree) + (products + 200) * 2e-6 * degree
        self.interpreted = 1.5 * long_primes * per_long_prime + checking
        primes = 4 + bits / modular.FLOAT_PRIME_BITS
        if restarted:
            rows, products = len(walk.starts) * (1 + len(excursions.cuts) // 3), 0
        # One thread joins and reconstructs, while all expand.
        alone = (
            primes * ((products + 10 * columns) * (2e-5 + 2e-8 * degree) + 1e-9 * degree**2 + 2e-3) + checking
        )
        # The factor is fitted: the true degree falls short of its bound.
        shared = 0.8 * primes * 2 * degree * rows * map_expansion.seconds(walk)
        self.compiled = max(alone, (alone + shared) / compiler.core_count())
        self.memory = degree * (columns * (bits / 2 + 100) + 2 * 8 * 17 * levels * rows * columns)


def _may_restart(excursions: Excursions) -> bool:
    return (
        not excursions.walk.order
        and 0 < len(excursions.cuts) * excursions.walk.step.size <= MOST_RESTARTED_STATES
    )


def _restarts(excursions: Excursions) -> map_expansion.Restarts | None:
    """From the first few powers, exactly. None where rows for the cuts are the quicker way."""
    walk, cuts = excursions.walk, len(excursions.cuts)
    if not _may_restart(excursions):
        return None
    from_cuts = Excursions(replace(walk, starts=[]), excursions.cuts)
    for count in (3, 5):
        rows = expansion.Expansion(from_cuts, None).coefficients(count, lambda: None).reshape(-1, count)
        table = packed(Series(fmpq_poly(row), 0, count) for row in rows.tolist()).reshape(cuts, -1)
        right = np.hstack([np.eye(cuts, dtype=object), table[:, cuts:]])
        try:
            found = Absorbing(table[:, :cuts], table[:, cuts]).times(right)
            ages = range(1 - min(0, *(entry.exponent for entry in found.flat)))
            terms = packed(as_fmpq(entry.coefficient(-age)) for entry in found.flat for age in ages)
        except TooFewTerms:
            continue
        restarts = map_expansion.Restarts(*np.split(terms.reshape(*found.shape, -1), [cuts], axis=1))
        # What a departure leaves in the memory is sparse for two powers, and then costs about a row.
        extra = len(walk.starts) * (restarts.needed[:, 1:2].sum() / 5 + restarts.needed[:, 2:].sum())
        return restarts if extra < cuts + cuts**2 / 8 else None
    return None


def seconds(walk: Walk, size: int) -> float:
    excursions = Excursions(walk, walk.step.anchors(walk.region))
    cost = _Cost(excursions, size, _may_restart(excursions))
    compiled = cost.compiled + map_expansion.PATIENCE.left if map_expansion.applies(walk) else math.inf
    return min(cost.interpreted, compiled)


def _new_symbol(arithmetic: Arithmetic) -> tuple[fmpq, fmpq]:
    """The a and b for which the series are in x = a + b p: a rate itself if that is linear, as 1 - p is."""
    chances = [chance for chance in arithmetic.chances if chance.degree() > 0]
    linear = [(c[0], c[1]) for c in chances[:1] if c.degree() == 1]
    inner = ((-fmpq(k, 8), fmpq(1)) for k in range(8))
    for a, b in [*linear, *inner]:
        if all(0 <= chance(-a / b) < 1 for chance in chances):
            return a, b
    return fmpq(-1, 1009), fmpq(1)


class _Request(NamedTuple):
    excursions: Excursions
    compiled: bool
    restarts: map_expansion.Restarts | None


class _Run(Context):
    """Runs one program modulo one prime after another. Its i-th request is the same walk every time."""

    def __init__(self, old_symbol: fmpq_poly) -> None:
        self._old_symbol, self.powers = old_symbol, 0
        self.degree = 0  # a bound for what the program has asked so far
        self.compiled: bool | None = None
        self.progress = Progress("closed form, primes")
        self.batch = 1  # the jobs to keep running
        self._primes: Iterator[int] = iter(())
        self._upcoming: list[int] = []
        self._tables: dict[tuple[int, int], tuple[map_expansion.Batch, int]] = {}
        self._expansions: dict[int, map_expansion.MapExpansion] = {}
        self._requests: list[_Request] = []
        self._request = self._least_powers = self._unlucky = 0

    def _plan(self, walk: Walk) -> _Request:
        """On first seeing a request: refuse it or choose how to compute it, from the worst case."""
        if (size := Lumping(walk).size) > MOST_STATES:
            raise LimitError(f"a closed form takes at most {MOST_STATES} states, not {size}; {REMEDY}")
        walk = walk.converted(
            lambda value: value(self._old_symbol) if scalars.is_polynomial(value) else value
        )
        excursions, plain = expansion.excursions_of(walk), map_expansion.applies(walk)
        cost = _Cost(excursions, size, _may_restart(excursions))
        self.degree, self._least_powers = self.degree + cost.degree, 2 * walk.step.degree
        if self.compiled is None:
            self.compiled = plain and map_expansion.PATIENCE.runs_out(cost.interpreted)
            self._primes = (
                modular.primes(modular.FLOAT_PRIME_BITS, modular.TRANSFORM_LENGTH)
                if self.compiled
                else modular.primes(INTERPRETED_PRIME_BITS)
            )
        compiled = self.compiled and plain
        job = f"a closed form of degree up to {cost.degree}"
        limits.require(
            job, REMEDY, seconds=cost.compiled if compiled else cost.interpreted, memory=cost.memory
        )
        if (restarts := _restarts(excursions) if compiled else None) is None and compiled:
            limits.require(job, REMEDY, seconds=_Cost(excursions, size, False).compiled)
        if not self.powers:
            self.powers = 2 * cost.degree + 16 if cost.degree < 200 else cost.degree // 8
        return _Request(excursions, compiled, restarts)

    def table(self, walk: Walk) -> np.ndarray:
        self._request += 1
        if self._request > len(self._requests):
            self._requests.append(self._plan(walk))
        (excursions, compiled, restarts), prime = self._requests[self._request - 1], self._prime_ahead(0)
        if compiled:
            coefficients = self._from_batch(excursions, restarts, prime)
        else:
            running = expansion.Expansion(excursions, prime)
            coefficients = running.coefficients(self.powers, lambda: self.progress.advance(0))
        entries = coefficients[..., : self.powers].reshape(-1, self.powers)
        first, cuts = (-restarts.delay, 0) if restarts else (0, len(excursions.cuts))
        series = packed(Series(polynomial(entry, prime), first, first + self.powers) for entry in entries)
        return per_unit(joined(series.reshape(coefficients.shape[:-1]), cuts), walk.starts)

    def _prime_ahead(self, places: int) -> int:
        self._upcoming.extend(islice(self._primes, max(0, places + 1 - len(self._upcoming))))
        return self._upcoming[places]

    def _from_batch(
        self, excursions: Excursions, restarts: map_expansion.Restarts | None, prime: int
    ) -> np.ndarray:
        """Other threads expand the coming primes while this one, holding the GIL, reconstructs."""
        known = self._expansions.get(self._request)
        if known is None or known.count < self.powers or known.count > self.powers + self.powers // 8:
            self._expansions[self._request] = map_expansion.MapExpansion(excursions, self.powers, restarts)
        lanes, rows = map_expansion.lane_count(excursions.walk.step), self._expansions[self._request].shape[1]
        per_batch = lanes // math.gcd(rows, lanes) if self.batch > 1 else max(1, lanes // rows)
        jobs = -(-per_batch * rows // lanes)
        ahead = (
            per_batch * (-(-self.batch // jobs) + (jobs > 1))
            if self.degree > 200 and self.batch > 1
            else per_batch
        )
        for first in range(ahead - per_batch + 1):
            if (self._request, self._prime_ahead(first)) not in self._tables:
                primes = [self._prime_ahead(first + place) for place in range(per_batch)]
                running = map_expansion.Batch(self._expansions[self._request], primes)
                self._tables.update({(self._request, each): (running, i) for i, each in enumerate(primes)})
        running, index = self._tables.pop((self._request, prime))
        return running.result(lambda _: self.progress.advance(0))[index]

    def drop_batches(self) -> None:
        for running, _ in self._tables.values():
            running.stop()
        self._tables.clear()

    def image(self, program: Program) -> tuple[Image, tuple[int, ...]]:
        """The outputs modulo the next prime, with as many terms as their recurrence needs."""
        while True:
            self._request = 0
            try:
                values = as_array(program(self))
                prime = self._prime_ahead(0)
                zero = Series(polynomial(np.empty(0), prime), 0, math.inf)
                image = image_of([zero + value for value in values.flat], prime)
            except TooFewTerms:
                self._lengthen()
                continue
            except ZeroDivisionError:
                del self._upcoming[0]  # the prime divides a denominator
                self._unlucky += 1
                if self._unlucky > UNLUCKY_PRIMES:
                    raise AccuracyError("the linear system is singular; use a Fraction for p") from None
                continue
            del self._upcoming[0]
            if self.batch == 1:
                self._shorten(values, image)
            return image, values.shape

    def _lengthen(self) -> None:
        self.drop_batches()
        if self.powers > 16 * self.degree + 64:
            raise AccuracyError(
                "no recurrence was found within the bound on the degree; use a Fraction for p"
            )
        usual = 2 * self.degree + 16
        self.powers = min(4 * self.powers, usual) if self.powers < usual else 2 * self.powers

    def _shorten(self, values: np.ndarray, image: Image) -> None:
        """The degree is known now: compute no more terms than it takes, and work ahead."""
        known = (
            min((v.order for v in values.flat if isinstance(v, Series)), default=math.inf) - image.exponent
        )
        spare = known - 2 * image.length - 2 * SPARE_TERMS
        if self.powers // 8 < spare < math.inf:
            self.powers = max(self.powers - int(spare), self._least_powers)
        self.batch = max(compiler.core_count(), 2)


def solve(program: Program, arithmetic: Arithmetic) -> np.ndarray:
    a, b = _new_symbol(arithmetic)
    run, failed = _Run(fmpq_poly([-a / b, 1 / b])), 0
    # An unlucky prime changes the leading power or loses a factor, and so is collected apart.
    by_form: dict[tuple[int, int], Reconstruction] = defaultdict(Reconstruction)
    try:
        with run.progress as progress:
            while failed < FAILED_CHECKS:
                image, shape = run.image(program)
                reconstruction = by_form[image.exponent, image.length]
                reconstruction.add(image)
                if run.compiled:
                    progress.total = max(image.length / 60, len(reconstruction.images) + 1)
                progress.advance()
                if functions := reconstruction.functions(arithmetic.symbols):
                    run.drop_batches()
                    if (a, b) != (0, 1):
                        functions = [_at(function, fmpq_poly([a, b]), arithmetic) for function in functions]
                    if _confirmed(functions, program):
                        return packed(functions).reshape(shape)
                    failed += 1
                    by_form.clear()
                    run.powers *= 2  # a short series can mimic a recurrence that it does not have
    finally:
        run.drop_batches()
    raise AccuracyError("the closed form failed its check against the linear system; use a Fraction for p")


def _at(function: RationalFunction, line: fmpq_poly, arithmetic: Arithmetic) -> RationalFunction:
    top, bottom = (fmpq_poly(poly)(line) for poly in parts_of(function))
    return RationalFunction(top.numer() * bottom.denom(), bottom.numer() * top.denom(), arithmetic.symbols)


def _confirmed(functions: list[RationalFunction], program: Program) -> bool:
    point, values = spot_values(program)

    def at_point(poly: Scalar) -> Scalar:
        return nmod_poly(poly, point.modulus())(point)

    parts = zip(map(parts_of, functions), values.flat, strict=True)
    return all(at_point(top) == at_point(bottom) * value for (top, bottom), value in parts)
