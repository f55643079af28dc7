"""MaBoSS models as MaBoSS runs them: the rate of each flip in each state, and the law of the start."""

from __future__ import annotations

import difflib
import numbers
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias, cast

from nbnexact.algebra.rationals import as_fraction, typed_rational
from nbnexact.algebra.symbols import is_sympy
from nbnexact.formats import maboss_syntax
from nbnexact.formats.maboss_cases import Evaluator, chosen
from nbnexact.formats.maboss_config import Config, config_files, warn_of_unread
from nbnexact.formats.maboss_numbers import ONE, ZERO, Rate, Value
from nbnexact.formats.maboss_syntax import Expression, Statement, Token
from nbnexact.formats.model_file import FileName, ModelFile, path_of
from nbnexact.logic import gates, terms
from nbnexact.logic.typos import warn_of_typos
from nbnexact.support.errors import InputError, ModelError, ModelWarning
from nbnexact.support.wording import listed, shown

Group: TypeAlias = tuple[tuple[str, ...], dict[tuple[int, ...], Fraction]]

_SAMPLER_SETTINGS = (
    "sample_count",
    "thread_count",
    "seed_pseudorandom",
    "use_",
    "display_traj",
    "statdist_",
    "init_pop",
    "pop_base",
)


@dataclass(frozen=True)
class MaBoSSChain:
    """What a .bnd file and its .cfg files say.

    Attributes
    ----------
    moves
        For each node, conditions on the state that exclude each other, each with the nonzero rate at which
        the node then flips. The node's own value is part of the state.
    initial
        Independent groups that hold each node once: their nodes, and the chances of their bits.
    discrete_time
        Whether a step is one flip, drawn in proportion to the rates.
    """

    nodes: tuple[str, ...]
    moves: dict[str, list[tuple[gates.Rule, Rate]]]
    initial: tuple[Group, ...]
    discrete_time: bool
    max_time: Fraction
    notes: tuple[str, ...]


def read_maboss_chain(
    source: FileName,
    config: Config = None,
    parameters: Mapping[str, object] | None = None,
    *,
    encoding: str | None = None,
) -> MaBoSSChain:
    """Read a .bnd file with its `config`: one .cfg file or several, by default the one of the same name.

    `parameters` (with or without ``$``) replace those of the files, also where others are computed from them.
    A rate is a Fraction, unless it is irrational or holds a float or a SymPy symbol of `parameters`.
    """
    file = ModelFile(path_of(source, "the model"), encoding)
    with file.named_in_errors():
        blocks = maboss_syntax.nodes(file.text)
        if not blocks:
            raise ModelError("the file has no nodes; give at least one block 'node A { logic = B; }'")
    tokens = (token for block in blocks.values() for expression in block.values() for token in expression)
    undeclared = list(dict.fromkeys(t.text for t in tokens if t.kind == "name" and t.text not in blocks))
    nodes = (*blocks, *undeclared)
    files = config_files(file, config)
    known = {name: None for each in (file, *files) for name in _parameter_names(each)}
    settings = _Settings(nodes, _given_values(parameters, known))
    for each in files:
        with each.named_in_errors():
            for statement in maboss_syntax.statements(each.text):
                settings.apply(statement)
    with file.named_in_errors():
        moves = _moves(settings.evaluator, {name: blocks.get(name, {}) for name in nodes})
    notes = [f"Parameters and starting states come from {each.path.name}." for each in files]
    if unset := [name for name in nodes if name not in settings.started]:
        notes.append(f"Nodes without an istate start at 0 or 1 with equal chance: {listed(unset)}.")
    if undeclared:
        notes.append(f"Nodes without a block keep their value: {listed(undeclared)}.")
    if config is None and not files:
        warn_of_unread(file)
    warn_of_typos(undeclared, blocks)
    return MaBoSSChain(
        nodes=nodes,
        moves=moves,
        initial=(*settings.groups, *map(_fair_coin, unset)),
        discrete_time=bool(settings.run["discrete_time"]),
        max_time=settings.run["max_time"],
        notes=tuple(notes),
    )


def _moves(
    evaluator: Evaluator, blocks: dict[str, dict[str, Expression]]
) -> dict[str, list[tuple[gates.Rule, Rate]]]:
    moves, symbols = {}, 0
    for name, attributes in blocks.items():
        up, down, _ = evaluator.rates(name, attributes)
        cases = chosen(terms.node(name), down, up)
        cases.pop(ZERO, None)
        symbols = terms.within_limit(symbols + sum(condition.size for condition in cases.values()))
        moves[name] = [
            (terms.as_rule(condition), cast("Rate", rate))
            for rate, condition in cases.items()
            if terms.can_hold(condition) is not False
        ]
    return moves


def _parameter_names(file: ModelFile) -> list[str]:
    with file.named_in_errors():
        return [token.text for token in maboss_syntax.tokens(file.text) if token.kind == "parameter"]


