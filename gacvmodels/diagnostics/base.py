"""What the tests of white noise and of fit share: their sample and their covariance type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import pandas as pd

from gacvmodels.core.input.series import Sample, TimeSeries
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.robust.volatility import (
    VOLATILITY_NOTE,
    volatility_matters,
    warn_if_verdict_changes,
)
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary

#: With more terms than this the robust test is too dear to run unasked, and only the note is given.
_MOST_COMPARED = 200


class DiagnosticTest(HypothesisTest):
    """A test that assumes independent innovations, unless its `cov_type` is ``"robust"``."""

    _stored: ClassVar = {
        "sample": "_sample",
        "cov_type": "cov_type",
        "parameters": "_parameters",
        "volatile": "_volatile",
    }
    #: How a warning names the test.
    _subject: ClassVar[str]

    cov_type = "nonrobust"
    #: "estimated" or "known", or empty if no model is tested.
    _parameters = ""
    #: Whether the test assumes a constant volatility that the data contradict.
    _volatile = False

    @property
    def _robust(self) -> bool:
        return self.cov_type == "robust"

    def _describe(self, sample: Sample, residuals: Array, cov_type: Any, parameters: str) -> None:
        self._sample, self._parameters = sample, parameters
        self.cov_type = as_cov_type(cov_type)
        self._volatile = not self._robust and volatility_matters(residuals)

    def _describe_series(self, series: TimeSeries, cov_type: Any) -> None:
        self._describe(series.sample(), series.values, cov_type, "")

    def _describe_fit(self, residuals: Residuals) -> None:
        parameters = "estimated" if residuals.estimated else "known"
        self._describe(residuals.sample, residuals.values, residuals.cov_type, parameters)

    def _should_compare(self, terms: int) -> bool:
        """Return whether to compute the robust p-value as well, and hand it to `_compare`."""
        return self._volatile and terms <= _MOST_COMPARED

    def _compare(self, robust_pvalue: float) -> None:
        warn_if_verdict_changes(self._subject, self.pvalue, robust_pvalue)

    def _report(
        self,
        title: str,
        facts: Mapping[str, Any],
        frames: Mapping[str, pd.DataFrame] | None = None,
        notes: Iterable[str] = (),
    ) -> Summary:
        opening = self._sample.facts()
        if self._parameters:
            opening["Parameters"] = self._parameters
        opening["Covariance Type"] = self.cov_type
        if self._volatile:
            notes = [*notes, VOLATILITY_NOTE]
        return super()._report(title, {**opening, **facts}, frames, notes)
