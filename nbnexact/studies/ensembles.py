"""Samples of the paper's (n, C) ensembles, with a row for each basin at each p."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from nbnexact.chains.reading.numbers import read_noise
from nbnexact.logic.dynamics import ALWAYS_LISTED_NODES
from nbnexact.networks.catalogue import random_network
from nbnexact.studies import row_file, runner
from nbnexact.studies.captions import start_words
from nbnexact.studies.quantities import (
    Grid,
    distinct,
    measure,
    read_grid,
    read_quantities,
    several,
)
from nbnexact.studies.table import Row, Table
from nbnexact.support import limits
from nbnexact.support.errors import InputError, LimitError, whole_number
from nbnexact.support.files import PathLike
from nbnexact.support.progress import Progress
from nbnexact.support.wording import shown

PAPER_P = (0.002, 0.01, 0.02, 0.1, 0.3, 0.5, 0.8)
DEFAULT_QUANTITIES = ("mean", "kolmogorov_distance")
STARTS = ("uniform", "attractor", "random")
BASIN_COLUMNS = (
    "n",
    "connectivity",
    "network",
    "basin",
    "size",
    "period",
    "alpha",
    "beta",
    "level",
    "least_alpha",
)
NETWORK_SECONDS, STATE_SECONDS, BASINS_PER_NETWORK = 2e-4, 2e-8, 10  # a hopeful cost of drawing a sample


@dataclass(frozen=True)
class _Settings:
    grid: tuple[float | Fraction, ...]
    quantities: tuple[str, ...]
    start: str
    noise: str
    seed: int


def ensemble(
    n: int | Iterable[int],
    connectivity: int | Iterable[int],
    p: Grid = PAPER_P,
    basins: int = 2500,
    *,
    seed: int = 0,
    quantities: str | Iterable[str] = DEFAULT_QUANTITIES,
    start: str = "uniform",
    noise: str = "instead",
    skip_zero_alpha: bool = False,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    executor: object = None,
) -> Table:
    """Sample random networks until they hold `basins` basins, and measure each basin at each p.

    Network k is ``nbn.random_network(n, connectivity, seed=[seed, n, connectivity, k])``. Those with a
    single basin are passed over.

    `noise` is as for `Network.noisy`.

    Parameters
    ----------
    n, connectivity, p
        A value or a list each. Every pair of n and connectivity is an ensemble of its own.
    quantities
        Among mean, variance, kolmogorov_distance, total_variation, perron and occupancy.
    start
        ``"uniform"``, ``"attractor"``, or ``"random"``: one state of the basin, the same at every p.
    skip_zero_alpha
        Pass over networks with a basin of α = 0, as the paper does.
    output, overwrite
        A CSV file that receives rows as they are done. A run with the same settings resumes from it.
        Any other file is refused, or with `overwrite` replaced.
    workers, executor
        The number of local processes (default: all cores), or any executor or Dask client to use instead.

    Returns
    -------
    Table
        A row for each basin at each p, with the quantities. `n`, `connectivity` and `network` say which
        network it is, and `basin` the position in its basins. `size` and `period` count the states of the
        basin and of its attractor. `alpha` and `beta` are those of `Basin`, `level` is nα if that is whole,
        and `least_alpha` is the least α in the network. `approximation_error` is the size of (τ/α − μ)/μ, to
        1e-10 of τ/(αμ), and is empty if α = 0.

    Raises
    ------
    InputError
        For a bad argument, or an `output` that holds something else.
    LimitError
        Above 24 nodes, or if the sample, its rows or the workers would not fit the limits.

    Examples
    --------
    >>> rows = nbn.studies.ensemble(4, 2, p=0.1, basins=5, quantities="mean")
    >>> len(rows) >= 5, rows[0]["n"]
    (True, 4)
    """
    sizes = distinct([whole_number(value, "n", 1) for value in several(n, "n")], "n")
    inputs = [whole_number(value, "connectivity", 1) for value in several(connectivity, "connectivity")]
    wanted, grid = whole_number(basins, "basins", 1), read_grid(p)
    if max(sizes) > ALWAYS_LISTED_NODES:
        raise LimitError(
            f"an ensemble lists all states, so n is at most {ALWAYS_LISTED_NODES}, not {shown(max(sizes))}"
        )
    random_network(min(sizes), max(inputs), 0)  # refuses what it cannot build
    pairs = list(itertools.product(distinct(inputs, "connectivity"), sizes))
    read_noise(["x"], grid[0], noise)
    if not isinstance(start, str) or start not in STARTS:
        raise InputError(f"start must be 'uniform', 'attractor' or 'random', not {start!r}")
    names = read_quantities(quantities, exact=not all(isinstance(value, float) for value in grid))
    settings = _Settings(grid, names, start, noise, whole_number(seed, "seed"))
    if settings.seed.bit_length() > 1024:
        raise InputError(f"seed must be below 2^1024, not {shown(seed)}")
    venue = runner.Venue(output, overwrite, workers, executor)
    runner.require_rows(len(pairs) * wanted * len(grid), "ask for fewer basins")
    each_network = sum(NETWORK_SECONDS + STATE_SECONDS * 2**size for _, size in pairs)
    limits.require(
        f"drawing networks with {wanted:,} basins",
        "ask for fewer basins or nodes",
        seconds=wanted / BASINS_PER_NETWORK * each_network,
    )
    with Progress("sampling networks", len(pairs) * wanted) as progress:
        tasks = [
            task
            for each_inputs, size in pairs
            for task in _plan(size, each_inputs, wanted, skip_zero_alpha, settings, progress)
        ]
    mark = row_file.stamp("ensemble", (pairs, wanted, bool(skip_zero_alpha), astuple(settings)))
    columns = [*BASIN_COLUMNS, "p", *["approximation_error"] * ("mean" in names), *names, "note"]
    return runner.run(mark, columns, tasks, max(sizes), venue, start_words(start))


def _plan(
    n: int, connectivity: int, wanted: int, skip_zero_alpha: bool, settings: _Settings, progress: Progress
) -> Iterator[runner.Task]:
    for index in itertools.count():
        network = random_network(n, connectivity, [settings.seed, n, connectivity, index])
        alphas = [basin.alpha for basin in network.basins]
        if len(alphas) == 1 or (skip_zero_alpha and min(alphas) == 0):
            continue
        facts = [
            (
                n,
                connectivity,
                index,
                basin.index,
                basin.size,
                len(basin.cycle),
                float(alpha),
                float(basin.beta),
            )
            + (int(n * alpha) if (n * alpha).denominator == 1 else None, float(min(alphas)))
            for basin, alpha in zip(network.basins, alphas, strict=True)
        ]
        keys = [(*fact, p) for p in settings.grid for fact in facts]
        yield runner.Task(keys, partial(_measure_network, n, connectivity, index, settings))
        progress.advance(min(len(alphas), wanted))
        if (wanted := wanted - len(alphas)) <= 0:
            return


def _measure_network(n: int, connectivity: int, index: int, settings: _Settings) -> list[Row]:
    random = np.random.default_rng([settings.seed, n, connectivity, index])
    network = random_network(n, connectivity, random)
    basins, names, rows = network.basins, settings.quantities, []
    starts = [
        int(random.choice(basin.states)) if settings.start == "random" else settings.start for basin in basins
    ]
    alphas = [basin.alpha for basin in basins]
    for p in settings.grid:
        measured = measure(network.noisy(p, settings.noise), range(len(basins)), starts, names)
        if "mean" in names:
            r = -math.expm1(n * math.log1p(-p)) if isinstance(p, float) else 1 - (1 - p) ** n
            means = [row[names.index("mean")] for row in measured]
            measured = [
                (abs(1 / (r * alpha * mean) - 1) if alpha and mean else None, *row)
                for row, alpha, mean in zip(measured, alphas, means, strict=True)
            ]
        rows += measured
    return rows
