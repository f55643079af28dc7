"""A chain that hardly mixes, solved through the rates between its wells.

Each well gets an anchor, a state that the walk keeps coming back to. Seen only at the anchors, the walk is
a small Markov chain, exactly. Its entries come from `Excursions`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nbnexact.algebra.estimate import Estimate, EstimateArray
from nbnexact.engines.sampled.excursions import Excursions, Guide, Lingers, Terrain, Unsuited
from nbnexact.engines.sampled.intervals import GROUPS, UNSEEN
from nbnexact.engines.sampled.job import BATCH, Answer, Job, OutOfTime
from nbnexact.engines.sampled.linked import WIDEST, Linked, replicated, with_doubts
from nbnexact.engines.sampled.links import Links, Quantity
from nbnexact.engines.sampled.readers import Reader
from nbnexact.logic.attractors import wide_states
from nbnexact.logic.attractors.state_table import StateTable
from nbnexact.logic.places import EVERYWHERE, Place, state_array
from nbnexact.steps.sampler.starts import Starts

MOST_ANCHORS = 32
MOST_ENTRIES = 5e7  # in all versions of the small chain
SETTLING = 100  # beats
RETURN_WORK = 1e7  # for a batch of walkers to come to an anchor
PILOT, FIRST_SIZE = 8, 48  # of the batch that only teaches, and of the next
ROUND_WORK = 5e8
MOST_REVISIONS = 4  # of one guide
FEW = 100  # walks to an end; with fewer, it needs a guide


class Rival(NamedTuple):
    """After `patience`, wells are given up unless they are set to finish within `work`."""

    patience: float = math.inf
    work: float = math.inf


class Wells(Linked):
    def __init__(
        self,
        job: Job,
        region: Place,
        starts: Starts,
        lingering: np.ndarray,
        rival: Rival,
        order: int = 0,
        during: Reader | None = None,
        leaving: Reader | None = None,
    ) -> None:
        self.job, self.starts, self.rival, self._began = job, starts, rival, job.stream.work
        self.terrain = Terrain(job.sampler, job.stream, region, order, during, leaving)
        self._excess = math.inf
        self._anchor(lingering)

    def _check(self) -> None:
        spent = self.job.stream.work - self._began
        if spent > self.rival.patience and spent * self._excess**2 >= self.rival.work:
            raise Unsuited

    def _anchor(self, lingering: np.ndarray) -> None:
        """Add at least one anchor, and more until all these walkers soon come to one."""
        sampler, stream, anchors = self.job.sampler, self.job.stream, self.terrain.anchors
        # Walkers are often stopped just after a hit. At a set time they are where they spend most of it.
        rows = lingering[np.resize(stream.random.permutation(len(lingering)), 2 * BATCH)]
        durations = sampler.beat * stream.random.uniform(SETTLING, 2 * SETTLING, len(rows))
        run, known = sampler.run(sampler.begin(rows, durations), stream, self.terrain.region), anchors.size
        rows = run.rows[~run.left]
        if not len(rows := rows[anchors.find(rows) < 0]):
            rows = lingering[(anchors.find(lingering) < 0) & ~self.terrain.outside(lingering)]
        while len(rows) and anchors.size < MOST_ANCHORS:
            self._check()
            table = StateTable(rows.shape[1])
            commonest = np.bincount(table.add(rows)).argmax()
            anchors.add(table.rows[commonest, None])
            places = Place(state_array(wide_states.as_numbers(anchors.rows)))
            # A walker that needs a flip to get there lingers in a well of its own.
            run = sampler.begin(rows, max(4 * SETTLING * sampler.beat, 0.01 * sampler.flip_time / sampler.n))
            rows = rows[~sampler.run(run, stream, ~places, RETURN_WORK).left]
        if anchors.size == known:
            raise Unsuited
        self.sources = [Excursions(self.terrain, source) for source in (*range(anchors.size), self.starts)]
        self._revisions, self._excess = Counter[tuple[int, int]](), math.inf
        self._possible = self._possible_links()

    def _possible_links(self) -> np.ndarray:
        """For each source and end, False if no walk can go so."""
        sampler, rows, region = self.job.sampler, self.terrain.anchors.rows, self.terrain.region
        result = np.ones((len(rows) + 1,) * 2, bool)
        result[:-1, :-1] = ~((rows[:, None] ^ rows) & ~sampler.loose_nodes(rows)[:, None]).any(axis=2)
        result[:-1, -1] = ~sampler.trapped(rows, region)
        result[:, -1] &= region is not EVERYWHERE
        if (alone := self.starts.only()) is not None and (self.terrain.anchors.find(alone) >= 0).all():
            result[-1] &= np.isin(np.arange(len(result)), self.terrain.anchors.find(alone)) & (len(alone) > 1)
        np.fill_diagonal(result[:-1], False)
        return result

    @property
    def size(self) -> int:
        return max(source.size for source in self.sources)

    def _refined(
        self, quantity: Quantity, estimate: Callable[[np.ndarray], Answer], relative: bool
    ) -> Answer:
        job, best, effects = self.job, None, None
        try:
            while True:
                try:
                    self._sample(effects)
                except Lingers as lingers:
                    best = effects = None
                    self._anchor(lingers.rows)
                    continue
                links, doubted = self._links()
                with np.errstate(all="ignore"):
                    values = quantity(links)
                    changes = np.abs(values[GROUPS + 1 :] - values[0]) / (
                        np.abs(values[0]) if relative else 1
                    )
                changes = (
                    np.nan_to_num(changes, nan=1.0)
                    .clip(0, 1)
                    .max(axis=tuple(range(1, changes.ndim)), initial=0)
                )
                effects = np.zeros(doubted.shape)
                effects[doubted] = changes[: doubted.sum()]
                answer = estimate(values)
                excess = job.excess(answer, relative)
                best, self._excess = (answer, excess) if excess * job.error < WIDEST else (None, math.inf)
                if self._guided(effects):
                    effects = None
                elif best is not None and (
                    excess <= 1 or self._is_stuck(changes[doubted.sum() :], answer, relative)
                ):
                    return best
        except OutOfTime:
            if best is None:
                job.obstacle += ", and forcing the rare flips gave no steady rate"
                raise
            return best

    def _is_stuck(self, allowances: np.ndarray, answer: Estimate | EstimateArray, relative: bool) -> bool:
        """Whether the interval is mostly allowances that no larger sample can shrink."""
        return bool(allowances.max(initial=0) > 0.9 * self.job.error * self.job.excess(answer, relative))

    def _sample(self, effects: np.ndarray | None) -> None:
        """Begin the new sources, or else add to each as its doubts matter and its walks are cheap."""
        for source in self.sources:
            if not source.size:
                source.add(PILOT, self._check)
                source.restart()
                source.add(FIRST_SIZE, self._check)
        if effects is not None:
            sizes, works = np.array([(source.size, source.work) for source in self.sources]).T
            works = np.maximum(works, 0.05 * sizes * (works / sizes).max())
            wanted = np.sqrt((effects.sum(axis=1) + 1e-3 * effects.max() + 1e-300) * sizes**2 / works)
            wanted = np.maximum(wanted / wanted.max(), 0.02)
            growth = min(1.1 * min(self._excess, 2) ** 2, 4)
            wanted *= growth * works.sum() / (wanted * works / sizes).sum()
            for source, more in zip(
                self.sources, np.minimum(wanted - sizes, ROUND_WORK * sizes / works), strict=True
            ):
                if more > 0:
                    source.add(max(int(more), PILOT), self._check)

    def _links(self) -> tuple[Links, np.ndarray]:
        """The `replicates`, and then a doubt for each source and each end that it could have missed."""
        links = replicated([source.means for source in self.sources])
        unseen = np.array([source.unseen() for source in self.sources]) * self._possible
        if (GROUPS + unseen.size) * max(part[0].size for part in links) > MOST_ENTRIES:
            raise Unsuited
        ends, during, leaving = with_doubts(links, int(np.count_nonzero(unseen)))
        for version, (source, end) in enumerate(np.argwhere(unseen), GROUPS + 1):
            chance, more, is_exit = ends[version, source, end, 0], unseen[source, end], end == len(unseen) - 1
            if chance:
                ends[version, source, end] *= 1 + more / chance
                leaving[version, source] *= 1 + more / chance * is_exit
            else:
                ends[version, source, end, 0] = more
                leaving[version, source, 0, :1] += more * is_exit
        self.job.stream.spend(3 * ends.size * len(unseen) + during.size)
        return Links(ends, during, leaving), unseen > 0

    def _guided(self, effects: np.ndarray) -> bool:
        """Give a guide of its own to each link that matters and was hardly seen. False if none needed one."""
        error, changed = self.job.error, False
        for index, source in enumerate(self.sources):
            chances, unseen = source.means.ends[:, :, 0].mean(axis=0), source.unseen()
            for end, guide in source.guides.items():
                if effects[index, end] < error / 1000 and guide.floor < 1:
                    slack = error / 100 / max(effects[index, end], 1e-12)
                    guide.floor = slack * unseen[end] * GROUPS * source.size / UNSEEN
            wanting = (effects[index] > error / 3) & (UNSEEN * chances < FEW * unseen) & source.can_be_guided
            revised = [self._revise(index, int(end)) for end in np.flatnonzero(wanting)]
            if any(revised):
                source.restart()
                changed = True
        return changed

    def _revise(self, index: int, end: int) -> bool:
        source = self.sources[index]
        old = source.guides.get(end)
        mask = source.useful_nodes(end) | (
            old.mask if old else _smallest(self._nearest(source.home, end) ^ source.home)
        )
        if old and (
            ((mask == old.mask).all() and not old.floor) or self._revisions[index, end] > MOST_REVISIONS
        ):
            old.floor = 0.0
            return False
        self._revisions[index, end] += 1
        source.guides[end] = Guide(mask, [end])
        return True

    def _nearest(self, home: np.ndarray, end: int) -> np.ndarray:
        """States that lead to an end, each as near to `home` as a random descent can bring it."""
        terrain, sampler, stream = self.terrain, self.job.sampler, self.job.stream
        if end < terrain.anchors.size:
            rows = terrain.anchors.rows[end, None]
            there = sampler.indicator([sampler.nearby(rows[0], stream)])
        else:
            rows = np.vstack([sampler.landmarks(), wide_states.random_rows(BATCH, sampler.n, stream.random)])
            there = sampler.indicator([~terrain.region])
        if not len(rows := rows[there(rows, stream)[:, 0] > 0]):
            return rows
        rows, masks = rows[stream.random.integers(len(rows), size=BATCH)], wide_states.single_flips(sampler.n)
        orders = stream.random.permuted(np.tile(np.arange(sampler.n), (BATCH, 1)), axis=1)
        for nodes in (*orders.T, *orders.T):
            self._check()
            nearer = rows ^ (rows ^ home) & masks[nodes]
            rows = np.where(there(nearer, stream), nearer, rows)
        return rows


def _smallest(masks: np.ndarray) -> np.ndarray:
    """The union of the smallest masks."""
    sizes = np.bitwise_count(masks).sum(axis=1, dtype=int)
    return np.bitwise_or.reduce(masks[sizes <= sizes.min(initial=1 << 30) + 1])
