"""Data tapers."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import signal

from gacvmodels.core.arguments import as_vector
from gacvmodels.core.typing import Array

_DEFAULT_BANDWIDTH = 2


def as_taper(taper: Any, nobs: int) -> tuple[Array | None, str]:
    """Return a taper's weights, scaled to a unit sum of squares, and its name."""
    if taper is None:
        return None, "none"
    if isinstance(taper, str):
        taper = ("dpss", _DEFAULT_BANDWIDTH) if taper == "dpss" else (taper,)
    if isinstance(taper, tuple | list) and taper and isinstance(taper[0], str):
        try:
            weights = signal.get_window(tuple(taper), nobs, fftbins=False)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"taper={taper!r} is not a window that scipy.signal.get_window knows ({error}). "
                "Use 'dpss', a specification such as ('tukey', 0.2), or an array of weights."
            ) from error
        name = taper[0] + (f"({', '.join(map(str, taper[1:]))})" if taper[1:] else "")
    else:
        weights, name = as_vector(taper, "taper"), "custom"
        if weights.size != nobs:
            raise ValueError(
                f"taper has {weights.size} weights, but the series has {nobs} observations. "
                "Give one weight for each, or a specification such as ('tukey', 0.2)."
            )
    if np.count_nonzero(weights) < nobs / 4:
        raise ValueError("taper is zero for most of the series. Use a wider one.")
    weights = weights / np.abs(weights).max()
    return weights / np.linalg.norm(weights), name


def variance_inflation(weights: Array | None) -> float:
    """Return κ = n Σh⁴ / (Σh²)², the factor by which a taper inflates variances."""
    return 1.0 if weights is None else float(weights.size * np.sum(np.square(weights) ** 2))
