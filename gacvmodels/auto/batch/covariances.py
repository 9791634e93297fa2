"""The autocovariances of many models at once, and their derivatives.

A factor's coefficients are given by *angles*, whose sines are its partial autocorrelations. Any
angles give a stationary, invertible model, and the information about each is nearly the same
everywhere: one unit for each observation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from gacvmodels.core.numerics.polynomials import step_up
from gacvmodels.core.typing import Array
from gacvmodels.models.specification import Specification

#: The largest partial autocorrelation of a moving average, an autoregression and a seasonal one.
#: Beyond the last two the grid would alias, and the candidates with a difference take over.
_MA_LIMIT, _AR_LIMIT, _SEASONAL_AR_LIMIT = 0.999, 0.98, 0.9
#: The largest cepstral coefficient. Far beyond it, autocovariances lose the prediction errors.
CEPSTRAL_LIMIT = 2.0
_STEP = 1e-7


class _Slot(NamedTuple):
    """One factor across the models. `lam`, `limit` and `present` have a row for each model.

    `limit` bounds the partial autocorrelations over |λ|, which at λ = 0 are the coefficients.
    """

    columns: slice
    lam: Array
    limit: Array
    present: Array
    cosines: Array
    sines: Array


def grid_size(specifications: list[Specification], nobs: int) -> int:
    """Return a number of frequencies at which the first `nobs` autocovariances barely alias."""
    longest = max(block.period for spec in specifications for block in spec.blocks)
    return 2 * fft.next_fast_len(nobs + max(192, 32 * longest), real=True)


class BatchSpectra:
    """Models with fixed links. `free` marks the columns of angles that each of them uses."""

    def __init__(self, specifications: list[Specification], nobs: int) -> None:
        self._size = grid_size(specifications, nobs)
        freq = 2 * np.pi * fft.rfftfreq(self._size)
        factors = [{block.title: block for block in spec.blocks} for spec in specifications]
        periods = {title: block.period for own in factors for title, block in own.items()}

        self._slots: list[_Slot] = []
        free, self._columns, start = [], {}, 0
        for title, period in periods.items():
            orders = np.array([len(own[title].names) if title in own else 0 for own in factors])
            lam = np.array([[own[title].lam if title in own else 1.0] for own in factors])
            peak_limit = _AR_LIMIT if period == 1 else _SEASONAL_AR_LIMIT
            largest = np.where(lam > 0, _MA_LIMIT, peak_limit)
            limit = np.full(lam.shape, CEPSTRAL_LIMIT)
            np.divide(largest, np.abs(lam), out=limit, where=lam != 0)
            lags = np.arange(1, orders.max() + 1)
            columns, phases = slice(start, start + lags.size), np.outer(period * lags, freq)
            self._slots.append(
                _Slot(columns, lam, limit, orders > 0, np.cos(phases), np.sin(phases))
            )
            self._columns[title], start = columns, columns.stop
            free.append(lags <= orders[:, None])
        self.free = np.hstack(free)
        self._specifications = specifications

    def _coefficients(self, angles: Array, rows: Array) -> Array:
        parts = []
        for slot in self._slots:
            lam, limit = slot.lam[rows], slot.limit[rows]
            parts.append(step_up(limit * np.sin(angles[..., slot.columns] / limit), lam[:, 0]))
        return np.concatenate(parts, axis=-1)

    def shapes(self, angles: Array) -> list[Array]:
        """Return every model's shape vector."""
        shapes = []
        coefficients = self._coefficients(angles, np.arange(len(angles)))
        for spec, row in zip(self._specifications, coefficients, strict=True):
            shape = np.empty(spec.shape_size)
            for block in spec.blocks:
                shape[block.coefficients] = row[self._columns[block.title]][: len(block.names)]
            shapes.append(shape)
        return shapes

    def autocovariances(self, angles: Array, rows: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Return the autocovariances over σ² of the models at `rows`, and their chain rule.

        The chain rule turns derivatives by the autocovariances into derivatives by the angles.
        """
        a = self._coefficients(angles, rows)
        density, inverses = np.ones((rows.size, self._size // 2 + 1)), []
        for slot in self._slots:
            having = np.flatnonzero(slot.present[rows])
            lam = slot.lam[rows[having]]
            cosines, sines = (a[having, slot.columns] @ x for x in (slot.cosines, slot.sines))
            real, imag = 1 + lam * cosines, lam * sines
            gain = (real * real + imag * imag).clip(1e-30)
            # As λ goes to zero, ln(gain) / λ goes to twice the sum of cosines.
            density[having] *= np.exp(np.divide(np.log(gain), lam, out=2 * cosines, where=lam != 0))
            inverses.append((having, real / gain, imag / gain))

        def chain(by_acov: Array) -> Array:
            by_log = fft.rfft(by_acov, self._size).real * density * (2 / self._size)
            by_log[:, [0, -1]] /= 2
            by_a = np.zeros(a.shape)
            for slot, (having, real, imag) in zip(self._slots, inverses, strict=True):
                own = by_log[having]
                by_a[having, slot.columns] = (own * real) @ slot.cosines.T
                by_a[having, slot.columns] += (own * imag) @ slot.sines.T
            moved = self._coefficients(angles + _STEP * np.eye(a.shape[1])[:, None], rows)
            return 2 * np.einsum("imj,mj->mi", (moved - a) / _STEP, by_a) * self.free[rows]

        return fft.irfft(density), chain
