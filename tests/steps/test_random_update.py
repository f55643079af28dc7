"""The routes of large random updates, forced onto small ones; and large ones with known answers."""

from fractions import Fraction

import numpy as np
import pytest
import reference
from chains import dense_chain as dense
from hypothesis import given, settings
from hypothesis import strategies as st

import nbnexact as nbn
from nbnexact import testing
from nbnexact.chains.base import route_of
from nbnexact.engines.floats import context, engine
from nbnexact.logic.attractors import asynchronous
from nbnexact.steps import move_table, sparse
from nbnexact.steps.floats import sparse_flow
from nbnexact.steps.models import listed, random_update
from nbnexact.steps.models.base import Each, Needs
from nbnexact.support import limits

LISTENERS = ["{x}", "{x} & !{y}", "{x} | {z}", "{x} & {y} | !{x} & {z}", "!{z}", "{x} & !{z}", "{z}"]


@pytest.fixture
def iterated(monkeypatch):
    """Without the last resorts, a solve that does not settle fails the test."""
    for owner, name in [(context, "TINY_STATES"), (context, "MOST_DENSE_STATES"), (engine, "EXACT_SECONDS")]:
        monkeypatch.setattr(owner, name, -1)


def chain_and_matrix(net, kind, up, down, number=Fraction):
    weights = dense.changes([(net.successors, 1)], up, down)
    up, down = [*map(number, up)], [*map(number, down)]
    if kind == "continuous":
        step = dense.generator(weights) / weights.sum(axis=1).max(initial=1)
        return net.continuous(nbn.Rates(up, down), number(0)), np.eye(len(step), dtype=object) + step
    return net.noisy(number(0), update=nbn.Propensities(up, down)), dense.together(weights)


@pytest.mark.parametrize("kind", ["continuous", "propensities"])
@settings(max_examples=10)
@given(data=st.data())
def test_the_long_run_from_the_core_whether_or_not_listeners_forget(kind, data):
    rules = dict(data.draw(testing.networks(2, 2)).rules)
    for name in ("u", "v"):
        x, y = data.draw(st.permutations(list(rules)))[:2]
        rules = {name: data.draw(st.sampled_from(LISTENERS)).format(x=x, y=y, z=name), **rules}
    net = nbn.Network.from_rules(rules)
    chances = st.lists(st.sampled_from([Fraction(1), Fraction(1, 2)]), min_size=4, max_size=4)
    up, down, source = (
        data.draw(chances),
        data.draw(chances),
        data.draw(st.sets(st.integers(0, 15), min_size=1)),
    )
    chain, matrix = chain_and_matrix(net, kind, up, down)
    classes, bits = dense.closed_classes(matrix), np.arange(16)[:, None] >> np.arange(4)[::-1] & 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(listed, "ALL_NODES_UP_TO", 0)
        patch.setattr(move_table, "STATES_AT_A_TIME", 3)
        assert [each.numbers for each in chain.attractors] == classes
        for start, states in ((dict.fromkeys(source, 1), source), ("uniform", range(16))):
            law = dense.long_run(matrix, dense.uniform(states, 16))
            totals = [law[list(members)].sum() for members in classes]
            assert list(chain.activity(start)) == list(law @ bits)
            assert list(chain.occupancy(start)) == totals
            assert list(chain.fates(start).values()) == [total for total in totals if total]
            reference.assert_close(
                chain_and_matrix(net, kind, up, down, float)[0].activity(start), law @ bits
            )


