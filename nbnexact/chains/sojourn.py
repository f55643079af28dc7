"""The time S that the walk stays in a region: the number of the first step that ends outside it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, overload

from nbnexact.algebra import symbols
from nbnexact.algebra.scalars import Scalar
from nbnexact.chains.base import ChainBase, mapped_network, route_of, words_of
from nbnexact.chains.fates import node_roles, sensitivity
from nbnexact.chains.law import matching, moments
from nbnexact.chains.reading.times import read_times
from nbnexact.engines.base import Array, Number
from nbnexact.engines.listed.stay import never_ends
from nbnexact.engines.route import Formula, NeverArrives, NeverLeaves, Stay
from nbnexact.logic.basin import Basin
from nbnexact.logic.network import dynamics_of
from nbnexact.logic.places import Place
from nbnexact.steps.clock import Time
from nbnexact.support.errors import InputError, UndefinedError, whole_number
from nbnexact.support.wording import shown

HIGHEST_MOMENT = 100


class Sojourn(Generic[Number, Array]):
    """The law of the time S until the walk leaves, with methods named as in scipy.stats.

    Get one from ``chain.sojourn``. A method that takes a step also takes a list of steps, and then gives a
    vector. With `to`, a basin or a list of them, the law is conditional on leaving for there.

    Attributes
    ----------
    chain, start
        As given.
    basins : tuple of Basin
        Those that it stays in; none for another set of states.

    Examples
    --------
    >>> stay = nbn.Network.from_table([0, 1]).noisy(nbn.p).sojourn("0")
    >>> stay.mean(), stay.var(), stay.pmf(2)
    (1/p, (-p + 1)/(p**2), -p**2 + p)
    """

    def __init__(self, chain: ChainBase[Number, Array], basin: object, start: object = "uniform") -> None:
        self.chain, self.start, self._given = chain, start, basin
        self._words, self._route = words_of(chain), route_of(chain)
        self._region = self._words.region(basin)
        self._law = self._words.start(start, self._region)
        self._stay = self._route.stay(self._region, self._law)
        self.basins = tuple(map(self._basin, self._region.basins if self._region.is_basins else ()))

    def _basin(self, cycle: Sequence[int]) -> Basin:
        network = mapped_network(self.chain)
        return Basin(network, dynamics_of(network), cycle)

    @contextmanager
    def _towards(self, to: object) -> Iterator[Place | None]:
        target = None if to is None else self._words.region(to)
        if target and set(target.basins) & set(self._region.basins):
            raise InputError("the walk cannot leave for a basin that it stays in; give another basin as `to`")
        try:
            yield target
        except NeverArrives:
            raise UndefinedError(
                "with these flip probabilities the walk never leaves for that basin; "
                "exit_probabilities() shows where it can"
            ) from None

    def _unless_endless(self, formula: Formula, order: int) -> Number:
        try:
            return self._stay.solve(formula, order)
        except NeverLeaves:
            return math.inf  # type: ignore[return-value]

    def mean(self, to: object = None) -> Number:
        """μ, the mean lifetime.

        Parameters
        ----------
        to
            A basin or a list of them. It gives μ_ij, the mean of the sojourns that end there.

        Returns
        -------
        Number
            ``math.inf`` if the walk may never leave.

        Raises
        ------
        UndefinedError
            If it never leaves for `to`.

        Examples
        --------
        >>> round(nbn.example("fourre_baurain").noisy(0.01).sojourn("1010").mean(), 4)
        25.8433
        """
        return self._stay.mean if to is None else self.moment(1, to=to)

    def var(self, to: object = None) -> Number:
        """The variance of S.

        Parameters
        ----------
        to
            As in `mean`.

        Returns
        -------
        Number
            ``math.inf`` if the walk may never leave.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/10").sojourn("0").var()
        Fraction(90, 1)
        """
        return self.moment(2, True, to)

    def moment(self, order: int, central: bool = False, to: object = None) -> Number:
        """E[S^order].

        Parameters
        ----------
        order
            Up to 100.
        central
            Whether to take E[(S - μ)^order] instead.
        to
            As in `mean`.

        Returns
        -------
        Number

        Raises
        ------
        AccuracyError
            If a central moment cancels too much for floats.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/10").sojourn("0").moment(2)
        Fraction(190, 1)
        """
        order, central = whole_number(order, "order"), bool(central)
        if order > HIGHEST_MOMENT:
            raise InputError(f"order must be at most {HIGHEST_MOMENT}, not {shown(order)}")
        if to is not None:
            with self._towards(to) as target:
                return self._stay.solve(
                    moments.conditional(order, central), order * (order > central), target
                )
        if central and order == 2:
            return self._unless_endless(moments.variance, 2)
        if central and order and not self._stay.ends:
            raise never_ends("it has no central moments")
        if order <= central:
            return self._route.engine.constant(1 - order)
        return self._unless_endless(moments.moment(central), order)

    def _at(self, given: object, name: str, method: Callable[[Sequence[Time]], Array]) -> Scalar:
        rising, as_given = read_times(given, name, self._route.model.clock)
        return self._route.engine.part(method(rising), as_given)

    def _in_steps(self, quantity: str) -> Stay[Number, Array]:
        self._route.model.clock.require_steps(quantity)
        return self._stay

    @overload
    def sf(self, k: float) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def sf(self, k: object) -> Array: ...
    def sf(self, k: object) -> Number | Array:
        """W(k) = P(S > k), the chance of still being inside after k steps, or at the time k.

        Parameters
        ----------
        k
            A step or a time, or a list of them. In floats a large step costs no more than a small one.

        Returns
        -------
        Number or Array

        Raises
        ------
        AccuracyError
            If a float would be below 1e-290; `logsf` goes on.
        LimitError
            If an exact answer would have too many digits.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/2").sojourn("0").sf([1, 3])
        [Fraction(1, 2), Fraction(1, 8)]
        """
        return self._at(k, "k", self._stay.sf)

    @overload
    def logsf(self, k: float) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def logsf(self, k: object) -> Array: ...
    def logsf(self, k: object) -> Number | Array:
        """ln W(k) for a float p, also where W(k) is too small for a float.

        Parameters
        ----------
        k
            A step, or a list of them.

        Returns
        -------
        float or numpy.ndarray

        Raises
        ------
        UndefinedError
            In an exact arithmetic, or in continuous time.

        Examples
        --------
        >>> round(nbn.Network.from_table([0, 1]).noisy(0.5).sojourn("0").logsf(10**6), 2)
        -693147.18
        """
        return self._at(k, "k", self._in_steps("logsf").logsf)

    @overload
    def pmf(self, s: float, to: object = ...) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def pmf(self, s: object, to: object = ...) -> Array: ...
    def pmf(self, s: object, to: object = None) -> Number | Array:
        """ψ_s = P(S = s), the chance of leaving in just that step.

        Parameters
        ----------
        s
            A step, or a list of them.
        to
            As in `mean`. It gives ψ_ij; multiply by the exit probability for the joint law.

        Returns
        -------
        Number or Array

        Raises
        ------
        UndefinedError
            In continuous time.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/2").sojourn("0").pmf([1, 2])
        [Fraction(1, 2), Fraction(1, 4)]
        """
        with self._towards(to) as target:
            return self._at(s, "s", lambda steps: self._in_steps("the pmf").pmf(steps, target))

    @overload
    def cdf(self, s: float) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def cdf(self, s: object) -> Array: ...
    def cdf(self, s: object) -> Number | Array:
        """P(S ≤ s), the chance of having left by then.

        Parameters
        ----------
        s
            A step or a time, or a list of them.

        Returns
        -------
        Number or Array

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/2").sojourn("0").cdf(2)
        Fraction(3, 4)
        """
        return self._at(s, "s", self._stay.cdf)

    @overload
    def hazard(self, k: float) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def hazard(self, k: object) -> Array: ...
    def hazard(self, k: object) -> Number | Array:
        """p_e(k, k + 1) = P(S = k + 1 | S > k), the chance of leaving in the next step.

        Parameters
        ----------
        k
            A step, or a list of them.

        Returns
        -------
        Number or Array

        Raises
        ------
        UndefinedError
            In continuous time.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(2)).sojourn("1010").hazard(0)
        8*p/3 - 11*p**2/3 + O(p**3)
        """
        return self._at(k, "k", self._in_steps("the hazard").hazard)

    def exit_probabilities(self) -> Array:
        """The chance of leaving for each basin, in the order of ``net.basins``.

        Returns
        -------
        Array
            It adds up to less than 1 if the walk may stay for ever.

        Raises
        ------
        UndefinedError
            If the chain has no basins; there use `Chain.first_reached`.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1, 2, 3]).noisy("1/3").sojourn("00").exit_probabilities()
        [Fraction(0, 1), Fraction(2, 5), Fraction(2, 5), Fraction(1, 5)]
        """
        mapped_network(self.chain)
        return self._stay.exit_probabilities()

    def exits(self) -> dict[Basin, Number]:
        """The chances of `exit_probabilities`, for just the basins that the walk can leave for.

        Returns
        -------
        dict
            The chance by `Basin`. On a large network it needs no list of attractors.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy("1/10").sojourn("1010").exits()
        {<Basin of the 4-cycle through 0010>: Fraction(1, 1)}
        """
        mapped_network(self.chain)
        return {self._basin(cycle): chance for cycle, chance in self._stay.exits().items()}

    def generating_function(self, z: object = None) -> Scalar:
        """E[z^S].

        It takes a characteristic polynomial, which suits tens of states with a symbol for p, and hundreds
        with a rational.

        Parameters
        ----------
        z
            A SymPy symbol, by default z; or a number from -1 to 1.

        Returns
        -------
        RationalFunction, MultiRationalFunction or Number

        Raises
        ------
        UndefinedError
            For a symbol z with floats or series, and in continuous time.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/2").sojourn("0").generating_function()
        -z/(z - 2)
        """
        stay = self._in_steps("the generating function")
        if z is None or (symbols.is_sympy(z) and z.is_Symbol):
            return stay.generating_function("z" if z is None else symbols.from_sympy(z))
        return stay.generating_value(z)

    def fundamental_matrix(self) -> Array:
        """(I - Q)^-1, the mean time in j from i, over the states of the region in rising order.

        Returns
        -------
        Array

        Raises
        ------
        LimitError
            Above 4,096 states in floats, and 256 otherwise.
        UndefinedError
            If the walk may never leave.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).sojourn("0").fundamental_matrix()
        [[1/p]]
        """
        return self._stay.fundamental_matrix()

    def quasi_stationary(self) -> Scalar:
        """The law that the walk settles in while it stays: the left Perron vector of Q.

        Returns
        -------
        Array
            By state number. At a rational p its entries are `Enclosure`s.

        Raises
        ------
        UndefinedError
            With a symbol; as a series on a union of basins; if the walk may never leave; and where the law
            may depend on the start, because one attractor does not lead to another, or states that the walk
            cannot return to are not shown to empty faster than the rest.

        Notes
        -----
        It is the slowest mode, as in `kolmogorov_distance` but on row vectors, with a bound on the relative
        error of each entry. Its series comes from inverse iteration, which settles further powers of p in
        each round.

        Examples
        --------
        >>> nbn.Network.from_table([0, 0, 0, 3]).noisy(0.1).sojourn("00").quasi_stationary().round(3)
        array([0.843, 0.078, 0.078, 0.   ])
        """
        return self._stay.quasi_stationary()

    def geometric(self) -> matching.Geometric[Number, Array]:
        """The geometric law with the same mean.

        Returns
        -------
        Geometric

        Raises
        ------
        UndefinedError
            If the walk may never leave, and in continuous time.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/10").sojourn("0").geometric().p
        Fraction(1, 10)
        """
        return matching.Geometric(self._in_steps("the geometric law"), self.geometric)

    def exponential(self) -> matching.Exponential[Number, Array]:
        """The exponential law with the same mean.

        Returns
        -------
        Exponential

        Raises
        ------
        UndefinedError
            If the walk may never leave.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy("1/10").sojourn("0").exponential().rate
        Fraction(1, 10)
        """
        return matching.Exponential(self._stay, self.exponential)

    def kolmogorov_distance(self) -> Scalar:
        """δ*, the largest gap between the cdfs of S and of `geometric`, as a fraction of 1.

        Returns
        -------
        float or Enclosure
            At a rational p, proved bounds less than 1e-10 apart, relatively. It is 0 only when exact
            arithmetic has shown that the law is geometric.

        Raises
        ------
        UndefinedError
            With a symbol or a series, in continuous time, and if the walk may never leave.

        Notes
        -----
        Distances, and floats at late steps, come from the slow modes. The vectors Q^k 1 are followed in
        fixed-point arithmetic, of up to 3,000 bits, until they obey a short linear recurrence up to a tiny
        residual. Its roots are the modes: about one for each attractor state. The residual is computed with
        its rounding error and bounds the error at every later step, so Q may be imprimitive or have Jordan
        blocks. The cost grows with the length of the cycles, and with p near 1 under ``"instead"``, where
        every pair of opposite states is nearly a cycle. Some dozens of precise vectors on all states are
        kept.

        The gap to the geometric law is then a sum of exponentials. Along residue classes of the step, the
        modes of a cycle stop oscillating. A branch-and-bound search over stretches of steps, with a bound on
        the curvature, finds the largest gap, and the changes of sign between which the total variation sums
        in closed form. Values that decide the answer are balls. Those that only rule a stretch out are
        floats, with a relative margin of 1e-9 on each term, so μ must be below about 1e250.

        After `use_compiled`, and from 13 nodes on, a float is first sought by one linear solve, and steps
        until a bound shows that no later gap is larger. That needs positive rates that are equal for 0→1 and
        1→0. If its error bound misses 1e-10, the slow modes take over.

        Examples
        --------
        >>> round(nbn.example("fourre_baurain").noisy(0.02).sojourn("1010").kolmogorov_distance(), 6)
        0.023007
        """
        return self._in_steps("the Kolmogorov distance").kolmogorov()

    def total_variation(self) -> Scalar:
        """Half the summed gaps between the pmfs of S and of `geometric`.

        Unlike δ* it need not tend to 0 with p: if only some states of a cycle are easy to leave, ψ keeps the
        cycle's rhythm for about as long as the sojourn lasts.

        Returns
        -------
        float or Enclosure
            As from `kolmogorov_distance`.

        Raises
        ------
        UndefinedError
            Where `kolmogorov_distance` does.

        Examples
        --------
        >>> round(nbn.example("fourre_baurain").noisy(0.02).sojourn("1010").total_variation(), 6)
        0.026506
        """
        return self._in_steps("the total variation distance").total_variation()

    def perron(self) -> Scalar:
        """λ*, the Perron root of the fundamental matrix: the mean time left, for a walk that has stayed long.

        The start matters only where a flip probability is 0: Q is then taken on the states that it can reach.

        Returns
        -------
        float, AlgebraicNumber, AlgebraicFunction, Series or AlgebraicSeries
            According to p; ``math.inf`` if the walk may never leave. One basin has a plain `Series`, as long
            as all its noise vanishes with p. A union may have irrational coefficients or fractional powers.

        Raises
        ------
        LimitError
            Above 512 states with a symbol, or with a fixed probability beside `small_p`, and 4,096 with a
            rational; and for a series, if two roots share an irrational term and part only at a later one.

        Notes
        -----
        No method assumes that Q is primitive or diagonalisable.

        For a function, states whose rows or columns add up alike are merged, and FLINT factors the
        characteristic polynomial. The root of an irreducible Q is simple at every p, so the factor that holds
        it at one rational p holds it at all. Its series comes from Newton polygons.

        For a series, the attractor is cut at one state, and T is the time of the first return to it. With s =
        1/λ_b − 1, the root solves Σ E[C(T, j); return] s^j = P(leave first), summed over j ≥ 1. Since s =
        O(p), k moments give k terms. With several attractors the moments are matrices, and the equation is a
        determinant.

        For a number, the least and the largest of (Qv)_i / v_i enclose λ_b for any positive v (Collatz and
        Wielandt). The ratios are computed in integers, so the enclosure is proved. Noda's inverse iteration
        improves v.

        A float is that number, rounded, up to 128 states (512 if a flip probability is 0). Beyond, the same
        ratios enclose the root τ of Q(I − Q)^-1, which is applied with an error bound and no matrix. Then the
        answer is 1 + τ, and nothing cancels. If the ratios do not close, the number takes over up to 4,096
        states; beyond that `AccuracyError` is raised.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(2)).sojourn("1010").perron()
        1/(4*p) + 1/2 + O(p)
        """
        return self._stay.root(True)

    def decay(self) -> Scalar:
        """λ_b = 1 - 1/λ*, the Perron root of Q: the factor by which W(k) falls at each late step.

        Returns
        -------
        float, AlgebraicNumber, AlgebraicFunction, Series or AlgebraicSeries
            As from `perron`, and within its limits.

        Raises
        ------
        UndefinedError
            In continuous time.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(3)).sojourn("1010").decay()
        1 - 4*p + 8*p**2 + O(p**3)
        """
        return self._in_steps("the decay").root(False)

    def exit_shares(self) -> Array:
        """Of all the flips in the step that leaves, the share of each node.

        Where it takes several steps to leave, only the last counts. `sensitivity` sees them all.

        Returns
        -------
        Array
            In node order. It adds up to 1.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1, 2, 3]).noisy(["1/10", "1/5"]).sojourn("00").exit_shares()
        [Fraction(1, 3), Fraction(2, 3)]
        """
        return node_roles.exit_shares(self._route, self._region, self._law)

    def sensitivity(self, of: str = "noise") -> Scalar:
        """d ln μ / d ln(the noise or the rates of node i): true derivatives, not finite differences.

        As p falls to 0, those by the noise add up to minus the number of flips that it takes to leave. A node
        with different rates for 0→1 and 1→0 has both scaled together.

        Parameters
        ----------
        of
            ``"noise"`` or ``"rates"``, as in `Chain.sensitivity`.

        Returns
        -------
        ExactArray
            In node order. For floats the entries are `Enclosure`s, since they are differences.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1, 2, 3]).noisy(["1/10", "1/5"]).sojourn("00").sensitivity()
        [Fraction(-2, 7), Fraction(-9, 14)]
        """
        return sensitivity.of_mean(self._route, self._region, self._law, of)

    def __reduce__(self) -> tuple[object, ...]:
        return Sojourn, (self.chain, self._given, self.start)

    def __repr__(self) -> str:
        where = self.basins[0] if len(self.basins) == 1 else f"{len(self.basins)} basins"
        return f"<Sojourn in {where if self.basins else shown(self._given)} of {self.chain}>"


def stay_of(sojourn: Sojourn[Number, Array]) -> Stay[Number, Array]:
    """For the commands and studies, which ask several things at once."""
    return sojourn._stay


def same_stay(sojourn: Sojourn, chain: ChainBase[Number, Array]) -> Sojourn[Number, Array]:
    """In the same states and from the same start, on another chain."""
    return Sojourn(chain, sojourn._given, sojourn.start)
