"""The long run of a chain, as walks: how it ends in a closed class, and one lap round each class."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nbnexact.steps.groups import Groups, mask_of
from nbnexact.steps.models.base import Frame, Model, Readout
from nbnexact.steps.walk import Start, Walk
from nbnexact.support.errors import UndefinedError

Tables = Sequence[np.ndarray]  # for each of the walks, its arrivals by start and column


class LongRun:
    """
    Attributes
    ----------
    present
        For each thing that is read, whether it holds a recurrent state.
    is_certain
        Whether each holds all of them or none.
    """

    def __init__(self, model: Model, frame: Frame, readout: Readout, start: Start | None) -> None:
        self._step, self._start, (self._partitions, self._wanted) = frame.step, start, frame.read(readout)
        step = frame.step
        self._reached = step.closure(start.support(step.size)) if start else np.ones(step.size, bool)
        self._classes = classes = step.closed_classes(self._reached, None if start else 2)
        if classes.count > 2 and not start:
            raise UndefinedError(model.why_reducible())
        recurrent = classes.labels < classes.count - 1
        present = np.concatenate([mask_of(g.labels[recurrent], g.count) for g in self._partitions])
        self.present, self.is_certain = present[self._wanted], present.sum() == len(self._partitions)

    def _laps(self, classes: Groups) -> Walk:
        """From one state of each class, which are all groups but the last, back to it."""
        region = classes.labels < classes.count - 1
        homes = [self._step.home(classes.labels == label) for label in range(classes.count - 1)]
        region[homes] = False
        return Walk(self._step, region, [*map(Start.at, homes)], self._partitions)

    @cached_property
    def walks(self) -> list[Walk]:
        """With several classes, first the walk into them. Most are one state, which needs no lap."""
        classes, start = self._classes, self._start
        if classes.count == 2 or start is None:
            return [self._laps(classes)]
        sizes = np.bincount(classes.labels, minlength=classes.count)[:-1]
        larger = Groups.of_states(np.flatnonzero(sizes > 1), classes.count)
        cycles, fixed = (
            Groups(larger.labels[classes.labels], larger.count),
            np.append(sizes == 1, False)[classes.labels],
        )
        ends = [cycles, *(Groups(np.where(fixed, g.labels, g.count), g.count + 1) for g in self._partitions)]
        self._ends = np.delete(np.arange(sum(g.count for g in ends)), np.cumsum([g.count for g in ends]) - 1)
        transient = self._reached & (classes.labels == classes.count - 1)
        self._there = start.within(~transient).by_group(ends)[self._ends]
        entering = Walk(self._step, transient, [start.within(transient)], ends, only_ends=True)
        return [entering, self._laps(cycles)] if cycles.count > 1 else [entering]

    def _lap_shares(self, table: np.ndarray) -> np.ndarray:
        return table[:, 2 + self._wanted] / (1 + table[:, 1:2])

    def _ending(self, table: np.ndarray) -> np.ndarray:
        assert self._start
        return (table[0, 2 + self._ends] * self._start.total + self._there) / self._start.total

    def _mixed(self, ending: np.ndarray, laps: Tables) -> np.ndarray:
        count = len(laps[0]) if laps else 0
        return sum((ending[:count] @ shares for shares in laps), ending[count:][self._wanted])

    def shares(self, tables: Tables) -> np.ndarray:
        if self._classes.count == 2:
            return self._lap_shares(tables[0])[0]
        return self._mixed(self._ending(tables[0]), [*map(self._lap_shares, tables[1:])])

    def slopes(self, tables: Tables, slopes: Tables) -> np.ndarray:
        """The derivative of `shares`, from those of the tables."""

        def of_laps(table: np.ndarray, slope: np.ndarray) -> np.ndarray:
            return (slope[:, 2 + self._wanted] - self._lap_shares(table) * slope[:, 1:2]) / (
                1 + table[:, 1:2]
            )

        if self._classes.count == 2:
            return of_laps(tables[0], slopes[0])[0]
        total = self._mixed(slopes[0][0, 2 + self._ends], [*map(self._lap_shares, tables[1:])])
        for table, slope in zip(tables[1:], slopes[1:], strict=True):
            total = total + self._ending(tables[0])[: len(table)] @ of_laps(table, slope)
        return total
