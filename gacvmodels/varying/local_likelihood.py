"""The Gaussian likelihood of a series whose spectrum changes smoothly, with its derivatives.

An observation's error is the series filtered by the AR(∞) weights of its own date. The weights are
a smooth function of time, so the series is filtered at a few *nodes*, and the errors interpolated.
The first errors lack a past. They get the covariance that the first date's spectrum implies, which
makes the likelihood of a constant model the exact one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.spectral.periodogram import LOG_2PI
from gacvmodels.core.typing import Array
from gacvmodels.spectra import derivatives
from gacvmodels.spectra.autocovariance import reach
from gacvmodels.spectra.factors import Term, lag_sum, log_gain
from gacvmodels.varying.expansion import Expansion, coefficients, cosines

#: With so many nodes for each cosine, interpolation moves the log-likelihood by less than 0.001.
_NODES_PER_TERM = 8
#: Weights have died out once they have fallen by this many powers of e.
_DECAY = 18.0
#: The most observations that are treated exactly, at a cost that is the cube of their number.
MAX_START = 300
#: The most lags that the first date's autocovariances are resolved to, beside a peak and a trough.
_PEAK_LAGS, _TROUGH_LAGS = 2**15, 2**11
#: Power series are read from a circle whose radius, to the power of the grid's size, is this.
_ALIASING = 1e-12
#: Nodes are filtered in batches of about so many numbers.
_BATCH = 2**18
#: The Hessian is a central difference of the score, over this part of a standard error.
_STEP = 1e-3


class Evaluation(NamedTuple):
    """The standardised one-step errors and their log variances.

    The slopes have a row for each parameter. Those of the errors are over their standard deviation.
    """

    shocks: Array
    log_variances: Array
    error_slopes: Array
    variance_slopes: Array

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return -float(np.sum(LOG_2PI + self.log_variances + self.shocks**2)) / 2

    @property
    def scores(self) -> Array:
        """The gradient of each observation's log-likelihood, in columns."""
        return self.variance_slopes * (self.shocks**2 - 1) / 2 - self.error_slopes * self.shocks

    @property
    def score(self) -> Array:
        """The gradient of the log-likelihood."""
        return self.scores.sum(axis=1)

    @property
    def information(self) -> Array:
        """The sum of each observation's expected information, given its past."""
        errors, variances = self.error_slopes, self.variance_slopes
        return errors @ errors.T + variances @ variances.T / 2


