"""The ways to state a chain. Each makes a model, and so gets every quantity in every arithmetic."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from nbnexact.algebra import symbols
from nbnexact.chains.reading.matrix import read_matrix
from nbnexact.chains.reading.numbers import (
    Entry,
    Numbers,
    Propensities,
    Rates,
    SmallP,
    Span,
    read_entry,
    read_noise,
    read_sides,
    without,
)
from nbnexact.chains.reading.places import BasinVocabulary, NodeVocabulary, Vocabulary
from nbnexact.engines.base import Arithmetic
from nbnexact.logic import gates
from nbnexact.logic.dynamics import DrawnRules
from nbnexact.logic.network import BooleanNetwork, dynamics_of, fixed_values, held_of
from nbnexact.logic.places import Independent
from nbnexact.steps.models import random_update
from nbnexact.steps.models.base import lacking
from nbnexact.steps.models.matrix import GivenMatrix
from nbnexact.steps.models.synchronous import Synchronous
from nbnexact.steps.moves import Moves, Timing, towards
from nbnexact.support.errors import InputError
from nbnexact.support.wording import counted, shown

UPDATES = ("synchronous", "asynchronous")
INSTANT_RATE = 10**290


class Built(NamedTuple):
    words: Vocabulary  # which holds the model
    arithmetic: Arithmetic


class Recipe(ABC):
    @abstractmethod
    def build(self) -> Built: ...

    @abstractmethod
    def fixed(self, values: object) -> Recipe:
        """With some nodes held at 0 or 1."""

    @abstractmethod
    def __str__(self) -> str:
        """For the repr of the chain."""


def _random_update(
    network: BooleanNetwork, weights: Sequence[Entry], timing: Timing, flips: Sequence[Entry], noise: str
) -> Built:
    """Each node moves towards each of its rules with the chance of that rule times its own weight."""
    dynamics, n = dynamics_of(network), network.n
    drawn = {
        name: [
            (rule, read_entry(chance, f"a chance of {name}", Span.CHANCE))
            for rule, chance in own
            if len(own) > 1
        ]
        for name, own in dynamics.choices.items()
    }
    numbers = Numbers([*flips, *weights, *(chance for own in drawn.values() for _, chance in own)])
    cases = {}
    for node, (name, own) in enumerate(dynamics.choices.items()):
        up, down = numbers[weights[node]], numbers[weights[n + node]]
        choices = [(rule, numbers[chance]) for rule, chance in drawn[name]] or [(own[0][0], 1)]
        cases[name] = [
            case for rule, chance in choices for case in towards(name, rule, up * chance, down * chance)
        ]
    model = random_update.RandomUpdate(Moves(cases, timing), numbers.noise(noise, flips))
    return Built(NodeVocabulary(model, held_of(network), dynamics.patterns), numbers.arithmetic)


def _checked(network: object) -> None:
    if not isinstance(network, BooleanNetwork):
        raise InputError(f"expected a network, not {shown(network)}; for a matrix use Chain.from_matrix")


@dataclass(frozen=True)
class Noisy(Recipe):
    network: BooleanNetwork
    p: object
    noise: str
    update: object

    def build(self) -> Built:
        _checked(self.network)
        network, update, dynamics = self.network, self.update, dynamics_of(self.network)
        if not isinstance(update, Propensities) and not (isinstance(update, str) and update in UPDATES):
            raise InputError(
                f"update must be 'synchronous', 'asynchronous' or nbn.Propensities, not {shown(update)}"
            )
        if update == "synchronous" and not isinstance(dynamics, DrawnRules):
            noise, arithmetic = read_noise(network.nodes, self.p, self.noise)
            return Built(BasinVocabulary(Synchronous(dynamics, noise), network), arithmetic)
        given = Rates(update.up, update.down) if isinstance(update, Propensities) else 1
        weights = read_sides(network.nodes, given, "the propensity", Span.CHANCE)
        timing = Timing.ONE_NODE if update == "asynchronous" else Timing.TOGETHER
        return _random_update(
            network, weights, timing, read_sides(network.nodes, self.p, "p", Span.FLIP), self.noise
        )

    def fixed(self, values: object) -> Noisy:
        network = self.network.fix(values)  # type: ignore[arg-type]
        p, update = (without(given, self.network.nodes, held_of(network)) for given in (self.p, self.update))
        was_drawn, is_drawn = (isinstance(dynamics_of(each), DrawnRules) for each in (self.network, network))
        if was_drawn and not is_drawn and update == "synchronous":
            update = Propensities(1, 1)  # the same step, still with no basins and no need of noise
        return Noisy(network, p, self.noise, update)

    def __str__(self) -> str:
        update = f", update {shown(self.update)}" * (self.update != "synchronous")
        return f"{counted(self.network.n, 'node')}, p = {shown(self.p)}, noise {self.noise!r}{update}"


@dataclass(frozen=True)
class Continuous(Recipe):
    network: BooleanNetwork
    rates: object
    p: object

    def build(self) -> Built:
        nodes = self.network.nodes
        rates, flips = (
            read_sides(nodes, self.rates, "the rate", Span.RATE),
            read_sides(nodes, self.p, "the noise", Span.RATE),
        )
        return _random_update(self.network, rates, Timing.CONTINUOUS, flips, "after")

    def fixed(self, values: object) -> Continuous:
        network = self.network.fix(values)  # type: ignore[arg-type]
        return Continuous(
            network, *(without(x, self.network.nodes, held_of(network)) for x in (self.rates, self.p))
        )

    def __str__(self) -> str:
        nodes = counted(self.network.n, "node")
        return f"{nodes} in continuous time, rates {shown(self.rates)}, noise {shown(self.p)}"


@dataclass(frozen=True)
class Rated(Recipe):
    """Nodes that flip at rates which depend on the state. `kinds` are numbers that pick the arithmetic."""

    cases: Mapping[str, Sequence[tuple[gates.Rule, object]]]
    start: Independent
    is_discrete: bool
    kinds: tuple[object, ...]
    notes: tuple[str, ...]
    held: Mapping[str, bool] = field(default_factory=dict)

    def _forced(self) -> dict[str, bool]:
        """The nodes that only ever change one way, whatever the others do, and at once."""
        forced: dict[str, bool] = {}
        for name, own in self.cases.items():
            is_instant = (
                len(own) == 1 and isinstance(own[0][1], Fraction | float) and own[0][1] > INSTANT_RATE
            )
            if is_instant and gates.names_in(own[0][0]) == [name]:
                moving = gates.evaluate(own[0][0], lambda _: 0b10, 0b11)
                forced |= {name: moving == 0b01} if moving != 0b11 else {}
        return forced

    def build(self) -> Built:
        forced = self._forced()
        kinds = [read_entry(kind, "a parameter", Span.RATE) for kind in self.kinds]
        is_inexact = any(isinstance(kind.value, float) or kind.settings for kind in kinds)
        small = next((kind for kind in self.kinds if isinstance(kind, SmallP)), None)

        def entry(name: str, rate: object) -> Entry:
            if small and symbols.is_sympy(rate):
                if (scale := rate.diff(symbols.to_sympy("p"))).free_symbols:
                    raise InputError(
                        f"the rate {rate} of {name} is not linear in small_p; use nbn.p, and series()"
                    )
                rate = small * scale + rate.subs(symbols.to_sympy("p"), 0)
            if isinstance(rate, float) and kinds and not is_inexact:
                raise InputError(
                    f"a rate of {name} is irrational, so there is no exact answer; give floats as parameters"
                )
            return read_entry(1 if name in forced else rate, f"a rate of {name}", Span.RATE)

        found = {name: [(rule, entry(name, rate)) for rule, rate in own] for name, own in self.cases.items()}
        silent = read_entry(0 if kinds else 0.0, "the noise", Span.RATE)
        numbers = Numbers([silent, *kinds, *(rate for own in found.values() for _, rate in own)])
        if self.is_discrete and numbers.arithmetic.symbols:
            raise InputError(
                "with discrete_time the chances are ratios of rates, which take no symbols; "
                "continuous time has the same fates"
            )
        cases = {name: [(rule, numbers[rate]) for rule, rate in own] for name, own in found.items()}
        moves = Moves(cases, Timing.ONE_CHANGE if self.is_discrete else Timing.CONTINUOUS)
        model = random_update.RandomUpdate(moves, numbers.noise("after", [silent] * (2 * len(cases))), forced)
        return Built(NodeVocabulary(model, self.held, {}, self.start), numbers.arithmetic)

    def fixed(self, values: object) -> Rated:
        held = fixed_values(values, tuple(self.cases), self.held)
        cases = {
            name: [(gates.simplified(gates.substitute(rule, held)), rate) for rule, rate in own]
            for name, own in self.cases.items()
            if name not in held
        }
        return replace(self, cases=cases, start=self.start.without(held), held={**self.held, **held})

    def __str__(self) -> str:
        time = "discrete" if self.is_discrete else "continuous"
        return f"{counted(len(self.cases), 'node')} with their own rates, in {time} time"


@dataclass(frozen=True)
class Matrix(Recipe):
    matrix: object
    states: object

    def build(self) -> Built:
        step, arithmetic, labels = read_matrix(self.matrix, self.states)
        return Built(Vocabulary(GivenMatrix(step), labels), arithmetic)

    def fixed(self, values: object) -> Recipe:
        lacking("nodes")

    def __str__(self) -> str:
        return "a matrix"
