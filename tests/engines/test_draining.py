"""The ends of a walk by pushing its mass, against the gambler's ruin and dense rational solves."""

from fractions import Fraction

import numpy as np
import pytest
import reference
from chains import dense_chain as dense

import nbnexact as nbn
from nbnexact.engines.floats import context, draining


@pytest.fixture
def drained(monkeypatch):
    """For each attempt, whether it succeeded."""
    outcomes, table = [], draining.table

    def recorded(*arguments):
        outcomes.append((found := table(*arguments)) is not None)
        return found

    monkeypatch.setattr(context, "TINY_STATES", -1)
    monkeypatch.setattr(draining, "table", recorded)
    return outcomes


@pytest.mark.parametrize(
    ("size", "up", "is_drained"),
    [(5, Fraction(2, 5), True), (13, Fraction(1, 100), False), (101, Fraction(499, 1000), False)],
    ids=["quick", "a rare end", "slow"],
)
def test_the_gamblers_ruin(size, up, is_drained, drained):
    matrix = np.eye(size, k=1) * float(up) + np.eye(size, k=-1) * float(1 - up)
    matrix[[0, -1]] = np.eye(size)[[0, -1]]
    odds = (1 - up) / up
    wins = (odds ** (size // 2) - 1) / (odds ** (size - 1) - 1)
    law = nbn.Chain.from_matrix(matrix).stationary(size // 2)
    reference.assert_close(law, [1 - wins, *[0] * (size - 2), wins])
    assert drained == [is_drained]


@pytest.mark.parametrize("seed", range(8))
def test_random_chains_with_a_cycle_and_an_end_that_cannot_be_reached(seed, drained):
    random, counts = np.random.default_rng(seed), np.zeros((16, 16), int)
    counts[:10, :14] = random.integers(1, 9, (10, 14)) * (random.random((10, 14)) < 0.3)
    counts[range(10), range(1, 11)] = counts[[3, 5], [11, 12]] = 4
    counts[range(10, 16), [10, 11, 13, 12, 14, 15]] = 1
    matrix = counts.astype(object) * Fraction(1) / counts.sum(axis=1).astype(object)[:, None]
    law = nbn.Chain.from_matrix(matrix.astype(float)).stationary({0: 1, 4: 1, 14: 1})
    reference.assert_close(law, dense.long_run(matrix, dense.uniform([0, 4, 14], 16)))
    assert drained == [True]
