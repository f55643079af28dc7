"""Series of a network whose states are not listed, from the states near its attractors or near a start."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from nbnexact.algebra.arrays import ExactArray
from nbnexact.algebra.series import Series
from nbnexact.engines.exact.series import SeriesEngine
from nbnexact.engines.listed.exact import SeriesStay
from nbnexact.engines.listed.route import ListedRoute, needs_of
from nbnexact.engines.local import nearby as neighbours
from nbnexact.engines.local import search as searches
from nbnexact.engines.local import stays
from nbnexact.logic.places import Law, Place, Weighted
from nbnexact.steps.clock import Time
from nbnexact.steps.models.base import Each, Model, Needs, Readout

Answers = ExactArray[Series]


class SeriesRoute(ListedRoute[Series, Answers]):
    engine: SeriesEngine

    def __init__(self, model: Model, engine: SeriesEngine) -> None:
        super().__init__(model, engine, SeriesStay)

    @cached_property
    def search(self) -> searches.Search:
        return searches.Search(self.model.dynamics, self.model.noise, self.engine)

    @cached_property
    def _nearby(self) -> neighbours.Nearby | None:
        model = self.model
        return (
            neighbours.Nearby(model, self.engine, self.search)
            if model.has_basins and not model.dynamics.lists_states
            else None
        )

    def stay(self, region: Place, start: Law) -> SeriesStay:
        model, nearby = self.model, self._nearby
        if not nearby:
            return SeriesStay(self, region, start)
        if not region.is_basins:
            return stays.NearbyStay(self, nearby, region, start)
        # Nearby states are quicker than counts where single flips leave, and they give every exit.
        numbers = list(map(model.dynamics.number, region.basins))
        is_shallow = not all(
            np.isin(fates, numbers).all() for fates in model.dynamics.flip_fates(region.basins)
        )
        if not (is_shallow and isinstance(start, Weighted)) and model.counted(Needs([region], [start])):
            return SeriesStay(self, region, start)
        return stays.BasinStay(self, nearby, region, start)

    def long_run(self, readout: Readout, start: Law | None = None) -> Answers:
        listed, nearby = partial(super().long_run, readout, start), self._nearby
        if not nearby or readout is Each.STATE:
            return listed()
        return nearby.or_listed(needs_of(readout, start), partial(nearby.long_run, readout, start), listed)

    def course(self, readout: Readout, start: Law, times: Sequence[Time], window: Time = 0) -> Answers:
        listed, nearby = partial(super().course, readout, start, times, window), self._nearby
        if not nearby or readout is Each.STATE:
            return listed()
        return nearby.or_listed(
            needs_of(readout, start), partial(nearby.course, readout, start, times), listed, times[-1]
        )

    def passages(self, sources: Sequence[Law], targets: Sequence[Place]) -> Answers:
        listed, nearby = partial(super().passages, sources, targets), self._nearby
        if not nearby:
            return listed()
        return nearby.or_listed(Needs(targets, sources), partial(nearby.passages, sources, targets), listed)
