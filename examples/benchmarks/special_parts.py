"""What each part of the default search is worth on single problems that are unlike BBOB's."""

from collections.abc import Sequence
from dataclasses import replace

import ablation
import harness
from families import real, shifted
from scoring.evaluation import Selection

FAMILIES = [shifted.HARDEST, replace(real.NINE, budgets=real.NINE.budgets[-1:])]


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    chosen = [real.NINE] if options.quick else FAMILIES
    selection = Selection(quick=options.quick)
    table = ablation.gain_table(chosen, ablation.ABLATIONS, selection, options, by_problem=True)
    harness.report("special-parts", table, options, "benchmarks.md")


if __name__ == "__main__":
    main()
