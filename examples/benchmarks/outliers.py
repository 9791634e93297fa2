"""The search for outliers, refits included, against one exact fit."""

import numpy as np
from seasonal import airline, airline_series, with_holes
from timing import compare


def with_outliers(y, count):
    """Add outliers of 8σ at even distances: an impulse, a shift and a temporary change in turn."""
    y = y.copy()
    for number, start in enumerate(np.linspace(0, y.size, count + 2, dtype=int)[1:-1]):
        y[start:] += 8 * (-1) ** number * (0.0, 1.0, 0.7)[number % 3] ** np.arange(y.size - start)
    return y


def search_and_fit(y, period):
    return airline(y, period).find_outliers, lambda: airline(y, period)


def against_fit():
    monthly, daily = airline_series(360, 12), with_outliers(airline_series(3652, 365), 10)
    compare(
        {
            "30 years of months, no outlier / one fit": search_and_fit(monthly, 12),
            "the same with 3 outliers": search_and_fit(with_outliers(monthly, 3), 12),
            "the same with 10 outliers": search_and_fit(with_outliers(monthly, 10), 12),
            "10 years of days, period 365, 10 outliers / one fit": search_and_fit(daily, 365),
            "the same with period 7 and 200 missing": search_and_fit(
                with_holes(with_outliers(airline_series(3652, 7), 10), 200), 7
            ),
        }
    )
