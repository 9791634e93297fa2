"""The residuals of a fitted model, and the part of their periodogram that the fit left free."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.ar_model import AutoReg

from gacvmodels.core.periodogram import Periodogram, absorbed_ordinates, fourier_frequencies
from gacvmodels.core.series import Sample, as_series
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics.projection import orthonormal_rows
from gacvmodels.spectra.convert import FittedARMA


@dataclass(frozen=True)
class Residuals:
    """Standardised one-step errors.

    `scores` has a row of ∂ ln f / ∂θ at the Fourier frequencies for each estimated parameter.
    `holes` are the positions of the ordinates that regressors absorb. Tests follow `cov_type`
    unless they are told otherwise. `estimated` is False if the parameters came from other data.
    """

    values: Array
    scores: Array
    holes: Array
    sample: Sample
    label: str
    cov_type: str = "nonrobust"
    estimated: bool = True

    @classmethod
    def of(cls, results: Any) -> Residuals:
        """Read the results of a model of this package or of statsmodels."""
        if hasattr(results, "_residuals"):
            return results._residuals()
        arma = FittedARMA.of(results)
        if arma is None:
            raise TypeError(
                f"A {type(results).__name__} cannot be tested. Pass a LongMemory, or the results "
                "of fit() for GLCM, GeneralisedYuleWalker, ARIMA, SARIMAX or AutoReg."
            )
        model = results.model
        if model.endog is None:
            raise ValueError("The test needs the data, which remove_data() has dropped. Refit.")
        if isinstance(model, AutoReg):
            values, label = np.array(results.resid), f"AutoReg({max(model.ar_lags or [0])})"
        else:
            burn = max(results.loglikelihood_burn, results.nobs_diffuse)
            errors = results.standardized_forecasts_error[0]
            values = np.where(np.isnan(model.endog[:, 0]), np.nan, errors)[burn:]
            seasonal = f"{tuple(model.seasonal_order)}" * any(model.seasonal_order[:3])
            label = f"{type(model).__name__}{tuple(model.order)}{seasonal}"
        labels = model.data.row_labels
        index = None if labels is None else labels[len(labels) - values.size :]
        series = as_series(pd.Series(values, index, name=model.endog_names))
        holes = np.empty(0, dtype=int)
        if model.exog is not None:
            holes = absorbed_ordinates(model.exog[-series.nobs :])
        scores = arma.scores(fourier_frequencies(series.nobs))
        return cls(series.values, scores, holes, series.sample(), label)

    def ratios(self) -> tuple[Array, Array, Array]:
        """Return frequencies, I/f there with mean one, and an orthonormal basis of the scores.

        The ratios have taken one scoring step, so they are as if the estimates were efficient.
        """
        periodogram = Periodogram.of(self.values)
        periodogram.check_random(self.sample.name)
        kept = np.delete(np.arange(periodogram.size), np.union1d(self.holes, periodogram.zeros))
        ratios = periodogram.ordinates[kept] / periodogram.ordinates[kept].mean()
        basis = orthonormal_rows(self.scores[:, kept])
        # No model that fits needs a step of e⁵, and a longer one would overshoot.
        ratios *= np.exp(-(basis @ (ratios - 1) @ basis).clip(-5, 5))
        return periodogram.frequencies[kept], ratios / ratios.mean(), basis
