"""Seasonal and integrated fits against their peers."""

import numpy as np
from scipy.signal import lfilter
from statsmodels.datasets import co2, elec_equip, macrodata, sunspots
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX
from timing import arma, compare, published

import gacvmodels as gm
from gacvmodels.core.numerics.toeplitz import innovations


def exact(y, order, **options):
    return gm.GLCM(y, order, likelihood="exact", **options).fit()


def airline(y, period):
    return exact(y, 1, lam=1, diff=1, seasonal=gm.Seasonal(period, lam=1, diff=1))


def sarimax_airline(y, period):
    return SARIMAX(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, period)).fit(disp=False)


def race(y, fit):
    return gm.backtest(y, {"airline": lambda past: fit(past, 12)}, start=-48, progress=False)


def in_season(period, coefficient):
    return np.r_[1.0, np.zeros(period - 1), coefficient]


def airline_series(nobs, period):
    noise = np.random.default_rng(0).standard_normal(nobs)
    ma = np.convolve([1, -0.4], in_season(period, -0.6))
    return lfilter(ma, np.convolve([1, -1], in_season(period, -1)), noise)


def hundred_filters(nobs):
    """Return 100 runs of the prediction filter, a yardstick for where SARIMAX cannot run."""
    acov, data = gm.ARFIMASpectrum(d=0.3).gacv(1, nobs).to_numpy(), arma(nobs)[None]
    return lambda: [innovations(acov, data) for _ in range(100)]


def with_holes(y, count):
    holes = np.random.default_rng(1).choice(np.arange(1, y.size - 1), count, replace=False)
    return np.where(np.isin(np.arange(y.size), holes), np.nan, y)


def against_sarimax():
    equipment = np.log(elec_equip.load_pandas().data.squeeze().to_numpy())
    air = np.log(published("air_passengers", np.exp(equipment[:144])))
    weekly, growth = co2.load_pandas().data["co2"], np.diff(equipment)
    small, spots = arma(200), sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()
    output = np.log(macrodata.load_pandas().data["realgdp"].to_numpy())
    compare(
        {
            "airline, 144 months / SARIMAX": (
                lambda: airline(air, 12),
                lambda: sarimax_airline(air, 12),
            ),
            "airline, weekly CO2, 59 missing / SARIMAX": (
                lambda: airline(weekly, 52),
                lambda: sarimax_airline(weekly, 52),
            ),
            "ARMA(1, 1), n = 200 / ARIMA": (
                lambda: exact(small, 1, lam=-1, ma=1),
                lambda: ARIMA(small, order=(1, 0, 1)).fit(),
            ),
            "ARMA(2, 2) of the same series / ARIMA": (
                lambda: exact(small, 2, lam=-1, ma=2),
                lambda: ARIMA(small, order=(2, 0, 2)).fit(),
            ),
            "ARMA(2, 2), sunspots / ARIMA": (
                lambda: exact(spots, 2, lam=-1, ma=2),
                lambda: ARIMA(spots, order=(2, 0, 2)).fit(),
            ),
            "ARIMA(2, 1, 2) with drift, log GDP / ARIMA": (
                lambda: exact(output, 2, lam=-1, ma=2, diff=1, trend="t"),
                lambda: ARIMA(output, order=(2, 1, 2), trend="t").fit(),
            ),
            "the same without the drift / ARIMA": (
                lambda: exact(output, 2, lam=-1, ma=2, diff=1),
                lambda: ARIMA(output, order=(2, 1, 2)).fit(),
            ),
            "backtest of the airline model, 48 origins / with SARIMAX": (
                lambda: race(air, airline),
                lambda: race(air, sarimax_airline),
            ),
            "airline with both links estimated / SARIMAX": (
                lambda: exact(air, 1, diff=1, seasonal=gm.Seasonal(12, diff=1)),
                lambda: sarimax_airline(air, 12),
            ),
            "GLCM(14), link estimated / ARIMA(14, 0, 0)": (
                lambda: gm.GLCM(growth, 14).fit(),
                lambda: ARIMA(growth, order=(14, 0, 0)).fit(),
            ),
        }
    )


def against_itself():
    daily, weekdays = airline_series(3652, 365), arma(10_440)
    hourly = lfilter(
        in_season(168, -0.7), np.convolve(in_season(24, -0.4), in_season(168, -1)), arma(8760)
    )
    two_periods = [gm.Seasonal(24, lam=-1), gm.Seasonal(168, lam=1, diff=1)]
    holed, monthly = with_holes(weekdays, 400), airline_series(24_000, 12)
    memory = gm.ARFIMASpectrum(d=0.3).simulate(50_000, rng=0)
    compare(
        {
            "airline, 10 years of days / 100 filters": (
                lambda: airline(daily, 365),
                hundred_filters(daily.size),
            ),
            "a year of hours, periods 24 and 168 / 100 filters": (
                lambda: exact(hourly, 1, lam=-1, ma=1, seasonal=two_periods),
                hundred_filters(hourly.size),
            ),
            "ARMA(1, 1), 40 years of weekdays, 400 missing / none": (
                lambda: exact(holed, 1, lam=-1, ma=1),
                lambda: exact(weekdays, 1, lam=-1, ma=1),
            ),
            "the same with d estimated": (
                lambda: exact(holed, 1, lam=-1, d=None),
                lambda: exact(weekdays, 1, lam=-1, d=None),
            ),
            "airline, n = 24,000 / n = 2,400": (
                lambda: airline(monthly, 12),
                lambda: airline(monthly[:2400], 12),
            ),
            "fractional noise, n = 50,000 / n = 5,000": (
                lambda: exact(memory, 0, d=None),
                lambda: exact(memory[:5000], 0, d=None),
            ),
        }
    )
