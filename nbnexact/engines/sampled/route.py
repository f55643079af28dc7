"""The route of the sampled arithmetic. Each question is one job, with its own seconds and random numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import NoReturn

import numpy as np
from flint import fmpq

from nbnexact.algebra.estimate import Estimate, EstimateArray, certain, stacked
from nbnexact.algebra.rationals import nearest_float, typed_rational
from nbnexact.algebra.scalars import Scalar
from nbnexact.engines.base import Algebra, Arithmetic, Engine
from nbnexact.engines.route import Formula, NeverLeaves, Route, Stay
from nbnexact.engines.sampled import exits, fates, readers
from nbnexact.engines.sampled.course import course
from nbnexact.engines.sampled.job import BATCH, Job, running
from nbnexact.engines.sampled.long_run import DependsOnStart, LongRun
from nbnexact.engines.sampled.moments import Moments
from nbnexact.engines.sampled.settings import Settings
from nbnexact.engines.sampled.stays import Stays
from nbnexact.logic.attractors.landscape import Cycle
from nbnexact.logic.places import Law, Place
from nbnexact.steps.clock import Clock, Time
from nbnexact.steps.models.base import Each, Model, Needs, Readout
from nbnexact.steps.sampler.kernels import LONGEST
from nbnexact.steps.sampler.sampler import Sampler, Stream
from nbnexact.steps.sampler.starts import Starts
from nbnexact.support.arguments import entries, is_several
from nbnexact.support.errors import AccuracyError, InputError, LimitError, UndefinedError
from nbnexact.support.wording import shown


def _float(value: Scalar) -> float:
    try:
        return float(value) if isinstance(value, float) else nearest_float(value)
    except OverflowError:
        raise AccuracyError(
            "a number here is beyond the range of floats, in which samples are kept"
        ) from None


class SampledEngine(Engine[Estimate, EstimateArray]):
    remedy = "allow more seconds, or a larger error"

    def constant(self, value: Scalar) -> Estimate:
        return certain(_float(value))

    def constants(self, values: np.ndarray, error: float = 0.0) -> EstimateArray:
        floats = np.reshape(list(map(_float, values.flat)), values.shape)
        return EstimateArray(floats, floats, floats)

    def gather(self, found: Sequence[Estimate] | Sequence[EstimateArray]) -> EstimateArray:
        return stacked(found)


class SampledRoute(Route[Estimate, EstimateArray]):
    def __init__(self, model: Model, arithmetic: Arithmetic) -> None:
        if not model.nodes:
            raise InputError("a chain from a matrix is solved, and not sampled; give floats as its entries")
        assert isinstance(arithmetic.settings, Settings)
        super().__init__(model, SampledEngine(arithmetic))
        self.settings = arithmetic.settings

    @cached_property
    def sampler(self) -> Sampler:
        return self.model.sampler()

    def job(self, title: str) -> AbstractContextManager[Job]:
        return running(self.sampler, self.settings, title)

    def frame(self, needs: Needs) -> NoReturn:
        self.engine.refuse("this quantity")

    def reader(self, readout: Readout) -> readers.Reader:
        if readout is Each.BASIN:
            return readers.by_basin(self.sampler, self.model.attractors())
        return (
            readers.by_state(self.sampler) if isinstance(readout, Each) else self.sampler.indicator(readout)
        )

    def times(self, times: Sequence[Time]) -> list[float]:
        """Steps stay whole numbers."""
        return [
            _float(time) if self.model.clock.is_continuous or time > LONGEST else int(time) for time in times
        ]

    def stay(self, region: Place, start: Law) -> SampledStay:
        return SampledStay(self, region, start)

    def long_run(self, readout: Readout, start: Law | None = None) -> EstimateArray:
        with self.job("the long run") as job:
            try:
                return LongRun(
                    job, self.reader(readout), Starts(self.sampler, start) if start else None
                ).estimate()
            except DependsOnStart:
                raise UndefinedError(self.model.why_reducible()) from None

    def course(self, readout: Readout, start: Law, times: Sequence[Time], window: Time = 0) -> EstimateArray:
        if not self.model.clock.is_continuous and times[-1] >= LONGEST:
            raise LimitError("a simulation counts at most 2^62 steps; ask for fewer, or for the long run")
        with self.job("the time course") as job:
            return course(
                job, self.reader(readout), Starts(self.sampler, start), self.times(times), _float(window)
            )

    def fates(self, start: Law) -> dict[Cycle, Estimate]:
        route = (
            self if self.model.has_basins else SampledRoute(self.model.noiseless(), self.engine.arithmetic)
        )
        route.settings = self.settings
        with route.job("the fates") as job:
            return fates.chances(job, route.model, Starts(route.sampler, start))


def _binomial_moments(clock: Clock, raw: Sequence[fmpq]) -> list[fmpq]:
    """Those that give these E[time^k], from k = 1. Exact arithmetic loses nothing on the way back."""
    found: list[fmpq] = []
    for power, moment in enumerate(raw, 1):
        *lower, last = clock.powers(power)
        found.append((moment - sum(c * b for c, b in zip(lower, found, strict=True))) / last)
    return found


class SampledStay(Stay[Estimate, EstimateArray]):
    def __init__(self, route: SampledRoute, region: Place, start: Law) -> None:
        self.route, self.engine, self.region, self.start = route, route.engine, region, start

    @contextmanager
    def _stays(self, title: str, from_inside: bool = True) -> Iterator[Stays]:
        with self.route.job(title) as job:
            starts, inside = Starts(job.sampler, self.start), job.sampler.indicator([self.region])
            from_inside &= getattr(self.start, "place", None) is not self.region
            if from_inside and not inside(starts.draw(BATCH, job.stream), job.stream).all():
                raise InputError("part of the start is outside the states to stay in; start inside them")
            yield Stays(job, self.region, starts)

    @property
    def clock(self) -> Clock:
        return self.route.model.clock

    @cached_property
    def ends(self) -> bool:
        with self._stays("the stay") as stays:
            return stays.ends()

    def solve(self, formula: Formula, order: int, to: Place | None = None) -> Estimate:
        def of_raw(moments: np.ndarray) -> float:
            if not (np.isfinite(moments).all() and moments[0] > 0):
                return math.inf
            chance, *raw = (fmpq(*moment.as_integer_ratio()) for moment in moments.tolist())
            binomial = _binomial_moments(self.clock, [moment / chance for moment in raw])
            given = [fmpq(1), *binomial] if to else [binomial[0] - 1, *binomial[1:]]
            return _float(formula(Algebra(), self.clock, given))

        with self._stays("the lifetime") as stays:
            return Moments(stays, of_raw, order, self.route.reader([to]) if to else None).estimate()

    def passage(self) -> Estimate:
        with self._stays("the passage time", False) as stays:
            listed, place = stays.starts.only(), getattr(self.start, "place", None)
            if listed is not None and not stays.sampler.indicator([self.region])(listed, stays.stream).any():
                return certain(0.0)
            if place and all(map(operator.is_, vars(~place).values(), vars(self.region).values())):
                return certain(0.0)
            try:
                return Moments(stays, lambda raw: raw[1] / raw[0] if raw[0] else math.inf, 1, None).estimate()
            except NeverLeaves:
                return math.inf  # type: ignore[return-value]

    def chances(self, targets: Sequence[Place]) -> EstimateArray:
        indicate = self.route.sampler.indicator(targets)

        def reader(rows: np.ndarray, stream: Stream) -> np.ndarray:
            if (table := indicate(rows, stream)).sum(axis=1).max(initial=0) > 1:
                raise InputError("two of the targets share a state; give disjoint ones")
            return table

        with self._stays("the place that is reached first", False) as stays:
            return exits.chances(stays, reader)

    def exit_probabilities(self) -> EstimateArray:
        with self._stays("the exits") as stays:
            return exits.chances(stays, self.route.reader(Each.BASIN))

    def exits(self) -> dict[Cycle, Estimate]:
        with self._stays("the exits") as stays:
            met = readers.BasinsMet(stays.sampler)
            return fates.by_cycle(self.route.model, met, exits.chances(stays, met))

    def sf(self, times: Sequence[Time]) -> EstimateArray:
        with self._stays("the survival function") as stays:
            return exits.survival(stays, self.route.times(times))

    def cdf(self, times: Sequence[Time]) -> EstimateArray:
        inside = self.sf(times)
        return EstimateArray(1 - inside.estimate, 1 - inside.upper, 1 - inside.lower)

    def pmf(self, times: Sequence[Time], to: Place | None = None) -> EstimateArray:
        if to is not None:
            self.refuse("the pmf by exit")
        with self._stays("the pmf") as stays:
            return exits.survival(stays, self.route.times(times), just_then=True)

    def of_mean(self, formula: Callable[[Scalar], Sequence[Scalar]], power: int = 1) -> EstimateArray:
        if power > 1e300:
            raise LimitError("an estimate takes steps up to 1e300; ask for an earlier one")
        mean = self.mean
        least = 1e-300 if self.clock.is_continuous else 1.0
        means = [mean.estimate, *np.linspace(max(mean.lower, least), mean.upper, 33).tolist()]
        values = np.array(list(map(formula, means)), float)
        return EstimateArray(values[0], values.min(axis=0), values.max(axis=0))

    def of_decay(self, formula: Callable[[Scalar, Scalar], Scalar], times: object) -> Scalar:
        exact = list(map(typed_rational, entries(times, "t")))
        if any(time is None or time < 0 for time in exact):
            raise InputError(f"t must be a time of at least 0, or a list of them, not {shown(times)}")
        values = self.of_mean(lambda mean: [formula(mean, math.exp(-_float(time) / mean)) for time in exact])
        return values if is_several(times) else values[0]
