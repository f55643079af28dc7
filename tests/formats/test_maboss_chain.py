"""MaBoSS's own rates, against a plain evaluation in each state."""

import math
import operator
from fractions import Fraction
from itertools import product

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import nbnexact as nbn
from nbnexact import InputError, LimitError, ModelError, ModelWarning
from nbnexact.formats.maboss_chain import read_maboss_chain
from nbnexact.logic import gates

u = sympy.Symbol("u")
HALF = Fraction(1, 2)


@pytest.fixture
def chain(tmp_path):
    def chain(model, settings="max_time = 1;", **parameters):
        (tmp_path / "m.bnd").write_text(model)
        (tmp_path / "run.cfg").write_text(settings)
        return read_maboss_chain(tmp_path / "m.bnd", tmp_path / "run.cfg", parameters)

    return chain


def states(nodes):
    return [dict(zip(nodes, bits, strict=True)) for bits in product([False, True], repeat=len(nodes))]


def rate(chain, node, state):
    rates = [rate for rule, rate in chain.moves[node] if gates.evaluate(rule, state.__getitem__)]
    assert len(rates) <= 1 and 0 not in rates
    return rates[0] if rates else 0


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    ">=": operator.ge,
    "==": operator.eq,
    "AND": lambda a, b: bool(a) & bool(b),
    "||": lambda a, b: bool(a) | bool(b),
    "^": lambda a, b: bool(a) ^ bool(b),
}


def binary(a, symbol, b):
    return f"({a[0]} {symbol} {b[0]})", lambda s: Fraction(OPERATORS[symbol](a[1](s), b[1](s)))


def conditional(a, b, c):
    return f"({a[0]} ? {b[0]} : {c[0]})", lambda s: b[1](s) if a[1](s) else c[1](s)


def quotient(a, b):
    """Guarded, so that it exists in each state although the divisor may be 0."""
    return conditional(b, binary(a, "/", b), a)


NUMBERS = {"0": 0, "1": 1, "0.1": Fraction(1, 10), "$k": 3, "-2": -2}
expressions = st.recursive(
    st.sampled_from("ABT").map(lambda name: (name, lambda s: Fraction(s[name])))
    | st.sampled_from(list(NUMBERS)).map(lambda text: (text, lambda s: Fraction(NUMBERS[text]))),
    lambda parts: (
        st.builds(binary, parts, st.sampled_from(sorted(OPERATORS.keys() - {"/"})), parts)
        | st.builds(binary, parts, st.sampled_from("+*"), parts)
        | st.builds(quotient, parts, parts)
        | st.builds(conditional, parts, parts, parts)
        | parts.map(lambda a: (f"!{a[0]}", lambda s: Fraction(not a[1](s))))
    ),
    max_leaves=8,
)


@settings(max_examples=150)
@given(up=expressions, down=expressions)
def test_moves_match_the_expressions_in_each_state(chain, read, tmp_path, up, down):
    model = f"node A {{}} node B {{}} node T {{ rate_up = {up[0]}; rate_down = @x; x = {down[0]}; }}"
    expected = [(down if state["T"] else up)[1](state) for state in states("ABT")]
    if min(expected) < 0:
        with pytest.raises(ModelError, match="not negative"):
            chain(model, "$k = 3;")
        return
    found = chain(model, "$k = 3;")
    assert [rate(found, "T", state) for state in states("ABT")] == expected
    assert sorted(value for _, value in found.moves["T"]) == sorted(set(expected) - {0})
    network = read(model, config=tmp_path / "run.cfg")
    assert [state ^ after for state, after in enumerate(network.successors)] == [x > 0 for x in expected]


def test_logic_supplies_missing_rates(chain):
    found = chain("A : !B; node B { logic = A & U; rate_up = 2; }")
    assert found.nodes == ("A", "B", "U") and found.moves["U"] == []
    for s in states("ABU"):
        assert rate(found, "A", s) == (s["A"] == s["B"])
        assert rate(found, "B", s) == ((not (s["A"] and s["U"])) if s["B"] else 2)


@pytest.mark.parametrize(
    ("text", "parameters", "expected"),
    [
        ("0.1 + 1/3", {}, Fraction(13, 30)),
        ("$n ? 1E308 / $n : 1 / $n", {"n": 3}, Fraction(10**308, 3)),
        ("log(8, 4) + exp(0) + log(1)", {}, Fraction(5, 2)),
        ("exp(-1.5, 0.25)", {}, Fraction(8)),
        ("log(3, 2)", {}, math.log2(3)),
        ("exp(0.5, 2)", {}, math.sqrt(2)),
        ("-log(1 - 1e-30)", {}, 1e-30),
        ("log(1e400)", {}, 400 * math.log(10)),
        ("$twice", {}, Fraction(2)),
        ("$twice", {"$k": "1/3"}, Fraction(2, 3)),
        ("$twice", {"k": 0.25}, 0.5),
        ("$twice", {"k": sympy.Rational(1, 3)}, Fraction(2, 3)),
        ("$twice / (0.5 + $k)", {"k": u}, 2 * u / (u + sympy.S.Half)),
        ("$twice / $k", {"k": u}, Fraction(2)),
        ("$k * ($k + 1) - $k * $k - $k + 1", {"k": u}, Fraction(1)),
        ("-log(1 - $k) * exp(2, $k)", {"k": u}, -sympy.log(1 - u) * u**2),
    ],
)
def test_rates_are_exact_where_they_can_be(chain, text, parameters, expected):
    ((_, found),) = chain(f"node A {{ rate_up = {text}; }}", "$k = 1; $twice = 2 * $k;", **parameters).moves[
        "A"
    ]
    assert type(found) is type(expected)
    assert found == (pytest.approx(expected, rel=1e-15, abs=0) if type(found) is float else expected)


