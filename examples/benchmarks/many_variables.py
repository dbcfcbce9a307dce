"""Real problems in 30 to 200 variables, on a scale from random search to the peers' long runs."""

import json
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

import harness
from families.many_variables import FAMILY, SCALES, measure
from scoring.evaluation import Selection, our_readings, peer_readings, remake_peers
from solvers.ask_and_tell import CMA, ONE_PLUS_ONE

SEED = 1000  # Apart from the scored runs'.
RANDOM_RUNS = 9
LONG_RUN = 5000


def measure_scale(solver: str, *, name: str, runs: int, budget: int) -> list[float]:
    """Random search's median after 100 evaluations, and the end of the solver's long run."""
    randoms = [measure("Random search", name, SEED + run, [100]) for run in range(runs)]
    [best] = measure(solver, name, SEED, [budget])
    return [float(f"{end:.6g}") for end in (np.median(randoms), best)]


def remake_scales(options: Namespace) -> None:
    names = [*FAMILY.problems, *FAMILY.tuning_problems]
    cases = [{"name": name, "runs": RANDOM_RUNS, "budget": LONG_RUN} for name in names]
    runs = [harness.Run(s, measure_scale, case) for s in (CMA, ONE_PLUS_ONE) for case in cases]
    results = harness.run_all("many-variable-scales", runs, options)
    least = np.reshape(results, (-1, len(names), 2)).min(axis=0).tolist()
    ends = dict(zip(names, least, strict=True))
    for tuning in (False, True):  # A long run can stall in a valley that a short one missed.
        for readings in peer_readings(FAMILY, Selection(tuning=tuning)).values():
            for (name, _), run in readings.items():
                ends[name][1] = min(ends[name][1], *run.values())
    SCALES.write_text(json.dumps(ends, indent=1) + "\n")


def table(options: Namespace) -> str:
    selection = Selection(quick=options.quick)
    readings = {harness.DEFAULT: our_readings(FAMILY, selection, options)}
    readings |= peer_readings(FAMILY, selection)
    rows = []
    for budget in selection.budgets(FAMILY):
        scores = [FAMILY.scores(runs, budget) for runs in readings.values()]
        means = [solver.mean if solver else None for solver in scores]
        rows.append([FAMILY.label(budget), *harness.bold_best(means, ".1f", max)])
    return harness.markdown_table(["Evaluations", *readings], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__)
    parser.add_argument(
        "--remake-scales", action="store_true", help="measure and store what scores 0 and 100"
    )
    options = harness.parse(parser, argv)
    if options.remake_peers:
        remake_peers(FAMILY, [], options)
    elif options.remake_scales:
        remake_scales(options)
    else:
        harness.report("many-variables", table(options), options, "benchmarks/problems.md")


if __name__ == "__main__":
    main()
