"""What the statistics may ask of a simulator, whatever its update and its noise."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nbnexact.logic.attractors import wide_states
from nbnexact.logic.attractors.circuit import Circuit
from nbnexact.logic.attractors.landscape import Cycle
from nbnexact.logic.attractors.state_table import StateTable
from nbnexact.logic.places import EVERYWHERE, Place, state_array
from nbnexact.steps.sampler import circuits, flips, kernels
from nbnexact.steps.sampler.diagram import Diagram
from nbnexact.steps.sampler.exit_paths import ExitPaths
from nbnexact.steps.sampler.kernels import Channels, Walkers
from nbnexact.steps.sampler.planes import ENDLESS, LANES, Program
from nbnexact.support import compiler
from nbnexact.support.errors import LimitError

FIRST_SLICE, LONGEST_SLICE = 50_000, 4_000_000  # work of a block between two returns to Python
MOST_BLOCKS = 64  # at once
THREADS_FROM_WORK = 1e6

Launch = Callable[[Walkers, int, int], None]  # runs a range of blocks


@dataclass
class Stream:
    """The random numbers of one job, and the work that it has taken, in about nanoseconds.

    Work is counted and not timed, so that choices made on it are the same on every machine.
    """

    random: np.random.Generator
    tick: Callable[[], None] = lambda: None  # called several times a second; it may raise
    work: float = 0.0

    def spend(self, work: float) -> None:
        self.work += work
        self.tick()


def total_work(works: np.ndarray) -> float:
    """Of one launch, from that of its blocks."""
    if (works == ENDLESS).any():
        raise LimitError(
            "a path without noise is too long to follow to its attractor, as in large chaotic networks; "
            "activities, trajectories and sets from net.where() need no attractors"
        )
    return float(works.sum() + 50_000)


class Run(NamedTuple):
    """Walkers, each a row of 64-bit words. Those that are `running` can go on."""

    rows: np.ndarray
    clock: np.ndarray
    until: np.ndarray
    status: np.ndarray

    @property
    def left(self) -> np.ndarray:
        """Which walkers stopped at their first state outside the region."""
        return self.status == kernels.LEFT

    @property
    def running(self) -> np.ndarray:
        return self.status == kernels.RUNNING

    @property
    def open(self) -> np.ndarray:
        """Which walkers are inside, and not known to stay there for ever."""
        return (self.status != kernels.LEFT) & (self.status != kernels.TRAPPED)

    def trap(self, chosen: np.ndarray) -> None:
        self.status[chosen] = kernels.TRAPPED


class Swarm(NamedTuple):
    """Walkers that are taken through their steps one hit of the noise at a time."""

    rows: np.ndarray
    flipped: np.ndarray  # in the step under way
    hits: np.ndarray  # in the step under way; 0 between steps
    touched: np.ndarray  # every node that the noise has flipped

    @classmethod
    def at(cls, rows: np.ndarray) -> Swarm:
        return cls(rows, np.zeros_like(rows), np.zeros(len(rows), np.int64), np.zeros_like(rows))

    def take(self, chosen: np.ndarray) -> Swarm:
        return Swarm(*(part.take(chosen, axis=0) for part in self))


class Forks(NamedTuple):
    """What happens next to each walker of a swarm, with steps in which nothing can change left out."""

    calm: np.ndarray  # the chance that it is the update, or the end of the step
    hit: np.ndarray  # the chance that it is a hit
    wait: np.ndarray  # the mean time until then: 0 within a step, and infinite if nothing ever happens
    pace: np.ndarray  # the chance that the update changes the state


class Sampler(ABC):
    is_continuous = False
    time_unit = 1.0  # of the kernel's clocks and rates
    forever: float = math.inf
    beat = 1.0  # about the time in which a node follows its rule
    seldom_share = 0.0  # the largest of the tiny shares that one move can have beside others
    forced = 0, 0  # a mask of nodes that take their values at once, and those values

    def __init__(self, nodes: Sequence[str], noise: Channels) -> None:
        self.nodes, self.n, self.noise = tuple(nodes), len(nodes), noise
        self._launches: dict[Place, Launch] = {}
        self._block_works: dict[str, float] = {}  # in the latest launch of each kind

    @abstractmethod
    def _launch(self, region: Place) -> Launch: ...

    @abstractmethod
    def _paces(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        """The chance that the update changes each state, or the rate at which it does."""

    @abstractmethod
    def _moved(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        """Each state after the update, given that it changes if it can."""

    @property
    @abstractmethod
    def _changes(self) -> tuple[Circuit, Sequence[int]]:
        """Outputs that hold where the update may change a node, and the bit of that node for each."""

    @abstractmethod
    def roots(self, rows: np.ndarray, stream: Stream) -> np.ndarray:
        """For each state, one that is among the `members` of the same basins."""

    @abstractmethod
    def members(self, basin: Cycle) -> Sequence[int]: ...

    def landmarks(self) -> np.ndarray:
        """Rows of states where walkers might linger, and that random states might miss."""
        return wide_states.as_rows((), self.n)

    def without_basins(self, place: Place) -> Place:
        """The same place with the states of its basins listed, where that is cheap."""
        return place

    def is_everything(self, place: Place) -> bool:
        """True only if it is proved."""
        diagram = None if place.basins else Diagram.of(self.nodes, ~place)
        return diagram is not None and not diagram.count

    def update_keeps(self, place: Place) -> bool:
        """True only if it takes noise to leave the place."""
        return False

    def nearby(self, row: np.ndarray, stream: Stream) -> Place:
        """States that are sure to lead where this one does, without noise. Only for `indicator`."""
        return Place(state_array(wide_states.as_numbers(row[None])))

    def narrowed(self, basins: Sequence[Cycle]) -> tuple[int, int]:
        """A mask of nodes that have the same value throughout these basins, and those values."""
        return 0, 0

    def exit_paths(self, region: Place, most_work: float) -> ExitPaths | None:
        """The paths out of a region, if a population of them can be annealed with about this work."""
        return None

    def compile(self) -> None:
        """Load the kernels, or compile them on their first use on a machine."""
        rows, stream = wide_states.as_rows([0], self.n), Stream(np.random.default_rng(0))
        self.indicator([EVERYWHERE])(self.advance(rows, 0, stream), stream)

    # Plain walks.

    def begin(self, rows: np.ndarray, durations: float | np.ndarray = math.inf) -> Run:
        """Walkers at time 0. In discrete time the durations are rounded down."""
        until = np.minimum(durations, self.forever) if self.forever < math.inf else np.asarray(durations)
        until = until if self.is_continuous or until.dtype.kind != "f" else np.floor(until)
        until = np.broadcast_to(until, len(rows)).astype(type(self.forever))
        return Run(rows.copy(), np.zeros_like(until), until, np.zeros(len(rows), np.int8))

    def run(self, run: Run, stream: Stream, region: Place = EVERYWHERE, effort: float = math.inf) -> Run:
        """Move the walkers on, in place, until all have left or are due, or `effort` has been spent."""
        if region not in self._launches:
            if len(self._launches) > 16:
                self._launches.clear()
            self._launches[region] = self._launch(region)
        launch, most = self._launches[region], stream.work + effort
        allowance = LONGEST_SLICE if region is EVERYWHERE else FIRST_SLICE
        while len(pending := np.flatnonzero(run.running)) and stream.work < most:
            for first in range(0, len(pending), MOST_BLOCKS * LANES):
                chosen = pending[first : first + MOST_BLOCKS * LANES]
                part = Run(*(column.take(chosen, axis=0) for column in run))
                work = self._in_blocks("walks", launch, part, stream, allowance)
                for column, values in zip(run, part, strict=True):
                    column[chosen] = values
                stream.spend(work)
            if run.running[pending].mean() > 0.7:  # few lanes were idle
                allowance = min(2 * allowance, LONGEST_SLICE)
        return run

    def advance(self, rows: np.ndarray, durations: float | np.ndarray, stream: Stream) -> np.ndarray:
        return self.run(self.begin(rows, durations), stream).rows

    def _in_blocks(self, kind: str, launch: Launch, run: Run, stream: Stream, allowance: int) -> float:
        blocks = -(-len(run.rows) // LANES)
        seeds = stream.random.bit_generator.random_raw(blocks)
        walkers = Walkers(*run, seeds, np.full(blocks, allowance))

        def work(begin: int, end: int) -> None:
            with np.errstate(all="ignore"):  # where the kernels are interpreted
                launch(walkers, begin, end)

        if blocks * self._block_works.get(kind, math.inf) < THREADS_FROM_WORK:
            work(0, blocks)
        else:
            compiler.in_parallel(work, blocks)
        self._block_works[kind] = walkers.work.mean()
        return total_work(walkers.work) + 30 * len(run.rows)

    @staticmethod
    def _evaluation_work(program: Program, rows: np.ndarray) -> float:
        return 4 * len(program.gates) * (len(rows) // LANES + 1) + 5 * rows.size + 10_000

    # Places.

    def indicator(self, places: Sequence[Place]) -> Callable[[np.ndarray, Stream], np.ndarray]:
        """A function that gives a byte for each row and place: 1 if the state lies there."""
        circuit, tables = circuits.blank(self.nodes), {}
        for column, place in enumerate(places):
            circuit.outputs.append(circuits.union(circuit, place.states, place.rules))
            if place.basins:
                tables[column] = StateTable(wide_states.word_count(self.n))
                members = [state for basin in place.basins for state in self.members(basin)]
                tables[column].add(wide_states.as_rows(members, self.n))
        program, inverted = (
            circuits.compiled(circuit),
            np.array([place.inverted for place in places], np.uint8),
        )

        def indicate(rows: np.ndarray, stream: Stream) -> np.ndarray:
            if not len(rows) or not places:
                return np.zeros((len(rows), len(places)), np.uint8)
            found = circuits.bits_of(circuits.outputs_at(program, self.n, rows), len(places))
            roots = self.roots(rows, stream) if tables else rows
            for column, table in tables.items():
                found[:, column] |= table.find(roots) >= 0
            stream.spend(len(rows) * (len(places) + 20 * len(tables)) + self._evaluation_work(program, rows))
            return found ^ inverted

        return indicate

    @cached_property
    def _flippable(self) -> np.ndarray:
        return flips.flippable(self.noise, self.n)

    @property
    def reaches_everywhere(self) -> bool:
        """Whether the noise alone leads from each state to every other."""
        return bool(self._flippable.all())

    @property
    def flip_time(self) -> float:
        """About the time between two flips of one node; 0 without noise."""
        return self.time_unit * len(self.noise.bits) / (self.noise.hazard or math.inf)

    def noisy_nodes(self, rows: np.ndarray) -> np.ndarray:
        """For each state, the mask of the nodes that the noise can flip."""
        off, on = circuits.rows_of(self._flippable)
        return rows & on | ~rows & off

    def loose_nodes(self, rows: np.ndarray) -> np.ndarray:
        """For each state, a mask of nodes. The others are proved never to change again."""
        free = self.noisy_nodes(rows)
        if self.reaches_everywhere or not len(rows):
            return free
        (circuit, bits), (off, on) = self._changes, circuits.cubes_of(rows, free, self.n)
        while True:
            before = off + on
            for bit, lanes in zip(bits, circuits.possible(circuit, (off, on))[1], strict=True):
                off[bit], on[bit] = off[bit] | lanes, on[bit] | lanes
            if before == off + on:
                return circuits.rows_of(circuits.lanes_of(list(map(int.__and__, off, on)), len(rows)))

    def trapped(self, rows: np.ndarray, region: Place) -> np.ndarray:
        """For each state of the region, whether the walk from it is proved never to leave."""
        free, region = self.loose_nodes(rows), self.without_basins(region)
        still = np.bitwise_or.reduce(free, axis=1) == 0
        if region.basins and region.inverted or not len(rows):
            return still
        circuit = circuits.blank(self.nodes)
        circuit.outputs = [circuits.union(circuit, region.states, region.rules)]
        escapes = circuits.possible(circuit, circuits.cubes_of(rows, free, self.n))[region.inverted]
        return still | (circuits.lanes_of(escapes, len(rows))[:, 0] == 0)

    # Walks that fork at each hit, so that rare hits can be forced and weighted.

    @cached_property
    def _further_hits(self) -> np.ndarray:
        return np.zeros(2) if self.is_continuous else flips.further_hits(self.noise.hazard)

    def forks(self, swarm: Swarm, stream: Stream) -> Forks:
        hit = self._further_hits.take(swarm.hits, mode="clip")
        calm, wait, pace = 1 - hit, np.zeros(len(hit)), np.zeros(len(hit))
        between, hazard = np.flatnonzero(swarm.hits == 0), self.noise.hazard
        pace[between] = paces = self._paces(swarm.rows[between], stream)
        any_hit, moving = (
            (hazard, paces) if self.is_continuous else (-math.expm1(-hazard), paces * math.exp(-hazard))
        )
        events = any_hit + moving
        divisor = np.where(events > 0, events, 1)
        calm[between], hit[between] = moving / divisor, any_hit / divisor
        wait[between] = np.where(events > 0, self.time_unit / divisor, math.inf)
        return Forks(calm, hit, wait, pace)

    def waits(self, means: np.ndarray, stream: Stream) -> np.ndarray:
        """Draws of the times whose means `forks` gave."""
        draws = stream.random.standard_exponential(len(means))
        if self.is_continuous:
            return means * draws
        with np.errstate(divide="ignore"):
            return (means > 0) * (np.floor(draws / -np.log1p(-1 / np.maximum(means, 1))) + 1)

    def fork(
        self, swarm: Swarm, pace: np.ndarray, is_hit: np.ndarray, aims: np.ndarray, stream: Stream
    ) -> Swarm:
        """Take the chosen way for each walker, in place. The uniform `aims` pick the nodes hit."""
        rows, flipped, hits, touched = swarm
        moves, between = ~is_hit & (hits == 0), hits == 0
        if not self.is_continuous:
            if self.noise.replaces_update:  # hits that flipped nothing leave the update in place
                spared = np.flatnonzero(~is_hit & ~between & ~flipped.any(axis=1))
                moves[spared] = stream.random.random(len(spared)) < self._paces(rows[spared], stream)
            else:
                moves |= between & (stream.random.random(len(rows)) < pace)
        rows[moves] = self._moved(rows[moves], stream)
        chosen = np.flatnonzero(is_hit)
        if len(chosen):
            masks = flips.one_hit(self.noise, rows[chosen], aims[chosen]) & ~flipped[chosen]
            rows[chosen] ^= masks
            flipped[chosen] |= masks
            touched[chosen] |= masks
        going_on = is_hit & (not self.is_continuous)
        stream.spend(150 * len(rows) + 300_000)
        return Swarm(rows, flipped * going_on[:, None], (hits + 1) * going_on, touched)
