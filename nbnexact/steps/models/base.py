"""A model is a chain as the user stated it. For each question it offers a frame: a step on just the states
that the question needs, and the way from places and laws to those states.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np

from nbnexact.logic.dynamics import LARGE_REMEDY, MOST_LISTED_NODES, Dynamics
from nbnexact.logic.places import Law, Place
from nbnexact.steps.clock import Clock
from nbnexact.steps.groups import Groups
from nbnexact.steps.noise import Noise
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Start
from nbnexact.support import limits
from nbnexact.support.errors import LimitError, UndefinedError

if TYPE_CHECKING:
    from nbnexact.steps.sampler.sampler import Sampler

LEAST_SECONDS_PER_STATE = 3e-7  # to list it and to solve for it


class Each(Enum):
    STATE = "state"
    BASIN = "basin"  # under a random update, each attractor
    NODE = "node"  # every node counts, though not every state need be reached


Readout = Each | Sequence[Place]  # places may overlap


class Reach(NamedTuple):
    """How many nodes the work can take, if all their states are listed."""

    job: str = "this"
    most_nodes: int = MOST_LISTED_NODES
    bytes_per_state: float = 0.0
    remedy: str = LARGE_REMEDY
    large_remedy: str = LARGE_REMEDY  # where no arithmetic can list the states

    def require(self, n: int) -> None:
        if n > self.most_nodes:
            remedy = self.remedy if n <= MOST_LISTED_NODES else self.large_remedy
            raise LimitError(f"{self.job} takes at most {self.most_nodes} nodes for this, not {n}; {remedy}")
        seconds, memory = LEAST_SECONDS_PER_STATE * (1 << n), self.bytes_per_state * (1 << n)
        limits.require(f"{self.job} on 2^{n} states", self.remedy, seconds=seconds, memory=memory)


class Needs(NamedTuple):
    """What a frame must tell apart."""

    places: Sequence[Place] = ()
    starts: Sequence[Law] = ()  # with none, the frame holds every state that matters from anywhere
    each: Each | None = None
    within: Place | None = None  # the walk is not followed outside it
    reach: Reach = Reach()
    long_run: bool = False  # only where the walk ends up matters, and not how or when


def lacking(what: str) -> NoReturn:
    raise UndefinedError(
        f"this needs {what}, which a chain from a matrix does not have; "
        "ask for stationary(), probability(), evolve(), sojourn() or passage_time()"
    )


class Frame(ABC):
    """The parts of the step are offered for `Each.NODE` and `Each.STATE`."""

    step: Step

    @abstractmethod
    def mask(self, place: Place) -> np.ndarray: ...

    @abstractmethod
    def start(self, law: Law) -> Start: ...

    def basins(self) -> Groups:
        """By position. A last group holds the states that belong to none."""
        lacking("nodes and their basins")

    def part(self, flips: bool) -> Step:
        """The steps in which some node flips, or those in which none does."""
        lacking("nodes that flip")

    def slopes(self, node: int, of: str) -> tuple[Step, Step]:
        """The derivative by the logarithm of a node's "noise" or "rates", as the first less the second.

        For noise, the first is the part of the step in which the node flips.
        """
        lacking("nodes")

    def read(self, readout: Readout) -> tuple[list[Groups], np.ndarray]:
        """Partitions, and the group (counted end to end) of each thing that is read."""
        if isinstance(readout, Each):
            groups = self.basins() if readout is Each.BASIN else Groups.singletons(self.step.size)
            return [groups], np.arange(groups.count - (readout is Each.BASIN))
        masks = (self.mask(place) for place in readout)
        if len(readout) > 2 and not any(place.rules or place.inverted for place in readout):
            labels = np.full(self.step.size, len(readout), np.int32)
            total = 0
            for label, mask in enumerate(masks):
                labels[mask], total = label, total + int(np.count_nonzero(mask))
            if total == np.count_nonzero(labels < len(readout)):
                return [Groups(labels, len(readout) + 1)], np.arange(len(readout))
        return [Groups.of_mask(self.mask(place)) for place in readout], np.arange(1, 2 * len(readout), 2)


class Model(ABC):
    """
    Attributes
    ----------
    nodes
        Empty for a chain that does not come from a network.
    clock
        Tells whether time is continuous. A frame's step has the rate that suits its states.
    """

    nodes: tuple[str, ...] = ()
    clock = Clock()
    has_basins = False  # whether each state has one attractor, as under a map

    @abstractmethod
    def frame(self, needs: Needs) -> Frame:
        """With `Each.STATE`, its states are all the model's, by their numbers."""

    @abstractmethod
    def noiseless(self) -> Model: ...

    @abstractmethod
    def attractors(self, start: Law | None = None) -> Sequence[tuple[int, ...]]:
        """The closed classes of the noiseless step, by least state: all, or those that a start leads to."""

    @property
    def noise(self) -> Noise:
        lacking("nodes that flip")

    @property
    def dynamics(self) -> Dynamics:
        """The map whose basins the noise hops between."""
        lacking("nodes and their basins")

    def hops(self) -> tuple[Step, Step]:
        """The noiseless step on all states, and its single flips, at their rates over n."""
        lacking("nodes that flip")

    def sampler(self) -> Sampler:
        lacking("nodes to simulate")

    def counted(self, needs: Needs) -> Frame | None:
        """A frame that lists no states, because it counts nodes that are interchangeable."""
        return None

    def width(self, place: Place) -> int:
        """How many nodes a question about the place depends on."""
        return len(self.nodes)

    def why_reducible(self) -> str:
        return "the stationary law depends on the start; give one, as in stationary(start)"
