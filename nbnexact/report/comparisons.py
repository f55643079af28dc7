"""The sections that set fates against each other: order, transitions, passage times, and the nodes' roles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, cast

import numpy as np

from nbnexact.algebra import ordering as ranking
from nbnexact.algebra.bounded import PROMISE
from nbnexact.algebra.elimination import Absorbing
from nbnexact.chains.fates.stability import Order
from nbnexact.chains.reduction.reduced import ReducedChain
from nbnexact.logic.basin import Basin, landings_of
from nbnexact.logic.network import dynamics_of
from nbnexact.plots import canvas
from nbnexact.plots.reduction import WEIGHTS, draw_graph
from nbnexact.report.findings import Attractors, Basins, ClosedForms, Findings
from nbnexact.report.markup import (
    Html,
    figure,
    figures,
    join,
    note,
    number,
    paragraph,
    shaded,
    table,
    tag,
)
from nbnexact.studies.fates import Fate
from nbnexact.support.errors import AccuracyError, LimitError, UndefinedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {
    "size": "basin size",
    "one_flip": "one-flip index",
    "occupancy": "occupancy",
    "lifetime": "lifetime from the attractor",
    "probability": "attractor probability",
    "transition": "transition rates",
    "passage": "passage times",
}
TAKES_TWO = "a comparison takes two attractors; --top shows more"
MOST_CERTIFIED_BASINS, MOST_RARE_BASINS, MOST_ELIMINATED_BASINS = 12, 200, 2000


def _order(found: Basins, order: Order, tie: str) -> Html:
    return join(
        (join(map(found.legend.brief, cast(tuple[Basin, ...], layer)), tie) for layer in order), " &gt; "
    )


def _by_values(found: Basins, values: Sequence[object] | np.ndarray) -> Order:
    layers = ranking.by_scores(len(values), lambda i, j: ranking.compare(values[i], values[j], PROMISE))
    return tuple(tuple(found.main[place] for place in layer) for layer in layers)


def _orders(found: Basins) -> dict[str, Order]:
    chain, orders = found.at_p or found.chain_at(0.001), {}
    measures = ["size"] * (found.survey.entries[0].size is not None) + ["one_flip"]
    for measure in measures:
        orders[measure] = chain.stability(measure, found.main).order
    if found.at_p:
        orders["occupancy"] = _by_values(found, [found.occupancy[basin.index] for basin in found.main])
        if not np.isnan(canvas.floats(means := [found.lifetimes[basin.index] for basin in found.main])).any():
            orders["lifetime"] = _by_values(found, means)
        if found.solves_states:
            for measure in ("probability", "transition"):
                orders[measure] = chain.stability(measure, found.main).order
            orders["passage"] = found.passage.order
        return orders
    entries = [found.entries[basin] for basin in found.main]
    if not found.survey.refusal:
        orders["occupancy"] = _by_values(found, [entry.limit_occupancy for entry in entries])
    if all(entry.lifetime.series is not None for entry in entries):
        orders["lifetime"] = _by_values(found, [entry.lifetime.series for entry in entries])
    return orders


def stability(found: Basins) -> Iterator[Html]:
    if len(found.main) == 1:
        raise LimitError(TAKES_TWO)
    orders = _orders(found)

    def rank(order: Order, basin: Basin) -> Html:
        depth = next(depth for depth, layer in enumerate(order) if basin in layer)
        above = sum(map(len, order[:depth]))
        return shaded(f"{above + 1}{'=' * (len(order[depth]) > 1)}", 1 / (1 + above))

    where = f"at p = {found.at_p.p}" if found.at_p else "as p → 0"
    yield paragraph(f"The rank of each fate {where}, where 1 is the most stable.")
    rows = (
        [found.legend.full(basin), *(rank(order, basin) for order in orders.values())] for basin in found.main
    )
    yield table(["attractor", *map(TITLES.get, orders)], rows, "heat")
    yield note(
        "= marks fates that tie, that beat each other in a circle, or that are too close to tell apart."
    )
    if found.grid:
        yield tag("h3", "Does the order by occupancy survive another p?")
        yield from _certified(found, found.closed) if found.closed else _on_grid(found)


def _certified(found: Basins, closed: ClosedForms) -> Iterator[Html]:
    rows = [
        [f"{float(lower):.6g} < p < {float(upper):.6g}", _order(found, order, " = ")]
        for (lower, upper), order in closed.occupancy.orderings()
    ]
    yield table(["range", "order"], rows, "left")
    yield note("Certified for every p of each range. The ends are exact algebraic numbers, shown rounded.")


def _on_grid(found: Basins) -> Iterator[Html]:
    weights, rows = found.curves[1][:, [basin.index for basin in found.main]], []
    points = [
        (p, _by_values(found, row))
        for p, row in zip(found.grid, weights, strict=True)
        if not np.isnan(row).any()
    ]
    for order, run in groupby(points, lambda point: point[1]):
        first, *rest = (p for p, _ in run)
        rows.append([f"{first:g} to {rest[-1]:g}" if rest else f"{first:g}", _order(found, order, " ≈ ")])
    yield table(["p", "order"], rows, "left")
    yield note(f"Computed at {len(points)} values of p. The whole order is not certified between them.")
    if found.is_quick and len(found.network.basins) <= MOST_CERTIFIED_BASINS:
        yield from _certified_leader(found)


def _certified_leader(found: Basins) -> Iterator[Html]:
    occupancy = found.chain_at(0.01).stability("occupancy")
    leaders = occupancy.order[0]
    if len(leaders) == 1 and (proved := occupancy.certify(leaders[0])):
        ranges = ", and for ".join(f"{lower} < p < {upper}" for lower, upper in proved)
        yield paragraph(
            tag("b", "Certified: "),
            found.legend.full(cast(Basin, leaders[0])),
            f" has the greatest occupancy for {ranges}.",
        )


def _graph(found: Findings, reduced: ReducedChain, weights: Mapping[int, float] | None) -> Html:
    def graph(ax: Axes) -> None:
        kind = "rare" if reduced.rare else "reduced"
        draw_graph(ax, reduced, kind, found.legend.looks, weights, WEIGHTS["reduced"])
        if len(found.main) == 2:  # they lie on a line
            ax.set_ylim(-0.5, 0.5)
            ax.figure.figure.set_figheight(2.0)

    return figures(figure(graph, f"the graph of moves between {canvas.fates_word(reduced.chain)}"))


def hops(found: Attractors) -> Iterator[Html]:
    if len(found.all) > MOST_RARE_BASINS:
        raise LimitError(f"the graph takes at most {MOST_RARE_BASINS} attractors; hold inputs with --fix")
    reduced, weights = found.chain_at(0.001).reduced(), None
    with suppress(AccuracyError, UndefinedError):
        weights = dict(enumerate(canvas.floats(reduced.stationary())))
    yield _graph(found, reduced, weights)
    yield paragraph(
        "An arrow is one flip on an attractor, after which the update leads to another. It holds to "
        "first order in p."
    )
    if len(reduced.closed_classes()) > 1:
        yield note("Single flips do not connect all attractors, so they do not tell the occupancy.")


def transitions(found: Basins) -> Iterator[Html]:
    network = found.network
    small = found.chain_at(10.0 ** -math.ceil(math.log10(10 * network.n)))
    needs_rare = dynamics_of(network).lists_states and len(network.basins) <= MOST_RARE_BASINS
    is_rare = needs_rare and len(small.reduced().closed_classes()) > 1
    limits = {basin.index: float(entry.limit_occupancy or 0) for basin, entry in found.entries.items()}
    yield _graph(found, small.reduced(is_rare), None if found.survey.refusal else limits)
    yield paragraph(
        "An arrow is a move that one flip on the attractor makes",
        ", or the fewest flips that leave" * is_rare,
        ". Below: the chance that one flip takes the attractor of the row into the basin of the column.",
    )
    rows = []
    for source in found.main:
        landings = np.bincount(landings_of(source).ravel() + 1, minlength=len(network.basins) + 1)[1:]
        shares = [Fraction(int(landings[target.index]), landings_of(source).size) for target in found.main]
        shares += [Fraction(1) - sum(shares)] * (
            len(found.main) < len(network.basins) or not network.basins_complete
        )
        rows.append(
            [
                found.legend.full(source),
                *(shaded(number(share) if share else "", float(share)) for share in shares),
            ]
        )
    yield table(["from", *map(found.legend.brief, found.main), "others"][: len(rows[0])], rows, "heat")


def _leading_passage_rates(found: Basins) -> np.ndarray:
    """The limit of 1/(p T). It is 0 for a target that single flips do not lead to from everywhere."""
    network, p = found.network, 0.1 / found.network.n
    reduced = found.chain_at(p).reduced()
    if (
        not reduced.complete
        or len(network.basins) > MOST_ELIMINATED_BASINS
        or len(reduced.closed_classes()) > 1
    ):
        remedy = "hold more nodes with --fix" + ", or give --p" * dynamics_of(network).may_list_states
        raise LimitError(f"passage times need all 2^{network.n} states here; {remedy}")
    moves, rates = np.asarray(reduced.matrix()), np.zeros((len(network.basins), len(found.main)))
    for column, target in enumerate(found.main):
        if target in reduced.closed_classes()[0]:
            away = np.arange(len(moves)) != target.index
            steps = Absorbing(moves[away][:, away], moves[away, target.index]).times(np.ones((away.sum(), 1)))
            rates[away, column] = 1 / (p * steps[:, 0])
    return rates[[basin.index for basin in found.main]]


def passage_times(found: Basins | Attractors) -> Iterator[Html]:
    if len(found.main) == 1:
        raise LimitError(TAKES_TWO)
    if isinstance(found, Attractors):
        at_p, times = found.at_p, np.asarray(found.chain.passage_times(found.main))
        rates = np.divide(1, times, where=times > 0, out=np.zeros(times.shape))
    else:
        at_p = found.at_p if found.solves_states else None
        rates = np.asarray(found.passage.values) if at_p else _leading_passage_rates(found)
    where = f"at p = {at_p.p}" if at_p else "to leading order in p,"
    yield paragraph(
        f"The mean {'number of steps' if found.in_steps else 'time'} {where} from the attractor of the row "
        "to that of the column. Darker is quicker."
    )
    logs = np.log(canvas.floats(rates), where=rates != 0, out=np.full(rates.shape, np.nan))
    spread = max(np.ptp(logs[rates != 0]) if rates.any() else 0, 1)
    strengths, unit = (logs - np.nanmin(logs, initial=np.inf)) / spread, "" if at_p else "/p"
    rows = (
        [
            found.legend.full(fate),
            *(shaded(join([number(1 / r), unit]), s) if r else "" for r, s in zip(*row, strict=True)),
        ]
        for fate, *row in zip(list[Fate](found.main), rates, strengths, strict=True)
    )
    yield table(["from", *map(found.legend.brief, found.main)], rows, "heat")
    if not rates.any(axis=0).all():
        yield note("An empty column is an attractor that single flips do not lead back to.")


def node_roles(found: Basins) -> Iterator[Html]:
    chain, shares = found.at_p, []
    if chain and found.is_quick:
        yield paragraph(f"Each node’s share of the flips in the step that leaves a basin, at p = {chain.p}.")
        shares = [canvas.floats(chain.sojourn(basin, "attractor").exit_shares()) for basin in found.main]
    else:
        yield paragraph("Each node’s share of the single flips that take an attractor out of its basin.")
        counts = [(landings_of(basin) != basin.index).sum(axis=0) for basin in found.main]
        shares = [count / max(count.sum(), 1) for count in counts]
    rows = [
        [node, *(shaded(f"{share:.1%}" if share else "", 3 * share) for share in row)]
        for node, row in zip(found.network.nodes, np.array(shares).T, strict=True)
        if row.any()
    ]
    if rows:
        yield table(["node", *map(found.legend.brief, found.main)], rows, "heat narrow")
    if len(rows) < found.network.n:
        yield note("No single flip of a node that is not listed leaves any of these basins.")
