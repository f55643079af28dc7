"""The file of ``--plot``."""

from __future__ import annotations

import argparse
from pathlib import Path

from nbnexact.cli.streams import tell
from nbnexact.plots.canvas import Panel, render
from nbnexact.support.errors import InputError
from nbnexact.support.files import write_file

FORMATS = ("png", "svg", "pdf")


def plot_format(path: str) -> str:
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(f"--plot takes a file name that ends in .png, .svg or .pdf, not {path!r}")
    return extension


def save_plot(args: argparse.Namespace, *panels: Panel) -> None:
    """Draw the panels, each a function of its axes, if --plot was given."""
    if args.plot is not None:
        write_file(args.plot, render(panels, plot_format(args.plot)), args.force)
        tell(f"Wrote {args.plot}.")  # standard output may be JSON or CSV
