"""What a study can measure for each fate at each p."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import TypeGuard, TypeVar

from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.numbers import read_noise
from nbnexact.chains.sojourn import Sojourn, stay_of
from nbnexact.studies.fates import fates_of, stay_in
from nbnexact.studies.methods import METHODS
from nbnexact.studies.row_file import one_line
from nbnexact.studies.table import Row
from nbnexact.support.errors import AccuracyError, InputError, LimitError, UndefinedError
from nbnexact.support.wording import shown

SOJOURN_METHODS = {
    "mean": "mean",
    "variance": "var",
    "kolmogorov_distance": "kolmogorov_distance",
    "total_variation": "total_variation",
    "perron": "perron",
}
QUANTITIES = (*SOJOURN_METHODS, "occupancy")
IN_STEPS = ("kolmogorov_distance", "total_variation")
RATIONAL = ("mean", "variance", "occupancy")
MOST_VALUES = 1_000_000  # in a list of p, n or C
Item = TypeVar("Item")
Grid = float | Fraction | str | Iterable[float | Fraction | str]


def is_many(given: object) -> TypeGuard[Iterable[object]]:
    return isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) != 0


def several(given: object, name: str) -> list[object]:
    """One value or many. Labels would be lost, so values that have them are refused."""
    labels = given.keys() if hasattr(given, "keys") else ()
    if (
        isinstance(given, Mapping)
        or hasattr(given, "columns")
        or not all(isinstance(x, numbers.Integral) for x in labels)
    ):
        by_node = ", and for noise by node use sweep's rates=" * (name == "p")
        raise InputError(
            f"{name} takes plain values, and this {type(given).__name__} has labels; "
            f"give a list of the values{by_node}"
        )
    values = list(islice(given, MOST_VALUES + 1)) if is_many(given) else [given]
    if not values:
        raise InputError(f"{name} is empty; give a value, or a list of them")
    if len(values) > MOST_VALUES:
        raise LimitError(f"{name} has more than {MOST_VALUES:,} values; give fewer")
    return values


def distinct(values: list[Item], name: str) -> tuple[Item, ...]:
    if len(set(values)) < len(values):
        raise InputError(f"{name} holds a value twice; give each once")
    return tuple(values)


def read_grid(given: object) -> tuple[float | Fraction, ...]:
    """The values of p, each a float or a Fraction."""
    values: list[float | Fraction] = []
    for entry in several(given, "p"):
        noise, arithmetic = (None, None) if is_many(entry) else read_noise(["x"], entry)
        method = arithmetic and METHODS.get(arithmetic.name)
        if not noise or method not in ("float", "exact") or not noise.is_uniform:
            raise InputError(f"each p must be one number, such as 0.01 or '1/100', not {shown(entry)}")
        exact = Fraction(int(noise.up[0].p), int(noise.up[0].q))
        values.append(float(exact) if method == "float" else exact)
    return distinct(values, "p")


def read_quantities(given: object, exact: bool) -> tuple[str, ...]:
    names = [shown(name, str) for name in several(given, "quantities")]
    for name in names:
        if name not in QUANTITIES:
            raise InputError(f"unknown quantity {name!r}; choose among {', '.join(QUANTITIES)}")
        if exact and name not in RATIONAL:
            raise InputError(f"{name} is not a rational number; give p as floats, or leave it out")
    return distinct(names, "quantities")


def measure(
    chain: Chain, indices: Sequence[int], starts: Sequence[object], names: Sequence[str]
) -> list[Row]:
    """For each of these fates, the quantities and then a note. One that cannot be confirmed is left out."""
    fates, occupancy = fates_of(chain), cache(chain.occupancy)
    return [
        _row(stay_in(chain, [fates[index]], start), names, occupancy, index)
        for index, start in zip(indices, starts, strict=True)
    ]


def _row(
    stay: Sojourn, names: Sequence[str], occupancy: Callable[[], Sequence[float | Fraction]], index: int
) -> Row:
    values: dict[str, float | Fraction] = {}
    notes = []
    if "mean" in names and "kolmogorov_distance" in names:
        with suppress(AccuracyError, UndefinedError):  # each is then tried alone
            values["kolmogorov_distance"] = stay.kolmogorov_distance()
            values["mean"] = stay_of(stay).mean_with_distance() or stay.mean()
    for name in names:
        try:
            if name == "occupancy":
                values[name] = occupancy()[index]
            elif name not in values:
                values[name] = getattr(stay, SOJOURN_METHODS[name])()
        except (AccuracyError, UndefinedError) as error:
            notes.append(one_line(f"{name}: {error}"))
    plain = (
        value if isinstance(value, Fraction | None) else float(value) for value in map(values.get, names)
    )
    return (*plain, " | ".join(notes) or None)
