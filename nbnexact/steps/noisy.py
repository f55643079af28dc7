"""Flips instead of an update, or after it. The matrix is never formed."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike

from nbnexact.algebra import scalars
from nbnexact.algebra.arrays import packed
from nbnexact.algebra.limbs import Limbs
from nbnexact.algebra.rationals import nearest_float
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps import fixed_point as steppers
from nbnexact.steps import kronecker
from nbnexact.steps.floats import flips as float_flips
from nbnexact.steps.floats import sparse_flow
from nbnexact.steps.floats.flow import Flow
from nbnexact.steps.groups import Groups, mask_of
from nbnexact.steps.kronecker import scaled
from nbnexact.steps.noise import Factor, Noise
from nbnexact.steps.sparse import COMMON_SHARE, SparseStep
from nbnexact.steps.step import Convert, Entries, FixedPoint, Step, Stream
from nbnexact.support.progress import Progress

ENTRIES_AT_A_TIME = 1 << 17


class Shares(NamedTuple):
    """What scales the steps with a flip, those with an update, and those with neither."""

    flips: Scalar
    update: Scalar
    idle: Scalar


class NoisyStep(Step):
    """With K = quiet + K′, where quiet is its diagonal, and the update U:

    "instead" is ``flips K′ + quiet (update U + idle I)``, and "after" is ``U (flips K′ + update quiet)``.
    Idle steps are those in which only nodes outside the step flip; `calm` is the chance that none does.
    """

    def __init__(self, update: SparseStep, noise: Noise, calm: Scalar) -> None:
        self._update, self.replaces_update = update, noise.replaces_update
        self.factors, self.shares = noise.factors(), Shares(calm * 0 + 1, calm, 1 - calm)
        self.n = len(self.factors)
        self.size, self.work = 1 << self.n, 3.0 * self.n * (1 << self.n)

    @property
    def update(self) -> SparseStep:
        return self._update

    def _like(self, factors: list[Factor], shares: Shares) -> Self:
        twin = copy.copy(self)
        twin.factors, twin.shares = factors, shares
        for known in ("degree", "is_complete"):
            vars(twin).pop(known, None)
        return twin

    def _with_update(self, update: SparseStep) -> Self:
        self._update = update
        return self

    def with_update(self, update: SparseStep) -> Self:
        """The part in which the update is this one."""
        flips, calm, idle = self.shares
        shares = Shares(flips * 0, calm, idle * 0) if self.replaces_update else self.shares
        return self._like(self.factors, shares)._with_update(update)

    def with_factor(self, node: int, factor: Factor) -> Self:
        return self._like([*self.factors[:node], factor, *self.factors[node + 1 :]], self.shares)

    def part(self, flips: bool) -> Self:
        """The steps with a flip, or those without."""
        some, calm, idle = self.shares
        return self._like(self.factors, Shares(some * flips, calm * (not flips), idle * flips))

    # The update, which a subclass may hold in another way.

    def _updated(self, vector: np.ndarray) -> np.ndarray:
        return self.update.times(vector)

    def _pulled(self, vector: np.ndarray) -> np.ndarray:
        return self.update.times_column(vector)

    def _moves(self, rows: np.ndarray) -> Entries:
        return self.update.moves(rows)

    def _update_next(self, states: np.ndarray, backward: bool) -> np.ndarray:
        return self.update.previous(states) if backward else self.update.next(states)

    def _update_numbers(self) -> Sequence[Scalar]:
        return self.update.palette

    def _converted_update(self, convert: Convert) -> Self:
        return self._with_update(self.update.converted(convert))

    @property
    def numbers(self) -> Sequence[Scalar]:
        return [entry for factor in self.factors for row in factor for entry in row] + [
            *self._update_numbers()
        ]

    @cached_property
    def degree(self) -> int:
        parts = [*([*top, *bottom] for top, bottom in self.factors), self.shares, self._update_numbers()]
        return sum(max(map(scalars.degree_of, part), default=0) for part in parts)

    def converted(self, convert: Convert) -> Self:
        factors = [((convert(a), convert(b)), (convert(c), convert(d))) for (a, b), (c, d) in self.factors]
        return self._like(factors, Shares(*map(convert, self.shares)))._converted_update(convert)

    def whole(self) -> tuple[Self, int]:
        total, factors = 1, []
        for top, bottom in self.factors:
            scale = scalars.common_denominator([*top, *bottom])
            a, b, c, d = (scalars.scaled_whole(entry, scale) for entry in (*top, *bottom))
            factors.append(((a, b), (c, d)))
            total *= scale
        own, updates = map(scalars.common_denominator, (self.shares, self._update_numbers()))
        others = own * (updates if self.replaces_update else 1)
        shares = Shares(*map(scalars.scaled_whole, self.shares, (others, own, others)))
        whole = self._like(factors, shares)._converted_update(lambda v: scalars.scaled_whole(v, updates))
        return whole, total * own * updates

    def _flip(self, vector: np.ndarray, factors: Sequence[Factor], unflipped: Scalar) -> np.ndarray:
        """``vector @ (flips K′ + unflipped quiet)``."""
        result = scaled(kronecker.times(vector, factors), self.shares.flips)
        if unflipped == self.shares.flips:
            return result
        kept = vector * kronecker.diagonal(factors, vector.dtype)
        return result - scaled(kept, self.shares.flips) + scaled(kept, unflipped)

    def times(self, vector: np.ndarray) -> np.ndarray:
        flips, update, idle = self.shares
        if not self.replaces_update:
            return self._flip(self._updated(vector), self.factors, update)
        kept = vector * kronecker.diagonal(self.factors, vector.dtype)
        result = scaled(kronecker.times(vector, self.factors) - kept, flips) + scaled(
            self._updated(kept), update
        )
        return result if idle == 0 else result + scaled(kept, idle)

    def times_column(self, vector: np.ndarray) -> np.ndarray:
        factors, (_, update, idle) = kronecker.transposed(self.factors), self.shares
        if not self.replaces_update:
            return self._pulled(self._flip(vector, factors, update))
        updated = scaled(self._pulled(vector), update) * kronecker.diagonal(factors, vector.dtype)
        return self._flip(vector, factors, idle) + updated

    def _noise_block(
        self, origins: np.ndarray, columns: np.ndarray, unflipped: Scalar, dtype: DTypeLike
    ) -> np.ndarray:
        entries = kronecker.entries(self.factors, origins[:, None], columns[None, :], dtype)
        same = np.nonzero(origins[:, None] == columns)
        kept = scaled(entries[same], unflipped)
        entries = scaled(entries, self.shares.flips)
        entries[same] = kept
        return entries

    def block(self, rows: np.ndarray, columns: np.ndarray, dtype: DTypeLike = object) -> np.ndarray:
        places, targets, codes, palette = self._moves(rows)
        chances = packed(palette).astype(dtype)[codes]
        if not self.replaces_update:
            entries = self._noise_block(targets, columns, self.shares.update, dtype)
            if len(places) == len(rows) and all(value == 1 for value in palette):
                return entries
            total = np.zeros((len(rows), len(columns)), dtype)
            np.add.at(total, places, entries * chances[:, None])
            return total
        entries = self._noise_block(rows, columns, self.shares.idle, dtype)
        column = np.searchsorted(columns, targets)
        met = np.append(columns, -1)[column] == targets
        origins = rows[places[met]]
        quiet = kronecker.entries(self.factors, origins, origins, dtype)
        entries[places[met], column[met]] += scaled(quiet * chances[met], self.shares.update)
        return entries

    def sums(self, rows: np.ndarray, owners: np.ndarray, groups: Groups) -> Entries:
        totals, everywhere = (
            np.zeros((owners.max(initial=-1) + 1, groups.count), object),
            np.arange(self.size),
        )
        with Progress("rows of the step", len(rows)) as progress:
            for part in np.array_split(np.arange(len(rows)), 1 + len(rows) * self.size // ENTRIES_AT_A_TIME):
                np.add.at(totals, owners[part], groups.sums(self.block(rows[part], everywhere)))
                progress.advance(len(part))
        owner, group = np.indices(totals.shape).reshape(2, -1)
        return Entries.of(owner, group, totals.ravel())

    def summing_seconds(self, rows: int) -> float:
        return 2e-6 * rows * self.size

    def flow(self, steps: int = 0) -> Flow:
        update, (some, calm, _) = self.update, self.shares
        flips = partial(float_flips.Flips, self.factors, calm, self.replaces_update, flipping=some != 0)
        return sparse_flow.SparseFlow(update.graph, update.codes, update.palette, steps, flips)

    def stream(self, number: Convert) -> Stream:
        flips, update, idle = self.shares
        if flips == 1 == update + idle and not any(map(scalars.degree_of, self._update_numbers())):
            constant = self._like(self.factors, self.shares)._converted_update(
                lambda v: number(scalars.at_zero(v))
            )
            return _Stream(constant, constant._updated, number)
        everywhere = np.arange(self.size)
        return SparseStep.of(
            self.size, self.sums(everywhere, everywhere, Groups.singletons(self.size))
        ).stream(number)

    def fixed_point(self, limbs: Limbs) -> FixedPoint:
        return steppers.IntegerStepper(self, limbs)

    @cached_property
    def is_complete(self) -> bool:
        return self.shares.flips != 0 and all(
            entry != 0 for factor in self.factors for row in factor for entry in row
        )

    def next(self, states: np.ndarray) -> np.ndarray:
        flips, update, idle = (share != 0 for share in self.shares)
        moved, still = kronecker.flipped(
            states if self.replaces_update else self._update_next(states, False), self.factors
        )
        updated = self._update_next(still, False) if self.replaces_update else still
        return moved & flips | updated & update | still & idle

    def previous(self, states: np.ndarray) -> np.ndarray:
        flips, update, idle = (share != 0 for share in self.shares)
        moved, still = kronecker.flipped(states, kronecker.transposed(self.factors))
        if not self.replaces_update:
            return self._update_next(moved & flips | still & update, True)
        quiet = kronecker.flipped(self._update_next(states, True), self.factors)[1]
        return moved & flips | quiet & update | still & idle

    def closed_classes(self, within: np.ndarray, most: int | None = None) -> Groups:
        if self.is_complete:
            return Groups(np.zeros(self.size, np.uint8), 2)
        labels, count = np.full(self.size, -1, np.int32), 0
        candidates = self._attractors(within)  # every closed class holds a whole attractor
        while len(candidates) and count != most:
            here = mask_of(candidates[:1], self.size)
            ahead, behind = self.closure(here), self.closure(here, backward=True)
            if behind[ahead].all():
                labels[ahead], count = count, count + 1
            candidates = candidates[~behind[candidates]]
        return Groups(np.where(labels < 0, count, labels), count + 1)

    def _attractors(self, region: np.ndarray) -> np.ndarray:
        return np.array([members[0] for members in self.update.graph.closed_classes if region[members].all()])

    @property
    def anchors_hold(self) -> bool:
        return (
            all(scalars.at_zero(rise) == 0 == scalars.at_zero(fall) for (_, rise), (fall, _) in self.factors)
            and scalars.at_zero(self.shares.idle) == 0
        )

    def noiseless(self) -> Step:
        return self.update.noiseless() if self.anchors_hold else self.converted(scalars.at_zero)

    def anchors(self, region: np.ndarray) -> np.ndarray:
        return self.update.anchors(region)

    def _rates(self) -> tuple[np.ndarray, np.ndarray]:
        up, down = np.array(
            [[nearest_float(rise), nearest_float(fall)] for (_, rise), (fall, _) in self.factors]
        ).T
        return up, down

    def _single_flips(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By state and node: where a flip lands, and whether it is among the common ones."""
        (up, down), landings = self._rates(), states[:, None] ^ 1 << np.arange(self.n, dtype=np.int32)[::-1]
        rates = np.where(landings > states[:, None], up, down)
        return landings, rates >= COMMON_SHARE * max(up.max(), down.max())

    def traps(self, region: np.ndarray) -> np.ndarray:
        """One anchor in each set of attractors that no single flip of an anchor leaves."""
        anchors = self.anchors(region)
        if not len(anchors) or not self.update.is_even:
            return anchors
        landings, common = self._single_flips(anchors := np.sort(anchors))
        graph = self.update.graph.with_edges(anchors[np.nonzero(common)[0]], landings[common])
        held = [members for members in graph.closed_classes if region[members].all()]
        return np.array([np.intersect1d(members, anchors)[0] for members in held], np.int64)

    def home(self, region: np.ndarray) -> int:
        anchors = self.anchors(region)
        return int(anchors[0]) if len(anchors) else self.update.home(region)


class _Stream:
    def __init__(self, step: NoisyStep, updated: Convert, number: Convert) -> None:
        self._updated, self._flips = updated, kronecker.Stages(step.factors, number)
        calms = [step.shares.update] + [1] * (step.n - 1)
        diagonals = [
            ((off * calm, off * 0), (on * 0, on * calm))
            for ((off, _), (_, on)), calm in zip(step.factors, calms, strict=True)
        ]
        self._quiet = kronecker.Stages(diagonals, number) if step.replaces_update else None

    def run(self, vector: np.ndarray | None) -> np.ndarray:
        if self._quiet is None:
            return self._flips.run(None if vector is None else self._updated(vector))
        unflipped = self._quiet.run(vector)
        return self._flips.run(vector) - unflipped + self._updated(unflipped)
