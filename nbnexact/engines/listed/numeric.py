"""Stays at numbers, where `survival` gives what no finite algebra does: floats, or certified enclosures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from nbnexact.algebra.algebraic_number import AlgebraicNumber
from nbnexact.algebra.arrays import ExactArray, packed
from nbnexact.algebra.bounded import bounded, error_bound
from nbnexact.algebra.enclosure import Enclosure, enclosure_of
from nbnexact.algebra.precision import working_precision
from nbnexact.algebra.scalars import Scalar
from nbnexact.engines.base import Array, Number
from nbnexact.engines.floats import context
from nbnexact.engines.floats import engine as float_engine
from nbnexact.engines.listed.exact import ExactStay, read_point, read_times
from nbnexact.engines.listed.stay import ListedStay, lingering, never_ends
from nbnexact.engines.perron import block as blocks
from nbnexact.engines.perron import certified, floats
from nbnexact.engines.survival import law as survival_law
from nbnexact.engines.survival import precision, settled
from nbnexact.steps.clock import Time
from nbnexact.steps.models.setting import Setting
from nbnexact.steps.step import Step
from nbnexact.support.arguments import is_several
from nbnexact.support.errors import AccuracyError, LimitError

EARLY_STEPS = 100
LARGE_STATES, EARLY_STEPS_WHEN_LARGE = 1 << 12, 2000  # compiled steps are far cheaper than precise ones
MOST_LINGERING_STEPS = 2000


class _Numeric(ListedStay[Number, Array]):
    @cached_property
    def survival(self) -> survival_law.Survival:
        return survival_law.Survival(self.setting.step, self.setting.visited, self.setting.start)

    @property
    def comparable(self) -> survival_law.Survival:
        if not self.ends:
            raise never_ends("it has no geometric law to compare with")
        return self.survival

    def settled_law(self) -> tuple[np.ndarray, float]:
        setting, support = self.settled()
        law = np.zeros(len(support))
        law[support], bound = (1, 0.0) if support.sum() == 1 else settled.perron_vector(setting.step, support)
        if (upstream := setting.visited & ~support).any():
            _require_outlasting(setting.step, law, support, upstream)
        return law, bound


def _require_outlasting(step: Step, law: np.ndarray, support: np.ndarray, upstream: np.ndarray) -> None:
    """The states on the way to the support must empty faster than it does."""
    flow = step.flow()
    decay, left = flow.step(law)[support].sum() * (1 - 1e-9), 1.0 * upstream
    for _ in range(MOST_LINGERING_STEPS if decay else 0):
        left = flow.step(left) * upstream / decay
        if left.sum() < 0.5:  # so the norm of a power of Q is below that power of λ_b
            return
        if left.sum() > 1e200:
            break
    raise lingering("the walk may linger in states that it cannot return to")


class RationalStay(ExactStay[Fraction], _Numeric[Fraction, ExactArray[Fraction]]):
    def _root(self, step: Step, region: np.ndarray, fundamental: bool) -> AlgebraicNumber:
        radius = AlgebraicNumber(certified.SpectralRadius(blocks.Block.of(step, region)))
        return 1 / (1 - radius) if fundamental else radius

    def kolmogorov(self) -> Enclosure:
        return enclosure_of(self.comparable.kolmogorov())

    def total_variation(self) -> Enclosure:
        return enclosure_of(self.comparable.total_variation())

    def quasi_stationary(self) -> ExactArray[Enclosure]:
        law, bound = self.settled_law()
        low, high = 1 - 2 * Fraction(bound), 1 + 2 * Fraction(bound)
        return ExactArray(packed(Enclosure(value * low, value * high) for value in map(Fraction, law)))

    def power_cost(self, mean: Fraction, power: int) -> tuple[float, float]:
        bits = float(min(power, 10**100) * mean.numerator.bit_length())
        return 1e-13 * bits**2, bits


class FloatStay(_Numeric[float, np.ndarray]):
    """Early steps are followed one by one. Later ones come from the slow modes, at a fixed cost."""

    engine: float_engine.FloatEngine
    most_matrix_states = context.MOST_DENSE_STATES

    def _at(
        self,
        times: Sequence[Time],
        early: Callable[[Sequence[Time]], np.ndarray],
        late: Callable[[Sequence[int]], np.ndarray],
    ) -> np.ndarray:
        if self.clock.is_continuous:
            return early(times)
        if times[-1] <= (EARLY_STEPS if self.setting.step.size < LARGE_STATES else EARLY_STEPS_WHEN_LARGE):
            with suppress(AccuracyError):  # a part may be out of range although the answer is not
                return early(times)
        try:
            return late(times)
        except LimitError:
            return early(times)  # needs less memory, and has limits of its own

    def sf(self, times: Sequence[Time]) -> np.ndarray:
        return self._at(times, super().sf, self.survival.sf)

    def cdf(self, times: Sequence[Time]) -> np.ndarray:
        return self._at(times, super().cdf, self.survival.cdf)

    def hazard(self, times: Sequence[Time]) -> np.ndarray:
        self.require_staying(times[-1])
        return self._at(times, super().hazard, self.survival.hazard)

    def logsf(self, times: Sequence[Time]) -> np.ndarray:
        self.require_staying(times[-1])
        return self.survival.logsf(times)

    def leaving(self, times: Sequence[Time], setting: Setting, target: np.ndarray) -> np.ndarray:
        def late(steps: Sequence[int]) -> np.ndarray:
            if setting is self.setting:
                return self.survival.pmf(steps)
            return survival_law.Survival(setting.step, setting.visited, setting.start).pmf(steps, target)

        return self._at(times, lambda steps: ListedStay.leaving(self, steps, setting, target), late)

    def _root(self, step: Step, region: np.ndarray, fundamental: bool) -> float:
        return floats.root(self.engine, step, region, fundamental)

    def kolmogorov(self) -> float:
        return self.comparable.float_kolmogorov()

    def mean_with_distance(self) -> float | None:
        return self.survival.float_mean()

    def total_variation(self) -> float:
        return precision.as_floats([self.comparable.total_variation()], 0)

    def quasi_stationary(self) -> np.ndarray:
        return bounded(*self.settled_law())

    def generating_value(self, z: object) -> float:
        point = read_point(self.engine, z)
        if point == 0 or not self.setting.leaky.any() or (point == 1 and self.ends):
            return self.engine.constant(int(point == 1 and self.ends))
        if not self.ends:
            raise never_ends("it has no generating function in floats")
        return self.survival.generating_function(point)

    def of_mean(self, formula: Callable[[Scalar], Sequence[Scalar]], power: int = 1) -> np.ndarray:
        """Late steps magnify the error of μ, and then a more precise μ is found."""
        with working_precision(192):
            balls = list(map(arb, formula(arb(self.mean) * arb(1, 1.01 * error_bound(self.mean)))))

        def attempt(bits: int) -> tuple[list[arb], float]:
            with working_precision(bits + 192):
                sharper = list(map(arb, formula(self.survival.mean(bits) * self.clock.tick)))
                return sharper, precision.shortfall(sharper)

        return precision.as_floats(precision.sharpened(attempt, 24) if precision.shortfall(balls) else balls)

    def of_decay(self, formula: Callable[[Scalar, Scalar], Scalar], times: object) -> Scalar:
        moments = read_times(self.engine, times, "a number")
        values = self.of_mean(lambda mean: [formula(mean, (-arb(time) / mean).exp()) for time in moments])
        return values if is_several(times) else self.engine.part(values, 0)
