"""One network at many values of p, with a row for each basin, attractor or phenotype at each."""

from __future__ import annotations

import numbers
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple, cast

from nbnexact.algebra.rationals import nearest_float
from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.numbers import read_noise
from nbnexact.chains.reading.places import place_of, read_basins, read_weight
from nbnexact.engines.base import Arithmetic
from nbnexact.logic.basin import Basin
from nbnexact.logic.network import dynamics_of
from nbnexact.logic.places import Uniform, Weighted
from nbnexact.logic.state_set import StateSet
from nbnexact.networks.network import Network, Update, chain_under
from nbnexact.steps.models.base import Each, Needs
from nbnexact.steps.noise import Noise
from nbnexact.studies import row_file, runner
from nbnexact.studies.captions import start_words
from nbnexact.studies.fates import fates_of, has_basins, is_for_any_fate, read_fates
from nbnexact.studies.methods import METHODS, method_of
from nbnexact.studies.phenotypes import Chance, Question, process_of
from nbnexact.studies.quantities import (
    IN_STEPS,
    Grid,
    measure,
    read_grid,
    read_quantities,
)
from nbnexact.studies.table import Row, Table
from nbnexact.support.arguments import by_label, entries
from nbnexact.support.errors import InputError
from nbnexact.support.files import PathLike

DEFAULT_QUANTITIES = ("mean", "occupancy")


def _require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(f"expected a network, such as nbn.load(path), not {network!r}")


def chosen_basins(network: Network, basins: object, start: object) -> tuple[Basin, ...]:
    """Those given; otherwise all, or only the one that holds `start`."""
    _require_network(network)
    if basins is not None:
        return read_basins(network, basins)
    if is_for_any_fate(start):
        return network.basins
    law = words_of(network.noisy(0.5)).start(start)
    if isinstance(law, Weighted):
        return (network.basin(int(law.states[0])),)
    if not isinstance(law, Uniform) or not law.place.is_basins:
        raise InputError("this start does not tell the basin; give it in `basins`")
    return (network.basin(law.place.basins[0][0]),)


def sweep(
    network: Network,
    p: Grid,
    quantities: str | Iterable[str] = DEFAULT_QUANTITIES,
    *,
    basins: object = None,
    start: object = "uniform",
    noise: str = "instead",
    rates: Callable[[float | Fraction], object] | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    executor: object = None,
    update: Update = "synchronous",
    phenotypes: object = None,
    at: object = None,
    fallback: object = None,
) -> Table:
    """Measure each basin at each of the values `p`: floats, or rationals for exact rows.

    Parameters
    ----------
    basins, start
        By default every basin; with a state as the start, the basin that holds it.
    rates
        For noise that differs by node: a function from each value to what ``network.noisy`` takes.
    noise, update
        As for ``network.noisy``, or the update ``"continuous"``: every rate is 1, and p is the rate of flips.
        A random update, as with drawn rules, has no basins. The rows are then for the chain's attractors,
        which `basins` may choose. The sojourn begins on one and ends on another, and the occupancy is that
        of the attractor's own states.
    phenotypes, at, fallback
        As for `mutants`. With `phenotypes` the rows hold their probabilities, in place of the `quantities`.
    quantities, output, overwrite, workers, executor
        As for `ensemble`.

    Returns
    -------
    Table
        A row for each basin at each p. A value that cannot be confirmed is None, with a note.

    Raises
    ------
    InputError
        For a bad argument, or an `output` that holds something else.
    LimitError
        If the rows, the workers or one solve would not fit the limits.

    Examples
    --------
    >>> nbn.studies.sweep(nbn.example("fourre_baurain"), ["1/2"], "mean")["mean"].tolist()
    [Fraction(8, 3), Fraction(8, 5)]
    """
    grid, venue = read_grid(p), runner.Venue(output, overwrite, workers, executor)
    _require_network(network)
    if rates is not None and not callable(rates):
        raise InputError(f"rates must be a function such as lambda p: [p, 0.001, 0.001], not {rates!r}")
    given = [rates(value) if rates else value for value in grid]
    if phenotypes is None and (at is not None or fallback is not None):
        raise InputError("at and fallback are for phenotypes; give some, or drop them")
    chain, noises = (
        chain_under(network, update, given[0], noise),
        [read_noise(network.nodes, p, noise) for p in given],
    )
    points = _Points(grid, noises, {method_of(chain), *(METHODS.get(kind.name) for _, kind in noises)})
    if None in points.methods:
        raise InputError("rates and update must give numbers, not symbols; a closed form needs no sweep")
    if phenotypes is not None:
        if basins is not None or quantities is not DEFAULT_QUANTITIES:
            raise InputError("a sweep of phenotypes gives their probabilities; drop basins and quantities")
        plan = _of_phenotypes(chain, points, Question(chain, phenotypes, start, at, fallback, len(grid)))
    elif "sampled" in points.methods:
        raise InputError("a sweep samples only phenotypes; give some, or give plain numbers as rates")
    else:
        names = read_quantities(quantities, exact="exact" in points.methods)
        plan = (_of_basins if has_basins(chain) else _of_attractors)(chain, points, names, basins, start)
    runner.require_rows(len(grid) * len(plan.keys), "give fewer values of p, or choose some basins")
    parcel = _Parcel(network, pickle.dumps(network))
    tasks = [
        runner.Task(
            [(value, *key) for key in plan.keys], partial(_measure_at, parcel, each, update, noise, plan.ask)
        )
        for value, each in zip(grid, given, strict=True)
    ]
    mark = row_file.stamp("sweep", plan.settings)
    return runner.run(mark, ["p", *plan.columns], tasks, network.n, venue, plan.start)


