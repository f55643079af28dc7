"""What is known of a network's attractors without its state space."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nbnexact.logic import gates
from nbnexact.logic.attractors import satisfiability, wide_states
from nbnexact.logic.attractors.core import Core, core_nodes
from nbnexact.logic.attractors.flow import RuleFlow
from nbnexact.support import limits

DEFAULT_BUDGET = 200_000_000
DEFAULT_SAMPLES = 1000
MOST_ATTRACTORS = 20_000  # that a search goes on for
MOST_ATTRACTOR_STATES = 200_000
MOST_PROPAGATIONS = 150_000_000  # the solver's own measure of work, so that every machine gives up alike
MOST_HELD_NODES = 14  # each doubles the attractors

Cycle = tuple[int, ...]


@dataclass(frozen=True)
class Exploration:
    """The arguments of ``Network.local``, and the effort of the search."""

    starts: tuple[int, ...] = ()
    samples: int = DEFAULT_SAMPLES
    seed: int = 0
    search: bool = True
    budget: int = DEFAULT_BUDGET
    propagations: int = MOST_PROPAGATIONS


class Listing(NamedTuple):
    cycles: list[Cycle]  # by least state
    complete: bool


class Landscape:
    def __init__(self, rules: Mapping[str, gates.Rule], exploration: Exploration) -> None:
        self._rules, self.exploration = rules, exploration
        self._cores: dict[tuple[str, ...], Core] = {}
        self._flip_fates: dict[int, np.ndarray] = {}
        self.flow = RuleFlow(rules)
        self.timed_out = False  # in the search for `listing`, so that another run may list more

    def part(self, nodes: tuple[str, ...]) -> Core:
        if nodes not in self._cores:
            self._cores[nodes] = Core(self._rules, nodes)
        return self._cores[nodes]

    @cached_property
    def core(self) -> Core:
        return self.part(core_nodes(self._rules))

    def cycles_of(self, states: Iterable[int]) -> list[Cycle]:
        return [self.flow.cycles[attractor] for attractor in self.flow.attractors_of(states)]

    def numbers(self, cycles: Sequence[Cycle]) -> list[int]:
        """As `flow` numbers these attractors."""
        self.flow.attractors_of([cycle[0] for cycle in cycles if cycle[0] not in self.flow.numbers])
        return [self.flow.numbers[cycle[0]] for cycle in cycles]

    def lifted(self, core: Core, attractors: Iterable[int]) -> list[Cycle]:
        """The attractors of the whole network that belong to these attractors of a core."""
        return self.cycles_of(core.embed(core.flow.cycles[attractor][0]) for attractor in attractors)

    def flip_fates(self, cycles: Sequence[Cycle]) -> list[np.ndarray]:
        """`RuleFlow.landings` of each cycle. Many at once cost little more than one."""
        if new := [cycle for cycle in cycles if cycle[0] not in self._flip_fates]:
            landings = self.flow.landings(state for cycle in new for state in cycle)
            parts = np.split(landings, np.cumsum([len(cycle) for cycle in new[:-1]], dtype=int))
            self._flip_fates.update(zip((cycle[0] for cycle in new), parts, strict=True))
        return [self._flip_fates[cycle[0]] for cycle in cycles]

    @cached_property
    def held_nodes(self) -> tuple[str, ...]:
        return held_nodes(self._rules)

    @cached_property
    def listing(self) -> Listing:
        """The attractors of the given and the sampled states, and all that a search adds in its time."""
        core, exploration = self.core, self.exploration
        flow = core.flow
        samples = wide_states.random_rows(
            exploration.samples, flow.n, np.random.default_rng(exploration.seed)
        )
        found = {*flow.attractors_of(map(core.project, exploration.starts)), *flow.fates(samples).tolist()}
        complete = False
        try:
            with limits.within(limits.time_limit()):
                complete = len(self.held_nodes) <= MOST_HELD_NODES and self._search(found)
        except limits.OutOfTime:
            self.timed_out = True
        return Listing(sorted(self.lifted(core, found)), complete)

    def _search(self, found: set[int]) -> bool:
        """Add attractors of the core to `found`. True if it is proved that none is missing."""
        flow = self.core.flow
        if _spread(flow, found, found) and self.exploration.search:
            for attractor in satisfiability.missing_attractors(flow, found, self.exploration.propagations):
                if attractor is None or not _spread(flow, found, [attractor]):
                    return attractor is None
        return False


def held_nodes(rules: Mapping[str, gates.Rule]) -> tuple[str, ...]:
    """The nodes that keep their value whatever the others do: inputs, declared or not."""
    return tuple(
        name
        for name, rule in rules.items()
        if gates.names_in(rule) == [name] and gates.evaluate(rule, lambda _: 0b10, 0b11) == 0b10
    )


def _spread(flow: RuleFlow, found: set[int], frontier: Collection[int]) -> bool:
    """Add `frontier`, and all that single flips lead to, to `found`. False if they get too many."""
    waiting = sorted(frontier, key=flow.cycles.__getitem__)  # an order that earlier questions cannot change
    found.update(waiting)
    while waiting:
        states = sum(len(flow.cycles[attractor]) for attractor in found)
        if len(found) > MOST_ATTRACTORS or states > MOST_ATTRACTOR_STATES:
            return False
        batch, waiting = waiting[:128], waiting[128:]
        landings = flow.landings(state for attractor in batch for state in flow.cycles[attractor])
        new = sorted(set(np.unique(landings).tolist()) - found, key=flow.cycles.__getitem__)
        found.update(new)
        waiting += new
    return True
