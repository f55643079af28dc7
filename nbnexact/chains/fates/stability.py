"""The order of the fates by a measure of relative stability, and the values of p at which it changes."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from nbnexact.algebra import answers, ordering, rationals
from nbnexact.algebra.algebraic_number import AlgebraicNumber, minimal_of
from nbnexact.algebra.arrays import objects
from nbnexact.algebra.bounded import error_bound
from nbnexact.algebra.estimate import EstimateArray
from nbnexact.algebra.quotient import parts_of
from nbnexact.algebra.rational_function import RationalFunction
from nbnexact.algebra.rationals import as_fraction
from nbnexact.algebra.real_roots import IsolatedRoot, cells
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series
from nbnexact.chains.base import ChainBase, mapped_network, route_of, sharper
from nbnexact.chains.fates.fate import label, position, read_fates
from nbnexact.chains.fates.measures import MEASURES, OF_PAIRS, WITHOUT_P
from nbnexact.claims.ranges import Interval, where_exceeds
from nbnexact.engines import certificate
from nbnexact.logic.basin import Basin
from nbnexact.logic.places import Place
from nbnexact.steps.bernstein import MapAtAnyP
from nbnexact.steps.models.base import Each, Needs
from nbnexact.support.arguments import entries
from nbnexact.support.errors import InputError, LimitError, UndefinedError
from nbnexact.support.wording import listed, shown

Order = tuple[tuple[Basin | str, ...], ...]


def order_text(order: Order, most: int = 8) -> str:
    text = " > ".join(
        label(layer[0]) if len(layer) == 1 else f"{{{listed([*map(label, layer)], most)}}}"
        for layer in order[:most]
    )
    return text + " > ..." * (len(order) > most)


class Ordering(NamedTuple):
    """The order of the fates at every p of an open interval.

    Attributes
    ----------
    interval : Interval
        Its ends are exact.
    order
        As `Stability.order`.

    Examples
    --------
    >>> nbn.example("fourre_baurain").noisy(nbn.p).stability("size").orderings()[0].interval
    (0, 1)
    """

    interval: Interval
    order: Order

    def __repr__(self) -> str:
        return f"{self.interval!r}: {order_text(self.order)}"


class Stability:
    """Fates compared by one measure. Get one from ``chain.stability``.

    Attributes
    ----------
    fates
        Basins, or names where names were given. A name stands for all the attractors that have it.
    values
        A score for each fate. For ``"passage"`` and ``"transition"`` it is the matrix of rates from
        fate i to fate j, and of two fates the one that gains more than it loses is the more stable.

    Notes
    -----
    A fate's score is its number of states for ``"size"``, the stationary weight of its basin for
    ``"occupancy"`` and of its attractor alone for ``"probability"``, and the mean stay from its attractor for
    ``"lifetime"``. For ``"one_flip"`` it is the chance that a flip on u stays in its basin, plus the sum of
    α_wu − α_uw over the other fates w compared.

    The rate from u to v is 1 over the passage time between their attractors for ``"passage"``. For
    ``"transition"`` it is the chance of a step into basin v from a uniform start in basin u. Under
    ``"instead"`` with one p, as much flows from one basin to another as back, so that only repeats
    ``"size"``.

    In the code of Subbaroyan, Sil, Martin and Samal (Briefings in Bioinformatics 24, bbad160, 2023), who
    build on Zhou et al., RS_BOA, RS_SSP and RS_BTR are the logarithms of `ratio` for ``"size"``,
    ``"probability"`` and ``"transition"``. RS_SIND and RS_MFPT are the `difference` for ``"one_flip"`` and
    ``"passage"``.
    The tests compare RS_SSP and RS_MFPT with their values for 109 pancreas models.

    Examples
    --------
    >>> nbn.example("fourre_baurain").noisy(0.01).stability("size").values
    [10, 6]
    """

    def __init__(self, chain: ChainBase, measure: str = "occupancy", basins: object = None) -> None:
        if not isinstance(measure, str) or measure not in MEASURES:
            raise InputError(f"measure must be one of {', '.join(map(repr, MEASURES))}, not {shown(measure)}")
        self.chain, self.measure = chain, measure
        self._fates = read_fates(mapped_network(chain), basins)
        self.fates = tuple(fate.key for fate in self._fates)
        self.values = MEASURES[measure](chain, self._fates)
        self._error = 0.0 if isinstance(self.values, EstimateArray) else error_bound(self.values)

    def _sides(self, values: Scalar, first: int, second: int) -> tuple[Scalar, Scalar]:
        """What speaks for each of two fates."""
        if self.measure in OF_PAIRS:
            return values[second, first], values[first, second]
        return values[first], values[second]

    def _pair(self, values: Scalar, first: object, second: object) -> Scalar:
        """The two sides as one answer."""
        mine, theirs = (position(self.chain.network, self._fates, fate) for fate in (first, second))
        pair = answers.part(
            values, ([theirs, mine], [mine, theirs]) if self.measure in OF_PAIRS else [mine, theirs]
        )
        if any(isinstance(side, float) and math.isinf(side) for side in pair):
            raise UndefinedError("one of these fates is never left; give every node some noise")
        return pair

    def ratio(self, first: object, second: object) -> Scalar:
        """The score of one fate over that of another. The literature gives its logarithm.

        Parameters
        ----------
        first, second
            Two of `fates`.

        Returns
        -------
        Number
            Above 1 if `first` is the more stable.

        Raises
        ------
        UndefinedError
            For ``"one_flip"``, whose scores can be negative, and if a fate is never left.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).stability("size").ratio("0010", "1010")
        Fraction(5, 3)
        """
        if self.measure == "one_flip":
            raise UndefinedError("the one-flip index can be negative; take difference()")
        if (pair := self._pair(self.values, first, second))[1] == 0:
            raise UndefinedError("the ratio has 0 below; take difference(), or two different fates")
        return answers.combined(lambda sides: Fraction(1) * sides[0] / sides[1], pair, uses=2)

    def difference(self, first: object, second: object) -> Scalar:
        """The score of one fate less that of another.

        Parameters
        ----------
        first, second
            Two of `fates`.

        Returns
        -------
        Number or Enclosure
            Positive if `first` is the more stable. A difference of close floats has few right digits, so for
            a float p it is an `Enclosure`.

        Raises
        ------
        UndefinedError
            If a fate is never left.

        Examples
        --------
        >>> lifetimes = nbn.example("fourre_baurain").noisy(nbn.small_p(1)).stability("lifetime")
        >>> lifetimes.difference("0010", "1010")
        1/(4*p) + O(1)
        """

        def gap_in(values: Scalar) -> Scalar:
            return answers.signed(lambda sides: sides[0] - sides[1], self._pair(values, first, second))

        gap, terms = gap_in(self.values), route_of(self.chain).engine.arithmetic.terms
        if isinstance(gap, Series) and len(gap.coefficients) < terms:
            gap = gap_in(self._longer)
            return gap.series(terms) if len(gap.coefficients) >= terms else gap
        return gap

    @cached_property
    def _longer(self) -> Scalar:
        """The values in an arithmetic that tells more apart, where they can be had."""
        is_listed = route_of(self.chain).model.dynamics.lists_states
        if self.measure in WITHOUT_P or not is_listed or (chain := sharper(self.chain)) is None:
            return self.values
        try:
            return MEASURES[self.measure](chain, self._fates)
        except LimitError:
            return self.values

    def _order_by(self, beats: Callable[[int, int], int]) -> Order:
        layers = (ordering.by_pairs if self.measure in OF_PAIRS else ordering.by_scores)(
            len(self.fates), beats
        )
        return tuple(tuple(self.fates[place] for place in layer) for layer in layers)

    def _roughly_beats(self, first: int, second: int) -> int:
        return ordering.compare(*self._sides(self.values, first, second), error=self._error)

    def _beats(self, first: int, second: int) -> int:
        outcome = self._roughly_beats(first, second)
        return outcome or ordering.compare(*self._sides(self._longer, first, second), error=self._error)

    @cached_property
    def order(self) -> Order:
        """Layers of fates, the most stable first; with a symbol, at every small enough p.

        Each fate beats all those of the lower layers. Fates share a layer if they tie, beat each other in a
        circle, or are too close to tell for floats, or for series with eight more terms.
        """
        return self._order_by(self._beats)

    def _closed_forms(self, between: object) -> tuple[np.ndarray, fmpq, fmpq]:
        engine, values, (low, high) = (
            route_of(self.chain).engine,
            np.asarray(self.values),
            read_range(between),
        )
        if self.measure not in WITHOUT_P:
            if not isinstance(engine.constant(0), RationalFunction):
                raise UndefinedError(
                    "an order over a range needs closed forms in one symbol; use net.noisy(nbn.p)"
                )
            for chance in (engine.constant(rate) for rate in engine.arithmetic.chances if rate != 0):
                valid = where_exceeds(chance * (1 - chance), 0, (low, high))
                if not valid or valid[0] != (low, high):
                    raise InputError(
                        f"{chance} is not a probability all over the range; give a shorter `between`"
                    )
        return values, low, high

    def orderings(self, between: object = None) -> list[Ordering]:
        """The intervals with exact ends into which changes of `order` cut a range of p.

        A single interval certifies that the order holds all over. A point at which two fates only touch ends
        an interval too.

        Parameters
        ----------
        between
            The range as a pair; (0, 1) by default.

        Returns
        -------
        list of Ordering

        Raises
        ------
        UndefinedError
            Without closed forms in one symbol.

        Examples
        --------
        >>> net = nbn.Network.from_table([0, 5, 0, 1, 2, 6, 3, 6])
        >>> net.noisy(nbn.p).stability("occupancy").orderings()[0].interval
        (0, 0.04142072644781886...)
        """
        values, low, high = self._closed_forms(between)
        pairs = [] if self.measure in WITHOUT_P else combinations(range(len(self.fates)), 2)
        sides = (self._sides(values, *pair) for pair in pairs)
        gaps = [
            a - b for a, b in sides if isinstance(a, RationalFunction) and isinstance(b, RationalFunction)
        ]
        found: list[Ordering] = []
        for left, right, point in cells([parts_of(gap)[0] for gap in gaps if gap], low, high):
            order = self._order_at(values, point)
            lower, upper = AlgebraicNumber(left), AlgebraicNumber(right)
            if found and found[-1].order == order and self._stays_within_layers(values, order, lower):
                lower = found.pop().interval.lower
            found.append(Ordering(Interval(lower, upper), order))
        return found

    def _order_at(self, values: np.ndarray, p: fmpq) -> Order:
        at_p = objects(lambda value: value(p) if callable(value) else value, values)
        return self._order_by(lambda first, second: ordering.compare(*self._sides(at_p, first, second)))

    def _stays_within_layers(self, values: np.ndarray, order: Order, p: AlgebraicNumber) -> bool:
        """Whether the fates that meet at `p` all belong to one circle, which their meeting leaves whole."""
        layer = {fate: depth for depth, fates in enumerate(order) for fate in fates}
        for first, second in combinations(range(len(self.fates)), 2):
            mine, theirs = self._sides(values, first, second)
            apart = layer[self.fates[first]] != layer[self.fates[second]]
            if (
                apart
                and math.inf not in (mine, theirs)
                and (parts_of(mine - theirs)[0] % minimal_of(p)).is_zero()
            ):
                return False
        return True

    def changes(self, between: object = None) -> list[AlgebraicNumber]:
        """The exact values of p at which `order` changes; none if it holds on the whole range.

        Parameters
        ----------
        between
            As in `orderings`.

        Returns
        -------
        list of AlgebraicNumber

        Raises
        ------
        UndefinedError
            Without closed forms in one symbol.

        Examples
        --------
        >>> nbn.Network.from_table([0, 5, 0, 1, 2, 6, 3, 6]).noisy(nbn.p).stability("occupancy").changes()
        [0.04142072644781886...]
        """
        return [each.interval.lower for each in self.orderings(between)[1:]]

    def certify(self, fate: object, over: object = None, between: object = (0, "1/2")) -> list[Interval]:
        """Intervals of p on which a fate is proved more stable than others.

        It needs no closed form, and the p of the chain plays no part.

        Parameters
        ----------
        fate
            One of `fates`.
        over
            Its rivals; by default all others.
        between
            The range of p to try.

        Returns
        -------
        list of Interval
            Each is proved for every p in it. A gap proves nothing. There are gaps around a change, near p =
            1, and near p = 0 if the reduced chain has several closed classes.

        Raises
        ------
        UndefinedError
            Unless the measure is ``"occupancy"`` or ``"probability"``, with one p for all nodes.
        LimitError
            Above 20 nodes.

        Notes
        -----
        For any function h of the state, f and f + Πh − h have the same stationary mean. Let f be 1 on the
        fate and −1 on its rival. Floats guess an h that makes f + Πh − h nearly constant, with p h a
        polynomial in p. Then p (f + Πh − h) is a polynomial at each state, and it is positive on the interval
        if its Bernstein coefficients are. These are computed by weighted means, and must exceed a bound on
        their rounding errors. A poor guess can only leave a gap.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).stability().certify("0010", between=(0, "1/10"))
        [(0, 1/10)]
        """
        model, (low, high) = route_of(self.chain).model, read_range(between)
        noise = model.noise
        is_plain = noise.is_uniform and (not noise.is_symbolic or noise.up[0] == fmpq_poly([0, 1]))
        if self.measure not in ("occupancy", "probability") or not is_plain:
            raise UndefinedError(
                "certify takes 'occupancy' or 'probability', and one p for all nodes; orderings() takes "
                "the rest"
            )
        if self.chain.network.n > certificate.MOST_NODES:
            raise LimitError(f"certify takes at most {certificate.MOST_NODES} nodes; hold some with fix()")
        leader, given = position(self.chain.network, self._fates, fate), entries(over, "over")
        others = set(range(len(self.fates))) - {leader}
        wanted = (
            others if over is None else {position(self.chain.network, self._fates, each) for each in given}
        )
        if leader in wanted or not wanted or high > 1:
            raise InputError("certify takes a fate, at least one other, and a range of p within (0, 1)")
        falling = (
            place for layer in ordering.by_scores(len(self.fates), self._roughly_beats) for place in layer
        )
        frame = model.frame(Needs(each=Each.STATE))
        (groups,), _ = frame.read(
            [*(f.whole if self.measure == "occupancy" else f.attractor for f in self._fates), Place()]
        )
        spans = certificate.leading_spans(
            MapAtAnyP(model.dynamics.space, noise.model),
            groups.labels,
            leader,
            [place for place in falling if place in wanted],
            (_rounded(low, 0), _rounded(high, 1)),
        )
        ends = ([min(max(fmpq(*end.as_integer_ratio()), low), high) for end in span] for span in spans)
        return [
            Interval(*(AlgebraicNumber(IsolatedRoot.rational(end)) for end in pair))
            for pair in ends
            if pair[0] < pair[1]
        ]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Stability)
            and (self.measure, self.fates) == (other.measure, other.fates)
            and np.array_equal(self.values, other.values)
        )

    def __getstate__(self) -> dict[str, Scalar]:
        return {key: value for key, value in vars(self).items() if key != "_longer"}

    def __repr__(self) -> str:
        symbols = () if self.measure in WITHOUT_P else route_of(self.chain).engine.symbols
        if len(symbols) > 1:
            return f"<Stability by {self.measure} of {len(self.fates)} fates>"
        limit = f" as {symbols[0]} → 0" if symbols else ""
        return f"<Stability by {self.measure}{limit}: {order_text(self.order)}>"


def _rounded(end: fmpq, toward: int) -> float:
    nearest = float(as_fraction(end))
    return nearest if nearest == as_fraction(end) else math.nextafter(nearest, toward)


def read_range(between: object) -> tuple[fmpq, fmpq]:
    if between is None:
        return fmpq(0), fmpq(1)
    low, high = rationals.read_range(between)
    if low < 0:
        raise InputError(f"between must rise, from at least 0; it is {shown(between)}")
    return low, high
