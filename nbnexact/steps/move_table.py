"""A random update as a sparse step, on all states or on those that a start can reach."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from flint import fmpq

from nbnexact.algebra import scalars
from nbnexact.algebra.graphs import Graph
from nbnexact.algebra.scalars import Scalar
from nbnexact.logic import gates
from nbnexact.logic.places import holds
from nbnexact.steps.clock import Clock
from nbnexact.steps.moves import Cases, Timing
from nbnexact.steps.sparse import SparseStep
from nbnexact.steps.step import encoded
from nbnexact.support import compiler, limits
from nbnexact.support.errors import UndefinedError
from nbnexact.support.progress import Progress

BYTES_PER_STATE, BYTES_PER_MOVE = 250.0, 20.0  # with the work that follows
BYTES_PER_PRODUCT = 100.0  # while the chances of independent nodes are multiplied out
STATES_AT_A_TIME = 1 << 12  # their rows stay in the cache
MOST_TESTED_INPUTS, MOST_MAPPED_NODES = 16, 28
REMEDY = "start from fewer states, hold some nodes with fix(), or estimate with nbn.sampled()"


class Coded(NamedTuple):
    """An array of few distinct exact values: entry k is ``palette[codes[k]]``."""

    codes: np.ndarray
    palette: list[Scalar]

    def joined(self, other: Coded, operation: Callable[[Scalar, Scalar], Scalar]) -> Coded:
        width = len(other.palette)
        span = len(self.palette) * width
        pairs = self.codes.astype(np.min_scalar_type(span)) * width + other.codes
        if span < max(len(pairs), 1 << 16):
            met = np.zeros(span, bool)
            met[pairs] = True
            present, places = np.flatnonzero(met), np.arange(span)
            places[present] = np.arange(len(present))
            places *= met
        else:
            present, pairs = np.unique(pairs, return_inverse=True)
            places = np.arange(len(present))
        limits.require(f"a step with {len(present):,} different chances", REMEDY, seconds=3e-5 * len(present))
        same, palette = encoded(
            operation(self.palette[k // width], other.palette[k % width]) for k in present.tolist()
        )
        return Coded(same.astype(np.min_scalar_type(len(palette)))[places][pairs], palette)

    def mapped(self, function: Callable[[Scalar], Scalar]) -> Coded:
        return Coded(self.codes, [*map(function, self.palette)])

    def where(self, test: Callable[[Scalar], bool]) -> np.ndarray:
        passes = np.array([test(value) for value in self.palette], bool)
        failing = np.flatnonzero(~passes).tolist()
        return self.codes != failing[0] if len(failing) == 1 else passes[self.codes]


def _filled(size: int, value: Scalar) -> Coded:
    return Coded(np.zeros(size, np.uint8), [value])


class _Weights:
    """Evaluates cases on an array of states."""

    def __init__(self, nodes: Sequence[str], states: np.ndarray) -> None:
        self.bits = {name: 1 << after for after, name in enumerate(reversed(nodes))}
        self._values = {name: np.packbits(states & bit != 0) for name, bit in self.bits.items()}
        self._size, self._true = len(states), np.full(-(-len(states) // 8), 255, np.uint8)

    def _any(self, rules: Iterable[gates.Rule]) -> np.ndarray:
        """1 where any of the rules holds. Eight states share a byte until the end."""
        found = (gates.evaluate(rule, self._values.__getitem__, self._true) for rule in rules)
        return np.unpackbits(reduce(operator.or_, found, ~self._true), count=self._size)

    def positive(self, cases: Cases) -> np.ndarray:
        return self._any(rule for rule, weight in cases if weight).view(bool)

    def __call__(self, cases: Cases) -> Coded:
        """Cases of one weight are counted, which is far quicker than joining them."""
        kinds, weights = encoded(weight for _, weight in cases)
        parts, by_kind = [], [list[gates.Rule]() for _ in weights]
        for (rule, _), kind in zip(cases, kinds.tolist(), strict=True):
            by_kind[kind].append(rule)
        for weight, rules in zip(weights, by_kind, strict=True):
            counts = np.zeros(self._size, np.min_scalar_type(len(rules)))
            for rule in rules:
                counts += self._any([rule])
            least, most = int(counts.min()), int(counts.max())
            parts.append(Coded(counts - least, [weight * count for count in range(least, most + 1)]))
        return _total(parts) if parts else _filled(self._size, fmpq(0))


def _total(parts: Sequence[Coded]) -> Coded:
    """By halves, since the palettes grow as they are joined."""
    half = len(parts) // 2
    return _total(parts[:half]).joined(_total(parts[half:]), operator.add) if half else parts[0]


def forgets(name: str, cases: Cases, timing: Timing) -> bool:
    """Whether the node can come to one value from both, whatever the others are. False if it reads many."""
    others = list({read for rule, _ in cases for read in gates.names_in(rule)} - {name})
    if len(others) > MOST_TESTED_INPUTS:
        return False
    change = _Weights([name, *others], np.arange(2 << len(others)))(cases)
    can, must = (change.where(test).reshape(2, -1) for test in (bool, lambda weight: weight == 1))
    return bool(can.any(axis=0).all()) and not (timing is Timing.TOGETHER and must.all(axis=0).any())


def followed(cases: Mapping[str, Cases], listeners: Iterable[str], states: np.ndarray) -> np.ndarray:
    """With each of the `listeners`, which are off, turned on in its turn where it can rise."""
    nodes = list(cases)
    for name in listeners:
        rises = np.any([holds(rule, nodes, states) for rule, weight in cases[name] if weight], axis=0)
        states = np.where(rises, states | 1 << len(nodes) - 1 - nodes.index(name), states)
    return states


def _together(
    states: np.ndarray, factors: Iterator[tuple[int, Coded, Coded]]
) -> tuple[np.ndarray, np.ndarray, Coded]:
    """Rows, targets and chances, from each node's bit and its chances of staying and of changing."""
    rows, targets, chances = np.arange(len(states), dtype=np.int32), states, _filled(len(states), fmpq(1))
    for bit, stay, change in factors:
        kept, moved = (side.where(bool)[rows] for side in (stay, change))
        count = int(kept.sum()) + int(moved.sum())
        limits.require(f"a step with over {count:,} entries", REMEDY, memory=BYTES_PER_PRODUCT * count)
        sides = Coded(
            np.concatenate(
                [stay.codes[rows[kept]], change.codes[rows[moved]] + np.int32(len(stay.palette))]
            ).astype(np.uint32),
            stay.palette + change.palette,
        )
        chances = Coded(np.concatenate([chances.codes[kept], chances.codes[moved]]), chances.palette).joined(
            sides, operator.mul
        )
        rows, targets = (
            np.concatenate([rows[kept], rows[moved]]),
            np.concatenate([targets[kept], targets[moved] ^ bit]),
        )
    return rows, targets, chances


