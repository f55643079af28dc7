"""Metropolis moves on a population of whole paths. A path has a state for each slice of time, and pays for
each node in which a state differs from the update of the one before.

A node's plane holds path k in bit ``k // BYTES`` of byte ``k % BYTES``.
"""

from __future__ import annotations

import operator
from typing import NamedTuple

import numpy as np

from nbnexact.logic.attractors.circuit import Circuit
from nbnexact.steps.sampler.planes import kernel, part, random_word

BYTES = 128
POPULATION = 8 * BYTES
_BYTES, _ONE = np.uint64(BYTES), np.uint8(1)
_TERMS = {operator.and_: (255, 0), operator.xor: (0, 255), operator.or_: (255, 255)}


class Moves(NamedTuple):
    """What the flip of each node changes in a circuit. Wires are offsets, and changed ones have a copy."""

    gates: np.ndarray  # "both hold", "just one holds", two wires read, one written, and the one it copies
    gate_edges: np.ndarray  # the whole circuit comes first, and then each node's gates
    targets: np.ndarray  # a node whose update may change, with its wire and the copy
    target_edges: np.ndarray
    verdicts: np.ndarray  # for each node, a wire that the flip must not change, and its copy
    outputs: np.ndarray
    size: int


def moves_of(circuit: Circuit, kept: int) -> Moves:
    """Those that keep the value of the wire `kept`."""
    n, count = circuit.n, circuit.n + 2 + len(circuit.gates)
    gates = [[*_TERMS[operation], a, b, c, c] for c, (operation, a, b) in enumerate(circuit.gates, n + 2)]
    targets, gate_edges, target_edges, verdicts = list[list[int]](), [len(gates)], [0], []
    for bit in range(n):
        copies = {bit: count}
        gates.append([*_TERMS[operator.xor], bit, circuit.true, count, bit])
        for wire, (operation, a, b) in enumerate(circuit.gates, n + 2):
            if a in copies or b in copies:
                copies[wire] = count + len(copies)
                gates.append([*_TERMS[operation], copies.get(a, a), copies.get(b, b), copies[wire], wire])
        targets += ([node, wire, copies[wire]] for node, wire in enumerate(circuit.outputs) if wire in copies)
        verdicts.append([kept, copies.get(kept, kept)])
        gate_edges.append(len(gates))
        target_edges.append(len(targets))
    table = np.array(gates, np.uint64)
    table[:, 2:] *= _BYTES
    return Moves(
        table,
        np.array(gate_edges),
        np.array(targets, np.uint64).reshape(-1, 3) * _BYTES,
        np.array(target_edges),
        np.array(verdicts, np.uint64) * _BYTES,
        np.array(circuit.outputs, np.uint64) * _BYTES,
        2 * count * BYTES,
    )


@part
def _run(gates: np.ndarray, begin: int, end: int, wires: np.ndarray) -> None:
    for gate in range(begin, end):
        both, one = np.uint8(gates[gate, 0]), np.uint8(gates[gate, 1])
        a, b, c = gates[gate, 2], gates[gate, 3], gates[gate, 4]
        for j in range(_BYTES):
            x, y = wires[a + j], wires[b + j]
            wires[c + j] = (x & y & both) | ((x ^ y) & one)


@part
def _load(moves: Moves, state: np.ndarray, wires: np.ndarray) -> None:
    size = np.uint64(len(state))
    for i in range(size):
        wires[i] = state[i]
    for j in range(_BYTES):
        wires[size + j], wires[size + _BYTES + j] = 0, 255
    _run(moves.gates, np.int64(0), moves.gate_edges[0], wires)


@part
def _update(moves: Moves, wires: np.ndarray, image: np.ndarray) -> None:
    for node in range(len(moves.outputs)):
        a, c = moves.outputs[node], np.uint64(node) * _BYTES
        for j in range(_BYTES):
            image[c + j] = wires[a + j]