class LocalLikelihood:
    """The likelihood of an expansion, for a series and a design that are already differenced."""

    def __init__(self, expansion: Expansion, values: Array, design: Array) -> None:
        self.expansion, self._values, self._design = expansion, values, design
        nobs, positions = values.size, np.arange(values.size)
        count = 1 if expansion.df == 1 else _NODES_PER_TERM * expansion.df + 1
        nodes = np.linspace(-0.5, nobs - 0.5, count)
        self._at_nodes = cosines(nodes, nobs, expansion.df)
        # The cosine series through the nodes, as a weight for each node and date.
        self._interpolation = (
            np.linalg.inv(cosines(nodes, nobs, count)).T @ cosines(positions, nobs, count).T
        )
        self._scale_terms = cosines(positions, nobs, expansion.scale_df).T

    def evaluate(self, params: Array) -> Evaluation:
        """Return the errors and their derivatives.

        Raises ``LinAlgError`` if the first date's spectrum is too extreme for double precision.
        """
        expansion, parts = self.expansion, self.expansion.split(params)
        a, by_free = coefficients(self._at_nodes @ parts.dynamics.T, parts.lam)
        # For each node, the derivatives of a and of λ by the parameters.
        chain = np.zeros((len(a), expansion.order + 1, expansion.size))
        by_terms = by_free[..., :-1, None] * self._at_nodes[:, None, None]
        chain[:, :-1, expansion.dynamics] = by_terms.reshape(*a.shape, parts.dynamics.size)
        if expansion.has_link:
            chain[:, :-1, -1], chain[:, -1, -1] = by_free[..., -1], 1.0

        lags = _lags(a, parts.lam, expansion.has_link).clip(max=self._values.size)
        centred = self._values - self._design @ parts.regression
        errors, error_slopes = self._errors(centred, a, parts.lam, chain, int(lags.max()))
        log_variances = parts.scale @ self._scale_terms
        variance_slopes = np.zeros(error_slopes.shape)
        variance_slopes[expansion.scale] = self._scale_terms
        inverse = np.exp(-log_variances / 2)
        result = Evaluation(
            errors * inverse, log_variances, error_slopes * inverse, variance_slopes
        )
        if expansion.order:
            _start_exactly(result, Term(a[0], parts.lam), chain[0], min(int(lags[0]), MAX_START))
        return result

    def hessian(self, params: Array) -> Array:
        """Return the second derivatives of the log-likelihood."""
        spectral = np.arange(params.size) >= len(self.expansion.regressors)
        # A link may have no information, so one is added to that of each term of the spectrum.
        sizes = _STEP / np.sqrt(np.diag(self.evaluate(params).information) + spectral)
        rows = [
            self.evaluate(params + step).score - self.evaluate(params - step).score
            for step in np.diag(sizes)
        ]
        slopes = np.array(rows) / (2 * sizes[:, None])
        return (slopes + slopes.T) / 2

    def _errors(
        self, centred: Array, a: Array, lam: float, chain: Array, lags: int
    ) -> tuple[Array, Array]:
        """Return the errors of predicting from a past of zeros, and their derivatives."""
        nobs, order, regressors = centred.size, a.shape[1], self._design.shape[1]
        size = fft.next_fast_len(nobs + lags, real=True)
        series, design = fft.rfft(centred, size), fft.rfft(self._design.T, size)
        errors, slopes = np.zeros(nobs), np.zeros((self.expansion.size, nobs))
        width = max(_BATCH // size, 1)
        for first in range(0, len(a), width):
            batch = slice(first, first + width)
            shares = self._interpolation[batch]
            filters = fft.rfft(_power_series(a[batch], lam, -1, lags, chain[0, -1].any()), size)
            filtered = fft.irfft(filters * series, size)[..., :nobs]
            errors += np.sum(shares * filtered[0], axis=0)
            columns = fft.irfft(filters[0] * design[:, None], size)[..., :nobs]
            slopes[:regressors] -= np.sum(shares * columns, axis=1)
            local = shares[:, None] * _by_coefficients(filtered, order)
            slopes += np.tensordot(chain[batch], local, ([0, 1], [0, 1]))
        return errors, slopes


def _lags(a: Array, lam: float, link: bool) -> Array:
    """Return for each row of `a` how many AR(∞) weights, and derivatives of them, matter."""
    order = a.shape[1]
    if not order or (lam == -1 and not link):
        return np.full(len(a), order + 1)
    radius = np.abs(polynomials.inverse_roots(lam * a)).max(axis=1).clip(1e-300, 1 - 1e-9)
    # Near a link of zero the series is that of an exponential, which the roots do not show.
    return np.ceil(order * (10 + 3 * np.abs(a).sum(axis=1)) - _DECAY / np.log(radius))


def _power_series(a: Array, lam: float, sign: int, length: int, link: bool) -> Array:
    """Return three power series for each row of `a`, or two without `link`.

    They are ``w = b**(sign/λ)``, then ``sign w / b``, whose lags are the derivatives of w by `a`,
    and the derivative of w by λ. On a circle inside the unit one, slow decay does not alias.
    """
    size = fft.next_fast_len(4 * max(length, a.shape[1] + 1, 16), real=True)
    damping = _ALIASING ** (np.arange(size) / size)
    lagged = np.column_stack([np.zeros(len(a)), a])
    total = fft.rfft(lagged * damping[: lagged.shape[1]], size)
    b = 1 + lam * total
    angle = total.imag if lam == 0 else np.unwrap(np.angle(b)) / lam
    logarithm = log_gain(total.real, total.imag, lam) / 2 + 1j * angle
    weights = np.exp(sign * logarithm)
    series = [weights, sign * weights / b]
    if link:
        if abs(lam) < 1e-5:  # the limit, and the next term
            by_link = total**2 * (2 * lam * total / 3 - 0.5)
        else:
            by_link = (total / b - logarithm) / lam
        series.append(sign * weights * by_link)
    return fft.irfft(np.array(series), size)[..., :length] / damping[:length]


def _by_coefficients(filtered: Array, order: int) -> Array:
    """Return the derivatives by each of a, and lastly by λ, of rows filtered by `_power_series`."""
    _, count, length = filtered.shape
    slopes = np.zeros((count, order + 1, length))
    for lag in range(1, order + 1):
        slopes[:, lag - 1, lag:] = filtered[1, :, :-lag]
    if len(filtered) > 2:
        slopes[:, -1] = filtered[2]
    return slopes


def _autocovariances(term: Term, length: int, link: bool) -> tuple[Array, Array]:
    """Return the autocovariances over σ², and their derivatives by each of a and by any link."""
    lags = min(reach(term, 1, link_varies=link), _TROUGH_LAGS if term.lam > 0 else _PEAK_LAGS)
    size = 2 * fft.next_fast_len(max(math.ceil(lags), length), real=True)
    freq = np.linspace(0, np.pi, size // 2 + 1)
    total = lag_sum(term.a, freq)
    gain = np.exp(log_gain(total.real, total.imag, term.lam))
    slopes = gain * derivatives.jacobian(term.a, term.lam, freq, link)
    return fft.irfft(gain, size)[:length], fft.irfft(slopes, size)[:, :length]


def _start_exactly(result: Evaluation, term: Term, chain: Array, count: int) -> None:
    """Replace the first errors, in place, by those of exact prediction under the first spectrum.

    The Wold weights turn them back into a stretch of a stationary series, and the Cholesky factor
    of its autocovariances whitens that.
    """
    link, order = bool(chain[-1].any()), term.a.size
    chain = chain[: order + link]
    shocks, log_variances, error_slopes, variance_slopes = (part[..., :count] for part in result)
    acov, acov_slopes = _autocovariances(term, count, link)
    factor = linalg.cholesky(linalg.toeplitz(acov), lower=True, check_finite=False)
    whiten = linalg.lapack.dtrtri(factor, lower=True)[0]
    series = _power_series(term.a[None], term.lam, 1, count, link)
    past = linalg.toeplitz(shocks, np.zeros(count))
    recoloured = series @ past.T
    exact = whiten @ recoloured[0, 0]

    # How the errors move through the filter and the volatility, and then through the covariance.
    colour = linalg.toeplitz(series[0, 0], np.zeros(count))
    moves = (error_slopes - shocks * variance_slopes / 2) @ colour.T
    moves += chain.T @ _by_coefficients(recoloured, order)[0, : order + link]
    # With W for `whiten`, W dΓ W' moves the variances by its diagonal, and the errors from below.
    halves = np.array([whiten @ linalg.toeplitz(slope) for slope in acov_slopes])
    weighted = whiten * exact[:, None]
    below = np.einsum("kts,ts->kt", halves, weighted.cumsum(axis=0) - weighted)
    error_slopes[:] = moves @ whiten.T - chain.T @ below + exact * variance_slopes / 2
    variance_slopes += chain.T @ np.einsum("kts,ts->kt", halves, whiten)
    log_variances += 2 * np.log(np.diag(factor))
    shocks[:] = exact
