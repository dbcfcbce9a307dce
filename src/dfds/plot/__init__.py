"""Pictures of a run. Drawing needs matplotlib: pip install "dfds[plot]"."""

from dfds.plot._convergence import convergence
from dfds.plot._model import model_rays
from dfds.plot._rays import rays
from dfds.plot._trace import Trace, record

__all__ = ["Trace", "convergence", "model_rays", "rays", "record"]

Trace.__module__ = __name__  # Pickles name a class by its module, and this one lasts.