def _narrowed(states: np.ndarray, n: int) -> np.ndarray:
    return states.astype(np.int32, copy=False) if n < 32 else states


class _Found:
    """A growing set of states of n nodes: a bit for every state if there is room, and else a sorted list."""

    def __init__(self, n: int, first: np.ndarray) -> None:
        self._bits, self._list = (
            np.zeros(1 + (1 << n >> 3), np.uint8) if n <= MOST_MAPPED_NODES else None,
            first,
        )
        self.add(first)

    def add(self, states: np.ndarray) -> np.ndarray:
        """Returns those that are new, rising."""
        if self._bits is not None:
            marks = 1 << (states.astype(np.uint8) & 7)
            new = _distinct(states.compress(self._bits.take(states >> 3) & marks == 0))
            np.bitwise_or.at(self._bits, new >> 3, 1 << (new.astype(np.uint8) & 7))
            return new
        new = _distinct(states)
        new = new[self._list.take(np.searchsorted(self._list, new), mode="clip") != new]
        self._list = np.sort(np.concatenate([self._list, new]), kind="stable")
        return new


def _distinct(states: np.ndarray) -> np.ndarray:
    states = np.sort(states)
    return states[np.concatenate([[True], states[1:] != states[:-1]])[: len(states)]]


def reachable(cases: Mapping[str, Cases], timing: Timing, first: np.ndarray) -> np.ndarray:
    """The states that the rising `first` lead to, the nearest first: an order in which sweeps gain much."""
    nodes, moves, count, levels = list(cases), 0, len(first), []
    found = _Found(len(nodes), new := _narrowed(first, len(nodes)))
    with Progress("reachable states") as progress:
        while len(new):
            levels.append(new)
            weights = _Weights(nodes, new)
            if timing is Timing.TOGETHER:
                changes = ((weights.bits[name], weights(own)) for name, own in cases.items())
                onward = _together(new, ((bit, c.mapped(lambda w: 1 - w), c) for bit, c in changes))[1]
            else:
                onward = np.concatenate(
                    [new.compress(weights.positive(own)) ^ weights.bits[name] for name, own in cases.items()]
                )
            progress.advance(len(new))
            new = found.add(onward)
            moves, count = moves + len(onward), count + len(new)
            memory = count * (BYTES_PER_STATE + 2 * len(nodes)) + moves * BYTES_PER_MOVE
            limits.require(
                f"a chain on over {count:,} reachable states",
                REMEDY,
                memory=memory * (4 if new.dtype == object else 1),
            )
    return np.concatenate(levels, dtype=first.dtype)


