"""What `ensemble`, `sweep` and `mutants` share."""

from __future__ import annotations

import argparse
import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import TypedDict

from nbnexact.chains.base import route_of
from nbnexact.chains.chain import Chain
from nbnexact.chains.reading.numbers import Sampled, sampled
from nbnexact.cli import options
from nbnexact.cli.arguments import time_from
from nbnexact.cli.output import Fields, cell, print_csv, print_table
from nbnexact.cli.remedies import in_options
from nbnexact.cli.streams import tell
from nbnexact.studies.row_file import STAMP
from nbnexact.studies.table import Table
from nbnexact.support.errors import InputError

CONNECT_SECONDS, MOST_REASONS = 10, 3


class Venue(TypedDict):
    """The keywords that every study takes."""

    output: str | None
    overwrite: bool
    workers: int | None
    executor: object


def add_study_options(parser: argparse.ArgumentParser, plot: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write the rows as CSV; the same command resumes a run that was cut off",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="local processes; default: one for each core")
    where.add_argument("--dask", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    options.add_outputs(parser, csv="the rows", plot=plot)


def add_sampling(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sampling")
    options.add(group, "--method", "--seed")
    group.add_argument(
        "--error", type=float, default=0.01, help="the half-width sought for a 95%% interval; default: 0.01"
    )
    group.add_argument("--seconds", type=float, default=10, help="the most for one simulation; default: 10")


def fallback_from(args: argparse.Namespace, p: object = None) -> Sampled | None:
    """What the options of `add_sampling` ask for, as the `fallback` of a study, or as the p of a chain."""
    return None if args.method == "solved" else sampled(p, args.error, args.seconds, args.seed)


def time_of_phenotypes(args: argparse.Namespace, chain: Chain) -> float | None:
    model = route_of(chain).model
    if args.method == "solved":
        options.warn_unused(args, "with --method solved", "--error", "--seconds", "--seed")
    if args.at is None and model.noise.is_positive:
        options.warn_unused(args, "on a long run with noise; --at asks for an earlier time", "--start")
    return None if args.at is None else time_from(args.at, "--at", model.clock.is_continuous)


def _dask_client(address: str) -> contextlib.AbstractContextManager[object]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask; install nbnexact[cluster], or use --workers") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}; check that it runs") from None


@contextlib.contextmanager
def study_arguments(args: argparse.Namespace) -> Iterator[Venue]:
    with _dask_client(args.dask) if args.dask else contextlib.nullcontext() as executor:
        yield {
            "output": args.output,
            "overwrite": args.force,
            "workers": args.workers,
            "executor": executor,
        }
    if args.output:
        tell(f"The rows are in {args.output}.")


def print_rows(rows: Table, without: Sequence[str] = ()) -> None:
    columns = [column for column in rows.columns if column not in without]
    print_table(columns, [[row[column] for column in columns] for row in rows])


def print_rows_as_csv(rows: Table) -> None:
    columns = [column for column in rows.columns if column != STAMP]
    print_csv(columns, ([row[column] for column in columns] for row in rows))


def chance_fields(row: Fields) -> Fields:
    """For JSON: a row of phenotypes, with an interval beside an estimate, or a reason beside a null."""
    fields = {
        key: value for key, value in row.items() if not key.endswith(("_lower", "_upper", "note", STAMP))
    }
    for name in ("probability", "change"):
        if row.get(f"{name}_lower") is not None:
            fields[f"{name}_interval"] = [row[f"{name}_lower"], row[f"{name}_upper"]]
        if name in row and row[name] is None:
            fields[f"{name}_refusal"] = in_options(row["note"] or "the wild type has no value")
    return fields


def chance_cell(row: Fields) -> str:
    if row["method"] != "sampled":
        return cell(row["probability"])
    value, lower, upper = (row[f"probability{end}"] for end in ("", "_lower", "_upper"))
    digits = 3 if upper - lower >= 2e-3 else 5
    ends = (
        rounded(end * 10**digits) / 10**digits for rounded, end in ((math.floor, lower), (math.ceil, upper))
    )
    return f"{value:.{digits}f} [{', '.join(f'{end:.{digits}f}' for end in ends)}]"


def print_methods(rows: Table) -> None:
    """What the marks of `chance_cell` mean, and why a value is missing."""
    if count := len(rows.where(method="sampled")):
        share = f"{count} of {len(rows)} values"
        print(f"[ ]: sampled, with its 95% interval ({share}). --method solved never samples.")
    reasons = list(dict.fromkeys(in_options(note) for note in rows.values("note") if note))
    for reason in reasons[:MOST_REASONS]:
        print(f"-: {reason}.")
