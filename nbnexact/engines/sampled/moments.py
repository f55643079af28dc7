"""Formulas of the moments of the time that a stay lasts."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nbnexact.algebra.estimate import Estimate
from nbnexact.engines.sampled.excursions import Unsuited
from nbnexact.engines.sampled.intervals import GROUPS, UNSEEN, jackknife, replicates
from nbnexact.engines.sampled.job import BATCH
from nbnexact.engines.sampled.readers import Reader
from nbnexact.engines.sampled.stays import PLAIN_WORK, Stays
from nbnexact.engines.sampled.wells import Rival
from nbnexact.steps.sampler.sampler import Run
from nbnexact.steps.sampler.starts import scattered
from nbnexact.support.errors import AccuracyError

HEAVY_TAIL = 300  # mean stays, beyond which a stay from elsewhere could change the mean unseen


class Moments:
    """`formula` takes E[time^k] for k = 0..order; with `to`, over the walks that leave for its one place."""

    def __init__(
        self, stays: Stays, formula: Callable[[np.ndarray], float], order: int, to: Reader | None
    ) -> None:
        self.stays, self.job, self.sampler, self.stream = stays, stays.job, stays.sampler, stays.stream
        self.formula, self.order, self.to = formula, order, to
        self._sums, self._count, self._longest = np.zeros((GROUPS, order + 1)), 0, 0.0

    def estimate(self) -> Estimate:
        """Raises `NeverLeaves`."""
        job, stays, began = self.job, self.stays, self.stream.work
        run = stays.begun(BATCH)
        probes = self._probes(run.rows)

        def by_wells(rows: np.ndarray, rival: Rival) -> Estimate:
            return self._by_wells(np.vstack([rows, probes.rows[stays.follow(probes, PLAIN_WORK / 4)]]), rival)

        if answer := stays.first(run, by_wells, must_end=not self.to):
            return answer
        self._add(run)
        work = self.stream.work - began
        # A well that few walkers find can still make up the mean.
        job.obstacle = "the region holds a well that walkers seldom enter and seldom leave"
        mean = run.clock[run.left].sum(dtype=float) / BATCH
        probes.until[:] = min(HEAVY_TAIL * max(mean, self.sampler.beat), self.sampler.forever)
        if (slow := stays.follow(probes, 4 * work + PLAIN_WORK)).any():
            with suppress(Unsuited):
                return self._by_wells(probes.rows[slow], Rival(job.effort(0.3)))
            self._finish(probes := self.sampler.begin(probes.rows[slow]), False)
        self._longest = max(self._longest, float(probes.clock[probes.left].max(initial=0)))

        def grow(factor: float) -> bool:
            if size := job.batch(self._count, factor, work * self._count / BATCH):
                self._add(stays.begun(size))
            return size > 0

        job.obstacle = "too few walkers left for that place"
        while self._sums[:, 0].sum() < 10 * GROUPS:
            if not grow(4):
                raise AccuracyError(f"sampling cannot tell this: {job.obstacle}; ask for a smaller error")
        return job.refined(self._so_far, grow, True)

    def _by_wells(self, rows: np.ndarray, rival: Rival) -> Estimate:
        return self.stays.rare(
            lambda linked: linked.value(self.formula, bool(self.to)), rows, rival, self.order, self.to
        )

    def _probes(self, rows: np.ndarray) -> Run:
        """Walkers from all over the region that the noise could reach. A single basin needs none."""
        region = self.stays.region
        if region.is_basins and len(region.basins) == 1:
            return self.sampler.begin(rows[:0])
        return self.sampler.begin(scattered(self.sampler, rows, self.sampler.noisy_nodes(rows), self.stream))

    def _finish(self, run: Run, must_end: bool) -> None:
        if self.stays.follow(run, must_end=must_end).any():
            raise AccuracyError(
                "a stay outlasted the clock, and its well could not be solved; take more noise"
            )

    def _add(self, run: Run) -> None:
        self._finish(run, not self.to)
        times, counted = np.where(run.left, run.clock, 0).astype(float), run.left
        if self.to:
            counted[counted] = self.to(run.rows[counted], self.stream)[:, 0] > 0
        with np.errstate(over="ignore", invalid="ignore"):
            terms = counted[:, None] * times[:, None] ** np.arange(self.order + 1)
        self._sums = self._sums + terms.reshape(-1, GROUPS, self.order + 1).sum(axis=0)
        self._count, self._longest = (
            self._count + len(times),
            max(self._longest, times.max() + self.sampler.beat),
        )

    def _so_far(self) -> Estimate:
        count = self._count
        with np.errstate(over="ignore", invalid="ignore"):
            versions = replicates(self._sums * GROUPS / count)
            doubt = (versions[0] * count + UNSEEN * self._longest ** np.arange(self.order + 1)) / (
                count + UNSEEN
            )
        middle, half = map(float, jackknife(np.array(list(map(self.formula, (*versions, doubt))))))
        if not math.isfinite(middle + half):
            raise AccuracyError("this moment is too large to sample in floats; ask for a lower one")
        return Estimate(middle, middle - half, middle + half)
