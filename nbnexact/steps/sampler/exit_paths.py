"""Paths that leave a basin, drawn by population annealing. It finds exits that take dozens of flips.

A path is the state before each of some updates, from the attractor on. Its last state is outside, and the
one before is inside. Between them the noise strikes for some rounds, the dose. With flips as likely as
not, such paths are easy to count and to draw. The flips are then made rarer by stages, and the mean change
of weight at each stage multiplies up to an unbiased estimate of the chance of all such paths.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import scipy  # its `special` is slow to load, and loads at its first use

from nbnexact.logic import gates
from nbnexact.logic.attractors import wide_states
from nbnexact.logic.attractors.circuit import Circuit
from nbnexact.logic.attractors.landscape import Cycle
from nbnexact.logic.attractors.state_table import StateTable
from nbnexact.steps.sampler import circuits, path_kernels
from nbnexact.steps.sampler.diagram import Diagram
from nbnexact.steps.sampler.path_kernels import BYTES, POPULATION

SWEEPS = 6  # in a stage
SPREAD = 0.3  # of the logarithm of the weights in a stage
THRESHOLDS, LAZY = 1 << 16, 0.2  # a share of the moves is not tried, or free nodes would only alternate
FLOOR = 1e-4  # in a gap without noise, annealing lets a flip have this share of p
MOST_DOSES = 2000
CHECKED = 128  # paths of a population
NODE_WORK, STAGE_WORK = 400, 1.5e6


class Doses:
    """The rounds of noise between two updates.

    Under "instead", let a round be allowed to flip nothing, and let updates come `calm` times as often as
    rounds. This chain differs only in its pace, and in a gap of it the nodes flip independently.
    """

    def __init__(self, n: int, p: float, replaces_update: bool) -> None:
        self.n, self.p, calm = n, p, (1 - p) ** n
        self.rounds, self.logs, self.pace = np.array([1]), np.zeros(1), 1.0
        self.steps = 1 / max(calm, 1e-300) if replaces_update else 1.0  # for each update
        if replaces_update:
            self.rounds = np.arange(min(int((3 * n + 60) / max(math.log1p(calm), 1e-9)), MOST_DOSES + 1))
            self.logs, self.pace = n * math.log1p(-p) - (self.rounds + 1) * math.log1p(calm), 1 + calm
        chances = np.maximum(self.odd(self.rounds), FLOOR * p)
        self.costs = np.log1p(-chances) - np.log(chances)

    def odd(self, rounds: np.ndarray) -> np.ndarray:
        """The chance that a node has changed after so many."""
        return -np.expm1(rounds * math.log1p(-2 * self.p)) / 2

    def joint(self, coldness: float) -> np.ndarray:
        """By flips and dose, the logarithm of the chance of one gap. Coldness 1 is the true noise."""
        costs = coldness * self.costs
        return self.logs + self.n * scipy.special.log_expit(costs) - np.arange(self.n + 1)[:, None] * costs

    @property
    def usual_flips(self) -> float:
        return float(self.n * np.exp(self.logs) @ scipy.special.expit(-self.costs))


class Stage(NamedTuple):
    coldness: float
    logs: np.ndarray  # of the chance of a gap, by its flips
    sums: np.ndarray  # the distribution function of its dose, by its flips

    @classmethod
    def at(cls, doses: Doses, coldness: float) -> Stage:
        joint = doses.joint(coldness)
        logs = scipy.special.logsumexp(joint, axis=1)
        sums = np.exp(joint - logs[:, None]).cumsum(axis=1)
        return cls(coldness, logs, sums / sums[:, -1:])

    def doses(self, flips: np.ndarray, random: np.random.Generator) -> np.ndarray:
        path_kernels.quantiles(self.sums, flips, places := random.random(flips.shape))
        return places.astype(int)


class Annealed(NamedTuple):
    """What one population gives."""

    log_rate: float  # of leaving for the first time, in a step
    exits: np.ndarray  # first states outside, which have equal weights
    early: np.ndarray  # for each gap, the mean count of flips beyond the usual ones
    work: float


def least_work(circuit: Circuit) -> float:
    """Of a population with short paths and few stages."""
    return 50 * (STAGE_WORK + SWEEPS * 12 * (NODE_WORK * circuit.n + 12 * len(circuit.gates)))


class ExitPaths:
    def __init__(
        self, rules: Mapping[str, gates.Rule], basin: Cycle, sides: tuple[Diagram, Diagram], doses: Doses
    ) -> None:
        self.n, self.doses, self._sides = len(rules), doses, sides
        self._home, circuit = wide_states.as_rows(basin, self.n), Circuit(rules)
        self._update, self._free = circuits.compiled(circuit), path_kernels.moves_of(circuit, circuit.true)
        self._bound = path_kernels.moves_of(circuit, sides[0].wire(circuit))
        alone = circuits.blank(list(rules))
        alone.outputs.append(sides[0].wire(alone))
        self._inside = circuits.compiled(alone)

    def _stage_work(self, gaps: int) -> float:
        free, bound = (
            10 * len(moves.gates) + 80 * len(moves.targets) + NODE_WORK * self.n
            for moves in (self._free, self._bound)
        )
        return SWEEPS * ((gaps - 2) * free + 2 * bound) + STAGE_WORK

    def memory(self, most: int, random: np.random.Generator) -> int:
        """The updates that bring a sample of the basin home. One flip can wait so long for the next."""
        rows, home = self._sides[0].draw(4 * POPULATION, random), StateTable(self._home.shape[1])
        home.add(self._home)
        for updates in range(most):
            if not len(rows := rows[home.find(rows) < 0]):
                return updates
            rows = circuits.outputs_at(self._update, self.n, rows)
        return most

    def anneal(
        self, gaps: int, stages: list[Stage], random: np.random.Generator, tick: Callable[[], None]
    ) -> Annealed:
        """Stages that are missing are added as this population needs them, which biases it a little."""
        paths, flips = self._hottest(gaps, random), np.empty((gaps, POPULATION), np.int32)
        costs, seed = np.zeros((gaps + 1, POPULATION), np.float32), random.bit_generator.random_raw(1)
        log_rate = sum(math.log(side.count) - self.n * math.log(2) for side in self._sides)
        stages[:1], index = stages[:1] or [Stage.at(self.doses, 0)], 0
        while True:
            tick()
            thresholds = -np.log((1 - random.random(THRESHOLDS, np.float32)) / np.float32(1 - LAZY))
            thresholds -= np.float32(1e30) * (thresholds < 0)
            path_kernels.move(paths, costs, self._free, self._bound, thresholds, seed, SWEEPS, flips)
            if stages[index].coldness == 1:
                break
            if (index := index + 1) == len(stages):
                stages.append(self._next(stages[-1], flips))
            logs = (stages[index].logs - stages[index - 1].logs)[flips].sum(axis=0)
            weights = np.exp(logs - logs.max())
            log_rate += logs.max() + math.log(weights.mean())
            dead, parents = _resampled(weights, random)
            path_kernels.replace(paths.reshape(-1, BYTES), dead, parents)
            flips[:, dead] = flips[:, parents]
            costs[:-1] = stages[index].coldness * self.doses.costs[stages[index].doses(flips, random)]
        chosen = random.choice(POPULATION, CHECKED, replace=False)
        rounds = self.doses.rounds[stages[-1].doses(np.ascontiguousarray(flips[:, chosen]), random)]
        rows = [
            circuits.rows_of((state[:, chosen % BYTES] >> chosen // BYTES & 1).T)
            for state in paths.reshape(gaps + 1, self.n, BYTES)
        ]
        first = self._first_exits(rows, rounds, random)
        floors = (1 - FLOOR * self.doses.p) ** (-self.n * (rounds == 0).sum(axis=0))
        share = self.doses.pace * float((first * floors).mean())
        return Annealed(
            log_rate + math.log(share) if share else -math.inf,
            rows[-1][first],
            flips.mean(axis=1) - self.doses.usual_flips,
            len(stages) * self._stage_work(gaps),
        )

    def _hottest(self, gaps: int, random: np.random.Generator) -> np.ndarray:
        rows = [
            self._home[random.integers(len(self._home), size=POPULATION)],
            *(wide_states.random_rows(POPULATION, self.n, random) for _ in range(gaps - 2)),
            *(side.draw(POPULATION, random) for side in self._sides),
        ]
        bits = np.array([circuits.bits_of(state, self.n).T for state in rows]).reshape(
            gaps + 1, self.n, 8, BYTES
        )
        return np.ascontiguousarray(np.packbits(bits, 2, "little").reshape(gaps + 1, -1))

    def _next(self, stage: Stage, flips: np.ndarray) -> Stage:
        slopes = (Stage.at(self.doses, stage.coldness + 1e-6).logs - stage.logs) / 1e-6
        step = SPREAD / (float(slopes[flips].sum(axis=0).std()) + 10 * SPREAD)
        return Stage.at(self.doses, min(stage.coldness + step, 1))

    def _first_exits(
        self, rows: list[np.ndarray], doses: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Which paths are inside until their last round, once each gap's flips are dealt to its rounds."""
        n, p, first = self.n, self.doses.p, np.ones(len(rows[0]), bool)
        for gap, left in enumerate(doses.copy()):
            goal, is_last = circuits.bits_of(rows[gap + 1], n), gap == len(doses) - 1
            due = goal ^ circuits.bits_of(circuits.outputs_at(self._update, n, rows[gap]), n)
            first &= (left > 0) | ~due.any(axis=1)
            while len(going := np.flatnonzero(first & (left > is_last))):
                now, later = self.doses.odd(left[going, None]), self.doses.odd(left[going, None] - 1)
                chances = np.where(due[going], p * (1 - later) / now, p * later / (1 - now))
                due[going] ^= random.random(chances.shape) < chances
                states = circuits.rows_of(goal[going] ^ due[going])
                first[going] = circuits.outputs_at(self._inside, n, states)[:, 0] > 0
                left[going] -= 1
        return first


def _resampled(weights: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The paths that die in systematic resampling, and those whose copies take their places."""
    sums = weights.cumsum()
    edges = np.minimum(sums / sums[-1] * len(weights) + random.random(), len(weights)).astype(int)
    children = np.diff(edges, prepend=0)
    return np.flatnonzero(children == 0), np.repeat(np.arange(len(weights)), np.maximum(children - 1, 0))
