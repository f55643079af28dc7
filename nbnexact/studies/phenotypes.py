"""The chances of some phenotypes, asked alike of many chains: mutants, or one network at many p."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.base import route_of, words_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.budget import Refusal
from nbnexact.chains.reading.times import read_times
from nbnexact.logic import gates
from nbnexact.logic.places import Place
from nbnexact.logic.state_set import StateSet, rule_of
from nbnexact.logic.states import bit_string, node_values
from nbnexact.steps.models.random_update import RandomUpdate
from nbnexact.studies.captions import start_text
from nbnexact.studies.fates import fates_of
from nbnexact.studies.methods import StudySolver, method_of, method_of_answer, read_fallback, require_numbers
from nbnexact.studies.quantities import distinct, several
from nbnexact.studies.row_file import one_line
from nbnexact.support.arguments import by_label, is_several
from nbnexact.support.errors import InputError, LimitError, UndefinedError
from nbnexact.support.wording import shown

Phenotype = StateSet | str  # text is the name of some attractors
Start = str | dict[str, bool] | None  # a word, or the values of some nodes while the others are uniform
Groups = dict[tuple[str, ...], list[Place]]  # phenotypes that are solved for together, by their names


class Chance(NamedTuple):
    """The end of a row of a study."""

    probability: float | Fraction | None
    probability_lower: float | None = None
    probability_upper: float | None = None
    method: str | None = None
    note: str | None = None


def update_of(chain: Chain) -> RandomUpdate:
    """The update without its noise, in the one form that every chain on nodes has."""
    model = route_of(chain).model.noiseless()
    assert isinstance(model, RandomUpdate)
    return model


def process_of(chain: Chain) -> tuple[object, ...]:
    """What tells one chain from another, for the stamp of a study."""
    route, update = route_of(chain), update_of(chain)
    moves = update.moves.cases, update.moves.timing.name, update.forced, route.model.has_basins
    return (
        moves,
        route.model.noise,
        words_of(chain).patterns,
        chain.arithmetic,
        route.engine.arithmetic.settings,
    )


def read_outs(chain: Chain) -> list[str]:
    """The nodes that depend on others, and that no other depends on."""
    reads = {name: set(read) - {name} for name, read in update_of(chain).moves.reads.items()}
    used = set().union(*reads.values())
    return [name for name, read in reads.items() if read and name not in used]


def read_phenotypes(chain: Chain, given: object) -> dict[str, Phenotype]:
    names, given = words_of(chain).patterns, by_label(given)
    if given is None and not (given := list(names) or read_outs(chain)):
        raise InputError("this model has no named attractors and no read-out nodes; give phenotypes=")
    if not isinstance(given, Mapping):
        entries = several(given, "phenotypes")
        given = dict(zip(distinct(list(map(str, entries)), "phenotypes"), entries, strict=True))
    if not given or not all(isinstance(name, str) and name.strip() for name in given):
        raise InputError(
            f"phenotypes must map names to rules, as in {{'death': 'CASP3'}}, not {shown(given)}"
        )

    def read(entry: object) -> Phenotype:
        if isinstance(entry, str) and entry in names:
            return entry
        states = entry if isinstance(entry, StateSet) else chain.where(entry)
        return StateSet(chain.nodes, words_of(chain).place(states).rules[0])

    labels = distinct([one_line(name).strip() for name in given], "phenotypes")
    return dict(zip(labels, map(read, given.values()), strict=True))


def read_start(chain: Chain, given: object) -> Start:
    """Only a start that is given node by node still means something once a node is held."""
    words, given = words_of(chain), by_label(given)
    if given is None:
        return None
    if isinstance(given, str) and given in ("uniform", "file"):
        words.start(given)  # refuses "file" where there is none
        return given
    if isinstance(given, StateSet):
        rule = words.place(given).rules[0]
        values = gates.forced_values(rule)
        if gates.simplified(gates.substitute(rule, values)) == (gates.constant(True),):
            return values or "uniform"
    elif isinstance(given, Mapping) and all(isinstance(key, str) and key.strip("01") for key in given):
        return node_values(chain.nodes, given) or "uniform"
    elif isinstance(given, numbers.Integral) or (isinstance(given, str) and not given.strip("01")):
        bits = bit_string(words.state(given), len(chain.nodes))
        return {node: bit == "1" for node, bit in zip(chain.nodes, bits, strict=True)}
    raise InputError(
        f"the start must be 'uniform', 'file', a state, or the values of some nodes, not {shown(given)}"
    )


def start_on(chain: Chain, start: str | Mapping[str, int] | None) -> object:
    """As the chain takes it, although it may lack some of the nodes."""
    if not isinstance(start, Mapping):
        return start
    values = {node: value for node, value in start.items() if node in chain.nodes}
    return values if len(values) == len(chain.nodes) else chain.where(values) if values else "uniform"


class Question:
    """How likely each phenotype is, in the long run or at one time, on `count` variants of a chain."""

    def __init__(
        self, chain: Chain, phenotypes: object, start: object, at: object, fallback: object, count: int
    ) -> None:
        require_numbers(chain, "a table")
        model = route_of(chain).model
        self.phenotypes, self.start = read_phenotypes(chain, phenotypes), read_start(chain, start)
        if is_several(at):
            raise InputError("at must be one time; chain.probability() takes a list of them")
        self.at = None if at is None else str(read_times(at, "at", model.clock)[0][0])
        if self.start is None and (at is not None or model.noise.is_silent):
            raise InputError("a time, and the long run without noise, need a start, such as 'uniform'")
        if at is None and model.noise.is_positive:
            self.start = None  # it is forgotten
        self._fallback = read_fallback(fallback)
        self._count = count
        self._nodes, self._in_steps = chain.nodes, not model.clock.is_continuous

    def __str__(self) -> str:
        """To follow the word "probability"."""
        when = "in the long run"
        if self.at is not None:
            when = f"at step {self.at}" if self._in_steps else f"at time {float(Fraction(self.at)):g}"
        return when if self.start is None else f"{when} from {start_text(self.start, self._nodes)}"

    def fingerprint(self, chain: Chain) -> tuple[object, ...]:
        """All that the answers on this chain depend on, for the stamp of a study."""
        rules = {
            name: given if isinstance(given, str) else rule_of(given, self._nodes, {})
            for name, given in self.phenotypes.items()
        }
        start = words_of(chain).start("file") if self.start == "file" else self.start
        return process_of(chain), rules, start, self.at, self._fallback and self._fallback.settings

    def _place(self, chain: Chain, phenotype: Phenotype) -> Place | bool:
        """Or whether it holds everywhere, if the nodes that are held decide that."""
        words, model = words_of(chain), route_of(chain).model
        if isinstance(phenotype, StateSet):
            place = words.place(phenotype)
            return place if place.named_nodes else bool(gates.evaluate(place.rules[0], bool))
        if phenotype not in words.patterns:
            return False
        if model.has_basins and not model.dynamics.complete:
            raise LimitError("some attractors of this name may not have been found; ask for a phenotype")
        return any(fate.name == phenotype for fate in fates_of(chain)) and words.place(phenotype)

    def _ask(self, solver: StudySolver, groups: Groups) -> dict[str, Chance]:
        at = None if self.at is None else [int(self.at) if self._in_steps else self.at]
        try:
            found = solver.weights(groups, 1, 1, start_on(solver.chain, self.start), at)
        except UndefinedError as error:  # which sampling would not mend, and may hold for some groups only
            if len(groups) > 1:
                return {
                    name: c
                    for names in groups
                    for name, c in self._ask(solver, {names: groups[names]}).items()
                }
            found = dict.fromkeys(groups, Refusal(str(error)))
        return {
            name: refused(own.reason) if isinstance(own, Refusal) else _chance(own[k][0] if at else own[k])
            for names, own in found.items()
            for k, name in enumerate(names)
        }

    def chances(self, chain: Chain) -> list[Chance]:
        """One that is out of reach is missing, with the reason."""
        found, places = {}, {}
        for name, phenotype in self.phenotypes.items():
            try:
                if isinstance(place := self._place(chain, phenotype), Place):
                    places[name] = place
                else:
                    certain = _chance(route_of(chain).engine.constant(fmpq(int(place))))
                    found[name] = Chance(certain.probability, method="exact")
            except LimitError as error:
                found[name] = refused(str(error))
        if places:
            groups = _groups(chain, places)
            found |= self._ask(StudySolver(chain, self._fallback, self._count * len(groups)), groups)
        return [found[name] for name in self.phenotypes]


def _chance(value: Estimate | Fraction | float) -> Chance:
    if isinstance(value, Estimate):
        return Chance(float(value), float(value.lower), float(value.upper), "sampled")
    return Chance(value if isinstance(value, Fraction) else float(value), method=method_of_answer(value))


def refused(reason: str) -> Chance:
    return Chance(None, note=one_line(reason))


def _groups(chain: Chain, places: dict[str, Place]) -> Groups:
    """All in one solve, unless each alone needs so few nodes that this is less work; then smallest first."""
    if len(places) > 1 and method_of(chain) != "sampled":
        width = route_of(chain).model.width
        widths = {name: width(place) for name, place in places.items()}
        if 2 ** width(Place.union(list(places.values()))) > sum(2**each for each in widths.values()):
            return {(name,): [places[name]] for name in sorted(places, key=widths.__getitem__)}
    return {tuple(places): list(places.values())}
