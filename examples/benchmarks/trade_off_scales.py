"""Makes a long run on each design with several objectives, and stores the scale of its front."""

import json
from dataclasses import replace

import moocore
import numpy as np

import harness
from solvers import several_objectives as solvers
from suites import trade_off_designs as designs

LONG_RUN = 10_000


def measure(solver: str, *, design: str, budget: int) -> list:
    """The ideal point, the nadir and the hypervolume of all that the run has evaluated."""
    problem = designs.UNSCALED[design]()
    values = solvers.feasible_values(solvers.in_pymoo, solver, problem, budget, seed=0)
    front = moocore.filter_dominated(values[np.isfinite(values).all(axis=1)])
    ideal, nadir = front.min(axis=0), front.max(axis=0)
    return [ideal, nadir, replace(problem, ideal=ideal, nadir=nadir).hypervolume(front)]


def main(argv=None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    names = list(designs.UNSCALED)[: 1 if options.quick else None]
    budget = 200 if options.quick else LONG_RUN
    runs = [harness.Run(solvers.NSGA2, measure, {"design": n, "budget": budget}) for n in names]
    scales = harness.run_all("trade-off-scales", runs, options)
    lines = [f"{json.dumps(n)}: {json.dumps(s)}" for n, s in zip(names, scales, strict=True)]
    path = designs.SCALES if options.publish else options.output / designs.SCALES.name
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
