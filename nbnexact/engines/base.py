"""What every arithmetic offers.

A quantity is written once, as a program: a function that takes a `Context`, asks it for arrivals, and
combines them with +, * and /. An engine runs the program as often as it needs to: modulo many primes,
to more and more terms, or with other cuts.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, NoReturn

import numpy as np
from flint import fmpq
from typing_extensions import TypeVar

from nbnexact.algebra import answers
from nbnexact.algebra.algebraic_number import AlgebraicNumber, rational_value
from nbnexact.algebra.elimination import Absorbing
from nbnexact.algebra.rationals import as_fmpq, as_fraction, parse_rational
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.symbols import Symbol
from nbnexact.steps.clock import Time
from nbnexact.steps.course import Course
from nbnexact.steps.groups import Groups
from nbnexact.steps.models.base import Reach
from nbnexact.steps.step import Step
from nbnexact.steps.walk import Start, Walk
from nbnexact.support.errors import UndefinedError

Number = TypeVar("Number", default=Scalar)  # a scalar answer
Array = TypeVar("Array", default=Scalar)  # a vector or matrix of them


class Arithmetic(NamedTuple):
    """What the numbers that a user gave ask for."""

    name: str  # "closed form", "rational", "series", "float" or "sampled"
    symbols: tuple[Symbol, ...] = ()
    terms: int = 0
    settings: object = None  # of sampling
    chances: tuple[Scalar, ...] = ()  # the distinct polynomials that stand for probabilities


class Arrivals(NamedTuple):
    """Mean counts, indexed by level and start, and in `groups` then by group (partitions end to end)."""

    outside: np.ndarray
    inside: np.ndarray
    groups: np.ndarray


class Algebra:
    """What a formula may do beside +, * and / on its numbers and on whole ones."""

    def subtract(self, first: Scalar, second: Scalar) -> Scalar:
        """Formulas subtract only through this, so that floats can account for the cancellation."""
        return first - second

    def scaled(self, value: Scalar, factor: Scalar) -> Scalar:
        """Times a positive rational."""
        return value if factor == 1 else value * int(factor.numerator) / int(factor.denominator)

    def will_eliminate(self, states: int, times: int = 1) -> None:
        """The program goes on to solve a chain on so many states, made of its arrivals."""


class Context(Algebra, ABC):
    """One run of a program in one field."""

    @abstractmethod
    def table(self, walk: Walk) -> np.ndarray:
        """The arrivals by level, start and column: outside, inside, and then the groups."""

    def arrivals(self, walk: Walk) -> Arrivals:
        table = self.table(walk)
        return Arrivals(table[..., 0], table[..., 1], table[..., 2:])


Program = Callable[[Context], Scalar]  # returns one scalar of the context's field, or an array of them


def joined(table: np.ndarray, count: int) -> np.ndarray:
    """The table of a walk from that of its `Excursions`, by solving the small chain on the `count` cuts."""
    between, onward = table[:, :count, :count], table[:, :count, count:]
    entering, counts = table[:, count:, :count], table[:, count:, count:]
    if count:
        chain = Absorbing(between[0], onward[0, :, 0])
        visits: list[np.ndarray] = []
        for level in range(len(table)):
            returns = (visits[earlier] @ between[level - earlier] for earlier in range(level))
            visits.append(chain.visits(sum(returns, entering[level])))
            for earlier in range(level + 1):
                counts[level] += visits[earlier] @ onward[level - earlier]
    return counts


def per_unit(table: np.ndarray, starts: Sequence[Start]) -> np.ndarray:
    """Divide in place by the starts' totals."""
    for row, start in enumerate(starts):
        if start.total != 1:
            table[:, row] /= start.total
    return table


