"""The exact law of the number of replicas in a basin. Replicas are independent, so it is binomial."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nbnexact.algebra.scalars import Scalar
from nbnexact.chains import courses
from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.places import place_of, read_basins
from nbnexact.chains.reading.times import read_steps
from nbnexact.logic.places import Place
from nbnexact.steps.groups import Groups
from nbnexact.steps.models.base import Each, Needs
from nbnexact.support.errors import InputError, LimitError, UndefinedError, whole_number
from nbnexact.support.wording import shown

MOST_REPLICAS = 10**30


class ReplicaLaw:
    """The count N_k of `count` independent replicas of `chain` that are in a basin, or a list of basins.

    Answers come in the chain's arithmetic.

    Examples
    --------
    >>> nbn.studies.ReplicaLaw(nbn.Network.from_table([0, 1]).noisy("1/10"), "0", 100).mean()
    Fraction(50, 1)
    """

    def __init__(self, chain: Chain, basin: object, count: int) -> None:
        if not isinstance(chain, Chain):
            raise InputError(f"expected a chain, such as net.noisy(0.01), not {chain!r}")
        self.chain, self.basins = chain, read_basins(chain.network, basin)
        self.count = whole_number(count, "count", 1)
        if self.count > MOST_REPLICAS:
            raise LimitError(
                f"count is at most {MOST_REPLICAS:.0e}, not {shown(count)}; scale the answer for 1"
            )

    @cached_property
    def _sides(self) -> list[Place]:
        return [~place_of(self.basins), place_of(self.basins)]

    @cached_property
    def _stationary_shares(self) -> Scalar:
        return courses.weights(self.chain, self._sides)

    def _times_count(self, shares: Scalar, power: int) -> Scalar:
        """N times the chance of being inside, and for `power` 2 also times that of being outside."""

        def formula(sides: np.ndarray) -> Scalar:
            return (sides[..., 1] * sides[..., 0] if power == 2 else sides[..., 1]) * self.count

        return route_of(self.chain).engine.combine(formula, shares, uses=power)

    def mean(self, steps: object = None, start: object = None) -> Scalar:
        """The mean of the count.

        Parameters
        ----------
        steps, start
            A step or a list of them, with each replica drawn from `start` at step 0. Without both, the mean
            is the stationary one.

        Returns
        -------
        Number or Array

        Examples
        --------
        >>> nbn.studies.ReplicaLaw(nbn.Network.from_table([0, 1]).noisy("1/10"), "0", 100).mean(1, "0")
        Fraction(90, 1)
        """
        return self._times_count(shares_of(self, steps, start), 1)

    def var(self, steps: object = None, start: object = None) -> Scalar:
        """The variance of the count; `steps` and `start` are as in `mean`.

        Returns
        -------
        Number or Array

        Examples
        --------
        >>> nbn.studies.ReplicaLaw(nbn.Network.from_table([0, 1]).noisy("1/10"), "0", 100).var()
        Fraction(25, 1)
        """
        return self._times_count(shares_of(self, steps, start), 2)

    def _gone(self, lags: list[int]) -> Scalar:
        """For a stationary replica inside, the chance of being outside after each of the rising `lags`."""
        route, (outside_share, inside_share) = route_of(self.chain), self._stationary_shares
        if outside_share == 0 or inside_share == 0:
            raise UndefinedError("the stationary count never changes; choose some basins, not all or none")
        frame, engine = route.frame(Needs(each=Each.STATE)), route.engine
        inside = frame.mask(self._sides[1])
        states, sides = np.flatnonzero(inside), Groups(inside.view(np.uint8), 3)
        return engine.spread([frame.step], states, engine.part(self.chain.stationary(), states), sides, lags)[
            :, 0
        ]

    def autocorrelation(self, lags: object = 1) -> Scalar:
        """The stationary correlation of N_k and N_(k + lag), for a lag or a list. N does not affect it.

        It is a difference of probabilities, so floats are right to 1e-9 absolute, not relative.

        Parameters
        ----------
        lags
            A number of steps, or a list of them.

        Returns
        -------
        Number or Array

        Raises
        ------
        UndefinedError
            If the count never changes.

        Examples
        --------
        >>> nbn.studies.ReplicaLaw(nbn.Network.from_table([0, 1]).noisy(nbn.p), "0", 100).autocorrelation(1)
        -2*p + 1
        """
        rising, as_given = read_steps(lags, "lags")
        values = 1 - self._gone(rising) / self._stationary_shares[0]
        return values[as_given] if isinstance(as_given, list) else values.tolist()[as_given]

    def crossing_probability(self) -> Scalar:
        """The stationary chance that the count passes its mean in one step, up or down.

        A count equal to the mean is below it. For large N this tends to arccos(autocorrelation(1)) / π.

        A float mean within 1e-10 of a whole number counts as that number.

        Returns
        -------
        float or Fraction

        Raises
        ------
        UndefinedError
            If p is a symbol or a series.

        Examples
        --------
        >>> law = nbn.studies.ReplicaLaw(nbn.Network.from_table([0, 1]).noisy("1/10"), "0", 1)
        >>> law.crossing_probability()
        Fraction(1, 10)
        """
        level, (outside, inside), (leaving,) = level_of(self), self._stationary_shares, self._gone([1])
        method = route_of(self.chain).engine.crossing
        if inside <= outside:
            return method(self.count, level, inside, leaving, leaving * inside / outside)
        return method(self.count, self.count - 1 - level, outside, leaving * inside / outside, leaving)

    def __reduce__(self) -> tuple[object, ...]:
        return ReplicaLaw, (self.chain, self.basins, self.count)

    def __repr__(self) -> str:
        where = self.basins[0] if len(self.basins) == 1 else f"{len(self.basins)} basins"
        return f"<ReplicaLaw of {self.count} replicas in {where} of {self.chain}>"


def shares_of(law: ReplicaLaw, steps: object, start: object) -> Scalar:
    """The chances of one replica of being outside and inside, along the last axis."""
    if (steps is None) != (start is None):
        raise InputError("give both steps and a start, or neither for the stationary law")
    return (
        law._stationary_shares
        if steps is None
        else courses.weights(law.chain, law._sides, start, steps, name="steps")
    )


def level_of(law: ReplicaLaw) -> int:
    """The largest count that is not above the stationary mean."""
    whole_part, (outside, inside) = route_of(law.chain).engine.whole_part, law._stationary_shares
    level = whole_part(law.count * inside)  # refuses a formula, which has no order
    return level if inside <= outside else law.count + whole_part(-law.count * outside)
