"""A stay that ends only by very many flips. The walk settles, and then leaves at the rate of `ExitPaths`."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from nbnexact.engines.sampled.excursions import Tally, Unsuited
from nbnexact.engines.sampled.intervals import GROUPS, UNSEEN
from nbnexact.engines.sampled.job import BATCH, Answer, Job, OutOfTime
from nbnexact.engines.sampled.linked import WIDEST, Linked, replicated, with_doubts
from nbnexact.engines.sampled.links import Links, Quantity
from nbnexact.engines.sampled.readers import Reader, by_group
from nbnexact.logic.places import Place
from nbnexact.steps.sampler.exit_paths import Annealed, ExitPaths, Stage
from nbnexact.steps.sampler.starts import Starts
from nbnexact.support import compiler

AT_ONCE = 8  # populations, after the first for each group
FIRST_GAPS, MOST_GAPS = 12, 64
CROWDED = 0.25  # unusual flips in the first quarter of a path, beyond which it must begin sooner
SKEWED = 2  # times the median rate of the populations; a larger mean shows that most miss the best ways out


class Annealing(Linked):
    def __init__(
        self, job: Job, paths: ExitPaths, region: Place, starts: Starts, order: int, leaving: Reader | None
    ) -> None:
        self.job, self.paths, self.region, self.starts = job, paths, region, starts
        self._powers, self._reader = np.arange(order + 1), leaving
        self._gaps, self._stages = max(FIRST_GAPS, paths.memory(MOST_GAPS, job.stream.random)), list[Stage]()
        self._rates, self._early = list[float](), list[float]()
        self._start = self._settled = Tally.empty(2, order)
        self._plan()

    @property
    def size(self) -> int:
        return len(self._rates) // GROUPS

    def _plan(self) -> None:
        """Find how long a path must be, and the stages. These populations count for nothing else."""
        stream = self.job.stream

        def is_crowded() -> bool:
            if self._gaps >= MOST_GAPS:
                raise Unsuited
            pilot = self.paths.anneal(self._gaps, self._stages, stream.random, stream.tick)
            stream.spend(pilot.work)
            if GROUPS * pilot.work > self.job.effort(1):
                raise Unsuited
            return bool(pilot.early[: self._gaps // 4].sum() > CROWDED)

        while is_crowded() and is_crowded():  # one population can be so by chance
            self._gaps, self._stages = self._gaps + self._gaps // 2, []

    def _refined(
        self, quantity: Quantity, estimate: Callable[[np.ndarray], Answer], relative: bool
    ) -> Answer:
        job, best = self.job, None
        try:
            while True:
                self._add()
                with np.errstate(all="ignore"):
                    answer = estimate(quantity(self._links()))
                excess = job.excess(answer, relative)
                if np.mean(self._rates) > SKEWED * np.median(self._rates):
                    raise Unsuited
                best = answer if excess * job.error < WIDEST else None
                if best is not None and excess <= 1:
                    return best
        except OutOfTime:
            if best is None:
                job.obstacle += ", and annealing the paths that leave gave no steady rate"
                raise
            return best

    def _add(self) -> None:
        """A population for each group at first, and then for some in turn. And walkers from the start."""
        sampler, stream = self.job.sampler, self.job.stream
        count = AT_ONCE if self._rates else GROUPS
        found, cores = list[Annealed](), compiler.core_count()
        seeds = stream.random.bit_generator.random_raw(count)

        def anneal(batch: np.ndarray, index: int, _: int) -> Annealed:
            return self.paths.anneal(
                self._gaps, self._stages, np.random.default_rng(batch[index]), stream.tick
            )

        for first in range(0, count, cores):  # one for each core, so that Ctrl-C leaves no long work behind
            batch = seeds[first : first + cores]
            found += compiler.in_parallel(partial(anneal, batch), len(batch))
        stream.spend(sum(population.work for population in found))
        rates, counts = np.exp([each.log_rate for each in found]), [len(each.exits) for each in found]
        if not self._rates and not 1e-300 < rates.mean() < self.job.error / 10 / self._settling:
            raise Unsuited
        groups, owners = (len(self._rates) + np.arange(count)) % GROUPS, np.repeat(np.arange(count), counts)
        exits, weights = (
            np.concatenate([each.exits for each in found]),
            (rates / np.maximum(counts, 1))[owners],
        )
        settled = self._tally(exits, groups[owners], weights, np.ones(len(exits)))
        settled.ends[groups, 0] = 1 - rates[:, None]

        run = sampler.run(sampler.begin(self.starts.draw(BATCH, stream), self._settling), stream, self.region)
        left, weights = np.flatnonzero(run.left), np.full(run.left.sum(), GROUPS / BATCH)
        start = self._tally(run.rows[left], left % GROUPS, weights, run.clock[left].astype(float))
        # The time to settle is lost in the stay that follows.
        start.ends[:, 0, 0] = 1 - start.ends[:, 1, 0]

        self._start, self._settled = self._start + start, self._settled + settled
        self._rates += rates.tolist()
        self._early += [each.early[: self._gaps // 8].sum() for each in found]

    @property
    def _settling(self) -> int:
        """The steps that a usual path takes."""
        return math.ceil(self._gaps * self.paths.doses.steps)

    def _tally(self, exits: np.ndarray, groups: np.ndarray, weights: np.ndarray, times: np.ndarray) -> Tally:
        table = self._reader(exits, self.job.stream) if self._reader else np.zeros((len(exits), 0))
        terms = [weights * times**power for power in self._powers]
        ends = np.zeros((GROUPS, 2, len(terms)))
        ends[:, 1] = np.stack([np.bincount(groups, term, GROUPS) for term in terms], 1)
        leaving = np.stack([by_group(table, groups, term, GROUPS) for term in terms], 1)
        return Tally(ends, np.zeros((GROUPS, 0)), leaving)

    def _links(self) -> Links:
        """The `replicates`; then doubts for paths that begin sooner, and for starts that leave at once."""
        # A source's entries count only in their ratios, so sums serve for means.
        ends, during, leaving = with_doubts(replicated([self._settled, self._start]), 2)
        sooner = 1 + 2 * max(float(np.average(self._early, weights=self._rates)), 0)
        ends[-2, 0, 1] *= sooner
        leaving[-2, 0] *= sooner
        for unseen in ends[-1, 1, 1, :1], leaving[-1, 1, 0, :1]:
            unseen += UNSEEN / BATCH
        return Links(ends, during, leaving)
