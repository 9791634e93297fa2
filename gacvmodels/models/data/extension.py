"""New data for a model that is already estimated: future regressors, more rows, other series."""

from __future__ import annotations

import numbers
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.input.bad_values import is_missing_code
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.input.series import as_column, as_floats, warn_of_missing_code
from gacvmodels.core.times.future import comparable_times, future_index, joined_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.dataset import ModelData, aligned
from gacvmodels.models.data.formula import Formula
from gacvmodels.models.data.labels import check_future_dates, count_steps, extended_index
from gacvmodels.models.data.regressors import as_matrix

_LAGGED_RESPONSE = (
    "Take the lags of the series out of the formula and let the spectrum carry them: lam=-1 is an "
    "autoregression, and gives the right errors at every horizon."
)


def count_forecasts(data: ModelData, steps: Any, exog: Data) -> int:
    """Return the number of periods to forecast, which may be given by the last date."""
    count = count_steps(data.series.index, steps)
    if isinstance(steps, numbers.Number):
        warn_if_end_was_trimmed(data, exog, "The forecasts")
    return count


def warn_if_end_was_trimmed(data: ModelData, rows: Data, subject: str) -> None:
    """Warn that what follows the sample takes the place of the rows trimmed from its end.

    `rows` are what the user passed for those periods. If they are labelled so, that is meant.
    """
    if not data.trailing:
        return
    index, rows = data.series.index, to_pandas(rows)
    following = future_index(index, 1)
    if isinstance(rows, pd.Series | pd.DataFrame) and len(rows):
        dated = comparable_times(index, rows.index) is not None
        if dated or rows.index[0] == following[0]:
            return
    dates = "" if as_times(index) is None else ", or name the periods by their dates"
    warn(
        f"{subject} start in {describe(following[0])}, inside the data, because the last "
        f"{data.trailing} rows of {data.series.name} are incomplete and were trimmed. If that is "
        f"meant, drop those rows before fitting{dates}.",
        DataWarning,
    )


def future_design(data: ModelData, exog: Data, steps: int) -> Array:
    """Return the design for the periods that follow the sample."""
    index = future_index(data.series.index, steps)
    matrix = _regressors_ahead(data, exog, index)
    data.regressors.check_complete(matrix)
    for name, known, new in zip(
        data.regressors.names, data.regressors.matrix.T, matrix.T, strict=True
    ):
        # A code for a missing value stands out only beside the values that were fitted.
        if is_missing_code(new.min()) or is_missing_code(new.max()):
            warn_of_missing_code(np.r_[known, new], extended_index(data.series.index, steps), name)
    return data.design_from(data.nobs, matrix)


def other_data(old: ModelData, endog: Data, exog: Data) -> ModelData:
    """Return another series, validated, with the regressors and differences of `old`."""
    if old.formula is not None:
        formula = _checked_formula(old)
        frame = _formula_rows(formula, endog, exog)
        # A regressor must not depend on which other rows are there: neither the old on the new,
        # nor the new on the old.
        for first, second in ((_past(old), frame), (frame, _past(old))):
            _check_unchanged(formula.regressors(first), formula.regressors(_stacked(first, second)))
        return _formula_data(old, formula, frame)
    if exog is not None:
        exog = old.regressors.select(exog)
    elif old.regressors.names:
        exog = _constant_rows(old, len(as_column(endog, "y")))
    return _with_rows(old, endog, exog)


def longer_data(old: ModelData, endog: Data, exog: Data) -> ModelData:
    """Return `old` followed by new observations, validated as one series."""
    series = old.given_series
    warn_if_end_was_trimmed(old, endog, "The new observations")
    if old.formula is not None:
        formula, past = _checked_formula(old), _past(old)
        new = _formula_rows(formula, endog, exog)
        whole = pd.concat([past, new]).set_axis(joined_index(past.index, new.index))
        _check_unchanged(formula.response(past), formula.response(whole))
        _check_unchanged(formula.regressors(past), formula.regressors(whole))
        return _formula_data(old, formula, whole, keep_end=old.allow_missing)
    column = as_column(np.atleast_1d(endog) if np.isscalar(endog) else endog, series.name)
    index, new_values = joined_index(series.index, column.index), as_floats(column)
    whole = pd.Series(np.r_[series.values, new_values], index, name=series.name)
    new_rows = _regressors_ahead(old, exog, index[series.nobs :])
    old.regressors.check_complete(np.where(np.isnan(new_values)[:, None], 0.0, new_rows))
    matrix = np.vstack([old.regressors.matrix, new_rows])
    data = _with_rows(old, whole, matrix if matrix.size else None, keep_end=old.allow_missing)
    series = replace(data.series, trimmed=data.series.trimmed + old.leading)
    return replace(data, series=series, leading=old.leading)


