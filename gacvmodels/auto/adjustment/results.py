"""What `seasonal_adjust` returns."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import Fourier

from gacvmodels.auto.adjustment import evidence
from gacvmodels.auto.adjustment.evidence import LEVEL, Evidence
from gacvmodels.components.results import Components
from gacvmodels.models.decomposition import component_model
from gacvmodels.models.results.results import fitted_of
from gacvmodels.report.formats import format_pvalue
from gacvmodels.terms.outlier import Outlier

#: A moving average coefficient below this all but cancels its difference.
_UNIT_ROOT = -0.98


class SeasonalAdjustment(Components):
    """The components of a series under a model that was chosen for it, by `seasonal_adjust`.

    Its summary says what was chosen, whether the series is seasonal, and whether a season or
    trading days are left in `adjusted`.

    Attributes
    ----------
    results : GLCMResults
        The fit that was chosen.
    """

    _stored: ClassVar = {"results": "results", "tests": "_tests", "remarks": "_remarks"}

    def __init__(self, results: Any, seasons: dict[float, Evidence], notes: list[str]) -> None:
        fitted = fitted_of(results)
        super().__init__(component_model(fitted))
        self.results = results
        adjusted = self.adjusted.to_numpy()
        left = evidence.remaining(
            fitted, np.log(adjusted) if self._model.log else adjusted, tuple(seasons)
        )
        tests = {f"Season of period {period:g}": test for period, test in seasons.items()} | left
        self._tests = pd.DataFrame(tests.values(), list(tests))
        self._remarks = [*self._verdicts(seasons, left), *notes]

    def _verdicts(self, seasons: dict[float, Evidence], left: dict[str, Evidence]) -> list[str]:
        """Return in words what the tests show."""
        absent = [period for period, test in seasons.items() if not test.is_found]
        if len(absent) == len(seasons):
            notes = [f"The series shows no season at the {LEVEL:.0%} level, so it is unchanged."]
        else:
            notes = [
                f"No season of period {period:g} shows, so none is removed." for period in absent
            ]
        period = self._model.period
        if period > 1 and fitted_of(self.results).parameters.terms[-1].a[0] < _UNIT_ROOT:
            notes.append(
                f"The pattern of period {period} is fixed: the seasonal moving average cancels "
                "the seasonal difference."
            )
        if not self.results.converged:
            notes.append("The fit did not converge: see results.summary().")
        remedies = {
            evidence.TRADING_DAYS: "The adjusted series still depends on trading days. Fit a GLCM "
            "with deterministic=[TradingDays(6)], and call decompose()."
        }
        recurs = (
            "The adjusted series still recurs with the season ({}). The pattern may have changed "
            "abruptly, or have more detail than the model: adjust a shorter stretch, or fit a GLCM "
            "of your own and call decompose()."
        )
        return notes + [
            remedies.get(name, recurs.format(name.lower()))
            for name, test in left.items()
            if test.is_found
        ]

    def _report(self) -> tuple[str, dict[str, Any], dict[str, pd.DataFrame], list[str]]:
        _, facts, frames, notes = super()._report()
        data, tests = fitted_of(self.results).likelihood.data, self._tests
        terms = data.deterministic.terms
        facts |= {
            "Seasonal": "yes"
            if "seasonal" in self._model.roles or self._model.period > 1
            else "no",
            "Outliers": sum(isinstance(term, Outlier) for term in terms),
        }
        facts |= {f"Harmonics of {t.period:g}": t.order for t in terms if isinstance(t, Fourier)}
        verdicts = {
            "statistic": tests["statistic"],
            "p-value": tests["pvalue"].map(format_pvalue),
            f"found at {LEVEL:.0%}": np.where(tests["pvalue"] < LEVEL, "yes", "no"),
        }
        own = {"Tests": pd.DataFrame(verdicts)}
        shown = [
            name
            for name, role in zip(data.names, self._model.roles, strict=True)
            if role != "seasonal" and name != "drift"
        ]
        if shown:
            own["Calendar effects, outliers and regressors"] = self.results.to_frame().loc[
                shown, ["coef", "std err"]
            ]
        return "Seasonal Adjustment", facts, own | frames, [*self._remarks, *notes]
