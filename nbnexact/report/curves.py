"""The sections about ranges of p: lifetimes, occupancy, and how far the reduction can be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from nbnexact.algebra import symbols
from nbnexact.algebra.series import Series
from nbnexact.claims import valid_up_to
from nbnexact.plots import canvas
from nbnexact.plots.tables import draw_curve, label_axes
from nbnexact.report.findings import MOST_RANDOM_CURVE_NODES, Basins, Findings
from nbnexact.report.markup import Html, Legend, figure, figures, note, number, paragraph, table
from nbnexact.studies.captions import start_words
from nbnexact.studies.fates import Fate
from nbnexact.support.errors import LimitError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = Fraction(1, 20)
SMALL_CORRECTION = 0.2  # a series is drawn while its second term is below this share of its first


Curve = tuple[Fate, Sequence[float], Sequence[float | Fraction]]  # values against p


def _figure(legend: Legend, column: str, title: str, curves: Sequence[Curve]) -> Html:
    def panel(ax: Axes) -> None:
        for basin, grid, values in curves:
            draw_curve(ax, legend.looks[basin.index], canvas.floats(grid), canvas.floats(values))
        _, grids, heights = zip(*curves, strict=True)
        label_axes(ax, column, np.concatenate(grids), canvas.floats(np.concatenate(heights)), None)
        ax.set_ylabel(title if column == "occupancy" else f"{title}\nfrom {start_words('attractor')}")
        for place, line in enumerate(reversed(ax.lines)):  # a curve under an equal one still shows
            line.set(linewidth=1.2 + 2 * place / len(ax.lines), markersize=5 + 4 * place / len(ax.lines))
        _legend_below(ax)
        if column == "occupancy":
            ax.set_ylim(bottom=0)

    return figure(panel, f"{title} against p")


def _legend_below(ax: Axes) -> None:
    """Labels are long, and beside the axes they would leave them no room."""
    ax.legend(loc="upper center", bbox_to_anchor=(0.46, -0.16), ncols=2, fontsize="x-small", frameon=False)
    ax.grid(color="0.92")


def _first_order_range(mean: object, share: float | Fraction) -> float | None:
    """The p at which the second term of a series is this share of the first, if that is known."""
    if not isinstance(mean, Series) or len(mean.coefficients) < 2 or not mean.coefficients[1]:
        return None
    return float(share * abs(mean.coefficients[0] / mean.coefficients[1]))


def from_series(found: Basins) -> Iterator[Html]:
    points = []
    for entry in found.survey.entries:
        mean = entry.lifetime.series
        if entry.basin in found.main and isinstance(mean, Series):
            last = min(_first_order_range(mean, SMALL_CORRECTION) or 1e-4, SMALL_CORRECTION / found.network.n)
            grid = np.geomspace(min(1e-6, last / 100), last, 40).tolist()
            points.append((entry.basin, grid, list(map(mean, grid))))
    pictures = [_figure(found.legend, "mean", "lifetime in steps, by the series", points)] if points else []
    weights = {
        entry.basin: entry.limit_occupancy or 0 for entry in found.survey.entries if entry.basin in found.main
    }

    def bars(ax: Axes) -> None:
        looks = [found.legend.looks[basin.index] for basin in weights]
        drawn = ax.barh(
            [look.caption() for look in looks],
            canvas.floats([*weights.values()]),
            color=[look.colour for look in looks],
        )
        ax.bar_label(drawn, fmt="%.3g", padding=3, fontsize="small")
        ax.set(xlabel="occupancy as p → 0", xlim=(0, 1.15 * (float(max(weights.values())) or 1)))
        ax.tick_params(axis="y", labelsize="x-small")
        ax.invert_yaxis()

    if not found.survey.refusal:
        pictures.append(figure(bars, "occupancy as p falls to 0"))
    yield figures(*pictures)
    for basin in sorted(set(found.main) - {basin for basin, *_ in points}, key=lambda basin: basin.index):
        yield note(
            found.legend.full(basin), " has no curve: only a bound on its lifetime is known. See the series."
        )
    yield note(
        "The curves are sums of the known terms, drawn only where p is small enough for the first to "
        "lead. They are approximations. Occupancy is known only in the limit."
    )


def against_p(found: Findings) -> Iterator[Html]:
    if not found.grid:
        raise LimitError(
            f"curves take at most {MOST_RANDOM_CURVE_NODES} nodes here; `sweep` has no such limit"
        )
    (lifetimes, occupancies), grid = found.curves, found.grid
    means = [(basin, grid, values) for basin, values in zip(found.main, lifetimes.T.tolist(), strict=True)]
    weights = [(basin, grid, occupancies[:, basin.index].tolist()) for basin in found.main]
    yield figures(
        _figure(found.legend, "mean", "lifetime" + " in steps" * found.in_steps, means),
        _figure(found.legend, "occupancy", "occupancy", weights),
    )
    if np.isnan(lifetimes).any() or np.isnan(occupancies).any():
        yield note("Points that floats could not confirm are left out.")


def _on_grid(grid: Sequence[float], errors: np.ndarray) -> Html:
    good = int(np.argmin(np.append(errors <= TOLERANCE, False)))
    return Html(f"below {grid[0]:g}" if not good else f"{grid[good - 1]:g}")


def _lifetime_ranges(found: Basins) -> Iterator[Html]:
    n, rows, points = found.network.n, [], []
    for place, basin in enumerate(found.main):
        if not basin.alpha:
            limit: str = "never: no single flip leaves"
        elif not found.grid:
            estimate = _first_order_range(found.entries[basin].lifetime.series, TOLERANCE)
            horizon = SMALL_CORRECTION / n
            limit = number(estimate) if (estimate or 0) < horizon else f"beyond {horizon:.1g}"
        else:
            errors = abs(1 / (n * np.array(found.grid) * float(basin.alpha) * found.curves[0][:, place]) - 1)
            points.append((basin, found.grid, errors.tolist()))
            limit = _on_grid(found.grid, errors)
            if found.closed:
                mean, reduced = (
                    found.closed.lifetimes.values[basin.index],
                    1 / (n * basin.alpha * symbols.to_sympy("p")),
                )
                limit = number(float(valid_up_to(mean, reduced, TOLERANCE)))
        rows.append([found.legend.full(basin), number(basin.alpha), limit])
    how = (
        "certified"
        if found.closed
        else "last point of the grid"
        if found.grid
        else "estimated from two terms"
    )
    yield table(["attractor", "α", f"1/(npα) is within {float(TOLERANCE):.0%} up to p ({how})"], rows)
    if found.grid:
        title = "relative error of 1/(npα)"
        pictures = [_figure(found.legend, "approximation_error", title, points)] if points else []
        yield figures(*pictures, *_occupancy_error(found))


def _occupancy_error(found: Basins) -> Iterator[Html]:
    if found.survey.limit_weights is None:
        return
    limit = np.zeros(len(found.network.basins))
    for basin, weight in found.survey.limit_weights.items():
        limit[basin.index] = weight
    distance = abs(found.curves[1] - limit).sum(axis=1) / 2

    def panel(ax: Axes) -> None:
        style = "-" if found.closed else ".-"
        ax.semilogx(found.grid, np.round(100 * distance, 6), style, color=canvas.GUIDE)
        ax.axhline(100 * float(TOLERANCE), ls=":", color=canvas.GUIDE, lw=0.8)
        ax.set(xlabel="p", ylabel="weight misplaced by the limit p → 0, in %", ylim=(-0.2, None))
        ax.grid(color="0.92")

    yield figure(panel, "the total variation between the occupancy and its limit, against p")


def trust(found: Basins) -> Iterator[Html]:
    reduced = found.network.noisy(Fraction(1, 1000 * found.network.n), found.noise).reduced()
    classes = len(reduced.closed_classes())
    yield paragraph(
        "The reduced chain moves from basin i to basin j with the chance npα",
        Html("<sub>ij</sub>"),
        ", and so gives each basin the lifetime 1/(npα). It is a Markov chain up to p = ",
        number(reduced.largest_p()),
        ", but accurate only well below that.",
    )
    if not reduced.complete:
        yield paragraph("The list of attractors may be incomplete, and then so is the reduced chain.")
    elif classes == 1:
        yield paragraph("It has one closed class, so its stationary law is the true occupancy as p → 0.")
    else:
        yield paragraph(
            f"It has {classes:,} closed classes, so it cannot tell the occupancy at any p. The limits on "
            "this page take in the rarer moves of several flips."
        )
    yield from _lifetime_ranges(found)