def check_exogenous(data: ModelData, task: str) -> None:
    """Refuse a task for which lags of the series among the regressors would leak its future."""
    if data.formula is not None and data.formula.lagged_response:
        raise ValueError(
            f"The formula has the series on both sides, so {task} would use observations that it "
            f"should not know. {_LAGGED_RESPONSE}"
        )


def _with_rows(old: ModelData, endog: Data, exog: Data, *, keep_end: bool = False) -> ModelData:
    series, new, leading = aligned(endog, exog, allow_missing=old.allow_missing, keep_end=keep_end)
    data = old.with_rows(series, new.matrix, leading)
    data.check_usable()
    return data


def _constant_rows(data: ModelData, count: int) -> Array:
    """Return more rows of regressors that the user need not give, because they are constant."""
    if not data.regressors.constant.all():
        raise ValueError(
            f"The model has regressors, so it needs their values for the {count} new "
            "periods. Pass them as exog."
        )
    return np.repeat(data.regressors.matrix[:1], count, axis=0)


def _regressors_ahead(data: ModelData, exog: Data, index: pd.Index) -> Array:
    """Return the user's regressors for the periods after the sample, which `index` labels."""
    regressors, formula, steps = data.regressors, data.formula, len(index)
    if exog is None and formula is not None and formula.lagged_response and not formula.predictors:
        exog = pd.DataFrame(index=range(steps))
    if exog is None:
        return _constant_rows(data, steps)
    if not regressors.names:
        if formula is not None:
            return _constant_rows(data, steps)
        raise ValueError("The model has no regressors. Leave exog out.")
    exog = to_pandas(exog, index_dates=formula is None)
    if formula is not None:
        exog = _as_formula_columns(exog, formula, regressors.names)
    if np.ndim(exog) == 1 and steps == 1 and len(regressors.names) > 1:
        exog = exog.to_frame().T if isinstance(exog, pd.Series) else [exog]
    if np.ndim(exog) and len(exog) != steps:
        raise ValueError(
            f"exog has {len(exog)} rows, but {steps} new periods were asked for. Pass one "
            "row for each."
        )
    check_future_dates(exog, data.series.index, index, data.trailing)
    if formula is None or not isinstance(exog, pd.DataFrame) or regressors.are_named_in(exog):
        return as_matrix(regressors.select(exog))
    return _formula_ahead(data, exog, index)


# Formulas. New rows are evaluated together with the old, which lets lags work.


def _as_formula_columns(exog: Data, formula: Formula, names: list[str]) -> Data:
    """Return future values as a frame of the formula's columns, where that is what they are."""
    if isinstance(exog, dict):
        return pd.DataFrame(exog)
    if isinstance(exog, pd.DataFrame):
        return exog
    if isinstance(exog, pd.Series) and exog.name in {*formula.predictors, *names}:
        return exog.to_frame()
    is_one_row = isinstance(exog, pd.Series) and formula.predictors <= set(exog.index)
    if is_one_row and formula.predictors:
        return pd.DataFrame({name: [cell] for name, cell in exog.items()}, [exog.name])
    if len(names) == len(formula.predictors) and set(names) != formula.predictors:
        raise ValueError(
            f"exog has no column names, so it could hold {', '.join(sorted(formula.predictors))} "
            f"or {', '.join(names)}. Pass a DataFrame with the columns that the formula names."
        )
    return exog


