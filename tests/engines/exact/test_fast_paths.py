"""The exact fast paths at sizes and shapes that the random suite of test_engines.py does not reach."""

from fractions import Fraction

import numpy as np
import pytest
import reference

import nbnexact as nbn
from nbnexact.engines.exact import expansion, powers, proved, recurrences
from nbnexact.steps import map_expansion

POINT = Fraction(1, 7919)
RATES = {
    "plain": lambda p, n: p,
    "by node": lambda p, n: [p * (node % 3) if node else p for node in range(n)],
    "rates": lambda p, n: nbn.Rates(p, 2 * p),
    "long rates": lambda p, n: nbn.Rates([p * Fraction(1000 + node, 997) for node in range(n)], p / 3),
}


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("rates", ["plain", "rates", "long rates"])
def test_restarts_that_are_two_powers_late(monkeypatch, rates, noise):
    """No single flip leaves 0000 or 1111, and two more attractors lie between them."""
    table = [0 if state.bit_count() < 2 else 15 if state.bit_count() > 2 else state for state in range(16)]
    table[3], table[5], table[6], table[9] = 5, 3, 3, 10
    net, delays, usual = nbn.Network.from_table(table), [], recurrences._restarts

    def watched(excursions):
        restarts = usual(excursions)
        delays.append(restarts and restarts.delay)
        return restarts

    monkeypatch.setattr(recurrences, "_restarts", watched)
    monkeypatch.setattr(proved, "PROVED_STATES", -1)
    monkeypatch.setattr(proved, "_seconds", lambda *_: 1e9)
    nbn.use_compiled()
    law = reference.stationary(reference.matrix(table, RATES[rates](POINT, 4), noise))
    assert net.noisy(RATES[rates](nbn.p, 4), noise).stationary()(POINT) == law
    assert delays == [2]


@pytest.mark.parametrize(
    ("n", "noise", "rates"),
    [(9, "instead", "long rates"), (10, "after", "rates"), (10, "instead", "by node")],
)
def test_compiled_series_beyond_one_block_match_the_interpreted(monkeypatch, n, noise, rates):
    def moments():
        net = nbn.random_network(n, 4, seed=3)
        stay = net.noisy(RATES[rates](nbn.small_p(4), n), noise).sojourn(
            max(net.basins, key=lambda b: b.size)
        )
        return stay.mean(), stay.var()

    with monkeypatch.context() as patch:
        patch.setattr(map_expansion.PATIENCE, "runs_out", lambda _: False)
        expected = moments()
    runs, usual = [], map_expansion.MapExpansion.run
    monkeypatch.setattr(map_expansion.MapExpansion, "run", lambda *given: runs.append(1) or usual(*given))
    nbn.use_compiled()
    assert moments() == expected and runs


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize("table", [[*range(1, 32), 0], [*range(1, 31), 30, 31], [0] * 31 + [31]])
def test_the_primes_hold_every_coefficient(monkeypatch, table, rates, noise):
    """One long cycle, one long transient, and no path at all."""
    spare, usual = [], map_expansion.coefficient_bits

    def watched(excursions, count):
        exact = expansion.Expansion(excursions, None).coefficients(count, lambda: None)
        spare.append((bits := usual(excursions, count)) - max(int(c).bit_length() for c in exact.flat))
        return bits

    monkeypatch.setattr(map_expansion, "coefficient_bits", watched)
    monkeypatch.setattr(map_expansion.PATIENCE, "runs_out", lambda _: True)
    chain = nbn.Network.from_table(table).noisy(RATES[rates](nbn.small_p(6), 5), noise)
    chain.activity()
    if table[-1]:
        chain.sojourn(0).moment(3)
    assert spare and min(spare) >= 1


@pytest.mark.parametrize("noise", ["instead", "after"])
def test_late_steps_by_the_characteristic_polynomial(monkeypatch, noise):
    net, p, late = nbn.example("fourre_baurain"), nbn.Rates(Fraction(1, 3), Fraction(1, 5)), 1001
    usual = powers.follow

    def early_only(course, steps, *rest):
        assert steps[-1] <= 16
        return usual(course, steps, *rest)

    monkeypatch.setattr(powers, "follow", early_only)
    chain, matrix = net.noisy(p, noise), reference.matrix(net.successors, p, noise)
    whole, stay = np.vectorize(int, [object])(matrix * 15**4), chain.sojourn("1010", "1010")
    row = np.linalg.matrix_power(whole, late)[3]
    assert chain.evolve(3, [late, 2]) == np.array([row * Fraction(1, 15 ** (4 * late)), matrix[3] @ matrix])
    states = np.asarray(stay.basins[0].states)
    staying = np.linalg.matrix_power(whole[np.ix_(states, states)], late)[states.tolist().index(10)].sum()
    assert stay.sf(late) == Fraction(staying, 15 ** (4 * late)) == 1 - stay.cdf(late)
