"""The loops of the float engine, in either precision. They run as they stand, or compiled."""

from __future__ import annotations

import numpy as np

from nbnexact.algebra.doubled import add, multiply

PUSHED_AT_A_TIME = 4096


def fetch_ahead(array: np.ndarray, places: np.ndarray, index: int) -> None:
    """Compiled, this starts loading the entry of `array` that a loop over `places` will soon need."""


def scatter(values: np.ndarray, slot: np.ndarray, totals: np.ndarray) -> None:
    """totals[slot] += values. Doubled sums go by a scan over the runs of equal slots."""
    if values.dtype.kind != "c":
        return np.add.at(totals, slot, values)
    order = np.argsort(slot, kind="stable")
    slot, sums, reach = slot[order], values[order], 1
    while (same := slot[reach:] == slot[:-reach]).any():
        sums[reach:] = add(sums[reach:], sums[:-reach] * same)
        reach *= 2
    last = np.diff(slot, append=slot[-1:] + 1) != 0
    totals[slot[last]] = add(totals[slot[last]], sums[last])


def scatter_in_turn(values: np.ndarray, slot: np.ndarray, totals: np.ndarray) -> None:
    """`scatter` as the plain loop that is quicker once compiled."""
    for index in range(len(values)):
        fetch_ahead(totals, slot, index)
        totals[slot[index]] = add(totals[slot[index]], values[index])


def settle(
    inflow: np.ndarray, following: np.ndarray, carried: np.ndarray, bounds: np.ndarray, laps: np.ndarray
) -> None:
    """Let the inflow of each state run on down the trees, and round each cycle for ever.

    The share `carried` of what reaches a state goes on; `laps` sums the geometric series of a cycle.
    """
    for place in range(bounds[0]):
        fetch_ahead(inflow, following, place)
        inflow[following[place]] = add(inflow[following[place]], multiply(inflow[place], carried[place]))
    for cycle in range(len(bounds) - 1):
        flow = inflow[0] * 0
        for place in range(bounds[cycle], bounds[cycle + 1]):
            flow = multiply(add(inflow[place], flow), carried[place])
        flow = multiply(flow, laps[cycle])
        for place in range(bounds[cycle], bounds[cycle + 1]):
            inflow[place] = add(inflow[place], flow)
            flow = multiply(inflow[place], carried[place])


def escapes(carried: np.ndarray, lost: np.ndarray, bounds: np.ndarray, result: np.ndarray) -> None:
    """1 - Π carried over each cycle, without subtracting; `lost` is 1 - `carried`."""
    for cycle in range(len(bounds) - 1):
        for place in range(bounds[cycle], bounds[cycle + 1]):
            result[cycle] = add(lost[place], multiply(result[cycle], carried[place]))


def add_products_at(target: np.ndarray, places: np.ndarray, values: np.ndarray, factors: np.ndarray) -> None:
    """The places are distinct."""
    target[places] = add(target[places], multiply(values, factors))


def add_products_in_turn(
    target: np.ndarray, places: np.ndarray, values: np.ndarray, factors: np.ndarray
) -> None:
    for index in range(len(places)):
        fetch_ahead(target, places, index)
        target[places[index]] = add(target[places[index]], multiply(values[index], factors[index]))


def accumulate(target: np.ndarray, values: np.ndarray) -> None:
    target[:] = add(target, values)


def scale(values: np.ndarray, high: np.ndarray, low: np.ndarray, result: np.ndarray) -> None:
    """Multiply by the Kronecker product of the vectors `high` and `low`."""
    result[:] = multiply(values, multiply(high[:, None], low[None, :]).ravel())


def ratio(values: np.ndarray, scale: np.ndarray, result: np.ndarray) -> np.ndarray:
    """values / scale, and 0 where the scale is 0."""
    return np.divide(values, np.where(scale == 0, np.inf, scale), out=result)


