"""The sections that describe the model: how it was analysed, its attractors, and their series."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from nbnexact.algebra.arrays import ExactArray
from nbnexact.algebra.estimate import Estimate
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.survey import CONFIDENCE, SAMPLES, Entry, fix_advice
from nbnexact.chains.reading.numbers import small_p
from nbnexact.engines.small_noise.leading_terms import small_noise
from nbnexact.logic.basin import Basin
from nbnexact.logic.network import dynamics_of
from nbnexact.networks.network import Network
from nbnexact.plots import labels
from nbnexact.report.findings import MOST_QUICK_NODES, Attractors, Basins, Findings
from nbnexact.report.markup import Cell, Html, columns_table, formula, note, number, paragraph, table, tag
from nbnexact.report.readings import SAMPLED
from nbnexact.steps.moves import Timing
from nbnexact.studies.captions import inputs_note
from nbnexact.studies.fates import Fate, Numbered, total
from nbnexact.studies.phenotypes import update_of
from nbnexact.support.errors import LimitError
from nbnexact.support.wording import counted, listed

MOST_PICTURED_STATES = 16  # of one attractor
MOST_WIDE_COLUMNS = 44
MOST_SERIES_NODES, MOST_SERIES_BASINS, MOST_LEADING_BASINS = 12, 24, 200

NOISE = {
    "instead": "At each step each node flips with probability p. If any does, the flips replace the update.",
    "after": "At each step the network is updated, and then each node flips with probability p.",
}
TIMINGS = {
    Timing.ONE_NODE: ("asynchronous", "At each step one node, drawn uniformly, takes the value of its rule."),
    Timing.TOGETHER: ("random", "At each step each node draws its rule, or whether to follow it."),
    Timing.ONE_CHANGE: ("discrete-time", "At each step one node changes, drawn in proportion to the rates."),
    Timing.CONTINUOUS: ("continuous-time", "One node changes at a time, each at its rate."),
}
CLOSED_FORMS = "closed forms. Curves come from exact rational functions of p, and ranges of p are certified."
FLOATS = (
    "floats, each right to a relative error of 1e-10, beside exact series. The model is too large for quick "
    "closed forms, so statements about ranges of p rest on a grid unless marked as certified."
)
SERIES = "exact series at p = 0. The model is too large for curves from all its states."


def summary_of_basins(found: Basins, p: object) -> Iterator[Html]:
    network, count = found.network, len(found.network.basins)
    at_least = "" if network.basins_complete else "at least "
    yield tag(
        "p",
        f"{counted(network.n, 'node')}, {at_least}{counted(count, 'attractor')}, noise “{found.noise}”",
        class_="lead",
    )
    yield paragraph(NOISE[found.noise])
    at_p = found.at_p
    tables = (
        "" if not at_p else f" Tables at p = {at_p.p} are computed in {at_p.arithmetic}s and shown rounded."
    )
    yield paragraph(
        tag("b", "Arithmetic: "), CLOSED_FORMS if found.is_tiny else FLOATS if found.grid else SERIES, tables
    )
    if p is not None and not at_p:
        yield paragraph(
            f"Only phenotypes and activities are at p = {p}. analyze --p samples the lifetimes too."
        )
    if not dynamics_of(network).lists_states:
        proved = "proved complete" if network.basins_complete else "not known to be complete"
        yield paragraph(
            tag("b", "Large network: "),
            f"the series come from the states near each attractor. The list of attractors is {proved}.",
            f" Values at a given p come from the {counted(found.core, 'node')} that the fate depends on."
            * (bool(at_p) and found.core < network.n),
        )
    if found.has_one_basin:
        yield paragraph("There is one basin, which the walk never leaves: there are no fates to compare.")
    yield from _model_notes(network, fix_advice(network))


def summary_of_attractors(found: Attractors) -> Iterator[Html]:
    chain, (kind, meaning) = found.chain, TIMINGS[update_of(found.chain).moves.timing]
    count = f", {counted(len(found.all), 'attractor')}" if found.lists_all else ""
    noise = f", noise “{chain.noise}”" * (found.is_noisy and found.in_steps)
    yield tag("p", f"{counted(len(chain.nodes), 'node')}{count}, {kind} update{noise}", class_="lead")
    flips = NOISE[chain.noise] if noise else "Each node also flips at the rate p."
    yield paragraph(meaning, " ", flips if found.is_noisy else "There is no noise.")
    yield paragraph(
        "A state can end in several attractors, so there are no basins. An attractor is a set of states "
        "that the update goes round in and never leaves."
    )
    yield paragraph(
        tag("b", "Arithmetic: "), "floats, each right to a relative error of 1e-10, unless marked ≈."
    )
    yield from _model_notes(chain)


def _model_notes(model: Network | Chain, advice: str | None = None) -> Iterator[Html]:
    return map(note, filter(None, [inputs_note(model), advice, *model.notes]))


def _at_p(found: Findings, with_lifetimes: bool = True) -> dict[str, Callable[[Fate], Html]]:
    if not found.at_p:
        return {}
    p = found.at_p.p
    lifetime = {f"lifetime from the attractor at {p}": lambda fate: number(found.lifetimes.get(fate.index))}
    return (lifetime if with_lifetimes else {}) | {
        f"occupancy at {p}": lambda fate: number(found.occupancy[fate.index])
    }


def _key(found: Findings, verb: str) -> str:
    labelled = f"An attractor without a name is labelled by its active nodes, and ~ marks one that {verb}. "
    return labelled + f"{labels.KEY} " * labels.need_key(found.legend.labels.values())


def _left_out(found: Findings, which: str, weight: str) -> Iterator[Html]:
    if left_out := len(found.all) - len(found.shown):
        named = ", apart from the best of each name" * any(fate.name for fate in found.shown)
        yield note(f"Left out: {counted(left_out, 'attractor')} {which}{named}. --top shows more.")
    if len(found.main) < len(found.shown):
        yield note(
            f"All curves and comparisons take the {len(found.main)} that have a colour: ",
            "the best of each name, then " * any(fate.name for fate in found.main),
            f"those with the most {weight}.",
        )


def _share(entry: Entry) -> Html:
    if entry.share:
        lower, upper = entry.share.lower, entry.share.upper
        if upper < 1e-4 or lower > 1 - 1e-4:
            return Html("&lt; 0.01%" if upper < 1e-4 else "&gt; 99.99%")
        return Html(f"{lower:.2%} to {upper:.2%}")
    assert entry.size is not None
    share = entry.size / 2**entry.basin.network.n
    return Html(f"{share:.2%}" if share >= 1e-4 else "&lt; 0.01%")


def basins(found: Basins) -> Iterator[Html]:
    survey, entries, totals = found.survey, found.entries, {}
    columns: dict[str, Callable[[Basin], Html]] = {
        "attractor": found.legend.full,
        "period": lambda basin: number(len(basin.cycle)),
        "basin size": lambda basin: number(entries[basin].size),
        "share of states": lambda basin: _share(entries[basin]),
        "α": lambda basin: number(basin.alpha),
        **_at_p(found),
    }
    if not survey.is_counted:
        del columns["basin size"]
    if (limits := survey.limit_weights) is not None:
        is_short = all(limits.get(basin, 0).denominator < 1000 for basin in entries)
        columns["occupancy as p→0"] = lambda basin: number(
            (Fraction if is_short else float)(limits.get(basin, 0))
        )
        totals["occupancy as p→0"] = lambda basin: float(limits.get(basin, 0))
    yield columns_table(columns, found.shown)
    yield note(
        _key(found, "oscillates"),
        "α is the chance that one flip on the attractor leaves the basin. The occupancy is the basin’s "
        "share of a long run. Every lifetime on this page is the mean number of steps in the basin from a "
        "start on the attractor; analyze --start uniform begins anywhere in the basin, and gives another.",
    )
    by_size = survey.refusal and not found.at_p
    which = "with smaller basins" if by_size else "with no more occupancy than these"
    yield from _left_out(found, which, "occupancy or states")
    if survey.entries[0].share:
        yield note(f"Shares are {CONFIDENCE:.0%} confidence intervals from {SAMPLES:,} random states.")
    if survey.refusal:
        yield note(f"No occupancy as p → 0: {survey.refusal}.")
    elif not survey.complete:
        yield note("The occupancies hold on condition that no attractor is missing.")
    yield from _by_name(found, totals, "")
    yield from _picture(found, [basin.attractor[:MOST_PICTURED_STATES] for basin in found.shown])
    longer = any(len(basin.cycle) > MOST_PICTURED_STATES for basin in found.shown)
    yield note(
        "Each column is a state, with its active nodes dark. A cycle runs from left to right.",
        f" Only the first {MOST_PICTURED_STATES} states of a longer one are drawn." * longer,
    )


def attractors(found: Attractors) -> Iterator[Html]:
    columns: dict[str, Callable[[Numbered], Html]] = {
        "attractor": found.legend.full,
        "states": lambda fate: number(len(fate)),
        "chance without noise": lambda fate: number(found.chances.get(fate, 0)),
        **_at_p(found, found.can_compare),
    }
    yield columns_table(columns, found.shown)
    unit = "number of steps" if found.in_steps else "time"
    yield note(
        _key(found, "changes"),
        f"The chance is that of ending in it from {found.readings.start_text}. ",
        f"The lifetime is the mean {unit} until the walk is on another attractor. " * found.can_compare,
        "The occupancy is the share of a long run on the attractor’s own states; the rest "
        "is spent between attractors. " * bool(found.at_p),
    )
    if any(isinstance(chance, Estimate) for chance in found.chances.values()):
        yield note(SAMPLED, " A rare attractor may be missing.")
    if not found.lists_all:
        yield note(
            "Only the attractors that the start leads to are listed, and numbered. ",
            f"Lifetimes take at most {MOST_QUICK_NODES} nodes here; hold some with --fix." * found.is_noisy,
        )
    yield from _left_out(found, "of less weight", "weight")
    totals = {"chance without noise": lambda fate: found.chances.get(fate, 0.0)}
    yield from _by_name(found, totals, "that was reached " * (not found.lists_all))
    marks = [[str(fate.values.get(node, "~")) for node in found.chain.nodes] for fate in found.shown]
    yield from _picture(found, [[column] for column in marks])
    yield note("Each column is an attractor. Dark nodes stay on, light ones stay off, and ~ changes.")


def _by_name(found: Findings, weights: Mapping[str, Callable[..., Scalar]], which: str) -> Iterator[Html]:
    named = {name: [fate for fate in found.all if fate.name == name] for name in found.names}
    if unused := [name for name, fates in named.items() if not fates]:
        yield note(f"No attractor {which}has the name {listed(unused)}.")
    if found.at_p:
        weights = {f"occupancy at {found.at_p.p}": lambda fate: found.occupancy[fate.index], **weights}
    if any(len(fates) > 1 for fates in named.values()):
        rows = (
            [name, number(len(fates)), *(number(total([*map(weight, fates)])) for weight in weights.values())]
            for name, fates in named.items()
        )
        yield table(["name, in all", "attractors", *weights], rows)


def _picture(found: Findings, columns: Sequence[Sequence[Sequence[str]]]) -> Iterator[Html]:
    """For each fate shown, some columns with a 0, 1 or ~ for each node."""
    header = [
        Cell(tag("th", tag("div", found.legend.full(fate)), colspan=len(own)))
        for fate, own in zip(found.shown, columns, strict=True)
    ]

    def cell(mark: str, is_first: bool) -> Cell:
        return Cell(
            tag("td", mark, class_={"1": "on", "0": "off", "~": "moving"}[mark] + " first" * is_first)
        )

    rows = (
        [node, *(cell(marks[place], not k) for own in columns for k, marks in enumerate(own))]
        for place, node in enumerate(found.shown[0].activity)
    )
    yield table(["", *header], rows, "states" + " dense" * (sum(map(len, columns)) > MOST_WIDE_COLUMNS))


def _occupancy_series(found: Basins) -> ExactArray[Series] | list[Series] | None:
    network = found.network
    if found.closed:
        return [function.series(found.terms) for function in found.closed.occupancy.values]
    with suppress(LimitError):
        if (
            dynamics_of(network).lists_states
            and network.n <= MOST_SERIES_NODES
            and len(network.basins) <= MOST_SERIES_BASINS
        ):
            return network.noisy(small_p(found.terms), found.noise).occupancy()
        if found.grid and len(network.basins) <= MOST_LEADING_BASINS:
            return small_noise(dynamics_of(network), found.noise).leading_occupancy()
    return None


def series(found: Basins) -> Iterator[Html]:
    occupancy, rows = _occupancy_series(found), []
    for entry in found.survey.entries:
        known, exponent = entry.lifetime
        row = [
            found.legend.full(entry.basin),
            formula(known) if known is not None else Html(f"at least of order p<sup>−{exponent}</sup>"),
        ]
        rows.append(row if occupancy is None else [*row, formula(occupancy[entry.basin.index])])
    yield paragraph(
        "As p falls to 0, with exact coefficients. A lifetime of order 1/pᵏ takes k flips to end."
    )
    yield table(["attractor", "lifetime from the attractor", "occupancy"][: len(rows[0])], rows, "left")
    if found.closed:
        for title, stability in zip(("lifetime from the attractor", "occupancy"), found.closed, strict=True):
            forms = (
                paragraph(found.legend.brief(basin), " ", tag("code", stability.values[basin.index].text()))
                for basin in found.shown
            )
            yield tag("details", tag("summary", f"The closed form of each {title}"), *forms)
