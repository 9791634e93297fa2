"""The Whittle loss of a GLCM, with the scale concentrated out, for many models at once."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from gacvmodels.core.numerics.harmonics import Harmonics
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import pool_sums
from gacvmodels.core.typing import Array
from gacvmodels.spectra.factors import SMALL_LINK, log_gain

#: Models are evaluated in batches of about this many ordinates, which fit in the CPU's cache.
_BATCH = 16_384
MAX_ITERATIONS = 200


@lru_cache(maxsize=4)
def _lag_tables(order: int) -> tuple[Array, Array]:
    """Return k + l and |k - l| for the lags 1 … K, which index Hankel and Toeplitz matrices."""
    lags = np.arange(1, order + 1)
    return lags[:, None] + lags, abs(lags[:, None] - lags)


class WhittleLoss:
    """``N ln mean(u / g) + Σ ln g`` for ordinates u and the gain ``g = |1 + λ a(z)|^(2/λ)``.

    Each row of `a`, with its entry of `lam`, is one model. The Hessian is Toeplitz plus Hankel,
    so a row costs O(NK). `maxiter` limits each descent on this loss.
    """

    def __init__(
        self, periodogram: Periodogram, order: int, maxiter: int = MAX_ITERATIONS, pool: int = 1
    ) -> None:
        self.periodogram, self.order, self.maxiter = periodogram, order, maxiter
        self.ordinates = pool_sums(periodogram.ordinates, pool) / pool
        self.size, self.step = self.ordinates.size, periodogram.step * pool
        first = periodogram.step * (pool + 1) / 2
        self.harmonics = Harmonics(first, self.step, self.size, 2 * order)
        self.frequencies = first + self.step * np.arange(self.size)

    def _fit(self, a: Array, lam: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Return the loss, the scale, u/f, the parts of conj(b), and |b|²."""
        coef = np.ones((len(a), a.shape[1] + 1))
        np.multiply(lam[:, None], a, out=coef[:, 1:])
        b = self.harmonics.evaluate(coef)
        modulus = np.einsum("rpj,rpj->rj", b, b)
        ratios = np.log(modulus)
        small = np.abs(lam) < SMALL_LINK
        ratios *= -1 / np.where(small, 1.0, lam)[:, None]
        for row in small.nonzero()[0]:
            real, imag = self.harmonics.evaluate(np.r_[0.0, a[row]][None])[0]
            ratios[row] = -log_gain(real, imag, lam[row])
        total = ratios.sum(axis=1)
        np.exp(ratios, out=ratios)
        ratios *= self.ordinates
        scale = ratios.sum(axis=1) / self.size
        ratios *= 1 / scale[:, None]
        loss = self.size * np.log(scale) - total
        return np.where(np.isfinite(loss), loss, np.inf), scale, ratios, b, modulus

    def _batches(self, rows: int) -> list[slice]:
        size = max(_BATCH // self.size, 1)
        return [slice(start, start + size) for start in range(0, rows, size)]

    def value(self, a: Array, lam: Array) -> tuple[Array, Array]:
        """Return the loss, and the best σ² in units of the series' variance."""
        loss, scale = np.empty(len(a)), np.empty(len(a))
        with np.errstate(all="ignore"):
            for rows in self._batches(len(a)):
                loss[rows], scale[rows] = self._fit(a[rows], lam[rows])[:2]
        return loss, scale

    def ratios(self, a: Array, lam: float | Array) -> Array:
        """Return I/f for one model, or for one in each row."""
        models, lams = np.atleast_2d(a), np.atleast_1d(lam)
        ratios = np.empty((len(models), self.size))
        with np.errstate(all="ignore"):
            for rows in self._batches(len(models)):
                ratios[rows] = self._fit(models[rows], lams[rows])[2]
        return ratios if a.ndim == 2 else ratios[0]

    def derivatives_and_metric(self, a: Array, lam: Array) -> tuple[Array, Array, Array, Array]:
        """Return `derivatives`, and the matrix M for which s'Ms = 2 Σ |s(z) / b(z)|².

        M measures a step s by how much it changes b relatively, so a step that is short by M
        moves a root near the unit circle very little.
        """
        sums = np.empty(a.shape)
        derivatives = self.derivatives(a, lam, sums)
        return *derivatives, (2 * sums).take(_lag_tables(a.shape[1])[1], axis=1)

    def derivatives(
        self, a: Array, lam: Array, metric: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Return the loss, its gradient and its Hessian; any `metric` gets Σ cos(kω) / |b|²."""
        count, order = len(a), int(a.shape[1])
        loss, plain, weighted = np.empty(count), *np.empty((2, count, order + 1))
        toeplitz: Array = np.empty((count, order))
        hankel: Array = np.empty((count, 2 * order + 1))
        grid = self.harmonics
        with np.errstate(all="ignore"):
            for rows in self._batches(count):
                link = lam[rows, None]
                loss[rows], _, ratios, parts, inverse = self._fit(a[rows], lam[rows])
                np.reciprocal(inverse, out=inverse)
                parts *= inverse[:, None]  # now those of 1/b, and ∂ ln g/∂a_k = 2 Re(z^k / b)
                plain[rows] = grid.project(parts, order)
                work = parts * ratios[:, None]
                weighted[rows] = grid.project(work, order)
                toeplitz[rows] = grid.cosine(inverse * ratios, order - 1)
                if metric is not None:
                    metric[rows] = grid.cosine(inverse, order - 1)
                ratios *= 2 * (1 + link)
                ratios -= 2 * link
                np.square(parts[:, 0], out=work[:, 0])
                work[:, 0] -= 0.5 * inverse
                np.multiply(parts[:, 0], parts[:, 1], out=work[:, 1])
                work *= ratios[:, None]  # (r - λ (1 - r)) / b²
                hankel[rows] = grid.project(work, 2 * order)
            (sums, differences), mean = _lag_tables(order), weighted[:, 1:]
            hessian = (2 * hankel).take(sums, axis=1)
            hessian += (2 * toeplitz).take(differences, axis=1)
            hessian -= np.einsum("rk,rl->rkl", 4 / self.size * mean, mean)
            gradient = 2 * (plain - weighted)[:, 1:]
            loss[~np.isfinite(hessian.sum(axis=(1, 2)))] = np.inf
        return loss, gradient, hessian

    def whitened_derivatives(self, a: Array, lam: float) -> tuple[Array, Array, Array]:
        """Return one model's gradient and Hessian in a well-conditioned basis, and that basis.

        When b has several roots near the unit circle, the Hessian in `a` is singular to working
        precision. This orthonormalises the Jacobian first, at O(NK²).
        """
        _, _, ratios, parts, modulus = self._fit(a[None], np.array([lam]))
        ratios, inverse = ratios[0], (parts[0, 0] + 1j * parts[0, 1]) / modulus[0]
        lags = np.arange(1, a.size + 1)
        terms = np.exp(-1j * np.outer(self.frequencies, lags)) * inverse[:, None]
        basis = np.linalg.inv(np.linalg.qr(np.vstack([terms.real, terms.imag]), mode="r"))
        terms = terms @ basis
        jacobian = 2 * terms.real
        mean = ratios @ jacobian
        hessian = (jacobian.T * ratios) @ jacobian - np.outer(mean, mean) / self.size
        hessian -= 2 * lam * ((terms.T * (1 - ratios)) @ terms).real
        return (1 - ratios) @ jacobian, hessian, basis
