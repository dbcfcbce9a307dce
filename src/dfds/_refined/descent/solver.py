"""What a descent expects of a local solver."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from dfds._refined.descent.merit import Merit
from dfds._strategy import Array, Sample


class Status(Enum):
    RUNNING = auto()
    STALLED = auto()  # It has stopped gaining, though the point may be no minimum.
    CONVERGED = auto()  # Its centre is a local minimum to the last digit.


class WarmStart(NamedTuple):
    """What one solver passes on to the next."""

    center: Sample
    radius: float  # In the cube: how far the next steps should reach.
    unit: float  # The objective's values, and so the Hessian, are divided by it.
    hessian: Array | None = None  # In the continuous variables, positive definite.
    softness: float = 1.0  # The factor on the Hessian for steps, as opposed to probes.


class LocalSolver(Protocol):
    center: Sample
    merit: Merit
    status: Status

    @property
    def needs_noise(self) -> bool:
        """Whether it cannot go on until the noise has been measured."""

    @property
    def is_steady(self) -> bool:
        """Whether its steps work as planned, and so will reach the bottom in the end."""

    @property
    def is_mid_step(self) -> bool:
        """Whether it has paid for probes that have yet to bring their gain."""

    def propose(self) -> tuple[Array, Any] | None:
        """A point and a note to return with its result; None if it has stopped or must wait."""

    def update(self, note: Any, sample: Sample | None) -> None: ...

    def observe(self, sample: Sample) -> bool:
        """Use a point that another part paid for, if that is near enough, and say so."""

    def resume(self) -> None:
        """Go on after noise stopped it."""
