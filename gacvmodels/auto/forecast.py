"""The forecasts of an average of models."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.auto.mixture import Mixture
from gacvmodels.core.arguments import as_float
from gacvmodels.models.prediction.forecast import Forecast

_NOTE = (
    "The forecast is the median of the models' pooled predictions, and the limits are its "
    "quantiles, so they need not be symmetric. The standard error is half the width of the 68.3% "
    "interval. All allow for the uncertainty of the parameters and of the model."
)


class AveragedForecast(Forecast):
    """A `Forecast` whose centre and limits are quantiles of a mixture of predictions."""

    _stored: ClassVar = {"mixture": "_mixture"}
    _title, _centre = "Averaged Forecasts", "median"

    def __init__(self, mixture: Mixture, index: pd.Index, name: str) -> None:
        below, median, above = mixture.quantiles(special.ndtr([-1.0, 0.0, 1.0]))
        super().__init__(median, (above - below) / 2, index, name, [_NOTE])
        self._mixture = mixture

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        tail = as_float(alpha, "alpha", 1e-12, 1) / 2
        lower, upper = self._mixture.quantiles(np.array([tail, 1 - tail]))
        return super().summary_frame(alpha).assign(mean_ci_lower=lower, mean_ci_upper=upper)

    def _remarks(self) -> list[str]:
        return self._notes
