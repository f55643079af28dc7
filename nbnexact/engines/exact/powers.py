"""A course over any exact ring: step by step, by squaring, or by its characteristic polynomial."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from nbnexact.algebra.arrays import objects, packed
from nbnexact.algebra.polynomials import from_digits
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps.course import Course
from nbnexact.support import limits
from nbnexact.support.progress import Progress

SECONDS_PER_OPERATION, SECONDS_PER_WORD = 5e-7, 3e-9


def lumped(course: Course, last: int) -> Course:
    """If finding the lumping takes much less than the steps that it shortens."""
    seconds = SECONDS_PER_OPERATION * min(last, 10**9) * course.step.work
    return course.lumped(seconds / 4) if last > 4 and seconds > 0.01 else course


def _seconds(
    course: Course, steps: Sequence[int], words: float, is_trimmed: bool = False
) -> tuple[float, float]:
    """By steps and by squaring."""
    size, last = course.step.size, steps[-1]
    stepping = (
        float(min(last, 10**30)) * course.step.work * (SECONDS_PER_OPERATION + SECONDS_PER_WORD * words)
    )
    # Only the last squarings are on long numbers.
    long_products = 3e-8 * words * math.log2(2 + words) * (last.bit_length() if is_trimmed else 2)
    per_product = 4 * SECONDS_PER_OPERATION * last.bit_length() + long_products
    return stepping, float(size) ** 2 * (size + len(steps)) * per_product


def _require(steps: Sequence[int], seconds: float, memory: float) -> None:
    job = f"following {float(min(steps[-1], 10**30)):.0f} steps exactly"
    limits.require(job, "use a float p", seconds=seconds, memory=memory)


def follow(
    course: Course, steps: Sequence[int], words: float, trim: Callable[[Scalar], Scalar] | None = None
) -> np.ndarray:
    """The rows for the rising `steps`, not yet divided by the start's total.

    Entries grow to `words` machine words. `trim` keeps them from growing further.
    """
    step, size, last = course.step, course.step.size, steps[-1]
    stepping, squaring = _seconds(course, steps, words, bool(trim))
    vectors = 3 * size if squaring < stepping else 4
    _require(
        steps, min(stepping, squaring), (8 * words + 60) * (vectors * size + len(steps) * course.columns)
    )

    def trimmed(array: np.ndarray) -> np.ndarray:
        return objects(trim, array) if trim else array

    vector = course.start.dense(size)
    if squaring < stepping:
        return course.read(np.stack(by_squaring(course.matrix(), vector, steps, lambda a, b: trimmed(a @ b))))
    rows = []
    with Progress("steps", last) as progress:
        for before, wanted in zip([0, *steps], steps, strict=False):
            for _ in range(wanted - before):
                vector = trimmed(course.advance(vector, step.times))
                progress.advance()
            rows.append(course.read(vector))
    return np.stack(rows)


def _states(course: Course) -> np.ndarray:
    return np.arange(course.step.size) if course.region is None else np.flatnonzero(course.region)


def _recurrence_seconds(course: Course, steps: Sequence[int], bits: float) -> float:
    degree, count = len(_states(course)) + 1, float(min(steps[-1], 10**30))
    # Without noise the entries of P^k stay small, but the remainder need not.
    if not bits or count <= 2 * degree:
        return math.inf
    words, growth = count * bits / 64, 1 + degree * bits / 128
    powering = (
        degree
        * words
        * (2e-8 * math.log2(2 + words) + 2e-9 * (degree + course.columns) * min(growth, 300) ** 0.7)
    )
    first = 3e-11 * degree**4 * (bits + 8) + 1e-6 * degree**2
    return first + len(steps) * (powering + 1e-5 * math.log2(count + 1))


def follow_whole(course: Course, steps: Sequence[int], bits: float) -> np.ndarray:
    """`follow` for integers that grow by so many bits at each step."""
    count = float(min(steps[-1], 10**30))
    words = count * bits / 64
    if _recurrence_seconds(course, steps, bits) > count * course.step.work * (
        1e-7 + SECONDS_PER_WORD * words / 2
    ):
        return follow(course, steps, words)
    return _by_recurrence(course, steps, bits)


def follow_polynomials(course: Course, steps: Sequence[int], words: float) -> np.ndarray:
    """`follow` in one symbol. At a huge whole value of it, the coefficients are the digits of integers."""
    (step, scale), states, last = course.step.whole(), _states(course), min(steps[-1], 10**20)
    otherwise = min(_seconds(course, steps, words))
    if _recurrence_seconds(course, steps, last * step.degree**2) > otherwise:
        return follow(course, steps, words)
    entries = step.block(states, np.arange(step.size))
    norms = objects(lambda entry: int(sum(map(abs, fmpq_poly(entry).coeffs()))), entries).sum(axis=1)
    width = int(last * math.log2(max(norms.max(), scale)) + math.log2(course.start.total) + 2) // 8 + 1
    if _recurrence_seconds(course, steps, bits := 8.0 * width * step.degree) > otherwise:
        return follow(course, steps, words)
    at_point = step.converted(lambda entry: fmpq_poly(entry).numer()(fmpz(1) << 8 * width))
    rows = _by_recurrence(replace(course, step=at_point, keep=course.keep * scale), steps, bits)
    units = packed(fmpq(1, scale) ** taken for taken in steps)
    return objects(lambda value: fmpq_poly(from_digits(value, width)), rows) * units[:, None]


def _by_recurrence(course: Course, steps: Sequence[int], bits: float) -> np.ndarray:
    """If χ(P) = 0, then P^k is x^k modulo χ at P, which the first few steps give."""
    states, words = _states(course), steps[-1] * bits / 64
    degree = len(states) + 1
    memory = 8 * words * (12 * degree + len(steps) * course.columns) + 100.0 * degree**2
    _require(steps, _recurrence_seconds(course, steps, bits), memory)
    inner = course.step.block(states, states)
    annulling = fmpz_mat(*inner.shape, inner.ravel().tolist()).charpoly() * fmpz_poly([-course.keep, 1])
    early, rows = fmpz_mat(follow(course, range(degree), 1 + degree * bits / 128).tolist()), []
    with Progress("squarings", sum(k.bit_length() for k in steps)) as progress:
        for k in steps:
            power = fmpz_poly([1])
            for bit in f"{k:b}":
                power = (power * power).left_shift(int(bit)) % annulling
                progress.advance()
            rows.append((fmpz_mat([[power[j] for j in range(degree)]]) * early).entries())
    return objects(int, np.array(rows, object))


def by_squaring(
    matrix: Scalar, law: Scalar, steps: Sequence[int], times: Callable[[Scalar, Scalar], Scalar]
) -> list[Scalar]:
    rows = [law] * len(steps)
    with Progress("squarings", steps[-1].bit_length()) as progress:
        for bit in range(steps[-1].bit_length()):
            matrix = times(matrix, matrix) if bit else matrix
            rows = [times(row, matrix) if k >> bit & 1 else row for row, k in zip(rows, steps, strict=True)]
            progress.advance()
    return rows
