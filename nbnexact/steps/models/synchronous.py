"""A network that updates all its nodes at once, with noise."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from nbnexact.algebra.scalars import key_of
from nbnexact.logic import gates, interchange
from nbnexact.logic.attractors import satisfiability
from nbnexact.logic.attractors.core import core_nodes
from nbnexact.logic.attractors.landscape import Cycle
from nbnexact.logic.dynamics import Dynamics, require_listable
from nbnexact.logic.places import Independent, Law, Place, Weighted
from nbnexact.steps import kronecker
from nbnexact.steps.groups import Groups
from nbnexact.steps.models import counted as counted_nodes
from nbnexact.steps.models import held_inputs, listed, random_update
from nbnexact.steps.models.base import Each, Frame, Model, Needs
from nbnexact.steps.models.listed import ListedFrame, Projection
from nbnexact.steps.moves import Moves, Timing, towards
from nbnexact.steps.noise import Noise
from nbnexact.steps.noisy_map import NoisyMap
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.step import Step
from nbnexact.support.errors import LimitError, UndefinedError

if TYPE_CHECKING:
    from nbnexact.steps.sampler.sampler import Sampler

MOST_COUNTS = 1024
HELD_FROM_NODES = 17
SMALL_BASINS_FROM_NODES, MOST_SMALL_STATES = 17, 256


def relevant_nodes(dynamics: Dynamics, noise: Noise, needs: Needs) -> tuple[str, ...]:
    """The nodes that the question depends on."""
    if listed.needs_every_node(needs):
        return dynamics.nodes
    places, rules = listed.places_of(needs), dynamics.rules
    named = {name for place in places for name in place.named_nodes}
    named |= {dynamics.nodes[node] for node in noise.telling()}
    if needs.each is Each.BASIN or any(place.basins for place in places):
        return core_nodes(rules, named)
    return listed.ancestors({name: gates.names_in(rule) for name, rule in rules.items()}, named)


def _only_basins(needs: Needs) -> Place | None:
    """The basins of a stay, if the question tells nothing else apart."""
    region = needs.within
    if needs.each or not region or not region.is_basins:
        return None
    is_all = all(place.is_basins and place.basins == region.basins for place in listed.places_of(needs))
    return region if is_all else None


class _MapFrame(ListedFrame):
    step: NoisyMap

    def __init__(self, dynamics: Dynamics, noise: Noise, projection: Projection) -> None:
        self._dynamics, kept = dynamics, projection.positions
        require_listable(projection.n)
        space = (
            dynamics.space if projection.n == dynamics.n else dynamics.landscape.part(projection.kept).space
        )
        super().__init__(NoisyMap(space, noise.of(kept), noise.calm_without(kept)), projection)

    def _labels(self, cycles: Collection[Cycle]) -> np.ndarray:
        return self.step.space.labels[self.projection(np.array([cycle[0] for cycle in cycles], object))]

    def _in_basins(self, cycles: Collection[Cycle]) -> np.ndarray:
        space, labels = self.step.space, self._labels(cycles)
        return (
            space.labels == labels[0]
            if len(labels) == 1
            else np.isin(np.arange(space.basin_count), labels)[space.labels]
        )

    def basins(self) -> Groups:
        space, cycles = self.step.space, self._dynamics.cycles
        if len(cycles) < space.basin_count:
            raise LimitError(
                f"net.basins lists {len(cycles):,} of {space.basin_count:,} attractors; "
                "hold the inputs with fix()"
            )
        if self.projection.n == self._dynamics.n:
            return Groups(space.labels, len(cycles) + 1)
        return Groups(np.argsort(self._labels(cycles)).astype(np.int32)[space.labels], len(cycles) + 1)

    def part(self, flips: bool) -> Step:
        return self.step.part(flips)

    def slopes(self, node: int, of: str) -> tuple[Step, Step]:
        if of != "noise":
            raise UndefinedError("a synchronous update has no rates; ask for the sensitivity to the noise")
        return listed.noise_slopes(self.step, node)


class _SmallBasins(ListedFrame):
    """The states of some basins, and one more for all others."""

    def __init__(
        self,
        dynamics: Dynamics,
        noise: Noise,
        projection: Projection,
        states: np.ndarray,
        updated: np.ndarray,
    ) -> None:
        kept, size = projection.positions, len(states)
        factors, calm = noise.of(kept).factors(), noise.calm_without(kept)
        origins, matrix = states if noise.replaces_update else updated, np.zeros((size + 1, size + 1), object)
        matrix[:size, :size] = kronecker.entries(factors, origins[:, None], states[None, :], object)
        if noise.replaces_update:
            moved, rows = kronecker.scaled(matrix.diagonal()[:size].copy(), calm), np.arange(size)
            matrix[rows, rows] -= moved
            matrix[rows, np.searchsorted(states, updated)] += moved
        matrix[:, size] = 1 - matrix.sum(axis=1)
        super().__init__(SparseStep.of_matrix(matrix), projection, states)

    def _in_basins(self, cycles: Collection[Cycle]) -> np.ndarray:
        return np.arange(self.step.size) < self.step.size - 1


class Synchronous(Model):
    has_basins = True

    def __init__(self, dynamics: Dynamics, noise: Noise) -> None:
        self._dynamics, self._noise, self.nodes = dynamics, noise, dynamics.nodes
        self._frames: dict[object, Frame | None] = {}
        self._latest_held: dict[object, Frame] = {}

    @property
    def noise(self) -> Noise:
        return self._noise

    @property
    def dynamics(self) -> Dynamics:
        return self._dynamics

    def sampler(self) -> Sampler:
        from nbnexact.steps.sampler.synchronous import SynchronousSampler  # loads Numba

        return SynchronousSampler(self._dynamics, self._noise)

    def noiseless(self) -> random_update.RandomUpdate:
        one = self._noise.up[0] * 0 + 1
        cases = {name: towards(name, rule, one, one) for name, rule in self._dynamics.rules.items()}
        return random_update.RandomUpdate(Moves(cases, Timing.TOGETHER), self._noise.silenced())

    def attractors(self, start: Law | None = None) -> Sequence[Cycle]:
        return self._dynamics.cycles

    def why_reducible(self) -> str:
        return random_update.why_reducible(self.nodes, self._noise)

    def frame(self, needs: Needs) -> Frame:
        dynamics, kept = self._dynamics, self._kept(needs)
        dynamics.require_states()
        if smaller := self.counted(needs) or self._small_basins(needs, kept) or self._held(needs, kept):
            return smaller
        needs.reach.require(len(kept))
        if (frame := self._frames.get(kept)) is None:
            frame = self._frames[kept] = _MapFrame(dynamics, self._noise, Projection(self.nodes, kept))
        return frame

    def width(self, place: Place) -> int:
        return len(self._kept(Needs([place])))

    def _kept(self, needs: Needs) -> tuple[str, ...]:
        is_small = len(self.nodes) <= listed.ALL_NODES_UP_TO
        return self.nodes if is_small else relevant_nodes(self._dynamics, self._noise, needs)

    @cached_property
    def _classes(self) -> list[list[int]] | None:
        dynamics, noise = self._dynamics, self._noise
        test = (
            interchange.by_table(dynamics.successors)
            if dynamics.lists_states
            else interchange.by_form(dynamics.rules)
        )
        forms = [()] * dynamics.n if dynamics.lists_states else interchange.likenesses(dynamics.rules)
        rates = zip(forms, map(key_of, noise.up), map(key_of, noise.down), strict=True)
        return interchange.classes(list(rates), test, MOST_COUNTS)

    def counted(self, needs: Needs) -> Frame | None:
        dynamics, places, kept = self._dynamics, listed.places_of(needs), len(self._kept(needs))
        plain = needs.each in (None, Each.BASIN) and not any(isinstance(s, Independent) for s in needs.starts)
        if kept <= listed.ALL_NODES_UP_TO or not plain or dynamics.exploration or not self._classes:
            return None
        if needs.each is Each.BASIN and not dynamics.complete:
            return None
        # Nodes stay in one class only if no place tells them apart.
        cycles = dynamics.cycles if needs.each else [cycle for place in places for cycle in place.basins]
        states = {cycle[0] for cycle in cycles} | {
            state for place in places for state in place.states.tolist()
        }
        named = {name for place in places for name in place.named_nodes}
        parts: dict[object, list[int]] = {}
        for number, members in enumerate(self._classes):
            for node in members:
                bits = tuple(state >> dynamics.n - 1 - node & 1 for state in states)
                parts.setdefault((number, bits, self.nodes[node] in named and node + 1), []).append(node)
        if np.prod([len(part) + 1.0 for part in parts.values()]) > MOST_COUNTS:
            return None
        if (key := tuple(map(tuple, parts.values()))) not in self._frames:
            self._frames[key] = counted_nodes.CountedFrame(dynamics, self._noise, key)
        return self._frames[key]

    def _held(self, needs: Needs, kept: tuple[str, ...]) -> Frame | None:
        region = _only_basins(needs)
        if len(kept) < HELD_FROM_NODES or not region or any(isinstance(s, Independent) for s in needs.starts):
            return None
        states = [cycle[0] for cycle in region.basins]
        states += [state for s in needs.starts if isinstance(s, Weighted) for state in s.states.tolist()]
        if len(held := held_inputs.agreed_inputs(self._dynamics.rules, states)) < 2:
            return None
        if (key := tuple(held.items())) not in self._latest_held:
            self._latest_held = {
                key: held_inputs.HeldFrame(self._dynamics.rules, self._noise, held, needs.reach)
            }
        return self._latest_held[key]

    def _small_basins(self, needs: Needs, kept: tuple[str, ...]) -> Frame | None:
        if len(kept) < SMALL_BASINS_FROM_NODES or not (region := _only_basins(needs)):
            return None
        if (key := (kept, region.basins)) not in self._frames:
            dynamics, projection, self._frames[key] = self._dynamics, Projection(self.nodes, kept), None
            spare = dynamics.n - len(kept)
            if (
                not dynamics.has_space
                or sum(dynamics.size(cycle) for cycle in region.basins) >> spare <= MOST_SMALL_STATES
            ):
                part = dynamics.landscape.part(kept)
                cycles = [[*map(part.project, cycle)] for cycle in region.basins]
                if found := satisfiability.basin_states(part.flow.circuit, cycles, MOST_SMALL_STATES):
                    states, updated = (
                        np.array(side, object if len(kept) > 62 else np.int64)
                        for side in zip(*sorted(found.items()), strict=True)
                    )
                    self._frames[key] = _SmallBasins(dynamics, self._noise, projection, states, updated)
        return self._frames[key]
