"""New data for a model that is already estimated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gacvmodels.core.series import as_column, as_floats
from gacvmodels.core.timeindex import as_times, describe, future_index
from gacvmodels.core.typing import Data
from gacvmodels.models.formula import Formula
from gacvmodels.models.regressors import ModelData


def other_data(old: ModelData, endog: Data, exog: Data) -> ModelData:
    """Return new data, validated, with the regressors of `old`."""
    regressors = old.regressors
    if regressors.formula is not None:
        return _formula_data(regressors.formula, endog, exog)
    if exog is None and regressors.names:
        exog = regressors.ahead(None, as_column(endog, "y").index)
    elif exog is not None:
        exog = regressors.select(exog)
    new = ModelData.of(endog, exog, estimable=False)
    return replace(new, regressors=replace(regressors, matrix=new.regressors.matrix))


def longer_data(old: ModelData, endog: Data, exog: Data) -> ModelData:
    """Return `old` followed by new observations, validated as one series."""
    series, regressors = old.series, old.regressors
    if (formula := regressors.formula) is not None:
        past, new = formula.past(), formula.columns(endog)
        joined = pd.concat([past, new]).set_axis(_joined(past.index, new.index))
        return _formula_data(formula, joined, exog)
    column = as_column(np.atleast_1d(endog) if np.isscalar(endog) else endog, series.name)
    index = _joined(series.index, column.index)
    whole = pd.Series(np.r_[series.values, as_floats(column)], index, name=series.name)
    matrix = np.vstack([regressors.matrix, regressors.ahead(exog, index[series.nobs :])])
    return other_data(old, whole, matrix if regressors.names else None)


def _formula_data(formula: Formula, frame: Data, exog: Data) -> ModelData:
    if exog is not None:
        raise TypeError("A formula model takes one DataFrame with every column. Leave exog out.")
    return formula.data(formula.columns(frame))


def _joined(old: pd.Index, new: pd.Index) -> pd.Index:
    """Return the labels of both stretches, continuing the old ones if the new have none."""
    expected = future_index(old, len(new))
    regular = expected.dtype == old.dtype
    if as_times(old) is None:
        return old.append(expected) if regular else pd.RangeIndex(len(old) + len(new))
    if as_times(new) is None and regular:
        return old.append(expected)
    if new.dtype != old.dtype:
        raise ValueError(
            "The new observations need dates of the same kind as the series, which ends in "
            f"{describe(old[-1])}. Pass them as a pandas object with such an index."
        )
    # A run of weekdays looks regular, but the next trading day may follow a holiday.
    trading = getattr(expected, "freqstr", None) == "B"
    if regular and len(new) and not trading and new[0] != expected[0]:
        raise ValueError(
            f"The new observations start in {describe(new[0])}, but the series goes on in "
            f"{describe(expected[0])}. Pass exactly those that follow it, or use apply()."
        )
    return old.append(new)
