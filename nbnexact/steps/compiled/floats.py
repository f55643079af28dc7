"""`floats.loops`, compiled, and shared among the cores where the arrays are long."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import overload, register_jitable

from nbnexact.algebra import doubled
from nbnexact.algebra.doubled import Floats, add, multiply
from nbnexact.steps.floats import loops
from nbnexact.support import compiler
from nbnexact.support.compiler import Kernel
from nbnexact.support.lanes import Lanes, load, pack, prefetch, product_minus, shuffler, store

LANE_BITS = 3
BLOCK_BYTES = 1 << 17  # of each of two arrays, which then stay in the second-level cache
OUTER_BITS = 4  # so many blocks are taken further while they are in the last-level cache
PARALLEL_FROM = 1 << 17  # states
FETCH_DISTANCE = 48
TILE = 2048  # entries of a vector that stay in the nearest cache while the basis streams past

Value = TypeVar("Value")

_kernel = compiler.jit()
_inlined = njit(forceinline=True)
_evens, _odds = (shuffler(tuple(range(first, 16, 2))) for first in (0, 1))
_front, _back = (
    shuffler(tuple(i + half for i in range(first, first + 4) for half in (0, 8))) for first in (0, 4)
)
_swap_1, _swap_2, _swap_4 = (shuffler(tuple(lane ^ distance for lane in range(8))) for distance in (1, 2, 4))


def _two_ways(plain: Kernel, when_doubled: Kernel, function: Kernel | None = None) -> Kernel:
    """One function for plain floats or lanes, and another for doubled ones: complex, or pairs of lanes."""

    def placeholder(*args: object) -> None:
        raise TypeError("this runs only inside compiled code")

    def choose(*args):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        kind = args[0].dtype if isinstance(args[0], types.Array) else args[0]
        return when_doubled if isinstance(kind, types.Complex | types.BaseTuple) else plain

    overload(function or placeholder, strict=False, jit_options={"forceinline": True})(choose)
    return function or placeholder


@overload(doubled.parts)
def _parts(value):  # type: ignore[no-untyped-def]
    return (
        (lambda value: value)
        if isinstance(value, types.BaseTuple)
        else lambda value: (value.real, value.imag)
    )


@overload(doubled.join)
def _join(large, small):  # type: ignore[no-untyped-def]
    if isinstance(large, Lanes):
        return lambda large, small: (large, small)
    return lambda large, small: complex(large, small)


overload(doubled.product_error, strict=False)(
    lambda a, b, product: lambda a, b, product: product_minus(a, b, product)
)
register_jitable(forceinline=True)(doubled.doubled_sum)
register_jitable(forceinline=True)(doubled.doubled_product)
_two_ways(lambda *a: a[0] + a[1], lambda *a: doubled.doubled_sum(a[0], a[1]), add)
_two_ways(lambda *a: a[0] * a[1], lambda *a: doubled.doubled_product(a[0], a[1]), multiply)


@_inlined
def _spread(value: float) -> Lanes:
    return pack((value, value, value, value, value, value, value, value))


@_inlined
def _read_doubled(array: np.ndarray, index: int) -> tuple[Lanes, Lanes]:
    first, second = load(array, 2 * index, _spread(0.0)), load(array, 2 * index + 1, _spread(0.0))
    return _evens(first, second), _odds(first, second)


@_inlined
def _write_doubled(array: np.ndarray, index: int, value: tuple[Lanes, Lanes]) -> None:
    store(array, 2 * index, _front(value[0], value[1]))
    store(array, 2 * index + 1, _back(value[0], value[1]))


def _on_both_parts(swap: Kernel) -> Kernel:
    return _two_ways(lambda *a: swap(a[0], a[0]), lambda *a: (swap(a[0][0], a[0][0]), swap(a[0][1], a[0][1])))


_read = _two_ways(lambda *a: load(a[0], a[1], _spread(0.0)), lambda *a: _read_doubled(a[0], a[1]))
_write = _two_ways(lambda *a: store(a[0], a[1], a[2]), lambda *a: _write_doubled(a[0], a[1], a[2]))
_repeat = _two_ways(lambda *a: _spread(a[0]), lambda *a: (_spread(a[0].real), _spread(a[0].imag)))
_across_1, _across_2, _across_4 = map(_on_both_parts, (_swap_1, _swap_2, _swap_4))


@_inlined
def _butterfly(
    off: Floats, on: Floats, still_off: Floats, still_on: Floats, rise: Floats, fall: Floats
) -> tuple[Floats, Floats]:
    return add(off, multiply(add(on, still_on), fall)), add(on, multiply(add(off, still_off), rise))


@_kernel
def _two_stages(
    still: np.ndarray, odds: np.ndarray, moved: np.ndarray, bit: int, begin: int, end: int
) -> None:
    """Bits `bit` and `bit` + 1 in one pass, on the quadruples of vectors from `begin` to `end`."""
    shift = bit - LANE_BITS
    stride = 1 << shift
    rise, fall = _repeat(odds[bit, 0]), _repeat(odds[bit, 1])
    next_rise, next_fall = _repeat(odds[bit + 1, 0]), _repeat(odds[bit + 1, 1])
    for quadruple in range(begin, end):
        i = quadruple + 3 * (quadruple >> shift << shift)
        j, k, last = i + stride, i + 2 * stride, i + 3 * stride
        still_a, still_b, still_c, still_d = (
            _read(still, i),
            _read(still, j),
            _read(still, k),
            _read(still, last),
        )
        a, b = _butterfly(_read(moved, i), _read(moved, j), still_a, still_b, rise, fall)
        c, d = _butterfly(_read(moved, k), _read(moved, last), still_c, still_d, rise, fall)
        a, c = _butterfly(a, c, still_a, still_c, next_rise, next_fall)
        b, d = _butterfly(b, d, still_b, still_d, next_rise, next_fall)
        _write(moved, i, a)
        _write(moved, j, b)
        _write(moved, k, c)
        _write(moved, last, d)


@_kernel
def _blocks(
    still: np.ndarray,
    odds: np.ndarray,
    lane_odds: np.ndarray,
    moved: np.ndarray,
    bits: int,
    begin: int,
    end: int,
) -> None:
    """The lowest `bits` stages, block by block: three within each vector, perhaps one more, then pairs."""
    odds_1, odds_2, odds_4 = _read(lane_odds, 0), _read(lane_odds, 1), _read(lane_odds, 2)
    vectors = 1 << (bits - LANE_BITS)
    single = (bits - LANE_BITS) % 2
    for block in range(begin, end):
        for index in range(block * vectors, (block + 1) * vectors):
            unflipped = _read(still, index)
            value = multiply(_across_1(unflipped), odds_1)
            value = add(value, multiply(_across_2(add(value, unflipped)), odds_2))
            value = add(value, multiply(_across_4(add(value, unflipped)), odds_4))
            if single and index % 2:
                rise, fall = _repeat(odds[LANE_BITS, 0]), _repeat(odds[LANE_BITS, 1])
                off, value = _butterfly(
                    _read(moved, index - 1), value, _read(still, index - 1), unflipped, rise, fall
                )
                _write(moved, index - 1, off)
            _write(moved, index, value)
        for bit in range(LANE_BITS + single, bits, 2):
            _two_stages(still, odds, moved, bit, block * vectors // 4, (block + 1) * vectors // 4)


def _shared_out(work: Callable[[int, int], Value], count: int, states: int) -> list[Value]:
    return compiler.in_parallel(work, count) if states >= PARALLEL_FROM else [work(0, count)]


def flips(still: np.ndarray, odds: np.ndarray, moved: np.ndarray) -> None:
    n, size = len(odds), len(still)
    if n < LANE_BITS:
        return loops.flips(still, odds, moved)
    bits = min(n, (BLOCK_BYTES // still.itemsize).bit_length() - 1)
    bits -= (n - bits) % 2
    lane_odds = odds[_LANE_BIT, _LANE_ORIGIN].ravel()
    outer = max(bits, min(n - 2, bits + OUTER_BITS))

    def low_stages(begin: int, end: int) -> None:
        for block in range(begin, end):
            _blocks(still, odds, lane_odds, moved, bits, block << outer - bits, block + 1 << outer - bits)
            quadruples = 1 << outer >> LANE_BITS + 2
            for bit in range(bits, outer, 2):
                _two_stages(still, odds, moved, bit, block * quadruples, (block + 1) * quadruples)

    _shared_out(low_stages, size >> outer, size)
    for bit in range(outer, n, 2):
        _shared_out(
            lambda *span, bit=bit: _two_stages(still, odds, moved, bit, *span), size >> (LANE_BITS + 2), size
        )


# What arrives in a lane comes from the state with the other value of the bit.
_LANE_BIT = np.arange(LANE_BITS)[:, None]
_LANE_ORIGIN = 1 - (np.arange(1 << LANE_BITS) >> _LANE_BIT & 1)


@overload(loops.fetch_ahead, strict=False, jit_options={"forceinline": True})
def _fetch_ahead(array, places, index):  # type: ignore[no-untyped-def]
    return lambda array, places, index: prefetch(array, places[min(index + FETCH_DISTANCE, len(places) - 1)])


_scatter = _kernel(loops.scatter_in_turn)
settle = _kernel(loops.settle)
escapes = _kernel(loops.escapes)
add_multiple, spread, leave, stay_or_go, invert, push, sweep = map(
    _kernel,
    cast(
        list[Kernel],
        [
            loops.add_multiple_in_turn,
            loops.spread_in_turn,
            loops.leave,
            loops.stay_or_go,
            loops.invert,
            loops.push,
            loops.sweep,
        ],
    ),
)
_add_products_at = _kernel(loops.add_products_in_turn)


def scatter(values: np.ndarray, slot: np.ndarray, totals: np.ndarray) -> None:
    """In two halves whatever the number of cores, so that the rounding is the same everywhere."""
    if len(values) < PARALLEL_FROM:
        return _scatter(values, slot, totals)
    half = len(values) // 2
    parts = [(values[:half], slot[:half], totals), (values[half:], slot[half:], np.zeros_like(totals))]
    compiler.in_parallel(lambda begin, end: [_scatter(*part) for part in parts[begin:end]], 2)
    accumulate(totals, parts[1][2])


def add_products_at(target: np.ndarray, places: np.ndarray, values: np.ndarray, factors: np.ndarray) -> None:
    """The places are distinct."""
    _shared_out(
        lambda a, b: _add_products_at(target, places[a:b], values[a:b], factors[a:b]),
        len(places),
        len(places),
    )


@compiler.jit(error_model="numpy")
def ratio(values: np.ndarray, scale: np.ndarray, result: np.ndarray) -> np.ndarray:
    for index in range(len(result)):
        result[index] = values[index] / (np.inf if scale[index] == 0 else scale[index])
    return result


# The order of these sums is free: GMRES only proposes a correction, and the residual judges it.
_reordering_kernel = compiler.jit(fastmath={"reassoc", "contract"})


@_reordering_kernel
def _overlaps(basis: np.ndarray, vector: np.ndarray, begin: int, end: int) -> np.ndarray:
    found = np.zeros(len(basis))
    for first in range(begin, end, TILE):
        tile = vector[first : min(first + TILE, end)]
        for row in range(len(basis)):
            known, total = basis[row, first:], 0.0
            for index in range(len(tile)):
                total += known[index] * tile[index]
            found[row] += total
    return found


@_reordering_kernel
def _remove(basis: np.ndarray, weights: np.ndarray, vector: np.ndarray, begin: int, end: int) -> float:
    squares = 0.0
    for first in range(begin, end, TILE):
        tile = vector[first : min(first + TILE, end)]
        for row in range(len(basis)):
            known, weight = basis[row, first:], weights[row]
            for index in range(len(tile)):
                tile[index] -= weight * known[index]
        for index in range(len(tile)):
            squares += tile[index] * tile[index]
    return squares


def overlaps(basis: np.ndarray, vector: np.ndarray) -> np.ndarray:
    shares = _shared_out(lambda *span: _overlaps(basis, vector, *span), len(vector), len(vector))
    return sum(shares[1:], shares[0])


def remove(basis: np.ndarray, weights: np.ndarray, vector: np.ndarray) -> float:
    return sum(_shared_out(lambda *span: _remove(basis, weights, vector, *span), len(vector), len(vector)))


@_kernel
def accumulate(target: np.ndarray, values: np.ndarray) -> None:
    for index in range(len(target)):
        target[index] = add(target[index], values[index])


@_kernel
def _scale(
    values: np.ndarray, high: np.ndarray, low: np.ndarray, result: np.ndarray, begin: int, end: int
) -> None:
    for block in range(begin, end):
        source, target = values[block * len(low) :], result[block * len(low) :]
        for index in range(len(low)):
            target[index] = multiply(source[index], multiply(high[block], low[index]))


def scale(values: np.ndarray, high: np.ndarray, low: np.ndarray, result: np.ndarray) -> None:
    _shared_out(lambda begin, end: _scale(values, high, low, result, begin, end), len(high), len(values))