def _finder(states: np.ndarray, n: int) -> Callable[[np.ndarray], np.ndarray]:
    """The places of some of `states`. If those are many, it counts bits in a table of all."""
    order = np.argsort(states, kind="stable").astype(np.int32)
    states = states[order]
    if n > 31 or len(states) << 12 < 1 << n:
        return lambda wanted: order.take(states.searchsorted(wanted))
    words = states >> 5
    firsts = np.flatnonzero(np.diff(words, prepend=-1))
    table = np.empty((1 + (1 << n >> 5), 2), np.uint32)
    table[words[firsts], 0] = firsts
    table[words[firsts], 1] = np.bitwise_or.reduceat(1 << (states & 31).view(np.uint32), firsts)

    def places(wanted: np.ndarray) -> np.ndarray:
        before, present = table.take(wanted >> 5, axis=0).T
        return order.take(before + np.bitwise_count(present & (1 << (wanted & 31).view(np.uint32)) - 1))

    return places


class MoveTable:
    """`cases` are those of some nodes that read no others, out of `node_count`."""

    def __init__(
        self, cases: Mapping[str, Cases], timing: Timing, node_count: int, states: np.ndarray | None
    ) -> None:
        self._timing, self._node_count, self._listed, n = timing, node_count, states is not None, len(cases)
        if states is None:
            limits.require(
                f"a random update on 2^{n} states",
                REMEDY,
                memory=(BYTES_PER_STATE + BYTES_PER_MOVE * n / 2) * 2.0**n,
            )
            states = np.arange(1 << n, dtype=np.int32)
        self._states, self._cases = _narrowed(states, n), cases

    @cached_property
    def _weights(self) -> _Weights:
        return _Weights(list(self._cases), self._states)

    def _finder(self) -> Callable[[np.ndarray], np.ndarray]:
        return _finder(self._states, len(self._cases)) if self._listed else lambda states: states

    @cached_property
    def _total(self) -> Coded:
        return self._weights([case for own in self._cases.values() for case in own])

    @cached_property
    def _clock(self) -> Clock:
        if self._timing is not Timing.CONTINUOUS:
            return Clock()
        totals = self._total.palette
        # With symbols no rate is the largest. Exact algebra does not mind a negative chance of staying.
        return Clock(fmpq(1) if any(map(scalars.is_polynomial, totals)) else max(totals) or fmpq(1))

    def _chance(self, weight: Coded) -> Coded:
        if self._timing is Timing.ONE_CHANGE:
            return weight.joined(self._total, lambda own, total: own / total if total else own)
        share = self._clock.tick if self._clock.is_continuous else fmpq(1, self._node_count)
        return weight.mapped(lambda value: value * share)

    def _one_at_a_time(self, cases: Mapping[str, Cases], stay: Coded) -> SparseStep:
        weights, places, states = self._weights, self._finder(), self._states
        parts = [stay, *(self._chance(weights(own)) for own in cases.values())]
        bits = np.array([0, *map(weights.bits.get, cases)], states.dtype)
        same, palette = encoded(value for part in parts for value in part.palette)
        firsts = np.cumsum([0, *(len(part.palette) for part in parts[:-1])])
        present = [part.where(bool) for part in parts]
        bounds = np.zeros(len(states) + 1, np.int64)
        np.cumsum(sum(present, np.zeros(len(states), np.min_scalar_type(len(parts)))), out=bounds[1:])
        targets, codes = (
            np.empty(bounds[-1], np.int32),
            np.empty(bounds[-1], np.min_scalar_type(len(palette))),
        )
        same, firsts = same.astype(codes.dtype), firsts.astype(np.min_scalar_type(len(same)))

        def fill(begin: int, end: int) -> None:
            for first in range(begin * STATES_AT_A_TIME, end * STATES_AT_A_TIME, STATES_AT_A_TIME):
                rows = slice(first, first + STATES_AT_A_TIME)
                taken = np.flatnonzero(np.array([mask[rows] for mask in present]).T)
                edges = slice(bounds[first], bounds[first] + len(taken))
                own = np.array([part.codes[rows] for part in parts]) + firsts[:, None]
                codes[edges] = same.take(own.T.take(taken))
                targets[edges] = places((states[rows, None] ^ bits).take(taken))

        compiler.in_parallel(fill, -(-len(states) // STATES_AT_A_TIME))
        return SparseStep(Graph(bounds, targets), codes, palette, self._clock)

    def _all_at_once(self, special: Mapping[str, tuple[Coded, Coded]]) -> SparseStep:
        weights = self._weights

        def factor(name: str) -> tuple[int, Coded, Coded]:
            change = weights(self._cases[name])
            stay, change = special.get(name, (change.mapped(lambda w: 1 - w), change))
            return weights.bits[name], stay, change

        rows, targets, chances = _together(self._states, map(factor, self._cases))
        order = np.argsort(rows, kind="stable")
        graph = Graph.of_rows(len(self._states), rows[order], self._finder()(targets[order]))
        return SparseStep(graph, chances.codes[order], chances.palette)

    @cached_property
    def _step(self) -> SparseStep:
        if self._timing is Timing.TOGETHER:
            return self._all_at_once({})
        return self._one_at_a_time(self._cases, self._chance(self._total).mapped(lambda chance: 1 - chance))

    def step(self) -> SparseStep:
        return self._step

    def slopes(self, name: str, cases: Cases) -> tuple[SparseStep, SparseStep]:
        """The derivative by the logarithm of a factor on these cases, as the first less the second."""
        if self._timing is Timing.ONE_CHANGE:
            raise UndefinedError(
                "with one change a step, the chances are not linear in the rates; use continuous time"
            )
        weight, nothing = self._weights(cases), _filled(len(self._states), fmpq(0))
        if self._timing is Timing.TOGETHER:
            return self._all_at_once({name: (nothing, weight)}), self._all_at_once({name: (weight, nothing)})
        return self._one_at_a_time({name: cases}, nothing), self._one_at_a_time({}, self._chance(weight))
