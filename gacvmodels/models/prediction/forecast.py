"""Predictions with their uncertainty."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.times.spacing import describe_all
from gacvmodels.core.typing import Array
from gacvmodels.report.summary import Summarised, Summary, estimate_frame, for_display

_LARGEST_LOG = np.log(np.finfo(float).max)


class Forecast(Summarised):
    """Predictions and their standard errors.

    Returned by ``get_forecast`` and ``get_prediction``.
    """

    _stored: ClassVar = {
        "mean": "_mean",
        "bse": "_bse",
        "index": "_index",
        "name": "_name",
        "notes": "_notes",
        "parameter_uncertainty": "_parameter_uncertainty",
    }
    _parameter_uncertainty = False
    _title, _centre = "Predictions", "mean"

    def __init__(
        self,
        mean: Array,
        bse: Array,
        index: pd.Index,
        name: str,
        notes: list[str],
        *,
        parameter_uncertainty: bool = False,
    ) -> None:
        self._mean, self._bse, self._index, self._name, self._notes = mean, bse, index, name, notes
        self._parameter_uncertainty = parameter_uncertainty

    @property
    def predicted_mean(self) -> pd.Series:
        """The predictions."""
        return pd.Series(self._mean, self._index, name="predicted_mean", copy=True)

    @property
    def row_labels(self) -> pd.Index:
        """The periods that are predicted."""
        return self._index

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

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.get_forecast(2).conf_int(alpha=0.2).round()
              lower volume  upper volume
        year
        1971         642.0        1015.0
        1972         665.0        1082.0
        """
        limits = self.summary_frame(alpha).iloc[:, 2:]
        return limits.set_axis([f"lower {self._name}", f"upper {self._name}"], axis=1)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.get_forecast(2).summary_frame().round()
               mean  mean_se  mean_ci_lower  mean_ci_upper
        year
        1971  829.0    145.0          544.0         1114.0
        1972  874.0    163.0          554.0         1193.0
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
        frame = self.summary_frame(alpha).set_axis(describe_all(self._index))
        frame.columns = [self._centre, "std err", "lower", "upper"]
        facts = {"Series": self._name, "No. Predictions": len(frame)}
        return Summary(self._title, facts, {"": for_display(frame, alpha)}, self._remarks())

    def _remarks(self) -> list[str]:
        if self._parameter_uncertainty:
            return [*self._notes, "The standard errors allow for the estimation of the parameters."]
        return [*self._notes, "The standard errors take the parameters as known."]


class LogForecast(Forecast):
    """A `Forecast` in the data's units, made from one of the logarithm."""

    _stored: ClassVar = {"logs": "_logs"}
    _centre = "median"

    def __init__(self, logs: Forecast) -> None:
        median, bse = from_logs(logs.predicted_mean.to_numpy(), logs.se_mean.to_numpy())
        super().__init__(median, bse, logs.row_labels, logs._name, [])  # noqa: SLF001
        self._logs = logs

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        return exponential(self._logs.summary_frame(alpha).assign(mean_se=0.0)).assign(
            mean_se=self._bse
        )

    def _remarks(self) -> list[str]:
        note = (
            "The model is of the logarithm, so the prediction is a median and the limits are not "
            "symmetric. The standard error is half the width of the 68.3% interval."
        )
        return [*self._logs._remarks(), note]  # noqa: SLF001


def exponential(logs: Any) -> Any:
    """Return logarithms in the data's units, unless a float cannot hold them."""
    if np.any(np.asarray(logs) > _LARGEST_LOG):
        raise ValueError(
            "The predictions overflow a float in the data's units. Ask for fewer steps, or model "
            "np.log of the series in place of log=True."
        )
    return np.exp(logs)


def from_logs(mean: Array, bse: Array) -> tuple[Array, Array]:
    """Return the median of a lognormal variable, and half the width of its 68.3% interval."""
    return exponential(mean), (exponential(mean + bse) - exponential(mean - bse)) / 2
