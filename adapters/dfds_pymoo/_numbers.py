"""Arrays from outside, read without NumPy's silent conversions."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def as_floats(values: Any) -> Array:
    """A new array, with NaN for a masked entry. Text and complex numbers raise a TypeError."""
    array = np.asarray(values)
    if array.dtype.kind in "SUc":
        raise TypeError(f"{values!r} does not hold real numbers.")
    floats = array.astype(float)
    if isinstance(values, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(values)] = np.nan
    return floats
