"""From a pymoo problem and the algorithm's keywords, to the search and its starting points."""

from __future__ import annotations

from typing import Any

from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

import dfds
from dfds_pymoo._host import equality_tolerance
from dfds_pymoo._keywords import SEARCH_KEYWORDS
from dfds_pymoo._operators import stated_vtype
from dfds_pymoo._starts import as_start, point_of, sampled, single_point
from dfds_pymoo._variables import variables_of

Search = dfds.DFDS | dfds.ParetoSearch


def new_search(
    problem: Problem, options: dict[str, Any]
) -> tuple[Search, type | None, list[Individual]]:
    """The search, the variables' type if the operators state one, and the points of `sampling`."""
    sampling, repair = options["sampling"], options["repair"]
    # The samples decide the search's variables, so they need its seed before it exists.
    seed = dfds.DFDS([(0, 1)], variant="paper", seed=options["seed"]).settings.seed
    items = sampled(sampling, problem, options["batch_size"], seed)
    vtype = stated_vtype(problem, list(map(point_of, items)), callable(sampling), repair)
    variables = variables_of(problem, vtype)
    x0 = single_point(options["x0"])
    keywords = {name: options[name] for name in SEARCH_KEYWORDS}
    keywords["seed"] = seed
    keywords["x0"] = None if x0 is None else variables.to_vector(x0, "x0")
    keywords["equality_tolerance"] = equality_tolerance()
    search: Search
    if problem.n_obj == 1:
        search = dfds.DFDS(variables.bounds, **keywords)
    else:
        search = dfds.ParetoSearch(variables.bounds, problem.n_obj, **keywords)
    return search, vtype, [as_start(item, problem, variables) for item in items]
