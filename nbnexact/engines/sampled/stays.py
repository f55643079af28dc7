"""Walks in a region: followed to their ends, or solved through their rare events where they last too long."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import numpy as np

from nbnexact.engines.route import NeverLeaves
from nbnexact.engines.sampled.annealing import Annealing
from nbnexact.engines.sampled.excursions import Unsuited
from nbnexact.engines.sampled.intervals import GROUPS
from nbnexact.engines.sampled.job import BATCH, Job
from nbnexact.engines.sampled.linked import Linked
from nbnexact.engines.sampled.readers import Reader
from nbnexact.engines.sampled.wells import Rival, Wells
from nbnexact.logic.places import Place
from nbnexact.steps.sampler.sampler import Run
from nbnexact.steps.sampler.starts import Starts

PLAIN_WORK = 1e8  # of the first batch, beyond which wells may be tried
SMALL_WORK = 2e9  # of a whole plain sample, below which they are not
WELLS_FIRST = 0.08  # of the time, in which wells must find a steady rate or give way to annealing

Result = TypeVar("Result")


class Stays:
    def __init__(self, job: Job, region: Place, starts: Starts) -> None:
        self.job, self.sampler, self.stream = job, job.sampler, job.stream
        self.region, self.starts = region, starts

    def begun(self, count: int, until: float = math.inf) -> Run:
        with self.job.held_up_by("few random states lie where the start is uniform, so start from a state"):
            return self.sampler.begin(self.starts.draw(count, self.stream), until)

    def rare(
        self,
        ask: Callable[[Linked], Result],
        rows: np.ndarray,
        rival: Rival,
        order: int = 0,
        leaving: Reader | None = None,
    ) -> Result:
        """Ask the wells that these walkers linger in. Where plain walks are no rival, annealing is one."""
        job, settings = self.job, (self.region, self.starts)
        paths = job.sampler.exit_paths(self.region, job.effort(1) / GROUPS) if rival == Rival() else None
        if paths:
            with suppress(Unsuited):
                return ask(
                    Wells(job, *settings, rows, Rival(job.effort(WELLS_FIRST)), order, leaving=leaving)
                )
            with suppress(Unsuited):
                return ask(Annealing(job, paths, *settings, order, leaving))
        return ask(Wells(job, *settings, rows, rival, order, leaving=leaving))

    def follow(
        self, run: Run, effort: float = math.inf, spare: float = 0.0, must_end: bool = False
    ) -> np.ndarray:
        """Go on until only the share `spare` is open: inside, and not proved to stay. Returns which are."""
        sampler, stream, last, part = self.sampler, self.stream, self.stream.work + effort, 2e6
        while run.open.sum() > spare * len(run.rows) and run.running.any() and stream.work < last:
            sampler.run(run, stream, self.region, min(part, last - stream.work))
            if not sampler.reaches_everywhere:
                run.trap(np.flatnonzero(run.open)[sampler.trapped(run.rows[run.open], self.region)])
            if must_end and not (run.left | run.open).all():
                raise NeverLeaves
            part = min(2 * part, 1e9)
        return run.open

    def rival(self, batch_work: float) -> Rival | None:
        """What wells must beat if a plain batch takes this work. None if they need not be tried."""
        if batch_work > self.job.effort(0.5):
            return Rival()
        work = batch_work * max(1, 4 / self.job.error**2 / BATCH)
        return Rival(min(work / 10, self.job.effort(0.15)), work) if work > SMALL_WORK else None

    def first(
        self,
        run: Run,
        by_wells: Callable[[np.ndarray, Rival], Result],
        spare: float = 0.0,
        must_end: bool = False,
    ) -> Result | None:
        """Follow the first batch to its end, unless wells give the answer sooner."""
        spent, tried = min(PLAIN_WORK, self.job.effort(0.05)) / 2, 0.0
        after = int(self.follow(run, spent, spare, must_end).sum())
        while after > spare * len(run.rows):
            if not run.left.any() and self._never_left:
                raise NeverLeaves
            before, after = after, int(self.follow(run, spent, spare, must_end).sum())
            if after <= spare * len(run.rows):
                break
            self.job.obstacle = (
                f"{after} of {len(run.rows)} walkers were still inside "
                f"after a time of {run.clock[run.open].min():.3g}"
            )
            work = spent * (2 + math.log(after + 1) / math.log((before + 1) / after))
            rival = self.rival(work if run.running.any() else math.inf)
            if rival and rival.work > 10 * tried:
                tried = rival.work
                with suppress(Unsuited):
                    return by_wells(run.rows[run.open], rival)
            if not run.running.any():
                break
            spent *= 2
        return None

    @cached_property
    def _never_left(self) -> bool:
        return self.sampler.is_everything(self.region)

    def ends(self) -> bool:
        run = self.begun(BATCH)
        self.follow(run, PLAIN_WORK / 10)
        return bool((run.left | run.open).all()) and (bool(run.left.any()) or not self._never_left)
