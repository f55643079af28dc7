import json

import pytest

import nbnexact as nbn
from nbnexact.cli import main

PAPER = ["--example", "fourre_baurain"]


@pytest.fixture
def reduce(capsys):
    def run(*arguments, status=0):
        assert main(["reduce", *map(str, arguments)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.fixture
def majority(tmp_path):
    path = tmp_path / "majority.bnet"
    nbn.write(nbn.Network.from_rules(dict.fromkeys("abc", "a & b | a & c | b & c")), path)
    return path


def test_the_table(reduce):
    rows = [line.split() for line in reduce(*PAPER, "--p", "1/50", "--name", "rest:x1=1,x2=0").splitlines()]
    assert ["1", "1", "1", "2/25", "1/3", "rest"] in rows
    assert ["0", "24/25", "1/25"] in rows


def test_json_in_the_symbol(reduce):
    result = json.loads(reduce(*PAPER, "--json"))
    assert result["moves"] == [{"from": 0, "to": 1, "chance": "2*p"}, {"from": 1, "to": 0, "chance": "4*p"}]
    assert [basin["stationary"] for basin in result["basins"]] == ["2/3", "1/3"]
    assert (result["largest_p"], result["complete"], result["lists_states"]) == ("1/4", True, True)


def test_lumped_at_one_half(reduce):
    result = json.loads(reduce(*PAPER, "--lumped", "--p", "0.5", "--noise", "after", "--json"))
    assert [move["chance"] for move in result["moves"]] == pytest.approx([6 / 16, 10 / 16])


def test_a_reducible_chain_points_to_the_rare_one(reduce, majority):
    assert "no unique stationary law: 2 classes of basins are never left, {0}, {1}" in reduce(majority)
    result = json.loads(reduce(majority, "--rare", "--json"))
    assert [move["chance"] for move in result["moves"]] == ["9*p**2"] * 2
    assert [basin["leading_occupancy"]["coefficients"] for basin in result["basins"]] == [["1/2"]] * 2


def test_many_basins_are_a_list_of_moves(reduce, tmp_path):
    nbn.write(nbn.Network.from_table(list(range(16))), tmp_path / "held.bnet")
    rows = [line.split() for line in reduce(tmp_path / "held.bnet", "--p", "0.01").splitlines()]
    assert sum(row[2:] == ["0.01"] for row in rows) == 64
    assert "Left out: 13 attractors" in reduce(tmp_path / "held.bnet", "--top", 3)


def test_dot_escapes_names(reduce):
    lines = reduce(*PAPER, "--dot", "--name", 'a"b\\N&lt;:x1=1,x2=0').splitlines()
    assert r'  1 [label="1: a\"b\\N&amp;lt;\nweight 1/3"];' in lines
    assert '  0 -> 1 [label="2*p"];' in lines


def test_a_large_network_says_so(reduce, tmp_path):
    rules = {"x0": "x0"} | {f"x{k}": f"x{k - 1}" for k in range(1, 300)}
    nbn.write(nbn.Network.from_rules(rules), tmp_path / "line.bnet")
    printed = reduce(tmp_path / "line.bnet", "--p", "1/1000")
    assert "Large network" in printed and "conditional" not in printed
    assert ["0", "999/1000", "1/1000"] in [line.split() for line in printed.splitlines()]


def test_an_incomplete_list_says_so(reduce, majority, monkeypatch):
    local = nbn.load(majority).local(["000"], samples=0, search=False)
    monkeypatch.setattr("nbnexact.cli.commands.reduce.network_with_noise", lambda args: local)
    assert "conditional on it" in reduce(majority)


def test_the_plot(reduce, tmp_path):
    reduce(*PAPER, "--p", "1/50", "--plot", tmp_path / "chain.svg")
    assert "<svg" in (tmp_path / "chain.svg").read_text()


def test_refusals(reduce):
    assert "--plot needs a flip probability" in reduce(*PAPER, "--plot", "unwritten.png", status=2)
    assert "largest valid p is 0.25" in reduce(*PAPER, "--p", "0.3", status=2)
    assert "needs a flip probability" in reduce(*PAPER, "--lumped", status=2)
