"""Binary decision diagrams: to count a set of states and draw evenly from it, however small it is."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from nbnexact.logic import gates
from nbnexact.logic.attractors import wide_states
from nbnexact.logic.attractors.circuit import Circuit
from nbnexact.logic.places import Place
from nbnexact.steps.sampler import circuits

MOST_ENTRIES = 300_000


class _Vertices:
    """For all wires of a circuit. Vertices 0 and 1 are false and true; others ask for ``order[level]``."""

    def __init__(self, circuit: Circuit, order: Sequence[int]) -> None:
        n, self.order = circuit.n, order
        self.table = [(n, 0, 0), (n, 1, 1)]  # a level, and where off and on lead
        self._known: dict[tuple[object, int, int], int] = {}
        self.wires = [*(self._vertex(order.index(bit), 0, 1) for bit in range(n)), 0, 1]
        for operation, first, second in circuit.gates:
            self.wires.append(self.apply(operation, self.wires[first], self.wires[second]))

    def _vertex(self, level: int, off: int, on: int) -> int:
        if off != on and (level, off, on) not in self._known:
            self._known[level, off, on] = len(self.table)
            self.table.append((level, off, on))
        return off if off == on else self._known[level, off, on]

    def apply(self, operation: Callable[[int, int], int], first: int, second: int) -> int:
        first, second = sorted((first, second))
        if second < 2:
            return operation(first, second)
        if first < 2 and (operation is not operator.xor or not first):
            return second if operation(first, 0) != operation(first, 1) else first
        if (operation, first, second) not in self._known:
            if len(self._known) > MOST_ENTRIES:
                raise OverflowError
            level = min(self.table[first][0], self.table[second][0])
            sides = [self.table[v][1:] if self.table[v][0] == level else (v, v) for v in (first, second)]
            off, on = (self.apply(operation, *pair) for pair in zip(*sides, strict=True))
            self._known[operation, first, second] = self._vertex(level, off, on)
        return self._known[operation, first, second]

    def composed(
        self, root: int, inputs: Sequence[int], join: Callable[..., int], constants: tuple[int, int] = (0, 1)
    ) -> int:
        """The function at `root`, of an input for each bit, as vertices or wires: whichever `join` makes."""
        below = {root}
        for vertex in range(root, 1, -1):
            if vertex in below:
                below.update(self.table[vertex][1:])
        made = dict(enumerate(constants))
        for vertex in sorted(below - {0, 1}):
            level, off, on = self.table[vertex]
            asked = inputs[self.order[level]]
            sides = (join(operator.xor, asked, made[1]), made[off]), (asked, made[on])
            made[vertex] = join(operator.or_, *(join(operator.and_, *side) for side in sides))
        return made[root]

    # These are asked for once the last vertex is made.

    @cached_property
    def counts(self) -> list[int]:
        counts = [0, 1 << len(self.order)]
        for _, off, on in self.table[2:]:
            counts.append((counts[off] + counts[on]) // 2)
        return counts

    @cached_property
    def for_drawing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The order and the table as arrays, and each vertex's chance of on."""
        chances = [self.counts[on] / (self.counts[off] + self.counts[on] or 1) for _, off, on in self.table]
        return np.array(self.order, np.uint64), np.array(self.table), np.array(chances)


class Diagram:
    """A set of states. The constructors give None if it would be too large."""

    def __init__(self, vertices: _Vertices, root: int) -> None:
        self._vertices, self._root, self.n = vertices, root, len(vertices.order)
        self.count = vertices.counts[root]

    @classmethod
    def of(cls, nodes: Sequence[str], place: Place) -> Diagram | None:
        n, circuit = len(nodes), circuits.blank(nodes)
        output = circuits.union(circuit, place.states, place.rules)
        output = circuits.negation(circuit, output) if place.inverted else output
        # Nodes that a rule mentions together stay together, which keeps the diagram small.
        mentioned = [n - 1 - nodes.index(name) for rule in place.rules for name in gates.names_in(rule)]
        try:
            vertices = _Vertices(circuit, list(dict.fromkeys([*mentioned, *range(n)]))[::-1])
        except (OverflowError, RecursionError):
            return None
        return cls(vertices, vertices.wires[output])

    @classmethod
    def sides(
        cls, rules: Mapping[str, gates.Rule], attractors: Iterable[int]
    ) -> tuple[Diagram, Diagram] | None:
        """The states that the rules take to these states of whole attractors, and all the others."""
        circuit = Circuit(rules)
        wire = circuits.union(circuit, attractors)
        try:
            vertices = _Vertices(circuit, range(circuit.n)[::-1])
            root, update = vertices.wires[wire], [vertices.wires[output] for output in circuit.outputs]
            while (wider := vertices.composed(root, update, vertices.apply)) != root:
                root = wider
            rest = vertices.apply(operator.xor, root, 1)
        except (OverflowError, RecursionError):
            return None
        return cls(vertices, root), cls(vertices, rest)

    def wire(self, circuit: Circuit) -> int:
        """The wire that holds on the set, whose gates are added."""
        return self._vertices.composed(self._root, range(self.n), circuit.join, (circuit.false, circuit.true))

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        order, table, chances = self._vertices.for_drawing
        rows, at = wide_states.random_rows(count, self.n, random), np.full(count, self._root)
        while len(going := np.flatnonzero(at > 1)):
            here = at[going]
            values = (random.random(len(going)) < chances[here]).astype(np.uint64)
            words, places = np.divmod(order[table[here, 0]], np.uint64(64))
            rows[going, words] = rows[going, words] & ~(np.uint64(1) << places) | values << places
            at[going] = table[here, 1 + values.astype(int)]
        return rows
