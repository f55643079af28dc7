"""Weighted walks from a source to the next anchor or out of a region, with rare ways split into many.

At each hit of the noise a walker forks, and both ways are followed with their chances as weights. Walkers
fall into cells by their number of hits and by their distance along a guide. A heavy one is split and a light
one is thinned, so that every cell is passed about equally often, however unlikely it is. The weights keep
all sums unbiased, whatever the guides; a poor guide only makes them noisy.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nbnexact.engines.sampled.intervals import GROUPS, UNSEEN, added
from nbnexact.engines.sampled.readers import Reader, by_group
from nbnexact.logic.attractors.state_table import StateTable
from nbnexact.logic.places import EVERYWHERE, Place
from nbnexact.steps.sampler.circuits import bits_of, rows_of
from nbnexact.steps.sampler.sampler import Forks, Sampler, Stream, Swarm
from nbnexact.steps.sampler.starts import Starts

MOST_HITS = 12  # that cells tell apart
FIRST_CHECK = 32  # generations, from which on walkers should be dwindling
MOST_WORDS = 6_000_000  # of the walkers in one generation
USEFUL = 0.05  # the share of the walks to an end in which a node must be hit, for its guide to count it


class Unsuited(Exception):
    """The walk does not come back to a few states often enough, or its rare ways were not found."""


class Lingers(Exception):
    """Walkers stay about states that are no anchors."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows


