"""Exits that take many flips, by annealed paths, against floats."""

import numpy as np
import pytest

import nbnexact as nbn
from nbnexact.engines.sampled import annealing, stays
from nbnexact.engines.sampled.excursions import Unsuited
from nbnexact.support import compiler

pytestmark = pytest.mark.skipif(not compiler.available(), reason="takes hours without the compiler")


@pytest.fixture(autouse=True)
def without_wells(monkeypatch):
    def unsuited(*given, **named):
        raise Unsuited

    monkeypatch.setattr(stays, "Wells", unsuited)


def both(network, p, noise, start, error=0.2):
    basin = max(network.basins, key=lambda basin: basin.size)
    return (network.noisy(q, noise).sojourn(basin, start) for q in (p, nbn.sampled(p, error)))


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("network", [nbn.families.majority(7), nbn.random_network(14, 2, seed=52)])
def test_a_lifetime(network, noise):
    truth, found = (stay.mean() for stay in both(network, 1e-4, noise, "attractor"))
    assert truth > 1e11 and found.upper < 1.2 * found.lower
    assert abs(found.estimate - truth) < 0.75 * (found.upper - found.lower)


def test_exits_and_survival():
    """Either group is lost if its four nodes are off at once; the second also if two are, twice in a row."""
    rules = {f"{g}{i}": f"{g}0 | {g}1 | {g}2 | {g}3" for g in "xy" for i in range(4)}
    network = nbn.Network.from_rules(rules | {"y2": "y0 | y1", "y3": "y0 | y1"})
    exact, sampled = both(network, 1e-5, "instead", "attractor", 0.1)
    shares = sampled.exit_probabilities()
    assert np.sort(exact.exit_probabilities())[-2] > 0.1
    assert np.abs(shares.estimate - exact.exit_probabilities()).max() < 0.05
    assert sampled.sf(int(exact.mean())).estimate == pytest.approx(np.exp(-1), abs=0.04)


def test_paths_begin_as_soon_as_their_flips_need(monkeypatch):
    monkeypatch.setattr(annealing, "FIRST_GAPS", 4)
    monkeypatch.setattr(annealing.ExitPaths, "memory", lambda *given: 0)
    truth, found = (
        stay.mean() for stay in both(nbn.random_network(14, 2, seed=52), 1e-4, "after", "attractor")
    )
    assert found.estimate == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize("seed", [251, 1065])
def test_populations_that_disagree_give_no_answer(seed):
    """Flips wait for each other through long transients. Short paths would agree on a wrong rate."""
    network = nbn.random_network(14, 3, seed=seed)
    basin = max(network.basins, key=lambda basin: basin.size)
    stay = network.noisy(nbn.sampled(1e-5, 0.2), "after").sojourn(basin, "attractor")._stay
    with stay._stays("the lifetime") as walks, pytest.raises(Unsuited):
        walks.rare(lambda linked: linked.value(lambda raw: raw[1], False), None, stays.Rival(), 1)
