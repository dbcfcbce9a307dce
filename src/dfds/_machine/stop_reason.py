"""Why a search stopped."""

from enum import Enum


class StopReason(Enum):
    """Why a search stopped. `DFDS` sets the first three, and `minimize` the rest.

    A stopped search still proposes valid points.

    Attributes:
        MAX_DIRECTIONS: `max_directions` rays in a row have failed.
        EXHAUSTED: Every point of a finite space is evaluated or pending, so further proposals are
            repeats. With a function as the region, this is detected on up to 100,000 points.
        MINUS_INFINITY: The objective returned -inf, which nothing can beat.
        MAX_EVALS: The budget of evaluations is spent.
        TARGET: The target value was reached.
        MAX_TIME: The time is up.
        CALLBACK: The callback asked to stop.
        PATIENCE: `patience` evaluations in a row brought no real gain.
    """

    MAX_DIRECTIONS = "max_directions"
    EXHAUSTED = "exhausted"
    MINUS_INFINITY = "minus_infinity"
    MAX_EVALS = "max_evals"
    TARGET = "target"
    MAX_TIME = "max_time"
    CALLBACK = "callback"
    PATIENCE = "patience"

    @property
    def message(self) -> str:
        """The reason as a sentence."""
        return _MESSAGES[self]


_MESSAGES = {
    StopReason.MAX_DIRECTIONS: "max_directions directions in a row brought no improvement.",
    StopReason.EXHAUSTED: "Every point of the search space has been tried.",
    StopReason.MINUS_INFINITY: "The objective returned -inf, which nothing can beat.",
    StopReason.MAX_EVALS: "The budget of max_evals evaluations is spent.",
    StopReason.TARGET: "The target value was reached.",
    StopReason.MAX_TIME: "The time allowed by max_time is up.",
    StopReason.CALLBACK: "The callback asked to stop.",
    StopReason.PATIENCE: "patience evaluations in a row brought no real gain.",
}