class Terrain:
    """Walks end at the anchors, numbered from 0, or with the next number outside the region.

    Attributes
    ----------
    order
        Of the moments of time.
    during, leaving
        Read at all times, and at the first state outside.
    """

    def __init__(
        self,
        sampler: Sampler,
        stream: Stream,
        region: Place,
        order: int,
        during: Reader | None,
        leaving: Reader | None,
    ) -> None:
        self.sampler, self.stream, self.region = sampler, stream, region
        self.order, self.during, self.leaving = order, during, leaving
        self.anchors = StateTable(-(-sampler.n // 64))
        self._inside = sampler.indicator([region])

    def outside(self, rows: np.ndarray) -> np.ndarray:
        return self._inside(rows, self.stream)[:, 0] == 0

    def ends(self, swarm: Swarm, was_hit: np.ndarray) -> np.ndarray:
        """-1 for a walk that goes on."""
        ends, between = np.full(len(swarm.rows), -1), np.flatnonzero(swarm.hits == 0)
        ends[between] = self.anchors.find(swarm.rows[between])
        if self.region is not EVERYWHERE:
            open_ = between[
                (ends[between] < 0) & (was_hit[between] | (not self.sampler.update_keeps(self.region)))
            ]
            ends[open_[self.outside(swarm.rows[open_])]] = self.anchors.size
        return ends


@dataclass
class Guide:
    """Counts the nodes of `mask` that differ from home or were hit, for the walks that end at `ends`."""

    mask: np.ndarray
    ends: list[int]
    floor: float = 0.0  # a chance that is too small to matter
    flux: np.ndarray = field(default_factory=lambda: np.zeros(1))  # the mean weight through each cell


@dataclass
class Tally:
    """Sums for each group of walks."""

    ends: np.ndarray  # [group, end, power]: of the time that it took
    during: np.ndarray  # [group, column]: of the time spent there; column 0 is all time
    leaving: np.ndarray  # [group, power, column]

    @classmethod
    def empty(cls, ends: int, order: int) -> Tally:
        return cls(*(np.zeros((GROUPS, *shape)) for shape in ((ends, order + 1), (0,), (order + 1, 0))))

    def __add__(self, other: Tally) -> Tally:
        return Tally(*(added(mine, vars(other)[name]) for name, mine in vars(self).items()))

    def __mul__(self, factor: float) -> Tally:
        return Tally(*(part * factor for part in vars(self).values()))


class Paths(NamedTuple):
    """What goes with each walker."""

    weights: np.ndarray
    groups: np.ndarray
    hits: np.ndarray
    times: np.ndarray
    was_hit: np.ndarray  # in its latest step

    def take(self, chosen: np.ndarray) -> Paths:
        return Paths(*(part.take(chosen) for part in self))


class Excursions:
    """From one anchor, or from the start, which may itself be an end."""

    def __init__(self, terrain: Terrain, source: int | Starts) -> None:
        self.terrain, self.source, self.exit = terrain, source, terrain.anchors.size
        listed = terrain.anchors.rows[source:] if isinstance(source, int) else source.only()
        # No guide can lead to a rare start.
        self.can_be_guided = isinstance(source, int) or (listed is not None and len(listed) <= GROUPS)
        self.home = (terrain.anchors.rows if listed is None else listed)[0]
        others = [end for end in range(self.exit + 1) if end != source]
        self._first_guide = Guide(~np.zeros_like(self.home), others, 0.0 if isinstance(source, int) else 1.0)
        self.guides: dict[int, Guide] = {}  # by end
        self._chances, self._learnt = np.zeros(self.exit + 1), 0.0
        self._touched = np.zeros((self.exit + 1, terrain.sampler.n))  # weights by end and node
        self.restart()

    def restart(self) -> None:
        """Forget the sums, and keep what they taught."""
        self.size, self.work, self._heaviest = 0, 0.0, np.zeros(self.exit + 1)
        self._sums = Tally.empty(self.exit + 1, self.terrain.order)

    @property
    def means(self) -> Tally:
        return self._sums * (1 / self.size)

    def useful_nodes(self, end: int) -> np.ndarray:
        """The mask of those that walks to this end have tended to hit."""
        weights = self._touched[end]
        return rows_of((weights > USEFUL * weights.max())[None])[0]

    def unseen(self) -> np.ndarray:
        """For each end, a chance that the sample could have missed."""
        floors = np.ones(self.exit + 1)
        for guide in (self._first_guide, *self.guides.values()):
            floor = max(
                self._chances[guide.ends].sum(), guide.floor, guide.flux[guide.flux > 0].min(initial=1)
            )
            floors[guide.ends] = np.minimum(floors[guide.ends], floor)
        count = GROUPS * self.size
        # Hits are forced, and seldom moves are not.
        unforced = min(UNSEEN / count, 10 * self.terrain.sampler.seldom_share)
        return np.maximum(UNSEEN * np.maximum(floors, self._heaviest) / count, unforced)

    def add(self, size: int, check: Callable[[], None]) -> None:
        """One more batch, in which each group passes each cell about `size` times. `check` may raise."""
        before, guides = self.terrain.stream.work, [self._first_guide, *self.guides.values()]
        fluxes = [np.zeros(4 * (MOST_HITS + 1) * (self.terrain.sampler.n + 1)) for _ in guides]
        tally = self._batch(size, guides, fluxes, check)
        share = size / (size + self._learnt)
        for guide, flux in zip(guides, fluxes, strict=True):
            guide.flux = flux if len(guide.flux) == 1 else guide.flux * (1 - share) + flux * share
        self._chances = self._chances * (1 - share) + tally.ends[:, :, 0].mean(axis=0) * share
        self._sums, self.size, self._learnt = self._sums + tally * size, self.size + size, self._learnt + size
        self.work += self.terrain.stream.work - before

    def _begun(self, size: int) -> tuple[Swarm, Paths]:
        if isinstance(self.source, int):
            rows = np.tile(self.home, (GROUPS, 1))
        else:
            rows = self.source.draw(GROUPS * size, self.terrain.stream)
        count = len(rows)
        weights, groups = np.full(count, GROUPS / count), np.arange(count) % GROUPS
        return Swarm.at(rows), Paths(
            weights, groups, np.zeros(count, int), np.zeros(count), np.ones(count, bool)
        )

    def _batch(
        self, size: int, guides: list[Guide], fluxes: list[np.ndarray], check: Callable[[], None]
    ) -> Tally:
        terrain, sampler, stream = self.terrain, self.terrain.sampler, self.terrain.stream
        (swarm, paths), tally, earlier = self._begun(size), self._sums * 0.0, math.inf
        for generation in itertools.count(1):
            check()
            if has_moved := generation > 1 or not isinstance(self.source, int):
                ends = terrain.ends(swarm, paths.was_hit)
                done, going = np.flatnonzero(ends >= 0), np.flatnonzero(ends < 0)
                self._record(tally, swarm.take(done), paths.take(done), ends[done], size)
                swarm, paths = swarm.take(going), paths.take(going)
            if not len(paths.weights):
                break
            forks = sampler.forks(swarm, stream)
            if (still := np.isinf(forks.wait)).any():
                if has_moved:
                    raise Lingers(swarm.rows[still])
                forks.wait[:], forks.calm[:] = 1, 1  # an anchor that is never left
            if generation >= FIRST_CHECK and generation.bit_count() == 1:
                if paths.weights.sum() > 0.7 * earlier:
                    raise Lingers(swarm.rows)
                earlier = paths.weights.sum()
            if terrain.during:
                self._read(tally, terrain.during, swarm, paths, forks, size)

            ways = np.concatenate([paths.weights * forks.calm, paths.weights * forks.hit])
            found = np.maximum(self._chances, tally.ends[:, :, 0].mean(axis=0))
            windows = self._windows(swarm, paths, ways, found, guides, fluxes) / size
            chosen, weights, aims = _resampled(
                ways, windows, MOST_WORDS // (len(self.home) + 4), stream.random
            )
            is_hit, parents = chosen >= len(swarm.rows), chosen % len(swarm.rows)
            swarm, paths, waits = swarm.take(parents), paths.take(parents), forks.wait[parents]
            times = paths.times + (sampler.waits(waits, stream) if terrain.order > 1 else waits)
            paths = Paths(weights, paths.groups, paths.hits + is_hit, times, is_hit | (swarm.hits > 0))
            swarm = sampler.fork(swarm, forks.pace[parents], is_hit, aims, stream)
            stream.spend(len(ways) * (50 + 15 * len(guides)) + 30_000 * len(guides))
        return tally

    def _windows(
        self,
        swarm: Swarm,
        paths: Paths,
        ways: np.ndarray,
        found: np.ndarray,
        guides: list[Guide],
        fluxes: list[np.ndarray],
    ) -> np.ndarray:
        """For each way, the least weight through its cell under any guide."""
        distances = self.terrain.sampler.n + 1
        kinds = (4 * np.minimum(paths.hits, MOST_HITS) + 2 * (swarm.hits > 0)) * distances
        changed, windows = swarm.rows ^ self.home | swarm.touched, np.full(len(ways), np.inf)
        for guide, flux in zip(guides, fluxes, strict=True):
            cells = kinds + sum(np.bitwise_count(word).astype(int) for word in (changed & guide.mask).T)
            cells = np.concatenate([cells, cells + distances])
            flux += np.bincount(cells, ways, len(flux)) / GROUPS
            # No walker need be lighter than its share of the chance that is sought.
            least = max(found[guide.ends].sum(), guide.floor, 1e-300)
            np.minimum(windows, np.maximum(np.maximum(flux, guide.flux), least).take(cells), out=windows)
        return windows

    def _read(
        self, tally: Tally, reader: Reader, swarm: Swarm, paths: Paths, forks: Forks, size: int
    ) -> None:
        stream, spent = self.terrain.stream, paths.weights * forks.wait
        # Most walkers are too light to be worth reading, so one stands for many.
        least = tally.during[:, :1].sum() / (4 * GROUPS * size)
        at = np.flatnonzero(spent > least * stream.random.random(len(spent)))
        groups, spent = paths.groups[at], np.maximum(spent[at], least)
        read = by_group(reader(swarm.rows[at], stream), groups, spent, GROUPS)
        tally.during = added(tally.during, np.c_[np.bincount(groups, spent, GROUPS), read])
        stream.spend(len(at) * min(read.shape[1], self.terrain.sampler.n) + 150_000)

    def _record(self, tally: Tally, swarm: Swarm, paths: Paths, ends: np.ndarray, size: int) -> None:
        terrain, places = self.terrain, self.exit + 1
        terms = [paths.weights * paths.times**power for power in range(terrain.order + 1)]
        for power, term in enumerate(terms):
            tally.ends[:, :, power] += np.bincount(
                paths.groups * places + ends, term, GROUPS * places
            ).reshape(GROUPS, -1)
        if len(away := np.flatnonzero(ends != (self.source if isinstance(self.source, int) else -1))):
            np.maximum.at(self._heaviest, ends[away], paths.weights[away] * size)
            few = away[np.argsort(-paths.weights[away], kind="stable")[:: len(away) // 512 + 1]]
            shares = paths.weights[few] * size * len(away) / len(few)
            np.add.at(
                self._touched, ends[few], bits_of(swarm.touched[few], terrain.sampler.n) * shares[:, None]
            )
        if terrain.leaving and (out := ends == self.exit).any():
            table = terrain.leaving(swarm.rows[out], terrain.stream)
            sums = [by_group(table, paths.groups[out], term[out], GROUPS) for term in terms]
            tally.leaving = added(tally.leaving, np.stack(sums, 1))


def _resampled(
    weights: np.ndarray, windows: np.ndarray, most: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The walkers that go on, some of them many times; their weights, which are near their windows; and a
    uniform number for each, spread evenly over the copies of one walker."""
    windows = windows * max(1.0, (weights / windows).sum() / most)
    ratios = weights / windows
    is_light = ratios < 0.5
    copies = np.where(is_light, random.random(len(ratios)) < ratios, np.maximum(np.floor(ratios), 1)).astype(
        int
    )
    chosen = np.repeat(np.arange(len(ratios)), copies)
    shares = copies[chosen]
    aims = (np.arange(len(chosen)) % shares + random.random(len(chosen))) / shares
    return (
        chosen,
        np.where(is_light[chosen], windows[chosen], weights[chosen] / shares),
        np.minimum(aims, 1 - 2**-53),
    )
