"""The score test of a break in some coefficients, whatever the variance of the shocks does.

With S_t the running sum of the scores, V_t that of their squares and A_t the share of the
information that lies before t, the statistic is the quadratic form of ``S_t - A_t S_n`` in its own
variance, which follows from V_t. Its maximum over t has a law that depends on how the variance
moves, so that is simulated, by giving the scores random signs.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.typing import Array
from gacvmodels.models.stability.sensitivities import Sensitivities

#: How many times a statistic is simulated under the null hypothesis.
DRAWS = 499
#: A longer series is cut into this many stretches, and date by date only around the peak.
_STRETCHES = 1000
#: Simulations run in batches of about so many numbers.
_BATCH = 2**20
#: A variance this small beside that of the whole sample is zero but for rounding.
_NEGLIGIBLE = 1e-10


class Scan(NamedTuple):
    """The statistic for each of `cuts`, which count the shocks before a break, and the chosen cut.

    `null` holds simulations of the chosen statistic, or is None if that is chi-square.
    """

    cuts: Array
    path: Array
    cut: int
    null: Array | None


def scan_coefficients(
    slopes: Sensitivities, shocks: Array, span: range, cut: int | None, rng: np.random.Generator
) -> Scan:
    """Test for a break at a given cut, or at the worst of those in `span`."""
    nobs, count = slopes.tested.shape
    basis = _basis(slopes)
    check_memory(10 * _STRETCHES * basis.shape[1] ** 2, f"A test of {count} coefficients")
    # Any fit will do, since this step leads to where the scores sum to zero.
    scores = basis * (shocks - basis @ (basis.T @ shocks))[:, None]
    step = -(-nobs // _STRETCHES)
    edges = np.union1d(np.arange(0, nobs, step), [span[0], span[-1], cut or 0, nobs])
    sums = _RunningSums(basis, scores, count, edges, span)
    if cut is not None:
        return Scan(sums.cuts, sums.path(), cut, None)
    if step > 1:
        peak = sums.cuts[sums.path().argmax()]
        around = np.arange(peak - step, peak + step).clip(span[0], span[-1])
        sums = _RunningSums(basis, scores, count, np.union1d(edges, around), span)
    path = sums.path()
    return Scan(sums.cuts, path, int(sums.cuts[path.argmax()]), sums.simulate_maxima(rng))


def _basis(slopes: Sensitivities) -> Array:
    """Return orthonormal columns that span the tested slopes, and then the rest of the held."""
    tested, held = (x / np.abs(x).max(axis=0).clip(1e-300) for x in (slopes.tested, slopes.held))
    basis = np.linalg.qr(tested)[0]
    if not held.size:
        return basis
    left, sizes, _ = linalg.svd(held - basis @ (basis.T @ held), full_matrices=False)
    return np.hstack([basis, left[:, sizes**2 > _NEGLIGIBLE]])


class _RunningSums:
    """The statistic at the `edges` within a span, for a break in the first `count` coefficients."""

    def __init__(self, basis: Array, scores: Array, count: int, edges: Array, span: range) -> None:
        self._count, self._inside = count, (span[0] <= edges[1:]) & (edges[1:] <= span[-1])
        self.cuts, self._scores = edges[1:][self._inside], np.add.reduceat(scores, edges[:-1])
        # The basis is orthonormal, so the information before a cut is its share of the whole.
        self._shares = self._products_before(basis, edges)
        cross = self._products_before(scores, edges)
        whole, shares = scores.T @ scores, self._shares.swapaxes(1, 2)
        shared = cross @ shares
        variances = cross[:, :, :count] - shared - shared.swapaxes(1, 2)
        variances += self._shares @ whole @ shares
        values, vectors = np.linalg.eigh(variances)
        values[values <= _NEGLIGIBLE * np.trace(whole)] = np.inf
        self._whitening = vectors.swapaxes(1, 2) / np.sqrt(values)[:, :, None]

    def _products_before(self, columns: Array, edges: Array) -> Array:
        stretches = (columns[start:stop] for start, stop in itertools.pairwise(edges.tolist()))
        products = [rows[:, : self._count].T @ rows for rows in stretches]
        return np.cumsum(products, axis=0)[self._inside]

    def _paths(self, signs: Array) -> Array:
        """Return the statistics by cut, for each column of signs on the stretches."""
        sums = np.cumsum(self._scores[:, :, None] * signs[:, None], axis=0)
        white = self._whitening @ (sums[self._inside, : self._count] - self._shares @ sums[-1])
        return np.einsum("cpd,cpd->cd", white, white)

    def path(self) -> Array:
        return self._paths(np.ones((len(self._scores), 1)))[:, 0]

    def simulate_maxima(self, rng: np.random.Generator) -> Array:
        signs = rng.choice([-1.0, 1.0], (len(self._scores), DRAWS))
        batches = np.array_split(signs, min(1 + DRAWS * self._scores.size // _BATCH, DRAWS), axis=1)
        return np.concatenate([self._paths(batch).max(axis=0) for batch in batches])
