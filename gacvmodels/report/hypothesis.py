"""What every hypothesis test has in common."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import pandas as pd
from scipy import special

from gacvmodels.report.summary import Summarised, Summary, format_pvalue


class HypothesisTest(Summarised):
    """The result of a test.

    Attributes
    ----------
    statistic : float
        The test statistic.
    pvalue : float
        The probability, under the null hypothesis, of a statistic at least as extreme.
    null, alternative : str
        The hypotheses, in words.
    """

    statistic: float
    pvalue: float
    null: str
    alternative: str

    _stored: ClassVar = {
        "statistic": "statistic",
        "pvalue": "pvalue",
        "null": "null",
        "alternative": "alternative",
    }

    def _report(
        self,
        title: str,
        facts: Mapping[str, Any],
        frames: Mapping[str, pd.DataFrame] | None = None,
        notes: Iterable[str] = (),
    ) -> Summary:
        outcome = {"Statistic": self.statistic, "P-value": format_pvalue(self.pvalue)}
        hypotheses = [f"Null hypothesis: {self.null}.", f"Alternative: {self.alternative}."]
        return Summary(title, {**facts, **outcome}, frames, [*hypotheses, *notes])


class LikelihoodRatioTest(HypothesisTest):
    """A likelihood-ratio test of a restriction on a spectral model.

    It unpacks as ``statistic, pvalue, df``, like the tuple of statsmodels' ``compare_lr_test``.

    Attributes
    ----------
    statistic : float
        Twice the loss of log-likelihood, after any correction for a taper or for volatility.
    df : int
        The number of restrictions.
    pvalue : float
        From the chi-square distribution.
    cov_type : str
        ``"robust"`` if the statistic allows for changing volatility.
    """

    _stored: ClassVar = {"df": "df", "cov_type": "cov_type"}
    cov_type = "nonrobust"

    def __init__(
        self, statistic: float, df: int, null: str, alternative: str, cov_type: str = "nonrobust"
    ) -> None:
        self.cov_type = cov_type
        self.statistic, self.df = max(float(statistic), 0.0), df
        self.pvalue = float(special.chdtrc(df, self.statistic))
        self.null, self.alternative = null, alternative

    def __iter__(self) -> Any:
        return iter((self.statistic, self.pvalue, self.df))

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {"Distribution": f"chi2({self.df})", "Covariance Type": self.cov_type}
        return self._report("Likelihood-Ratio Test", facts)
