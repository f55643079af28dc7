"""Late steps of closed forms, by the characteristic polynomial, against dense rational products."""

from fractions import Fraction

import numpy as np
import pytest
import reference

import nbnexact as nbn
from nbnexact.engines.exact import powers

POINT, STEPS = Fraction(2, 7), [0, 3, 40]


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("rates", [lambda p: p, lambda p: [p / 3, 1 - p, p**2]], ids=["plain", "by node"])
def test_by_the_recurrence(rates, noise, monkeypatch):
    monkeypatch.setattr(powers, "_recurrence_seconds", lambda *_: 0.0)
    monkeypatch.setattr(powers, "lumped", lambda course, last: course)
    table, region = [1, 0, 0, 7, 5, 2, 3, 3], [0, 1, 2, 3]
    net = nbn.Network.from_table(table)
    chain = net.noisy(rates(nbn.p), noise)
    dense = np.array(reference.matrix(table, rates(POINT), noise), object)
    inner, stay = dense[np.ix_(region, region)], chain.sojourn(net.where({net.nodes[0]: 0}), 0)
    for k, law, sf, cdf in zip(STEPS, chain.evolve(0, STEPS), stay.sf(STEPS), stay.cdf(STEPS), strict=True):
        assert [entry(POINT) for entry in law] == list(np.linalg.matrix_power(dense, k)[0])
        assert sf(POINT) == np.linalg.matrix_power(inner, k)[0].sum() == 1 - cdf(POINT)
