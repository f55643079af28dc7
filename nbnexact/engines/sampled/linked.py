"""Estimates from the versions of a small chain, however its links were found."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from nbnexact.algebra.estimate import Estimate, EstimateArray
from nbnexact.engines.sampled.excursions import Tally
from nbnexact.engines.sampled.intervals import GROUPS, UNSEEN, added, jackknife, replicates
from nbnexact.engines.sampled.job import Answer
from nbnexact.engines.sampled.links import Links, Quantity, moments

WIDEST = 0.3  # a half-width beyond which the spread of the groups is no guide to the error


def replicated(sources: Sequence[Tally]) -> Links:
    """The `replicates` of the small chain that has these sources."""
    parts = []
    for tallies in zip(*(vars(source).values() for source in sources), strict=True):
        widest = max(tallies, key=lambda tally: tally.shape[-1]) * 0
        parts.append(replicates(np.stack([added(tally, widest) for tally in tallies], 1)))
    return Links(*parts)


def with_doubts(links: Links, count: int) -> Links:
    """So many more versions, each the whole sample, for the caller to alter."""
    return Links(*(np.concatenate([part, part[[0] * count]]) for part in links))


class Linked(ABC):
    @property
    @abstractmethod
    def size(self) -> int:
        """Of a group of the sample."""

    @abstractmethod
    def _refined(
        self, quantity: Quantity, estimate: Callable[[np.ndarray], Answer], relative: bool
    ) -> Answer:
        """Sample until the estimate from the quantity's versions is good enough."""

    def shares(self, quantity: Quantity) -> EstimateArray:
        def estimate(values: np.ndarray) -> EstimateArray:
            middle, half = jackknife(values)
            # A place that was hardly met could hold what one more walker would bring.
            unmet = UNSEEN / (GROUPS * self.size)
            half = half + (4 * np.maximum(half, unmet) >= np.minimum(middle, 1 - middle)) * unmet
            return EstimateArray(*np.clip([middle, middle - half, middle + half], 0, 1))

        return self._refined(quantity, estimate, False)

    def value(self, formula: Callable[[np.ndarray], float], of_one_place: bool) -> Estimate:
        """A formula of the `moments`."""

        def quantity(links: Links) -> np.ndarray:
            return np.array(list(map(formula, moments(links, of_one_place))))

        def estimate(values: np.ndarray) -> Estimate:
            middle, half = map(float, jackknife(values))
            if not half < abs(middle) < math.inf:
                return Estimate(1, -math.inf, math.inf)
            factor = math.exp(max(half / abs(middle), 1e-12))
            return Estimate(middle, *sorted([middle / factor, middle * factor]))

        return self._refined(quantity, estimate, True)
