"""What all plots share: axes, colours, safe labels, and drawing to a file without a screen."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from nbnexact.algebra.rationals import nearest_float
from nbnexact.chains.base import ChainBase, route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.times import read_steps
from nbnexact.logic.basin import Basin
from nbnexact.plots import labels
from nbnexact.studies import methods
from nbnexact.studies.fates import Fate
from nbnexact.studies.quantities import is_many, several
from nbnexact.support.errors import InputError, LimitError, whole_number
from nbnexact.support.wording import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

Panel = Callable[["Axes"], object]

PANEL_INCHES = (6.4, 4.4)
COLOURS = "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #7f7f7f #bcbd22 #17becf".split()  # noqa: SIM905
MOST_CURVES = len(COLOURS)
CAPTION_WIDTH, LONGEST_CAPTION = 46, 76
MOST_LISTED_STEPS, LAST_STEP = 100_000, 10**300
FONT_SETTINGS = ("font.family", "font.serif", "font.sans-serif", "font.monospace")
GUIDE = "0.25"  # the colour of approximations and reference lines


class Look(NamedTuple):
    """How one basin appears."""

    number: int
    label: str
    colour: str

    def caption(self, width: int = CAPTION_WIDTH) -> str:
        """Its number and label."""
        return caption(self.label, width, f"#{self.number} ")


def caption(label: str, width: int = CAPTION_WIDTH, before: str = "") -> str:
    """A user's text, wrapped to `width`, and never read as mathtext."""
    text = labels.cut("".join(each if each.isprintable() else " " for each in label), LONGEST_CAPTION)
    return "\n".join(textwrap.wrap(before + text, width)).replace("$", r"\$")


def looks(short_labels: Mapping[int, str]) -> dict[int, Look]:
    """A basin has the same colour in every plot, unless another of these has taken it."""
    free, places = list(range(MOST_CURVES)), {}
    for index in short_labels:
        if index % MOST_CURVES in free:
            places[index] = index % MOST_CURVES
            free.remove(places[index])
    for index in short_labels:
        if index not in places:
            places[index] = free.pop(0) if free else index
    return {index: Look(index, label, colour(places[index])) for index, label in short_labels.items()}


def fate_looks(fates: Iterable[Fate]) -> dict[int, Look]:
    return looks(labels.basin_labels(fates))


def fates_word(chain: ChainBase) -> str:
    return "basins" if route_of(chain).model.has_basins else "attractors"


def look_of(basins: Sequence[Basin]) -> tuple[str, str]:
    """The caption and the colour of a basin, of a union, or with none of some other set of states."""
    if not basins:
        return "the set of states", colour(0)
    (look,) = fate_looks(basins[:1]).values()
    return look.caption() if len(basins) == 1 else f"{len(basins)} basins", look.colour


def colour(index: int) -> str:
    return COLOURS[index % MOST_CURVES]


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        if not hasattr(ax, "plot"):
            raise InputError(f"ax must be one Matplotlib Axes, not {shown(ax)}")
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=PANEL_INCHES, layout="constrained")[1]


def finished(ax: Axes) -> Axes:
    """Names and Greek letters are not TeX, whatever the user's settings say."""
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts, *_legend_texts(ax)):
        text.set(usetex=False, parse_math=True)
    return ax


def _legend_texts(ax: Axes) -> list[Text]:
    box = ax.get_legend()
    return [box.get_title(), *box.get_texts()] if box else []


def render(panels: Sequence[Panel], format: str = "png", keep_text: bool = False) -> bytes:
    """The panels, two in a row, as the bytes of a file. It uses no window and no state of pyplot.

    Of the user's settings only the choice of fonts applies, which names in other scripts may need.
    With `keep_text`, an SVG holds text and not outlines.
    """
    import matplotlib
    from matplotlib.figure import Figure

    settings: dict[Any, object] = {
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if key not in ("backend", "interactive", *FONT_SETTINGS)
    }
    settings["svg.hashsalt"] = "nbnexact"  # the same plot gives the same bytes
    settings["svg.fonttype"] = "none" if keep_text else "path"
    columns, rows, stream = min(len(panels), 2), (len(panels) + 1) // 2, io.BytesIO()
    with matplotlib.rc_context(settings):
        figure = Figure(figsize=(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows), layout="constrained")
        for panel, part in zip(panels, figure.subfigures(rows, columns, squeeze=False).flat, strict=False):
            panel(part.add_subplot())
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        figure.savefig(stream, format=format, dpi=150, metadata=undated)
    return stream.getvalue()


