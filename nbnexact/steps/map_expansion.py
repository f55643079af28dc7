"""The expansion of a noisy map whose rates are multiples of the symbol. It runs compiled, modulo primes.

The kernel works on several (start, prime) pairs at once, one in each lane of a vector register.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_poly

from nbnexact.algebra import modular, scalars
from nbnexact.algebra.arrays import packed
from nbnexact.steps.noisy_map import NoisyMap
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Excursions, Start, Walk
from nbnexact.support import compiler
from nbnexact.support.scratch import borrowed

if TYPE_CHECKING:
    from nbnexact.steps.compiled.modular import Layout, Patches

WIDE, NARROW = 4, 2  # lanes
WIDE_UP_TO_NODES, FILLED_UP_TO_NODES = 14, 21
WORK_BETWEEN_CHECKS = 1 << 23  # vectors of memory; then the kernel returns, and can be stopped
PATIENCE = compiler.Patience(3.0, "steps/compiled/modular.py", 4.0)


def _rates(step: Step) -> list[tuple[fmpq, fmpq]] | None:
    """For each node, the multiples of the symbol with which it rises and falls."""
    if not isinstance(step, NoisyMap) or not step.anchors_hold:
        return None
    (flips, update, idle), p, rates = step.shares, fmpq_poly([0, 1]), []
    for factor in step.factors:
        up, down = (fmpq_poly(rate)[1] for rate in (factor[0][1], factor[1][0]))
        if factor != ((1 - up * p, up * p), (down * p, 1 - down * p)):
            return None
        rates.append((up, down))
    return rates if flips == 1 == update + idle and (step.replaces_update or idle == 0) else None


def applies(walk: Walk) -> bool:
    return walk.counted is None and _rates(walk.step) is not None


def lane_count(step: Step, pairs: int = 0) -> int:
    """Wide lanes take twice the memory. On a large step they pay once narrow ones would need two rounds."""
    is_filled = pairs > NARROW * compiler.core_count() and step.size <= 1 << FILLED_UP_TO_NODES
    return WIDE if is_filled or step.size <= 1 << WIDE_UP_TO_NODES else NARROW


def seconds(walk: Walk) -> float:
    """For one power of one row modulo one prime, on one core."""
    per_lane = 1.3e-10 * walk.step.work + 5e-9 * walk.size
    return (walk.order + 1) * per_lane * (1 if lane_count(walk.step) == WIDE else 2.5)


def memory_needed(walk: Walk, powers: int) -> float:
    step, lanes = walk.step, lane_count(walk.step, WIDE * compiler.core_count())
    per_level = (step.work / 6 + step.size) + walk.size * (2 + 2 * min(step.degree, powers))
    return 8.0 * lanes * compiler.core_count() * ((walk.order + 1) * per_level + 4 * step.size)


def denominator(step: Step) -> int:
    """A d for which the step has whole coefficients as a polynomial in p / d."""
    assert isinstance(step, NoisyMap)
    return scalars.common_denominator([*step.numbers, step.shares.update])


def coefficient_bits(excursions: Excursions, powers: int) -> int:
    """With the sign, from a series whose coefficients bound the absolute sums of those of a row.

    A sweep multiplies such a sum by at most the longest path, and the noise by what it adds to the update.
    """
    walk, step = excursions.walk, excursions.walk.step
    assert isinstance(step, NoisyMap) and (rates := _rates(step)) is not None

    def product(times: int) -> fmpz_poly:
        return math.prod(fmpz_poly([1, times * int(max(map(abs, own)))]) for own in rates) * fmpz_poly(1)

    calm = fmpz_poly([abs(int(c)) for c in fmpq_poly(step.shares.update).coeffs()])
    noise, path = product(2) - 1 + 2 * (calm - 1) * product(1), min(step.space.depth, walk.size) + 2
    visits, arrivals = fmpz_poly(path), fmpz_poly(max(start.total for start in excursions.starts))
    for power in range(powers.bit_length()):  # Newton's method for visits = path / (1 - path noise)
        length = min(2 << power, powers)
        visits += (visits * (path - visits + path * noise.mul_low(visits, length))).truncate(length) / path
    for _ in range(walk.order + 1):
        arrivals = arrivals.mul_low(1 + visits * (1 + noise), powers)
    return arrivals.height_bits() + 1


def _quiet_factors(step: NoisyMap, states: np.ndarray) -> tuple[np.ndarray, list[fmpq_poly]]:
    """The chance of no flip as a product of one or two short lists: a number in them for each state."""
    if not step.replaces_update:
        return np.empty((0, len(states)), np.int32), []
    stays = [packed([off] if off == on else [off, on]) for (off, _), (_, on) in step.factors]
    telling = [node for node, own in enumerate(stays) if len(own) == 2]
    rest = math.prod((own[0] for own in stays if len(own) == 1), start=fmpq_poly(step.shares.update))
    halves = [telling[: len(telling) // 2], telling[len(telling) // 2 :]] if telling else [telling]
    kinds, polynomials = np.zeros((len(halves), len(states)), np.int32), list[fmpq_poly]()
    for own, nodes, first in zip(kinds, halves, (rest, fmpq_poly(1)), strict=False):
        products = packed([first])
        for node in nodes:
            products = np.kron(products, stays[node])
            own += own + (states >> step.n - 1 - node & 1)
        own += len(polynomials)
        polynomials.extend(products)
    return kinds, polynomials


class Restarts(NamedTuple):
    """How a walk goes on from the cuts, so that they need no rows of their own.

    An arrival at a cut leads to a Laurent series of departures from each. Its term in p^-a is a departure
    that was due a powers ago. The expansion is linear, so it makes up for that by adding what such a
    departure would have left in its memory by now. Terms with positive powers arrive again by themselves.
    """

    departures: np.ndarray  # the coefficients of p^-a by cut of arrival, cut of departure, and a
    gains: np.ndarray  # the same for the columns of the walk's table

    @property
    def delay(self) -> int:
        return self.departures.shape[2] - 1

    @property
    def needed(self) -> np.ndarray:
        """By cut of departure and a."""
        return (self.departures != 0).any(axis=0)


class MapExpansion:
    """The first `count` powers of a table of excursions.

    With `restarts` it is the table of the whole walk, which has one level, from the power -`delay` on.
    """

    def __init__(self, excursions: Excursions, count: int, restarts: Restarts | None = None) -> None:
        from nbnexact.steps.compiled.modular import Layout

        walk, step = excursions.walk, excursions.walk.step
        assert isinstance(step, NoisyMap) and (rates := _rates(step)) is not None
        self.excursions, self.count, self._restarts = excursions, count, restarts
        self.shape, self._starts = (
            (walk.shape, walk.starts) if restarts else (excursions.shape, excursions.starts)
        )
        outer = walk.region.copy()
        for start in excursions.starts:
            outer[start.states] = True
        outer &= ~excursions.interior
        states = np.concatenate(
            [np.flatnonzero(outer), step.space.sweep_order(excursions.interior)], dtype=np.int32
        )
        members = [excursions.cuts, *(np.argsort(groups.labels, kind="stable") for groups in walk.readouts)]
        sizes = [np.bincount(groups.labels, minlength=groups.count) for groups in walk.readouts]
        kinds, quiet = _quiet_factors(step, states)
        taps = max(min(max((each.degree() for each in quiet), default=1), count - 1), 1)
        # The kernel's sums stay within n / 2 primes of 0.
        room = 2 ** (54 - modular.FLOAT_PRIME_BITS) // (step.n + 2)
        self._layout = Layout(
            states,
            step.space.successors[states].astype(np.int32),
            int(np.count_nonzero(outer)),
            np.concatenate(members, dtype=np.int32),
            np.cumsum(np.concatenate([[0], np.ones(len(excursions.cuts), int), *sizes])),
            step.n,
            all(up.q == 1 == down.q and abs(up) + abs(down) <= room for up, down in rates),
            kinds,
            taps,
            step.replaces_update,
        )
        self._rates = packed(rate for up, down in rates[::-1] for rate in (-up, down))
        self._quiet = packed(each[taps - place % taps] for each in quiet for place in range(2 * taps))

    def run(self, lanes: Sequence[tuple[int, int]], goes_on: Callable[[int], bool]) -> np.ndarray | None:
        """By (prime, row) pair, level, column and power. `goes_on` hears of finished powers, and can stop it.

        Raises ZeroDivisionError if a prime divides a denominator.
        """
        primes, parts = [prime for prime, _ in lanes], []
        numbers = _lanes(self._rates, primes), _lanes(self._quiet, primes)
        with ExitStack() as loans:
            state = _State(self._layout, self.excursions.shape, primes, numbers, loans)
            patches = self._patches(state)
            state.begin([self._starts[row] for _, row in lanes])
            chunk = max(1, WORK_BETWEEN_CHECKS // len(state.memory))
            for first in range(0, self.count, chunk):
                parts.append(state.advance(min(chunk, self.count - first), self.count - 1, patches))
                if not goes_on(len(parts[-1])):
                    return None
        table = np.ascontiguousarray(np.concatenate(parts).transpose(3, 1, 2, 0))
        return self._completed(table, primes, self._restarts) if self._restarts else table

    def _patches(self, state: _State) -> Patches:
        from nbnexact.steps.compiled.modular import Patches

        primes, taps, rings = np.array(state.primes), self._layout.taps, state.rings
        weights, turns = list[fmpq](), list[int]()
        places, values = [np.empty(0, int)], [np.empty((0, len(primes)))]

        def patches() -> Patches:
            return Patches(
                state.memory,
                len(self.excursions.cuts),
                _lanes(packed(weights), state.primes),
                np.array(turns, int),
                np.cumsum(list(map(len, places))),
                np.concatenate(places, dtype=np.int32),
                np.concatenate(values, dtype=float),
            )

        none = patches()
        if not (restarts := self._restarts):
            return none
        for cut, needed in enumerate(restarts.needed):
            state.begin([self.excursions.starts[cut]] * len(primes))
            for age in range(np.flatnonzero(needed).max(initial=-1) + 1):
                state.advance(1, age + 1, none)
                used = np.flatnonzero(state.memory.any(axis=1) & needed[age])
                slots = np.where((rings.start <= used) & (used < rings.stop), (used - rings.start) % taps, -1)
                for slot in np.unique(slots).tolist():
                    own = used[slots == slot]
                    weights.extend(restarts.departures[:, cut, age])
                    turns.append(slot if slot < 0 else (slot - age) % taps)
                    places.append(own - max(slot, 0))
                    values.append(modular.balanced(state.memory[own].astype(np.int64), primes))
        return patches()

    def _completed(self, table: np.ndarray, primes: list[int], restarts: Restarts) -> np.ndarray:
        """Add what the late departures would have brought in the meantime."""
        from nbnexact.algebra.word_kernels import add_multiple

        cuts, delay, count = len(restarts.gains), restarts.delay, self.count
        whole, gains = (
            np.zeros((len(primes), 1, self.shape[2], count)),
            _lanes(restarts.gains.ravel(), primes),
        )
        whole[..., delay:] = table[:, :, cuts:, : max(count - delay, 0)]
        for (cut, column, age), factors in zip(np.ndindex(restarts.gains.shape), gains, strict=True):
            for lane in np.flatnonzero(factors):
                total = whole[lane, 0, column, delay - age :]
                add_multiple(total, table[lane, 0, cut, : len(total)], factors[lane], float(primes[lane]))
        return whole


def _lanes(numbers: np.ndarray, primes: Sequence[int]) -> np.ndarray:
    """The `float_residues` of rationals, by number and prime."""
    own = {
        prime: [modular.balanced(modular.residue(x, prime), prime) for x in numbers] for prime in set(primes)
    }
    return np.ascontiguousarray(np.array([own[prime] for prime in primes], float).T)


class _State:
    """Of the kernel, between two powers."""

    def __init__(
        self,
        layout: Layout,
        shape: tuple[int, int, int],
        primes: list[int],
        numbers: tuple[np.ndarray, np.ndarray],
        loans: ExitStack,
    ) -> None:
        from nbnexact.steps.compiled.modular import Memory

        self._layout, self.primes, self._numbers, self._power = layout, primes, numbers, 0
        (levels, _, columns), n, width = shape, layout.n, len(primes)
        # The gaps keep arrays that are read in step out of the same sets of the cache.
        lengths = np.array(
            [(1 << n) + 24, (n << n >> 1) + 40, layout.kinds.size * layout.taps, layout.kinds.size]
        )
        edges = np.cumsum(levels * lengths)
        sizes = np.array([edges[-1], len(layout.states), len(layout.states), 1 << n])
        ends = np.cumsum(sizes + -sizes % 8)  # so that each begins on a cache line
        arrays = np.split(loans.enter_context(borrowed(ends[-1] * width)).reshape(-1, width), ends[:-1])
        self.memory, self._source, self._y, self._noisy = (a[:k] for a, k in zip(arrays, sizes, strict=True))
        self.rings = slice(edges[1], edges[2])
        parts = zip(np.split(self.memory, edges[:-1]), lengths, strict=True)
        self._memory = Memory(*(part.reshape(levels, length * width) for part, length in parts))
        self._shape = levels, columns, width

    def begin(self, starts: Sequence[Start]) -> None:
        if self._power:
            self.memory[:] = self._power = 0
        for lane, (start, prime) in enumerate(zip(starts, self.primes, strict=True)):
            weights = np.zeros(len(self._noisy))
            weights[start.states] = modular.balanced(start.weights, prime)
            self._source[:, lane] = weights[self._layout.states]

    def advance(self, powers: int, last: int, patches: Patches) -> np.ndarray:
        """By power, level, column and lane. Nothing is prepared for the powers after `last`."""
        from nbnexact.steps.compiled.modular import expand

        found, primes = np.empty((powers, *self._shape)), tuple(map(float, self.primes))
        scratch = self._source, self._y, self._noisy
        expand(primes, self._layout, *self._numbers, self._memory, patches, scratch, found, self._power, last)
        self._power += powers
        return found


class Batch:
    """An expansion modulo some primes. It starts at once, on background threads; `result` waits."""

    def __init__(self, expansion: MapExpansion, primes: Sequence[int]) -> None:
        self._expansion, self._primes, excursions = expansion, primes, expansion.excursions
        self._table = np.empty((len(primes), *expansion.shape, expansion.count))
        self._stopped, self._done = threading.Event(), 0
        pairs = [(index, row) for row in range(expansion.shape[1]) for index in range(len(primes))]
        width = lane_count(excursions.walk.step, len(pairs))
        self._jobs: list[Future[None]] = [
            compiler.threads().submit(self._run, pairs[first : first + width], width)
            for first in range(0, len(pairs), width)
        ]

    def _run(self, pairs: list[tuple[int, int]], width: int) -> None:
        def goes_on(powers: int) -> bool:
            self._done += powers * len(pairs)
            return not self._stopped.is_set()

        lanes = [(self._primes[index], row) for index, row in pairs + pairs[-1:] * (width - len(pairs))]
        if goes_on(0) and (found := self._expansion.run(lanes, goes_on)) is not None:
            for (index, row), part in zip(pairs, found, strict=False):
                self._table[index, :, row] = part

    def result(self, advance: Callable[[float], None] = lambda _: None) -> np.ndarray:
        """The tables by prime, as `float_residues` with a last axis of powers."""
        try:
            reported = 0
            while wait(self._jobs, timeout=0.2).not_done:
                advance(self._done - reported)
                reported = self._done
            for job in self._jobs:
                job.result()
        finally:
            self.stop()
        return self._table

    def stop(self) -> None:
        self._stopped.set()
