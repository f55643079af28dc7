"""The kernel of `map_expansion`: series coefficients modulo a prime in each lane.

The noise is K = Π (I + p D) = I + p E, with one D for each node, and the chance of no flip is 1 + p G. A
visit vector y then leads to y F + p E(y) + p G(y) (F - I) under "instead", and to y F + p E(y F) under
"after". The parts with a factor p are owed to the next power.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from nbnexact.algebra.float_residues import dot, filled, inlined, plus_product, reduced, times
from nbnexact.support import compiler
from nbnexact.support.lanes import Array, Vector, load, pack, prefetch, store

BLOCK_BYTES = 1 << 13  # of each array that the first stages keep in the nearest cache
SUMMED_AT_A_TIME = 32
FETCH_FROM_STATES, FETCH_DISTANCE = 1 << 14, 24

Pair = tuple[Vector, Vector]


class Layout(NamedTuple):
    """What all primes and starts share. The sweep takes the `outer` states first."""

    states: Array  # where y can be other than 0, in the order of the sweep
    successors: Array  # theirs
    outer: int
    members: Array  # of each column of the table, end to end
    bounds: Array
    n: int
    is_small: bool  # whether the rates are so small that plain products are exact
    kinds: Array  # by factor of 1 + p G and place in `states`: the polynomial's number
    taps: int  # the coefficients that each of those has after its 1
    replaces_update: bool


class Memory(NamedTuple):
    """By level, what the earlier powers leave to the later ones."""

    arriving: Array
    flips: Array
    history: Array  # by factor: its latest inputs, in a ring for each state
    owed: Array  # by factor


class Patches(NamedTuple):
    """Sparse changes to the memory, in pieces. The multiple of each is linear in the arrivals at the cuts."""

    memory: Array  # all of `Memory` in one
    cuts: int
    weights: Array  # by piece and cut
    turns: Array  # for a piece in the rings its slot at power 0, and else -1
    bounds: Array
    places: Array
    values: Array


@inlined
def _patch(m: Vector, patches: Patches, found: Array, power: int, taps: int) -> None:
    for piece in range(len(patches.turns)):
        weight = dot(found, 0, patches.weights, piece * patches.cuts, 1, patches.cuts, m)
        slot = 0 if patches.turns[piece] < 0 else (power + patches.turns[piece]) % taps
        for entry in range(patches.bounds[piece], patches.bounds[piece + 1]):
            place, change = (
                patches.places[np.uint64(entry)] + slot,
                times(load(patches.values, entry, m), weight, m),
            )
            store(patches.memory, place, reduced(load(patches.memory, place, m) + change, m))


@njit(forceinline=True)
def _butterfly(
    m: Vector, rates: tuple[Vector, Vector, bool], y: Pair, e: Pair, flips: Array, place: int
) -> Pair:
    """e + D(y + p e) on two states. D gives them opposite values, so one number is remembered."""
    (away, down, small), flow = rates, load(flips, place, m)
    if small:
        flow = plus_product(plus_product(flow, down, y[1]), away, y[0])
        store(flips, place, plus_product(down * e[1], away, e[0]))
    else:
        flow = flow + times(down, y[1], m) + times(away, y[0], m)
        store(flips, place, times(down, e[1], m) + times(away, e[0], m))
    flow = reduced(flow, m)
    return e[0] + flow, e[1] - flow


@inlined
def _noise(
    m: Vector, y: Array, e: Array, flips: Array, rates: Array, n: int, small: bool, block: int
) -> None:
    """e = E(y), two nodes at a time and depth first: each block is finished while it is still in cache."""
    size, zero = 1 << n, filled(0.0, m)
    for end in range(block, size + 1, block):
        if n & 1:
            own = load(rates, 0, m), load(rates, 1, m), small
            for a in range(end - block, end, 2):
                e_a, e_b = _butterfly(m, own, (load(y, a, m), load(y, a + 1, m)), (zero, zero), flips, a >> 1)
                store(e, a, e_a)
                store(e, a + 1, e_b)
        else:
            for a in range(end - block, end):
                store(e, a, zero)
        for bit in range(n & 1, n, 2):
            span, stride = max(block, 4 << bit), 1 << bit
            if end & (span - 1):
                break
            low = load(rates, 2 * bit, m), load(rates, 2 * bit + 1, m), small
            high = load(rates, 2 * bit + 2, m), load(rates, 2 * bit + 3, m), small
            for four in range((end - span) >> 2, end >> 2):
                a, at = four + 3 * (four & -stride), bit * (size >> 1) + 4 * four
                b, c, d = a + stride, a + 2 * stride, a + 3 * stride
                y_a, y_b, y_c, y_d = load(y, a, m), load(y, b, m), load(y, c, m), load(y, d, m)
                e_a, e_b = _butterfly(m, low, (y_a, y_b), (load(e, a, m), load(e, b, m)), flips, at)
                e_c, e_d = _butterfly(m, low, (y_c, y_d), (load(e, c, m), load(e, d, m)), flips, at + 1)
                e_a, e_c = _butterfly(m, high, (y_a, y_c), (e_a, e_c), flips, at + 2)
                e_b, e_d = _butterfly(m, high, (y_b, y_d), (e_b, e_d), flips, at + 3)
                store(e, a, e_a)
                store(e, b, e_b)
                store(e, c, e_c)
                store(e, d, e_d)


@inlined
def _no_flip(
    m: Vector, layout: Layout, quiet: Array, y: Array, history: Array, owed: Array, power: int
) -> None:
    """Pass y through the factors of 1 + p G. `quiet` holds each backward and twice, to meet a turned ring."""
    (factors, count), taps = layout.kinds.shape, layout.taps
    head = power % taps
    for factor in range(factors):
        for place in range(count):
            at, value = factor * count + place, load(y, place, m)
            store(history, at * taps + head, value)
            store(y, place, reduced(value + load(owed, at, m), m))
            coefficients = (2 * layout.kinds[factor, place] + 1) * taps - 1 - head
            store(owed, at, dot(history, at * taps, quiet, coefficients, 1, taps, m))


@inlined
def _sweep(
    m: Vector,
    layout: Layout,
    source: Array,
    arriving: Array,
    owed: Array,
    y: Array,
    level: int,
    hands_on: bool,
) -> None:
    """Solve for this power of y, and complete the arrivals. The next level's source replaces `source`."""
    (factors, count), states, successors = layout.kinds.shape, layout.states, layout.successors
    for place in range(count):
        if count > FETCH_FROM_STATES:
            ahead = np.uint64(min(place + FETCH_DISTANCE, count - 1))
            prefetch(arriving, states[ahead] * y.shape[1])
            prefetch(arriving, successors[ahead] * y.shape[1])
        state, successor, debt = states[place], successors[place], filled(0.0, m)
        for factor in range(factors):
            debt = debt + load(owed, factor * count + place, m)
        arrived = load(arriving, state, m) - debt
        store(arriving, state, arrived)
        if place < layout.outer:
            arrived = filled(0.0, m)
        value = reduced(arrived + load(source, place, m), m)
        store(y, place, value)
        if hands_on:
            store(source, place, arrived if level else value)
        store(arriving, successor, reduced(load(arriving, successor, m) + (value + debt), m))


