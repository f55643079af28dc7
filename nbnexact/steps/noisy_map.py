"""The synchronous network with noise: `NoisyStep` where the update is a map, with the fast paths for that."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np

from nbnexact.algebra.arrays import packed
from nbnexact.algebra.graphs import Graph, closed_classes
from nbnexact.algebra.limbs import Limbs
from nbnexact.algebra.scalars import Scalar
from nbnexact.logic.state_space import StateSpace
from nbnexact.steps import fixed_point as steppers
from nbnexact.steps import kronecker
from nbnexact.steps.floats import map_flow
from nbnexact.steps.groups import Groups
from nbnexact.steps.noise import Noise
from nbnexact.steps.noisy import NoisyStep, Shares
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.step import Convert, Entries, Step, encoded

PAIRS_AT_A_TIME = 1 << 21


class NoisyMap(NoisyStep):
    def __init__(self, space: StateSpace, noise: Noise, calm: Scalar) -> None:
        self.space, self.replaces_update = space, noise.replaces_update
        self.factors, self.shares = noise.factors(), Shares(calm * 0 + 1, calm, 1 - calm)
        self.n, self.size, self.work = space.n, space.size, 3.0 * space.n * space.size

    @property
    def update(self) -> SparseStep:
        return SparseStep(
            Graph(np.arange(self.size + 1), self.space.successors), np.zeros(self.size, np.uint8), [1]
        )

    def _updated(self, vector: np.ndarray) -> np.ndarray:
        result = np.zeros_like(vector)
        np.add.at(result, self.space.successors, vector)
        return result

    def _pulled(self, vector: np.ndarray) -> np.ndarray:
        return vector[self.space.successors]

    def _moves(self, rows: np.ndarray) -> Entries:
        return Entries(np.arange(len(rows)), self.space.successors[rows], np.zeros(len(rows), np.uint8), [1])

    def _update_next(self, states: np.ndarray, backward: bool) -> np.ndarray:
        if backward:
            return states[self.space.successors]
        updated = np.zeros_like(states)
        updated[self.space.successors[states]] = True
        return updated

    def _update_numbers(self) -> Sequence[Scalar]:
        return ()

    def _converted_update(self, convert: Convert) -> Self:
        return self

    # With one rate for all, an entry depends on the number of flips, so sums of entries are counts.

    def _kinds(self) -> np.ndarray | None:
        """The chance of a given step by its number of flips, and last that of the update."""
        if (chances := kronecker.by_distance(self.factors)) is None:
            return None
        flips, update, idle = self.shares
        return packed([chances[0] * idle, *(chance * flips for chance in chances[1:]), chances[0] * update])

    def _counts(self, states: np.ndarray, groups: Groups, backward: bool) -> Iterator[np.ndarray]:
        """Blocks of the array [state, group, kind] that counts the entries of a row, or of a column."""
        successors, kinds = self.space.successors, self.n + 2
        # Forward, the largest group is what the others leave.
        skipped = groups.count - 1 if backward else np.bincount(groups.labels).argmax()
        others = np.flatnonzero(groups.labels != skipped).astype(np.int32)
        mine, theirs = states.astype(np.int32), others
        if not self.replaces_update:
            mine, theirs = (mine, successors[others]) if backward else (successors[states], others)
        columns, width = groups.labels[others].astype(np.int64) * kinds, groups.count * kinds
        ways = np.array([math.comb(self.n, flips) for flips in range(kinds)])
        length = max(1, PAIRS_AT_A_TIME // max(len(others), width))
        for first in range(0, len(states), length):
            part, rows = mine[first : first + length], np.arange(min(length, len(states) - first))
            places = np.bitwise_count(part[:, None] ^ theirs) + columns + (rows * width)[:, None]
            counts = np.bincount(places.ravel(), minlength=len(part) * width).reshape(len(part), -1, kinds)
            if not backward:
                counts[:, skipped] = ways - counts.sum(axis=1)
            if not self.replaces_update:
                counts[..., -1] = counts[..., 0]
            elif backward:
                row, source = np.nonzero(part[:, None] == successors[others])
                np.add.at(counts[..., -1], (row, groups.labels[others[source]]), 1)
            else:
                counts[rows, groups.labels[successors[part]], -1] = 1
            if self.shares.idle == 0:
                counts[..., 0] = 0
            yield counts

    def sums(self, rows: np.ndarray, owners: np.ndarray, groups: Groups) -> Entries:
        if (kinds := self._kinds()) is None:
            return super().sums(rows, owners, groups)
        totals, done = np.zeros((owners.max(initial=-1) + 1, groups.count, len(kinds)), np.int64), 0
        for counts in self._counts(rows, groups, False):
            np.add.at(totals, owners[done : done + len(counts)], counts)
            done += len(counts)
        totals[..., [kind == 0 for kind in kinds]] = 0
        places = np.nonzero(totals.any(axis=2))
        seen: dict[bytes, int] = {}
        codes = np.array([seen.setdefault(key, len(seen)) for key in map(bytes, totals[places])], np.int32)
        tallies = (np.frombuffer(key, np.int64).tolist() for key in seen)
        same, palette = encoded(
            sum(kind * count for kind, count in zip(kinds, tally, strict=True) if count) for tally in tallies
        )
        return Entries(places[0], places[1], same[codes], palette)

    def alike(self, states: np.ndarray, groups: Groups, backward: bool) -> np.ndarray:
        if self._kinds() is None:
            return super().alike(states, groups, backward)
        seen: dict[bytes, int] = {}
        rows = (row for counts in self._counts(states, groups, backward) for row in counts)
        return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])

    def summing_seconds(self, rows: int) -> float:
        return super().summing_seconds(rows) / (1 if self._kinds() is None else 400)

    def flow(self, steps: int = 0) -> map_flow.MapFlow:
        return map_flow.MapFlow(self.space, self.factors, self.shares.update, self.replaces_update, steps)

    def fixed_point(self, limbs: Limbs) -> steppers.MapStepper:
        return steppers.MapStepper(
            self.space.successors, self.factors, self.shares.update, self.replaces_update, limbs
        )

    def anchors(self, region: np.ndarray) -> np.ndarray:
        return self.space.roots[self.space.cycles_within(region)]

    _attractors = anchors

    def home(self, region: np.ndarray) -> int:
        space = self.space
        if not region[space.roots].any():
            return int(region.argmax())
        return int(space.roots[np.argmax(space.basin_sizes * region[space.roots])])

    def traps(self, region: np.ndarray) -> np.ndarray:
        """One state in each set of attractors that no single flip leaves."""
        space = self.space
        whole, exit_vertex = space.cycles_within(region), space.basin_count
        states = space.cycle_states[whole[space.labels[space.cycle_states]]]
        landings, common = self._single_flips(states)
        targets = space.labels[landings]
        targets = np.where(region[landings] & whole[targets], targets, exit_vertex)[common]
        sources = np.broadcast_to(space.labels[states][:, None], landings.shape)[common]
        if np.count_nonzero(whole) <= 1:
            return space.roots[whole & (exit_vertex not in targets)]
        classes = closed_classes(exit_vertex + 1, sources, targets)
        traps = [members for members in classes if members[0] != exit_vertex and whole[members[0]]]
        return space.roots[[trap[space.basin_sizes[trap].argmax()] for trap in traps]]

    def conditioned(self) -> Step:
        """Under "after", flips that are more likely than not are taken into the update."""
        likely = [2 * rise > 1 and 2 * fall > 1 for (_, rise), (fall, _) in self.factors]
        if self.replaces_update or not any(likely):
            return self
        pairs = zip(self.factors, likely, strict=True)
        twin = self._like([(on, off) if flag else (off, on) for (off, on), flag in pairs], self.shares)
        twin.space = StateSpace(self.space.successors ^ int("".join("01"[flag] for flag in likely), 2))
        return twin

    def sweep(self, interior: np.ndarray) -> Callable[[np.ndarray], np.ndarray] | None:
        if not self.anchors_hold:
            return None
        order = self.space.sweep_order(interior)
        moves = list(zip(order.tolist(), self.space.successors[order].tolist(), strict=True))

        def swept(arriving: np.ndarray) -> np.ndarray:
            values = arriving.tolist()
            for state, successor in moves:
                values[successor] += values[state]
            return np.where(interior, packed(values), 0)

        return swept

    def slow_modes(self, region: np.ndarray) -> int:
        return int(region[self.space.cycle_states].sum())

    def escape_bits(self, region: np.ndarray) -> int:
        attractors = self.space.cycle_states[region[self.space.cycle_states]]
        leaving = float((~region[self.space.neighbours(attractors)]).sum()) / max(len(attractors), 1)
        rate = np.max(self._rates()) + 1e-300
        return max(round(-math.log2(rate) * (1 if leaving else 2) - math.log2(leaving or 1)), 1)

    def is_memoryless(self, region: np.ndarray) -> bool:
        """A union of basins is, if flips are fair coins, or if it is a subcube and flips have no bias."""
        states = np.flatnonzero(region)
        if len(states) == 1 or not region[self.space.successors[states]].all():
            return len(states) == 1
        if any(rise != fall for (_, rise), (fall, _) in self.factors):
            return False
        varying = int(np.bitwise_or.reduce(states ^ states[0]))
        return len(states) == 1 << varying.bit_count() or all(2 * rise == 1 for (_, rise), _ in self.factors)
