"""Phenotypes and nodes over time."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from nbnexact.algebra.estimate import Estimate, stacked
from nbnexact.algebra.scalars import Scalar
from nbnexact.chains import courses
from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.times import read_times
from nbnexact.plots import canvas, labels
from nbnexact.studies.methods import require_numbers
from nbnexact.support.arguments import is_several
from nbnexact.support.errors import InputError, LimitError
from nbnexact.support.wording import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TIMES = 101
MOST_MARKED_TIMES = 30


def draw(
    times: Sequence[float],
    curves: Mapping[str, Sequence[Scalar]],
    is_continuous: bool,
    quantity: str,
    ax: Axes,
) -> Axes:
    """Of more curves than there are colours, those that change most."""
    names, values, grid = (
        list(curves),
        stacked([*map(stacked, curves.values())]),
        canvas.floats(times),
    )
    drawn = canvas.heaviest(np.ptp(values.estimate, axis=1))
    is_sampled = any(isinstance(curve[0], Estimate) for curve in curves.values())
    for place, row in enumerate(drawn):
        colour, style = canvas.colour(place), "-" if len(grid) > MOST_MARKED_TIMES else ".-"
        ax.plot(grid, values.estimate[row], style, color=colour)
        if is_sampled:
            ax.fill_between(grid, values.lower[row], values.upper[row], color=colour, alpha=0.25, lw=0)
    # Given by hand, since Matplotlib skips a label that begins with an underscore.
    captions = [labels.cut(names[row]).replace("$", r"\$") for row in drawn]
    title = f"{len(drawn)} of {len(names)} that\nchange most" if len(drawn) < len(names) else None
    box = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": "small", "title_fontsize": "small"}
    ax.legend(ax.lines[-len(drawn) :], captions, title=title, **box)  # type: ignore[call-overload]
    ylabel = quantity + ", sampled, with 95% bands" * is_sampled
    ax.set(xlabel="time" if is_continuous else "step", ylabel=ylabel, ylim=(-0.02, 1.02))
    if not is_continuous:
        canvas.count_along_x(ax)
    return canvas.finished(ax)


def time_course(
    chain: Chain, start: object, until: object, of: object = None, ax: Axes | None = None
) -> Axes:
    """The chances of some phenotypes, or the activities of nodes, over time. Sampled ones get 95% bands.

    Parameters
    ----------
    chain
        In floats, in rationals (which are drawn from their exact values) or sampled.
    start
        As for `Chain.probability`.
    until
        The last step or time, or a list of them.
    of
        A rule such as ``"a & !b"``, a list of rules or nodes, or a mapping from names to rules or places.
        By default it is every node. Of more than 10, those that change most are drawn.

    Returns
    -------
    Axes
        Those given as `ax`, or those of a new figure.

    Raises
    ------
    InputError
        If the chain has symbols, or `of` is empty.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> chain = nbn.example("fourre_baurain").noisy(0.01)
    >>> ax = nbn.plots.time_course(chain, "0000", 20, {"both": "x1 & x3"}, ax=Figure().add_subplot())
    >>> ax.get_ylabel(), len(ax.lines)
    ('probability', 1)
    """
    canvas.require_type(chain, Chain, "net.noisy(0.01)")
    require_numbers(chain, "a plot")
    clock, words = route_of(chain).model.clock, words_of(chain)
    given = read_times(until, "until", clock)[0]
    if given[-1] > canvas.LAST_STEP:
        raise LimitError("an axis reaches to 1e300; give earlier times")
    times = [float(time) if clock.is_continuous else int(time) for time in given]
    times = times if is_several(until) else canvas.spaced(times[0], TIMES, clock.is_continuous)
    if of is None:
        places = dict(zip(chain.nodes, courses.nodes_on(chain), strict=True))
    else:
        named = (
            of if isinstance(of, Mapping) else {x: x for x in (of if isinstance(of, list | tuple) else [of])}
        )
        if not named or any(isinstance(x, numbers.Number) for x in named.values()):
            raise InputError(f"of takes rules or sets from where(), by name or in a list, not {shown(of)}")
        places = {
            str(name): words.place(chain.where(x) if isinstance(x, str) and chain.nodes else x)
            for name, x in named.items()
        }
    found = courses.weights(chain, list(places.values()), start, times)
    curves = dict(zip(places, zip(*found, strict=True), strict=True))
    return draw(
        times, curves, clock.is_continuous, "activity" if of is None else "probability", canvas.axes(ax)
    )
