"""The noise K as a Kronecker product over any ring: its entries, and its product with a vector."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import DTypeLike

from nbnexact.algebra.arrays import packed
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps.noise import Factor
from nbnexact.steps.step import Convert

NODES_PER_TABLE = 5


def scaled(vector: np.ndarray, scalar: Scalar) -> np.ndarray:
    """Keeps NumPy from reading a FLINT polynomial as a sequence."""
    return vector if scalar == 1 else vector * packed([scalar]).astype(vector.dtype)


def transposed(factors: Sequence[Factor]) -> list[Factor]:
    return [((a, c), (b, d)) for (a, b), (c, d) in factors]


def times(vector: np.ndarray, factors: Sequence[Factor]) -> np.ndarray:
    # Each stage takes the top bit and leaves it at the bottom, so all stages have one shape.
    for (stay_off, rise), (fall, stay_on) in factors:
        off, on = vector.reshape(2, -1)
        vector = np.empty_like(vector)
        vector[0::2] = scaled(off, stay_off) + scaled(on, fall)
        vector[1::2] = scaled(off, rise) + scaled(on, stay_on)
    return vector


def by_distance(factors: Sequence[Factor]) -> np.ndarray | None:
    """The entries of K by the number of flips, if they depend on nothing else."""
    (stay, flip), _ = factors[0]
    if any(factor != ((stay, flip), (flip, stay)) for factor in factors):
        return None
    return packed(flip**distance * stay ** (len(factors) - distance) for distance in range(len(factors) + 1))


def entries(
    factors: Sequence[Factor], origins: np.ndarray, targets: np.ndarray, dtype: DTypeLike
) -> np.ndarray:
    """``K[origins, targets]``, with broadcasting."""
    if (chances := by_distance(factors)) is not None:
        return chances.astype(dtype)[np.bitwise_count(origins ^ targets).astype(np.intp, copy=False)]
    parts = []
    for first in range(0, len(factors), NODES_PER_TABLE):
        chunk = factors[first : first + NODES_PER_TABLE]
        shift, mask = len(factors) - first - len(chunk), (1 << len(chunk)) - 1
        table = reduce(
            np.kron, (packed([*top, *bottom]).astype(dtype).reshape(2, 2) for top, bottom in chunk)
        )
        parts.append(table[tuple((states >> shift & mask).astype(np.intp) for states in (origins, targets))])
    return reduce(np.multiply, parts)


def diagonal(factors: Sequence[Factor], dtype: DTypeLike) -> np.ndarray:
    """With one entry for all, if they are equal."""
    sides = 1 if all(off == on for (off, _), (_, on) in factors) else 2
    stays = (packed([off, on][:sides]).astype(dtype) for (off, _), (_, on) in factors)
    return reduce(np.multiply.outer, stays).ravel()


def flipped(states: np.ndarray, factors: Sequence[Factor]) -> tuple[np.ndarray, np.ndarray]:
    """Where one flip or more can take the states of a mask, and those that can do without one."""
    moved, still = np.zeros_like(states), states.copy()
    for node, ((stay_off, rise), (fall, stay_on)) in enumerate(factors):
        before, after = (moved | still).reshape(1 << node, 2, -1), moved.reshape(1 << node, 2, -1)
        for value, (stay, arrive) in enumerate([(stay_off, fall), (stay_on, rise)]):
            if stay == 0:
                after[:, value] = still.reshape(after.shape)[:, value] = False
            if arrive != 0:
                after[:, value] |= before[:, 1 - value]
    return moved, still


def _add_multiple(total: np.ndarray | None, vector: np.ndarray, coefficient: Scalar) -> np.ndarray | None:
    """total + coefficient * vector, where None stands for zero."""
    if coefficient == 0:
        return total
    if coefficient == -1:
        return -vector if total is None else total - vector
    term = vector if coefficient == 1 else vector * coefficient
    return term if total is None else total + term


class Stages:
    """A `Stream` for polynomial factors. Each stage remembers what its earlier inputs owe to later powers."""

    def __init__(self, factors: Sequence[Factor], number: Convert) -> None:
        self._size = 1 << len(factors)
        self._matrices = [  # [node][power][old][new]
            [
                [[number(entry[power]) for entry in row] for row in factor]
                for power in range(max(entry.length() for row in factor for entry in row) or 1)
            ]
            for factor in factors
        ]
        self._owed: list[list[list[np.ndarray | None]]] = [
            [[None, None] for _ in powers] for powers in self._matrices
        ]

    def run(self, vector: np.ndarray | None) -> np.ndarray:
        advance = vector is not None
        for powers, owed in zip(self._matrices, self._owed, strict=True):
            due = owed if advance else [list(owed[0])]
            if vector is not None:
                for matrix, slot in zip(powers, due, strict=False):
                    for half, row in zip(vector.reshape(2, -1), matrix, strict=True):
                        slot[:] = (_add_multiple(total, half, c) for total, c in zip(slot, row, strict=True))
            vector = np.empty(self._size, object)
            vector[0::2], vector[1::2] = (0 if half is None else half for half in due[0])
            if advance:
                owed[:] = [*owed[1:], [None, None]]
        assert vector is not None
        return vector
