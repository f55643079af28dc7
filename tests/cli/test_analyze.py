"""analyze at a given p: phenotypes, groups, inputs, sampling, random updates, time courses, limits."""

import csv
import io
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import nbnexact as nbn
from nbnexact.cli import main

PAPER = ["--example", "fourre_baurain"]
# A switch with an input that sets it, an input that nothing reads, and a read-out.
SWITCH = "i, i\nj, j\na, i | !b\nb, !a & !i\nout, a & !b"
GENE = "node A { rate_up = $on; rate_down = 2; }"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, model=None, name="model.bnet", status=0):
        if model is not None:
            (tmp_path / name).write_text(model)
        assert main(["analyze", *[name] * (model is not None), *arguments]) == status
        out, run.err = capsys.readouterr()
        return run.err if status else json.loads(out) if "--json" in arguments else out

    return run


def dense(model, p, quiet=0):
    """The rules, the bits of each state and the matrix under "instead". The first nodes may be quiet."""
    net = nbn.Network.from_rules(dict(line.split(", ") for line in model.splitlines()))
    states = np.arange(1 << net.n)
    bits = states[:, None] >> np.arange(net.n)[::-1] & 1
    flips = np.array([0.0] * quiet + [p] * (net.n - quiet))
    matrix = np.where(bits[:, None] != bits, flips, 1 - flips).prod(axis=2)
    calm = matrix[0, 0]
    matrix[states, states] -= calm
    matrix[states, net.successors] += calm
    return net, bits, matrix


def long_run(matrix):
    return np.linalg.matrix_power(matrix, 1 << 14).mean(axis=0)


def fate_of(net, state):
    for _ in range(1 << net.n):
        state = net.successors[state]
    return {state, *(state := net.successors[state] for _ in range(1 << net.n))}


def mean_stay(matrix, inside):
    return np.linalg.solve(np.eye(len(inside)) - matrix[np.ix_(inside, inside)], np.ones(len(inside))).mean()


def test_activities_phenotypes_and_their_groups_agree_with_a_dense_matrix(run):
    net, bits, matrix = dense(SWITCH, 0.02)
    law, result = long_run(matrix), run("--p", "0.02", "--phenotype", "on:a & !b", "--json", model=SWITCH)
    assert result["method"] == "float" and "activity_interval" not in result
    assert list(result["activity"].values()) == pytest.approx(law @ bits)
    on = (bits[:, 2] == 1) & (bits[:, 3] == 0)
    assert result["phenotypes"] == {"on": pytest.approx(law[on].sum())}
    inside = [state for state in range(32) if on[list(fate_of(net, state))].all()]
    (group,) = (row for row in result["groups"] if row["label"] == "on")
    assert (group["attractors"], Fraction(group["share"])) == (4, Fraction(len(inside), 32))
    assert (group["mean"], group["occupancy"]) == pytest.approx(
        (mean_stay(matrix, inside), law[inside].sum())
    )


def test_attractors_that_share_a_name_are_totalled_exactly(run):
    result = run(
        "--p", "1/50", "--name", "set:i=1", "--name", "also:a=1", "--top", "2", "--json", model=SWITCH
    )
    assert (result["method"], result["group_by"], result["groups_left_out"]) == ("exact", "name", 1)
    first = result["groups"][0]
    assert (first["label"], first["attractors"]) == ("set", 2)
    assert (first["occupancy"], first["limit_occupancy"], first["mean"]) == ("1/2", "1/2", "50")


def test_sampled_numbers_say_so_and_are_near_the_solved_ones(run):
    options = ["--p", "0.02", "--phenotype", "on:a & !b", "--json"]
    solved, sampled = run(*options, model=SWITCH), run(*options, "--method", "sampled", model=SWITCH)
    pairs = [
        (solved[key][name], sampled[key][name], sampled[f"{key}_interval"][name])
        for key in ("activity", "phenotypes")
        for name in solved[key]
    ]
    for table in ("basins", "groups"):
        rows = {row.get("index", row["label"]): row for row in sampled[table]}
        for row in solved[table]:
            own = rows[row.get("index", row["label"])]
            pairs += [(row[key], own[key], own[f"{key}_interval"]) for key in ("mean", "occupancy")]
    assert sampled["method"] == "sampled" and len(pairs) == 26
    assert all(lower <= x <= upper and abs(x - true) < upper - lower for true, x, (lower, upper) in pairs)
    assert run(*options, "--method", "sampled", model=SWITCH) == sampled
    text = run("--p", "0.02", "--method", "sampled", "--top", "1", model=SWITCH)
    assert "μ at 0.02, sampled" in text and "95% interval" in text


