"""The fates of any chain: the basins of a map, or else the attractors of a random update.

A fate's lifetime is the stay in its basin. Without basins it runs from the attractor to any other.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import SupportsFloat, TypeVar

from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.places import read_basins
from nbnexact.chains.sojourn import Sojourn
from nbnexact.logic.basin import Basin
from nbnexact.logic.places import Place, state_array
from nbnexact.logic.state_set import Attractor
from nbnexact.support.arguments import by_label, entries
from nbnexact.support.errors import InputError
from nbnexact.support.wording import shown

Item = TypeVar("Item")


class Numbered(Attractor):
    """One `among` the attractors of a random update, with the attributes by which tables show a basin."""

    def __init__(self, among: Sequence[Attractor], index: int) -> None:
        vars(self).update(vars(among[index]))
        self.among, self.index, self.cycle = among, index, self.numbers

    @property
    def attractor(self) -> tuple[object, ...]:
        return self.states

    @property
    def activity(self) -> dict[str, Fraction]:
        return self._shares


Fate = Basin | Numbered


def has_basins(chain: Chain) -> bool:
    return route_of(chain).model.has_basins


def numbered(attractors: Sequence[Attractor]) -> list[Numbered]:
    return [Numbered(attractors, index) for index in range(len(attractors))]


def fates_of(chain: Chain) -> Sequence[Fate]:
    """In the order of ``chain.occupancy()``."""
    return chain.network.basins if has_basins(chain) else numbered(chain.attractors)


def read_fates(chain: Chain, given: object) -> Sequence[Fate]:
    """Those that are given as themselves, by a name or label, or by a state."""
    if has_basins(chain):
        return read_basins(chain.network, given)
    fates, found = fates_of(chain), set()
    for part in entries(by_label(given), "the attractors"):
        matches = {f.index for f in fates if isinstance(part, str | Attractor) and part in (f, f.label)}
        if not matches:
            states = set(words_of(chain).place(part).states.tolist())
            matches = {fate.index for fate in fates if not states.isdisjoint(fate.cycle)}
        if not matches:
            raise InputError(
                f"{shown(part)} lies on no attractor, and a random update has no basins; "
                "give an attractor, its name or one of its states"
            )
        found |= matches
    if not found:
        raise InputError("no attractor was given; pass one, or a list of them")
    return [fates[index] for index in sorted(found)]


def stay_in(chain: Chain, fates: Sequence[Fate], start: object = "attractor") -> Sojourn:
    """In all of them together. Without basins, a ``"uniform"`` start is on the attractors too."""
    if isinstance(first := fates[0], Basin):
        return chain.sojourn(list(fates), start)
    own = {fate.index for fate in fates}
    others = (state for index, each in enumerate(first.among) if index not in own for state in each.numbers)
    law = frozenset(fates) if is_for_any_fate(start) else start
    return chain.sojourn(~Place(state_array(sorted(others))), law)


def is_for_any_fate(start: object) -> bool:
    return isinstance(start, str) and start in ("uniform", "attractor")


def total(chances: Sequence[Estimate | Fraction | float]) -> Estimate | Fraction | float:
    """Of disjoint events. In a sample their errors are opposed, so adding squares errs on the wide side."""
    sampled = [x for x in chances if isinstance(x, Estimate)]
    if len(sampled) < 2:
        return sum(chances)  # type: ignore[arg-type]
    whole = math.fsum(map(float, chances))
    half = math.hypot(*(max(x.upper - x.estimate, x.estimate - x.lower) for x in sampled))
    return Estimate(min(whole, 1.0), max(whole - half, 0.0), min(whole + half, 1.0))


def rounded(weight: SupportsFloat) -> float:
    """For a ranking, so that rounding errors do not choose among fates that tie."""
    return float(f"{float(weight):.8g}")


def heaviest_first(items: Iterable[Item], weight: Callable[[Item], SupportsFloat]) -> list[Item]:
    return sorted(items, key=lambda item: -rounded(weight(item)))
