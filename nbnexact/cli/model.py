"""From the options to a network, a chain, its phenotypes, its fates and a start."""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from nbnexact.chains.base import words_of
from nbnexact.chains.chain import Chain
from nbnexact.cli.arguments import node_settings, parameter
from nbnexact.cli.options import REST, warn_unused
from nbnexact.cli.streams import tell
from nbnexact.engines.exact.rational import MOST_STATES
from nbnexact.formats import load, load_chain
from nbnexact.formats.detection import detect
from nbnexact.formats.maboss import SYNCHRONOUS_NOTE
from nbnexact.formats.model_file import ModelFile, path_of
from nbnexact.logic.network import inputs_of
from nbnexact.logic.state_set import StateSet
from nbnexact.logic.states import bit_string
from nbnexact.networks.catalogue import EXAMPLES, example
from nbnexact.networks.network import Network, chain_under, is_map
from nbnexact.plots.labels import cut
from nbnexact.studies.fates import Fate, fates_of, read_fates
from nbnexact.studies.phenotypes import start_on
from nbnexact.support.errors import InputError, LimitError, ModelError
from nbnexact.support.wording import listed, shown

MOST_QUICK_EXACT_STATES = 256
OWN_RATES = "under --update continuous a MaBoSS model runs at its own rates"


def read_network(args: argparse.Namespace) -> Network:
    """With --name, --fix and --inputs applied."""
    reading = {
        "format": args.model_format,
        "encoding": args.encoding,
        "tie": args.tie,
        "sources": args.sources,
        "config": args.config,
    }
    if args.example and any(reading.values()):
        raise InputError(
            "--model-format, --encoding, --tie, --sources and --config describe a file; give one or drop them"
        )
    if args.model in EXAMPLES and not os.path.exists(args.model):
        raise InputError(
            f"there is no file {args.model}; for the built-in model, write --example {args.model}"
        )
    network = example(args.example) if args.example else load(args.model, **reading)
    network = network.name_attractors(_patterns(args)) if getattr(args, "name", None) else network
    held = node_settings(args.fix, "--fix")
    if (value := getattr(args, "inputs", None)) in ("0", "1"):
        held = dict.fromkeys(inputs_of(network), int(value)) | held
    return network.fix(held) if held else network


def network_from(args: argparse.Namespace) -> Network | None:
    """None for a MaBoSS model at its own rates, which has no network."""
    if args.update == "continuous":
        warn_unused(args, "in continuous time, where flips and updates never coincide", "--noise")
        if _is_maboss(args):
            return None
    if getattr(args, "parameter", None):
        raise InputError("--parameter is for a MaBoSS model under --update continuous; add that, or drop it")
    network = read_network(args)
    if SYNCHRONOUS_NOTE in network.notes:
        signs = "Only the signs of this MaBoSS model's rates are used."
        network.notes = (
            SYNCHRONOUS_NOTE if args.update == "synchronous" else signs,
            "--update continuous runs it as MaBoSS does, with the file's own rates and istate.",
            *(note for note in network.notes if note != SYNCHRONOUS_NOTE),
        )
    if args.name and is_map(network, args.update):  # or else the attractors are those of the chain
        with suppress(LimitError):  # a command that needs basins will say why it cannot have them
            warn_of_unused_names(args, [basin.name for basin in network.basins])
    return network


def network_with_noise(args: argparse.Namespace) -> Network:
    """For a command that is about p."""
    if (network := network_from(args)) is None:
        raise InputError(
            f"{OWN_RATES}, and has no p; use --update asynchronous, or `formula --symbol NAME` for a "
            "function of one of its parameters"
        )
    return network


def _is_maboss(args: argparse.Namespace) -> bool:
    if args.example or args.model_format or not os.path.isfile(args.model):  # a pipe can be read only once
        return bool(args.model and args.model_format == "maboss")
    file = ModelFile(path_of(args.model, "the model"), args.encoding)
    with file.named_in_errors():
        return detect(file) == "maboss"


def _patterns(args: argparse.Namespace) -> dict[str, dict[str, int]]:
    patterns: dict[str, dict[str, int]] = {}
    for item in args.name:
        name, colon, pattern = (part.strip() for part in item.partition(":"))
        if not colon:
            raise InputError(f"--name takes NAME:NODE=1,NODE=0, not {item!r}")
        values = node_settings(pattern.split(","), "--name")
        if patterns.setdefault(name, values) != values:
            raise InputError(
                f"--name gives {shown(name)} two patterns; join them with a comma, or rename one"
            )
    return patterns


def warn_of_unused_names(args: argparse.Namespace, used: Sequence[str | None], which: str = "") -> None:
    if unused := [name for item in args.name if (name := item.partition(":")[0].strip()) not in used]:
        warnings.warn(
            f"no attractor {which}takes the name {listed(unused)}; a pattern must hold in all its states, "
            "and the first name that fits is taken",
            stacklevel=2,
        )


def chain_from(
    args: argparse.Namespace, network: Network | None, p: object, symbols: Mapping[str, object] = {}
) -> Chain:
    """The chain under --update and --noise, of what `network_from` gave.

    Parameters
    ----------
    p
        As `Network.noisy` takes it. None is no noise, in floats, which only a random update allows.
    symbols
        For some of a MaBoSS model's parameters. The values of --parameter are then exact.
    """
    if network is None:
        return _own_chain(args, p, symbols)
    if p is None and is_map(network, args.update):
        raise InputError(
            "the synchronous update needs noise, as in --p 0.01; --update asynchronous does without"
        )
    if (p is None or p == 0) and args.update != "continuous":
        warn_unused(args, "without noise", "--noise")
    return chain_under(network, args.update, 0.0 if p is None else p, args.noise)


