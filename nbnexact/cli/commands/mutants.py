"""Find which knock-outs and over-expressions change a phenotype or a fate, and by how much."""

from __future__ import annotations

import argparse
import sys
import warnings
from functools import partial

from nbnexact import plots, studies
from nbnexact.chains.base import in_arithmetic, words_of
from nbnexact.chains.chain import Chain
from nbnexact.cli import options, study
from nbnexact.cli.arguments import items, probability
from nbnexact.cli.model import advise_decimal, chain_from, network_from, phenotypes_from, start_values
from nbnexact.cli.output import Fields, model_fields, print_json, print_model_notes, print_table, print_title
from nbnexact.cli.pictures import save_plot
from nbnexact.studies.methods import read_fallback
from nbnexact.studies.mutant_scans import WILD_TYPE, by_effect
from nbnexact.support.errors import InputError
from nbnexact.support.wording import counted

VALUES = {"knock-outs": (0,), "over-expressions": (1,), None: (0, 1)}
MOST_COLUMNS = 4
EPILOG = """A mutant holds a node at 0 or 1, free of noise. A --name stands for the basins of the attractors
that have it, or under a random update for those attractors. Without --phenotype or --name, the phenotypes are
the nodes that no other node reads.
Example: nbnexact mutants model.bnet --p 0.01 --phenotype 'death:CASP3 & !NFkB'"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EPILOG
    options.add_model(parser)
    options.add(parser, "--inputs", "--p", *options.CHAIN, "--phenotype", "--name")
    parser.add_argument("--node", **options.repeated("LIST", "hold only these, as in A,B; default: each"))
    parser.add_argument("--only", choices=[kind for kind in VALUES if kind], help="default: both")
    parser.add_argument("--pairs", action="store_true", help="add every double mutant of the nodes")
    parser.add_argument("--start", help=f"{options.START_HELP}; default: the file's, or else uniform")
    options.add(parser, "--at")
    options.add(parser, "--top", help="show the K mutants of largest effect; default: 20")
    study.add_study_options(parser, "the effects")
    study.add_sampling(parser)


def run(args: argparse.Namespace) -> None:
    p, fallback = None if args.p is None else probability(args.p), study.fallback_from(args)
    chain = chain_from(args, network_from(args), p)
    if args.method == "sampled" and (sampling := read_fallback(fallback)):
        chain = in_arithmetic(chain, sampling)
    else:
        advise_decimal(p or None, 1 << len(chain.nodes))
    start, at = start_values(args, chain), study.time_of_phenotypes(args, chain)
    nodes = [node for text in args.node for node in ([text] if text in chain.nodes else items(text))]
    with study.study_arguments(args) as venue, warnings.catch_warnings():
        if not (args.json or args.csv):
            warnings.filterwarnings("ignore", r"\d+ of \d+ rows lack")  # the table says why
        rows = studies.mutants(
            chain,
            _phenotypes(args, chain),
            nodes=nodes or None,
            values=VALUES[args.only],
            pairs=args.pairs,
            start=start,
            at=at,
            fallback=fallback,
            **venue,
        )
    if args.json:
        settings = {"update": args.update, "p": p, "start": args.start or start, "at": at}
        print_json(
            model_fields(chain, args.noise) | settings | {"rows": list(map(study.chance_fields, rows))}
        )
    elif args.csv:
        study.print_rows_as_csv(rows)
        print_model_notes(chain, sys.stderr)
    else:
        print_title(args, chain)
        _print_effects(rows, args.top)
        print_model_notes(chain)
    save_plot(args, partial(plots.mutant_effects, rows, args.top))


def _phenotypes(args: argparse.Namespace, chain: Chain) -> dict[str, object] | None:
    phenotypes, names = phenotypes_from(args, chain), words_of(chain).patterns
    if twice := set(phenotypes) & set(names):
        raise InputError(f"--name and --phenotype both use {min(twice)!r}; rename one")
    return {**phenotypes, **{name: name for name in names}} or None


def _effect(row: Fields) -> str:
    if not row["change"] or (
        row["change_lower"] is not None and row["change_lower"] <= 0 <= row["change_upper"]
    ):
        return study.chance_cell(row)
    return f"{study.chance_cell(row)} ({float(row['change']):+.2g})"


def _print_effects(rows: studies.Table, top: int) -> None:
    ranked = by_effect(rows)
    phenotypes, shown = ranked[WILD_TYPE].values("phenotype"), list(ranked)[: top + 1]
    print(f"The probability {rows.start}, and in parentheses its change from the wild type")
    for first in range(0, len(phenotypes), MOST_COLUMNS):
        part = slice(first, first + MOST_COLUMNS)
        print()
        print_table(
            ["mutant", *phenotypes[part]], [[name, *[*map(_effect, ranked[name])][part]] for name in shown]
        )
    print()
    if rest := list(ranked)[top + 1 :]:
        lacking = sum(None in ranked[name].values("change") for name in rest)
        which = "of smaller effect" + f", of which {lacking} lack a value" * bool(lacking)
        print(f"Left out: {counted(len(rest), 'mutant')} {which}. --top shows more, and --csv all.")
    study.print_methods(rows)
    if "sampled" in rows.values("method"):
        print("A sampled change is shown only where the two intervals do not overlap.")
