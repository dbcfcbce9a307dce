"""The options that choose a part of the scoreboard, for every command that scores on it."""

import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import families
from harness.cli import positive_integer
from suites.tuning import YAHPO_VARIABLE

from .evaluation import Selection
from .family import Family


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "families",
        nargs="*",
        metavar="FAMILY",
        help=f"any of {', '.join(families.names_in_short())}; the start of names, as in 'tuning'; "
        "or one cell of a sweep, as in 'sweep-variables-41'",
    )
    parser.add_argument("--tuning", action="store_true", help="use the runs kept for tuning")
    parser.add_argument(
        "--runs",
        "--instances",
        type=positive_integer,
        metavar="K",
        help="only each problem's first K runs",
    )
    parser.add_argument(
        "--upto", type=positive_integer, metavar="K", help="only each family's first K budgets"
    )
    parser.add_argument(
        "--problems", nargs="+", default=[], metavar="NAME", help="names, or patterns such as 'f2*'"
    )
    add_yahpo_option(parser)


def add_yahpo_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--yahpo",
        type=Path,
        metavar="DIR",
        help=f"a copy of slds-lmu/yahpo_data v1.0.2 (default: ${YAHPO_VARIABLE})",
    )


def runnable(chosen: list[Family], parser: ArgumentParser, options: Namespace) -> list[Family]:
    """Says which families are skipped, and why."""
    if options.yahpo:
        os.environ[YAHPO_VARIABLE] = str(options.yahpo.resolve())  # Workers inherit it.
    try:
        reasons = {family.name: reason for family in chosen if (reason := family.why_skipped())}
    except ValueError as error:
        parser.error(str(error))
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name in reasons if reasons[name] == reason)
        if options.publish:
            parser.error(f"--publish cannot leave out {names}: {reason}")
        print(f"Skipped {names}: {reason}", file=sys.stderr)
    return [family for family in chosen if family.name not in reasons]


def read_options(parser: ArgumentParser, options: Namespace) -> tuple[list[Family], Selection]:
    selection = Selection(
        tuning=options.tuning,
        runs=options.runs,
        upto=options.upto,
        problems=options.problems,
        quick=options.quick,
    )
    try:
        chosen = runnable(families.select(options.families), parser, options)
    except ValueError as error:
        parser.error(str(error))
    if chosen and not any(map(selection.cases, chosen)):
        known = dict.fromkeys(p for family in chosen for p, _ in family.cases(options.tuning))
        parser.error(f"--problems got {options.problems}; choose from {list(known)}")
    return [family for family in chosen if selection.cases(family)], selection


def read_summed(parser: ArgumentParser, options: Namespace) -> tuple[list[Family], Selection]:
    """For a command that sums over the families. Sweeps count only if they are named.

    Their many cells would swamp the sum.
    """
    chosen, selection = read_options(parser, options)
    return families.distinct([f for f in chosen if options.families or not f.sweep]), selection


def assignment(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    try:
        return name, json.loads(value.lower().replace("inf", "Infinity"))
    except ValueError:
        raise ArgumentTypeError(
            f"got {text!r}; give NAME=VALUE, with a number, inf, true, false or a list"
        ) from None
