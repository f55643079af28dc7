"""A Markov chain on the states of a network, or of a matrix. Distributions are row vectors."""

from __future__ import annotations

from typing import overload

from nbnexact.chains import courses, flip_counts
from nbnexact.chains.base import ChainBase, built
from nbnexact.chains.fates import mutants, passage, sensitivity, sequence
from nbnexact.chains.fates import stability as ranking
from nbnexact.chains.recipes import Matrix, Noisy, Recipe
from nbnexact.chains.reduction import lumped as lumped_chains
from nbnexact.chains.reduction import reduced as reduced_chains
from nbnexact.chains.sojourn import Sojourn
from nbnexact.engines.base import Array, Number
from nbnexact.logic.network import BooleanNetwork
from nbnexact.logic.state_set import Attractor, StateSet
from nbnexact.steps.models.base import Each, Needs


class Chain(ChainBase[Number, Array]):
    """Get one from ``net.noisy(p)``, ``net.continuous()``, `nbn.load_chain` or `from_matrix`.

    Every answer comes in the arithmetic that the types of its numbers picked.

    A *place* is a state, a basin, an attractor, a name, a set from `where`, or a list or set of these. A
    *start* is ``"uniform"``, ``"attractor"``, a state, a basin, an attractor or a set of states (uniform on
    it), or weights: a mapping by state, or a vector over all states. A list that could be read in two ways,
    such as the bits of a state, is refused.

    Attributes
    ----------
    network, p, noise, update
        As given.
    nodes : tuple of str
        Empty for a chain from a matrix.
    arithmetic : str
        ``"closed form"``, ``"rational"``, ``"series"``, ``"float"`` or ``"sampled"``.

    Examples
    --------
    >>> chain = nbn.example("fourre_baurain").noisy("1/10")
    >>> chain.arithmetic, chain.flip_probability()
    ('rational', Fraction(3439, 10000))
    """

    def __init__(
        self, network: BooleanNetwork, p: object, noise: str = "instead", update: object = "synchronous"
    ) -> None:
        self._set_up(Noisy(network, p, noise, update))

    @staticmethod
    def from_matrix(matrix: object, states: object = None) -> Chain:
        """Any finite chain in discrete time, from its transition matrix.

        Parameters
        ----------
        matrix
            A SymPy, NumPy or SciPy sparse matrix, a DataFrame or nested lists, whose rows add up to 1.
            Entries are numbers, or polynomials in SymPy symbols or in `small_p`. Their types pick the
            arithmetic.
        states
            A label for each row. By default they are 0, 1, 2, ...

        Returns
        -------
        Chain
            Questions about nodes or basins raise `UndefinedError` on it.

        Raises
        ------
        InputError
            Naming a row that does not add up to 1, or an entry that is no probability.

        Examples
        --------
        >>> p = nbn.p
        >>> weather = nbn.Chain.from_matrix([[1 - p, p], ["1/2", "1/2"]], states=["dry", "wet"])
        >>> weather.stationary(), weather.sojourn("dry").mean()
        ([1/(2*p + 1), 2*p/(2*p + 1)], 1/p)
        """
        return chain_of(Matrix(matrix, states))

    def where(self, condition: object) -> StateSet:
        """The states in which a rule holds, as `Network.where` gives them.

        Parameters
        ----------
        condition
            Text such as ``"a & !b"``, a SymPy Boolean, or a mapping from some nodes to 0 or 1.

        Returns
        -------
        StateSet

        Raises
        ------
        InputError
            For a name that is no node.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).where({"x1": 1, "x2": 0})
        <States where x1 & !x2>
        """
        return self._words.where(condition)

    def matrix(self) -> Array:
        """Π, with ``m[i, j]`` the chance of a step from state i to state j.

        In continuous time it is the generator.

        Returns
        -------
        Array
            A NumPy matrix of floats, or an `ExactArray`. States are in the order of their numbers.

        Raises
        ------
        LimitError
            Above 10 nodes, or 14 in floats.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).matrix()[0]
        [-p + 1, p]
        """
        return self._route.engine.matrix(self._route.frame(Needs(each=Each.STATE)).step)

    def perturbation_matrix(self) -> Array:
        """Π′, the part of Π in which at least one node flips.

        Returns
        -------
        Array
            As `matrix` gives it, and within its limits.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).perturbation_matrix()[0]
        [0, p]
        """
        return self._route.engine.matrix(self._route.frame(Needs(each=Each.STATE)).part(True))

    def interaction_matrix(self) -> Array:
        """Π″, the part of Π in which no node flips.

        Returns
        -------
        Array
            As `matrix` gives it, and within its limits.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).interaction_matrix()[0]
        [-p + 1, 0]
        """
        return self._route.engine.matrix(self._route.frame(Needs(each=Each.STATE)).part(False))

    def flip_probability(self, count: int | None = None) -> Number:
        """L(p; n, x), the chance that exactly `count` nodes flip in a step; without it r, that any does.

        Parameters
        ----------
        count
            From 0 to n.

        Returns
        -------
        Number

        Raises
        ------
        UndefinedError
            If the chance depends on the state, as it does under `Rates`.

        Examples
        --------
        >>> chain = nbn.Network.from_rules({"a": "!b", "b": "!a"}).noisy(nbn.p)
        >>> chain.flip_probability(2), chain.flip_probability()
        (p**2, -p**2 + 2*p)
        """
        return flip_counts.probability(self._route, count)

    def mean_specific_path(self) -> Number:
        """τ = 1/r, the mean number of steps from one perturbation to the next.

        Returns
        -------
        Number

        Raises
        ------
        UndefinedError
            Where `flip_probability` does.

        Examples
        --------
        >>> nbn.Network.from_rules({"a": "!b", "b": "!a"}).noisy("1/10").mean_specific_path()
        Fraction(100, 19)
        """
        return flip_counts.mean_specific_path(self._route)

    def stationary(self, start: object = None) -> Array:
        """The share of all time that is spent in each state, indexed by state number.

        Parameters
        ----------
        start
            Needed only where the long run depends on it, as it may without noise.

        Returns
        -------
        Array
            A vector over all states. `probability`, `activity` and `occupancy` reach further.

        Raises
        ------
        UndefinedError
            If it does, and there is no `start`.

        Examples
        --------
        >>> nbn.Network.from_table([0, 0]).noisy("1/10").stationary()
        [Fraction(10, 11), Fraction(1, 11)]
        """
        return courses.weights(self, Each.STATE, start)

    def occupancy(self, start: object = None) -> Array:
        """The long-run weight of each basin, in the order of ``net.basins``.

        Under a random update it is that of each of `attractors`.

        Parameters
        ----------
        start
            Needed only where the long run depends on it.

        Returns
        -------
        Array

        Raises
        ------
        UndefinedError
            If it does, and there is no `start`.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(1)).occupancy()
        [2/3 + O(p), 1/3 + O(p)]
        """
        return courses.weights(self, Each.BASIN, start)

    @overload
    def probability(
        self, place: object, start: object = ..., at: float | str | None = ..., window: object = ...
    ) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def probability(self, place: object, start: object, at: object, window: object = ...) -> Array: ...
    def probability(
        self, place: object, start: object = None, at: object = None, window: object = 0
    ) -> Number | Array:
        """The chance of being in a place: in the long run, or at given times.

        Only the nodes that the place depends on are solved for.

        Parameters
        ----------
        place
            Such as a phenotype from `where`. A name stands for all the attractors that have it.
        start
            Without one, the answer is the stationary chance. With one it is the time average from there.
        at
            A step, or in continuous time a time, or a list of them, which gives a vector. It needs a start.
        window
            In continuous time, the average from `at` to ``at + window``, as in a row of MaBoSS's output.

        Returns
        -------
        Number or Array
            A vector for a list of times.

        Raises
        ------
        UndefinedError
            If the long run depends on the start, and there is none.

        Examples
        --------
        >>> net = nbn.example("fourre_baurain")
        >>> net.noisy("1/10").probability(net.where("x1"), start="0000", at=[0, 1])
        [Fraction(0, 1), Fraction(7561, 10000)]
        """
        found = courses.weights(self, [self._words.place(place)], start, at, window)
        return self._route.engine.part(found, (..., 0))

    def activity(self, start: object = None, at: object = None, window: object = 0) -> Array:
        """The chance that each node is on: in the long run, or at given times.

        Parameters
        ----------
        start, at, window
            As in `probability`.

        Returns
        -------
        Array
            In node order; for a list of times, a row for each.

        Raises
        ------
        UndefinedError
            If the long run depends on the start, and there is none.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).activity().round(3)
        array([0.819, 0.181, 0.826, 0.174])
        """
        return courses.weights(self, courses.nodes_on(self), start, at, window)

    def evolve(self, start: object, steps: object, by: str = "state", window: object = 0) -> Array:
        """The law after some steps, or at a time.

        Parameters
        ----------
        start
            The law at time 0.
        steps
            A number of steps, or in continuous time a time, or a list of them.
        by
            ``"state"``, or ``"basin"`` for the weight of each basin.
        window
            As in `probability`.

        Returns
        -------
        Array
            A vector; for a list of steps, a row for each.

        Raises
        ------
        LimitError
            If an exact answer would have too many digits.

        Examples
        --------
        >>> nbn.Network.from_table([0, 0]).noisy("1/10").evolve("0", 2)
        [Fraction(91, 100), Fraction(9, 100)]
        """
        return courses.evolved(self, start, steps, by, window)

    @property
    def attractors(self) -> tuple[Attractor, ...]:
        """The closed classes of the update without noise, ordered by least state.

        Under a random update they come from a list of all states of the core, which may have 24 nodes.
        Where nodes change one at a time, the extra ``nbnexact[attractors]`` searches larger networks, in a
        time that cannot be foretold, for at most 4,096 attractors with 2^20 states in all.

        Examples
        --------
        >>> nbn.Network.from_rules({"a": "!b", "b": "!a"}).noisy(0, update="asynchronous").attractors
        (<Attractor 01>, <Attractor 10>)
        """
        return self._words.attractors()

    def fates(self, start: object = "uniform") -> dict[Attractor, Number]:
        """The chance of ending in each attractor that a start can reach, if there is no noise.

        Parameters
        ----------
        start
            As for any method. The chain's noise plays no part.

        Returns
        -------
        dict
            The chance by `Attractor`, without those of chance 0.

        Examples
        --------
        >>> switch = nbn.Network.from_rules({"a": "!b", "b": "!a"})
        >>> switch.noisy(0, update="asynchronous").fates("00")
        {<Attractor 01>: Fraction(1, 2), <Attractor 10>: Fraction(1, 2)}
        """
        return courses.fates(self, start)

    def sojourn(self, basin: object, start: object = "uniform") -> Sojourn[Number, Array]:
        """The time until the walk first leaves a basin, a union of basins, or a set of states.

        Parameters
        ----------
        basin
            A place. On a synchronous network, a state stands for its whole basin here.
        start
            Inside it. ``"uniform"`` and ``"attractor"`` are uniform on it, and on its attractors.

        Returns
        -------
        Sojourn
            Nothing is solved until one of its methods is called.

        Raises
        ------
        InputError
            If the start lies outside.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(2)).sojourn("1010", "attractor").mean()
        1/(4*p) + 1/2 + O(p)
        """
        return Sojourn(self, basin, start)

    def reduced(self, rare: bool = False) -> reduced_chains.ReducedChain[Number, Array]:
        """The chain between the attractors to first order in the noise: the paper's, with entries n p α_ij.

        Parameters
        ----------
        rare
            Whether it also keeps the transitions that take several flips, so that its stationary law has the
            right limit as p → 0 even where the paper's chain is reducible.

        Returns
        -------
        ReducedChain

        Raises
        ------
        UndefinedError
            Without noise.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.p).reduced().exit_rates()
        [2*p, 4*p]
        """
        return reduced_chains.ReducedChain(self, rare)

    def lumped(self) -> lumped_chains.LumpedChain[Number, Array]:
        """The exact flow from basin to basin at stationarity, for any p.

        Returns
        -------
        LumpedChain

        Raises
        ------
        UndefinedError
            If the chain has no basins, as under a random update.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy("1/2").lumped().matrix()[0]
        [Fraction(5, 8), Fraction(3, 8)]
        """
        return lumped_chains.LumpedChain(self)

    def passage_time(self, source: object, target: object) -> Number:
        """The mean time to first reach a place.

        Parameters
        ----------
        source
            A place, on which the start is uniform; or a word or a mapping, as any start is.
        target
            A place.

        Returns
        -------
        Number
            0 from inside the target, and ``math.inf`` if it may never be reached.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).passage_time("0", "1")
        1/p
        """
        return self._route.stay(~self._words.place(target), self._words.source(source)).passage()

    def passage_times(self, places: object = "attractors") -> Array:
        """The `passage_time` from each of some places to each other.

        Parameters
        ----------
        places
            ``"attractors"``, ``"basins"``, or a list of places.

        Returns
        -------
        Array
            A matrix, with the source in the row.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1]).noisy(nbn.p).passage_times()[0]
        [0, 1/p]
        """
        return passage.times(self, self._words.places(places, "places"))

    def first_reached(self, source: object, targets: object) -> Array:
        """For each of some places, the chance of reaching it before the others.

        Parameters
        ----------
        source
            As in `passage_time`.
        targets
            A list of places.

        Returns
        -------
        Array

        Raises
        ------
        InputError
            If two targets share a state.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1, 2, 3]).noisy("1/2").first_reached("00", ["01", {"10", "11"}])
        [Fraction(1, 3), Fraction(2, 3)]
        """
        return passage.first_reached(self, source, targets)

    def occupancy_sensitivity(self, of: str = "noise") -> object:
        """The matrix of d ln(occupancy j) / d ln(noise of node i).

        Parameters
        ----------
        of
            ``"noise"``, or ``"rates"`` as in `sensitivity`.

        Returns
        -------
        ExactArray
            For floats its entries are `Enclosure`s, since they are differences.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(nbn.small_p(1)).occupancy_sensitivity()[0]
        [3*p/16 + O(p**2), -3*p/8 + O(p**2)]
        """
        return sensitivity.of_occupancy(self, of)

    def sensitivity(self, place: object, start: object = None, of: str = "noise") -> object:
        """d ln `probability` / d ln(the noise or the rates of node i), in the long run.

        Parameters
        ----------
        place, start
            As in `probability`.
        of
            ``"noise"``, or ``"rates"``: a node's rates in continuous time, or its chances of following its
            rule.

        Returns
        -------
        ExactArray
            In node order. For floats the entries are `Enclosure`s, since they are differences.

        Raises
        ------
        UndefinedError
            For the rates of a synchronous update, which has none.

        Examples
        --------
        >>> switch = nbn.Network.from_rules({"a": "!b", "b": "!a"})
        >>> switch.continuous({"a": 3, "b": 1}).sensitivity("10", start="00", of="rates")
        [Fraction(1, 4), Fraction(-1, 4)]
        """
        return sensitivity.of_probability(self, place, start, of)

    def stability(self, measure: str = "occupancy", basins: object = None) -> ranking.Stability:
        """Rank the attractors, or some of them, by a measure of relative stability.

        Parameters
        ----------
        measure
            ``"occupancy"``, ``"probability"``, ``"lifetime"``, ``"size"``, ``"passage"``, ``"transition"`` or
            ``"one_flip"``. `Stability` defines them.
        basins
            The basins or names to compare; by default all basins.

        Returns
        -------
        Stability

        Raises
        ------
        UndefinedError
            If the chain has no basins, as under a random update.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).stability("lifetime")
        <Stability by lifetime: ~x1 ~x2 ~x3 ~x4 > x1 x3>
        """
        return ranking.Stability(self, measure, basins)

    def likely_sequence(
        self, source: object, target: object = None, basins: object = None
    ) -> sequence.FateSequence:
        """The likeliest list of successive fates. A fate is reached when the walk arrives on its attractor.

        The search is exhaustive, and of sequences that tie it gives one. With a symbol, the sequence is the
        likeliest as p falls to 0.

        Parameters
        ----------
        source
            The first fate: a basin, a name or a state.
        target
            The last. Without one, the answer is the likeliest order in which all fates are first seen.
        basins
            The fates to keep in view; by default all.

        Returns
        -------
        FateSequence

        Raises
        ------
        LimitError
            Above 512 attractor states, or without a target above 12 fates.

        Examples
        --------
        >>> nbn.Network.from_table([0, 1, 2, 3]).noisy(["1/100", "1/20"]).likely_sequence("00", "11")
        <(all off) → x2 → x1 x2, with the chance 0.13283>
        """
        return sequence.likeliest(self, source, target, basins)

    def mutants(self, nodes: object = None) -> dict[tuple[str, int], mutants.Mutant]:
        """The fates after each single knock-out and over-expression.

        Parameters
        ----------
        nodes
            Those to hold at 0 and then at 1, free of noise; by default each in turn.

        Returns
        -------
        dict
            A `Mutant` by (node, value).

        Raises
        ------
        UndefinedError
            If the chain has no basins, as under a random update; there use `fix`.

        Examples
        --------
        >>> nbn.example("fourre_baurain").noisy(0.01).mutants(["x2"])["x2", 1]
        <x2 = 1: ~x1 x3 ~x4; lost ~x1 ~x2 ~x3 ~x4, x1 x3; gained ~x1 x3 ~x4>
        """
        return mutants.scan(self, nodes)


def chain_of(recipe: Recipe) -> Chain:
    return built(Chain, recipe)
