"""Where a walk ends, found by pushing its mass onward until next to none is left inside.

Pushing keeps the chance of every end, so the error of each is at most what is left, plus the roundings. Only
the heavier states need be pushed, which makes this far quicker than solving for every arrival. It gives up
where the mass drains slowly, or where an end is too rare for a bound that is absolute.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from nbnexact.algebra.bounded import ROUNDOFF, SMALLEST
from nbnexact.steps.floats.flow import Flow, Push
from nbnexact.steps.groups import Groups
from nbnexact.steps.walk import Start, Walk
from nbnexact.support.progress import Progress

LIGHT = 0.03  # of the mean mass of a state; lighter ones wait
PASSES = 5  # in a round
FEWEST_ROUNDS, MOST_ROUNDS = 4, 50


class _Mass(NamedTuple):
    inside: np.ndarray
    outside: np.ndarray  # on those states alone
    left: float  # the sum of |inside|
    rounding: float  # a bound on what it has done to any end

    def pushed(self, push: Push, ends: np.ndarray, roundings: int) -> _Mass:
        inside, outside, rounding = self.inside.copy(), self.outside.copy(), self.rounding
        for _ in range(PASSES):
            sent = push(inside, LIGHT * self.left / len(inside))
            outside += inside[ends]
            inside[ends] = 0
            # No sum in a pass exceeds what was waiting and what is sent.
            rounding += ROUNDOFF * (roundings * (self.left + sent) + np.abs(outside).sum())
        return _Mass(inside, outside, np.abs(inside).sum(), rounding)

    def extrapolated(self, before: _Mass) -> _Mass:
        """Without its slowest mode, if that leaves less. Any affine mixture of the two has the same ends."""
        overlap, square = (np.einsum("i,i", each.inside, before.inside) for each in (self, before))
        if not 0 < overlap < 0.9 * square:
            return self
        stretch = overlap / (square - overlap)
        inside = self.inside - before.inside
        inside *= stretch
        inside += self.inside
        outside = self.outside + stretch * (self.outside - before.outside)
        sizes = sum(each.left + np.abs(each.outside).sum() for each in (self, before))
        more = stretch * (self.rounding - before.rounding) + 3 * ROUNDOFF * (1 + stretch) * sizes
        return min(
            self, _Mass(inside, outside, np.abs(inside).sum(), self.rounding + more), key=lambda m: m.left
        )


def _row(flow: Flow, push: Push, walk: Walk, start: Start, goal: float) -> np.ndarray | None:
    ends, roundings = np.flatnonzero(~walk.region), flow.step_roundings
    readouts = [Groups(groups.labels[ends], groups.count) for groups in walk.readouts]
    is_inside = walk.holding(walk.region)
    can_end = walk.holding(ends) & ~is_inside
    first = flow.step(start.dense(flow.size, float))
    outside, total = first[ends], first.sum()
    first[ends] = 0
    mass = _Mass(first, outside, first.sum(), ROUNDOFF * roundings * total + SMALLEST)
    possible = cache(lambda: walk.possible(start))
    with Progress("passes") as progress:
        for done in range(1, MOST_ROUNDS):
            before, mass = mass, mass.pushed(push, ends, roundings).extrapolated(mass)
            progress.advance(PASSES)
            row = np.concatenate([flow.sums(groups, mass.outside) for groups in readouts])
            if mass.left < goal * total and not row[can_end].all():
                can_end &= possible()
            least = row[can_end].min(initial=total)
            if mass.left + mass.rounding < 0.99 * goal * least:
                return np.where(is_inside, math.nan, row)
            is_rare = mass.rounding > goal * (least + mass.left) and (least > 0 or mass.left < goal * total)
            last = mass.left * (mass.left / before.left) ** (MOST_ROUNDS - done)
            if is_rare or (done >= FEWEST_ROUNDS and not last < goal * total):
                break
    return None


def table(flow: Flow, walk: Walk, goal: float) -> np.ndarray | None:
    """The arrivals, to the relative error `goal`. Those of a column with a state of the region are NaN."""
    if not (push := flow.pushing(walk.region)):
        return None
    rows = []
    for start in walk.starts:
        if (row := _row(flow, push, walk, start, goal)) is None:
            return None
        rows.append(row)
    return np.array([rows])
