"""Signal extraction with full matrices, and series to try it on.

The formula is McElroy's (2008), as one generalised regression in which the coefficients and the
missing values are further unknowns. Spectra are held as autocovariances from lag 0.
"""

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from numpy.polynomial import polynomial as P
from numpy.testing import assert_allclose
from scipy import linalg, optimize, sparse, special
from scipy.sparse.linalg import spsolve

import gacvmodels as gm
from gacvmodels.components.inputs import ComponentModel
from gacvmodels.core.input.series import TimeSeries
from tests.helpers import monthly

AIRLINE = {"lam": 1, "diff": 1, "seasonal": gm.Seasonal(12, lam=1, diff=1), "likelihood": "exact"}


def seasonal_series(rng, nobs=96, period=12):
    """Return a positive monthly series: a wandering level, a wandering season and noise."""
    pattern = rng.standard_normal((nobs // period + 1, period)).cumsum(axis=0).ravel()[:nobs]
    wave = 5 * np.sin(2 * np.pi * np.arange(nobs) / period)
    level = rng.standard_normal(nobs).cumsum()
    return monthly(100 + level + wave + pattern + rng.standard_normal(nobs))


def seasonal_ma(period, regular, seasonal, ar=()):
    product = np.convolve([1, regular], np.r_[1, np.zeros(period - 1), seasonal])
    return gm.ARFIMASpectrum(ar=list(ar), ma=product[1:])


def model_of(y, spectrum, order, period, regressors=None):
    """Return a model whose spectrum is known, and whose coefficients are yet to be found."""
    y, regressors = np.asarray(y), regressors or {}
    design = np.column_stack([np.zeros((y.size, 0)), *regressors.values()])
    series = TimeSeries(y, pd.RangeIndex(y.size), "y")
    roles, zeros = list(regressors), np.zeros(len(regressors))
    return ComponentModel(series, False, spectrum, order, period, design, zeros, roles, zeros, "")


def assert_equals_dense(parts, expected, lags=(1,), tolerance=1e-6):
    assert set(parts.bse) == set(expected)
    for name, (values, errors) in expected.items():
        close = {"atol": tolerance, "rtol": tolerance, "err_msg": name}
        assert_allclose(getattr(parts, name), values, **close)
        assert_allclose(parts.bse[name] ** 2, np.diag(errors), **close)
        for lag in lags:
            change, variances = parts.change(name, lag), np.diag(errors)
            assert_allclose(change["estimate"], values[lag:] - values[:-lag], **close)
            of_change = variances[lag:] + variances[:-lag] - 2 * np.diag(errors, lag)
            assert_allclose(change["std_err"] ** 2, of_change, **close)


def walk(rng, nobs, holes=()):
    return np.where(np.isin(np.arange(nobs), holes), np.nan, rng.standard_normal(nobs).cumsum())


def operators(order, period):
    return P.polypow([1.0, -1.0], order), np.ones(period)


def squared(polynomial):
    return np.correlate(polynomial, polynomial, "full")[polynomial.size - 1 :]


def padded(values, size):
    return np.r_[values, np.zeros(size)][:size]


def density(acov, freq):
    return chebyshev.chebval(np.cos(freq), np.r_[acov[0], 2 * acov[1:]])


def lowest(acov, polynomial):
    """Return the minimum of a spectrum over the squared gain of a polynomial."""

    def ratio(freq):
        gain = np.abs(P.polyval(np.exp(1j * freq), polynomial)) ** 2
        return (acov[0] + 2 * np.cos(freq * np.arange(1, acov.size)) @ acov[1:]) / gain

    size = 2**17
    freq = 2 * np.pi * np.arange(size // 2 + 1) / size
    gains = np.abs(np.fft.rfft(polynomial, size)) ** 2
    ratios = (2 * np.fft.rfft(acov, size).real - acov[0]) / gains.clip(1e-30)
    best = freq[np.where(gains > 1e-2, ratios, np.inf).argmin()]
    bounds = best - freq[1], best + freq[1]
    return optimize.minimize_scalar(ratio, bounds=bounds, options={"xatol": 1e-10}).fun


def canonical(acov, order, period):
    """Return the spectra of the differenced trend and the summed seasonal, and the noise.

    The partial fractions come from matching autocovariances. A noise below zero means no split.
    """
    differencing, summing = operators(order, period)
    size = max(acov.size, period + order)
    seasonal, rest = np.zeros(period), padded(acov, size)

    def times(polynomial, count):
        product = np.convolve(polynomial, polynomial[::-1])
        rows = np.arange(count)[:, None] + np.arange(1 - polynomial.size, polynomial.size)
        columns = np.broadcast_to(np.arange(count)[:, None], rows.shape)
        weights = product * np.where(columns == 0, 0.5, 1) * np.where(rows == 0, 2, 1)
        return sparse.csc_matrix(
            (weights.ravel(), (abs(rows).ravel(), columns.ravel())), (size, count)
        )

    if period > 1:
        system = sparse.hstack([times(differencing, period - 1), times(summing, size - period + 1)])
        seasonal[:-1], rest = np.split(spsolve(system.tocsc(), rest), [period - 1])
        floor = lowest(seasonal, summing)
        seasonal -= floor * squared(summing)
        rest = rest + floor * padded(squared(differencing), rest.size)
    noise = lowest(rest, differencing)
    return rest - noise * padded(squared(differencing), rest.size), seasonal, noise


def autocovariances(spectrum, size=400):
    """Return them with a smooth end, which leaves the spectrum as it is away from any pole."""
    acov = np.asarray(spectrum.gacv(1, size - 1))
    return acov * special.ndtr((0.65 * size - np.arange(size)) / (0.045 * size))


def applying(polynomial, nobs):
    return linalg.convolution_matrix(polynomial, nobs, "valid")


def covariance(acov, size):
    return linalg.toeplitz(padded(acov, size))


def solve(design, response, errors):
    """Return the GLS estimate and its covariance, even if that of the errors is singular."""
    rows, count = design.shape
    bordered = np.block([[errors, design], [design.T, np.zeros((count, count))]])
    inverse = np.linalg.solve(bordered, np.eye(rows + count)[:, rows:])
    return response @ inverse[:rows], -inverse[rows:]


def extract(y, acov, order, period, regressors):
    """Return each part's estimate and the covariance of its errors.

    `regressors` maps the name of a part to its columns.
    """
    y, nobs = np.asarray(y), len(y)
    trend_acov, seasonal_acov, noise = canonical(acov, order, period)
    design = np.column_stack([np.zeros((nobs, 0)), *regressors.values()])
    roles = np.array([role for role, x in regressors.items() for _ in np.c_[x].T], dtype=str)
    holes = np.eye(nobs)[:, np.isnan(y)]
    # The unknowns are the seasonal, the irregular, the coefficients and the missing values.
    unknowns = np.eye(2 * nobs + roles.size + holes.shape[1])
    seasonal, irregular, slopes, missing = np.split(unknowns, np.cumsum([nobs, nobs, roles.size]))
    series, known = holes @ missing, np.nan_to_num(y)
    trend = series - seasonal - irregular - design @ slopes
    differencing, summing = (applying(each, nobs) for each in operators(order, period))
    estimate, errors = solve(
        np.vstack([differencing @ trend, summing @ seasonal, irregular]),
        np.r_[-differencing @ known, np.zeros(len(summing) + nobs)],
        linalg.block_diag(
            covariance(trend_acov, len(differencing)),
            covariance(seasonal_acov, len(summing)),
            max(noise, 0) * np.eye(nobs),
        ),
    )
    maps = {"trend": trend, "seasonal": seasonal, "irregular": irregular}
    for part in {"calendar", *regressors}:
        maps[part] = maps.get(part, 0) + (design * (roles == part)) @ slopes
    maps["adjusted"] = series - maps["seasonal"] - maps["calendar"]
    return {
        part: (rows @ estimate + known * (part in ("trend", "adjusted")), rows @ errors @ rows.T)
        for part, rows in maps.items()
    }
