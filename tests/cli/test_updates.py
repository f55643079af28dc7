"""`mutants`, and the other commands under random updates, on a switch that can be solved by hand."""

import csv
import io
import itertools
import json
import math
import re
from fractions import Fraction

import pytest
import sympy

from nbnexact.cli import main

MABOSS = """node a { logic = !b; rate_up = @logic ? $u : 0; rate_down = @logic ? 0 : 1; }
node b { logic = !a; rate_up = @logic ? $v : 0; rate_down = @logic ? 0 : 1; }"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.bnet").write_text("a, !b\nb, !a\nout, a")
    (tmp_path / "one.bnet").write_text("a, a")
    (tmp_path / "drawn.bn").write_text("targets, factors, probabilities\na, a, 0.75\na, 1, 0.25")
    (tmp_path / "m.bnd").write_text(MABOSS)
    (tmp_path / "m.cfg").write_text("$u = 3; $v = 1; a.istate = 0; b.istate = 0;")

    def run(text, status=0):
        assert main(text.split()) == status
        return capsys.readouterr()[bool(status)]

    return run


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_table_of_mutants_leads_with_the_largest_effect(run, tmp_path):
    text = run("mutants m.bnet --update asynchronous --start a=1 --top 2 --plot m.svg")
    assert "in the long run from a start with a=1" in text and "Left out: 4 mutants" in text
    assert re.search(r"wild type +0.75\na=0 +0 \(-0.75\)\nb=1 +0 \(-0.75\)\n", text)
    assert (tmp_path / "m.svg").read_text().count("<svg") == 1


def test_mutants_of_a_maboss_model_at_its_own_rates(run):
    rows = records(run("mutants m.bnd --update continuous --phenotype a --node b --parameter v=1/2 --csv"))
    assert [(row["mutant"], Fraction(row["change"])) for row in rows] == [
        ("wild type", 0),
        ("b=0", Fraction(1, 7)),
        ("b=1", Fraction(-6, 7)),
    ]


def test_an_estimate_says_so(run):
    command = "mutants m.bnd --update continuous --phenotype a --node b --only knock-outs --method sampled"
    wild, mutant = json.loads(run(f"{command} --at 40 --json"))["rows"]
    assert (
        wild["method"] == "sampled"
        and wild["probability_interval"][0] < 0.75 < wild["probability_interval"][1]
    )
    assert mutant["change_interval"][0] < 0.25 < mutant["change_interval"][1]
    assert re.search(r"wild type +0.7\d+ \[0.7\d+, 0.7\d+\]", run(command))


def test_held_inputs_are_no_mutants(run, tmp_path):
    (tmp_path / "in.bnet").write_text("a, signal\nout, a")
    rows = records(run("mutants in.bnet --update asynchronous --inputs 1 --only knock-outs --csv"))
    assert {row["mutant"]: float(row["probability"]) for row in rows} == {
        "wild type": 1,
        "a=0": 0,
        "out=0": 0,
    }


def test_a_value_out_of_reach_has_its_reason(run):
    rows = json.loads(run("mutants one.bnet --p 0.1 --phenotype a --json"))["rows"]
    assert rows[1]["probability"] is None and "no node free" in rows[1]["probability_refusal"]


@pytest.mark.parametrize(
    ("command", "formulas"),
    [
        ("m.bnd --update continuous --symbol u --phenotype a", ["u/(u + 1)"]),
        ("m.bnd --update continuous --symbol u --parameter v=0.5", ["1/(2*u + 1)", "2*u/(2*u + 1)"]),
        ("m.bnd --update continuous --symbol u --symbol v --phenotype b", ["v/(u + v)"]),
        ("m.bnet --update asynchronous --quantity fate --start a=1", ["1/4", "3/4"]),
        ("one.bnet --update continuous --quantity variance --basin #1", ["1/p**2"]),
        ("one.bnet --update asynchronous --quantity occupancy", ["1/2", "1/2"]),
        ("drawn.bn --phenotype on:a", ["(3*p + 1)/(7*p + 1)"]),
    ],
)
def test_formulas(run, command, formulas):
    found = [line for line in run(f"formula {command}").splitlines() if not line.startswith("#")]
    assert all(sympy.cancel(f"{x} - ({y})") == 0 for x, y in zip(found, formulas, strict=True))


def test_a_series_in_a_parameter(run):
    result = json.loads(run("formula m.bnd --update continuous --symbol u --phenotype a --terms 2 --json"))
    assert result["phenotypes"][0]["value"]["text"] == "u - u**2 + O(u**3)"


def test_sweeps(run, tmp_path):
    rows = records(run("sweep drawn.bn --p 1/2,1/7 --phenotype a --csv --plot s.png"))
    assert [row["probability"] for row in rows] == ["5/9", "5/7"] and (tmp_path / "s.png").exists()
    text = run("sweep one.bnet --p 0.25 --update continuous --basin 1 --plot t.png")
    assert re.search(r"0.25 +1 +a +1 +4 +0.5\n", text) and "no basins" in text


def test_the_other_tables_as_csv(run):
    law = records(run("sojourn one.bnet --p 1/2 --steps 1-2 --csv"))
    assert [row["sf"] for row in law] == ["1/2", "1/4"]
    assert [row["chance"] for row in records(run("reduce one.bnet --p 1/4 --csv"))] == [
        "3/4",
        "1/4",
        "1/4",
        "3/4",
    ]
    rows = records(run("ensemble --n 3 --connectivity 2 --basins 4 --p 0.1 --quantity mean --csv"))
    assert len(rows) >= 4 and all(float(row["mean"]) >= 1 for row in rows)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("mutants m.bnet", "needs noise"),
        ("mutants one.bnet --p 0.1", "give --phenotype"),
        ("mutants m.bnet --p 0.1 --node c", "'c'"),
        ("mutants m.bnet --p 0.1 --at 1.5", "whole number"),
        ("mutants m.bnet --p 0.1 --at x", "in --at"),
        ("mutants m.bnet --p 0.1 --start file", "--update continuous"),
        ("mutants m.bnet --p 0.1 --name a:a=1 --phenotype a", "rename one"),
        ("formula m.bnd --update continuous", "--symbol"),
        ("formula m.bnd --update continuous --symbol u --quantity mean", "no attractor is ever left"),
        ("formula m.bnet --symbol u", "--update continuous"),
        ("formula m.bnet --quantity fate", "--update asynchronous"),
        ("formula m.bnet --update asynchronous --basin 000", "no basins"),
        ("formula m.bnet --update asynchronous --basin 2", "(0 to 1)"),
        ("sweep m.bnd --update continuous --p 0.1", "formula --symbol"),
        ("sweep m.bnet --p 0.1 --phenotype a --quantity mean", "drop --quantity"),
        ("reduce m.bnet --update asynchronous --rare", "basins"),
        ("analyze m.bnet --name x:a=1 --name x:b=1", "two patterns"),
        ("sojourn m.bnet --p 0.1 --start a=1", "rest=0"),
        ("sojourn m.bnd --p 0.1 --update continuous", "has no p"),
    ],
)
def test_refusals_name_a_remedy(run, command, words):
    assert words in run(command, 2)


def first_arrivals(p, start):
    """Mean steps from `start` until the asynchronous switch is at 101, by a dense solve."""
    rules, matrix = (lambda a, b, out: (1 - b, 1 - a, a)), sympy.zeros(8)
    states = list(itertools.product((0, 1), repeat=3))
    for (i, x), (j, y) in itertools.product(enumerate(states), repeat=2):
        flips = sum(u != v for u, v in zip(x, y, strict=True))
        updates = sum((*x[:k], rules(*x)[k], *x[k + 1 :]) == y for k in range(3))
        matrix[i, j] = p**flips * (1 - p) ** (3 - flips) * min(flips, 1) + (1 - p) ** 3 * updates / 3
    rest = [0, 1, 2, 3, 4, 6, 7]
    return (sympy.eye(7) - matrix[rest, rest]).solve(sympy.ones(7, 1))[rest.index(start)]


def test_every_command_gives_one_lifetime_and_one_number(run):
    model, mean = "m.bnet --update asynchronous", first_arrivals(sympy.Rational(1, 10), 0b010)
    row = json.loads(run(f"analyze {model} --p 1/10 --start 010 --json"))["fates"][0]
    stay = json.loads(run(f"sojourn {model} --p 1/10 --basin {row['index']} --json"))
    swept = json.loads(run(f"sweep {model} --p 1/10 --basin {row['index']} --json"))
    formula = sympy.sympify(run(f"formula {model} --basin {row['index']}")).subs("p", sympy.Rational(1, 10))
    assert row["mean"] == stay["mean"] == swept["rows"][0]["mean"] == str(formula) == str(mean)
    assert stay["start"] == swept["start"] == "attractor"
    assert [(row["label"], row["probability"], row["mean"]) for row in stay["exits"]] == [
        ("a out", "1", str(mean))
    ]
    between = json.loads(run(f"sojourn {model} --p 1/10 --basin b --start a=1,rest=0 --json"))
    assert between["mean"] == str(first_arrivals(sympy.Rational(1, 10), 0b100))


def test_sojourn_and_reduce_in_continuous_time(run, tmp_path):
    stay = json.loads(run("sojourn one.bnet --update continuous --p 0.25 --steps 4 --json --plot s.svg"))
    assert (stay["mean"], stay["steps"][0]["sf"]) == pytest.approx((4, math.exp(-1)))
    assert stay["steps"][0]["pmf"] is None and len(stay["notes"]) == 1 and (tmp_path / "s.svg").exists()
    # A flip of a or of b is undone or followed with equal chance, and one of out is always undone.
    reduced = json.loads(run("reduce m.bnet --update continuous --json"))
    assert [(row["stay"], row["stationary"]) for row in reduced["basins"]] == [("-p", "1/2")] * 2
    assert [move["chance"] for move in reduced["moves"]] == ["p", "p"]


def test_drawn_rules_reduce_and_mutate_without_basins(run, tmp_path):
    (tmp_path / "two.bn").write_text("targets, factors, probabilities\na, a, 0.5\na, !b, 0.5\nb, !a, 1")
    assert "2 attractors" in run("reduce two.bn --p 0.01")
    rows = records(run("mutants two.bn --phenotype b --node a --csv"))
    assert [float(row["probability"]) for row in rows] == pytest.approx([0.5, 1, 0])
    # A name stands for the attractor's own state also where no drawn rule is left: b is on for 1/(1 + p).
    rows = records(run("mutants two.bn --p 1/9 --name won:b=1 --node a --only knock-outs --csv"))
    assert rows[1]["probability"] == "9/10"


def test_a_lone_fate_is_named_and_the_likeliest_are_kept(run):
    command = "formula m.bnet --update asynchronous --quantity fate"
    assert run(f"{command} --start 101") == "# fate: a out\n1\n"
    assert run(f"{command} --start a=1 --top 1") == "# fate: a out\n3/4\n"


def test_a_name_stands_for_all_its_attractors(run, tmp_path):
    (tmp_path / "free.bnet").write_text("a, a\nb, b")
    stay = json.loads(run("sojourn free.bnet --p 1/10 --name on:a=1 --basin on --json"))
    assert (len(stay["basins"]), stay["mean"]) == (2, "10")
    text = run("analyze free.bnet --update asynchronous --name on:a=1")
    assert "on … !b" in text and "on … b" in text


def test_a_held_node_may_be_named_where_it_agrees(run):
    held = "m.bnet --fix b=0 --update asynchronous"
    rows = records(run(f"mutants {held} --start a=0,b=0,out=0 --name won:a=1,b=0 --node out --csv"))
    assert (rows[0]["phenotype"], float(rows[0]["probability"])) == ("won", 1)
    assert "held at" in run(f"analyze {held} --start b=1", 2)


def test_an_irrational_chance_is_not_called_exact(run):
    model = "m.bnd --update continuous --parameter u=1/2 --phenotype a --at 1 --csv"
    for command, column in (("analyze", "value"), ("mutants", "probability")):
        row = records(run(f"{command} {model}"))[0]
        assert row["method"] == "float" and float(row[column]) == pytest.approx((1 - math.exp(-1.5)) / 3)


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("analyze m.bnet --update continuous --p 0.1", "--noise after"),
        ("analyze m.bnet --update asynchronous", "--noise after"),
        ("analyze m.bnet --update asynchronous", "--terms 5"),
        ("analyze m.bnet --p 0.1 --until 2", "--name x:a=1"),
        ("analyze m.bnet", "--method sampled"),
        ("analyze m.bnet --p 1/10", "--error 0.1"),
        ("formula m.bnet --update asynchronous --quantity fate", "--terms 2"),
        ("sweep m.bnet --p 0.1", "--seed 2"),
        ("sweep m.bnet --p 0.1 --phenotype a", "--start 000"),
        ("mutants m.bnet --p 0.1", "--start 000"),
    ],
)
def test_an_option_without_effect_says_so(run, capsys, command, option):
    plain = run(command)
    assert main(f"{command} {option}".split()) == 0
    printed = capsys.readouterr()
    assert printed.out == plain and f"{option.split()[0]} has no effect" in printed.err


def test_the_settings_of_a_model_are_never_replaced(run, tmp_path):
    (tmp_path / "other.cfg").write_text("$u = 1; $v = 1;")
    before = {path: path.read_text() for path in tmp_path.glob("*.cfg")}
    assert "settings" in run("formula m.bnd --update continuous --symbol u --save m.cfg --force", 2)
    assert "settings" in run("report m.bnd --config other.cfg -o other.cfg --force", 2)
    assert before == {path: path.read_text() for path in before}


def test_a_sweep_of_a_large_network_with_a_small_core(run, tmp_path):
    (tmp_path / "wide.bnet").write_text("\n".join(["a, a", *(f"x{i}, a" for i in range(30))]))
    command = "sweep wide.bnet --p 1/8 --noise after --workers 1 -o rows.csv --csv --start a=1,rest="
    assert [(row["mean"], row["occupancy"]) for row in records(run(command + "0"))] == [("8/1", "1/2")]
    assert "something else" in run(command + "1", 2)


def test_a_sampled_total_of_many_attractors_keeps_a_narrow_interval(run, tmp_path):
    (tmp_path / "free.bnet").write_text("\n".join(f"x{i}, x{i}" for i in range(9)))
    command = "analyze free.bnet --update asynchronous --method sampled --phenotype both:x0&x1 --json --seed"
    for seed in range(3):
        groups = {row["label"]: row for row in json.loads(run(f"{command} {seed}"))["groups"]}
        lower, upper = groups["both"]["chance_interval"]
        assert groups["both"]["attractors"] > 50 and 0.15 < lower < 0.25 < upper < 0.35
