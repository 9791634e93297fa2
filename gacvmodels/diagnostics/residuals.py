"""The residuals of a fitted model, and the part of their periodogram that the fit left free."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gacvmodels.core.arguments import as_bool
from gacvmodels.core.input.series import Sample, as_series
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.spectral.periodogram import (
    Periodogram,
    absorbed_ordinates,
    fourier_frequencies,
)
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics import foreign
from gacvmodels.diagnostics.projection import orthonormal_rows
from gacvmodels.spectra.convert import FittedARMA


class Ratios(NamedTuple):
    """I/f, with mean one, at the `positions` among the Fourier frequencies that are informative.

    The rows of `basis` are orthonormal, and span a constant and the model's scores.
    """

    positions: Array
    freq: Array
    values: Array
    basis: Array


@dataclass(frozen=True)
class Residuals:
    """Standardised one-step errors, without those of missing observations.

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
    def of(cls, results: Any, cov_type: Any = None, estimated: Any = None) -> Residuals:
        """Read the results of a model of this package or of statsmodels.

        `cov_type` and `estimated`, unless they are None, overrule what the results say.
        """
        if estimated is not None:
            estimated = as_bool(estimated, "estimated")
        if isinstance(results, Residuals):
            residuals = results
        elif hasattr(results, "_residuals"):
            residuals = results._residuals()  # noqa: SLF001
        else:
            residuals = cls._of_statsmodels(results, estimated)
        if cov_type is not None:
            residuals = replace(residuals, cov_type=as_cov_type(cov_type))
        if estimated and not residuals.estimated:
            raise ValueError(
                f"The parameters of {residuals.label} were not estimated from this series, so "
                "estimated=True does not apply. Leave it out, or refit the model."
            )
        if estimated is False:
            return replace(residuals, scores=residuals.scores[:0], estimated=False)
        return residuals

    @classmethod
    def _of_statsmodels(cls, results: Any, estimated: bool | None) -> Residuals:
        arma = FittedARMA.of(results)
        if arma is None:
            raise TypeError(
                f"A {type(results).__name__} cannot be tested. Pass a LongMemory, or the results "
                "of fit() for GLCM, GeneralisedYuleWalker, ARIMA, SARIMAX or AutoReg."
            )
        model = results.model
        if model.endog is None:
            raise ValueError("The test needs the data, which remove_data() has dropped. Refit.")
        errors = foreign.one_step_errors(results)
        present = errors.notna().to_numpy()
        series = as_series(errors, allow_missing=True)
        values = series.values[~np.isnan(series.values)]
        holes = np.empty(0, dtype=int)
        if model.exog is not None:
            holes = absorbed_ordinates(model.exog[-present.size :][present])
        if estimated is None:
            estimated = foreign.was_estimated(results)
        scores = arma.scores(fourier_frequencies(values.size))
        if not estimated:
            scores = scores[:0]
        sample = replace(series.sample(), nobs=values.size)
        return cls(values, scores, holes, sample, foreign.label(model), estimated=estimated)

    def ratios(self) -> Ratios:
        """Return I/f after one scoring step, which makes it as if the estimates were efficient."""
        periodogram = Periodogram.of(self.values)
        periodogram.check_random(self.sample.name)
        kept = np.delete(np.arange(periodogram.size), np.union1d(self.holes, periodogram.zeros))
        ratios = periodogram.ordinates[kept] / periodogram.ordinates[kept].mean()
        scores = self.scores[:, kept] if len(self.scores) else np.empty((0, kept.size))
        basis = orthonormal_rows(scores)
        # No model that fits needs a step of e⁵, and a longer one would overshoot.
        ratios *= np.exp(-(basis @ (ratios - 1) @ basis).clip(-5, 5))
        return Ratios(kept, periodogram.frequencies[kept], ratios / ratios.mean(), basis)
