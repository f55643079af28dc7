"""Plots of the time spent in a basin: its law, and its mean and δ* against p."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from nbnexact.algebra.rationals import nearest_float
from nbnexact.chains.base import route_of
from nbnexact.chains.reading.times import read_time
from nbnexact.chains.sojourn import Sojourn, same_stay
from nbnexact.logic.basin import Basin
from nbnexact.networks.network import Network
from nbnexact.plots import canvas
from nbnexact.plots.tables import sweep_curves
from nbnexact.studies.captions import start_words
from nbnexact.studies.quantities import Grid, is_many, read_grid
from nbnexact.studies.sweeps import chosen_basins, sweep
from nbnexact.support.errors import InputError, UndefinedError
from nbnexact.support.wording import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKS = 120
MEANS_SHOWN = 4.6  # the geometric law has 1% left beyond so many means
MEAN_GRID = np.r_[np.geomspace(1e-4, 0.1, 19)[:-1], np.arange(2, 20) / 20]
DISTANCE_GRID = np.r_[0.001, 0.004, np.arange(1, 20) / 100, np.arange(8, 40) / 40, 0.99]


def _float_grid(p: Grid | None, default: np.ndarray) -> list[float]:
    return sorted({float(value) for value in read_grid(default if p is None else p)})


def _require_an_exit(basin: Basin) -> None:
    if len(basin.network.basins) == 1:
        raise UndefinedError(
            "the walk never leaves the only basin, so it has no sojourn time; plot stationary_law"
        )


def sojourn_law(stay: Sojourn, kind: str = "pmf", steps: object = None, ax: Axes | None = None) -> Axes:
    """The law of the length of `stay`, beside the geometric law with its mean.

    `kind` is ``"pmf"`` for ψ, or ``"sf"`` for W. `steps` is the last step or a list of steps; by default they
    cover about 99% of the law. In continuous time there is only ``"sf"``, beside the exponential law, and
    `steps` is the last time.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    InputError
        If p is a symbol or a series, or `kind` is unknown.
    LimitError
        For more than 100,000 listed steps.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.sojourn_law(net.noisy(0.02).sojourn("1010"), ax=Figure().add_subplot())
    >>> ax.get_xlabel()
    'sojourn time s, from a uniform start on the basin'
    """
    canvas.require_type(stay, Sojourn, "chain.sojourn(basin)")
    if kind not in ("pmf", "sf"):
        raise InputError(f"kind must be 'pmf' or 'sf', not {kind!r}")
    stay = same_stay(stay, canvas.in_floats(stay.chain))
    in_steps, first = not route_of(stay.chain).model.clock.is_continuous, int(kind == "pmf")
    if first and not in_steps:
        raise UndefinedError("a chain in continuous time has no pmf; plot the kind 'sf'")
    memoryless = stay.geometric() if in_steps else stay.exponential()
    mean = memoryless.mean()
    times: Sequence[float]
    if in_steps:
        times = canvas.times(steps, max(math.ceil(MEANS_SHOWN * mean), 5), first, MOST_MARKS, power=2)
    elif is_many(steps) or not (last := read_time(MEANS_SHOWN * mean if steps is None else steps, "steps")):
        raise InputError(f"in continuous time give the last time, a positive number, not {shown(steps)}")
    else:
        times = canvas.spaced(nearest_float(last), MOST_MARKS // 2 + 1, True)
    exact, approximate = getattr(stay, kind)(times), getattr(memoryless, kind)(times)
    ax, x, (name, colour) = canvas.axes(ax), canvas.floats(times), canvas.look_of(stay.basins)
    size, label = 6 if len(x) < 70 else 4, f"{'geometric' if in_steps else 'exponential'}, same mean"
    ax.plot(x, exact, "o", mfc="none", ms=size, color=colour, label=name)
    ax.plot(x, approximate, ".-", ms=size / 2, lw=0.6, color=canvas.GUIDE, label=label)
    distance = f",  δ* = {100 * stay.kolmogorov_distance():.3g}%" if in_steps else ""
    ax.set_title(f"{canvas.noise_caption(stay.chain)},  μ = {mean:.6g}{distance}")
    start = (
        start_words(stay.start) if stay.basins else start_words(stay.start).replace("the basin", "the set")
    )
    ax.set_xlabel(f"{'sojourn time s' if first else 'step k' if in_steps else 'time t'}, from {start}")
    ax.set(ylabel="P(S = s)" if first else "W(k) = P(S > k)" if in_steps else "P(S > t)")
    ax.set_ylim(bottom=0)
    if in_steps:
        canvas.count_along_x(ax)
    canvas.legend(ax)
    return canvas.finished(ax)


def kolmogorov_distance(
    network: Network,
    p: Grid | None = None,
    basins: object = None,
    start: object = "uniform",
    noise: str = "instead",
    ax: Axes | None = None,
) -> Axes:
    """δ* against p, for the given basins or the 10 largest. By default p runs from 0.001 to 0.99.

    `start` is as for `Chain.sojourn`, and `noise` as for `Network.noisy`.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    UndefinedError
        If the network has only one basin.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.kolmogorov_distance(net, [0.01, 0.1], ax=Figure().add_subplot())
    >>> len(ax.lines)
    2
    """
    chosen = chosen_basins(network, basins, start)
    _require_an_exit(chosen[0])
    drawn = [chosen[place] for place in canvas.heaviest([basin.size for basin in chosen])]
    grid = _float_grid(p, DISTANCE_GRID)
    rows = sweep(network, grid, "kolmogorov_distance", basins=drawn, start=start, noise=noise)
    ax = sweep_curves(rows, "kolmogorov_distance", ax)
    if p is None:
        ax.set(xscale="linear", xlim=(0, 1))
    canvas.legend(ax, len(drawn), len(chosen))
    return canvas.finished(ax)


def mean_sojourn(
    basin: Basin,
    p: Grid | None = None,
    start: object = "uniform",
    noise: str = "instead",
    ax: Axes | None = None,
) -> Axes:
    """μ, λ* and 1/(npα) against p, on log scales. By default p runs from 0.0001 to 0.95.

    `start` is as for `Chain.sojourn`, and `noise` as for `Network.noisy`. If α = 0 there is no 1/(npα).

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    UndefinedError
        If the network has only one basin.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.mean_sojourn(net.basins[1], [0.01, 0.1], ax=Figure().add_subplot())
    >>> ax.get_title()
    '#1 x1 x3,  α = 1'
    """
    canvas.require_type(basin, Basin, "net.basins[0]")
    _require_an_exit(basin)
    rows = sweep(
        cast(Network, basin.network),
        _float_grid(p, MEAN_GRID),
        ["mean", "perron"],
        basins=basin,
        start=start,
        noise=noise,
    )
    ax, grid, (title, colour) = canvas.axes(ax), rows["p"], canvas.look_of([basin])
    ax.loglog(
        grid, rows["mean"], "-" if len(grid) > 1 else "s", color=colour, lw=2, label="μ, the mean sojourn"
    )
    ax.loglog(
        grid,
        rows["perron"],
        "o",
        color="black",
        ms=4,
        mfc="none",
        label="λ*, the mean once the start is forgotten",
    )
    if basin.alpha:
        ax.loglog(
            grid,
            1 / (basin.network.n * grid * float(basin.alpha)),
            "--",
            color=canvas.GUIDE,
            label="1/(npα), from single flips",
        )
    ax.set(xlabel="p", ylabel=f"steps, from {rows.start}", title=f"{title},  α = {basin.alpha}")
    canvas.legend(ax)
    return canvas.finished(ax)
