"""Impulse responses and autoregressive weights, with their derivatives and their plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, linalg

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.numerics.matrices import symmetric_root
from gacvmodels.core.typing import Array, Figure
from gacvmodels.report import plots
from gacvmodels.vector.glcm.influence import WhitenedModel


class Weights(NamedTuple):
    """Matrices by lag, and how they move along each column of the root of the covariance.

    They belong to the standardised series, so that no square overflows.
    """

    values: Array
    moves: Array

    @property
    def bse(self) -> Array:
        """The standard errors of the values."""
        return np.linalg.norm(self.moves, axis=0)

    def summed(self, times: int) -> Weights:
        """Return the running sums over the lags, taken so many times."""
        values, moves = self
        for _ in range(times):
            values, moves = values.cumsum(axis=0), moves.cumsum(axis=1)
        return Weights(values, moves)


def first_lags(weights: Array, count: int) -> Array:
    """Return `count` lags of weights, of which those not given are zero."""
    return np.pad(weights[:count], [(0, max(count - len(weights), 0)), (0, 0), (0, 0)])


def convolve(first: Array, second: Array) -> Array:
    """Multiply two series of matrices, whose lags are the third axis from the end."""
    size = first.shape[-3]
    product = fft.rfft(first, 2 * size, axis=-3) @ fft.rfft(second, 2 * size, axis=-3)
    return fft.irfft(product, axis=-3)[..., :size, :, :]


def orthogonal(model: WhitenedModel, root: Array, steps: int) -> Weights:
    """Return the responses to the shocks of Cholesky's factor, in the order of the columns.

    The factor Ψ moves by Ψ times the causal part of ``Ψ⁻¹ dF Ψ⁻*``.
    """
    count, size = model.count, 2 * max(len(model.wold.ma), steps + 1)
    check_memory(12 * len(root) * (steps + 1) * count**2, f"steps={steps}", "Ask for fewer.")
    impact = symmetric_root(model.wold.sigma)
    # This rotation of the innovations makes the impact on the standardised series triangular.
    rotation, triangle = linalg.qr((model.colour @ impact).T)
    rotation = rotation * np.sign(np.diag(triangle))
    values = model.colour @ first_lags(model.wold.ma, steps + 1) @ impact @ rotation
    values[0] = np.tril(values[0])
    slopes = model.slopes(2 * np.pi * fft.rfftfreq(size), model.factor(size) @ rotation)
    causal = np.array([fft.irfft(slope, axis=0)[: steps + 1].copy() for slope in slopes])
    causal[:, 0] *= np.tri(count) - np.eye(count) / 2
    moves = convolve(values, np.tensordot(root.T, causal, 1))
    moves[:, 0] = np.tril(moves[:, 0])
    if model.lam == 1 or not model.order:  # beyond the order they hold only rounding error
        values[model.order + 1 :], moves[:, model.order + 1 :] = 0.0, 0.0
    return Weights(values, moves)


def plain(responses: Weights) -> Weights:
    """Return the responses to a unit innovation in each series, given the orthogonal ones."""
    inverse = np.linalg.inv(responses.values[0])
    values = responses.values @ inverse
    moves = (responses.moves - values @ responses.moves[:, :1]) @ inverse
    values[0], moves[:, 0] = np.eye(len(inverse)), 0.0
    return Weights(values, moves)


def autoregressive(model: WhitenedModel, responses: Weights) -> Weights:
    """Return the coefficients of the VAR form from lag 1, given the plain responses."""
    weights = first_lags(model.wold.ar, len(responses.values))
    weights = model.colour @ weights @ np.linalg.inv(model.colour)
    values, moves = -weights[1:], convolve(convolve(weights, responses.moves), weights)[:, 1:]
    if model.lam == -1 or not model.order:  # beyond the order they hold only rounding error
        values[model.order :], moves[:, model.order :] = 0.0, 0.0
    return Weights(values, moves)


def plot_responses(
    table: pd.DataFrame,
    impulses: Sequence[str],
    responses: Sequence[str],
    title: str,
    fig: Figure | None,
) -> Figure:
    """Draw a row of panels for each response, and a column for each impulse."""
    is_new = fig is None
    fig, axes = plots.panels(fig, len(responses), len(impulses))
    if is_new and len(responses) > 1:
        fig.set_figheight(0.5 + 2.3 * len(responses))
    pairs = [(impulse, response) for response in responses for impulse in impulses]
    for at, (ax, (impulse, response)) in enumerate(zip(axes, pairs, strict=True)):
        part = table.xs(impulse).xs(response)
        lags = part.index.to_numpy()
        ax.plot(lags, part["estimate"].to_numpy(), color="C0")
        plots.draw_band(ax, lags, part[["lower", "upper"]], None)
        ax.axhline(0, color="black", linewidth=0.6)
        ax.set(xlabel="Lag", ylabel=plots.plain(response))
        ax.locator_params(axis="x", integer=True)
        if at < len(impulses):
            ax.set_title(f"Shock to {plots.plain(impulse)}")
    fig.suptitle(title)
    return fig
