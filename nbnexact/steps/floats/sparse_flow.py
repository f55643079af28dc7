"""The float step of a sparse matrix, alone or as the update beside noise.

A sweep takes the states in topological order, so it follows every move but those that turn back within a
communicating class (Gauss and Seidel). It is repeated a few times, and what still turns back is a jump, as
the flips are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from types import ModuleType

import numpy as np

from nbnexact.algebra import doubled
from nbnexact.algebra.doubled import multiply
from nbnexact.algebra.graphs import Graph
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps.floats.flips import Flips
from nbnexact.steps.floats.flow import Flow, Jumps, Push, Twin, loops_for
from nbnexact.support import compiler

MOST_DIAMETER = 500
PASSES = 4  # of a sweep through a graph with cycles
FEWEST_SWEEPS = 10
HALVED_FROM_STATES = 1 << 21
LEAST_PUSHED_CHANCE = 1e-100  # so that nothing overflows
_ONE = np.ones(1, complex)

Sweep = Callable[[np.ndarray, np.ndarray, np.ndarray], None]  # of what has landed, is pending, has flowed in


def _hand_over(loops: ModuleType, source: np.ndarray, target: np.ndarray) -> None:
    loops.accumulate(target, source)
    source[:] = 0


class SparseFlow(Flow):
    is_costly = True

    def __init__(
        self,
        graph: Graph,
        codes: np.ndarray,
        palette: Sequence[Scalar],
        steps: int,
        flips: Callable[[ModuleType], Flips] | None = None,
    ) -> None:
        super().__init__(graph.size, steps * (1 + len(codes) // (4 * graph.size)))
        # Unsigned indices spare the compiled loops a test for negative ones.
        bounds, targets = graph.bounds.astype(np.uint64), graph.targets.astype(np.int32, copy=False)
        self._graph, self._edges = graph, (bounds, targets.view(np.uint32), codes.view(f"u{codes.itemsize}"))
        self._weights = Twin(np.array([*map(doubled.from_exact, palette)], complex))
        self._flips, self._steps = flips and flips(self.loops), steps
        self.diameter = min(graph.size, MOST_DIAMETER)
        if self._flips:
            self.diameter, self.may_flicker = self._flips.n, self._flips.may_flicker

    def _moved(self, vector: np.ndarray) -> np.ndarray:
        result = self.buffer(vector)
        self.loops.spread(self._edges, self._weights[vector], vector, result)
        return result

    def step(self, vector: np.ndarray) -> np.ndarray:
        if not (flips := self._flips):
            return self._moved(vector)
        still = self.buffer(vector)
        flips.keep(vector if flips.replaces_update else self._moved(vector), still)
        result = flips.flipped(still, self.buffer(vector))
        if flips.forced is None:
            updated = self._moved(still) if flips.replaces_update else still
            self.loops.add_multiple(result, updated, flips.calm[still][0])
        return result

    def add_updates(self, arrivals: np.ndarray, inflow: np.ndarray) -> None:
        self.loops.accumulate(arrivals, inflow)

    @cached_property
    def step_roundings(self) -> int:
        return self._graph.crowd + 14 + 6 * (self._flips.n if self._flips else 0)

    @property
    def roundings(self) -> int:
        """A term passes each state once in a pass, and meets each edge at its source and at its target."""
        return PASSES * (2 * len(self._graph.targets) + 8 * self.size) + 6 * self.diameter + 20

    def _sweep(self, interior: np.ndarray, sending: Twin, after: Twin) -> Sweep:
        graph, is_tangled = self._graph, self._graph.is_tangled
        # Where one class is most of the work, the order of the classes is not worth the cache that it costs.
        order = (np.flatnonzero(interior) if is_tangled else graph.order[interior[graph.order]]).astype(
            np.uint32
        )
        # Two halves on any number of cores, so that the rounding is the same everywhere.
        middle = self.size // 2 if is_tangled and self.size >= HALVED_FROM_STATES else 0
        orders = np.split(order, [order.searchsorted(middle)]) if middle else [order]
        passes = PASSES if is_tangled or graph.sizes.max() > 1 else 1

        def sweep(landed: np.ndarray, back: np.ndarray, inflow: np.ndarray) -> None:
            loops, weights, factors = self.loops, self._weights[landed], (sending[landed], after[landed])
            pending = [back, *(self.buffer(back) for _ in orders[1:])]

            def one_pass(given: np.ndarray, begin: int, end: int) -> None:
                for half in range(begin, end):
                    loops.sweep(self._edges, weights, orders[half], factors, given, pending[half], inflow)

            for done in range(passes):
                if middle:  # each half takes what the other has sent it
                    _hand_over(loops, pending[1][:middle], back[:middle])
                    _hand_over(loops, back[middle:], pending[1][middle:])
                compiler.in_parallel(partial(one_pass, landed[:0] if done else landed), len(orders))
            if middle:
                loops.accumulate(back, pending[1])

        return sweep

    def _leaving(self) -> np.ndarray:
        """The chance of moving, by state. NumPy takes a step at once, but what follows goes edge by edge."""
        work = 8 + 8 * len(self._graph.targets) // self.size
        self.loops = loops_for(self.size, max(self._steps, FEWEST_SWEEPS) * work)
        leaving = np.zeros(self.size, complex)
        self.loops.leave(self._edges, self._weights.doubled, leaving)
        return leaving

    def pushing(self, region: np.ndarray) -> Push | None:
        weights = self._weights.plain
        if self._flips or weights.min(initial=1, where=weights > 0) < LEAST_PUSHED_CHANCE:
            return None
        sending = np.divide(1, self._leaving().real, out=np.zeros(self.size), where=region)
        return partial(self.loops.push, self._edges, weights, sending)

    def jumps(self, interior: np.ndarray) -> Jumps:
        flips, leaving = self._flips, self._leaving()
        before = after = Twin(_ONE)
        if flips:
            states = np.arange(self.size, dtype=np.int32)
            quiet = Twin(
                multiply(flips.quiet(states[:1] if flips.is_constant else states), flips.calm.doubled)
            )
            before, after = (quiet, after) if flips.replaces_update else (before, quiet)
            self.loops.stay_or_go(leaving, quiet.doubled, np.ascontiguousarray(flips.disturbed(states)))
        leaving[~interior] = 1
        self.loops.invert(leaving)
        sending = Twin(leaving)
        self.loops.scale(leaving, _ONE, np.broadcast_to(before.doubled, self.size).copy(), leaving)
        outside, sweep = np.flatnonzero(~interior), self._sweep(interior, sending, after)

        def jump(landed: np.ndarray, result: np.ndarray) -> np.ndarray:
            loops = self.loops
            inflow, back = self.buffer(landed), self.buffer(landed) if flips else result
            back[:] = 0
            if len(starts := outside[landed[outside] != 0]):
                inflow[starts] = multiply(landed[starts], sending[landed][starts])
                loops.spread(self._edges, self._weights[landed], inflow, back)
                inflow[starts] = 0
            sweep(landed, back, inflow)
            if flips and flips.replaces_update:
                loops.accumulate(landed, inflow)
                flips.keep(landed, landed)
            elif flips:
                flips.keep(back, back)
                landed[:] = inflow
                loops.accumulate(landed, back)
            inflow[outside], back[outside] = back[outside], 0
            if flips:
                loops.accumulate(flips.flipped(landed, result), back)
            return inflow

        return jump