@inlined
def _read(m: Vector, layout: Layout, arriving: Array, found: Array) -> None:
    for column in range(len(layout.bounds) - 1):
        total, end = filled(0.0, m), layout.bounds[column + 1]
        for first in range(layout.bounds[column], end, SUMMED_AT_A_TIME):
            part = filled(0.0, m)
            for member in range(first, min(first + SUMMED_AT_A_TIME, end)):
                part = part + reduced(load(arriving, layout.members[np.uint64(member)], m), m)
            total = reduced(total + part, m)
        store(found, column, total)


@inlined
def _spread(m: Vector, layout: Layout, y: Array, noisy: Array) -> None:
    """What the noise acts on, by state: y, or else y F."""
    if layout.replaces_update:
        for place in range(len(layout.states)):
            store(noisy, layout.states[place], load(y, place, m))
    else:
        for place in range(len(layout.states)):
            store(noisy, layout.successors[place], filled(0.0, m))
        for place in range(len(layout.states)):
            successor = layout.successors[place]
            store(noisy, successor, reduced(load(noisy, successor, m) + load(y, place, m), m))


@compiler.jit()
def expand(
    primes: tuple[float, ...],
    layout: Layout,
    rates: Array,
    quiet: Array,
    memory: Memory,
    patches: Patches,
    scratch: tuple[Array, Array, Array],
    found: Array,
    first: int,
    last: int,
) -> None:
    """Fill ``found[power - first, level]``. The start is in the first of `scratch`, and is used up."""
    m, (source, y, noisy) = pack(primes), scratch
    block = min(1 << layout.n, BLOCK_BYTES // (8 * len(primes)))
    for power in range(first, first + found.shape[0]):
        for level in range(found.shape[1]):
            arriving, owed = memory.arriving[level], memory.owed[level]
            _sweep(m, layout, source, arriving, owed, y, level, level + 1 < found.shape[1])
            _read(m, layout, arriving, found[power - first, level])
            if power < last:
                _spread(m, layout, y, noisy)
                _noise(m, noisy, arriving, memory.flips[level], rates, layout.n, layout.is_small, block)
                _no_flip(m, layout, quiet, y, memory.history[level], owed, power)
        _patch(m, patches, found[power - first, 0], power, layout.taps)
        for place in range(len(layout.states) if power == 0 or found.shape[1] > 1 else 0):
            store(source, place, filled(0.0, m))
