"""Stays in exact arithmetic."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from typing import Generic

import numpy as np
from flint import fmpq

from nbnexact.algebra import symbols
from nbnexact.algebra.answers import tidy
from nbnexact.algebra.arrays import ExactArray
from nbnexact.algebra.quotient import Quotient, names_of
from nbnexact.algebra.rationals import as_fraction
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series
from nbnexact.engines.base import Context, Engine, Number
from nbnexact.engines.exact import generating
from nbnexact.engines.exact import series as series_engine
from nbnexact.engines.exact.engine import ExactEngine
from nbnexact.engines.listed.stay import ListedStay
from nbnexact.engines.perron import block as blocks
from nbnexact.engines.perron import function, series
from nbnexact.engines.route import Stay
from nbnexact.steps.groups import Groups
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Start, Walk
from nbnexact.support import limits
from nbnexact.support.arguments import entries, is_several
from nbnexact.support.errors import InputError, UndefinedError
from nbnexact.support.wording import shown

ENCLOSED = "give p as a Fraction for a certified enclosure, or as a float"


def read_point(engine: Engine, z: object) -> fmpq:
    point = engine.number(z)
    if point is None and isinstance(z, numbers.Real) and -1 <= float(z) <= 1:
        raise InputError(
            f"with an exact p, z must be exact too: a Fraction or text like '1/2', not {shown(z)}"
        )
    if point is None or not -1 <= point <= 1:
        raise InputError(f"z must be a SymPy symbol or a number from -1 to 1, not {shown(z)}")
    return point


def read_times(engine: Engine, given: object, kinds: str) -> list[fmpq]:
    def read(time: object) -> fmpq:
        if (exact := engine.number(time)) is None or exact < 0:
            raise InputError(f"t must be {kinds} of at least 0, not {shown(time)}")
        return exact

    return list(map(read, entries(given, "t")))


class ExactStay(ListedStay[Number, ExactArray[Number]], Generic[Number]):
    engine: ExactEngine[Number]

    def kolmogorov(self) -> Scalar:
        self.refuse("the Kolmogorov distance", ENCLOSED)

    def total_variation(self) -> Scalar:
        self.refuse("the total variation distance", ENCLOSED)

    def generating_value(self, z: object) -> Number:
        point, engine = read_point(self.engine, z), self.engine
        if point == 0 or not self.setting.leaky.any() or (point == 1 and self.ends):
            return engine.constant(int(point == 1 and self.ends))
        parts = generating.coefficients(self.setting, len(engine.symbols))
        top, bottom = (
            engine.in_field(sum(c * point**power for power, c in enumerate(part))) for part in parts
        )
        return engine.constant(top / bottom)

    def generating_function(self, z: symbols.Symbol) -> Quotient:
        if str(z) in map(str, self.engine.symbols):
            raise InputError(f"the symbol {z} is taken by the noise; pass another one as z")
        return generating.function(self.setting, self.engine.symbols, z)

    def power_cost(self, mean: Number, power: int) -> tuple[float, float]:
        """In seconds and in bytes."""
        return 0.0, 0.0

    def of_mean(self, formula: Callable[[Scalar], Sequence[Scalar]], power: int = 1) -> ExactArray[Number]:
        seconds, memory = self.power_cost(self.mean, power)
        limits.require(
            f"an exact power {shown(power)} of 1 - 1/μ", "use a float p", seconds=seconds, memory=memory
        )
        values = formula(self.mean)
        return self.engine.gather(
            [self.engine.constant(v) if isinstance(v, int) else tidy(v) for v in values]
        )

    def of_decay(self, formula: Callable[[Scalar, Scalar], Scalar], times: object) -> Scalar:
        import sympy

        def read(time: object) -> sympy.Expr:
            if symbols.is_sympy(time) and time.free_symbols:
                return time
            return sympy.Rational(
                as_fraction(*read_times(self.engine, [time], "a SymPy symbol, or an integer or Fraction"))
            )

        mean = sympy.sympify(self.mean, strict=True)
        expressions = [formula(mean, sympy.exp(-read(time) / mean)) for time in entries(times, "t")]
        return sympy.ImmutableMatrix(expressions) if is_several(times) else expressions[0]


class ClosedFormStay(ExactStay[Quotient]):
    def _root(self, step: Step, region: np.ndarray, fundamental: bool) -> Scalar:
        return function.root(blocks.Block.of(step, region), self.engine.arithmetic, fundamental)

    def quasi_stationary(self) -> Scalar:
        raise UndefinedError(
            "the quasi-stationary law is not a rational function of p; "
            "use nbn.small_p() for its series, a Fraction for certified enclosures, or a float"
        )

    def power_cost(self, mean: Scalar, power: int) -> tuple[float, float]:
        bits = 4.0 * float(min(power, 10**20) * mean.degree) ** (min(len(names_of(mean)), 8) + 1)
        return 1e-8 * bits, bits


class SeriesStay(ExactStay[Series]):
    engine: series_engine.SeriesEngine

    def _root(self, step: Step, region: np.ndarray, fundamental: bool) -> Scalar:
        return series.root(self.engine, step, region, fundamental)

    def generating_function(self, z: symbols.Symbol) -> Scalar:
        return Stay.generating_function(self, z)  # refuses

    def of_decay(self, formula: Callable[[Scalar, Scalar], Scalar], times: object) -> Scalar:
        raise UndefinedError("the exponential law is not given as a series; use nbn.p, or its rate")

    def quasi_stationary(self) -> ExactArray[Series]:
        """Inverse iteration: level j of the arrivals is b (Q N)^j N, where N = (I - Q)^-1.

        With one attractor, N is λ* times the projection on the law, plus a part that has no pole at p = 0.
        So each level settles as many further powers of p as λ* has in its pole.
        """
        setting, support = self.settled()
        step, anchors = setting.step, setting.step.anchors(support)
        if len(anchors) != 1 or not step.anchors_hold:
            raise UndefinedError(
                "the series of the quasi-stationary law needs a single basin, and noise that vanishes "
                "with p; "
                "give p as a Fraction for certified enclosures, or as a float"
            )
        gain, order = -self.mean.exponent, self.engine.arithmetic.terms
        while True:
            walk = Walk(
                step, support, [Start.at(int(anchors[0]))], [Groups.singletons(step.size)], -(-order // gain)
            )

            def program(context: Context, walk: Walk = walk) -> np.ndarray:
                arrivals = context.arrivals(walk)
                return np.where(support, arrivals.groups[-1, 0] * (1 / arrivals.inside[-1, :1]), 0)

            law = self.engine.solve(program)
            order = max(entry.order for entry in law[support])
            if order <= gain * (walk.order + 1):
                return law
            order -= gain
