"""The options that make a chain, on models small enough to solve by hand."""

import argparse
from fractions import Fraction

import pytest

import nbnexact as nbn
from nbnexact.cli import model, options
from nbnexact.cli.output import model_fields, print_csv

SWITCH = """node A { logic = !B; rate_up = @logic ? $u : 0; rate_down = @logic ? 0 : 1; }
node B { logic = !A; rate_up = @logic ? 1 : 0; rate_down = @logic ? 0 : 1; }"""


def chain_from(args, p=None):
    return model.chain_from(args, model.network_from(args), p)


@pytest.fixture
def parse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.bnd").write_text(SWITCH)
    (tmp_path / "m.cfg").write_text("$u = 3; A.istate = 0; B.istate = 0;")
    (tmp_path / "m.bnet").write_text("A, !B\nB, !A")
    parser = argparse.ArgumentParser()
    options.add_model(parser)
    options.add(parser, "--name", "--inputs", *options.CHAIN, "--phenotype")
    parser.add_argument("--start")
    parser.set_defaults(default_of=parser.get_default)
    return lambda text: parser.parse_args(text.split())


@pytest.mark.parametrize(
    ("words", "chance"),
    [
        ("m.bnd --update continuous", 3 / 4),
        ("m.bnd --update continuous --parameter u=1/2", Fraction(1, 3)),
        ("m.bnd --update continuous --fix B=1", 0),
        ("m.bnd --update asynchronous --start 00", 1 / 2),
        ("m.bnet --update continuous --start A=1", 3 / 4),
        ("m.bnet --update asynchronous --start A=1,rest=0", 1),
    ],
)
def test_the_race_of_a_switch(parse, words, chance):
    args = parse(words + " --phenotype won:A&!B")
    chain = chain_from(args)
    found = chain.probability(model.phenotypes_from(args, chain)["won"], model.start_from(args, chain))
    assert found == (chance if isinstance(chance, Fraction) else pytest.approx(chance))


def test_a_maboss_model_points_to_its_own_rates(parse):
    notes = {
        update: " ".join(model_fields(chain_from(parse(f"m.bnd --update {update}"), p), "")["model_notes"])
        for update, p in (("synchronous", 0.1), ("asynchronous", 0.1), ("continuous", None))
    }
    assert ["--update continuous" in text for text in notes.values()] == [True, True, False]
    assert ["read synchronously" in text for text in notes.values()] == [True, False, False]


@pytest.mark.parametrize(
    ("words", "p", "message"),
    [
        ("m.bnet", None, "needs noise"),
        ("m.bnd --update continuous", 0.1, "drop --p"),
        ("m.bnd --parameter u=2", 0.1, "--update continuous"),
        ("m.bnd --update continuous --parameter =2", None, "NAME=VALUE"),
        ("m.bnd --update continuous --parameter u=2 --parameter $u=1", None, "twice"),
        ("m.bnd --update continuous --name x:A=1", None, "use --phenotype"),
        ("m.bnet --phenotype x:C", 0.1, "--phenotype 'x:C'"),
        ("m.bnet --phenotype x:", 0.1, "NAME:RULE"),
        ("m.bnet --phenotype A --phenotype A:B", 0.1, "rename one"),
    ],
)
def test_refusals(parse, words, p, message):
    with pytest.raises(nbn.InputError, match=message):
        model.phenotypes_from(parse(words), chain_from(parse(words), p))


def test_csv_keeps_values_and_disarms_formulas(capsys):
    print_csv(["label", "x", "y"], [("=a,b", Fraction(1, 3), None), ("c", 0.1 + 0.2, 2)])
    assert capsys.readouterr().out == 'label,x,y\n"\'=a,b",1/3,\nc,0.30000000000000004,2\n'
