"""The Wold representation of a spectral matrix, by Wilson's iteration."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import fft

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.numerics.matrices import adjoint
from gacvmodels.core.typing import Array

#: From m frequencies in [0, π] to the spectral matrices there, of shape (m, k, k).
Density: TypeAlias = Callable[[Array], Array]

#: The numbers of frequencies around the circle that are tried.
_SIZES = [2**power for power in range(6, 19)]
#: Weights have died out below this, in units of the innovations.
_NEGLIGIBLE = 1e-7
#: Newton's method doubles the digits, so the step from an error this small is the last.
_LAST_STEP = 1e-6
_MAX_STEPS = 60
#: Frequencies on no grid, where a long lag that a coarse grid takes for a short one shows.
_PROBES = np.array([0.5, 1.3, 2.9])
_PROBE_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Wold:
    """The series as ``y_t = Σ ma[j] e_{t-j}``, and as ``Σ ar[j] y_{t-j} = e_t``.

    Both ``ma[0]`` and ``ar[0]`` are the identity, so the coefficients of a VAR are ``-ar[1:]``.
    Weights past the end of either are negligible. `sigma` is the covariance of e.

    `factor` is the causal and invertible S with ``S S* = 2π F``, at even steps from 0 to π. It
    belongs to the series divided by `scales`.
    """

    factor: Array
    scales: Array

    @cached_property
    def ma(self) -> Array:
        """The moving-average weights, of shape (lags, k, k)."""
        weights = _weights(self.factor)
        return self._in_units(weights @ np.linalg.inv(weights[0]))

    @cached_property
    def ar(self) -> Array:
        """The autoregressive weights, of shape (lags, k, k)."""
        weights = _weights(self.inverse)
        return self._in_units(np.linalg.inv(weights[0]) @ weights)

    @cached_property
    def sigma(self) -> Array:
        """The covariance of the innovations."""
        impact = self.scales[:, None] * _weights(self.factor)[0]
        return impact @ impact.T

    @cached_property
    def inverse(self) -> Array:
        """The inverse of `factor`."""
        return np.linalg.inv(self.factor)

    def nearby(self, density: Density) -> Wold:
        """Return the representation of a density close to this one, to first order.

        That is one step of the iteration, and is all that a numerical derivative needs.
        """
        return self.step(_on_grid(density, 2 * len(self.factor) - 2, self.scales))[0]

    def step(self, target: Array) -> tuple[Wold, float]:
        """Return Newton's step towards ``S S* = target``, and the relative error before it."""
        error = self.inverse @ target @ adjoint(self.inverse) - np.eye(self.scales.size)
        lags = fft.irfft(error, axis=0)
        half = len(lags) // 2
        lags[[0, half]] /= 2
        lags[half + 1 :] = 0.0
        factor = self.factor + self.factor @ fft.rfft(lags, axis=0)
        return Wold(factor, self.scales), float(np.abs(error).max())

    def _in_units(self, weights: Array) -> Array:
        return weights * (self.scales[:, None] / self.scales)


def factorise(density: Density) -> Wold:
    """Return the Wold representation, from a grid on which its weights have died out."""
    probes = density(_PROBES)
    scales = np.sqrt(np.einsum("jaa->a", probes).real)
    for size in _SIZES:
        check_memory(8 * size * scales.size**2, "Factoring this spectrum", "Use fewer series.")
        wold = _iterate(_on_grid(density, size, scales), scales)
        if wold is not None and _has_died_out(wold) and _reproduces(wold, probes):
            return wold
    raise ValueError(
        f"The model's responses to a shock have not died out after {_SIZES[-1] // 4:,} periods, "
        "so its spectrum is all but infinite or singular at some frequency. Difference series "
        "that trend, do not difference those that are stationary, or lower the order."
    )


def transfer(weights: Array, freq: Array) -> Array:
    """Return ``Σ weights[j] exp(-iωj)``, with the frequencies along the first axis."""
    total = np.zeros((freq.size, *weights.shape[1:]), dtype=complex)
    block = max(2**20 // max(freq.size, 1), 1)
    for start in range(0, len(weights), block):
        lags = np.arange(start, min(start + block, len(weights)))
        total += np.tensordot(np.exp(-1j * np.outer(freq, lags)), weights[lags], 1)
    return total


def _on_grid(density: Density, size: int, scales: Array) -> Array:
    freq = np.linspace(0, np.pi, size // 2 + 1)
    return 2 * np.pi * density(freq) / scales / scales[:, None]


def _iterate(target: Array, scales: Array) -> Wold | None:
    """Return the factor of the matrices on a grid, or None if the iteration fails."""
    if not np.isfinite(target).all():
        return None
    try:
        start = np.linalg.cholesky(target.real.mean(axis=0))
        wold = Wold(np.broadcast_to(start.astype(complex), target.shape), scales)
        for _ in range(_MAX_STEPS):
            wold, error = wold.step(target)
            if error < _LAST_STEP:
                return wold
    except np.linalg.LinAlgError:
        pass
    return None


def _has_died_out(wold: Wold) -> bool:
    """Return whether both sets of weights are negligible from the last quarter that is kept."""
    ma, ar = fft.irfft(wold.factor, axis=0), fft.irfft(wold.inverse, axis=0)
    tail = slice(3 * len(ma) // 8, None)
    return bool(max(np.abs(ar[0] @ ma[tail]).max(), np.abs(ar[tail] @ ma[0]).max()) < _NEGLIGIBLE)


def _reproduces(wold: Wold, probes: Array) -> bool:
    whitening = transfer(_weights(wold.inverse), _PROBES) / wold.scales
    white = 2 * np.pi * whitening @ probes @ adjoint(whitening)
    return bool(np.abs(white - np.eye(wold.scales.size)).max() < _PROBE_TOLERANCE)


def _weights(values: Array) -> Array:
    """Return the coefficients of the lags from 0 up, given their sums from 0 to π."""
    return fft.irfft(values, axis=0)[: len(values) - 1]
