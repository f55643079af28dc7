"""How the text of an option becomes a value."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import numpy as np

from nbnexact.studies.quantities import MOST_VALUES
from nbnexact.support.errors import InputError
from nbnexact.support.wording import shown


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def probability(text: str) -> float | Fraction:
    try:
        return Fraction(text.replace(" ", "")) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"p must be a number such as 0.01 or 1/100, not {shown(text)}") from None


def time_from(text: str, option: str, is_continuous: bool) -> float:
    """An int, in discrete time."""
    with suppress(ValueError):
        if 0 <= float(text) <= 1e300 and (float(text) or "e" not in text.lower()):
            time = Fraction(text)
            if is_continuous or time.denominator == 1:
                return float(time) if is_continuous else int(time)
    kind = "a time such as 2.5" if is_continuous else "a whole number of steps"
    raise InputError(f"in {option}, expected {kind}, from 0 to 1e300, not {shown(text)}")


def grid_from(text: str) -> list[float | Fraction]:
    grid: list[float | Fraction] = []
    for item in items(text):
        if ":" not in item:
            grid.append(probability(item))
            continue
        try:
            low, high, count = (
                kind(part) for kind, part in zip((float, float, int), item.split(":"), strict=True)
            )
        except ValueError:
            low = high = count = 0
        if not (0 < low < high < 1 and 2 <= count <= MOST_VALUES - len(grid)):
            raise InputError(
                f"a range of p is LOW:HIGH:COUNT with 0 < LOW < HIGH < 1 and 2 ≤ COUNT, up to "
                f"{MOST_VALUES:,} values in all, as in 1e-4:0.5:30, not {item!r}"
            )
        grid += [float(f"{value:.10g}") for value in np.geomspace(low, high, int(count))]
    return grid


def node_settings(items: list[str], option: str) -> dict[str, int]:
    settings: dict[str, int] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or value not in ("0", "1"):
            raise InputError(f"{option} takes NODE=0 or NODE=1, not {item!r}")
        if settings.setdefault(name, int(value)) != int(value):
            raise InputError(f"{option} sets {name} to both 0 and 1; keep one")
    return settings


def parameter(item: str) -> tuple[str, object]:
    name, _, text = (part.strip() for part in item.partition("="))
    try:
        if name and text.lower().strip("+-") not in ("nan", "inf", "infinity"):
            return name, Fraction(text) if "/" in text else int(text) if text.isdigit() else float(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f"--parameter takes NAME=VALUE, as in u_TNF=0.5, not {shown(item)}; leave out the $")