@part
def _sweep(
    moves: Moves,
    wires: np.ndarray,
    image: np.ndarray,
    later: np.ndarray,
    costs: np.ndarray,
    later_costs: np.ndarray,
    thresholds: np.ndarray,
    seed: np.ndarray,
) -> None:
    """Try each node of the state in `wires`, between the `image` of the one before and the `later` one."""
    gates, targets = moves.gates, moves.targets
    more, taken = np.empty(POPULATION, np.int16), np.empty(BYTES, np.uint8)
    passes = np.empty(POPULATION, np.uint8)
    for bit in range(len(moves.outputs)):
        begin, end, own = moves.gate_edges[bit], moves.gate_edges[bit + 1], np.uint64(bit) * _BYTES
        _run(gates, begin, end, wires)
        for k in range(POPULATION):
            more[k] = 0
        for target in range(moves.target_edges[bit], moves.target_edges[bit + 1]):
            node, old, new = targets[target, 0], targets[target, 1], targets[target, 2]
            for b in range(8):
                mask, first = np.uint8(1 << b), np.uint64(b) * _BYTES
                for j in range(_BYTES):
                    wanted = later[node + j]
                    more[first + j] += np.int16((wires[new + j] ^ wanted) & mask != 0) - np.int16(
                        (wires[old + j] ^ wanted) & mask != 0
                    )
        window = random_word(seed) % np.uint64(len(thresholds) - POPULATION)
        for b in range(8):
            mask, first = np.uint8(1 << b), np.uint64(b) * _BYTES
            for j in range(_BYTES):
                path = first + j
                change = -costs[path] if (wires[own + j] ^ image[own + j]) & mask else costs[path]
                change += later_costs[path] * np.float32(more[path])
                passes[path] = mask * (change < thresholds[window + path])
        old, new = moves.verdicts[bit, 0], moves.verdicts[bit, 1]
        for j in range(_BYTES):
            passed = passes[j]
            for b in range(1, 8):
                passed |= passes[np.uint64(b) * _BYTES + j]
            taken[j] = passed & ~(wires[old + j] ^ wires[new + j])
        for gate in range(begin, end):
            new, old = gates[gate, 4], gates[gate, 5]
            for j in range(_BYTES):
                wires[old + j] ^= (wires[old + j] ^ wires[new + j]) & taken[j]


@kernel
def move(
    paths: np.ndarray,
    costs: np.ndarray,
    free: Moves,
    bound: Moves,
    thresholds: np.ndarray,
    seed: np.ndarray,
    sweeps: int,
    flips: np.ndarray,
) -> None:
    """Sweep over all slices but the first, of which the last two are `bound`. Then count the `flips`.

    `costs` has the price of a flip by gap and path, and a last row of zeros.
    """
    last, wires, image = len(paths) - 1, np.empty(bound.size, np.uint8), np.empty_like(paths[0])
    for sweep in range(sweeps + 1):
        for time in range(last + 1):
            moves, state = bound if time >= last - 1 and sweep < sweeps else free, paths[time]
            _load(moves, state, wires)
            if time and sweep < sweeps:
                later = paths[min(time + 1, last)]
                _sweep(moves, wires, image, later, costs[time - 1], costs[time], thresholds, seed)
                for i in range(len(state)):
                    state[i] = wires[i]
            elif time:
                counts = flips[time - 1]
                for k in range(POPULATION):
                    counts[k] = 0
                for node in range(len(free.outputs)):
                    at = np.uint64(node) * _BYTES
                    for b in range(8):
                        mask, first = np.uint8(1 << b), np.uint64(b) * _BYTES
                        for j in range(_BYTES):
                            counts[first + j] += (state[at + j] ^ image[at + j]) & mask != 0
            _update(moves, wires, image)


@kernel
def replace(planes: np.ndarray, dead: np.ndarray, parents: np.ndarray) -> None:
    """Overwrite some paths with copies of others."""
    for plane in planes:
        for k in range(len(dead)):
            child, parent = np.uint64(dead[k]), np.uint64(parents[k])
            value = plane[parent % _BYTES] >> parent // _BYTES & _ONE
            place = child // _BYTES
            plane[child % _BYTES] = plane[child % _BYTES] & ~(_ONE << place) | value << place


@kernel
def quantiles(sums: np.ndarray, flips: np.ndarray, aims: np.ndarray) -> None:
    """Turn each aim, a uniform number, into a place in the distribution function ``sums[flips]``."""
    for gap in range(len(flips)):
        for k in range(flips.shape[1]):
            place = 0
            while sums[flips[gap, k], place] <= aims[gap, k]:
                place += 1
            aims[gap, k] = place
