"""What a report computes. The size of the model decides, never the clock."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from nbnexact.algebra import symbols
from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.fates.stability import Stability
from nbnexact.chains.large.survey import Entry, Survey, names_first, survey
from nbnexact.logic.attractors.core import core_nodes
from nbnexact.logic.basin import Basin
from nbnexact.logic.dynamics import MOST_LISTED_NODES
from nbnexact.logic.network import dynamics_of
from nbnexact.logic.state_set import Attractor
from nbnexact.networks.network import Network
from nbnexact.plots.canvas import MOST_CURVES
from nbnexact.plots.labels import basin_labels
from nbnexact.report.markup import Legend
from nbnexact.report.readings import Readings
from nbnexact.studies.fates import Fate, Numbered, heaviest_first, numbered, rounded, stay_in
from nbnexact.studies.methods import method_of
from nbnexact.support.errors import AccuracyError, LimitError
from nbnexact.support.progress import Progress

MOST_CLOSED_NODES, MOST_CLOSED_BASINS = 5, 8
MOST_FLOAT_NODES = 20
MOST_QUICK_NODES = 16  # above, a float solve takes about a second
MOST_RANDOM_CURVE_NODES = 13
MOST_CORE_BASINS = 200
FEW_CURVES = 5
MOST_SHOWN = 1000
Answer = TypeVar("Answer")
Kind = TypeVar("Kind", bound=Fate)
Value = float | Fraction


class Findings(ABC, Generic[Kind]):
    """Each result is computed when a section first asks for it.

    Attributes
    ----------
    at_p
        The chain of the tables, if it can be solved.
    grid
        The p of the curves, if there are any.
    """

    at_p: Chain | None = None
    grid: Sequence[float] = ()
    in_steps, solves_quickly = True, True

    def __init__(self, chain_at: Callable[[object], Chain], names: Sequence[str], top: int) -> None:
        self.chain_at, self.names, self.top = chain_at, names, top

    @property
    @abstractmethod
    def all(self) -> Sequence[Kind]:
        """As far as they are known."""

    @property
    @abstractmethod
    def ranked(self) -> list[Kind]:
        """Those to show: the best of each name, and then by weight."""

    @cached_property
    def shown(self) -> list[Kind]:
        return sorted(self.ranked, key=lambda fate: fate.index)

    @cached_property
    def main(self) -> list[Kind]:
        """The named fates and the heaviest of those shown, for whatever takes a solve for each."""
        most = MOST_CURVES if self.solves_quickly or not self.at_p else FEW_CURVES
        names = len({fate.name for fate in self.ranked} - {None})
        return sorted(self.ranked[: min(max(most, names), MOST_CURVES)], key=lambda fate: fate.index)

    @cached_property
    def legend(self) -> Legend:
        return Legend(basin_labels(self.shown), self.main)

    @cached_property
    def occupancy(self) -> Sequence[Value]:
        assert self.at_p
        return self.at_p.occupancy().tolist()

    @cached_property
    def lifetimes(self) -> dict[int, Value]:
        """At p, by the number of the fate."""
        assert self.at_p
        fates = self.shown if self.solves_quickly else self.main
        return {fate.index: _confirmed(stay_in(self.at_p, [fate]).mean) for fate in fates}

    @cached_property
    def curves(self) -> tuple[np.ndarray, np.ndarray]:
        """With a row for each p of the grid: the lifetimes of `main`, and the occupancy of every fate."""
        lifetimes, occupancies = [], []
        with Progress("values of p", len(self.grid)) as progress:
            for p in self.grid:
                if self.at_p and p == self.at_p.p:
                    lifetimes.append([self.lifetimes[fate.index] for fate in self.main])
                    occupancies.append(np.array(self.occupancy, float))
                else:
                    chain = self.chain_at(p)
                    lifetimes.append([_confirmed(stay_in(chain, [fate]).mean) for fate in self.main])
                    occupancies.append(_confirmed(chain.occupancy) * np.ones(len(self.all)))
                progress.advance()
        return np.array(lifetimes, float), np.array(occupancies)


def _confirmed(question: Callable[[], Answer]) -> Answer | float:
    """NaN for what floats cannot confirm."""
    try:
        return question()
    except AccuracyError:
        return np.nan


class ClosedForms(NamedTuple):
    lifetimes: Stability
    occupancy: Stability


class Basins(Findings[Basin]):
    """Of a map: closed forms if it is tiny, floats if its core is small, and always series."""

    def __init__(self, network: Network, p: Value | None, noise: str, top: int) -> None:
        dynamics = dynamics_of(network)
        super().__init__(partial(network.noisy, noise=noise), list(dynamics.patterns), top)
        self.network, self.noise, listed = network, noise, dynamics.lists_states
        self.core = network.n if listed else len(core_nodes(dynamics.rules, set()))
        self.solves_quickly = self.core <= MOST_QUICK_NODES
        self.is_quick = self.solves_quickly and listed
        self.terms = 3 if self.is_quick else 2
        self.is_tiny = listed and network.n <= MOST_CLOSED_NODES and len(network.basins) <= MOST_CLOSED_BASINS
        has_few = not listed and self.solves_quickly and not dynamics.exploration and network.basins_complete
        if self.is_tiny:
            self.grid = np.geomspace(1e-4, 0.5, 80).tolist()
        elif self.is_quick:
            self.grid = [step * 10.0**power for power in range(-4, 0) for step in (1, 2, 5)]
        elif (listed and network.n <= MOST_FLOAT_NODES) or (
            has_few and len(network.basins) <= MOST_CORE_BASINS
        ):
            self.grid = [1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.5]
        if p is None and self.grid:
            p = Fraction(1, 100) if self.is_tiny else 0.01
        if p is not None and self.core <= MOST_LISTED_NODES and not dynamics.exploration:
            self.at_p = self.chain_at(p)
        # Some measures tell single states apart, and so need more than the core.
        self.solves_states = bool(self.at_p) and dynamics.may_list_states

    @property
    def all(self) -> Sequence[Basin]:
        return self.network.basins

    @property
    def has_one_basin(self) -> bool:
        return len(self.all) == 1 and self.network.basins_complete

    @cached_property
    def _weights(self) -> list[float] | None:
        return list(map(rounded, self.occupancy)) if self.at_p else None

    @cached_property
    def survey(self) -> Survey:
        if min(self.top, len(self.all)) > MOST_SHOWN:
            raise LimitError(f"a report lists at most {MOST_SHOWN:,} attractors; give a smaller top (--top)")
        return survey(self.network, self.noise, self.terms, self.top, ranking=self._weights)

    @cached_property
    def entries(self) -> dict[Basin, Entry]:
        return {entry.basin: entry for entry in self.survey.entries}

    @cached_property
    def ranked(self) -> list[Basin]:
        def weight(basin: Basin) -> tuple[Value, ...]:
            entry = self.entries[basin]
            if self._weights:
                return (self._weights[basin.index],)
            return entry.limit_occupancy or 0, entry.share.estimate if entry.share else entry.size or 0

        return names_first(sorted(self.entries, key=weight, reverse=True))

    @cached_property
    def passage(self) -> Stability:
        assert self.at_p
        return self.at_p.stability("passage", self.main)

    @cached_property
    def closed(self) -> ClosedForms | None:
        if not self.is_tiny:
            return None
        chain = self.chain_at(symbols.to_sympy("p"))
        return ClosedForms(chain.stability("lifetime"), chain.stability("occupancy"))

    @cached_property
    def curves(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.closed:
            return super().curves
        grid, means = np.array(self.grid), [self.closed.lifetimes.values[basin.index] for basin in self.main]
        return np.array([f(grid) for f in means]).T, np.array(
            [f(grid) for f in self.closed.occupancy.values]
        ).T


class Attractors(Findings[Numbered]):
    """Of a random update. On many nodes, only those that the start leads to."""

    def __init__(self, readings: Readings, chain_at: Callable[[object], Chain], top: int) -> None:
        self.readings, self.chain = readings, readings.chains[-1]
        super().__init__(chain_at, list(words_of(self.chain).patterns), top)
        n, self.is_noisy = len(self.chain.nodes), len(readings.chains) > 1
        self.in_steps = not route_of(self.chain).model.clock.is_continuous
        self.lists_all = n <= MOST_QUICK_NODES and method_of(self.chain) != "sampled"
        if self.lists_all and self.is_noisy:
            self.at_p = self.chain
            self.grid = [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1] * (n <= MOST_RANDOM_CURVE_NODES)

    @cached_property
    def chances(self) -> dict[Attractor, float | Estimate]:
        return self.readings.ask(self.readings.chains[0], lambda chain: chain.fates(self.readings.start))

    @cached_property
    def all(self) -> Sequence[Numbered]:
        return numbered(
            self.chain.attractors if self.lists_all else sorted(self.chances, key=lambda a: a.numbers)
        )

    @cached_property
    def ranked(self) -> list[Numbered]:
        weights = self.occupancy if self.at_p else [self.chances.get(fate, 0) for fate in self.all]
        return names_first(heaviest_first(self.all, lambda fate: weights[fate.index]))[: self.top]

    @property
    def can_compare(self) -> bool:
        return bool(self.at_p) and len(self.all) > 1
