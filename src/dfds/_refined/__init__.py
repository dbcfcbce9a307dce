"""The default variant: the paper's rays, joined with local refinement. All of it is ours."""

from dfds._refined.engine import RefinedEngine
from dfds._refined.search import RefinedSearch

__all__ = ["RefinedEngine", "RefinedSearch"]
