"""The test that two forecasts are equally accurate."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.input.series import Sample
from gacvmodels.core.typing import Array
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary

#: The size of the test has been measured from this many origins on.
_ENOUGH_ORIGINS = 40
#: Differences of loss this small, relative to the losses, are rounding error.
_ROUNDING = 1e-12
#: Overlap correlates errors positively, so a long-run variance below this share of the plain one
#: is sampling error. Trusting it rejects up to 10% of true nulls at horizon 4 with 40 origins.
_LEAST_CREDIBLE = 0.5

_NESTED = (
    "The test does not suit nested models, where one is the other with some parameters fixed. If "
    "the smaller is true, their errors converge and the statistic has no t distribution. Compare "
    "such models by a likelihood ratio or an information criterion."
)


class DieboldMarianoTest(HypothesisTest):
    """The Diebold-Mariano test, with the correction of Harvey, Leybourne and Newbold.

    Returned by ``Backtest.compare``. It does not suit nested models.

    Attributes
    ----------
    statistic : float
        Negative if the first model has the smaller mean loss.
    pvalue : float
        Two-sided, from the t distribution with ``nobs - 1`` degrees of freedom.
    difference : float
        The mean loss of the first model less that of the second.
    nobs : int
        The number of origins.
    """

    _stored: ClassVar = {
        "difference": "difference",
        "nobs": "nobs",
        "sample": "_sample",
        "means": "_means",
        "horizon": "_horizon",
        "loss": "_loss",
        "variance_ratio": "_variance_ratio",
    }

    def __init__(
        self, losses: Array, names: tuple[str, str], horizon: int, loss: str, sample: Sample
    ) -> None:
        """Test two rows of losses at consecutive origins, which are NaN where there is none."""
        self._sample, self._horizon, self._loss = sample, horizon, loss
        differences = losses[0] - losses[1]
        self.nobs = nobs = int(np.isfinite(differences).sum())
        if nobs <= 2 * horizon:
            raise ValueError(
                f"The test at horizon {horizon} needs more than {2 * horizon} origins, and the "
                f"models share {nobs}. Start the backtest earlier, or lower horizon."
            )
        self._means = dict(zip(names, np.nanmean(losses, axis=1).tolist(), strict=True))
        self.difference = float(np.nanmean(differences))
        # A gap adds nothing to the products, and the origins around it keep their distance.
        centred = np.nan_to_num(differences - self.difference)
        scale = np.abs(centred).max()
        if scale <= _ROUNDING * max(self._means.values()):
            raise ValueError(
                f"The losses of {names[0]!r} and {names[1]!r} differ by the same amount, "
                f"{self.difference:.3g}, at every origin, so there is nothing to test. Check that "
                "they are different models."
            )
        scaled = centred / scale
        products = [scaled[lag:] @ scaled[: scaled.size - lag] for lag in range(horizon)]
        self._variance_ratio = float(1 + 2 * sum(products[1:]) / products[0])
        variance = products[0] / nobs
        if self._variance_ratio >= _LEAST_CREDIBLE:
            variance *= self._variance_ratio
        elif self._variance_ratio <= 0:
            warn(self._variance_note(), DataWarning)
        correction = (nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs) / nobs
        self.statistic = float(self.difference / scale * np.sqrt(correction * nobs / variance))
        self.pvalue = float(2 * special.stdtr(nobs - 1, -abs(self.statistic)))
        self.null = f"{names[0]} and {names[1]} have the same expected {loss} error"
        self.alternative = "one of them is more accurate"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            "Series": self._sample.name,
            "Horizon": self._horizon,
            "No. Origins": self.nobs,
            "Distribution": f"t({self.nobs - 1})",
        }
        means = pd.Series(self._means).to_frame(f"mean {self._loss} error")
        notes = ["The statistic has the correction of Harvey, Leybourne and Newbold.", _NESTED]
        if self._variance_ratio < _LEAST_CREDIBLE:
            notes.append(self._variance_note())
        if self.nobs < _ENOUGH_ORIGINS:
            notes.append(f"With fewer than {_ENOUGH_ORIGINS} origins the p-value is rough.")
        return self._report("Diebold-Mariano Test", facts, {"": means}, notes)

    def _variance_note(self) -> str:
        if self._variance_ratio <= 0:
            return (
                "The estimate of the long-run variance is not positive, so the test uses the plain "
                "variance of the differences in loss. More origins or a shorter horizon would give "
                "a better estimate."
            )
        return (
            f"The estimate of the long-run variance is only {self._variance_ratio:.0%} of the "
            "plain variance of the differences in loss, which is too small to trust, so the test "
            "uses the plain one. With the estimate, as in R's dm.test, the statistic would be "
            f"{self.statistic / self._variance_ratio**0.5:.4f}."
        )
