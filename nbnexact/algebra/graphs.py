"""Communicating classes of a directed graph."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nbnexact.support import compiler
from nbnexact.support.tiles import taken

COMPILE_FROM_EDGES = 300_000
MOST_SCANS = 16  # these together cost less than reversing the edges
FEW_VERTICES = 128  # these are not worth loading SciPy for


class Graph:
    """The edges of vertex v go to ``targets[bounds[v]:bounds[v + 1]]``, each at most once."""

    def __init__(self, bounds: np.ndarray, targets: np.ndarray) -> None:
        self.bounds, self.targets, self.size = bounds, targets, len(bounds) - 1
        self._is_large = len(targets) > COMPILE_FROM_EDGES

    @classmethod
    def of_rows(cls, size: int, sources: np.ndarray, targets: np.ndarray) -> Graph:
        """From edges whose sources rise."""
        return cls(np.searchsorted(sources, np.arange(size + 1)), targets.astype(np.int32))

    @property
    def sources(self) -> np.ndarray:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.bounds))

    def edges_of(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each edge from these vertices: the place of its source among them, and its own number."""
        counts = self.bounds[vertices + 1] - self.bounds[vertices]
        places = np.repeat(np.arange(len(vertices)), counts)
        return places, np.arange(len(places)) + (self.bounds[vertices] - np.cumsum(counts) + counts)[places]

    @cached_property
    def crowd(self) -> int:
        """The most edges into one vertex."""
        counts = np.zeros(self.size, np.int32)
        np.add.at(counts, self.targets, np.int32(1))
        return int(counts.max())

    def keeping(self, edges: np.ndarray) -> Graph:
        return Graph(np.concatenate([[0], np.cumsum(edges)])[self.bounds], self.targets[edges])

    @cached_property
    def _reversed(self) -> Graph:
        order = np.argsort(self.targets, kind="stable")
        return Graph.of_rows(self.size, self.targets[order], self.sources[order])

    def closure(self, vertices: np.ndarray, within: np.ndarray, backward: bool) -> np.ndarray:
        """`vertices`, and all that they lead to (or that leads to them) through `within`. All are masks."""
        found = vertices.copy()
        if backward and self._is_large:
            scan = compiler.kernel(_scan_back, True)
            waiting = np.flatnonzero(within & ~found)[::-1].astype(np.uint32)
            for _ in range(MOST_SCANS):
                if (left := scan(self.bounds, self.targets, waiting, found)) == len(waiting):
                    return found
                waiting = waiting[:left]
        graph, search = self._reversed if backward else self, compiler.kernel(_search, self._is_large)
        search(graph.bounds, graph.targets, within, found, np.empty(self.size, np.int32))
        return found

    @cached_property
    def is_tangled(self) -> bool:
        """Whether one communicating class is a good part of the graph."""
        least = self.size // 4 + 2
        if self._is_large:  # two searches are quicker than finding every class
            middle = np.arange(self.size) == self.size // 2
            ahead = self.closure(middle, np.ones(self.size, bool), False)
            if np.count_nonzero(self.closure(middle, ahead, True)) >= least:
                return True
        return bool(self.sizes.max() >= least)

    @cached_property
    def components(self) -> np.ndarray:
        """The communicating class of each vertex. No edge leads to a class of a lower number."""
        if self.size <= FEW_VERTICES:
            return self._few_components()
        from scipy.sparse import csgraph, csr_array

        present = np.broadcast_to(1.0, len(self.targets))
        matrix = csr_array(
            (present, self.targets, self.bounds.astype(np.int32)), shape=(self.size, self.size)
        )
        count, labels = csgraph.connected_components(matrix, connection="strong")
        return count - 1 - labels  # Pearce's algorithm finishes the last class first; this is checked later

    def _few_components(self) -> np.ndarray:
        reaches = np.eye(self.size, dtype=np.float32)
        reaches[self.sources, self.targets] = 1
        for _ in range(self.size.bit_length()):
            reaches = np.minimum(reaches @ reaches, 1)
        firsts = (reaches * reaches.T).argmax(axis=1)
        return np.unique(firsts - self.size * reaches.sum(axis=1).astype(int), return_inverse=True)[1]

    @cached_property
    def sizes(self) -> np.ndarray:
        """Of the communicating classes."""
        return np.bincount(self.components)

    @cached_property
    def order(self) -> np.ndarray:
        """The vertices, class by class."""
        return np.argsort(self.components, kind="stable").astype(np.int32)

    @cached_property
    def is_recurrent(self) -> np.ndarray:
        """For each vertex, whether no edge leaves its class."""
        own, other = self.components.repeat(np.diff(self.bounds)), taken(self.components, self.targets)
        if (other < own).any():
            raise AssertionError("SciPy no longer numbers strong components in topological order")
        closed = np.ones(len(self.sizes), bool)
        closed[own[other > own]] = False
        return closed[self.components]

    def _by_class(self, vertices: np.ndarray) -> list[np.ndarray]:
        vertices = vertices[np.argsort(self.components[vertices], kind="stable")].astype(np.int32)
        return np.split(vertices, np.flatnonzero(np.diff(self.components[vertices])) + 1)

    @cached_property
    def closed_classes(self) -> list[np.ndarray]:
        """The communicating classes that no edge leaves, ordered by their least vertex."""
        if self._is_large:  # most often every walk ends in a single vertex
            lone = np.flatnonzero(np.diff(self.bounds) == 1)
            ends = np.diff(self.bounds) == 0
            ends[lone] = self.targets[self.bounds[lone]] == lone
            if ends.any() and self.closure(ends, np.ones(self.size, bool), True).all():
                return list(np.flatnonzero(ends).astype(np.int32)[:, None])
        return sorted(self._by_class(np.flatnonzero(self.is_recurrent)), key=lambda members: members[0])

    def classes_in_order(self) -> list[np.ndarray]:
        return self._by_class(np.arange(len(self.is_recurrent)))  # which also checks the order

    def with_edges(self, sources: np.ndarray, targets: np.ndarray) -> Graph:
        """With some more distinct edges, whose sources rise. It may have them already."""
        vertices = np.unique(sources).astype(np.int64)
        places, edges = self.edges_of(vertices)
        known = vertices[places] * self.size + self.targets[edges]
        new = ~np.isin(sources.astype(np.int64) * self.size + targets, known)
        bounds = self.bounds + np.cumsum(np.bincount(sources[new] + 1, minlength=self.size + 1))
        return Graph(bounds, np.insert(self.targets, self.bounds[sources[new]], targets[new]))


