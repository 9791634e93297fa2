"""What the results of a decomposition and of a cycle share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.components.inputs import ComponentModel
from gacvmodels.components.smoother import Estimate, longest_lag
from gacvmodels.components.split import Split
from gacvmodels.core.exceptions import SpecificationWarning, warn
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array
from gacvmodels.report.summary import estimate_table

#: Less added noise than this, over σ², is rounding error.
_ROUNDING = 1e-6
#: A summary shows so many of the last dates.
SHOWN = 4
KNOWN_SPECTRUM = (
    "The standard errors are exact if the spectrum is known. They allow for the regression "
    "coefficients and for missing values, and assume constant volatility."
)


def checked_split(model: ComponentModel, least: int = 0) -> tuple[Split, list[str]]:
    """Return the split of a model's spectrum, with a warning and a note if it needed noise."""
    if longest_lag(model) < 1:
        needed = model.observed.nobs + 1 - longest_lag(model)
        raise ValueError(
            f"{model.observed.name} has {model.observed.nobs} observations, and its season can be "
            f"estimated only from {needed}. Use a longer series."
        )
    split = Split(model, least)
    if split.added < _ROUNDING:
        return split, []
    message = (
        "This spectrum has no split into trend, seasonal and irregular, so white noise of "
        f"{split.added:.2g} times sigma2 was added to it, and the irregular has no random part. "
    )
    if not model.has_seasonal_ma:
        message += f"With seasonal=Seasonal({model.period}, 1, lam=1, diff=1) it usually has one. "
    message += (
        "A fixed season always has one: use diff=1, seasonal=None and "
        f"deterministic=[Seasonality({model.period})], from statsmodels.tsa.deterministic."
    )
    warn(message, SpecificationWarning)
    return split, [message]


def log_mean(logs: Array) -> float:
    """Return the logarithm of the mean of some factors, given their logarithms."""
    return float(special.logsumexp(logs)) - math.log(logs.size)


def labelled(model: ComponentModel, values: Array, name: str) -> pd.Series:
    """Return values on the model's scale as a series in the data's units."""
    return pd.Series(model.in_units(values), model.observed.index, name=name, copy=True)


def limits(model: ComponentModel, estimate: Estimate, alpha: float) -> pd.DataFrame:
    """Return normal intervals on the model's scale, in the data's units."""
    table = estimate_table(*estimate, model.observed.index, alpha)
    return model.in_units(table[["lower", "upper"]])


def facts_of(model: ComponentModel) -> dict[str, Any]:
    """Return the lines with which a summary opens."""
    return model.observed.sample().facts() | {"Scale": "logs" if model.log else "levels"}


def latest(model: ComponentModel, columns: dict[str, Any]) -> pd.DataFrame:
    """Return the last rows of some columns, labelled for a summary."""
    dates = [
        describe(label, model.observed.sample().unit) for label in model.observed.index[-SHOWN:]
    ]
    return pd.DataFrame(
        {name: np.asarray(values)[-SHOWN:] for name, values in columns.items()}, dates
    )
