"""Steps of a chain on float row vectors, with no subtraction.

Real arrays are computed in plain precision and complex ones in doubled precision (see `algebra.doubled`).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, reduce
from types import ModuleType

import numpy as np

from nbnexact.algebra import doubled
from nbnexact.steps.floats import loops
from nbnexact.steps.groups import Groups
from nbnexact.support import compiler
from nbnexact.support.tiles import TILE, tiled

COMPILE_FROM_STATES = 1 << 12
COMPILE_FROM_WORK = 300_000  # steps times states
INTERPRETED_SECONDS = 2e-6  # of one unit of that work
PATIENCE = compiler.Patience(3.0)

# Puts in its second argument where the next jumps land, and spoils the first. Returns the other arrivals.
Jumps = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Each state in turn with more mass than the second argument sends it on. Returns how much was sent.
Push = Callable[[np.ndarray, float], float]


def loops_for(size: int, steps: int = 0) -> ModuleType:
    work = steps * (size + 100)
    is_large = size >= COMPILE_FROM_STATES or work > COMPILE_FROM_WORK
    if not (
        compiler.wanted(is_large) or PATIENCE.runs_out(INTERPRETED_SECONDS * min(work, COMPILE_FROM_WORK))
    ):
        return loops
    from nbnexact.steps.compiled import floats

    return floats


class Twin:
    """A doubled array, and on demand its plain rounding: index it with the array that it must match."""

    def __init__(self, values: np.ndarray) -> None:
        self.doubled = values

    @cached_property
    def plain(self) -> np.ndarray:
        return np.ascontiguousarray(self.doubled.real)

    def __getitem__(self, like: np.ndarray) -> np.ndarray:
        return self.doubled if like.dtype.kind == "c" else self.plain


class Flow(ABC):
    """Splits the step into moves that one sweep follows for as long as they last, and jumps.

    Attributes
    ----------
    diameter
        About how many jumps it takes to get anywhere.
    may_flicker
        Whether some nodes flip at almost every step.
    is_costly
        Whether a jump takes far longer than a few passes over a vector.
    """

    diameter: int
    may_flicker = is_costly = False

    def __init__(self, size: int, steps: int) -> None:
        self.size, self.loops = size, loops_for(size, steps)

    def buffer(self, like: np.ndarray) -> np.ndarray:
        return compiler.aligned_zeros(self.size, like.dtype)

    def sums(self, groups: Groups, vector: np.ndarray) -> np.ndarray:
        def of_tile(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
            totals = np.zeros(groups.count, complex)
            self.loops.scatter(values.astype(complex, copy=False), labels, totals)
            return totals

        if groups.count > TILE // 16:
            return of_tile(vector, groups.labels).real
        return reduce(doubled.add, tiled(of_tile, vector, groups.labels)).real

    @abstractmethod
    def step(self, vector: np.ndarray) -> np.ndarray:
        """``vector @ P``."""

    @abstractmethod
    def jumps(self, interior: np.ndarray) -> Jumps:
        """The walk in `interior`, seen from one jump to the next."""

    def pushing(self, region: np.ndarray) -> Push | None:
        """The walk in `region`, one state at a time, in plain precision. None if states have many moves."""
        return None

    @abstractmethod
    def add_updates(self, arrivals: np.ndarray, inflow: np.ndarray) -> None:
        """Add what `jumps` returned."""

    @property
    @abstractmethod
    def roundings(self) -> int:
        """A bound on the roundings that one term meets in a sweep followed by a jump."""

    @property
    @abstractmethod
    def step_roundings(self) -> int:
        """The same for a step."""
