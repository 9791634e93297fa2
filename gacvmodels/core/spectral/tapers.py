"""Data tapers."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import signal

from gacvmodels.core.arguments import as_vector
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

_DEFAULT_BANDWIDTH = 2


class Taper(Stored):
    """The taper that a user asked for, at one length of series.

    Attributes
    ----------
    name : str
        What a summary calls it.
    inflation : float
        κ, the factor by which it inflates variances.
    """

    _stored: ClassVar = {
        "request": "request",
        "nobs": "_nobs",
        "name": "name",
        "inflation": "inflation",
    }

    def __init__(self, request: Any, nobs: int) -> None:
        self.request = np.array(request) if isinstance(request, pd.Series) else copy.copy(request)
        self._nobs = nobs
        self.weights, self.name = as_taper(self.request, nobs)
        self.inflation = variance_inflation(self.weights)

    @cached_property
    def weights(self) -> Array | None:
        """The weights, with a unit sum of squares, or None for no taper."""
        return as_taper(self.request, self._nobs)[0]

    def for_length(self, nobs: int) -> Taper:
        """Return the taper of another series; none for custom weights, which fit only this one."""
        return Taper(None if self.name == "custom" else self.request, nobs)

    def without_weights(self) -> Taper:
        """Return a record of the name and the inflation alone."""
        record = Taper(None, self._nobs)
        record.name, record.inflation = self.name, self.inflation
        return record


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
