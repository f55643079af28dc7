"""Sample random (n, C) networks, and sum up their basins at several values of p."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial

from nbnexact import plots, studies
from nbnexact.cli import options
from nbnexact.cli.arguments import grid_from, items
from nbnexact.cli.output import Fields, print_json, print_meanings
from nbnexact.cli.pictures import save_plot
from nbnexact.cli.study import add_study_options, print_rows, print_rows_as_csv, study_arguments
from nbnexact.studies.ensembles import DEFAULT_QUANTITIES, PAPER_P, STARTS
from nbnexact.studies.statistics import FITTED_P
from nbnexact.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    paper_p = ",".join(map(str, PAPER_P))
    parser.add_argument("--n", required=True, help="the number of nodes, or a list such as 6,8,10")
    parser.add_argument(
        "--connectivity", required=True, help="the inputs of each node, or a list such as 2,5"
    )
    parser.add_argument("--p", default=paper_p, help=f"{options.GRID_HELP}; default: {paper_p}")
    parser.add_argument(
        "--basins", type=int, default=2500, help="at least so many in each sample; default: 2500"
    )
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--start", choices=STARTS, default="uniform", help="of each sojourn; default: uniform"
    )
    parser.add_argument(
        "--skip-zero-alpha", action="store_true", help="pass over networks that have a basin with alpha = 0"
    )
    default = ",".join(DEFAULT_QUANTITIES)
    parser.add_argument(
        "--quantity", metavar="LIST", default=default, help=f"{options.QUANTITY_HELP}; default: {default}"
    )
    options.add(parser, "--noise")
    add_study_options(parser, "the quartiles of each quantity")


def _whole_numbers(text: str, option: str) -> list[int]:
    try:
        return [int(item) for item in items(text)]
    except ValueError:
        raise InputError(f"{option} takes a whole number, or a list such as 2,5, not {text!r}") from None


def run(args: argparse.Namespace) -> None:
    sizes, inputs = _whole_numbers(args.n, "--n"), _whole_numbers(args.connectivity, "--connectivity")
    grid, sampling = grid_from(args.p), {"seed": args.seed, "skip_zero_alpha": args.skip_zero_alpha}
    names = items(args.quantity)
    with study_arguments(args) as venue:
        rows = studies.ensemble(
            sizes,
            inputs,
            grid,
            args.basins,
            quantities=names,
            start=args.start,
            noise=args.noise,
            **sampling,
            **venue,
        )
    if args.csv:
        print_rows_as_csv(rows)
    else:
        _print_summary(args, rows, names, sampling)
    save_plot(args, *(partial(plots.ensemble_quartiles, rows, name) for name in names))


def _print_summary(
    args: argparse.Namespace, rows: studies.Table, names: Sequence[str], sampling: Fields
) -> None:
    summary = {"samples": studies.quantisation(rows)}
    summary |= {name: _described(rows, name) for name in ("alpha", "beta", *names)}
    if "mean" in names and len(rows.where(p=lambda p: float(p) <= FITTED_P, mean=bool)):
        summary["fits"] = studies.inverse_fits(rows)
    if args.json:
        settings = {"noise": args.noise, "start": args.start, **sampling}
        print_json(settings | {name: list(table) for name, table in summary.items()})
    else:
        titles = {"samples": "Samples", "fits": f"Fits of c/p to the quartiles of the mean, p ≤ {FITTED_P}"}
        for place, (name, table) in enumerate(summary.items()):
            print(
                "\n" * bool(place) + titles.get(name, f"{name}, with a 95% bootstrap interval for the median")
            )
            print_rows(table, ["missing"] * (not any(row.get("missing") for row in table)))
        print()
        print_meanings(["alpha", "beta", *names], args.start)


def _described(rows: studies.Table, column: str) -> studies.Table:
    summary, intervals = studies.quartiles(rows, column), studies.confidence_intervals(rows, column)
    joined = [
        (*row.values(), ends["low"], ends["high"]) for row, ends in zip(summary, intervals, strict=True)
    ]
    return studies.Table([*summary.columns, "median_low", "median_high"], joined)
