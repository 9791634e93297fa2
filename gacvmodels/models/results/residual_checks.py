"""The checks of the residuals with which a model's summary ends."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from statsmodels.stats.stattools import jarque_bera

from gacvmodels.core.exceptions import VolatilityWarning
from gacvmodels.core.robust.volatility import VOLATILITY_NOTE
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
        shocks, tests = fitted.forecaster.shocks, {}
        if shocks.size < _LEAST_RESIDUALS or np.ptp(np.abs(shocks)) == 0:
            return cls({}, False, exact_gap_note(fitted))
        # A model may leave too few frequencies to test. Volatility has its own note in the summary.
        with contextlib.suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore", VolatilityWarning)
            white = PortmanteauTest.from_results(results)
            tests["White noise (portmanteau)"] = white.statistic, white.df, white.pvalue
        tests[_VOLATILITY] = volatility_test(shocks)
        statistic, pvalue, *_ = jarque_bera(shocks)
        tests["Normality (Jarque-Bera)"] = float(statistic), 2, float(pvalue)
        return cls(tests, fitted.volatility_matters, exact_gap_note(fitted))

    def volatility_notes(self) -> list[str]:
        """Return what the summary says of volatility, in words that agree with the table."""
        if not self.volatility_matters:
            return []
        if _VOLATILITY not in self.tests or self.tests[_VOLATILITY][2] < 0.05:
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


def volatility_test(shocks: Array) -> tuple[float, int, float]:
    """Return Ljung and Box's test on the ranks of the shocks' sizes, which ignore heavy tails."""
    nobs = shocks.size
    ranks = stats.rankdata(np.abs(shocks)) - (nobs + 1) / 2
    lags = np.arange(1, min(_MOST_LAGS, nobs // 10) + 1)
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    correlations += (nobs - lags) / (nobs * (nobs - 1))  # less their mean under independence
    statistic = float(nobs * (nobs + 2) * np.sum(correlations**2 / (nobs - lags)))
    return statistic, lags.size, float(special.chdtrc(lags.size, statistic))
