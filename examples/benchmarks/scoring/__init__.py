"""The scoreboard's machinery: families of problems, their runs, and scores with standard errors.

rows = scoring.evaluate(families.select(["bbob-5"]), constants={"DESIGN_POINTS": 8}, runs=2)
for (name, budget), scores in rows.items():
    print(name, budget, scores.mean, scores.error)
"""

from .evaluation import evaluate
from .experiment import Experiment
from .family import Family, Peer
from .measures import log_count, percent_of_digits, relative_gaps, typical_gap
from .scores import Scores

__all__ = [
    "Experiment",
    "Family",
    "Peer",
    "Scores",
    "evaluate",
    "log_count",
    "percent_of_digits",
    "relative_gaps",
    "typical_gap",
]