class _Points(NamedTuple):
    grid: tuple[float | Fraction, ...]
    noises: list[tuple[Noise, Arithmetic]]
    methods: set[str | None]

    @property
    def fingerprint(self) -> tuple[object, ...]:
        return list(self.grid), [(each, kind.name, kind.settings) for each, kind in self.noises]


class _Plan(NamedTuple):
    """At each p, a row begins with one of the `keys`, and `ask` gives the rest."""

    columns: Sequence[str]
    keys: Sequence[Row]
    ask: Callable[[Chain], Sequence[Row]]
    settings: object  # stored studies hold a digest of it, so its form must stay as it is
    start: str


def _of_phenotypes(chain: Chain, points: _Points, question: Question) -> _Plan:
    keys, settings = (
        [(name,) for name in question.phenotypes],
        (question.fingerprint(chain), points.fingerprint),
    )
    return _Plan(["phenotype", *Chance._fields], keys, question.chances, settings, str(question))


def _of_fates(
    columns: Sequence[str], keys: Sequence[Row], names: Sequence[str], start: object, settings: object
) -> _Plan:
    ask = partial(measure, indices=[key[0] for key in keys], starts=[start] * len(keys), names=names)
    return _Plan([*columns, *names, "note"], keys, ask, settings, start_words(start))


def _of_attractors(
    chain: Chain, points: _Points, names: Sequence[str], given: object, start: object
) -> _Plan:
    for name in set(names) & set(IN_STEPS):
        route_of(chain).model.clock.require_steps(name)
    if not is_for_any_fate(start):
        raise InputError(
            "a random update has no basins, so a lifetime begins on its attractor; drop the start"
        )
    chosen = fates_of(chain) if given is None else read_fates(chain, given)
    keys = [(fate.index, row_file.one_line(fate.label), len(fate.cycle)) for fate in chosen]
    settings = process_of(chain), points.fingerprint, keys, names
    return _of_fates(["attractor", "label", "states"], keys, names, "attractor", settings)


def _of_basins(chain: Chain, points: _Points, names: Sequence[str], given: object, start: object) -> _Plan:
    network = cast(Network, chain.network)
    if not (is_listed := dynamics_of(network).may_list_states):
        route_of(chain).frame(Needs(each=Each.BASIN))  # refuses too large a core before its basins are sought
    chosen = chosen_basins(network, given, start)
    runner.require_rows(len(points.grid) * len(chosen), "give fewer values of p, or choose some basins")
    law = words_of(chain).start(start, place_of(chosen[:1]))  # refuses a bad start at once
    if len(chosen) > 1 and not is_for_any_fate(start):
        raise InputError("a state or weights can start only one basin; give that basin, or leave basins out")
    keys = [
        (basin.index, row_file.one_line(basin.label), basin.size, len(basin.cycle), float(basin.alpha))
        for basin in chosen
    ]
    settings: object
    if is_listed:
        dynamics = (network.nodes, row_file.digest(network.successors), [key[:2] for key in keys])
        chances = [(kind.name, each.model, list(map(str, each.rates))) for each, kind in points.noises]
        named = start if len(chosen) > 1 else None
        settings = dynamics, _fingerprint(chain, chosen[0], start), named, points.grid, chances, names
    else:
        beginning = (
            [part.tolist() for part in (law.states, law.weights)] if isinstance(law, Weighted) else law
        )
        settings = process_of(chain), points.fingerprint, keys, names, beginning
    start = "uniform" if isinstance(start, Basin) else start
    return _of_fates(["basin", "label", "size", "period", "alpha"], keys, names, start, settings)


def _fingerprint(chain: Chain, basin: Basin, start: object) -> tuple[object, list[str]]:
    """Of the start."""
    law, given = words_of(chain).start(start, place_of([basin])), by_label(start)
    if not isinstance(law, Weighted):
        mask = dynamics_of(chain.network).space.labels == basin.index
        if isinstance(given, StateSet):
            return str(given), []
        return row_file.digest(mask if isinstance(given, str) and given == "uniform" else basin.states), ["1"]
    is_state = isinstance(given, Mapping) and set(given) == set(chain.nodes)
    if isinstance(given, str | numbers.Integral | set | frozenset) or is_state:
        return row_file.digest(law.states), ["1"]
    if method_of(chain) == "exact":
        return row_file.digest(law.states), list(map(str, law.whole()[1]))
    values = given.values() if isinstance(given, Mapping) else entries(given, "start")
    return row_file.digest(law.states), [str(nearest_float(w)) for w in map(read_weight, values) if w]


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> _Parcel:
    return _Parcel(pickle.loads(packed), packed)


class _Parcel:
    """A network that each worker unpacks once, so that its states and basins are found once for all p."""

    def __init__(self, network: Network, packed: bytes) -> None:
        self.network, self._packed = network, packed

    def __reduce__(self) -> tuple[object, ...]:
        return _unpack, (self._packed,)


def _measure_at(
    parcel: _Parcel, p: object, update: Update, noise: str, ask: Callable[[Chain], Sequence[Row]]
) -> list[Row]:
    return list(ask(chain_under(parcel.network, update, p, noise)))
