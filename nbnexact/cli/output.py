"""Tables for people and JSON for programs."""

from __future__ import annotations

import argparse
import json
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TextIO

import numpy as np

from nbnexact.algebra.algebraic_function import AlgebraicFunction
from nbnexact.algebra.algebraic_number import AlgebraicNumber
from nbnexact.algebra.arrays import ExactArray
from nbnexact.algebra.enclosure import Enclosure
from nbnexact.algebra.puiseux import AlgebraicSeries
from nbnexact.algebra.quotient import Quotient
from nbnexact.algebra.series import Series
from nbnexact.algebra.text import fraction_text
from nbnexact.chains.chain import Chain
from nbnexact.cli.arguments import probability
from nbnexact.cli.streams import as_printed
from nbnexact.logic.dynamics import DrawnRules
from nbnexact.logic.network import BooleanNetwork, dynamics_of
from nbnexact.plots import labels
from nbnexact.studies import row_file
from nbnexact.studies.captions import declared_inputs, inputs_note, start_words
from nbnexact.studies.fates import Fate
from nbnexact.support.wording import counted

Fields = dict[str, Any]  # a JSON object in the making: the type of a value goes by its key

LONGEST_FRACTION = 15  # characters, in a table
LONGEST_LABEL = 60
MEANINGS = {  # by column; {start} is where each sojourn begins
    "alpha": "α: the chance that one flip on the attractor leaves the basin.",
    "beta": "β: the chance that one flip anywhere in the basin leaves it.",
    "mean": "μ: the lifetime, or mean number of steps in the basin, from {start}.",
    "variance": "variance: that of the number of steps in the basin, from {start}.",
    "perron": "λ*: the lifetime of a walk that has stayed in the basin so long that its start is forgotten.",
    "kolmogorov_distance": "δ*: the largest gap between P(S ≤ s) and a memoryless law of the same mean.",
    "occupancy": "occupancy: the share of a long run that is spent in the basin.",
}
NO_BASINS = (
    "A random update has no basins. A sojourn runs from its attractor until the walk is on another, and the "
    "occupancy is the share of a long run on the attractor's own states."
)


def cell(value: object) -> str:
    """A value for a table: short fractions stay exact, and long ones are marked as rounded."""
    if isinstance(value, numbers.Rational):
        exact = fraction_text(value)  # type: ignore[arg-type]
        return exact if len(exact) <= LONGEST_FRACTION else f"≈{float(value):.6g}"
    if isinstance(value, float | Enclosure):
        return "∞" if value == math.inf else f"{float(value):.6g}"
    if isinstance(value, AlgebraicNumber):
        bounds = value.enclosure(20)
        return f"≈{value:.6g}" if bounds.width else cell(bounds.lower)
    return "-" if value is None else str(value)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [[as_printed(cell(value)) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(text.ljust(width) for text, width in zip(line, widths, strict=True)).rstrip())


def print_csv(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Floats keep every digit, and rationals and formulas stay exact."""

    def value(given: object) -> row_file.Value:
        if isinstance(given, AlgebraicNumber | Enclosure):
            return float(given)
        return given if isinstance(given, int | float | Fraction | None) else str(given)

    print(row_file.line(columns), *(row_file.line([*map(value, row)]) for row in rows), sep="", end="")


def print_meanings(columns: Iterable[str], start: object = None, as_symbols: bool = False) -> None:
    """In words. `as_symbols` says that the table showed μ, and not the name of its column."""
    for column in columns:
        if column in MEANINGS:
            meaning = MEANINGS[column].format(start=start_words(start))
            print(meaning if as_symbols or meaning.startswith(column) else f"{column}, or {meaning}")


def table_labels(fates: Iterable[Fate]) -> dict[int, str]:
    return labels.basin_labels(fates, LONGEST_LABEL)


def print_label_key(shown: Mapping[int, str]) -> None:
    if labels.need_key(shown.values()):
        print(labels.KEY.replace(". ", ".\n"))


def print_left_out(count: int, which: str, file: TextIO | None = None) -> None:
    if count:
        print(f"Left out: {counted(count, 'attractor')} {which}. --top shows more.", file=file)


def print_title(args: argparse.Namespace, chain: Chain) -> None:
    """How the model ran."""
    is_noisy = args.p is not None and probability(args.p) != 0
    if not hasattr(chain, "network"):
        how = "at the file's own rates"
    elif args.update == "continuous":
        how = "in continuous time at the rate 1" + f", flips at the rate {args.p}" * is_noisy
    else:
        is_drawn = isinstance(dynamics_of(chain.network), DrawnRules)
        how = f"{args.update} update" + ", rules drawn at random" * is_drawn
        how += f', p = {args.p}, noise "{args.noise}"' if is_noisy else ", no noise"
    print(f"{counted(len(chain.nodes), 'node')}, {how}")


def print_model_notes(model: BooleanNetwork | Chain, file: TextIO | None = None) -> None:
    if inputs := inputs_note(model):
        print(inputs, "Hold one with --fix NAME=0 or --fix NAME=1.", sep="\n", file=file)
    for note in model.notes:
        print(note, file=file)


def model_fields(model: BooleanNetwork | Chain, noise: str) -> Fields:
    """What the JSON of every command on a model begins with."""
    return {
        "nodes": model.nodes,
        "inputs": declared_inputs(model),
        "model_notes": model.notes,
        "noise": noise,
    }


def basin_fields(basin: Fate) -> Fields:
    return {"index": basin.index, "label": basin.label, "attractor": basin.attractor}


def plain(value: object) -> object:
    """JSON data. Exact rationals become text such as "5/11", and infinity becomes "inf"."""
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray | ExactArray):
        return [plain(entry) for entry in value]
    if isinstance(value, Series):
        zero = value.order == math.inf and not value.coefficients
        exponent = None if zero else value.exponent
        return {"exponent": exponent, "coefficients": plain(value.coefficients), "text": value.text()}
    if isinstance(value, AlgebraicSeries):
        return {"terms": plain(value.terms), "order": plain(value.order), "text": str(value)}
    if isinstance(value, Quotient | AlgebraicFunction):
        return value.text()
    if isinstance(value, AlgebraicNumber):
        return plain(value.enclosure(30))
    if isinstance(value, Enclosure):
        return {"lower": plain(value.lower), "upper": plain(value.upper)}
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return fraction_text(value)  # type: ignore[arg-type]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def print_json(data: object) -> None:
    print(json.dumps(plain(data), indent=2))
