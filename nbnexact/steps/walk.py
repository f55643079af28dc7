"""The one question that engines answer: where does a walk arrive until it has left a region?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from nbnexact.algebra.arrays import packed
from nbnexact.algebra.rationals import typed_rational
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps.groups import Groups, mask_of, summed
from nbnexact.steps.step import Convert, Step


@dataclass(frozen=True, eq=False)
class Start:
    """Weights on states, which are divided by `total`: Python integers, or an array of floats."""

    states: np.ndarray  # state numbers, or a mask
    weights: Scalar = 1  # one for each of `states`, or one for all
    total: Scalar = 1

    @classmethod
    def at(cls, state: int) -> Start:
        return cls(np.array([state]))

    @classmethod
    def uniform(cls, states: np.ndarray) -> Start:
        return cls(states, 1, int(np.count_nonzero(states)) if states.dtype == bool else len(states))

    @classmethod
    def gathered(cls, states: np.ndarray, weights: np.ndarray) -> Start:
        """From states that may repeat."""
        states, weights = summed(states.astype(np.int64), weights)
        return cls(states, weights, weights.sum() if weights.dtype == object else math.fsum(weights))

    def dense(self, size: int, dtype: DTypeLike = object) -> np.ndarray:
        vector = np.zeros(size, dtype)
        vector[self.states] = self.weights
        return vector

    @property
    def mass(self) -> Scalar:
        """The sum of the weights, which for a part of a start is below the total."""
        if np.ndim(self.weights):
            return self.weights.sum()
        return int(np.count_nonzero(self.states)) if self.states.dtype == bool else len(self.states)

    def by_group(self, partitions: Sequence[Groups]) -> np.ndarray:
        """The weight in each group, end to end."""
        parts = []
        for groups in partitions:
            labels = Groups(groups.labels[self.states], groups.count)
            counts = np.bincount(labels.labels, minlength=groups.count).astype(object)
            parts.append(
                labels.sums(self.weights) if np.ndim(self.weights) and len(labels.labels) else counts
            )
        return np.concatenate(parts)

    def support(self, size: int) -> np.ndarray:
        return mask_of(self.states, size)

    def listed(self) -> tuple[np.ndarray, np.ndarray]:
        """The state numbers, and the weight of each."""
        states = np.flatnonzero(self.states) if self.states.dtype == bool else self.states
        return states, self.weights if np.ndim(self.weights) else np.full(len(states), self.weights, object)

    def within(self, region: np.ndarray) -> Start:
        """The part in `region`, with the same total."""
        if self.states.dtype == bool:
            return Start(self.states & region, self.weights, self.total)
        kept = region[self.states]
        return Start(self.states[kept], self.weights[kept] if np.ndim(self.weights) else 1, self.total)

    def whole(self) -> Start:
        """In integers. Floats count as the decimals they were typed as."""
        if not isinstance(self.total, float):
            return self
        exact: list[Scalar] = list(map(typed_rational, [*self.weights.tolist(), self.total]))
        scale = math.lcm(*{int(weight.q) for weight in exact})
        *weights, total = (int(weight * scale) for weight in exact)
        is_all = math.isclose(self.mass, self.total, rel_tol=1e-15)
        return Start(self.states, packed(weights), sum(weights) if is_all else total)

    def in_float_range(self) -> Start:
        if isinstance(self.total, float) or self.total < 2**500:
            return self
        states, weights = self.listed()
        return Start(states, (weights / self.total).astype(float), 1.0)


@dataclass(frozen=True, eq=False)
class Walk:
    """A walk that takes one step from its start, and goes on for as long as it arrives in `region`.

    `Context.arrivals` counts its arrivals, the last one included, in each group of each partition. At
    level j ≤ `order`, an arrival after k steps counts binomial(k, j) times. With `counted`, level j + 1 is
    the walk that goes on after one such step from where level j departs: for a part of the step, k counts
    only that part. Starts may lie outside the region. The walk must be able to leave from every state of the
    region. With `only_ends`, an engine may leave out the columns that hold a state of the region.
    """

    step: Step
    region: np.ndarray
    starts: Sequence[Start]
    partitions: Sequence[Groups] = ()
    order: int = 0
    counted: Step | None = None
    only_ends: bool = False

    @cached_property
    def readouts(self) -> list[Groups]:
        return [Groups.of_mask(self.region), *self.partitions]

    @cached_property
    def size(self) -> int:
        return int(np.count_nonzero(self.region))

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the table of arrivals: level, start, column."""
        return self.order + 1, len(self.starts), self.columns

    def converted(self, convert: Convert) -> Walk:
        return replace(
            self, step=self.step.converted(convert), counted=self.counted and self.counted.converted(convert)
        )

    def possible(self, start: Start) -> np.ndarray:
        """For each column, whether the walk from `start` can arrive there. No number shows that it cannot."""
        step, first = self.step, start.support(self.step.size)
        is_all = step.is_complete and self.size > 1
        return self.holding(slice(None) if is_all else step.next(step.closure(first, self.region)))

    def holding(self, states: np.ndarray | slice) -> np.ndarray:
        """For each column, whether it has one of the states."""
        return np.concatenate([mask_of(groups.labels[states], groups.count) for groups in self.readouts])

    def read(self, arrivals: np.ndarray) -> np.ndarray:
        """The columns of the table, from arrivals by state along the last axis."""
        return np.concatenate([groups.sums(arrivals) for groups in self.readouts], axis=-1)

    @property
    def columns(self) -> int:
        return sum(groups.count for groups in self.readouts)


@dataclass(frozen=True, eq=False)
class Excursions:
    """A walk that also stops on arriving at one of `cuts`, and that also starts from each of them."""

    walk: Walk
    cuts: np.ndarray

    @cached_property
    def interior(self) -> np.ndarray:
        interior = self.walk.region.copy()
        interior[self.cuts] = False
        return interior

    @cached_property
    def starts(self) -> list[Start]:
        return [*map(Start.at, self.cuts), *self.walk.starts]

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the table of arrivals: level, start (the cuts first), column (the cuts, then the groups)."""
        cuts = len(self.cuts)
        return self.walk.order + 1, cuts + len(self.walk.starts), cuts + self.walk.columns

    def read(self, arrivals: np.ndarray) -> np.ndarray:
        """The columns of the table, from arrivals by state along the last axis."""
        return np.concatenate([arrivals[..., self.cuts], self.walk.read(arrivals)], axis=-1)
