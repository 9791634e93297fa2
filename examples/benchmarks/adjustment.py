"""Automatic seasonal adjustment against one fit of the airline model."""

import numpy as np
import pandas as pd
from seasonal import sarimax_airline
from statsmodels.datasets import elec_equip
from timing import compare, published

import gacvmodels as gm


def against_sarimax():
    values = published("air_passengers", elec_equip.load_pandas().data.squeeze().to_numpy()[:144])
    y, logs = pd.Series(values, pd.period_range("1949-01", periods=144, freq="M")), np.log(values)
    compare(
        {
            "seasonal_adjust, 144 months / SARIMAX's airline": (
                lambda: gm.seasonal_adjust(y),
                lambda: sarimax_airline(logs, 12),
            ),
            "the same, given logs, no calendar and no outliers": (
                lambda: gm.seasonal_adjust(y, log=True, calendar=False, outliers=False),
                lambda: sarimax_airline(logs, 12),
            ),
        }
    )
