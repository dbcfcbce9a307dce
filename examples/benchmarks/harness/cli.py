"""The command line that all benchmarks share."""

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path


def make_parser(description: str | None, solvers: Iterable[str] = ()) -> argparse.ArgumentParser:
    """A parser with the shared options, to which a script may add its own."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    purpose = parser.add_mutually_exclusive_group()
    purpose.add_argument("--quick", action="store_true", help="a tiny run that takes seconds")
    purpose.add_argument("--publish", action="store_true", help="rewrite the table in docs/")
    purpose.add_argument(
        "--remake-peers", action="store_true", help="run the peers, and store them in data/peers/"
    )
    parser.add_argument(
        "--jobs", type=positive_integer, help="processes (default: every core; 1 with --quick)"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("benchmark-results"),
        metavar="DIR",
        help="where results and the cache of finished runs go (default: %(default)s)",
    )
    parser.add_argument("--fresh", action="store_true", help="repeat runs that are in the cache")
    if names := list(solvers):
        parser.add_argument(
            "--solvers",
            nargs="+",
            choices=names,
            default=names,
            metavar="NAME",
            help="any of: " + ", ".join(f"'{name}'" for name in names),
        )
    return parser


def parse(parser: argparse.ArgumentParser, argv: Sequence[str] | None = None) -> argparse.Namespace:
    """Read the options, and create the output directory."""
    options = parser.parse_args(argv)
    if options.jobs is None:
        options.jobs = 1 if options.quick else os.cpu_count() or 1
    if hasattr(options, "solvers"):
        options.solvers = list(dict.fromkeys(options.solvers))
    if options.quick:
        options.output /= "quick"  # A trial must not overwrite the results of a full run.
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--output must be a directory that can be written to: {error}")
    return options


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"got {text!r}; give a whole number of at least 1")
    return int(text)
