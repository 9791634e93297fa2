"""The step from unit-free working values back to the data's units."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.exceptions import PrecisionWarning, warn
from gacvmodels.core.typing import Array

_LOG_RANGE = 690.0


def representable(log_scale: float | Array) -> bool:
    """Tell whether ``exp(log_scale)`` is well inside the range of a float."""
    return bool(np.all(np.abs(log_scale) < _LOG_RANGE))


def rescale(values: Array, log_scale: float | Array, what: str) -> Array:
    """Return ``values * exp(log_scale)``, with a warning if that leaves the range of a float."""
    if representable(log_scale):
        return values * np.exp(log_scale)
    warn(
        f"In these units {what} is too large or too small for a float, and shows as inf or 0. "
        "Rescale the series; results that are free of units are not affected.",
        PrecisionWarning,
    )
    with np.errstate(over="ignore", divide="ignore"):
        return np.sign(values) * np.exp(np.log(np.abs(values)) + log_scale)
