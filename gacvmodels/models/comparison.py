"""Several fits side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.models.base import SpectralModel
from gacvmodels.models.inference import CRITERIA
from gacvmodels.report.summary import Summarised, Summary, format_value

_STATISTICS = ("nobs", "df_model", "llf", *CRITERIA)
_LABELS = ("No. Observations", "No. Parameters", "Log-likelihood", "AIC", "BIC", "HQIC")


class ModelComparison(Summarised):
    """Estimates and criteria with a column for each fit. Returned by `compare`."""

    def __init__(self, fits: dict[str, Any]) -> None:
        tables = {name: fit.to_frame() for name, fit in fits.items()}
        names = {name: None for table in tables.values() for name in table.index}
        last = [name for name in ("sigma2", "lam") if name in names]
        rows = [name for name in names if name not in last] + last
        self._params, self._bse = (
            pd.DataFrame({name: table[column].reindex(rows) for name, table in tables.items()})
            for column in ("coef", "std err")
        )
        self._statistics = pd.DataFrame(
            {name: [getattr(fit, item) for item in _STATISTICS] for name, fit in fits.items()},
            index=list(_STATISTICS),
        )
        first, *others = (fit.model for fit in fits.values())
        problems = sorted({first._incomparable(other) for other in others} - {""})
        self._facts = first._sample.facts() if not problems else {"No. Models": len(fits)}
        self._notes = [f"The criteria are not comparable: {problem}." for problem in problems]
        for name, fit in fits.items():
            self._notes += [f"{name} did not converge."] * (not fit.converged)
            self._notes += [f"{name} is on the boundary."] * fit.on_boundary

    @property
    def params(self) -> pd.DataFrame:
        """The estimates; missing where a model lacks the parameter."""
        return self._params.copy()

    @property
    def bse(self) -> pd.DataFrame:
        """The standard errors, laid out as `params`."""
        return self._bse.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return `params`, then ``nobs``, ``df_model``, ``llf``, ``aic``, ``bic`` and ``hqic``."""
        return pd.concat([self._params, self._statistics])

    def summary(self) -> Summary:
        """Return the summary, with standard errors in parentheses."""
        rows, labels = [], []
        for name in self._params.index:
            rows += [[format_value(value) for value in self._params.loc[name]]]
            rows += [
                ["" if np.isnan(bse) else f"({format_value(bse)})" for bse in self._bse.loc[name]]
            ]
            labels += [name, ""]
        for name, values in self._statistics.iterrows():
            rows += [[f"{value:.{0 if name in _STATISTICS[:2] else 3}f}" for value in values]]
        table = pd.DataFrame(rows, [*labels, *_LABELS], self._params.columns)
        notes = [*self._notes, "Standard errors are in parentheses."]
        return Summary("Model Comparison", self._facts, {"": table}, notes)


def compare(results: Iterable[Any] | Mapping[Any, Any]) -> ModelComparison:
    """Set fits of `GLCM` and `GeneralisedYuleWalker` side by side.

    Parameters
    ----------
    results : list or dict
        The fits; a dict's keys head the columns.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ma=[0.7]).simulate(500, rng=0)
    >>> fits = {"AR": gm.GLCM(y, 1, lam=-1).fit(), "MA": gm.GLCM(y, 1, lam=1).fit()}
    >>> gm.compare(fits).to_frame().loc["bic"].idxmin()
    'MA'
    """
    if not isinstance(results, Iterable):
        raise TypeError("compare takes a list or dict of fits, as in compare([res1, res2]).")
    fits = list(results.values() if isinstance(results, Mapping) else results)
    if not fits:
        raise ValueError("There is nothing to compare. Pass at least one fit.")
    for fit in fits:
        if not (isinstance(getattr(fit, "model", None), SpectralModel) and hasattr(fit, "params")):
            raise TypeError(
                f"compare takes the results of GLCM or GeneralisedYuleWalker, not a "
                f"{type(fit).__name__}. Call fit() first; other likelihoods are not comparable."
            )
    if isinstance(results, Mapping):
        names = list(map(str, results))
    else:
        names = [
            fit.model._label(fit._link).replace("GeneralisedYuleWalker", "GYW") for fit in fits
        ]
    if len(set(names)) < len(names):
        names = [f"({number}) {name}" for number, name in enumerate(names, 1)]
    return ModelComparison(dict(zip(names, fits, strict=True)))
