"""What the parts that serve one kind of problem are worth there, on all of its reporting runs."""

from collections.abc import Sequence

import ablation
import harness
from scoring.evaluation import Selection

# Over the whole board their worth is too small to tell from chance.
FAMILIES = {
    "rays": ["bbob-5", "valleys", "real-nine", "hardest"],
    "rays on the model": ["tuning-tables", "tuning-conditional", "many-variables"],
    "rays down the slope": ["many-variables"],
    "restarts": ["bbob-5", "g-problems"],
    "discrete search": ["bits"],
    "diagonal rays": ["hardest"],
}


def main(argv: Sequence[str] | None = None) -> None:
    options = harness.parse(harness.make_parser(__doc__), argv)
    parts = ablation.chosen_parts(list(FAMILIES))
    table = ablation.brief_table(parts, FAMILIES, Selection(quick=options.quick), options)
    harness.report("special-parts", table, options, "benchmarks/parts.md")


if __name__ == "__main__":
    main()
