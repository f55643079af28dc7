"""λ_b at rational rates, enclosed to any precision.

For any positive v, the least and the largest of the ratios (Q v)_i / v_i enclose λ_b (Collatz and Wielandt).
These are computed in integers. Noda's iteration improves v; nothing that it rounds can make a bound wrong.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq, fmpz, fmpz_mat, fmpz_poly

from nbnexact.algebra.arrays import objects, packed
from nbnexact.algebra.elimination import Absorbing
from nbnexact.algebra.precision import working_precision
from nbnexact.algebra.rationals import nearest_float
from nbnexact.algebra.real_roots import Bounds, Root
from nbnexact.engines.perron.block import Block, lumped
from nbnexact.support import limits
from nbnexact.support.errors import AccuracyError
from nbnexact.support.progress import Progress

MOST_STATES, MOST_POLYNOMIAL_STATES = 4096, 1024
FLOAT_PATIENCE, BALL_PATIENCE = 8, 200  # steps in a row that fail to take a third off the enclosure
POWERS_FROM_STATES = 256
GOOD_GAIN_BITS = 10  # while each change of v is this much below the last, the old factors serve


class SpectralRadius(Root):
    def __init__(self, block: Block) -> None:
        block.require_at_most(
            MOST_STATES,
            "a Perron root at a rational p",
            "use a float p, or nbn.small_p() for an exact series",
        )
        limits.require("a Perron root at a rational p", "use a float p", memory=60.0 * len(block) ** 2)
        self._block = block
        self._parts = [_Iteration(part) for part in block.irreducible_parts()]

    def bounds(self, bits: int) -> Bounds:
        """Their distance is at most 2^-bits of both λ_b and 1 - λ_b."""
        with Progress("Perron root, steps") as progress:
            while True:
                low = max(part.low for part in self._parts)
                self._parts = [part for part in self._parts if part.high >= low]
                highest = max(self._parts, key=lambda part: part.high)
                if (highest.high - low) * (1 << bits) <= min(low, 1 - highest.high):
                    return low, highest.high
                highest.improve(bits)
                progress.advance()

    def polynomial(self) -> fmpz_poly:
        self.bounds(64)  # drops most of the parts that cannot hold the root
        return math.prod(part.polynomial() for part in self._parts)

    def __reduce__(self) -> tuple[object, ...]:
        return SpectralRadius, (self._block,)


class _Iteration:
    """On one irreducible block, whose entries are integers over `_scale`."""

    def __init__(self, block: Block) -> None:
        self._block = block
        step, self._scale = block.step.whole()
        self._whole = Block(step, block.states)
        self._vector = packed([1] * len(block))
        self._image = self._times(self._vector)
        self.low, self.high = (fmpq(end(self._image), self._scale) for end in (min, max))
        self._spare_bits, self._idle, self._last_width = 64, 0, self.high - self.low
        self._floats: _FloatSteps | None = _FloatSteps(block)

    @cached_property
    def _matrix(self) -> np.ndarray:
        return self._whole.entries()

    @cached_property
    def _times(self) -> Callable[[np.ndarray], np.ndarray]:
        """v ↦ Q v, by the matrix if that is cheaper than going through all states."""
        step, states = self._whole.step, self._whole.states
        if len(states) ** 2 <= 1.3 * step.work:
            return self._matrix.dot

        def times(vector: np.ndarray) -> np.ndarray:
            whole = np.zeros(step.size, object)
            whole[states] = vector
            return step.times_column(whole)[states]

        return times

    def improve(self, bits: int) -> None:
        precision = bits + self._spare_bits
        ratios = self._ratios(precision)
        if max(ratios) - min(ratios) < 1 << 16:
            self._spare_bits *= 2
            precision = bits + self._spare_bits
            ratios = self._ratios(precision)
        shift = max(ratios) + 1
        extra = precision + 8 - min(self._vector).bit_length()
        vector = self._vector << extra if extra > 0 else self._vector >> -extra
        better = self._floats.step(vector, shift - ratios, precision) if self._floats else None
        if better is None or self._idle == FLOAT_PATIENCE:
            self._floats = None
        self._vector = np.maximum(self._ball_step(vector, shift, precision) if better is None else better, 1)
        self._image = self._times(self._vector)
        ratios = self._ratios(precision)
        self.low = max(self.low, fmpq(min(ratios), 1 << precision))
        self.high = min(self.high, fmpq(max(ratios) + 1, 1 << precision))
        self._idle += 1
        if 3 * (self.high - self.low) <= 2 * self._last_width:
            self._idle, self._last_width = 0, self.high - self.low
        if self._idle > BALL_PATIENCE:
            raise AccuracyError(
                "the bounds on the Perron root stopped closing in; try nbn.p or nbn.small_p()"
            )

    def _ratios(self, precision: int) -> np.ndarray:
        return (self._image << precision) // (self._vector * self._scale)

    def _ball_step(self, vector: np.ndarray, shift: int, precision: int) -> np.ndarray:
        """(shift - Q)^-1 v in long arithmetic, for eigenvalues that floats cannot tell apart."""
        size, bits = len(vector), 2 * precision + max(vector).bit_length()
        limits.require(
            f"parting two close eigenvalues on {size} states",
            "take fewer basins, or use nbn.small_p()",
            seconds=2e-9 * size**3 * bits,
            memory=size**2 * (200 + bits / 2),
        )
        system = -(self._matrix << precision)
        system[np.diag_indices(size)] += shift * self._scale
        with working_precision(bits):
            right = arb_mat(size, 1, vector.tolist())
            solved = arb_mat(fmpz_mat(system.tolist())).solve(right, algorithm="approx").entries()
            unit = arb(2) ** (precision + 8) / min(abs(entry.mid()) for entry in solved)
            return packed(int(abs(entry * unit).mid().fmpq().floor()) for entry in solved)

    def polynomial(self) -> fmpz_poly:
        if self.low == self.high:
            return fmpz_poly([-self.low.p, self.low.q])
        remedy = "take its enclosure(), which needs no polynomial"
        self._block.require_at_most(MOST_POLYNOMIAL_STATES, "the polynomial of a Perron root", remedy)
        matrix = lumped(self._matrix)
        seconds = 6e-11 * len(matrix) ** 4 * self._scale.bit_length()
        limits.require(f"the characteristic polynomial of {len(matrix)} states", remedy, seconds=seconds)
        return fmpz_mat(matrix.tolist()).charpoly()(fmpz_poly([0, fmpz(self._scale)]))


class _FloatSteps:
    """Noda's step as a small relative change of v, so that floats add some 45 bits however many v has.

    In the basis v, shift - Q is a chain that leaks by the defects, shift - ratios. The walk is cut at the
    state that it visits most, and nothing is subtracted before the last line.
    """

    def __init__(self, block: Block) -> None:
        self._block, self._settled, self._change_bits = block, False, math.nan

    @cached_property
    def _entries(self) -> np.ndarray:
        return Block(self._block.step.converted(nearest_float), self._block.states).entries(float)

    def _by_powers(self) -> np.ndarray:
        """A first v, for about the cost of one factorization. It most often spares several."""
        vector = np.ones(len(self._entries))
        for _ in range(len(vector) // 16):
            before, vector = vector, np.maximum(self._entries @ vector, 1e-100)
            vector /= vector.max()
            if np.abs(vector / before - 1).max() < 1e-6:
                break
        return vector

    def _factorize(self, vector: np.ndarray, defects: np.ndarray) -> None:
        weights = (vector / max(vector)).astype(float)
        moves = self._entries * weights / weights[:, None]
        if not self._change_bits < -2:
            visits = Absorbing(moves, np.maximum(defects, 1e-280)).visits(np.ones((1, len(moves))))
            self._cut = int(visits.argmax())
        rest = self._rest = np.arange(len(moves)) != self._cut
        self._out, back = moves[self._cut, rest], moves[rest, self._cut]
        self._chain = Absorbing(moves[np.ix_(rest, rest)], defects[rest] + back)
        self._time, self._returning = self._chain.times(np.column_stack([np.ones(len(back)), back])).T

    def step(self, vector: np.ndarray, defects: np.ndarray, precision: int) -> np.ndarray | None:
        """The next v, from defects that are integers over 2^precision; None if floats are out of range."""
        if math.isnan(self._change_bits) and len(vector) >= POWERS_FROM_STATES:
            self._change_bits = 0.0
            return _scaled(vector, self._by_powers(), 0)
        largest = max(defects).bit_length()
        shares, exponent = (defects / (1 << largest)).astype(float), largest - precision
        with np.errstate(all="ignore"):
            if not self._settled:
                self._factorize(vector, np.ldexp(shares, exponent))
            lost = self._chain.times(shares[self._rest, None])[:, 0]
            gained = self._time * (shares[self._cut] + self._out @ lost) / (1 + self._out @ self._time)
            change, factor = gained - lost, np.ldexp(gained, exponent) + self._returning
        if not (np.isfinite(change).all() and np.isfinite(factor).all()):
            return None
        change_bits = math.frexp(np.abs(change).max())[1] + exponent
        self._settled = change_bits <= min(self._change_bits, 0) - GOOD_GAIN_BITS
        self._change_bits = change_bits
        kept, result = vector[self._rest], vector.copy()
        far = np.ldexp(lost, exponent) > 0.5
        result[self._rest] = np.where(far, _scaled(kept, factor, 0), kept + _scaled(kept, change, exponent))
        return result


def _scaled(integers: np.ndarray, floats: np.ndarray, exponent: int) -> np.ndarray:
    """``integers * floats * 2^exponent``, rounded down."""
    mantissas, exponents = np.frexp(floats)
    shifts = exponents.astype(int) + exponent - 53
    products = integers * objects(int, np.ldexp(mantissas, 53))
    return products << shifts.clip(0).astype(object) >> (-shifts).clip(0).astype(object)
