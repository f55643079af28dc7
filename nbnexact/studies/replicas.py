"""Simulated counts of replicas by basin, and the paper's statistics of their fluctuations."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.places import read_basins
from nbnexact.logic.basin import Basin
from nbnexact.studies.replica_law import ReplicaLaw, level_of
from nbnexact.support.errors import InputError
from nbnexact.support.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Replicas:
    """Get one from `sample_replicas`. ``counts[k, j]`` replicas are in ``basins[j]`` at ``steps[k]``.

    Examples
    --------
    >>> replicas = nbn.studies.sample_replicas(nbn.Network.from_table([0, 1]), 0.1, 100, 5, start="0")
    >>> replicas.counts[0].tolist()
    [100, 0]
    """

    chain: Chain
    start: Any
    count: int
    basins: tuple[Basin, ...]
    steps: np.ndarray
    counts: np.ndarray

    def counts_in(self, basin: Any) -> np.ndarray:
        """The count at each step in a basin, or in a union given as a list.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        InputError
            If that basin was not counted.

        Examples
        --------
        >>> replicas = nbn.studies.sample_replicas(nbn.Network.from_table([0, 1]), 0.1, 100, 2, seed=1)
        >>> replicas.counts_in(["0", "1"]).tolist()
        [100, 100, 100]
        """
        wanted = read_basins(self.chain.network, basin)
        if missing := [each for each in wanted if each not in self.basins]:
            raise InputError(f"{missing[0]!r} was not counted; add it to basins= in sample_replicas")
        return self.counts[:, [self.basins.index(each) for each in wanted]].sum(axis=1)

    def _above(self, basin: Any, level: Any) -> np.ndarray:
        if len(self.steps) < 2 or (np.diff(self.steps) != 1).any():
            raise InputError("this needs consecutive steps; sample with steps=1000 or range(500, 1500)")
        counts = self.counts_in(basin)
        if level is None:
            level = level_of(ReplicaLaw(self.chain, basin, self.count))
        if not isinstance(level, numbers.Real):
            raise InputError(f"level must be a number of replicas, not {level!r}")
        return counts > float(level)

    def crossing_frequency(self, basin: Any, level: Any = None) -> float:
        """The share of steps in which the count in `basin` passes `level`, by default its exact mean.

        The mean is the stationary one. A count equal to the level is below it.

        Returns
        -------
        float

        Raises
        ------
        InputError
            Unless consecutive steps were recorded.

        Examples
        --------
        >>> replicas = nbn.studies.sample_replicas(nbn.Network.from_table([0, 1]), 0.1, 1, 10_000, seed=1)
        >>> round(replicas.crossing_frequency("0"), 1)
        0.1
        """
        above = self._above(basin, level)
        return float(np.mean(above[1:] != above[:-1]))

    def longest_runs(self, basin: Any, level: Any = None) -> tuple[int, int]:
        """The most consecutive steps with the count above `level`, and the most with it not above.

        `basin` and `level` are as in `crossing_frequency`.

        Returns
        -------
        tuple of int

        Examples
        --------
        >>> replicas = nbn.studies.sample_replicas(nbn.Network.from_table([0, 1]), 0.1, 100, 9, seed=1)
        >>> replicas.longest_runs("0", level=0)
        (10, 0)
        """
        above = self._above(basin, level)
        firsts = np.flatnonzero(np.r_[True, above[1:] != above[:-1]])
        lengths = np.diff(np.r_[firsts, len(above)])
        return int(lengths[above[firsts]].max(initial=0)), int(lengths[~above[firsts]].max(initial=0))

    def __eq__(self, other: Any) -> bool:
        return (
            isinstance(other, Replicas)
            and (self.count, self.basins) == (other.count, other.basins)
            and np.array_equal(self.steps, other.steps)
            and np.array_equal(self.counts, other.counts)
        )

    def __repr__(self) -> str:
        replicas, basins = counted(self.count, "replica"), counted(len(self.basins), "basin")
        return f"<{replicas} in {basins}, steps {self.steps[0]} to {self.steps[-1]}>"
