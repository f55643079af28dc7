"""Closed forms by exact algebra on the lumped walk. Nothing in them rests on chance."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np
from flint import fmpq_poly

from nbnexact.algebra import polynomial_systems, scalars
from nbnexact.algebra.arrays import objects, packed
from nbnexact.algebra.elimination import Absorbing
from nbnexact.algebra.polynomials import rational_ring
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.unreduced import Unreduced
from nbnexact.engines.base import Context, per_unit
from nbnexact.engines.exact import recurrences
from nbnexact.engines.exact.classes import SECONDS_PER_CLASS, Classes, Visits
from nbnexact.steps.lumping import Lumping
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.walk import Walk
from nbnexact.support import limits
from nbnexact.support.errors import LimitError

PROVED_STATES = 48  # after lumping. Larger walks come here only if that is the quicker way.
FEW_STATES, MOST_ELIMINATED_STATES, MOST_CLASS_STATES = 3, 32, 512


class QuickerBySeries(Exception):
    """The program has a walk that `recurrences` suits better."""


def _suits_border(walk: Walk, size: int) -> bool:
    return not walk.order and max(walk.columns, FEW_STATES) < size / 2


def _seconds(walk: Walk, size: int) -> float:
    """Roughly, before the lumped step is known."""
    levels, rows, columns = walk.shape
    degree, outputs = size * walk.step.degree, 1 + rows * (columns if _suits_border(walk, size) else size)
    return sum(
        polynomial_systems.seconds(size, rows, outputs, [k * degree], 1.4 * k * degree)
        for k in range(1, levels + 1)
    )


class Proved(Context):
    def __init__(self, symbol_count: int, remedy: str) -> None:
        self._count, self._remedy = symbol_count, remedy
        self._one = fmpq_poly([1]) if symbol_count == 1 else rational_ring(symbol_count).constant(1)

    def table(self, walk: Walk) -> np.ndarray:
        lumping, is_sparse = Lumping(walk), isinstance(walk.step, SparseStep)
        size = lumping.size
        if size > PROVED_STATES and self._count == 1 and not is_sparse:
            if size > MOST_CLASS_STATES or recurrences.seconds(walk, size) < _seconds(walk, size):
                raise QuickerBySeries
        elif size > MOST_CLASS_STATES and not is_sparse:
            raise self._too_many(size)
        limits.require(f"lumping {walk.size} states", self._remedy, seconds=walk.step.summing_seconds(size))
        # In a dense step it pays to join just the states outside.
        as_it_is = is_sparse and not lumping.pays and 4 * walk.step.work < walk.step.size**2
        small = walk if as_it_is else lumping.small
        assert isinstance(small.step, SparseStep)
        parts = Classes(small.step, small.region)
        if parts.largest > MOST_CLASS_STATES:
            raise self._too_many(parts.largest)
        seconds = (
            10 * SECONDS_PER_CLASS * len(parts.sizes) + 1e-4 * small.step.work * walk.shape[0] * walk.shape[1]
        )
        limits.require(f"a closed form on {small.size} states", self._remedy, seconds=seconds)
        table = self._bordered(small) if len(parts.sizes) == 1 and _suits_border(small, small.size) else None
        if table is None:
            table = parts.table(small, self._solver, Unreduced(self._one, self._one))
        return table if small is walk else lumping.restored(table)

    def _too_many(self, size: int) -> LimitError:
        return LimitError(
            f"this closed form takes at most {MOST_CLASS_STATES} states, not {size}; {self._remedy}"
        )

    def _in_field(self, value: Scalar) -> Unreduced:
        return value if isinstance(value, Unreduced) else Unreduced(self._one * value, self._one)

    def _solver(self, moves: np.ndarray, leak: np.ndarray) -> Visits:
        size = len(moves)
        if size == 1:
            return lambda rows: objects(self._in_field, rows) / packed([self._one * leak[0]])
        if size <= FEW_STATES:
            return self._by_elimination(moves, leak)

        def visits(rows: np.ndarray) -> np.ndarray:
            found = self._by_determinants(moves, objects(self._in_field, rows), size)
            return self._by_elimination(moves, leak)(rows) if found is None else found

        return visits

    def _bordered(self, walk: Walk) -> np.ndarray | None:
        """With the columns of the table as further unknowns, the others need not be made polynomials."""
        step, inside, columns = walk.step, np.flatnonzero(walk.region), walk.columns
        firsts = [step.times(start.dense(step.size)) for start in walk.starts]
        rows = np.vstack(
            [step.block(inside, np.arange(step.size)), np.zeros((columns, step.size), object), *firsts]
        )
        moves, rights = np.split(np.hstack([rows[:, inside], walk.read(rows)]), [walk.size + columns])
        found = self._by_determinants(moves, objects(self._in_field, rights), columns)
        return found if found is None else per_unit(found[None], walk.starts)

    def _by_determinants(self, moves: np.ndarray, rows: np.ndarray, wanted: int) -> np.ndarray | None:
        """The last `wanted` unknowns, or None if elimination is quicker."""
        common = reduce(lambda a, b: a if a == b else a * (b / a.gcd(b)), (v.bottom for v in rows.flat))
        rights = objects(lambda v: v.top if v.bottom == common else v.top * (common / v.bottom), rows)
        system = polynomial_systems.System(moves, rights, self._count, wanted)
        (seconds, memory), sparsely = system.cost(), self._elimination_seconds(moves)
        job = f"a closed form on {len(moves)} states" + f" in {self._count} symbols" * (self._count > 1)
        if sparsely < seconds:
            limits.require(job, self._remedy, seconds=sparsely)
            return None
        limits.require(job, self._remedy, seconds=seconds, memory=memory)
        tops, determinant = system.solve()
        bottom = determinant * common
        return objects(lambda top: Unreduced(top, bottom), tops)

    def _by_elimination(self, moves: np.ndarray, leak: np.ndarray) -> Visits:
        return Absorbing(objects(self._in_field, moves), objects(self._in_field, leak)).visits

    def _elimination_seconds(self, moves: np.ndarray) -> float:
        """With many symbols, few of the monomials within the degrees may occur."""
        if self._count == 1 or len(moves) > MOST_ELIMINATED_STATES:
            return math.inf
        monomials = {powers for value in moves.flat for powers in scalars.terms_of(value)}
        terms = min(math.comb(len(moves) + len(monomials), len(moves)), 10**100)
        return 2e-8 * len(moves) ** 3 * (1000 + float(terms) ** 1.3)
