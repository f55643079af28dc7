"""Perron roots in every arithmetic, against the eigenvalues of the dense reference."""

import math
from fractions import Fraction

import numpy as np
import pytest
import reference
import sympy
from flint import ctx, fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import nbnexact as nbn
from nbnexact import testing
from nbnexact.algebra.puiseux import AlgebraicSeries
from nbnexact.chains.sojourn import stay_of
from nbnexact.engines.perron import certified, floats

p = sympy.Symbol("p")
PAPER = nbn.example("fourre_baurain")
B2, B1 = PAPER.basins
MAJORITY = nbn.Network.from_table([0 if state.bit_count() < 5 else 511 for state in range(512)])
SCALES = st.sampled_from([Fraction(0), Fraction(1), Fraction(1), Fraction(1, 2), Fraction(2)])


def true_radius(stay, rates):
    """To some 500 bits, by FLINT's own root finder, on the states that the start reaches."""
    transitions = reference.matrix(stay.chain.network.successors, rates, stay.chain.noise)
    states, start = reference.region_and_start(stay)
    block, reached = transitions[np.ix_(states, states)], start > 0
    for _ in states:
        reached = reached | (block[reached] > 0).any(axis=0)
    rows = [[fmpq(v.numerator, v.denominator) for v in row] for row in block[np.ix_(reached, reached)]]
    with ctx.workprec(500):
        roots = fmpq_mat(rows).charpoly().numer().complex_roots()
        radius = max(abs(root).mid() for root, _ in roots).fmpq()
    return Fraction(int(radius.p), int(radius.q))


def assert_encloses(number, truth, digits=50):
    bounds, slack = number.enclosure(digits), truth / 10 ** (digits + 20)
    assert bounds.lower - slack <= truth <= bounds.upper + slack
    assert bounds.width <= bounds.lower / 10**digits


def again(stay, rates):
    return stay.chain.network.noisy(rates, stay.chain.noise).sojourn(stay.basins, stay.start)


@st.composite
def scaled_stays(draw, max_nodes=3):
    """In a basin or a union, with rates that are multiples of p, some of them 0; and those multiples."""
    network = draw(testing.networks(2, max_nodes, min_basins=2))
    scales = draw(testing.noises(network.n, SCALES).filter(lambda s: np.any(reference.rates(network.n, s))))
    basins = draw(st.lists(st.sampled_from(network.basins), min_size=1, max_size=3, unique=True))
    basins = basins[: len(network.basins) - 1]
    chain = network.noisy(reference.map_rates(lambda s: s * p, scales), draw(testing.noise_models()))
    return chain.sojourn(basins, draw(st.sampled_from(["uniform", "attractor"]))), scales


def test_the_papers_table_at_one_fifth():
    for start in ("0101", "0110"):
        assert PAPER.noisy(0.2).sojourn(B1, start).perron() == pytest.approx(1.9970673174222, abs=1e-13)
    assert f"{PAPER.noisy('1/5').sojourn(B1).perron():.2f}" == "2.00"


@pytest.mark.parametrize("basin", PAPER.basins)
def test_the_papers_identities(basin):
    half = PAPER.noisy("1/2").sojourn(basin)
    assert half.decay() == Fraction(basin.size, 16)
    assert half.perron() == Fraction(16, 16 - basin.size) == half.mean()
    small = PAPER.noisy(nbn.small_p()).sojourn(basin)
    assert (small.perron() / small.mean()).limit() == 1
    assert (small.perron().exponent, small.perron().coefficients[0]) == (-1, 1 / (4 * basin.alpha))
    stay = PAPER.noisy("1/5").sojourn(basin)
    assert float(stay.hazard(150)) == pytest.approx(1 / float(stay.perron()), rel=1e-12)


def test_a_basin_of_one_state_has_the_mean_specific_path():
    network = nbn.Network.from_table([0, 1, 1, 1])
    root = network.noisy(p).sojourn("00").perron()
    assert root.degree == 1 and root == network.noisy(p).mean_specific_path()
    assert sympy.simplify(root.radical() - 1 / (1 - (1 - p) ** 2)) == 0


@given(testing.sojourns())
def test_numbers_and_floats_match_the_reference(stay):
    radius = true_radius(stay, stay.chain.p)
    assert_encloses(stay.decay(), radius)
    assert_encloses(stay.perron(), 1 / (1 - radius))
    rates = reference.map_rates(float, stay.chain.p)
    radius = true_radius(stay, rates)
    reference.assert_close(again(stay, rates).decay(), radius)
    reference.assert_close(again(stay, rates).perron(), 1 / (1 - radius))


@settings(max_examples=20)
@given(scaled_stays(), st.sampled_from([Fraction(1, 10**6), Fraction(1, 7), Fraction(9, 20)]))
def test_functions_match_the_reference_and_the_numbers(case, point):
    stay, scales = case
    rates = reference.map_rates(lambda s: s * point, scales)
    radius = true_radius(stay, rates)
    if not stay_of(stay).ends:
        assert (stay.perron(), stay.decay(), float(radius)) == (math.inf, 1, 1)
        return
    assert_encloses(stay.decay()(point), radius)
    assert_encloses(again(stay, rates).perron(), 1 / (1 - radius))
    assert stay.perron()(point) == again(stay, rates).perron()


