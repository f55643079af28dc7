"""The certificate that needs no closed form, against the closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nbnexact as nbn
from nbnexact import testing
from nbnexact.claims import where_exceeds
from nbnexact.engines import certificate
from nbnexact.logic.network import dynamics_of
from nbnexact.steps.bernstein import MapAtAnyP

PAPER = nbn.example("fourre_baurain")
CROSSING = nbn.Network.from_table([0, 5, 0, 1, 2, 6, 3, 6])


def lies_within(intervals, truth):
    return all(any(a <= lower and upper <= b for a, b in truth) for lower, upper in intervals)


@settings(max_examples=6)
@given(
    testing.networks(2, 3, min_basins=2),
    testing.noise_models(),
    st.sampled_from(["occupancy", "probability"]),
)
def test_what_is_certified_is_true(network, noise, measure):
    exact = network.noisy(nbn.p, noise).stability(measure)
    leader = exact.order[0][0]
    proved = exact.certify(leader, between=(0, "0.9"))
    for rival in set(network.basins) - {leader}:
        assert lies_within(proved, where_exceeds(exact.values[leader.index], exact.values[rival.index]))


def test_it_closes_in_on_a_change_from_both_sides():
    stability = CROSSING.noisy(nbn.p).stability()
    (change,) = stability.changes((0, "1/2"))
    (early,), (late,) = stability.order[:2]
    ((start, below),), ((above, end),) = stability.certify(early, late), stability.certify(late, [early])
    assert start == 0 < below < change < above < end == Fraction(1, 2)
    assert float(above) - float(below) < 0.02 * float(change)


@pytest.mark.parametrize("noise", ["instead", "after"])
def test_the_check_is_sharp_and_trusts_no_guess(noise):
    space, span = dynamics_of(PAPER).space, (0.125, 0.1251)
    weight = float(PAPER.noisy("1/8", noise).occupancy()[0])
    family = MapAtAnyP(space, noise)
    for shift, expected in ((-1e-3, True), (1e-6, False)):
        f = (space.labels == 0) - (weight + shift)
        assert certificate.is_proof(family, f, span, certificate._guess(family, f, span)[0]) == expected
    f = np.ones(space.size)
    guess = np.zeros((5, space.size))
    assert certificate.is_proof(family, f, (0, 0.5), guess)
    assert not certificate.is_proof(family, f, (0, 0.5), guess * np.nan)
    guess[0, 0] = 1e-20
    assert not certificate.is_proof(family, f, (0, 0.5), guess)


def test_ties_losers_and_uneven_ends():
    tied = nbn.Network.from_rules({"a": "a"}).noisy(0.1).stability()
    stability = PAPER.noisy(0.1).stability()
    assert tied.certify(0) == stability.certify("1010") == []
    assert stability.certify(0, between=("1/10", "1/3")) == [(Fraction(1, 10), Fraction(1, 3))]


def test_refusals():
    for stability in (PAPER.noisy(0.1).stability("lifetime"), PAPER.noisy([0.1, 0.1, 0.1, 0.2]).stability()):
        with pytest.raises(nbn.UndefinedError, match="certify takes"):
            stability.certify(0)
    for arguments in ({"over": 0}, {"over": []}, {"between": (0, 2)}, {"between": 1}):
        with pytest.raises(nbn.InputError):
            PAPER.noisy(0.1).stability().certify(0, **arguments)
