"""Print the Markov chain on the basins, as a table, JSON or DOT."""

from __future__ import annotations

import argparse
import sys
import textwrap

import nbnexact
from nbnexact import plots
from nbnexact.algebra.rational_function import RationalFunction
from nbnexact.algebra.text import power_text
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.survey import fix_advice
from nbnexact.chains.reduction.basin_chain import edges_of, stays_of
from nbnexact.chains.reduction.lumped import LumpedChain
from nbnexact.chains.reduction.reduced import ReducedChain
from nbnexact.cli import options
from nbnexact.cli.arguments import probability
from nbnexact.cli.model import advise_decimal, chain_from, network_with_noise
from nbnexact.cli.output import (
    Fields,
    basin_fields,
    cell,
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
from nbnexact.logic.network import dynamics_of
from nbnexact.plots.canvas import fates_word
from nbnexact.studies.fates import fates_of, has_basins
from nbnexact.support.errors import AccuracyError, InputError, LimitError
from nbnexact.support.wording import counted, listed

TITLES = {
    "reduced": "Reduced chain (single flips, n p α_ij)",
    "rare": "Reduced chain with rare transitions",
    "lumped": "Lumped chain (exact flow at stationarity)",
}
COLUMNS = {
    "alpha": "α",
    "exit_rate": "exit rate",
    "stationary": "stationary",
    "leading_occupancy": "true occupancy as p → 0",
}
HOPS = "A move is one flip on an attractor, after which the update leads to another: first order in p."
MOST_MATRIX_BASINS = 12  # beyond this, a list of moves reads better
LABEL_WIDTH, LONGEST_CELL = 48, 36


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add(parser, "--p", "--noise", "--update", "--inputs", "--name", "--top")
    parser.epilog = (
        "Without --p, the entries are written in the symbol p. Under a random update the chain is on the "
        "attractors, and in continuous time its entries are rates."
    )
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--rare", action="store_true", help="keep the transitions of several flips that the limit depends on"
    )
    kind.add_argument("--lumped", action="store_true", help="the exact flow at stationarity, at any --p")
    options.add_outputs(
        parser, csv="every move and stay", plot="the chain as a graph", dot="print a graph for Graphviz"
    )


def run(args: argparse.Namespace) -> None:
    if args.p is None and (args.lumped or args.plot is not None):
        raise InputError(f"--{'lumped' if args.lumped else 'plot'} needs a flip probability, as in --p 0.01")
    p = nbnexact.p if args.p is None else probability(args.p)
    chain = chain_from(args, network_with_noise(args), p)
    if (args.lumped or args.rare) and not has_basins(chain):
        raise InputError("--rare and --lumped are about basins, which a random update lacks; drop the option")
    if args.lumped:
        advise_decimal(p, 1 << chain.network.n)
    kind = "lumped" if args.lumped else "rare" if args.rare else "reduced"
    result = _described(chain, kind, args)
    if args.json:
        print_json(result)
    elif args.csv:
        _print_csv(result)
        print_model_notes(chain.network, sys.stderr)
    elif args.dot:
        _print_dot(result)
    else:
        _print_tables(chain, result, args.top)
        print_model_notes(chain.network)
    save_plot(args, lambda ax: plots.reduced_graph(chain, kind=kind, ax=ax))


def _described(chain: Chain, kind: str, args: argparse.Namespace) -> Fields:
    small = chain.lumped() if args.lumped else chain.reduced(args.rare)
    network, exits, is_mapped = chain.network, small.exit_rates().tolist(), has_basins(chain)
    columns: Fields = {"alpha": [basin.alpha for basin in small.basins]} if is_mapped else {}
    columns["stay"] = [-rate for rate in exits] if args.update == "continuous" else stays_of(small)
    columns["exit_rate"] = exits
    notes, classes = _route_notes(small) if is_mapped else [HOPS], [list(range(len(small.basins)))]
    if isinstance(small, ReducedChain):
        numbers = {fate: index for index, fate in enumerate(small.basins)}
        classes = [[numbers[fate] for fate in members] for members in small.closed_classes()]
    columns["stationary"] = [None] * len(small.basins)
    if len(classes) > 1:
        shown = listed([f"{{{listed(list(map(str, members)))}}}" for members in classes])
        notes.append(
            f"There is no unique stationary law: {len(classes)} classes of {fates_word(chain)} are never "
            f"left, {shown}." + " Use --rare, which keeps the transitions between them." * is_mapped
        )
    else:
        columns["stationary"] = _stationary(small, args, notes) or columns["stationary"]
        if is_mapped and len(classes[0]) < len(small.basins):
            notes.append(
                "Some basins have no stationary weight in this chain; --rare gives their true order."
            )
    if isinstance(small, ReducedChain) and small.rare:
        columns["leading_occupancy"] = small.leading_occupancy().tolist()
    return {
        **model_fields(network, args.noise),
        "update": args.update,
        "p": None if args.p is None else chain.p,
        "kind": kind,
        "lists_states": not is_mapped or dynamics_of(network).lists_states,
        "complete": small.complete,
        "largest_p": small.largest_p() if is_mapped and isinstance(small, ReducedChain) else None,
        "basins": [
            basin_fields(basin) | dict(zip(columns, row, strict=True))
            for basin, *row in zip(fates_of(chain), *columns.values(), strict=True)
        ],
        "moves": [{"from": i, "to": j, "chance": chance} for i, j, chance in edges_of(small)],
        "closed_classes": classes,
        "notes": notes,
    }