def heaviest(weights: ArrayLike, most: int = MOST_CURVES) -> list[int]:
    """The positions of the largest weights, in their own order."""
    return sorted(np.argsort(-np.asarray(weights, float), kind="stable")[:most].tolist())


def legend(ax: Axes, drawn: int = 0, total: int = 0, things: str = "basins") -> None:
    """Inside the axes if it is short, else beside them. It says when basins were left out."""
    title = f"{drawn} of {total} {things}" if drawn < total else None
    if len(ax.get_legend_handles_labels()[1]) <= 5:
        ax.legend(title=title, fontsize="small", title_fontsize="small")
    else:
        ax.legend(
            title=title, fontsize="x-small", title_fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
        )


def floats(values: object) -> np.ndarray:
    return np.array(values.tolist() if hasattr(values, "tolist") else values, object).astype(float)


def require_type(value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"this plot takes a {kind.__name__}, such as {example}, not {shown(value)}")


def in_floats(chain: ChainBase) -> Chain:
    require_type(chain, Chain, "net.noisy(0.01)")
    if methods.method_of(found := methods.in_floats(cast(Chain, chain))) == "sampled":
        raise InputError("this plot needs a solved chain; give a float p, or plot a time_course")
    return found


def times(steps: object, default: int, first: int, most: int, power: int = 1) -> list[int]:
    """The steps as listed; or up to `most` of them from `first` to the number `steps`.

    With a `power` of 2 they crowd at the beginning, and keep to no one phase of a cycle.
    """
    listed = None
    if is_many(steps):
        if len(given := several(steps, "steps")) > MOST_LISTED_STEPS:
            raise LimitError(f"a plot takes at most {MOST_LISTED_STEPS:,} steps; give only the last one")
        listed = read_steps(given, "steps")[0]
    last = listed[-1] if listed else default if steps is None else whole_number(steps, "steps", 1)
    if last > LAST_STEP:
        raise LimitError("an axis reaches to step 1e300; give earlier steps")
    if listed:
        return listed
    if last - first < most:
        return list(range(first, last + 1))
    return sorted({first + (last - first) * i**power // (most - 1) ** power for i in range(most)})


def spaced(last: float, count: int, is_continuous: bool) -> list[float]:
    """At most `count` times from 0 to `last`."""
    if is_continuous:
        return sorted({float(f"{last * i / (count - 1):.12g}") for i in range(count - 1)} | {last})
    return sorted({int(last) * i // (count - 1) for i in range(count)})


def flatten_rounding(ax: Axes) -> None:
    """Values that differ by rounding alone make a flat line, and not a zigzag that fills the axes."""
    low, high = ax.dataLim.intervaly
    if 0 < high < np.inf and high - low < 1e-9 * high:
        ax.set_ylim(0, 1.25 * high)


def count_along_x(ax: Axes) -> None:
    ax.locator_params(axis="x", integer=True)


def noise_caption(chain: ChainBase) -> str:
    if not chain.nodes:
        return "a given matrix"
    model = route_of(chain).model
    noise, word = model.noise, "noise" if model.clock.is_continuous else "p"
    amount = f"{word} = {nearest_float(noise.up[0]):g}" if noise.is_uniform else f"{word} by node"
    update = "asynchronous" if chain.update == "asynchronous" else "random update"
    update = "continuous time" if model.clock.is_continuous else update
    return ("no noise" if noise.is_silent else amount) + f", {update}" * (not model.has_basins)