@settings(max_examples=20)
@given(scaled_stays(), st.integers(1, 4))
def test_series_match_the_reference_and_the_function(case, terms):
    stay, scales = case
    if not stay_of(stay).ends:
        return
    small = again(stay, reference.map_rates(lambda s: s * nbn.small_p(terms), scales))
    assert small.perron() == stay.perron().series(terms)
    assert small.decay() == stay.decay().series(terms)
    point = sympy.Rational(1, 10**12)
    truth = 1 / (1 - true_radius(stay, reference.map_rates(lambda s: s * Fraction(point), scales)))
    summed = sympy.sympify(small.perron()).removeO().subs(p, point).evalf(80)
    assert abs(summed / sympy.Rational(truth) - 1) < (1000 * point) ** terms


def test_the_polynomial_is_an_irreducible_factor_of_sympys():
    root = PAPER.noisy(p).sojourn(B1).decay()
    poly = root.minimal_polynomial()
    block = sympy.Matrix(sympy.sympify(PAPER.noisy(p).matrix())).extract(*[B1.states.tolist()] * 2)
    factors = sympy.factor_list(block.charpoly(poly.gens[0]).as_expr(), *poly.gens)[1]
    assert root.degree == 3 and poly.as_expr() in [factor for factor, _ in factors]
    number = PAPER.noisy("1/5").sojourn(B1).decay()
    assert number.minimal_polynomial().monic().all_coeffs() == poly.eval(p, "1/5").monic().all_coeffs()
    assert sympy.sympify(root).subs(p, sympy.Rational(1, 5)) == sympy.sympify(number)
    assert float(sympy.sympify(root).subs(p, 0.2)) == pytest.approx(float(number), rel=1e-14)
    with pytest.raises(nbn.UndefinedError, match="degree 3"):
        root.radical()


def test_a_radical_at_degree_two():
    stay = nbn.Network.from_table([0, 0, 2, 3]).noisy([p, p / 2]).sojourn("00")
    root = nbn.Network.from_table([0, 0, 0, 3]).noisy(p).sojourn("00").perron()
    assert root.degree == 2 and sympy.sympify(root) == root.radical()
    for point in (Fraction(1, 10), Fraction(9, 10)):
        assert float(root.radical().subs(p, point)) == pytest.approx(float(root(point)), rel=1e-14)
        assert_encloses(stay.decay()(point), true_radius(stay, [point, point / 2]))


@pytest.mark.parametrize("rate", ["1/10", "999/1000", "1e-40"])
def test_a_bare_cycle_is_imprimitive(rate):
    network = nbn.Network.from_table([1, 0, 2, 2])
    assert network.noisy(p).sojourn("00").decay() == 1 - p
    assert network.noisy(rate).sojourn("00").decay() == 1 - Fraction(rate)
    uneven = nbn.Rates(Fraction(rate), Fraction(1, 3))
    stay = network.noisy(uneven).sojourn("00")
    assert_encloses(stay.decay(), true_radius(stay, uneven))


def test_a_jordan_block_at_the_perron_root():
    network = nbn.Network.from_table([0, 2, 2, 3])

    def stay(rate):
        return network.noisy(nbn.Rates([0, rate], [0, 0]), "after").sojourn(["00", "10"])

    assert not sympy.sympify(stay("1/10").chain.matrix())[:3, :3].is_diagonalizable()
    assert stay(p).decay() == 1 - p
    assert stay("1/10").perron() == 10
    assert stay(nbn.small_p()).perron() == stay(p).perron().series(3) == (1 / p + sympy.O(p**2))
    reference.assert_close(stay(0.1).perron(), 1 / Fraction(0.1))


def test_nearly_a_jordan_block_gives_fractional_powers():
    network, basins = nbn.Network.from_table([0, 0, 5, 7, 2, 5, 0, 7]), ["111", "000"]
    series = network.noisy(nbn.small_p(2), "after").sojourn(basins).perron()
    assert [power for power, _ in series.terms] == [-1, Fraction(-1, 2), 0, Fraction(1, 2)]
    for rate in (Fraction(1, 10**12), Fraction(1, 10**60)):  # at the second, floats cannot part the two roots
        stay = network.noisy(rate, "after").sojourn(basins)
        truth = 1 / (1 - true_radius(stay, rate))
        assert_encloses(stay.perron(), truth)
        assert abs(sympy.sympify(series).removeO().subs(p, rate) - truth) < rate


