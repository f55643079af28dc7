"""A step as a list of its entries. Most kinds of step need only make one of these."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import fmpq
from numpy.typing import DTypeLike

from nbnexact.algebra import scalars
from nbnexact.algebra.arrays import objects, packed
from nbnexact.algebra.graphs import Graph
from nbnexact.algebra.limbs import Limbs
from nbnexact.algebra.rationals import nearest_float
from nbnexact.algebra.scalars import Scalar
from nbnexact.steps import fixed_point as steppers
from nbnexact.steps.clock import Clock
from nbnexact.steps.floats import sparse_flow
from nbnexact.steps.floats.flow import COMPILE_FROM_STATES
from nbnexact.steps.groups import Groups, mask_of
from nbnexact.steps.step import Convert, Entries, Step, encoded

COMMON_SHARE = 1e-4  # of a state's likeliest move; rarer moves do not count as a way out
SETTLING_STEPS = 12


def is_live(vector: np.ndarray) -> np.ndarray:
    """False only at plain zeros: a series with no known term equals 0, but must be carried on."""
    if vector.dtype != object:
        return vector != 0
    return np.array([type(value) is not int or value != 0 for value in vector.tolist()], bool)


class SparseStep(Step):
    """Edge k of the graph has the chance ``palette[codes[k]]``. Staying put is an edge like any other."""

    def __init__(
        self, graph: Graph, codes: np.ndarray, palette: Sequence[Scalar], clock: Clock = Step.clock
    ) -> None:
        self.graph, self.codes, self.palette, self.clock = graph, codes, list(palette), clock
        self.size, self.work = graph.size, float(len(codes) + graph.size)

    @classmethod
    def of(cls, size: int, entries: Entries, clock: Clock = Step.clock) -> SparseStep:
        return cls(Graph.of_rows(size, entries.rows, entries.columns), entries.codes, entries.palette, clock)

    @classmethod
    def of_matrix(cls, matrix: np.ndarray, clock: Clock = Step.clock) -> SparseStep:
        rows, columns = np.indices(matrix.shape).reshape(2, -1)
        return cls.of(len(matrix), Entries.of(rows, columns, matrix.ravel()), clock)

    @classmethod
    def of_moves(
        cls,
        size: int,
        sources: np.ndarray,
        targets: np.ndarray,
        chances: np.ndarray,
        continuous: bool = False,
    ) -> SparseStep:
        """Each state keeps what its moves leave of 1. In continuous time the chances are rates."""
        exits, states, clock = np.zeros(size, object), np.arange(size), Clock()
        np.add.at(exits, sources, chances)
        if continuous:
            numeric = all(isinstance(rate, int | fmpq) for rate in exits)
            clock = Clock(fmpq(max(exits) or 1) if numeric else fmpq(1))
        values = np.concatenate([chances, -exits])
        values = values if clock.tick == 1 else values * clock.tick
        values[len(chances) :] += 1
        return cls.of(size, Entries.of(np.append(sources, states), np.append(targets, states), values), clock)

    def continued(self, after: SparseStep, entries: np.ndarray) -> SparseStep:
        """On the states of both. Those of closed class k move straight to ``entries[k]`` of `after`."""
        graph, ends = self.graph, self.graph.closed_classes
        members = np.concatenate(ends)
        rows, edges = graph.edges_of(members)
        firsts, surplus = graph.bounds[members], edges[1:][rows[1:] == rows[:-1]]
        kinds, palette = encoded([*self.palette, *after.palette, self.palette[0] * 0 + 1])
        kinds = kinds.astype(np.min_scalar_type(len(palette)))
        codes = np.concatenate([kinds[self.codes], kinds[len(self.palette) :][after.codes]])
        targets = np.concatenate([graph.targets, after.graph.targets + self.size])
        codes[firsts], targets[firsts] = kinds[-1], self.size + np.repeat(entries, [*map(len, ends)])
        counts = np.concatenate([[0], np.diff(graph.bounds), np.diff(after.graph.bounds)])
        counts[members + 1] = 1
        if len(surplus):
            targets, codes = np.delete(targets, surplus), np.delete(codes, surplus)
        joined = Graph(np.cumsum(counts), targets)
        joined.closed_classes = [members + self.size for members in after.graph.closed_classes]
        return SparseStep(joined, codes, palette, self.clock)

    def keeping(self, edges: np.ndarray) -> SparseStep:
        return SparseStep(self.graph.keeping(edges), self.codes[edges], self.palette, self.clock)

    def moves(self, rows: np.ndarray) -> Entries:
        """Its rows are numbered by their places in `rows`."""
        places, edges = self.graph.edges_of(rows)
        return Entries(places, self.graph.targets[edges], self.codes[edges], self.palette)

    @property
    def numbers(self) -> Sequence[Scalar]:
        return self.palette

    @cached_property
    def degree(self) -> int:
        return max(map(scalars.degree_of, self.palette), default=0)

    def converted(self, convert: Convert) -> SparseStep:
        return SparseStep(self.graph, self.codes, [*map(convert, self.palette)], self.clock)

    def whole(self) -> tuple[SparseStep, int]:
        scale = scalars.common_denominator(self.palette)
        return self.converted(lambda value: scalars.scaled_whole(value, scale)), scale

    def _values(self, dtype: DTypeLike, codes: np.ndarray) -> np.ndarray:
        return packed(self.palette).astype(dtype)[codes]

    def _product(self, vector: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        live, result = is_live(vector)[sources], np.zeros_like(vector)
        np.add.at(result, targets[live], vector[sources[live]] * self._values(vector.dtype, self.codes[live]))
        return result

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self._product(vector, self.graph.sources, self.graph.targets)

    def times_column(self, vector: np.ndarray) -> np.ndarray:
        return self._product(vector, self.graph.targets, self.graph.sources)

    def block(self, rows: np.ndarray, columns: np.ndarray, dtype: DTypeLike = object) -> np.ndarray:
        places, targets, codes, _ = self.moves(rows)
        column = Groups.of_states(columns, self.size).labels[targets]
        matrix = np.zeros((len(rows), len(columns) + 1), dtype)
        matrix[places, column] = self._values(dtype, codes)
        return matrix[:, :-1]

    def sums(self, rows: np.ndarray, owners: np.ndarray, groups: Groups) -> Entries:
        moves = self.moves(rows)
        return Entries.of(owners[moves.rows], groups.labels[moves.columns], moves.values)

    def summing_seconds(self, rows: int) -> float:
        return 3e-6 * self.work * rows / self.size

    def flow(self, steps: int = 0) -> sparse_flow.SparseFlow:
        return sparse_flow.SparseFlow(self.graph, self.codes, self.palette, steps)

    def stream(self, number: Convert) -> _Stream:
        return _Stream([self.coefficient(power).converted(number) for power in range(self.degree + 1)])

    def coefficient(self, power: int) -> SparseStep:
        part = self.converted(
            lambda value: value[power] if scalars.is_polynomial(value) else value * (not power)
        )
        return part.keeping(np.array([value != 0 for value in part.palette], bool)[self.codes])

    def fixed_point(self, limbs: Limbs) -> steppers.IntegerStepper:
        return steppers.IntegerStepper(self, limbs)

    @cached_property
    def is_complete(self) -> bool:
        full = self.size * (self.size - 1)
        return len(self.codes) >= full and int((self.graph.sources != self.graph.targets).sum()) == full

    def next(self, states: np.ndarray) -> np.ndarray:
        reached = np.zeros_like(states)
        reached[self.graph.targets[np.repeat(states, np.diff(self.graph.bounds))]] = True
        return reached

    def previous(self, states: np.ndarray) -> np.ndarray:
        hits = np.concatenate([[0], np.cumsum(states[self.graph.targets], dtype=np.int32)])
        return np.diff(hits[self.graph.bounds]) > 0

    def closure(
        self, states: np.ndarray, within: np.ndarray | bool = True, backward: bool = False
    ) -> np.ndarray:
        return self.graph.closure(states, within | states, backward)

    def closed_classes(self, within: np.ndarray, most: int | None = None) -> Groups:
        classes = [members for members in self.graph.closed_classes if within[members[0]]][:most]
        labels = np.full(self.size, len(classes), np.int32)
        for label, members in enumerate(classes):
            labels[members] = label
        return Groups(labels, len(classes) + 1)

    @cached_property
    def _noiseless(self) -> SparseStep:
        if not any(map(scalars.is_polynomial, self.palette)):
            return self
        part = self.converted(scalars.at_zero)
        return part.keeping(np.array([value != 0 for value in part.palette], bool)[self.codes])

    def noiseless(self) -> SparseStep:
        return self._noiseless

    def anchors(self, region: np.ndarray) -> np.ndarray:
        return self._anchors(self._noiseless.graph, region)

    def _anchors(self, graph: Graph, region: np.ndarray) -> np.ndarray:
        held = (members for members in graph.closed_classes if region[members].all())
        return np.array([self._busiest(members) for members in held], np.int64)

    @cached_property
    def _floats(self) -> np.ndarray:
        """With symbols, only the graph is known."""
        if any(map(scalars.is_polynomial, self.palette)):
            return np.ones(len(self.palette))
        return objects(nearest_float, self.palette).astype(float)

    @property
    def is_even(self) -> bool:
        """True only if no move is rare."""
        return bool(self._floats.min(initial=1, where=self._floats > 0) >= COMMON_SHARE)

    def traps(self, region: np.ndarray) -> np.ndarray:
        if self.is_even:
            return self.anchors(region)
        sources, likeliest = self.graph.sources, np.zeros(self.size)
        chances = self._floats[self.codes] * (sources != self.graph.targets)
        np.maximum.at(likeliest, sources, chances)
        return self._anchors(self.graph.keeping(chances >= COMMON_SHARE * likeliest[sources]), region)

    def _busiest(self, members: np.ndarray) -> int:
        if len(members) <= 2:
            return int(members[0])
        if len(members) > max(self.size // 8, COMPILE_FROM_STATES) and not self.degree:
            flow, inside = self.flow(), mask_of(members, self.size)
            weights = 1.0 * inside
            for _ in range(SETTLING_STEPS):
                weights += flow.step(weights) * inside
            return int(weights.argmax())
        places, targets, codes, _ = self.moves(members)
        targets, chances = Groups.of_states(members, self.size).labels[targets], self._floats[codes]
        weights = np.ones(len(members))
        for _ in range(SETTLING_STEPS):
            weights += np.bincount(targets, weights[places] * chances, len(members) + 1)[:-1]
        return int(members[weights.argmax()])

    def home(self, region: np.ndarray) -> int:
        return self._busiest(np.flatnonzero(region))


class _Stream:
    def __init__(self, by_power: list[SparseStep]) -> None:
        self._by_power = by_power
        self._owed = deque(np.zeros(by_power[0].size, object) for _ in by_power)

    def run(self, vector: np.ndarray | None) -> np.ndarray:
        if vector is None:
            return self._owed[0]
        due = deque(owed + step.times(vector) for owed, step in zip(self._owed, self._by_power, strict=True))
        self._owed = due
        due.append(np.zeros_like(vector))
        return due.popleft()