def _stationary(
    small: ReducedChain | LumpedChain, args: argparse.Namespace, notes: list[str]
) -> list[object] | None:
    if args.p is None and args.rare and len(small.basins) > MOST_MATRIX_BASINS:
        notes.append("The stationary law in the symbol p is long and is left out; give --p for its value.")
        return None
    try:
        law = small.stationary().tolist()
    except (AccuracyError, LimitError) as error:
        notes.append(f"The stationary law is left out: {in_options(str(error))}.")
        return None
    return [
        weight(0) if isinstance(weight, RationalFunction) and weight.degree <= 0 else weight for weight in law
    ]


def _route_notes(small: ReducedChain | LumpedChain) -> list[str]:
    network, notes = small.chain.network, []
    if not dynamics_of(network).lists_states:
        notes.append(
            f"Large network: the attractors and the moves come from the rules, not from a list of the "
            f"2^{network.n} states."
        )
    if not small.complete:
        notes.append(
            "The list of attractors may be incomplete, so stationary weights are conditional on it. "
            "Exit rates include the moves to attractors outside the list."
        )
    if not dynamics_of(network).lists_states and (advice := fix_advice(network)):
        notes.append(advice)
    return notes


def _title(result: Fields) -> str:
    at = "" if result["p"] is None else f", p = {result['p']}"
    count = len(result["basins"])
    if "alpha" not in result["basins"][0]:
        how = (
            "rates in continuous time"
            if result["update"] == "continuous"
            else f'{result["update"]} update, noise "{result["noise"]}"'
        )
        return f"Reduced chain (single flips): {counted(count, 'attractor')}, {how}{at}"
    return f'{TITLES[result["kind"]]}: {counted(count, "basin")}, noise "{result["noise"]}"{at}'


def _brief(value: object) -> str:
    """A long rational function gives way to its leading term, and a long coefficient is rounded."""
    if len(cell(value)) <= LONGEST_CELL or not isinstance(value, RationalFunction):
        return cell(value)
    term = value.series(1)
    power = power_text(["p"], [term.exponent], latex=False)
    return f"≈{float(term.coefficients[0]):.6g}{'*' * bool(power)}{power} as p → 0"


def _lightness(basin: Fields) -> tuple[float, ...]:
    if (term := basin.get("leading_occupancy")) is not None:
        return term.exponent, -sum(term.coefficients)
    return (-(basin["stationary"] or 0),)


def _print_tables(chain: Chain, result: Fields, top: int) -> None:
    basins, count = result["basins"], len(result["basins"])
    shown = dict(sorted(sorted(enumerate(basins), key=lambda pair: _lightness(pair[1]))[:top]))
    moves = [move for move in result["moves"] if move["from"] in shown and move["to"] in shown]
    keys = [key for key in COLUMNS if key in basins[0]]
    labels = table_labels(map(fates_of(chain).__getitem__, shown))
    print(_title(result), end="\n\n")
    print_table(
        [
            *(["basin", "period"] if has_basins(chain) else ["#", "states"]),
            *(COLUMNS[key] for key in keys),
            "attractor",
        ],
        [
            [index, len(basin["attractor"]), *(_brief(basin[key]) for key in keys), labels[index]]
            for index, basin in shown.items()
        ],
    )
    print_left_out(count - len(shown), "and their moves")
    print()
    if len(shown) > MOST_MATRIX_BASINS:
        print_table(["from", "to", "chance"], [list(move.values()) for move in moves])
    else:
        entries = {(move["from"], move["to"]): move["chance"] for move in moves}
        entries.update({(index, index): basin["stay"] for index, basin in shown.items()})
        rows = [[i, *(entries.get((i, j), 0) for j in shown)] for i in shown]
        print_table(["from\\to", *map(str, shown)], rows)
    print()
    print_meanings(keys, as_symbols=True)
    if result["kind"] == "reduced" and result["complete"] and len(result["closed_classes"]) == 1:
        print("stationary: the same at every p in this chain; it is the true occupancy as p → 0.")
    print_label_key(labels)
    if result["largest_p"] is not None:
        print(
            f"No entry is negative up to p = {cell(result['largest_p'])}; the chain is accurate for small p."
        )
    for note in result["notes"]:
        print(note)


def _print_csv(result: Fields) -> None:
    basins = result["basins"]
    entries = [(index, index, basin["stay"]) for index, basin in enumerate(basins)]
    entries += [tuple(move.values()) for move in result["moves"]]
    print_csv(
        ["from", "to", "chance", "from_label", "to_label", "from_stationary"],
        (
            [i, j, chance, basins[i]["label"], basins[j]["label"], basins[i]["stationary"]]
            for i, j, chance in sorted(entries, key=lambda entry: entry[:2])
        ),
    )
    for note in result["notes"]:
        tell(note)


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even between quotes."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    wrapped = (part for line in lines for part in textwrap.wrap(line, LABEL_WIDTH))
    return '"' + "\\n".join(part.translate(escapes) for part in wrapped) + '"'


def _print_dot(result: Fields) -> None:
    print("digraph basins {")
    print(f"  label={_quoted(_title(result), *result['notes'])};")
    print("  node [shape=box, style=rounded];")
    for index, basin in enumerate(result["basins"]):
        weight = [] if basin["stationary"] is None else [f"weight {_brief(basin['stationary'])}"]
        name = f"{index}: {basin['label']}"
        print(f"  {index} [label={_quoted(name, *weight)}];")
    for move in result["moves"]:
        print(f"  {move['from']} -> {move['to']} [label={_quoted(cell(move['chance']))}];")
    print("}")