def test_the_root_may_pass_from_one_factor_to_another():
    """Node 1 has no noise, so its two values make two separate chains."""
    network = nbn.Network.from_table([0, 1, 2, 3])
    rates = nbn.Rates([0, p], [0, p / 2 + p**2])
    root = network.noisy(rates).sojourn(["00", "11"]).decay()
    assert (root("1/4"), root("3/5")) == (1 - Fraction(3, 16), 1 - Fraction(3, 5))
    assert root.series(3) == 1 - p / 2 - p**2 + sympy.O(p**3)


def test_a_union_may_have_irrational_coefficients():
    network = nbn.Network.from_table([0, 1, 2, 3])
    series = network.noisy(nbn.small_p(2)).sojourn(["00", "01", "10"]).perron()
    assert isinstance(series, AlgebraicSeries) and (series.exponent, series.order) == (-1, 1)
    assert sympy.sympify(series.terms[0][1]) == 1 + sympy.sqrt(2) / 2
    assert series(1e-6) == pytest.approx(network.noisy(1e-6).sojourn(["00", "01", "10"]).perron(), rel=1e-11)


def test_fixed_rates_beside_the_symbol():
    stay = PAPER.noisy([nbn.small_p(2), "1/10", nbn.small_p(2), nbn.small_p(2)]).sojourn(B1)
    point = Fraction(1, 10**6)
    truth = 1 / (1 - true_radius(stay, [point, Fraction(1, 10), point, point]))
    assert float(stay.perron()(point)) == pytest.approx(float(truth), rel=1e-9)


def test_several_symbols():
    a, b = sympy.symbols("a b")
    stay = PAPER.noisy([a, a, b, b], "after").sojourn(B1)
    values = [Fraction(1, 9)] * 2 + [Fraction(2, 3)] * 2
    assert_encloses(stay.perron()(a="1/9", b="2/3"), 1 / (1 - true_radius(stay, values)))
    with pytest.raises(nbn.UndefinedError, match="one symbol"):
        stay.perron().series()


def test_a_function_is_refused_where_the_rates_are_no_probabilities():
    root = PAPER.noisy([p, p, p, 2 * p]).sojourn(B1).perron()
    with pytest.raises(nbn.InputError, match="from 0 to 1/2"):
        root(0.6)
    with pytest.raises(nbn.UndefinedError, match="no finite value"):
        root(0)


def test_a_thousand_digits():
    bounds = PAPER.noisy("1/5").sojourn(B2).perron().enclosure(1000)
    poly = PAPER.noisy(p).sojourn(B2).perron().minimal_polynomial().eval(p, "1/5")
    assert bounds.width < Fraction(5, 10**1000) and poly(bounds.lower) * poly(bounds.upper) < 0


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("rate", [2.0**-133, 2.0**-24, 0.25])
def test_floats_without_a_matrix_when_five_flips_are_needed(noise, rate):
    exact = MAJORITY.noisy(Fraction(rate), noise).sojourn(0).perron().enclosure(20).lower
    stay = MAJORITY.noisy(rate, noise).sojourn(0)
    reference.assert_close(matrix_free(stay, True), exact)
    assert exact > 1e30 or rate == 0.25


@settings(max_examples=15)
@given(scaled_stays(max_nodes=4), st.sampled_from([2.0**-20, 2.0**-6, 0.25, 0.4375]))
def test_floats_without_a_matrix_match_the_reference(case, point):
    rates = reference.map_rates(lambda s: float(s) * point, case[1])
    stay = again(case[0], rates)
    if stay_of(stay).ends:
        radius = true_radius(stay, rates)
        reference.assert_close(matrix_free(stay, False), radius)
        reference.assert_close(matrix_free(stay, True), 1 / (1 - radius))


def test_a_walk_that_never_leaves():
    for rate in (p, "1/9", 0.1, nbn.small_p()):
        stay = PAPER.noisy(rate).sojourn(PAPER.basins)
        assert (stay.perron(), stay.decay()) == (math.inf, 1)


def test_limits_name_the_remedy():
    with pytest.raises(nbn.AccuracyError, match="range of floats"):
        MAJORITY.noisy(1e-80).sojourn(0).perron()
    wide = nbn.Network.from_table([x * 7919 % 8191 % max(x, 1) for x in range(8191)] + [8191])
    with pytest.raises(nbn.LimitError, match="Fraction"):
        wide.noisy(p).sojourn(0).perron()
    with pytest.raises(nbn.LimitError, match="float"):
        wide.noisy("1/9").sojourn(0).perron()


def matrix_free(stay, fundamental):
    own = stay_of(stay)
    return floats._matrix_free(floats._Solves(own.engine, own.setting.step), own.setting.visited, fundamental)


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize("rate", [Fraction(1, 50), Fraction(1, 10**30)])
def test_a_start_by_powers_changes_no_digit(monkeypatch, noise, rate):
    def root():
        net = nbn.random_network(6, 3, seed=5)
        return net.noisy(rate, noise).sojourn(max(net.basins, key=lambda basin: basin.size)).perron()

    expected = float(root())
    monkeypatch.setattr(certified, "POWERS_FROM_STATES", 2)
    assert float(root()) == expected
