"""The sections that need no attractors, and so work at any size: phenotypes, and the activity of nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from nbnexact.algebra.estimate import Estimate
from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.large.budget import Refusal
from nbnexact.plots import canvas, time_course
from nbnexact.report.markup import Cell, Html, figure, figures, note, number, paragraph, shaded, table, tag
from nbnexact.steps.moves import Timing
from nbnexact.studies.captions import start_text
from nbnexact.studies.methods import StudySolver, read_fallback
from nbnexact.studies.phenotypes import Chance, Question, read_phenotypes, read_start, start_on, update_of
from nbnexact.support.errors import LimitError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOLVES = 12  # about so many share the room of a report
ROUNDS = 30  # of a time course, in which each node has about one turn
SAMPLED = "≈ marks a sampled value, with its 95% interval. The model is too large to solve for it quickly."
Answer = TypeVar("Answer")


class Readings:
    """`chains` are one model without noise, with noise, or both in that order."""

    def __init__(self, chains: Sequence[Chain], phenotypes: object, start: object, fallback: object) -> None:
        self.chains, first = chains, chains[0]
        self.given = {} if phenotypes is None else read_phenotypes(first, phenotypes)
        default = "uniform" if hasattr(first, "network") else "file"
        self._start = read_start(first, default if start is None else start)
        self.start, self.start_text = start_on(first, self._start), start_text(self._start, first.nodes)
        self._fallback, self._sampling = fallback, read_fallback(fallback)

    def ask(self, chain: Chain, question: Callable[[Chain], Answer]) -> Answer:
        """Solved if that is quick, or else sampled if that is allowed."""
        if isinstance(found := StudySolver(chain, self._sampling, SOLVES).ask(question, 1, 1), Refusal):
            raise LimitError(found.reason)
        return found

    def _long_run(self, kind: str, phenotypes: object) -> Iterator[Html]:
        columns = {}
        for chain in self.chains:
            question = Question(chain, phenotypes, self._start, None, self._fallback, SOLVES)
            silent = route_of(chain).model.noise.is_silent
            columns["without noise" if silent else f"at p = {chain.p}"] = question.chances(chain)
        rows = (
            [name, *map(_cell, row)]
            for name, *row in zip(question.phenotypes, *columns.values(), strict=True)
        )
        yield table([kind, *columns], rows, "heat narrow")
        chances = [chance for column in columns.values() for chance in column]
        if "without noise" in columns:
            yield note(f"The long run without noise is from {self.start_text}.")
        if any(chance.method == "sampled" for chance in chances):
            yield note(SAMPLED)
        for reason in dict.fromkeys(chance.note for chance in chances if chance.note):
            yield note(tag("b", "Not computed: "), f"{reason}.")

    def phenotypes(self) -> Iterator[Html]:
        yield paragraph("The share of a long run that is spent in each phenotype.")
        yield from self._long_run("phenotype", self.given)
        rules = [f"{name} is {rule}" for name, rule in self.given.items() if str(rule) != name]
        yield from [note("; ".join(rules), ".")] * bool(rules)
        yield figures(*(self.ask(chain, self._course) for chain in self.chains))
        yield note(f"Time courses are from {self.start_text}.")

    def _course(self, chain: Chain) -> Html:
        places = {name: states for name, states in self.given.items() if not isinstance(states, str)}
        one_at_a_time = update_of(chain).moves.timing in (Timing.ONE_NODE, Timing.ONE_CHANGE)
        until = ROUNDS * (len(chain.nodes) if one_at_a_time else 1)

        def panel(ax: Axes) -> None:
            time_course(chain, self.start, until, places, ax).set_title(canvas.noise_caption(chain))

        return figure(panel, "the probability of each phenotype over time") if places else Html("")

    def activity(self) -> Iterator[Html]:
        yield paragraph("The share of a long run in which each node is on.")
        yield from self._long_run("node", {node: {node: 1} for node in self.chains[0].nodes})


def _cell(chance: Chance) -> Cell:
    value, lower, upper = chance[:3]
    if value is None or lower is None or upper is None:
        return shaded(number(value), float(value or 0))
    return shaded(number(Estimate(float(value), lower, upper)), float(value))
