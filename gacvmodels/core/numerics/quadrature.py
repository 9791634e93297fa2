"""Fourier coefficients of even functions with sharp peaks and integrable poles."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np
from scipy import fft, special

from gacvmodels.core.typing import Array

_ORDER = 16
_nodes, _weights = np.polynomial.legendre.leggauss(_ORDER)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2
#: Values at the nodes to the last two Legendre coefficients, which are small on a smooth panel.
_TAIL = np.polynomial.legendre.legvander(_nodes, _ORDER - 1)[:, -2:] * _weights[:, None] * _ORDER
#: A Gauss rule's error is about the square of those coefficients.
_RESOLVED = 1e-8
_MAX_DEPTH, _MAX_PANELS = 400, 20_000
_CHUNK = 2**14

#: Maps frequencies, and the pole to leave out (or None), to the integrand.
Integrand = Callable[[Array, float | None], Array]


def cosine_coefficients(integrand: Integrand, poles: Mapping[float, float], nlags: int) -> Array:
    """Return ``(1/π) ∫ g(ω) cos(kω) dω`` over (0, π), for k = 0 … nlags, in O(nlags log nlags).

    Even Gauss-Legendre panels are summed by FFT. Panels where g is not smooth are bisected, and
    those that touch a pole use a Gauss-Jacobi rule, which integrates the pole exactly.

    Parameters
    ----------
    integrand : callable
        ``integrand(freq, None)`` is g. ``integrand(freq, pole)`` is g divided by
        ``|freq - pole|**exponent``.
    poles : mapping
        For each frequency where g behaves like a power of the distance, the exponent (> -1).
    nlags : int
        The last coefficient.
    """
    count = fft.next_fast_len(max(nlags // 2 + 1, 64), real=True)
    width = np.pi / count
    values = np.empty((count, _ORDER))
    special_panel = np.zeros(count, dtype=bool)
    for pole in poles:
        special_panel[max(int(pole / width) - 1, 0) : int(pole / width) + 2] = True
    for start in range(0, count, _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, count))
        rows = rows[~special_panel[rows]]
        values[rows] = panel = integrand(width * (rows[:, None] + _NODES), None)
        special_panel[rows] = _is_rough(panel)
    values[special_panel] = 0.0

    sums = _even_sums(values, nlags)
    if special_panel.any():
        panels = _split_at_poles(np.flatnonzero(special_panel), width, poles)
        sums += _scattered_sums(*_refine(integrand, poles, panels, abs(sums[0])), nlags)
    return sums / np.pi


def _even_sums(values: Array, nlags: int) -> Array:
    """Return the Gauss sums of g cos(kω) over even panels, given a row of g's values for each."""
    count = len(values)
    width, lags = np.pi / count, np.arange(nlags + 1)
    sums = np.zeros(nlags + 1)
    # The rule is symmetric, so the phase of each node gives that of its mirror image.
    turn = np.exp(-1j * width * lags)
    at_once = max(_CHUNK // count, 1)
    for start in range(0, _ORDER // 2, at_once):
        nodes = np.arange(start, min(start + at_once, _ORDER // 2))
        pairs = fft.rfft(values.T[np.array([nodes, -1 - nodes])], 2 * count)
        pairs = np.concatenate([pairs, pairs[..., -2:0:-1].conj()], axis=-1)[..., : nlags + 1]
        phases = np.exp(-1j * width * np.outer(_NODES[nodes], lags))
        sums += _WEIGHTS[nodes] @ (pairs[0] * phases + pairs[1] * turn * phases.conj()).real
    return width * sums


def _is_rough(values: Array) -> Array:
    return np.abs(values @ _TAIL).max(axis=-1) > _RESOLVED * np.abs(values).max(axis=-1)


def _split_at_poles(rows: Array, width: float, poles: Mapping[float, float]) -> Array:
    """Return the panels' ends, with each pole made an end and no panel between two poles."""
    pieces: list[tuple[float, float]] = []
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        edges = np.minimum(width * np.arange(run[0], run[-1] + 2), np.pi)
        inside = [pole for pole in poles if edges[0] - width / 4 <= pole <= edges[-1] + width / 4]
        clear = [edge for edge in edges if all(abs(edge - pole) > width / 4 for pole in inside)]
        middles = [(low + high) / 2 for low, high in pairwise(sorted(inside))]
        ends = {*clear, *inside, *middles} | {edge for edge in edges[[0, -1]] if edge in (0, np.pi)}
        pieces += pairwise(sorted(ends))
    return np.array(pieces)


def _refine(
    integrand: Integrand, poles: Mapping[float, float], panels: Array, total: float
) -> tuple[Array, Array]:
    """Bisect panels until g is resolved on each; return the nodes and weighted values."""
    nodes, terms = [], []
    for depth in range(_MAX_DEPTH):
        low, high = panels.T
        width = (high - low)[:, None]
        at = low[:, None] + width * _NODES
        values = np.empty_like(at)
        regular = ~(np.isin(low, list(poles)) | np.isin(high, list(poles)))
        values[regular] = integrand(at[regular], None)
        weighted = values
        if not regular.all():
            weighted = values.copy()
            for row in np.flatnonzero(~regular):
                pole, end = (low[row], high[row]) if low[row] in poles else (high[row], low[row])
                values[row] = integrand(at[row], pole)
                at[row], weighted[row] = _jacobi_rule(integrand, pole, end, poles[pole])
        weighted = weighted * width * _WEIGHTS
        mass = np.abs(weighted).sum(axis=1)
        rough = _is_rough(values) & (mass > 1e-17 * total)
        exhausted = (width[:, 0] < 1e-13 * high) | (depth == _MAX_DEPTH - 1)
        if (rough & exhausted & (mass > 1e-6 * total)).any():
            raise ValueError(
                f"The integral over the spectrum diverges near frequency {low[mass.argmax()]:.4g}, "
                "or converges too slowly to compute. Use a power nearer zero."
            )
        # So many rough panels can only be rounding noise, which bisection does not remove.
        rough &= ~exhausted & (rough.sum() < _MAX_PANELS)
        nodes.append(at[~rough].ravel())
        terms.append(weighted[~rough].ravel())
        total += mass[~rough].sum()
        if not rough.any():
            break
        low, high = low[rough], high[rough]
        middle = (low + high) / 2
        panels = np.column_stack([np.r_[low, middle], np.r_[middle, high]])
    return np.concatenate(nodes), np.concatenate(terms)


def _jacobi_rule(
    integrand: Integrand, pole: float, end: float, exponent: float
) -> tuple[Array, Array]:
    """Return nodes on a panel that ends at a pole, and values to use with Legendre weights."""
    nodes, weights = special.roots_jacobi(_ORDER, 0.0, exponent)
    at = pole + (end - pole) * (nodes + 1) / 2
    scale = (abs(end - pole) / 2) ** exponent
    return at, integrand(at, pole) * scale * weights / (2 * _WEIGHTS)


def _scattered_sums(nodes: Array, terms: Array, nlags: int) -> Array:
    """Return Σ terms cos(k nodes) for k = 0 … nlags, as a product of two short tables."""
    block = int(np.sqrt(nlags)) + 1
    coarse = np.exp(1j * np.outer(np.arange(0, nlags + 1, block), nodes)) * terms
    fine = np.exp(1j * np.outer(nodes, np.arange(block)))
    return (coarse @ fine).real.ravel()[: nlags + 1]