class Engine(ABC, Generic[Number, Array]):
    """The operations of one arithmetic. They return what users get; what it cannot do, it refuses."""

    remedy: str  # what to do about a job that is too large
    slack = 0.0  # by which a chance may pass 1, as the float 0.2 lies a little above 1/5
    operation_seconds = 1e-6  # about what one of a step's `work` takes

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.name, self.symbols = arithmetic, arithmetic.name, arithmetic.symbols

    def refuse(self, quantity: str, remedy: str = "give p as a Fraction or as a float") -> NoReturn:
        raise UndefinedError(f"{quantity} is not given in {self.name} arithmetic; {remedy}")

    @property
    def reach(self) -> Reach:
        return Reach(f"{self.name} arithmetic")

    def prepared(self, start: Start) -> Start:
        """With weights that its programs can multiply by."""
        return start.whole()

    def number(self, given: object) -> fmpq | None:
        """A number that a user gave beside p, or None if it is none that this arithmetic takes."""
        return parse_rational(given) if isinstance(given, str) else as_fmpq(given)

    # Answers from constants and from answers.

    @abstractmethod
    def constant(self, value: Scalar) -> Number:
        """Present a rational, a polynomial in the symbols, or one of `field_values`."""

    @abstractmethod
    def constants(self, values: np.ndarray, error: float = 0.0) -> Array:
        """The same for an object array, whose entries may have a relative `error`."""

    @abstractmethod
    def gather(self, found: Sequence[Number] | Sequence[Array]) -> Array:
        """Stack scalar answers into a vector, or vectors into a matrix."""

    def part(self, answer: Array, index: object) -> Scalar:
        """``answer[index]``, still with its error bound: a number or an array, as the index has it."""
        return answers.part(answer, index)

    def combine(self, formula: answers.Formula, *given: object, uses: float = 1) -> Scalar:
        """A formula of arrays that only adds, multiplies and divides, with `uses` factors from each."""
        return answers.combined(formula, *given, uses=uses)

    def algebraic(self, root: AlgebraicNumber) -> Scalar:
        """An exact real number that does not depend on the symbols."""
        return root if (rational := rational_value(root)) is None else as_fraction(rational)

    def sharper(self) -> Arithmetic | None:
        """An arithmetic of the same kind that tells more numbers apart."""
        return None

    def field_values(self, answer: Array) -> tuple[np.ndarray, float]:
        """Exact values that a step can be made of, and their relative error."""
        self.refuse("a chain between the attractors")

    # Work on a step.

    def solve(self, program: Program, tight: bool = False) -> Scalar:
        """The scalar or array that `program` computes. If `tight`, with as small an error as can be had."""
        self.refuse("this quantity")

    def solve_signed(self, formula: answers.Formula, *programs: Program) -> Scalar:
        """A formula of what the programs compute, in which terms may cancel."""
        return self.solve(lambda context: formula(*(program(context) for program in programs)))

    def evolve(self, course: Course, steps: Sequence[int], error: float = 0.0) -> Array:
        """A row for each of the rising `steps`. The step may be made of `field_values` with their `error`."""
        self.refuse("the law by state")

    def flow(self, course: Course, times: Sequence[Time], window: Time = 0, error: float = 0.0) -> Array:
        """The same in continuous time, averaged over the next `window`. Exact answers are not rational."""
        self.refuse("the law in continuous time")

    def master_equation(
        self, course: Course, times: Sequence[Time], index: Scalar, error: float = 0.0
    ) -> Scalar:
        """Some rows and columns of `flow`, as `ReducedChain.master_equation` gives them."""
        return self.part(self.flow(course, times, error=error), index)

    def flow_formula(self, course: Course, time: object) -> Scalar:
        """A SymPy row, at a SymPy expression for the time."""
        self.refuse("a closed form in t", "use nbn.p or a Fraction for p, or give numbers for t")

    def spread(
        self,
        steps: Sequence[Step],
        states: np.ndarray,
        weights: Array,
        groups: Groups,
        times: Sequence[int] = (1,),
    ) -> Array:
        """Where each of `steps` takes `weights` on `states`, a row for each of the rising `times`.

        A row holds all groups but the last, for one step after another, and is scaled to add up to 1.
        """
        self.refuse("the flow between sets of states")

    def balance(
        self, count: int, sources: np.ndarray, targets: np.ndarray, rates: np.ndarray, error: float = 0.0
    ) -> Array:
        """The stationary law of an irreducible chain with these rates, one for each pair of states."""
        self.refuse("a chain between the attractors")

    def whole_part(self, value: Number) -> int:
        """The largest whole number that is not known to be above the value."""
        self.refuse("the count that lies above the mean", "give p as a number, as in net.noisy('1/50')")

    def crossing(self, count: int, level: int, share: Number, leaving: Number, entering: Number) -> Number:
        """The chance that a stationary binomial count passes a level in one step."""
        self.refuse("the crossing probability")

    def matrix(self, step: Step) -> Array:
        """The chances of a step, or in continuous time the generator."""
        self.refuse("the transition matrix")
