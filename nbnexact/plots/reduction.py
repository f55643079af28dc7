"""Plots of a chain on the basins: against the full chain over time, and as a graph."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reduction.basin_chain import BasinChain, edges_of
from nbnexact.plots import canvas
from nbnexact.steps.models.base import Each, Needs
from nbnexact.studies.fates import fates_of, has_basins
from nbnexact.support.errors import AccuracyError, InputError, LimitError, UndefinedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = {"reduced": "reduced chain", "rare": "reduced chain with rare moves", "lumped": "lumped chain"}
WEIGHTS = {
    "reduced": "occupancy as p → 0",
    "rare": "stationary in this chain",
    "lumped": "occupancy at this p",
}
Side = TypeVar("Side", bound=str)
MOST_TIMES, MOST_MARKS = 400, 40
FEWEST_STEPS, MOST_DEFAULT_STEPS = 10, 5000
MOST_SQUARED_NODES, MOST_SQUARED_STEPS = 9, 10**15
MOST_NUMBERED_ARROWS = 16
FAINTEST_SHARE = 0.01  # of the chance of leaving a basin, for the lumped chain, which has every arrow


def _on_basins(chain: Chain, kind: str) -> BasinChain:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind must be 'reduced', 'rare' or 'lumped', not {kind!r}")
    chain = canvas.in_floats(chain)
    return chain.lumped() if kind == "lumped" else chain.reduced(rare=kind == "rare")


def _settling_steps(coarse: BasinChain) -> int:
    """A few times the longest mean stay, leaving aside the basin that holds the walk best."""
    rates = np.sort(coarse.exit_rates())[1:]
    slowest = rates[rates > 0].min(initial=1.0)
    most = MOST_SQUARED_STEPS if coarse.chain.network.n <= MOST_SQUARED_NODES else MOST_DEFAULT_STEPS
    return max(math.ceil(min(5 / slowest, most)), FEWEST_STEPS)


def _by_squaring(chain: Chain, start: object, times: list[int]) -> np.ndarray:
    """The weights of the basins, at a cost that grows only with the logarithm of the times."""
    power, laws = np.asarray(chain.matrix()), np.tile(np.asarray(chain.evolve(start, 0)), (len(times), 1))
    for bit in range(max(times).bit_length()):
        due = [bool(time >> bit & 1) for time in times]
        laws[due] = laws[due] @ power
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)  # or rounding would double with each squaring
    return route_of(chain).frame(Needs(each=Each.STATE)).basins().sums(laws)[:, :-1]


def occupancy_over_time(
    chain: Chain,
    start: object = "uniform",
    steps: object = None,
    kind: str = "reduced",
    ax: Axes | None = None,
) -> Axes:
    """The weight of each basin over time: marks for the full chain, and lines for the chain on the basins.

    `start` is as for `chain.evolve`, `steps` is the last step or a list of steps, and `kind` is
    ``"reduced"``, ``"rare"`` or ``"lumped"``. It shows the 10 basins that reach the most weight.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    InputError
        If p is a symbol or a series, or too large for the reduced chain.
    UndefinedError
        For a chain without basins, which has `time_course`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.occupancy_over_time(net.noisy(0.02), "1010", 50, ax=Figure().add_subplot())
    >>> ax.get_ylabel()
    'occupancy'
    """
    canvas.require_type(chain, Chain, "net.noisy(0.01)")
    if not has_basins(chain):
        raise UndefinedError("this chain has no basins; plot the time_course of its attractors or phenotypes")
    coarse = _on_basins(chain, kind)
    times = canvas.times(steps, _settling_steps(coarse), 0, MOST_TIMES)
    if chain.network.n <= MOST_SQUARED_NODES:
        full = _by_squaring(canvas.in_floats(coarse.chain), start, [0, *times])
        full, reduced = full[1:], np.asarray(coarse.evolve(full[0], times))
    else:
        both = coarse.compare(start, times)
        full, reduced = np.asarray(both.full), np.asarray(both.reduced)
    ax, shown = (
        canvas.axes(ax),
        canvas.fate_looks(coarse.basins[i] for i in canvas.heaviest(full.max(axis=0))),
    )
    every = -(-len(times) // MOST_MARKS)
    for index, look in shown.items():
        ax.plot(times, reduced[:, index], color=look.colour, lw=1.2, label=look.caption())
        ax.plot(times, full[:, index], "o", color=look.colour, ms=4, mfc="none", markevery=every)
    ax.set(xlabel="step", ylabel="occupancy", ylim=(-0.02, None))
    ax.set_title(f"{canvas.noise_caption(chain)}:  ○ full chain,  — {KINDS[kind]}")
    canvas.count_along_x(ax)
    canvas.legend(ax, len(shown), len(coarse.basins))
    return canvas.finished(ax)


def _weights(coarse: BasinChain) -> np.ndarray | None:
    try:
        return np.asarray(coarse.stationary())
    except (AccuracyError, UndefinedError, InputError, LimitError):
        return None


def reduced_graph(chain: Chain, kind: str = "reduced", ax: Axes | None = None) -> Axes:
    """The basins on a circle, with an arrow for each move and its chance per step.

    A disc's area grows with the stationary weight, which is written beside it if it is unique. That of
    the reduced chain is the same at every p: it is the occupancy as p → 0. It shows the 10 heaviest
    basins. `kind` is ``"reduced"``, ``"rare"`` or ``"lumped"``. Under a random update it shows the
    attractors, and only the first kind exists.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    InputError
        If p is a symbol or a series, or too large for the reduced chain.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.reduced_graph(net.noisy(0.02), ax=Figure().add_subplot())
    >>> print(ax.get_title())
    Reduced chain: chances per step at p = 0.02
    weights: occupancy as p → 0
    """
    coarse = _on_basins(chain, kind)
    law = _weights(coarse)
    heaviest = canvas.heaviest(-np.asarray(coarse.exit_rates()) if law is None else law)
    weights = None if law is None else {index: float(law[index]) for index in heaviest}
    looks = canvas.fate_looks(map(fates_of(chain).__getitem__, heaviest))
    return draw_graph(
        canvas.axes(ax), coarse, kind, looks, weights, WEIGHTS[kind if coarse.complete else "rare"]
    )


def draw_graph(
    ax: Axes,
    coarse: BasinChain,
    kind: str,
    shown: Mapping[int, canvas.Look],
    weights: Mapping[int, float] | None,
    meaning: str,
) -> Axes:
    """`meaning` says what the weights are."""
    exits = np.asarray(coarse.exit_rates())
    moves = [move for move in edges_of(coarse) if move[0] in shown and move[1] in shown]
    strong = [move for move in moves if kind != "lumped" or move[2] >= FAINTEST_SHARE * exits[move[0]]]
    angles = np.pi - 2 * np.pi * np.arange(len(shown)) / len(shown)
    places = dict(zip(shown, np.exp(1j * angles) * (len(shown) > 1), strict=True))
    across = {index: 24.0 if weights is None else 15 + 25 * math.sqrt(weights[index]) for index in shown}
    _draw_moves(ax, strong, places, across, shown)
    for index, look in shown.items():
        at, text = places[index], look.caption(22 if len(shown) <= 6 else 30)
        ax.plot(at.real, at.imag, "o", ms=across[index], color=look.colour, zorder=3)
        size = min(10.0, 1.25 * across[index] / len(str(index)))
        ax.text(
            at.real,
            at.imag,
            str(index),
            c="white",
            ha="center",
            va="center",
            weight="bold",
            size=size,
            zorder=4,
        )
        outward = at or -1j
        offset = outward * (across[index] / 2 + 4)
        ax.annotate(
            text if weights is None else f"{text}\nweight {weights[index]:.3g}",
            (at.real, at.imag),
            (offset.real, offset.imag),
            textcoords="offset points",
            ha=_side(outward.real, "right", "left"),
            va=_side(outward.imag, "top", "bottom"),
            fontsize="small" if len(shown) <= 6 else "x-small",
        )
    omissions = [f"{len(shown)} of {len(coarse.basins)} {canvas.fates_word(coarse.chain)}"] * (
        len(shown) < len(coarse.basins)
    )
    omissions += [f"moves of at least {FAINTEST_SHARE:.0%} of a basin's exits"] * (len(strong) < len(moves))
    omissions += ["more basins may exist"] * (not coarse.complete)
    notes = [f"weights: {meaning}"] * (weights is not None) + omissions
    unit = "rates" if route_of(coarse.chain).model.clock.is_continuous else "chances per step"
    title = f"{KINDS[kind].capitalize()}: {unit} at {canvas.noise_caption(coarse.chain)}"
    ax.set_title("\n".join([title, *textwrap.wrap("; ".join(notes), 70)]), fontsize="medium")
    ax.set(xlim=(-2.2, 2.2), ylim=(-1.5, 1.5), aspect="equal")
    ax.set_axis_off()
    return canvas.finished(ax)


def _side(direction: float, negative: Side, positive: Side) -> Side | Literal["center"]:
    return "center" if abs(direction) < 0.2 else negative if direction < 0 else positive


def _draw_moves(
    ax: Axes,
    moves: list[tuple[int, int, float]],
    places: dict[int, complex],
    across: dict[int, float],
    looks: Mapping[int, canvas.Look],
) -> None:
    from matplotlib.patches import FancyArrowPatch

    largest, bend = max((chance for *_, chance in moves), default=1.0), 0.13
    for source, target, chance in moves:
        begin, end = places[source], places[target]
        arrow = FancyArrowPatch(
            (begin.real, begin.imag), (end.real, end.imag), arrowstyle="-|>", mutation_scale=12
        )
        arrow.set(
            color=looks[source].colour,
            linewidth=0.4 + 2.4 * chance / largest,
            connectionstyle=f"arc3,rad={bend}",
        )
        arrow.shrinkA, arrow.shrinkB = across[source] / 2, across[target] / 2 + 1
        ax.add_patch(arrow)
        if len(moves) <= MOST_NUMBERED_ARROWS:
            along = 0.36  # short of the middle, where chords cross
            at = begin + (end - begin) * (along - 2j * bend * along * (1 - along))
            box = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.9}
            ax.text(at.real, at.imag, f"{chance:.3g}", ha="center", va="center", fontsize="x-small", bbox=box)