def inputs(count):
    return "\n".join([*(f"x{i}, x{i}" for i in range(count)), "out, x0 & x1"])


def test_many_inputs_get_lifetimes_groups_and_true_reasons(run):
    result = run("--p", "0.001", "--top", "2", "--phenotype", "out", "--json", model=inputs(40))
    assert (result["complete"], result["method"]) == (False, "float")
    assert "activity_interval" not in result and result["activity"]["x7"] == pytest.approx(0.5)
    for row in result["basins"]:
        assert row["mean"] == pytest.approx(1 / (1 - 0.999**40))
        assert row["occupancy"] is None and "2^-40" in row["occupancy_refusal"]
        assert row["share_estimate"]["lower"] == 0  # the states that found it do not count
    rest, out = result["groups"]
    assert (rest["label"], out["label"]) == ("(none)", "out") and "missing" in out["occupancy_refusal"]
    assert out["share_estimate"]["estimate"] == pytest.approx(0.25, abs=0.05)


def test_many_attractors_are_grouped_without_the_inputs(run):
    result = run("--top", "3", "--json", model=inputs(5))
    shares = [(row["label"], row["attractors"], row["limit_occupancy"]) for row in result["groups"]]
    assert (result["group_by"], shares) == ("non-inputs", [("(all off)", 24, "3/4"), ("out", 8, "1/4")])


def test_inputs_can_be_held_or_quiet(run):
    held = run("--p", "0.02", "--inputs", "1", "--fix", "i=0", "--json", model=SWITCH)
    assert held == run("--p", "0.02", "--fix", "i=0", "--fix", "j=1", "--json", model=SWITCH)
    _, bits, matrix = dense(SWITCH, 0.02, quiet=2)
    quiet = run("--p", "0.02", "--inputs", "quiet", "--json", model=SWITCH)
    assert list(quiet["activity"].values()) == pytest.approx(long_run(matrix) @ bits)
    assert [row["mean"] for row in quiet["basins"]].count("inf") == 2
    assert all(row["mean_series"] is row["limit_occupancy"] is None for row in quiet["basins"])
    assert "free of noise" in run("--p", "0.02", "--inputs", "quiet", model=SWITCH)


def test_a_latch_does_not_become_an_input_when_its_input_is_held(run):
    options = ["--p", "0.02", "--inputs", "quiet", "--fix", "i=0", "--json"]
    assert run(*options, model="i, i\nj, j\nlatch, latch | i")["quiet_inputs"] == ["j"]


def test_rare_updates_draw_a_warning(run):
    run(*PAPER, "--p", "0.3")
    assert "only 24% of steps" in run.err
    run(*PAPER, "--p", "0.3", "--noise", "after")
    assert not run.err


def test_a_time_course_agrees_with_powers_of_the_matrix(run, tmp_path):
    _, bits, matrix = dense(SWITCH, 0.02)
    start = (bits[:, 0] == 1) / 16
    laws = np.array([start @ np.linalg.matrix_power(matrix, step) for step in (0, 2, 30)])
    options = ["--p", "0.02", "--start", "i=1", "--phenotype", "both:i & out", "--node", "b"]
    result = run(*options, "--at", "30,0,2", "--json", model=SWITCH)
    assert result["times"] == [0, 2, 30] and result["activity"] == {"b": pytest.approx(laws @ bits[:, 3])}
    assert result["phenotypes"]["both"] == pytest.approx(laws @ (bits[:, 0] & bits[:, 4]))
    text = run(*options, "--until", "30", "--plot", "course.svg", "--method", "sampled", model=SWITCH)
    assert "both, sampled" in text and "from a start with i=1" in text and (tmp_path / "course.svg").exists()


def test_csv_has_a_row_for_each_number(run):
    rows = list(csv.DictReader(io.StringIO(run(*PAPER, "--p", "1/50", "--phenotype", "=x:x1", "--csv"))))
    cells = {(row["quantity"], row["label"]): (row["value"], row["method"]) for row in rows}
    assert cells["mean_from_uniform", "x1 x3"] == ("125015228042903125000/9362305877712669749", "exact")
    assert cells["probability", "'=x"] == cells["activity", "x1"]
    course = run(*PAPER, "--p", "0.1", "--until", "2", "--node", "x1", "--method", "sampled", "--csv")
    rows = list(csv.DictReader(io.StringIO(course)))
    assert [(row["time"], row["method"]) for row in rows] == [(time, "sampled") for time in "012"]
    assert float(rows[0]["lower"]) < float(rows[0]["value"]) < float(rows[0]["upper"])


