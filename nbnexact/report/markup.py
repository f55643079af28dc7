"""HTML pieces. Whatever is not `Html` is text, and gets escaped."""

from __future__ import annotations

import base64
import html
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import SupportsFloat, TypeVar

from nbnexact.algebra.estimate import Estimate
from nbnexact.algebra.text import fraction_text
from nbnexact.plots import canvas, labels
from nbnexact.studies.fates import Fate

LONGEST_FRACTION = 9  # characters
Item = TypeVar("Item")


class Html(str):
    """Markup that is safe as it stands."""


def join(parts: Iterable[object], between: str = "") -> Html:
    return Html(between.join(part if isinstance(part, Html) else html.escape(str(part)) for part in parts))


def tag(name: str, *content: object, **attributes: object) -> Html:
    settings = "".join(f' {key.rstrip("_")}="{html.escape(str(value))}"' for key, value in attributes.items())
    return Html(f"<{name}{settings}>{join(content)}</{name}>")


def paragraph(*content: object) -> Html:
    return tag("p", *content)


def note(*content: object) -> Html:
    return tag("p", *content, class_="note")


def number(value: SupportsFloat | None) -> Html:
    """Short fractions stay exact, and other numbers get four digits. An estimate is of a probability."""
    if isinstance(value, Estimate):
        lower, upper = math.floor(1000 * value.lower) / 1000, math.ceil(1000 * value.upper) / 1000
        return Html(f"≈ {value.estimate:.3f} ({lower:.3f} to {upper:.3f})")
    value = None if value != value else value  # NaN
    if value is None or isinstance(value, int):
        return Html("–" if value is None else f"{value:,}" if value < 10**15 else number(Fraction(value)))
    if isinstance(value, Fraction) and len(text := fraction_text(value)) <= LONGEST_FRACTION:
        return Html(text.replace("-", "−"))
    if value == math.inf:
        return Html("∞")
    digits, _, power = format(value if isinstance(value, float) else _decimal(value), ".4g").partition("e")
    return Html((f"{digits}×10<sup>{int(power)}</sup>" if power else digits).replace("-", "−"))


def _decimal(value: SupportsFloat) -> float | Decimal:
    """A float, unless the number is too large or too small for one."""
    if isinstance(value, Fraction) and not 1e-300 < abs(value) < 1e300:
        return Decimal(value.numerator) / Decimal(value.denominator)
    return float(value)


def formula(value: object) -> Html:
    """A series or a closed form, with raised powers."""
    if value == math.inf:
        return Html("∞")
    text = re.sub(r"\*\*(\d+)", r"<sup>\1</sup>", html.escape(repr(value)))
    return tag("span", Html(text.replace("*", "").replace("-", "−")), class_="formula")


class Cell(Html):
    """A whole ``td`` or ``th``."""


def shaded(content: object, strength: float) -> Cell:
    return Cell(
        tag("td", content, style=f"background:rgba(31,119,180,{0.45 * min(max(strength, 0), 1):.2f})")
    )


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    """The first cell of each row is its heading."""

    def line(cells: Sequence[object], rest: str) -> Html:
        names = ["th", *[rest] * (len(cells) - 1)]
        return tag(
            "tr", *(c if isinstance(c, Cell) else tag(n, c) for n, c in zip(names, cells, strict=True))
        )

    body = tag("tbody", join((line(row, "td") for row in rows), "\n"))
    return tag("div", tag("table", tag("thead", line(header, "th")), body, class_=kind), class_="scroll")


def columns_table(columns: Mapping[str, Callable[[Item], object]], items: Iterable[Item]) -> Html:
    return table(list(columns), ([column(item) for column in columns.values()] for item in items))


def figure(panel: canvas.Panel, description: str) -> Html:
    # Text stays text, so that the browser's fonts draw any script.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        picture = base64.b64encode(canvas.render([panel], "svg", keep_text=True)).decode()
    return Html(f'<img alt="{html.escape(description)}" src="data:image/svg+xml;base64,{picture}">')


class Legend:
    """One label and one colour for each fate, all through a page. Those `compared` have the colours."""

    def __init__(self, short_labels: Mapping[int, str], compared: Sequence[Fate]) -> None:
        self.labels = short_labels
        self.looks = canvas.looks({basin.index: self.labels[basin.index] for basin in compared})

    def _number(self, basin: Fate) -> Html:
        look = self.looks.get(basin.index)
        dot = tag("i", class_="dot", style=f"background:{look.colour if look else 'none'}")
        return tag("b", dot, f"#{basin.index}")

    def full(self, basin: Fate) -> Html:
        """Its number and label. The whole label shows under the pointer."""
        return tag(
            "span", self._number(basin), " ", self.labels[basin.index], title=basin.label, class_="fate"
        )

    def brief(self, basin: Fate) -> Html:
        """For a narrow column."""
        name = f" {labels.cut(basin.name, 16)}" if basin.name else ""
        return tag("span", self._number(basin), name, title=basin.label)


def figures(*pictures: Html) -> Html:
    return tag("div", *pictures, class_="figures")
