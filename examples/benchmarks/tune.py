"""Tune constants of the default search on the scoreboard's tuning runs, with DFDS as the tuner.

Each trial scores the board once, without the sweeps unless they are named.
"""

from collections.abc import Mapping, Sequence

import numpy as np

import dfds
import harness
import scoring
from dfds import _constants as constants
from harness.cli import positive_integer
from scoring.options import add_options, read_summed

SHARES = ["POLISH_SHARE", "RAYS_SHARE", "CMA_SHARE", "RESTART_SHARE", "GAIN_BONUS"]
# Round values only, from a third to three times the present one.
FACTORS = np.geomspace(1 / 3, 3, 9)


def candidates(name: str) -> list[float]:
    present = getattr(constants, name)
    rounded = {type(present)(float(f"{present * factor:.1g}")) for factor in FACTORS}
    return sorted(rounded | {present})


def mean_gain(chosen: Sequence[scoring.Family], rows: Mapping, before: Mapping) -> float:
    """In the scores' own points, with each family counting once and higher being better."""
    signs = {family.name: family.sign for family in chosen}
    gains: dict[str, list[float]] = {}
    for (name, budget), scores in rows.items():
        change = scores.mean - before[name, budget].mean
        gains.setdefault(name, []).append(signs[name] * change)
    return float(np.mean([np.mean(changes) for changes in gains.values()]))


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__)
    add_options(parser)
    parser.add_argument("--constants", nargs="+", default=SHARES, metavar="NAME")
    parser.add_argument("--trials", type=positive_integer, default=50)
    options = harness.parse(parser, argv)
    for name in options.constants:
        if not isinstance(getattr(constants, name, None), int | float):
            parser.error(f"{name} is not a number in dfds/_constants.py")
    chosen, selection = read_summed(parser, options)
    grids = {name: candidates(name) for name in options.constants}

    def values_at(x: np.ndarray) -> dict[str, float]:
        return {name: grid[int(k)] for (name, grid), k in zip(grids.items(), x, strict=True)}

    def score(values: Mapping[str, float]) -> Mapping:
        part = vars(selection) | {"tuning": True}
        return scoring.evaluate(chosen, values, jobs=options.jobs, output=options.output, **part)

    def loss(x: np.ndarray) -> float:
        gain = mean_gain(chosen, score(values_at(x)), before)
        print(f"{gain:+.2f} with {values_at(x)}", flush=True)
        return -gain

    before = score({})
    result = dfds.minimize(
        loss,
        [dfds.Integer(0, len(grid) - 1) for grid in grids.values()],
        [grid.index(getattr(constants, name)) for name, grid in grids.items()],
        max_evals=options.trials,
        seed=0,
    )
    settings = " ".join(f"{name}={value}" for name, value in values_at(result.x).items())
    print(f"The best gained {-result.fun:.2f}, partly by luck. Check it on more runs with:")
    print(f"scoreboard.py --tuning --set {settings} --against LABEL")


if __name__ == "__main__":
    main()
