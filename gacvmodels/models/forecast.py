"""Predictions with their uncertainty, and the labels that they carry."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.timeindex import as_times, describe, future_index
from gacvmodels.core.typing import Array
from gacvmodels.report.summary import Summarised, Summary, estimate_frame, for_display

_HORIZONS = (64, 1024, 16_384, 262_144)


def extended_index(index: pd.Index, steps: int) -> pd.Index:
    """Return the labels of the sample and of `steps` more, or positions if they cannot go on."""
    if steps <= 0:
        return index
    future, times = future_index(index, steps), as_times(index)
    for past in (index, times):
        if past is not None and past.dtype == future.dtype and past[-1] < future[0]:
            return past.append(future)
    return pd.RangeIndex(len(index) + steps)


def locate(index: pd.Index, key: Any, name: str) -> int:
    """Return the position of a key: an integer position, a year, or the first date from `key`."""
    times, nobs = as_times(index), len(index)
    numeric = index.dtype.kind in "iuf"
    if isinstance(key, numbers.Integral) and not (
        numeric and times is not None and key >= index[0]
    ):
        if int(key) < -nobs:
            raise ValueError(f"{name}={key} is before the first of {nobs} observations.")
        return int(key) + nobs * (int(key) < 0)
    if times is None:
        raise TypeError(f"The series has no dates, so {name} must be an integer, not {key!r}.")
    known = index if numeric and isinstance(key, numbers.Real) else times
    label = _as_label(known, key, name)
    if label < known[0] and not isinstance(key, str):
        raise ValueError(f"{name}={key!r} is before the sample starts, in {describe(index[0])}.")
    if label <= known[-1]:
        return int(known.searchsorted(label))
    for steps in _HORIZONS:
        future = future_index(known, steps)
        if future.dtype != known.dtype:
            break
        if label <= future[-1]:
            return nobs + int(future.searchsorted(label))
    raise ValueError(
        f"The dates of the series cannot be continued to {name}={key!r}, since they follow no "
        f"regular calendar. Give a position: the first after the sample is {nobs}."
    )


def _as_label(times: pd.Index, key: Any, name: str) -> Any:
    try:
        if isinstance(times, pd.PeriodIndex):
            return pd.Period(key, times.freq)
        if not isinstance(times, pd.DatetimeIndex):
            return float(key)
        if isinstance(key, numbers.Real):
            raise TypeError
        stamp = key.to_timestamp() if isinstance(key, pd.Period) else pd.Timestamp(key)
        return stamp.tz_localize(times.tz) if stamp.tz is None else stamp
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an integer or a date, not {key!r}.") from None


class Forecast(Summarised):
    """Predictions and their standard errors, which take the parameters as known.

    Returned by ``get_forecast`` and ``get_prediction``.
    """

    def __init__(
        self, mean: Array, bse: Array, index: pd.Index, name: str, notes: list[str]
    ) -> None:
        self._mean, self._bse, self._index, self._name, self._notes = mean, bse, index, name, notes

    @property
    def predicted_mean(self) -> pd.Series:
        """The predictions."""
        return pd.Series(self._mean, self._index, name="predicted_mean", copy=True)

    @property
    def se_mean(self) -> pd.Series:
        """The standard deviations of the prediction errors."""
        return pd.Series(self._bse, self._index, name="mean_se", copy=True)

    @property
    def var_pred_mean(self) -> pd.Series:
        """The variances of the prediction errors."""
        return pd.Series(np.square(self._bse), self._index, name="var_pred_mean")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return normal prediction intervals, headed as statsmodels heads them.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        limits = self.summary_frame(alpha).iloc[:, 2:]
        return limits.set_axis([f"lower {self._name}", f"upper {self._name}"], axis=1)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        frame = estimate_frame(self._mean, self._bse, self._index, alpha)
        return frame.set_axis(["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"], axis=1)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return `summary_frame`."""
        return self.summary_frame(alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the predictions as a summary.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        labels = [describe(label) for label in self._index]
        frame = for_display(estimate_frame(self._mean, self._bse, labels, alpha, "mean"), alpha)
        facts = {"Series": self._name, "No. Predictions": len(labels)}
        notes = [*self._notes, "The standard errors take the parameters as known."]
        return Summary("Predictions", facts, {"": frame}, notes)