@pytest.mark.parametrize("listeners", [30, 70])
def test_the_fates_of_a_switch_with_more_listeners_than_could_be_listed(listeners):
    net = nbn.Network.from_rules({"a": "!b", "b": "!a"} | {f"x{i}": "ab"[i % 2] for i in range(listeners)})
    fates = net.continuous({name: 3 if name == "a" else 1 for name in net.nodes}).fates("0" * net.n)
    pairs = int("01" * (net.n // 2), 2)
    assert {each.numbers: chance for each, chance in fates.items()} == {
        (pairs,): Fraction(1, 4),
        (2 * pairs,): Fraction(3, 4),
    }


@pytest.mark.parametrize("n", [20, 40, 70])
def test_a_long_cascade_takes_one_unit_of_time_for_each_node(n):
    net = nbn.Network.from_rules({"x0": "1"} | {f"x{i}": f"x{i - 1}" for i in range(1, n)})
    assert net.continuous(1.0).passage_time("0" * n, "1" * n) == pytest.approx(n, rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_stiff_rates_in_an_iterated_solve(seed, iterated, monkeypatch):
    monkeypatch.setattr(sparse, "COMPILE_FROM_STATES", 0)
    net, random = nbn.random_network(4, 3, seed), np.random.default_rng(seed)
    up, down = ([Fraction(10) ** int(power) for power in random.choice([-6, 0, 6], 4)] for _ in range(2))
    chain, matrix = chain_and_matrix(net, "continuous", up, down, float)
    reference.assert_close(chain.stationary("uniform"), dense.long_run(matrix, dense.uniform(range(16), 16)))


@pytest.mark.parametrize("noise", ["instead", "after"])
@pytest.mark.parametrize(
    ("rules", "traps"),
    [
        ({"a": "a", "b": "b", "c": "a & b"}, 0),
        (dict.fromkeys("abcd", "a & b & (c | d) | c & d & (a | b)"), 1),  # one flip never leaves 0000
    ],
)
def test_a_noisy_walk_is_cut_only_where_single_flips_do_not_lead_on(rules, traps, noise, iterated):
    net, p = nbn.Network.from_rules(rules), Fraction(1, 10**9)
    chain, size = net.noisy(float(p), noise, "asynchronous"), 1 << net.n
    step = route_of(chain).frame(Needs(each=Each.STATE)).step
    assert len(step.traps(np.arange(size) < size - 1)) == traps
    weights = dense.changes([(net.successors, 1)], [1] * net.n, [1] * net.n)
    matrix = dense.with_noise(np.eye(size, dtype=object) + dense.generator(weights) / net.n, p, noise)
    reference.assert_close(chain.stationary(), reference.stationary(matrix))


@pytest.mark.parametrize("noise", ["instead", "after"])
def test_a_sweep_in_two_halves(noise, iterated, monkeypatch):
    monkeypatch.setattr(sparse_flow, "HALVED_FROM_STATES", 0)
    net = nbn.Network.from_rules({"a": "!c", "b": "a", "c": "b & !d", "d": "!d & a"})
    p = [Fraction(1, 2**k) for k in range(5, 9)]
    weights = dense.changes([(net.successors, 1)], [1] * 4, [1] * 4)
    update = np.eye(16, dtype=object) + dense.generator(weights) / 4
    assert max(map(len, dense.closed_classes(update))) > 5  # enough to be halved
    chain = net.noisy([*map(float, p)], noise, "asynchronous")
    reference.assert_close(chain.stationary(), reference.stationary(dense.with_noise(update, p, noise)))


needs_aeon = pytest.mark.skipif(not asynchronous.is_available(), reason="biodivine-aeon is not installed")


@needs_aeon
@given(testing.networks(1, 5), st.data())
def test_the_symbolic_search_finds_the_closed_classes(net, data):
    rates = st.lists(st.sampled_from([1, 1, 2, 0]), min_size=net.n, max_size=net.n)
    chain, matrix = chain_and_matrix(net, "continuous", data.draw(rates), data.draw(rates))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(random_update, "SEARCHED_FROM_NODES", 0)
        assert [each.numbers for each in chain.attractors] == dense.closed_classes(matrix)


def ring(n):
    return nbn.Network.from_rules({f"x{i}": f"x{(i - 1) % n}" for i in range(n)}).continuous(1.0)


@needs_aeon
def test_the_attractors_of_a_large_network():
    assert [each.numbers for each in ring(70).attractors] == [(0,), (2**70 - 1,)]


@needs_aeon
@pytest.mark.parametrize(("rule", "reason"), [("!{}", "attractors hold"), ("{}", "too many to list")])
def test_attractors_that_cannot_be_listed_are_refused(rule, reason):
    net = nbn.Network.from_rules({f"x{i}": rule.format(f"x{i}") for i in range(30)})
    with pytest.raises(nbn.LimitError, match=reason):
        net.continuous(1.0).attractors  # noqa: B018


@needs_aeon
def test_the_search_for_attractors_stops_when_its_time_is_up():
    chain = nbn.random_network(300, 3, seed=1).continuous(1.0)
    with pytest.raises(nbn.LimitError, match="search for attractors. was stopped"), limits.within(0.5):
        chain.attractors  # noqa: B018


def test_without_the_extra_the_refusal_names_it(monkeypatch):
    monkeypatch.setattr(asynchronous, "is_available", lambda: False)
    with pytest.raises(nbn.LimitError, match=r"nbnexact\[attractors\]"):
        ring(26).attractors  # noqa: B018


@pytest.mark.parametrize("mapped", [0, 28])
def test_reachable_states_with_and_without_a_bit_for_each(mapped, monkeypatch):
    monkeypatch.setattr(move_table, "MOST_MAPPED_NODES", mapped)
    chain = nbn.families.ring(12, negations=1).continuous()
    assert [len(fate.states) for fate in chain.fates(0)] == [24]


def test_the_reduced_law_of_hundreds_of_states_keeps_its_accuracy():
    rules = {
        f"x{i}": f"x{(i - 1) % 3 + i // 3 * 3}" for i in range(9)
    }  # three rings, each with two fixed points
    law = nbn.Network.from_rules(rules).noisy(0.001, update="asynchronous").reduced().stationary()
    np.testing.assert_allclose(law, np.full(8, 1 / 8), rtol=1e-10)
