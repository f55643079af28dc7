"""A walk made from a walk: states that the question cannot tell apart become one.

Forward, states are joined if they have equal chances of stepping into each block: they have the same
future. Backward, they are joined if they are equally fed by each block: they are visited equally often.
Blocks are split by the step's value at a random point until none splits, and then confirmed exactly.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from flint import fmpq

from nbnexact.algebra import scalars
from nbnexact.algebra.arrays import packed
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps.groups import Groups
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.step import Entries, Step, encoded
from nbnexact.steps.walk import Start, Walk

FEW_STATES = 8  # these go straight to the exact test
MOST_SECONDS = 60.0  # of an exact test
MOST_BACKWARD_STARTS = 4
_WORD = 1 << 64
_POINT = [0x9E3779B97F4A7C17 * (4 * k + 1) ** 5 % _WORD for k in range(64)]  # each is 3 modulo 4


def _in_words(step: Step) -> Step:
    """At a point where neither x nor 1 - x is a multiple of 4, so that products keep most of their bits."""
    return step.whole()[0].converted(lambda value: int(scalars.at_point(value, _POINT)) % _WORD)


class Lumping:
    """
    Attributes
    ----------
    size
        The number of blocks. It is a lower bound until `small` is asked for, and nearly always right.
    """

    def __init__(self, walk: Walk, backward: bool | None = None) -> None:
        self._walk, self._inside = walk, np.flatnonzero(walk.region)
        self._steps = [walk.step, *filter(None, [walk.counted])]
        starting = np.zeros_like(walk.region)
        for start in walk.starts:
            starting[start.states] = True
        self._sources = np.flatnonzero(starting & ~walk.region)
        self._blocks, self._backward = Groups.singletons(walk.size), False
        if walk.size > 1 and walk.step.summing_seconds(walk.size) < MOST_SECONDS:
            if backward is not True:
                self._blocks = self._guess(self._on_region(self._readouts.labels), False)
            suits = walk.counted is None and len(walk.starts) + len(self._sources) <= MOST_BACKWARD_STARTS
            if backward or (backward is None and suits and FEW_STATES < self.size > walk.size / 2):
                first = self._on_region(
                    *(encoded(s.dense(walk.step.size)[self._inside])[0] for s in walk.starts), whole=False
                )
                if (blocks := self._guess(first, True)).count < self.size:
                    self._blocks, self._backward = blocks, True

    @property
    def size(self) -> int:
        return self._blocks.count

    @property
    def pays(self) -> bool:
        """Whether a product with `small` is cheaper than one with the walk's own step."""
        step = self._walk.step
        if isinstance(step, SparseStep):
            return self.size < self._walk.size
        return (
            self.size**2 < step.work and step.summing_seconds(self.size + len(self._sources)) < MOST_SECONDS
        )

    @cached_property
    def _readouts(self) -> Groups:
        joint, *others = self._walk.readouts
        for groups in others:
            joint = joint.refined(groups.labels)
        return joint

    def _on_region(self, *values: np.ndarray, whole: bool = True) -> Groups:
        blocks = Groups(np.zeros(len(self._inside), np.int64), 1)
        for each in values:
            blocks = blocks.refined(each[self._inside] if whole else each)
        return blocks

    @cached_property
    def _sinks(self) -> Groups:
        """The states outside, by what is read of them."""
        kinds, labels = np.unique(self._readouts.labels[~self._walk.region], return_inverse=True)
        return Groups(labels, len(kinds))

    def _columns(self, blocks: Groups) -> Groups:
        labels = np.empty(len(self._walk.region), np.int32)
        labels[self._inside], labels[~self._walk.region] = blocks.labels, self._sinks.labels + blocks.count
        return Groups(labels, blocks.count + self._sinks.count)

    def _rows(self, blocks: Groups) -> Groups:
        count = blocks.count + len(self._sources)
        labels = np.full(len(self._walk.region), count, np.int32)
        labels[self._inside], labels[self._sources] = blocks.labels, np.arange(blocks.count, count)
        return Groups(labels, count + 1)

    @cached_property
    def _word_steps(self) -> list[Step]:
        return list(map(_in_words, self._steps))

    def _guess(self, blocks: Groups, backward: bool) -> Groups:
        generator, count = np.random.default_rng(0), 0
        while count < blocks.count < len(self._inside) > FEW_STATES:
            count = blocks.count
            for step in self._word_steps:
                groups = self._rows(blocks) if backward else self._columns(blocks)
                values = generator.integers(_WORD, size=groups.count, dtype=np.uint64)
                values[-1] *= not backward
                vector = values[groups.labels]
                blocks = blocks.refined(
                    (step.times(vector) if backward else step.times_column(vector))[self._inside]
                )
        return blocks if len(self._inside) > FEW_STATES else self._confirmed(blocks, backward)

    def _confirmed(self, blocks: Groups, backward: bool) -> Groups:
        count = 0
        while count < blocks.count < len(self._inside):
            count, groups = blocks.count, self._rows(blocks) if backward else self._columns(blocks)
            for step in self._steps:
                blocks = blocks.refined(step.alike(self._inside, groups, backward))
        return blocks

    @cached_property
    def small(self) -> Walk:
        """On a `SparseStep`: the blocks, then the sinks, then a copy of each start outside the region."""
        walk, inside, sources = self._walk, self._inside, self._sources
        if len(inside) > FEW_STATES:
            self._blocks = self._confirmed(self._blocks, self._backward)
        blocks, columns = self._blocks, self._columns(self._blocks)
        size = columns.count + len(sources)
        members = np.arange(len(inside)) if self._backward else blocks.firsts()
        rows = np.concatenate([inside[members], sources])
        owners = np.concatenate([blocks.labels[members], np.arange(columns.count, size)])
        steps = [
            SparseStep.of(size, self._averaged(step.sums(rows, owners, columns), owners), step.clock)
            for step in self._steps
        ]
        places = columns.labels.copy()
        places[sources] = np.arange(columns.count, size)
        starts = []
        for start in walk.starts:
            states, weights = start.listed()
            gathered = Start.gathered(places[states], weights)
            starts.append(Start(gathered.states, gathered.weights, start.total))
        examples = np.concatenate([columns.firsts(), sources])
        partitions = [Groups(groups.labels[examples], groups.count) for groups in walk.partitions]
        if self._backward and partitions:
            partitions = [Groups.singletons(size)]
        counted = steps[1] if walk.counted else None
        return Walk(steps[0], np.arange(size) < blocks.count, starts, partitions, walk.order, counted)

    def _averaged(self, sums: Entries, owners: np.ndarray) -> Entries:
        if not self._backward:
            return sums
        shares = packed(fmpq(1, max(int(count), 1)) for count in np.bincount(owners))
        return Entries.of(sums.rows, sums.columns, sums.values * shares[sums.rows])

    def restored(self, table: np.ndarray) -> np.ndarray:
        """The table of the walk, from that of `small` in any exact field."""
        walk = self._walk
        if not (self._backward and walk.partitions):
            return table
        blocks, columns, parts = self._blocks, self._columns(self._blocks), [table[..., :2]]
        sizes = np.bincount(columns.labels)
        for groups in walk.partitions:
            pairs, counts = np.unique(
                columns.labels * np.int64(groups.count) + groups.labels, return_counts=True
            )
            part = np.empty((*table.shape[:2], groups.count), object)
            part[...] = table[..., :1] * 0
            for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True):
                block, group = divmod(pair, groups.count)
                whole = block >= blocks.count or count == sizes[block]
                arrivals: Scalar = table[..., 2 + block]
                part[..., group] += arrivals if whole else arrivals * count / int(sizes[block])
            parts.append(part)
        return np.concatenate(parts, axis=-1)
