"""The attractors of a random update, of which one state may lead to several."""

from __future__ import annotations

import math
from functools import partial

from nbnexact.algebra.scalars import Scalar
from nbnexact.chains.base import words_of
from nbnexact.chains.large.budget import Refusal, attempt
from nbnexact.chains.large.solver import Solver
from nbnexact.cli.commands.analyze.case import Analysis, lifetime
from nbnexact.cli.commands.analyze.results import (
    print_readouts,
    print_refusals,
    print_rows,
    print_sampling_note,
)
from nbnexact.cli.model import start_from, warn_of_unused_names
from nbnexact.cli.output import (
    LONGEST_LABEL,
    Fields,
    print_label_key,
    print_left_out,
    print_title,
    table_labels,
)
from nbnexact.cli.remedies import in_options
from nbnexact.logic.state_set import Attractor
from nbnexact.plots.labels import short_labels
from nbnexact.studies.fates import fates_of, heaviest_first, numbered, total
from nbnexact.support.errors import InputError
from nbnexact.support.wording import counted

MOST_STATES_GIVEN = 1000  # of one attractor
TITLES = {"mean": "lifetime", "occupancy": "occupancy"}


class Fates(Analysis):
    def _find(self) -> Fields:
        case, solver = self.case, self.case.solver
        assert solver
        if self.args.plot:
            raise InputError("under a random update --plot draws a time course; add --until")
        start = start_from(self.args, solver.chain)
        chances = solver.ask(lambda chain: chain.fates(start), 0.25, 0.2)
        result: Fields = {"start": case.start_name, "fates": []}
        rows: dict[Attractor, Fields] = {}
        if isinstance(chances, Refusal):
            result["fates_refusal"] = in_options(chances.reason)
        else:
            ranked = heaviest_first(chances, chances.__getitem__)
            rows = {attractor: _row(attractor, chances[attractor]) for attractor in ranked[: self.args.top]}
            result |= {
                "attractors": len(ranked),
                "left_out": len(ranked) - len(rows),
                "fates": [*rows.values()],
            }
            result |= self._groups(chances)
            warn_of_unused_names(self.args, [attractor.name for attractor in chances], "that is reached ")
        self._labels = table_labels(numbered(list(rows)))

        readouts = case.readouts()
        readouts["fates"] = [words_of(solver.chain).place(attractor) for attractor in rows if case.p]
        found = solver.weights(
            readouts, 0.2, 0.4 if case.p else 1, start if case.quiet or not case.p else None
        )
        if case.p:
            occupancies = (
                [found["fates"]] * len(rows) if isinstance(found["fates"], Refusal) else found["fates"]
            )
            _add_lifetimes(solver, rows)
            for row, occupancy in zip(rows.values(), occupancies, strict=True):
                row["occupancy"] = occupancy
        self._require_any(found["activity"], chances)
        return result | case.read(found)

    def _groups(self, chances: dict[Attractor, Scalar]) -> Fields:
        states = [attractor.numbers for attractor in chances]
        if not (chosen := self.case.grouping(states)):
            return {}
        by, grouping = chosen
        rows: list[Fields] = [
            {"label": grouping.label(key), "attractors": len(own), "chance": total(own)}
            for key, own in grouping.split(chances.values(), states).items()
        ]
        rows = heaviest_first(rows, lambda row: row["chance"])
        top = self.args.top
        return {"group_by": by, "groups_left_out": len(rows[top:]), "groups": rows[:top]}

    def print(self) -> None:
        result, case = self.result, self.case
        assert case.solver
        print_title(self.args, case.solver.chain)
        case.print_notes()
        labels = list(self._labels.values())
        if groups := result.get("groups"):
            short = short_labels(dict(enumerate(row["label"] for row in groups)), LONGEST_LABEL)
            columns = {"label": f"by {result['group_by']}", "attractors": "attractors", "chance": "chance"}
            print_rows(columns, [row | {"label": short[place]} for place, row in enumerate(groups)])
            labels += short.values()
        if rows := result["fates"]:
            columns = {} if rows[0]["index"] is None else {"index": "#"}
            columns |= {"label": "active nodes", "states": "states", "chance": "chance"}
            columns |= {key: f"{title} at {self.args.p}" for key, title in TITLES.items() if case.p}
            print_rows(columns, [row | {"label": labels[place]} for place, row in enumerate(rows)])
        print_readouts(result, " in the long run")
        if "fates_refusal" in result:
            print(f"No attractors: {result['fates_refusal']}.")
        else:
            if result.get("groups_left_out"):
                print(f"Left out: {counted(result['groups_left_out'], 'group')} of least chance.")
            print_left_out(result["left_out"], "of least chance")
            print(f"chance: that of ending in the attractor without noise, from {case.start_text}.")
            if case.p:
                print(
                    "lifetime: the mean time from a uniform start on the attractor until another is reached."
                )
                print("occupancy: the share of a long run that is spent on the attractor itself.")
            print_label_key(dict(enumerate(labels)))
            if any(row["states"] > 1 for row in result["fates"]):
                print("~ marks a node that keeps changing.")
        print_refusals(result, TITLES)
        print_sampling_note(result)


def _row(attractor: Attractor, chance: Scalar) -> Fields:
    states = (
        attractor.states
        if len(attractor) <= MOST_STATES_GIVEN
        else Refusal("it has too many states to print")
    )
    return {
        "index": None,
        "label": attractor.label,
        "states": len(attractor),
        "attractor": states,
        "chance": chance,
    }


def _add_lifetimes(solver: Solver, rows: dict[Attractor, Fields]) -> None:
    """They need the list of all attractors, which also gives each its number."""
    every = attempt(lambda: fates_of(solver.chain), solver.budget.part(0.1)) if rows else []
    if isinstance(every, Refusal):
        cause = every.reason.partition("; ")[0]
        for row in rows.values():
            row["mean"] = Refusal(f"it ends at any other attractor, and {cause}; hold some nodes with fix()")
        return
    by_states = {fate.cycle: fate for fate in every}
    fates = [by_states[attractor.numbers] for attractor in rows]
    questions = [partial(lifetime, [fate], "attractor") for fate in fates]
    means = [math.inf] if len(every) == 1 else solver.times(questions, 1)
    for row, fate, mean in zip(rows.values(), fates, means, strict=True):
        row |= {"index": fate.index, "mean": mean}
