"""The sampler of a Boolean map with noise."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nbnexact.logic.attractors import wide_states
from nbnexact.logic.attractors.circuit import Circuit
from nbnexact.logic.attractors.flow import RuleFlow
from nbnexact.logic.attractors.landscape import Cycle, Listing
from nbnexact.logic.attractors.satisfiability import missing_attractors
from nbnexact.logic.dynamics import Dynamics
from nbnexact.logic.places import EVERYWHERE, Place
from nbnexact.steps.noise import Noise
from nbnexact.steps.sampler import circuits, flips, kernels
from nbnexact.steps.sampler.diagram import Diagram
from nbnexact.steps.sampler.exit_paths import MOST_DOSES, Doses, ExitPaths, least_work
from nbnexact.steps.sampler.planes import LANES
from nbnexact.steps.sampler.sampler import LONGEST_SLICE, MOST_BLOCKS, Launch, Sampler, Stream
from nbnexact.support.errors import LimitError

LOCKSTEP_FROM = 0.01  # hits in a step; below it, skipping quiet steps pays
LISTED_NODES = 18  # up to here the landmarks are all the attractors
MOST_LANDMARKS, MOST_SEARCHED_GATES = 128, 3000
SEARCH_EFFORT = 2_000_000
LOGGED_WORDS = 1 << 18  # at once

_NO_LOG = kernels.Log(
    np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0, 0), np.uint64), np.zeros((0, 0), np.int64)
)


class Rounds(NamedTuple):
    """States that walkers passed, by walker and then by time. The last of a walker may be repeated."""

    walkers: np.ndarray
    clocks: np.ndarray
    rows: np.ndarray
    reached: np.ndarray  # every walker's clock


class SynchronousSampler(Sampler):
    forever = kernels.LONGEST

    def __init__(self, dynamics: Dynamics, noise: Noise) -> None:
        super().__init__(dynamics.nodes, flips.channels_of(noise))
        self.dynamics, self._rules, self._circuit = dynamics, dynamics.rules, Circuit(dynamics.rules)
        self._update, self._exact_noise = circuits.compiled(self._circuit), noise
        self._most_steps = max(1 << 18, 200_000_000 // (len(self._circuit.gates) + 8 * self.n))

    def _settings(self, region: Place) -> tuple[object, ...]:
        update, roots = Circuit(self._rules), circuits.blank(self.nodes)
        update.outputs.append(circuits.union(update, region.states, region.rules))
        if region.basins:
            roots.outputs.append(circuits.union(roots, (cycle[0] for cycle in region.basins)))
        programs = circuits.compiled(update), self.n, self._most_steps, circuits.compiled(roots)
        return *programs, region.inverted, self.noise

    def _launch(self, region: Place) -> Launch:
        settings, lockstep = self._settings(region), self.noise.hazard > LOCKSTEP_FROM and not region.basins
        return lambda *blocks: kernels.synchronous(*blocks, *settings, lockstep, _NO_LOG)

    def _moved(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        stream.spend(self._evaluation_work(self._update, rows))
        return circuits.outputs_at(self._update, self.n, rows)

    def _paces(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        return (self._moved(rows, stream) != rows).any(axis=1).astype(float)

    @cached_property
    def _changes(self) -> tuple[Circuit, Sequence[int]]:
        circuit = Circuit(self._rules)
        circuit.outputs = [circuit.join(operator.xor, wire, bit) for bit, wire in enumerate(circuit.outputs)]
        return circuit, range(self.n)

    def roots(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        def launch(walkers: kernels.Walkers, begin: int, end: int) -> None:
            kernels.attractors(walkers, begin, end, self._update, self.n, self._most_steps)

        parts, size = [rows[:0]], MOST_BLOCKS * LANES
        for first in range(0, len(rows), size):
            run = self.begin(rows[first : first + size])
            stream.spend(self._in_blocks("roots", launch, run, stream, 0))
            parts.append(run.rows)
        return np.concatenate(parts)

    def compile(self) -> None:
        super().compile()
        walkers = kernels.Walkers(
            *self.begin(wide_states.as_rows([0], self.n)), np.zeros(1, np.uint64), np.zeros(1, np.int64)
        )
        kernels.attractors(walkers, 0, 0, self._update, self.n, self._most_steps)

    def updated(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        return self._moved(rows, stream)

    def members(self, basin: Cycle) -> Sequence[int]:
        return basin[:1]

    def without_basins(self, place: Place) -> Place:
        if not place.is_basins or not self.dynamics.lists_states:
            return place
        labels = self.dynamics.space.labels
        states = np.flatnonzero(np.isin(labels, [labels[cycle[0]] for cycle in place.basins]))
        return place if 100 * len(states) > len(labels) else Place(states)

    def is_everything(self, place: Place) -> bool:
        if not place.is_basins:
            return super().is_everything(place)
        dynamics = self.dynamics
        is_known = dynamics.lists_states or "cycles" in vars(dynamics)  # a full search can take minutes
        cycles, is_complete = (dynamics.cycles, dynamics.complete) if is_known else self._listing
        return is_complete and set(place.basins) >= set(cycles)

    def landmarks(self) -> np.ndarray:
        given = self.dynamics.exploration.starts if self.dynamics.exploration else ()
        return wide_states.as_rows([*(cycle[0] for cycle in self._listing.cycles), *given], self.n)

    @cached_property
    def _listing(self) -> Listing:
        """A short search of its own, so that samples do not depend on what was asked before."""
        dynamics = self.dynamics
        if self.n <= LISTED_NODES and dynamics.lists_states:
            return Listing(dynamics.cycles, True)
        flow, is_complete, found = RuleFlow(self._rules), False, set[int]()
        with suppress(LimitError):
            if len(self._circuit.gates) <= MOST_SEARCHED_GATES and flow.settles_within(64):
                rows = wide_states.random_rows(2 * MOST_LANDMARKS, self.n, np.random.default_rng(0))
                found.update(flow.fates(rows).tolist())
                for attractor in (
                    missing_attractors(flow, found, SEARCH_EFFORT) if len(found) < MOST_LANDMARKS else ()
                ):
                    if attractor is None or len(found) == MOST_LANDMARKS:
                        is_complete = attractor is None
                        break
                    found.add(attractor)
        return Listing(sorted(flow.cycles[attractor] for attractor in found), is_complete)

    def update_keeps(self, place: Place) -> bool:
        return not len(place.states) and not place.rules

    def nearby(self, row: np.ndarray, stream: Stream) -> Place:
        return Place(basins=((wide_states.as_numbers(self.roots(row[None], stream))[0],),))

    def narrowed(self, basins: Sequence[Cycle]) -> tuple[int, int]:
        first = basins[0][0]
        mask = sum(1 << bit for bit, wire in enumerate(self._circuit.outputs) if wire == bit)
        for cycle in basins:
            mask &= ~(cycle[0] ^ first)
        return mask, first & mask

    def exit_paths(self, region: Place, most_work: float) -> ExitPaths | None:
        noise, p = self._exact_noise, float(self._exact_noise.up[0])
        if not (region.is_basins and len(region.basins) == 1 and noise.is_uniform and 0 < p < 0.5):
            return None
        doses = Doses(self.n, p, noise.replaces_update)
        if len(doses.rounds) > MOST_DOSES or least_work(self._circuit) > most_work:
            return None
        (cycles, is_complete), root = self._listing, region.basins[0][0]
        flow = RuleFlow(self._rules)
        home = flow.cycles[flow.attractors_of([root])[0]]
        # A deep basin is most of the space, and the small rest is far easier to find.
        others = [state for cycle in cycles if cycle[0] != root for state in cycle]
        sides = Diagram.sides(self._rules, others if is_complete else home)
        if not sides or not all(side.count for side in sides):
            return None
        return ExitPaths(self._rules, home, (sides[1], sides[0]) if is_complete else sides, doses)

    def rounds(self, rows: np.ndarray, stops: np.ndarray, stream: Stream) -> Iterator[Rounds]:
        """Walk until the last of the rising `stops`, and tell the states at each stop and after each flip."""
        run, passed = self.begin(rows, stops[0]), np.zeros(len(rows), np.int64)
        room = max(1, min(LOGGED_WORDS // rows.size, 2 * len(stops) + int(self.noise.hazard * stops[-1])))
        settings = self._settings(EVERYWHERE)
        while run.running.any():
            log = kernels.Log(
                stops, passed, np.empty((room, *rows.shape), np.uint64), np.full((room, len(rows)), -1)
            )

            def launch(walkers: kernels.Walkers, begin: int, end: int, log: kernels.Log = log) -> None:
                kernels.synchronous(walkers, begin, end, *settings, False, log)

            stream.spend(self._in_blocks("walks", launch, run, stream, LONGEST_SLICE))
            walkers, entries = np.nonzero(log.clocks.T >= 0)
            yield Rounds(walkers, log.clocks[entries, walkers], log.rows[entries, walkers], run.clock)
