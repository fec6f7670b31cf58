"""The options of every command that reads a table of run times."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symsynth.data.runtimes import Runtimes


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--cutoff", type=float)
    parser.add_argument("--algorithms", type=lambda text: text.split(","))


def runtimes_of(options: argparse.Namespace) -> "Runtimes":
    from symsynth.data.reading import read_runtimes

    return read_runtimes(options.file, options.cutoff, algorithms=options.algorithms)
