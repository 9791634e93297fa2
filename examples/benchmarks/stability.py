"""The tests of stability against one exact fit."""

from functools import partial

from seasonal import airline, airline_series
from timing import arma, compare

import gacvmodels as gm


def autoregression(y):
    return gm.GLCM(y, 2, lam=-1, likelihood="exact").fit()


def against_fit():
    everything = ("dynamics", "variance", "mean")
    models = {
        "AR(2), n = 250": (partial(autoregression, arma(250)), everything),
        "airline, n = 250": (partial(airline, airline_series(250, 12), 12), ("dynamics",)),
        "AR(2), n = 100,000": (partial(autoregression, arma(100_000)), everything),
    }
    rows = {}
    for title, (fit, subjects) in models.items():
        results = fit()
        for what in subjects:
            rows[f"{what}, {title} / one fit"] = (partial(results.test_stability, what), fit)
    compare(rows)