@pytest.mark.parametrize(
    ("text", "parameters", "cause"),
    [
        ("$k ? 1 : 2", {"k": u}, "symbolic value u decides a condition"),
        ("$k * B > 1", {"k": u}, "symbolic value u decides a condition"),
        ("$k", {"k": -1}, "rate is -1"),
        ("-$k", {"k": sympy.Symbol("v", positive=True)}, "rate is -v"),
        ("$k * 1e308", {"k": 10.0}, "too large"),
        ("$k", {"kk": 1}, r"no parameter 'kk'; it has \$k"),
        ("$k", {"k": 1, "$k": 2}, "twice"),
        ("$k", {"k": "u"}, "finite number"),
        ("$k", {"k": math.inf}, "finite number"),
        ("$k", {}, r"\$k has no value"),
    ],
)
def test_bad_rates_and_parameters(chain, text, parameters, cause):
    with pytest.raises(InputError, match=cause):
        chain(f"node A {{ rate_up = {text}; }} node B {{}}", **parameters)


def test_too_many_different_rates_are_refused(chain):
    groups = (" + ".join(f"{2**i} * x{i}" for i in range(first, first + 7)) for first in (0, 7))
    with pytest.raises(LimitError, match="10,000 cases"):
        chain("node A {{ rate_up = ({}) + ({}); }}".format(*groups))


NODES = "".join(f"node {name} {{}}" for name in "ABCDEF")


def test_settings(chain):
    found = chain(
        NODES,
        """$w = 2; [B, A].istate = $w [0, TRUE], ($w + 1) [($w > 0 ? 1 : 0), 1], 1 [0, 1], 0 [0, 0];
        C.istate = TRUE; D.ISTATE = -1; [E].istate = 0.3 [0], 0.7 [1];; A.is_internal = 1; B.is_internal = 0;
        C.refstate = 1; sample_count = 10; Discrete_Time = 1; time_tick = 0.1; max_time = 5 * $w""",
    )
    assert found.initial == (
        (("B", "A"), {(0, 1): HALF, (1, 1): HALF}),
        (("C",), {(1,): 1}),
        (("D",), {(0,): HALF, (1,): HALF}),
        (("E",), {(0,): Fraction(3, 10), (1,): Fraction(7, 10)}),
        (("F",), {(0,): HALF, (1,): HALF}),
    )
    assert (found.discrete_time, found.max_time) == (True, 10)
    assert found.notes[-1].endswith("equal chance: F.")


def test_without_a_cfg_file(tmp_path):
    (tmp_path / "m.bnd").write_text(NODES)
    found = read_maboss_chain(tmp_path / "m.bnd")
    assert (found.discrete_time, found.max_time) == (False, 1000)
    (tmp_path / "m_run.cfg").write_text("A.istate = 1;")
    with pytest.warns(ModelWarning, match="without m_run.cfg"):
        read_maboss_chain(tmp_path / "m.bnd")


def test_a_fraction_as_istate_is_no_probability(chain):
    with pytest.warns(ModelWarning, match="means on"):
        assert chain(NODES, "A.istate = 0.3;").initial[0] == (("A",), {(1,): 1})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("A.istate = 1; [A].istate = 1 [0];", "two istates"),
        ("X.istate = 1;", "no node 'X'"),
        ("[A, B].istate = 1 [0];", "one value for each of A, B"),
        ("[A].istate = 0 [0];", "all weights"),
        ("[A].istate = -1 [0], 2 [1];", "negative"),
        ("[A].istate = $k [0], 1 [1];", "symbolic value u"),
        ("A.istate = B;", "expected a number"),
        ("A.schedule = 1 : 0;", "not one Markov chain"),
        ("discrete_tme = 1;", "no setting"),
        ("time_tick = 0;", "must be positive"),
        ("A.istate = 1 B.istate = 1;", "expected ';'"),
    ],
)
def test_bad_settings(chain, settings, cause):
    with pytest.raises(ModelError, match=rf"run\.cfg, line 2: .*{cause}"):
        chain(NODES, "$k = 1;\n" + settings, k=u)


def test_p53_mdm2(shared):
    found = read_maboss_chain(shared / "models/maboss/p53_mdm2.bnd")
    for state in states(found.nodes):
        p53, high, cytoplasmic, nuclear, damage = state.values()
        imported = cytoplasmic or not (p53 or damage)
        assert [rate(found, node, state) for node in found.nodes] == [
            HALF * ((nuclear and not high) if p53 else not nuclear),
            nuclear if high else p53 and not nuclear,
            (not high) if cytoplasmic else Fraction(5, 3) * high,
            (not imported) if nuclear else Fraction(10, 3) * imported,
            Fraction(damage and high, 5),
        ]


def test_parameters_may_be_a_pandas_series(tmp_path):
    pandas = pytest.importorskip("pandas")
    (tmp_path / "m.bnd").write_text("node A { rate_up = $u; rate_down = $v; }")
    chain = nbn.load_chain(tmp_path / "m.bnd", parameters=pandas.Series({"u": 3.0, "v": 1.0}))
    assert chain.activity()[0] == pytest.approx(0.75)
