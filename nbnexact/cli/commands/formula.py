"""Print a closed form in p or in a MaBoSS parameter, or its series, as text or LaTeX."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import nbnexact
from nbnexact.algebra import symbols
from nbnexact.algebra.algebraic_function import AlgebraicFunction, in_factors
from nbnexact.algebra.quotient import Quotient
from nbnexact.algebra.rational_function import RationalFunction
from nbnexact.algebra.rationals import as_fraction, read_number
from nbnexact.algebra.text import latex_escape, written
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.numbers import small_p
from nbnexact.cli import options
from nbnexact.cli.model import (
    chain_from,
    fates_from,
    network_from,
    phenotypes_from,
    start_from,
    start_values,
    stay_start,
)
from nbnexact.cli.output import (
    NO_BASINS,
    Fields,
    basin_fields,
    model_fields,
    print_json,
    print_left_out,
    print_model_notes,
)
from nbnexact.cli.streams import tell
from nbnexact.logic.network import dynamics_of
from nbnexact.networks.network import Network, is_map
from nbnexact.storage import save_result
from nbnexact.studies.fates import (
    fates_of,
    has_basins,
    heaviest_first,
    is_for_any_fate,
    read_fates,
    stay_in,
)
from nbnexact.studies.quantities import SOJOURN_METHODS
from nbnexact.support.errors import InputError
from nbnexact.support.wording import shown

QUANTITIES = ("mean", "variance", "occupancy", "perron", "fate")
TERMS_AT_A_POINT = 3
EXAMPLE = "Example: nbnexact formula model.bnd --update continuous --symbol u_CASP8 --phenotype Apoptosis"


class _Asked(NamedTuple):
    kind: str  # of the things that have a formula
    things: list[Fields]
    values: Iterator[object]
    start: str | None
    left_out: int = 0
    why_left_out: str = ""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{NO_BASINS} {EXAMPLE}"
    options.add_model(parser)
    parser.add_argument(
        "--quantity",
        choices=QUANTITIES,
        help="the mean (default) or variance of the sojourn time, the occupancy, the Perron root, or under a "
        "random update the chance of each fate without noise (default for a MaBoSS model at its own rates)",
    )
    options.add(parser, "--phenotype", "--basin", "--name", "--top", "--inputs", *options.CHAIN)
    parser.add_argument(
        "--start",
        help="of the sojourn: uniform (default where states are listed), attractor, or a state. "
        f"Of a fate, or of a MaBoSS model's phenotype: {options.START_HELP}",
    )
    parser.add_argument(
        "--symbol",
        **options.repeated("NAME", "keep a MaBoSS model's $NAME as a symbol, under --update continuous"),
    )
    parser.add_argument("--terms", type=int, metavar="K", help="print K terms of the series instead")
    parser.add_argument(
        "--at",
        metavar="P",
        help=f"take the series at this p, such as 1/2 or 1, not at 0; {TERMS_AT_A_POINT} terms by default",
    )
    parser.add_argument("--factor", action="store_true", help="print the closed form as a product")
    parser.add_argument("--save", metavar="FILE", help="also keep the results, for nbnexact.load_result")
    options.add_outputs(parser, latex="print LaTeX")


def run(args: argparse.Namespace) -> None:
    if args.phenotype and (args.quantity or args.basin):
        raise InputError("--phenotype gives its long-run probability; drop --quantity and --basin")
    terms, at = _expansion(args)
    network = network_from(args)
    quantity = args.quantity or ("probability" if args.phenotype else "mean" if network else "fate")
    if args.start and network and quantity in ("occupancy", "probability"):
        raise InputError(f"the {quantity} does not depend on the start; drop --start")
    chain = _chain(args, network, quantity, None if at else terms)
    asked = {"probability": _of_phenotypes, "fate": _of_ends}.get(quantity, _of_fates)(args, chain, quantity)
    rows = []
    for thing, value in zip(asked.things, asked.values, strict=True):
        if terms and at is not None and isinstance(value, RationalFunction | AlgebraicFunction):
            value = value.series(terms, at)
        row = thing | {"value": value}
        rows.append(row | {"factored": _written(value, False, True)} if args.factor and args.json else row)
        if not args.json:
            if len(asked.things) > 1 or asked.left_out or quantity == "fate":
                title = thing.get("name") or f"{asked.kind} {thing['index']}: {thing['label']}"
                print(rf"\text{{{latex_escape(title)}}}" if args.latex else f"# {title}")
            print(_written(value, args.latex, args.factor), flush=True)
    result = {
        **model_fields(chain, args.noise),
        "update": args.update,
        "quantity": quantity,
        "start": asked.start,
        "left_out": asked.left_out,
        "at": at,
        f"{asked.kind}s": rows,
    }
    if args.save:
        save_result(result, args.save, args.force)
    if args.json:
        print_json(result)
    else:
        print_model_notes(chain, sys.stderr)
        print_left_out(asked.left_out, asked.why_left_out, sys.stderr)
        if asked.kind == "attractor" and quantity not in ("fate", "occupancy"):
            tell("With no basins, a sojourn runs from its attractor until the walk is on another.")


def _chain(args: argparse.Namespace, network: Network | None, quantity: str, terms: int | None) -> Chain:
    """`terms` are those of a series at 0."""
    if network:
        if args.symbol:
            raise InputError("--symbol is for a MaBoSS model under --update continuous; add that, or drop it")
        if quantity == "fate" and is_map(network, args.update):
            raise InputError("a synchronous state has one fate; add --update asynchronous, or see `analyze`")
        if quantity == "fate":
            options.warn_unused(args, "on a chance that does not depend on p", "--terms", "--at")
        p = Fraction(0) if quantity == "fate" else nbnexact.p if terms is None else small_p(terms)
        return chain_from(args, network, p)
    names = [name.removeprefix("$") for name in args.symbol]
    if not names or not all(names):
        raise InputError("a MaBoSS model at its own rates has no p; name a parameter with --symbol NAME")
    if len(names) > 1 and (args.terms is not None or args.at is not None):
        raise InputError("a series takes one symbol; give the others values with --parameter")
    if quantity not in ("fate", "probability"):
        raise InputError("without noise no attractor is ever left; ask for --quantity fate or a --phenotype")
    return chain_from(args, None, None, {name: symbols.to_sympy(name) for name in names})


def _start_word(args: argparse.Namespace, chain: Chain) -> str:
    return str(args.start or start_values(args, chain))


def _of_phenotypes(args: argparse.Namespace, chain: Chain, quantity: str) -> _Asked:
    options.warn_unused(args, "on a --phenotype", "--name", "--top")
    phenotypes, start = (
        phenotypes_from(args, chain),
        None if hasattr(chain, "network") else start_from(args, chain),
    )
    things = [{"name": name, "rule": str(states)} for name, states in phenotypes.items()]
    values = (chain.probability(states, start) for states in phenotypes.values())
    return _Asked("phenotype", things, values, None if start is None else _start_word(args, chain))


def _of_ends(args: argparse.Namespace, chain: Chain, quantity: str) -> _Asked:
    if args.basin:
        raise InputError("--quantity fate gives every fate of the start; drop --basin")
    chances = chain.fates(start_from(args, chain))
    has_order = all(isinstance(chance, Fraction) for chance in chances.values())
    main = set((heaviest_first(chances, chances.__getitem__) if has_order else list(chances))[: args.top])
    ends = {fate: chance for fate, chance in chances.items() if fate in main}
    things = [{"name": f"fate: {fate.label}", "attractor": fate.states} for fate in ends]
    why = "of least chance" if has_order else "with later states"
    return _Asked(
        "attractor", things, iter(ends.values()), _start_word(args, chain), len(chances) - len(ends), why
    )


def _of_fates(args: argparse.Namespace, chain: Chain, quantity: str) -> _Asked:
    is_listed = has_basins(chain) and dynamics_of(chain.network).lists_states
    start = stay_start(args, chain, "uniform" if is_listed else "attractor")
    if start == "uniform" and not has_basins(chain):
        raise InputError("a random update has no basins, so a sojourn begins on its attractor; drop --start")
    fates, left_out, why = fates_from(args, chain), 0, ""
    if not fates and not is_for_any_fate(start):
        fates = list(read_fates(chain, start))
    elif not fates:
        ranked, why = list(fates_of(chain)), "with later states"
        if has_basins(chain):
            ranked = [
                *sorted(chain.network.basins, key=lambda basin: -basin.size if is_listed else basin.alpha)
            ]
            why = "with the smallest basins" if is_listed else "of greatest α"
        fates, left_out = sorted(ranked[: args.top], key=lambda fate: fate.index), len(ranked[args.top :])
    kind, things = "basin" if has_basins(chain) else "attractor", list(map(basin_fields, fates))
    if quantity == "occupancy":
        occupancy = chain.occupancy()
        return _Asked(kind, things, (occupancy[fate.index] for fate in fates), None, left_out, why)
    questions = [getattr(stay_in(chain, [fate], start), SOJOURN_METHODS[quantity]) for fate in fates]
    return _Asked(kind, things, (question() for question in questions), start, left_out, why)


def _expansion(args: argparse.Namespace) -> tuple[int | None, Fraction | None]:
    """The number of terms and the point of the series; both None for a closed form."""
    if args.terms is None and args.at is None:
        return None, None
    if args.factor:
        raise InputError("--factor is for a closed form; drop --terms and --at")
    at = as_fraction(read_number(0 if args.at is None else args.at, "--at"))
    if at < 0 or (at > 1 and args.update != "continuous"):
        raise InputError(f"--at takes a probability, from 0 to 1, or a rate, not {shown(args.at)}")
    return args.terms or TERMS_AT_A_POINT, at


def _written(value: object, latex: bool, factor: bool) -> str:
    if factor and isinstance(value, Quotient | AlgebraicFunction):
        return in_factors(value, latex)
    return written(value, latex=latex)
