"""Short runs on 5-D BBOB with values that are noisy, or rounded into steps."""

from collections.abc import Sequence

import harness
from families.noise import MULTIPLICATIVE, STEPPED
from scoring.evaluation import Selection

FAMILIES = {"Noisy": MULTIPLICATIVE, "Stepped": STEPPED}
SOLVERS = [harness.DEFAULT, *(peer.name for peer in STEPPED.peers)]


def main(argv: Sequence[str] | None = None) -> None:
    parser = harness.make_parser(__doc__, SOLVERS)
    parser.add_argument("--tuning", action="store_true", help="use the instances kept for tuning")
    options = harness.parse(parser, argv)
    if options.tuning and options.publish:
        parser.error("--publish is for the reporting instances: leave out --tuning")
    selection = Selection(tuning=options.tuning, quick=options.quick)
    [budget] = STEPPED.budgets

    rows = []
    for title, family in FAMILIES.items():
        cases = selection.cases(family)
        readings = [family.experiment.read(solver, cases, options) for solver in options.solvers]
        means = [family.scores(runs, budget).mean for runs in readings]
        rows.append([title, *harness.bold_best(means, ".1f", max)])
    table = harness.markdown_table([f"{budget} evaluations", *options.solvers], rows)
    harness.report("noisy", table, options, "benchmarks/problems.md")


if __name__ == "__main__":
    main()
