"""Mutants, and sweeps of phenotypes and of random updates, against dense matrices built here."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import reference

import nbnexact as nbn
from nbnexact import studies
from nbnexact.studies import methods

NET = nbn.Network.from_rules({"a": "!b | a & c", "b": "!a", "c": "a & !b", "out": "c | b & !a"})
RULES = {
    "a": lambda a, b, c, out: not b or (a and c),
    "b": lambda a, b, c, out: not a,
    "c": lambda a, b, c, out: a and not b,
    "out": lambda a, b, c, out: c or (b and not a),
}
PHENOTYPES = {"on": "out", "both": "a & !b"}
TESTS = {"on": lambda a, b, c, out: out, "both": lambda a, b, c, out: a and not b}


def dense(held, p, update):
    """The states that agree with `held`, and the step on them, in which flips replace the update."""
    states = [
        s
        for s in itertools.product((0, 1), repeat=4)
        if held.items() <= dict(zip(RULES, s, strict=True)).items()
    ]
    free = [i for i, node in enumerate(RULES) if node not in held]
    matrix = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        wanted = [int(rule(*state)) for rule in RULES.values()]
        movers = [free] if update == "synchronous" else [[i] for i in free]
        for nodes in movers:
            after = tuple(wanted[i] if i in nodes else bit for i, bit in enumerate(state))
            matrix[row, states.index(after)] += (1 - p) ** len(free) / len(movers)
        for column, other in enumerate(states):
            flips = sum(x != y for x, y in zip(state, other, strict=True))
            matrix[row, column] += p**flips * (1 - p) ** (len(free) - flips) if flips else 0
    return states, matrix


def chance(held, name, p, update, start=None, steps=2**14):
    states, matrix = dense(held, p, update)
    kept = {node: bit for node, bit in (start or {}).items() if node not in held}
    law = np.array([kept.items() <= dict(zip(RULES, s, strict=True)).items() for s in states], float)
    return law / law.sum() @ np.linalg.matrix_power(matrix, steps) @ [TESTS[name](*s) for s in states]


def held_in(row):
    return {part[:-2]: int(part[-1]) for part in row["mutant"].split(", ") if "=" in part}


@pytest.mark.parametrize(
    ("p", "update", "start", "at"),
    [
        (0.1, "synchronous", None, None),
        (Fraction(1, 10), "asynchronous", {"a": 1, "c": 0}, 3),
        (0.0, "asynchronous", {"a": 0, "b": 0, "c": 0, "out": 0}, None),
    ],
)
def test_single_and_double_mutants(p, update, start, at):
    rows = studies.mutants(NET.noisy(p, update=update), PHENOTYPES, pairs=True, start=start, at=at)
    assert len(rows) == 2 * len(set(rows["mutant"])) == 2 * (1 + 8 + 24)
    for row in rows:
        own, wild = (
            chance(held, row["phenotype"], float(p), update, start, at or 2**14)
            for held in (held_in(row), {})
        )
        assert (row["probability"], row["change"]) == pytest.approx((own, own - wild), abs=1e-9)
        assert isinstance(row["probability"], type(p)) and row["probability_lower"] is None


def test_starts_and_phenotypes_in_their_other_forms():
    chain = NET.noisy(0, update="asynchronous")
    starts = ["1000", 8, NET.where("a & !b & !c & !out"), {"a": 1, "b": 0, "c": 0, "out": 0}]
    first, *others = (studies.mutants(chain, start=start, at=2) for start in starts)
    assert set(first["phenotype"]) == {"out"} and others == [first] * 3


def test_a_fate_that_a_mutant_loses_has_no_weight():
    named = NET.name_attractors({"B": {"b": 1, "out": 1}})
    rows = studies.mutants(named.noisy("1/10"), nodes=["a", "b"])
    chain = named.noisy("1/10")
    stationary = reference.stationary(reference.of_chain(chain))
    wild = sum(stationary[state] for state in named.basin("B").states)
    assert rows.values("probability") == [wild, 1, 0, 0, 1] and rows[2]["change"] == -wild


def test_floats_show_no_change_where_there_is_none():
    rows = studies.mutants(NET.noisy(0.07, "after"), "a", nodes="out")
    assert rows.values("change") == [0, 0, 0]


def test_sampling_is_only_by_request_and_is_marked(monkeypatch):
    chain, expected = NET.noisy(0.1), {"a=0": chance({"a": 0}, "on", 0.1, "synchronous")}
    expected["wild type"] = chance({}, "on", 0.1, "synchronous")
    monkeypatch.setattr(methods, "SHARED_BYTES", 1)
    monkeypatch.setattr(methods, "LEAST_BYTES", 1)
    settings = {"nodes": "a", "values": 0, "fallback": nbn.sampled(error=0.02)}
    for row in studies.mutants(chain, "out", **settings):
        assert row["method"] == "sampled"
        assert row["probability_lower"] < expected[row["mutant"]] < row["probability_upper"]
    assert row["change_lower"] < expected["a=0"] - expected["wild type"] < row["change_upper"] < 1
    assert set(studies.mutants(NET.noisy("1/10"), "out", **settings)["method"]) == {"exact"}
    with pytest.warns(UserWarning, match="2 of 2 rows lack a value"):
        large = studies.mutants(nbn.random_network(60, 3, seed=1).noisy(0.01), "x1", nodes="x2", values=0)
    assert large.values("probability") == [None, None] and "sampled" in large[0]["note"]


def test_a_scan_resumes_and_knows_its_own_file(tmp_path):
    path, chain, names = tmp_path / "rows.csv", NET.noisy(0.1), {"1": "out", "=a, b": "a & b"}
    whole = studies.mutants(chain, names, output=path)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    with ThreadPoolExecutor(2) as pool:
        assert studies.mutants(chain, names, output=path, executor=pool) == whole
    assert path.read_bytes() == content and studies.Table.from_csv(path) == whole
    assert whole.to_pandas().pivot(index="mutant", columns="phenotype", values="change").shape == (9, 2)
    others = [
        (NET.noisy(0.2), names),
        (NET.noisy(0.1, "after"), names),
        (NET.noisy(0.1, update="asynchronous"), names),
        (chain, names | {"1": "!out"}),
    ]
    for other in others:
        with pytest.raises(nbn.InputError, match="something else"):
            studies.mutants(*other, output=path)


@pytest.mark.parametrize(
    ("chain", "settings", "words"),
    [
        (NET, {}, "expected a chain"),
        (NET.noisy(nbn.p), {}, "needs numbers"),
        (NET.noisy(0, update="asynchronous"), {}, "need a start"),
        (NET.noisy(0.1), {"at": [1, 2], "start": 0}, "one time"),
        (NET.noisy(0.1), {"at": 1, "start": NET.where("a | b")}, "values of some nodes"),
        (NET.noisy(0.1), {"start": "file"}, "load_chain"),
        (NET.noisy(0.1), {"values": 2}, "0, 1 or both"),
        (NET.noisy(0.1), {"nodes": ["a", "a"]}, "twice"),
        (NET.noisy(0.1), {"nodes": "a", "pairs": True}, "two nodes"),
        (NET.noisy(0.1), {"fallback": True}, "nbn.sampled"),
        (nbn.example("fourre_baurain").noisy(0.1), {}, "give phenotypes"),
    ],
)
def test_refusals(chain, settings, words):
    with pytest.raises(nbn.InputError, match=words):
        studies.mutants(chain, **settings)


def test_a_sweep_of_phenotypes():
    rows = studies.sweep(NET, [0.1, "1/5"], phenotypes=PHENOTYPES, update="asynchronous", start="0000", at=5)
    start = dict.fromkeys(RULES, 0)
    expected = [chance({}, name, p, "asynchronous", start, 5) for p in (0.1, 0.2) for name in PHENOTYPES]
    assert rows.values("probability") == pytest.approx(expected)
    assert rows.values("method") == ["float", "float", "exact", "exact"]


def test_a_sweep_of_attractors(tmp_path):
    states, matrix = dense({}, 0.1, "asynchronous")
    first, second = states.index((0, 1, 0, 1)), states.index((1, 0, 1, 1))
    expected = []
    for source, target in ((first, second), (second, first)):
        away = np.eye(16) - matrix * (np.arange(16) != target)
        expected += [
            np.linalg.solve(away, np.ones(16))[source],
            np.linalg.matrix_power(matrix, 4096)[0, source],
        ]
    for _ in ("written", "read"):
        rows = studies.sweep(NET, 0.1, update="asynchronous", output=tmp_path / "rows.csv")
        assert [row[name] for row in rows for name in ("mean", "occupancy")] == pytest.approx(expected)
    assert studies.sweep(NET, 0.1, update="asynchronous", basins="1011").values("label") == ["a c out"]
    assert studies.sweep(nbn.Network.from_table([0, 1]), "1/5", update="continuous").values("mean") == [5, 5]
    assert studies.sweep(nbn.Network.from_table([0, 0]), 0.1, update="asynchronous").values("mean") == [
        np.inf
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"update": "asynchronous", "basins": "0000"}, "no basins"),
        ({"update": "asynchronous", "start": "0101"}, "no basins"),
        ({"update": "continuous", "quantities": "total_variation"}, "continuous time"),
        ({"phenotypes": "a", "quantities": "mean"}, "drop basins and quantities"),
        ({"at": 3}, "for phenotypes"),
        ({"update": "random"}, "update must be"),
    ],
)
def test_what_a_sweep_refuses(settings, words):
    with pytest.raises(nbn.Error, match=words):
        studies.sweep(NET, 0.1, **settings)