def _own_chain(args: argparse.Namespace, p: object, symbols: Mapping[str, object]) -> Chain:
    if p:
        raise InputError(f"{OWN_RATES}, without noise; drop --p, or use --update asynchronous")
    if args.name:
        raise InputError(f"{OWN_RATES}, and its attractors take no --name; use --phenotype")
    if args.inputs not in (None, "noisy"):
        raise InputError(f"{OWN_RATES}, and takes no --inputs; use --fix or --start")
    if args.tie or args.sources:
        raise InputError("--tie and --sources do not apply to a MaBoSS model; drop them")
    parameters: dict[str, object] = {}
    for name, value in [*map(parameter, args.parameter), *symbols.items()]:
        if (key := "$" + name.removeprefix("$")) in parameters:
            raise InputError(f"the parameter {key} is given twice; keep one")
        parameters[key] = Fraction(str(value)) if symbols and isinstance(value, float) else value
    chain = load_chain(args.model, args.config, parameters, encoding=args.encoding)
    return chain.fix(node_settings(args.fix, "--fix")) if args.fix else chain


def advise_decimal(p: object, states: int) -> None:
    """Before a solve on so many states, say that a fraction asks for much more work than a decimal."""
    if isinstance(p, Fraction) and MOST_QUICK_EXACT_STATES < states <= MOST_STATES:
        tell(
            f"nbnexact: note: exact rationals on {states:,} states can take minutes; "
            f"--p {float(p)} is much quicker, and right to 1e-10"
        )


def phenotypes_from(args: argparse.Namespace, model: Network | Chain) -> dict[str, StateSet]:
    """By name, in the order given. A rule without a name is its own."""
    found: dict[str, StateSet] = {}
    for item in args.phenotype:
        name, colon, rule = (part.strip() for part in item.partition(":"))
        if not colon or item.strip() in model.nodes:
            name = rule = item.strip()
        if not name or not rule:
            raise InputError(f"--phenotype takes NAME:RULE, as in 'death:CASP3 & !ATP', not {shown(item)}")
        if name in found:
            raise InputError(f"two phenotypes are called {shown(name)}; rename one")
        try:
            found[name] = model.where(rule)
        except InputError as error:
            cause = error.message if isinstance(error, ModelError) else error
            raise InputError(f"--phenotype {shown(item)}: {cause}") from None
    return found


def start_values(args: argparse.Namespace, model: Network | Chain) -> str | dict[str, int]:
    """--start as the studies take it: a word, bits, or the values of some nodes."""
    if args.start is None:
        return "uniform" if isinstance(model, Network) or hasattr(model, "network") else "file"
    if "=" not in args.start:
        return args.start
    values = node_settings(args.start.split(","), "--start")
    if REST in values and REST not in model.nodes:
        values = dict.fromkeys(model.nodes, values.pop(REST)) | values
    for held in [name for name in values if name not in model.nodes]:
        if model.where({held: values.pop(held)}) != model.where({}):
            raise InputError(f"--start sets {held} against the value that it is held at; leave it out")
    return values or "uniform"


def start_from(args: argparse.Namespace, chain: Chain) -> object:
    """The same as the chain takes it."""
    start = start_on(chain, start_values(args, chain))
    words_of(chain).start(start)  # refuses a bad one before any work
    return start


def stay_start(args: argparse.Namespace, model: Network | Chain, default: str) -> str:
    """Of a sojourn: a word, or a state as bits."""
    if isinstance(start := default if args.start is None else start_values(args, model), str):
        return start
    if len(start) < len(model.nodes):
        raise InputError(f"a sojourn begins at one state; give every node in --start, or add {REST}=0")
    return "".join(str(start[node]) for node in model.nodes)


def fates_from(args: argparse.Namespace, chain: Chain) -> list[Fate]:
    """Those of --basin, each by one of its states, by a name, or by its number in the table of `analyze`."""
    return list(dict.fromkeys(fate for text in args.basin for fate in _fates(chain, text)))


def _fates(chain: Chain, text: str) -> Sequence[Fate]:
    n, number = len(chain.nodes), text.removeprefix("#")
    if text in words_of(chain).patterns or not (number.isascii() and number.isdigit()):
        return read_fates(chain, text)
    is_number = len(number) <= 9 and str(int(number)) == number
    if len(text) == n and not text.strip("01"):
        (fate,) = read_fates(chain, text)
        if is_number and int(text) < 1 << n and fate.index != int(text) < len(fates_of(chain)):
            tell(
                f"nbnexact: note: --basin {text} is a state, in {_described(fate)}; "
                f"for number {text} in the table of analyze write --basin '#{text}'"
            )
        return [fate]
    fates = fates_of(chain)
    if not is_number or int(number) >= len(fates):
        raise InputError(
            f"unknown basin {shown(text)}; give its number (0 to {len(fates) - 1}), "
            f"its name, or one of its states as {n} bits; a number here is never a state"
        )
    fate = fates[int(number)]
    if number == text and int(number).bit_length() <= n:
        with suppress(InputError, LimitError):
            if (other := read_fates(chain, bits := bit_string(int(number), n))[0]) != fate:
                tell(
                    f"nbnexact: note: --basin {text} is {_described(fate)} in the table of analyze. "
                    f"State number {text}, as in Python's sojourn({text}), lies in {_described(other)}; "
                    f"for that write --basin {bits}"
                )
    return [fate]


def _described(fate: Fate) -> str:
    return f"#{fate.index} ({cut(fate.label)})"
