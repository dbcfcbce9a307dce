"""Shifts every seed that goes through `numpy.random.default_rng`.

Python imports this file at startup, so the processes that a test starts are shifted too. The
current shift is in a file, since some of those processes outlive a test.
"""

import contextlib
import functools
import os
from pathlib import Path


def shift_seeds(folder):
    from numpy import random

    unshifted = random.default_rng

    @functools.wraps(unshifted)
    def default_rng(seed=None):
        rng = unshifted(seed)
        if not isinstance(seed, random.Generator | random.BitGenerator | random.RandomState):
            (folder / "drew").touch()
            if shift := int((folder / "shift").read_text() or 0):
                rng.bit_generator.state = rng.bit_generator.jumped(shift).state
        return rng

    random.default_rng = default_rng


with contextlib.suppress(ImportError):  # Some tests build an environment without NumPy.
    shift_seeds(Path(os.environ["CHANCE_FOLDER"]))
