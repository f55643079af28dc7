"""The main attractors of a network of any size, for the commands: what is exact, and what is not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar, cast

from nbnexact.algebra.scalars import Scalar
from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.budget import Answer, Budget, Refusal, attempt
from nbnexact.chains.large.occupancy import LimitOccupancy, limit_occupancy
from nbnexact.chains.reading.numbers import small_p
from nbnexact.engines.local.budget import BudgetError
from nbnexact.engines.local.route import SeriesRoute
from nbnexact.logic.attractors.estimates import ConfidenceInterval, hits
from nbnexact.logic.basin import Basin
from nbnexact.logic.network import BooleanNetwork, dynamics_of
from nbnexact.logic.state_set import Attractor
from nbnexact.support import limits
from nbnexact.support.errors import LimitError
from nbnexact.support.progress import Progress
from nbnexact.support.wording import listed

QUICK_BUDGET = 20_000_000  # for each attractor, so that a table takes seconds
QUICKLY_COUNTED_NODES = 22
NEARBY_FIRST_NODES = 16
SAMPLES, FEWEST_SAMPLES, CONFIDENCE = 100_000, 1000, 0.95
# Samples that found or chose the attractors would flatter their shares. The search has the seed 0.
ESTIMATE_SEED, RANKING_SEED = 1, 2
MANY_INPUTS = 3
GRACE_SECONDS = 5.0
TOO_SLOW = Refusal("it takes more than its part of the time; allow more seconds", True)

Some = TypeVar("Some", bound=BooleanNetwork)
Named = TypeVar("Named", bound=Basin | Attractor)


class Lifetime(NamedTuple):
    series: Scalar  # with all the terms that the budget gave; None if it gave none, math.inf if never left
    exponent: int | None  # if there is no series: the mean is proved to grow at least as p^-exponent


class Entry(NamedTuple):
    basin: Basin
    size: int | None  # if it was counted
    share: ConfidenceInterval | None  # of all states, estimated if the size was not counted
    lifetime: Lifetime
    limit_occupancy: Fraction | None
    alpha: Fraction | Refusal
    series_refusal: Refusal | None  # why the lifetime has neither a series nor an exponent
    rank: int  # from 0, for the one that matters most


class Survey(NamedTuple):
    entries: list[Entry]  # in the order of net.basins
    complete: bool  # if not, the occupancies are conditional
    refusal: str | None  # why there are no occupancies
    limit_weights: dict[Basin, Fraction] | None
    is_counted: bool
    samples: int | Refusal  # behind the shares


def with_attractors(network: Some, searching: float, seconds: float) -> Some | Refusal:
    """The network once its attractors are listed; `local`, if its states are too many to list in time.

    The search for those that random states miss ends after `searching` seconds, and all work after `seconds`.
    """

    def listed(network: Some) -> Some | Refusal:
        return attempt(lambda: (network.basins, network)[1], budget.left, searching)

    budget = Budget(seconds)
    found = listed(network)
    return (
        listed(network.local())
        if isinstance(found, Refusal) and dynamics_of(network).may_list_states
        else found
    )


def timed_out(network: BooleanNetwork) -> bool:
    """Whether the list of attractors depends on the time that its search had."""
    return not network.basins_complete and dynamics_of(network).landscape.timed_out


def lifetime(
    basin: Basin, noise_model: str, terms: int, start: str = "attractor", budget: int = QUICK_BUDGET
) -> Lifetime:
    """The mean sojourn, or what can be proved of it within the budget."""
    network = cast(BooleanNetwork, basin.network)
    is_listed = dynamics_of(network).lists_states
    if is_listed and network.n >= NEARBY_FIRST_NODES and start == "attractor":
        with suppress(LimitError):  # the full space is slower, but has no budget
            nearby = network.local(budget=min(budget, 1 << network.n))
            return Lifetime(Chain(nearby, small_p(terms), noise_model).sojourn(basin, start).mean(), None)
    chain = Chain(network, small_p(terms), noise_model)
    if not is_listed:
        cast(SeriesRoute, route_of(chain)).search.budget = budget
    try:
        return Lifetime(chain.sojourn(basin, start).mean(), None)
    except BudgetError as error:
        return Lifetime(error.known, error.exponent if error.known is None else None)


def names_first(ranked: list[Named]) -> list[Named]:
    """The best attractor of each name moves to the front, so that a cut drops no named fate."""
    best = {basin.name: basin for basin in reversed(ranked) if basin.name}
    return sorted(ranked, key=lambda basin: not best or best.get(basin.name or "") is not basin)


def _timed_lifetime(
    basin: Basin, noise_model: str, terms: int, start: str, budget: int, seconds: float
) -> Lifetime | Refusal:
    """The first term alone, if all take too long."""
    found = attempt(lambda: lifetime(basin, noise_model, terms, start, budget), 0.7 * seconds)
    if isinstance(found, Refusal) and terms > 1:
        found = attempt(lambda: lifetime(basin, noise_model, 1, start, budget), 0.3 * seconds)
    return _briefly(found)


def _briefly(found: Answer | Refusal) -> Answer | Refusal:
    """One reason for all the rows that lacked time."""
    return TOO_SLOW if isinstance(found, Refusal) and found.is_for_time else found


def ranking_samples(samples: int) -> int:
    return max(FEWEST_SAMPLES, samples // 10)


def _sample(network: BooleanNetwork, seconds: float) -> int:
    """Follow as many random states as there is time for, and say how many."""
    flow, samples = dynamics_of(network).landscape.flow, SAMPLES
    began = limits.clock()
    hits(flow, FEWEST_SAMPLES, RANKING_SEED)
    each = (limits.clock() - began) / FEWEST_SAMPLES / 3  # a larger sample costs less for each state
    while samples > FEWEST_SAMPLES and samples * each > seconds:
        samples //= 10
    hits(flow, ranking_samples(samples), RANKING_SEED)
    hits(flow, samples, ESTIMATE_SEED)
    return samples


def survey(
    network: BooleanNetwork,
    noise_model: str = "instead",
    terms: int = 2,
    top: int = 20,
    start: str = "attractor",
    budget: int = QUICK_BUDGET,
    ranking: Sequence[Scalar] | None = None,
    seconds: float = math.inf,
    without_series: Refusal | None = None,
    without_limit: Refusal | None = None,
) -> Survey:
    """The `top` attractors by `ranking` (by default the occupancy as p → 0), and then by basin size.

    What is not had within `seconds` is refused, and so is what the last two arguments give a reason against.
    """
    time, dynamics, basins = Budget(seconds), dynamics_of(network), network.basins
    counted = dynamics.has_space or dynamics.landscape.core.flow.n <= QUICKLY_COUNTED_NODES
    samples: int | Refusal = SAMPLES
    if not (counted and network.basins_complete):
        # Without a sample nothing can be ranked, so the smallest may overrun.
        samples = attempt(lambda: _sample(network, seconds / 8), max(time.left, GRACE_SECONDS))
        time = Budget(max(time.left, seconds / 2))
    limit: LimitOccupancy | Refusal | None = without_limit
    if limit is None:
        limit = attempt(lambda: limit_occupancy(network, noise_model), time.part(0.4))
        if isinstance(limit, Refusal) and limit.is_for_time:
            limit = Refusal(f"for {len(basins):,} attractors {TOO_SLOW.reason}, or hold nodes with fix()")
    weights = None if isinstance(limit, Refusal) else limit.weights

    sizes: list[int] = [0] * len(basins)
    if counted:
        sizes = [basin.size for basin in basins]
    elif not isinstance(samples, Refusal):
        tally = hits(dynamics.landscape.flow, ranking_samples(samples), RANKING_SEED)
        sizes = [tally.get(number, 0) for number in dynamics.landscape.numbers(dynamics.cycles)]
    first = [(weights or {}).get(basin, 0) for basin in basins] if ranking is None else ranking
    order = sorted(range(len(basins)), key=lambda index: (-first[index], -sizes[index]))
    chosen = names_first([basins[index] for index in order])[:top]

    entries = []
    with Progress("attractors", len(chosen)) as progress:
        for rank, basin in enumerate(chosen):
            turn = Budget(time.turn(len(chosen) - rank))
            alpha = attempt(partial(getattr, basin, "alpha"), math.inf if dynamics.has_space else turn.left)
            mean = without_series or _timed_lifetime(basin, noise_model, terms, start, budget, turn.left)
            series, why = (Lifetime(None, None), mean) if isinstance(mean, Refusal) else (mean, None)
            share = None
            if not counted and not isinstance(samples, Refusal):
                share = basin.estimate(samples, ESTIMATE_SEED, CONFIDENCE).share
            weight = None if weights is None else weights.get(basin, Fraction(0))
            size = basin.size if counted else None
            entries.append(Entry(basin, size, share, series, weight, _briefly(alpha), why, rank))
            progress.advance()
    entries.sort(key=lambda entry: entry.basin.cycle[0])
    refusal = limit.reason if isinstance(limit, Refusal) else None
    return Survey(entries, network.basins_complete, refusal, weights, counted, samples)


def fix_advice(network: BooleanNetwork) -> str | None:
    """For a model with many inputs, whether it declares them or gives them the rule x = x."""
    held = dynamics_of(network).landscape.held_nodes
    if len(held) < MANY_INPUTS:
        return None
    return (
        f"Each setting of the {len(held)} inputs ({listed(held, 6)}) has attractors of its own. "
        f"Hold those that you know, as in --fix {held[0]}=0."
    )
