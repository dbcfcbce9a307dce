"""What two parts of the default search are worth on single problems that are unlike BBOB's."""

from collections.abc import Sequence
from dataclasses import replace

import ablation
import harness
from families import real, shifted
from scoring.evaluation import Selection

# Each part gains little on BBOB, and stays for its family.
CASES = {
    "diagonal rays": shifted.HARDEST,
    "differential evolution": replace(real.NINE, budgets=real.NINE.budgets[-1:]),
}
RUNS = 3


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    selection = Selection(quick=options.quick, runs=RUNS)
    sections = [
        ablation.gain_table(
            [real.NINE if options.quick else family],
            {part: ablation.ABLATIONS[part]},
            selection,
            options,
            by_problem=True,
        )
        for part, family in CASES.items()
    ]
    text = "\n\n".join(section.removeprefix(ablation.CAPTION).lstrip() for section in sections)
    harness.report("special-parts", text, options, "benchmarks.md")


if __name__ == "__main__":
    main()
