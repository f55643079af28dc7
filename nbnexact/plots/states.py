"""Plots with a mark for each state: the state diagram and the stationary law."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from nbnexact.chains.base import words_of
from nbnexact.chains.chain import Chain
from nbnexact.logic.network import dynamics_of
from nbnexact.logic.states import bit_string
from nbnexact.networks.network import Network
from nbnexact.plots import canvas
from nbnexact.studies.fates import fates_of, has_basins
from nbnexact.support.errors import LimitError
from nbnexact.support.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DIAGRAM_NODES, MOST_LAW_NODES = 14, 20
MOST_DIAGRAM_BASINS = 12
WIDEST_FAN = 2.1  # radians: the arrows of a wider tree would cross the middle
MOST_NAMED_STATES, MOST_ARROWS, MOST_VECTOR_MARKS = 32, 128, 2048


def _require_nodes(n: int, most: int, plot: str) -> None:
    if n > most:
        raise LimitError(f"{plot} takes at most {most} nodes, not {n}; hold some nodes with fix()")


def _radial_layout(cycle: list[int], parents: list[list[int]]) -> dict[int, complex]:
    """A basin in the unit disc: the cycle in the middle, each tree in a wedge as wide as its leaves."""
    order, depth = list(cycle), dict.fromkeys(cycle, 0)
    for state in order:
        order.extend(parents[state])
        depth.update(dict.fromkeys(parents[state], depth[state] + 1))
    leaves: dict[int, float] = {}
    for state in reversed(order):
        leaves[state] = sum(leaves[parent] for parent in parents[state]) or 1
    least = sum(leaves[state] for state in cycle) / len(cycle) / 2  # keeps bare states of the cycle apart
    widths = np.maximum([leaves[state] for state in cycle], least)
    widths *= 2 * math.pi / widths.sum()
    wedges = dict(zip(cycle, zip(np.cumsum(widths) - widths, widths, strict=True), strict=True))
    hub = 0.0 if len(cycle) == 1 else max(0.75, len(cycle) / 6)
    radius = hub + max(depth.values()) or 1
    places = {}
    for state in order:
        begin, width = wedges[state]
        places[state] = (hub + depth[state]) / radius * np.exp(1j * (begin + width / 2 + 0.3))
        if len(order) <= MOST_ARROWS and hub + depth[state] > 0 and width > WIDEST_FAN:
            begin, width = begin + (width - WIDEST_FAN) / 2, WIDEST_FAN
        for parent in parents[state]:
            wedges[parent] = begin, width * leaves[parent] / leaves[state]
            begin += wedges[parent][1]
    return places


def state_diagram(network: Network, ax: Axes | None = None) -> Axes:
    """Each state of `network` with an arrow to its successor, basin by basin. Attractor states are filled.

    It takes up to 14 nodes, and shows the 12 largest basins.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    LimitError
        Above 14 nodes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.state_diagram(net, ax=Figure().add_subplot())
    >>> len(ax.patches)  # an arrow from each state but the fixed point
    15
    """
    canvas.require_type(network, Network, "nbn.load(path)")
    _require_nodes(network.n, MOST_DIAGRAM_NODES, "a state diagram")
    ax, space = canvas.axes(ax), dynamics_of(network).space
    parents: list[list[int]] = [[] for _ in range(space.size)]
    for state in np.setdiff1d(np.arange(space.size), space.cycle_states).tolist():
        parents[space.successors[state]].append(state)
    shown = canvas.heaviest(space.basin_sizes, MOST_DIAGRAM_BASINS)
    columns = min(len(shown), math.ceil(math.sqrt(len(shown) * 1.3)))
    for place, (index, look) in enumerate(canvas.fate_looks(network.basins[i] for i in shown).items()):
        basin, centre = network.basins[index], complex(2.7 * (place % columns), -3.1 * (place // columns))
        layout = _radial_layout(list(basin.cycle), parents)
        _draw_basin(ax, network, {state: centre + at for state, at in layout.items()}, look.colour, columns)
        text = f"{look.caption(90 // columns)}\n{counted(basin.size, 'state')}"
        size = "small" if columns < 3 else "xx-small"
        ax.text(centre.real, centre.imag - 1.2, text, ha="center", va="top", fontsize=size)
    ax.set_xlim(-1.35, 2.7 * columns - 1.35)
    ax.set_ylim(-3.1 * ((len(shown) - 1) // columns) - 1.8, 1.25)
    if len(shown) < space.basin_count:
        ax.set_title(f"The {len(shown)} largest of {space.basin_count} basins", fontsize="medium")
    ax.set_aspect("equal")
    ax.set_axis_off()
    return canvas.finished(ax)


def _draw_basin(ax: Axes, network: Network, places: dict[int, complex], colour: str, columns: int) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import FancyArrowPatch

    space, points = dynamics_of(network).space, {state: (at.real, at.imag) for state, at in places.items()}
    on_cycle = np.isin(list(points), space.cycle_states)
    named = space.size <= MOST_NAMED_STATES and columns <= 3
    across = 12 + 2 * network.n if named else max(1.5, 60 / columns / math.sqrt(len(points) + 20))
    lines = []
    for (state, point), cyclic in zip(points.items(), on_cycle, strict=True):
        target = points[int(space.successors[state])]
        if target != point and (space.size <= MOST_ARROWS or (cyclic and on_cycle.sum() <= MOST_ARROWS)):
            arrow = FancyArrowPatch(point, target, arrowstyle="-|>", mutation_scale=9 if named else 6)
            arrow.set(color=canvas.GUIDE, linewidth=0.7, connectionstyle=f"arc3,rad={0.2 * cyclic}")
            arrow.shrinkA = arrow.shrinkB = across / 2
            ax.add_patch(arrow)
        else:
            lines.append([point, target])
        if named:
            text, ink = bit_string(state, network.n), "white" if cyclic else "black"
            ax.text(*point, text, ha="center", va="center", fontsize=6.5, color=ink, zorder=4)
    many = space.size > MOST_VECTOR_MARKS
    ax.add_collection(LineCollection(lines, colors="0.6", linewidths=0.4, zorder=1, rasterized=many))
    x, y = np.array(list(points.values())).T
    scatter = partial(ax.scatter, edgecolors=colour, linewidths=min(1.0, across / 4))
    scatter(x[~on_cycle], y[~on_cycle], across**2, "white", zorder=2, rasterized=many)
    scatter(x[on_cycle], y[on_cycle], max(across, 5) ** 2, colour, zorder=3)


def stationary_law(chain: Chain, ax: Axes | None = None) -> Axes:
    """The stationary probability of each state of `chain`, coloured by basin. Attractor states are filled.

    Where there are no basins, as under a random update, only the attractors have a colour.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    InputError
        If p is a symbol or a series.
    LimitError
        Above 20 nodes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> net = nbn.example("fourre_baurain")
    >>> ax = nbn.plots.stationary_law(net.noisy(0.02), ax=Figure().add_subplot())
    >>> ax.get_title()
    'p = 0.02'
    """
    chain = canvas.in_floats(chain)
    _require_nodes(len(chain.nodes), MOST_LAW_NODES, "a plot of every state")
    law, words = canvas.floats(chain.stationary()), words_of(chain)
    size, fates, on_cycle = len(law), fates_of(chain), np.zeros(len(law), bool)
    labels = np.full(size, count := len(fates))
    for index, fate in enumerate(fates):
        labels[list(fate.cycle)], on_cycle[list(fate.cycle)] = index, True
    labels = dynamics_of(chain.network).space.labels if has_basins(chain) else labels
    ax, weights = canvas.axes(ax), np.bincount(labels, law)[:count]
    shown = canvas.fate_looks(fates[index] for index in canvas.heaviest(weights))
    across = max(1.0, min(6.0, 80 / math.sqrt(size)))
    groups = [(labels == index, look.colour, index) for index, look in shown.items()]
    for members, colour, number in [(~np.isin(labels, list(shown)), "0.7", None), *groups]:
        transient, cyclic = np.flatnonzero(members & ~on_cycle), np.flatnonzero(members & on_cycle)
        many = size > MOST_VECTOR_MARKS
        ax.plot(transient, law[transient], "o", color=colour, ms=across, mfc="none", mew=0.7, rasterized=many)
        name = "" if number is None else shown[number].caption() if chain.nodes else f"closed class {number}"
        label = None if number is None else f"{name}: {weights[number]:.3g}"
        filled = 6 if len(cyclic) <= MOST_VECTOR_MARKS else across
        ax.plot(
            cyclic, law[cyclic], "o", color=colour, ms=filled, label=label, zorder=3, rasterized=filled < 6
        )
    if law.max() > 1000 * law[law > 0].min():
        ax.set_yscale("log", nonpositive="mask")
    canvas.flatten_rounding(ax)
    if size <= MOST_NAMED_STATES:
        names = [canvas.caption(words.text(state)) for state in range(size)]
        ax.set_xticks(range(size), names, rotation=90, fontsize="small")
    ax.set(xlabel="state", ylabel="stationary probability", title=canvas.noise_caption(chain))
    canvas.legend(ax, len(shown), count, canvas.fates_word(chain))
    return canvas.finished(ax)
