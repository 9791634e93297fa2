"""The matrix Box-Cox link, ``(F**λ - I)/λ = G``, and the polynomial G that it is applied to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from gacvmodels.core.numerics.matrices import adjoint
from gacvmodels.core.typing import Array

#: Sums over frequencies are taken in blocks of about this many numbers.
_BLOCK = 2**19


def count_coefficients(count: int, order: int) -> int:
    """Return the number of coefficients for `count` series, with those of lag 0."""
    return count * (count + 1) // 2 + order * count**2


class MatrixPolynomial:
    """``G = A + A*`` at some frequencies, where ``A = Σ A_l exp(-iωl)`` from lag 0 to `order`.

    The coefficients θ are the lower triangle of A_0, and then the rows of A_1, A_2 and so on.
    """

    def __init__(self, count: int, order: int, freq: Array) -> None:
        self.count, self.order, self.freq = count, order, freq
        self._free = np.ones((order + 1, count, count), dtype=bool)
        self._free[0] = np.tri(count, dtype=bool)
        #: The lag, row and column of each coefficient.
        self.lags, self.rows, self.columns = np.nonzero(self._free)
        self.phases = np.exp(-1j * np.outer(freq, np.arange(order + 1)))

    def __call__(self, theta: Array) -> Array:
        """Return G, with the frequencies along the first axis."""
        matrices = np.zeros(self._free.shape)
        matrices[self._free] = theta
        half = (self.phases @ matrices.reshape(self.order + 1, -1)).reshape(-1, *matrices.shape[1:])
        return half + adjoint(half)

    def gradient(self, matrices: Array) -> Array:
        """Return the gradient of ``Σ tr(G B)`` over the frequencies, for Hermitian B."""
        sums = (self.phases.T @ matrices.reshape(self.freq.size, -1)).real
        return 2 * sums[self.lags, self.columns * self.count + self.rows]

    def curvature(self, left: Array, right: Array) -> Array:
        """Return the matrix of ``Σ tr(dG L dG R)``, over the frequencies and the second axis.

        An entry depends on its two lags only through their sum and their difference, so the cost
        grows with the order and not with its square.
        """
        size, width = self.freq.size, self.count**2
        left, right = left.reshape(size, -1, width), right.reshape(size, -1, width)
        sums, step = np.zeros((3 * self.order + 1, width**2)), max(_BLOCK // width**2, 1)
        for start in range(0, size, step):
            block = slice(start, start + step)
            products = (adjoint(left[block]) @ right[block]).reshape(-1, width**2)
            sums += (self._long_phases[:, block] @ products).real
        return 2 * sums.ravel()[self._places].sum(axis=0)

    @cached_property
    def _long_phases(self) -> Array:
        return np.exp(-1j * np.outer(np.arange(-self.order, 2 * self.order + 1), self.freq))

    @cached_property
    def _places(self) -> Array:
        """Where the two terms of each entry of the curvature stand among the sums."""
        lag, row, column = self.lags[:, None], self.rows[:, None], self.columns[:, None]
        shape = (3 * self.order + 1, *[self.count] * 4)
        terms = (
            (self.order + lag - self.lags, row, self.rows, column, self.columns),
            (self.order + lag + self.lags, row, self.columns, column, self.rows),
        )
        return np.array([np.ravel_multi_index(term, shape) for term in terms])


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """The matrices F by their `vectors` and the `logs` of their eigenvalues, under a link."""

    vectors: Array
    logs: Array
    lam: float

    @classmethod
    def of(cls, transformed: Array, lam: float) -> Eigensystem:
        """Undo the link. The logarithms are NaN where ``I + λG`` is not positive."""
        values, vectors = np.linalg.eigh(transformed)
        with np.errstate(invalid="ignore", divide="ignore"):
            return cls(vectors, np.log1p(lam * values) / lam if lam else values, lam)

    def from_basis(self, matrices: Array) -> Array:
        """Return matrices that are given in the basis of the eigenvectors."""
        return self.vectors @ matrices @ adjoint(self.vectors)

    def with_values(self, values: Array) -> Array:
        """Return the matrices with these eigenvectors and other eigenvalues."""
        return (self.vectors * values[:, None]) @ adjoint(self.vectors)

    @cached_property
    def sensitivity(self) -> Array:
        """What multiplies each entry of dG to give ``F^-½ dF F^-½``, in the eigenvectors' basis.

        It is ``2 sinh((l_a - l_b)/2) / (g_a - g_b)``, in a form that holds where eigenvalues meet.
        """
        first, second = self.logs[:, :, None], self.logs[:, None]
        gap = np.abs(first - second)
        ratio = special.exprel(-gap) / special.exprel(-abs(self.lam) * gap)
        return ratio * np.exp(((1 - abs(self.lam)) * gap - self.lam * (first + second)) / 2)

    @property
    def link_slope(self) -> Array:
        """The derivative of `logs` in λ, with G held."""
        return -np.square(self.logs) * special.hyp1f1(1, 3, -self.lam * self.logs) / 2

    def information(self, polynomial: MatrixPolynomial) -> Array:
        """Return Fisher's information on the coefficients, from one ordinate at each frequency."""
        columns = self.vectors.swapaxes(1, 2)
        projections = columns[..., None] * columns[:, :, None].conj()
        flat = projections.reshape(*self.logs.shape, -1)
        return polynomial.curvature(flat, np.square(self.sensitivity) @ flat)
