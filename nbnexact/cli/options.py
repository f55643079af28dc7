"""The options that several commands share: their help, their bounds, and a word when one has no effect."""

from __future__ import annotations

import argparse
import math
from typing import Any

from nbnexact.chains.large.solver import METHODS
from nbnexact.cli.streams import tell
from nbnexact.formats.detection import FORMATS
from nbnexact.logic.thresholds import TIES
from nbnexact.networks.catalogue import EXAMPLES
from nbnexact.networks.network import UPDATES
from nbnexact.steps.noise import MODELS
from nbnexact.studies.quantities import QUANTITIES
from nbnexact.support.errors import InputError, whole_number

REST = "rest"
START_HELP = (
    f"uniform, a state as bits, values such as A=1,B=0 (the other nodes are drawn, unless you add {REST}=0), "
    "or file (a MaBoSS model's istate)"
)
BASIN_HELP = "its number in the table of analyze, its name or label, or a state as bits"
GRID_HELP = "a list such as 0.002,0.01 or 1/50,1/10; LOW:HIGH:COUNT gives COUNT floats, even on a log scale"
QUANTITY_HELP = f"a list among {', '.join(QUANTITIES)}"
CHAIN = ("--noise", "--update", "--parameter")


def repeated(metavar: str, help: str) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": metavar, "help": f"{help} (repeatable)"}


_SHARED: dict[str, dict[str, Any]] = {
    "--p": {"help": "the flip probability: 0.01 for floats, 1/100 for exact rationals"},
    "--noise": {
        "choices": MODELS,
        "default": "instead",
        "help": "flips replace the update (default), or follow it",
    },
    "--update": {
        "choices": UPDATES,
        "default": "synchronous",
        "help": "synchronous (default): all nodes at once. asynchronous: one node, drawn at random. "
        "continuous: each node at the rate 1, with flips at the rate --p; a MaBoSS model keeps its own "
        "rates and istate",
    },
    "--parameter": repeated(
        "NAME=VALUE", "replace a MaBoSS model's $NAME under --update continuous; 1/2 gives exact answers"
    ),
    "--inputs": {"choices": ["0", "1"], "help": "hold every input that --fix leaves free"},
    "--phenotype": repeated(
        "NAME:RULE", "the states in which a rule holds, as in 'death:CASP3 & !ATP', or just a node"
    ),
    "--name": repeated("NAME:NODE=1,NODE=0", "name the attractors that show a pattern"),
    "--basin": repeated("BASIN", f"{BASIN_HELP}; default: each"),
    "--at": {"metavar": "TIME", "help": "a step, or a time under --update continuous; default: the long run"},
    "--top": {"type": int, "default": 20, "metavar": "K", "help": "show at most K attractors; default: 20"},
    "--method": {
        "choices": METHODS,
        "default": "auto",
        "help": "auto (default): sample what is too large to solve, unless p is a fraction, and mark it. "
        "solved: never sample. sampled: always",
    },
    "--seed": {"type": int, "default": 1, "help": "of the sampling; default: 1"},
    "--force": {"action": "store_true", "help": "replace output files that exist"},
}


def add(parser: argparse._ActionsContainer, *names: str, **changes: Any) -> None:
    for name in names:
        parser.add_argument(name, **_SHARED[name] | changes)


def add_model(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("model", nargs="?", metavar="MODEL", help="a model file")
    source.add_argument("--example", choices=list(EXAMPLES), help="a built-in model")
    parser.add_argument("--fix", **repeated("NODE=0|1", "hold a node, free of noise"))
    reading = parser.add_argument_group("reading the model file")
    reading.add_argument("--model-format", choices=FORMATS, help="default: recognised from the content")
    reading.add_argument("--encoding", help="such as cp1253; default: UTF-8, UTF-16 or else cp1252")
    reading.add_argument("--tie", choices=TIES, help="a node whose sum equals its threshold; default: keep")
    reading.add_argument("--sources", choices=["rows", "columns"], help="the regulators of a weight matrix")
    reading.add_argument(
        "--config",
        action="append",
        metavar="FILE",
        help="a MaBoSS model's .cfg file (repeatable); default: the one of the model's name",
    )


def add_outputs(
    parser: argparse.ArgumentParser, *, csv: str | None = None, plot: str | None = None, **styles: str
) -> None:
    """`csv` and `plot` say what those show. `styles` are further ways to print, with their help."""
    styles["json"] = "print JSON, with exact values kept exact"
    styles |= {"csv": f"print {csv} as CSV, with every digit"} if csv else {}
    one_of = parser.add_mutually_exclusive_group()
    for name, text in styles.items():
        one_of.add_argument(f"--{name}", action="store_true", help=text)
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} in a .png, .svg or .pdf file")
    add(parser, "--force")


def check_bounds(args: argparse.Namespace) -> None:
    given = {option: value for option, value in vars(args).items() if value is not None}
    for option, least in (("top", 1), ("terms", 1), ("budget", 1), ("seed", 0)):
        whole_number(given.get(option, least), f"--{option}", least)
    if not 0 < given.get("seconds", 1) < math.inf:
        raise InputError(f"--seconds must be a positive number, such as 120, not {args.seconds:g}")
    if not 1e-6 <= given.get("error", 0.01) < 1:
        raise InputError(f"--error must be at least 1e-6 and below 1, such as 0.002, not {args.error:g}")


def warn_unused(args: argparse.Namespace, where: str, *names: str) -> None:
    """Of those among the options that were given."""
    for name in names:
        if getattr(args, key := name[2:].replace("-", "_"), None) != args.default_of(key):
            tell(f"nbnexact: warning: {name} has no effect {where}")
