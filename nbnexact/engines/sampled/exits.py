"""Where a stay ends, and the chance that it has ended by given times."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from nbnexact.algebra.estimate import EstimateArray, stacked
from nbnexact.engines.route import NeverLeaves
from nbnexact.engines.sampled import links
from nbnexact.engines.sampled.excursions import Unsuited
from nbnexact.engines.sampled.intervals import Shares
from nbnexact.engines.sampled.job import BATCH
from nbnexact.engines.sampled.readers import Reader
from nbnexact.engines.sampled.stays import PLAIN_WORK, Stays
from nbnexact.engines.sampled.wells import Rival
from nbnexact.steps.sampler.sampler import Run
from nbnexact.support.errors import AccuracyError


def chances(stays: Stays, reader: Reader) -> EstimateArray:
    """Of leaving for each place of the reader. Walkers that stay open widen the intervals."""
    job, stream, shares, run = stays.job, stays.stream, Shares(), stays.begun(BATCH)
    spare = job.error / 10

    def by_wells(rows: np.ndarray, rival: Rival) -> EstimateArray:
        return stays.rare(lambda linked: linked.shares(links.exits), rows, rival, leaving=reader)

    def add(run: Run, effort: float) -> bool:
        unsettled = stays.follow(run, effort, spare)
        shares.add(reader(run.rows[run.left], stream), len(unsettled))
        shares.open += int(unsettled.sum())
        return bool(unsettled.mean() < job.error)

    def grow(factor: float) -> bool:
        size = job.batch(shares.count, factor, stream.work)
        return size > 0 and add(stays.begun(size), job.effort(0.25))

    try:
        if (answer := stays.first(run, by_wells, spare)) is not None:
            return answer
    except NeverLeaves:
        return stacked([0.0] * reader(run.rows[:0], stream).shape[1])
    if add(run, job.effort(0.5)):
        return job.refined(shares.estimate, grow, False)
    if shares.open > shares.count / 2:
        raise AccuracyError(
            f"sampling cannot tell where the walk leaves for: {job.obstacle}; take more noise"
        )
    return shares.estimate()


def survival(stays: Stays, times: Sequence[float], just_then: bool = False) -> EstimateArray:
    """The chance of being inside at each time, or else of leaving `just_then`."""
    job, sampler, stream, shares = stays.job, stays.sampler, stays.stream, Shares()

    def add(run: Run) -> bool:
        sampler.run(run, stream, stays.region)
        ends = np.sort(run.clock[run.left])
        gone = np.searchsorted(ends, times, "right")
        counts = gone - np.searchsorted(ends, times) if just_then else len(run.rows) - gone
        shares.add_sums(counts, counts, len(run.rows))
        return True

    def grow(factor: float) -> bool:
        size = job.batch(shares.count, factor, stream.work)
        return size > 0 and add(stays.begun(size, times[-1]))

    run = sampler.run(stays.begun(BATCH, times[-1]), stream, stays.region, PLAIN_WORK)
    job.obstacle = f"the first walkers had not reached the time {times[-1]:g}"
    is_beyond = times[-1] > sampler.forever and not run.left.all()
    if not just_then and (run.running.any() or is_beyond):
        # Walkers that are still inside go on until the last time, or until they leave as others have.
        reached = max(float(run.clock[run.open].mean()), 1e-300)
        work = PLAIN_WORK * min(times[-1] / reached, BATCH / (run.left.sum() or 1e-9))
        if rival := stays.rival(np.inf if is_beyond else work):
            with suppress(Unsuited):
                curve = partial(links.survival, times=times, tick=stream.tick)
                found = stays.rare(lambda linked: linked.shares(curve), run.rows[run.open], rival, 2)
                if job.excess(found, False) <= 1 or rival == Rival():
                    return found
    if is_beyond:
        raise AccuracyError("a simulation counts at most 2^62 steps; ask for fewer")
    add(run)
    return job.refined(shares.estimate, grow, False)