def _search(
    bounds: np.ndarray, targets: np.ndarray, within: np.ndarray, found: np.ndarray, stack: np.ndarray
) -> None:
    """One scan takes the vertices in their order, which suits the cache. Those found behind it wait."""
    for scanned in range(len(found)):
        stack[0], waiting = scanned, int(found[scanned])
        while waiting:
            waiting -= 1
            vertex = stack[waiting]
            for edge in range(bounds[vertex], bounds[vertex + 1]):
                target = targets[edge]
                if not found[target] and within[target]:
                    found[target], stack[waiting] = True, target
                    waiting += int(target < scanned)


def _scan_back(bounds: np.ndarray, targets: np.ndarray, waiting: np.ndarray, found: np.ndarray) -> int:
    """Find the waiting vertices with an edge to one that is found. Counts the rest, and moves them up."""
    left = 0
    for vertex in waiting:
        leads = False
        for edge in range(np.uint64(bounds[vertex]), np.uint64(bounds[vertex + 1])):
            leads |= found[np.uint32(targets[edge])]
        found[vertex], waiting[left] = leads, vertex
        left += int(not leads)
    return left


def closed_classes(count: int, sources: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
    """From edges in any order, which may repeat."""
    return Graph.of_rows(
        count, *np.divmod(np.unique(sources.astype(np.int64) * count + targets), count)
    ).closed_classes
