"""Print the law of the time spent in a basin, and where the walk leaves for."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeVar

from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.sojourn import Sojourn, stay_of
from nbnexact.cli import options
from nbnexact.cli.arguments import probability
from nbnexact.cli.model import advise_decimal, chain_from, fates_from, network_with_noise, stay_start
from nbnexact.cli.output import (
    NO_BASINS,
    Fields,
    basin_fields,
    model_fields,
    print_csv,
    print_json,
    print_label_key,
    print_left_out,
    print_meanings,
    print_model_notes,
    print_table,
    table_labels,
)
from nbnexact.cli.pictures import save_plot
from nbnexact.cli.remedies import in_options
from nbnexact.cli.streams import tell
from nbnexact.networks.network import Network
from nbnexact.plots import sojourn_law
from nbnexact.steps.models.base import Each, Needs
from nbnexact.studies.fates import (
    Fate,
    fates_of,
    has_basins,
    heaviest_first,
    is_for_any_fate,
    read_fates,
    stay_in,
)
from nbnexact.studies.methods import method_of
from nbnexact.studies.quantities import IN_STEPS, SOJOURN_METHODS
from nbnexact.support import limits
from nbnexact.support.errors import AccuracyError, InputError, LimitError, UndefinedError

SUMMARY = {
    "mean": "mean μ",
    "variance": "variance",
    "perron": "Perron root λ*",
    "kolmogorov_distance": "Kolmogorov distance δ*",
    "total_variation": "total variation",
}
BY_STEP = {"step": "step s", "pmf": "P(S = s)", "cdf": "P(S ≤ s)", "sf": "P(S > s)", "hazard": "hazard"}
FEW_STEPS = 100
Answer = TypeVar("Answer")
MOST_STEPS, LAST_EXACT_STEP, MEANS_SHOWN = 100_000, 20, 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{NO_BASINS} In continuous time the steps are times."
    options.add_model(parser)
    options.add(parser, "--p", required=True)
    parser.add_argument("--node-p", **options.repeated("NODE=P", "one node's own p"))
    union = "repeat it for a union; default: the basin of --start, or else the largest or heaviest"
    options.add(parser, "--basin", help=f"{options.BASIN_HELP}; {union}")
    parser.add_argument("--start", help="uniform (default), attractor, or a state")
    parser.add_argument("--steps", metavar="LIST", help="such as 1-10,100,1e18; default: up to five means")
    options.add(parser, "--noise", "--update", "--inputs", "--name", "--top")
    options.add_outputs(parser, csv="the law by step", plot="the law beside the geometric one")


def run(args: argparse.Namespace) -> None:
    steps, network = None if args.steps is None else _read_steps(args.steps), network_with_noise(args)
    chain = chain_from(args, network, _read_noise(network, args))
    if has_basins(chain):  # refuse an oversized network before its basins are sought
        route_of(chain).frame(Needs(each=Each.BASIN))
    start = stay_start(args, chain, "uniform")
    fates = sorted(fates_from(args, chain) or _default_fates(chain, start), key=lambda fate: fate.index)
    start = "attractor" if start == "uniform" and not has_basins(chain) else start
    stay = stay_in(chain, fates, start)
    if method_of(chain) == "exact":
        _require_room(steps or [], network.n, Fraction(probability(args.p)))
        advise_decimal(probability(args.p), sum(basin.size for basin in stay.basins) or 1 << network.n)
    result: Fields = model_fields(network, args.noise) | {"update": args.update, "p": chain.p}
    result |= {"basins": list(map(basin_fields, fates)), "start": start} | _described(
        chain, fates, stay, steps
    )
    if args.json:
        print_json(result)
    elif args.csv:
        print_csv(list(BY_STEP), (row.values() for row in result["steps"]))
        print_model_notes(network, sys.stderr)
        for note in result["notes"]:
            tell(note)
    else:
        _print_tables(chain, result, args)
        print_model_notes(network)
    kinds = ["pmf"] * (args.update != "continuous") + ["sf"]
    save_plot(args, *(partial(sojourn_law, stay, kind, None) for kind in kinds))


def _read_noise(network: Network, args: argparse.Namespace) -> object:
    own: dict[str, float | Fraction] = {}
    for item in args.node_p:
        name, _, text = (part.strip() for part in item.rpartition("="))
        if not name or name in own:
            raise InputError(f"--node-p takes NODE=P once for each node, not {item!r}")
        own[name] = probability(text) or 0  # a plain 0 leaves the arithmetic to the others
    p = probability(args.p)
    return dict.fromkeys(network.nodes, p or 0) | own if own else p


def _default_fates(chain: Chain, start: str) -> Sequence[Fate]:
    if not is_for_any_fate(start):
        return read_fates(chain, start)
    if has_basins(chain):
        return [max(chain.network.basins, key=lambda basin: basin.size)]
    occupancy = chain.occupancy()
    return heaviest_first(fates_of(chain), lambda fate: occupancy[fate.index])[:1]


def _read_steps(text: str) -> list[int]:
    def number(part: str) -> int:
        digits, marked, zeros = part.strip().lower().partition("e")
        if not all(d.isascii() and d.isdigit() for d in (digits, zeros if marked else "0")) or len(part) > 40:
            raise InputError(f"--steps takes whole numbers and ranges such as 1-10,100,1e18, not {text!r}")
        if int(zeros or 0) > 300:
            raise InputError(f"--steps goes up to 1e300, not {part.strip()}")
        return int(digits) * 10 ** int(zeros or 0)

    steps: list[int] = []
    for item in text.split(","):
        first, dash, last = item.partition("-")
        begin, end = number(first), number(last if dash else first)
        if not 0 <= end - begin < MOST_STEPS - len(steps):
            raise InputError(f"--steps takes rising ranges and at most {MOST_STEPS:,} steps, not {text!r}")
        steps += range(begin, end + 1)
    return steps


def _require_room(steps: list[int], nodes: int, p: Fraction) -> None:
    """An exact value gains digits with each step. The engines weigh one value, but not a table of them."""
    if len(steps) > FEW_STEPS:
        digits = 2 * (len(BY_STEP) - 1) * min(sum(steps), 10**30) * nodes * math.log10(p.denominator)
        limits.require(
            f"an exact table of {len(steps):,} steps", "list fewer, or use a float p", memory=digits
        )


def _default_steps(mean: float | Fraction) -> list[int]:
    """1, 2, 5, 10 and so on; for a long sojourn, the first and the last few of those."""
    reach = LAST_EXACT_STEP if mean == math.inf else max(MEANS_SHOWN * mean, 5)
    if not isinstance(mean, float):
        reach = min(reach, LAST_EXACT_STEP)  # exact values gain digits with every step
    steps = [step for power in range(300) for unit in (1, 2, 5) if (step := unit * 10**power) <= reach]
    return sorted({*steps[:4], *steps[-8:]})


def _described(chain: Chain, fates: Sequence[Fate], stay: Sojourn, steps: list[int] | None) -> Fields:
    in_steps = not route_of(chain).model.clock.is_continuous
    notes = [] if in_steps else ["In continuous time there is no P(S = s), hazard or geometric law."]
    lacking = () if in_steps else (*IN_STEPS, "pmf", "hazard")

    def attempt(title: str, method: Callable[..., Answer], *arguments: object) -> Answer | None:
        """One quantity that is refused does not take the others with it."""
        try:
            return method(*arguments)
        except (AccuracyError, LimitError, UndefinedError) as error:
            notes.append(f"Left out, {title}: {in_options(str(error))}.")
            return None

    def column(name: str, steps: list[int]) -> list[object]:
        if name in lacking:
            return [None] * len(steps)
        method = getattr(stay, name)
        try:
            return list(method(steps))
        except (AccuracyError, LimitError, UndefinedError):
            return [attempt(BY_STEP[name], method, step) for step in steps]

    mean = stay.mean()
    summary = {
        key: None if key in lacking else attempt(title, getattr(stay, SOJOURN_METHODS[key]))
        for key, title in SUMMARY.items()
    }
    steps = steps or _default_steps(mean)
    columns = [steps, *(column(name, steps) for name in list(BY_STEP)[1:])]
    chances = attempt("the exits", _exits, chain, fates, stay) or {}
    if has_basins(chain):
        means = attempt("μ_ij", stay_of(stay).exit_means) or {}
    else:
        means = {fate.index: attempt("μ_ij", stay.mean, fate) for fate in chances}
    return {
        **summary,
        "steps": [dict(zip(BY_STEP, row, strict=True)) for row in zip(*columns, strict=True)],
        "exits": [
            basin_fields(basin) | {"probability": chance, "mean": means.get(basin.index)}
            for basin, chance in chances.items()
        ],
        "notes": list(dict.fromkeys(notes)),
    }


def _exits(chain: Chain, fates: Sequence[Fate], stay: Sojourn) -> Mapping[Fate, object]:
    if has_basins(chain):
        return dict(stay.exits().items())
    others = [fate for fate in fates_of(chain) if fate not in fates]
    chances = stay_of(stay).chances(list(map(words_of(chain).place, others))) if others else []
    return {fate: chance for fate, chance in zip(others, chances, strict=True) if chance}


def _print_tables(chain: Chain, result: Fields, args: argparse.Namespace) -> None:
    fates, top, kind = fates_of(chain), args.top, "basin" if has_basins(chain) else "attractor"
    likeliest = sorted(result["exits"], key=lambda row: -row["probability"])
    labels = table_labels(fates[row["index"]] for row in [*result["basins"], *likeliest[:top]])
    where = " and ".join(f"{kind} {basin['index']} ({labels[basin['index']]})" for basin in result["basins"])
    print(f"Sojourn time S in {where}")
    how = [f"{args.update} update"] * (not has_basins(chain)) + [f'noise "{args.noise}"'] * (
        args.update != "continuous"
    )
    print(f"p = {', '.join([args.p, *args.node_p])}", *how, f"start {result['start']}\n", sep="; ")
    print_table(["quantity", "value"], [[title, result[key]] for key, title in SUMMARY.items()])
    print()
    if has_basins(chain):
        print_meanings(["mean", "perron", "kolmogorov_distance"], result["start"], as_symbols=True)
    else:
        print("With no basins, S runs until the walk is on another attractor.")
    print()
    rows = [[str(row["step"]), *list(row.values())[1:]] for row in result["steps"]]
    print_table(["time s" if args.update == "continuous" else "step s", *list(BY_STEP.values())[1:]], rows)
    if args.update != "continuous":
        print("hazard: the chance of leaving at the next step, given that S > s.")
    if likeliest:
        print()
        print_table(
            ["leaves for", "attractor", "probability", "mean μ_ij"],
            [
                [row["index"], labels[row["index"]], row["probability"], row["mean"]]
                for row in likeliest[:top]
            ],
        )
        print_left_out(len(likeliest[top:]), "with a smaller chance")
        print(f"μ_ij: the lifetime of those walks that leave for that {kind}.")
    print_label_key(labels)
    for note in result["notes"]:
        print(note)
