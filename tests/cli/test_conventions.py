"""What all commands have in common."""

import json
import threading

import pytest

import nbnexact as nbn
from nbnexact.cli import main
from nbnexact.cli.remedies import in_options
from nbnexact.support import compiler

PAPER = ["--example", "fourre_baurain"]
ON_A_MODEL = [["analyze"], ["formula"], ["sojourn", "--p", "0.1"], ["reduce"], ["sweep", "--p", "0.1"]]


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        (tmp_path / "model.bnet").write_text(text, "utf-8")
        return "model.bnet"

    return write


@pytest.mark.parametrize("command", ON_A_MODEL)
def test_json_names_the_model_and_its_basins_alike(command, model, capsys):
    assert main([*command, model("a, a & signal"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result)[:4] == ["nodes", "inputs", "model_notes", "noise"]
    assert (result["nodes"], result["inputs"]) == (["a", "signal"], ["signal"])
    basins = nbn.load("model.bnet").basins
    for row in result.get("basins", ()):
        basin = basins[row["index"]]
        assert (row["label"], row["attractor"]) == (basin.label, list(basin.attractor))


@pytest.mark.parametrize("command", ON_A_MODEL)
def test_every_command_points_out_inputs(command, model, capsys):
    assert main([*command, model("a, a & signal")]) == 0
    assert "flips them: signal." in "".join(capsys.readouterr())


def test_formula_takes_every_basin_that_is_given(capsys):
    assert main(["formula", *PAPER, "--basin", "1", "--basin", "0", "--terms", "1", "--json"]) == 0
    found = [
        (row["index"], row["value"]["coefficients"]) for row in json.loads(capsys.readouterr().out)["basins"]
    ]
    assert found == [(1, ["1/4"]), (0, ["1/2"])]


@pytest.mark.parametrize(
    "command",
    [["analyze"], ["sojourn", *PAPER], ["ensemble", "--n", "4", "--connectivity", "2", "--basin", "3"]],
)
def test_a_wrong_option_takes_one_line(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(command)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("nbnexact: error: ") and line.endswith(f"`nbnexact {command[0]} --help`")


def test_the_name_of_a_built_in_model_is_not_taken_for_a_file(model, capsys):
    assert main(["analyze", "yeast"]) == 2
    assert "--example yeast" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["formula"], ["sojourn", "--p", "0.1"], ["sweep", "--p", "0.1"]])
def test_remedies_are_options(command, model, capsys):
    assert (
        main(
            [
                *command,
                model(
                    "a, a\n"
                    + "".join(f"x{i}, a & x{(i + 1) % 30} & !x{(i * i + 2) % 30}\n" for i in range(30))
                ),
            ]
        )
        == 2
    )
    message = capsys.readouterr().err
    assert "--fix" in message and "--terms" in message and "()" not in message


def test_a_remedy_keeps_the_node_that_it_names():
    with pytest.raises(nbn.UndefinedError) as refusal:
        nbn.Network.from_rules({"a": "a", "b": "b"}).noisy([0, 0.1]).occupancy()
    assert "--fix a=0" in in_options(str(refusal.value))


@pytest.mark.parametrize("command", [["analyze"], ["sojourn"], ["reduce", "--lumped"], ["sweep"]])
def test_a_fraction_on_many_states_draws_advice(command, monkeypatch, capsys):
    assert main([*command, *PAPER, "--p", "1/10"]) == 0
    assert not capsys.readouterr().err
    monkeypatch.setattr("nbnexact.cli.model.MOST_QUICK_EXACT_STATES", 4)
    assert main([*command, *PAPER, "--p", "1/10"]) == 0
    assert "--p 0.1 is much quicker" in capsys.readouterr().err


def test_one_node_is_singular(model, capsys):
    assert main(["analyze", model("a, !a")]) == 0
    assert capsys.readouterr().out.startswith("1 node, 1 attractor,")
    assert "on 1 basin of <Chain on 1 node," in repr(nbn.load("model.bnet").noisy(0.1).lumped())


def test_a_job_that_compiles_leaves_other_threads_and_the_users_choice_alone():
    seen = []
    with compiler.compiling(True):
        other = threading.Thread(target=lambda: seen.append(compiler.wanted(False)))
        other.start()
        other.join()
        assert all(compiler.in_parallel(lambda begin, end: compiler.wanted(False), 4))
    assert seen == [False] and not compiler.wanted(False)
    with compiler.compiling(False):
        nbn.use_compiled()
    assert compiler.wanted(False)


def test_an_option_of_another_command_is_named(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["formula", *PAPER, "--p", "0.1"])
    assert "has no option --p;" in capsys.readouterr().err


@pytest.mark.filterwarnings("always")
def test_a_name_that_fits_no_attractor_is_pointed_out(capsys):
    assert main(["reduce", *PAPER, "--name", "rest:x1=1", "--name", "never:x2=1"]) == 0
    assert "warning: no attractor takes the name never;" in capsys.readouterr().err


def test_a_lone_formula_says_which_basin_top_chose(capsys):
    assert main(["formula", *PAPER, "--terms", "1", "--top", "1"]) == 0
    assert capsys.readouterr().out.splitlines() == ["# basin 0: ~x1 ~x2 ~x3 ~x4", "1/(2*p) + O(1)"]
