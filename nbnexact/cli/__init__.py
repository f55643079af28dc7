"""The command line. Each module in `commands` has ``configure(parser)`` and ``run(args)``."""

from __future__ import annotations

import argparse
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from itertools import combinations, takewhile
from typing import Any, NoReturn

import nbnexact
from nbnexact.cli import commands, options, streams
from nbnexact.cli.pictures import plot_format
from nbnexact.cli.remedies import in_options
from nbnexact.studies.journal import check_journal
from nbnexact.support.errors import Error, InputError
from nbnexact.support.files import check_writable, same_file

REFUSED, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would read --basin as --basins, and break whenever an option is added.
        super().__init__(allow_abbrev=False, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A command names an option that it lacks first, or else its value would be taken for the model."""
        for word in takewhile("--".__ne__, args) if self.get_default("run") else ():
            if (
                word.startswith("--")
                and (option := word.partition("=")[0]) not in self._option_string_actions
            ):
                self.error(f"this command has no option {option}")
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(REFUSED, f"nbnexact: error: {message}; see `{self.prog} --help`\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="nbnexact", description="Exact analysis of noisy Boolean networks.")
    parser.add_argument("--version", action="version", version=f"nbnexact {nbnexact.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        summary = (module.__doc__ or "").strip()
        subparser = subparsers.add_parser(found.name, help=summary.split("\n")[0], description=summary)
        module.configure(subparser)
        subparser.set_defaults(run=module.run, default_of=subparser.get_default)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    streams.tell(f"nbnexact: warning: {in_options(str(message))}")


def _check_outputs(args: argparse.Namespace) -> None:
    """Before any work: whether the results have somewhere to go, and replace nothing that they come from."""
    given = vars(args)
    if sys.stdout is None and (given.get("json") or given.get("csv") or not given.get("output")):
        raise InputError("standard output is closed; send it to a file, or to /dev/null")
    if given.get("dot") or given.get("latex") or given.get("csv"):
        streams.print_as_utf8()
    outputs = {key: given[key] for key in ("output", "plot", "save") if given.get(key) is not None}
    sources = [*(given.get("config") or ())]
    if model := given.get("model"):
        sources += filter(os.path.exists, [os.path.splitext(model)[0] + ".cfg"])
        sources += [model] * ("to" not in given)  # convert may work in place
    for key, path in outputs.items():
        if any(same_file(source, path) for source in sources):
            raise InputError(f"--{key} would replace the model or its settings; give it another name")
    for first, second in combinations(outputs, 2):
        if same_file(outputs[first], outputs[second]):
            raise InputError(f"--{second} and --{first} name the same file; give each its own")
    if "plot" in outputs:
        plot_format(args.plot)
    for key, path in outputs.items():
        if key == "output" and "workers" in given:
            check_journal(path)  # a study resumes from it
        else:
            check_writable(path, args.force)


def _run(argv: Sequence[str] | None) -> None:
    args = _parser().parse_args(argv)
    options.check_bounds(args)
    _check_outputs(args)
    if "matplotlib" not in sys.modules:
        os.environ.pop("MPLBACKEND", None)  # no command opens a window, and a bad name stops the import
    try:
        args.run(args)
    except BrokenPipeError:
        if pending := vars(args).get("plot") or vars(args).get("save"):
            raise InputError(
                f"standard output was closed early, so {pending} may be missing; let the output be read"
            ) from None
        raise


def main(argv: Sequence[str] | None = None) -> int:
    streams.prepare()
    status, message = REFUSED, None
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                _run(argv)
            finally:
                _flush()
        status = 0
    except Error as error:
        message = f"error: {in_options(str(error))}"
    except MemoryError:
        message = "error: out of memory; hold some nodes with --fix"
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except BrokenPipeError:
        status = 0  # the reader has seen enough
    except OSError as error:
        place = error.filename or "the output"
        message = (
            f"error: cannot write {place}: {error.strerror or error}; free some space, or send it elsewhere"
        )
    if message:
        streams.tell(f"nbnexact: {message}")
    return status


def _flush() -> None:
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        streams.abandon(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise
