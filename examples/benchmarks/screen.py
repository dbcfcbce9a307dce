"""Which constants of the default search matter, and which way: all at once, on the tuning runs.

    python examples/benchmarks/screen.py --runs 2
    python examples/benchmarks/screen.py bbob real --runs 8 --constants CMA_SHARE RAY_STEPS=4,12

Each constant is set low or high at random in each run, so the time is twice that of
`scoreboard.py --tuning`, however many there are. A bare name stands for half and twice its value.
"""

import json
from argparse import ArgumentTypeError
from collections.abc import Mapping, Sequence

import harness
from scoring import screening, tables
from scoring.options import add_options, read_summed
from solvers import ours

SCHEDULE = [
    "POLISH_SHARE",
    "RAYS_SHARE",
    "RAYS_SEPARABLE",
    "RESTART_SHARE",
    "LONE_VALLEY_BONUS",
    "CMA_SHARE",
    "GAIN_BONUS",
    "LARGE_GAIN",
    "MATURE_RUN",
    "HOPE",
]
LEGEND = (
    "The gain of the high value over the low one, in points of score, with each problem's budgets "
    "averaged. Of twenty changes that do nothing, one will seem to gain or lose by two errors."
)


def levels(text: str) -> tuple[str, object, object]:
    """A constant's name, with its low and its high value."""
    name, given, values = text.partition("=")
    try:
        present = ours.current_constants({name: None})[name]
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if not given and isinstance(present, int | float):
        return name, type(present)(present / 2), present * 2
    try:
        low, high = json.loads(f"[{values}]")
    except ValueError:
        raise ArgumentTypeError(f"got {text!r}; give two values, as in {name}=LOW,HIGH") from None
    return name, low, high


def table(constants: Sequence[tuple], columns: Mapping[str, Sequence[screening.Pair]]) -> str:
    effects = zip(*map(screening.effects, columns.values()), strict=True)
    rows = [
        [name, f"{low} / {high}", *(tables.points(*effect) for effect in row)]
        for (name, low, high), row in zip(constants, effects, strict=True)
    ]
    return harness.markdown_table(["Constant", "Low / high", *columns], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__)
    add_options(parser)
    parser.add_argument("--constants", nargs="+", type=levels, metavar="NAME[=LOW,HIGH]")
    parser.add_argument("--by-family", action="store_true", help="add a column for each family")
    options = harness.parse(parser, argv)
    if options.publish or options.remake_peers:
        parser.error("this command has no table in the docs, and no peers")
    constants = options.constants or [levels(name) for name in SCHEDULE]
    if len({name for name, *_ in constants}) < len(constants):
        parser.error("--constants names a constant twice")
    options.tuning = True
    chosen, selection = read_summed(parser, options)

    factors = [screening.Factor({name: low}, {name: high}) for name, low, high in constants]
    pairs = {f.title: screening.run_pairs(f, factors, selection, options) for f in chosen}
    columns = {"Gain": [pair for family in pairs.values() for pair in family]}
    print(f"\n{table(constants, columns | (pairs if options.by_family else {}))}\n\n{LEGEND}")
    if len(columns["Gain"]) <= len(factors):
        print("A gain needs more pairs of runs than there are constants. Raise --runs.")


if __name__ == "__main__":
    main()
