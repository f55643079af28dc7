"""Phenotypes and nodes over time."""

from __future__ import annotations

from functools import partial

from nbnexact.chains.base import route_of
from nbnexact.chains.large.budget import Refusal
from nbnexact.cli.arguments import time_from
from nbnexact.cli.commands.analyze.case import Analysis
from nbnexact.cli.commands.analyze.results import READOUTS, print_rows, print_sampling_note
from nbnexact.cli.model import start_from
from nbnexact.cli.output import Fields, print_title
from nbnexact.cli.pictures import save_plot
from nbnexact.logic.states import node_position
from nbnexact.plots import canvas, courses
from nbnexact.support.errors import InputError, LimitError

PRINTED_TIMES, PLOTTED_TIMES = 11, 101
MOST_COLUMNS = 6  # of one table


class Course(Analysis):
    def _find(self) -> Fields:
        case, args, solver = self.case, self.args, self.case.solver
        if not solver:
            raise InputError("a time course needs noise, as in --p 0.01; --update asynchronous does without")
        self.is_continuous = route_of(solver.chain).model.clock.is_continuous
        if args.at is not None:
            times = sorted({time_from(text, "--at", self.is_continuous) for text in args.at.split(",")})
        else:
            is_for_people = not (args.json or args.csv or args.plot)
            last, count = time_from(args.until, "--until", self.is_continuous), (PLOTTED_TIMES, PRINTED_TIMES)
            times = canvas.spaced(last, count[is_for_people], self.is_continuous)
        start = start_from(args, solver.chain)
        nodes = list(dict.fromkeys(args.node)) or [name for name in case.nodes if not case.phenotypes]
        readouts = case.readouts()
        readouts["activity"] = [readouts["activity"][node_position(case.nodes, name)] for name in nodes]
        found = solver.weights(readouts, 0.25, 1, start, times)
        if refusals := [values for values in found.values() if isinstance(values, Refusal)]:
            self._require_any(refusals[0])
            raise LimitError(refusals[0].reason)
        return {"start": case.start_name, "times": times, **case.read(found, nodes)}

    def _curves(self) -> list[tuple[str, list[object]]]:
        return [curve for key in READOUTS for curve in self.result[key].items()]

    def print(self) -> None:
        result, curves = self.result, self._curves()
        assert self.case.solver
        print_title(self.args, self.case.solver.chain)
        self.case.print_notes()
        count = len(result["times"])
        every = 1 if self.args.at else max(1, (count - 1) // (PRINTED_TIMES - 1))
        places = sorted({*range(0, count, every), count - 1})
        for first in range(0, len(curves), MOST_COLUMNS):
            part = {str(column): curve for column, curve in enumerate(curves[first : first + MOST_COLUMNS])}
            print_rows(
                {"time": "time" if self.is_continuous else "step"}
                | {key: name for key, (name, _) in part.items()},
                [
                    {"time": result["times"][place]}
                    | {key: values[place] for key, (_, values) in part.items()}
                    for place in places
                ],
            )
        print(f"The chance that each holds or is on, from {self.case.start_text}.")
        print_sampling_note(result)

    def plot(self) -> None:
        panels = [
            partial(courses.draw, self.result["times"], self.result[key], self.is_continuous, quantity)
            for key, (quantity, _) in READOUTS.items()
            if self.result[key]
        ]
        save_plot(self.args, *panels)
