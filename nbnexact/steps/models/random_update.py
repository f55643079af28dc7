"""A network whose update is random: asynchronous, with drawn rules or propensities, or in continuous time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from nbnexact.logic import gates
from nbnexact.logic.attractors import asynchronous
from nbnexact.logic.dynamics import Dynamics
from nbnexact.logic.places import Law, Place, Uniform, Weighted
from nbnexact.steps.clock import Clock
from nbnexact.steps.groups import Groups
from nbnexact.steps.models import listed
from nbnexact.steps.models.base import Each, Frame, Model, Needs, Reach
from nbnexact.steps.models.listed import ListedFrame, Projection
from nbnexact.steps.move_table import MoveTable, followed, forgets, reachable
from nbnexact.steps.moves import Cases, Moves, Timing, towards
from nbnexact.steps.noise import Noise
from nbnexact.steps.noisy import NoisyStep
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Start
from nbnexact.support.errors import LimitError, UndefinedError
from nbnexact.support.wording import listed as listed_text

if TYPE_CHECKING:
    from nbnexact.steps.sampler.sampler import Sampler

KEPT_FRAMES = 2
SEARCHED_FROM_NODES = 21  # with fewer, listing the states is quick
_OF_A_START = "ask for those of a start, with chain.fates(start)"
_ALL_ATTRACTORS = Reach("a list of all attractors", 24, 400.0, _OF_A_START, _OF_A_START)


def why_reducible(nodes: Sequence[str], noise: Noise) -> str:
    if noise.is_silent:
        return "without noise the long run depends on the start; give one, as in probability(place, start)"
    silent = [
        node for node, up, down in zip(nodes, noise.up, noise.down, strict=True) if up == 0 or down == 0
    ]
    return (
        f"with a flip probability of 0 for {listed_text(silent)}, the stationary law depends on the "
        "start; give one, "
        f"hold such nodes at one value, as in net.fix({{{silent[0]!r}: 0}}), or give them some noise"
    )


def _flips(name: str, noise: Noise, node: int) -> Cases:
    return towards(name, (gates.node(name), gates.NOT), noise.up[node], noise.down[node])


class _Frame(ListedFrame):
    def __init__(self, model: RandomUpdate, projection: Projection, first: np.ndarray | None) -> None:
        self._model, kept, noise = model, projection.positions, model.noise
        cases = {name: model.cases[name] for name in projection.kept}
        states = None if first is None else reachable(cases, model.moves.timing, first)
        self._table = MoveTable(cases, model.moves.timing, len(model.nodes), states)
        self.update = self._table.step()
        step: Step = self.update
        if model.flips_in_step:
            step = NoisyStep(self.update, noise.of(kept), noise.calm_without(kept))
        super().__init__(step, projection, states)
        self.endings: dict[tuple[str, ...], _Ending] = {}  # by their nodes, with this as the core

    def closed_classes(self) -> list[np.ndarray]:
        """Of the update, as state numbers."""
        classes = self.update.graph.closed_classes
        return classes if self.states is None else [self.states[members] for members in classes]

    def start(self, law: Law) -> Start:
        if not self._model.forced:
            return super().start(law)
        weighted = self._model.settled(law, self.projection)
        return Start.gathered(self.places(weighted.states), weighted.weights)

    def basins(self) -> Groups:
        attractors = self._model.attractors()
        labels = np.full(self.step.size, len(attractors), np.int32)
        for label, states in enumerate(attractors):
            labels[self.places(np.array(states))] = label
        return Groups(labels, len(attractors) + 1)

    def part(self, flips: bool) -> Step:
        if not isinstance(self.step, NoisyStep):
            raise UndefinedError("this chain has no steps of flips; ask for matrix()")
        return self.step.part(flips)

    def slopes(self, node: int, of: str) -> tuple[Step, Step]:
        model, name = self._model, self._model.nodes[node]
        if of == "noise" and isinstance(self.step, NoisyStep):
            return listed.noise_slopes(self.step, node)
        gain, loss = self._table.slopes(
            name, _flips(name, model.noise, node) if of == "noise" else model.moves.cases[name]
        )
        if isinstance(self.step, NoisyStep):
            return self.step.with_update(gain), self.step.with_update(loss)
        return gain, loss


class _Ending(Frame):
    """The same long run on fewer states: the walk of the core, and then that of all nodes where it ends.

    The other nodes forget their values, so one closed class of `tail` lies over each of the core's.
    """

    def __init__(self, core: _Frame, tail: _Frame, entries: np.ndarray) -> None:
        self._core, self.tail = core, tail
        self.step = core.update.continued(tail.update, tail.places(entries))

    def mask(self, place: Place) -> np.ndarray:
        return np.concatenate([np.zeros(self._core.step.size, bool), self.tail.mask(place)])

    def start(self, law: Law) -> Start:
        start = self._core.start(law)
        return Start(start.listed()[0], start.weights, start.total)

    def basins(self) -> Groups:
        basins = self.tail.basins()
        return Groups(np.append(np.full(self._core.step.size, basins.count - 1), basins.labels), basins.count)


class RandomUpdate(Model):
    """In continuous time, the noise holds the rates of further flips.

    Attributes
    ----------
    forced
        Nodes that take these values at once, and keep them.
    """

    def __init__(self, moves: Moves, noise: Noise, forced: Mapping[str, bool] | None = None) -> None:
        self.moves, self._noise, self.nodes, self.forced = moves, noise, tuple(moves.cases), forced or {}
        self.cases = dict(moves.cases)
        if moves.timing is Timing.CONTINUOUS:
            self.clock = Clock(fmpq(1))
            self.cases = {
                name: [*self.cases[name], *_flips(name, noise, i)] for i, name in enumerate(self.nodes)
            }
        self.flips_in_step = not (noise.is_silent or self.clock.is_continuous)
        self._frames: dict[object, _Frame] = {}

    @property
    def noise(self) -> Noise:
        return self._noise

    @property
    def dynamics(self) -> Dynamics:
        raise UndefinedError(
            "under a random update a state can end in several attractors, so there are no basins; ask for "
            "chain.attractors, fates(start), probability(), passage_time(), sojourn() or reduced()"
        )

    @cached_property
    def _noiseless(self) -> RandomUpdate:
        return (
            self if self._noise.is_silent else RandomUpdate(self.moves, self._noise.silenced(), self.forced)
        )

    def sampler(self) -> Sampler:
        from nbnexact.steps.sampler.random_update import RandomUpdateSampler  # loads Numba

        return RandomUpdateSampler(self.moves, self._noise, self.forced)

    def noiseless(self) -> RandomUpdate:
        return self._noiseless

    def why_reducible(self) -> str:
        return why_reducible(self.nodes, self._noise)

    def settled(self, law: Law, projection: Projection) -> Weighted:
        """The law on the kept nodes, once the forced ones have their values."""
        weighted = projection.weights(law)
        states = weighted.states
        for after, name in enumerate(reversed(projection.kept)):
            if name in self.forced:
                states = states & ~(1 << after) | self.forced[name] << after
        return Weighted(states, weighted.weights)

    def width(self, place: Place) -> int:
        return len(self._kept(Needs([place])))

    def _kept(self, needs: Needs) -> tuple[str, ...]:
        if needs.each or listed.needs_every_node(needs) or self.moves.timing is Timing.ONE_CHANGE:
            return self.nodes
        named = {name for place in listed.places_of(needs) for name in place.named_nodes}
        named |= {self.nodes[node] for node in self._noise.telling() if self.flips_in_step}
        return listed.ancestors(self.moves.reads, named)

    def _listeners(self, kept: Sequence[str]) -> list[str]:
        """Those that feed no loop and forget their values, each before its readers; never all."""
        reads, timing = self.moves.reads, self.moves.timing
        readers = Counter(read for name in kept for read in reads[name] if read != name)
        unread, found = [name for name in kept if not readers[name]], list[str]()
        while unread and len(found) < len(kept) - 1:
            if forgets(name := unread.pop(), self.cases[name], timing):
                found.append(name)
                readers.subtract(sources := [read for read in reads[name] if read != name])
                unread += [read for read in sources if not readers[read]]
        return found[::-1]

    def _ending(self, needs: Needs, kept: tuple[str, ...]) -> _Ending | None:
        if len(kept) <= listed.ALL_NODES_UP_TO or self.moves.timing is Timing.ONE_CHANGE:
            return None
        if not (listeners := self._listeners(kept)):
            return None
        inner = tuple(name for name in kept if name not in listeners)
        named = (s.place.named_nodes for s in needs.starts if isinstance(s, Uniform))
        if any(names - set(inner) for names in named) or listed.needs_every_node(Needs(starts=needs.starts)):
            return None  # such a start is not uniform on the core
        core = self._frame(needs, inner)
        if kept not in core.endings:
            homes = np.array([members[0] for members in core.closed_classes()])
            cases = {name: self.cases[name] for name in kept}
            entries = followed(cases, listeners, Projection(kept, inner).embedded(homes))
            tail = _Frame(self, Projection(self.nodes, kept), np.sort(entries))
            core.endings = {kept: _Ending(core, tail, entries)}
        return core.endings[kept]

    def frame(self, needs: Needs) -> _Frame | _Ending:
        kept = self._kept(needs)
        ends = needs.long_run and self._noise.is_silent and needs.each is not Each.STATE
        return (ends and self._ending(needs, kept)) or self._frame(needs, kept)

    def _frame(self, needs: Needs, kept: tuple[str, ...]) -> _Frame:
        projection, first = Projection(self.nodes, kept), None
        spreads = self.flips_in_step or self._noise.is_positive
        everywhere = any(isinstance(s, Uniform) and s.place.inverted for s in needs.starts)
        if needs.starts and needs.each is not Each.STATE and not (spreads or everywhere):
            first = np.unique(np.concatenate([self.settled(s, projection).states for s in needs.starts]))
        else:
            needs.reach.require(projection.n)
        key = projection.kept, None if first is None else tuple(first.tolist())
        if key not in self._frames:
            self._frames = dict(list(self._frames.items())[1 - KEPT_FRAMES :])
            self._frames[key] = _Frame(self, projection, first)
        return self._frames[key]

    def _closed_classes(self, starts: Sequence[Law]) -> list[tuple[int, ...]]:
        frame = self._noiseless.frame(Needs((), starts, Each.NODE, reach=_ALL_ATTRACTORS, long_run=True))
        classes = (frame.tail if isinstance(frame, _Ending) else frame).closed_classes()
        return sorted(tuple(np.sort(members).tolist()) for members in classes)

    @cached_property
    def _attractors(self) -> list[tuple[int, ...]]:
        if len(self.nodes) < SEARCHED_FROM_NODES or self.moves.timing is Timing.TOGETHER:
            return self._closed_classes([])
        if asynchronous.is_available():
            cases = self.moves.cases
            return asynchronous.attractors({x: [rule for rule, weight in cases[x] if weight] for x in cases})
        try:
            return self._closed_classes([])
        except LimitError as refusal:
            raise LimitError(f"{refusal}; or install nbnexact[attractors], which lists no states") from None

    def attractors(self, start: Law | None = None) -> Sequence[tuple[int, ...]]:
        if start is None:
            return self._attractors
        return self._closed_classes([start])

    def hops(self) -> tuple[Step, Step]:
        flips = {name: _flips(name, self._noise, node) for node, name in enumerate(self.nodes)}
        step = MoveTable(flips, Timing.ONE_NODE, len(self.nodes), None).step()
        moves = step.keeping(step.graph.sources != step.graph.targets)
        return self._noiseless.frame(Needs(each=Each.STATE, reach=_ALL_ATTRACTORS)).step, moves
