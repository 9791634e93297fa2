"""Spectra from statsmodels' objects and from functions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.ardl import UECM
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.forecasting.stl import STLForecastResults
from statsmodels.tsa.statespace.sarimax import SARIMAX

from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.families import ARFIMASpectrum
from gacvmodels.spectra.numeric import NumericSpectrum


@dataclass(frozen=True)
class FittedARMA:
    """The stationary part of a statsmodels fit.

    `ar` and `ma` list the non-seasonal and seasonal lag polynomials, each with the lags whose
    coefficients were estimated.
    """

    ar: list[tuple[Array, Array]]
    ma: list[tuple[Array, Array]]
    sigma2: float

    @classmethod
    def of(cls, results: Any) -> FittedARMA | None:
        """Read ARIMA, SARIMAX or AutoReg results; return None for anything else."""
        if isinstance(results, STLForecastResults):
            raise TypeError(
                "An STLForecast removes a changing seasonal pattern, which has no spectrum. Pass "
                "its model_result, the fit to the seasonally adjusted series."
            )
        model = getattr(results, "model", None)
        if isinstance(model, UECM):
            raise TypeError(
                "A UECM is written in differences and levels, which are not read as an "
                "autoregression. Fit the same model as an ARDL, and pass its results."
            )
        if not hasattr(results, "params"):
            return None
        if isinstance(model, AutoReg):
            return cls._of_autoreg(results)
        return cls._of_sarimax(results) if isinstance(model, SARIMAX) else None

    @classmethod
    def _of_autoreg(cls, results: Any) -> FittedARMA:
        model, params = results.model, np.asarray(results.params)
        try:
            sigma2, names = float(results.sigma2), list(model.exog_names)
        except (AttributeError, TypeError):
            raise ValueError(
                "The variance of this fit's shocks went with its data in remove_data(). Take the "
                "spectrum before removing them, or refit."
            ) from None
        lags = np.array([] if model.ar_lags is None else model.ar_lags, dtype=int)
        polynomial = np.eye(1, lags.max(initial=0) + 1)[0]
        # The series' own lags precede any regressor of the same name.
        polynomial[lags] = [-params[names.index(f"{model.endog_names}.L{k}")] for k in lags]
        return cls([(polynomial, lags)], [], sigma2)

    @classmethod
    def _of_sarimax(cls, results: Any) -> FittedARMA:
        model = results.model
        if model.measurement_error or model.time_varying_regression:
            raise ValueError(
                "A SARIMAX with measurement error or time-varying coefficients is not an ARMA "
                "process. Refit without them, or pass its density as a function."
            )
        # A regressor can have any name, so the parameters of the errors are counted from the end.
        count = model.k_ar_params + model.k_ma_params
        count += model.k_seasonal_ar_params + model.k_seasonal_ma_params
        stop = len(model.param_names) - (0 if model.concentrate_scale else 1)
        fixed = results.fixed_params or ()
        free = [name for name in model.param_names[stop - count : stop] if name not in fixed]

        def part(prefix: str, polynomial: Array) -> tuple[Array, Array]:
            lags = [int(name[len(prefix) :]) for name in free if name.startswith(prefix)]
            return np.real(polynomial), np.array(lags, dtype=int)

        return cls(
            [part("ar.L", results.polynomial_ar), part("ar.S.L", results.polynomial_seasonal_ar)],
            [part("ma.L", results.polynomial_ma), part("ma.S.L", results.polynomial_seasonal_ma)],
            float(results.scale if model.concentrate_scale else np.asarray(results.params)[-1]),
        )

    def spectrum(self) -> ARFIMASpectrum:
        """Return the spectrum, with the seasonal polynomials multiplied out."""
        ar = reduce(np.convolve, [polynomial for polynomial, _ in self.ar], np.ones(1))
        ma = reduce(np.convolve, [polynomial for polynomial, _ in self.ma], np.ones(1))
        return ARFIMASpectrum(ar=-ar[1:], ma=ma[1:], sigma2=self.sigma2)

    def scores(self, freq: Array) -> Array:
        """Return ∂ ln f / ∂θ, up to sign, with a row for each estimated coefficient."""
        z = np.exp(-1j * freq)[:, None]
        parts = [z**lags / np.polyval(poly[::-1], z) for poly, lags in self.ar + self.ma]
        return 2 * np.hstack(parts).real.T


def as_spectrum(x: Any) -> Spectrum:
    """Return the spectrum of a fitted model, a process or a density function.

    Parameters
    ----------
    x : results, ArmaProcess, callable or Spectrum
        Results of statsmodels' ARIMA, SARIMAX or AutoReg, or of a model of this package; an
        ``ArmaProcess``, taken with unit shock variance; or a function that maps
        frequencies in (0, π) to f(ω).

    Returns
    -------
    Spectrum
        For a model with differencing or regressors, that of its stationary ARMA errors.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.tsa.arima_process import ArmaProcess
    >>> gm.as_spectrum(ArmaProcess([1, -0.5], [1, 0.3]))
    ARFIMASpectrum(ar=[0.5], d=0, ma=[0.3], sigma2=1)
    """
    for candidate in (x, getattr(x, "spectrum", None)):
        if isinstance(candidate, Spectrum):
            return candidate
    if isinstance(x, ArmaProcess):
        scale = float(x.ma[0] / x.ar[0]) ** 2
        return ARFIMASpectrum(ar=-x.ar[1:] / x.ar[0], ma=x.ma[1:] / x.ma[0], sigma2=scale)
    if (fitted := FittedARMA.of(x)) is not None:
        return fitted.spectrum()
    if callable(x) and not isinstance(x, type):
        return NumericSpectrum(x)
    raise TypeError(
        f"This {type(x).__name__} has no spectrum. Pass the results of fit() for ARIMA, SARIMAX, "
        "AutoReg or a gacvmodels model, an ArmaProcess, a Spectrum or a function of frequency."
    )
