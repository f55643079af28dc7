"""The short cuts of large graphs, forced onto small ones, against a transitive closure."""

import numpy as np
import pytest

from nbnexact.algebra import graphs


@pytest.mark.parametrize("scans", [1, 16])
@pytest.mark.parametrize("density", [0.02, 0.05, 0.2])
def test_searches_agree_with_the_transitive_closure(density, scans, monkeypatch):
    monkeypatch.setattr(graphs, "COMPILE_FROM_EDGES", 0)
    monkeypatch.setattr(graphs, "MOST_SCANS", scans)
    size, random = 30, np.random.default_rng(0)
    for _ in range(40):
        edges = (random.random((size, size)) < density) & (random.random((size, 1)) < 0.95)
        edges |= np.diag(random.random(size) < 0.5)
        reaches = np.linalg.matrix_power(edges | np.eye(size, dtype=bool), size)
        graph, classes = graphs.Graph.of_rows(size, *np.nonzero(edges)), reaches & reaches.T
        closed = {tuple(np.flatnonzero(row)) for row in classes[(classes == reaches).all(axis=1)]}
        assert [*map(tuple, graph.closed_classes)] == sorted(closed)
        assert graph.is_tangled == (classes.sum(axis=1).max() >= size // 4 + 2)
        found = graph.closure(np.arange(size) < 2, np.ones(size, bool), True)
        assert (found == reaches[:, :2].any(axis=1)).all()