def test_an_asynchronous_switch(run):
    model = "a, !b\nb, !a"
    result = run("--update", "asynchronous", "--start", "00", "--json", model=model)
    assert [(row["attractor"], row["chance"]) for row in result["fates"]] == [(["01"], 0.5), (["10"], 0.5)]
    noisy = run("--update", "continuous", "--p", "1/10", "--phenotype", "a", "--json", model=model)
    # A fate is left at the rate 2p, for a state that goes on to either at the rate 1 + p.
    assert noisy["fates"][0]["mean"] == str(2 * (Fraction(10, 2) + Fraction(10, 22)))
    assert noisy["fates"][0]["occupancy"] == "11/24" and noisy["groups"][0]["chance"] == "1/2"
    assert "until another is reached" in run("--update", "asynchronous", "--p", "0.1", model=model)


def test_drawn_rules(run):
    model = "targets, factors, probabilities\na, a, 0.5\na, b, 0.5\nb, b, 0.75\nb, a, 0.25"
    result = run("--start", "01", "--json", model=model)
    assert {row["label"]: row["chance"] for row in result["fates"]} == pytest.approx(
        {"a b": 2 / 3, "(all off)": 1 / 3}
    )


def test_a_maboss_model_runs_at_its_own_rates(run, tmp_path):
    (tmp_path / "gene.cfg").write_text("$on = 1; A.istate = 0;")
    own = ["--update", "continuous", "--json"]
    assert run(*own, "--parameter", "on=1/2", model=GENE, name="gene.bnd")["activity"] == {"A": "1/5"}
    result = run(*own, "--at", "0.5", model=GENE, name="gene.bnd")
    assert result["start"] == "file" and result["activity"]["A"] == pytest.approx([(1 - math.exp(-1.5)) / 3])
    assert "--update continuous" in run(model="node A { logic = !A; }", name="other.bnd")


def ring(n):
    return "\n".join(f"x{i}, x{(i - 1) % n} & !x{(i * i + 2) % n} | x{i} & x{(i + 1) % n}" for i in range(n))


def test_a_fraction_is_never_sampled(run):
    assert "give decimals" in run("--p", "1/100", "--top", "1", "--seconds", "2", model=ring(40), status=2)


def test_what_finds_no_time_is_refused_and_not_guessed(run):
    result = run(*PAPER, "--p", "0.01", "--seconds", "1e-9", "--json")
    assert result["activity"] is None and "--seconds" in result["activity_refusal"]
    assert "No activities" in run(*PAPER, "--p", "0.01", "--seconds", "1e-9")


@pytest.mark.slow
def test_a_chaotic_network_still_gets_activities(run):
    model = "\n".join(
        [*(f"x{i}, x{i + 1}" for i in range(30)), "x30, x0 & !x3 | !x0 & x3"]
    )  # a period of 2^31 - 1
    result = run("--p", "0.01", "--seconds", "2", "--error", "0.05", "--json", model=model)
    assert result["basins"] == [] and result["basins_refusal"]
    assert list(result["activity"].values()) == pytest.approx([0.5] * 31, abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--seconds 0", "--seconds"),
        ("--seconds nan", "--seconds"),
        ("--error 2", "--error"),
        ("--seed -1", "--seed"),
        ("--node x1", "--until"),
        ("--until 5", "needs noise"),
        ("--p 0.1 --until 2.5", "whole number"),
        ("--p 0.1 --at 1,,2", "whole number"),
        ("--p 0.1 --at 1e999999999", "1e300"),
        ("--p 0.1 --until 5 --node x9", "unknown node"),
        ("--p 0.1 --start 1010", "needs --until"),
        ("--p 0.1 --phenotype a:x9", "x9"),
        ("--group-by phenotype", "needs a --phenotype"),
        ("--group-by outputs", "unread"),
        ("--inputs quiet", "--p"),
        ("--p 1/10 --method sampled", "decimal"),
        ("--update asynchronous --plot a.png", "--until"),
        ("--update asynchronous --start 10", "state"),
    ],
)
def test_bad_options_take_one_line(run, options, cause):
    message = run(*PAPER, *options.split(), status=2)
    assert cause in message and message.count("\n") == 1
