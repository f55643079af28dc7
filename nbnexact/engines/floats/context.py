"""One run of a program in floats, which adds up the relative error of what the program has been given."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nbnexact.algebra.bounded import PROMISE, ROUNDOFF, SMALLEST, out_of_range
from nbnexact.algebra.rationals import nearest_float
from nbnexact.algebra.scalars import Scalar
from nbnexact.engines.base import Context, joined, per_unit
from nbnexact.engines.floats import direct, draining
from nbnexact.engines.floats.solver import FLOOR, LEAST_BYTES, TOP, Solver, Unsettled, raised
from nbnexact.logic.dynamics import LARGE_REMEDY
from nbnexact.steps.floats.flow import Flow
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Excursions, Walk
from nbnexact.support import limits
from nbnexact.support.progress import Progress

TINY_STATES, TINY_ENTRIES = 64, 1 << 16  # direct elimination is quicker than iterating
FEW_SPARSE_ENTRIES = 1 << 20
MOST_DENSE_STATES, MOST_DENSE_ENTRIES = 4096, 1 << 25
NOTHING = FLOOR * 2.0**200  # arrivals below this come from the floor alone
SECONDS_PER_STATE = 1.5e-8  # of one iteration, compiled
USUAL_ITERATIONS = 50

# Where to cut a walk. Fewer cuts mean fewer solves; more make each one easier. None eliminates every state.
Cutting = Callable[[Step, np.ndarray], np.ndarray] | None
CUTTINGS: list[Cutting] = [
    lambda step, region: step.traps(region),
    lambda step, region: step.anchors(region),
    None,
]


class FloatContext(Context):
    def __init__(self, cutting: Cutting, tightening: float) -> None:
        self._cutting, self._tightening = cutting, tightening
        self.error, self.amplification = ROUNDOFF, 1.0

    def subtract(self, first: Scalar, second: Scalar) -> Scalar:
        difference = first - second
        spread = np.where(second == 0, 1, (np.abs(first) + np.abs(second)) / np.abs(difference))
        self.amplification *= float(np.max(spread))
        return difference

    def scaled(self, value: Scalar, factor: Scalar) -> Scalar:
        return value * nearest_float(factor)

    def will_eliminate(self, states: int, times: int = 1) -> None:
        """What an elimination gives is a ratio of sums of products with one entry from each row."""
        self.amplification *= times * (2 * states + 1)

    def _is_direct(self, walk: Walk) -> bool:
        step, count = walk.step, walk.size
        rows = count + sum(np.size(start.states) for start in walk.starts if start.within(~walk.region).mass)
        if count <= TINY_STATES and rows * step.size <= TINY_ENTRIES:
            return True
        fits = count <= MOST_DENSE_STATES and rows * step.size <= MOST_DENSE_ENTRIES
        if self._cutting is None and not fits:
            raise Unsettled("too many states to eliminate")
        if self._cutting is not None and self._tightening > 1:
            return False  # the error bound of an elimination grows with the states, and cannot be tightened
        # Without flips that lead everywhere, iterations are many.
        is_slow = rows * step.size <= FEW_SPARSE_ENTRIES and not step.is_complete
        is_dense = TINY_STATES > 0 and (is_slow or step.work > step.size**2 / 4)
        many_starts = TINY_STATES < count <= min(2 * len(walk.starts), MOST_DENSE_STATES)
        return many_starts or (fits and (self._cutting is None or is_dense))

    def table(self, walk: Walk) -> np.ndarray:
        walk = replace(walk, starts=[start.in_float_range() for start in walk.starts])
        if self._is_direct(walk):
            seconds = 2e-8 * walk.size * walk.step.size
            limits.require(
                "this elimination", "hold some nodes with fix()", seconds=seconds, memory=64.0 * walk.size**2
            )
            table, error, cuts = direct.table(walk), direct.entry_error(walk.step), walk.size
        else:
            assert self._cutting is not None
            walk = walk if walk.counted else replace(walk, step=walk.step.conditioned())
            excursions = Excursions(walk, self._cutting(walk.step, walk.region))
            cuts = len(excursions.cuts)
            goal = max(PROMISE / (8 * (walk.order + 1) * (2 * cuts + 1) * self._tightening), ROUNDOFF)
            table, error = _iterated(excursions, goal)
            table = joined(table, cuts)
        # An arrival is a ratio of sums of products of at most one entry for each cut and for the start.
        self.error += (walk.order + 1) * (2 * cuts + 1) * (error + 4 * ROUNDOFF)
        table = per_unit(table, walk.starts)
        if table.dtype == float and (is_small := table[0] < SMALLEST).any():
            for row in np.flatnonzero((is_small & walk.holding(slice(None))).any(axis=1)).tolist():
                # A program that uses such a number is found out by its result.
                table[:, row, is_small[row] & walk.possible(walk.starts[row])] = math.nan
        return table


def _iterated(excursions: Excursions, goal: float) -> tuple[np.ndarray, float]:
    walk, (levels, rows, columns), size = excursions.walk, excursions.shape, excursions.walk.step.size
    limits.require(
        f"a float solve on {size:,} states from {rows} starts",
        LARGE_REMEDY,
        seconds=levels * rows * USUAL_ITERATIONS * (SECONDS_PER_STATE * size + 5e-5),
        memory=size * (LEAST_BYTES + 32.0 * (levels > 1)) + 24.0 * levels * rows * columns,
    )
    flow = walk.step.flow(levels * rows * USUAL_ITERATIONS * (not walk.step.is_complete))
    may_drain = walk.only_ends and levels == 1 and not len(excursions.cuts)
    if may_drain and (drained := draining.table(flow, walk, goal)) is not None:
        return drained, goal
    counted, table, worst = walk.counted.flow() if walk.counted else flow, np.zeros(excursions.shape), 0.0
    with Progress("iterations") as progress:
        solver = Solver(flow, excursions.interior, progress)
        for row, start in enumerate(excursions.starts):
            # A uniform start stays a mask, which is an eighth of the memory.
            is_mask = start.states.dtype == bool and not np.ndim(start.weights)
            source, handed_on, shift, error = (
                start.states if is_mask else start.dense(size, float),
                None,
                0,
                0.0,
            )
            for level in range(levels):
                largest = float((source if handed_on is None else handed_on).max())
                if not largest:
                    break
                power = math.frexp(TOP)[1] - math.frexp(largest)[1]
                arrivals, bound = solver.arrivals(source, power, goal / levels)
                if handed_on is not None:
                    arrivals += raised(handed_on, power)
                shift, error = shift + power, error + bound + 4 * ROUNDOFF
                table[level, row] = _read(flow, excursions, arrivals, shift)
                if level < walk.order:
                    reached = excursions.interior & (arrivals > NOTHING)
                    visits = arrivals * reached + (0 if level else raised(source, power))
                    handed_on = counted.step(visits.astype(complex)).real.copy()
                    source = handed_on * excursions.interior
                del arrivals
            worst = max(worst, error)
    return table, worst


def _read(flow: Flow, excursions: Excursions, arrivals: np.ndarray, shift: int) -> np.ndarray:
    walk = excursions.walk
    scaled = np.concatenate([arrivals[excursions.cuts], *(flow.sums(g, arrivals) for g in walk.readouts)])
    row = np.ldexp(scaled, -shift)
    # What is as small as the floor is 0, unless every state can be reached.
    certain = walk.step.is_complete and walk.counted is None and walk.size > len(excursions.cuts) + 1
    real = scaled > (0 if certain else NOTHING)
    lost = real & (row < SMALLEST)
    if lost[: len(excursions.cuts) + 2].any():
        raise out_of_range()
    return np.where(lost, math.nan, row * real)
