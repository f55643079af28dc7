"""Solve x (I - M) = b for polynomials in any number of symbols, with no step that is left to chance.

By Cramer's rule the solution is a ratio of determinants. A determinant's degree in each symbol is at most
the sum of those of its rows. Its coefficients are at most its largest value on the unit torus, and so at most
the product of the rows' lengths there (Hadamard). Values on a large enough grid, modulo enough primes,
therefore determine it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, product

import numpy as np
from flint import fmpq_poly, fmpz_poly, nmod_poly

from nbnexact.algebra import modular, scalars
from nbnexact.algebra.arrays import distinct_objects, packed
from nbnexact.algebra.polynomials import rational_ring
from nbnexact.algebra.scalars import Scalar
from nbnexact.support import compiler
from nbnexact.support.errors import AccuracyError
from nbnexact.support.progress import Progress

ENTRIES_AT_A_TIME = 1 << 20
MOST_UNLUCKY_BATCHES = 40
LIMB, TERMS_AT_A_TIME = 1 << 15, 512
WORK_AT_A_TIME = 1 << 25  # products, in one call of the kernel
PATIENCE = compiler.Patience(1.5)


def _eliminating(size: int, rows: int, degrees: Sequence[float], bits: float) -> float:
    """The seconds of `_cramer`. The kernel takes about a tenth."""
    per_point = 1e-9 * size**2 * (size / 3 + rows) + 2e-8 * size * (size + 2 * rows)
    return math.prod(1.0 + d for d in degrees) * (bits / 28 + 1) * per_point + 2e-4 * size


def seconds(size: int, rows: int, outputs: int, degrees: Sequence[float], bits: float) -> float:
    """For so many unknowns and right sides, whose determinants have these degrees and coefficients."""
    points, primes = math.prod(1.0 + d for d in degrees), bits / 28 + 1
    eliminating = _eliminating(size, rows, degrees, bits)
    interpolating = sum(degrees) * (1.5e-10 * outputs + 1.5e-8 * (len(degrees) == 1))
    others = points * (
        primes * (interpolating + 6e-8 * outputs + 2e-8 * size**2) + 1e-6 * len(degrees) * outputs
    )
    return others + min(eliminating, eliminating / 10 + PATIENCE.left)


class _Entries:
    """A matrix of polynomials times `scale`, which makes them whole."""

    def __init__(self, matrix: np.ndarray, count: int) -> None:
        palette, self.codes = distinct_objects(matrix)
        self.kinds, self.scale = len(palette), scalars.common_denominator(palette.tolist())
        terms = [scalars.terms_of(value * self.scale) for value in palette]
        owners = np.repeat(np.arange(self.kinds), [*map(len, terms)])
        powers = np.array([key or (0,) * count for own in terms for key in own], int).reshape(-1, count)
        self._places = owners, *powers.T
        self._coefficients = packed(int(c.numerator) for own in terms for c in own.values())
        degrees, norms = np.zeros((self.kinds, count), int), np.zeros(self.kinds, object)
        np.maximum.at(degrees, owners, powers)
        np.add.at(norms, owners, abs(self._coefficients))
        self.degrees, self.norms = degrees[self.codes], norms[self.codes]  # by row, column and symbol

    def values(self, primes: Sequence[int], counts: Sequence[int]) -> np.ndarray:
        """By distinct entry, prime and point."""
        shape, found = (self.kinds, *(self.degrees.max(axis=(0, 1)) + 1)), []
        for prime in primes:
            array = np.zeros(shape, np.uint64)
            array[self._places] = self._coefficients % prime
            for axis, count in enumerate(counts):
                array = _along_axis_1(array, _vandermonde(prime, axis, count, array.shape[1]), prime)
            found.append(array.reshape(self.kinds, -1))
        return np.stack(found, axis=1)


def _reduced(values: np.ndarray, prime: int) -> np.ndarray:
    """NumPy divides by one number much faster than it takes remainders."""
    return values - values // prime * prime


def _points(prime: int, axis: int, count: int) -> np.ndarray:
    return np.arange(count, dtype=np.uint64) + np.uint64(pow(7, 1000 + axis, prime) // 2)


@lru_cache(maxsize=64)
def _vandermonde(prime: int, axis: int, count: int, powers: int) -> np.ndarray:
    points, table = _points(prime, axis, count), np.ones((powers, count), np.uint32)
    for power in range(1, powers):
        table[power] = table[power - 1] * points % prime
    return table


def _lagrange(prime: int, axis: int, count: int) -> np.ndarray:
    """Row i: the polynomial that is 1 at point i and 0 at the others."""
    points = _points(prime, axis, count)
    factors = [nmod_poly([-point, 1], prime) for point in points.tolist()]
    while len(factors) > 1:
        factors = [math.prod(factors[place : place + 2]) for place in range(0, len(factors), 2)]
    master, factorials = list(map(int, factors[0].coeffs())), [1]
    for number in range(1, count):
        factorials.append(factorials[-1] * number % prime)
    signed = [
        a * b * (-1) ** k % prime for k, (a, b) in enumerate(zip(factorials[::-1], factorials, strict=True))
    ]
    weights = _inverses(np.array([signed[::-1]], np.uint64), np.array([[prime]], np.uint64))[0]
    table, row = np.empty((count, count), np.uint32), np.zeros(count, np.uint64)
    for power in range(count, 0, -1):
        table[power - 1] = row = _reduced(row * points + weights * master[power], prime)
    return table.T


_small_lagrange = lru_cache(maxsize=64)(_lagrange)


def _along_axis_1(array: np.ndarray, matrix: np.ndarray, prime: int) -> np.ndarray:
    """The product modulo the prime, with the new axis last. Sums with half a residue are exact floats."""
    moved = array.transpose(0, *range(2, array.ndim), 1)
    flat, total = moved.reshape(-1, len(matrix)).astype(np.int64), np.zeros(1, np.int64)
    halves = np.concatenate([flat >> 15, flat & LIMB - 1]).astype(float)
    for first in range(0, len(matrix), TERMS_AT_A_TIME):
        span = slice(first, first + TERMS_AT_A_TIME)
        high, low = (halves[:, span] @ matrix[span].astype(float)).astype(np.int64).reshape(2, len(flat), -1)
        total = total + low + _reduced(high, prime) * LIMB
    total = _reduced(total, prime).view(np.uint64)
    return total.reshape(*moved.shape[:-1], -1)


def _inverses(values: np.ndarray, moduli: np.ndarray) -> np.ndarray:
    """By prime and point, with one division for each prime. ValueError if any is 0."""
    count = values.shape[1]
    if count == 1:
        return np.array(
            [[pow(int(v), -1, int(m))] for v, m in zip(values.flat, moduli.flat, strict=True)], np.uint64
        )
    padded = np.concatenate([values, np.ones_like(moduli)], axis=1) if count % 2 else values
    left, right = padded[:, : (count + 1) // 2], padded[:, (count + 1) // 2 :]
    both = _inverses(left * right % moduli, moduli)
    return (np.concatenate([both * right, both * left], axis=1) % moduli)[:, :count]


def _cramer(system: np.ndarray, size: int, moduli: np.ndarray) -> np.ndarray:
    """The determinant, and then it times the solutions, from A stacked on the right sides (Crout).

    The last two axes are by prime and point. `system` is overwritten.
    """

    def less(known: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (known + (moduli * moduli * len(second) - np.einsum("ijpq,jpq->ipq", first, second))) % moduli

    determinant = np.ones(system.shape[2:], np.uint64)
    for k in range(size):
        system[k, k:] = less(system[k, k:], system[:k, k:].swapaxes(0, 1), system[k, :k])
        column = less(system[k + 1 :, k], system[k + 1 :, :k], system[:k, k])
        system[k + 1 :, k] = column * _inverses(system[k, k], moduli) % moduli
        determinant = determinant * system[k, k] % moduli
    solved = system[size:]
    for k in range(size - 2, -1, -1):
        solved[:, k] = less(solved[:, k], solved[:, k + 1 :], system[k + 1 : size, k])
    return np.concatenate(
        [determinant[None], (solved * determinant % moduli).reshape(-1, *determinant.shape)]
    )


class System:
    """For each row of `rights`, the last `wanted` unknowns.

    No leading minor of I - `moves` may be 0, as none is for a walk that can leave.
    """

    def __init__(self, moves: np.ndarray, rights: np.ndarray, count: int, wanted: int) -> None:
        self._size, self._moves, self._right = len(moves), _Entries(moves, count), _Entries(rights, count)
        rows, right = self._moves.degrees.max(axis=1), self._right
        self._degrees = (
            rows.sum(axis=0) + (right.degrees.max(axis=(0, 1)) - rows.min(axis=0)).clip(0)
        ).tolist()
        norms = self._moves.norms + np.diag(packed([self._moves.scale] * len(moves)))
        self._bits = sum(math.log2(total) for total in (norms * norms).sum(axis=1)) / 2
        self._bits += math.log2(1 + right.norms.sum(axis=1).max()) + 2
        # Among the determinant and then all unknowns.
        self._outputs = np.append(0, 1 + np.arange(rights.size).reshape(rights.shape)[:, -wanted:])

    def cost(self) -> tuple[float, float]:
        """In seconds and in bytes."""
        degrees, bits, right, outputs = self._degrees, self._bits, self._right, len(self._outputs)
        per_point = 40.0 * (self._moves.kinds + right.kinds + right.codes.size) + outputs * (bits + 300.0)
        memory = math.prod(1.0 + d for d in degrees) * per_point + 30.0 * max(degrees) ** 2
        return seconds(self._size, len(right.codes), outputs, degrees, bits), memory

    def solve(self) -> tuple[np.ndarray, Scalar]:
        """The numerators, and their denominator."""
        right, rights, size, degrees, bits = (
            self._right,
            self._right.codes,
            self._size,
            self._degrees,
            self._bits,
        )
        counts, prime_bits = [degree + 1 for degree in degrees], min((64 - size.bit_length()) // 2, 29)
        lanes = max(ENTRIES_AT_A_TIME // (size * (size + len(rights))), 64)
        wanted, supply = math.ceil(bits / (prime_bits - 0.1)), modular.primes(prime_bits)
        primes: list[int] = []
        residues: list[np.ndarray] = []
        unlucky, compiled = 0, PATIENCE.runs_out(_eliminating(size, len(rights), degrees, bits))
        on_grid = self._compiled_on_grid if compiled else self._on_grid
        with Progress("closed form, primes", wanted) as progress:
            while len(primes) < wanted:
                batch = list(islice(supply, min(max(lanes // math.prod(counts), 1), wanted - len(primes))))
                try:
                    values = on_grid(right, batch, counts, lanes)
                except ValueError:  # a pivot is 0 at one of the points
                    if (unlucky := unlucky + 1) > MOST_UNLUCKY_BATCHES:
                        raise AccuracyError("the linear system is singular; use a Fraction for p") from None
                    continue
                for prime, array in zip(batch, values[self._outputs].swapaxes(0, 1), strict=True):
                    array = array.reshape(-1, *counts)
                    for axis, count in enumerate(counts):
                        array = _along_axis_1(
                            array, (_small_lagrange if count < 400 else _lagrange)(prime, axis, count), prime
                        )
                    residues.append(array.reshape(len(array), -1).astype(np.uint32))
                primes += batch
                progress.advance(len(batch))
        bottom, *tops = _polynomials(np.array(residues), primes, counts)
        return packed(top * self._moves.scale / right.scale for top in tops).reshape(len(rights), -1), bottom

    def _compiled_on_grid(
        self, right: _Entries, primes: list[int], counts: list[int], lanes: int
    ) -> np.ndarray:
        from nbnexact.algebra.cramer_kernel import LANES, cramer

        codes = np.concatenate([self._moves.codes, right.codes + self._moves.kinds])
        moves, rights = self._moves.values(primes, counts), right.values(primes, counts)
        found = np.empty((1 + right.codes.size, len(primes), moves.shape[2]), np.uint64)
        length = LANES * max(WORK_AT_A_TIME // (LANES * codes.size * self._size), 1)
        parts = list(product(range(len(primes)), range(0, moves.shape[2], length)))

        def solve(begin: int, end: int) -> None:
            work = compiler.aligned_zeros((2, codes.size * LANES), float)
            for index, first in parts[begin:end]:
                prime, span = primes[index], np.s_[:, index, first : first + length]
                count = found[span].shape[1]
                values = np.zeros((len(moves) + len(rights), count + -count % LANES))
                values[: len(moves), :count], values[len(moves) :, :count] = prime - moves[span], rights[span]
                solved = np.empty((len(found), values.shape[1]))
                cramer(values, codes, float(self._moves.scale % prime), float(prime), work, solved)
                if not solved[0, :count].all():
                    raise ValueError
                found[span] = (solved + prime * (solved < 0))[:, :count]

        if found[0].size * codes.size * self._size > WORK_AT_A_TIME:
            compiler.in_parallel(solve, len(parts))
        else:
            solve(0, len(parts))
        return found

    def _on_grid(self, right: _Entries, primes: list[int], counts: list[int], lanes: int) -> np.ndarray:
        moduli, size = np.array(primes, np.uint64)[:, None], self._size
        moves, rights = moduli - self._moves.values(primes, counts), right.values(primes, counts)
        scales, parts = np.array([self._moves.scale % prime for prime in primes], np.uint64)[:, None], []
        for first in range(0, moves.shape[2], lanes):
            span = slice(first, first + lanes)
            system = np.concatenate([moves[..., span][self._moves.codes], rights[..., span][right.codes]])
            system[np.arange(size), np.arange(size)] += scales
            parts.append(_cramer(system, size, moduli))
        return np.concatenate(parts, axis=2)


def _polynomials(residues: np.ndarray, primes: list[int], counts: list[int]) -> list[Scalar]:
    """From residues by prime, polynomial and monomial."""
    if len(counts) == 1:
        values = modular.combine(residues.reshape(len(primes), -1), primes)
        return [fmpq_poly(fmpz_poly(values[i : i + counts[0]])) for i in range(0, len(values), counts[0])]
    found = []
    for own in residues.swapaxes(0, 1):
        present = np.flatnonzero(own.any(axis=0))
        powers = zip(*(axis.tolist() for axis in np.unravel_index(present, counts)), strict=True)
        terms = zip(powers, modular.combine(own[:, present], primes), strict=True)
        found.append(rational_ring(len(counts)).from_dict(dict(terms)))
    return found
