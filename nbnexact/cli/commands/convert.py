"""Write a model as .bnet or SBML-qual."""

from __future__ import annotations

import argparse

from nbnexact.cli import options
from nbnexact.cli.model import read_network
from nbnexact.cli.streams import tell
from nbnexact.formats.writing import WRITTEN_FORMATS, write
from nbnexact.support.files import same_file
from nbnexact.support.wording import counted, listed


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("output", metavar="OUTPUT", help="the file to write: .bnet, or .sbml or .xml")
    parser.add_argument("--to", choices=WRITTEN_FORMATS, help="default: by the extension of OUTPUT")
    options.add(parser, "--force")


def run(args: argparse.Namespace) -> None:
    network = read_network(args)
    write(network, args.output, args.to, args.force)
    say = tell if same_file(args.output, "/dev/stdout") else print  # the model then stands alone there
    say(f"Wrote {counted(network.n, 'node')} to {args.output}.")
    if network.inputs:
        say(f"Inputs, which keep their value: {listed(network.inputs)}.")
    for note in network.notes:
        say(note)
