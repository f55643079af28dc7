"""Write one HTML page about a model, which works offline."""

from __future__ import annotations

import argparse
from pathlib import Path

from nbnexact.chains.reading.numbers import sampled
from nbnexact.cli import options
from nbnexact.cli.arguments import probability
from nbnexact.cli.model import chain_from, network_from, phenotypes_from, start_values
from nbnexact.cli.streams import tell
from nbnexact.report import write_report

SAMPLING_SECONDS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Phenotypes, activities and random fates are sampled, and marked ≈, if too large to solve."
    )
    options.add_model(parser)
    parser.add_argument("-o", "--output", metavar="FILE", default="report.html", help="default: report.html")
    options.add(parser, "--inputs", "--p", *options.CHAIN, "--phenotype", "--name", "--top", "--force")
    parser.add_argument(
        "--start", help=f"of fates and time courses: {options.START_HELP}; default: file or uniform"
    )


def run(args: argparse.Namespace) -> None:
    settings = args.fix + [f"inputs={args.inputs}"] * (args.inputs is not None)
    held = f" with {', '.join(settings)}" if settings else ""
    p, network = None if args.p is None else probability(args.p), network_from(args)
    model = network or chain_from(args, None, p)
    write_report(
        model,
        args.output,
        p=p if network else None,
        noise=args.noise,
        update=args.update,
        phenotypes=phenotypes_from(args, model) or None,
        start=None if args.start is None else start_values(args, model),
        fallback=sampled(seconds=SAMPLING_SECONDS),
        top=args.top,
        title=(args.example or Path(args.model).name) + held,
        overwrite=args.force,
    )
    tell(f"Wrote {args.output}.")
