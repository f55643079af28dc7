"""Tabulate a model's fates: how long each lasts, how likely it is, and which nodes are on.

Without --p, lifetimes are exact series in p. With --p, each number is solved for where the nodes that it
depends on are few enough, and is otherwise sampled and shown with its 95% interval. What cannot be had in
the time is left out, with the reason. --until or --at gives a time course instead.
"""

from __future__ import annotations

import argparse

from nbnexact.chains.large.solver import PROBABILITY_ERROR, TIME_ERROR
from nbnexact.chains.large.survey import QUICK_BUDGET
from nbnexact.cli import options
from nbnexact.cli.commands.analyze import basins, course, fates
from nbnexact.cli.commands.analyze.case import GROUPINGS, SECONDS, TERMS, Case
from nbnexact.cli.commands.analyze.results import CSV_COLUMNS, csv_rows, expanded
from nbnexact.cli.output import print_csv, print_json
from nbnexact.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add(parser, "--p", *options.CHAIN)
    parser.add_argument(
        "--inputs",
        choices=["noisy", "quiet", "0", "1"],
        default="noisy",
        help="noisy (default): inputs flip like any node. quiet: they never flip, and the long run is the "
        "mean over their settings. 0 or 1: hold all that --fix does not",
    )
    parser.add_argument(
        "--start",
        help="of each stay in a basin: uniform or attractor; default: uniform, or attractor above "
        f"{basins.MOST_UNIFORM_NODES} nodes. Of a time course or a random update: {options.START_HELP}",
    )

    shown = parser.add_argument_group("fates and phenotypes")
    options.add(shown, "--phenotype", "--name", "--top")
    shown.add_argument(
        "--group-by",
        choices=GROUPINGS,
        help="total the attractors that agree in this; outputs are the nodes that no rule reads. Default: "
        "name, or else phenotype, or with many inputs whichever of the others shortens the list",
    )

    times = parser.add_argument_group("time courses")
    when = times.add_mutually_exclusive_group()
    when.add_argument(
        "--until", metavar="TIME", help="follow the phenotypes and nodes from --start until then"
    )
    when.add_argument("--at", metavar="LIST", help="the same at given steps or times, such as 0,10,100")
    times.add_argument(
        "--node", **options.repeated("NODE", "a node to follow; default: all, unless there is a --phenotype")
    )

    effort = parser.add_argument_group("effort")
    effort.add_argument(
        "--seconds",
        type=float,
        help=f"about the most time to work, apart from compiling and a plot; default: {SECONDS:g}, or "
        "no limit for a fraction p, --method solved, or a raised --terms or --budget",
    )
    effort.add_argument(
        "--error",
        type=float,
        help="the half-width sought for a sampled number: absolute for a probability (default: "
        f"{PROBABILITY_ERROR}), and relative for a lifetime (default: {TIME_ERROR})",
    )
    options.add(effort, "--method", "--seed")
    effort.add_argument(
        "--terms",
        type=int,
        default=TERMS,
        metavar="K",
        help=f"of the series of the lifetime; default: {TERMS}",
    )
    effort.add_argument(
        "--budget",
        type=int,
        default=QUICK_BUDGET,
        metavar="STATES",
        help=f"the most to follow for one series of a large model; default: {QUICK_BUDGET}",
    )

    options.add_outputs(
        parser, csv="the table", plot="the time course, or else lifetimes and occupancy against p,"
    )


def run(args: argparse.Namespace) -> None:
    is_course = args.until is not None or args.at is not None
    if args.node and not is_course:
        raise InputError("--node picks the nodes of a time course; add --until or --at, or drop it")
    case = Case(args)
    if is_course:
        options.warn_unused(args, "on a time course", "--name", "--group-by", "--top")
    if is_course or not case.has_map:
        options.warn_unused(args, "where there are no series", "--terms", "--budget")
    if not case.solver or not case.solver.may_sample:
        unused = ["--method"] * (args.method == "sampled")
        options.warn_unused(args, "where nothing is sampled", *unused, "--error", "--seed")
    analysis = (course.Course if is_course else basins.Basins if case.has_map else fates.Fates)(case)
    if args.json:
        print_json(expanded(analysis.result))
    elif args.csv:
        print_csv(CSV_COLUMNS, csv_rows(analysis.result))
    else:
        analysis.print()
    if args.plot:
        analysis.plot()
