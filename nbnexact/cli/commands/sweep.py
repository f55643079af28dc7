"""Measure the basins, attractors or phenotypes of one network at many values of p."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from nbnexact import plots, studies
from nbnexact.chains.chain import Chain
from nbnexact.cli import options, study
from nbnexact.cli.arguments import grid_from, items
from nbnexact.cli.model import (
    advise_decimal,
    chain_from,
    fates_from,
    network_with_noise,
    phenotypes_from,
    start_values,
    stay_start,
)
from nbnexact.cli.output import (
    NO_BASINS,
    Fields,
    model_fields,
    print_json,
    print_meanings,
    print_model_notes,
    print_table,
)
from nbnexact.cli.pictures import save_plot
from nbnexact.studies.fates import has_basins
from nbnexact.studies.quantities import read_grid
from nbnexact.studies.sweeps import DEFAULT_QUANTITIES
from nbnexact.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"With --phenotype the rows are its probabilities, at any size. {NO_BASINS}"
    options.add_model(parser)
    options.add(parser, "--p", required=True, help=options.GRID_HELP)
    default = ",".join(DEFAULT_QUANTITIES)
    parser.add_argument("--quantity", metavar="LIST", help=f"{options.QUANTITY_HELP}; default: {default}")
    parser.add_argument(
        "--start",
        default="uniform",
        help=f"of a sojourn: uniform (default), attractor, or a state. With --at: {options.START_HELP}",
    )
    options.add(parser, "--basin", "--inputs", *options.CHAIN, "--phenotype", "--at", "--name")
    study.add_study_options(parser, "each quantity against p")
    study.add_sampling(parser)


def run(args: argparse.Namespace) -> None:
    network, grid = network_with_noise(args), grid_from(args.p)
    chain = chain_from(args, network, read_grid(grid)[0])
    names = DEFAULT_QUANTITIES if args.quantity is None else items(args.quantity)
    asked = _of_phenotypes(args, chain) if args.phenotype else _of_fates(args, chain, grid, names)
    with study.study_arguments(args) as venue:
        rows = studies.sweep(network, grid, noise=args.noise, update=args.update, **asked, **venue)
    if args.json:
        fields = list(map(study.chance_fields, rows) if args.phenotype else rows)
        start = args.start if args.phenotype or has_basins(chain) else "attractor"
        settings = {"start": start, "update": args.update, "at": asked.get("at")}
        print_json(model_fields(network, args.noise) | settings | {"rows": fields})
    elif args.csv:
        study.print_rows_as_csv(rows)
    elif args.phenotype and not args.output:
        lines = [[p, *map(study.chance_cell, group)] for (p,), group in rows.groups(["p"]).items()]
        print_table(["p", *dict.fromkeys(rows.values("phenotype"))], lines)
        print(f"\nEach is a probability {rows.start}.")
        study.print_methods(rows)
    elif not args.output:
        study.print_rows(rows, ["study", *["note"] * (not any(row["note"] for row in rows))])
        print()
        if has_basins(chain):
            print_meanings(["alpha", *names], asked["start"])
        else:
            print(NO_BASINS.replace(". ", ".\n"))
    if not args.json:
        print_model_notes(network, sys.stderr)
    columns = ["probability"] if args.phenotype else names
    save_plot(args, *(partial(plots.sweep_curves, rows, name) for name in columns))


def _of_phenotypes(args: argparse.Namespace, chain: Chain) -> Fields:
    if args.quantity is not None or args.basin:
        raise InputError("--phenotype gives its probability; drop --quantity and --basin")
    options.warn_unused(args, "on a --phenotype", "--name")
    return {
        "phenotypes": phenotypes_from(args, chain),
        "start": start_values(args, chain),
        "at": study.time_of_phenotypes(args, chain),
        "rates": partial(study.fallback_from, args) if args.method == "sampled" else None,
        "fallback": study.fallback_from(args),
    }


def _of_fates(
    args: argparse.Namespace, chain: Chain, grid: list[float | Fraction], names: Sequence[str]
) -> Fields:
    if args.at is not None or args.method == "sampled":
        raise InputError("--at and --method sampled are for a --phenotype; give one, or drop them")
    options.warn_unused(args, "without a --phenotype", "--error", "--seconds", "--seed")
    advise_decimal(next((p for p in grid if isinstance(p, Fraction)), None), 1 << len(chain.nodes))
    start = stay_start(args, chain, "uniform")
    return {"quantities": names, "basins": fates_from(args, chain) or None, "start": start}
