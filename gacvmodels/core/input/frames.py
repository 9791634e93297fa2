"""The tables of other libraries, converted to pandas without importing those libraries."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
import pandas as pd

_NATIVE = (np.ndarray, pd.Series, pd.DataFrame, pd.Index, list, tuple, dict, type, type(None))


def to_pandas(data: Any, *, index_dates: bool = True) -> Any:
    """Return a frame or series of polars, Arrow, xarray or the like as its pandas twin.

    Anything else, including arrays and pandas' own objects, is returned as it is.

    Parameters
    ----------
    data : object
        What the user passed.
    index_dates : bool
        These frames have no index, so their dates are a column. If there is exactly one such
        column beside others, it becomes the index. With False it labels the rows and also stays
        a column, which a formula may name.
    """
    if isinstance(data, _NATIVE):
        return data
    if hasattr(data, "dims") and hasattr(data, "to_pandas"):
        return _from_xarray(data)
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):
        data = data.collect()
    converted = _from_columnar(data)
    if isinstance(converted, pd.DataFrame):
        return _with_date_index(converted, drop=index_dates)
    return converted


def _from_xarray(data: Any) -> Any:
    """Convert a DataArray or Dataset, with time running down the rows."""
    data = data.squeeze(
        [dim for dim, size in data.sizes.items() if size == 1][: len(data.dims) - 1]
    )
    if hasattr(data, "data_vars"):
        return data.to_dataframe()[list(data.data_vars)]
    if data.ndim not in (1, 2):
        return data.to_numpy()
    converted = data.to_pandas()
    if data.ndim == 1:
        return converted.rename(data.name)
    if _holds_dates(converted.columns) and not _holds_dates(converted.index):
        return converted.T
    return converted


def _from_columnar(data: Any) -> Any:
    if hasattr(data, "get_columns"):  # polars' own to_pandas() needs pyarrow
        return pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    if hasattr(data, "to_arrow") and hasattr(data, "null_count") and hasattr(data, "name"):
        return _from_polars(data)
    if hasattr(data, "to_pandas"):
        return data.to_pandas()
    if hasattr(data, "compute") and hasattr(data, "index"):  # dask
        return data.compute()
    if hasattr(data, "__dataframe__"):
        return pd.api.interchange.from_dataframe(data)
    return data


def _from_polars(column: Any) -> pd.Series:
    converted = pd.Series(column.to_numpy(), name=column.name or None)
    zone = getattr(column.dtype, "time_zone", None)
    if zone is not None:
        return converted.dt.tz_localize("UTC").dt.tz_convert(zone)
    if hasattr(column.dtype, "categories") and type(column.dtype).__name__ == "Enum":
        return converted.astype(pd.CategoricalDtype(column.dtype.categories.to_list()))
    return converted


def _holds_dates(values: pd.Series | pd.Index) -> bool:
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    return len(values) > 0 and isinstance(values.array[0], datetime.date)


def _with_date_index(frame: pd.DataFrame, drop: bool) -> pd.DataFrame:
    dated = [name for name, column in frame.items() if _holds_dates(column)]
    if len(dated) != 1 or frame.shape[1] == 1 or not isinstance(frame.index, pd.RangeIndex):
        return frame
    dates = pd.Index(frame[dated[0]])
    if dates.dtype == object:
        dates = pd.DatetimeIndex(dates)
    labelled = frame.set_axis(dates, axis=0)
    return labelled.drop(columns=dated) if drop else labelled