def overlaps(basis: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return basis @ vector


def remove(basis: np.ndarray, weights: np.ndarray, vector: np.ndarray) -> float:
    """vector -= weights @ basis; returns the squared length of what is left."""
    vector -= weights @ basis
    return float(vector @ vector)


def flips(still: np.ndarray, odds: np.ndarray, moved: np.ndarray) -> None:
    """moved = still (⊗(I + odds X) - I), without subtracting. ``odds[bit, v]`` is for leaving value v."""
    moved[:] = 0
    for bit, (rise, fall) in enumerate(odds):
        pairs, before = moved.reshape(-1, 2, 1 << bit), add(moved, still).reshape(-1, 2, 1 << bit)
        pairs[:] = add(pairs, multiply(before[:, ::-1], np.array([[fall], [rise]])))


def add_multiple(target: np.ndarray, values: np.ndarray, factor: complex) -> None:
    target[:] = add(target, multiply(values, np.asarray(factor)))


def add_multiple_in_turn(target: np.ndarray, values: np.ndarray, factor: complex) -> None:
    for index in range(len(target)):
        target[index] = add(target[index], multiply(values[index], factor))


# On a sparse matrix, whose `edges` are the bounds of its rows, its columns, and the places of its `weights`.
Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


def spread(edges: Edges, weights: np.ndarray, vector: np.ndarray, result: np.ndarray) -> None:
    """result += vector @ P."""
    bounds, targets, codes = edges
    sent = vector.repeat((bounds[1:] - bounds[:-1]).astype(np.intp))
    scatter(multiply(sent, weights[codes]), targets.view(np.int32), result)


def spread_in_turn(edges: Edges, weights: np.ndarray, vector: np.ndarray, result: np.ndarray) -> None:
    """`spread` as the plain loop that is quicker once compiled."""
    bounds, targets, codes = edges
    for state in range(len(vector)):
        mass = vector[state]
        if mass != 0:
            for edge in range(bounds[state], bounds[state + 1]):
                target = targets[edge]
                result[target] = add(result[target], multiply(mass, weights[codes[edge]]))


def leave(edges: Edges, weights: np.ndarray, result: np.ndarray) -> None:
    """The sums of the rows without the diagonal."""
    bounds, targets, codes = edges
    for state in range(len(result)):
        total = result[state]
        for edge in range(bounds[state], bounds[state + 1]):
            if targets[edge] != state:
                total = add(total, weights[codes[edge]])
        result[state] = total


def stay_or_go(leaving: np.ndarray, quiet: np.ndarray, disturbed: np.ndarray) -> None:
    """leaving = disturbed + quiet * leaving, where `quiet` may have one entry for all."""
    for state in range(len(leaving)):
        leaving[state] = add(disturbed[state], multiply(quiet[min(state, len(quiet) - 1)], leaving[state]))


def invert(values: np.ndarray) -> None:
    """Of doubled numbers, by one step of Newton's method."""
    for index in range(len(values)):
        guess = complex(1 / values[index].real, 0)
        values[index] = add(guess, multiply(guess, add(-multiply(values[index], guess), 1 + 0j)))


def push(edges: Edges, weights: np.ndarray, sending: np.ndarray, mass: np.ndarray, light: float) -> float:
    """Each state that is not `light` sends its mass on, times `sending`. Returns how much they had."""
    bounds, targets, codes = edges
    heavy, firsts, sent = np.zeros(PUSHED_AT_A_TIME, np.uint32), np.zeros(PUSHED_AT_A_TIME, np.uint64), 0.0
    for begin in range(0, len(mass), PUSHED_AT_A_TIME):
        count, part = 0, mass[begin : begin + PUSHED_AT_A_TIME]
        for index in range(len(part)):  # with no branch to mispredict
            heavy[count] = begin + index
            count += int(abs(part[index]) > light)
        for place in range(count):
            firsts[place] = bounds[heavy[place]]
        for place in range(count):
            fetch_ahead(targets, firsts, place)
            fetch_ahead(codes, firsts, place)
            state = heavy[place]
            if sending[state]:
                own = mass[state] * sending[state]
                sent += abs(mass[state])
                for edge in range(bounds[state], bounds[state + 1]):
                    mass[targets[edge]] += own * weights[codes[edge]]
                mass[state] = 0
    return sent


def sweep(
    edges: Edges,
    weights: np.ndarray,
    order: np.ndarray,
    factors: tuple[np.ndarray, np.ndarray],
    landed: np.ndarray,
    pending: np.ndarray,
    inflow: np.ndarray,
) -> None:
    """Each state of `order` in turn sends on what is `pending` there, and counts that as its `inflow`.

    It also sends what has `landed`, which may be empty. The first factor turns what a state gets into what
    it sends, with its returns to itself. The second scales what is pending, and may have one entry for all.
    """
    bounds, targets, codes = edges
    sending, after = factors
    nothing = pending[0] * 0
    for place in range(len(order)):
        state = order[place]
        arrived = multiply(pending[state], after[min(state, len(after) - 1)])
        mass = add(arrived, landed[state]) if len(landed) else arrived
        if mass != 0:
            mass, pending[state] = multiply(mass, sending[state]), nothing
            for edge in range(bounds[state], bounds[state + 1]):
                target = targets[edge]
                pending[target] = add(pending[target], multiply(mass, weights[codes[edge]]))
            returned = multiply(pending[state], after[min(state, len(after) - 1)])
            inflow[state], pending[state] = add(inflow[state], add(arrived, returned)), nothing