def _given_values(parameters: object, known: Collection[str]) -> dict[str, Rate]:
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must map names to values, as in {{'$u': 2}}, not {shown(parameters)}")
    values: dict[str, Rate] = {}
    for key, value in (parameters or {}).items():
        name = "$" + key.removeprefix("$") if isinstance(key, str) else ""
        if name not in known:
            close = difflib.get_close_matches(name, list(known), 3) or list(known)
            remedy = f"it has {listed(close)}" if known else "it has none"
            raise InputError(f"the model has no parameter {shown(key)}; {remedy}")
        if name in values:
            raise InputError(f"parameters holds {name} twice, with and without $; keep one")
        values[name] = _given_value(name, value)
    return values


def _given_value(name: str, value: object) -> Rate:
    if is_sympy(value) and hasattr(value, "cancel") and getattr(value, "free_symbols", None):
        return value
    exact = typed_rational(str(value) if isinstance(value, Decimal) else value)
    if exact is None:
        raise InputError(
            f"{name} must be a finite number, text such as '1/3', or a SymPy expression with a symbol, "
            f"not {shown(value)}"
        )
    is_float = isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    return float(cast("float", value)) if is_float and exact else as_fraction(exact)


def _fair_coin(name: str) -> Group:
    return (name,), {(0,): ONE / 2, (1,): ONE / 2}


class _Settings:
    """The statements of .cfg files, taken in order."""

    def __init__(self, nodes: Collection[str], given: dict[str, Rate]) -> None:
        self.nodes, self.given = set(nodes), given
        self.parameters: dict[str, Value] = dict(given)
        self.evaluator = Evaluator(self._parameter, signs_suffice=False)
        self.run = {"discrete_time": ZERO, "time_tick": ONE / 2, "max_time": Fraction(1000)}  # as in MaBoSS
        self.groups: list[Group] = []
        self.started: set[str] = set()

    def _parameter(self, token: Token) -> Value:
        if token.text in self.parameters:
            return self.parameters[token.text]
        return token.error(
            f"{token.text} has no value; set it with parameters=, or name a .cfg file with config= (--config)"
        )

    def apply(self, statement: Statement) -> None:
        key, word = statement.key, statement.key.text.lower()
        for node in statement.nodes:
            if node.text not in self.nodes:
                raise node.error(f"the model has no node {node.text!r}; correct it, or give another .cfg")
        if key.kind == "parameter":
            if key.text not in self.given:
                self.parameters[key.text] = self.evaluator.constant(statement.value)
        elif word == "istate" and statement.nodes:
            self._start(statement)
        elif word == "is_internal" and statement.nodes:
            self._number(statement.value)  # checked, though internal nodes are kept
        elif word in self.run and not statement.nodes:
            self.run[word] = self._number(statement.value)
            if word != "discrete_time" and self.run[word] <= 0:
                raise key.error(f"{key.text} must be positive; correct it")
        elif not word.startswith(("refstate", "in_graph") if statement.nodes else _SAMPLER_SETTINGS):
            raise key.error(f"{key.text!r} is no setting of MaBoSS; correct it, or remove it")

    def _number(self, expression: Expression) -> Fraction:
        value = self.evaluator.constant(expression)
        if not isinstance(value, Fraction | float):
            raise expression[-1].error(
                f"this setting cannot be the symbolic value {shown(value)}; give its parameter a number"
            )
        return Fraction(str(value)) if isinstance(value, float) else value

    def _start(self, statement: Statement) -> None:
        names = tuple(node.text for node in statement.nodes)
        for name in names:
            if name in self.started:
                raise statement.key.error(f"{name!r} has two istates; keep one")
            self.started.add(name)
        if not statement.patterns:
            value = self._number(statement.value)
            if 0 < value < 1:
                warnings.warn(
                    f"the istate {value} of {names[0]!r} means on, as in MaBoSS; for a probability, write "
                    f"[{names[0]}].istate = 0.7 [0], 0.3 [1]",
                    ModelWarning,
                    stacklevel=4,
                )
            self.groups.append(_fair_coin(names[0]) if value < 0 else (names, {(int(value != 0),): ONE}))
            return
        weights: dict[tuple[int, ...], Fraction] = {}
        for expression, values in statement.patterns:
            weight, bits = self._number(expression), tuple(int(self._number(each) != 0) for each in values)
            if len(bits) != len(names):
                raise values[0][0].error(f"expected one value for each of {listed(names)}")
            if weight < 0:
                raise expression[-1].error(f"the weight {shown(weight, str)} is negative; correct it")
            weights[bits] = weights.get(bits, ZERO) + weight
        if not (total := sum(weights.values())):
            raise statement.key.error("all weights of this istate are 0; make one positive")
        self.groups.append((names, {bits: weight / total for bits, weight in weights.items() if weight}))
