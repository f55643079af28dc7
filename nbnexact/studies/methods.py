"""All that tables, plots and reports ask about a chain's arithmetic, and when they go over to sampling."""

from __future__ import annotations

import math

from nbnexact.algebra.enclosure import Enclosure
from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.base import in_arithmetic
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.budget import Answer, Budget, Refusal, attempt
from nbnexact.chains.large.solver import Question, Solver
from nbnexact.chains.reading.numbers import Sampled
from nbnexact.engines.base import Arithmetic
from nbnexact.support import limits
from nbnexact.support.errors import InputError
from nbnexact.support.wording import shown

METHODS = {"rational": "exact", "float": "float", "sampled": "sampled"}  # by the arithmetics of numbers
# Where sampling may stand in, the solves of a study share this room: about a minute's work in all.
SHARED_BYTES, LEAST_BYTES, SECONDS_PER_BYTE = 2e9, 4e7, 1e-7


def method_of(chain: Chain) -> str | None:
    """None for formulas and series."""
    return METHODS.get(chain.arithmetic)


def method_of_answer(value: object) -> str:
    """An irrational number is given as a float. Infinity is proved."""
    if isinstance(value, Estimate):
        return "sampled"
    return "float" if isinstance(value, float | Enclosure) and value != math.inf else "exact"


def require_numbers(chain: Chain, job: str) -> None:
    if not method_of(chain):
        raise InputError(f"{job} needs numbers, not a {chain.arithmetic}; give p as in net.noisy(0.01)")


def in_floats(chain: Chain) -> Chain:
    """The same chain without exact numbers, of which a picture shows few digits. A sampled one stays so."""
    require_numbers(chain, "a plot")
    return in_arithmetic(chain, Arithmetic("float")) if method_of(chain) == "exact" else chain


def read_fallback(given: object) -> Arithmetic | None:
    if given is not None and not (isinstance(given, Sampled) and given.value is None):
        raise InputError(f"fallback must be None, or nbn.sampled() without a p, not {shown(given)}")
    return None if given is None else Arithmetic("sampled", settings=given.settings)


class StudySolver(Solver):
    """For one of many `solves`, asked smallest first.

    Its share is of room and not of time, so a run that resumes, or has more workers, takes the same way.
    """

    def __init__(self, chain: Chain, fallback: Arithmetic | None, solves: int) -> None:
        super().__init__(chain, Budget(), "auto" if fallback else "solved")
        self._fallback, self._room = fallback, max(SHARED_BYTES / solves, LEAST_BYTES)

    def solve(self, question: Question[Answer], seconds: float) -> Answer | Refusal:
        if not (self.may_sample and self.may_solve):
            return super().solve(question, seconds)
        with limits.at_most(SECONDS_PER_BYTE * self._room, self._room):
            found = super().solve(question, seconds)
        self.may_solve = not isinstance(found, Refusal)
        return found

    def sample(self, question: Question[Answer], seconds: float, error: float) -> Answer | Refusal:
        assert self._fallback
        sampled = in_arithmetic(self.chain, self._fallback)
        return attempt(lambda: question(sampled), math.inf)
