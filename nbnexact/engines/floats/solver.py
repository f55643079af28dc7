"""Solve for the arrivals of one start, with a bound on the relative error of every entry.

The unknown x is where flips land in the interior: x = b + J x, with J ≥ 0 given by `Jumps`. GMRES works
on x divided by its current estimate, so that tiny entries count as much as large ones. Residuals r are
computed in doubled precision. Any v with v - J v ≥ |r| bounds the error, and such a v is found and checked.

The time goes into passes over memory and into fresh pages, so vectors are few, reused, and worked in tiles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from nbnexact.algebra import doubled
from nbnexact.algebra.bounded import ROUNDOFF
from nbnexact.engines.floats.krylov import gmres
from nbnexact.steps.floats.flow import Flow
from nbnexact.support import compiler, limits
from nbnexact.support.errors import AccuracyError
from nbnexact.support.progress import Progress
from nbnexact.support.tiles import computed, tiled

# Sources are scaled to TOP, and FLOOR is added everywhere so that each entry has a scale. Their ratio is
# far below the smallest float, so the floor never shows in a result.
TOP, FLOOR = 2.0**500, 2.0**-700
MOST_CYCLES = 60
WORK_BYTES, LEAST_BYTES = 88, 112  # for each state: beside the basis, and with the shortest one
STALLED = 1e-3  # a full basis that shrinks the residual less than this is too short
HASTY_FROM_STATES, HASTY_REDUCTION = 1 << 18, 1e-7  # with a basis in single precision
THRIFTY_FROM_STATES = 1 << 21  # the vectors of one precision are freed for those of the other
FAR_TOO_SMALL = 100
PLAIN_RESIDUALS_DOWN_TO = 1e-11
PLAIN_ESTIMATES_DOWN_TO = 1e-14
BASIS_BYTES, SHORTEST_BASIS, LONGEST_BASIS = 2**31, 16, 300


def basis_length(size: int, wanted: int, entry_bytes: int) -> int:
    """As many vectors as are useful or `wanted`, or as there is room for."""
    room = max(limits.memory_limit() / size, LEAST_BYTES) - WORK_BYTES
    useful = max(BASIS_BYTES // (8 * size), SHORTEST_BASIS, wanted)
    return int(min(useful, room // entry_bytes, LONGEST_BASIS, size + 1))


class Unsettled(AccuracyError):
    """The iteration did not reach the accuracy asked for; other cuts may."""


def raised(vector: np.ndarray, power: int) -> np.ndarray:
    """Times 2^`power`, which may itself be beyond the range of floats."""
    return vector * 2.0 ** (power // 2) * 2.0 ** (power - power // 2)


def _total(vector: np.ndarray) -> float:
    return sum(tiled(np.ndarray.sum, vector))


def _largest(formula: Callable[..., np.ndarray], *vectors: np.ndarray) -> float:
    """Not a number if any entry is none."""
    return float(np.array(tiled(lambda *tiles: formula(*tiles).max(), *vectors)).max())


class Solver:
    """Its vectors are 0 outside the interior, and those that serve as a scale are positive inside."""

    def __init__(self, flow: Flow, interior: np.ndarray, progress: Progress) -> None:
        self._jumps, self._flow, self._progress = flow.jumps(interior), flow, progress
        self._interior, self._count = interior, max(1, int(np.count_nonzero(interior)))
        self._careful = flow.may_flicker or flow.is_costly or flow.size < HASTY_FROM_STATES
        # Near p = 1, flips alone have n + 1 eigenvalues, all near ±1, and an early restart loses them all.
        self._wanted_length = 2 * flow.diameter + 6 if flow.may_flicker else 0
        self._pairs: dict[type, list[np.ndarray]] = {}
        self._basis: np.ndarray | None = None

    def _work(self, kind: type) -> list[np.ndarray]:
        """Two vectors, for a jump to start from and to land in."""
        if kind not in self._pairs:
            if self._flow.size >= THRIFTY_FROM_STATES:
                self._pairs, self._basis = {}, None
            self._pairs[kind] = [compiler.aligned_zeros(self._flow.size, kind) for _ in range(2)]
        return self._pairs[kind]

    def _jump(
        self, formula: Callable[..., np.ndarray], *vectors: np.ndarray, kind: type = float
    ) -> np.ndarray:
        """J of the formula's values, good until the next jump. It is not 0 outside the interior."""
        departing, result = self._work(kind)
        self._jumps(computed(formula, departing, *vectors), result)
        self._progress.advance()
        return result

    def _ratio(self, values: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return self._flow.loops.ratio(values, scale, np.empty(len(scale)))

    def _size(self, residual: np.ndarray, scale: np.ndarray) -> float:
        """The root mean square of the ratio."""
        squares = tiled(lambda *tiles: np.square(self._ratio(*tiles)).sum(), residual, scale)
        return math.sqrt(sum(squares) / self._count)

    def _correct(self, residual: np.ndarray, scale: np.ndarray, target: float) -> float:
        """Solve e - J e = residual, and put e over `scale` in its place. Returns the `_size` that is left."""
        loops = self._flow.loops

        def apply(vector: np.ndarray) -> np.ndarray:
            result = self._jump(np.multiply, vector, scale)
            tiled(loops.ratio, result, scale, result)
            return result

        self._work(float)
        if self._basis is None:
            kind = np.dtype(float if self._careful else np.float32)
            length = basis_length(len(scale), self._wanted_length, kind.itemsize)
            self._basis = np.empty((length, len(scale)), kind)
        tiled(loops.ratio, residual, scale, residual)
        size = math.sqrt(loops.overlaps(residual[None], residual)[0] / self._count)
        reduction = max(target / max(size, 1e-300), 1e-13 if self._careful else HASTY_REDUCTION)
        reached = gmres(loops, apply, residual, size * math.sqrt(self._count), self._basis, reduction)
        if reached > STALLED and reached > reduction:
            self._wanted_length = 3 * len(self._basis)
            self._be_careful()
        return size * reached

    def _be_careful(self) -> None:
        self._careful, self._basis = True, None

    def _rough(self, first: np.ndarray) -> np.ndarray:
        """Sum the series b + J b + ... until every entry has its order of magnitude."""

        def add(total: np.ndarray, term: np.ndarray, interior: np.ndarray) -> bool:
            term *= interior
            is_growing = (term > 3 * total).any()
            total += term
            return bool(is_growing)

        total, term = first.copy(), first
        for _ in range(2 * self._flow.diameter + 8):
            term = self._jump(np.asarray, term)
            if not any(tiled(add, total, term, self._interior)):
                break
        if self._flow.may_flicker:
            # The series spreads too slowly then. Solve without a scale, and keep what stands above the error.
            rest, top = self._jump(np.asarray, term) * self._interior, total.max()
            self._correct(rest, top * self._interior, 1e-12)
            total += top * np.where(rest > 1e-9 * rest.max(), rest, 0)
        return total

    def arrivals(self, source: np.ndarray, power: int, goal: float) -> tuple[np.ndarray, float]:
        """The arrivals from the source times 2^`power`, which is at most about TOP, and their error bound."""
        first, residual, interior = np.empty(len(source)), np.empty(len(source)), self._interior
        computed(
            lambda y, inside: (y + FLOOR) * inside,
            first,
            self._jump(lambda s: raised(s, power), source),
            interior,
        )
        # The estimate is landed + rest. Unless it needs that precision, the pages of rest are never touched.
        supplied, landed, rest = _total(first), self._rough(first), np.zeros(len(source))
        expected, target, history, is_doubled = 1.0, goal / 12, list[float](), False
        for _ in range(MOST_CYCLES):
            jumps_per_visit = max(_total(landed) / supplied if supplied else 1.0, 1.0)
            wanted, arrivals = target / jumps_per_visit, None
            if expected > max(wanted, PLAIN_RESIDUALS_DOWN_TO):
                image = self._jump(np.asarray, landed)
                computed(lambda y, inside, b, x: y * inside + b - x, residual, image, interior, first, landed)
                del image
                if _largest(lambda r, x: r > FAR_TOO_SMALL * x, residual, landed):
                    computed(lambda x, r: x + np.maximum(r, 0), landed, landed, residual)
                    continue  # a scale so far off would mislead GMRES, and a plain step mends it
            else:
                arrivals = self._precise(source, power, landed, rest, residual)
            size = self._size(residual, landed)
            if arrivals is not None and size <= 3 * wanted:
                bound = self._bound(residual, landed, first, goal)
                if bound <= goal:
                    return arrivals, bound + 3 * ROUNDOFF
                target *= min(size / wanted, 1.0) * max(goal / bound, 1e-3) / 4
                wanted = target / jumps_per_visit
                self._precise(source, power, landed, rest, residual)
            del arrivals
            if history and not self._careful and size > max(STALLED * history[-1], 30 * expected):
                self._be_careful()
            history.append(size)
            if not math.isfinite(size) or (len(history) > 6 and size > min(history[:-6]) / 2):
                break
            stretch = self._balance(residual, first, 1.0)
            expected = self._correct(residual, landed, wanted * (1 + stretch))
            is_doubled |= wanted < PLAIN_ESTIMATES_DOWN_TO
            tiled(partial(_improve, stretch, is_doubled), landed, rest, residual, first)
        raise Unsettled("the iteration did not settle")

    @staticmethod
    def _balance(residual: np.ndarray, first: np.ndarray, unsolved: float) -> float:
        """The multiple of x that conserves mass; take it off the residual.

        x - J x is b less `unsolved` times the residual. When the walk rarely ends, x is the one slow mode,
        and restarted GMRES would lose sight of it.
        """
        left = _total(residual)
        lost = _total(first) - unsolved * left
        stretch = left / lost if lost > 0 else 0.0
        stretch = stretch if stretch > -0.9 else 0.0
        computed(lambda r, b: r * (1 + stretch * unsolved) - stretch * b, residual, residual, first)
        return stretch

    def _precise(
        self, source: np.ndarray, power: int, landed: np.ndarray, rest: np.ndarray, residual: np.ndarray
    ) -> np.ndarray:
        """The arrivals that the estimate implies. It also sets the residual."""

        def depart(total: np.ndarray, more: np.ndarray, own: np.ndarray, *estimate: np.ndarray) -> None:
            total[:], (more.real, more.imag) = raised(own, power), estimate
            self._flow.loops.accumulate(total, more)

        def left(y: np.ndarray, large: np.ndarray, small: np.ndarray, inside: np.ndarray) -> np.ndarray:
            return (y.real - large + FLOOR + y.imag - small) * inside

        departing, arrivals = self._work(complex)
        tiled(depart, departing, arrivals, source, landed, rest)
        inflow = self._jumps(departing, arrivals)
        computed(left, residual, arrivals, landed, rest, self._interior)
        self._flow.add_updates(arrivals, inflow)
        return computed(np.real, np.empty(len(source)), arrivals)

    def _bound(self, residual: np.ndarray, landed: np.ndarray, first: np.ndarray, goal: float) -> float:
        """A bound on |error| / x in every entry, or infinity. It overwrites the residual."""
        ratio, rounding = self._ratio, self._flow.roundings * doubled.ROUNDOFF
        slack = computed(lambda r, x: np.abs(r) + rounding * x, residual, residual, landed)
        # x - J x is b less the residual, so a multiple of x will do if that is small beside b everywhere.
        share = _largest(ratio, slack, first)
        if share <= goal / 1.01:
            return 1.01 * share
        mean = sum(tiled(lambda *tiles: ratio(*tiles).sum(), slack, landed)) / self._count
        lift = 1 / (_largest(ratio, slack, landed) + mean)  # keeps clear of underflow
        computed(lambda s, x: s * lift + mean * lift * x, slack, slack, landed)
        self._work(float)
        majorant, left = np.zeros(len(slack)), slack.copy()
        for _ in range(8):
            stretch = self._balance(left, first, 0.0)
            self._correct(left, slack, 0.02)
            tiled(partial(_raise_majorant, stretch), majorant, left, slack, landed)
            self._shortfall(majorant, slack, left)
            assured = 1 - _largest(ratio, left, slack)
            if assured > 0.2:
                return 1.01 * _largest(ratio, majorant, landed) / assured / lift
            self._be_careful()
        return math.inf

    def _shortfall(self, vector: np.ndarray, needed: np.ndarray, result: np.ndarray) -> None:
        """An upper bound on needed - (v - J v), with rounding errors well below `needed`."""
        is_plain = self._flow.roundings * ROUNDOFF * _largest(self._ratio, vector, needed) <= 0.05
        rounding = self._flow.roundings * (ROUNDOFF if is_plain else doubled.ROUNDOFF)

        def short(y: np.ndarray, v: np.ndarray, need: np.ndarray, inside: np.ndarray) -> np.ndarray:
            return (need - (v - y.real - y.imag - rounding * y.real)) * inside

        image = self._jump(np.asarray, vector, kind=float if is_plain else complex)
        computed(short, result, image, vector, needed, self._interior)


def _improve(
    stretch: float,
    is_doubled: bool,
    landed: np.ndarray,
    rest: np.ndarray,
    share: np.ndarray,
    first: np.ndarray,
) -> None:
    # A correction too large for its scale may overshoot below 0; x ≥ b holds in truth.
    correction = np.maximum((share + stretch) * landed, np.maximum(first / 2, landed * 1e-6) - landed)
    if is_doubled:
        correction += rest
        rest[:] = correction - ((landed + correction) - landed)
    landed += correction


def _raise_majorant(
    stretch: float, majorant: np.ndarray, share: np.ndarray, slack: np.ndarray, landed: np.ndarray
) -> None:
    np.maximum(majorant + stretch * landed + share * slack, slack, out=majorant)