def _formula_ahead(data: ModelData, exog: pd.DataFrame, index: pd.Index) -> Array:
    formula, past = _checked_formula(data), _past(data)
    new = formula.read(exog, formula.predictors)
    if type(index) is type(past.index):
        new = new.set_axis(index)
    whole = formula.regressors(_stacked(past, new))
    _check_unchanged(formula.regressors(past), whole)
    matrix = whole[data.regressors.names].to_numpy()[len(past) :]
    unknown = np.isnan(matrix).any(axis=1)
    if formula.lagged_response and unknown.any() and not new.isna().any(axis=None):
        raise ValueError(
            f"The formula has the series on both sides, and the values that it needs are known "
            f"for {unknown.argmax()} of the {len(new)} new periods. {_LAGGED_RESPONSE}"
        )
    return matrix


def _formula_rows(formula: Formula, frame: Data, exog: Data) -> pd.DataFrame:
    if exog is not None:
        raise TypeError("A formula model takes one DataFrame with every column. Leave exog out.")
    return formula.read(frame)


def _formula_data(
    old: ModelData, formula: Formula, frame: pd.DataFrame, *, keep_end: bool = False
) -> ModelData:
    exog = formula.regressors(frame)[old.regressors.names]
    data = _with_rows(old, formula.response(frame), exog, keep_end=keep_end)
    return replace(data, formula=formula, frame=frame)


def _frame(data: ModelData) -> pd.DataFrame:
    assert data.formula is not None
    return data.formula.training if data.frame is None else data.frame


def _past(data: ModelData) -> pd.DataFrame:
    """Return the formula's columns up to the last row that the model uses."""
    return _frame(data).iloc[: data.leading + data.nobs]


def _stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of two frames, with the columns of the first."""
    if second.columns.empty:
        return first.reset_index(drop=True).reindex(range(len(first) + len(second)))
    return pd.concat([first, second])


def _agree(one: Array, other: Array) -> Array:
    """Mark the columns that are equal, to rounding error, wherever the first is not missing."""
    sizes = np.fmax.reduce(np.abs(one), axis=0, initial=0.0)
    with np.errstate(invalid="ignore"):
        return (np.isnan(one) | (np.abs(one - other) <= 1e-9 * sizes)).all(axis=0)


def _check_unchanged(before: pd.DataFrame, after: pd.DataFrame) -> None:
    """Refuse a side of the formula whose first rows have changed because others were added."""
    same = _agree(before.to_numpy(), after.to_numpy()[: len(before)])
    if not same.all():
        raise ValueError(
            f"{before.columns[same.argmin()]} changes within the sample when rows are added, so "
            "it cannot be extended to other data. Use patsy's center() or standardize(), which "
            "remember the sample, or make it a column of the data."
        )


def _checked_formula(data: ModelData) -> Formula:
    """Return the formula, once it is seen to reproduce the numbers that the model holds."""
    formula, names, known = data.formula, data.regressors.names, data.regressors.matrix
    assert formula is not None
    frame, rows = _frame(data), slice(data.leading, data.leading + data.nobs)
    response, columns = formula.response(frame).iloc[rows], formula.regressors(frame).iloc[rows]
    stand_ins = formula.namespace.stand_ins
    same_response = _agree(data.given_series.values[:, None], response.to_numpy()).all()
    same = _agree(known, columns.reindex(columns=names).to_numpy())
    if same_response and same.all():
        return formula
    renamed = not set(names) <= set(columns)
    if same_response and (formula.training_lost or renamed) and not stand_ins:
        learnt = np.c_[np.ones(data.nobs), columns]
        complete = np.isfinite(np.c_[learnt, known]).all(axis=1)
        recoding = np.linalg.lstsq(learnt[complete], known[complete], rcond=None)[0]
        if _agree(known, learnt @ recoding).all():
            return replace(formula, recoding=pd.DataFrame(recoding, columns=names))

    formula.forget()
    what = names[same.argmin()] if same_response else data.series.name
    cause = (
        "A function that it uses must have changed. Restore it as it was, or fit the model again."
    )
    if stand_ins:
        cause = (
            f"The file could not restore {', '.join(stand_ins)}, and what has that name here is "
            "different. Define it as it was when the model was fitted."
        )
    raise ValueError(f"The formula no longer gives the values of {what} that were fitted. {cause}")
