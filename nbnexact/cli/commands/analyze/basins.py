"""The attractors of a synchronous network, with their basins."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from nbnexact import plots, studies
from nbnexact.algebra.scalars import Scalar
from nbnexact.algebra.series import Series
from nbnexact.chains.large.budget import Refusal
from nbnexact.chains.large.groups import Group, main_groups
from nbnexact.chains.large.solver import Solver
from nbnexact.chains.large.survey import (
    CONFIDENCE,
    MANY_INPUTS,
    Entry,
    Survey,
    fix_advice,
    survey,
    timed_out,
    with_attractors,
)
from nbnexact.chains.reading.places import place_of
from nbnexact.cli.commands.analyze.case import Analysis, lifetime
from nbnexact.cli.commands.analyze.results import (
    print_readouts,
    print_refusals,
    print_rows,
    print_sampling_note,
)
from nbnexact.cli.output import (
    LONGEST_LABEL,
    Fields,
    basin_fields,
    print_label_key,
    print_left_out,
    print_meanings,
    table_labels,
)
from nbnexact.cli.pictures import save_plot
from nbnexact.cli.remedies import in_options
from nbnexact.logic.attractors.estimates import ConfidenceInterval
from nbnexact.logic.basin import Basin
from nbnexact.logic.dynamics import MOST_LISTED_NODES
from nbnexact.logic.network import dynamics_of
from nbnexact.networks.network import Network
from nbnexact.plots.labels import short_labels
from nbnexact.studies.fates import rounded
from nbnexact.support.errors import InputError, LimitError
from nbnexact.support.wording import counted, shown

MOST_UNIFORM_NODES = 20  # above, the default start is the attractor, which is much quicker
MOST_ROWS = 100_000
MOST_SAMPLED_INPUTS = 9  # with more, no sample tells one attractor's occupancy from 0
PLOTTED = [0.5 * 10 ** (step / 5) for step in range(-18, 1)]
TITLES = {"alpha": "α", "mean_series": "series", "share": "share", "mean": "μ", "occupancy": "occupancy at p"}
UNLIKE_NOISE = Refusal("it is for the same noise at every node, and the inputs are quiet")
UNFINISHED = Refusal("a total needs all attractors, and some may be missing; a --phenotype needs none")


class Basins(Analysis):
    """
    Attributes
    ----------
    network
        The one whose attractors are listed.
    """

    network: Network
    survey: Survey

    def _find(self) -> Fields:
        case, args = self.case, self.args
        assert case.network
        self.start = args.start or ("uniform" if case.network.n <= MOST_UNIFORM_NODES else "attractor")
        if self.start not in ("uniform", "attractor"):
            raise InputError(
                f"a stay in each basin takes --start uniform or attractor; {shown(self.start)} needs --until"
            )
        if args.plot and (case.quiet or not dynamics_of(case.network).may_list_states):
            raise LimitError(
                f"a plot against p takes at most {MOST_LISTED_NODES} nodes, and no quiet inputs; "
                "hold some with --fix, or plot a time course with --until"
            )
        # Quiet inputs keep their values, so the long run is a mean over them.
        self._from = "uniform" if case.quiet else None
        listed = with_attractors(case.network, case.searching, case.budget.part(0.4 if case.solver else 0.7))
        if isinstance(listed, Refusal):
            return self._without_attractors(listed)
        self.network, count = listed, len(listed.basins)
        if args.top > MOST_ROWS and count > MOST_ROWS:
            raise LimitError(f"a table takes at most {MOST_ROWS:,} attractors; give a smaller --top")

        occupancy = self._solved_occupancy()
        ranking = None if occupancy is None else list(map(rounded, occupancy))
        self.survey = self._survey(ranking)
        rows, groups, result = list(map(self._row, self.survey.entries)), list[Group](), Fields()
        if chosen := case.grouping(dynamics_of(listed).cycles):
            groups, known = main_groups(listed, chosen[1], self.survey, args.top, ranking)
            result = {"group_by": chosen[0], "groups_left_out": known - len(groups)}
            result["groups"] = list(map(_group_row, groups))
        if case.solver:
            entries = sorted(zip(self.survey.entries, rows, strict=True), key=lambda pair: pair[0].rank)
            fates = [([entry.basin], row) for entry, row in entries]
            totals = [
                (group.basins, row) for group, row in zip(groups, result.get("groups", ()), strict=True)
            ]
            result |= self._at_p(case.solver, fates, totals, occupancy)
        return {
            "start": self.start,
            "lists_states": dynamics_of(listed).has_space,
            "attractors": count,
            "complete": self.survey.complete,
            "occupancy_refusal": self.survey.refusal and in_options(self.survey.refusal),
            "left_out": count - len(rows),
            "basins": rows,
            **result,
        }

    def _without_attractors(self, refusal: Refusal) -> Fields:
        case = self.case
        if not case.solver:
            raise LimitError(f"{refusal.reason}. With --p, activities and phenotypes need no attractors")
        read = case.read(case.solver.weights(case.readouts(), 0.1, 1, self._from))
        self._require_any(read["activity"])
        reason = in_options(refusal.reason)
        empty = {"attractors": 0, "complete": False, "occupancy_refusal": reason, "left_out": 0, "basins": []}
        return {"start": self.start, "lists_states": False, **empty, "basins_refusal": reason, **read}

    def _solved_occupancy(self) -> list[Scalar] | None:
        """Of every basin."""
        solver = self.case.solver
        if not solver or not self.network.basins_complete or self.network is not self.case.network:
            return None
        found = solver.solve(lambda chain: list(chain.occupancy(self._from)), solver.budget.part(0.25))
        return None if isinstance(found, Refusal) else found

    def _survey(self, ranking: list[float] | None) -> Survey:
        case, args = self.case, self.args
        lists_states = dynamics_of(self.network).lists_states
        # Beside numbers at p, the series of a large network get little of the time.
        share = 0.7 if not case.solver else 0.3 if self.network.n <= MOST_UNIFORM_NODES else 0.04
        seconds = share * case.survey_seconds
        without_series = without_limit = UNLIKE_NOISE if case.quiet else None
        if case.solver and self.start == "uniform" and not lists_states:
            without_series = Refusal("on a large network it needs --start attractor")
        if not case.solver and case.survey_seconds == case.budget.seconds:
            seconds = max(0.8 * case.budget.left, 0.2 * seconds)
        options = args.noise, args.terms, args.top, self.start, args.budget
        return survey(self.network, *options, ranking, seconds, without_series, without_limit)

    def _row(self, entry: Entry) -> Fields:
        row = {
            **basin_fields(entry.basin),
            "size": entry.size,
            "share_estimate": _share_fields(entry.share),
            "alpha": entry.alpha,
            "mean_series": entry.series_refusal or entry.lifetime.series,
            "mean_exponent_at_least": entry.lifetime.exponent,
            "limit_occupancy": entry.limit_occupancy,
        }
        # Another command would search for longer, and number the attractors differently.
        return row | {"index": None} if timed_out(self.network) else row

    def _at_p(
        self,
        solver: Solver,
        fates: list[tuple[list[Basin], Fields]],
        totals: list[tuple[list[Basin], Fields]],
        occupancy: list[Scalar] | None,
    ) -> Fields:
        """Add `mean` and `occupancy` to the row of each fate and each total, and return the readouts."""
        case, inputs = self.case, len(self.case.inputs)
        for _, row in fates + totals:
            row |= dict.fromkeys(("mean", "occupancy"), UNFINISHED)
        totals = totals if self.survey.complete else []
        wanted = fates + totals
        if occupancy is not None:
            for basins, row in wanted:
                row["occupancy"] = sum(occupancy[basin.index] for basin in basins)
            wanted = []
        elif inputs > MOST_SAMPLED_INPUTS and solver.may_sample:
            for _, row in fates:
                row["occupancy"] = Refusal(
                    f"with {inputs} inputs it is at most 2^-{inputs}, too little to sample"
                )
            wanted = totals

        readouts, solving = case.readouts(), 0.08 if occupancy is None else 0.25
        found = solver.weights(
            readouts | {"basins": [place_of(b) for b, _ in wanted]}, solving, 0.4, self._from
        )
        for place, (_, row) in enumerate(wanted):
            row["occupancy"] = (
                found["basins"] if isinstance(found["basins"], Refusal) else found["basins"][place]
            )
        failed = {key: places for key, places in readouts.items() if isinstance(found[key], Refusal)}

        # The main attractor comes first, then the totals, which say more than any other one.
        ordered = fates[:1] + totals + fates[1:]
        distinct = list(dict.fromkeys(tuple(basins) for basins, _ in ordered))
        questions = [partial(lifetime, basins, self.start) for basins in distinct]
        means = dict(zip(distinct, solver.times(questions, 0.2 if failed else 0.7), strict=True))
        for basins, row in ordered:
            row["mean"] = means[tuple(basins)]
        if failed and wanted and solver.may_sample and solver.budget.left:  # it is quicker without basins
            found |= solver.weights(failed, 0, 1, self._from)
        self._require_any(
            found["activity"], *(row[key] for _, row in ordered for key in ("mean", "occupancy"))
        )
        return case.read(found)

    def print(self) -> None:
        result, case = self.result, self.case
        count, complete = result["attractors"], result["complete"]
        attractors = f"{'' if complete else 'at least '}{counted(count, 'attractor')}, " * bool(count)
        print(f'{counted(len(case.nodes), "node")}, {attractors}noise "{result["noise"]}"')
        if count and not result["lists_states"]:
            print(
                "Large network: exact series come from the states near each attractor, not from all states."
            )
            print(
                f"The list of attractors is {'proved complete' if complete else 'not known to be complete'}."
            )
            if timed_out(self.network):
                print("Its search ran out of time, so they have no numbers; --seconds allows more.")
        case.print_notes()
        labels = self._print_tables() if count else {}
        print_readouts(result, f" at {self.args.p}")
        if count:
            self._print_key(labels)
        else:
            print(f"No attractors, and so no lifetimes: {result['basins_refusal']}.")
        print_refusals(result, {key: TITLES[key] for key in TITLES if key != "mean_series" or not case.quiet})
        print_sampling_note(result)
        if count and not case.quiet and (advice := fix_advice(self.network)):
            if not result["lists_states"]:
                print(advice)
            if len(case.inputs) >= MANY_INPUTS and result["left_out"]:
                print(
                    "--inputs 0 holds the rest, --inputs quiet spares them the noise, and --phenotype "
                    "groups the fates."
                )

    def _print_tables(self) -> dict[int, str]:
        result, rows = self.result, self.result["basins"]
        last = {}
        if not result["occupancy_refusal"]:
            last["limit_occupancy"] = "occupancy, p→0" + " (conditional)" * (not result["complete"])
        if self.case.solver:
            last |= {"mean": f"μ at {self.args.p}", "occupancy": f"occupancy at {self.args.p}"}
        if groups := result.get("groups"):
            short = short_labels(dict(enumerate(row["label"] for row in groups)), LONGEST_LABEL)
            share = "share, estimated" if groups[0]["share_estimate"] else "share"
            listed = "attractors" if result["complete"] else "attractors found"
            columns = {"label": f"by {result['group_by']}", "attractors": listed, "share": share, **last}
            _print_filled(columns, [_shown(row, short[place], "share") for place, row in enumerate(groups)])
        indices = [entry.basin.index for entry in self.survey.entries]
        labels = table_labels(entry.basin for entry in self.survey.entries)
        size = "size" if self.survey.is_counted else "share, estimated"
        columns = {"index": "#", "label": "active nodes", "period": "period", "size": size}
        if not self.case.quiet:
            columns |= {"alpha": "α", "mean_series": "μ, small p"}
        _print_filled(
            columns | last, [_shown(row, labels[i], "size") for i, row in zip(indices, rows, strict=True)]
        )
        return labels | {-1 - place: label for place, label in short.items()} if groups else labels

    def _print_key(self, labels: dict[int, str]) -> None:
        result, args, rows = self.result, self.args, self.result["basins"]
        which = "with smaller basins" if result["occupancy_refusal"] else "of least occupancy"
        if result.get("groups_left_out"):
            print(f"Left out: {counted(result['groups_left_out'], 'group')} {which}.")
        print_left_out(result["left_out"], which + ", apart from the best of each name" * bool(args.name))
        samples = self.survey.samples
        if isinstance(samples, Refusal):
            print(f"No shares of all states: {in_options(samples.reason)}.")
        elif any(row["share_estimate"] for row in (*rows, *result.get("groups", ()))):
            print(f"share: the part of all states, a {CONFIDENCE:.0%} interval from {samples:,} samples.")
        meant = ["alpha"] * (not self.case.quiet) + ["mean"] + ["occupancy"] * bool(self.case.solver)
        print_meanings(meant, self.start, as_symbols=True)
        if self.start == "uniform":
            print("--start attractor gives the lifetime from the attractor, as the report does.")
        if "groups" in result and self.case.solver:
            print("A group's μ is the stay in all its basins together.")
        print_label_key(labels)
        if any(_is_cut_short(row["mean_series"], args.terms) for row in rows):
            print(
                f"Some μ needs more time, or more than {args.budget:,} states. What is shown is proved; "
                "--seconds and --budget go further."
            )
        if result["occupancy_refusal"] and not self.case.quiet:
            print(f"No occupancy as p → 0: {result['occupancy_refusal']}.")
        elif not result["complete"] and not result["occupancy_refusal"]:
            print("The occupancies as p → 0 hold on condition that no attractor is missing.")
        if any(len(row["attractor"]) > 1 for row in rows):
            print("~ marks a node that oscillates.")

    def plot(self) -> None:
        if not self.result["basins"] or not self.case.network:
            raise LimitError("there are no attractors to plot; plot a time course with --until")
        basins, noise = [entry.basin for entry in self.survey.entries], self.args.noise
        rows = studies.sweep(
            self.case.network, PLOTTED, basins=basins, start=self.start, noise=noise, workers=1
        )
        save_plot(self.args, *(partial(plots.sweep_curves, rows, column) for column in ("mean", "occupancy")))


def _share_fields(share: object) -> Fields | None:
    return share._asdict() | {"confidence": CONFIDENCE} if isinstance(share, ConfidenceInterval) else None


def _group_row(group: Group) -> Fields:
    return {
        "label": group.label,
        "attractors": len(group.basins),
        "share": group.share if isinstance(group.share, Fraction) else None,
        "share_estimate": _share_fields(group.share),
        "limit_occupancy": group.limit_occupancy,
    }


def _shown(row: Fields, label: str, size: str) -> Fields:
    """A row of a table, in which an estimate or a bound stands in for what is not known exactly."""
    shown = row | {"label": label, "period": len(row.get("attractor", ()))}
    if share := row["share_estimate"]:
        shown[size] = f"{share['lower']:.3%} to {share['upper']:.3%}"
    if row.get("mean_exponent_at_least") is not None:
        shown["mean_series"] = f"at least of order p**-{row['mean_exponent_at_least']}"
    return shown


def _print_filled(columns: dict[str, str], rows: list[Fields]) -> None:
    """Without the columns that hold nothing."""
    filled = (key for key in columns if any(not isinstance(row[key], Refusal | None) for row in rows))
    print_rows({key: columns[key] for key in filled}, rows)


def _is_cut_short(mean: object, terms: int) -> bool:
    return mean is None or (isinstance(mean, Series) and len(mean.coefficients) < terms)
