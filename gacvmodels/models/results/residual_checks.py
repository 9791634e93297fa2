"""The checks of the residuals with which a model's summary ends, and Ljung and Box's test."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from statsmodels.stats.stattools import jarque_bera

from gacvmodels.core.arguments import as_bool, as_choice, as_int
from gacvmodels.core.exceptions import VolatilityWarning, warn
from gacvmodels.core.robust.volatility import VOLATILITY_NOTE, volatility_matters
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics.whitenoise import PortmanteauTest
from gacvmodels.models.estimators.exact_gap import exact_gap_note
from gacvmodels.models.estimators.fitted import FittedModel

_VOLATILITY = "Constant volatility (ranks)"
_MOST_LAGS = 10
#: Fewer residuals than this give the tests no power, and the wrong size.
_LEAST_RESIDUALS = 20


@dataclass(frozen=True)
class ResidualChecks(Stored):
    """The statistic, degrees of freedom and p-value of each check, by its null hypothesis.

    They are kept when the data are removed, so that the summary stays whole.
    """

    tests: dict[str, tuple[float, int, float]]
    volatility_matters: bool
    #: The note on estimates that the exact likelihood would move, if there are any.
    exact_gap: str = ""

    @classmethod
    def of(cls, results: Any, fitted: FittedModel) -> ResidualChecks:
        """Run the checks on the results that hold `fitted`."""
        shocks = fitted.forecaster.shocks
        if shocks.size < _LEAST_RESIDUALS or np.ptp(np.abs(shocks)) == 0:
            return cls({}, False, exact_gap_note(fitted))
        return cls(run_checks(results, shocks), fitted.volatility_matters, exact_gap_note(fitted))

    @property
    def rejects_constant_volatility(self) -> bool:
        """Whether the test on ranks was run, and rejects at 5%."""
        return _VOLATILITY in self.tests and self.tests[_VOLATILITY][2] < 0.05

    def volatility_notes(self) -> list[str]:
        """Return what the summary says of volatility, in words that agree with the table."""
        if not self.volatility_matters:
            return []
        if _VOLATILITY not in self.tests or self.rejects_constant_volatility:
            return [VOLATILITY_NOTE]
        return [
            "The test on ranks does not reject constant volatility, but it gives little weight to "
            "the largest residuals. Those cluster, so standard errors and p-values that assume "
            'independent innovations may be too small. Use cov_type="robust".'
        ]

    def to_frame(self) -> pd.DataFrame:
        """Return the table that the summary shows."""
        columns = ["statistic", "df", "P>chi2"]
        return pd.DataFrame(list(self.tests.values()), list(self.tests), columns)


def run_checks(results: Any, shocks: Array) -> dict[str, tuple[float, int, float]]:
    """Return the `tests` of `ResidualChecks`, for results with these standardised residuals."""
    tests = {}
    # A model may leave too few frequencies to test. Volatility has its own note in the summary.
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore", VolatilityWarning)
        white = PortmanteauTest.from_results(results)
        tests["White noise (portmanteau)"] = white.statistic, white.df, white.pvalue
    if np.ptp(np.abs(shocks)) > 0:
        tests[_VOLATILITY] = volatility_test(shocks)
    statistic, pvalue, *_ = jarque_bera(shocks)
    tests["Normality (Jarque-Bera)"] = float(statistic), 2, float(pvalue)
    return tests


def volatility_test(shocks: Array) -> tuple[float, int, float]:
    """Return Ljung and Box's test on the ranks of the shocks' sizes, which ignore heavy tails."""
    nobs = shocks.size
    ranks = stats.rankdata(np.abs(shocks)) - (nobs + 1) / 2
    lags = np.arange(1, min(_MOST_LAGS, nobs // 10) + 1)
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    correlations += (nobs - lags) / (nobs * (nobs - 1))  # less their mean under independence
    statistic = float(nobs * (nobs + 2) * np.sum(correlations**2 / (nobs - lags)))
    return statistic, lags.size, float(special.chdtrc(lags.size, statistic))


def serial_correlation(fitted: FittedModel, method: Any, df_adjust: Any, lags: Any) -> Array:
    """Return the statistics and p-values of Ljung and Box's test, or of Box and Pierce's."""
    method = as_choice(
        "ljungbox" if method is None else method, "method", ("ljungbox", "boxpierce")
    )
    shocks, errors = fitted.forecaster.shocks, fitted.forecaster.standardised
    adjust = as_bool(df_adjust, "df_adjust") and fitted.starts_with_fitted_data
    spent = _lags_of_parameters(fitted) if adjust else []
    tested = _tested_lags(fitted, lags, len(spent))

    # Zeros in the holes keep the other residuals at their true distances.
    errors = errors[np.argmin(np.isnan(errors)) :]
    present, centred = ~np.isnan(errors), np.nan_to_num(errors - shocks.mean())
    every, nobs = np.arange(1, tested.max() + 1), shocks.size
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in every]) / (centred @ centred)
    pairs = np.array([np.sum(present[lag:] & present[:-lag]) for lag in every])
    weights = nobs + 2 if method == "ljungbox" else nobs * (1 - every / errors.size)
    statistics = nobs * np.cumsum(weights * correlations**2 / pairs.clip(1))
    df = np.cumsum(pairs > 0) - np.searchsorted(spent, every, side="right")
    statistics, df = statistics[tested - 1], df[tested - 1]
    if (df < 1).all():
        raise ValueError(
            f"The model's parameters leave no degree of freedom by lag {tested.max()}. Use "
            f"lags={len(spent) + _MOST_LAGS}."
        )
    pvalues = np.where(df > 0, special.chdtrc(df.clip(1), statistics), np.nan)
    if pvalues[tested.argmax()] < 0.05 and volatility_matters(shocks):
        warn(
            "This test assumes constant volatility, but it changes over the sample, which alone "
            'can cause the rejection. Use test_whiteness() on a fit with cov_type="robust".',
            VolatilityWarning,
        )
    return np.array([[statistics, pvalues]])


def _lags_of_parameters(fitted: FittedModel) -> list[int]:
    """Return, in order, the lag from which each estimated parameter takes a degree of freedom."""
    spec = fitted.specification
    lags = [1] * (spec.d is None)
    for block in spec.blocks:
        lags += block.lags
        chosen = block.link_name == "lam" and fitted.fit.link_origin != "given"
        if block.names and (block.link is not None or chosen):
            # The coefficients can match a factor's first autocorrelations under any link.
            lags.append(block.period * (block.order + 1))
    return sorted(lags)


def _tested_lags(fitted: FittedModel, lags: Any, spent: int) -> Array:
    """Return the lags that the argument names, or statsmodels' default if that leaves any test."""
    nobs = fitted.forecaster.shocks.size
    if lags is None:
        cycles = [2 * season.period for season in fitted.specification.seasonal]
        lags = max(min(max(cycles, default=_MOST_LAGS), nobs // 5), spent + 1)
    chosen = [as_int(lag, "lags", 1) for lag in (lags if np.ndim(lags) else [lags])]
    if not chosen or max(chosen) >= nobs:
        raise ValueError(f"lags must name at least one lag, all below {nobs}, not {lags!r}.")
    return np.array(chosen) if np.ndim(lags) else np.arange(1, chosen[0] + 1)
